"""A user's own Python, named on the command line as FILE.py:NAME."""

import importlib.machinery
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from fishery import NyanzaError
from fishery.errors import suggest


@cache
def _module(path: Path, text: bytes) -> ModuleType:
    name = f"_nyanza_{path.stem}"
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:  # last, so that nothing of theirs hides ours
        sys.path.append(str(path.parent))
    # Once it is out of the table again, its classes are sent to other processes by value.
    sys.modules[name] = module
    try:
        exec(compile(text, path, "exec"), module.__dict__)
    finally:
        del sys.modules[name]
    return module


def read(option: str, text: str, noun: str) -> tuple[str, Any]:
    """The name after the colon, and what the file calls by it."""
    path, _, name = text.rpartition(":")
    problem = f"write FILE.py:{noun.upper()}"
    try:
        if path and name:
            module = _module(Path(path).absolute(), Path(path).read_bytes())
            if hasattr(module, name):
                return name, getattr(module, name)
            own = [
                n
                for n, v in vars(module).items()
                if getattr(v, "__module__", "") == module.__name__
            ]
            problem = f"it has no such {noun}; {suggest(name, own)}"
    except (OSError, ImportError, SyntaxError) as error:
        problem = str(error)
    raise NyanzaError(f"{option} {text}: {problem}")


def agent_classes(texts: list[str], species: list[str], fleets: list[str]) -> dict[str, Any]:
    """`fleet_class` and `cohort_class`, from options of the form `[NAME=]FILE.py:CLASS`."""
    from abm import FishCohort, Fleet

    chosen: dict[str, dict[str, type]] = {"fleet_class": {}, "cohort_class": {}}
    for text in texts:
        owner, _, place = (
            text.rpartition("=") if not Path(text.rpartition(":")[0]).is_file() else ("", "", text)
        )
        kind = read("--agents", place, "class")[1]
        if not (isinstance(kind, type) and issubclass(kind, FishCohort | Fleet)):
            raise NyanzaError(
                f"--agents {text}: it must be a subclass of nyanza.Fleet or nyanza.FishCohort"
            )
        classes = chosen["fleet_class" if issubclass(kind, Fleet) else "cohort_class"]
        if owner in classes:
            raise NyanzaError(
                f"--agents {text}: {classes[owner].__name__} has that place already; write "
                "NAME=FILE.py:CLASS to give a class to one species or fleet"
            )
        classes[owner] = kind
    options: dict[str, Any] = {}
    for (option, classes), names in zip(chosen.items(), (fleets, species), strict=True):
        general = classes.pop("", None)
        options[option] = (
            dict.fromkeys(names if general else (), general) | classes if classes else general
        )
    return options
