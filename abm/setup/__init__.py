"""Turn a scenario into the tables of `abm.state`."""

from typing import Any

import numpy as np

from abm import state
from abm.rules.streams import STREAMS
from abm.setup.fish import fish_tables
from abm.setup.fleets import fleet_tables
from abm.setup.policy import rule_book
from abm.setup.tables import table
from abm.state import Lake, Log, Table
from fishery import Scenario


def build(scenario: Scenario, policy: str, start: Table | None = None) -> Lake:
    """The lake at the start of a run, not yet seeded. `start` is as in `Job`."""
    clock = {
        "steps_per_year": scenario.steps_per_year,
        "years": scenario.years,
        "exact": scenario.method == "exact",
        "regime": -1,
    }
    tables = fish_tables(scenario)
    tables |= fleet_tables(scenario, tables["cohorts"])
    if start is not None:
        cohorts, fleets = tables["cohorts"], tables["fleets"]
        biomass, effort = np.split(start, [len(cohorts)])
        cohorts["count"] = np.rint(biomass / cohorts["mass"])
        free = fleets["stiffness"] > 0
        fleets["boats"] = np.rint(effort * free / fleets["effort_per_boat"])
        fleets["effort"] = np.where(free, fleets["boats"] * fleets["effort_per_boat"], effort)
    return Lake(
        clock=table(state.CLOCK, [clock]),
        streams=np.zeros(STREAMS, state.STREAM),
        book=rule_book(scenario, scenario.policy(policy), tables),
        **tables,
    )


def _arrays(tables: tuple[Any, ...]) -> list[Table]:
    return [a for item in tables for a in (_arrays(item) if isinstance(item, tuple) else [item])]


def pack(lake: Lake) -> tuple[Lake, Table]:
    """A copy whose tables share one block of memory, so that one copy saves or restores a run."""
    memory = np.zeros(sum(-(-array.nbytes // 8) for array in _arrays(lake)), np.uint64)
    used = 0

    def place(item: Any) -> Any:
        nonlocal used
        if isinstance(item, tuple):
            return type(item)(*map(place, item))
        view: Table = np.ndarray(item.shape, item.dtype, memory, offset=8 * used)
        view[...] = item
        used += -(-item.nbytes // 8)
        return view

    return place(lake), memory


def blank_log(lake: Lake, replicates: int) -> Log:
    """Room to write down this many replicates."""
    rows = (replicates, int(lake.clock[0].years) + 1)
    return Log(
        level=np.zeros((*rows, len(lake.species) + len(lake.groups))),
        catch=np.zeros((*rows, len(lake.species))),
    )
