"""A result as a folder: `result.json`, `scenario.toml`, CSV tables, figures and `report.html`."""

from __future__ import annotations

import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.output.frames import plain
from fishery import NyanzaError

if TYPE_CHECKING:
    from experiments.output.result import Result

FORMAT = 1
MANIFEST = "result.json"
REPORT = "report.html"
UNFINISHED = ".unfinished"

# A spreadsheet would run these as formulas. A leading apostrophe makes them text, and is itself
# doubled so that reading the table back can undo it.
_FORMULA = re.compile(r"^(?=\s*[=+\-@]|')")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        raise NyanzaError(f"{folder}: cannot write there: {error.strerror or error}") from None


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that cannot take a result, before any time is spent on it."""
    with writing_to(folder):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise NyanzaError(f"{existing} is a file; results need a folder")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise NyanzaError(f"{folder}: cannot write there: permission denied")
        names = [path.name for path in folder.iterdir()] if existing == folder else []
        taken = any(name == UNFINISHED or not name.startswith(".") for name in names)
    if taken and not overwrite:
        raise NyanzaError(
            f"{folder} is not empty; choose another folder, or ask to overwrite it with "
            "--overwrite (in Python, overwrite=True)"
        )


def save(result: Result, folder: Path, overwrite: bool, request: str = "") -> Path:
    """Write a result. Nothing in the folder changes until every new file is ready.

    `request` identifies the question, so that asking it again can reuse the answer.
    """
    check_free(folder, overwrite)
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        outdated = _files_of_earlier_result(folder)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            names = _write(result, Path(staging), request)
            for name in names:
                os.replace(Path(staging, name), folder / name)
        for path in outdated:
            if path.name not in names:
                path.unlink()
    return folder / REPORT


def read_json(path: Path) -> dict[str, Any]:
    """A file of ours, or nothing if it is missing or damaged."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _files_of_earlier_result(folder: Path) -> list[Path]:
    names = read_json(folder / MANIFEST).get("files")
    names = names if isinstance(names, list) else []
    return [path for path in folder.iterdir() if path.name in names and path.is_file()]


def _write(result: Result, folder: Path, request: str) -> list[str]:
    from experiments.output.report import report
    from experiments.output.style import png

    release = version("nyanza")
    pictures = {name: png(chart.draw) for name, chart in result._charts().items()}
    for name, picture in pictures.items():
        (folder / f"{name}.png").write_bytes(picture)
    kinds = {name: _write_table(t, folder / f"{name}.csv") for name, t in result.tables.items()}
    heading = f"# nyanza {release} {result.command}: {result._setting()}\n"
    if result.scenario:
        (folder / "scenario.toml").write_text(heading + result._scenario_file(), encoding="utf-8")
    (folder / REPORT).write_text(report(result, pictures, release), encoding="utf-8")
    names = [*sorted(path.name for path in folder.iterdir()), MANIFEST]
    manifest = {
        "format": FORMAT,
        "version": release,
        "command": result.command,
        "request": request,
        "settings": plain(result.settings),
        "tables": kinds,
        "files": names,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    return names


def _write_table(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    """Write a CSV file, and return the kind of each column."""
    kinds = {
        name: {"f": "float", "i": "int", "u": "int", "b": "bool"}.get(column.dtype.kind, "text")
        for name, column in table.items()
    }
    guarded = {
        name: table[name].map(lambda text: _FORMULA.sub("'", text))
        for name, kind in kinds.items()
        if kind == "text"
    }
    table.assign(**guarded).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
    return kinds
