"""The biomass and harvest rate against which each stock's status is judged."""

import numpy as np

from abm.state import Table
from experiments.output.words import listed
from fishery import Scenario
from fishery.layout import Layout
from meanfield.frozen import steady_form
from meanfield.reference import species_reference
from meanfield.steady import MAX_VARIABLES
from meanfield.unfished import unfished_biomass

PROXY = 0.4
"""The share of the unfished stock that stands in for the biomass at MSY where there is none."""


def benchmarks(scenario: Scenario) -> tuple[Table, Table, list[str]]:
    """Each species' biomass and harvest rate at MSY, under the baseline, and any notes."""
    target = PROXY * unfished_biomass(scenario)
    rate, proxies, layout = np.full(len(target), np.nan), [], Layout(scenario)
    small = len(layout.age) + len(layout.group) <= MAX_VARIABLES
    steady = steady_form(scenario, "baseline")[0] if small else None
    for i, name in enumerate(scenario.species):
        reference = species_reference(steady, i) if steady else None
        if reference and (msy := reference.msy[i]):
            target[i], rate[i] = msy.biomass[i], msy.catch[i] / msy.biomass[i]
            continue
        proxies.append(name)
        if reference and (alive := reference.curve.biomass[:, i] > 0).any():
            biomass, catch = (values[alive, i][::-1] for values in reference.curve[1:3])
            rate[i] = np.interp(target[i], biomass, catch / biomass)
    note = (
        f"No MSY was found for {listed(proxies)}, so {PROXY:.0%} of the unfished stock stands in."
    )
    return target, rate, [note] * bool(proxies)
