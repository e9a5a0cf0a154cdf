"""What happens to the lake from outside: weather, pollution and catastrophes."""

import math

from abm.jit import occasional_rule, rule
from abm.rules.draws import binomial
from abm.rules.streams import exponential, normal
from abm.state import Row, Table


@occasional_rule
def draw_weather(clock: Row, climate: Row, species: Table, cohorts: Table, stream: Row) -> None:
    """Draw each species' noise, and its mean over the month. Both are exact.

    Weather has a grid of its own. Drawn for each step, white noise would add ever more births and
    deaths as the steps grew shorter.
    """
    for warming_up in range(2 if clock.month == 0 else 1, 0, -1):
        shocks = jitters = 0.0
        for i in range(len(species)):
            species[i].shock, species[i].jitter = normal(stream), normal(stream)
            shocks += species[i].shock
            jitters += species[i].jitter
        for i in range(len(species)):
            kind = species[i]
            before, shock = kind.anomaly, climate.own * kind.shock + climate.shared * shocks
            if warming_up == 2:  # a run starts in weather that has always been going on
                kind.anomaly = shock
                continue
            kind.anomaly = climate.persistence * before + climate.innovation * shock
            jitter = climate.own * kind.jitter + climate.shared * jitters
            mean = climate.from_ends * (before + kind.anomaly) + climate.from_within * jitter
            kind.year_anomaly += kind.noise * mean / 12
            if kind.ages == 1:
                for j in range(kind.first_cohort, kind.last_cohort):
                    cohorts[j].weather = kind.noise * mean


@occasional_rule
def draw_next(shock: Row, stream: Row) -> None:
    """Draw the time of the next catastrophe or spill, and how severe a spill will be."""
    wait = exponential(stream) / shock.rate if shock.rate > 0 else math.inf
    shock.due, shock.severity = max(shock.due, 0.0) + wait, exponential(stream)


@occasional_rule
def draw_first(shocks: Table, stream: Row) -> None:
    """Draw the first of each kind, unless splitting has chosen it."""
    for i in range(len(shocks)):
        if shocks[i].due < 0:
            draw_next(shocks[i], stream)


@occasional_rule
def draw_spills(
    clock: Row, climate: Row, zones: Table, currents: Table, spills: Table, stream: Row
) -> None:
    """Let spills fade and spread for a month, and add those that have fallen due."""
    for i in range(len(zones)):
        zones[i].spill *= climate.spill_survival
    for i in range(len(currents)):
        current = currents[len(currents) - 1 - i if clock.month % 2 else i]
        here, there, rate = zones[current.here], zones[current.there], current.out + current.back
        levelled = (there.spill - here.spill) * -math.expm1(-rate / 12) / rate
        here.spill += levelled * current.out
        there.spill -= levelled * current.back
    for i in range(len(zones)):
        while spills[i].due <= clock.month / 12:
            zones[i].spill += spills[i].size * spills[i].severity
            draw_next(spills[i], stream)


@occasional_rule
def pollute(clock: Row, climate: Row, schedule: Table, zones: Table, cohorts: Table) -> None:
    """Set the pollution of the middle of this span."""
    time = clock.span_end - clock.left / 2
    year, last = int(time), len(schedule) - 1
    for i in range(len(zones)):
        now, then = schedule[min(year, last), i], schedule[min(year + 1, last), i]
        planned = now + (then - now) * (time - year)
        zones[i].pollution = planned + zones[i].spill * climate.spill_exposure
    for i in range(len(cohorts)):
        cohorts[i].pollution = zones[cohorts[i].zone].pollution


@rule
def next_strike(clock: Row, catastrophes: Table) -> tuple[int, float]:
    """The first catastrophe due in this span, and how much of the span is then left, or 0."""
    first, after = 0, 0.0
    for i in range(len(catastrophes)):
        if clock.span_end - catastrophes[i].due > after:
            first, after = i, clock.span_end - catastrophes[i].due
    return first, after


@rule
def draw_victims(catastrophe: Row, cohort: Row, stream: Row) -> int:
    """Draw the fish of one cohort that a catastrophe kills."""
    return binomial(stream, cohort.count, catastrophe.size)
