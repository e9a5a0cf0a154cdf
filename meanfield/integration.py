"""Solve the ODE, keeping it positive and relatively accurate through the deepest troughs."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import DOP853, LSODA
from scipy.optimize import brentq

from fishery import NyanzaError, load
from fishery.files import Source
from meanfield.system import Array, System

_TOLERANCE = 1e-11
_LARGEST = 1e100
_DENSE_LIMIT = 600  # LSODA, which also copes with stiffness, holds a full Jacobian
_STEPS_PER_YEAR = 20_000


class SolverError(NyanzaError):
    """An ODE that has no finite solution over the years asked for."""


@dataclass(frozen=True)
class Solution:
    """The ODE's path, in the scenario's units. Both frames are indexed by year.

    `levels` has a column of biomass for each species and of effort for each fleet. `catch` has
    each species' catch in years 1, 2, ...
    """

    levels: pd.DataFrame
    catch: pd.DataFrame


def solve(scenario: Source, *, policy: str = "baseline", per_year: int = 1) -> Solution:
    """Solve a scenario's ODE, and give its levels `per_year` times a year."""
    system = System(load(scenario), policy)
    years, species = system.scenario.years, list(system.scenario.species)
    times = np.arange(years * per_year + 1) / per_year
    states, totals = trace(system, system.initial, times)
    catch = np.minimum(np.diff(totals[::per_year], axis=0).clip(0), system.quota)
    return Solution(
        pd.DataFrame(system.levels(states), pd.Index(times, name="year"), system.scenario.names),
        pd.DataFrame(catch, pd.RangeIndex(1, years + 1, name="year"), species),
    )


def trace(system: System, state: Array, times: Array) -> tuple[Array, Array]:
    """The state, and the catch so far, at each of `times`. These start and end at whole years."""
    path = _Path(system, state, times)
    yearly = np.isfinite(system.quota).any()
    for end in np.arange(times[0] + 1, times[-1] + 1) if yearly else times[-1:]:
        path.limit = path.totals + system.quota
        path.in_season = system.quota > 0
        effort = system.split(path.state)[1]
        np.minimum(effort, system.cap, out=effort)
        path.capped = effort >= system.cap
        while path.time < end:
            path.advance(end)
    return path.states, path.recorded_totals


class _Path:
    """A solution in the making. Stocks that cannot refill from zero are solved as logarithms."""

    def __init__(self, system: System, state: Array, times: Array) -> None:
        self.system, self.times = system, times
        self.time, self.state = times[0], state.copy()
        self.totals = np.zeros(system.shape[0])
        self.limit, self.in_season = self.totals + np.inf, np.ones(system.shape[0], bool)
        self.capped = np.zeros(len(system.cap), bool)
        self.states = np.tile(state, (len(times), 1))
        self.recorded_totals = np.zeros((len(times), len(self.totals)))
        self.recorded = 1

    def advance(self, end: float) -> None:
        """Go on to `end`, or to the moment when a quota or a cap starts or stops to bind."""
        system, size = self.system, len(self.state)
        refilled = np.zeros(size, bool)
        refilled[: system.fish_size] = ((system.stocking > 0) | (system.movement > 0)).ravel()
        # Logarithms of the ratio to the start, so that a constant stays exactly what it was.
        start, logged = self.state, (self.state > 0) & ~refilled
        typical = np.ones(size)
        typical[: system.fish_size] = np.repeat(system.typical, system.shape[1])

        def unpack(y: Array) -> Array:
            y = y[..., :size]
            return np.where(logged, start * np.exp(np.minimum(y, 300) * logged), y.clip(0))

        def slope(time: float, y: Array) -> Array:
            state = unpack(y)
            flows = system.flows(state, self.in_season, self.capped)
            growth, inflow = system.change(state, flows)
            catch = flows.catch.sum(axis=0)
            return np.concatenate([np.where(logged, growth, growth * y[:size] + inflow), catch])

        floor = np.where(logged, _TOLERANCE, 1e-40 * typical)
        solver = (LSODA if size < _DENSE_LIMIT else DOP853)(
            slope,
            self.time,
            np.concatenate([np.where(logged, 0.0, start), self.totals]),
            end,
            rtol=_TOLERANCE,
            atol=np.concatenate([floor, _TOLERANCE * 1e-2 * system.typical[:, 0]]),
        )
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            self._step_through(solver, unpack)

    def _step_through(self, solver: LSODA, unpack: Callable[[Array], Array]) -> None:
        size, switch = len(self.state), None
        budget = float(_STEPS_PER_YEAR)
        while solver.status == "running" and switch is None:
            solver.step()
            budget = min(budget + _STEPS_PER_YEAR * (solver.t - self.time), _STEPS_PER_YEAR) - 1
            time, y, state = solver.t, solver.y, unpack(solver.y)
            if solver.status == "failed" or budget < 0 or not state.max() < _LARGEST:
                raise self._failure(state)
            crossed = np.flatnonzero(self._margins(state, y[size:]) < 0).tolist()
            if crossed:
                time, switch = min((self._crossing(solver, unpack, i), i) for i in crossed)
                y = solver.dense_output()(time)
                state = unpack(y)
            due = int(np.searchsorted(self.times, time, side="right"))
            if due > self.recorded:
                points = solver.dense_output()(self.times[self.recorded : due]).T
                self.states[self.recorded : due] = unpack(points)
                self.recorded_totals[self.recorded : due] = points[:, size:]
                self.recorded = due
            self.time, self.state, self.totals = time, state, y[size:].copy()
        if switch is not None and switch < len(self.in_season):
            self.in_season[switch] = False
        elif switch is not None:
            self.capped[switch - len(self.in_season)] ^= True

    def _margins(self, state: Array, totals: Array) -> Array:
        """How far each quota, then each cap, is from switching. They turn negative when due."""
        effort, cap = self.system.split(state)[1], self.system.cap
        room = np.where(self.capped, effort - cap * (1 - 1e-7), cap - effort)
        return np.concatenate([np.where(self.in_season, self.limit - totals, np.inf), room])

    def _crossing(self, solver: LSODA, unpack: Callable[[Array], Array], switch: int) -> float:
        curve = solver.dense_output()

        def margin(time: float) -> float:
            y = curve(time)
            return float(self._margins(unpack(y), y[len(self.state) :])[switch])

        if margin(self.time) <= 0:
            return self.time
        return solver.t if margin(solver.t) >= 0 else brentq(margin, self.time, solver.t)

    def _failure(self, state: Array) -> SolverError:
        levels, start = self.system.levels(state), self.system.levels(self.states[0])
        rise = np.nan_to_num(levels / np.where(start > 0, start, 1), nan=np.inf)
        when = f"in year {int(self.time) + 1}"
        if rise.max() > 1e6:
            name = self.system.scenario.names[rise.argmax()]
            return SolverError(
                f"in the ODE, {name} grows past every limit {when}; "
                "lower years, or check that something limits its growth"
            )
        return SolverError(
            f"the ODE changes too fast to follow {when}; check the rates, which are per year"
        )
