"""The life of a cohort: its rates, the draws that follow from them, and its ledger."""

from abm.jit import occasional_rule, rule
from abm.rules.draws import binomial, expm1, losses, offspring, poisson, power
from abm.rules.timing import extrapolate
from abm.state import Row, Table


@rule
def census(pools: Table, cohorts: Table) -> None:
    """Work out each pool's density from its whole fish."""
    for i in range(len(pools)):
        pool = pools[i]
        density = 0.0
        for j in range(pool.first_cohort, pool.last_cohort):
            density += cohorts[j].count * cohorts[j].density_per_fish
        pool.density = density


@rule
def _linked(links: Table, first: int, last: int, pools: Table) -> float:
    total = 0.0
    for i in range(first, last):
        link = links[i]
        rate = link.strength * pools[link.source].density
        if link.saturation > 0:
            rate /= 1 + link.saturation * pools[link.prey].density
        total += rate
    return total


@rule
def birth_rate(cohort: Row, pools: Table, links: Table) -> float:
    """Per fish: `growth + sum of gain * x_prey / (1 + saturation * x_prey)`, and `turnover`.

    An Allee effect multiplies all but the turnover by `x / (x + allee)`.
    """
    rate = cohort.growth + _linked(links, cohort.first_meal, cohort.last_meal, pools)
    if cohort.allee > 0:
        rate *= pools[cohort.stock].density / (pools[cohort.stock].density + cohort.allee)
    return rate + cohort.turnover


@rule
def death_rate(cohort: Row, pools: Table, links: Table) -> float:
    """Per fish: natural causes, pollution, crowding and predators. Fishing is apart."""
    background = cohort.mortality + cohort.turnover + cohort.sensitivity * cohort.pollution
    eaten = _linked(links, cohort.first_threat, cohort.last_threat, pools)
    x = pools[cohort.stock].density
    if cohort.crowding_exponent != 1:
        x = power(x, cohort.crowding_exponent)
    return background + cohort.crowding * x + eaten


@rule
def set_vital_rates(cohort: Row, birth: float, death: float, late: bool) -> None:
    """Adopt these rates in this step's weather, and clear the fishing rate for the fleets."""
    if cohort.weather:
        # Half on each side leaves the number of events, and so the demographic noise, as it was.
        birth, death = birth + cohort.weather / 2, death - cohort.weather / 2
        shortfall = min(birth, death, 0.0)
        birth, death = birth - shortfall, death - shortfall
    cohort.birth = extrapolate(cohort.birth, birth, late)
    cohort.death = extrapolate(cohort.death, death, late)
    cohort.fishing = cohort.reaction = 0.0


@rule
def _share_among_nets(cohort: Row, lost: int, nets: Table, hazards: Table, stream: Row) -> int:
    caught = binomial(stream, lost, cohort.fishing / (cohort.death + cohort.fishing))
    left, rate_left, last = caught, cohort.fishing, 0
    for i in range(cohort.first_hazard, cohort.last_hazard):
        net = nets[hazards[i]]
        if left == 0:
            break
        if net.rate > 0:
            net.haul = binomial(stream, left, net.rate / max(rate_left, net.rate))
            left -= net.haul
            rate_left -= net.rate
            last = hazards[i]
    if left:  # rounding kept the last chance just short of 1
        nets[last].haul += left
    return lost - caught


@rule
def draw_deaths(cohort: Row, time: float, nets: Table, hazards: Table, stream: Row) -> int:
    """Draw the fish lost to competing causes. Sets each net's haul and returns the rest."""
    lost = losses(stream, cohort.count, (cohort.death + cohort.fishing) * time)
    if cohort.fishing > 0 and lost > 0:
        return _share_among_nets(cohort, lost, nets, hazards, stream)
    return lost


@rule
def draw_births(cohort: Row, time: float, stream: Row) -> int:
    """Draw the fish born in this time."""
    return offspring(stream, cohort.count, cohort.birth * time)


@occasional_rule
def draw_stocking(cohort: Row, time: float, late: bool, stream: Row) -> int:
    """Draw the fish released in half a step.

    They all arrive at the step's middle. Weighting by the net growth between each moment and the
    middle makes the mean exact, and a stock that only arrives and dies exactly Poisson.
    """
    growth = (cohort.birth - cohort.death - cohort.fishing) * (-time if late else time)
    weight = expm1(min(growth, 1.0)) / min(growth, 1.0) if growth else 1.0
    return poisson(stream, cohort.stocking * time * weight)


@rule
def draw_moves(route: Row, cohorts: Table, time: float, stream: Row) -> tuple[int, int]:
    """Draw the fish that end this time across a border, each way. Exact at any rate."""
    rate = route.out + route.back
    mixed = -expm1(-rate * time) / rate
    return (
        binomial(stream, cohorts[route.here].count, route.out * mixed),
        binomial(stream, cohorts[route.there].count, route.back * mixed),
    )


@rule
def open_ledger(cohort: Row) -> None:
    """Start a step's accounts."""
    cohort.born = cohort.arrived = cohort.died = cohort.caught = cohort.departed = 0


@rule
def spawn(cohort: Row, fish: int) -> None:
    """Add newborn fish."""
    cohort.count += fish
    cohort.born += fish


@rule
def die(cohort: Row, fish: int) -> None:
    """Remove fish that died of anything but fishing."""
    cohort.count -= fish
    cohort.died += fish


@rule
def arrive(cohort: Row, fish: int) -> None:
    """Add fish from outside the cohort."""
    cohort.count += fish
    cohort.arrived += fish


@rule
def move(cohort: Row, destination: Row, fish: int) -> None:
    """Pass fish to another cohort."""
    cohort.count -= fish
    cohort.departed += fish
    arrive(destination, fish)
