"""How well `fit` forecasts real stocks, and how often its intervals hold a known truth.

    python benchmarks/assessment.py [real-stocks.csv]

The file has the columns stock, year, catch and index. Without it, only the simulated part runs.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import nyanza

HIDDEN, STOCKS, YEARS = 5, 100, 40
FOLDER = tempfile.TemporaryDirectory()


def saved(table: pd.DataFrame) -> Path:
    table.to_csv(path := Path(FOLDER.name, "stocks.csv"), index=False)
    return path


def fitted(table: pd.DataFrame, **options: str) -> dict[str, dict]:
    return nyanza.fit(saved(table), stock="all", **options).to_dict()["stocks"]


def forecasts(table: pd.DataFrame, earlier: int) -> None:
    """Hide each stock's last five index values, keep its catches, and forecast the last."""
    table = table[table.groupby("stock").cumcount(ascending=False) >= earlier]
    left = table.groupby("stock").cumcount(ascending=False)
    fits, rows = fitted(table.assign(index=table["index"].where(left >= HIDDEN))), []
    for stock, index in table.groupby("stock")["index"]:
        seen, predicted = np.log(index.to_numpy()), fits[stock]["predicted"]["index"]
        low, median, high = (np.log(predicted[key][-1]) for key in ("low", "median", "high"))
        miss = max(0, low - seen[-1], seen[-1] - high)
        unchanged = seen[-HIDDEN - 2 : -HIDDEN].mean()
        rows.append((not miss, high - low + 40 * miss, median - seen[-1], unchanged - seen[-1]))
    inside, score, error, naive = np.abs(rows).mean(axis=0)
    print(
        f"{len(rows)} stocks, ending {earlier} years early: {inside:.0%} inside, score "
        f"{score:.2f}, error {error:.3f}; no change has an error of {naive:.3f}"
    )


def simulated(process_sd: float, seed: int) -> tuple[pd.DataFrame, dict[str, float]]:
    """An annual Schaefer stock, fished up past MSY and then eased, under effort or quotas."""
    rng = np.random.default_rng([seed, round(100 * process_sd)])
    r, capacity = rng.uniform(0.2, 0.8), 1000
    peak, end = rng.uniform(1.2, 1.9), rng.uniform(0.4, 1.2)
    rate = r / 2 * np.interp(np.arange(YEARS), [0, 16, 24, YEARS], [0.1, peak, end, end])
    biomass, catch = [capacity * rng.uniform(0.7, 1)], []
    for year, u in enumerate(rate * rng.lognormal(0, 0.1, YEARS)):
        now = biomass[-1]
        believed = np.mean(biomass[max(0, year - 4) :]) if seed % 2 else now
        catch.append(min(u * believed, 0.8 * now))
        grown = max(now + r * now * (1 - now / capacity) - catch[-1], 1e-3)
        biomass.append(grown * rng.lognormal(0, process_sd))
    index = np.array(biomass[:-1]) * rng.lognormal(0, 0.2, YEARS)
    table = {"stock": f"s{seed}", "year": 1980 + np.arange(YEARS), "catch": catch, "index": index}
    return pd.DataFrame(table), {
        "msy": r * capacity / 4,
        "stock_status": 2 * biomass[-1] / capacity,
    }


def coverage(process_sd: float) -> None:
    tables, truths = zip(*(simulated(process_sd, seed) for seed in range(STOCKS)), strict=True)
    fits, said = list(fitted(pd.concat(tables)).values()), []
    for key in truths[0]:
        low, high = np.transpose([fit["intervals"][key] for fit in fits])
        truth = np.array([truth[key] for truth in truths])
        held, width = ((low <= truth) & (truth <= high)).sum(), np.median(high / low)
        said.append(f"{key} held in {held} of {STOCKS}, by a factor of {width:.1f}")
    found = np.median([fit["process_sd"] for fit in fits])
    print(f"process sd {process_sd}, estimated at {found:.2f}: {'; '.join(said)}")


def timed(label: str, *arguments: object) -> None:
    began, out = time.perf_counter(), tempfile.mkdtemp(dir=FOLDER.name)
    command = [sys.executable, "-m", "nyanza", "fit", *map(str, arguments), "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    print(f"{label}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    nyanza.fit(saved(simulated(0.1, 0)[0]), diagnostics=False)  # compiles the filter
    timed("40 years, with diagnostics and the report", saved(simulated(0.1, 0)[0]))
    for path in sys.argv[1:]:
        timed("every stock, with its report", path, "--stock", "all")
        for earlier in (0, HIDDEN):
            forecasts(pd.read_csv(path), earlier)
    for process_sd in (0, 0.1, 0.2):
        coverage(process_sd)
