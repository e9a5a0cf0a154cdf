"""The tables of fish: species, cohorts, pools, interactions and borders."""

import math
from collections import Counter
from typing import Any

import numpy as np

from abm import state
from abm.setup.tables import apportion, set_ranges, table
from abm.state import Table
from fishery import Scenario


def fish_tables(scenario: Scenario) -> dict[str, Table]:
    """The tables by their names in `Lake`. Cohorts are ordered by species, then zone."""
    cohorts = _cohorts(scenario)
    species = table(
        state.SPECIES,
        [
            {"price": kind.price, "quota": math.inf, "in_season": True}
            for kind in scenario.species.values()
        ],
    )
    set_ranges(species, "cohort", np.bincount(cohorts["species"]))
    pools = np.zeros(len(cohorts), state.POOL)
    set_ranges(pools, "cohort", np.bincount(cohorts["stock"]))
    links = _links(scenario, cohorts)
    routes = _routes(scenario, cohorts)
    _set_least_pace(cohorts, links)
    return {
        "species": species,
        "cohorts": cohorts,
        "pools": pools,
        "links": links,
        "routes": routes,
    }


def _cohorts(scenario: Scenario) -> Table:
    shares = scenario.shares
    rows: list[dict[str, Any]] = []
    for i, species in enumerate(scenario.species.values()):
        mass = species.weight / scenario.scale
        counts = apportion(round(scenario.scale * species.initial / species.weight), shares)
        for j, zone in enumerate(scenario.waters.values()):
            rows.append(
                {
                    "count": counts[j],
                    "species": i,
                    "zone": j,
                    "stock": len(rows),
                    "mass": mass,
                    "density_per_fish": mass / shares[j],
                    "growth": species.growth,
                    "turnover": species.turnover,
                    "mortality": species.mortality,
                    "crowding": species.self_limitation,
                    "sensitivity": species.pollution_mortality,
                    "pollution": zone.pollution,
                    "stocking": species.stocking * shares[j] / mass,
                }
            )
    return table(state.COHORT, rows)


def _links(scenario: Scenario, cohorts: Table) -> Table:
    zones, names = len(scenario.waters), list(scenario.species)
    meals: list[list[dict[str, Any]]] = [[] for _ in cohorts]
    threats: list[list[dict[str, Any]]] = [[] for _ in cohorts]
    for interaction in scenario.interactions:
        for zone in range(zones):
            predator = names.index(interaction.predator) * zones + zone
            prey = names.index(interaction.prey) * zones + zone
            common = {"prey": prey, "saturation": interaction.saturation}
            if interaction.gain:
                meals[predator].append({"source": prey, "strength": interaction.gain, **common})
            if interaction.loss:
                threats[prey].append({"source": predator, "strength": interaction.loss, **common})
    set_ranges(cohorts, "meal", list(map(len, meals)))
    set_ranges(cohorts, "threat", list(map(len, threats)), offset=sum(map(len, meals)))
    return table(state.LINK, [link for links in meals + threats for link in links])


def _routes(scenario: Scenario, cohorts: Table) -> Table:
    """A fish picks a border at random, and crosses as often as keeps an even density at rest."""
    shares, borders = scenario.shares, scenario.borders
    sides = Counter(zone for border in borders for zone in border)
    rows = []
    for i, species in enumerate(scenario.species.values()):
        for a, b in borders if species.movement else ():
            flow = species.movement * min(shares[a] / sides[a], shares[b] / sides[b])
            here, there = i * len(shares) + a, i * len(shares) + b
            rows.append(
                {"here": here, "there": there, "out": flow / shares[a], "back": flow / shares[b]}
            )
    routes = table(state.ROUTE, rows)
    np.add.at(cohorts["moving"], routes["here"], routes["out"])
    np.add.at(cohorts["moving"], routes["there"], routes["back"])
    return routes


def _set_least_pace(cohorts: Table, links: Table) -> None:
    """Stocking can raise the rates within a leap, by more than those at its start would show."""
    felt = np.bincount(links["source"], links["strength"], minlength=len(cohorts))
    inflow = cohorts["stocking"] * cohorts["density_per_fish"]
    ramp = np.sqrt(inflow * (cohorts["crowding"] + felt[cohorts["stock"]]))
    cohorts["least_pace"] = np.maximum(ramp, cohorts["moving"])
