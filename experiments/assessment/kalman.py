"""The likelihood of the state-space model, by an iterated extended Kalman filter.

A year's state is the logarithm of B / K as it starts, its process error, the logarithm of its
fishing mortality, and the noise's anomaly as it ends. The year's catch and indices are nearly
linear in these, and each update is repeated until its linearisation has settled.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.jit import entry_point, occasional_rule, rule
from experiments.assessment.production import MAX_F
from fishery.layout import Array

STOCK, ERROR, FISHING, ANOMALY = range(4)
WHOLE_YEAR = -1.0
"""The time of an index that follows the year's mean biomass."""

JUMP_CHANCE, JUMP_SD = 0.05, 1.5
"""Now and then log F takes a far longer step, as when a fishery is closed. Both are assumed."""

_CATCH_VARIANCE, _TINY = 1e-6, 1e-10  # these only keep the covariances invertible
_FIRST_F_VARIANCE = 9.0
_NO_FISHING = -30.0
_SETTLED, _MOST_UPDATES = 0.03, 25
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90

_Linear = tuple[float, float, float, float]  # a value, and its slopes along the first three states


class Observations(NamedTuple):
    """`catch` is by year and the rest by [index, year]. `log_index` has NaN in its gaps."""

    catch: Array
    log_index: Array
    variance: Array  # of the log index, as far as the table gives it
    factor: Array  # on the estimated part of its standard deviation
    time: Array  # of the year, from 0 to 1, or `WHOLE_YEAR`
    annual: bool

    def until(self, years: int) -> "Observations":
        """The first years alone."""
        return Observations(*(np.array(part[..., :years]) for part in self[:-1]), self.annual)  # type: ignore[arg-type, call-arg, index]


class Parameters(NamedTuple):
    """Each has a row for every candidate. `log_level` and `sigma` have a column for every index."""

    r: Array
    capacity: Array
    shape: Array
    start: Array
    process_sd: Array
    persistence: Array  # these three are `fishery.noise.red_noise` over a year
    from_ends: Array
    from_within: Array
    fishing_sd: Array  # of a year's change in log F
    quota_like: Array  # 0 if effort carries over from year to year, and 1 if the catch does
    log_level: Array  # of the index when the stock is at K
    sigma: Array


class Track(NamedTuple):
    """By [candidate, year]: the state before and after that year's data, and its transition."""

    prior_mean: Array
    prior_covariance: Array
    mean: Array
    covariance: Array
    transition: Array
    surprise: Array  # [candidate, year, index]: the standardised one-step-ahead residual
    index_density: Array  # the indices' part of the log likelihood


def _track(count: int, years: int, indices: int) -> Track:
    vector, matrix = (count, years, 4), (count, years, 4, 4)
    shapes = (vector, matrix, vector, matrix, matrix, (count, years, indices), (count, years))
    return Track(*map(np.zeros, shapes))


def log_likelihood(parameters: Parameters, data: Observations) -> Array:
    """For each candidate; minus infinity where no fishing could have landed the catches."""
    return _run(parameters, data, 1)[0]


def track(parameters: Parameters, data: Observations) -> tuple[Array, Track]:
    """The same, with each candidate's filtered states."""
    return _run(parameters, data, len(parameters.r))


def _run(parameters: Parameters, data: Observations, kept: int) -> tuple[Array, Track]:
    result, states = np.empty(len(parameters.r)), _track(kept, *data.log_index.shape[::-1])
    parameters = Parameters(*(np.array(values, float, order="C") for values in parameters))
    _filter(parameters, data, states, np.zeros((4, 4)), result)
    return result, states


def prepare(parameters: Parameters, data: Observations) -> None:
    """Compile the filter, or load it, before any thread needs it."""
    states = track(parameters, data)[1].mean
    evaluate(parameters, states, np.ones(len(data.catch)), data.annual)


def evaluate(parameters: Parameters, states: Array, times: Array, annual: bool) -> Array:
    """By [candidate, year]: log(B / K) at each time, log(catch / K), and its slope along log F."""
    found = np.empty((3, *states.shape[:2]))
    r, shape = np.array(parameters.r), np.array(parameters.shape)
    _evaluate(r, shape, np.array(states, order="C"), np.array(times, float), annual, found)
    return found


