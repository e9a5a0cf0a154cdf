"""The manager's year: bring measures into force, survey the stocks, and set the quotas."""

import math

from abm import state
from abm.jit import occasional_rule, rule
from abm.rules.investment import UNLIMITED
from abm.rules.records import biomass, effort
from abm.rules.streams import normal
from abm.state import Lake, Row, Table


@occasional_rule
def license_boats(group: Row, fleets: Table, licence: Row) -> None:
    """Charge the fee, buy out, and issue licences. Effort beyond them is retired evenly."""
    first, total, boats = fleets[group.first_fleet], effort(group, fleets), 0
    for i in range(group.first_fleet, group.last_fleet):
        fleets[i].fee = licence.fee
        boats += fleets[i].boats
    kept = licence.kept / group.kept if licence.kept < group.kept else 1.0
    group.kept = licence.kept
    if first.stiffness == 0:
        if total > 0:
            for i in range(group.first_fleet, group.last_fleet):
                fleets[i].effort *= min(kept, licence.max_effort / total)
        return
    allowed = int(min(licence.max_effort / first.effort_per_boat * (1 + 1e-15), 1.0 * UNLIMITED))
    staying = min(allowed, boats - int(boats * (1 - kept) + 0.5))
    group.licences, excess, owed = allowed - staying, boats - staying, 0.5
    share = excess / max(1, boats)
    for i in range(group.first_fleet, group.last_fleet):
        fleet = fleets[i]
        boats -= fleet.boats
        owed += fleet.boats * share
        retired = max(excess - boats, min(fleet.boats, min(excess, max(0, int(owed)))))
        owed -= retired
        excess -= retired
        fleet.boats -= retired
        fleet.effort = fleet.boats * fleet.effort_per_boat


@occasional_rule
def regulate(lake: Lake, regime: int) -> None:
    """Apply one regime's closures, size limits and taxes."""
    book, fleets, targets, nets = lake.book, lake.fleets, lake.targets, lake.nets
    for i in range(len(targets)):
        target, fleet = targets[i], fleets[targets[i].fleet]
        target.tax = book.tax[regime, fleet.group, target.species]
        target.season = book.season[regime, 0, fleet.group, target.species]
        for j in range(fleet.first_ground, fleet.last_ground):
            ground = lake.grounds[j]
            allowed = book.allowed[regime, fleet.group, target.species, ground.zone]
            lake.permits[ground.first_permit + i - fleet.first_target] = allowed
    for i in range(len(nets)):
        nets[i].lawful = book.catchability[regime, fleets[nets[i].fleet].group, nets[i].cohort]


@rule
def _ruled_quota(terms: Row, estimate: float, before: float, last: float) -> float:
    """A control rule's quota, from this year's estimate, last year's, and last year's quota."""
    if terms.rule == state.CONSTANT_F:
        quota = terms.f * estimate
    elif terms.rule == state.HOCKEY_STICK:
        slope = (estimate - terms.limit) / (terms.trigger - terms.limit)
        quota = terms.f * min(1.0, max(0.0, slope)) * estimate
    elif terms.rule == state.ESCAPEMENT:
        quota = max(0.0, estimate - terms.escapement)
    elif last < 0:
        quota = terms.catch
    else:
        quota = last * math.pow(estimate / before, terms.gain) if before > 0 else 0.0
    if last > 0:
        quota = min(max(quota, last * (1 - terms.max_change)), last * (1 + terms.max_change))
    return quota


@occasional_rule
def set_quotas(
    year: int,
    species: Table,
    cohorts: Table,
    quotas: Table,
    manager: Row,
    surveys: Table,
    stream: Row,
) -> None:
    """Survey each stock, and set its quota. A rule sees only the surveys."""
    year, error = min(year, len(surveys) - 1), manager.survey_error
    seen = max(0, year - manager.survey_delay)
    for i in range(len(species)):
        kind, terms = species[i], quotas[i]
        luck = math.exp(error * normal(stream) - error * error / 2)
        surveys[year, i] = biomass(kind, cohorts) * manager.survey_bias * luck
        kind.quota, kind.sharing = terms.fixed, terms.sharing
        if terms.rule == state.NO_RULE:
            kind.ruled_quota = -1.0
        else:
            before = surveys[max(0, seen - 1), i]
            kind.ruled_quota = _ruled_quota(terms, surveys[seen, i], before, kind.ruled_quota)
            kind.quota = min(kind.quota, kind.ruled_quota)
