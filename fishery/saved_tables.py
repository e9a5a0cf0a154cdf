"""Tables of draws and of years, as a spreadsheet or R saves them."""

import csv
import math
import re
from collections.abc import Callable
from typing import Any

from fishery.errors import ScenarioError

_KEY = re.compile(
    r"(parameters|species|interactions|zones|map|fleets|variables|environment|catastrophes|survey"
    r"|policies|series)[.\[]",
    re.I,
)
_YEAR = re.compile(r"""(.*[,;\t|])?["' ]*years?["' ]*([,;\t|]|$)""", re.I)
_FORM = (
    "it needs a row of dotted keys, like species.perch.growth, then a row of numbers for each draw"
)


def parse_draws(text: str) -> dict[str, Any]:
    """The `keys` and `values`."""
    keys, rows = _table(text, _KEY, _FORM)
    return {"keys": keys, "values": rows}


def parse_series(text: str, key: str, column: object) -> dict[str, Any]:
    """The `values`: of the column that is named, or has the key's name, or is the only one."""

    def choose(headings: list[str]) -> list[str]:
        wanted = [key, *reversed(key.split(".")[2:]), *headings * (len(headings) == 1)]
        for name in map(str.casefold, [str(column)] if column else wanted):
            if name in headings:
                return [name]
        raise ScenarioError(f'say which of {", ".join(headings)} to use, with column = "..."')

    (values,) = _by_year(text, choose).values()
    return {"values": values}


def parse_observed(text: str) -> dict[str, Any]:
    """The columns `catch` and `survey`."""
    if found := _by_year(text, lambda names: [n for n in names if n in ("catch", "survey")]):
        return found
    raise ScenarioError("it needs a column headed catch or survey")


def _by_year(text: str, choose: Callable[[list[str]], list[str]]) -> dict[str, dict[str, float]]:
    """The chosen columns' values by year. An empty cell is no value, and other columns are free."""

    def wanted(headings: list[str]) -> list[str]:
        folded = [heading.casefold() for heading in headings]
        years = [name for name in folded if name in ("year", "years")][:1]
        chosen = [*years, *choose([name for name in folded if name not in years])]
        for name in (name for name in chosen if folded.count(name) > 1):
            raise ScenarioError(f"two columns are headed {name}")
        if not years:
            raise ScenarioError(form)
        return [headings[folded.index(name)] for name in chosen]

    form = "it needs a row of headings, one of them year, then a row for each year"
    headings, rows = _table(text, _YEAR, form, wanted)
    years = [f"{row[0]:g}" for row in rows]
    for year in (year for year in years if years.count(year) > 1 or not year.isdigit()):
        raise ScenarioError(f"the year {year} is repeated, or is not a whole number")
    return {
        name.casefold(): {y: r[i] for y, r in zip(years, rows, strict=True) if not math.isnan(r[i])}
        for i, name in enumerate(headings[1:], 1)
    }


def _table(
    text: str,
    heading: re.Pattern[str],
    form: str,
    wanted: Callable[[list[str]], list[str]] | None = None,
) -> tuple[list[str], list[list[float]]]:
    """The headings and the numbers. Title lines and a `sep=` line may stand above them.

    With `wanted`, only the columns that it picks are read, and they may have gaps.
    """
    lines = text.split("\n")
    first = next((n for n, s in enumerate(lines) if heading.match(s.lstrip("\"' ,;\t|"))), None)
    if first is None:
        raise ScenarioError(form)
    delimiter = _delimiter(lines[:first], lines[first])
    try:
        table = list(csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ScenarioError(f"not a CSV table: {error}") from None
    keys = {column: key.strip() for column, key in enumerate(table[0]) if key.strip()}
    rows = {
        number: {column: cell.strip() for column, cell in enumerate(row) if cell.strip()}
        for number, row in enumerate(table[1:], first + 2)
    }
    if wanted:
        places = {heading: column for column, heading in keys.items()}
        chosen = {places[name]: name for name in wanted([*keys.values()])}
        unread, keys = keys.keys() - chosen.keys(), chosen
        rows = {n: {c: row[c] for c in row.keys() - unread} for n, row in rows.items()}
    commas = delimiter != "," and any("," in c for row in rows.values() for c in row.values())
    values = [
        _numbers(n, row, keys, "," if commas else ".", bool(wanted))
        for n, row in rows.items()
        if row
    ]
    if not values:
        raise ScenarioError(form)
    return list(keys.values()), values


def _delimiter(titles: list[str], heading: str) -> str:
    for line in titles:
        if stated := re.fullmatch(r'"?sep=(.)"?[,;]*', line, re.IGNORECASE):
            return stated[1]
    outside_quotes = re.sub('"[^"]*"', "", heading)
    return max(";,\t|", key=outside_quotes.count)


def _numbers(
    line: int, row: dict[int, str], keys: dict[int, str], mark: str, gaps: bool
) -> list[float]:
    # R writes the rows' numbers in a first column with no heading.
    if extra := [cell for column, cell in row.items() if column not in keys and column > min(keys)]:
        raise ScenarioError(f"line {line} has '{extra[0][:30]}' in a column that has no key")
    cells = [row.get(column, "")[:99] for column in keys]
    cells = ["" if gaps and cell == "NA" else cell for cell in cells]
    for cell in (cell for cell in cells if cell or not gaps):
        if not re.fullmatch(rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?", cell):
            raise ScenarioError(
                f"line {line} has '{cell[:30]}'; below the headings, every cell must be a "
                f"plain number, like 1234{mark}5"
            )
    return [float(cell.replace(",", ".") or "nan") for cell in cells]
