"""Which policy does best, over the same random years?"""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.ensemble import Job
from abm.harvest_rules import HarvestRule
from abm.seeds import whole_number
from abm.summary import Summary
from abm.tables import Array
from experiments.execution import How, Runner, conduct
from experiments.output.frames import tidy
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import biomass_label, listed, money_label, number, percent
from experiments.questions.performance import LOGGED, RISKS, Performance, checked_discount, risks
from experiments.questions.status import benchmarks
from experiments.questions.thresholds import DEFAULT_SHARE, Threshold, thresholds, unused_thresholds
from fishery import NyanzaError, Scenario, load
from fishery.cautions import cautions
from fishery.files import Source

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
}
_PAIRED = ("yield", "risk1", "risk2", "extinct")
_STATUS = ("recovery", "stock_status", "fishing_status")


def compare(
    scenario: Source,
    policies: Sequence[str] | None = None,
    *,
    rules: Mapping[str, HarvestRule] | None = None,
    limit: Threshold = DEFAULT_SHARE,
    discount: float = 0.05,
    replicates: int = 1000,
    seed: int | None = None,
    **how: Unpack[How],
) -> "CompareResult":
    """Run the baseline and the named policies, by default all, over the same random years.

    `rules` adds harvest control rules in plain Python (see `Observation`).
    `limit` is the biomass that the risks refer to, given as in `risk`. The result's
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
        "discount": checked_discount(discount),
    }
    return conduct(_compare, scenario, seed, how, replicates=replicates, **options)


def _compare(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    replicates: int,
    names: list[str],
    rules: dict[str, HarvestRule],
    limit: Threshold,
    discount: float,
) -> "CompareResult":
    limits, msy = (
        thresholds(scenario, limit),
        benchmarks(scenario, seed, replicates, runner.progress),
    )
    measure, kinds = Performance(scenario, discount, msy), len(scenario.species)
    common: dict[str, Any] = {"kept": (*_TOTALS, *_PAIRED, *_STATUS), "keep": replicates}
    common |= {"logged": LOGGED, "thresholds": limits}
    jobs = [Job(scenario, replicates, seed, measure, name, **common) for name in names]
    jobs += [Job(scenario, replicates, seed, measure, rule=r, **common) for r in rules.values()]
    summaries = dict(zip([*names, *rules], runner.run_all(jobs, "Policies"), strict=True))
    tables = _tables(scenario, summaries) | {"differences": _differences(scenario, summaries)}
    per_species = {"limit": limits.levels[:kinds], "biomass_at_msy": _median(msy.biomass)}
    for column, values in per_species.items():
        tables["species"][column] = np.tile(values, len(summaries))
    settings: dict[str, Any] = {"seed": seed, "replicates": replicates, "discount": discount}
    warnings = cautions(scenario, names, reads_survey=bool(rules)) + limits.warnings
    warnings += unused_thresholds(scenario, limit) + _without_effect(summaries)
    settings |= {"notes": limits.notes + msy.notes, "warnings": warnings}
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

    def by_year(values: Any) -> Any:
        """Species' values for years 1 on, widened to year 0 and to the fleets."""
        return np.pad(
            values, [(0, 0), (1, 0), (0, len(scenario.names) - kinds)], constant_values=np.nan
        )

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
            axes | {"year": range(scenario.years + 1), "name": scenario.names},
            mean=mean("level").clip(0),
            sd=np.array([summary.sd("level") for summary in summaries.values()]),
            catch=by_year(mean("catch").clip(0)),
            below=by_year(share("below")),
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


