"""The ODE's reading of a scenario's formulas, for any number of states at once."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fishery.formulas import model
from fishery.formulas.terms import divided
from fishery.formulas.tree import TIME, Node
from fishery.layout import Array, Layout

Values = Mapping[str, Any]
Function = Callable[[Values], Any]

ENDLESS = 1e9
"""The rate per head that stands for an endless one."""

_OF_ONE = {"minus": operator.neg, "abs": abs}
_OF_MANY = {"sum": operator.add, "power": operator.pow, "min": np.minimum, "max": np.maximum}


def _no_rate(result: Any, a: Any, b: Any) -> Any:
    """0 / 0 is no rate, and nor is 0 times an endless one."""
    return np.where(
        ((a == 0) & ~np.isnan(b)) | ((b == 0) & ~np.isnan(a) & np.isnan(result)), 0, result
    )


def function_of(node: Node, parameters: Values, careful: bool = True) -> Function:
    """Call it with numpy's warnings off. Unless `careful`, 0 / 0 is NaN."""
    if node.kind == "name" and node.name not in parameters:
        return lambda values: values[node.name]
    if node.kind in ("number", "name"):
        constant = np.float64(parameters.get(node.name, node.value))
        return lambda _: constant
    if node.kind == "product":

        def times(a: Any, b: Any) -> Any:
            return _no_rate(a * b, a, b) if careful else a * b

        tops = [function_of(a, parameters, careful) for a in node.args if a.kind != "over"]
        bottoms = [
            function_of(a.args[0], parameters, careful) for a in node.args if a.kind == "over"
        ]

        def function(values: Values) -> Any:
            top = reduce(times, [f(values) for f in tops])
            if not bottoms:
                return top
            bottom = reduce(times, [f(values) for f in bottoms])
            return _no_rate(top / bottom, top, bottom) if careful else top / bottom
    else:
        args = [function_of(arg, parameters, careful) for arg in node.args]
        apply: Any = _OF_MANY.get(node.kind) or _OF_ONE.get(node.kind) or getattr(np, node.kind)

        def function(values: Values) -> Any:
            return reduce(apply, [f(values) for f in args]) if args[1:] else apply(args[0](values))

    if node.names <= parameters.keys():
        with np.errstate(all="ignore"):
            folded = function({})
        return lambda _: folded
    return function


class Added(NamedTuple):
    """What the formulas add, by [..., variable of the state]: per head, and as an inflow."""

    gain: Array
    loss: Array
    inflow: Array  # a variable's whole slope is here
    passing: list[tuple[Array, Array, Array]]  # cohorts, their partners, and the biomass that moves


