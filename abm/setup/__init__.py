"""Turn a scenario into the tables of `abm.state`."""

import math
from collections.abc import Sequence

import numpy as np

from abm import state
from abm.rules.streams import STREAMS
from abm.rules.timing import MAX_HAZARD
from abm.setup.fish import fish_tables
from abm.setup.fleets import fleet_tables
from abm.setup.policy import rule_book
from abm.setup.tables import table
from abm.setup.world import WHITE, shocks, world
from abm.state import Lake, Table
from fishery import Scenario
from fishery.checks import check_heads
from fishery.layout import Layout, column
from fishery.traits import MONTHLY, in_use


def build(
    scenario: Scenario, policy: str, start: Table | None = None, thresholds: Sequence[float] = ()
) -> Lake:
    """The lake at the start of a run, not yet seeded. The last two arguments come from `Job`."""
    if start is None:
        check_heads(scenario)
    layout, measures, steps = Layout(scenario), scenario.policy(policy), scenario.steps_per_year
    tables = fish_tables(layout, None if start is None else start[: len(layout.age)])
    effort = None if start is None else start[len(layout.age) :]
    tables |= fleet_tables(layout, tables["cohorts"], effort)
    outside, book = world(layout, measures, tables["cohorts"]), rule_book(layout, measures)
    clock = table(
        state.CLOCK,
        1,
        steps_per_year=steps,
        years=scenario.years,
        max_hazard=MAX_HAZARD * (12 / steps if steps >= 12 else 1 / 3),
        regime=-1,
        halt_at=-math.inf,
        score=math.inf,
        exact=scenario.method == "exact",
        monthly=bool(in_use(scenario, policy, MONTHLY)),
        new_step=True,
        new_month=True,
        new_year=True,
        aged=layout.age.any(),
    )
    return Lake(
        clock=clock,
        streams=np.zeros(STREAMS, state.STREAM),
        watch=_watch(scenario, tables, thresholds),
        **shocks(scenario),
        world=outside,
        book=book,
        **tables,
    )


def _watch(scenario: Scenario, tables: dict[str, Table], thresholds: Sequence[float]) -> Table:
    if not len(thresholds):
        return table(state.WATCH, 0)
    species, fleets = scenario.species.values(), scenario.fleets.values()
    noise = column(species, "noise") * (scenario.environment.memory < WHITE)
    unit = np.append(
        tables["cohorts"]["mass"][tables["species"]["first_cohort"]],
        tables["fleets"]["effort_per_boat"][tables["groups"]["first_fleet"]],
    )
    return table(
        state.WATCH,
        len(thresholds),
        threshold=thresholds,
        variance=np.append(noise**2, np.zeros(len(fleets))),
        unit=unit,
        heads_per_unit=1 / unit,
        refilled=np.append(column(species, "stocking"), column(fleets, "newcomers")) > 0,
        **dict.fromkeys(state.CROSSINGS, math.inf),
    )
