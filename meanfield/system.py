"""The ODE's right-hand side.

It states the rates for itself, and shares no code with `abm`, so that their agreement is
evidence. The state is biomass by cohort, then effort by fleet, in the order of `fishery.layout`.
Methods take any number of states at once, along the last axis.
"""

from typing import Any, NamedTuple

import numpy as np

from fishery import Scenario, chance
from fishery.layout import Array, Layout, column
from fishery.regimes import pollution, regimes
from meanfield.fish import Fish
from meanfield.fleets import Fishing, Fleets, Terms
from meanfield.sums import totals


class Flows(NamedTuple):
    """The gross rates in one state, and how it changes: at `growth * state + inflow`."""

    birth: Array  # [cohort], per head
    death: Array
    fishing: Fishing
    growth: Array  # [variable], per head
    inflow: Array


class System:
    """The ODE of a scenario under a policy. `left_out` names the parts that have no ODE."""

    def __init__(self, scenario: Scenario, policy: str = "baseline") -> None:
        self.scenario, self.left_out = chance.deterministic_part(scenario, policy)
        self.layout = layout = Layout(self.scenario)
        self.calendar, self.regimes = regimes(layout, self.scenario.policy(policy))
        self.pollution = pollution(layout, self.scenario.policy(policy))

        species = scenario.species.values()
        sizes = np.maximum(column(species, "initial"), column(species, "stocking"))
        self.typical = np.where(sizes > 0, sizes, [kind.capacity or 1 for kind in species])
        self.fish, self.fleets = Fish(layout), Fleets(layout, self.typical[layout.species])
        self.terms = Terms.of(layout, self.regimes[0])
        self.has_shares = bool(scenario.fleets) and any(
            way != "pooled" for law in self.regimes for way in law.sharing
        )
        self.fish_size = len(layout.age)
        self.initial = self.join(layout.initial, self.fleets.initial)
        self.owner = self.join(layout.species, len(species) + layout.group)
        self.levels = totals(self.owner, len(scenario.names))

    @property
    def aged(self) -> bool:
        """Whether the state jumps at the turn of each year."""
        return bool(self.fish.aged.any())

    @property
    def switches(self) -> bool:
        """Whether the policy can make the rates jump."""
        law = self.regimes[0]
        limits = np.isfinite(self.join(law.quota, law.max_effort)).any() or (law.kept < 1).any()
        return bool(len(self.regimes) > 1 or limits or any(law.rule))

    def split(self, states: Array) -> tuple[Array, Array]:
        """Biomass by cohort, and effort by fleet."""
        return states[..., : self.fish_size], states[..., self.fish_size :]

    @staticmethod
    def join(fish: Array, fleets: Array) -> Array:
        """The reverse of `split`."""
        return np.concatenate([fish, fleets], axis=-1)

    def flows(
        self,
        states: Array,
        time: Any = 0.0,
        terms: Terms | None = None,
        most_growth: Array | None = None,
    ) -> Flows:
        """The rates. By default under the first regime, with no quota or limit on growth."""
        (biomass, effort), fish = self.split(states), self.fish
        x = fish.density(biomass)
        birth, death = fish.rates(biomass, x, self._pollution_at(time))
        fishing = self.fleets.fish(biomass, x, effort, time, terms or self.terms)
        growth, arrivals = fishing.entry - fishing.exit, fishing.arrivals
        if most_growth is not None:
            admitted = self.fleets.admitted(effort, fishing, most_growth)
            growth, arrivals = fishing.entry * admitted - fishing.exit, arrivals * admitted
        return Flows(
            birth,
            death,
            fishing,
            self.join(birth - death - fishing.mortality - fish.leaving, growth),
            self.join(fish.stocking + fish.arriving(biomass), arrivals),
        )

    def velocity(self, states: Array, time: Any = 0.0) -> Array:
        """How fast states change, under the first regime, with no quota spent or cap reached."""
        flows = self.flows(states, time)
        return flows.growth * states + flows.inflow

    def new_year(self, states: Array) -> Array:
        """The states after ageing and recruitment."""
        biomass, effort = self.split(states)
        return self.join(self.fish.new_year(biomass), effort)

    def _pollution_at(self, time: Any) -> Array:
        levels = self.pollution
        if len(levels) == 1:
            return levels[0]
        year = np.minimum(np.asarray(time, int), len(levels) - 2)
        part = np.expand_dims(np.minimum(time - year, 1), -1)
        return levels[year] + (levels[year + 1] - levels[year]) * part
