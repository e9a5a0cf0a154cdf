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
from fishery.layout import Array
from meanfield.manager import Manager
from meanfield.system import System

_TOLERANCE = 1e-11
_LARGEST = 1e100
_DENSE_LIMIT = 600  # LSODA, which also copes with stiffness, holds a full Jacobian
_STEPS_PER_YEAR = 8000  # of the solver; more means rates that no fishery has


class SolverError(NyanzaError):
    """An ODE that has no finite solution over the years asked for."""


@dataclass(frozen=True)
class Solution:
    """The ODE's path, in the scenario's units. Both frames are indexed by year.

    `levels` has a column of biomass for each species and of effort for each fleet. `catch` has
    each species' catch in years 1, 2, ... `left_out` names the scenario's parts that have no ODE.
    """

    levels: pd.DataFrame
    catch: pd.DataFrame
    left_out: list[str]


def solve(scenario: Source, *, policy: str = "baseline", per_year: int = 1) -> Solution:
    """Solve a scenario's ODE, and give its levels `per_year` times a year."""
    system = System(load(scenario), policy)
    years, species = system.scenario.years, list(system.scenario.species)
    times = np.arange(years * per_year + 1) / per_year
    states, totals = trace(system, system.initial, times)
    catch = np.diff(totals[::per_year], axis=0).clip(0)
    return Solution(
        pd.DataFrame(system.levels(states), pd.Index(times, name="year"), system.scenario.names),
        pd.DataFrame(catch, pd.RangeIndex(1, years + 1, name="year"), species),
        system.left_out,
    )


def trace(system: System, state: Array, times: Array) -> tuple[Array, Array]:
    """The state, and the catch so far, at each of `times`, which run from 0 to a whole year.

    At a whole year, fish with ages have just grown older and spawned.
    """
    path, manager, years = _Path(system, state, times), Manager(system), round(times[-1])
    for year in range(years) if system.aged or system.switches else [0]:
        months = system.calendar[min(year, len(system.calendar) - 1)]
        changes = [0, *np.flatnonzero(np.diff(months)) + 1]
        ends = [year + month / 12 for month in changes[1:]]
        ends.append(year + 1 if system.aged or system.switches else years)
        for month, end in zip(changes, ends, strict=True):
            path.law = system.regimes[months[month]]
            path.capped = manager.retire(path.state, path.law)
            if month == 0:
                quotas = manager.quotas(path.state, path.law)
                path.limit, path.in_season = path.totals + quotas, quotas > 0
            while path.time < end:
                path.advance(end)
        if system.aged:
            path.state = system.new_year(path.state)
            path.states[times == path.time] = path.state
    return path.states, path.recorded_totals


class _Path:
    """A solution in the making. Stocks that cannot refill from zero are solved as logarithms."""

    def __init__(self, system: System, state: Array, times: Array) -> None:
        self.system, self.times, self.law = system, times, system.regimes[0]
        self.time, self.state = 0.0, state.copy()
        self.totals = np.zeros(len(system.typical))
        self.limit, self.in_season = self.totals + np.inf, self.totals == 0
        self.capped = np.zeros(len(self.law.max_effort), bool)
        self.states = np.tile(state, (len(times), 1))
        self.recorded_totals = np.zeros((len(times), len(self.totals)))
        self.budget = float(_STEPS_PER_YEAR)  # kept across switches, which could come without end
        self.recorded = int(np.searchsorted(times, 0, side="right"))

    def advance(self, end: float) -> None:
        """Go on to `end`, or to the moment when a quota or a cap starts or stops to bind."""
        system, size = self.system, len(self.state)
        self.budget -= 20
        fish, fleets = system.fish, system.fleets
        refilled = system.join((fish.stocking > 0) | (fish.leaving > 0), fleets.newcomers > 0)
        # Logarithms of the ratio to the start, so that a constant stays exactly what it was.
        start, logged = self.state, (self.state > 0) & ~refilled
        typical = system.join(system.typical[system.layout.species], fleets.newcomers)

        def unpack(y: Array) -> Array:
            y = y[..., :size]
            return np.where(logged, start * np.exp(np.minimum(y, 300) * logged), np.maximum(y, 0))

        def slope(time: float, y: Array) -> Array:
            flows = system.flows(unpack(y), time, self.law, self.in_season, self.capped)
            change = np.where(logged, flows.growth, flows.growth * y[:size] + flows.inflow)
            return np.concatenate([change, flows.fishing.catch.sum(axis=0)])

        # What starts empty has no size to be relatively accurate to.
        floor = np.where(start > 0, 1e-40, 1e-16) * np.where(typical > 0, typical, 1)
        solver = (LSODA if size < _DENSE_LIMIT else DOP853)(
            slope,
            self.time,
            np.concatenate([np.where(logged, 0.0, start), self.totals]),
            end,
            rtol=_TOLERANCE,
            atol=np.concatenate([np.where(logged, _TOLERANCE, floor), 1e-13 * system.typical]),
        )
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            self._step_through(solver, unpack)

    def _step_through(self, solver: LSODA, unpack: Callable[[Array], Array]) -> None:
        size, switch = len(self.state), None
        while solver.status == "running" and switch is None:
            solver.step()
            earned = _STEPS_PER_YEAR * (solver.t - self.time)
            self.budget = min(self.budget + earned, _STEPS_PER_YEAR) - 1
            time, y, state = solver.t, solver.y, unpack(solver.y)
            if solver.status == "failed" or self.budget < 0 or not state.max() < _LARGEST:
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
        effort, cap = self.system.fleets.by_group(self.system.split(state)[1]), self.law.max_effort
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