class CompareResult(Result[Scenario]):
    """A decision table."""

    command = "compare"

    @property
    def summary(self) -> pd.DataFrame:
        """The decision table. Each risk is that of the species most at risk."""
        table = self.tables["policies"]
        shown = table[["policy", "yield", "profit", "npv", "levies", "boats"]].rename(
            columns={"npv": "NPV"}
        )
        shares = {
            "swing": "variability",
            "risk 1": "risk1",
            "risk 2": "risk2",
            "risk 3": "risk3",
            "extinct": "extinct",
        }
        return shown.assign(
            **{label: table[column].map(percent) for label, column in shares.items()}
        )

    def _findings(self) -> list[str]:
        """What each policy changes, and which are not beaten on every count."""
        table, gaps = self.tables["policies"].set_index("policy"), self.tables["differences"]
        found = []
        for policy, rows in gaps[gaps.species == ""].groupby("policy", sort=False):
            changes = [
                self._change(row) for row in rows.itertuples() if row.measure in ("yield", "npv")
            ]
            before, after = percent(table.risk3["baseline"]), percent(table.risk3[policy])
            risk = f"risk 3 {'stays at' if before == after else f'goes from {before} to'} {after}"
            found.append(f"Under {policy}, {listed([*changes, risk])}.")
        if found:
            front = listed(table.index[table.pareto].tolist(), 12)
            found.append(f"On yield, NPV and risk 3 together, no other policy beats {front}.")
        else:
            found.append("The scenario has no policies to compare: add them under [policies.NAME].")
        fish, money = (
            biomass_label(self.scenario, "Yield"),
            money_label(self.scenario, "profit", ""),
        )
        legend = (
            f"{fish}, {money} and levies (tax, fees and fines, less subsidy) are yearly means. "
            "Swing is the catch's mean change between years. Each risk is that of the species "
            "most often under its limit: 1 in an average year, 2 in any year, 3 in the worst."
        )
        return [*found, legend, *self.settings["notes"]]

    @staticmethod
    def _change(row: Any) -> str:
        name = "NPV" if row.measure == "npv" else row.measure
        if row.low <= 0 <= row.high:
            return f"{name} shows no clear change"
        verb = "rises" if row.difference > 0 else "falls"
        size, half = number(abs(row.difference), 3), number(row.high - row.difference, 2)
        return f"{name} {verb} by {size} ± {half}"

    def _json(self) -> dict[str, Any]:
        policies: dict[str, Any] = {}
        for name, totals in self.tables["policies"].set_index("policy").to_dict("index").items():
            species, fleets, gaps = (
                table[table.policy == name].drop(columns="policy")
                for table in map(self.tables.__getitem__, ("species", "fleets", "differences"))
            )
            policies[name] = totals | species.set_index("species").to_dict()
            policies[name] |= {
                "total_yield": totals["yield"],
                "differences": gaps.to_dict("records"),
            }
            policies[name]["fleets"] = fleets.set_index("fleet").to_dict("index")
        return {"policies": policies}

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures import decisions

        scenario, tables = self.scenario, self.tables
        charts = {
            "trade-offs": Chart(
                "Trade-offs",
                "The line joins the policies that no other beats on both axes: the Pareto front.",
                lambda figure: decisions.trade_offs(figure, scenario, tables["policies"]),
            ),
            "trajectories": Chart(
                "Trajectories",
                "Means of the runs.",
                lambda f: decisions.trajectories(
                    f, scenario, tables["trajectories"], tables["species"]
                ),
            ),
        }
        if tables["species"].fishing_status.notna().any():
            charts["kobe"] = Chart(
                "Kobe plot",
                "The median run in the last year. Lower right is a healthy stock, lightly fished.",
                lambda figure: decisions.kobe(figure, tables["species"]),
            )
        return charts

    def _exhibits(self) -> list[Exhibit]:
        def shown(name: str, shares: Sequence[str] = ()) -> pd.DataFrame:
            table = self.tables[name].assign(
                **{c: self.tables[name][c].map(percent) for c in shares}
            )
            return table.rename(columns=lambda column: column.replace("_", " "))

        species = shown(
            "species", [*RISKS, "extinct", "variability", "season", "recovered", "kobe_green"]
        )
        status = [
            "recovery years",
            "recovered",
            "stock status",
            "fishing status",
            "kobe green",
            "limit",
            "biomass at msy",
        ]
        policies = shown("policies", ["cheating"])[["policy", "inequality", "cheating"]]
        about = [self.scenario.policies.get(name) for name in policies.policy]
        policies.insert(1, "what it is", [policy.description if policy else "" for policy in about])
        gaps = self.tables["differences"]
        return [
            Exhibit(
                "The policies",
                "Inequality is the Gini index of fleets' catches; cheating is a share of effort.",
                policies,
            ),
            Exhibit(
                "Each species",
                "The season is the share of a year that the quota lasts.",
                species.drop(columns=status),
            ),
            Exhibit(
                "Status",
                "Recovery is the median wait to regain the biomass at MSY, from first being under "
                "it. Status is biomass, and catch over biomass, as multiples of those at MSY.",
                species[["policy", "species", *status]],
            ),
            Exhibit("Each fleet", "Yearly means.", shown("fleets")),
            Exhibit(
                "Differences from the baseline",
                "Paired by replicate, with 95% intervals. differences.csv has each species too.",
                gaps[
                    (gaps.species == "") & gaps.measure.isin(["yield", "profit", "npv", "boats"])
                ].drop(columns="species"),
            ),
        ]

    def _method(self) -> list[str]:
        return [
            "In each replicate, every policy meets the same parameters, weather, spills, "
            "catastrophes and survey errors. With p(t) the share of runs below the limit at some "
            "time in year t, risk 1 is the mean of p(t), risk 3 its maximum, and risk 2 the share "
            "of runs ever below. Profit is the fleets' own, after tax and fees; NPV discounts it "
            f"at {percent(self.settings['discount'])} a year. MSY is that of the baseline's mix "
            "of fleets in the last year's conditions, with each replicate's own parameters."
        ]
