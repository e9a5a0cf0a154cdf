"""Small helpers for filling tables."""

from typing import Any

import numpy as np

from abm.state import Table


def table(kind: np.dtype[Any], shape: int | tuple[int, ...], /, **columns: Any) -> Table:
    """A table with these columns. Other fields are zero."""
    result = np.zeros(shape, kind)
    for field, values in columns.items():
        result[field] = values
    return result


def set_ranges(owners: Table, noun: str, sizes: Any, offset: int = 0) -> None:
    """Give the owners consecutive ranges of these sizes, as `first_<noun>` and `last_<noun>`."""
    ends = offset + np.cumsum(sizes, dtype=int)
    owners[f"first_{noun}"] = ends - sizes
    owners[f"last_{noun}"] = ends


def apportion(amounts: Table) -> Table:
    """Whole numbers near `amounts` that add up to their rounded sum."""
    whole = np.floor(amounts)
    extra = np.rint(np.cumsum(amounts - whole))
    return (whole + np.diff(extra, prepend=0)).astype(int)
