"""Which numbers make a policy best, within a limit on risk?"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.stats import qmc

from abm.ensemble import Job
from abm.seeds import MAX_SEED
from abm.summary import Summary
from abm.tables import Array
from experiments.execution import How, Runner, checked_replicates, conduct
from experiments.output.result import Chart, Result
from experiments.output.words import listed, number, percent
from experiments.questions.performance import LOGGED, RISKS, Performance, checked_discount, risks
from experiments.questions.thresholds import (
    DEFAULT_SHARE,
    Threshold,
    interval,
    thresholds,
    unused_thresholds,
)
from experiments.questions.varying import policies_named, policy_of, varied_cautions, whole_keys
from fishery import NyanzaError, Scenario, load
from fishery.errors import suggest
from fishery.files import Source

MAX_KEYS = 4
OBJECTIVES = {"yield": "late_yield", "profit": "late_profit", "npv": "npv"}
_CONFIRMING = 5  # times the search's replicates


def tune(
    scenario: Source,
    ranges: Mapping[str, Sequence[float]],
    *,
    policy: str | None = None,
    objective: str = "yield",
    max_risk: float = 0.05,
    risk: str = "risk3",
    limit: Threshold = DEFAULT_SHARE,
    discount: float = 0.05,
    replicates: int = 400,
    seed: int | None = None,
    **how: Unpack[How],
) -> "TuneResult":
    """Search the ranges of up to four dotted keys, then confirm the best point on fresh seeds.

    `objective` is `yield` or `profit`, both over the second half of the years, or `npv`. No
    species' `risk` may exceed `max_risk`. `policy` defaults to the one that the keys belong to.
    The result's tables are `trials` and `best`.
    """
    ends = {key: [float(min(values)), float(max(values))] for key, values in ranges.items()}
    if not 1 <= len(ends) <= MAX_KEYS or any(low == high for low, high in ends.values()):
        raise NyanzaError(
            f"tune takes 1 to {MAX_KEYS} keys, each with a range, as in "
            "--vary policies.cap.max_effort.boats=0:5000"
        )
    for name, value, known in (("objective", objective, OBJECTIVES), ("risk", risk, RISKS)):
        if value not in known:
            raise NyanzaError(f"no {name} '{value}'; {suggest(value, known)}")
    if not 0 <= max_risk <= 1:
        raise NyanzaError(f"max_risk must be from 0 to 1, not {max_risk}")
    policy = policy_of(ends, policy)
    if set(policies_named(ends)) - {policy}:
        raise NyanzaError(f"the keys must belong to the policy that is tuned, '{policy}'")
    options = {"ends": ends, "policy": policy, "objective": objective, "max_risk": max_risk}
    options |= {"risk": risk, "limit": limit, "discount": checked_discount(discount)}
    return conduct(
        _tune, load(scenario), seed, how, replicates=checked_replicates(replicates, 2), **options
    )


def _tune(
    scenario: Scenario, seed: int, runner: Runner, replicates: int, limit: Threshold, **options: Any
) -> "TuneResult":
    ends, limits = options["ends"], thresholds(scenario, limit)
    whole = whole_keys(scenario, ends)

    def tried(points: Array, runs: int, seed: int, label: str) -> pd.DataFrame:
        points = (
            np.unique(np.where(whole, points.round(), points), axis=0) if any(whole) else points
        )
        settings = [dict(zip(ends, point, strict=True)) for point in points.tolist()]
        jobs = [
            Job(
                varied,
                runs,
                seed,
                Performance(varied, options["discount"]),
                options["policy"],
                logged=LOGGED,
                thresholds=limits,
            )
            for varied in map(scenario.updated, settings)
        ]
        summaries = runner.run_all(jobs, label)
        return pd.DataFrame(
            [s | _score(summary, options) for s, summary in zip(settings, summaries, strict=True)]
        )

    bounds = np.transpose(list(ends.values()))
    box, trials, alone = bounds, [], len(ends) == 1
    sobol = qmc.Sobol(len(ends), rng=np.random.default_rng(seed))
    for turn in range(4 if alone else 7):
        design = (
            np.linspace(0, 1, 9)[:, None] if alone else sobol.random(16 if len(ends) == 2 else 32)
        )
        trials.append(
            tried(box[0] + design * (box[1] - box[0]), replicates, seed, f"Round {turn + 1}")
        )
        best = _best(pd.concat(trials, ignore_index=True))[list(ends)].to_numpy(float)
        reach = (box[1] - box[0]) * (1 / 8 if alone else 0.28)
        box = np.clip([best - reach, best + reach], *bounds)
    confirmed = tried(best[None], _CONFIRMING * replicates, (seed + 1) % MAX_SEED, "Confirming")
    tables = {
        "trials": pd.concat(trials, ignore_index=True),
        "best": confirmed.drop(columns="allowed"),
    }
    middle = scenario.updated(dict(zip(ends, best.tolist(), strict=True)))
    warnings = varied_cautions(scenario, middle, ends, options["policy"])
    warnings += limits.warnings + unused_thresholds(scenario, limit)
    if not np.ptp(tables["trials"][["objective", "risk"]], axis=0).any():
        warnings.append(
            f"Nothing changed over the range of {listed(list(ends))}: no value is best."
        )
    settings = {"seed": seed, "replicates": replicates, **options, "warnings": warnings}
    return TuneResult(scenario, settings, tables)


def _score(summary: Summary, options: dict[str, Any]) -> dict[str, Any]:
    name, runs = OBJECTIVES[options["objective"]], summary.count
    risk = float(risks(summary)[options["risk"]].max())
    low, high = interval(risk * runs, runs)
    # A standard error in hand, since the search favours points that were lucky.
    allowed = (
        risk + math.sqrt(risk * (1 - risk) / runs) <= options["max_risk"]
        or options["max_risk"] == 1
    )
    return {
        "objective": float(summary.mean[name]),
        "objective_se": float(summary.error(name)),
        "risk": risk,
        "risk_low": float(low),
        "risk_high": float(high),
        "allowed": allowed,
    }


def _best(trials: pd.DataFrame) -> pd.Series:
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
            f"In {_CONFIRMING * s['replicates']:,} fresh runs, the {s['objective']} is "
            f"{number(fresh.objective)} ± {number(1.96 * fresh.objective_se, 2)}, and {risk} is "
            f"{percent(fresh.risk)} ({percent(fresh.risk_low)} to {percent(fresh.risk_high)}): "
            f"{verdict} the limit of {limit}."
        ]
        if not trials.allowed.any():
            found.append("No point tried kept the limit, so this is the least risky one.")
        elif trials.objective.max() > _best(trials).objective + 2 * _best(trials).objective_se:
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
        from experiments.figures.decisions import search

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