class Formulas:
    """`least` is, for each species, the density under which a steady loss fades out."""

    def __init__(self, layout: Layout, least: Array) -> None:
        scenario, self.layout, self.least = layout.scenario, layout, least
        self.names, self.zones = scenario.levels, len(layout.shares)
        self.terms, every = model.terms(scenario), model.formulas(scenario)
        trees = [t.per_head or t.total for t in self.terms]
        self.slopes = [f for f in every if f.parts[0] == "variables"]
        self.keys = [*(term.key for term in self.terms), *(f.key for f in self.slopes)]
        self._rates = self._both_ways([*trees, *(f.tree for f in self.slopes)])
        self.fishing = [f for f in every if f.parts[2] in ("catch", "at_sea")]
        self._cancelled = [f.parts[2] == "catch" and divided(f.tree, f.owner) for f in self.fishing]
        trees = [own or f.tree for f, own in zip(self.fishing, self._cancelled, strict=True)]
        self._fishing = self._both_ways(trees)
        self.usual = layout.preference / np.maximum(layout.preference.sum(1, keepdims=True), 1e-300)
        self._lay_out_terms()

    def _lay_out_terms(self) -> None:
        layout, terms, place = self.layout, self.terms, self.names.index
        self._owner = np.array([place(term.owner) for term in terms], int)
        self._to_owner = (np.arange(len(self.names))[:, None] == self._owner).astype(float)
        self._pairs = {
            i: (place(t.owner), place(t.partner)) for i, t in enumerate(terms) if t.partner
        }
        self._per_head = np.array([bool(t.per_head) for t in terms], bool)[:, None]
        self._breeds = self._per_head & np.array([not t.partner for t in terms], bool)[:, None]
        self._arrives = np.array([not (t.per_head or t.partner) for t in terms], bool)[:, None]
        self._least = np.append(self.least, 1e-10 * layout.typical_effort)[:, None]
        self._acts, habitable = np.ones((len(terms), self.zones)), layout.room > 0
        for i, (owner, partner) in self._pairs.items():
            self._acts[i] = habitable[owner] & habitable[partner]
        self._cohorts = layout.stock_start.reshape(len(self.least), -1)
        self._ageless = np.array([not s.ages for s in layout.scenario.species.values()])[
            layout.species
        ]
        self._room = self._ageless * (habitable * layout.shares).ravel()[layout.stock]
        self._grounds = (self.usual > 0) * layout.shares / layout.counts[:, None]

    def _both_ways(self, trees: list[Node]) -> Callable[[Values], Array]:
        parameters = self.layout.scenario.parameters
        quick, careful = ([function_of(t, parameters, c) for t in trees] for c in (False, True))

        def evaluate(values: Values) -> Array:
            """By [..., tree, zone]."""
            *lead, zones = values[self.names[0]].shape
            found = np.empty((*lead, len(trees), zones))
            if values[self.names[0]].size == 1:  # single numbers are several times as quick
                values = {name: value.flat[0] for name, value in values.items()}
            with np.errstate(all="ignore"):
                for functions in (quick, careful):
                    for i, function in enumerate(functions):
                        found[..., i, :] = function(values)
                    if not np.isnan(found).any():
                        break
            return found

        return evaluate

    def values(self, x: Array, effort: Array, variables: Array, time: Any) -> dict[str, Array]:
        """Each name by [..., zone]. `x` is by cohort, and `effort` by [group, zone]."""
        stocks, rest = (
            part.reshape(*x.shape[:-1], part.shape[-1] // self.zones, self.zones)
            for part in (x[..., self.layout.stock_start], variables)
        )
        parts = [stocks, effort / self.layout.shares, rest]
        rows = (part[..., i, :] for part in parts for i in range(part.shape[-2]))
        return {
            **dict(zip(self.names, rows, strict=True)),
            TIME: np.asarray(time, float)[..., None],
        }

    def laws(self, values: dict[str, Array]) -> tuple[Array, Array]:
        """The catch per fish and unit of E by [group, species, zone], and the share at sea."""
        kinds, lead = len(self.least), values[self.names[0]].shape[:-1]
        law = np.ones((*lead, len(self.usual), kinds, self.zones))
        at_sea = np.ones((*lead, *self.usual.shape))
        faded = {
            n: np.maximum(values[n], low) for n, low in zip(self.names, self.least, strict=False)
        }
        found = self._fishing(values | faded)
        for i, (f, cancelled) in enumerate(zip(self.fishing, self._cancelled, strict=True)):
            value = found[..., i, :]
            group, effort = self.names.index(f.owner) - kinds, values[f.owner]
            if f.parts[2] == "at_sea":
                at_sea[..., group, :] = value.clip(0, 1)
                continue
            per_effort = value if cancelled else value / np.where(effort > 0, effort, np.inf)
            per_effort = np.where((effort > 0) | np.isfinite(per_effort), per_effort, 0)
            law[..., group, self.names.index(f.parts[3]), :] = (
                per_effort.clip(0) / faded[f.parts[3]]
            )
        return law, at_sea

    def added(self, values: dict[str, Array], split: Array) -> Added:
        """`split` is each group's share of its effort in each zone."""
        found, count = self._rates(values), len(self.terms)
        levels = np.stack([values[name] for name in self.names], axis=-2)
        rates, own = found[..., :count, :] * self._acts, levels[..., self._owner, :]
        if not np.isfinite(rates).all():  # of no account per head, where there are no heads
            rates = np.where(self._per_head & ~(own > 0) & ~(rates < 0), 0, rates)
        up, down = np.maximum(rates, 0), np.maximum(-rates, 0)
        # A total takes nothing from an empty stock.
        with np.errstate(over="ignore"):
            down /= np.where(self._per_head, 1, np.maximum(own, self._least[self._owner]))
        down = np.minimum(down, ENDLESS * np.where(self._per_head, 1, 1e3))
        gain, loss, passing = self._to_owner @ (up * self._breeds), self._to_owner @ down, []
        inflow = self._to_owner @ (up * self._arrives)
        for i, (owner, partner) in self._pairs.items():
            there = levels[..., partner, :]
            back = up[..., i, :] * (own[..., i, :] if self._per_head[i, 0] else 1)
            back = np.minimum(back / np.maximum(there, self._least[partner]), ENDLESS)
            loss[..., partner, :] += back
            inflow[..., partner, :] += (out := down[..., i, :] * own[..., i, :])
            inflow[..., owner, :] += back * there
            ends = self._cohorts[owner], self._cohorts[partner]
            passing.append((*ends, (out + back * there) * self.layout.shares))
        inflow[..., len(self.names) - len(self.slopes) :, :] = found[..., count:, :]
        gain, loss, inflow = self._by_variable(np.array([gain, loss, inflow]), split)
        return Added(gain, loss, inflow, passing)

    def _by_variable(self, local: Array, split: Array) -> Array:
        """From [gain, loss or inflow, ..., name, zone] to the order of a state."""
        layout, kinds = self.layout, len(self.least)
        fleets, cohorts = (
            slice(kinds, kinds + len(self.usual)),
            local[..., layout.species, layout.zone],
        )
        cohorts[0] *= self._ageless
        cohorts[2] *= self._room
        boats = local[..., fleets, :]
        boats[:2] *= split
        boats[2] *= self._grounds
        rest = local[..., fleets.stop :, :].reshape(
            *local.shape[:-2], len(layout.initial_variables)
        )
        return np.concatenate([cohorts, boats.sum(axis=-1)[..., layout.group], rest], axis=-1)

    def blame(self, values: dict[str, Array]) -> tuple[str, int] | None:
        """The key of a formula that is not finite in one state, and the zone."""
        keys = [*self.keys, *(f.key for f in self.fishing)]
        for i, value in enumerate([*self._rates(values), *self._fishing(values)]):
            wrong = ~np.isfinite(value)
            if i < len(self.terms):
                heads = values[self.terms[i].owner] > 0
                wrong &= (value != -np.inf) & (heads | ~self._per_head[i])
            if wrong.any():
                return keys[i], int(wrong.argmax())
        return None

    def is_singular(self, values: dict[str, Array]) -> bool:
        """Whether some divisor is 0 in one state."""
        every = model.formulas(self.layout.scenario)
        divisors = {n.args[0] for f in every for n in f.tree.walk() if n.kind == "over"}
        with np.errstate(all="ignore"):
            parameters = self.layout.scenario.parameters
            return any(np.any(function_of(d, parameters)(values) == 0) for d in divisors)
