"""How likely is collapse?"""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from abm.ensemble import Job
from abm.state import Log
from abm.summary import Summary
from abm.tables import Array
from experiments.execution import How, Runner, checked_replicates, conduct
from experiments.output.frames import series, tidy
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import counted, listed, number, percent, probability
from experiments.questions.rare import REPEATS, rare_risk, yardsticks
from experiments.questions.thresholds import DEFAULT_SHARE, Threshold, interval, thresholds
from fishery import NyanzaError, Scenario, chance, load
from fishery.cautions import cautions
from fishery.files import Source
from meanfield import master
from meanfield.system import System

_REPLICATES = 2000
_MOST_KEPT = 100_000
_COMMON = 100  # failures seen, above which splitting has nothing to add
_LEAST_PRECISION = 1e-4
_EVENTS = {"extinct": ("probability", ""), "below": ("below", "below_")}  # column, and prefix


def risk(
    scenario: Source,
    *,
    threshold: Threshold = DEFAULT_SHARE,
    rare: bool = False,
    precision: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    policy: str = "baseline",
    **how: Unpack[How],
) -> "RiskResult":
    """The probability of extinction, and of falling below a threshold, by year.

    `threshold` is a share such as "20%" (of the unfished stock, or of a fleet's starting effort),
    or levels and shares by name. With `precision`, runs go on until every 95% interval is within
    that of its estimate, or `replicates` is reached. `rare` measures by multilevel splitting the
    risks that too few runs show. The result's tables are `risk`, `by_year` and `lowest`.
    """
    if precision is not None and not _LEAST_PRECISION <= precision < 1:
        raise NyanzaError(
            f"precision must be from {_LEAST_PRECISION} to below 1, not {precision}; "
            "for small probabilities, use rare"
        )
    if replicates is None:
        replicates = math.ceil(1 / precision**2 + 2 / precision) if precision else _REPLICATES
    options = {"threshold": threshold, "rare": rare, "precision": precision, "policy": policy}
    return conduct(
        _risk, load(scenario), seed, how, replicates=checked_replicates(replicates), **options
    )


def _measure(log: Log) -> dict[str, Array]:
    years = np.arange(log.below.shape[1])[:, None]
    below_at, lost_at = log.crossings[:, :, 0], log.crossings[:, :, 1]
    return {
        "extinct": lost_at[:, None] <= years,
        "below": below_at[:, None] <= years,
        "survival": np.minimum(lost_at, years[-1]),
        "lowest": log.crossings[:, :, 2],
    }


def _is_precise(summary: Summary, precision: float) -> bool:
    hits = np.append(summary.hits("extinct")[-1], summary.hits("below")[-1])
    return bool(
        np.abs(np.array(interval(hits, summary.count)) - hits / summary.count).max() <= precision
    )


