"""What `fit` returns, in tables, sentences and captions."""

from typing import Any

import pandas as pd

from experiments.assessment import written
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import listed, number
from fishery import Scenario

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


def point_estimates(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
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
        s, e = self.settings, point_estimates(self.tables)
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
            "The data do not give the weight of a fish, prices, or environmental noise, so the "
            "scenario understates risk and has no profit. Set weight, price, cost and noise in the "
            "scenario.toml that --out writes."
        )
        return found

    def _setting(self) -> str:
        s = self.settings
        return f"{s['method']}, {s['dynamics']} dynamics, {s['years'][0]} to {s['years'][1]}"

    def _scenario_file(self) -> str:
        return written.scenario_text(self.settings, point_estimates(self.tables))

    def _json(self) -> dict[str, Any]:
        table = self.tables["estimates"].set_index("quantity")
        indices = (
            self.tables["indices"].set_index("index").to_dict("index")
            if "indices" in self.tables
            else {}
        )
        return {
            **point_estimates(self.tables),
            **next(iter(indices.values()), {"q": None, "sigma": None}),
            "intervals": dict(zip(table.index, table[["low", "high"]].to_numpy(), strict=True)),
            "indices": indices,
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.assessment import figures

        scenario, tables = self.scenario, self.tables
        charts = {
            "history": Chart(
                "Catch and stock",
                "The stock as each year starts, with its 95% interval.",
                lambda figure: figures.history(
                    figure, scenario, tables["years"], point_estimates(tables)
                ),
            )
        }
        if "fit" in tables:
            caption = (
                "Residuals are the logarithm of observed over fitted. They should show no pattern."
            )
            charts["fit"] = Chart(
                "The fit and its residuals", caption, lambda f: figures.indices(f, tables["fit"])
            )
        charts["kobe"] = Chart(
            "Kobe track, and r against K",
            "Left: the stock's status, year by year. Right: the draws that the scenario carries.",
            lambda figure: figures.status(
                figure, scenario, tables["years"], tables["draws"], point_estimates(tables)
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