def landing(parameters: Parameters, states: Array, catch: Array, annual: bool) -> Array:
    """The states with the F that lands each year's catch, or `MAX_F`, by Newton's method."""
    states, most = states.copy(), math.log(MAX_F)
    wanted = np.log(np.where(catch > 0, catch, 1) / parameters.capacity[:, None])
    states[..., FISHING] = np.minimum(wanted - states[..., STOCK], 0)
    for _ in range(12):
        _, landed, slope = evaluate(parameters, states, np.full(len(catch), WHOLE_YEAR), annual)
        step = np.minimum((wanted - landed) / slope, most - states[..., FISHING]).clip(-1, 1)
        states[..., FISHING] += step
        if np.abs(step[:, catch > 0]).max(initial=0) < 1e-3:
            break
    states[:, catch == 0, FISHING] = _NO_FISHING
    return states


@rule
def _crowded(time: float, u: float, grown: float, crowding: float) -> tuple[float, float]:
    """After `time` at the rate `net - r (B / K)^shape`, log B has risen by
    `net time + log(kept) / shape`. Returns `kept`, which is also the slope along the first log B,
    and the slope along `net`.

    `u` is `shape net time`, `grown` is `expm1(u)`, and `crowding` is `shape r (B / K)^shape`.
    """
    if abs(u) > 1e-5:
        ratio, slope = grown / u, (grown + 1) / grown - 1 / u
    else:
        ratio, slope = 1 + u / 2, 0.5
    kept = 1 / (1 + crowding * time * ratio)
    return kept, time * (1 - (1 - kept) * slope)


@occasional_rule
def _grown(x: float, r: float, shape: float) -> tuple[float, float]:
    """With annual dynamics, log(B / K) after growth, and its slope."""
    crowding = r * math.exp(shape * x)
    factor = 1 + r - crowding
    if factor < 0.01:
        return x + math.log(0.01), 1.0
    return x + math.log(factor), 1 - shape * crowding / factor


@occasional_rule
def _biomass(time: float, state: Array, r: float, shape: float, annual: bool) -> _Linear:
    x, error, f = state[STOCK], state[ERROR], math.exp(state[FISHING])
    if annual:
        (grown, slope), t = _grown(x, r, shape), 0.5 if time == WHOLE_YEAR else time
        return x + t * (grown - f + error - x), 1 + t * (slope - 1), t, -t * f
    net, crowding = r + error - f, shape * r * math.exp(shape * x)
    if time != WHOLE_YEAR:
        u = shape * net * time
        kept, by_net = _crowded(time, u, math.expm1(u), crowding)
        return x + net * time + math.log(kept) / shape, kept, by_net, -f * by_net
    total, by_x, by_net = _BOOLE[0], _BOOLE[0], 0.0
    quarter, grown = math.expm1(shape * net / 4), 0.0
    for i in range(1, 5):
        grown += quarter * (1 + grown)
        kept, along_net = _crowded(i / 4, shape * net * i / 4, grown, crowding)
        risen = (1 + grown) * kept
        weight = _BOOLE[i] * (risen if shape == 1 else math.pow(risen, 1 / shape))
        total, by_x, by_net = total + weight, by_x + weight * kept, by_net + weight * along_net
    return x + math.log(total), by_x / total, by_net / total, -f * by_net / total


@occasional_rule
def _catch(mean: _Linear, state: Array, r: float, shape: float, annual: bool) -> _Linear:
    if annual:
        (grown, slope), f = _grown(state[STOCK], r, shape), math.exp(state[FISHING])
        return grown + math.log(-math.expm1(-f)), slope, 0.0, f / math.expm1(f)
    return mean[0] + state[FISHING], mean[1], mean[2], mean[3] + 1


