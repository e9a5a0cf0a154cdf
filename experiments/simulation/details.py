"""Inside a lake: its zones, its ages, and the fleets' accounts."""

import numpy as np
import pandas as pd

from abm.state import ACCOUNTS, Log
from abm.summary import Summary
from abm.tables import Array
from experiments.output.frames import tidy
from fishery import Scenario
from fishery.layout import Layout, has_ages


def wanted(scenario: Scenario) -> list[str]:
    """The tables of the log that this scenario has a use for."""
    zoned, fleets = len(scenario.waters) > 1, scenario.fleets.values()
    structured = zoned or has_ages(scenario)
    uses = {
        "cohorts": structured,
        "landed": structured,
        "fished": zoned and bool(fleets),
        "pollution": zoned,
        "accounts": bool(fleets),
        "members": any(fleet.count > 1 for fleet in fleets),
    }
    return [name for name, used in uses.items() if used]


def measure(log: Log) -> dict[str, Array]:
    """Those tables, with running totals turned into yearly amounts."""
    measures = {name: getattr(log, name) for name in ("cohorts", "pollution", "members")}
    for name in ("landed", "fished", "accounts"):
        measures[name] = np.diff(getattr(log, name), axis=1)
    return {name: values for name, values in measures.items() if values.size}


def tables(scenario: Scenario, summary: Summary) -> dict[str, pd.DataFrame]:
    """Means over replicates. Catch, effort and money are those of the year just ended."""
    mean, layout, frames = summary.mean, Layout(scenario), {}
    years, zones = np.arange(scenario.years + 1), scenario.waters
    if "cohorts" in mean:
        cohorts = tidy(
            {"year": years, "cohort": range(len(layout.age))},
            species=np.array(list(scenario.species), object)[layout.species],
            zone=np.array(list(zones), object)[layout.zone],
            age=layout.age,
            length=layout.length,
            biomass=mean["cohorts"].clip(0),
            fish=mean["cohorts"].clip(0) * scenario.scale / layout.weight,
            catch=np.vstack([0 * layout.age, mean["landed"].clip(0)]),
        )
        if len(zones) > 1:
            by_zone = cohorts.groupby(["year", "species", "zone"], sort=False, as_index=False)
            frames["zones"] = by_zone[["biomass", "catch"]].sum()
        if layout.age.any():
            aged = cohorts[cohorts.length > 0]
            by_age = aged.groupby(["year", "species", "age", "length"], sort=False, as_index=False)
            frames["ages"] = by_age[["biomass", "fish", "catch"]].sum()
    if "pollution" in mean:
        frames["pollution"] = tidy({"year": years, "zone": zones}, pollution=mean["pollution"])
    axes = {"year": years[1:], "fleet": scenario.fleets}
    if "fished" in mean:
        effort = mean["fished"].reshape(scenario.years, -1, len(zones)).clip(0)
        frames["grounds"] = tidy(axes | {"zone": zones}, effort=effort)
    if "accounts" in mean:
        catch, revenue, cost, *_ = (
            mean["accounts"].reshape(scenario.years, -1, len(ACCOUNTS)).transpose(2, 0, 1)
        )
        frames["accounts"] = tidy(
            axes, catch=catch, revenue=revenue, cost=cost, profit=revenue - cost
        )
    if "members" in mean:
        frames["members"] = pd.DataFrame(
            {
                "fleet": np.array(list(scenario.fleets), object)[layout.group],
                "cost": layout.cost,
                "skill": layout.skill,
                **dict(zip(("final_effort", "catch", "profit"), mean["members"].T, strict=True)),
            }
        )
    return frames
