"""Tables with several columns of time, as SPiCT's, and tables that stand one under another."""

import re

from experiments.assessment.tables.grids import Grid
from experiments.assessment.tables.picking import headings
from experiments.assessment.tables.roles import numbers, role_of, words
from experiments.assessment.tables.values import year_of


def stem(heading: str) -> str:
    """What a heading shares with those of its own times and errors: `i1` of `obsI1`, `timeI1`."""
    filler = r"\b(obs|time|years?|yr|date|month|timing|stdevfac|log|standard|deviation|of"
    filler += r"|cv|se|sd|std|stderr|stdev|sdlog|logsd|logse|sem|err|error)(?=[cie]?\d*\b)"
    return re.sub(r"\W", "", re.sub(filler, "", words(heading)))


def apart(grid: Grid) -> list[Grid]:
    """A grid for each column of time, with the columns that go by it."""
    return [part for block in _blocks(grid) for part in _side_by_side(block)]


def _blocks(grid: Grid) -> list[Grid]:
    """A new table starts at a row of other headings."""
    starts, last = [0], None
    for i, row in enumerate(grid.rows):
        if not numbers(row) and {"year"} < {role_of(cell) for cell in row} - {None}:
            if last is not None and row != last and any(map(numbers, grid.rows[starts[-1] : i])):
                starts.append(i)
            last = row
    ends = [*starts[1:], len(grid.rows)]
    return [
        grid._replace(rows=grid.rows[a:b], lines=grid.lines[a:b])
        for a, b in zip(starts, ends, strict=True)
    ]


def _side_by_side(grid: Grid) -> list[Grid]:
    top, names = headings(grid)
    body = [[row[j] for row in grid.rows[top + 1 :] if len(row) > j] for j in range(len(names))]
    times = [
        j
        for j, name in enumerate(names)
        if role_of(name) in ("year", "time") and sum(bool(year_of(c)) for c in body[j]) > 1
    ]
    if len(times) < 2:
        return [grid]
    plain = [j for j in times if not stem(names[j])] or times

    def time_of(j: int) -> int:
        own = [t for t in times if stem(names[t]) and stem(names[j]).startswith(stem(names[t]))]
        if own:
            return max(own, key=lambda t: len(stem(names[t])))
        return max((t for t in plain if t < j), default=plain[0])

    owner = {j: time_of(j) for j in range(len(names)) if j not in times and numbers(body[j])}
    for idle in (t for t in times if t not in owner.values()):
        if any(value % 1 for value in numbers(body[idle])):  # a time of year is an index's
            owner |= {j: idle for j in owner if role_of(names[j]) in ("index", "error")}
    parts = []
    for time in (t for t in times if t in owner.values()):
        others = {*times, *owner} - {time, *(j for j in owner if owner[j] == time)}
        rows = [["" if j in others else c for j, c in enumerate(row)] for row in grid.rows]
        rows[top][time] = "year"
        parts.append(grid._replace(rows=rows))
    return parts or [grid]
