"""The ODE's rates for fleets: where they fish, what they catch, and how effort follows profit."""

from typing import Any, NamedTuple

import numpy as np

from fishery.layout import Array, Layout, column
from fishery.regimes import Regime
from meanfield.sums import totals

# A harvest with an exponent below 1 empties a stock in finite time. It is faded out below this
# share of the starting stock, so that the solver need not stop at the moment of collapse.
_FADE = 1e-10


class Fishing(NamedTuple):
    """What the fleets do in one state."""

    mortality: Array  # [cohort], per head
    catch: Array  # [group, species], biomass a year
    entry: Array  # [fleet], per head
    exit: Array
    arrivals: Array  # [fleet], effort a year
    margin: Array  # [fleet], yearly profit per unit of effort


class Fleets:
    """Works on effort by fleet, along the last axis. Fleets of one group share their gear."""

    def __init__(self, layout: Layout, typical: Array) -> None:
        self.layout, self.group = layout, layout.group
        entries, species = layout.scenario.fleets.values(), layout.scenario.species.values()
        self.firsts = np.cumsum(layout.counts) - layout.counts
        self.by_stock = totals(layout.stock, layout.room.size)
        self.least = _FADE * typical
        self.price, self.price_decline = column(species, "price"), column(species, "price_decline")
        self.exponent = column(entries, "catch_exponent")[:, None]
        self.saturation = column(entries, "catch_saturation")[:, None]
        self.proportional = bool((self.exponent == 1).all() and not self.saturation.any())
        self.stiffness = column(entries, "stiffness")[self.group]
        self.creep = column(entries, "catchability_creep")[self.group]
        self.newcomers = (column(entries, "newcomers") / layout.counts)[self.group]
        self.initial = (column(entries, "effort") / layout.counts)[self.group]
        keen = [1 / fleet.logit_scale if fleet.choice == "logit" else 0.0 for fleet in entries]
        self.keenness = np.array(keen)[self.group, None]
        self.travel = layout.travel[self.group]

    def by_group(self, values: Array, axis: int = -1) -> Array:
        """Add up each group's fleets."""
        if len(self.firsts) == len(self.group):
            return values
        return np.add.reduceat(values, self.firsts, axis=axis)

    def fish(
        self, biomass: Array, x: Array, effort: Array, time: Any, law: Regime, in_season: Any
    ) -> Fishing:
        """The fishing in these states. Only species that are `in_season` are caught."""
        layout, group = self.layout, self.group
        reach = law.catchability * (in_season if in_season is True else in_season[layout.species])
        if not self.proportional:
            faded = np.maximum(x, self.least)[..., None, :]
            reach = reach * faded ** (self.exponent - 1) / (1 + self.saturation * faded)
        stocks = self.by_stock(reach * biomass[..., None, :])
        cpue = stocks.reshape(*stocks.shape[:-1], *layout.room.shape) / layout.shares
        skill = (layout.skill * np.exp(self.creep * np.expand_dims(time, -1)))[..., None]

        def takings(price: Array) -> Array:
            """[fleet, zone]: the revenue of a unit of effort."""
            per_group = ((price[..., None, :] - law.tax)[..., None] * cpue).sum(axis=-2)
            return per_group[..., group, :] * skill

        value, share = takings(self.price), (layout.preference * law.open)[group]
        if self.keenness.any():
            appeal = np.where(share > 0, self.keenness * (value - self.travel), -1e300)
            share = share * np.exp(appeal - appeal.max(axis=-1, keepdims=True))
        share = share / np.maximum(share.sum(axis=-1, keepdims=True), 1e-300)
        present = self.by_group(effort[..., None] * skill * share, axis=-2)  # [group, zone]
        catch = (cpue * present[..., None, :]).sum(axis=-1)
        if self.price_decline.any():
            value = takings(self.price / (1 + self.price_decline * catch.sum(axis=-2)))
        revenue = (share * value).sum(axis=-1)
        cost = layout.cost + law.fee[group] + (share * self.travel).sum(axis=-1)
        gains = np.maximum(revenue, 0) - np.minimum(cost, 0)
        margin = revenue - cost
        return Fishing(
            mortality=(reach * (present / layout.shares)[..., layout.zone]).sum(axis=-2),
            catch=catch,
            entry=self.stiffness * gains,
            exit=self.stiffness * (gains - margin),
            arrivals=self.newcomers * np.maximum(margin, 0) / np.maximum(gains, 1e-300),
            margin=margin,
        )

    def hold_at_cap(self, effort: Array, growth: Array, arrivals: Array, capped: Array) -> Array:
        """The share of each fleet's net gain that licences allow: only those given up are free."""
        change = growth * effort + arrivals
        wanted, freed = (self.by_group(np.maximum(sign * change, 0)) for sign in (1, -1))
        allowed = np.where(capped & (wanted > freed), freed / np.maximum(wanted, 1e-300), 1)
        return np.where(change > 0, allowed[self.group], 1)
