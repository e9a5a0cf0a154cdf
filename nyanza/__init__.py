"""Nyanza: a fishery as whole fish and boats, beside its ODE. Everything public is here.

`Fleet` is the agent, to subclass. A scenario's table of that name is `FleetSpec`.
"""

import importlib
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm import FishCohort, FisheryModel, Fleet, Observation, SimulationError
    from experiments import (
        Result,
        compare,
        converge,
        equations,
        equilibria,
        fit,
        load_result,
        papers,
        risk,
        run,
        sensitivity,
        sweep,
        tune,
    )
    from fishery import Fleet as FleetSpec
    from fishery import (
        Interaction,
        NyanzaError,
        Policy,
        Scenario,
        ScenarioError,
        Species,
        Zone,
        bundled,
        load,
    )
    from meanfield import Solution, SolverError, solve

__all__ = [
    "FishCohort",
    "FisheryModel",
    "Fleet",
    "FleetSpec",
    "Interaction",
    "NyanzaError",
    "Observation",
    "Policy",
    "Result",
    "Scenario",
    "ScenarioError",
    "SimulationError",
    "Solution",
    "SolverError",
    "Species",
    "Zone",
    "bundled",
    "compare",
    "converge",
    "equations",
    "equilibria",
    "fit",
    "load",
    "load_result",
    "papers",
    "risk",
    "run",
    "sensitivity",
    "solve",
    "sweep",
    "tune",
]

_PACKAGES = ("abm", "experiments", "fishery", "meanfield")

for _name in _PACKAGES:
    _found = getattr(find_spec(_name), "origin", None)
    if (
        _found
        and Path(_found).resolve() != Path(__file__).resolve().parents[1] / _name / "__init__.py"
    ):
        _theirs = _found.removesuffix("__init__.py")
        raise ImportError(f"{_theirs} hides Nyanza's own package '{_name}'; rename it")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `import nyanza` need not wait for Mesa or Numba.
    if name == "FleetSpec":
        return importlib.import_module("fishery").Fleet
    for package in map(importlib.import_module, _PACKAGES if name in __all__ else ()):
        if name in package.__all__:
            return getattr(package, name)
    raise AttributeError(f"module 'nyanza' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
