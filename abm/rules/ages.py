"""The turn of the year, for species with ages: every class grows a year older, and then spawns."""

import math

from abm.jit import occasional_rule, rule
from abm.rules.draws import poisson
from abm.rules.fish import open_ledger
from abm.state import Cohort, Species, Stream


@rule
def _take_over(older: Cohort, younger: Cohort) -> None:
    """Move fish up a row, with their ledger."""
    older.count += younger.count
    older.born += younger.born
    older.arrived += younger.arrived
    older.died += younger.died
    older.caught += younger.caught
    older.departed += younger.departed
    younger.count = 0
    open_ledger(younger)


@occasional_rule
def grow_older(species: Species) -> None:
    """Shift each zone's classes up one row. The plus group books those who join it as arrivals."""
    ages, cohorts = species.ages, species.cohorts
    for first in range(0, len(cohorts), ages):
        plus, joining = cohorts[first + ages - 1], cohorts[first + ages - 2]
        gone = joining.died + joining.caught + joining.departed
        plus.arrived += joining.count + gone - joining.born - joining.arrived
        for i in range(first + ages - 1, first, -1):
            _take_over(cohorts[i], cohorts[i - 1])


@rule
def spawning_biomass(cohort: Cohort) -> float:
    """The biomass of a cohort's mature fish."""
    return cohort.count * cohort.mass * cohort.maturity


@occasional_rule
def expected_recruits(species: Species, spawners: float) -> float:
    """Recruits from the whole lake's spawning biomass, in the year just ended.

    With s the spawners as a share of the unfished and h the steepness, they are the unfished
    recruits times `4 h s / (1 - h + (5 h - 1) s)`, or Ricker's `s (5 h)^(1.25 (1 - s))`.
    """
    anomaly, species.year_anomaly = species.year_anomaly, 0.0
    if spawners <= 0:
        return 0.0
    s, h = spawners / species.unfished_spawners, species.steepness
    if species.ricker:
        share = s * math.pow(5 * h, 1.25 * (1 - s))
    else:
        share = 4 * h * s / (1 - h + (5 * h - 1) * s)
    luck = math.exp(anomaly - species.noise * species.noise / 2)
    return species.unfished_recruits * share * luck * spawners / (spawners + species.allee)


@rule
def draw_recruits(cohort: Cohort, expected: float, stream: Stream) -> int:
    """Draw the recruits that settle in one zone."""
    return poisson(stream, expected * cohort.nursery)
