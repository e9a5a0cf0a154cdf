"""The levels below which a stock or a fleet counts as being in trouble."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from pydantic import BaseModel
from scipy.special import betaincinv

from abm.tables import Array
from experiments.output.words import listed, number
from fishery import NyanzaError, Scenario, chance
from fishery.errors import suggest
from fishery.layout import column
from fishery.traits import TRANSIENT, walk
from meanfield.unfished import Unfished

Threshold = str | Mapping[str, float | str]
"""A share such as "20%", or levels and shares by name, with "*" for the names not given."""

DEFAULT_SHARE = "20%"
_MOST_REMEMBERED = 20_000


@dataclass(frozen=True)
class Thresholds:
    """A level for each species and fleet. Called with a replicate's scenario, it gives its own.

    A share is of that scenario's own unfished stock or starting effort.
    """

    scenario: Scenario
    values: Array
    is_share: Array

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_known": {}}

    def __call__(self, scenario: Scenario) -> list[float]:
        whole = np.append(self._unfished_of(scenario), column(scenario.fleets.values(), "effort"))
        # To ten digits, so that 20% of 40 fish is not a hair over 8.
        return [float(f"{level:.10g}") for level in self.values * np.where(self.is_share, whole, 1)]

    @cached_property
    def levels(self) -> Array:
        """The levels with no parameter drawn."""
        return np.array(self(self.scenario))

    @property
    def notes(self) -> list[str]:
        """A sentence for the species that have no unfished stock."""
        if self._unfished is None:
            return []
        missing = np.isnan(self._unfished.biomass) & self.is_share[: len(self.scenario.species)]
        names = listed(list(compress(self.scenario.species, missing)))
        return [
            f"Unfished, {names} would come to no rest above 0, so the share is of the start."
        ] * bool(names)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each stock or fleet that is under its threshold from the start."""
        scenario = self.scenario
        starts = [s.initial for s in scenario.species.values()]
        starts += [fleet.effort for fleet in scenario.fleets.values()]
        return [
            f"{name} starts at {number(start)}, under its threshold of {number(level)}, so it "
            "counts as below it from the start, whatever follows."
            for name, start, level in zip(scenario.names, starts, self.levels, strict=True)
            if start < level
        ]

    @cached_property
    def _unfished(self) -> Unfished | None:
        return (
            Unfished(self.scenario) if self.is_share[: len(self.scenario.species)].any() else None
        )

    @cached_property
    def _known(self) -> dict[str, Array]:
        return {}

    def _unfished_of(self, scenario: Scenario) -> Array:
        """Or else the unfished stock with no parameter drawn, or else the start."""
        start = column(scenario.species.values(), "initial")
        if self._unfished is None:
            return start
        key, own = _unfished_key(scenario), self._unfished.biomass
        if key != _unfished_key(self.scenario):
            own = self._known.get(key, own[:0])
            if not len(own):
                own = Unfished(scenario, self._unfished).biomass
            if len(self._known) < _MOST_REMEMBERED:
                self._known[key] = own
        return np.where(
            own > 0, own, np.where(self._unfished.biomass > 0, self._unfished.biomass, start)
        )


def _unfished_key(scenario: Scenario) -> str:
    """What the unfished stock depends on."""
    lasting = [
        (use.parts, use.value)
        for table in ("species", "interactions", "zones")
        for use, traits in walk(getattr(scenario, table), (table,))
        if TRANSIENT not in traits and not isinstance(use.value, BaseModel)
    ]
    return repr([lasting, [bool(species.initial) for species in scenario.species.values()]])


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
    return Thresholds(chance.certain(scenario), values, is_share > 0)


def unused_thresholds(scenario: Scenario, given: Threshold | None) -> list[str]:
    """A warning for a fleet's threshold, in a question that weighs only the risk to the fish."""
    names = listed(
        [name for name in scenario.fleets if isinstance(given, Mapping) and name in given]
    )
    return [f"The level given for {names} had no effect: only stocks are at risk here."] * bool(
        names
    )


def _read(value: Any) -> tuple[float, bool]:
    text = str(value).strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise NyanzaError(f"threshold {value}: write a level of 0 or more, or a share such as 20%")
    return (amount / 100, True) if text.endswith("%") else (amount, False)


def interval(hits: Any, runs: int) -> tuple[Array, Array]:
    """The exact 95% interval of Clopper and Pearson, which holds also for none and for all."""
    hits = np.asarray(hits)
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), runs - hits + 1, 0.025), 0.0)
    return low, np.where(hits < runs, betaincinv(hits + 1, np.maximum(runs - hits, 1), 0.975), 1.0)
