"""Seasons, individual quotas, and the market in which they are leased."""

import math

from abm.jit import occasional_rule, rule
from abm.state import INDIVIDUAL, POOLED, TRADED, Row, Table


@occasional_rule
def open_season(species: Table, targets: Table) -> None:
    """Start a year's landings afresh."""
    for i in range(len(species)):
        species[i].landed = species[i].season = species[i].lease = 0.0
        species[i].in_season = species[i].quota > 0
    for i in range(len(targets)):
        targets[i].landed, targets[i].allowance, targets[i].open = 0.0, math.inf, True
        targets[i].exhausted = False


@occasional_rule
def estimate_demand(
    fleet: Row,
    time_left: float,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
) -> None:
    """What a fleet could still catch this year on its chosen grounds, and would pay to."""
    cost, revenue = fleet.cost + fleet.fee, 0.0
    for i in range(fleet.first_target, fleet.last_target):
        targets[i].demand = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        ground = grounds[i]
        cost += ground.share * ground.travel
        for j in range(ground.first_net, ground.last_net):
            cohort, target = cohorts[nets[j].cohort], targets[nets[j].target]
            cpue = ground.share * nets[j].reach * cohort.count * cohort.density_per_fish
            target.demand += cpue * fleet.effort * time_left
            revenue += cpue * (species[target.species].price - target.tax)
    for i in range(fleet.first_target, fleet.last_target):
        price = species[targets[i].species].price - targets[i].tax
        targets[i].bid = price * max(1 - cost / revenue, -1e3) if revenue > 0 else -cost


@rule
def _demand_above(targets: Table, species: int, bid: float) -> float:
    total = 0.0
    for i in range(len(targets)):
        if targets[i].species == species and targets[i].bid > bid:
            total += targets[i].demand
    return total


@occasional_rule
def _lease(kind: Row, species: int, targets: Table) -> None:
    """Give what is left of the quota to the highest bidders, at the bid of the last one served."""
    left, low, high = max(0.0, kind.quota - kind.landed), math.inf, -math.inf
    for i in range(len(targets)):
        if targets[i].species == species:
            low, high = min(low, targets[i].bid), max(high, targets[i].bid)
    if _demand_above(targets, species, -math.inf) <= left:
        for i in range(len(targets)):
            if targets[i].species == species:
                targets[i].allowance = math.inf
        return
    low -= 1e-6 * (abs(low) + abs(high)) + 1e-300
    for _ in range(40):
        middle = (low + high) / 2
        if _demand_above(targets, species, middle) > left:
            low = middle
        else:
            high = middle
    served = _demand_above(targets, species, high)
    last_share = (left - served) / (_demand_above(targets, species, low) - served)
    kind.lease = max(0.0, high)
    for i in range(len(targets)):
        target = targets[i]
        if target.species == species:
            share = last_share if target.bid > low else 0.0
            # Those served in full are held only by the total, so that a lucky haul is not wasted.
            target.allowance = (
                math.inf if target.bid > high else target.landed + share * target.demand
            )
            target.open = target.allowance > target.landed


@occasional_rule
def share_out(species: Table, targets: Table) -> None:
    """Give each fleet its part of each individual quota.

    Shares are issued once, in proportion to what each fleet could then catch.
    """
    for s in range(len(species)):
        kind = species[s]
        if kind.sharing == POOLED:
            continue
        total = _demand_above(targets, s, -math.inf)
        issuing = not kind.shares_issued and total > 0
        kind.shares_issued |= issuing
        for i in range(len(targets)):
            target = targets[i]
            if target.species == s:
                target.holding = target.demand / total if issuing else target.holding
                if kind.sharing == INDIVIDUAL and kind.shares_issued:
                    target.allowance = target.holding * kind.quota
                    target.open = target.landed < target.allowance and not target.exhausted
        if kind.sharing == TRADED:
            _lease(kind, s, targets)


@occasional_rule
def pay_holders(species: Table, targets: Table, fleets: Table) -> None:
    """Pass the leases paid in this step on to those who hold the shares."""
    for i in range(len(targets)):
        income = targets[i].holding * species[targets[i].species].rent
        fleets[targets[i].fleet].revenue += income
        fleets[targets[i].fleet].revenue_seen += income
    for i in range(len(species)):
        species[i].rent = 0.0
