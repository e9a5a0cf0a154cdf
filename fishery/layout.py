"""A scenario's parameters, laid out as arrays by cohort and by fleet.

These are inputs: lengths, weights, habitat, distances. No rate is stated here, since `abm` and
`meanfield` each state those for themselves. Cohorts are ordered by species, zone and age.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Iterable
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishery.life import YearClasses, selectivity, year_classes

if TYPE_CHECKING:
    from fishery.parts.fleets import Fleet
    from fishery.scenario import Scenario

Array: TypeAlias = NDArray[Any]


def column(tables: Iterable[Any], key: str) -> Array:
    """One parameter of each of some tables."""
    return np.array([getattr(table, key) for table in tables], float)


def by_name(values: dict[str, float], names: Iterable[str], default: float) -> Array:
    """A table of values by name, in the order of `names`."""
    return np.array([values.get(name, default) for name in names], float)


def among(chosen: Iterable[str] | None, names: Iterable[str]) -> Array:
    """Which of `names` are chosen. None chooses them all."""
    return np.array([chosen is None or name in chosen for name in names], bool)


class Layout:
    """The arrays. A group is a fleet of the scenario, and its members are the `count` fleets."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.shares = np.array(scenario.shares)
        self.borders = np.array(scenario.borders, int).reshape(-1, 2)
        self.classes = [year_classes(species) for species in scenario.species.values()]
        self._lay_out_fish()
        self._lay_out_fleets()

    def _lay_out_fish(self) -> None:
        species, zones = self.scenario.species.values(), self.scenario.waters
        ages = np.array([len(classes.weight) for classes in self.classes])
        sizes = np.repeat(ages, len(zones))
        self.stock = np.repeat(np.arange(len(sizes)), sizes)  # one species in one zone
        self.stock_start = np.cumsum(sizes) - sizes
        self.species, self.zone = np.divmod(self.stock, len(zones))
        self.age = np.arange(len(self.stock)) - self.stock_start[self.stock]
        self.length, self.weight, self.maturity, start_share = (
            np.concatenate([np.tile(getattr(c, field), len(zones)) for c in self.classes])
            for field in YearClasses._fields[:4]
        )
        room = np.array([by_name(s.habitat, zones, 1) for s in species]) * self.shares
        self.room = room / room.sum(axis=1, keepdims=True)  # [species, zone]: the share at rest
        self.spawning = np.array([by_name(s.spawning, zones, 1) for s in species])
        self.start_share = self.room.ravel()[self.stock] * start_share
        self.initial = self.each("initial") * self.start_share
        nursery = self.room * self.spawning
        nursery /= np.maximum(nursery.sum(axis=1, keepdims=True), 1e-300)
        self.nursery = nursery.ravel()[self.stock] * (self.age == 0)  # the share of recruits

    def _lay_out_fleets(self) -> None:
        fleets, zones = self.scenario.fleets.values(), self.scenario.waters
        self.counts = column(fleets, "count").astype(int)
        self.group = np.repeat(np.arange(len(fleets)), self.counts)
        self.cost = column(fleets, "cost")[self.group] * _spread(fleets, "cost_spread", 1)
        self.skill = _spread(fleets, "catchability_spread", 0)
        distance = np.array([self.distances(fleet.port) for fleet in fleets]).reshape(
            -1, len(zones)
        )
        weights = [by_name(f.split, zones, 0) if f.split else self.shares for f in fleets]
        usable = np.array([among(f.zones, zones) for f in fleets], bool).reshape(distance.shape)
        self.preference = np.reshape(weights, distance.shape) * (usable & np.isfinite(distance))
        self.travel = np.nan_to_num(distance, posinf=0) * column(fleets, "travel_cost")[:, None]

    def each(self, key: str) -> Array:
        """A parameter of each cohort's species."""
        return column(self.scenario.species.values(), key)[self.species]

    def catchability(self, fleet: Fleet, mesh: Array | float = 0.0) -> Array:
        """A fleet's catchability for each cohort, with gear no finer than `mesh`."""
        kept = by_name(fleet.catchability, self.scenario.species, 0)[self.species]
        for i, (name, species) in enumerate(self.scenario.species.items()):
            if species.ages and name in fleet.catchability:
                mine = self.species == i
                finest = np.broadcast_to(mesh, mine.shape)[mine]
                kept[mine] *= selectivity(fleet.gear.get(name), self.length[mine], finest)
        return kept

    def window(self, name: str, lengths: tuple[float, ...] | None) -> tuple[Array, Array]:
        """For each zone, the range of a species' cohorts that have these lengths."""
        i, zones = list(self.scenario.species).index(name), len(self.shares)
        length = self.classes[i].length
        low, high = lengths or (0, math.inf)
        starts = self.stock_start[i * zones : (i + 1) * zones]
        return starts + (length < low).sum(), starts + (length <= high).sum()

    def crossings(self, room: Array) -> tuple[Array, Array]:
        """The borders between zones with room, and the share of moves that cross each way.

        A mover picks one of its zone's borders at random, and crosses as often as keeps `room`
        at rest. Between like zones it always does.
        """
        borders = self.borders[(room[self.borders] > 0).all(axis=1)]
        sides = Counter(borders.ravel().tolist())
        per_side = room / np.array([sides[zone] or 1 for zone in range(len(room))])
        return borders, per_side[borders].min(axis=1, keepdims=True) / room[borders]

    def distances(self, port: str | None) -> Array:
        """The borders to cross from a port to each zone."""
        if port is None:
            return np.zeros(len(self.shares))
        neighbours: list[list[int]] = [[] for _ in self.shares]
        for a, b in self.borders.tolist():
            neighbours[a].append(b)
            neighbours[b].append(a)
        queue = deque([list(self.scenario.waters).index(port)])
        distance = np.full(len(self.shares), np.inf)
        distance[queue[0]] = 0
        while queue:
            here = queue.popleft()
            for zone in neighbours[here]:
                if distance[zone] == np.inf:
                    distance[zone] = distance[here] + 1
                    queue.append(zone)
        return distance


def _spread(fleets: Iterable[Fleet], key: str, in_order: int) -> Array:
    """Lognormal factors with mean 1, at even quantiles, so that no seed is involved.

    Costs rise from the first member to the last. Skill follows the golden ratio's sequence, which
    leaves it unrelated to cost.
    """
    factors = [np.ones(0)]
    for fleet in fleets:
        ranks, sigma = np.arange(fleet.count), getattr(fleet, key)
        if not in_order:
            ranks = ((ranks + 0.5) * (math.sqrt(5) - 1) / 2 % 1).argsort().argsort()
        z = [NormalDist().inv_cdf((r + 0.5) / fleet.count) for r in ranks] if sigma else 0 * ranks
        factor = np.exp(sigma * np.array(z))
        factors.append(factor / factor.mean())
    return np.concatenate(factors)


def has_ages(scenario: Scenario) -> bool:
    """Whether any species is split into year classes."""
    return any(species.ages for species in scenario.species.values())
