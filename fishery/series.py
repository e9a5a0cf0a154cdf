"""A scenario's series, as a value for each month."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishery.keys import split
from fishery.life import Array

if TYPE_CHECKING:
    from fishery.scenario import Scenario

OF_SPECIES = ("price", "growth", "capacity", "mortality", "stocking", "recruits")
OF_FLEETS = ("effort", "cost")
OF_TARGETS = ("catchability", "landings")

HEAVIEST_FISHING = 20.0
"""The most fishing mortality that a fleet exerts to take a history of landings."""


class Subject(NamedTuple):
    """What a series changes: a key of a species, of a fleet, or of a fleet for one species."""

    key: str
    species: str | None
    fleet: str | None


def subject_of(key: str) -> Subject | None:
    """None if no series can change this dotted key."""
    match split(key):
        case ["species", species, name] if name in OF_SPECIES:
            return Subject(name, species, None)
        case ["species", species, "ages", "recruits"]:
            return Subject("recruits", species, None)
        case ["fleets", fleet, name] if name in OF_FLEETS:
            return Subject(name, None, fleet)
        case ["fleets", fleet, name, species] if name in OF_TARGETS:
            return Subject(name, species, fleet)
    return None


def changing(scenario: Scenario, key: str) -> list[Subject]:
    """The subjects of the series of one key."""
    return [s for name in scenario.series if (s := subject_of(name)) and s.key == key]


def monthly(scenario: Scenario) -> tuple[list[Subject], Array]:
    """The subjects, and values by [month, series]: NaN where a series is not in force.

    The last year given holds for ever. Landings and recruits have one value for a whole year.
    """
    series, subjects = scenario.series.values(), [subject_of(key) for key in scenario.series]
    ends = [scenario.since_start(max(s.until or 0, *map(int, s.values))) for s in series]
    months = np.arange(12 * (min(max(ends, default=-1), scenario.years) + 1))
    values = np.full((len(months), len(series)), np.nan)
    for i, (entry, subject) in enumerate(zip(series, subjects, strict=True)):
        years, given = np.transpose(sorted((int(y), v) for y, v in entry.values.items()))
        yearly = subject is not None and subject.key in ("landings", "recruits")
        time = scenario.start_year + (months // 12 if yearly else (months + 0.5) / 12)
        held = given[np.searchsorted(years, time, side="right") - 1]
        in_force = (time >= years[0]) & (time < (np.inf if entry.until is None else entry.until))
        values[in_force, i] = (np.interp(time, years, given) if entry.between == "line" else held)[
            in_force
        ]
        if subject and subject.key == "effort":  # a fleet that boats cannot enter or leave
            fleet = scenario.fleets[subject.fleet or ""]
            values[~in_force & (time >= years[0]) & (not fleet.varies), i] = fleet.effort
    return [subject for subject in subjects if subject], values


def month_of(values: Array, month: int) -> Array:
    """The row of `monthly` for a month of the run."""
    return np.asarray(values[month if month < len(values) else len(values) - 12 + month % 12])


def own_value(scenario: Scenario, subject: Subject) -> float:
    """What holds outside the series: NaN for effort, landings and recruits that have their rule."""
    if subject.key == "recruits":
        ages = scenario.species[subject.species or ""].ages
        return np.nan if not ages or ages.recruits is None else ages.recruits
    if subject.key in ("effort", "landings"):
        return np.nan
    if subject.fleet:
        fleet = scenario.fleets[subject.fleet]
        return fleet.catchability[subject.species] if subject.species else fleet.cost
    return float(getattr(scenario.species[subject.species or ""], subject.key))
