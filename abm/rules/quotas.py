"""Seasons, individual quotas, and the market in which they are leased.

Owners look ahead once a month. They add no boat whose catch the quota would not let them land.
"""

import math

from abm.jit import occasional_rule, rule
from abm.state import INDIVIDUAL, TRADED, Row, Table


@occasional_rule
def open_season(species: Table, targets: Table) -> None:
    """Start a year's landings afresh, with each fleet's part of a quota in fixed shares."""
    for i in range(len(species)):
        species[i].landed = species[i].season = species[i].lease = 0.0
        species[i].in_season = species[i].quota > 0
    for i in range(len(targets)):
        target, kind = targets[i], species[targets[i].species]
        target.landed, target.allowance, target.worth = 0.0, math.inf, 1.0
        if kind.sharing == INDIVIDUAL and kind.shares_issued:
            target.allowance = target.holding * kind.quota
        target.open = target.allowance > 0


@rule
def fishing_power(fleet: Row, grounds: Table, nets: Table, targets: Table, cohorts: Table) -> None:
    """Set each target's `demand` to what the fleet could catch, spread over its open grounds."""
    room = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        room += grounds[i].preference * grounds[i].open
    for i in range(fleet.first_target, fleet.last_target):
        targets[i].demand = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        for j in range(grounds[i].first_net, grounds[i].last_net):
            cohort, target = cohorts[nets[j].cohort], targets[nets[j].target]
            if grounds[i].open and target.season > 0:
                cpue = nets[j].reach * cohort.count * cohort.density_per_fish
                target.demand += cpue * fleet.effort * grounds[i].preference / room


@occasional_rule
def issue_shares(kind: Row, species: int, targets: Table) -> None:
    """Share out a quota once and for all, in proportion to each target's `demand`."""
    total = 0.0
    for i in range(len(targets)):
        total += targets[i].demand * (targets[i].species == species)
    kind.shares_issued = total > 0
    for i in range(len(targets)):
        if targets[i].species == species and total > 0:
            targets[i].holding = targets[i].demand / total


@occasional_rule
def reopen_market(species: Table, targets: Table) -> None:
    """Take back last month's leases and plans."""
    for i in range(len(targets)):
        targets[i].worth = 1.0
        if species[targets[i].species].sharing == TRADED:
            species[targets[i].species].lease = 0.0
            targets[i].allowance, targets[i].open = math.inf, True


@rule
def _takings(target: Row, species: Table) -> float:
    kind = species[target.species]
    return target.cpue * (kind.price - target.tax - kind.lease)


@rule
def _revenue(fleet: Row, targets: Table, species: Table) -> float:
    revenue = 0.0
    for i in range(fleet.first_target, fleet.last_target):
        revenue += _takings(targets[i], species)
    return revenue


@rule
def _demand(targets: Table, fleets: Table, species: int, bid: float, lease: float) -> float:
    """What those who bid more than `bid` would catch, with the effort that this lease leads to."""
    total = 0.0
    for i in range(len(targets)):
        target = targets[i]
        if target.species == species and target.bid > bid:
            total += _wanted(target, fleets[target.fleet], lease)
    return total


@rule
def _wanted(target: Row, fleet: Row, lease: float) -> float:
    growth = fleet.stiffness * (fleet.margin - target.cpue * max(lease, 0.0)) / 12
    return target.demand * max(0.0, 1 + growth)


@occasional_rule
def lease(index: int, species: Table, targets: Table, fleets: Table) -> None:
    """Lease what is left of a quota to the highest bidders, at the price that clears the market.

    A fleet bids the price at which it would break even.
    """
    kind = species[index]
    left, low, high = max(0.0, kind.quota - kind.landed), 0.0, 0.0
    for i in range(len(targets)):
        target, fleet = targets[i], fleets[targets[i].fleet]
        if target.species == index:
            revenue = _revenue(fleet, targets, species)
            fleet.margin = revenue - fleet.unit_cost
            price, target.bid = kind.price - target.tax, -abs(fleet.unit_cost)
            if min(price, revenue) > 0:
                target.bid = price * max(fleet.margin / revenue, -1e3)
            low, high = min(low, target.bid), max(high, target.bid)
    if _demand(targets, fleets, index, -math.inf, 0.0) <= left:
        return
    low -= 1e-6 * (high - low) + 1e-300
    for _ in range(40):
        middle = (low + high) / 2
        if _demand(targets, fleets, index, middle, middle) > left:
            low = middle
        else:
            high = middle
    served = _demand(targets, fleets, index, high, high)
    last = _demand(targets, fleets, index, low, high) - served
    kind.lease = max(0.0, high)
    for i in range(len(targets)):
        target = targets[i]
        # Those served in full are held only by the total, so that a lucky haul is not wasted.
        if target.species == index and target.bid <= high:
            part = (left - served) / last if target.bid > low and last > 0 else 0.0
            target.allowance = target.landed + part * _wanted(target, fleets[target.fleet], high)
            target.open = target.allowance > target.landed


@rule
def _headroom(target: Row, species: Table) -> float:
    """How many times its present effort a fleet needs to land the rest of a fixed share."""
    if species[target.species].sharing != INDIVIDUAL or target.demand <= 0:
        return math.inf
    return (target.allowance - target.landed) / target.demand


@occasional_rule
def value_more_effort(fleet: Row, targets: Table, species: Table) -> None:
    """Set what each catch is `worth` to one more boat: nothing, once there are boats enough.

    In between, it is worth what brings the effort to just enough within the month.
    """
    for i in range(fleet.first_target, fleet.last_target):
        target, headroom = targets[i], _headroom(targets[i], species)
        target.worth = 1.0
        if headroom < math.inf and _takings(target, species) > 0:
            needed = fleet.unit_cost + 12 * (headroom - 1) / fleet.stiffness
            for j in range(fleet.first_target, fleet.last_target):
                other = _headroom(targets[j], species)
                if other > headroom or (other == headroom and j > i):
                    needed -= _takings(targets[j], species)
            target.worth = min(1.0, max(0.0, needed / _takings(target, species)))


@occasional_rule
def pay_holders(species: Table, targets: Table, fleets: Table) -> None:
    """Pass the leases paid in this span on to those who hold the shares."""
    for i in range(len(targets)):
        income = targets[i].holding * species[targets[i].species].rent
        fleets[targets[i].fleet].revenue += income
        fleets[targets[i].fleet].revenue_seen += income
    for i in range(len(species)):
        species[i].rent = 0.0
