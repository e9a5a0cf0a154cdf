"""A table of parameter draws, as a spreadsheet or R saves it."""

import csv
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
    """The `keys` and `values`. Title lines and a `sep=` line may stand above the keys."""
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines) if _KEY.match(line.lstrip("\"' ,;\t|"))), None)
    if first is None:
        raise ScenarioError(_FORM)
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
    values = [_numbers(n, row, keys, "," if commas else ".") for n, row in rows.items() if row]
    if not values:
        raise ScenarioError(_FORM)
    return {"keys": list(keys.values()), "values": values}


def _delimiter(titles: list[str], heading: str) -> str:
    for line in titles:
        if stated := re.fullmatch(r'"?sep=(.)"?[,;]*', line, re.IGNORECASE):
            return stated[1]
    outside_quotes = re.sub('"[^"]*"', "", heading)
    return max(";,\t|", key=outside_quotes.count)


def _numbers(line: int, row: dict[int, str], keys: dict[int, str], mark: str) -> list[float]:
    # R writes the rows' numbers in a first column with no heading.
    if extra := [cell for column, cell in row.items() if column not in keys and column > min(keys)]:
        raise ScenarioError(f"line {line} has '{extra[0][:30]}' in a column that has no key")
    cells = [row.get(column, "")[:99] for column in keys]
    for cell in cells:
        if not re.fullmatch(rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?", cell):
            raise ScenarioError(
                f"line {line} has '{cell[:30]}'; below the line of keys, every cell must be a "
                f"plain number, like 1234{mark}5"
            )
    return [float(cell.replace(",", ".")) for cell in cells]
