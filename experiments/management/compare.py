"""Which policy does best, over the same random years?"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.ensemble import Job
from abm.harvest_rules import HarvestRule
from abm.seeds import whole_number
from abm.summary import Summary
from abm.tables import Array
from experiments.execution import Classes, How, Runner, conduct
from experiments.extinction.thresholds import (
    DEFAULT_SHARE,
    Threshold,
    by_spawners,
    thresholds,
    unused_thresholds,
)
from experiments.management.compare_result import CompareResult
from experiments.management.performance import LOGGED, RISKS, Performance, checked_discount, risks
from experiments.management.status import benchmarks
from experiments.output.frames import beside_levels, tidy
from fishery import NyanzaError, Scenario, load
from fishery.cautions import cautions
from fishery.files import Source
from fishery.layout import Layout

MAX_REPLICATES = 100_000
"""Paired differences need each replicate's own measures."""
_TOTALS = {
    "total_yield": "yield",
    "profit": "profit",
    "npv": "npv",
    "levies": "levies",
    "boats": "boats",
    "total_variability": "variability",
    "inequality": "inequality",
    "cheating": "cheating",
    "discards": "discards",
}
_PAIRED = ("yield", "risk1", "risk2", "extinct")
_STATUS = ("recovery", "stock_status", "fishing_status")


def compare(
    scenario: Source,
    policies: Sequence[str] | None = None,
    *,
    rules: Mapping[str, HarvestRule] | None = None,
    limit: Threshold = DEFAULT_SHARE,
    basis: str | None = None,
    discount: float = 0.05,
    replicates: int = 1000,
    seed: int | None = None,
    fleet_class: Classes = None,
    cohort_class: Classes = None,
    **how: Unpack[How],
) -> CompareResult:
    """Run the baseline and the named policies, by default all, over the same random years.

    `rules` adds harvest control rules in plain Python (see `Observation`).
    `limit` and `basis` give the biomass that the risks refer to, as in `risk`.
    The result's
    tables are `policies`, `species`, `fleets`, `differences` and `trajectories`.
    """
    scenario, rules = load(scenario), dict(rules or {})
    chosen = [policies] if isinstance(policies, str) else policies
    names = list(dict.fromkeys(["baseline", *(scenario.policies if chosen is None else chosen)]))
    for name in names:
        scenario.policy(name)
    for name, rule in rules.items():
        if name in names or not callable(rule) or not scenario.fleets:
            raise NyanzaError(
                f"rule '{name}' needs a function, a name that no policy has, and a fleet"
            )
    replicates = whole_number(replicates, "replicates", 2, MAX_REPLICATES)
    options = {
        "names": names,
        "rules": rules,
        "limit": limit,
        "basis": basis,
        "discount": checked_discount(discount),
    }
    return conduct(
        _compare, scenario, seed, how, (cohort_class, fleet_class), replicates=replicates, **options
    )


def _compare(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    replicates: int,
    names: list[str],
    rules: dict[str, HarvestRule],
    limit: Threshold,
    basis: str | None,
    discount: float,
) -> CompareResult:
    limits, msy = (
        thresholds(scenario, limit, basis),
        benchmarks(scenario, seed, replicates, runner.progress),
    )
    kinds = len(scenario.species)
    by_mature = by_spawners(scenario, basis)[:kinds]
    measure: Any = Performance(scenario, discount, msy, by_mature)
    common: dict[str, Any] = {"kept": (*_TOTALS, *_PAIRED, *_STATUS), "keep": replicates}
    common |= {"logged": (*LOGGED, "spawners"), "thresholds": limits}
    if scenario.map:
        from experiments.management import places

        measure = places.WithPlaces(measure, Layout(scenario).stock_start)
        common["kept"] += places.KEPT
        common["logged"] += places.LOGGED
    jobs = [Job(scenario, replicates, seed, measure, name, **common) for name in names]
    jobs += [Job(scenario, replicates, seed, measure, rule=r, **common) for r in rules.values()]
    summaries = dict(zip([*names, *rules], runner.run_all(jobs, "Policies"), strict=True))
    tables = _tables(scenario, summaries) | {"differences": _differences(scenario, summaries)}
    if scenario.map:
        tables |= places.tables(scenario, summaries)
    per_species = {"limit": limits.levels[:kinds], "biomass_at_msy": _median(msy.biomass)}
    per_species["spawners_at_msy"] = _median(msy.spawners)
    for column, values in per_species.items():
        tables["species"][column] = np.tile(values, len(summaries))
    settings: dict[str, Any] = {"seed": seed, "replicates": replicates, "discount": discount}
    warnings = cautions(scenario, names, reads_survey=bool(rules)) + limits.warnings
    warnings += unused_thresholds(scenario, limit) + _without_effect(summaries)
    settings |= {"notes": limits.notes + msy.notes, "warnings": warnings} | limits.bases
    settings["status_on_spawners"] = list(compress(scenario.species, by_mature))
    return CompareResult(scenario, settings, tables)


