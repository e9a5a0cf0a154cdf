"""A scenario under the conditions of its last year, held for ever, so that it can come to rest."""

import math
from typing import Any, NamedTuple

import numpy as np

from fishery import Policy, Scenario, chance
from fishery.keys import dotted
from fishery.layout import Layout, column
from fishery.parts.policies import Measure
from fishery.regimes import pollution, regimes
from fishery.traits import NO_REST, in_use, labels
from meanfield.steady import Steady
from meanfield.system import System
from meanfield.yearly import Yearly

_ONCE = {"start", "end", "buyout", "cleanup", "cleanup_years"}


class Frozen(NamedTuple):
    """The scenario, whether anything had to be frozen, and the measures that allow no rest."""

    scenario: Scenario
    changed: bool
    unsteady: list[str]


def frozen(scenario: Scenario, policy: str, seasons: bool = False) -> Frozen:
    """Hold pollution, catchability and the measures as they are in the last year.

    Boats that were retired stay so. Measures that allow no rest are kept only with `seasons`.
    """
    chosen, years, layout = scenario.policy(policy), scenario.years, Layout(scenario)
    changes: dict[str, Any] = {}
    if len(levels := pollution(layout, chosen)) > 1:
        for name, level in zip(scenario.waters, levels[-1], strict=True):
            zone = dotted(["zones", name])
            changes |= {f"{zone}.pollution": level, f"{zone}.pollution_schedule": {}}
        changes |= {} if scenario.zones else {"zones": {}}
    for name, fleet in scenario.fleets.items():
        if creep := fleet.catchability_creep:
            gained, key = math.exp(min(creep * years, 50)), dotted(["fleets", name])
            changes[f"{key}.catchability"] = {s: q * gained for s, q in fleet.catchability.items()}
            changes[f"{key}.catchability_creep"] = 0
    changed = bool(changes) or any(m.start or m.end for m in chosen.all_measures)
    if policy == "baseline":
        return Frozen(scenario.updated(changes) if changes else scenario, changed, [])

    measures, unsteady = [], []
    for m in chosen.all_measures:
        if m.start < years and (m.end is None or m.end >= years):
            seasonal = [use for use in in_use(m, None, NO_REST) if len(use.parts) == 1]
            unsteady += seasonal
            dropped = set() if seasons else {"quota_sharing", *(use.key for use in seasonal)}
            kept = m.model_dump(include=Measure.model_fields.keys() - _ONCE - dropped)
            measures.append(kept | dict.fromkeys(Measure.model_construct(**kept).idle_scopes))
    changes["policies"] = {policy: {"measures": measures}}
    return Frozen(scenario.updated(changes | _retired(layout, chosen)), changed, labels(unsteady))


def _retired(layout: Layout, policy: Policy) -> dict[str, float]:
    """Each fleet's starting effort, less what all the buy-outs and caps have retired."""
    fleets, (calendar, laws) = layout.scenario.fleets, regimes(layout, policy)
    effort = column(fleets.values(), "effort")
    kept = np.ones(len(fleets))
    for law in (laws[i] for i in calendar[: layout.scenario.years, 0]):
        effort = np.minimum(effort * law.kept / np.maximum(kept, 1e-300), law.max_effort)
        kept = law.kept
    return {dotted(["fleets", name, "effort"]): e for name, e in zip(fleets, effort, strict=True)}


def steady_form(scenario: Scenario, policy: str) -> tuple[Steady, list[str]]:
    """The part of a scenario that can come to rest, and a sentence on each part left out."""
    scenario, left_out = chance.deterministic_part(scenario, policy)
    still = frozen(scenario, policy)
    notes = [f"The ODE leaves out {' and '.join(left_out)}."] * bool(left_out)
    notes += [f"Conditions are held as they are in year {scenario.years}."] * still.changed
    system = System(still.scenario, policy)
    return (Yearly if system.aged else Steady)(system), notes
