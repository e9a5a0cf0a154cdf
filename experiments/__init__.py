"""Questions about a fishery, each a function that returns a result to print, plot or save."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.output.loading import load_result
    from experiments.output.result import Result
    from experiments.questions.compare import compare
    from experiments.questions.converge import converge
    from experiments.questions.equilibria import equilibria
    from experiments.questions.fit import fit
    from experiments.questions.papers import papers
    from experiments.questions.risk import risk
    from experiments.questions.run import run
    from experiments.questions.sensitivity import sensitivity
    from experiments.questions.sweep import sweep
    from experiments.questions.tune import tune

__all__ = [
    "Result",
    "compare",
    "converge",
    "equilibria",
    "fit",
    "load_result",
    "papers",
    "risk",
    "run",
    "sensitivity",
    "sweep",
    "tune",
]

_HOMES = {"Result": "output.result", "load_result": "output.loading"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `nyanza --help` need not wait for the numerical libraries.
    if name not in __all__:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    home = _HOMES.get(name, f"questions.{name}")
    return getattr(importlib.import_module(f"experiments.{home}"), name)


def __dir__() -> list[str]:
    return __all__
