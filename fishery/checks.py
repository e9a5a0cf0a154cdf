"""Checks that span several tables: names that must exist, and sizes that must be possible."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from fishery.errors import ScenarioError, suggest
from fishery.keys import dotted

if TYPE_CHECKING:
    from fishery.scenario import Scenario

MAX_COUNT = 9 * 10**15
"""The most fish or boats in one place: just under 2**53, where floats stop holding every whole."""

SHARE_TOLERANCE = 0.011
"""Lets three shares of 0.33 pass for thirds."""


def check(scenario: Scenario) -> None:
    """Raise a `ScenarioError` for the first thing that is wrong."""
    _check_names(scenario)
    _check_zones(scenario)
    _check_policies(scenario)
    _check_sizes(scenario)


def _require(names: Iterable[str], known: Collection[str], kind: str, *key: str | int) -> None:
    for name in names:
        if name not in known:
            raise ScenarioError(f"{dotted(key)}: unknown {kind} '{name}'; {suggest(name, known)}")


def _check_names(scenario: Scenario) -> None:
    species = scenario.species
    for name, fleet in scenario.fleets.items():
        if name in species:
            raise ScenarioError(
                f"{dotted(('fleets', name))}: a species has this name too; "
                f"call the fleet something like '{name}_boats'"
            )
        _require(fleet.catchability, species, "species", "fleets", name, "catchability")
    for i, interaction in enumerate(scenario.interactions):
        _require([interaction.predator], species, "species", "interactions", i, "predator")
        _require([interaction.prey], species, "species", "interactions", i, "prey")


def _check_zones(scenario: Scenario) -> None:
    for name, zone in scenario.zones.items():
        others = scenario.zones.keys()
        _require(zone.neighbours or (), others, "zone", "zones", name, "neighbours")
        if name in (zone.neighbours or ()):
            key = dotted(("zones", name, "neighbours"))
            raise ScenarioError(f"{key}: a zone cannot border itself; list only the others")
    given = sum(zone.share or 0 for zone in scenario.waters.values())
    unshared = [name for name, zone in scenario.waters.items() if zone.share is None]
    if unshared and given > 1 - 1e-9:
        raise ScenarioError(
            f"{dotted(('zones', unshared[0], 'share'))}: the other zones' shares add up to "
            f"{given:g} and leave it nothing; lower theirs"
        )
    if not unshared and abs(given - 1) > SHARE_TOLERANCE:
        raise ScenarioError(f"zones: each share is a part of 1, but they add up to {given:g}")


def _check_policies(scenario: Scenario) -> None:
    for name, policy in scenario.policies.items():
        key = ("policies", name)
        if name == "baseline" and policy != type(policy)():
            raise ScenarioError("policies.baseline: the baseline has no measures; rename this one")
        _require(policy.max_effort, scenario.fleets, "fleet", *key, "max_effort")
        _require(policy.quota, scenario.species, "species", *key, "quota")
        _require(policy.landing_tax, scenario.species, "species", *key, "landing_tax")
        _require(policy.closed_zones, scenario.waters, "zone", *key, "closed_zones")


def _check_sizes(scenario: Scenario) -> None:
    for name, species in scenario.species.items():
        count = scenario.scale * species.initial / species.weight
        _check_count(count, scenario, ("species", name, "initial"), "fish", "weight")
    for name, fleet in scenario.fleets.items():
        if fleet.stiffness:
            count = scenario.scale * fleet.effort / fleet.effort_per_boat
            _check_count(count, scenario, ("fleets", name, "effort"), "boats", "effort_per_boat")


def _check_count(
    count: float, scenario: Scenario, key: tuple[str, ...], heads: str, unit_key: str
) -> None:
    size = f"{dotted(key)}: at scale {scenario.scale:g} this is {count:.3g} {heads}"
    if count > MAX_COUNT:
        raise ScenarioError(
            f"{size}, past the limit of {MAX_COUNT:.0e}; lower scale or raise {unit_key}"
        )
    if 0 < count <= 0.5:
        raise ScenarioError(f"{size}, which rounds to none; raise scale or lower {unit_key}")
