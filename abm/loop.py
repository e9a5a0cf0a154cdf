"""The compiled driver. `abm.model` applies the same rules in the same order, through agents."""

from abm.jit import entry_point, occasional_rule, rule, stage
from abm.rules import (
    ages,
    calendar,
    environment,
    fish,
    fleets,
    investment,
    quotas,
    records,
    streams,
    timing,
    watch,
)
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
    permits: Table,
    late: bool,
) -> None:
    fleets.clear_market(species)
    for i in range(len(boats)):
        fleets.prospect(boats[i], grounds, nets, targets, species, cohorts, pools, permits)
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
            lake.permits,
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
    for i in range(len(groups)):
        investment.draw_investment(groups[i], boats, time, late, stream)
    for growing in range(2):  # licences are given up before they are taken
        for i in range(len(boats)):
            fleet = boats[i]
            if (fleet.entering > fleet.leaving) == growing:
                investment.invest(fleet, groups[fleet.group], fleet.entering, fleet.leaving)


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
        investment.invest(boats[i], lake.groups[boats[i].group], entering, 1 - entering)


@occasional_rule
def _strike(lake: Lake, which: int) -> None:
    catastrophe, cohorts = lake.catastrophes[which], lake.cohorts
    for i in range(len(cohorts)):
        if lake.world.struck[which, i]:
            victims = environment.draw_victims(catastrophe, cohorts[i], lake.streams[streams.FISH])
            fish.die(cohorts[i], victims)
    environment.draw_next(catastrophe, lake.streams[streams.CATASTROPHES])


@stage
def _pass_time(lake: Lake) -> None:
    clock, stream = lake.clock[0], lake.streams[streams.FISH]
    effort = 0
    while clock.left > 0 and not clock.fault and clock.score > clock.halt_at:
        which, after = environment.next_strike(clock, lake.catastrophes)
        calm = clock.left - after
        if calm <= 0:
            _strike(lake, which)
            cause, time = watch.STRIKE, 0.0
        else:
            _assess(lake, False)
            time, events = timing.plan(
                clock, lake.cohorts, lake.pools, lake.fleets, lake.targets, lake.species, calm
            )
            if clock.fault:
                break
            if time > 0:
                _leap(lake, time / 2, stream)
                cause, effort = watch.LEAP, effort + timing.LEAP_EFFORT
            else:
                time = min(timing.draw_wait(stream, events), calm)
                if len(lake.fleets):
                    fleets.keep_books(lake.fleets, lake.grounds, lake.species, time)
                if time < calm:
                    _event(lake, events, stream)
                cause, effort = watch.EVENT, effort + 1
            clock.left = after + (calm - time)
        if effort > timing.EFFORT_LIMIT:
            timing.blame_the_fastest(clock, lake.cohorts, lake.pools, lake.fleets)
        timing.check_counts(clock, lake.cohorts, lake.fleets)
        if len(lake.watch):
            watch.keep_watch(lake, cause, time)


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
def _run(lake: Lake, log: Log, row: int, yardstick: Table, stop: Table) -> None:
    clock, watched = lake.clock[0], len(lake.watch) > 0
    if clock.tick == 0:
        environment.draw_first(lake.catastrophes, lake.streams[streams.CATASTROPHES])
        environment.draw_first(lake.spills, lake.streams[streams.SPILLS])
        clock.yardstick = yardstick[0] if len(yardstick) else 0.0
        if watched:
            watch.look(lake, watch.START, 0.0)
    while not clock.fault and clock.score > clock.halt_at:
        if clock.left == 0:
            if clock.new_year:
                records.write_year(lake, log, row)
            if clock.year == clock.years:
                break
            if clock.new_step:
                for i in range(len(lake.cohorts)):
                    fish.open_ledger(lake.cohorts[i])
                watch.open_step(lake.watch)
                clock.yardstick = yardstick[clock.step + 1] if len(yardstick) else 0.0
            calendar.open_span(clock)
            if clock.monthly or (clock.new_year and len(lake.fleets)):
                calendar.set_the_scene(lake)
                calendar.ready_the_fleets(lake)
                if watched and clock.new_year:  # boats may have been retired
                    watch.look(lake, watch.EVENT, 0.0)
        _pass_time(lake)
        if clock.left > 0:
            break
        calendar.close_span(clock)
        if clock.monthly:
            quotas.pay_holders(lake.species, lake.targets, lake.fleets)
        if clock.new_year and clock.aged:
            _turn_the_year(lake.species, lake.cohorts, lake.streams[streams.FISH])
        if clock.new_year and watched:
            watch.look(lake, watch.NEW_YEAR, 0.0)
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
        if log.replicate.shape[1]:
            log.replicate[row, 0, 0] = first + row
        _run(lake, log, row, yardstick, stop)
        if lake.clock[0].fault:
            return row
        for i in range(len(memory) if len(ends) else 0):
            ends[row, i] = memory[i]
    return len(log.level)
