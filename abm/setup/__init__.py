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
from abm.setup.world import world
from abm.state import Lake, Table
from fishery import Scenario
from fishery.layout import Layout


def steps_per_year(scenario: Scenario) -> int:
    """The scenario's steps, made to fit whole months where anything happens monthly.

    All policies get the same steps, so that they meet the same weather.
    """
    monthly = any(fleet.choice == "imitate" for fleet in scenario.fleets.values())
    monthly |= any(m.closed_months for p in scenario.policies.values() for m in p.all_measures)
    return 12 * math.ceil(scenario.steps_per_year / 12) if monthly else scenario.steps_per_year


def build(
    scenario: Scenario, policy: str, start: Table | None = None, thresholds: Sequence[float] = ()
) -> Lake:
    """The lake at the start of a run, not yet seeded. The last two arguments come from `Job`."""
    layout, measures, steps = Layout(scenario), scenario.policy(policy), steps_per_year(scenario)
    tables = fish_tables(layout, None if start is None else start[: len(layout.age)])
    effort = None if start is None else start[len(layout.age) :]
    tables |= fleet_tables(layout, tables["cohorts"], effort)
    outside, book = world(layout, measures, steps, tables["cohorts"]), rule_book(layout, measures)
    climate, fleets = outside.climate[0], tables["fleets"]
    changes = [
        climate["noisy"] or climate["spills"] or len(outside.catastrophes),
        len(outside.pollution) > 1,
        fleets["creep"].any() or (fleets["choice"] == state.IMITATE).any(),
        (book.calendar != book.calendar[:, :1]).any() or book.quotas["sharing"].any(),
        measures.detection is not None,
    ]
    clock = table(
        state.CLOCK,
        1,
        steps_per_year=steps,
        years=scenario.years,
        max_hazard=MAX_HAZARD * min(1, 12 / steps),
        regime=-1,
        halt_at=-math.inf,
        score=math.inf,
        exact=scenario.method == "exact",
        restless=any(changes),
        aged=layout.age.any(),
    )
    unseen = dict.fromkeys(("lowest", "below_at", "lost_at"), math.inf)
    return Lake(
        clock=clock,
        streams=np.zeros(STREAMS, state.STREAM),
        watch=table(state.WATCH, len(thresholds), threshold=thresholds, **unseen),
        world=outside,
        book=book,
        **tables,
    )
