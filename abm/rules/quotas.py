"""Seasons, individual quotas, and the market in which they are leased.

Owners look ahead once a month. They add no boat whose catch the quota would not let them land.
"""

import math

from abm.jit import occasional_rule, rule, stage
from abm.rules import formulas
from abm.rules.fleets import prospect
from abm.rules.management import regulate, set_gear
from abm.rules.population import set_fishing_rates
from abm.state import INDIVIDUAL, POOLED, TRADED, Fleet, Lake, Species, Target


@stage
def _measure_fishing_power(lake: Lake) -> None:
    """Set each target's `demand` to what its fleet could catch in an open month."""
    for species in lake.species:
        species.in_season = True
    for target in lake.targets:
        target.open, target.demand = True, 0.0
    year_round = lake.regimes[lake.clock.regime].year_round
    regulate(lake, year_round)
    for month in range(len(lake.gear)):  # gear may miss the fish at one size, and not at another
        set_gear(lake, year_round, month)
        for fleet in lake.fleets:
            fleet.cheating, room = False, 0.0
            prospect(fleet)
            for ground in fleet.grounds:
                room += ground.preference * ground.open * ground.openness
            for ground in fleet.grounds:
                share = ground.preference * ground.open * ground.openness / max(room, 1e-300)
                for permit in ground.permits:
                    effort = share * ground.at_sea * fleet.effort / ground.area
                    for net in permit.nets:
                        fish = net.cohort.count * lake.masses[month, net.cohort.index]
                        catch = net.lawful * permit.power * fish * effort
                        permit.target.demand += catch * (permit.target.season > 0)
    regulate(lake, lake.clock.regime)


@stage
def _issue_shares(lake: Lake, species: Species) -> None:
    """Share out a quota once and for all, in proportion to fishing power."""
    _measure_fishing_power(lake)
    total = 0.0
    for target in lake.targets:
        total += target.demand * (target.species.index == species.index)
    species.shares_issued = total > 0
    for target in lake.targets:
        if target.species.index == species.index and total > 0:
            target.holding = target.demand / total


@occasional_rule
def open_season(lake: Lake) -> None:
    """Start a year's landings afresh, with each fleet's part of a quota in fixed shares."""
    for species in lake.species:
        if species.sharing != POOLED and not species.shares_issued:
            _issue_shares(lake, species)
    for species in lake.species:
        species.landed = species.season = species.lease = 0.0
        species.in_season, species.open_targets = species.quota > 0, 0
    for target in lake.targets:
        target.landed, target.allowance, target.worth = 0.0, math.inf, 1.0
        if target.species.sharing == INDIVIDUAL and target.species.shares_issued:
            target.allowance = target.holding * target.species.quota
        target.open = target.allowance > 0
        target.species.open_targets += target.open


@rule
def _stiffness(fleet: Fleet) -> float:
    return 0.0 if fleet.pinned else fleet.stiffness


@rule
def _takings(target: Target) -> float:
    return target.cpue * (target.species.price - target.tax - target.species.lease)


@rule
def _wanted(target: Target, lease: float) -> float:
    """What a fleet would catch, with the effort that this lease leads to."""
    growth = _stiffness(target.fleet) * (target.fleet.margin - target.cpue * max(lease, 0.0)) / 12
    return target.demand * max(0.0, 1 + growth)


@occasional_rule
def _demand(lake: Lake, species: Species, bid: float, lease: float) -> float:
    """What is wanted by those who bid more than `bid`."""
    total = 0.0
    for target in lake.targets:
        if target.species.index == species.index and target.bid > bid:
            total += _wanted(target, lease)
    return total


@rule
def _bid(target: Target) -> float:
    """The lease at which a fleet would break even."""
    fleet, price, revenue = target.fleet, target.species.price - target.tax, 0.0
    for other in fleet.targets:
        revenue += _takings(other)
    fleet.margin = revenue - fleet.unit_cost
    if min(price, revenue) > 0:
        return price * max(fleet.margin / revenue, -1e3)
    return -abs(fleet.unit_cost)


