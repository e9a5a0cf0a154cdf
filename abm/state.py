"""The state of one run: tables of whole fish and boats, each row with its own parameters.

Biomass and effort are in the scenario's units and rates are per year. A pair of `first_*` and
`last_*` fields is a range of rows in another table, the last excluded. Compiled code reads a
field as `row.count`, and Python as `row["count"]`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]
Row: TypeAlias = Any


def _row(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_index = np.uint32  # unsigned, so that compiled code need not check for wrap-around

FIXED, LOGIT, IMITATE = range(3)
POOLED, INDIVIDUAL, TRADED = range(3)
NO_RULE, CONSTANT_F, HOCKEY_STICK, ESCAPEMENT, INDEX = range(5)

# Time passes in spans. A span is a step, or the part of one that lies in one month.
CLOCK = _row(
    step=int,  # steps done
    month=int,  # months done; in a lake that is not `monthly`, as of the last new year
    year=int,
    tick=int,  # the end of the current span, in twelfths of a step
    span_end=float,  # the same in years
    left=float,  # years until then
    new_month=bool,  # whether the next span opens one
    new_year=bool,
    new_step=bool,
    steps_per_year=int,
    years=int,
    regime=int,  # the row of the rule book that is in force
    max_hazard=float,  # the most that a rate per head, times the length of a leap, may be
    # For splitting: a run is set aside once a watched level, over its yardstick, has been this low.
    halt_on=int,
    halt_at=float,
    yardstick=float,
    score=float,
    halt_below=bool,  # the run has failed once it is below its threshold, and not only at zero
    fault=int,  # why the run stopped, if it did
    culprit=int,  # the cohort, or the cohort count plus the fleet, that caused it
    exact=bool,
    monthly=bool,  # conditions change within a year
    aged=bool,
)

STREAM = _row(a=np.uint64, b=np.uint64, c=np.uint64, counter=np.uint64)

# Each species' noise is an Ornstein-Uhlenbeck process, sampled exactly with its monthly mean.
CLIMATE = _row(
    persistence=float,  # of the process, over a month
    innovation=float,
    from_ends=float,  # the month's mean, per unit of the process at its two ends
    from_within=float,  # and its scatter, given those
    own=float,  # weights of a species' own normal draw and of the sum of all species' draws
    shared=float,
    spill_survival=float,  # over a month
    spill_exposure=float,  # the mean of a spill over the month, per unit at its start
    noisy=bool,
    spills=bool,
)

MANAGER = _row(penalty=float, survey_error=float, survey_bias=float, survey_delay=int)

ZONE = _row(pollution=float, spill=float)

# A catastrophe, whose `size` is the chance that it kills a fish, or the spills of one zone.
SHOCK = _row(
    rate=float,
    size=float,
    due=float,  # the time of the next one; negative until it is drawn
    severity=float,  # the next spill's size, over the mean
)

SPECIES = _row(
    # The market.
    list_price=float,
    price_decline=float,
    price=float,  # at the current landings
    paid=float,  # the same, as the current half step or event uses it
    landing_rate=float,  # biomass a year at the current rates
    lawful_supply=float,  # what a whole year at these rates would land
    unlawful_supply=float,
    # The season.
    landed=float,  # biomass this year
    season=float,  # the part of this year for which the quota has lasted
    quota=float,
    ruled_quota=float,  # what a control rule last set, or -1
    lease=float,  # the price of a unit of traded quota
    rent=float,  # leases not yet paid to the holders
    sharing=int,
    # Good and bad years.
    noise=float,
    anomaly=float,
    year_anomaly=float,  # the noise summed over this year
    shock=float,
    jitter=float,
    # Recruitment, for a species with ages.
    unfished_recruits=float,
    unfished_spawners=float,
    steepness=float,
    allee=float,
    first_cohort=_index,
    last_cohort=_index,
    ages=_index,  # cohorts in each zone
    ricker=bool,
    in_season=bool,  # some quota is left
    shares_issued=bool,
)

# Fish of one species in one zone, as crowding, predators and fleets see them.
POOL = _row(
    first_cohort=_index,
    last_cohort=_index,
    density=float,  # x: biomass divided by the zone's share
)

COHORT = _row(
    count=int,
    # Rates per fish, as the current half step or event uses them.
    birth=float,
    death=float,
    fishing=float,
    moving=float,
    reaction=float,  # how fast fleets that follow the fish change the fishing rate
    # Parameters.
    mass=float,  # biomass of one fish: weight / scale
    density_per_fish=float,
    growth=float,
    allee=float,
    turnover=float,
    mortality=float,
    crowding=float,
    crowding_exponent=float,
    sensitivity=float,
    pollution=float,
    weather=float,  # added to growth per fish in this month
    stocking=float,  # fish a year
    least_pace=float,
    # This step's ledger.
    born=int,
    arrived=int,
    died=int,
    caught=int,
    departed=int,
    species=_index,
    zone=_index,
    age=_index,
    stock=_index,  # the pool of all its kind in its zone
    first_meal=_index,
    last_meal=_index,
    first_threat=_index,
    last_threat=_index,
    first_hazard=_index,  # a range of `Lake.hazards`, which lists the nets set for it
    last_hazard=_index,
    maturity=float,
    nursery=float,  # the share of the species' recruits that settle here
    landed=float,  # biomass since the start, at this age and place
)

# One side of an interaction: `strength * x_source / (1 + saturation * x_prey)` per fish.
LINK = _row(source=_index, prey=_index, strength=float, saturation=float)

# A border, for one kind of fish or for spills: the rates from `here` to `there` and back.
ROUTE = _row(here=_index, there=_index, out=float, back=float)

# A fleet of the scenario: what is reported, and what a cap on effort applies to.
GROUP = _row(
    first_fleet=_index,
    last_fleet=_index,
    licences=int,  # boats that may still enter
    kept=float,  # the share that buy-outs have left
    leavers=int,  # boats that left in the last leap, unless a cap filled their places
)

FLEET = _row(
    boats=int,  # 0 for a fleet of constant effort
    effort=float,
    entering=int,  # drawn, and not yet applied
    leaving=int,
    # As the current half step or event uses them.
    entry=float,  # per boat
    exit=float,
    arrivals=float,  # newcomers a year
    counted_effort=float,
    outlay=float,  # the whole fleet's costs, a year
    unit_cost=float,  # of a unit of effort, with travel, fees and fines
    margin=float,  # its profit, before the lease that is being bid for
    # Parameters.
    effort_per_boat=float,
    stiffness=float,
    newcomers=float,
    cost=float,
    fee=float,
    fines=float,  # expected, per unit of effort, while it cheats
    skill=float,  # a factor on catchability
    first_skill=float,
    creep=float,
    catch_exponent=float,
    catch_saturation=float,
    indifference=float,
    exploration=float,
    imitation=float,
    # What a skipper who imitates remembers.
    best_profit=float,
    revenue_seen=float,
    # Accounts since the start.
    catch=float,
    revenue=float,
    spent=float,
    levied=float,  # tax, fees and fines, less subsidy
    cheated=float,  # effort times years
    choice=_index,
    spot=_index,  # counted from its first ground
    favourite=_index,
    group=_index,
    first_ground=_index,
    last_ground=_index,
    first_target=_index,
    last_target=_index,
    cheating=bool,
)

# A zone, as one fleet sees it.
GROUND = _row(
    share=float,  # of the fleet's effort
    effort=float,  # at sea here, as the current half leap or event counts it
    value=float,  # yearly revenue of a unit of effort here, at list prices
    preference=float,
    area=float,  # the zone's share of the lake
    travel=float,
    fished=float,  # effort times years, since the start
    zone=_index,
    first_net=_index,
    last_net=_index,
    first_permit=_index,  # in `Lake.permits`, which says for each target whether it may be fished
    open=bool,  # some target may be, and is in season
)

# A species, as one fleet sees it.
TARGET = _row(
    cpue=float,
    tax=float,
    season=float,  # the part of this year that is not closed to it
    worth=float,  # the share of one more boat's catch that would add to the fleet's landings
    holding=float,  # its share of an individual quota
    allowance=float,  # what it may have landed by the year's end
    landed=float,  # this year
    bid=float,  # what a unit of quota is worth to it
    demand=float,  # what it could still catch this year
    species=_index,
    fleet=_index,
    open=bool,
)

# One fleet's gear on one cohort.
NET = _row(
    rate=float,  # catch per fish
    reach=float,  # the same, per unit of E
    lawful=float,  # catchability within the law
    unlawful=float,
    haul=int,  # fish drawn for it, and not yet landed
    fleet=_index,
    target=_index,
    cohort=_index,
)

# What a regime says of one species' quota.
QUOTA = _row(
    fixed=float,
    f=float,
    trigger=float,
    limit=float,
    escapement=float,
    catch=float,
    gain=float,
    max_change=float,
    rule=int,
    sharing=int,
)

# What a regime says of one group.
LICENCE = _row(max_effort=float, kept=float, fee=float)

# A species' biomass or a group's effort, followed at every moment. Times are in years.
WATCH = _row(
    threshold=float,
    lowest=float,
    below_at=float,
    lost_at=float,
    level=float,  # what is held against the threshold
    # As it was last seen.
    amount=float,
    heads=int,
    losses=int,  # deaths and catches so far in this step
    flicker=float,  # white noise so far in this month, less the same part of the month's sum
    variance=float,  # of white noise, a year
    unit=float,  # the biomass or effort of one head
    heads_per_unit=float,
    refilled=bool,  # by stocking or newcomers
    waiting=bool,  # it started empty, and no year has yet ended with any
    below=bool,  # in this year
)


class RuleBook(NamedTuple):
    """A policy, worked out in advance. A regime is a set of measures in force together."""

    calendar: Table  # [year, month]: the regime
    catchability: Table  # [regime, group, cohort]
    allowed: Table  # [regime, group, species, zone]
    season: Table  # [regime, month, group, species]: the years open from then until new year
    year_round: Table  # [regime]: the same without its closed months
    tax: Table  # [regime, group, species]
    quotas: Table  # [regime, species]
    licences: Table  # [regime, group]
    manager: Table
    surveys: Table  # [year, species], filled in as the run goes


class World(NamedTuple):
    """What happens to the lake from outside."""

    climate: Table
    zones: Table
    currents: Table  # routes between zones, for spills
    pollution: Table  # [year, zone]
    struck: Table  # [catastrophe, cohort]


class Lake(NamedTuple):
    """Everything that a run reads and writes."""

    clock: Table
    streams: Table
    species: Table
    pools: Table
    cohorts: Table
    links: Table
    routes: Table
    groups: Table
    fleets: Table
    grounds: Table
    targets: Table
    nets: Table
    hazards: Table
    permits: Table
    watch: Table
    catastrophes: Table
    spills: Table  # one for each zone
    world: World
    book: RuleBook


class Log(NamedTuple):
    """What is written down at the start and after each year, as [replicate, year, ...].

    A table that was not asked for has no columns.
    """

    level: Table  # biomass of each species, then effort of each group
    catch: Table  # of each species, in the year just ended
    season: Table  # for each species, the part of that year for which its quota lasted
    quota: Table
    below: Table  # whether each level was under its threshold in that year
    cohorts: Table  # biomass
    landed: Table  # by cohort, since the start
    fished: Table  # effort times years by (group, zone), since the start
    pollution: Table  # by zone, in the last step
    accounts: Table  # by (group, ACCOUNTS), since the start
    members: Table  # [replicate, fleet, (effort, catch, profit)], at the end
    crossings: Table  # [replicate, level, CROSSINGS], at the end
    replicate: Table  # [replicate, 1, 1]: its number


ACCOUNTS = ("catch", "revenue", "cost", "cheated", "levied")
CROSSINGS = ("below_at", "lost_at", "lowest")
