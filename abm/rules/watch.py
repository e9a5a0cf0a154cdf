"""The lowest level of each stock and fleet, and when it first falls below its threshold or to zero.

Levels are seen after every event, leap and catastrophe. The lowest point within a leap is drawn,
from the births and deaths that it had. So is the dip that white noise makes within a month, which
the month's mean weather leaves out. The draws have a stream of their own, and change no fish.
"""

import math

from abm.jit import occasional_rule, rule, stage
from abm.rules import streams
from abm.rules.draws import deepest, dip
from abm.rules.records import biomass, effort, spawners
from abm.rules.streams import exponential, normal, uniform
from abm.state import Clock, Group, Lake, Species, Stream, Watch

START, LEAP, EVENT, STRIKE, NEW_YEAR = range(5)


@occasional_rule
def _in_white_noise(
    seen: Watch, heads: int, steps: float, time: float, to_month_end: float, stream: Stream
) -> float:
    """The fewest fish on the way to `heads`. `steps` is the variance of the count itself."""
    before = seen.heads * math.exp(seen.flicker)
    kept = to_month_end / (to_month_end + time)
    seen.flicker *= kept
    if kept > 0:
        seen.flicker += math.sqrt(seen.variance * time * kept) * normal(stream)
    if heads == 0 or seen.heads == 0:
        return 0.0
    after = heads * math.exp(seen.flicker)
    variance = seen.variance * time + steps / (before * after)
    return max(
        1.0, before * math.exp(-dip(1 - uniform(stream), math.log(after / before), variance))
    )


@rule
def _fewest(seen: Watch, clock: Clock, heads: int, lost: int, time: float, stream: Stream) -> int:
    """The fewest heads since they were last seen. `lost` is those lost in a leap, or else -1."""
    fewest, gained = min(heads, seen.heads), heads - seen.heads + lost
    steps = lost + gained + 1.0 if min(lost, gained) > 0 else 0.0
    if seen.variance > 0 and time > 0:
        to_month_end = (clock.month + 1) / 12 - clock.span_end + clock.left
        end = heads if lost >= 0 else seen.heads
        low = _in_white_noise(seen, end, steps, time, max(to_month_end, 0.0), stream)
        return min(fewest, math.ceil(low))
    if steps == 0:
        return fewest
    # Most leaps stay far from anything new, which a bound on the bridge's exp(-x) shows cheaply.
    news = max(seen.lowest, 0.0 if seen.below else seen.threshold) * seen.heads_per_unit
    chance, x = 1 - uniform(stream), 2 * (heads - news) * (seen.heads - news) / steps
    if fewest > news and chance * (1 + x * (1 + x / 2 * (1 + x / 3))) > 1:
        return fewest
    return max(seen.heads - deepest(chance, gained, lost), 0 if seen.refilled else min(1, heads))


@occasional_rule
def _fewest_at_a_cap(group: Group, heads: int, stream: Stream) -> int:
    """Each vacancy starts a walk back to the cap, whose depth is that of a gambler's ruin."""
    slack, wait = group.slack, exponential(stream)
    depth = math.log(wait / (wait + group.vacancies * (1 - slack) / slack)) / math.log(slack)
    return max(heads + group.licences - int(min(depth, heads)), min(1, heads))


@rule
def _note(seen: Watch, low: float, when: float) -> None:
    if low < seen.threshold:
        seen.below, seen.below_at = True, min(seen.below_at, when)
    if not seen.waiting:
        seen.lowest = min(seen.lowest, low)
        if low == 0 and not seen.fed:
            seen.lost_at = min(seen.lost_at, when)


@rule
def _see_ages(seen: Watch, amount: float, heads: int, cause: int, when: float) -> None:
    """Their biomass has its seasons, so only the start of a year compares
    with the unfished stock. A catastrophe counts at once, as the share of that which it takes."""
    if cause in (START, NEW_YEAR) or heads == 0:
        seen.level = max(amount, 1e-300) if heads else 0.0  # young fish alone are not yet none
        _note(seen, seen.level, when)
    elif cause == STRIKE and seen.level > 0 and seen.amount > 0:
        seen.level = max(seen.level * amount / seen.amount, 1e-300)
        _note(seen, seen.level, when)


@rule
def _count_fish(species: Species) -> tuple[int, int]:
    heads, losses = 0, species.passed_on
    for cohort in species.cohorts:
        heads += cohort.count
        losses += cohort.died + cohort.caught
    return heads, losses


@rule
def _count_boats(group: Group) -> int:
    heads = 0
    for fleet in group.fleets:
        heads += fleet.boats
    return heads


@occasional_rule
def keep_watch(lake: Lake, cause: int, time: float) -> None:
    """Look at every level, `time` years after the last look."""
    clock, kinds, stream = lake.clock, len(lake.species), lake.streams[streams.DIPS]
    when = clock.span_end - clock.left - (time / 2 if cause == LEAP else 0.0)
    for i in range(len(lake.watch)):
        seen, has_ages = lake.watch[i], i < kinds and lake.species[i].ages > 1
        if i < kinds:
            heads, losses = _count_fish(lake.species[i])
            amount, seen.fed = heads * seen.unit, False
            for other in range(kinds if seen.refilled else 0):
                if lake.feeders[i, other]:
                    seen.fed |= heads + _count_fish(lake.species[other])[0] > 0
            if has_ages:
                amount = spawners(lake.species[i]) if seen.on_spawners else biomass(lake.species[i])
            lost, seen.losses = losses - seen.losses, losses
        else:
            group = lake.groups[i - kinds]
            heads, amount = _count_boats(group), effort(group)
            lost, group.leavers = group.leavers, 0
        if cause == START:
            seen.heads, seen.waiting = heads, seen.refilled and heads == 0
            seen.waiting &= not seen.fed
        elif cause == NEW_YEAR and seen.waiting and (heads > 0 or clock.year == clock.years):
            seen.heads, seen.waiting = heads, False
        if has_ages:
            _see_ages(seen, amount, heads, cause, when)
        else:
            fewest = _fewest(seen, clock, heads, lost if cause == LEAP else -1, time, stream)
            if i >= kinds and lake.groups[i - kinds].vacancies > 0:
                fewest = min(fewest, _fewest_at_a_cap(lake.groups[i - kinds], heads, stream))
                lake.groups[i - kinds].vacancies = 0.0
            seen.level = amount
            _note(seen, amount if fewest == heads or time == 0 else fewest * seen.unit, when)
        seen.heads, seen.amount = heads, amount
    if clock.yardstick > 0:
        seen = lake.watch[clock.halt_on]
        if (seen.below_at if clock.halt_below else seen.lost_at) < math.inf:
            clock.score = 0.0
        elif not seen.waiting:
            clock.score = min(
                clock.score, max(seen.level, seen.fed * seen.unit / 2) / clock.yardstick
            )


@stage
def look(lake: Lake, cause: int) -> None:
    """`keep_watch`, when no time has passed."""
    if len(lake.watch):
        keep_watch(lake, cause, 0.0)
