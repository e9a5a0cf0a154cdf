"""The Mesa model with the dashboard's sliders, and its ODE."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd

from abm import FisheryModel
from abm.state import Lake
from fishery import Scenario, ScenarioError
from fishery.checks import check_heads
from fishery.keys import dotted, split
from fishery.layout import has_ages
from meanfield import SolverError, solve


class LiveModel(FisheryModel):
    """The scale is multiplied by `10 ** magnitude`; prices, costs and pollution by their factors.

    With the sliders at rest, it is the replicate itself.
    """

    def __init__(
        self,
        fishery: Scenario,
        seed: int,
        replicate: int,
        policy: str = "baseline",
        magnitude: float = 0,
        price: float = 1,
        cost: float = 1,
        pollution: float = 1,
    ) -> None:
        self._factors = (10.0**magnitude, price, cost, pollution)
        super().__init__(fishery, seed=seed, replicate=replicate, policy=policy)

    def step(self) -> None:
        """Advance by a whole year, unless the last one has been reached."""
        for _ in range(self.fishery.steps_per_year if self.running else 0):
            super().step()

    @property
    def pollution(self) -> list[float]:
        """The level in each zone, with spills."""
        return list(self._lake.zones["pollution"])

    @cached_property
    def ode(self) -> pd.DataFrame:
        """The ODE's levels by year. Empty if it has no finite solution."""
        aged = has_ages(self.fishery)
        per_year = 1 if aged else max(1, 1200 // self.fishery.years)
        with suppress(SolverError):
            return solve(self.fishery, policy=self.policy, per_year=per_year).levels
        return pd.DataFrame(columns=self.fishery.levels, dtype=float)

    def _build_lake(self) -> Lake:
        (size, price, cost, pollution), scenario = self._factors, self.fishery
        changes: dict[str, Any] = {}
        for name, species in scenario.species.items():
            changes[dotted(["species", name, "price"])] = species.price * price
        for name, fleet in scenario.fleets.items():
            changes[dotted(["fleets", name, "cost"])] = fleet.cost * cost
        for name, zone in scenario.zones.items():
            schedule = {year: level * pollution for year, level in zone.pollution_schedule.items()}
            levels = {
                "pollution": zone.pollution * pollution,
                "spill_size": zone.spill_size * pollution,
            }
            for key, value in (levels | {"pollution_schedule": schedule}).items():
                changes[dotted(["zones", name, key])] = value
        for key, series in scenario.series.items():
            factor = {"price": price, "cost": cost}.get(split(key)[-1] * (len(split(key)) == 3), 1)
            values = {year: value * factor for year, value in series.values.items()}
            changes[dotted(["series", key, "values"])] = values
        self.setting = f"Prices are times {price:g}, costs {cost:g} and pollution {pollution:g}."
        try:
            varied = scenario.updated(changes | {"scale": scenario.scale * size})
            check_heads(varied)
            self.fishery = varied
        except ScenarioError as error:
            self.setting = f"The sliders were not applied, because {error}."
        return super()._build_lake()
