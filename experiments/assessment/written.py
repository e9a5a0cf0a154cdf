"""The scenario that a fit writes, with comments on what the data did not supply."""

import tomllib
from typing import Any

import tomli_w

from fishery import Scenario
from fishery.keys import dotted

FISH_AT_CAPACITY = 1e9


def _quoted(text: str) -> str:
    return tomli_w.dumps({"x": text}).removeprefix("x = ").strip()


def draw_keys(species: str, fleet: str) -> list[str]:
    """The keys of the draws: r, K, the shape, the last stock and the last fishing mortality."""
    keys = ("growth", "capacity", "crowding_exponent", "initial")
    return [
        *(dotted(["species", species, key]) for key in keys),
        dotted(["fleets", fleet, "effort"]),
    ]


def scenario_text(settings: dict[str, Any], estimate: dict[str, float]) -> str:
    """The file, for the estimates of a fit."""
    fish, fleet, unit = dotted([settings["species"]]), dotted([settings["fleet"]]), settings["unit"]
    e, last = {name: float(value) for name, value in estimate.items()}, settings["years"][1]
    about = (
        f"Fitted by {settings['method']}. Year 0 is the start of {last + 1}. Each replicate draws "
        "its own parameters. Assumed: the weight of a fish, no prices, no environmental noise, and "
        f"fishing that stays as it was in {last}."
    )
    f_msy, b_msy = e["f_at_msy"], e["biomass_at_msy"]
    return f"""format = 2
name = {_quoted(settings["title"])}
description = {_quoted(about)}
years = 30  # assumed
{f"biomass_unit = {_quoted(unit)}" if unit else '# biomass_unit = "t"  # the unit of your catches'}
effort_unit = "fishing mortality"

# Each replicate takes one row of draws.csv in place of the five values marked "drawn". To change
# one of them, use --set, or delete its column there as well.

[species.{fish}]
initial = {e["biomass"]!r}  # drawn: the stock at the end of {last}
growth = {e["r"]!r}  # drawn: r
capacity = {e["K"]!r}  # drawn: K
crowding_exponent = {e["shape"]!r}  # drawn: 1 is Schaefer's model
# The data say nothing of the next three. Set them:
weight = {e["K"] / FISH_AT_CAPACITY:.1e}  # assumed: one fish in the catch's unit; K is 1e9 of them
noise = 0  # assumed: the sd of a year's log growth. With 0, risk is understated
price = 0  # assumed: revenue per unit of catch. Profit needs it

[fleets.{fleet}]
effort = {e["fishing"]!r}  # drawn: the fishing mortality of {last}
catchability = {{ {fish} = 1 }}
cost = 0  # assumed: the yearly cost of a fishing mortality of 1

[draws]
file = "draws.csv"

# Policies to start from. Each can only lower the fishing.

[policies.effort_at_msy]
description = "Fishing mortality is capped at its value for MSY."
max_effort = {{ {fleet} = {f_msy:.4e} }}

[policies.quota_at_msy]
description = "A quota of nine tenths of MSY."
quota = {{ {fish} = {0.9 * e["msy"]:.4e} }}

[policies.hockey_stick]
description = "A quota that falls once the stock is below its biomass at MSY."
rule.{fish}.kind = "hockey_stick"
rule.{fish}.f = {0.8 * f_msy:.4e}
rule.{fish}.trigger = {b_msy:.4e}
rule.{fish}.limit = {0.3 * b_msy:.4e}
"""


def scenario_of(text: str, keys: list[str], draws: list[list[float]]) -> Scenario:
    """The scenario in that file, given the rows of its draws."""
    return Scenario(**(tomllib.loads(text) | {"draws": {"keys": keys, "values": draws}}))
