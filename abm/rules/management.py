"""The manager's year: bring measures into force, and open each season."""

from abm.jit import occasional_rule, rule
from abm.state import Lake, Row, Table

UNLIMITED = 4 * 10**18


@rule
def _cap_effort(group: Row, fleets: Table, cap: float) -> None:
    """Issue the licences that `cap` allows, and retire effort beyond it evenly."""
    effort, boats = 0.0, 0
    for i in range(group.first_fleet, group.last_fleet):
        effort += fleets[i].effort
        boats += fleets[i].boats
    first = fleets[group.first_fleet]
    if first.stiffness == 0:
        for i in range(group.first_fleet, group.last_fleet):
            fleets[i].effort *= cap / effort if effort > cap else 1.0
        return
    allowed = int(min(cap / first.effort_per_boat * (1 + 1e-15), UNLIMITED))
    group.licences = max(0, allowed - boats)
    excess = boats - allowed
    for i in range(group.first_fleet, group.last_fleet):
        fleet = fleets[i]
        if excess > 0 and fleet.boats:
            retired = min(fleet.boats, round(excess * (fleet.boats / boats)))
            boats -= fleet.boats
            excess -= retired
            fleet.boats -= retired
            fleet.effort = fleet.boats * fleet.effort_per_boat


@occasional_rule
def enforce(lake: Lake) -> None:
    """Bring this month's measures into force, if they differ from last month's."""
    clock, book = lake.clock[0], lake.book
    year, step = divmod(clock.step, clock.steps_per_year)
    regime = book.calendar[min(year, len(book.calendar) - 1), 12 * step // clock.steps_per_year]
    if regime == clock.regime:
        return
    clock.regime = regime
    for i in range(len(lake.grounds)):
        lake.grounds[i].open = book.open[regime, i]
    for i in range(len(lake.targets)):
        lake.targets[i].tax = book.tax[regime, i]
    for i in range(len(lake.groups)):
        _cap_effort(lake.groups[i], lake.fleets, book.max_effort[regime, i])


@occasional_rule
def open_season(species: Table, quotas: Table) -> None:
    """Start a year's landings afresh."""
    for i in range(len(species)):
        species[i].landed = 0.0
        species[i].quota = quotas[i]
        species[i].in_season = quotas[i] > 0
