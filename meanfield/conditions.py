"""The values that hold in one month: of the keys that a series can change."""

from typing import NamedTuple

import numpy as np

from fishery import Scenario
from fishery.layout import Array, column
from fishery.series import Subject


class Conditions(NamedTuple):
    """NaN stands for the rule that holds when no value is given."""

    month: int  # of the year, from 0
    price: Array  # [species]
    growth: Array
    capacity: Array
    mortality: Array
    stocking: Array
    recruits: Array
    effort: Array  # [group]
    cost: Array
    catchability: Array  # [group, species], as a multiple of the fleet's own
    landings: Array


def conditions(scenario: Scenario, month: int, given: dict[Subject, float]) -> Conditions:
    """The scenario's own values, with those of the series in force."""
    species, fleets = scenario.species.values(), scenario.fleets.values()
    ones = np.ones((len(fleets), len(species)))
    now = Conditions(
        month,
        price=column(species, "price"),
        growth=column(species, "growth"),
        capacity=column(species, "capacity"),
        mortality=np.full(len(species), np.nan),
        stocking=column(species, "stocking"),
        recruits=np.array([kind.ages and kind.ages.recruits for kind in species], float),
        effort=np.full(len(fleets), np.nan),
        cost=column(fleets, "cost"),
        catchability=ones,
        landings=np.nan * ones,
    )
    for (key, kind, fleet), value in given.items():
        if not np.isnan(value):
            place = [list(scenario.fleets).index(fleet)] if fleet else []
            place += [list(scenario.species).index(kind)] if kind else []
            own = scenario.fleets[fleet or ""].catchability if key == "catchability" else {}
            getattr(now, key)[*place] = value / own.get(kind or "", 1)
    return now
