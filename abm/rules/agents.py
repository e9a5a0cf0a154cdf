"""What the schedule asks of a cohort or a fleet: the rule, unless its class overrides it."""

from abm.jit import occasional_rule, rule
from abm.rules import ages, fish, fleets, hooks, investment, landings
from abm.rules.draws import binomial
from abm.rules.hooks import ask
from abm.rules.streams import FISH
from abm.state import Cohort, Fleet, Lake, Net


@rule
def birth_rate(lake: Lake, cohort: Cohort) -> float:
    if cohort.hooks & hooks.BIRTH_RATE:
        return ask(lake, hooks.BIRTH_RATE, cohort.index, 0, 0)
    return fish.birth_rate(cohort)


@rule
def death_rate(lake: Lake, cohort: Cohort) -> float:
    if cohort.hooks & hooks.DEATH_RATE:
        return ask(lake, hooks.DEATH_RATE, cohort.index, 0, 0)
    return fish.death_rate(cohort)


@rule
def spawning_biomass(lake: Lake, cohort: Cohort) -> float:
    if cohort.hooks & hooks.SPAWNING_BIOMASS:
        return ask(lake, hooks.SPAWNING_BIOMASS, cohort.index, 0, 0)
    return ages.spawning_biomass(cohort)


@rule
def spawn(lake: Lake, cohort: Cohort, number: int) -> None:
    if cohort.hooks & hooks.SPAWN:
        ask(lake, hooks.SPAWN, cohort.index, number, 0)
    else:
        fish.spawn(cohort, number)


@rule
def die(lake: Lake, cohort: Cohort, number: int) -> None:
    if cohort.hooks & hooks.DIE:
        ask(lake, hooks.DIE, cohort.index, number, 0)
    else:
        fish.die(cohort, number)


@rule
def arrive(lake: Lake, cohort: Cohort, number: int) -> None:
    if cohort.hooks & hooks.ARRIVE:
        ask(lake, hooks.ARRIVE, cohort.index, number, 0)
    else:
        fish.arrive(cohort, number)


@rule
def emigrate(lake: Lake, cohort: Cohort, destination: Cohort, number: int) -> None:
    if cohort.hooks & hooks.EMIGRATE and number:
        ask(lake, hooks.EMIGRATE, cohort.index, destination.index, number)
    else:
        fish.move(cohort, destination, number)


@rule
def choose_grounds(lake: Lake, fleet: Fleet) -> None:
    if fleet.hooks & hooks.CHOOSE_GROUNDS:
        ask(lake, hooks.CHOOSE_GROUNDS, fleet.index, 0, 0)
    else:
        fleets.choose_grounds(fleet)


@rule
def share_at_sea(lake: Lake, fleet: Fleet) -> float:
    if fleet.hooks & hooks.SHARE_AT_SEA:
        return ask(lake, hooks.SHARE_AT_SEA, fleet.index, 0, 0)
    return 1.0


@rule
def entry_rate(lake: Lake, fleet: Fleet) -> float:
    if fleet.hooks & hooks.ENTRY_RATE:
        return ask(lake, hooks.ENTRY_RATE, fleet.index, 0, 0)
    return fleets.entry_rate(fleet)


@rule
def exit_rate(lake: Lake, fleet: Fleet) -> float:
    if fleet.hooks & hooks.EXIT_RATE:
        return ask(lake, hooks.EXIT_RATE, fleet.index, 0, 0)
    return fleets.exit_rate(fleet)


@rule
def land(lake: Lake, net: Net, number: int) -> None:
    if net.fleet.hooks & hooks.LAND:
        ask(lake, hooks.LAND, net.fleet.index, net.cohort.index, number)
    else:
        landings.land(net.target, net.cohort, min(number, net.cohort.count))


@occasional_rule
def _discard(lake: Lake, net: Net, haul: int) -> int:
    """Draw the part of a haul that is thrown back and dies. Those that survive are never drawn."""
    dead = min(binomial(lake.streams[FISH], haul, net.waste / net.rate), net.cohort.count)
    die(lake, net.cohort, dead)
    net.fleet.discards += dead * net.cohort.mass
    return dead


@rule
def haul_in(lake: Lake, net: Net, haul: int) -> None:
    if net.waste > 0:
        haul -= _discard(lake, net, haul)
    if haul:
        land(lake, net, haul)


@rule
def invest(lake: Lake, fleet: Fleet, entering: int, leaving: int) -> None:
    if fleet.hooks & hooks.INVEST:
        ask(lake, hooks.INVEST, fleet.index, entering, leaving)
    else:
        investment.invest(fleet, entering, leaving)
