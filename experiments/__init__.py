"""Questions about a fishery, each a function that returns a result to print, plot or save."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.output.result import Result
    from experiments.questions.converge import converge
    from experiments.questions.equilibria import equilibria
    from experiments.questions.papers import papers
    from experiments.questions.run import run

__all__ = ["Result", "converge", "equilibria", "papers", "run"]

_HOMES = {"Result": "output.result"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `nyanza --help` need not wait for the numerical libraries.
    if name not in __all__:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    home = _HOMES.get(name, f"questions.{name}")
    return getattr(importlib.import_module(f"experiments.{home}"), name)


def __dir__() -> list[str]:
    return __all__
