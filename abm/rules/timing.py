"""How time passes: in leaps where events are many, and one event at a time where they are few.

A leap has two halves. The first runs at the rates of its start. The second runs at
`2 * (rates at the middle) - (rates at the start)`, in the reverse order. The middle is the real,
noisy state, so means, variances and probabilities are all right to second order in the step.
This is the weak trapezoidal idea of Anderson and Mattingly, applied to rates per head.
"""

import math

from abm.jit import occasional_rule, rule
from abm.rules.streams import exponential, uniform
from abm.state import Row, Table
from fishery.checks import MAX_COUNT

MAX_HAZARD = 0.25
"""The most that any rate per head, times the length of a leap, may be.

It shrinks with steps shorter than a month, so that halving the step halves every leap. With longer
steps it is a third, so that they are no less accurate than months at the usual rates.
"""

FEW_EVENTS = 4.0
"""With fewer events than this to expect in a leap, taking them one by one is no dearer."""

EFFORT_LIMIT = 10_000_000
LEAP_EFFORT = 100
"""One step may take `EFFORT_LIMIT` events, with a leap counted as `LEAP_EFFORT` of them."""

_SHORTEST_RUN_UP = 1e-7  # years: a leap toward the end of a season is never cut shorter
_SMALL_HOLDER = 0.03  # of the landings: where its own quota runs out, no leap is cut for it

TOO_MANY, TOO_FAST, STOPPED = 1, 2, 3
NOTHING, BIRTH, DEATH, STOCKING, CATCH, MOVE_OUT, MOVE_BACK, ENTRY, EXIT = range(9)


@rule
def trend(start: float, now: float, late: bool) -> float:
    """The value to use: `now`, or in a leap's late half the line through `start` and `now`."""
    return 2 * now - start if late else now


@rule
def extrapolate(start: float, now: float, late: bool) -> float:
    """The `trend` of a rate, which cannot be negative."""
    return max(0.0, 2 * now - start) if late else now


@rule
def _pace(rate: float, count: float) -> float:
    """Among a handful, one head more or less moves the rates, so leaps must be shorter."""
    return rate if count >= 26 else rate * 32 / (count + 6)


@rule
def _cohort_pace(cohort: Row, pools: Table) -> float:
    if cohort.count == 0 and cohort.stocking == 0 and cohort.moving == 0:
        return 0.0
    rate = max(cohort.birth, cohort.death + cohort.fishing)
    if cohort.count < 26:  # what counts is the whole stock, of which a year class is a part
        rate = _pace(rate, pools[cohort.stock].density / cohort.density_per_fish)
    return max(rate, max(cohort.least_pace, cohort.reaction))


@rule
def _fleet_pace(fleet: Row) -> float:
    return (
        _pace(max(fleet.entry, fleet.exit), float(fleet.boats))
        if fleet.boats or fleet.arrivals
        else 0.0
    )


@rule
def _until_a_quota_runs_out(leap: float, fleets: Table, targets: Table, species: Table) -> float:
    individual = False
    for i in range(len(species)):
        left = species[i].quota - species[i].landed
        individual |= species[i].shares_issued
        if species[i].in_season and species[i].landing_rate * leap > left:
            leap = min(leap, max(left / species[i].landing_rate, _SHORTEST_RUN_UP))
    for i in range(len(targets) if individual else 0):
        target, fleet = targets[i], fleets[targets[i].fleet]
        left, rate = target.allowance - target.landed, target.cpue * fleet.effort
        large = rate > _SMALL_HOLDER * species[target.species].landing_rate
        if target.open and large and not fleet.cheating and rate * leap > left:
            leap = min(leap, max(left / rate, _SHORTEST_RUN_UP))
    return leap


@rule
def plan(
    clock: Row,
    cohorts: Table,
    pools: Table,
    fleets: Table,
    targets: Table,
    species: Table,
    remaining: float,
) -> tuple[float, float]:
    """The length of the next leap, or 0 for a single event, and the rate of all events."""
    pace = events = 0.0
    for i in range(len(cohorts)):
        cohort = cohorts[i]
        pace = max(pace, _cohort_pace(cohort, pools))
        per_fish = cohort.birth + cohort.death + cohort.fishing + cohort.moving
        events += cohort.count * per_fish + cohort.stocking
    for i in range(len(fleets)):
        pace = max(pace, _fleet_pace(fleets[i]))
        events += fleets[i].boats * (fleets[i].entry + fleets[i].exit) + fleets[i].arrivals
    leap = remaining
    if pace * remaining > clock.max_hazard:
        leap /= math.ceil(min(pace * remaining / clock.max_hazard, 1e18))
    if len(fleets):
        leap = _until_a_quota_runs_out(leap, fleets, targets, species)
    if not events < 1e200 or (clock.exact and events * remaining > EFFORT_LIMIT):
        blame_the_fastest(clock, cohorts, pools, fleets)
    return (0.0 if clock.exact or events * leap < FEW_EVENTS else leap), events


@occasional_rule
def blame_the_fastest(clock: Row, cohorts: Table, pools: Table, fleets: Table) -> None:
    """Stop the run because a step takes too long."""
    clock.fault, fastest = TOO_FAST, 0.0
    for i in range(len(cohorts) + len(fleets)):
        is_fish = i < len(cohorts)
        pace = _cohort_pace(cohorts[i], pools) if is_fish else _fleet_pace(fleets[i - len(cohorts)])
        if not pace <= fastest:
            clock.culprit, fastest = i, pace


@rule
def check_counts(clock: Row, cohorts: Table, fleets: Table) -> None:
    """Stop the run if a count has passed the limit."""
    for i in range(len(cohorts)):
        if cohorts[i].count > MAX_COUNT:
            clock.fault, clock.culprit = TOO_MANY, i
    for i in range(len(fleets)):
        if fleets[i].boats > MAX_COUNT:
            clock.fault, clock.culprit = TOO_MANY, len(cohorts) + i


@rule
def draw_wait(stream: Row, events: float) -> float:
    """The time until the next event."""
    return exponential(stream) / events if events > 0 else math.inf


@rule
def draw_event(
    stream: Row,
    events: float,
    cohorts: Table,
    routes: Table,
    fleets: Table,
    nets: Table,
    hazards: Table,
) -> tuple[int, int]:
    """Which event happens, and the row of the cohort, net, route or fleet that it happens to."""
    dart = uniform(stream) * events
    for i in range(len(cohorts)):
        cohort = cohorts[i]
        births, deaths = cohort.count * cohort.birth, cohort.count * cohort.death
        if dart < births + deaths:
            return (BIRTH if dart < births else DEATH), i
        dart -= births + deaths
        if dart < cohort.stocking:
            return STOCKING, i
        dart -= cohort.stocking
        for j in range(cohort.first_hazard, cohort.last_hazard):
            dart -= cohort.count * nets[hazards[j]].rate
            if dart < 0:
                return CATCH, int(hazards[j])
    for i in range(len(routes)):
        out = cohorts[routes[i].here].count * routes[i].out
        back = cohorts[routes[i].there].count * routes[i].back
        if dart < out + back:
            return (MOVE_OUT if dart < out else MOVE_BACK), i
        dart -= out + back
    for i in range(len(fleets)):
        entries = fleets[i].boats * fleets[i].entry + fleets[i].arrivals
        exits = fleets[i].boats * fleets[i].exit
        if dart < entries + exits:
            return (ENTRY if dart < entries else EXIT), i
        dart -= entries + exits
    return NOTHING, 0  # rounding left the dart just past the last event
