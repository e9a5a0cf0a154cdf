"""Which policy to choose, from the table of their measures."""

from typing import NamedTuple

import pandas as pd

MAX_RISK = 0.05
_ALIKE = 0.01  # in risk


class Advice(NamedTuple):
    """The policies that are safe enough, the most valuable first.

    `ground` is `always` if they keep the risk within its bound in every year, `late` if none does
    but these do in the second half, and `least` if these are only the least risky.
    """

    ranked: list[str]
    ground: str
    value: str  # the column that ranks them

    @property
    def best(self) -> str:
        """The one to choose."""
        return self.ranked[0]


def advise(policies: pd.DataFrame, priced: bool, max_risk: float) -> Advice:
    """The highest net value, or with no prices the largest catch, among those safe enough."""
    value = "yield" if not priced else "net_value" if "net_value" in policies else "npv"
    late = policies.get("late_risk", policies.risk3)  # release 1 stored neither
    pools = {
        "always": policies.risk3 <= max_risk,
        "late": late <= max_risk,
        "least": late <= late.min() + _ALIKE,
    }
    ground = next(name for name, pool in pools.items() if pool.any())
    ranked = policies[pools[ground]].sort_values(value, ascending=False, kind="stable")
    return Advice(ranked.policy.tolist(), ground, value)
