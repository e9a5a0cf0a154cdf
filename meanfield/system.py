"""The ODE's right-hand side.

It states the rates for itself, and shares no code with `abm`, so that their agreement is
evidence. The state is biomass by [species, zone], flattened, then the effort of each fleet.
"""

from collections import Counter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishery import Scenario

Array: TypeAlias = NDArray[Any]

# A harvest with an exponent below 1 empties a stock in finite time. It is faded out over this
# share of the starting stock, so that the solver need not stop at the moment of collapse.
_FADE = 1e-10


class Flows(NamedTuple):
    """The gross rates in one state."""

    birth: Array  # [species, zone], per head
    death: Array
    fishing: Array  # [fleet, species, zone], per head
    entry: Array  # [fleet], per head
    exit: Array


def column(items: Any, key: str) -> Array:
    """One parameter of each of a scenario's tables."""
    return np.array([getattr(item, key) for item in items], float)


class System:
    """The ODE of a scenario under a policy."""

    def __init__(self, scenario: Scenario, policy: str = "baseline") -> None:
        self.scenario = scenario
        self.shares = np.array(scenario.shares)
        self._read_species()
        self._read_fleets(policy)
        self.shape = (len(scenario.species), len(self.shares))
        self.fish_size = self.shape[0] * self.shape[1]
        biomass = column(scenario.species.values(), "initial")[:, None] * self.shares
        self.initial = np.concatenate([biomass.ravel(), column(scenario.fleets.values(), "effort")])
        self.typical = np.maximum(biomass, self.stocking).sum(axis=1, keepdims=True)
        self.typical[self.typical == 0] = 1.0

    def _read_species(self) -> None:
        scenario, names = self.scenario, list(self.scenario.species)

        def each(key: str) -> Array:
            return column(scenario.species.values(), key)[:, None]

        pollution = column(scenario.waters.values(), "pollution")
        self.birth = each("growth") + each("turnover")
        self.death = each("mortality") + each("turnover") + each("pollution_mortality") * pollution
        self.crowding = each("self_limitation")
        self.stocking = each("stocking") * self.shares
        self.price = each("price")[:, 0]
        self.movement = each("movement")

        meetings = scenario.interactions
        self.predator = np.array([names.index(m.predator) for m in meetings], int)
        self.prey = np.array([names.index(m.prey) for m in meetings], int)
        self.gain = np.eye(len(names))[:, self.predator] * column(meetings, "gain")
        self.loss = np.eye(len(names))[:, self.prey] * column(meetings, "loss")
        self.saturation = column(meetings, "saturation")[:, None]

        borders = scenario.borders if self.movement.any() else []
        sides = Counter(zone for border in borders for zone in border)
        pairs = np.array(borders, int).reshape(-1, 2)
        self.source, self.destination = np.concatenate([pairs, pairs[:, ::-1]]).T
        per_side = self.shares / np.array([sides[zone] or 1 for zone in range(len(self.shares))])
        flow = np.minimum(per_side[self.source], per_side[self.destination])
        self.crossing = self.movement * flow / self.shares[self.source]  # [species, border]

    def _read_fleets(self, policy_name: str) -> None:
        scenario, policy = self.scenario, self.scenario.policy(policy_name)
        fleets, species = scenario.fleets.values(), scenario.species
        self.catchability = np.array(
            [[fleet.catchability.get(name, 0.0) for name in species] for fleet in fleets], float
        ).reshape(len(fleets), len(species))
        self.cost, self.stiffness = column(fleets, "cost"), column(fleets, "stiffness")
        self.exponent = column(fleets, "catch_exponent")[:, None, None]
        self.catch_saturation = column(fleets, "catch_saturation")[:, None, None]
        self.proportional = bool((self.exponent == 1).all() and not self.catch_saturation.any())

        is_open = np.array([zone not in policy.closed_zones for zone in scenario.waters])
        self.presence = is_open / (self.shares @ is_open or 1.0)  # E per unit of effort
        self.tax = np.array([policy.landing_tax.get(name, 0.0) for name in species], float)
        self.quota = np.array([policy.quota.get(name, np.inf) for name in species], float)
        self.cap = np.array(
            [policy.max_effort.get(name, np.inf) for name in scenario.fleets], float
        )

    def split(self, state: Array) -> tuple[Array, Array]:
        """Biomass by [species, zone], and effort by fleet."""
        return state[: self.fish_size].reshape(self.shape), state[self.fish_size :]

    def levels(self, states: Array) -> Array:
        """Each species' biomass, then each fleet's effort, for states along the last axis."""
        fish = states[..., : self.fish_size].reshape(*states.shape[:-1], *self.shape)
        return np.concatenate([fish.sum(axis=-1), states[..., self.fish_size :]], axis=-1)

    def flows(self, state: Array, in_season: Array, capped: Array) -> Flows:
        """The gross rates. Only species `in_season` are caught, and `capped` fleets cannot grow."""
        biomass, effort = self.split(state)
        x = biomass / self.shares
        satiety = 1 + self.saturation * x[self.prey]
        birth = self.birth + self.gain @ (x[self.prey] / satiety)
        death = self.death + self.crowding * x + self.loss @ (x[self.predator] / satiety)

        per_effort = (self.catchability * in_season)[:, :, None] * self.presence
        if not self.proportional:
            faded = x + (self.exponent < 1) * (_FADE * self.typical)
            per_effort = per_effort * faded ** (self.exponent - 1) / (1 + self.catch_saturation * x)
        revenue = (per_effort * biomass).sum(axis=2) @ (self.price - self.tax)
        entry = self.stiffness * np.maximum(revenue, 0)
        leaving = self.stiffness * (self.cost - np.minimum(revenue, 0))
        entry = np.where(capped, np.minimum(entry, leaving), entry)
        return Flows(birth, death, per_effort * effort[:, None, None], entry, leaving)

    def change(self, state: Array, flows: Flows) -> tuple[Array, Array]:
        """Growth per head and inflow: the state changes at `growth * state + inflow`."""
        biomass, _ = self.split(state)
        growth = flows.birth - flows.death - flows.fishing.sum(axis=0)
        inflow = self.stocking.copy()
        if len(self.source):
            np.subtract.at(growth.T, self.source, self.crossing.T)
            np.add.at(inflow.T, self.destination, (self.crossing * biomass[:, self.source]).T)
        return (
            np.concatenate([growth.ravel(), flows.entry - flows.exit]),
            np.concatenate([inflow.ravel(), np.zeros_like(flows.entry)]),
        )
