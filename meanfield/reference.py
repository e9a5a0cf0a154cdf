"""Reference points: what one fleet takes in the long run, as its effort varies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meanfield.steady import Steady
from meanfield.system import Array

_CURVE_POINTS = 49
_ZOOM_POINTS = 13


class Outcomes(NamedTuple):
    """The rest states at several efforts. NaN where none was found."""

    effort: Array
    biomass: Array  # [effort, species]
    catch: Array  # [effort, species], by all fleets
    margin: Array  # this fleet's profit per unit of effort
    state: Array

    def at(self, i: int) -> "Outcomes":
        """One effort's outcome."""
        return Outcomes(*(values[i] for values in self))


@dataclass(frozen=True)
class Reference:
    """A fleet's yield curve and its landmarks. None where the curve has no such point."""

    curve: Outcomes
    msy: dict[int, Outcomes | None]  # by species
    mey: Outcomes | None
    open_access: Outcomes | None


def reference_points(steady: Steady, fleet: int) -> Reference:
    """Vary one fleet's effort, with every other fleet held at its starting effort."""
    system = steady.system
    place, fish = system.fish_size + fleet, np.arange(len(steady.start)) < system.fish_size
    targets = np.flatnonzero(system.catchability[fleet])
    untouched = np.where(np.arange(len(fish)) == place, 0, steady.start)
    rested = steady.settle(untouched[None], fish)[0]
    start = np.where(np.nan_to_num(rested) > 0, rested, untouched)

    def outcomes(efforts: Array) -> Outcomes:
        states = np.tile(start, (len(efforts), 1))
        states[:, place] = efforts
        guesses, states = states, steady.settle(states, fish)
        if (failed := np.isnan(states).any(axis=1)).any():  # as when a predator never settles
            alone = np.isin(system.owner, targets) | ~fish
            states[failed] = steady.settle(guesses[failed] * alone, fish)
        catch, margin = steady.accounts(states)
        biomass = system.levels(states)[:, : system.shape[0]]
        return Outcomes(efforts, biomass, catch.sum(axis=1), margin[:, fleet], states)

    curve = outcomes(
        np.linspace(0, _last_effort(steady, start, place, outcomes, targets), _CURVE_POINTS)
    )

    def best(score: Callable[[Outcomes], Array]) -> Outcomes | None:
        return _zoom(curve, outcomes, score)

    pays = bool((curve.margin > 0).any() and system.cost[fleet] > 0)
    return Reference(
        curve,
        {int(i): best(lambda o, i=i: o.catch[:, i]) for i in targets},  # type: ignore[misc]
        best(lambda o: o.margin * o.effort),
        _break_even(best(lambda o: np.where(o.margin >= 0, o.effort, 0)), curve) if pays else None,
    )


def _last_effort(
    steady: Steady, start: Array, place: int, outcomes: Callable[[Array], Outcomes], targets: Array
) -> float:
    """An effort a little past everything of interest: the peaks, and the end of profit."""
    system, state = steady.system, np.where(start > 0, start, steady.typical)
    state[place] = 1
    caught = (
        system.flows(state).catch[place - system.fish_size]
        / system.levels(state)[: system.shape[0]]
    )
    wide = outcomes(np.geomspace(1e-4, 300, 31) * steady.pace / (caught.max() or steady.pace))
    catch = np.nan_to_num(wide.catch[:, targets])
    peak = catch.argmax(axis=0).max(initial=0)
    worthwhile = (catch > 0.05 * catch.max(axis=0)).any(axis=1)
    last = min(np.flatnonzero(worthwhile).max(initial=0), peak + 3)
    if system.cost[place - system.fish_size] > 0:
        last = max(last, np.flatnonzero(wide.margin > 0).max(initial=0))
    return float(wide.effort[min(last + 1, len(wide.effort) - 1)])


def _zoom(
    grid: Outcomes, outcomes: Callable[[Array], Outcomes], score: Callable[[Outcomes], Array]
) -> Outcomes | None:
    """The best point, by ever finer grids: unlike a slope, these also find the edge of a cliff."""
    scores = np.nan_to_num(score(grid), nan=-np.inf)
    i = int(scores.argmax())
    if i == len(scores) - 1 or scores[i] <= 0:
        return None
    for _ in range(7):
        low, high = grid.effort[max(i - 1, 0)], grid.effort[min(i + 1, len(grid.effort) - 1)]
        grid = outcomes(np.linspace(low, high, _ZOOM_POINTS))
        i = int(np.nan_to_num(score(grid), nan=-np.inf).argmax())
    return grid.at(i) if grid.effort[i] > 0 else None


def _break_even(last_profitable: Outcomes | None, curve: Outcomes) -> Outcomes | None:
    """A fishery that still pays when the stock collapses has no open-access equilibrium."""
    if last_profitable is None or last_profitable.margin > 1e-3 * np.nanmax(curve.margin):
        return None
    return last_profitable
