"""The levels below which a stock or a fleet counts as being in trouble."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from abm.state import Table
from experiments.output.words import listed
from fishery import NyanzaError, Scenario
from fishery.errors import suggest
from meanfield.unfished import solitary_biomass, unfished_biomass

Threshold = str | Mapping[str, float | str]
"""A share such as "20%", or levels and shares by name, with "*" for the names not given."""

DEFAULT_SHARE = "20%"


@dataclass(frozen=True)
class Thresholds:
    """A level for each species and fleet. Called with a replicate's scenario, it gives its own.

    A share of the unfished stock follows that stock when its parameters are uncertain.
    """

    levels: Table
    solitary: Table  # of the scenario; 0 for a level that is the same in every replicate
    without_unfished: tuple[str, ...]

    def __call__(self, scenario: Scenario) -> list[float]:
        drawn = np.append(solitary_biomass(scenario), np.zeros(len(scenario.fleets)))
        follows = (self.solitary > 0) & (drawn > 0)
        return list(
            self.levels * np.divide(drawn, self.solitary, out=np.ones_like(drawn), where=follows)
        )

    @property
    def notes(self) -> list[str]:
        """A sentence for the species that have no unfished stock."""
        names = listed(self.without_unfished)
        return [
            f"Unfished, {names} would come to no rest above 0, so the share is of the start."
        ] * bool(names)


def thresholds(scenario: Scenario, given: Threshold) -> Thresholds:
    """Resolve shares: of the unfished stock for a species, of the starting effort for a fleet."""
    given = dict(given) if isinstance(given, Mapping) else {"*": given}
    for name in given.keys() - {"*", *scenario.names}:
        raise NyanzaError(
            f"threshold: no species or fleet '{name}'; {suggest(name, scenario.names)}"
        )
    if "*" in given and not _read(given["*"])[1]:
        raise NyanzaError(
            f"threshold {given['*']}: write a share such as 20%, or a level as NAME=LEVEL"
        )
    values, is_share = np.transpose(
        [_read(given.get(name, given.get("*", DEFAULT_SHARE))) for name in scenario.names]
    )
    kinds = len(scenario.species)
    start = [s.initial for s in scenario.species.values()] + [
        f.effort for f in scenario.fleets.values()
    ]
    whole, solitary = np.array(start, float), np.zeros(len(start))
    missing = np.zeros(kinds, bool)
    if is_share[:kinds].any():
        unfished = unfished_biomass(scenario)
        missing = np.isnan(unfished)
        whole[:kinds] = np.where(missing, whole[:kinds], unfished)
        solitary[:kinds] = solitary_biomass(scenario) * ~missing
    without = np.array(list(scenario.species))[missing & (is_share[:kinds] > 0)].tolist()
    return Thresholds(values * np.where(is_share, whole, 1), solitary * is_share, tuple(without))


def _read(value: Any) -> tuple[float, bool]:
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise NyanzaError(f"threshold {value}: write a level of 0 or more, or a share such as 20%")
    return (number / 100, True) if text.endswith("%") else (number, False)


def interval(hits: Any, runs: int) -> tuple[Table, Table]:
    """The exact 95% interval of Clopper and Pearson, which holds also for none and for all."""
    hits = np.asarray(hits)
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), runs - hits + 1, 0.025), 0.0)
    return low, np.where(hits < runs, betaincinv(hits + 1, np.maximum(runs - hits, 1), 0.975), 1.0)
