"""A policy as tables that the compiled rules only have to copy from."""

import math

import numpy as np

from abm import state
from abm.setup.tables import table
from abm.state import RuleBook, Table
from fishery import Policy
from fishery.layout import Layout
from fishery.regimes import Regime, regimes

_SHARING = {"pooled": state.POOLED, "fixed": state.INDIVIDUAL, "traded": state.TRADED}
_RULES = {
    "constant_f": state.CONSTANT_F,
    "hockey_stick": state.HOCKEY_STICK,
    "escapement": state.ESCAPEMENT,
    "index": state.INDEX,
}


def rule_book(layout: Layout, policy: Policy) -> RuleBook:
    """The rule book of a policy."""
    scenario, (calendar, terms) = layout.scenario, regimes(layout, policy)

    def stacked(key: str) -> Table:
        return np.array([getattr(regime, key) for regime in terms])

    licences = {key: stacked(key) for key in ("max_effort", "kept", "fee")}
    return RuleBook(
        calendar=calendar,
        catchability=stacked("catchability"),
        allowed=stacked("allowed"),
        season=stacked("season"),
        year_round=stacked("year_round"),
        tax=stacked("tax"),
        quotas=_quotas(terms),
        licences=table(state.LICENCE, licences["fee"].shape, **licences),
        manager=table(
            state.MANAGER,
            1,
            penalty=math.inf if policy.detection is None else policy.detection * (policy.fine or 0),
            survey_error=scenario.survey.error,
            survey_bias=scenario.survey.bias,
            survey_delay=scenario.survey.delay,
        ),
        surveys=np.zeros((scenario.years if scenario.fleets else 0, len(scenario.species))),
    )


def _quotas(terms: list[Regime]) -> Table:
    quotas = table(state.QUOTA, (len(terms), len(terms[0].quota)), gain=1, max_change=1e50)
    for rows, regime in zip(quotas, terms, strict=True):
        rows["fixed"], rows["sharing"] = regime.quota, [_SHARING[way] for way in regime.sharing]
        for row, rule in zip(rows, regime.rule, strict=True):
            if rule:
                row["rule"] = _RULES[rule.kind]
                for key, value in rule.model_dump(exclude={"kind"}, exclude_none=True).items():
                    row[key] = value
    return quotas
