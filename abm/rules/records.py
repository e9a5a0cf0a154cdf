"""What is measured and written down."""

import math

from abm.jit import occasional_rule, rule
from abm.rules.streams import exponential
from abm.state import ACCOUNTS, Lake, Log, Row, Table

_ACCOUNTS = len(ACCOUNTS)


@rule
def biomass(species: Row, cohorts: Table) -> float:
    """A species' biomass in the whole lake."""
    total = 0.0
    for i in range(species.first_cohort, species.last_cohort):
        total += cohorts[i].count * cohorts[i].mass
    return total


@rule
def effort(group: Row, fleets: Table) -> float:
    """The effort of one fleet of the scenario."""
    total = 0.0
    for i in range(group.first_fleet, group.last_fleet):
        total += fleets[i].effort
    return total


@rule
def _dip(before: float, after: float, variance: float, stream: Row) -> float:
    """The lowest point of a Brownian bridge in log biomass, which the step's ends would miss."""
    change = math.log(after / before)
    return before * math.exp(
        (change - math.sqrt(change * change + 2 * variance * exponential(stream))) / 2
    )


@occasional_rule
def keep_watch(
    clock: Row,
    watch: Table,
    species: Table,
    cohorts: Table,
    groups: Table,
    fleets: Table,
    white: bool,
    stream: Row,
) -> None:
    """Note each level's lowest point, and when it first fell below its threshold or to zero."""
    time = max(0.0, clock.step - 0.5) / clock.steps_per_year  # on average, the middle of the step
    for i in range(len(watch)):
        seen = watch[i]
        if i < len(species):
            kind = species[i]
            level = low = biomass(kind, cohorts)
            if kind.ages > 1:
                # Year classes die all year and grow only as it turns, so only the start of a
                # year compares with the unfished stock. Extinction counts at any step.
                low = level if level == 0 or clock.step % clock.steps_per_year == 0 else math.inf
            elif white and kind.noise > 0 and min(level, seen.level) > 0:
                low = _dip(
                    seen.level, level, kind.noise * kind.noise / clock.steps_per_year, stream
                )
        else:
            level = low = effort(groups[i - len(species)], fleets)
        seen.level, seen.lowest = level, min(seen.lowest, low)
        if low < seen.threshold:
            seen.below_at = min(seen.below_at, time)
        if level == 0:
            seen.lost_at = min(seen.lost_at, time)


@occasional_rule
def write_year(lake: Lake, log: Log, row: int) -> None:
    """Write down the state at the turn of a year, and the year just ended."""
    clock, species, fleets = lake.clock[0], lake.species, lake.fleets
    year, kinds = clock.step // clock.steps_per_year, len(species)
    for i in range(log.level.shape[2]):
        level = (
            biomass(species[i], lake.cohorts)
            if i < kinds
            else effort(lake.groups[i - kinds], fleets)
        )
        log.level[row, year, i] = level
    for i in range(log.catch.shape[2]):
        log.catch[row, year, i] = species[i].landed
    for i in range(log.season.shape[2]):
        log.season[row, year, i] = species[i].season
    for i in range(log.quota.shape[2]):
        log.quota[row, year, i] = species[i].quota
    for i in range(log.lowest.shape[2]):
        log.lowest[row, year, i] = lake.watch[i].lowest
        lake.watch[i].lowest = math.inf
    for i in range(log.cohorts.shape[2]):
        log.cohorts[row, year, i] = lake.cohorts[i].count * lake.cohorts[i].mass
    for i in range(log.landed.shape[2]):
        log.landed[row, year, i] = lake.cohorts[i].landed
    for i in range(log.pollution.shape[2]):
        log.pollution[row, year, i] = lake.world.zones[i].pollution
    for i in range(len(fleets) if log.fished.shape[2] else 0):
        for j in range(fleets[i].first_ground, fleets[i].last_ground):
            place = int(fleets[i].group) * len(lake.world.zones) + int(lake.grounds[j].zone)
            log.fished[row, year, place] += lake.grounds[j].fished
    for i in range(len(fleets) if log.accounts.shape[2] else 0):
        fleet = fleets[i]
        for j, amount in enumerate(
            (fleet.catch, fleet.revenue, fleet.spent, fleet.cheated, fleet.levied)
        ):
            log.accounts[row, year, int(fleet.group) * _ACCOUNTS + j] += amount
    if year == clock.years:
        for i in range(log.members.shape[1]):
            fleet = fleets[i]
            for j, amount in enumerate((fleet.effort, fleet.catch, fleet.revenue - fleet.spent)):
                log.members[row, i, j] = amount
        for i in range(log.crossings.shape[1]):
            log.crossings[row, i, 0] = lake.watch[i].below_at
            log.crossings[row, i, 1] = lake.watch[i].lost_at
            log.crossings[row, i, 2] = lake.watch[i].threshold
