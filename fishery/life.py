"""Length, weight, maturity and gear selectivity, by age."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishery.parts.fish import Species
from fishery.parts.fleets import Gear

LENGTH_SPREAD = 0.1
"""The coefficient of variation of length within a year class, which a slot limit sorts. Assumed."""


class YearClasses(NamedTuple):
    """A species by age. One without ages has a single class."""

    length: NDArray[Any]
    weight: NDArray[Any]
    maturity: NDArray[Any]
    start_share: NDArray[Any]  # of the starting biomass
    unfished_recruits: float = 0.0  # fish a year, at scale 1
    unfished_spawners: float = 0.0  # biomass

    @property
    def fish_per_biomass(self) -> float:
        """At scale 1, with the starting ages."""
        return float((self.start_share / self.weight).sum())


def year_classes(species: Species) -> YearClasses:
    """The classes from age 0 to the plus group."""
    ages = species.ages
    if ages is None:
        return YearClasses(np.zeros(1), np.array([species.weight], float), np.zeros(1), np.ones(1))
    age = np.arange(ages.max_age + 1)
    grown = -np.expm1(-ages.growth_coefficient * (age + 0.5 - ages.age_at_zero_length))
    length, weight = ages.asymptotic_length * grown, species.weight * grown**ages.weight_exponent
    maturity = _ogive(length, ages.maturity_length, ages.maturity_width) * (age > 0)

    def biomass_per_recruit(mortality: float) -> NDArray[Any]:
        survivors = np.exp(-mortality * age)
        survivors[-1] /= -math.expm1(-mortality)
        return survivors * weight

    start = biomass_per_recruit(ages.initial_mortality or species.mortality)
    unfished = biomass_per_recruit(species.mortality)
    recruits = (species.capacity or 0) / unfished.sum()
    spawners = recruits * (unfished @ maturity)
    return YearClasses(length, weight, maturity, start / start.sum(), recruits, spawners)


def _ogive(length: NDArray[Any], half: Any, width: float) -> NDArray[Any]:
    if not width:
        return np.asarray(length >= half, float)
    return np.exp(-np.logaddexp(0, math.log(19) * (half - length) / max(width, 1e-50)))


def selectivity(gear: Gear | None, length: NDArray[Any], mesh: NDArray[Any]) -> NDArray[Any]:
    """The share of each length that gear keeps, once its own length is raised to `mesh`."""
    gear = gear or Gear(length=0)
    centre = np.maximum(gear.length, mesh)
    if gear.shape == "bell":
        return 0.05 ** (((length - centre) / max(gear.width, 1e-50)) ** 2)
    return _ogive(length, centre, gear.width)


def within_slot(length: NDArray[Any], slot: tuple[float, ...]) -> NDArray[Any]:
    """The share of each class that is long enough, and short enough, to be landed."""
    low, high = (
        np.vectorize(math.erf)((end / length - 1) / LENGTH_SPREAD / 2**0.5) for end in slot
    )
    return (high - low) / 2