@rule
def _forecast(
    seen: float, h: _Linear, point: Array, mean: Array, cov: Array, gain: Array
) -> tuple[float, float]:
    """An observation's distance from its forecast, and the forecast's variance. Sets `gain`."""
    for j in range(4):
        gain[j] = cov[j, 0] * h[1] + cov[j, 1] * h[2] + cov[j, 2] * h[3]
    shift = h[1] * (mean[0] - point[0]) + h[2] * (mean[1] - point[1]) + h[3] * (mean[2] - point[2])
    return seen - h[0] - shift, h[1] * gain[0] + h[2] * gain[1] + h[3] * gain[2]


@rule
def _absorb(gap: float, variance: float, mean: Array, cov: Array, gain: Array) -> None:
    for j in range(4):
        share = gain[j] / variance
        mean[j] += share * gap
        for k in range(4):
            cov[j, k] -= share * gain[k]


@rule
def _predict(
    p: Parameters, i: int, data: Observations, t: Track, row: int, year: int, work: Array
) -> None:
    """The year's state from last year's."""
    mean, cov = t.prior_mean[row, year], t.prior_covariance[row, year]
    sd, phi, quota = p.process_sd[i], p.persistence[i], p.quota_like[i]
    ends, fresh = sd * p.from_ends[i], 1 - phi * phi
    carried, step = ends * (1 + phi), t.transition[row, year]
    for j in range(4):
        mean[j] = 0.0
        for k in range(4):
            cov[j, k] = 0.0
    if year == 0:
        mean[STOCK], cov[STOCK, STOCK] = math.log(p.start[i]), _TINY
        cov[ERROR, ERROR], cov[ANOMALY, ANOMALY] = sd * sd, 1.0
        cov[ERROR, ANOMALY] = cov[ANOMALY, ERROR] = carried
        return
    cov[ERROR, ERROR] = ends * ends * fresh + (sd * p.from_within[i]) ** 2
    cov[ERROR, ANOMALY] = cov[ANOMALY, ERROR] = ends * fresh
    cov[ANOMALY, ANOMALY] = fresh
    last, spread = t.mean[row, year - 1], t.covariance[row, year - 1]
    end = _biomass(1.0, last, p.r[i], p.shape[i], data.annual)
    step[STOCK, STOCK], step[STOCK, ERROR], step[STOCK, FISHING] = end[1], end[2], end[3]
    step[ERROR, ANOMALY], step[ANOMALY, ANOMALY] = carried, phi
    mean[STOCK], mean[ERROR], mean[ANOMALY] = end[0], carried * last[ANOMALY], phi * last[ANOMALY]
    if data.catch[year] > 0 and data.catch[year - 1] > 0:
        # Under a quota, F falls as much as the stock of the middle of the year rises.
        rise = end[0] - last[STOCK] + (mean[ERROR] - last[ERROR]) / 2
        mean[FISHING] = last[FISHING] - quota * rise
        step[FISHING, STOCK], step[FISHING, ERROR] = quota * (1 - end[1]), quota * (0.5 - end[2])
        step[FISHING, FISHING], step[FISHING, ANOMALY] = 1 - quota * end[3], -quota * carried / 2
        for j in (ERROR, ANOMALY):
            cov[FISHING, j] = cov[j, FISHING] = -quota / 2 * cov[ERROR, j]
        cov[FISHING, FISHING] = p.fishing_sd[i] ** 2 + (quota / 2) ** 2 * cov[ERROR, ERROR]
    for j in range(4):
        for k in range(4):
            work[j, k] = 0.0
            for n in range(4):
                work[j, k] += step[j, n] * spread[n, k]
    for j in range(4):
        for k in range(4):
            for n in range(4):
                cov[j, k] += work[j, n] * step[k, n]


@rule
def _allow_a_jump(gap: float, variance: float, slope: float) -> tuple[float, float]:
    """The log density of a catch this far from its forecast, if F may also have jumped, and the
    variance to add to log F so that one update moves the stock as the two cases would together."""
    wide = variance + (slope * JUMP_SD) ** 2
    jumped = math.log(JUMP_CHANCE) - (gap * gap / wide + math.log(2 * math.pi * wide)) / 2
    odds = (1 / JUMP_CHANCE - 1) * math.sqrt(wide / variance)
    odds *= math.exp(gap * gap * (1 / wide - 1 / variance) / 2)
    blended = (1 + odds) / (odds / variance + 1 / wide)
    return jumped + math.log(1 + odds), (blended - variance) / (slope * slope)


