"""The tables of fish: species, cohorts, pools, interactions and borders."""

import math
from itertools import pairwise

import numpy as np

from abm import state
from abm.setup.tables import apportion, set_ranges, table
from abm.state import Table
from fishery.layout import Layout, column


def fish_tables(layout: Layout, biomass: Table | None) -> dict[str, Table]:
    """The tables by their names in `Lake`. `biomass` replaces each cohort's own start."""
    cohorts = _cohorts(layout, layout.initial if biomass is None else biomass)
    pools, links = _pools_and_links(layout, cohorts)
    routes = _routes(layout, cohorts)
    # Stocking can raise the rates within a leap, by more than those at its start would show.
    felt = np.bincount(
        cohorts["stock"][pools["first_cohort"][links["source"]]], links["strength"], len(pools)
    )
    inflow = cohorts["stocking"] * cohorts["density_per_fish"]
    power = cohorts["crowding_exponent"]
    crowded = (cohorts["crowding"] * inflow**power) ** (1 / (1 + power))
    ramp = crowded + np.sqrt(inflow * felt[cohorts["stock"]])
    cohorts["least_pace"] = np.maximum(ramp, cohorts["moving"])
    return {
        "species": _species(layout),
        "cohorts": cohorts,
        "pools": pools,
        "links": links,
        "routes": routes,
    }


def _species(layout: Layout) -> Table:
    kinds = layout.scenario.species.values()
    species = table(
        state.SPECIES,
        len(kinds),
        list_price=column(kinds, "price"),
        price=column(kinds, "price"),
        price_decline=column(kinds, "price_decline"),
        quota=math.inf,
        ruled_quota=-1,
        in_season=True,
        noise=column(kinds, "noise"),
        allee=column(kinds, "allee"),
        unfished_recruits=column(layout.classes, "unfished_recruits") * layout.scenario.scale,
        unfished_spawners=column(layout.classes, "unfished_spawners"),
        steepness=[kind.ages.steepness if kind.ages else 0 for kind in kinds],
        ricker=[bool(kind.ages and kind.ages.recruitment == "ricker") for kind in kinds],
        ages=[len(classes.weight) for classes in layout.classes],
    )
    set_ranges(species, "cohort", np.bincount(layout.species))
    return species


def _cohorts(layout: Layout, biomass: Table) -> Table:
    scale, each = layout.scenario.scale, layout.each
    mass, area = layout.weight / scale, layout.shares[layout.zone]
    room = layout.room.ravel()[layout.stock]
    cramped = np.divide(area, room, out=np.zeros_like(room), where=room > 0)
    heads = np.split(scale * biomass / layout.weight, np.flatnonzero(np.diff(layout.species)) + 1)
    return table(
        state.COHORT,
        len(mass),
        count=np.concatenate([apportion(amounts) for amounts in heads]),
        species=layout.species,
        zone=layout.zone,
        age=layout.age,
        stock=layout.stock,
        mass=mass,
        density_per_fish=mass / area,
        growth=each("growth") * layout.spawning.ravel()[layout.stock],
        allee=each("allee"),
        turnover=each("turnover"),
        mortality=each("mortality"),
        crowding=each("self_limitation") * cramped ** each("crowding_exponent"),
        crowding_exponent=each("crowding_exponent"),
        sensitivity=each("pollution_mortality"),
        stocking=each("stocking") * room * (layout.age == 0) / mass,
        maturity=layout.maturity,
        nursery=layout.nursery,
    )


def _pools_and_links(layout: Layout, cohorts: Table) -> tuple[Table, Table]:
    """Each stock is a pool, and so is each range of lengths that an interaction names."""
    ends = [*layout.stock_start.tolist(), len(cohorts)]
    pools = {span: i for i, span in enumerate(pairwise(ends))}
    meals: list[list[tuple[int, int, float, float]]] = [[] for _ in range(len(cohorts))]
    threats: list[list[tuple[int, int, float, float]]] = [[] for _ in range(len(cohorts))]
    for meeting in layout.scenario.interactions:
        hunters = np.transpose(layout.window(meeting.predator, meeting.predator_lengths)).tolist()
        victims = np.transpose(layout.window(meeting.prey, meeting.prey_lengths)).tolist()
        for hunting, hunted in zip(hunters, victims, strict=True):
            predator, prey = (pools.setdefault(tuple(s), len(pools)) for s in (hunting, hunted))
            for i in range(*hunting) if meeting.gain else ():
                meals[i].append((prey, prey, meeting.gain, meeting.saturation))
            for i in range(*hunted) if meeting.loss else ():
                threats[i].append((predator, prey, meeting.loss, meeting.saturation))
    set_ranges(cohorts, "meal", list(map(len, meals)))
    set_ranges(cohorts, "threat", list(map(len, threats)), offset=sum(map(len, meals)))
    first, last = zip(*pools, strict=True)
    return (
        table(state.POOL, len(pools), first_cohort=first, last_cohort=last),
        np.array([link for links in meals + threats for link in links], state.LINK),
    )


def _routes(layout: Layout, cohorts: Table) -> Table:
    zones, pieces = len(layout.shares), [np.zeros(0, state.ROUTE)]
    for i, species in enumerate(layout.scenario.species.values()):
        if species.movement:
            borders, crossing = layout.crossings(layout.room[i])
            ages = np.arange(len(layout.classes[i].weight))
            here, there = layout.stock_start[i * zones + borders].T[:, :, None] + ages
            out, back = species.movement * crossing.T[:, :, None]
            routes = table(state.ROUTE, here.shape, here=here, there=there, out=out, back=back)
            pieces.append(routes.ravel())
    routes = np.concatenate(pieces, dtype=state.ROUTE)
    np.add.at(cohorts["moving"], routes["here"], routes["out"])
    np.add.at(cohorts["moving"], routes["there"], routes["back"])
    return routes
