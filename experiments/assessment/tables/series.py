"""From the columns of one or more tables to a catch for every year, and any indices."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.assessment.tables.columns import Column, NoYearsError, Sheet, find_table, role_of
from experiments.assessment.tables.grids import TableError, read_grids
from experiments.assessment.tables.values import decimal_marks, is_flagged, is_missing, readings
from experiments.output.words import listed
from fishery.errors import suggest
from meanfield.papers import nyakinda

EXAMPLE = "nyanza-gulf"
MAX_YEARS = 300


@dataclass(frozen=True)
class Reading:
    """The options that settle what a table leaves open. Columns go by heading or by number."""

    sheet: str | None = None
    year: str | None = None
    catch: str | None = None
    index: Sequence[str] = ()
    effort: str | None = None
    decimal: str | None = None
    period: tuple[int, int] | None = None
    missing_catch: str | None = None
    repeated_years: str | None = None


@dataclass
class Series:
    """A catch for each of consecutive years, indices with gaps, and how they were read."""

    catch: pd.Series
    indices: pd.DataFrame
    unit: str | None
    notes: list[str] = field(default_factory=list)
    idle: dict[str, str] = field(default_factory=dict)  # options that had no effect, and why


@dataclass(frozen=True)
class _Found:
    file: str
    sheet: Sheet
    column: Column


@contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise TableError(f"{file}: {error}") from None


def read_series(files: Sequence[str | os.PathLike[str]], options: Reading) -> Series:
    """Read the catch, and any index or effort, from one file or several."""
    names = [os.fspath(file) for file in files]
    sheets = [(name, sheet) for name in names for sheet in _tables(name, options)]
    columns = [_Found(name, sheet, column) for name, sheet in sheets for column in sheet.columns]
    notes = [note for _, sheet in sheets for note in sheet.notes]
    with _naming(listed(names)):
        catch, indices, effort = _choose(columns, options, notes)
    given = _values(catch, "catch", options, notes)
    caught = _complete(catch, given, options, notes)
    series: dict[str, pd.Series] = {}
    for found in indices:
        label = found.column.label
        label = f"{label} ({len(series) + 1})" if label in series else label
        series[label] = _values(found, "index", options, notes)
    if effort:
        spent = _values(effort, "effort", options, notes).reindex(caught.index)
        series[f"catch / {effort.column.label}"] = (caught / spent).where(
            (spent > 0) & (caught > 0)
        )
    for label, values in series.items():
        if len(outside := values.dropna().index.difference(caught.index)):
            notes.append(
                f"{label} has no catch beside it in {listed([*map(str, outside)])}: left out."
            )
    used = [f"catch from '{catch.column.label}'", *(f"an index from '{label}'" for label in series)]
    notes.insert(0, f"Used {listed(used)}, for {caught.index[0]} to {caught.index[-1]}.")
    needless = {
        "sheet": ("no file is a workbook", all(sheet.separator for _, sheet in sheets)),
        "missing_catch": ("no catch is missing", len(given.dropna()) == len(caught)),
        "repeated_years": (
            "no year is repeated",
            all(len({*s.years}) == len(s.years) for _, s in sheets),
        ),
    }
    idle = {name: why for name, (why, nil) in needless.items() if nil and getattr(options, name)}
    indexed = pd.DataFrame(series, caught.index, dtype=float)
    return Series(caught, indexed, catch.column.unit, notes, idle)


def _tables(name: str, options: Reading) -> list[Sheet]:
    if name == EXAMPLE and not os.path.isfile(name):
        return [_example()]
    with _naming(name):
        grids = read_grids(Path(name))
        if options.sheet is not None and not grids[0].separator:
            titles = [grid.sheet for grid in grids]
            grids = [grid for grid in grids if grid.sheet.casefold() == options.sheet.casefold()]
            if not grids:
                raise TableError(f"no sheet '{options.sheet}'; {suggest(options.sheet, titles)}")
        found, problem = {}, NoYearsError("it has no sheets")
        for grid in grids:
            try:
                found[grid.sheet] = find_table(grid, options.year)
            except NoYearsError as error:
                problem = error
        catches = [
            t for t, s in found.items() if any(role_of(c.heading) == "catch" for c in s.columns)
        ]
        if len(found) > 1 and len(catches) != 1:
            raise TableError(
                f"sheets {listed([*found])} each hold a table; choose one with --sheet"
            )
        if not found:
            raise problem
        return list(found.values())


def _example() -> Sheet:
    years = list(nyakinda.CATCHES)
    notes = [
        "These are the Nyanza Gulf's perch catches, from Table 1 of Nyakinda and Ongati, whose "
        '"tonnes" are read as kilograms.',
        *(f"The catch of {year} is {fate} kg." for year, fate in nyakinda.DAMAGED.items()),
        "Perch were still invading in 1979, which the usual prior for the start does not allow "
        "for: try --prior start=0.05:0.2 as well.",
    ]
    column = Column(2, "catch (t)", [catch / 1000 for catch in nyakinda.CATCHES.values()])
    return Sheet(years, [f"year {year}" for year in years], [column], "", notes)


def _choose(
    columns: list[_Found], options: Reading, notes: list[str]
) -> tuple[_Found, list[_Found], _Found | None]:
    labels = [found.column.label for found in columns]
    numeric = [found for found in columns if any(map(readings, found.column.cells))]

    def named(name: str, role: str) -> _Found:
        matches = [
            f
            for f in columns
            if name.casefold() in (f.column.label.casefold(), str(f.column.number))
        ]
        if len(matches) != 1:
            problem = (
                "names several columns; give its number"
                if matches
                else f"is no column; {suggest(name, labels)}"
            )
            raise TableError(f"--{role} '{name}' {problem}")
        return matches[0]

    given = {"catch": [options.catch], "index": options.index, "effort": [options.effort]}
    chosen = {r: [named(n, r) for n in names if n and n != "none"] for r, names in given.items()}
    free = [
        f for f in numeric if not any(f is other for picks in chosen.values() for other in picks)
    ]
    likely = {role: [f for f in free if role_of(f.column.heading) == role] for role in given}
    unknown = [f for f in free if role_of(f.column.heading) is None]
    for found in list(unknown):  # alone beside its years, a column can be only one thing
        if sum(other.sheet is found.sheet for other in numeric) == 1:
            likely["index" if chosen["catch"] or likely["catch"] else "catch"].append(found)
            unknown.remove(found)

    def one(role: str) -> list[_Found]:
        picks = chosen[role] or likely[role]
        if len(picks) > 1:
            rivals = listed([f"'{found.column.label}'" for found in picks])
            raise TableError(f"{rivals} could each be the {role}; choose one with --{role}")
        return picks

    if not one("catch"):
        raise TableError(
            f"no column of catches among {listed(labels) or 'none'}; name it with --catch"
        )
    explicit = bool(options.index or options.effort)
    indices = chosen["index"] if explicit else likely["index"]
    effort = one("effort") if chosen["effort"] or not (explicit or indices) else []
    used = [*one("catch"), *indices, *effort]
    empty = [
        f
        for f in columns
        if role_of(f.column.heading) == "index" and not any(f is n for n in numeric)
    ]
    if unused := [f"'{f.column.label}'" for f in numeric + empty if not any(f is u for u in used)]:
        notes.append(
            f"Not used: {listed(unused)}. To use a column, name it with --index or --effort."
        )
    return used[0], indices, effort[0] if effort else None


def _decimal_mark(found: _Found, options: Reading) -> str | None:
    """From the option, the column itself, the rest of the table, or its separator."""
    if options.decimal:
        return options.decimal
    own = decimal_marks(found.column.cells)
    clues = own or decimal_marks([cell for column in found.sheet.columns for cell in column.cells])
    if (
        not clues
        and found.sheet.separator == ","
        and not any("," in str(c) for c in found.column.cells)
    ):
        return "."
    return next(iter(clues)) if len(clues) == 1 else None


def _values(found: _Found, role: str, options: Reading, notes: list[str]) -> pd.Series:
    """A column's numbers by year, with NaN where it has none."""
    sheet, column, mark = found.sheet, found.column, _decimal_mark(found, options)
    first, last = options.period or (-np.inf, np.inf)
    rows = [
        row
        for row in zip(sheet.years, sheet.places, column.cells, strict=True)
        if first <= row[0] <= last
    ]
    values = []
    for _, place, cell in rows:
        where, options_of = f"{found.file}: {place}, '{column.label}'", readings(cell)
        if is_missing(cell):
            values.append(np.nan)
            continue
        if mark is None and (len(set(options_of.values())) > 1 or len(options_of) == 1):
            raise TableError(
                f"{where}: '{cell}' could have a decimal comma or a decimal point, and the table "
                "does not show which; say so with --decimal , or --decimal ."
            )
        if (value := options_of.get(mark or ".")) is None:
            raise TableError(
                f"{where}: '{str(cell)[:40]}' is not a number; mend it, or leave the cell empty"
            )
        if not (value == 0 and role != "index") and not 1e-30 < value < 1e30:
            least = "above 0" if role == "index" else "0 or more"
            raise TableError(
                f"{where}: '{cell}' must be {least}, and finite; mend it, or leave the cell empty"
            )
        values.append(value)
    if flagged := [str(year) for year, _, cell in rows if is_flagged(cell)]:
        notes.append(
            f"Flagged values of '{column.label}' were taken as they are: {listed(flagged)}."
        )
    series = pd.Series(values, [year for year, _, _ in rows], float)
    if series.index.has_duplicates and not options.repeated_years:
        year = series.index[series.index.duplicated()][0]
        raise TableError(
            f"{found.file}: {year} is repeated, in {listed([p for y, p, _ in rows if y == year])}; "
            "remove one, or combine them with --repeated-years sum or --repeated-years mean"
        )
    by_year = series.groupby(level=0)
    return (
        by_year.sum(min_count=1)
        if options.repeated_years == "sum" and role != "index"
        else by_year.mean()
    )


