"""The dashboard's pictures of a running model."""

from collections import defaultdict

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.dashboard.live import LiveModel
from experiments.output import style
from experiments.output.words import biomass_label, level_label, number
from fishery.layout import has_ages

_MOST_NAMED = 12


def zones(model: LiveModel, figure: Figure) -> None:
    """The network of zones, coloured by pollution; and the fish and fleets in each."""
    scenario = model.fishery
    if scenario.map:
        _map(model, figure)
        return
    network, fish, boats = style.panels(figure, 3, height=2.9)
    _network(network, model)
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    for cohort in model.cohorts:
        amounts[cohort.name, cohort.zone] += cohort.biomass
    for fleet in model.fleets:
        for zone, share in fleet.grounds.items():
            amounts[fleet.name, zone] += share * fleet.effort
    for axes, names in ((fish, scenario.species), (boats, scenario.fleets)):
        places, below = np.arange(len(scenario.waters)), np.zeros(len(scenario.waters))
        for name in list(names)[:8]:
            heights = [amounts[name, zone] for zone in scenario.waters]
            colour = style.colour(scenario.names.index(name))
            axes.bar(places, heights, 0.6, below, color=colour, label=style.text(name))
            below = below + heights
        if len(places) <= _MOST_NAMED:
            axes.set_xticks(places, [style.text(zone, 12) for zone in scenario.waters])
        axes.set(xlabel="zone", xlim=(-0.8, len(places) - 0.2), ylim=(0, None))
    fish.set(title="fish", ylabel=style.text(biomass_label(scenario)))
    boats.set(title="fleets", ylabel=style.text(level_label(scenario, "")))
    style.legend_below(figure, fish, boats)


def _map(model: LiveModel, figure: Figure) -> None:
    from experiments.output.maps import Layer, atlas

    scenario, lake, per = model.fishery, model._lake, " per km\u00b2"
    assert scenario.chart
    areas = scenario.chart.grid.areas
    closed = [a for m in scenario.policy(model.policy).all_measures for a in m.closed_zones]
    layers = []
    for name, species in list(zip(scenario.species, lake.species, strict=True))[:4]:
        cohorts = species.cohorts
        biomass = np.bincount(cohorts["zone"], cohorts["count"] * cohorts["standing_mass"])
        layers.append(Layer(name, biomass_label(scenario, per=per), biomass / areas, areas=closed))
    if scenario.fleets:
        effort = np.bincount(lake.grounds["zone"], lake.grounds["effort"], len(areas)).clip(0)
        label = level_label(scenario, "").replace(")", f"{per})")
        layers.append(Layer("all fleets", label, effort / areas, areas=closed))
    if any(model.pollution):
        layers.append(Layer("pollution", "level", model.pollution, "harm"))
    atlas(figure, scenario, layers)


def _network(axes: Axes, model: LiveModel) -> None:
    scenario, graph = model.fishery, model.space.G
    spots = np.array(list(nx.circular_layout(graph).values()))
    for border in scenario.borders:
        axes.plot(*spots[list(border)].T, color=style.GREY, linewidth=1)
    planned = [
        level
        for z in scenario.waters.values()
        for level in (z.pollution, *z.pollution_schedule.values())
    ]
    dots = axes.scatter(
        spots[:, 0],
        spots[:, 1],
        s=150 + 2200 * np.array(scenario.shares),
        c=model.pollution,
        cmap="YlOrBr",
        vmin=0,
        vmax=max(*planned, *model.pollution) or 1,
        edgecolors=style.GREY,
        zorder=3,
    )
    for name, spot, share in list(zip(scenario.waters, spots, scenario.shares, strict=True))[
        :_MOST_NAMED
    ]:
        below = (0, -12 - (150 + 2200 * share) ** 0.5 / 2)
        axes.annotate(style.text(name, 16), spot, below, textcoords="offset points", ha="center")
    axes.set(title="zones, sized by share", xlim=(-1.6, 1.6), ylim=(-1.9, 1.6))
    axes.set_axis_off()
    axes.figure.colorbar(dots, ax=axes, label="pollution")


def levels(model: LiveModel, figure: Figure) -> None:
    """Each stock and fleet so far, with the ODE beside it."""
    scenario, past = model.fishery, model.datacollector.get_model_vars_dataframe()
    years = scenario.start_year + np.linspace(0, model.year, len(past))
    # Fish with ages have their seasons, so the steps between would draw a saw.
    shown = np.isclose(years, years.round()) | (not has_ages(scenario))
    end = scenario.start_year + min(scenario.years, max(20, 1.5 * model.year))
    ode, names = model.ode[model.ode.index <= end], scenario.levels[: style.MOST_PANELS]
    axes = style.panels(figure, len(names), height=2.3)
    for panel, name in zip(axes, names, strict=True):
        panel.plot(ode.index, ode[name], "--", color=style.ODE, label="ODE")
        run = past[name].to_numpy()[shown]
        panel.plot(
            years[shown],
            run,
            "-o",
            color=style.AGENTS,
            markevery=[-1],
            markersize=4,
            label="this run",
        )
        panel.set(
            title=style.text(f"{name}: {number(model.level(name))}"),
            xlabel="year",
            ylabel=style.text(level_label(scenario, name)),
        )
        panel.set(xlim=(scenario.start_year, end), ylim=(0, None))
    style.legend_below(figure, *axes)