def _without_effect(summaries: dict[str, Summary]) -> list[str]:
    base = summaries["baseline"]
    return [
        f"{name} made no difference in any run: its measures never came into play."
        for name, summary in list(summaries.items())[1:]
        if all(np.allclose(summary.kept(key), base.kept(key), 1e-12, 0) for key in _TOTALS)
    ]


def _median(values: Array) -> Array:
    """Of each column's known values."""
    known = [column[~np.isnan(column)] for column in values.T]
    return np.array([np.quantile(v, 0.5, method="lower") if len(v) else np.nan for v in known])


def _share(met: Array, values: Array) -> Array:
    """Among the replicates with known values, the share that meet a condition."""
    known = np.isfinite(values).sum(axis=0)
    return np.where(known > 0, met.sum(axis=0) / np.maximum(known, 1), np.nan)


def _tables(scenario: Scenario, summaries: dict[str, Summary]) -> dict[str, pd.DataFrame]:
    def mean(name: str) -> Any:
        return np.array([summary.mean[name] for summary in summaries.values()])

    def share(name: str) -> Any:
        return np.array([summary.share(name) for summary in summaries.values()])

    def median(name: str) -> Any:
        return np.array([_median(s.kept(name)) for s in summaries.values()])

    by_policy, recovery = [risks(s) for s in summaries.values()], median("recovery")
    risk = {name: np.array([found[name] for found in by_policy]) for name in RISKS}
    status = [[s.kept(name) for name in _STATUS] for s in summaries.values()]
    recovered = [_share(wait <= scenario.years, wait) for wait, _, _ in status]
    green = [_share((stock >= 1) & (f <= 1), stock + f) for _, stock, f in status]
    axes, kinds = {"policy": summaries}, len(scenario.species)
    policies = tidy(axes, **{column: mean(name) for name, column in _TOTALS.items()})
    policies = policies.assign(**{name: values.max(axis=1) for name, values in risk.items()})
    policies["extinct"] = share("extinct").max(axis=1)
    goals = np.column_stack([policies["yield"], policies.npv, -policies.risk3])
    beaten = (goals[:, None] <= goals).all(axis=2) & (goals[:, None] < goals).any(axis=2)

    def with_fleets(values: Any) -> Any:
        widths = [(0, 0), (0, 0), (0, len(scenario.names) - kinds)]
        return np.pad(values, widths, constant_values=np.nan)

    # Since the row before: fish with ages are looked at only as a year starts.
    below = np.pad(share("below"), [(0, 0), (1, 0), (0, 0)], constant_values=np.nan)
    return {
        "policies": policies.assign(pareto=~np.any(beaten, axis=1)),
        "species": tidy(
            axes | {"species": scenario.species},
            **{"yield": mean("yield"), **risk},
            extinct=share("extinct"),
            variability=mean("variability"),
            season=mean("season") if scenario.fleets else np.nan,
            recovery_years=np.where(recovery <= scenario.years, recovery, np.nan),
            recovered=np.array(recovered),
            stock_status=median("stock_status"),
            fishing_status=median("fishing_status"),
            kobe_green=np.array(green),
        ),
        "fleets": tidy(
            axes | {"fleet": scenario.fleets},
            **{name: mean(f"fleet_{name}") for name in ("boats", "catch", "profit")},
        ),
        "trajectories": tidy(
            axes | {"year": scenario.calendar, "name": scenario.names},
            mean=mean("level").clip(0),
            sd=np.array([summary.sd("level") for summary in summaries.values()]),
            catch=with_fleets(beside_levels(scenario, mean("catch").clip(0), np.nan, axis=1)),
            below=with_fleets(below),
            spawners=with_fleets(mean("spawners").clip(0)),
        ),
    }


def _differences(scenario: Scenario, summaries: dict[str, Summary]) -> pd.DataFrame:
    """Each policy less the baseline, replicate by replicate, with a 95% interval."""
    base, rows = summaries["baseline"], []
    for policy, summary in list(summaries.items())[1:]:
        for name in (*_TOTALS, *_PAIRED):
            gaps = np.subtract(summary.kept(name), base.kept(name), dtype=float).reshape(
                base.count, -1
            )
            halves = stdtrit(base.count - 1, 0.975) * gaps.std(axis=0, ddof=1) / np.sqrt(base.count)
            labels = [""] if name in _TOTALS else scenario.species
            for species, gap, half in zip(labels, gaps.mean(axis=0), halves, strict=True):
                rows.append((policy, _TOTALS.get(name, name), species, gap, gap - half, gap + half))
    return pd.DataFrame(rows, columns=["policy", "measure", "species", "difference", "low", "high"])
