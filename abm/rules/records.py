"""What is measured and written down."""

from abm.jit import occasional_rule, rule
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


@occasional_rule
def write_year(lake: Lake, log: Log, row: int) -> None:
    """Write down the state at the turn of a year, and the year just ended."""
    clock, species, fleets = lake.clock[0], lake.species, lake.fleets
    year, kinds = clock.year, len(species)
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
    for i in range(log.below.shape[2]):
        log.below[row, year, i], lake.watch[i].below = lake.watch[i].below, False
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
            log.crossings[row, i, 2] = lake.watch[i].lowest
