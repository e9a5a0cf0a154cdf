"""What skippers decide between steps: where to try next, and whether to keep the law."""

import math

from abm.jit import occasional_rule, rule
from abm.rules.streams import uniform
from abm.state import IMITATE, Row, Table


@rule
def _take_stock(fleet: Row, grounds: Table) -> None:
    """Judge last month's spot by what was really landed there."""
    if fleet.effort > 0:
        revenue = 12 * (fleet.revenue - fleet.revenue_seen) / fleet.effort
        profit = revenue - grounds[fleet.first_ground + fleet.spot].travel
        if fleet.spot == fleet.favourite or profit > fleet.best_profit:
            fleet.favourite, fleet.best_profit = fleet.spot, profit
    else:
        fleet.best_profit = -math.inf
    fleet.revenue_seen = fleet.revenue


@rule
def _explore(fleet: Row, grounds: Table, stream: Row) -> None:
    """Go to an open ground at random, the large ones more often."""
    total = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        if grounds[i].open or fleet.cheating:
            total += grounds[i].preference
            if uniform(stream) * total < grounds[i].preference:
                fleet.spot = i - fleet.first_ground


@occasional_rule
def pick_spots(fleets: Table, groups: Table, grounds: Table, first: bool, stream: Row) -> None:
    """Once a month: explore, or copy a peer who is doing better, or go back to the best spot."""
    for i in range(len(fleets)):
        if fleets[i].choice == IMITATE and not first:
            _take_stock(fleets[i], grounds)
    for i in range(len(fleets)):
        fleet = fleets[i]
        if fleet.choice != IMITATE:
            continue
        fleet.spot = fleet.favourite
        exploring = first or uniform(stream) < fleet.exploration
        if not exploring and uniform(stream) < fleet.imitation:
            group = groups[fleet.group]
            size = int(group.last_fleet) - int(group.first_fleet)
            peer = fleets[int(group.first_fleet) + int(uniform(stream) * size)]
            if peer.best_profit > fleet.best_profit:
                fleet.spot = peer.favourite
        if exploring or not (grounds[fleet.first_ground + fleet.spot].open or fleet.cheating):
            _explore(fleet, grounds, stream)
        if first:
            fleet.favourite = fleet.spot


@rule
def weigh_cheating(fleet: Row, lawful: float, unlawful: float, penalty: float) -> None:
    """Cheat if the gain per unit of effort beats the chance of being caught times the fine."""
    fleet.cheating = unlawful - (lawful if lawful > -math.inf else 0.0) > penalty
    fleet.fines = penalty if fleet.cheating else 0.0
