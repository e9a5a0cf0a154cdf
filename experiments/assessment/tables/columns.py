"""Find the years in a grid, and the named columns beside them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

from experiments.assessment.tables.grids import Grid, TableError
from experiments.assessment.tables.values import Cell, is_missing, readings, year_of

_ROLES = {  # the first that matches a heading gives its role
    "other": r"\b(cv|se|sd|std|error|lower|upper|flags?|notes?|source|comments?)\b"
    r"|\b(price|value|percent\w*)\b",
    "year": r"^(fishing |calendar |catch )?"
    r"(years?|yr|season|ano|annee|jahr|mwaka|anno|time|date|period)$",
    "index": r"cpue|lpue|\bind(ex|ice)|survey|abundan|biomass|^i$"
    r"|(catch|landings) (per|rate)\b|catch ?/ ?effort",
    "effort": r"effort|esfuerzo|\b(boats|vessels|days|hours|trips|hooks|fishers|canoes)\b|^e$",
    "catch": r"catch|landing|landed|yield|harvest|removal|captur|prises|debarq|desembar|\bfang"
    r"|^(c|ct|tonnes|tons)$",
}
_SUMMARY = re.compile(r"total|sum|mean|average|median|\b(min|max)|source|note", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")


class NoYearsError(TableError):
    """A sheet that holds no table of years."""


def role_of(heading: Cell) -> str | None:
    """`year`, `catch`, `index`, `effort` or `other`, if the heading says."""
    text = unicodedata.normalize("NFKD", str(heading)[:200]).encode("ascii", "ignore").decode()
    for name in (_UNIT.sub("", text), text):  # "Boats (days)" is about boats, "Perch (catch)" catch
        words = re.sub(r"[_.:\s]+", " ", name).strip().lower()
        if role := next((r for r, pattern in _ROLES.items() if re.search(pattern, words)), None):
            return role
    return None


@dataclass(frozen=True)
class Column:
    """A column of the table, with a cell for each of its lines."""

    number: int
    heading: str
    cells: list[Cell]

    @property
    def label(self) -> str:
        """What to call it."""
        return self.heading or f"column {self.number}"

    @property
    def unit(self) -> str | None:
        """The unit in its heading, as in `Catch (t)`."""
        match = _UNIT.search(self.heading)
        return match[1].strip()[:30] or None if match else None


@dataclass(frozen=True)
class Sheet:
    """A table of years. `places` says where each year stands, as `row 7`."""

    years: list[int]
    places: list[str]
    columns: list[Column]
    separator: str
    notes: list[str]


def find_table(grid: Grid, year: str | None) -> Sheet:
    """The table in a grid, whether its years run down a column or along a row."""
    turned = [list(cells) for cells in zip_longest(*grid.rows, fillvalue="")]
    views = [("row", grid.rows, turned), ("column", turned, grid.rows)]
    found = [
        (*merit, word, lines, place)
        for word, lines, across in views
        for place, cells in enumerate(across)
        if (merit := _merit(cells, year, place + 1 if word == "row" else 0))[1] >= 2
    ]
    if not found:
        raise NoYearsError(
            f"no years found under '{year}'"
            if year
            else "no column or row of years with data; head it 'year', or name it with --year"
        )
    best = max(found, key=lambda option: option[:2])
    named, _, word, lines, place = best
    if sum(option[:3] == best[:3] for option in found) > 1:
        across = "column" if word == "row" else "row"
        raise TableError(f"more than one {across} could hold the years; choose with --year")
    return _cut(
        grid, word, [[*line, *[""] * (place + 1 - len(line))] for line in lines], place, named
    )


def _is_year_heading(cell: Cell, wanted: str | None) -> bool:
    return str(cell).casefold() == wanted.casefold() if wanted else role_of(cell) == "year"


def _merit(cells: list[Cell], wanted: str | None, number: int) -> tuple[bool, int]:
    """Whether these cells are headed as years, and how many years they hold."""
    headed = [
        i
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and _is_year_heading(cell, wanted)
    ]
    if headed or wanted == str(number):
        years = [year_of(cell, True) for cell in cells[headed[0] if headed else 0 :]]
        # In a row of headings, "year" is followed by words; in a column of data, by numbers.
        return True, sum(year is not None for year in years)
    found = sorted({year for cell in cells if (year := year_of(cell))})
    is_run = len(found) > 2 and found[-1] - found[0] < 2 * len(found)
    return False, len(found) if is_run and not wanted else 0


def _cut(grid: Grid, word: str, lines: list[list[Cell]], place: int, named: bool) -> Sheet:
    headed = [i for i, line in enumerate(lines) if role_of(line[place]) == "year"]
    after = headed[0] if named and headed else 0
    years = {
        i: y
        for i, line in enumerate(lines)
        if i >= after and (y := year_of(line[place], named)) is not None
    }
    if not years:
        raise NoYearsError("no years stand under their heading")
    first = min(years)
    above = [i for i in range(first) if any(cell != "" for cell in lines[i])][-5:]
    top = max(
        reversed(above), key=lambda i: sum(role_of(c) is not None for c in lines[i]), default=None
    )
    if top is not None and len(lines[top]) < 2 and word == "row":  # a title, and no headings
        top = None
    headings = [] if top is None else [f"{c:g}" if isinstance(c, float) else c for c in lines[top]]
    width = max(len(lines[i]) for i in years)
    for i in years:
        extra = lines[i][len(headings) :]
        if (
            headings
            and grid.separator in (",", " ")
            and word == "row"
            and any(map(readings, extra))
        ):
            raise TableError(
                f"row {i + 1} has more cells than there are headings; if its numbers hold commas "
                "or spaces, put them in quotes, or save with semicolons or tabs"
            )
    columns = [
        Column(
            j + 1,
            (headings[j : j + 1] or [""])[0],
            [(lines[i][j : j + 1] or [""])[0] for i in years],
        )
        for j in range(max(width, len(headings)))
        if j != place
    ]
    start = first if top is None else top + 1
    strays = [(i, lines[i]) for i in range(start, len(lines)) if i not in years]
    notes = [
        note
        for i, line in strays
        if (note := _stray(f"{word} {i + 1}", line, place, columns, i < max(years)))
    ]
    return Sheet(
        list(years.values()), [f"{word} {i + 1}" for i in years], columns, grid.separator, notes[:5]
    )


def _stray(
    where: str, line: list[Cell], place: int, columns: list[Column], inside: bool
) -> str | None:
    """Let a line without a year pass only if it is plainly a note or a total."""
    numbers = {
        j + 1: found for j, cell in enumerate(line) if j != place and (found := readings(cell))
    }
    if not numbers:
        return None
    label = str(line[place])
    is_sum = all(
        any(
            math.isclose(sum(readings(c).get(mark, 0) for c in column.cells), value, rel_tol=1e-3)
            for mark, value in numbers[column.number].items()
        )
        for column in columns
        if column.number in numbers
    )
    is_remark = not inside and not is_missing(line[place]) and not re.search(r"\d", label)
    if is_sum or is_remark or any(_SUMMARY.search(str(cell)) for cell in line):
        return f"{where.capitalize()} was left out, as a total or a note."
    raise TableError(f"{where} has numbers, but '{label}' is not a year; mend it, or remove it")
