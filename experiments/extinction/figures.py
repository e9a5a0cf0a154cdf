"""Figures of risk."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.output import style
from experiments.output.words import level_label, probability
from fishery import Scenario


def _changing(scenario: Scenario) -> list[str]:
    fleets = scenario.fleets
    return [n for n in scenario.names if n not in fleets or fleets[n].varies][: style.MOST_PANELS]


def by_year(figure: Figure, scenario: Scenario, table: pd.DataFrame) -> None:
    """Extinction and falls below the threshold, for each stock and changing fleet."""
    names = _changing(scenario)
    axes = style.panels(figure, len(names))
    events = (("probability", "", "extinct", 0), ("below", "below_", "ever below the threshold", 2))
    for panel, name in zip(axes, names, strict=True):
        rows = table[table.name == name]
        for column, prefix, label, look in events:
            band = rows[f"{prefix}low"], rows[f"{prefix}high"]
            panel.fill_between(rows.year, *band, color=style.colour(look), alpha=0.2, linewidth=0)
            panel.plot(rows.year, rows[column], label=label, **style.line(look))
        if "exact" in rows and rows.exact.notna().all():
            panel.plot(
                rows.year,
                rows.exact,
                label="master equation (demographic noise only)",
                **style.line(1),
            )
        panel.set(title=style.text(name), xlabel="year", ylabel="probability")
        panel.set(
            xlim=(scenario.start_year, scenario.calendar[-1]),
            ylim=(0, max(0.02, 1.05 * rows.below_high.max(), 1.05 * rows.high.max())),
        )
    style.legend_below(figure, *axes)


def lowest(figure: Figure, scenario: Scenario, table: pd.DataFrame, risks: pd.DataFrame) -> None:
    """The distribution function of the lowest level."""
    names = _changing(scenario)
    axes = style.panels(figure, len(names))
    for panel, name in zip(axes, names, strict=True):
        rows = table[table.name == name]
        panel.plot(
            rows.lowest,
            rows.share,
            color=style.AGENTS,
            label="lowest level",
            zorder=3,
            clip_on=False,
        )
        panel.axvline(
            risks.threshold[risks.name == name].item(), label="threshold", **style.line(2)
        )
        panel.set(
            title=style.text(name),
            xlabel=style.text(level_label(scenario, name)),
            ylabel="probability",
        )
        panel.set_xlim(left=0)
        panel.locator_params(axis="x", nbins=4)
    style.legend_below(figure, *axes)


def _fit_axis(axes: Axes, which: str, key: str, values: Any) -> None:
    values = np.unique(values)
    if values[0] > 0 and np.median(values) < 0.15 * values[-1] and values[-1] > 30 * values[0]:
        axes.set(**{f"{which}scale": "log"})
        axes.minorticks_off()
        style.plain_numbers(getattr(axes, f"{which}axis"))
    else:
        axes.locator_params(axis=which, nbins=5)  # type: ignore[arg-type]
    axes.set(**{f"{which}label": style.text(key, 44)})


def curve(figure: Figure, settings: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    """Risk against one key."""
    groups = list(tables["grid"].groupby("species", sort=False))[: style.MOST_PANELS]
    axes, level = style.panels(figure, len(groups)), settings["max_risk"]
    for panel, (name, rows) in zip(axes, groups, strict=True):
        panel.fill_between(rows.x, rows.low, rows.high, color=style.AGENTS, alpha=0.2, linewidth=0)
        panel.plot(rows.x, rows.risk, ".-", color=style.AGENTS, label="risk, with its 95% interval")
        panel.axhline(
            level, color=style.GREY, linestyle=":", label=f"a risk of {probability(level)}"
        )
        for x in tables["collapse"].x[tables["collapse"].species == name]:
            panel.axvline(x, color=style.ODE, linestyle="--", label="the ODE's collapse boundary")
        panel.set(title=style.text(name), ylabel="probability", ylim=(-0.02, 1.02))
        _fit_axis(panel, "x", settings["keys"][0], rows.x)
    style.legend_below(figure, *axes)


def surface(figure: Figure, settings: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    """Risk over two keys."""
    groups = list(tables["grid"].groupby("species", sort=False))[: style.MOST_PANELS]
    axes, level = style.panels(figure, len(groups), height=3.4), settings["max_risk"]
    for panel, (name, rows) in zip(axes, groups, strict=True):
        risk = rows.pivot(index="y", columns="x", values="risk")
        shades = panel.contourf(risk.columns, risk.index, risk, np.linspace(0, 1, 11), cmap="Blues")
        lines = [
            ("limits", f"a risk of {probability(level)}", {"color": style.BLACK, "linestyle": ":"}),
            ("collapse", "the ODE's collapse boundary", {"color": style.ODE, "linestyle": "--"}),
        ]
        for table, label, look in lines:
            points = tables[table][tables[table].species == name].dropna(subset="x")
            if len(points):
                look = look if points.y.is_unique else look | {"linestyle": ""}
                panel.plot(points.x, points.y, marker=".", linewidth=2, label=label, **look)  # type: ignore[arg-type]
        panel.set(title=style.text(name))
        for which, key in zip("xy", settings["keys"], strict=True):
            _fit_axis(panel, which, key, rows[which])
    figure.colorbar(shades, ax=axes, label="probability")
    style.legend_below(figure, *axes)


def ranking(figure: Figure, ranked: list[tuple[Any, pd.DataFrame]]) -> None:
    """The eight keys that matter most to each outcome."""
    ranked = ranked[:6]
    columns = min(2, len(ranked))
    rows_of_panels = -(-len(ranked) // columns)
    figure.set_size_inches(11 if columns > 1 else 7.5, 2.7 * rows_of_panels + 0.6)
    for i, ((outcome, name), rows) in enumerate(ranked, 1):
        panel, top = figure.add_subplot(rows_of_panels, columns, i), rows.head(8)
        places = -np.arange(len(top))
        panel.barh(places, top.total, 0.7, color=style.SKY, label="with other keys")
        panel.barh(places, top.alone.clip(0), 0.35, color=style.BLUE, label="alone")
        panel.set_yticks(places, [style.text(key, 48) for key in top.key])
        panel.set(title=style.text(f"{name}: {outcome}"), xlabel="share of variance")
    style.legend_below(figure, *figure.axes)
