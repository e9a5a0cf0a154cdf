"""The compiled driver. `abm.model` applies the same rules in the same order, through agents."""

from abm.jit import entry_point, occasional_rule, rule, stage
from abm.rules import ages, calendar, fish, fleets, quotas, records, streams, timing
from abm.state import Lake, Log, Row, Table


@rule
def _assess_fish(cohorts: Table, pools: Table, links: Table, late: bool) -> None:
    fish.census(pools, cohorts)
    for i in range(len(cohorts)):
        cohort = cohorts[i]
        birth, death = fish.birth_rate(cohort, pools, links), fish.death_rate(cohort, pools, links)
        fish.set_vital_rates(cohort, birth, death, late)


@rule
def _assess_fleets(
    boats: Table,
    grounds: Table,
    nets: Table,
    targets: Table,
    species: Table,
    cohorts: Table,
    pools: Table,
    late: bool,
) -> None:
    for i in range(len(species)):
        species[i].landing_rate = 0.0
    for i in range(len(boats)):
        fleets.prospect(boats[i], grounds, nets, targets, species, cohorts, pools)
        fleets.choose_grounds(boats[i], grounds)
        fleets.set_nets(boats[i], 1.0, late, grounds, nets, targets, species, cohorts)
    fleets.set_prices(species, late)
    for i in range(len(boats)):
        entry = fleets.entry_rate(boats[i], targets, species)
        fleets.set_boat_rates(boats[i], entry, fleets.exit_rate(boats[i], targets, species), late)


@stage
def _assess(lake: Lake, late: bool) -> None:
    """Set every rate from the current state."""
    _assess_fish(lake.cohorts, lake.pools, lake.links, late)
    if len(lake.fleets):
        _assess_fleets(
            lake.fleets,
            lake.grounds,
            lake.nets,
            lake.targets,
            lake.species,
            lake.cohorts,
            lake.pools,
            late,
        )


@rule
def _land(
    cohort: Row, nets: Table, hazards: Table, boats: Table, targets: Table, species: Table
) -> None:
    for i in range(cohort.first_hazard, cohort.last_hazard):
        net = nets[hazards[i]]
        if net.haul:
            fleets.land(
                boats[net.fleet], targets[net.target], species[cohort.species], cohort, net.haul
            )
            net.haul = 0


@rule
def _suffer(
    cohorts: Table,
    nets: Table,
    hazards: Table,
    boats: Table,
    targets: Table,
    species: Table,
    time: float,
    stream: Row,
) -> None:
    for i in range(len(cohorts)):
        cohort = cohorts[i]
        fish.die(cohort, fish.draw_deaths(cohort, time, nets, hazards, stream))
        if cohort.fishing > 0:
            _land(cohort, nets, hazards, boats, targets, species)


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


@rule
def _invest(boats: Table, groups: Table, time: float, late: bool, stream: Row) -> None:
    for i in range(len(boats)):
        entering, leaving = fleets.draw_investment(boats[i], time, late, stream)
        fleets.invest(boats[i], groups[boats[i].group], entering, leaving)


@stage
def _leap(lake: Lake, half: float, stream: Row) -> None:
    cohorts, boats, routes = lake.cohorts, lake.fleets, lake.routes
    if len(boats):
        fleets.keep_books(boats, lake.grounds, lake.species, half)
    if len(routes):
        _roam(routes, cohorts, half, False, stream)
    _suffer(cohorts, lake.nets, lake.hazards, boats, lake.targets, lake.species, half, stream)
    _breed(cohorts, half, False, stream)
    if len(boats):
        _invest(boats, lake.groups, half, False, stream)
    _assess(lake, True)
    if len(boats):
        fleets.keep_books(boats, lake.grounds, lake.species, half)
        _invest(boats, lake.groups, half, True, stream)
    _breed(cohorts, half, True, stream)
    _suffer(cohorts, lake.nets, lake.hazards, boats, lake.targets, lake.species, half, stream)
    if len(routes):
        _roam(routes, cohorts, half, True, stream)


@stage
def _event(lake: Lake, events: float, stream: Row) -> None:
    cohorts, routes, nets, boats = lake.cohorts, lake.routes, lake.nets, lake.fleets
    kind, i = timing.draw_event(stream, events, cohorts, routes, boats, nets, lake.hazards)
    if kind == timing.BIRTH:
        fish.spawn(cohorts[i], 1)
    elif kind == timing.DEATH:
        fish.die(cohorts[i], 1)
    elif kind == timing.STOCKING:
        fish.arrive(cohorts[i], 1)
    elif kind == timing.CATCH:
        nets[i].haul = 1
        _land(cohorts[nets[i].cohort], nets, lake.hazards, boats, lake.targets, lake.species)
    elif kind == timing.MOVE_OUT:
        fish.move(cohorts[routes[i].here], cohorts[routes[i].there], 1)
    elif kind == timing.MOVE_BACK:
        fish.move(cohorts[routes[i].there], cohorts[routes[i].here], 1)
    elif kind != timing.NOTHING:
        entering = int(kind == timing.ENTRY)
        fleets.invest(boats[i], lake.groups[boats[i].group], entering, 1 - entering)


