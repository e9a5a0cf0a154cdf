"""A stock's history under its catches: `dB/dt = r B (1 - (B / K)^shape) - F B`.

A shape of 1 is Schaefer's model, and any other is Pella and Tomlinson's.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.jit import entry_point, occasional_rule
from fishery.layout import Array

MAX_F = 8.0
"""A catch that would need a higher fishing mortality than this cannot have been taken."""

_NODES, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(6))


class Stock(NamedTuple):
    """Parameters, each with a value for every candidate stock. `start` is a share of K."""

    r: Array
    capacity: Array
    shape: Array
    start: Array

    @property
    def biomass_at_msy(self) -> Array:
        """`K / (1 + shape)^(1 / shape)`."""
        return self.capacity * (1 + self.shape) ** (-1 / self.shape)

    @property
    def f_at_msy(self) -> Array:
        """`r shape / (1 + shape)`."""
        return self.r * self.shape / (1 + self.shape)

    @property
    def msy(self) -> Array:
        """The largest catch that can be kept up."""
        return self.biomass_at_msy * self.f_at_msy

    def take(self, which: Array) -> "Stock":
        """Some of the candidates."""
        return Stock(*(values[which] for values in self))


class History(NamedTuple):
    """By [candidate, year]. `biomass` is at each year's start, and has one more year."""

    biomass: Array
    mean_biomass: Array
    fishing: Array
    shortfall: Array  # [candidate]: the catch that could not be taken


def history(stock: Stock, catch: Array, annual: bool) -> History:
    """Each candidate's past. `annual` takes growth and catch in one step a year."""
    count, years = len(stock.r), len(catch)
    past = History(
        np.empty((count, years + 1)),
        np.empty((count, years)),
        np.empty((count, years)),
        np.zeros(count),
    )
    _fill(np.array(stock, float), np.array(catch, float), annual, *past)
    return past


@occasional_rule
def _after(time: float, share: float, r: float, shape: float, f: float) -> float:
    """B / K after `time` under constant F: its power `-shape` follows a linear equation."""
    rate = shape * (r - f)
    faded = math.expm1(-rate * time)
    crowding = shape * r * (-faded / rate if abs(rate) > 1e-12 else time)
    if shape == 1:
        return share / (1 + faded + share * crowding)
    return share * math.pow(1 + faded + math.pow(share, shape) * crowding, -1 / shape)


@occasional_rule
def _mean(share: float, r: float, shape: float, f: float) -> float:
    """The mean of B / K over a year."""
    if shape == 1:
        return math.log1p(r * share * (math.expm1(r - f) / (r - f) if r != f else 1.0)) / r
    total = 0.0
    for i in range(len(_NODES)):
        total += _WEIGHTS[i] * _after(0.5 + _NODES[i], share, r, shape, f)
    return total


@occasional_rule
def _fishing_for(catch: float, share: float, r: float, shape: float) -> float:
    """The constant F that lands `catch` (a share of K) in a year, by the secant method."""
    before, miss_before, f = 0.0, -catch, min(catch / share, MAX_F)
    for _ in range(40):
        miss = f * _mean(share, r, shape, f) - catch
        if abs(miss) <= 1e-12 * catch or miss == miss_before or (f == MAX_F and miss < 0):
            break
        before, miss_before, f = f, miss, f - miss * (f - before) / (miss - miss_before)
        f = min(f, MAX_F) if f > 0 else MAX_F
    return f


@entry_point
def _fill(
    stocks: Array,
    catch: Array,
    annual: bool,
    biomass: Array,
    mean: Array,
    fishing: Array,
    shortfall: Array,
) -> None:
    for i in range(len(shortfall)):
        r, capacity, shape, share = stocks[0, i], stocks[1, i], stocks[2, i], stocks[3, i]
        for year in range(len(catch)):
            wanted = catch[year] / capacity
            biomass[i, year] = share * capacity
            if annual:
                grown = share + r * share * (1 - (share if shape == 1 else math.pow(share, shape)))
                after, f = max(grown - wanted, 1e-6), wanted / share
                average, short = (share + after) / 2, after - (grown - wanted)
            else:
                f = _fishing_for(wanted, share, r, shape)
                after, average = (
                    max(_after(1.0, share, r, shape, f), 1e-12),
                    _mean(share, r, shape, f),
                )
                short = max(0.0, wanted - f * average) if f == MAX_F else 0.0
            mean[i, year], fishing[i, year], share = average * capacity, f, after
            shortfall[i] += short * capacity
        biomass[i, len(catch)] = share * capacity
