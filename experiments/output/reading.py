"""Read a saved result back."""

import csv
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.output.folder import FORMAT, MANIFEST, UNFINISHED, read_json
from experiments.output.result import Result
from fishery import NyanzaError, load

_READERS: dict[str, Any] = {
    "float": lambda text: float(text or "nan"),
    "int": int,
    "bool": {"True": True, "False": False}.__getitem__,
    "text": lambda text: text.removeprefix("'"),
}


def read_result(folder: Path) -> Result[Any]:
    """The result in a folder. Its class must have been imported."""
    manifest = read_json(folder / MANIFEST)
    if not manifest:
        unfinished = os.path.isdir(folder / UNFINISHED)
        mend = (
            "repeat its command to finish it" if unfinished else f"it needs a readable {MANIFEST}"
        )
        raise NyanzaError(f"{folder} holds no finished result; {mend}")
    if manifest.get("format") != FORMAT:
        raise NyanzaError(
            f"{folder} has format {manifest.get('format')}, and this version of Nyanza reads "
            f"format {FORMAT}; upgrade Nyanza"
        )
    try:
        kinds_of_result = {kind.command: kind for kind in Result.__subclasses__()}
        kind: Any = kinds_of_result.get(manifest["command"])
        if not kind or not all(map(_is_plain, manifest["tables"])):
            raise ValueError(f"{MANIFEST} names an unknown command or table")
        tables = {n: _table(folder / f"{n}.csv", kinds) for n, kinds in manifest["tables"].items()}
        scenario = load(folder / "scenario.toml") if "scenario.toml" in manifest["files"] else None
        return kind(scenario, manifest["settings"], tables)
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        csv.Error,
    ) as error:
        raise NyanzaError(f"{folder} is damaged: {error}") from None


def _is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"\w+", name))


def _table(path: Path, kinds: dict[str, str]) -> pd.DataFrame:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    if rows[:1] != [list(kinds)] or any(len(row) != len(kinds) for row in rows):
        raise ValueError(f"{path.name} does not have the columns that it was saved with")
    return pd.DataFrame(
        {
            name: pd.Series(
                [_READERS[kind](row[i]) for row in rows[1:]], dtype=None if kind == "text" else kind
            )
            for i, (name, kind) in enumerate(kinds.items())
        }
    )
