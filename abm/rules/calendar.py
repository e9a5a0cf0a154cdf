"""What happens between spans. Both drivers call these whole."""

import math

from abm.jit import occasional_rule, rule, stage
from abm.rules import environment, fish, fleets, management, quotas, skippers, streams
from abm.state import IMITATE, POOLED, TRADED, Lake, Row, Table


@rule
def open_span(clock: Row) -> None:
    """Set the clock to run until the step ends, or the month if that is sooner and matters."""
    end, steps = 12 * (clock.step + 1), clock.steps_per_year
    if clock.monthly:
        end = min(end, steps * (clock.month + 1))
    clock.left, clock.span_end = (end - clock.tick) / (12 * steps), end / (12 * steps)
    clock.tick = end


@rule
def close_span(clock: Row) -> None:
    """Count the step, the month and the year that have just ended, if any."""
    clock.new_step = clock.tick == 12 * (clock.step + 1)
    clock.new_year = clock.tick == 12 * clock.steps_per_year * (clock.year + 1)
    clock.new_month = clock.new_year or (
        clock.monthly and clock.tick == clock.steps_per_year * (clock.month + 1)
    )
    clock.step += clock.new_step
    clock.year += clock.new_year
    clock.month = 12 * clock.year if clock.new_year else clock.month + clock.new_month


@occasional_rule
def set_the_scene(lake: Lake) -> None:
    """Before a span: weather, pollution, and the manager's decisions."""
    clock, world, book, cohorts = lake.clock[0], lake.world, lake.book, lake.cohorts
    climate, random = world.climate[0], lake.streams
    if climate.noisy and clock.new_month:
        environment.draw_weather(clock, climate, lake.species, cohorts, random[streams.WEATHER])
    if climate.spills and clock.new_month:
        environment.draw_spills(
            clock, climate, world.zones, world.currents, lake.spills, random[streams.SPILLS]
        )
    environment.pollute(clock, climate, world.pollution, world.zones, cohorts)
    if len(lake.fleets) == 0:
        return

    regime = book.calendar[min(clock.year, len(book.calendar) - 1), clock.month % 12]
    if regime != clock.regime:
        clock.regime = regime
        management.regulate(lake, regime)
        for i in range(len(lake.groups)):
            management.license_boats(lake.groups[i], lake.fleets, book.licences[regime, i])
    if clock.new_year:
        terms, manager, survey = book.quotas[regime], book.manager[0], random[streams.SURVEYS]
        year = clock.year
        management.set_quotas(year, lake.species, cohorts, terms, manager, book.surveys, survey)


@occasional_rule
def _prospect(lake: Lake, fleet: Row, cheating: bool) -> None:
    fleet.cheating = cheating
    tables = (lake.grounds, lake.nets, lake.targets, lake.species, lake.cohorts, lake.pools)
    fleets.prospect(fleet, *tables, lake.permits)


@stage
def _issue_shares(lake: Lake) -> None:
    """By what each fleet could catch in an open month, so that January counts for no more."""
    species, regime = lake.species, lake.clock[0].regime
    for i in range(len(species)):
        if species[i].sharing != POOLED and not species[i].shares_issued:
            for j in range(len(species)):
                species[j].in_season = True
            for j in range(len(lake.targets)):
                lake.targets[j].open = True
            management.regulate(lake, lake.book.year_round[regime])
            for j in range(len(lake.fleets)):
                fleet = lake.fleets[j]
                _prospect(lake, fleet, False)
                quotas.fishing_power(fleet, lake.grounds, lake.nets, lake.targets, lake.cohorts)
            quotas.issue_shares(species[i], i, lake.targets)
            management.regulate(lake, regime)


@stage
def _plan_for_quota(lake: Lake) -> None:
    clock, targets, species = lake.clock[0], lake.targets, lake.species
    quotas.reopen_market(species, targets)
    fleets.clear_market(species)
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        fleet.fines = 0.0
        _prospect(lake, fleet, False)
        fleets.choose_grounds(fleet, lake.grounds)
        fleets.set_nets(fleet, 1.0, False, lake.grounds, lake.nets, targets, species, lake.cohorts)
    fleets.set_prices(species, False)
    for i in range(len(targets)):
        target, fleet = targets[i], lake.fleets[targets[i].fleet]
        ahead = lake.book.season[clock.regime, clock.month % 12, fleet.group, target.species]
        if species[target.species].sharing == TRADED:
            ahead = max(0.0, ahead - 1 / 24)  # in hand, so that bad luck strands no quota
        target.demand = target.cpue * fleet.effort * ahead
    for i in range(len(species)):
        if species[i].sharing == TRADED:
            quotas.lease(i, species, targets, lake.fleets)
    for i in range(len(lake.fleets)):
        if lake.fleets[i].stiffness > 0:
            quotas.value_more_effort(lake.fleets[i], targets, species)


@stage
def _tempt(lake: Lake, penalty: float) -> None:
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        _prospect(lake, fleet, False)
        lawful = fleets.best_profit(fleet, lake.grounds)
        _prospect(lake, fleet, True)
        skippers.weigh_cheating(fleet, lawful, fleets.best_profit(fleet, lake.grounds), penalty)


@rule
def _creep(boats: Table, time: float) -> None:
    for i in range(len(boats)):
        if boats[i].creep > 0:
            boats[i].skill = boats[i].first_skill * math.exp(boats[i].creep * time)


@occasional_rule
def ready_the_fleets(lake: Lake) -> None:
    """Before a span, once the quotas are set. Each month: trading, cheating and new spots."""
    clock, penalty = lake.clock[0], lake.book.manager[0].penalty
    if clock.new_month:
        _creep(lake.fleets, clock.month / 12)
        fish.census(lake.pools, lake.cohorts)
        if clock.new_year:
            _issue_shares(lake)
            quotas.open_season(lake.species, lake.targets)
        individual = False
        for i in range(len(lake.species)):
            individual |= lake.species[i].sharing != POOLED
        if individual:
            _plan_for_quota(lake)
        if penalty < math.inf:
            _tempt(lake, penalty)
        for i in range(len(lake.fleets)):
            if lake.fleets[i].choice == IMITATE:
                _prospect(lake, lake.fleets[i], lake.fleets[i].cheating)
        stream = lake.streams[streams.SKIPPERS]
        skippers.pick_spots(lake.fleets, lake.groups, lake.grounds, clock.month == 0, stream)
    _creep(lake.fleets, clock.span_end - clock.left / 2)
