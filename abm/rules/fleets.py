"""The life of a fleet: choose grounds, set nets, land the catch, and invest."""

import math

from abm.jit import rule
from abm.rules.draws import losses, offspring, poisson, power
from abm.rules.timing import extrapolate
from abm.state import IMITATE, LOGIT, Row, Table


@rule
def harvest_law(fleet: Row, density: float, one_fish: float) -> float:
    """`x^(catch_exponent - 1) / (1 + catch_saturation * x)`, with x at least one fish."""
    if fleet.catch_exponent == 1 and fleet.catch_saturation == 0:
        return 1.0
    x = max(density, one_fish)
    return power(x, fleet.catch_exponent - 1) / (1 + fleet.catch_saturation * x)


@rule
def prospect(
    fleet: Row,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
    pools: Table,
) -> None:
    """Work out what each net could catch, and what each ground is worth."""
    for i in range(fleet.first_ground, fleet.last_ground):
        value = 0.0
        for j in range(grounds[i].first_net, grounds[i].last_net):
            net = nets[j]
            cohort, target = cohorts[net.cohort], targets[net.target]
            kind = species[target.species]
            lawful = net.lawful if kind.in_season and target.open else 0.0
            law = harvest_law(fleet, pools[cohort.stock].density, cohort.density_per_fish)
            net.reach = (net.unlawful if fleet.cheating else lawful) * fleet.skill * law
            price = kind.list_price - target.tax - (0.0 if fleet.cheating else kind.lease)
            value += net.reach * (cohort.count * cohort.density_per_fish) * price
        grounds[i].value = value


@rule
def best_profit(fleet: Row, grounds: Table) -> float:
    """The value, less travel, of the best ground that the fleet is willing to use."""
    best = -math.inf
    for i in range(fleet.first_ground, fleet.last_ground):
        if grounds[i].open or fleet.cheating:
            best = max(best, grounds[i].value - grounds[i].travel)
    return best


@rule
def choose_grounds(fleet: Row, grounds: Table) -> None:
    """Share the fleet's effort among the zones. Effort shut out of one goes to the others."""
    best, total = best_profit(fleet, grounds) if fleet.choice == LOGIT else 0.0, 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        ground = grounds[i]
        ground.share = ground.preference if ground.open or fleet.cheating else 0.0
        if fleet.choice == LOGIT and ground.share > 0:
            ground.share *= math.exp((ground.value - ground.travel - best) / fleet.indifference)
        elif fleet.choice == IMITATE and i != fleet.first_ground + fleet.spot:
            ground.share = 0.0
        total += ground.share
    if total > 0:
        for i in range(fleet.first_ground, fleet.last_ground):
            grounds[i].share /= total


@rule
def set_nets(
    fleet: Row,
    at_sea: float,
    late: bool,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
) -> None:
    """Fish with a share of the effort: per fish, `catchability * E * harvest_law(x)`."""
    for i in range(fleet.first_target, fleet.last_target):
        targets[i].cpue = 0.0
    fleet.unit_cost = fleet.cost + fleet.fee + fleet.fines
    for i in range(fleet.first_ground, fleet.last_ground):
        ground = grounds[i]
        fleet.unit_cost += at_sea * ground.share * ground.travel
        presence = at_sea * ground.share / ground.area
        # Logit choice turns a small change in the fish into a large one in the fishing.
        touchy = fleet.choice == LOGIT
        gearing = (
            abs(ground.value) * (1 - ground.share) / (4 * fleet.indifference) if touchy else 0.0
        )
        for j in range(ground.first_net, ground.last_net):
            net = nets[j]
            cohort, per_effort = cohorts[net.cohort], net.reach * presence
            targets[net.target].cpue += per_effort * cohort.count * cohort.mass
            net.rate = extrapolate(net.rate, per_effort * fleet.effort, late)
            cohort.fishing += net.rate
            cohort.reaction += net.rate * gearing
    for i in range(fleet.first_target, fleet.last_target):
        species[targets[i].species].landing_rate += targets[i].cpue * fleet.effort
    outlay = fleet.effort * fleet.unit_cost
    fleet.outlay = 2 * outlay - fleet.outlay if late else outlay


@rule
def set_prices(species: Table, late: bool) -> None:
    """`price / (1 + price_decline * landings)`, from what all the fleets are landing."""
    for i in range(len(species)):
        kind = species[i]
        kind.price = kind.list_price / (1 + kind.price_decline * kind.landing_rate)
        kind.paid = extrapolate(kind.paid, kind.price, late)


