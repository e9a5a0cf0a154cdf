"""The options that commands share, and the steps before and after every question."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from experiments import Result
    from fishery import Scenario

Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `nyanza list`.")
]
Replicates = Annotated[int, typer.Option(help="Number of runs.")]
Seed = Annotated[int | None, typer.Option(help="Without one, a seed is drawn and shown.")]
Years = Annotated[int | None, typer.Option(help="Length of a run, in place of the scenario's.")]
Scale = Annotated[float | None, typer.Option(help="System size, in place of the scenario's.")]
Policy = Annotated[str, typer.Option(help="One of the scenario's policies.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key. May be repeated."),
]
Workers = Annotated[int | None, typer.Option(help="Threads. By default, one for each core.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write tables, figures and report.html here.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in DIR.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def read(
    source: str, changes: list[str] | None, years: int | None, scale: float | None
) -> Scenario:
    """The scenario that the options describe."""
    from fishery import keys, load

    flags = {
        key: value for key, value in {"years": years, "scale": scale}.items() if value is not None
    }
    return load(source, dict(map(keys.assignment, changes or ())) | flags)


def numbers(text: str | None, option: str) -> list[float] | None:
    """The numbers in a list such as `1e2,1e4`."""
    from fishery import NyanzaError

    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise NyanzaError(f"{option} {text}: write numbers with commas between them") from None


def answer(
    question: Callable[[], Result], out: Path | None, overwrite: bool, as_json: bool
) -> None:
    """Check the folder, ask the question, and hand over the result."""
    from rich.console import Console

    from experiments.output import folder, terminal

    if out is not None:
        folder.check_free(out, overwrite)
    result = question()
    report = None if out is None else result.save(out, overwrite=overwrite)
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        terminal.show(result, Console(width=None if sys.stdout.isatty() else 120))
    if report:
        print(f"\nReport: {report}", file=sys.stderr if as_json else sys.stdout)
