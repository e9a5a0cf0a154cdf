"""The random parts of a scenario: drawing its uncertain parameters, and switching them off."""

from typing import Any

import numpy as np

from fishery.keys import dotted
from fishery.scenario import Scenario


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


def demographic_only(scenario: Scenario, policy: str) -> tuple[Scenario, list[str]]:
    """The scenario with no chance but that of single births and deaths, and what was removed."""
    noisy = {dotted(["species", n, "noise"]): 0 for n, s in scenario.species.items() if s.noise}
    spills = {
        dotted(["zones", n, "spill_rate"]): 0 for n, z in scenario.zones.items() if z.spill_rate
    }
    ruled = any(m.rule for m in scenario.policy(policy).all_measures)
    parts: dict[str, dict[str, Any]] = {
        "good and bad years": noisy,
        "spills": spills,
        "catastrophes": {"catastrophes": ()} if scenario.catastrophes else {},
        "uncertain parameters": {}
        if certain(scenario) is scenario
        else {"uncertain": {}, "draws": None},
        "survey error": {"survey.error": 0} if scenario.survey.error and ruled else {},
    }
    changes = {key: value for part in parts.values() for key, value in part.items()}
    return scenario.updated(changes) if changes else scenario, [n for n, p in parts.items() if p]


def deterministic_part(scenario: Scenario, policy: str) -> tuple[Scenario, list[str]]:
    """The scenario that the ODE describes under a policy, and the parts that it leaves out."""
    chosen = scenario.policy(policy)
    scenario = scenario.updated({"policies": {policy: chosen}}) if scenario.policies else scenario
    scenario, left_out = demographic_only(scenario, policy)
    changes: dict[str, Any] = {}
    for name, fleet in scenario.fleets.items():
        if fleet.choice == "imitate":
            changes[dotted(["fleets", name, "choice"])] = "logit" if fleet.logit_scale else "fixed"
            left_out.append("skippers who imitate (it takes logit choice)")
    here = dotted(["policies", policy])
    if chosen.detection is not None:
        changes |= {f"{here}.detection": None, f"{here}.fine": None}
        left_out.append("cheating")
    for i, measure in enumerate(chosen.all_measures):
        if measure.quota_sharing != "pooled":
            changes[here + f".measures.{i - 1}" * bool(i) + ".quota_sharing"] = "pooled"
            left_out.append("individual quotas (it pools them)")
    return scenario.updated(changes) if changes else scenario, list(dict.fromkeys(left_out))
