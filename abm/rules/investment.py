"""Boats that enter and leave, and the licences that limit them.

A licence that is given up goes to the next boat that wants to enter, whichever fleet it joins.
"""

from abm.jit import occasional_rule, rule
from abm.rules.draws import binomial, deepest, losses, offspring, poisson
from abm.state import Row, Table

UNLIMITED = 4 * 10**18


@rule
def _applications(fleet: Row) -> float:
    return fleet.boats * fleet.entry + fleet.arrivals


@rule
def _draw_boats(fleet: Row, admitted: float, time: float, late: bool, stream: Row) -> None:
    """In the same order as fish. Only the `admitted` share of the entries takes place."""
    arriving = poisson(stream, fleet.arrivals * admitted * time) if fleet.arrivals > 0 else 0
    leaving = 0 if late else losses(stream, fleet.boats, fleet.exit * time)
    earning = fleet.boats + arriving if late else fleet.boats - leaving
    entering = arriving + offspring(stream, earning, fleet.entry * admitted * time)
    if late:
        leaving = losses(stream, fleet.boats + entering, fleet.exit * time)
    fleet.entering, fleet.leaving = entering, leaving


@rule
def _refusable(fleet: Row) -> int:
    return min(fleet.entering, fleet.boats + fleet.entering - fleet.leaving)


@occasional_rule
def _ration(group: Row, fleets: Table, held_back: float, stream: Row) -> None:
    """Correct the entries drawn, so that the group ends as if each had met the cap in its turn.

    `held_back` is the mean number of boats that applied, beyond those drawn. With applications and
    exits in a random order, as many are refused as the count would have passed the cap by.
    """
    entering = leaving = refusable = 0
    applications = 0.0
    for i in range(group.first_fleet, group.last_fleet):
        entering += fleets[i].entering
        leaving += fleets[i].leaving
        refusable += _refusable(fleets[i])
        applications += _applications(fleets[i])
    more = poisson(stream, held_back)
    if entering + more > group.licences:
        more -= max(0, deepest(stream, leaving, entering + more) - group.licences)
    more = max(more, -refusable)
    for i in range(group.first_fleet, group.last_fleet):
        fleet = fleets[i]
        if more > 0:
            share = _applications(fleet) / max(applications * (1 - 1e-12), 1e-300)
            change = binomial(stream, more, share)
            applications -= _applications(fleet)
        else:
            own = _refusable(fleet)
            change = -binomial(stream, -more, own / max(refusable, 1))
            refusable -= own
            change = max(-own, min(change, more + refusable))
        fleet.entering += change
        more -= change


@rule
def draw_investment(group: Row, fleets: Table, time: float, late: bool, stream: Row) -> None:
    """Draw the boats that enter and leave each fleet of a group in half a leap."""
    capped, wanted, places = group.licences < UNLIMITED // 2, 0.0, float(group.licences)
    if capped:
        for i in range(group.first_fleet, group.last_fleet):
            wanted += _applications(fleets[i]) * time
            places += fleets[i].boats * fleets[i].exit * time
    admitted = places / wanted if wanted > places else 1.0
    for i in range(group.first_fleet, group.last_fleet):
        _draw_boats(fleets[i], admitted, time, late, stream)
        group.leavers += fleets[i].leaving if admitted == 1 else 0
    if capped:
        _ration(group, fleets, wanted * (1 - admitted), stream)


@rule
def invest(fleet: Row, group: Row, entering: int, leaving: int) -> None:
    """Let boats leave, and as many enter as there are licences for."""
    change = min(entering - leaving, group.licences)
    if change:
        group.licences -= change
        fleet.boats += change
        fleet.effort = fleet.boats * fleet.effort_per_boat
