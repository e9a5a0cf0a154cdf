"""The tables of fleets: their grounds, targets and nets."""

import math
from typing import Any

import numpy as np

from abm import state
from abm.rules.investment import UNLIMITED
from abm.setup.fish import apportion
from abm.tables import Array, Rows, table
from fishery.layout import Layout, among, column

_CHOICES = {"fixed": state.FIXED, "logit": state.LOGIT, "imitate": state.IMITATE}
_COPIED = ("stiffness", "catch_exponent", "catch_saturation", "exploration", "imitation")


def fleet_tables(
    layout: Layout, cohorts: Rows[state.Cohort], effort: Array | None
) -> dict[str, Any]:
    """The tables by their names in `Lake`. Also tells each cohort which nets are set for it."""
    scenario, group, zones = layout.scenario, layout.group, len(layout.shares)
    entries, kinds = scenario.fleets.values(), len(scenario.species)
    fleets = _fleets(layout, effort)
    groups = table(state.Group, len(entries), licences=UNLIMITED, kept=1)
    groups.set_ranges("fleets", layout.counts)

    usable = layout.preference[group] > 0
    owner, zone = np.nonzero(usable)
    grounds = table(
        state.Ground,
        len(zone),
        zone=zone,
        area=layout.shares[zone],
        preference=layout.preference[group[owner], zone],
        travel=layout.travel[group[owner], zone],
        open=True,
        at_sea=1,
    )
    fleets.set_ranges("grounds", usable.sum(axis=1))

    sought = np.array([among(e.targets, scenario.species) for e in entries], bool)
    sought = sought.reshape(-1, kinds)[group]
    seeker, species = np.nonzero(sought)
    targets = table(
        state.Target,
        len(species),
        species=species,
        fleet=seeker,
        allowance=math.inf,
        worth=1,
        gain=1,
        history=math.nan,
        open=True,
    )
    fleets.set_ranges("targets", sought.sum(axis=1))
    target_of = (np.cumsum(sought) - 1).reshape(sought.shape)  # [fleet, species]
    permitted = target_of[owner][sought[owner]]
    grounds.set_ranges("permits", sought.sum(axis=1)[owner])

    gear = np.reshape([layout.catchability(e) for e in entries], (-1, layout.months, len(cohorts)))
    by_zone = np.argsort(layout.zone, kind="stable").reshape(zones, -1)  # [zone, kind]: the cohort
    present = layout.room.ravel()[layout.stock] > 0
    in_reach = (sought[:, layout.species] & present)[:, by_zone][usable]  # [ground, kind]
    ground, kind = np.nonzero(in_reach)
    cohort, fleet = by_zone[zone[ground], kind], owner[ground]
    target = target_of[fleet, layout.species[cohort]]
    nets = table(state.Net, len(cohort), fleet=fleet, target=target, cohort=cohort, law=1)
    grounds.set_ranges("nets", in_reach.sum(axis=1))
    cohorts.set_ranges("exposures", np.bincount(cohort, minlength=len(cohorts)))
    return {
        "groups": groups,
        "fleets": fleets,
        "grounds": grounds,
        "targets": targets,
        "nets": nets,
        "gear": gear.swapaxes(0, 1),
        "permits": table(state.Permit, len(permitted), target=permitted, allowed=True),
        "exposures": table(state.Exposure, len(nets), net=np.argsort(cohort, kind="stable")),
    }


def _fleets(layout: Layout, effort: Array | None) -> Rows[state.Fleet]:
    entries, group, scale = layout.scenario.fleets.values(), layout.group, layout.scenario.scale

    def each(key: str) -> Array:
        return column(entries, key)[group]

    effort = each("effort") / each("count") if effort is None else effort
    per_boat, free = each("effort_per_boat") / scale, each("varies") > 0
    heads = np.split(scale * effort * free / each("effort_per_boat"), np.cumsum(layout.counts)[:-1])
    boats = np.concatenate([apportion(amounts) for amounts in heads])
    return table(
        state.Fleet,
        len(group),
        boats=boats,
        varies=free,
        effort=np.where(free, boats * per_boat, effort),
        effort_per_boat=per_boat,
        newcomers=each("newcomers") / each("count") / per_boat,
        group=group,
        cost=layout.cost,
        dearness=layout.dearness,
        release_mortality=layout.release_mortality[group],
        discard_mortality=layout.discard_mortality[group],
        skill=layout.skill,
        first_skill=layout.skill,
        creep=each("catchability_creep"),
        indifference=each("logit_scale"),
        choice=np.array([_CHOICES[entry.choice] for entry in entries], int)[group],
        **{key: each(key) for key in _COPIED},
    )
