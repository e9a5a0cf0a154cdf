"""Which policy to choose, from the tables of their measures."""

from typing import NamedTuple

import pandas as pd

MAX_RISK = 0.05
_ALIKE = 0.01  # in a chance


class Advice(NamedTuple):
    """The policies that are safe, the most valuable first; or if none is, the least risky."""

    ranked: list[str]
    safe: bool
    value: str  # the column that ranks them
    risks: pd.DataFrame  # by policy and species, as they were judged
    rebuilding: list[str]  # the species for which only the second half of the years was judged

    @property
    def best(self) -> str:
        """The one to choose."""
        return self.ranked[0]

    @property
    def risk(self) -> pd.Series:
        """Of each policy's species most at risk."""
        return self.risks.max(axis=1)


def advise(tables: dict[str, pd.DataFrame], priced: bool, max_risk: float) -> Advice:
    """The highest net value, or with no prices the largest catch, among those safe enough.

    A species that no policy keeps safe in every year is judged on the second half of the years.
    """
    policies, species = tables["policies"].set_index("policy"), tables["species"]
    value = "yield" if not priced else "net_value" if "net_value" in policies else "npv"

    def grid(name: str) -> pd.DataFrame:
        column = name if name in species else "risk3"  # release 1 stored fewer
        return species.pivot(index="policy", columns="species", values=column).loc[policies.index]

    risks, late = grid("risk3"), grid("late_risk")
    helped = (risks.min() > max_risk) & (late.min() < risks.min())
    risks.loc[:, helped] = late.loc[:, helped]
    pool = risks.index[risks.max(axis=1) <= max_risk]
    if not (safe := len(pool) > 0):
        pool = risks.index
        for harm in (grid("extinct"), risks, grid("risk1")):
            total = harm.loc[pool].sum(axis=1)
            pool = pool[total <= total.min() + _ALIKE]
        if "stock_left" in policies and risks.loc[pool].max(axis=None) > 0.5:
            pool = pool[~(policies.stock_left[pool] < 0.95 * policies.stock_left[pool].max())]
    ranked = policies[value][pool].sort_values(ascending=False, kind="stable").index.tolist()
    return Advice(ranked, safe, value, risks, helped.index[helped].tolist())