@stage
def _pass_time(lake: Lake, remaining: float) -> None:
    clock, stream = lake.clock[0], lake.streams[streams.FISH]
    effort = 0
    while remaining > 0 and not clock.fault:
        _assess(lake, False)
        time, events = timing.plan(
            clock, lake.cohorts, lake.pools, lake.fleets, lake.species, remaining
        )
        if clock.fault:
            break
        if time > 0:
            _leap(lake, time / 2, stream)
            effort += timing.LEAP_EFFORT
        else:
            time = min(timing.draw_wait(stream, events), remaining)
            if len(lake.fleets):
                fleets.keep_books(lake.fleets, lake.grounds, lake.species, time)
            if time < remaining:
                _event(lake, events, stream)
            effort += 1
        remaining -= time
        if effort > timing.EFFORT_LIMIT:
            timing.blame_the_fastest(clock, lake.cohorts, lake.pools, lake.fleets)
        timing.check_counts(clock, lake.cohorts, lake.fleets)


@occasional_rule
def _turn_the_year(species: Table, cohorts: Table, stream: Row) -> None:
    for i in range(len(species)):
        kind = species[i]
        if kind.ages > 1:
            ages.grow_older(kind, cohorts)
            spawners = 0.0
            for j in range(kind.first_cohort, kind.last_cohort):
                spawners += ages.spawning_biomass(cohorts[j])
            expected = ages.expected_recruits(kind, spawners)
            for k in range(int(kind.first_cohort), int(kind.last_cohort), int(kind.ages)):
                fish.spawn(cohorts[k], ages.draw_recruits(cohorts[k], expected, stream))


@stage
def _watch(lake: Lake) -> None:
    white, dips = lake.world.climate[0].white, lake.streams[streams.DIPS]
    records.keep_watch(
        lake.clock[0], lake.watch, lake.species, lake.cohorts, lake.groups, lake.fleets, white, dips
    )


@stage
def _run(lake: Lake, log: Log, row: int, yardstick: Table, stop: Table) -> None:
    clock = lake.clock[0]
    length, season = 1 / clock.steps_per_year, clock.step % clock.steps_per_year
    if clock.step == 0 and len(lake.watch):
        _watch(lake)
    while not clock.fault:
        if season == 0:
            records.write_year(lake, log, row)
        if len(yardstick):
            clock.score = min(clock.score, lake.watch[clock.halt_on].level / yardstick[clock.step])
        if clock.score <= clock.halt_at or clock.step == clock.years * clock.steps_per_year:
            break
        for i in range(len(lake.cohorts)):
            fish.open_ledger(lake.cohorts[i])
        if clock.restless or (season == 0 and len(lake.fleets)):
            calendar.set_the_scene(lake)
            calendar.ready_the_fleets(lake)
        _pass_time(lake, length)
        clock.step += 1
        season = season + 1 if season + 1 < clock.steps_per_year else 0
        if clock.restless:
            quotas.pay_holders(lake.species, lake.targets, lake.fleets)
        if season == 0 and clock.aged:
            _turn_the_year(lake.species, lake.cohorts, lake.streams[streams.FISH])
        if len(lake.watch):
            _watch(lake)
        if stop[0]:
            clock.fault = timing.STOPPED


@entry_point
def run_replicates(
    lake: Lake,
    memory: Table,
    starts: Table,
    ends: Table,
    seed: int,
    first: int,
    log: Log,
    yardstick: Table,
    stop: Table,
) -> int:
    """Fill the log with replicates `first`, `first + 1`, ... and return how many were finished.

    `memory` holds the lake's tables. Each replicate starts from its row of `starts`, or from the
    only one, and is saved in its row of `ends`, if that has rows. `yardstick` is for splitting.
    """
    for row in range(len(log.level)):
        for i in range(len(memory)):
            memory[i] = starts[row % len(starts), i]
        streams.seed_streams(lake.streams, seed, first + row)
        _run(lake, log, row, yardstick, stop)
        if lake.clock[0].fault:
            return row
        for i in range(len(memory) if len(ends) else 0):
            ends[row, i] = memory[i]
    return len(log.level)
