"""The tables of fish: species, cohorts, pools, interactions and borders."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from abm import state
from abm.tables import Array, Rows, table
from fishery.layout import Layout, column


def fish_tables(layout: Layout, biomass: Array | None) -> dict[str, Rows[Any]]:
    """The tables by their names in `Lake`. `biomass` replaces each cohort's own start."""
    cohorts = _cohorts(layout, layout.initial if biomass is None else biomass)
    pools, links = _pools_and_links(layout, cohorts)
    routes = _routes(layout, cohorts)
    # Stocking can raise the rates within a leap, by more than those at its start would show.
    felt = np.bincount(
        cohorts["stock"][pools["cohorts"][links["source"]]], links["strength"], len(pools)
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


def apportion(amounts: Array) -> Array:
    """Whole numbers near `amounts` that add up to their rounded sum."""
    whole = np.floor(amounts)
    extra = np.rint(np.cumsum(amounts - whole))
    return (whole + np.diff(extra, prepend=0)).astype(int)


def _species(layout: Layout) -> Rows[state.Species]:
    kinds = layout.scenario.species.values()
    species = table(
        state.Species,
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
    species.set_ranges("cohorts", np.bincount(layout.species))
    return species


def _cohorts(layout: Layout, biomass: Array) -> Rows[state.Cohort]:
    scale, each = layout.scenario.scale, layout.each
    mass, area = layout.weight / scale, layout.shares[layout.zone]
    room = layout.room.ravel()[layout.stock]
    cramped = np.divide(area, room, out=np.zeros_like(room), where=room > 0)
    heads = np.split(scale * biomass / layout.weight, np.flatnonzero(np.diff(layout.species)) + 1)
    return table(
        state.Cohort,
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
        pollution=column(layout.scenario.waters.values(), "pollution")[layout.zone],
        stocking=each("stocking") * room * (layout.age == 0) / mass,
        maturity=layout.maturity,
        nursery=layout.nursery,
    )


def _pools_and_links(
    layout: Layout, cohorts: Rows[state.Cohort]
) -> tuple[Rows[state.Pool], Rows[state.Link]]:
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
    cohorts.set_ranges("meals", list(map(len, meals)))
    cohorts.set_ranges("threats", list(map(len, threats)), start=sum(map(len, meals)))
    pool_table = table(state.Pool, len(pools))
    pool_table.set_limits("cohorts", *zip(*pools, strict=True))
    links = np.reshape([link for links in meals + threats for link in links], (-1, 4))
    columns = dict(zip(("source", "prey", "strength", "saturation"), links.T, strict=True))
    return pool_table, table(state.Link, len(links), **columns)


def _routes(layout: Layout, cohorts: Rows[state.Cohort]) -> Rows[state.Route]:
    zones, pieces = len(layout.shares), [np.zeros((4, 0))]
    for i, species in enumerate(layout.scenario.species.values()):
        if species.movement:
            borders, crossing = layout.crossings(layout.room[i])
            ages = np.arange(len(layout.classes[i].weight))
            ends = layout.stock_start[i * zones + borders].T[:, :, None] + ages
            rates = species.movement * crossing.T[:, :, None] + 0 * ages
            pieces.append(np.concatenate([ends, rates]).reshape(4, -1))
    here, there, out, back = np.hstack(pieces)
    routes = table(state.Route, len(here), here=here, there=there, out=out, back=back)
    np.add.at(cohorts["moving"], routes["here"], out)
    np.add.at(cohorts["moving"], routes["there"], back)
    return routes
