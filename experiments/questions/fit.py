"""What do a user's own catches say of their stock?"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from abm.seeds import choose_seed
from experiments.catches.series import Reading, read_series
from experiments.fitting import estimates, written
from experiments.fitting.catch_msy import RESILIENCE
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import listed, number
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
_LABELS = {
    "r": "r",
    "K": "K",
    "shape": "shape",
    "start": "first stock / K",
    "msy": "MSY",
    "biomass_at_msy": "biomass at MSY",
    "f_at_msy": "fishing mortality at MSY",
    "biomass": "last biomass",
    "stock_status": "last biomass / at MSY",
    "fishing_status": "last fishing / at MSY",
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
) -> "FitResult":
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
    text = written.scenario_text(settings, _point(fitted.tables))
    tables = fitted.tables | {"draws": pd.DataFrame(fitted.draws, columns=keys)}
    return FitResult(written.scenario_of(text, keys, fitted.draws.tolist()), settings, tables)


def _point(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    return dict(tables["estimates"].set_index("quantity").estimate.to_dict())


class FitResult(Result[Scenario]):
    """A fitted stock. Its `scenario` is ready for `risk` and `compare`."""

    command = "fit"

    @property
    def summary(self) -> pd.DataFrame:
        """The estimates, with 95% intervals."""
        table = self.tables["estimates"]
        table = table[table.quantity.isin(_LABELS) & (table.low < table.high)]
        shown = table.assign(quantity=table.quantity.map(_LABELS)).reset_index(drop=True)
        return shown.rename(columns={"low": "95% from", "high": "to"})

    def _findings(self) -> list[str]:
        """The status, any warnings, how the table was read, and what the data did not supply."""
        s, e = self.settings, _point(self.tables)
        stock, fishing = (
            "above" if e[key] > 1 else "below" for key in ("stock_status", "fishing_status")
        )
        msy = f"{number(e['msy'], 3)} {s['unit'] or ''}".strip()
        found = [
            f"MSY is about {msy} a year. At the end of {s['years'][1]}, the stock was {stock} its "
            f"biomass at MSY, and that year's fishing was {fishing} the level for MSY.",
            *s["notes"],
        ]
        if "priors" in s:
            ranges = [f"{name}={low:.4g}:{high:.4g}" for name, (low, high) in s["priors"].items()]
            found.append(
                f"With no index, Catch-MSY kept {s['viable']:,} of {s['tried']:,} stocks. Its "
                f"priors, which --prior changes, were {listed(ranges)} (start and end are shares "
                "of K)."
            )
        found.append(
            "The data do not give the weight of a fish, prices, or good and bad years, so the "
            "scenario understates risk and has no profit. Set weight, price, cost and noise in the "
            "scenario.toml that --out writes."
        )
        return found

    def _setting(self) -> str:
        s = self.settings
        return f"{s['method']}, {s['dynamics']} dynamics, {s['years'][0]} to {s['years'][1]}"

    def _scenario_file(self) -> str:
        return written.scenario_text(self.settings, _point(self.tables))

    def _json(self) -> dict[str, Any]:
        table = self.tables["estimates"].set_index("quantity")
        indices = (
            self.tables["indices"].set_index("index").to_dict("index")
            if "indices" in self.tables
            else {}
        )
        return {
            **_point(self.tables),
            **next(iter(indices.values()), {"q": None, "sigma": None}),
            "intervals": dict(zip(table.index, table[["low", "high"]].to_numpy(), strict=True)),
            "indices": indices,
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures import fits

        scenario, tables = self.scenario, self.tables
        charts = {
            "history": Chart(
                "Catch and stock",
                "The stock as each year starts, with its 95% interval.",
                lambda figure: fits.history(figure, scenario, tables["years"], _point(tables)),
            )
        }
        if "fit" in tables:
            caption = (
                "Residuals are the logarithm of observed over fitted. They should show no pattern."
            )
            charts["fit"] = Chart(
                "The fit and its residuals", caption, lambda f: fits.indices(f, tables["fit"])
            )
        charts["kobe"] = Chart(
            "Kobe track, and r against K",
            "Left: the stock's status, year by year. Right: the draws that the scenario carries.",
            lambda figure: fits.status(
                figure, scenario, tables["years"], tables["draws"], _point(tables)
            ),
        )
        return charts

    def _exhibits(self) -> list[Exhibit]:
        if "indices" not in self.tables:
            return []
        caption = f"The negative log likelihood is {self.settings['nll']:.4f}."
        return [Exhibit("The indices", caption, self.tables["indices"])]

    def _method(self) -> list[str]:
        model = "The stock grows at r B (1 - (B / K)^shape). " + (
            "Each year's growth and catch are one step."
            if self.settings["dynamics"] == "annual"
            else "Each year has the constant fishing mortality that lands its catch."
        )
        if "priors" in self.settings:
            return [
                f"{model} Following Martell and Froese (2013), r and K are drawn from their "
                "priors, and kept if the stock neither collapses nor passes K, and ends in its "
                "prior range. Intervals hold the middle 95% of those kept."
            ]
        return [
            f"{model} Each index is q times the year's {self.settings['index_time']} biomass, with "
            "lognormal error. Intervals are from the profile likelihood. The draws are from a "
            "Markov chain, with priors flat in the fishing mortality at MSY and in the logarithms "
            "of the rest. Catches are taken as exact."
        ]
