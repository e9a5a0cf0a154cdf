"""The report: one page that needs no other file."""

from __future__ import annotations

import base64
from typing import TYPE_CHECKING

import jinja2

from experiments.output.terminal import cells

if TYPE_CHECKING:
    from experiments.output.result import Result

_MOST_ROWS = 200

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("experiments.output", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report(result: Result, pictures: dict[str, bytes], version: str) -> str:
    """The page for a result, with these PNG files inside it."""
    from experiments.output.algebra import Equations

    return _PAGES.get_template("report.html").render(
        result=result,
        version=version,
        equations=result.scenario and Equations(result.scenario),
        cells=cells,
        most_rows=_MOST_ROWS,
        pictures={name: base64.b64encode(data).decode() for name, data in pictures.items()},
    )
