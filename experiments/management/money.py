"""What a policy costs the public, and whether a scenario has money at all."""

import numpy as np

from abm.tables import Array
from fishery import Scenario
from fishery.regimes import measures_of
from fishery.series import changing


def has_prices(scenario: Scenario) -> bool:
    """Whether a catch can be worth anything."""
    drawn = [*scenario.uncertain, *(scenario.draws.keys if scenario.draws else ())]
    told = changing(scenario, "price") or any(key.endswith(".price") for key in drawn)
    return bool(told or any(species.price for species in scenario.species.values()))


def discounts(scenario: Scenario, discount: float) -> Array:
    """What a unit of money in the middle of each year is worth at the start."""
    return np.asarray((1 + discount) ** -(np.arange(scenario.years) + 0.5))


def public_cost(scenario: Scenario, policy: str, discount: float) -> float:
    """The policy's `cost` and `yearly_cost` within the run, discounted to its start."""
    yearly = discounts(scenario, discount)
    return sum(
        m.cost * (1 + discount) ** -m.start + m.yearly_cost * float(yearly[m.start : m.end].sum())
        for m in measures_of(scenario, scenario.policy(policy))
        if m.start < scenario.years
    )


def buyers_surplus(scenario: Scenario, catch: Array) -> Array:
    """By [replicate, year]: the area between the demand curves and the prices paid."""
    total = np.zeros(catch.shape[:2])
    for i, species in enumerate(scenario.species.values()):
        if decline := species.price_decline:
            glut = decline * catch[:, :, i]
            total += species.price / decline * (np.log1p(glut) - glut / (1 + glut))
    return total
