"""Figures of a fit."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from experiments.output import style
from experiments.output.words import biomass_label
from fishery import Scenario


def _calendar(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    axes.set_xlabel("year")


def history(
    figure: Figure, scenario: Scenario, years: pd.DataFrame, point: dict[str, float]
) -> None:
    """Catch beside MSY, and the stock beside its biomass at MSY."""
    left, right = style.panels(figure, 2, height=3.3)
    left.bar(years.year, years.catch, color=style.ORANGE, label="catch")
    left.axhline(point["msy"], label="at MSY", **style.line(2))
    left.set(title="catch", ylabel=style.text(biomass_label(scenario, "catch", " a year")))
    band = years.biomass_low, years.biomass_high
    right.fill_between(
        years.year, *band, color=style.BLUE, alpha=0.2, linewidth=0, label="95% interval"
    )
    right.plot(years.year, years.biomass, color=style.BLUE, label="stock")
    right.axhline(point["biomass_at_msy"], **style.line(2))
    top = 1.05 * min(max(years.biomass_high.max(), point["biomass_at_msy"]), 3 * point["K"])
    right.set(title="stock", ylabel=style.text(biomass_label(scenario)), ylim=(0, top))
    for axes in (left, right):
        _calendar(axes)
    style.legend_below(figure, left, right)


def indices(figure: Figure, table: pd.DataFrame) -> None:
    """Each index with its fit, and its residuals."""
    groups = list(table.groupby("index", sort=False))[:6]
    figure.set_size_inches(11, 2.9 * len(groups) + 0.6)
    for (left, right), (name, rows) in zip(
        figure.subplots(len(groups), 2, squeeze=False), groups, strict=True
    ):
        left.plot(rows.year, rows.observed, "o", color=style.BLACK, markersize=4, label="observed")
        left.plot(rows.year, rows.fitted, color=style.BLUE, label="fitted")
        left.set(title=style.text(name), ylabel="index (its own unit)", ylim=(0, None))
        right.bar(rows.year, rows.residual, color=style.GREY)
        right.set(title="residuals", ylabel="log(observed / fitted)")
        for axes in (left, right):
            _calendar(axes)
            style.plain_numbers(axes.yaxis)
    style.legend_below(figure, *figure.axes)


def status(
    figure: Figure,
    scenario: Scenario,
    years: pd.DataFrame,
    draws: pd.DataFrame,
    point: dict[str, float],
) -> None:
    """The Kobe track, and the joint draws of r and K."""
    left, right = style.panels(figure, 2, height=4)
    style.kobe_axes(left, years.stock_status.max(), years.fishing_status.max())
    left.plot(
        years.stock_status,
        years.fishing_status,
        ".-",
        color=style.BLACK,
        linewidth=1,
        label="each year",
    )
    for row, marker in ((years.iloc[0], "s"), (years.iloc[-1], "o")):
        look = {"color": style.BLUE, "markersize": 9, "markeredgecolor": "white"}
        left.plot(row.stock_status, row.fishing_status, marker, label=f"{row.year:.0f}", **look)  # type: ignore[arg-type]
    right.plot(
        draws.iloc[:, 0], draws.iloc[:, 1], ".", color=style.SKY, markersize=3, label="draws"
    )
    right.plot(point["r"], point["K"], "*", color=style.BLACK, markersize=12, label="estimate")
    right.set(
        xlabel="r (a year)",
        ylabel=style.text(biomass_label(scenario, "K")),
        xlim=(0, None),
        ylim=(0, None),
    )
    style.legend_below(figure, left, right)