@occasional_rule
def _lease(lake: Lake, species: Species) -> None:
    """Lease what is left of a quota to the highest bidders, at the price that clears the market."""
    left, low, high = max(0.0, species.quota - species.landed), 0.0, 0.0
    for target in lake.targets:
        if target.species.index == species.index:
            target.bid = _bid(target)
            low, high = min(low, target.bid), max(high, target.bid)
    if _demand(lake, species, -math.inf, 0.0) <= left:
        return
    low -= 1e-6 * (high - low) + 1e-300
    for _ in range(40):
        middle = (low + high) / 2
        if _demand(lake, species, middle, middle) > left:
            low = middle
        else:
            high = middle
    served = _demand(lake, species, high, high)
    last = _demand(lake, species, low, high) - served
    species.lease = max(0.0, high)
    for target in lake.targets:
        # Those served in full are held only by the total, so that a lucky haul is not wasted.
        if target.species.index == species.index and target.bid <= high:
            part = (left - served) / last if target.bid > low and last > 0 else 0.0
            target.allowance = target.landed + part * _wanted(target, high)
            target.open = target.allowance > target.landed


@rule
def _headroom(target: Target) -> float:
    """How many times its present effort a fleet needs to land the rest of a fixed share."""
    if target.species.sharing != INDIVIDUAL or target.demand <= 0:
        return math.inf
    return (target.allowance - target.landed) / target.demand


@stage
def _value_more_effort(fleet: Fleet) -> None:
    """Set what each catch is `worth` to one more boat: nothing, once there are boats enough.

    In between, it is worth what brings the effort to just enough within the month.
    """
    for target in fleet.targets:
        headroom = _headroom(target)
        if headroom < math.inf and _takings(target) > 0:
            needed = fleet.unit_cost + 12 * (headroom - 1) / _stiffness(fleet)
            for other in fleet.targets:
                looser = _headroom(other)
                if looser > headroom or (looser == headroom and other.index > target.index):
                    needed -= _takings(other)
            target.worth = min(1.0, max(0.0, needed / _takings(target)))


@rule
def _value_last_boat(fleet: Fleet) -> None:
    """Without a boat a fixed share would go unfished, so its holder keeps one while that pays."""
    revenue, holds, waiting = 0.0, False, False
    for target in fleet.targets:
        catch = min(target.cpue * fleet.effort_per_boat * target.season, target.allowance)
        revenue += catch * (target.species.price - target.tax - target.species.lease)
        if target.species.sharing == INDIVIDUAL and target.allowance > 0:
            holds, waiting = True, waiting or (target.cpue == 0 and target.season > 0)
    pays = revenue > fleet.unit_cost * fleet.effort_per_boat
    fleet.keeps_a_boat = holds and (pays or (waiting and fleet.keeps_a_boat))


@stage
def plan_month(lake: Lake) -> None:
    """Lease the traded quotas afresh, and work out what one more boat is worth under fixed ones."""
    clock, individual = lake.clock, False
    for species in lake.species:
        individual |= species.sharing != POOLED
    if not individual:
        for fleet in lake.fleets:
            fleet.keeps_a_boat = False
        return
    for target in lake.targets:
        target.worth, target.fleet.cheating, target.fleet.fines = 1.0, False, 0.0
        if target.species.sharing == TRADED:
            target.species.lease, target.allowance, target.open = 0.0, math.inf, True
    if len(lake.terms):
        formulas.evaluate(lake, 0.0, False)
    set_fishing_rates(lake, False)
    for target in lake.targets:
        group, species = target.fleet.group, target.species
        ahead = lake.season[clock.regime, clock.month % 12, group.index, species.index]
        if species.sharing == TRADED:
            ahead = max(0.0, ahead - 1 / 24)  # in hand, so that bad luck strands no quota
        target.demand = target.cpue * target.fleet.effort * ahead
    for species in lake.species:
        if species.sharing == TRADED:
            _lease(lake, species)
    for fleet in lake.fleets:
        if _stiffness(fleet) > 0:
            _value_more_effort(fleet)
            _value_last_boat(fleet)


@occasional_rule
def pay_holders(lake: Lake) -> None:
    """Pass the leases paid in this span on to those who hold the shares."""
    for target in lake.targets:
        target.fleet.revenue += target.holding * target.species.rent
    for species in lake.species:
        species.rent = 0.0
