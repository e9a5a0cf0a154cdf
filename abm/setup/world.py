"""The tables of weather, pollution and catastrophes."""

import math

import numpy as np

from abm import state
from abm.setup.tables import table
from abm.state import Table, World
from fishery import Policy
from fishery.layout import Layout, among, column
from fishery.regimes import pollution


def world(layout: Layout, policy: Policy, steps: int, cohorts: Table) -> World:
    """What happens to the lake from outside. Also gives the cohorts their first pollution."""
    scenario, schedule = layout.scenario, pollution(layout, policy)
    cohorts["pollution"] = schedule[0, layout.zone]
    zones, disasters = scenario.waters.values(), scenario.catastrophes
    spills = {key: column(zones, key) for key in ("spill_rate", "spill_size")}
    spread = scenario.environment.spill_spread
    borders, crossing = layout.crossings(
        layout.shares * bool(spread and spills["spill_rate"].any())
    )
    (here, there), (out, back) = borders.T, spread * crossing.T
    struck = [
        among(c.species, scenario.species)[layout.species]
        & among(c.zones, scenario.waters)[layout.zone]
        for c in disasters
    ]
    return World(
        climate=_climate(layout, 1 / steps),
        zones=table(state.ZONE, len(zones), pollution=schedule[0], **spills),
        currents=table(state.ROUTE, len(borders), here=here, there=there, out=out, back=back),
        pollution=schedule,
        catastrophes=table(
            state.CATASTROPHE,
            len(disasters),
            rate=column(disasters, "rate"),
            kill=column(disasters, "kill"),
        ),
        struck=np.array(struck, bool).reshape(-1, len(cohorts)),
    )


def _climate(layout: Layout, step: float) -> Table:
    scenario, kinds = layout.scenario, len(layout.scenario.species)
    environment = scenario.environment
    own = math.sqrt(1 - environment.correlation)
    decay = environment.spill_decay * step
    white = environment.memory < 1e-9
    return table(
        state.CLIMATE,
        1,
        own=own,
        shared=(math.sqrt(max(0, 1 + (kinds - 1) * environment.correlation)) - own) / kinds,
        spill_survival=math.exp(-decay),
        spill_exposure=-math.expm1(-decay) / decay if decay else 1,
        noisy=any(species.noise for species in scenario.species.values()),
        white=white,
        spills=any(zone.spill_rate for zone in scenario.waters.values()),
        **({"from_within": step**-0.5} if white else _red_noise(environment.memory, step)),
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
