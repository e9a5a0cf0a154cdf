"""Small helpers for filling tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from abm.state import Table


def table(kind: np.dtype[Any], rows: Sequence[Mapping[str, Any]]) -> Table:
    """A table with these rows, which all have the same keys. Other fields are zero."""
    result = np.zeros(len(rows), kind)
    for field in rows[0] if rows else ():
        result[field] = [row[field] for row in rows]
    return result


def set_ranges(owners: Table, noun: str, sizes: Any, offset: int = 0) -> None:
    """Give the owners consecutive ranges of these sizes, as `first_<noun>` and `last_<noun>`."""
    ends = offset + np.cumsum(sizes, dtype=int)
    owners[f"first_{noun}"] = ends - sizes
    owners[f"last_{noun}"] = ends


def apportion(total: int, weights: Any) -> Table:
    """Whole numbers in proportion to `weights` that add up to `total`."""
    running = np.cumsum(weights, dtype=float)
    return np.diff(np.rint(total * (running / running[-1])).astype(int), prepend=0)
