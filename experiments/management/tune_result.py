"""What `tune` returns, in tables, sentences and captions."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.output.result import Chart, Result
from experiments.output.words import listed, number, percent
from fishery import Scenario

CONFIRMING = 5  # times the search's replicates


def best_trial(trials: pd.DataFrame) -> pd.Series:
    if trials.allowed.any():
        return trials.loc[trials.objective[trials.allowed].idxmax()]
    return trials.sort_values(["risk", "objective"], ascending=[True, False]).iloc[0]


class TuneResult(Result[Scenario]):
    """The best numbers found for a policy."""

    command = "tune"

    @property
    def best(self) -> dict[str, float]:
        """The value of each key, ready for `Scenario.updated`."""
        return {key: float(self.tables["best"][key].iloc[0]) for key in self.settings["ends"]}

    @property
    def summary(self) -> pd.DataFrame:
        """The best value of each key."""
        rows = [(key, value, *self.settings["ends"][key]) for key, value in self.best.items()]
        return pd.DataFrame(rows, columns=["key", "best", "searched from", "to"])

    def _findings(self) -> list[str]:
        """What the best point gives on fresh seeds, and whether the limit binds."""
        s, fresh, trials = self.settings, self.tables["best"].iloc[0], self.tables["trials"]
        limit, risk = percent(s["max_risk"]), s["risk"].replace("risk", "risk ")
        verdict = "within" if self._confirmed() else "not confirmed, since that is over"
        found = [
            f"In {CONFIRMING * s['replicates']:,} fresh runs, the {s['objective']} is "
            f"{number(fresh.objective)} ± {number(1.96 * fresh.objective_se, 2)}, and {risk} is "
            f"{percent(fresh.risk)} ({percent(fresh.risk_low)} to {percent(fresh.risk_high)}): "
            f"{verdict} the limit of {limit}."
        ]
        if not trials.allowed.any():
            found.append("No point tried kept the limit, so this is the least risky one.")
        elif (
            trials.objective.max()
            > best_trial(trials).objective + 2 * best_trial(trials).objective_se
        ):
            found.append(
                f"The limit binds: without it, {number(trials.objective.max())} was reached."
            )
        edges = [
            k
            for k, v in self.best.items()
            if min(abs(v - end) for end in s["ends"][k]) < 0.01 * np.ptp(s["ends"][k])
        ]
        return found + [f"The best is at the end of the range for {listed(edges)}."] * bool(edges)

    def _confirmed(self) -> bool:
        return bool(self.tables["best"].risk.iloc[0] <= self.settings["max_risk"])

    def _json(self) -> dict[str, Any]:
        fresh = self.tables["best"].drop(columns=list(self.best)).iloc[0].to_dict()
        return {
            "best": self.best,
            "fresh": fresh,
            "confirmed": self._confirmed(),
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.management.figures import search

        caption = (
            "Every point tried. Yield and profit are yearly means over the second half of a run."
        )
        return {
            "search": Chart(
                "The search",
                caption,
                lambda f: search(f, self.scenario, self.settings, self.tables),
            )
        }

    def _method(self) -> list[str]:
        return [
            "The search tries points in a box, on the same random years, and shrinks the box "
            "around the best. A point is allowed when its risk, plus one standard error, is "
            "within the limit. After its first round it is local, and can miss a narrow peak."
        ]
