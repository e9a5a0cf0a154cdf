"""From a file to a grid of cells: workbooks, encodings and separators."""

import csv
import io
import os
import re
import unicodedata
import warnings
import zipfile
from datetime import date
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from experiments.assessment.tables.values import Cell, year_of
from fishery import NyanzaError
from fishery.text import decode

MAX_BYTES = 5_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 10_000
MAX_COLUMNS = 1000
MAX_CELLS = 300_000

_WIDE_CELL = re.compile(r"\S+(?: \S+)*")  # cells that two or more spaces keep apart
_NARROW_CELL = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]*[)\]]| [A-Z*](?![^ \t]))?')


class TableError(NyanzaError):
    """A table that cannot be read without guessing."""


class Grid(NamedTuple):
    """The cells of one sheet. `separator` is empty for a workbook."""

    sheet: str
    rows: list[list[Cell]]
    separator: str


def read_grids(path: Path) -> list[Grid]:
    """The file's sheets; a text file has one."""
    try:
        if os.path.isdir(path):
            raise TableError("it is a folder")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except TableError:
        raise
    except (OSError, ValueError) as error:
        raise TableError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise TableError(f"larger than {MAX_BYTES // 10**6} MB, the limit for a table of years")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("an old or encrypted Excel file; save it as plain .xlsx or CSV")
    return _sheets(data) if data.startswith(b"PK\x03\x04") else [_split(decode(data))]


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TableError(
            f"past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} "
            "cells; add it up to one row a year first"
        )


def _sheets(data: bytes) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise TableError(f"unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB, the limit")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            grids = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                rows, widest = [], 0
                for number, values in enumerate(islice(sheet.values, 2**20), 1):
                    rows.append(_trimmed([_cell(value) for value in values]))
                    if rows[-1]:
                        _check_size(number, widest := max(widest, len(rows[-1])))
                grids.append(Grid(sheet.title, rows[:MAX_ROWS], ""))
            return grids
    except TableError:
        raise
    except Exception as error:  # a damaged workbook can fail in any of several libraries
        raise TableError(
            f"not a readable .xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from None


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = str(value.year if isinstance(value, date) else "" if value is None else value)
    text = unicodedata.normalize("NFKC", text)
    return " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())


def _trimmed(row: list[Cell]) -> list[Cell]:
    while row and row[-1] == "":
        row.pop()
    return row


def _split(text: str) -> Grid:
    """Split in the way that leaves the most years standing alone in a cell."""
    text = text.replace("\0", "")
    lines = text.rstrip(",;\t \n").split("\n")
    _check_size(len(lines), 1)
    options = [(mark, _delimited(lines, mark)) for mark in "\t;,|" if mark in text]
    options += [(" ", _aligned(lines, pattern)) for pattern in (_WIDE_CELL, _NARROW_CELL)]

    def merit(option: tuple[str, list[list[str]]]) -> int:
        rows = [row for row in option[1][:200] if len(row) > 1]
        return sum(
            any(year_of(cell.strip(), True) for cell in row[:30]) for row in rows
        ) * 100 + min(
            99,
            max((sum(bool(year_of(cell.strip())) for cell in row[:99]) for row in rows), default=0),
        )

    separator, rows = max(options, key=merit)
    _check_size(len(rows), max(map(len, rows), default=0))
    return Grid("", [_trimmed([_cell(cell) for cell in row]) for row in rows], separator)


def _delimited(lines: list[str], mark: str) -> list[list[str]]:
    try:
        return list(
            csv.reader((line + "\n" for line in lines), delimiter=mark, skipinitialspace=True)
        )
    except csv.Error:
        return []


def _aligned(lines: list[str], pattern: re.Pattern[str]) -> list[list[str]]:
    """Text in columns. A row with cells missing is placed under the columns of a full one."""
    found = [list(islice(pattern.finditer(line.expandtabs()), MAX_COLUMNS + 1)) for line in lines]
    numeric = [row for row in found if row and all(re.search(r"\d|^\W+$|^NA$", m[0]) for m in row)]
    full = max(numeric, key=len, default=[])
    rows = []
    for row in found:
        cells = [match[0].strip('"') for match in row]
        if 0 < len(row) < len(full) <= 50:
            places = [
                [i for i, f in enumerate(full) if m.start() < f.end() and f.start() < m.end()]
                for m in row
            ]
            if all(len(place) == 1 for place in places) and len({p[0] for p in places}) == len(row):
                placed = {place[0]: cell for place, cell in zip(places, cells, strict=True)}
                cells = [placed.get(i, "") for i in range(len(full))]
        rows.append(cells)
    return rows
