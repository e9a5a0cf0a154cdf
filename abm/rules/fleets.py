"""The life of a fleet: choose grounds, set nets, and land the catch."""

import math

from abm.jit import rule
from abm.rules.draws import power
from abm.rules.timing import extrapolate, trend
from abm.state import IMITATE, LOGIT, Row, Table


@rule
def harvest_law(fleet: Row, density: float, one_fish: float) -> float:
    """`x^(catch_exponent - 1) / (1 + catch_saturation * x)`, with x at least one fish."""
    if fleet.catch_exponent == 1 and fleet.catch_saturation == 0:
        return 1.0
    x = max(density, one_fish)
    return power(x, fleet.catch_exponent - 1) / (1 + fleet.catch_saturation * x)


@rule
def _net_price(price: float, fleet: Row, target: Row, kind: Row) -> float:
    """What a unit more of catch is worth to a fleet."""
    if fleet.cheating:
        return price - target.tax
    return (price - target.tax - kind.lease) * target.worth


@rule
def _is_open(fleet: Row, ground: Row, targets: Table, species: Table, permits: Table) -> bool:
    for i in range(fleet.first_target, fleet.last_target):
        in_season = targets[i].open and species[targets[i].species].in_season
        if in_season and permits[ground.first_permit + i - fleet.first_target]:
            return True
    return False


@rule
def prospect(
    fleet: Row,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
    pools: Table,
    permits: Table,
) -> None:
    """Work out which grounds are open, what each net could catch, and what that is worth."""
    for i in range(fleet.first_ground, fleet.last_ground):
        grounds[i].open = _is_open(fleet, grounds[i], targets, species, permits)
        value = 0.0
        for j in range(grounds[i].first_net, grounds[i].last_net):
            net = nets[j]
            cohort, target = cohorts[net.cohort], targets[net.target]
            kind = species[target.species]
            lawful = net.lawful if kind.in_season and target.open else 0.0
            law = harvest_law(fleet, pools[cohort.stock].density, cohort.density_per_fish)
            net.reach = (net.unlawful if fleet.cheating else lawful) * fleet.skill * law
            price = _net_price(kind.list_price, fleet, target, kind)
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
    """Share the fleet's effort among the zones. Effort shut out of one goes to the others.

    With none open, the boats stay in port, and pay for no travel.
    """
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
        ground.effort = trend(ground.effort, at_sea * ground.share * fleet.effort, late)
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
        target, kind = targets[i], species[targets[i].species]
        rate = target.cpue * fleet.effort
        kind.landing_rate += rate
        if fleet.cheating:
            kind.unlawful_supply += rate
        else:
            yearly = rate * target.season if target.open else math.inf
            kind.lawful_supply += min(yearly, target.allowance)
    fleet.outlay = trend(fleet.outlay, fleet.effort * fleet.unit_cost, late)
    fleet.counted_effort = trend(fleet.counted_effort, fleet.effort, late)


@rule
def clear_market(species: Table) -> None:
    """Forget the landings, before the fleets set their nets anew."""
    for i in range(len(species)):
        species[i].landing_rate = species[i].lawful_supply = species[i].unlawful_supply = 0.0


@rule
def set_prices(species: Table, late: bool) -> None:
    """`price / (1 + price_decline * yearly landings)`.

    Yearly landings are those at the present rates, over the open months and within the quotas.
    """
    for i in range(len(species)):
        kind = species[i]
        if kind.price_decline > 0:
            supply = min(kind.quota, kind.lawful_supply + kind.unlawful_supply)
            supply = max(supply, kind.unlawful_supply)
            kind.price = kind.list_price / (1 + kind.price_decline * supply)
        kind.paid = extrapolate(kind.paid, kind.price, late)


@rule
def revenue_per_effort(fleet: Row, targets: Table, species: Table) -> float:
    """What one more unit of effort would earn in a year at these rates, after tax and leases."""
    revenue = 0.0
    for i in range(fleet.first_target, fleet.last_target):
        target, kind = targets[i], species[targets[i].species]
        revenue += target.cpue * _net_price(kind.price, fleet, target, kind)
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
def keep_books(fleets: Table, grounds: Table, species: Table, time: float) -> None:
    """Enter this much time's costs, effort and season."""
    for i in range(len(fleets)):
        fleet = fleets[i]
        fleet.spent += fleet.outlay * time
        fleet.levied += (fleet.fee + fleet.fines) * fleet.counted_effort * time
        fleet.cheated += fleet.cheating * fleet.counted_effort * time
        for j in range(fleet.first_ground, fleet.last_ground):
            grounds[j].fished += grounds[j].effort * time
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
        target.open = False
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
