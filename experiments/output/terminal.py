"""Results as text. Nothing here is read as markup."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from experiments.output.words import number

if TYPE_CHECKING:
    from experiments.output.result import Result

_MOST_ROWS = 120


def cells(frame: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """A frame's values as text, and which of its columns hold figures."""
    rows = [[number(value) for value in row] for row in frame.astype(object).to_numpy().tolist()]
    figures = [
        all(re.match(r"[-+<>]?\s?(\d|$|inf)", row[i]) for row in rows)
        for i in range(frame.shape[1])
    ]
    return rows, figures


def show(result: Result, console: Console) -> None:
    """Print the heading, the short table and the findings."""
    summary = result.summary
    rows, figures = cells(summary.head(_MOST_ROWS))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name, is_figure in zip(summary.columns, figures, strict=True):
        table.add_column(Text(str(name)), justify="right" if is_figure else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console.print(Text(result._title(), style="bold"))
    console.print(Text(result._setting(), style="dim"))
    for proviso in (provisos := result._provisos()):
        console.print(Text(proviso))
    console.print(table)
    if len(summary) > _MOST_ROWS:
        console.print(Text(f"... and {len(summary) - _MOST_ROWS:,} more rows"))
    findings = Table.grid(padding=(0, 1))
    findings.add_column()
    findings.add_column(overflow="fold")
    for finding in result.findings[len(provisos) :]:
        findings.add_row("-", Text(finding))
    console.print(findings)


def as_text(result: Result) -> str:
    """What `show` prints, without colour."""
    text = io.StringIO()
    show(result, Console(file=text, width=100, force_jupyter=False, color_system=None))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
