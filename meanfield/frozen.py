"""A scenario under the conditions of its last year, held for ever, so that it can come to rest."""

import math
from typing import Any, NamedTuple

from fishery import Scenario, chance
from fishery.keys import dotted
from fishery.layout import Layout
from fishery.regimes import pollution
from meanfield.steady import Steady
from meanfield.system import System
from meanfield.yearly import Yearly

_UNSTEADY = {"quota": "quotas", "rule": "control rules", "closed_months": "closed months"}
_DROPPED = {"start", "end", "buyout", "cleanup", "cleanup_years", "quota_sharing", *_UNSTEADY}


class Frozen(NamedTuple):
    """The scenario, whether anything had to be frozen, and the measures that allow no rest."""

    scenario: Scenario
    changed: bool
    unsteady: list[str]


def frozen(scenario: Scenario, policy: str) -> Frozen:
    """Hold pollution, catchability and the measures as they are in the last year."""
    chosen, years = scenario.policy(policy), scenario.years
    changes: dict[str, Any] = {}
    if len(levels := pollution(Layout(scenario), chosen)) > 1:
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

    measures, unsteady = [], []
    for m in chosen.all_measures:
        if m.start < years and (m.end is None or m.end >= years):
            unsteady += [words for key, words in _UNSTEADY.items() if getattr(m, key)]
            kept = m.model_dump(exclude={*_DROPPED, "measures", "description", "detection", "fine"})
            sizes = m.mesh or m.slot
            uses = {"zones": sizes, "species": m.closed_zones}
            uses["fleets"] = sizes or m.closed_zones or m.landing_tax
            measures.append(kept | {scope: None for scope, used in uses.items() if not used})
    if policy != "baseline":
        changes["policies"] = {policy: {"measures": measures}}
    return Frozen(scenario.updated(changes), changed, list(dict.fromkeys(unsteady)))


def steady_form(scenario: Scenario, policy: str) -> tuple[Steady, list[str]]:
    """The part of a scenario that can come to rest, and a sentence on each part left out."""
    scenario, left_out = chance.deterministic_part(scenario, policy)
    still = frozen(scenario, policy)
    notes = [f"The ODE leaves out {' and '.join(left_out)}."] * bool(left_out)
    notes += [f"Conditions are held as they are in year {scenario.years}."] * still.changed
    notes += [
        f"The search leaves out {words}, which open and close the season."
        for words in still.unsteady
    ]
    system = System(still.scenario, policy)
    return (Yearly if system.aged else Steady)(system), notes
