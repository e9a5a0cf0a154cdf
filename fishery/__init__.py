"""What a fishery is: the scenario, its checks, and the scenarios that come bundled."""

from fishery.errors import NyanzaError, ScenarioError
from fishery.files import bundled, load
from fishery.parts.fish import Interaction, Species
from fishery.parts.fleets import Fleet
from fishery.parts.policies import Policy
from fishery.parts.water import Zone
from fishery.scenario import Scenario

__all__ = [
    "Fleet",
    "Interaction",
    "NyanzaError",
    "Policy",
    "Scenario",
    "ScenarioError",
    "Species",
    "Zone",
    "bundled",
    "load",
]
