"""Both methods, from a series to tables of estimates, histories and draws."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.assessment import catch_msy
from experiments.assessment.likelihood import BOUNDS, F_AT_MSY, Likelihood
from experiments.assessment.production import MAX_F, Stock, history
from experiments.assessment.tables.series import Series
from experiments.output.frames import tidy
from experiments.output.words import listed, number
from fishery import NyanzaError
from fishery.layout import Array

MOST_DRAWS = 1000
_VAGUE = 5  # an interval that spans this factor says little


class Fitted(NamedTuple):
    """`draws` has the columns of `written.draw_keys`."""

    tables: dict[str, pd.DataFrame]
    draws: Array
    settings: dict[str, Any]


def _quantities(
    stock: Stock, catch: Array, annual: bool
) -> tuple[dict[str, Array], dict[str, Array]]:
    """What is reported of each candidate: single values, and values by year."""
    past = history(stock, catch, annual)
    yearly = {
        "biomass": past.biomass[:, :-1],
        "stock_status": past.biomass[:, :-1] / stock.biomass_at_msy[:, None],
        "fishing_status": past.fishing / stock.f_at_msy[:, None],
    }
    single = {
        "r": stock.r,
        "K": stock.capacity,
        "shape": stock.shape,
        "start": stock.start,
        "msy": stock.msy,
        "biomass_at_msy": stock.biomass_at_msy,
        "f_at_msy": stock.f_at_msy,
        "biomass": past.biomass[:, -1],
        "fishing": np.minimum(catch[-1] / past.mean_biomass[:, -1], MAX_F),
        "stock_status": past.biomass[:, -1] / stock.biomass_at_msy,
        "fishing_status": yearly["fishing_status"][:, -1],
    }
    return single, yearly


def _tables(
    series: Series, best: Any, spread: Any, ends: Sequence[float]
) -> dict[str, pd.DataFrame]:
    """`best` and `spread` are pairs from `_quantities`; `ends` are the interval's quantiles."""
    estimates = [
        (name, best[0][name].item(), *np.quantile(v, ends)) for name, v in spread[0].items()
    ]
    years = pd.DataFrame({"year": series.catch.index, "catch": series.catch.to_numpy()})
    for name, values in spread[1].items():
        years[name] = best[1][name].ravel()
        years[f"{name}_low"], years[f"{name}_high"] = np.quantile(values, ends, axis=0)
    return {
        "estimates": pd.DataFrame(estimates, columns=["quantity", "estimate", "low", "high"]),
        "years": years,
    }


def _draws(single: dict[str, Array]) -> Array:
    return np.column_stack([single[key] for key in ("r", "K", "shape", "biomass", "fishing")])[
        -MOST_DRAWS:
    ]


def by_likelihood(
    series: Series, free: tuple[str, ...], annual: bool, at_start: bool, seed: int
) -> Fitted:
    """Fit the indices."""
    catch, counts = series.catch.to_numpy(), series.indices.count()
    needed = len(free) + len(counts) + 2
    if counts.min() < 4 or counts.sum() < needed:
        raise NyanzaError(
            f"'{counts.idxmin()}' has {counts.min()} values; each index needs 4, and this model "
            f"{needed} in all. Choose others with --index, or --index none for the catch alone"
        )
    largest, log_index = catch.max(), np.log(series.indices.to_numpy().T)
    likelihood = Likelihood(catch / largest, log_index, annual, at_start, free)
    best = likelihood.best()
    sampled, plausible = likelihood.explore(best, seed)

    def stock(points: Array) -> Stock:
        scaled = likelihood.stock(points)
        return scaled._replace(capacity=scaled.capacity * largest)

    def quantities(points: Array) -> Any:
        return _quantities(stock(points), catch, annual)

    tables = _tables(series, quantities(best[None]), quantities(plausible), (0, 1))
    log_q, sigma, _ = likelihood.errors(likelihood.stock(best[None]))
    q, past = np.exp(log_q[0]) / largest, history(stock(best[None]), catch, annual)
    fitted = q[:, None] * (past.biomass[:, :-1] if at_start else past.mean_biomass)
    residuals, names = log_index - np.log(fitted), series.indices.columns
    tables["indices"] = pd.DataFrame({"index": names, "q": q, "sigma": sigma[0]})
    tables["fit"] = tidy(
        {"index": names, "year": series.catch.index},
        observed=np.exp(log_index),
        fitted=fitted,
        residual=residuals,
    )
    warnings = _warnings(
        tables["estimates"].set_index("quantity"), likelihood, plausible, names, residuals
    )
    settings = {"nll": likelihood.nll(best[None])[0], "warnings": warnings}
    return Fitted(tables, _draws(quantities(sampled if len(sampled) else best[None])[0]), settings)