@rule
def _update(
    p: Parameters, i: int, data: Observations, t: Track, row: int, year: int, work: Array
) -> float:
    """Take in the year's catch and indices, and return their log density."""
    mean, cov, point, gain = t.mean[row, year], t.covariance[row, year], work[0], work[1]
    before, spread = t.prior_mean[row, year], t.prior_covariance[row, year]
    r, shape, annual, fished = p.r[i], p.shape[i], data.annual, data.catch[year] > 0
    log_catch = math.log(data.catch[year] / p.capacity[i]) if fished else _NO_FISHING
    for j in range(4):
        point[j] = before[j]
    point[FISHING] = min(log_catch - point[STOCK], 0.5) if fished else _NO_FISHING
    if not (fished and year and data.catch[year - 1] > 0):
        before[FISHING] = point[FISHING]
        spread[FISHING, FISHING] = _FIRST_F_VARIANCE if fished else _TINY
    for _ in range(_MOST_UPDATES):
        for j in range(4):
            mean[j] = before[j]
            for k in range(4):
                cov[j, k] = spread[j, k]
        whole = _biomass(WHOLE_YEAR, point, r, shape, annual)
        of_catch = of_indices = jump = 0.0
        if fished:
            h = _catch(whole, point, r, shape, annual)
            gap, variance = _forecast(log_catch, h, point, mean, cov, gain)
            of_catch, jump = _allow_a_jump(gap, variance + _CATCH_VARIANCE, h[3])
            cov[FISHING, FISHING] += jump
            gain[FISHING] += jump * h[3]
            _absorb(gap, variance + _CATCH_VARIANCE + jump * h[3] ** 2, mean, cov, gain)
        for n in range(len(data.log_index)):
            seen, time = data.log_index[n, year] - p.log_level[i, n], data.time[n, year]
            if not math.isnan(seen):
                h = whole if time == WHOLE_YEAR else _biomass(time, point, r, shape, annual)
                gap, variance = _forecast(seen, h, point, mean, cov, gain)
                variance += data.variance[n, year] + (data.factor[n, year] * p.sigma[i, n]) ** 2
                _absorb(gap, variance, mean, cov, gain)
                t.surprise[row, year, n] = gap / math.sqrt(variance)
                of_indices -= (gap * gap / variance + math.log(2 * math.pi * variance)) / 2
        moved = 0.0
        for j in range(3):
            moved = max(moved, abs(mean[j] - point[j]))
        if moved < _SETTLED:
            spread[FISHING, FISHING] += jump
            t.index_density[row, year] = of_indices
            return of_catch + of_indices
        for j in range(3):
            point[j] += (mean[j] - point[j]) / max(1.0, moved)
    return -math.inf


@entry_point
def _filter(p: Parameters, data: Observations, t: Track, work: Array, result: Array) -> None:
    for i in range(len(result)):
        row, total = i % len(t.mean), 0.0
        for year in range(len(data.catch)):
            _predict(p, i, data, t, row, year, work)
            total += _update(p, i, data, t, row, year, work)
            if not total > -math.inf:
                total = -math.inf
                break
        result[i] = total


@entry_point
def _evaluate(
    r: Array, shape: Array, states: Array, times: Array, annual: bool, found: Array
) -> None:
    for i in range(len(r)):
        for year in range(len(times)):
            state = states[i, year]
            whole = _biomass(WHOLE_YEAR, state, r[i], shape[i], annual)
            catch, time = _catch(whole, state, r[i], shape[i], annual), times[year]
            then = whole if time == WHOLE_YEAR else _biomass(time, state, r[i], shape[i], annual)
            found[0, i, year], found[1, i, year], found[2, i, year] = then[0], catch[0], catch[3]
