"""The ODE's right-hand side.

It states the rates for itself, and shares no code with `abm`, so that their agreement is
evidence. The state is biomass by [species, zone], flattened, then the effort of each fleet.
Methods take any number of states at once, along the last axis.
"""

from collections import Counter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishery import Scenario

Array: TypeAlias = NDArray[Any]

# A harvest with an exponent below 1 empties a stock in finite time. It is faded out below this
# share of the starting stock, so that the solver need not stop at the moment of collapse.
_FADE = 1e-10


class Flows(NamedTuple):
    """The gross rates in one state."""

    birth: Array  # [species, zone], per head
    death: Array
    fishing: Array
    entry: Array  # [fleet], per head
    exit: Array
    catch: Array  # [fleet, species], biomass a year
    margin: Array  # [fleet], yearly profit per unit of effort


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
        species, fleets = len(scenario.species), len(scenario.fleets)
        self.owner = np.append(
            np.repeat(range(species), self.shape[1]), species + np.arange(fleets)
        )
        self.reported = np.eye(species + fleets)[self.owner]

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
        self.leaves = np.eye(len(self.shares))[self.source]
        self.enters = np.eye(len(self.shares))[self.destination]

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

    @property
    def switches(self) -> bool:
        """Whether a quota or a cap can make the rates jump."""
        return bool(np.isfinite(self.quota).any() or np.isfinite(self.cap).any())

    def split(self, states: Array) -> tuple[Array, Array]:
        """Biomass by [species, zone], and effort by fleet."""
        fish = states[..., : self.fish_size].reshape(*states.shape[:-1], *self.shape)
        return fish, states[..., self.fish_size :]

    def join(self, fish: Array, fleets: Array) -> Array:
        """The reverse of `split`."""
        return np.concatenate([fish.reshape(*fish.shape[:-2], self.fish_size), fleets], axis=-1)

    def levels(self, states: Array) -> Array:
        """Each species' biomass, then each fleet's effort."""
        return states @ self.reported

    def flows(self, states: Array, in_season: Any = True, capped: Any = False) -> Flows:
        """The gross rates. Only species `in_season` are caught, and `capped` fleets cannot grow."""
        biomass, effort = self.split(states)
        x = biomass / self.shares
        prey, predators = x[..., self.prey, :], x[..., self.predator, :]
        satiety = 1 + self.saturation * prey
        birth = self.birth + self.gain @ (prey / satiety)
        death = self.death + self.crowding * x + self.loss @ (predators / satiety)

        per_effort = (self.catchability * in_season)[:, :, None] * self.presence
        if not self.proportional:
            faded = np.maximum(x, _FADE * self.typical)[..., None, :, :]
            law = faded ** (self.exponent - 1) / (1 + self.catch_saturation * faded)
            per_effort = per_effort * law
        cpue = (per_effort * biomass[..., None, :, :]).sum(axis=-1)
        revenue = cpue @ (self.price - self.tax)
        entry = self.stiffness * np.maximum(revenue, 0)
        leaving = self.stiffness * (self.cost - np.minimum(revenue, 0))
        return Flows(
            birth=birth,
            death=death,
            fishing=(per_effort * effort[..., None, None]).sum(axis=-3),
            entry=np.where(capped, np.minimum(entry, leaving), entry),
            exit=leaving,
            catch=cpue * effort[..., None],
            margin=revenue - self.cost,
        )

    def change(self, states: Array, flows: Flows) -> tuple[Array, Array]:
        """Growth per head and inflow: a state changes at `growth * state + inflow`."""
        biomass, _ = self.split(states)
        growth = flows.birth - flows.death - flows.fishing
        inflow = np.broadcast_to(self.stocking, biomass.shape)
        if len(self.source):
            growth = growth - self.crossing @ self.leaves
            inflow = inflow + (self.crossing * biomass[..., self.source]) @ self.enters
        return self.join(growth, flows.entry - flows.exit), self.join(inflow, 0 * flows.entry)

    def velocity(self, states: Array) -> Array:
        """How fast states change, with no quota spent and no cap reached."""
        growth, inflow = self.change(states, self.flows(states))
        return growth * states + inflow
