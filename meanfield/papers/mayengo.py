"""Mayengo, Luboobi and Kuznetsov (2014): tilapia x, perch y, and efforts that follow profit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial

from fishery.layout import Array

Pair = tuple[float, float]


@dataclass(frozen=True)
class Model:
    """Equations (7) to (10), for `u = (x, y, E1, E2)`. Pairs are (tilapia, perch)."""

    r: Pair
    k: Pair
    q: Pair
    c: Pair
    mu: Pair
    start: float
    p: Pair = (7500, 7000)
    d: Pair = (0.3, 0.2)
    alpha: float = 5e-6
    beta: float = 3e-6
    A: float = 2000

    def clean(self) -> Self:
        """The same lake without pollution."""
        return replace(self, d=(0, 0))

    @property
    def a(self) -> Array:
        """Growth net of pollution."""
        return np.subtract(self.r, self.d)

    @property
    def omega(self) -> Array:
        """The stocks at which fishing breaks even."""
        return np.divide(self.c, np.multiply(self.p, self.q))

    def _unfished_growth(self, x: float, y: float) -> Array:
        predation = np.array([-self.alpha * y, self.beta * x]) / (self.A + x)
        return self.a - np.divide(self.r, self.k) * (x, y) + predation

    def _growth(self, u: Array) -> Array:
        profit = np.multiply(self.p, self.q) * u[:2] - self.c
        return np.concatenate([self._unfished_growth(*u[:2]) - u[2:] * self.q, profit * self.mu])

    def slope(self, u: Array) -> Array:
        """du/dt."""
        return u * self._growth(u)

    def jacobian(self, u: Array) -> Array:
        """The Jacobian at `u`."""
        crowding, saturated = np.divide(self.r, self.k), self.A + u[0]
        per_head = np.zeros((4, 4))
        per_head[0, :2] = -crowding[0] + self.alpha * u[1] / saturated**2, -self.alpha / saturated
        per_head[1, :2] = self.beta * self.A / saturated**2, -crowding[1]
        per_head[:2, 2:] = -np.diag(self.q)
        per_head[2:, :2] = np.diag(np.multiply(self.mu, self.p) * self.q)
        return np.diag(self._growth(u)) + u[:, None] * per_head

    def equilibria(self) -> dict[str, Array]:
        """The equilibria that exist. The paper lists P0 to P4 and P*, and omits the other three."""
        (w1, w2), (r1, r2), (k1, k2), (a1, a2) = self.omega, self.r, self.k, self.a
        x = Polynomial([0, 1])
        s, prey = self.A + x, a1 - r1 / k1 * x
        fed_perch = k2 / r2 * (a2 * s + self.beta * x)  # y times (A + x), where perch are at rest

        def point(x: float, y: float, fished: Pair) -> Array:
            return np.array([x, y, *(self._unfished_growth(x, y) / self.q * fished)])

        unfished = max((prey * s**2 - self.alpha * fed_perch).roots().real)
        candidates = {
            "P0": (0, 0, ""),
            "P1": (a1 * k1 / r1, 0, "x"),
            "P2": (0, a2 * k2 / r2, "y"),
            "P3": (w1, 0, "x1"),
            "P4": (0, w2, "y2"),
            "P*": (w1, w2, "xy12"),
            "neither fished": (unfished, fed_perch(unfished) / s(unfished), "xy"),
            "tilapia fished": (w1, fed_perch(w1) / s(w1), "xy1"),
            "perch fished": (max((prey * s - self.alpha * w2).roots().real), w2, "xy2"),
        }
        points = {
            name: (point(x, y, ("1" in present, "2" in present)), present)
            for name, (x, y, present) in candidates.items()
        }
        return {name: u for name, (u, present) in points.items() if (u > 0).sum() == len(present)}

    def coexists(self) -> bool:
        """Whether P* exists, by the paper's conditions (17), (18), (20) and (21)."""
        (w1, w2), (r1, r2), (k1, k2), (a1, a2) = self.omega, self.r, self.k, self.a
        return bool(
            min(a1, a2) > 0
            and self.alpha < (self.A + w1) * (a1 * k1 - w1 * r1) / (w2 * k1)
            and self.beta > (self.A + w1) * (w2 * r2 - a2 * k2) / (w1 * k2)
        )

    def routh_hurwitz(self) -> bool:
        """Whether P* is locally stable."""
        _, b1, b2, b3, b4 = np.poly(self.jacobian(self.equilibria()["P*"]))
        return bool(min(b1, b3, b4) > 0 and b1 * b2 * b3 > b3**2 + b1**2 * b4)

    def biomass_at_msy(self) -> Array:
        """(15) and (16), which the paper calls the MSY. They neglect predation."""
        return self.a * self.k / np.multiply(2, self.r)

    def msy(self) -> Array:
        """The yields at those stocks."""
        return self.a * self.biomass_at_msy() / 2


EXAMPLES = {
    1: Model((0.9, 0.8), (6000, 5000), (5e-7, 1.2e-6), (1.2, 1.8), (0.1, 0.12), start=5000),
    2: Model((0.8, 0.65), (12000, 10000), (1e-6, 1.2e-6), (1.5, 2.0), (0.1, 0.1), start=8000),
}
