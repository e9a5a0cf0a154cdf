"""Which parameters matter most to the risk?"""

import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import stats

from abm.tables import Array
from experiments.execution import How, Runner, checked_replicates, conduct
from experiments.output.frames import tidy
from experiments.output.result import Chart, Result
from experiments.output.words import listed
from experiments.questions.sweep import risk_job
from experiments.questions.thresholds import Threshold, thresholds, unused_thresholds
from experiments.questions.varying import policy_of, varied_cautions, whole_keys
from fishery import NyanzaError, Scenario, ScenarioError, load
from fishery.files import Source
from fishery.keys import dotted
from fishery.traits import RATE, Use, in_use, walk

MAX_KEYS = 200
_SAMPLES = 128
_SPREAD = 0.2
_OUTCOMES = ("risk", "lowest stock")


def sensitivity(
    scenario: Source,
    ranges: Mapping[str, Sequence[float]] | None = None,
    *,
    threshold: Threshold | None = None,
    replicates: int = 50,
    seed: int | None = None,
    policy: str | None = None,
    **how: Unpack[How],
) -> "SensitivityResult":
    """Sobol's indices of the risk and of the lowest stock, with each key uniform over its range.

    Without `ranges`, every rate varies by a fifth either way. The result's table is `indices`.
    """
    scenario, policy = load(scenario), policy_of(ranges or (), policy)
    held: list[str] = []
    if not ranges:
        ranges = _every_rate(scenario, policy)
        held = _held(scenario, policy, ranges)
    ends = {key: [float(min(v)), float(max(v))] for key, v in ranges.items()}
    if not 2 <= len(ends) <= MAX_KEYS or any(low == high for low, high in ends.values()):
        raise NyanzaError(
            f"sensitivity ranks 2 to {MAX_KEYS} keys, each with a range; choose them with --vary"
        )
    options = {"ends": ends, "held": held, "threshold": threshold, "policy": policy}
    return conduct(
        _sensitivity, scenario, seed, how, replicates=checked_replicates(replicates), **options
    )


def _numbers(use: Use) -> dict[str, float]:
    """A key's number, or those in its table of names."""
    entries = use.value.items() if isinstance(use.value, dict) else [(None, use.value)]
    return {
        dotted([*use.parts, *filter(None, [name])]): value
        for name, value in entries
        if type(value) in (int, float) and value
    }


def _every_rate(scenario: Scenario, policy: str) -> dict[str, list[float]]:
    """Each rate a fifth either way, or as far as it can go."""

    def furthest(key: str, value: float, end: float) -> float:
        for _ in range(20):
            with suppress(ScenarioError):
                scenario.updated({key: end})
                return end
            end = 1.0 if value <= 1 < end else (value + end) / 2
        return value

    rates = {k: v for use in in_use(scenario, policy, RATE) for k, v in _numbers(use).items()}
    return {
        key: [furthest(key, value, value * (1 + way * _SPREAD)) for way in (-1, 1)]
        for key, value in rates.items()
    }


def _held(scenario: Scenario, policy: str, varied: Collection[str]) -> list[str]:
    """The numbers in the fishery's tables that were set, and were not varied."""
    return [
        key
        for use, _ in walk(scenario)
        for key in _numbers(use)
        if len(use.parts) > 1 and key not in varied and use.parts[0] not in ("uncertain", "draws")
        if use.parts[0] != "policies" or use.parts[1] == policy
    ]


def _sensitivity(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    ends: dict[str, list[float]],
    held: list[str],
    threshold: Threshold | None,
    replicates: int,
    policy: str,
) -> "SensitivityResult":
    limits = None if threshold is None else thresholds(scenario, threshold)
    whole = np.array(whole_keys(scenario, ends))
    varies = np.zeros(2 * len(scenario.species), bool)

    def outcomes(points: Array) -> Array:
        points = np.where(whole[:, None], points.round(), points)
        scenarios = [scenario.updated(dict(zip(ends, point, strict=True))) for point in points.T]
        summaries = runner.run_all(
            [risk_job(s, replicates, seed, policy, limits) for s in scenarios], "Samples"
        )
        values = np.transpose([np.append(s.share("failed"), s.mean["lowest"]) for s in summaries])
        varies[:] |= np.ptp(values, axis=1) > 0
        return values

    laws = [stats.uniform(low, high - low) for low, high in ends.values()]
    with warnings.catch_warnings(action="ignore"):  # an outcome that never varies has no indices
        indices = stats.sobol_indices(
            func=outcomes, n=_SAMPLES, dists=laws, rng=np.random.default_rng(seed)
        )
    axes = {"outcome": _OUTCOMES, "species": scenario.species, "key": ends}
    first, total = (
        np.where(varies[:, None], values, np.nan).reshape(2, -1, len(ends))
        for values in (indices.first_order, indices.total_order)
    )
    settings = {"seed": seed, "replicates": replicates, "policy": policy, "ranges": ends}
    varied = scenario.updated({key: high for key, (_, high) in ends.items()})
    cautions = varied_cautions(scenario, varied, ends, policy) + (limits.warnings if limits else [])
    settings |= {"held": held, "warnings": cautions + unused_thresholds(scenario, threshold)}
    return SensitivityResult(scenario, settings, {"indices": tidy(axes, alone=first, total=total)})


class SensitivityResult(Result[Scenario]):
    """The share of the variance of each outcome that each key accounts for."""

    command = "sensitivity"

    @property
    def summary(self) -> pd.DataFrame:
        """The three keys that matter most to each outcome."""
        top = pd.concat(
            [self.tables["indices"].head(0), *(rows.head(3) for _, rows in self._ranked())]
        )
        top = top.round(2).rename(columns={"total": "with others"})
        return top.reset_index(drop=True)

    def _findings(self) -> list[str]:
        """What matters most."""
        found = []
        for (outcome, name), rows in self._ranked():
            chief = rows.key[rows.total >= rows.total.iloc[0] / 3].tolist()
            found.append(f"For {name}, the {outcome} depends most on {listed(chief, 4)}.")
        found = found or ["Neither the risk nor the lowest stock changes over these ranges."]
        held = listed(self.settings.get("held", []), 12)
        return found + [f"Not varied: {held}. Name any of them with --vary."] * bool(held)

    def _ranked(self) -> list[tuple[Any, pd.DataFrame]]:
        groups = self.tables["indices"].dropna().groupby(["outcome", "species"], sort=False)
        return [(label, rows.sort_values("total", ascending=False)) for label, rows in groups]

    def _json(self) -> dict[str, Any]:
        return {"indices": self.tables["indices"].to_dict("records")}

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures.hazards import ranking

        caption = "The share of the variance over the ranges that is due to each key."
        chart = Chart("What matters most", caption, lambda figure: ranking(figure, self._ranked()))
        return {"sensitivity": chart} if self._ranked() else {}

    def _method(self) -> list[str]:
        return [
            f"Sobol's first-order and total indices, by scipy, from {_SAMPLES} base samples. Every "
            "sample has the same seed. Sampling error is about 0.05, and the noise that replicates "
            "leave is added to every total, so small indices mean little."
        ]
