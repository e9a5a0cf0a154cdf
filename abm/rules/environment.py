"""What happens to the lake from outside: weather, pollution and catastrophes."""

import math

from abm.jit import occasional_rule
from abm.rules.draws import binomial, poisson
from abm.rules.fish import die
from abm.rules.streams import exponential, normal
from abm.state import Row, Table


@occasional_rule
def draw_weather(clock: Row, climate: Row, species: Table, cohorts: Table, stream: Row) -> None:
    """Draw each species' noise, and its mean over the step. Both are exact for any step."""
    for warming_up in range(2 if clock.step == 0 else 1, 0, -1):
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
            kind.year_anomaly += kind.noise * mean / clock.steps_per_year
            if kind.ages == 1:
                for j in range(kind.first_cohort, kind.last_cohort):
                    cohorts[j].weather = kind.noise * mean


@occasional_rule
def draw_spills(clock: Row, climate: Row, zones: Table, currents: Table, stream: Row) -> None:
    """Let spills fade and spread, and add new ones."""
    length = 1 / clock.steps_per_year
    for i in range(len(zones)):
        zones[i].spill *= climate.spill_survival
    for i in range(len(currents)):
        current = currents[len(currents) - 1 - i if clock.step % 2 else i]
        here, there, rate = zones[current.here], zones[current.there], current.out + current.back
        levelled = (there.spill - here.spill) * -math.expm1(-rate * length) / rate
        here.spill += levelled * current.out
        there.spill -= levelled * current.back
    for i in range(len(zones)):
        for _ in range(poisson(stream, zones[i].spill_rate * length)):
            zones[i].spill += zones[i].spill_size * exponential(stream)


@occasional_rule
def pollute(clock: Row, climate: Row, schedule: Table, zones: Table, cohorts: Table) -> None:
    """Set the pollution of the middle of this step."""
    time = (clock.step + 0.5) / clock.steps_per_year
    year, last = int(time), len(schedule) - 1
    for i in range(len(zones)):
        now, then = schedule[min(year, last), i], schedule[min(year + 1, last), i]
        planned = now + (then - now) * (time - year)
        zones[i].pollution = planned + zones[i].spill * climate.spill_exposure
    for i in range(len(cohorts)):
        cohorts[i].pollution = zones[cohorts[i].zone].pollution


@occasional_rule
def strike(
    clock: Row, catastrophes: Table, struck: Table, cohorts: Table, fate: Row, stream: Row
) -> None:
    """Draw this step's catastrophes from `fate`, and their victims from `stream`."""
    for i in range(len(catastrophes)):
        for _ in range(poisson(fate, catastrophes[i].rate / clock.steps_per_year)):
            for j in range(len(cohorts)):
                if struck[i, j]:
                    die(cohorts[j], binomial(stream, cohorts[j].count, catastrophes[i].kill))
