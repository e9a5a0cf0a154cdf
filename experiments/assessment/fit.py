"""What do a user's own catches say of their stock?"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from abm.seeds import choose_seed
from experiments.assessment import estimates, written
from experiments.assessment.catch_msy import RESILIENCE
from experiments.assessment.fit_result import FitResult, point_estimates
from experiments.assessment.tables.series import Reading, read_series
from fishery import NyanzaError, Scenario
from fishery.errors import suggest

_CHOICES = {
    "model": ("schaefer", "pella-tomlinson"),
    "dynamics": ("continuous", "annual"),
    "start": ("capacity", "estimate"),
    "index_time": ("mean", "start"),
    "resilience": tuple(RESILIENCE),
    "decimal": (".", ","),
    "missing_catch": ("zero", "interpolate"),
    "repeated_years": ("sum", "mean"),
}


def fit(
    *files: str | os.PathLike[str],
    model: str = "schaefer",
    dynamics: str | None = None,
    start: str = "capacity",
    index_time: str | None = None,
    resilience: str | None = None,
    priors: Mapping[str, Sequence[float]] | None = None,
    name: str = "fish",
    seed: int = 0,
    sheet: str | None = None,
    year: str | None = None,
    catch: str | None = None,
    index: str | Sequence[str] = (),
    effort: str | None = None,
    decimal: str | None = None,
    period: tuple[int, int] | None = None,
    missing_catch: str | None = None,
    repeated_years: str | None = None,
) -> FitResult:
    """Fit a production model to a table of catches, and make a scenario of it.

    With an index or effort the fit is by maximum likelihood, and with catch alone by Catch-MSY.
    The options are those of `nyanza fit`. The result's `scenario` carries the joint uncertainty;
    its tables are `estimates`, `years`, `draws` and, with an index, `indices` and `fit`.
    """
    given = (model, dynamics, start, index_time, resilience, decimal, missing_catch, repeated_years)
    for (option, known), value in zip(_CHOICES.items(), given, strict=True):
        if value is not None and value not in known:
            raise NyanzaError(f"no {option.replace('_', ' ')} '{value}'; {suggest(value, known)}")
    if not files:
        raise NyanzaError("fit needs a file of catches")
    Scenario(species={name: {"initial": 1}})
    indices = [index] if isinstance(index, str) else index
    series = read_series(
        files,
        Reading(
            sheet, year, catch, indices, effort, decimal, period, missing_catch, repeated_years
        ),
    )
    has_index, seed = not series.indices.empty, choose_seed(seed)
    annual = (dynamics or ("continuous" if has_index else "annual")) == "annual"
    if has_index:
        if resilience or priors:
            raise NyanzaError("priors are for catch alone; drop them, or add --index none")
        free = (
            "msy",
            "capacity",
            *["shape"] * (model != "schaefer"),
            *["start"] * (start == "estimate"),
        )
        at_start = index_time == "start" if index_time else annual
        fitted = estimates.by_likelihood(series, free, annual, at_start, seed)
        fitted.settings.update(free=free, index_time="start" if at_start else "mean")
    else:
        if model != "schaefer":
            raise NyanzaError("catch alone cannot show a shape; Pella-Tomlinson needs an index")
        fitted = estimates.by_catch_alone(
            series, resilience or "medium", priors or {}, annual, seed
        )
    idle = {
        "start": not has_index and start == "estimate" and "Catch-MSY draws it from --prior start",
        "index_time": not has_index and index_time and "there is no index",
        "resilience": resilience and "r" in (priors or {}) and "the prior on r replaces it",
    }
    fitted.settings["warnings"] += [
        f"--{option.replace('_', '-')} had no effect: {reason}."
        for option, reason in (idle | series.idle).items()
        if reason
    ]
    stem = "".join(filter(str.isprintable, Path(files[0]).stem))[:100]
    settings: dict[str, Any] = fitted.settings | {
        "title": f"The stock behind {stem}".strip(),
        "method": f"maximum likelihood, with the {model.title()} model"
        if has_index
        else "Catch-MSY",
        "dynamics": "annual" if annual else "continuous",
        "seed": seed,
        "species": name,
        "fleet": "fleet" if name == "boats" else "boats",
        "unit": series.unit,
        "years": [series.catch.index[0], series.catch.index[-1]],
        "notes": series.notes,
    }
    keys = written.draw_keys(name, settings["fleet"])
    text = written.scenario_text(settings, point_estimates(fitted.tables))
    tables = fitted.tables | {"draws": pd.DataFrame(fitted.draws, columns=keys)}
    return FitResult(written.scenario_of(text, keys, fitted.draws.tolist()), settings, tables)