@rule
def revenue_per_effort(fleet: Row, targets: Table, species: Table) -> float:
    """What a unit of effort earns in a year at the current rates, after tax and quota leases."""
    revenue = 0.0
    for i in range(fleet.first_target, fleet.last_target):
        kind = species[targets[i].species]
        lease = 0.0 if fleet.cheating else kind.lease
        revenue += targets[i].cpue * (kind.price - targets[i].tax - lease)
    return revenue


@rule
def entry_rate(fleet: Row, targets: Table, species: Table) -> float:
    """Per boat: `stiffness * revenue per unit of effort`. Subsidy beyond the cost is revenue."""
    revenue = revenue_per_effort(fleet, targets, species)
    return fleet.stiffness * (max(0.0, revenue) - min(0.0, fleet.unit_cost))


@rule
def exit_rate(fleet: Row, targets: Table, species: Table) -> float:
    """Per boat: `stiffness * cost`. Tax beyond the price is a cost."""
    revenue = revenue_per_effort(fleet, targets, species)
    return fleet.stiffness * (max(0.0, fleet.unit_cost) - min(0.0, revenue))


@rule
def set_boat_rates(fleet: Row, entry: float, leaving: float, late: bool) -> None:
    """Adopt these rates. Newcomers arrive while entry outruns exit."""
    arrivals = fleet.newcomers * (1 - leaving / entry) if entry > leaving else 0.0
    fleet.arrivals = extrapolate(fleet.arrivals, arrivals, late)
    fleet.entry = extrapolate(fleet.entry, entry, late)
    fleet.exit = extrapolate(fleet.exit, leaving, late)


@rule
def draw_investment(fleet: Row, time: float, late: bool, stream: Row) -> tuple[int, int]:
    """Draw the boats that enter and leave in half a step, in the same order as fish."""
    arriving = poisson(stream, fleet.arrivals * time) if fleet.arrivals > 0 else 0
    leaving = 0 if late else losses(stream, fleet.boats, fleet.exit * time)
    earning = fleet.boats + arriving if late else fleet.boats - leaving
    entering = arriving + offspring(stream, earning, fleet.entry * time)
    if late:
        leaving = losses(stream, fleet.boats + entering, fleet.exit * time)
    return entering, leaving


@rule
def invest(fleet: Row, group: Row, entering: int, leaving: int) -> None:
    """Let boats leave, and as many enter as there are licences for."""
    change = min(entering - leaving, group.licences)
    if change:
        group.licences -= change
        fleet.boats += change
        fleet.effort = fleet.boats * fleet.effort_per_boat


@rule
def keep_books(fleets: Table, grounds: Table, species: Table, time: float) -> None:
    """Enter this much time's costs, effort and season."""
    for i in range(len(fleets)):
        fleet = fleets[i]
        fleet.spent += fleet.outlay * time
        fleet.levied += (fleet.fee + fleet.fines) * fleet.effort * time
        fleet.cheated += fleet.cheating * fleet.effort * time
        for j in range(fleet.first_ground, fleet.last_ground):
            grounds[j].fished += grounds[j].share * fleet.effort * time
    for i in range(len(species)):
        species[i].season += species[i].in_season * time


@rule
def _most_that_fit(fish: int, mass: float, landed: float, allowed: float) -> int:
    if landed + fish * mass <= allowed:
        return fish
    fish = min(fish, int(max(0.0, allowed - landed) / mass))
    while fish > 0 and landed + fish * mass > allowed:
        fish -= 1
    return fish


@rule
def land(fleet: Row, target: Row, species: Row, cohort: Row, fish: int) -> None:
    """Land fish. Those that would break a quota stay in the water, and end its season."""
    own = _most_that_fit(fish, cohort.mass, target.landed, target.allowance)
    lawful = _most_that_fit(own, cohort.mass, species.landed, species.quota)
    if own < fish:
        target.open, target.exhausted = False, True
    if lawful < own:
        species.in_season = False
    fish = fish if fleet.cheating else lawful
    biomass = fish * cohort.mass
    lease = 0.0 if fleet.cheating else species.lease * biomass
    cohort.count -= fish
    cohort.caught += fish
    cohort.landed += biomass
    species.landed += biomass
    species.in_season &= species.landed < species.quota  # cheats can spend it too
    species.rent += lease
    target.landed += biomass
    fleet.catch += biomass
    fleet.levied += biomass * target.tax
    fleet.revenue += biomass * (species.paid - target.tax) - lease
