"""Many draws at once, in loops that the compiler vectorises.

A stage fills the first rows of `lake.draws` with counts and bends (see `abm.rules.draws`), calls
`draw`, and reads the results. Wide draws take one pass with no branch in it. Narrow ones take a
second pass, one by one. The arithmetic is the same at any width of vector, and so are the fish.
"""

import math

from abm.jit import column_rule, occasional_rule, rule
from abm.rules import draws, normals
from abm.rules.streams import FISH
from abm.state import Draw, Lake, Normal
from abm.tables import Rows

_LONGEST = 38.0  # an exposure that no fish survives
_STEEPEST = 0.17  # the largest bend that the expansion is good for


@rule
def fraction_lost(exposure: float) -> float:
    """`1 - exp(-exposure)`, with no branch: a short series, doubled eight times."""
    x = min(exposure, _LONGEST) * (-1 / 256)
    change = x + x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24)))
    for _ in range(8):
        change *= change + 2
    return -change


@column_rule
def _draw_wide(batch: Rows[Draw], deviates: Rows[Normal]) -> int:
    """Returns the number of narrow draws, which it marks with -1."""
    narrow = 0
    for i in range(len(batch)):
        row = batch[i]
        mean = row.count * abs(row.bend)
        drawn = draws.expansion(deviates[i].value, mean, row.bend)
        drawn = min(max(drawn, 0.0), row.count if row.bend < 0 else draws.HUGE)
        wide = (mean * (1 + row.bend) >= draws.WIDE) & (row.bend <= _STEEPEST)
        row.drawn = int(drawn) if wide else -int(mean > 0)
        narrow += row.drawn < 0
    return narrow


@occasional_rule
def _draw_narrow(lake: Lake, batch: Rows[Draw]) -> None:
    stream = lake.streams[FISH]
    for row in batch:
        if row.drawn < 0 and row.bend < 0:
            row.drawn = draws.binomial(stream, int(row.count), -row.bend)
        elif row.drawn < 0:
            row.drawn = draws.offspring(stream, int(row.count), math.log1p(row.bend))


@occasional_rule
def draw(lake: Lake, size: int) -> None:
    """Draw the first `size` rows of `lake.draws`."""
    batch = lake.draws.between(0, size)
    if _draw_wide(batch, normals.take(lake.streams[FISH], size)):
        _draw_narrow(lake, batch)
