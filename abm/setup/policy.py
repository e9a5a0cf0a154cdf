"""A policy as tables that the compiled rules only have to copy from."""

import math

import numpy as np

from abm.state import RuleBook, Table
from fishery import Policy, Scenario


def rule_book(scenario: Scenario, policy: Policy, tables: dict[str, Table]) -> RuleBook:
    """The rule book for the lake that has these tables."""
    is_open = np.array([zone not in policy.closed_zones for zone in scenario.waters])
    tax = np.array([policy.landing_tax.get(name, 0.0) for name in scenario.species], float)
    return RuleBook(
        calendar=np.zeros((1, 12), int),
        open=is_open[None, tables["grounds"]["zone"]],
        tax=tax[None, tables["targets"]["species"]],
        quota=np.array([[policy.quota.get(name, math.inf) for name in scenario.species]], float),
        max_effort=np.array([[policy.max_effort.get(n, math.inf) for n in scenario.fleets]], float),
    )