def _warnings(
    estimates: pd.DataFrame, likelihood: Likelihood, plausible: Array, names: Any, residuals: Array
) -> list[str]:
    warnings, r, k = [], estimates.loc["r"], estimates.loc["K"]
    if max(k.high / k.low, estimates.high["f_at_msy"] / estimates.low["f_at_msy"]) > _VAGUE:
        warnings.append(
            f"These data cannot tell r from K: r could be {number(r.low, 2)} to "
            f"{number(r.high, 2)} and K {number(k.low, 2)} to {number(k.high, 2)}. A small, quick "
            "stock fits about as well as a large, slow one. Telling them apart takes an index "
            "that falls and then recovers."
        )
    values = dict(zip(likelihood.free, np.exp(plausible.T), strict=True))
    values["f_at_msy"] = likelihood.stock(plausible).f_at_msy
    words = {
        "msy": "MSY",
        "capacity": "K",
        "shape": "the shape",
        "start": "the start",
        "f_at_msy": "r",
    }
    limits = BOUNDS | {"f_at_msy": F_AT_MSY}
    edged = [
        words[n]
        for n, v in values.items()
        if v.min() < 1.03 * limits[n][0] or v.max() > limits[n][1] / 1.03
    ]
    if edged:
        warnings.append(
            f"For {listed(edged)}, the interval ends at the search's bound, not the data's."
        )
    for name, gaps in zip(names, residuals, strict=True):
        gaps = gaps[np.isfinite(gaps)]
        if gaps[1:] @ gaps[:-1] > max(0.3, 2 / len(gaps) ** 0.5) * (gaps @ gaps):
            warnings.append(
                f"The residuals of '{name}' come in runs, so the intervals are too narrow."
            )
    return warnings


def by_catch_alone(
    series: Series, resilience: str, given: Mapping[str, Sequence[float]], annual: bool, seed: int
) -> Fitted:
    """Catch-MSY. The estimates of r, K and MSY are geometric means, and the rest are medians."""
    catch = series.catch.to_numpy()
    if len(catch) < 5:
        raise NyanzaError(f"Catch-MSY needs at least 5 years of catch, and there are {len(catch)}")
    ranges = catch_msy.priors(catch, resilience, given)
    stocks, tried = catch_msy.viable(catch, ranges, annual, seed)
    spread = _quantities(stocks, catch, annual)
    single, yearly = ({name: np.median(v, axis=0) for name, v in part.items()} for part in spread)
    for name in ("r", "K", "msy", "biomass_at_msy", "f_at_msy"):
        single[name] = np.exp(np.log(spread[0][name]).mean())
    single["biomass"] = single["stock_status"] * single["biomass_at_msy"]
    warning = (
        "Catch alone cannot tell r from K, and the stock's status comes from the prior for the "
        "end, not from the data. MSY is the firmest figure."
    )
    settings = {
        "priors": ranges,
        "tried": tried,
        "viable": len(stocks.r),
        "nll": None,
        "warnings": [warning],
    }
    return Fitted(
        _tables(series, (single, yearly), spread, (0.025, 0.975)), _draws(spread[0]), settings
    )
