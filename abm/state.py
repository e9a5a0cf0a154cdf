"""The state of one run: tables of whole fish and boats, each row with its own parameters.

Biomass and effort are in the scenario's units and rates are per year. A pair of `first_*` and
`last_*` fields is a range of rows in another table, the last excluded.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]
Row: TypeAlias = Any


def _row(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)


_index = np.uint32  # unsigned, so that compiled code need not check for wrap-around

CLOCK = _row(
    step=int,  # steps done
    steps_per_year=int,
    years=int,
    exact=bool,
    regime=int,  # the column of the rule book that is in force
    fault=int,  # why the run stopped, if it did
    culprit=int,  # the cohort, or the cohort count plus the fleet, with the fastest rates
)

STREAM = _row(a=np.uint64, b=np.uint64, c=np.uint64, counter=np.uint64)

SPECIES = _row(
    first_cohort=_index,
    last_cohort=_index,
    price=float,
    landing_rate=float,  # biomass a year at the current rates
    landed=float,  # biomass this year
    quota=float,
    in_season=bool,  # some quota is left
)

# The fish of one species in one zone, as crowding, predators and fleets see them.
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
    # Parameters.
    mass=float,  # biomass of one fish: weight / scale
    density_per_fish=float,
    growth=float,
    turnover=float,
    mortality=float,
    crowding=float,
    sensitivity=float,
    pollution=float,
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
    stock=_index,  # the pool of all its kind in its zone
    first_meal=_index,
    last_meal=_index,
    first_threat=_index,
    last_threat=_index,
    first_hazard=_index,  # a range of `Lake.hazards`, which lists the nets set for it
    last_hazard=_index,
)

# One side of an interaction: `strength * x_source / (1 + saturation * x_prey)` per fish.
LINK = _row(source=_index, prey=_index, strength=float, saturation=float)

# A border, for one kind of fish: the rates per fish from `here` to `there` and back.
ROUTE = _row(here=_index, there=_index, out=float, back=float)

# A fleet of the scenario: what is reported, and what a cap on effort applies to.
GROUP = _row(first_fleet=_index, last_fleet=_index, licences=int)  # boats that may still enter

FLEET = _row(
    boats=int,  # 0 for a fleet of constant effort
    effort=float,
    # Rates per boat, as the current half step or event uses them.
    entry=float,
    exit=float,
    outlay=float,  # the whole fleet's costs, a year
    # Parameters.
    effort_per_boat=float,
    stiffness=float,
    cost=float,
    catch_exponent=float,
    catch_saturation=float,
    # Accounts since the start.
    catch=float,
    revenue=float,
    spent=float,
    group=_index,
    first_ground=_index,
    last_ground=_index,
    first_target=_index,
    last_target=_index,
)

# A zone, as one fleet sees it.
GROUND = _row(
    share=float,  # of the fleet's effort
    preference=float,
    area=float,  # the zone's share of the habitat
    open=bool,
    zone=_index,
    first_net=_index,
    last_net=_index,
)

# A species, as one fleet sees it.
TARGET = _row(cpue=float, tax=float, species=_index)

# One fleet's gear on one cohort.
NET = _row(
    rate=float,  # catch per fish
    catchability=float,
    haul=int,  # fish drawn for it, and not yet landed
    fleet=_index,
    target=_index,
    cohort=_index,
)


class RuleBook(NamedTuple):
    """A policy, worked out in advance. A regime is a set of measures in force together."""

    calendar: Table  # [year, month]: the regime
    open: Table  # [regime, ground]
    tax: Table  # [regime, target]
    quota: Table  # [regime, species]
    max_effort: Table  # [regime, group]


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
    book: RuleBook


class Log(NamedTuple):
    """What is written down at the start and after each year, as [replicate, year, ...]."""

    level: Table  # biomass of each species, then effort of each fleet
    catch: Table  # of each species, in the year just ended
