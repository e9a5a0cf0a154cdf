"""What `risk` returns, in tables, sentences and captions."""

from typing import Any

import pandas as pd

from experiments.extinction.rare import REPEATS
from experiments.output.frames import series
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import counted, listed, number, percent, probability
from fishery import Scenario

EVENTS = {"extinct": ("probability", ""), "below": ("below", "below_")}  # column, and prefix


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
                f"by year {self.scenario.calendar[-1]}": table.name,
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
        column, prefix = EVENTS[event]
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
            advice = " To see how small the risk is, use --rare." * ("agents" not in self.settings)
            return f"{name} died out in none of {runs}.{advice}"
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
            "time": list(self.scenario.calendar),
            "extinct": series(by_year, "name", "probability"),
            "below": series(by_year, "name", "below"),
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.extinction import figures

        scenario, tables, maps = self.scenario, self.tables, {}
        if "cells" in tables:
            from experiments.extinction import local

            maps["map"] = local.chart(scenario, tables["cells"])
        return maps | {
            "risk": Chart(
                "Risk by year",
                "The share of plain runs in which it has happened so far, with 95% intervals.",
                lambda figure: figures.by_year(figure, scenario, tables["by_year"]),
            ),
            "lowest": Chart(
                "The lowest level reached",
                "The chance that a run, at some time, is at or below each level.",
                lambda figure: figures.lowest(figure, scenario, tables["lowest"], tables["risk"]),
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
            "time. Fish with ages have their seasons, so they are held against their "
            "threshold as each year starts, and after a catastrophe. A share is of the "
            "ODE's unfished stock, or of a fleet's starting effort, with each replicate's own "
            "parameters. Intervals from plain runs are Clopper and Pearson's. Those from splitting "
            f"come from the scatter of {REPEATS[0]} to {REPEATS[-1]} independent repeats."
        ]
