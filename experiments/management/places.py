"""On a map: what a policy changes in each cell, and who gains at each port."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.state import Log
from abm.summary import Summary
from abm.tables import Array
from experiments.management.performance import Performance
from experiments.output.maps import Layer, atlas, cell_table
from experiments.output.result import Chart
from experiments.output.words import level_label
from fishery import Scenario

LOGGED, KEPT = ("cohorts", "fished"), ("fleet_catch", "fleet_profit", "fleet_boats")


@dataclass(frozen=True)
class WithPlaces:
    """A policy's performance, and its means by cell over the second half of the years."""

    performance: Performance
    stock_start: Array

    def __call__(self, log: Log) -> dict[str, Array]:
        half, years = (log.cohorts.shape[1] - 1) // 2, log.cohorts.shape[1] - 1
        stocks = np.add.reduceat(log.cohorts[:, half + 1 :].mean(axis=1), self.stock_start, axis=1)
        effort = (log.fished[:, -1] - log.fished[:, half]) / (years - half)
        return self.performance(log) | {"local_stock": stocks, "local_effort": effort}


def tables(scenario: Scenario, summaries: dict[str, Summary]) -> dict[str, pd.DataFrame]:
    """`cells`, and `ports` with each one's paired difference from the baseline."""
    count, rows, base = len(scenario.waters), [], summaries["baseline"]
    columns: dict[str, Array] = {}
    homes = np.array([fleet.port or "no port" for fleet in scenario.fleets.values()], object)
    for policy, summary in summaries.items():
        stocks = summary.mean["local_stock"].reshape(-1, count).clip(0)
        columns |= {f"{policy}: biomass of {n}": stocks[i] for i, n in enumerate(scenario.species)}
        columns[f"{policy}: effort"] = (
            summary.mean["local_effort"].reshape(-1, count).sum(axis=0).clip(0)
        )
        for port in dict.fromkeys(homes):
            row = {"policy": policy, "port": port}
            for name in ("profit", "catch", "boats"):
                own, usual = (
                    s.kept(f"fleet_{name}")[:, homes == port].sum(axis=1) for s in (summary, base)
                )
                half = stdtrit(len(own) - 1, 0.975) * (own - usual).std(ddof=1) / len(own) ** 0.5
                row |= {
                    name: own.mean(),
                    f"{name}_change": (own - usual).mean(),
                    f"{name}_margin": half,
                }
            rows.append(row)
    return {"cells": cell_table(scenario, columns)} | (
        {"ports": pd.DataFrame(rows)} if rows else {}
    )


def charts(scenario: Scenario, cells: pd.DataFrame, policies: list[str]) -> dict[str, Chart]:
    """For each policy, its change from the baseline."""

    def chart(policy: str) -> Chart:
        measures = scenario.policies[policy].all_measures if policy in scenario.policies else []
        areas = [area for m in measures for area in (*m.closed_zones, *m.cleanup)]
        layers = []
        for name in list(scenario.species)[:8]:
            now, usual = (cells[f"{p}: biomass of {name}"] for p in (policy, "baseline"))
            change = now / usual.where(usual > 0) - 1
            top = float(np.clip(change.abs().max(), 0.05, 1))
            layers.append(Layer(name, "% change in biomass", change, "change", areas, top))
        if scenario.fleets:
            change = (cells[f"{policy}: effort"] - cells["baseline: effort"]) / cells.km2
            label = "change in " + level_label(scenario, "").replace(")", " per km\u00b2)")
            layers.append(Layer("all fleets", label, change, "change", areas))
        caption = (
            "The change from the baseline, over the second half of the years. Blue is more, and "
            "the scale stops at a doubling." + " The policy's areas are outlined." * bool(areas)
        )
        return Chart(f"What {policy} changes", caption, lambda f: atlas(f, scenario, layers))

    return {f"map-{i}": chart(policy) for i, policy in enumerate(policies[1:9], 1)}


def winners(ports: pd.DataFrame, measure: str) -> dict[str, tuple[list[str], list[str]]]:
    """For each policy, the ports that clearly gain and those that lose, the largest first."""
    found = {}
    for policy, rows in ports[ports.policy != "baseline"].groupby("policy", sort=False):
        change = rows.set_index("port")[f"{measure}_change"]
        clear = change[
            change.abs()
            > np.maximum(rows[f"{measure}_margin"], 0.005 * rows[measure].abs()).to_numpy()
        ]
        clear = clear[clear.abs().sort_values(ascending=False).index]
        found[str(policy)] = (list(clear.index[clear > 0]), list(clear.index[clear < 0]))
    return found