def _risk(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    replicates: int,
    threshold: Threshold,
    rare: bool,
    precision: float | None,
    policy: str,
) -> "RiskResult":
    scenario.policy(policy)
    limits = thresholds(scenario, threshold)
    keep = min(_MOST_KEPT, max(100, 5_000_000 // len(scenario.names)))
    kept, logged = ("survival", "lowest"), ("below", "crossings")
    job = Job(scenario, replicates, seed, _measure, policy, kept, keep, logged, thresholds=limits)
    summary = runner.run(job, until=(lambda s: _is_precise(s, precision)) if precision else None)
    job = replace(job, replicates=summary.count)
    final, by_year = _tables(scenario, summary, limits.levels)

    calm, removed = chance.demographic_only(scenario, policy)
    if removed:
        alone = runner.run(replace(job, scenario=calm), "With demographic noise only")
        final["demographic"] = alone.share("extinct")[-1]
        final["demographic_below"] = alone.share("below")[-1]
    system = System(calm, policy)
    if not system.left_out and (exact := master.extinction(system)):
        by_year.loc[by_year.name == scenario.names[0], "exact"] = exact.by_year
        final.loc[0, ["exact", "exact_mean_time"]] = exact.by_year[-1], exact.mean_time
    warnings = cautions(scenario, [policy]) + limits.warnings
    if rare and not _split(job, summary, final, runner):
        warnings.append(
            "rare had no effect: the plain runs show every risk to a stock well enough."
        )

    shares = np.linspace(0, 1, 201)
    lowest = tidy(
        {"share": shares, "name": scenario.names},
        lowest=np.quantile(summary.kept("lowest"), shares, axis=0),
    )
    settings = {"seed": seed, "replicates": summary.count, "policy": policy, "precision": precision}
    settings |= {"removed": removed, "notes": limits.notes, "warnings": warnings}
    if precision and not _is_precise(summary, precision):
        settings["notes"] = [
            *limits.notes,
            f"The runs ended before a precision of {precision} was reached.",
        ]
    return RiskResult(scenario, settings, {"risk": final, "by_year": by_year, "lowest": lowest})


def _split(job: Job, summary: Summary, final: pd.DataFrame, runner: Runner) -> bool:
    """Put into `final` what splitting finds of the risks seldom seen. False if there are none."""
    kinds, yardstick = len(job.scenario.species), yardsticks(job)
    seldom = [
        (e, i) for e in _EVENTS for i in np.flatnonzero(summary.hits(e)[-1, :kinds] < _COMMON)
    ]
    for event, i in seldom:
        name, prefix = _EVENTS[event]
        if event == "extinct" or final.threshold[i] > 0:
            method, found = rare_risk(job, int(i), event == "below", yardstick[:, i], runner)
            final.loc[i, f"{prefix}method"] = method
            if found:
                final.loc[i, [name, f"{prefix}low", f"{prefix}high"]] = found
    return bool(seldom)


def _tables(
    scenario: Scenario, summary: Summary, levels: Array
) -> tuple[pd.DataFrame, pd.DataFrame]:
    columns: dict[str, Array] = {}
    runs = summary.count
    for event, (name, prefix) in _EVENTS.items():
        low, high = interval(summary.hits(event), runs)
        columns |= {name: summary.share(event), f"{prefix}low": low, f"{prefix}high": high}
    median = np.quantile(summary.kept("survival"), 0.5, axis=0, method="inverted_cdf")
    final = tidy(
        {"name": scenario.names},
        **{name: values[-1] for name, values in columns.items()},
        method="plain runs",
        below_method="plain runs",
        threshold=levels,
        median_time=np.where(columns["probability"][-1] >= 0.5, median, np.nan),
        years_survived=summary.mean["survival"],
        years_survived_se=summary.error("survival"),
    )
    return final, tidy({"year": range(scenario.years + 1), "name": scenario.names}, **columns)


def _with_interval(value: float, low: float, high: float) -> str:
    return f"{probability(value)} ({probability(low)} to {probability(high)})"


def _of_runs(share: float) -> str:
    return f"{percent(share)} of the runs" if share else "no run"


class RiskResult(Result[Scenario]):
    """Probabilities of extinction and of falling below a threshold."""

    command = "risk"

    @property
    def summary(self) -> pd.DataFrame:
        """The risks by the last year, with 95% intervals."""
        table = self.tables["risk"]
        return pd.DataFrame(
            {
                f"by year {self.scenario.years}": table.name,
                "extinct (95%)": map(_with_interval, table.probability, table.low, table.high),
                "threshold": table.threshold,
                "ever below it (95%)": map(
                    _with_interval, table.below, table.below_low, table.below_high
                ),
            }
        )

    def _findings(self) -> list[str]:
        """For each species: how likely, how soon, and why."""
        species = self.tables["risk"].head(len(self.scenario.species))
        return [said for row in species.itertuples() for said in self._about(row)] + self.settings[
            "notes"
        ]

    def _about(self, row: Any) -> list[str]:
        found = [self._extinction(row), *self._splitting(row, "below")]
        if (removed := self.settings["removed"]) and row.below + row.probability:
            found.append(
                f"Without {listed(removed)}, by demographic noise alone, {row.name} died out in "
                f"{_of_runs(row.demographic)}, and fell below its threshold in "
                f"{_of_runs(row.demographic_below)}."
            )
        if hasattr(row, "exact"):
            case = " for demographic noise alone" * bool(removed)
            found.append(
                f"The master equation{case} gives exactly {number(row.exact)}, and a mean time to "
                f"extinction of {number(row.exact_mean_time)} years."
            )
        return found

    def _splitting(self, row: Any, event: str) -> list[str]:
        """What splitting found of one risk, if it was tried."""
        column, prefix = _EVENTS[event]
        happens = f"{row.name} {'dies out' if event == 'extinct' else 'falls below its threshold'}"
        plain = "That is no bound on the risk, so the interval is that of the plain runs."
        match getattr(row, f"{prefix}method", ""):
            case "splitting":
                odds = number(float(f"{1 / getattr(row, column):.2g}"), 2)
                return [f"{happens} about once in {odds} runs, by multilevel splitting."]
            case "out of reach":
                return [f"Splitting found no run in which {happens}. {plain}"]
            case "unsettled":
                return [
                    f"Splitting found runs in which {happens}, but its repeats differ too much to "
                    "give a number, so the interval is that of the plain runs. More replicates "
                    "may help."
                ]
            case "bound":  # as release 1 stored it
                return [f"Splitting found no run in which {happens}. Do not rely on its bound."]
        return []

    def _extinction(self, row: Any) -> str:
        years, name = self.scenario.years, row.name
        for said in self._splitting(row, "extinct"):
            return said
        if not row.probability:
            runs = counted(self.settings["replicates"], "run")
            return f"{name} died out in none of {runs}. To see how small the risk is, use --rare."
        median = number(row.median_time, 3) if row.probability >= 0.5 else f"over {years}"
        return (
            f"The median time until {name} dies out is {median} years. On average it lasts "
            f"{number(row.years_survived, 3)} ± {number(1.96 * row.years_survived_se, 2)} of the "
            f"{years}."
        )

    def _json(self) -> dict[str, Any]:
        rows, by_year = (
            self.tables["risk"].set_index("name").to_dict("index"),
            self.tables["by_year"],
        )
        return {
            "species": {name: rows[name] for name in self.scenario.species},
            "fleets": {name: rows[name] for name in self.scenario.fleets},
            "time": list(range(self.scenario.years + 1)),
            "extinct": series(by_year, "name", "probability"),
            "below": series(by_year, "name", "below"),
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures import hazards

        scenario, tables = self.scenario, self.tables
        return {
            "risk": Chart(
                "Risk by year",
                "The share of plain runs in which it has happened so far, with 95% intervals.",
                lambda figure: hazards.by_year(figure, scenario, tables["by_year"]),
            ),
            "lowest": Chart(
                "The lowest level reached",
                "The chance that a run, at some time, is at or below each level.",
                lambda figure: hazards.lowest(figure, scenario, tables["lowest"], tables["risk"]),
            ),
        }

    def _exhibits(self) -> list[Exhibit]:
        names = {
            "name": "name",
            "median_time": "median years",
            "years_survived": "mean years survived",
        }
        caption = (
            "Survivors are censored: the mean counts only the years that were run, and a median "
            "needs half the runs to fail."
        )
        return [
            Exhibit(
                "Time to extinction",
                caption,
                self.tables["risk"].filter(names).rename(columns=names),
            )
        ]

    def _method(self) -> list[str]:
        return [
            "Every level is watched at every moment, and extinct means that none was left at some "
            "time. Fish with ages grow only as the year turns, so they are held against their "
            "threshold then, and after a catastrophe. A threshold given as a share is of the "
            "ODE's unfished stock, or of a fleet's starting effort, with each replicate's own "
            "parameters. Intervals from plain runs are Clopper and Pearson's. Those from splitting "
            f"come from the scatter of {REPEATS[0]} to {REPEATS[-1]} independent repeats."
        ]
