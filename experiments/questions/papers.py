"""Do the five papers' numbers follow from their equations?"""

from functools import partial
from typing import Any

import pandas as pd

from abm.seeds import choose_seed
from experiments.claims import PAPERS
from experiments.claims.claim import Plate
from experiments.execution import checked_replicates, progress_bar
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import number
from experiments.questions.run import run
from fishery import load

_PLATES: dict[str, Plate] = {n: p for paper in PAPERS.values() for n, p in paper.PLATES.items()}


def papers(
    *,
    replicates: int = 200,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> "PapersResult":
    """Check each claim of the five papers, and run the agents for their figures.

    The result's tables are `claims` and `paths`. A statement is 1 where it holds and 0 where not.
    """
    replicates, seed = checked_replicates(replicates), choose_seed(seed)
    claims = [
        (
            paper,
            c.claim,
            float(c.printed),
            float(c.computed),
            isinstance(c.printed, bool),
            c.verdict,
        )
        for paper, module in PAPERS.items()
        for c in module.claims()
    ]
    columns = ["paper", "claim", "printed", "computed", "statement", "verdict"]
    tables = {
        "claims": pd.DataFrame(claims, columns=columns),
        "paths": _paths(replicates, seed, workers, progress),
    }
    return PapersResult(None, {"seed": seed, "replicates": replicates}, tables)


def _paths(replicates: int, seed: int, workers: int | None, progress: bool) -> pd.DataFrame:
    panels = [(name, panel) for name, plate in _PLATES.items() for panel in plate.panels]
    done: dict[str, pd.DataFrame] = {}
    frames = []
    with progress_bar(progress, "Figures", len(panels)) as advance:
        for figure, panel in panels:
            for one in panel.runs:
                if repr(one) not in done:
                    scenario = load(one.scenario, one.changes)
                    result = run(scenario, replicates=replicates, seed=seed, workers=workers)
                    done[repr(one)] = result.tables["trajectories"]
                for name in panel.names:
                    rows = done[repr(one)].set_index("name").loc[name]
                    labels = {"figure": figure, "panel": panel.title, "series": one.label or name}
                    kept = ["year", "ode", "median", "q025", "q975"]
                    frames.append(rows.assign(**labels)[[*labels, *kept]])
            advance(1)
    return pd.concat(frames, ignore_index=True)


def _pair(printed: float, computed: float, statement: bool) -> list[str]:
    """Both values, with enough digits to show a difference."""
    if statement:
        return [number(bool(printed)), number(bool(computed))]
    digits = next((n for n in range(5, 14) if number(printed, n) != number(computed, n)), 5)
    return [number(printed, digits + 2 * (digits > 5)), number(computed, digits + 2 * (digits > 5))]


class PapersResult(Result[None]):
    """The papers' claims, each with a verdict."""

    command = "papers"

    @property
    def summary(self) -> pd.DataFrame:
        """The claims that differ."""
        return self._shown("differs")

    def _findings(self) -> list[str]:
        """The tally for each paper."""
        return [
            f"{paper}: {(rows.verdict == 'agrees').sum()} of {len(rows)} claims agree."
            for paper, rows in self.tables["claims"].groupby("paper", sort=False)
        ]

    def _shown(self, verdict: str) -> pd.DataFrame:
        rows = [
            [c.paper, c.claim, *_pair(c.printed, c.computed, c.statement)]
            for c in self.tables["claims"].itertuples()
            if c.verdict == verdict
        ]
        return pd.DataFrame(rows, columns=["paper", f"claim that {verdict}", "printed", "computed"])

    def _title(self) -> str:
        return "Five papers on harvesting, checked against their own equations"

    def _json(self) -> dict[str, Any]:
        claims = self.tables["claims"].to_dict("records")
        for claim in claims:
            if claim.pop("statement"):
                claim |= {key: bool(claim[key]) for key in ("printed", "computed")}
        return {"claims": claims}

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures.plates import plate

        paths = self.tables["paths"]
        return {
            name: Chart(p.title, p.caption, partial(plate, name, p, paths[paths.figure == name]))
            for name, p in _PLATES.items()
            if (paths.figure == name).any()
        }

    def _exhibits(self) -> list[Exhibit]:
        agreeing = self._shown("agrees").groupby("paper", sort=False)
        return [Exhibit(f"{paper}: what agrees", "", rows.iloc[:, 1:]) for paper, rows in agreeing]

    def _method(self) -> list[str]:
        return [
            "Each paper's model equations are the authority. A printed number agrees when it is "
            "right to its last digit or to one part in 100,000; a printed formula when it is right "
            "to one part in 1e8, or 1e5 against a numerical search; a row of Mpele's tables when "
            "it is right to one part in 1e12. The figures are redrawn from the parameters, since "
            "the papers give no data for them."
        ]
