"""From arrays to tidy frames, and from frames to strict JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd


def tidy(axes: Mapping[str, Sequence[Any] | Any], **columns: Any) -> pd.DataFrame:
    """A long frame from arrays whose dimensions are `axes`, in order."""
    index = pd.MultiIndex.from_product([list(labels) for labels in axes.values()], names=list(axes))
    shape = [len(labels) for labels in axes.values()]
    values = {name: np.broadcast_to(array, shape).ravel() for name, array in columns.items()}
    return pd.DataFrame(values, index).reset_index()


def series(frame: pd.DataFrame, by: str, column: str) -> dict[str, list[Any]]:
    """One list of a column's values for each value of `by`."""
    return {name: rows[column].tolist() for name, rows in frame.groupby(by, sort=False)}


def plain(value: Any) -> Any:
    """Built-in types only, with null for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
