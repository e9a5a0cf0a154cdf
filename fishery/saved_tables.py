"""Tables of draws and of years, as a spreadsheet or R saves them."""

import csv
import math
import re
from typing import Any

from fishery.errors import ScenarioError

_KEY = re.compile(
    r"(species|interactions|zones|fleets|environment|catastrophes|survey|policies)[.\[]", re.I
)
_FORM = (
    "it needs a row of dotted keys, like species.perch.growth, then a row of numbers for each draw"
)


def parse_draws(text: str) -> dict[str, Any]:
    """The `keys` and `values`."""
    keys, rows = _table(text, _KEY, _FORM, gaps=False)
    return {"keys": keys, "values": rows}


def parse_years(text: str) -> dict[str, dict[str, float]]:
    """Each column's values by year. An empty cell is no value."""
    form = "it needs a row of headings that starts with year, then a row for each year"
    headings, rows = _table(text, re.compile(r"years?\b\W*[,;\t|]", re.I), form, gaps=True)
    years = [f"{row[0]:g}" for row in rows]
    for year in (year for year in years if years.count(year) > 1 or not year.isdigit()):
        raise ScenarioError(f"the year {year} is repeated, or is not a whole number")
    return {
        heading: {y: row[i] for y, row in zip(years, rows, strict=True) if not math.isnan(row[i])}
        for i, heading in enumerate(headings[1:], 1)
    }


def one_column(columns: dict[str, Any], key: str, given: object) -> dict[str, Any]:
    """The `values` of a series: the column that is named, or has its name, or is the only one."""
    wanted = (
        [str(given)]
        if given
        else [key, *reversed(key.split(".")[2:]), *[*columns] * (len(columns) == 1)]
    )
    folded = {heading.casefold(): values for heading, values in columns.items()}
    for name in (name for name in wanted if name.casefold() in folded):
        return {"values": folded[name.casefold()]}
    raise ScenarioError(f'say which of {", ".join(columns)} to use, with column = "..."')


def observations(columns: dict[str, Any]) -> dict[str, Any]:
    """The columns `catch` and `survey`."""
    found = {h.casefold(): v for h, v in columns.items() if h.casefold() in ("catch", "survey")}
    if not found:
        raise ScenarioError("it needs a column headed catch or survey")
    return found


def _table(
    text: str, heading: re.Pattern[str], form: str, gaps: bool
) -> tuple[list[str], list[list[float]]]:
    """The headings and the numbers. Title lines and a `sep=` line may stand above them."""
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
    commas = delimiter != "," and any("," in c for row in rows.values() for c in row.values())
    values = [
        _numbers(n, row, keys, "," if commas else ".", gaps) for n, row in rows.items() if row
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
