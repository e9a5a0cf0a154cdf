"""The random parts of a scenario: drawing its uncertain parameters, and switching them off."""

from contextlib import suppress
from typing import Any

import numpy as np

from fishery.errors import ScenarioError
from fishery.keys import dotted
from fishery.scenario import Scenario
from fishery.traits import CHANCE, NO_ODE, in_use, labels, walk

MAX_HOLDERS = 40
"""The most fleets whose own quotas the ODE follows. It stops and restarts as each runs out."""


def drawn(scenario: Scenario, seed: int, replicate: int) -> dict[str, float]:
    """One replicate's values of the uncertain keys. They depend on its seed and number alone."""
    rng, values = np.random.default_rng([seed, replicate]), {}
    if draws := scenario.draws:
        values = dict(zip(draws.keys, draws.values[rng.integers(len(draws.values))], strict=True))
    return values | {key: law.quantile(rng.random()) for key, law in scenario.uncertain.items()}


def certain(scenario: Scenario) -> Scenario:
    """The scenario with each parameter at its own stated value."""
    if not (scenario.uncertain or scenario.draws):
        return scenario
    return scenario.updated({"uncertain": {}, "draws": None})


def typical(scenario: Scenario) -> Scenario:
    """The scenario with each uncertain key at its median, or nearest the mean of its draws."""
    values = {key: law.quantile(0.5) for key, law in scenario.uncertain.items()}
    if draws := scenario.draws:
        columns = np.transpose(draws.values)
        nearest = np.abs(columns - columns.mean(axis=1, keepdims=True)).argmin(axis=1)
        values |= {key: c[i] for key, c, i in zip(draws.keys, columns, nearest, strict=True)}
    with suppress(ScenarioError):  # values that do not go together
        return certain(scenario).updated(values) if values else scenario
    return certain(scenario)


def demographic_only(scenario: Scenario, policy: str) -> tuple[Scenario, list[str]]:
    """The scenario with no chance but that of single births and deaths, and what was removed."""
    uses = in_use(scenario, policy, CHANCE)
    if not any(m.rule for m in scenario.policy(policy).all_measures):
        uses = [use for use in uses if use.parts[0] != "survey"]  # nothing reads it
    changes = {use.key: use.default for use in uses}
    return scenario.updated(changes) if changes else scenario, labels(uses)


def deterministic_part(scenario: Scenario, policy: str) -> tuple[Scenario, list[str]]:
    """The scenario that the ODE describes under a policy, and the parts that it leaves out."""
    chosen = scenario.policy(policy)
    scenario, left_out = demographic_only(scenario, policy)
    scenario = scenario.updated({"policies": {policy: chosen}}) if scenario.policies else scenario
    uses = in_use(scenario, policy, NO_ODE)
    changes: dict[str, Any] = {use.key: use.default for use in uses}
    for name, fleet in scenario.fleets.items():
        if fleet.choice == "imitate" and fleet.logit_scale:
            changes[dotted(["fleets", name, "choice"])] = "logit"
    left_out += labels(uses)
    if sum(fleet.count for fleet in scenario.fleets.values()) > MAX_HOLDERS:
        shared = [use for use, _ in walk(scenario) if use.parts[-1] == "quota_sharing"]
        changes |= {use.key: use.default for use in shared}
        left_out += [f"individual quotas for over {MAX_HOLDERS} fleets (it pools them)"] * bool(
            shared
        )
    return scenario.updated(changes) if changes else scenario, left_out
