"""Reference points: what one fleet takes in the long run, as its effort varies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishery.layout import Array, by_name
from meanfield.steady import Steady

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


def reference_points(steady: Steady, group: int) -> Reference:
    """Vary one fleet's effort, with every other fleet held at its starting effort."""
    system, kinds = steady.system, len(steady.system.typical)
    mine, fish = system.owner == kinds + group, steady.free & (system.owner < kinds)
    entry = list(system.scenario.fleets.values())[group]
    targets = np.flatnonzero(by_name(entry.catchability, system.scenario.species, 0))
    untouched = steady.start * ~mine
    rested = steady.settle(untouched[None], fish)[0]
    start = np.where(np.nan_to_num(rested) > 0, rested, untouched)

    def outcomes(efforts: Array) -> Outcomes:
        guesses = start + np.outer(efforts, mine / mine.sum())
        states = steady.settle(guesses, fish)
        if (failed := np.isnan(states).any(axis=1)).any():  # as when a predator never settles
            alone = np.isin(system.owner, targets) | ~fish
            states[failed] = steady.settle(guesses[failed] * alone, fish)
        catch, margin = steady.accounts(states)
        margin = margin[:, system.split(mine)[1]].mean(axis=1)
        return Outcomes(
            efforts, system.levels(states)[:, :kinds], catch.sum(axis=1), margin, states
        )

    probe = np.where(mine, 1 / mine.sum(), np.where(fish & (start == 0), steady.typical, start))
    mortality = (system.flows(probe).fishing.catch[group] / system.levels(probe)[:kinds]).max()
    wide = outcomes(np.geomspace(1e-4, 300, 31) * steady.pace / (mortality or steady.pace))
    curve = outcomes(np.linspace(0, _last_effort(wide, targets, entry.cost > 0), _CURVE_POINTS))

    def best(score: Callable[[Outcomes], Array]) -> Outcomes | None:
        return _zoom(curve, outcomes, score, steady.zooms)

    pays = bool((curve.margin > 0).any() and entry.cost > 0)
    return Reference(
        curve,
        {int(i): best(lambda o, i=i: o.catch[:, i]) for i in targets},  # type: ignore[misc]
        best(lambda o: o.margin * o.effort),
        _break_even(best(lambda o: np.where(o.margin >= 0, o.effort, 0)), curve) if pays else None,
    )


def _last_effort(wide: Outcomes, targets: Array, has_cost: bool) -> float:
    """An effort a little past everything of interest: the peaks, and the end of profit."""
    catch = np.nan_to_num(wide.catch[:, targets])
    peak = catch.argmax(axis=0).max(initial=0)
    worthwhile = (catch > 0.05 * catch.max(axis=0)).any(axis=1)
    last = min(np.flatnonzero(worthwhile).max(initial=0), peak + 3)
    if has_cost:
        last = max(last, np.flatnonzero(wide.margin > 0).max(initial=0))
    return float(wide.effort[min(last + 1, len(wide.effort) - 1)])


def _zoom(
    grid: Outcomes,
    outcomes: Callable[[Array], Outcomes],
    score: Callable[[Outcomes], Array],
    rounds: int,
) -> Outcomes | None:
    """The best point, by ever finer grids: unlike a slope, these also find the edge of a cliff."""
    scores = np.nan_to_num(score(grid), nan=-np.inf)
    i = int(scores.argmax())
    if i == len(scores) - 1 or scores[i] <= 0:
        return None
    for _ in range(rounds):
        low, high = grid.effort[max(i - 1, 0)], grid.effort[min(i + 1, len(grid.effort) - 1)]
        grid = outcomes(np.linspace(low, high, _ZOOM_POINTS))
        i = int(np.nan_to_num(score(grid), nan=-np.inf).argmax())
    return grid.at(i) if grid.effort[i] > 0 else None


def _break_even(last_profitable: Outcomes | None, curve: Outcomes) -> Outcomes | None:
    """A fishery that still pays when the stock collapses has no open-access equilibrium."""
    if last_profitable is None or last_profitable.margin > 1e-3 * np.nanmax(curve.margin):
        return None
    return last_profitable
