"""The tables of weather, pollution and catastrophes."""

import math

import numpy as np

from abm import state
from abm.setup.tables import table
from abm.state import Table, World
from fishery import Policy, Scenario
from fishery.layout import Layout, among, column
from fishery.regimes import pollution

WHITE = 1e-9
"""Noise with a shorter memory than this many years is white."""


def shocks(scenario: Scenario) -> dict[str, Table]:
    """The tables of catastrophes and of spills, by their names in `Lake`."""
    sources = {
        "catastrophes": (scenario.catastrophes, "rate", "kill"),
        "spills": (scenario.waters.values(), "spill_rate", "spill_size"),
    }
    return {
        name: table(
            state.SHOCK, len(rows), rate=column(rows, rate), size=column(rows, size), due=-1
        )
        for name, (rows, rate, size) in sources.items()
    }


def world(layout: Layout, policy: Policy, cohorts: Table) -> World:
    """What happens to the lake from outside. Also gives the cohorts their first pollution."""
    scenario, schedule = layout.scenario, pollution(layout, policy)
    cohorts["pollution"] = schedule[0, layout.zone]
    zones, disasters = scenario.waters.values(), scenario.catastrophes
    spread = scenario.environment.spill_spread
    borders, crossing = layout.crossings(
        layout.shares * bool(spread and column(zones, "spill_rate").any())
    )
    (here, there), (out, back) = borders.T, spread * crossing.T
    struck = [
        among(c.species, scenario.species)[layout.species]
        & among(c.zones, scenario.waters)[layout.zone]
        for c in disasters
    ]
    return World(
        climate=_climate(layout),
        zones=table(state.ZONE, len(zones), pollution=schedule[0]),
        currents=table(state.ROUTE, len(borders), here=here, there=there, out=out, back=back),
        pollution=schedule,
        struck=np.array(struck, bool).reshape(-1, len(cohorts)),
    )


def _climate(layout: Layout) -> Table:
    scenario, kinds = layout.scenario, len(layout.scenario.species)
    environment, month = scenario.environment, 1 / 12
    own = math.sqrt(1 - environment.correlation)
    decay = environment.spill_decay * month
    white = environment.memory < WHITE
    return table(
        state.CLIMATE,
        1,
        own=own,
        shared=(math.sqrt(max(0, 1 + (kinds - 1) * environment.correlation)) - own) / kinds,
        spill_survival=math.exp(-decay),
        spill_exposure=-math.expm1(-decay) / decay if decay else 1,
        noisy=any(species.noise for species in scenario.species.values()),
        spills=any(zone.spill_rate for zone in scenario.waters.values()),
        **({"from_within": month**-0.5} if white else _red_noise(environment.memory, month)),
    )


def _red_noise(memory: float, step: float) -> dict[str, float]:
    """The coefficients of a process whose mean over a year has standard deviation 1."""
    u = step / memory
    yearly_sd = memory * math.sqrt(2 * (1 / memory + math.expm1(-1 / memory)))
    unexplained = u**3 / 12 if u < 1e-3 else u - 2 * math.tanh(u / 2)
    return {
        "persistence": math.exp(-u),
        "innovation": math.sqrt(-math.expm1(-2 * u)),
        "from_ends": math.tanh(u / 2) / u / yearly_sd,
        "from_within": math.sqrt(2 * unexplained) / u / yearly_sd,
    }
