"""Figures for choosing among policies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.output import style
from experiments.output.words import biomass_label, level_label, money_label
from fishery import Scenario

_MARKERS = "osD^vP*X"


def _points(axes: Axes, policies: Any, x: Any, y: Any) -> None:
    for i, (name, *point) in enumerate(zip(policies, x, y, strict=True)):
        marker, colour = _MARKERS[(i + i // 8) % 8], style.colour(i)
        look: dict[str, Any] = {
            "markersize": 12 if marker == "*" else 8,
            "markeredgecolor": "white",
            "markeredgewidth": 0.5,
        }
        axes.plot(
            *point, marker, color=colour, label=style.text(name), zorder=4, clip_on=False, **look
        )


def trade_offs(figure: Figure, scenario: Scenario, table: pd.DataFrame) -> None:
    """Yield and value against risk, and value against boats."""
    value = money_label(scenario, "net present value", "")
    views = [
        (
            "risk3",
            "risk 3, of the species most at risk",
            -1,
            "yield",
            biomass_label(scenario, "yield", " a year"),
        ),
        ("risk3", "risk 3, of the species most at risk", -1, "npv", value),
        ("boats", "boats employed", 1, "npv", value),
    ]
    axes = style.panels(figure, len(views), height=3.4)
    for panel, (x, x_label, sign, y, y_label) in zip(axes, views, strict=True):
        ranked = table.assign(goal=sign * table[x]).sort_values(["goal", y], ascending=False)
        front = ranked[ranked[y] > ranked[y].cummax().shift(fill_value=-np.inf)]
        panel.plot(front[x], front[y], color=style.GREY, linewidth=1, label="Pareto front")
        _points(panel, table.policy, table[x], table[y])
        panel.set(xlabel=x_label, ylabel=style.text(y_label))
        panel.locator_params(axis="x", nbins=4)
        if x == "risk3":
            right = max(panel.get_xlim()[1], 0.05)
            panel.set_xlim(max(panel.get_xlim()[0], -0.05 * right), right)
            style.percentages(panel.xaxis)
    style.legend_below(figure, *axes)


def kobe(figure: Figure, table: pd.DataFrame, on_spawners: list[str]) -> None:
    """Each policy's status, for each species that has reference points."""
    known = table.dropna(subset=["stock_status", "fishing_status"])
    groups = list(known.groupby("species", sort=False))[: style.MOST_PANELS]
    axes = style.panels(figure, len(groups), height=3.4)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        stock = "spawners" if name in on_spawners else "biomass"
        style.kobe_axes(panel, rows.stock_status.max(), rows.fishing_status.max(), stock)
        _points(panel, rows.policy, rows.stock_status, rows.fishing_status)
        panel.set_title(style.text(name))
    style.legend_below(figure, *axes)


def trajectories(
    figure: Figure,
    scenario: Scenario,
    table: pd.DataFrame,
    species: pd.DataFrame,
    on_spawners: list[str],
) -> None:
    """Each stock and fleet, with a line for each policy."""
    names = scenario.names[: style.MOST_PANELS]
    axes = style.panels(figure, len(names))
    for panel, name in zip(axes, names, strict=True):
        column, label = "mean", level_label(scenario, name)
        if name in on_spawners:
            column, label = "spawners", biomass_label(scenario, "spawners")
        for i, (policy, rows) in enumerate(table[table.name == name].groupby("policy", sort=False)):
            panel.plot(rows.year, rows[column], label=style.text(policy), **style.line(i))
        for limit in species.limit[species.species == name][:1]:
            panel.axhspan(
                0, limit, color=style.GREY, alpha=0.15, linewidth=0, label="below the limit"
            )
        panel.set(title=style.text(name), xlabel="year", ylabel=style.text(label))
        panel.set(xlim=(scenario.start_year, scenario.calendar[-1]), ylim=(0, None))
    style.legend_below(figure, *axes)


def search(
    figure: Figure, scenario: Scenario, settings: dict[str, Any], tables: dict[str, pd.DataFrame]
) -> None:
    """The objective at each point tried, against each key and against the risk."""
    trials, best, objective = tables["trials"], tables["best"], settings["objective"]
    labels = {
        "yield": biomass_label(scenario, "yield", " a year"),
        "profit": money_label(scenario, "profit"),
    }
    label = labels.get(objective, money_label(scenario, "net present value", ""))
    columns = [*settings["ends"], "risk"]
    axes = style.panels(figure, len(columns), height=3.3)
    for panel, column in zip(axes, columns, strict=True):
        for rows, marker, colour, words in [
            (trials[trials.allowed], "o", style.BLUE, "within the limit"),
            (trials[~trials.allowed], "x", style.VERMILION, "too risky"),
            (best, "*", style.BLACK, "the best, on fresh seeds"),
        ]:
            size = 12 if rows is best else 4
            panel.plot(
                rows[column], rows.objective, marker, color=colour, markersize=size, label=words
            )
        panel.set(xlabel=style.text(column, 44), ylabel=style.text(label))
        panel.locator_params(axis="x", nbins=4)
    style.percentages(axes[-1].xaxis)
    style.legend_below(figure, *axes)
