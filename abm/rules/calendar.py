"""What happens between steps. Both drivers call these whole."""

import math

from abm.jit import occasional_rule, stage
from abm.rules import environment, fish, fleets, management, quotas, skippers, streams
from abm.state import POOLED, Lake


@occasional_rule
def set_the_scene(lake: Lake) -> None:
    """Before a step: weather, pollution, catastrophes, and the manager's decisions."""
    clock, world, book, cohorts = lake.clock[0], lake.world, lake.book, lake.cohorts
    climate, random = world.climate[0], lake.streams
    if climate.noisy:
        environment.draw_weather(clock, climate, lake.species, cohorts, random[streams.WEATHER])
    if climate.spills:
        environment.draw_spills(clock, climate, world.zones, world.currents, random[streams.SPILLS])
    environment.pollute(clock, climate, world.pollution, world.zones, cohorts)
    fate, luck = random[streams.CATASTROPHES], random[streams.FISH]
    environment.strike(clock, world.catastrophes, world.struck, cohorts, fate, luck)
    if len(lake.fleets) == 0:
        return

    year, step = clock.step // clock.steps_per_year, clock.step % clock.steps_per_year
    regime = book.calendar[min(year, len(book.calendar) - 1), 12 * step // clock.steps_per_year]
    if regime != clock.regime:
        clock.regime = regime
        law = (book.catchability[regime], book.open[regime], book.tax[regime])
        management.regulate(lake.fleets, lake.grounds, lake.targets, lake.nets, *law)
        for i in range(len(lake.groups)):
            management.license_boats(lake.groups[i], lake.fleets, book.licences[regime, i])
    if step == 0:
        terms, manager, survey = book.quotas[regime], book.manager[0], random[streams.SURVEYS]
        management.set_quotas(year, lake.species, cohorts, terms, manager, book.surveys, survey)


@stage
def _trade(lake: Lake, time_left: float) -> None:
    grounds, nets, targets, species = lake.grounds, lake.nets, lake.targets, lake.species
    for i in range(len(targets)):
        targets[i].open = True
    for i in range(len(species)):
        species[i].lease = 0.0
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        fleet.cheating = False
        fleets.prospect(fleet, grounds, nets, targets, species, lake.cohorts, lake.pools)
        fleets.choose_grounds(fleet, grounds)
        quotas.estimate_demand(fleet, time_left, grounds, nets, targets, species, lake.cohorts)
    quotas.share_out(species, targets)


@stage
def _tempt(lake: Lake, penalty: float) -> None:
    tables = (lake.grounds, lake.nets, lake.targets, lake.species, lake.cohorts, lake.pools)
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        fleet.cheating = False
        fleets.prospect(fleet, *tables)
        lawful = fleets.best_profit(fleet, lake.grounds)
        fleet.cheating = True
        fleets.prospect(fleet, *tables)
        skippers.weigh_cheating(fleet, lawful, fleets.best_profit(fleet, lake.grounds), penalty)


@occasional_rule
def ready_the_fleets(lake: Lake) -> None:
    """Before a step, once the quotas are set: seasons, quota trading, cheating and new spots."""
    clock, penalty = lake.clock[0], lake.book.manager[0].penalty
    steps, step = clock.steps_per_year, clock.step % clock.steps_per_year
    if step == 0:
        quotas.open_season(lake.species, lake.targets)
    for i in range(len(lake.fleets)):
        fleet = lake.fleets[i]
        if fleet.creep > 0:
            fleet.skill = fleet.first_skill * math.exp(fleet.creep * (clock.step + 0.5) / steps)
    fish.census(lake.pools, lake.cohorts)
    individual = False
    for i in range(len(lake.species)):
        individual |= lake.species[i].sharing != POOLED
    if individual:
        # Planning to finish half a step early keeps bad luck from stranding quota.
        _trade(lake, 1 - (step + 0.5) / steps)
    if penalty < math.inf:
        _tempt(lake, penalty)
    if 12 * step % steps == 0:
        stream = lake.streams[streams.SKIPPERS]
        skippers.pick_spots(lake.fleets, lake.groups, lake.grounds, clock.step == 0, stream)
