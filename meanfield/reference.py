"""Reference points: what one fleet takes in the long run, as its effort varies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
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

    def at(self, i: int | slice) -> "Outcomes":
        """The outcome of one effort, or of some."""
        return Outcomes(*(values[i] for values in self))


Score = Callable[[Outcomes], Array]


@dataclass(frozen=True)
class Reference:
    """A fleet's yield curve and its landmarks. None where the curve has no such point."""

    curve: Outcomes
    msy: dict[int, Outcomes | None]  # by species
    mey: Outcomes | None
    open_access: Outcomes | None


def reference_points(steady: Steady, group: int) -> Reference:
    """Vary one fleet's effort, with every other fleet held at its starting effort."""
    scenario = steady.system.scenario
    entry, mine = (
        list(scenario.fleets.values())[group],
        steady.system.owner == len(scenario.species) + group,
    )
    targets = np.flatnonzero(by_name(entry.catchability, scenario.species, 0))
    return _reference(steady, mine / mine.sum(), targets, entry.cost > 0)


def species_reference(steady: Steady, species: int) -> Reference | None:
    """Vary together, in their starting mix, all the fleets that catch a species, if any do."""
    system, name = steady.system, list(steady.system.scenario.species)[species]
    catching = [bool(f.catchability.get(name)) for f in system.scenario.fleets.values()]
    if not any(catching):
        return None
    mine = system.join(np.zeros(system.fish_size), np.array(catching)[system.layout.group])
    mix = mine * system.initial if (mine * system.initial).any() else mine
    return _reference(steady, mix / mix.sum(), np.array([species]), False)


def _reference(steady: Steady, mix: Array, targets: Array, has_cost: bool) -> Reference:
    """`mix` gives each varied fleet's share of the effort."""
    system, kinds = steady.system, len(steady.system.typical)
    mine, fish = mix > 0, steady.free & (system.owner < kinds)
    untouched = steady.start * ~mine
    rested = steady.settle(untouched[None], fish)[0]
    start = np.where(np.nan_to_num(rested) > 0, rested, untouched)

    def outcomes(efforts: Array, near: Array = start) -> Outcomes:
        guesses = np.where(fish & (near > 0), near, start) + np.outer(efforts, mix)
        states = steady.settle(guesses, fish)
        if (failed := np.isnan(states).any(axis=1)).any():  # as when a predator never settles
            kept = np.isin(system.owner, targets) | ~fish
            states[failed] = steady.settle(guesses[failed] * kept, fish)
        catch, margin = steady.accounts(states)
        margin = margin @ system.split(mix)[1]
        return Outcomes(
            efforts, system.levels(states)[:, :kinds], catch.sum(axis=1), margin, states
        )

    probe = np.where(mine, mix, np.where(fish & (start == 0), steady.typical, start))
    alone = system.flows(probe * (mine | fish)).fishing.mortality.max() or steady.pace
    wide = outcomes(np.geomspace(1e-4 * steady.pace, steady.heaviest_fishing, 31) / alone)
    curve = outcomes(np.linspace(0, _last_effort(wide, targets, has_cost), _CURVE_POINTS))

    scores: list[Score] = [partial(_yield, i) for i in targets.tolist()]
    scores += [lambda o: o.margin * o.effort, lambda o: np.where(o.margin >= 0, o.effort, 0)]
    *msy, mey, last_to_pay = _zoom(curve, outcomes, scores, steady.zooms)
    pays = bool((curve.margin > 0).any() and has_cost)
    free = _break_even(last_to_pay, curve) if pays else None
    return Reference(curve, dict(zip(targets.tolist(), msy, strict=True)), mey, free)


def _yield(species: int, outcomes: Outcomes) -> Array:
    return outcomes.catch[:, species]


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
    curve: Outcomes, outcomes: Callable[[Array, Array], Outcomes], scores: list[Score], rounds: int
) -> list[Outcomes | None]:
    """The best point for each score, by ever finer grids, which also find the edge of a cliff."""

    def best(k: int, grid: Outcomes) -> int:
        return int(np.nan_to_num(scores[k](grid), nan=-np.inf).argmax())

    def has_peak(k: int) -> bool:
        return best(k, curve) < len(curve.effort) - 1 and scores[k](curve)[best(k, curve)] > 0

    grids = dict.fromkeys(filter(has_peak, range(len(scores))), curve)
    for _ in range(rounds if grids else 0):
        efforts, near = [], []
        for k, grid in grids.items():
            i = best(k, grid)
            ends = grid.effort[max(i - 1, 0)], grid.effort[min(i + 1, len(grid.effort) - 1)]
            efforts.append(np.linspace(*ends, _ZOOM_POINTS))
            near += [grid.state[i]] * _ZOOM_POINTS
        finer = outcomes(np.concatenate(efforts), np.array(near))
        grids = {
            k: finer.at(slice(n * _ZOOM_POINTS, (n + 1) * _ZOOM_POINTS))
            for n, k in enumerate(grids)
        }
    points = {k: grid.at(best(k, grid)) for k, grid in grids.items()}
    return [points[k] if k in points and points[k].effort > 0 else None for k in range(len(scores))]


def _break_even(last_profitable: Outcomes | None, curve: Outcomes) -> Outcomes | None:
    """A fishery that still pays when the stock collapses has no open-access equilibrium."""
    if last_profitable is None or last_profitable.margin > 1e-3 * np.nanmax(curve.margin):
        return None
    return last_profitable
