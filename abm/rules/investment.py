"""Boats that enter and leave, and the licences that limit them.

A licence that is given up goes to the next boat that wants to enter, whichever fleet it joins.
"""

from abm.jit import occasional_rule, rule
from abm.rules.draws import binomial, deepest, losses, offspring, poisson
from abm.rules.streams import uniform
from abm.state import Fleet, Group, Stream

UNLIMITED = 4 * 10**18


@rule
def _applications(fleet: Fleet) -> float:
    return fleet.boats * fleet.entry + fleet.arrivals


@rule
def _draw_boats(fleet: Fleet, admitted: float, time: float, late: bool, stream: Stream) -> None:
    """In the same order as fish. Only the `admitted` share of the entries takes place."""
    arriving = poisson(stream, fleet.arrivals * admitted * time) if fleet.arrivals > 0 else 0
    leaving = 0 if late else losses(stream, fleet.boats, fleet.exit * time)
    earning = fleet.boats + arriving if late else fleet.boats - leaving
    entering = arriving + offspring(stream, earning, fleet.entry * admitted * time)
    if late:
        leaving = losses(stream, fleet.boats + entering, fleet.exit * time)
    fleet.entering, fleet.leaving = entering, leaving


@rule
def _refusable(fleet: Fleet) -> int:
    return min(fleet.entering, fleet.boats + fleet.entering - fleet.leaving)


@occasional_rule
def _ration(group: Group, held_back: float, stream: Stream) -> None:
    """Correct the entries drawn, so that the group ends as if each had met the cap in its turn.

    `held_back` is the mean number of boats that applied, beyond those drawn. With applications and
    exits in a random order, as many are refused as the count would have passed the cap by.
    """
    entering = leaving = refusable = 0
    applications = 0.0
    for fleet in group.fleets:
        entering += fleet.entering
        leaving += fleet.leaving
        refusable += _refusable(fleet)
        applications += _applications(fleet)
    more = poisson(stream, held_back)
    if entering + more > group.licences:
        more -= max(0, deepest(1 - uniform(stream), leaving, entering + more) - group.licences)
    more = max(more, -refusable)
    for fleet in group.fleets:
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
def draw_investment(group: Group, time: float, late: bool, stream: Stream) -> None:
    """Draw the boats that enter and leave each fleet of a group in half a leap."""
    capped, wanted, exits = group.licences < UNLIMITED // 2, 0.0, 0.0
    if capped:
        for fleet in group.fleets:
            wanted += _applications(fleet) * time
            exits += fleet.boats * fleet.exit * time
    admitted = (group.licences + exits) / wanted if wanted > group.licences + exits else 1.0
    if admitted < 1:
        group.slack = exits / wanted
        group.vacancies += exits * (1 - group.slack)
    for fleet in group.fleets:
        _draw_boats(fleet, admitted, time, late, stream)
        group.leavers += fleet.leaving if admitted == 1 else 0
    if capped:
        _ration(group, wanted * (1 - admitted), stream)


@rule
def invest(fleet: Fleet, entering: int, leaving: int) -> None:
    """Let boats leave, and as many enter as there are licences for."""
    change = min(entering - leaving, fleet.group.licences)
    if fleet.keeps_a_boat and change == -fleet.boats and change:
        change += 1
    if change:
        fleet.group.licences -= change
        fleet.boats += change
        fleet.effort = fleet.boats * fleet.effort_per_boat


def disband(fleet: Fleet) -> None:
    """Take a fleet out of the fishery for good."""
    fleet.group.licences += fleet.boats
    fleet.boats = fleet.entering = fleet.leaving = 0
    fleet.effort = fleet.newcomers = fleet.arrivals = 0.0
    fleet.varies = False
