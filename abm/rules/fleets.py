"""The life of a fleet: choose grounds, set nets, land the catch, and invest."""

from abm.jit import occasional_rule, rule
from abm.rules.draws import losses, offspring
from abm.rules.timing import extrapolate
from abm.state import Row, Table


@rule
def harvest_law(fleet: Row, density: float, one_fish: float) -> float:
    """`x^(catch_exponent - 1) / (1 + catch_saturation * x)`, with x at least one fish."""
    if fleet.catch_exponent == 1 and fleet.catch_saturation == 0:
        return 1.0
    x = max(density, one_fish)
    return x ** (fleet.catch_exponent - 1) / (1 + fleet.catch_saturation * x)


@occasional_rule
def choose_grounds(fleet: Row, grounds: Table) -> None:
    """Share the fleet's effort among the open zones."""
    total = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        grounds[i].share = grounds[i].preference if grounds[i].open else 0.0
        total += grounds[i].share
    if total > 0:
        for i in range(fleet.first_ground, fleet.last_ground):
            grounds[i].share /= total


@occasional_rule
def set_nets(
    fleet: Row,
    at_sea: float,
    late: bool,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
    pools: Table,
) -> None:
    """Fish with a share of the effort: per fish, `catchability * E * harvest_law(x)`."""
    for i in range(fleet.first_target, fleet.last_target):
        targets[i].cpue = 0.0
    for i in range(fleet.first_ground, fleet.last_ground):
        ground = grounds[i]
        presence = at_sea * ground.share / ground.area
        for j in range(ground.first_net, ground.last_net):
            net = nets[j]
            cohort = cohorts[net.cohort]
            per_effort = 0.0
            if species[cohort.species].in_season:
                law = harvest_law(fleet, pools[cohort.stock].density, cohort.density_per_fish)
                per_effort = net.catchability * presence * law
            targets[net.target].cpue += per_effort * cohort.count * cohort.mass
            net.rate = extrapolate(net.rate, per_effort * fleet.effort, late)
            cohort.fishing += net.rate
    for i in range(fleet.first_target, fleet.last_target):
        species[targets[i].species].landing_rate += targets[i].cpue * fleet.effort
    fleet.outlay = extrapolate(fleet.outlay, fleet.effort * fleet.cost, late)


@rule
def revenue_per_effort(fleet: Row, targets: Table, species: Table) -> float:
    """What a unit of effort earns in a year at the current rates, after tax."""
    revenue = 0.0
    for i in range(fleet.first_target, fleet.last_target):
        revenue += targets[i].cpue * (species[targets[i].species].price - targets[i].tax)
    return revenue


@rule
def entry_rate(fleet: Row, targets: Table, species: Table) -> float:
    """Per boat: `stiffness * revenue per unit of effort`."""
    return fleet.stiffness * max(0.0, revenue_per_effort(fleet, targets, species))


@rule
def exit_rate(fleet: Row, targets: Table, species: Table) -> float:
    """Per boat: `stiffness * cost`. Tax beyond the price is a cost too."""
    return fleet.stiffness * (fleet.cost - min(0.0, revenue_per_effort(fleet, targets, species)))


@rule
def set_boat_rates(fleet: Row, entry: float, leaving: float, late: bool) -> None:
    """Adopt these rates."""
    fleet.entry = extrapolate(fleet.entry, entry, late)
    fleet.exit = extrapolate(fleet.exit, leaving, late)


@occasional_rule
def draw_investment(fleet: Row, time: float, late: bool, stream: Row) -> tuple[int, int]:
    """Draw the boats that enter and leave in half a step, in the same order as fish."""
    if late:
        entering = offspring(stream, fleet.boats, fleet.entry * time)
        return entering, losses(stream, fleet.boats + entering, fleet.exit * time)
    leaving = losses(stream, fleet.boats, fleet.exit * time)
    return offspring(stream, fleet.boats - leaving, fleet.entry * time), leaving


@rule
def invest(fleet: Row, group: Row, entering: int, leaving: int) -> None:
    """Let boats leave, and as many enter as there are licences for."""
    change = min(entering - leaving, group.licences)
    if change:
        group.licences -= change
        fleet.boats += change
        fleet.effort = fleet.boats * fleet.effort_per_boat


@rule
def pay_costs(fleet: Row, time: float) -> None:
    """Enter this much time's costs in the accounts."""
    fleet.spent += fleet.outlay * time


@rule
def land(fleet: Row, target: Row, species: Row, cohort: Row, fish: int) -> None:
    """Land fish. Those that would break the quota stay in the water, and end the season."""
    if species.landed + fish * cohort.mass > species.quota:
        species.in_season = False
        fish = min(fish, int((species.quota - species.landed) / cohort.mass))
        while fish > 0 and species.landed + fish * cohort.mass > species.quota:
            fish -= 1
    biomass = fish * cohort.mass
    cohort.count -= fish
    cohort.caught += fish
    species.landed += biomass
    fleet.catch += biomass
    fleet.revenue += biomass * (species.price - target.tax)
