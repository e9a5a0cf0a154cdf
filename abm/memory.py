"""Room for a run: a lake in one block of memory, and a blank log."""

from collections.abc import Collection
from typing import Any

import numpy as np

from abm.state import ACCOUNTS, CROSSINGS, Lake, Log, Table


def _words(item: Any) -> int:
    return sum(map(_words, item)) if isinstance(item, tuple) else -(-item.nbytes // 8)


def pack(lake: Lake) -> tuple[Lake, Table]:
    """A copy whose tables share one block of memory, so that one copy saves or restores a run."""
    memory, used = np.zeros(_words(lake), np.uint64), 0

    def place(item: Any) -> Any:
        nonlocal used
        if isinstance(item, tuple):
            return type(item)(*map(place, item))
        view: Table = np.ndarray(item.shape, item.dtype, memory, offset=8 * used)
        view[...] = item
        used += _words(item)
        return view

    return place(lake), memory


def table_in(saved: Table, lake: Lake, name: str) -> Table:
    """One of the lake's tables in each row of saved memories, as a view."""
    table, before = getattr(lake, name), _words(lake[: lake._fields.index(name)])
    strides = (saved.strides[0], table.itemsize)
    return np.ndarray((len(saved), len(table)), table.dtype, saved, 8 * before, strides)


def blank_log(lake: Lake, replicates: int, wanted: Collection[str]) -> Log:
    """Room to write down the wanted tables, for this many replicates."""
    years, species, groups = int(lake.clock[0]["years"]) + 1, len(lake.species), len(lake.groups)
    zones, watched = len(lake.world.zones), len(lake.watch)
    shapes = {
        "level": (years, species + groups),
        "catch": (years, species),
        "season": (years, species),
        "quota": (years, species),
        "below": (years, watched),
        "cohorts": (years, len(lake.cohorts)),
        "landed": (years, len(lake.cohorts)),
        "fished": (years, groups * zones),
        "pollution": (years, zones),
        "accounts": (years, groups * len(ACCOUNTS)),
        "members": (len(lake.fleets), 3),
        "crossings": (watched, len(CROSSINGS)),
        "replicate": (1, 1),
    }
    return Log(
        **{n: np.zeros((replicates, *(s if n in wanted else (0, 0)))) for n, s in shapes.items()}
    )