def _complete(found: _Found, catch: pd.Series, options: Reading, notes: list[str]) -> pd.Series:
    """A catch for every year from the first to the last."""
    if not (catch > 0).any():
        raise TableError(
            f"{found.file}: '{found.column.label}' has no catch above 0 in these years"
        )
    if (span := catch.index[-1] - catch.index[0] + 1) > MAX_YEARS:
        raise TableError(
            f"{found.file}: {catch.index[0]} to {catch.index[-1]} is {span} years, past the limit "
            f"of {MAX_YEARS}; mend the year that is wrong, or choose some with --period"
        )
    catch = catch.reindex(range(catch.index[0], catch.index[-1] + 1))
    if not len(missing := catch.index[catch.isna()]):
        return catch
    if not options.missing_catch:
        places = dict(zip(found.sheet.years, found.sheet.places, strict=True))
        place = places.get(missing[0], "it has no row")
        raise TableError(
            f"{found.file}: the catch of {missing[0]} is missing ({place}); fill it "
            "in, use --missing-catch zero or interpolate, or choose years with --period"
        )
    notes.append(
        f"The catch of {listed([*map(str, missing)])} was filled in ({options.missing_catch})."
    )
    return (
        catch.fillna(0)
        if options.missing_catch == "zero"
        else catch.interpolate(limit_direction="both")
    )
