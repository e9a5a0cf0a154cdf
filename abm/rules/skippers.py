"""What skippers decide each month: whether to keep the law, and where to try next."""

import math

from abm.jit import occasional_rule, rule
from abm.rules.fleets import best_profit, prospect
from abm.rules.streams import SKIPPERS, uniform
from abm.state import IMITATE, Fleet, Lake, Stream


@occasional_rule
def creep(lake: Lake, time: float) -> None:
    """Set each fleet's skill to that of this time."""
    for fleet in lake.fleets:
        if fleet.creep > 0:
            fleet.skill = fleet.first_skill * math.exp(fleet.creep * time)


@occasional_rule
def decide_compliance(lake: Lake) -> None:
    """Cheat if the gain per unit of effort beats the chance of being caught times the fine."""
    penalty = lake.manager.penalty
    if penalty == math.inf:
        return
    for fleet in lake.fleets:
        fleet.cheating = False
        prospect(fleet)
        lawful = best_profit(fleet)
        fleet.cheating = True
        prospect(fleet)
        fleet.cheating = best_profit(fleet) - (lawful if lawful > -math.inf else 0.0) > penalty
        fleet.fines = penalty if fleet.cheating else 0.0


@rule
def _judge_last_spot(fleet: Fleet) -> None:
    """By what was really landed there."""
    if fleet.effort > 0:
        profit = 12 * fleet.takings / fleet.effort - fleet.grounds[fleet.spot].travel
        if fleet.spot == fleet.favourite or profit > fleet.best_profit:
            fleet.favourite, fleet.best_profit = fleet.spot, profit
    else:
        fleet.best_profit = -math.inf
    fleet.takings = 0.0


@rule
def _explore(fleet: Fleet, stream: Stream) -> None:
    """Go to an open ground at random, the large ones more often."""
    total = 0.0
    for spot in range(len(fleet.grounds)):
        ground = fleet.grounds[spot]
        if ground.open or fleet.cheating:
            total += ground.preference
            if uniform(stream) * total < ground.preference:
                fleet.spot = spot


@occasional_rule
def pick_spots(lake: Lake) -> None:
    """Explore, or copy a peer who is doing better, or go back to the best spot."""
    first, stream = lake.clock.month == 0, lake.streams[SKIPPERS]
    for fleet in lake.fleets:
        if fleet.choice == IMITATE and len(fleet.grounds) and not first:
            _judge_last_spot(fleet)
    for fleet in lake.fleets:
        if fleet.choice != IMITATE or not len(fleet.grounds):
            continue
        prospect(fleet)
        fleet.spot = fleet.favourite
        exploring = first or uniform(stream) < fleet.exploration
        if not exploring and uniform(stream) < fleet.imitation:
            peers = fleet.group.fleets
            peer = peers[int(uniform(stream) * len(peers))]
            if peer.best_profit > fleet.best_profit:
                fleet.spot = peer.favourite
        if exploring or not (fleet.grounds[fleet.spot].open or fleet.cheating):
            _explore(fleet, stream)
        if first:
            fleet.favourite = fleet.spot
