"""What is measured and written down."""

from abm.jit import occasional_rule, rule
from abm.state import Lake, Log, Row, Table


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
    clock, kinds = lake.clock[0], len(lake.species)
    year = clock.step // clock.steps_per_year
    for i in range(kinds):
        log.level[row, year, i] = biomass(lake.species[i], lake.cohorts)
        log.catch[row, year, i] = lake.species[i].landed
    for i in range(len(lake.groups)):
        log.level[row, year, kinds + i] = effort(lake.groups[i], lake.fleets)
