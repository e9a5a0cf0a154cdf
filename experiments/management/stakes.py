"""Who gains and who loses: each fleet's and each port's change from the baseline."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.summary import Summary
from abm.tables import Array
from fishery import Scenario

KEPT = ("fleet_boats", "fleet_catch", "fleet_profit")
_WORTH_SAYING = 0.005  # of what one of them has on average


def margin(gaps: Array) -> Array:
    """Half the 95% interval of the mean of paired differences."""
    return np.asarray(stdtrit(len(gaps) - 1, 0.975) * gaps.std(axis=0, ddof=1) / np.sqrt(len(gaps)))


def tables(scenario: Scenario, summaries: dict[str, Summary]) -> dict[str, pd.DataFrame]:
    """`fleets`, and on a map `ports`."""
    found = {"fleets": _by_owner("fleet", list(scenario.fleets), summaries)}
    if scenario.map and any(fleet.port for fleet in scenario.fleets.values()):
        homes = [fleet.port or f"the grounds of {name}" for name, fleet in scenario.fleets.items()]
        found["ports"] = _by_owner("port", homes, summaries)
    return found


def _by_owner(kind: str, owners: list[str], summaries: dict[str, Summary]) -> pd.DataFrame:
    rows, names = [], [name.removeprefix("fleet_") for name in KEPT]
    for policy, summary in summaries.items():
        both = np.array([(summary.kept(key), summaries["baseline"].kept(key)) for key in KEPT])
        for owner in dict.fromkeys(owners):
            mine = np.array(owners, object) == owner
            own, usual = np.swapaxes(both[..., mine].sum(axis=-1), 0, 1)
            rows.append(
                [
                    policy,
                    owner,
                    *own.mean(axis=1),
                    *(own - usual).mean(axis=1),
                    *margin((own - usual).T),
                ]
            )
    suffixed = [name + suffix for suffix in ("", "_change", "_margin") for name in names]
    return pd.DataFrame(rows, columns=["policy", kind, *suffixed])


def winners(table: pd.DataFrame, policy: str, measure: str) -> tuple[list[str], list[str]]:
    """Those who clearly gain under a policy, and those who clearly lose, the largest first."""
    if f"{measure}_change" not in table:  # release 1 did not store it
        return [], []
    rows = table[table.policy == policy].set_index(table.columns[1])
    least = np.maximum(rows[f"{measure}_margin"], _WORTH_SAYING * rows[measure].abs().mean())
    change = rows[f"{measure}_change"]
    clear = change[change.abs() > least].sort_values(key=abs, ascending=False)
    return list(clear.index[clear > 0]), list(clear.index[clear < 0])
