"""Where can the ODE rest, and what can the fishery yield?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from experiments.execution import progress_bar
from experiments.output.frames import tidy
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import listed, number
from experiments.questions.portraits import portrait_tables
from experiments.questions.scan import scan_tables
from experiments.questions.varying import idle_keys, policy_of
from experiments.questions.yields import reference_tables, unreferenced
from fishery import NyanzaError, Scenario, load
from fishery.cautions import cautions
from fishery.files import Source
from meanfield.destiny import repeating_year
from meanfield.equilibria import find_equilibria
from meanfield.frozen import frozen, steady_form

_MOST_COLUMNS = 7


def equilibria(
    scenario: Source,
    *,
    policy: str | None = None,
    scan: Mapping[str, Sequence[float]] | None = None,
    progress: bool = False,
) -> "EquilibriaResult":
    """Find the equilibria of a scenario's ODE, their stability, and its reference points.

    `scan` maps one dotted key to the values to try. `policy` defaults to the one that it belongs
    to, or the baseline. The result's tables are `equilibria`, `eigenvalues`, `zones`,
    `reference_points`, `yield_curves`, `orbits`, and with a scan `scan` and `transitions`.
    """
    scenario, policy = load(scenario), policy_of(scan or (), policy)
    if scan is not None and len(scan) != 1:
        raise NyanzaError("scan takes one key, with its values")
    scanned = scan_tables(scenario, policy, *next(iter(scan.items())), progress) if scan else {}
    steady, left_out = steady_form(scenario, policy)
    unsteady = frozen(scenario, policy).unsteady
    with progress_bar(progress, "Equilibria and orbits", None):
        points, notes = find_equilibria(steady)
        more = portrait_tables(steady, points)
        repeating = repeating_year(scenario, policy) if unsteady else None
    more, left_over = reference_tables(scenario, policy, progress) | more, unreferenced(scenario)
    biomass = steady.system.split(np.reshape([p.state for p in points], (-1, len(steady.start))))[0]
    more["zones"] = tidy(
        {
            "equilibrium": range(1, len(points) + 1),
            "species": scenario.species,
            "zone": scenario.waters,
        },
        biomass=steady.system.fish.by_stock(biomass).reshape(-1, *steady.system.layout.room.shape),
    )
    states = tidy(
        {"equilibrium": range(1, len(points) + 1), "name": scenario.names},
        value=np.array([point.levels for point in points]).reshape(-1, len(scenario.names)),
        stability=np.array([point.stability for point in points], object)[:, None],
    )
    eigenvalues = pd.DataFrame(
        [(i, z.real, z.imag) for i, point in enumerate(points, 1) for z in point.eigenvalues],
        columns=["equilibrium", "real", "imaginary"],
    )
    tables = {"equilibria": states, "eigenvalues": eigenvalues}
    tables |= more | scanned
    settings: dict[str, Any] = {
        "policy": policy,
        "scan": next(iter(scan or [None])),
        "notes": left_out + notes + left_over,
    }
    warnings = cautions(scenario, [policy], heads=False) + idle_keys(scan or (), [policy])
    if unsteady:
        warnings.append(
            f"The equilibria and reference points leave out {listed(unsteady)}, which open and "
            "close the season."
        )
        levels = None if repeating is None else steady.system.levels(repeating)
        settings["repeating_year"] = (
            None if levels is None else dict(zip(scenario.names, levels, strict=True))
        )
    settings["warnings"] = warnings
    return EquilibriaResult(scenario, settings, tables)


def _amounts(levels: dict[str, float]) -> str:
    return listed([f"{name} {number(value)}" for name, value in levels.items()])


def _complex(real: float, imaginary: float) -> str:
    return number(real, 3) + (f" ± {number(abs(imaginary), 3)}i" if imaginary else "")


class EquilibriaResult(Result[Scenario]):
    """The equilibria and reference points of an ODE."""

    command = "equilibria"

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each equilibrium. Fleets of constant effort are left out."""
        fleets = self.scenario.fleets
        names = [n for n in self.scenario.names if n not in fleets or fleets[n].stiffness]
        names = names[:_MOST_COLUMNS]
        rows = [
            [
                *(point["state"][name] for name in names),
                point["stability"],
                _complex(*point["eigenvalues"][0]) if point["eigenvalues"] else "-",
            ]
            for point in self._points()
        ]
        return pd.DataFrame(rows, columns=[*names, "stability", "leading eigenvalue"])

    def _findings(self) -> list[str]:
        """Where the ODE settles, the reference points, and what the search may have missed."""
        points, seasonal = self._points(), "repeating_year" in self.settings
        without = " without the seasons" * seasonal
        findings = [
            f"{point['stability'].capitalize()}{without}: {_amounts(point['state'])}."
            + "".join(
                f" In {zone}: {_amounts(fish)}."
                for zone, fish in point["zones"].items()
                if 1 < len(point["zones"]) <= _MOST_COLUMNS
            )
            for point in points
            if point["stability"] != "unstable"
        ] or ["No equilibrium found is stable: expect a cycle, or growth without bound."]
        if seasonal:
            year = self.settings["repeating_year"]
            end = (
                f"a year that repeats, and starts at {_amounts(year)}"
                if year
                else "no year that repeats"
            )
            findings.insert(0, f"Under the whole policy, the ODE comes to {end}.")
        findings += [_reference(row) for row in self.tables["reference_points"].itertuples()]
        if key := self.settings["scan"]:
            changes = self.tables["transitions"].itertuples()
            findings += [f"At {key} = {number(c.value)}, {c.change}." for c in changes] or [
                f"Stability does not change over the values of {key} that were tried."
            ]
        return findings + self.settings["notes"]

    def _points(self) -> list[dict[str, Any]]:
        values = self.tables["eigenvalues"]
        return [
            {
                "state": dict(zip(rows.name, rows.value, strict=True)),
                "zones": self._zones(i),
                "stability": rows.stability.iloc[0],
                "eigenvalues": values[values.equilibrium == i].iloc[:, 1:].to_numpy().tolist(),
            }
            for i, rows in self.tables["equilibria"].groupby("equilibrium")
        ]

    def _zones(self, equilibrium: int) -> dict[str, dict[str, float]]:
        if "zones" not in self.tables:  # release 1 did not store them
            return {}
        table = self.tables["zones"]
        zones = table[table.equilibrium == equilibrium].groupby("zone", sort=False)
        return {zone: dict(zip(rows.species, rows.biomass, strict=True)) for zone, rows in zones}

    def _json(self) -> dict[str, Any]:
        named = [name for name in ("reference_points", "transitions") if name in self.tables]
        return {
            "equilibria": self._points(),
            **{n: self.tables[n].to_dict("records") for n in named},
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures import steady

        scenario, tables, charts = self.scenario, self.tables, {}
        if key := self.settings["scan"]:
            charts["scan"] = Chart(
                "Equilibria along the scan",
                "Vertical lines mark where an equilibrium gains or loses stability.",
                lambda figure: steady.scan(
                    figure, scenario, key, tables["scan"], tables["transitions"]
                ),
            )
        if "phase_line" in tables:
            charts["portrait"] = Chart(
                "Phase line",
                "The stock grows where the curve is above zero.",
                lambda f: steady.phase_line(
                    f, scenario, tables["phase_line"], tables["equilibria"]
                ),
            )
        else:
            charts["portrait"] = Chart(
                "Phase portrait",
                "Paths of the ODE from the scenario's start and from others. With more than two "
                "variables, each panel is a projection, in which paths may cross.",
                lambda f: steady.portrait(f, scenario, tables["orbits"], tables["equilibria"]),
            )
        if tables["yield_curves"]["yield"].any():
            charts["yield"] = Chart(
                "Yield curves",
                "The catch by all fleets at rest, as one fleet's effort varies.",
                lambda f: steady.yields(
                    f, scenario, tables["yield_curves"], tables["reference_points"]
                ),
            )
        return charts

    def _exhibits(self) -> list[Exhibit]:
        points = self.tables["reference_points"]
        names = {"msy": "MSY", "biomass": "biomass at MSY", "effort": "effort at MSY"}
        shown = points.rename(
            columns=lambda c: names.get(c, c.replace("_", " ").replace("mey", "MEY"))
        )
        exhibits = [Exhibit("Reference points", "Yields and profits are per year.", shown)]
        if "zones" in self.tables and len(self.scenario.waters) > 1:
            caption = "Equilibria are numbered in the order of the first table."
            exhibits.append(Exhibit("Each zone", caption, self.tables["zones"]))
        return exhibits

    def _method(self) -> list[str]:
        return [
            "Each set of species and fleets is brought to rest by Newton's method. A saddle counts "
            "as unstable, and a leading eigenvalue of zero as neutral. Eigenvalues are per year.",
            "Reference points vary one fleet's effort, with the others held at their starting "
            "effort. For a species that no fleet catches, the effort is a fishing mortality. MEY "
            "is the effort with the most profit, and open access the effort with none.",
        ]


def _reference(row: Any) -> str:
    who = f"{row.species} by {row.fleet}" if row.fleet else row.species
    if np.isnan(row.msy):
        return f"The yield of {who} has no peak at rest."
    effort = "an effort" if row.fleet else "a fishing mortality"
    said = (
        f"MSY of {who}: {number(row.msy)} a year, at a biomass of {number(row.biomass)} and "
        f"{effort} of {number(row.effort)}"
    )
    said += "." if row.stability == "stable" else f" (that state is {row.stability})."
    if not np.isnan(row.mey_effort):
        said += f" Profit peaks at an effort of {number(row.mey_effort)}"
        ends = not np.isnan(row.open_access_effort)
        said += f" and is gone at {number(row.open_access_effort)}." if ends else "."
    return said
