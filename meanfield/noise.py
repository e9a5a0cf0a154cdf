"""The linear noise approximation: how widely whole fish and boats scatter around the ODE.

The covariance follows `dS/dt = J S + S J' + D`, where J is the Jacobian and D adds up, over every
kind of event, its rate times the square of the step that it makes. S falls as 1 / scale.
"""

import math

import numpy as np
from scipy.linalg import expm

from meanfield.integration import trace
from meanfield.system import Array, System, column

_NUDGE = 1e-5
_MOST_SUBSTEPS = 400


def head_sizes(system: System) -> Array:
    """The biomass of one fish and the effort of one boat, at scale 1, for each variable."""
    scenario = system.scenario
    weight = np.broadcast_to(column(scenario.species.values(), "weight")[:, None], system.shape)
    boats = column(scenario.fleets.values(), "effort_per_boat") * (system.stiffness > 0)
    return system.join(weight, boats)


def variances(system: System, state: Array, years: int) -> Array:
    """The variance of each level at scale 1, by [year, species or fleet], from a fixed start."""
    yearly, _ = trace(system, state, np.arange(years + 1.0))
    flows = system.flows(yearly)
    fastest = max((flows.birth + flows.death + flows.fishing).max(), flows.entry.max(initial=0))
    substeps = int(np.clip(math.ceil(2 * fastest), 2, _MOST_SUBSTEPS))
    path, _ = trace(system, state, np.arange(2 * substeps * years + 1) / (2 * substeps))
    covariance = np.zeros((len(state), len(state)))
    result = np.zeros((years + 1, len(system.scenario.names)))
    for year, middles in enumerate(path[1::2].reshape(years, substeps, -1), start=1):
        # In relative terms, so that one matrix can hold boats in millions and fish in a trough.
        sizes = np.where(middles > 0, middles, 1.0)
        pairs = sizes[:, :, None] * sizes[:, None, :]
        spread, added = _flow(
            _jacobians(system, middles), _diffusion(system, middles) / pairs, 1 / substeps
        )
        spread *= sizes[:, :, None] / sizes[:, None, :]
        for matrix, noise in zip(spread, added * pairs, strict=True):
            covariance = matrix @ covariance @ matrix.T + noise
        result[year] = np.diag(system.reported.T @ covariance @ system.reported)
    return result


def _flow(jacobians: Array, diffusion: Array, time: float) -> tuple[Array, Array]:
    """For J and D held over `time`: how deviations grow, and the covariance added (Simpson)."""
    half = expm(jacobians * (time / 2))
    whole = half @ half
    return whole, time / 6 * (
        diffusion + 4 * half @ diffusion @ half.mT + whole @ diffusion @ whole.mT
    )


def _jacobians(system: System, states: Array) -> Array:
    nudges = _NUDGE * np.eye(states.shape[-1])
    up, down = (system.velocity(states[:, None] * (1 + n)) for n in (nudges, -nudges))
    return (up - down).mT / (2 * _NUDGE) / np.where(states > 0, states, 1.0)[:, :, None]


def _diffusion(system: System, states: Array) -> Array:
    flows, (biomass, effort), heads = system.flows(states), system.split(states), head_sizes(system)
    fish = (flows.birth + flows.death + flows.fishing) * biomass + system.stocking
    events = system.join(fish, (flows.entry + flows.exit) * effort)
    diffusion = events[:, :, None] * np.diag(heads)
    index = np.arange(system.fish_size).reshape(system.shape)
    a, b = index[:, system.source].ravel(), index[:, system.destination].ravel()
    moves = states[:, a] * system.crossing.ravel() * heads[a]
    for rows, columns, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
        np.add.at(diffusion.T, (columns, rows), sign * moves.T)
    return diffusion
