"""The tables of fleets: their grounds, targets and nets."""

from typing import Any

import numpy as np

from abm import state
from abm.rules.management import UNLIMITED
from abm.setup.tables import set_ranges, table
from abm.state import Table
from fishery import Scenario


def fleet_tables(scenario: Scenario, cohorts: Table) -> dict[str, Table]:
    """The tables by their names in `Lake`. Also tells each cohort which nets are set for it."""
    names, shares = list(scenario.species), scenario.shares
    rows: dict[str, list[dict[str, Any]]] = {"fleets": [], "grounds": [], "targets": [], "nets": []}
    for i, fleet in enumerate(scenario.fleets.values()):
        per_boat = fleet.effort_per_boat / scenario.scale
        boats = round(scenario.scale * fleet.effort / fleet.effort_per_boat) * bool(fleet.stiffness)
        first_target = len(rows["targets"])
        rows["targets"] += [{"species": names.index(name)} for name in fleet.catchability]
        for zone, share in enumerate(shares):
            rows["grounds"].append({"zone": zone, "preference": share, "area": share, "open": True})
            for j, (name, catchability) in enumerate(fleet.catchability.items()):
                rows["nets"].append(
                    {
                        "fleet": i,
                        "target": first_target + j,
                        "cohort": names.index(name) * len(shares) + zone,
                        "catchability": catchability,
                    }
                )
        rows["fleets"].append(
            {
                "boats": boats,
                "effort": boats * per_boat if fleet.stiffness else fleet.effort,
                "effort_per_boat": per_boat,
                "group": i,
                "stiffness": fleet.stiffness,
                "cost": fleet.cost,
                "catch_exponent": fleet.catch_exponent,
                "catch_saturation": fleet.catch_saturation,
            }
        )
    fleets, grounds = table(state.FLEET, rows["fleets"]), table(state.GROUND, rows["grounds"])
    nets = table(state.NET, rows["nets"])
    groups = table(state.GROUP, [{"licences": UNLIMITED}] * len(fleets))
    targets = [len(fleet.catchability) for fleet in scenario.fleets.values()]
    set_ranges(groups, "fleet", [1] * len(fleets))
    set_ranges(fleets, "ground", [len(shares)] * len(fleets))
    set_ranges(fleets, "target", targets)
    set_ranges(grounds, "net", np.repeat(targets, len(shares)))
    set_ranges(cohorts, "hazard", np.bincount(nets["cohort"], minlength=len(cohorts)))
    return {
        "groups": groups,
        "fleets": fleets,
        "grounds": grounds,
        "targets": table(state.TARGET, rows["targets"]),
        "nets": nets,
        "hazards": np.argsort(nets["cohort"], kind="stable").astype(np.uint32),
    }
