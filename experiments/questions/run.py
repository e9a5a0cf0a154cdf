"""What do whole fish and boats do, beside the ODE?"""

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
from experiments.output.words import listed, percent
from experiments.questions import details
from experiments.questions.parting import where_they_part
from fishery import Scenario, load
from fishery.cautions import cautions
from fishery.files import Source
from fishery.layout import has_ages
from meanfield import Solution, solve

_QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
_MOST_KEPT = 10_000
_KEPT_VALUES = 5_000_000
_ODE_POINTS = 1200


def run(
    scenario: Source,
    *,
    replicates: int = 1000,
    seed: int | None = None,
    policy: str = "baseline",
    **how: Unpack[How],
) -> "RunResult":
    """Run an ensemble of a scenario, and its ODE.

    The result's tables are `trajectories`, `catch`, `ode` (at finer times) and `replicates`, and
    where the scenario has such things `zones`, `grounds`, `pollution`, `ages`, `accounts` and
    `members`.
    """
    return conduct(
        _run, load(scenario), seed, how, replicates=checked_replicates(replicates), policy=policy
    )


def _run(
    scenario: Scenario, seed: int, runner: Runner, replicates: int, policy: str
) -> "RunResult":
    values = (scenario.years + 1) * len(scenario.names)
    keep = min(replicates, _MOST_KEPT, max(100, _KEPT_VALUES // values))
    logged = ("level", "catch", *details.wanted(scenario))
    job = Job(scenario, replicates, seed, _measure, policy, ("level",), keep, logged)
    summary = runner.run(job)
    aged = has_ages(scenario)
    per_year = 1 if aged else max(1, _ODE_POINTS // scenario.years)  # ages make a saw of each year
    ode = solve(scenario, policy=policy, per_year=per_year)
    settings = {"seed": seed, "replicates": replicates, "policy": policy, "left_out": ode.left_out}
    settings["warnings"] = cautions(scenario, [policy])
    tables = _tables(scenario, summary, ode, per_year) | details.tables(scenario, summary)
    return RunResult(scenario, settings, tables)


def _measure(log: Log) -> dict[str, Array]:
    measures = {"level": log.level, "extinct": log.level == 0, "catch": log.catch[:, 1:]}
    return measures | details.measure(log)


def _tables(
    scenario: Scenario, summary: Summary, ode: Solution, per_year: int
) -> dict[str, pd.DataFrame]:
    years, names, kept = range(scenario.years + 1), scenario.names, summary.kept("level")
    quantiles = np.quantile(kept, list(_QUANTILES.values()), axis=0)
    lost = (kept[:, 1:] == 0) & (kept[:, :-1] > 0)
    return {
        "trajectories": tidy(
            {"year": years, "name": names},
            ode=ode.levels.to_numpy()[::per_year],
            mean=summary.mean["level"].clip(0),
            sd=summary.sd("level"),
            extinct=summary.share("extinct"),
            **dict(zip(_QUANTILES, quantiles, strict=True)),
        ),
        "catch": tidy(
            {"year": years[1:], "species": scenario.species},
            ode=ode.catch.to_numpy(),
            mean=summary.mean["catch"].clip(0),
            sd=summary.sd("catch"),
        ),
        "ode": tidy({"year": ode.levels.index, "name": names}, ode=ode.levels.to_numpy()),
        "replicates": tidy(
            {"replicate": range(len(kept)), "name": names},
            final=kept[:, -1],
            lost_by_year=np.where(lost.any(axis=1), lost.argmax(axis=1) + 1, np.nan),
        ),
    }


class RunResult(Result[Scenario]):
    """An ensemble beside its ODE."""

    command = "run"

    @property
    def summary(self) -> pd.DataFrame:
        """Each stock and fleet in the last year."""
        paths, last = self.tables["trajectories"], self.scenario.years
        end = paths[paths.year == last]
        return pd.DataFrame(
            {
                f"year {last}": end.name,
                "ODE": end.ode,
                "mean": end["mean"],
                "sd": end.sd,
                "2.5%": end.q025,
                "97.5%": end.q975,
                "none left": end.extinct.map(percent),
            }
        ).reset_index(drop=True)

    def _findings(self) -> list[str]:
        """Where the agents and the ODE part."""
        findings = where_they_part(self.scenario, self.settings["replicates"], self.tables)
        if left_out := self.settings["left_out"]:
            findings.append(f"Only the agents have {listed(left_out)}: the ODE leaves them out.")
        return findings

    def _json(self) -> dict[str, Any]:
        paths = self.tables["trajectories"]
        return {
            "time": list(range(self.scenario.years + 1)),
            **{key: series(paths, "name", key) for key in ("ode", "mean", "sd", "extinct")},
            "catch": series(self.tables["catch"], "species", "mean"),
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures import trajectories

        scenario, tables, catch = self.scenario, self.tables, self.tables["catch"]
        charts = {
            "trajectories": Chart(
                "Stocks and fleets",
                "Runs of whole fish and boats, recorded once a year, with the ODE over them. "
                "Where a path spans many powers of ten, the axis is logarithmic down to its last "
                "step, which reaches zero.",
                lambda figure: trajectories.stocks_and_fleets(
                    figure, scenario, tables["trajectories"], tables["ode"]
                ),
            )
        }
        if catch["mean"].any() or catch.ode.any():
            charts["catch"] = Chart(
                "Catch",
                "The biomass landed in each year.",
                lambda figure: trajectories.catches(figure, scenario, catch),
            )
        return charts | details.charts(scenario, tables)

    def _exhibits(self) -> list[Exhibit]:
        return details.exhibits(self.scenario, self.tables)

    def _method(self) -> list[str]:
        kept = self.tables["replicates"].replicate.max() + 1
        return [
            "Each run follows whole fish and boats, which are born, die, enter and leave at "
            "random. The ODE has the same rates, but no chance and no smallest unit. Means, "
            "standard deviations and shares use every replicate; the bands use the first "
            f"{kept:,}. To look inside replicate N, replay it with abm.FisheryModel("
            f'"scenario.toml", seed={self.settings["seed"]}, replicate=N, '
            f'policy="{self.settings["policy"]}").'
        ]
