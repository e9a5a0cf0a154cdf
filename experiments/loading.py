"""Open a saved result, whichever question it answers."""

import os
from pathlib import Path
from typing import Any

import experiments
from experiments.output.reading import read_result
from experiments.output.result import Result
from fishery.engine import MANIFEST, read_json


def load_result(folder: str | os.PathLike[str]) -> Result[Any]:
    """The result that `--out` or `save` wrote to a folder, with every digit."""
    command = str(read_json(Path(folder, MANIFEST)).get("command")).partition(" ")[0]
    if command in experiments.__all__:
        getattr(experiments, command)  # imports its class of result
    return read_result(Path(folder))
