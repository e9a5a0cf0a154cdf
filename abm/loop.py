"""The compiled driver. `abm.model` applies the same rules in the same order, through agents."""

from abm.jit import entry_point, occasional_rule, rule, stage
from abm.rules import fish, fleets, management, records, streams, timing
from abm.state import Lake, Log, Row, Table


@rule
def _assess(lake: Lake, late: bool) -> None:
    """Set every rate from the current state."""
    fish.census(lake.pools, lake.cohorts)
    for i in range(len(lake.cohorts)):
        cohort = lake.cohorts[i]
        birth = fish.birth_rate(cohort, lake.pools, lake.links)
        fish.set_vital_rates(cohort, birth, fish.death_rate(cohort, lake.pools, lake.links), late)
    if len(lake.fleets):
        _assess_fleets(lake, late)


@rule
def _assess_fleets(lake: Lake, late: bool) -> None:
    grounds, targets, species = lake.grounds, lake.targets, lake.species
    for i in range(len(species)):
        species[i].landing_rate = 0.0
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        fleets.choose_grounds(fleet, grounds)
        fleets.set_nets(
            fleet,
            1.0,
            late,
            grounds,
            lake.nets,
            targets,
            species,
            lake.cohorts,
            lake.pools,
        )
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        entry = fleets.entry_rate(fleet, targets, species)
        fleets.set_boat_rates(fleet, entry, fleets.exit_rate(fleet, targets, species), late)


@rule
def _land(lake: Lake, net: Row, count: int) -> None:
    cohort = lake.cohorts[net.cohort]
    species = lake.species[cohort.species]
    fleets.land(lake.fleets[net.fleet], lake.targets[net.target], species, cohort, count)


@rule
def _suffer(lake: Lake, time: float, stream: Row) -> None:
    for i in range(len(lake.cohorts)):
        cohort = lake.cohorts[i]
        fish.die(cohort, fish.draw_deaths(cohort, time, lake.nets, lake.hazards, stream))
        if cohort.fishing > 0:
            for j in range(cohort.first_hazard, cohort.last_hazard):
                net = lake.nets[lake.hazards[j]]
                if net.haul:
                    _land(lake, net, net.haul)
                    net.haul = 0


@rule
def _breed(cohorts: Table, time: float, late: bool, stream: Row) -> None:
    for i in range(len(cohorts)):
        cohort = cohorts[i]
        if late and cohort.stocking > 0:
            fish.arrive(cohort, fish.draw_stocking(cohort, time, late, stream))
        fish.spawn(cohort, fish.draw_births(cohort, time, stream))
        if not late and cohort.stocking > 0:
            fish.arrive(cohort, fish.draw_stocking(cohort, time, late, stream))


@occasional_rule
def _roam(routes: Table, cohorts: Table, time: float, late: bool, stream: Row) -> None:
    for i in range(len(routes)):
        route = routes[len(routes) - 1 - i if late else i]
        out, back = fish.draw_moves(route, cohorts, time, stream)
        fish.move(cohorts[route.here], cohorts[route.there], out)
        fish.move(cohorts[route.there], cohorts[route.here], back)


@occasional_rule
def _invest(boats: Table, groups: Table, time: float, late: bool, stream: Row) -> None:
    for i in range(len(boats)):
        fleet = boats[i]
        fleets.pay_costs(fleet, time)
        entering, leaving = fleets.draw_investment(fleet, time, late, stream)
        fleets.invest(fleet, groups[fleet.group], entering, leaving)


@stage
def _leap(lake: Lake, time: float, stream: Row) -> None:
    half = time / 2
    if len(lake.routes):
        _roam(lake.routes, lake.cohorts, half, False, stream)
    _suffer(lake, half, stream)
    _breed(lake.cohorts, half, False, stream)
    if len(lake.fleets):
        _invest(lake.fleets, lake.groups, half, False, stream)
    _assess(lake, True)
    if len(lake.fleets):
        _invest(lake.fleets, lake.groups, half, True, stream)
    _breed(lake.cohorts, half, True, stream)
    _suffer(lake, half, stream)
    if len(lake.routes):
        _roam(lake.routes, lake.cohorts, half, True, stream)


@rule
def _event(lake: Lake, events: float, stream: Row) -> None:
    cohorts, routes = lake.cohorts, lake.routes
    kind, i = timing.draw_event(
        stream, events, cohorts, routes, lake.fleets, lake.nets, lake.hazards
    )
    if kind == timing.BIRTH:
        fish.spawn(cohorts[i], 1)
    elif kind == timing.DEATH:
        fish.die(cohorts[i], 1)
    elif kind == timing.STOCKING:
        fish.arrive(cohorts[i], 1)
    elif kind == timing.CATCH:
        _land(lake, lake.nets[i], 1)
    elif kind == timing.MOVE_OUT:
        fish.move(cohorts[routes[i].here], cohorts[routes[i].there], 1)
    elif kind == timing.MOVE_BACK:
        fish.move(cohorts[routes[i].there], cohorts[routes[i].here], 1)
    elif kind != timing.NOTHING:
        fleet, entering = lake.fleets[i], int(kind == timing.ENTRY)
        fleets.invest(fleet, lake.groups[fleet.group], entering, 1 - entering)


@stage
def _pass_time(lake: Lake, remaining: float) -> None:
    clock, stream = lake.clock[0], lake.streams[streams.FISH]
    effort = 0
    while remaining > 0 and not clock.fault:
        _assess(lake, False)
        time, events = timing.plan(clock, lake.cohorts, lake.fleets, lake.species, remaining)
        if clock.fault:
            break
        if time > 0:
            _leap(lake, time, stream)
            effort += timing.LEAP_EFFORT
        else:
            time = min(timing.draw_wait(stream, events), remaining)
            for i in range(len(lake.fleets)):
                fleets.pay_costs(lake.fleets[i], time)
            if time < remaining:
                _event(lake, events, stream)
            effort += 1
        remaining -= time
        if effort > timing.EFFORT_LIMIT:
            timing.blame_the_fastest(clock, lake.cohorts, lake.fleets)
        timing.check_counts(clock, lake.cohorts, lake.fleets)


@stage
def _run(lake: Lake, log: Log, row: int, stop: Table) -> None:
    clock = lake.clock[0]
    length, season = 1 / clock.steps_per_year, clock.step % clock.steps_per_year
    while clock.step < clock.years * clock.steps_per_year and not clock.fault:
        for i in range(len(lake.cohorts)):
            fish.open_ledger(lake.cohorts[i])
        if len(lake.fleets):
            management.enforce(lake)
            if season == 0:
                management.open_season(lake.species, lake.book.quota[clock.regime])
        _pass_time(lake, length)
        clock.step += 1
        season += 1
        if season == clock.steps_per_year:
            season = 0
            records.write_year(lake, log, row)
        if stop[0]:
            clock.fault = timing.STOPPED


@entry_point
def run_replicates(
    lake: Lake, memory: Table, start: Table, seed: int, first: int, log: Log, stop: Table
) -> int:
    """Fill the log with replicates `first`, `first + 1`, ... and return how many were finished.

    `memory` holds the lake's tables, and `start` what it must hold when a replicate begins.
    """
    for row in range(len(log.level)):
        for i in range(len(memory)):
            memory[i] = start[i]
        streams.seed_streams(lake.streams, seed, first + row)
        records.write_year(lake, log, row)
        _run(lake, log, row, stop)
        if lake.clock[0].fault:
            return row
    return len(log.level)
