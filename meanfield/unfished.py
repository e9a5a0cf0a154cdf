"""The unfished stock, and whether the ODE's stocks collapse."""

import numpy as np

from fishery import Scenario, Species, chance
from fishery.keys import dotted
from fishery.layout import Array
from meanfield.frozen import frozen, steady_form
from meanfield.integration import SolverError, trace
from meanfield.steady import MAX_VARIABLES
from meanfield.system import System


def _late_path(system: System, years: int) -> Array | None:
    """The species' levels over the second half of a long run, unless they explode."""
    try:
        states = trace(system, system.initial, np.arange(years + 1.0))[0]
    except SolverError:
        return None
    return system.levels(states[years // 2 :])[:, : len(system.typical)]


def unfished_biomass(scenario: Scenario) -> Array:
    """Each species at rest with no fleets, at the starting pollution. NaN where it has no rest."""
    changes: dict[str, object] = {"fleets": {}, "policies": {}}
    changes |= {dotted(["zones", name, "pollution_schedule"]): {} for name in scenario.zones}
    scenario = chance.certain(scenario).updated(changes)
    system = System(scenario)
    levels = np.full(len(scenario.species), np.nan)
    if len(system.initial) <= MAX_VARIABLES:
        steady = steady_form(scenario, "baseline")[0]
        # From above, so that a stock that starts below an Allee threshold still has one.
        crowded = np.maximum(
            steady.start, 2 * solitary_biomass(scenario)[system.owner] * system.layout.start_share
        )
        levels = system.levels(steady.settle(crowded[None] * (steady.start > 0), steady.free)[0])
    if np.isnan(levels).any() and (path := _late_path(system, 200)) is not None:
        first, second = (half.mean(axis=0) for half in np.array_split(path, 2))
        levels = np.where((second < 2 * first) & (first < 2 * second), path.mean(axis=0), np.nan)
    return np.where(levels > 0, levels, np.nan)


def solitary_biomass(scenario: Scenario) -> Array:
    """A quick stand-in: where each species would rest with no other, or 0. Exact for one zone."""
    pollution = np.dot(scenario.shares, [zone.pollution for zone in scenario.waters.values()])

    def rest(species: Species) -> float:
        if not species.self_limitation:
            return (species.capacity or 0) * bool(species.ages)
        net = species.growth - species.mortality - species.pollution_mortality * pollution
        return float(np.power(max(0, net) / species.self_limitation, 1 / species.crowding_exponent))

    with np.errstate(over="ignore"):
        return np.minimum([rest(species) for species in scenario.species.values()], 1e100)


def collapses(scenario: Scenario, policy: str) -> Array:
    """Whether the ODE loses each species in the long run, from the scenario's start."""
    system = System(scenario, policy)
    tipping = system.fish.allee.any() or not system.fleets.proportional
    if not (
        tipping or frozen(system.scenario, policy).unsteady or len(system.initial) > MAX_VARIABLES
    ):
        steady = steady_form(scenario, policy)[0]
        levels = system.levels(steady.settle(steady.start[None], steady.free)[0])
        if np.isfinite(levels).all():
            return np.asarray(levels[: len(system.typical)] == 0)
    path = _late_path(system, max(200, 2 * scenario.years))
    return (
        np.zeros(len(system.typical), bool)
        if path is None
        else path[-50:].max(axis=0) < 1e-6 * system.typical
    )
