"""Raymond, Hugo and Kung'aro (2019): cichlids and tilapia, eaten by perch (Holling type II)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from fishery.layout import Array

Pair = tuple[float, float]
Triple = tuple[float, float, float]

CLOSED = {"I": (0,), "II": (1,), "III": (2,), "IV": (0, 1, 2), "V": ()}
"""The fisheries that are closed in each bionomic case."""


@dataclass(frozen=True)
class Rescaled:
    """System (2), for `u = (x, y, z)`. Pairs are (cichlid, tilapia)."""

    lam: Pair
    sigma: Pair
    P: Pair
    Q: Pair
    e: Pair
    w: float
    r: Triple

    def growth(self, u: Array) -> Array:
        """The growth of each species per head."""
        prey, satiety = u[:2], 1 + u[:2] * self.Q
        own = (1 - prey) * self.lam - prey[::-1] * self.sigma - u[2] / satiety * self.P
        return np.append(own, np.dot(self.e, prey / satiety) - self.w) - self.r

    def slope(self, u: Array) -> Array:
        """du/dt."""
        return u * self.growth(u)

    def jacobian(self, u: Array) -> Array:
        """The Jacobian at `u`."""
        satiety = 1 + u[:2] * self.Q
        own = u[2] / satiety**2 * self.P * self.Q - self.lam
        per_head = [
            [own[0], -self.sigma[0], -self.P[0] / satiety[0]],
            [-self.sigma[1], own[1], -self.P[1] / satiety[1]],
            [*(self.e / satiety**2), 0],
        ]
        return np.diag(self.growth(u)) + u[:, None] * per_head

    def equilibria(self) -> dict[str, Array]:
        """Those of P0 to P6 that exist. Further interior points are P6', P6'' and so on."""
        net = np.subtract(self.lam, self.r[:2])
        competition = [[self.lam[0], self.sigma[0]], [self.sigma[1], self.lam[1]]]
        points = {
            "P0": (np.zeros(3), 0),
            "P1": (np.array([net[0] / self.lam[0], 0, 0]), 1),
            "P2": (np.array([0, net[1] / self.lam[1], 0]), 1),
            "P3": (np.append(np.linalg.solve(competition, net), 0), 2),
        }
        loss = self.w + self.r[2]
        for i in (0, 1):
            if self.e[i] > self.Q[i] * loss:
                u = np.zeros(3)
                u[i] = loss / (self.e[i] - self.Q[i] * loss)
                u[2] = self._perch_that_hold(i, u)
                points[f"P{4 + i}"] = (u, 2)
        points |= {"P6" + "'" * n: (u, 3) for n, u in enumerate(self._interior())}
        return {name: u for name, (u, present) in points.items() if (u > 0).sum() == present}

    def _perch_that_hold(self, prey: int, u: Array) -> float:
        """The z at which this prey is at rest: (10) and (11)."""
        spare = self.growth(np.append(u[:2], 0))[prey]
        return float(spare * (1 + self.Q[prey] * u[prey]) / self.P[prey])

    def _interior(self) -> list[Array]:
        """Where the perch are at rest, y follows from x. Both prey must then agree on z."""

        def on_curve(x: float) -> Array:
            needed = self.w + self.r[2] - self.e[0] * x / (1 + self.Q[0] * x)
            spare = self.e[1] - self.Q[1] * needed
            return np.array([x, needed / spare if min(needed, spare) > 0 else np.nan, 0])

        def gap(x: float) -> float:
            return self._perch_that_hold(0, on_curve(x)) - self._perch_that_hold(1, on_curve(x))

        grid = np.geomspace(1e-6, 1, 1500)
        gaps = np.array([gap(x) for x in grid])
        crossings = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
        points = [on_curve(brentq(gap, grid[i], grid[i + 1], xtol=1e-15)) for i in crossings]
        points = [np.append(u[:2], self._perch_that_hold(0, u)) for u in points]
        return [u for u in points if u[2] > 0]

    def bionomic(self, case: str, q: Triple, p: Triple, c: Triple) -> tuple[Array, Array] | None:
        """Stocks and efforts that solve (39) to (42) in case I to V, or None if none are positive.

        An open fishery holds its stock at `c / (p q)`. A closed one leaves it to its own equation.
        Case III is special: unfished perch fix no z of their own, so they must be absent.
        """
        unfished = replace(self, r=(0, 0, 0))
        if case == "IV":
            points = unfished.equilibria()
            return points.get("P6", points.get("P3", points["P0"])), np.zeros(3)
        u = np.divide(c, np.multiply(p, q))
        if case == "III":
            u[2] = 0
        elif case != "V":
            (i,), x = CLOSED[case], Polynomial([0, 1])
            own = self.lam[i] * (1 - x) - self.sigma[i] * u[1 - i]
            roots = (own * (1 + self.Q[i] * x) - self.P[i] * u[2]).roots()
            u[i] = max(roots[np.isreal(roots)].real, default=-1)
        efforts = unfished.growth(u) / q
        efforts[list(CLOSED[case])] = 0
        return (u, efforts) if min(*u, *efforts) >= 0 else None


@dataclass(frozen=True)
class Model:
    """System (1), with alpha21 in the tilapia's competition term. The defaults are Table 1.

    The table gives no `alpha32`, efforts or start: those here are assumed.
    """

    lam: Pair = (2.07, 2.09)
    K: Pair = (200, 100)
    alpha12: float = 0.001
    alpha21: float = 0.002
    alpha13: float = 0.02
    alpha23: float = 0.03
    alpha31: float = 1.5
    beta: float = 0.1
    gamma: float = 0.2
    q: Triple = (0.14, 0.13, 0.125)
    w: float = 1
    alpha32: float = 1.5
    E: Triple = (1, 1, 0.2)
    start: Triple = (100, 50, 50)

    def slope(self, u: Array) -> Array:
        """d(x1, x2, x3)/dt."""
        x1, x2, x3 = u
        cichlids_eaten = self.alpha13 * x1 * x3 / (1 + self.beta * x1)
        tilapia_eaten = self.alpha23 * x2 * x3 / (1 + self.gamma * x2)
        natural = [
            self.lam[0] * x1 * (1 - x1 / self.K[0]) - self.alpha12 * x1 * x2 - cichlids_eaten,
            self.lam[1] * x2 * (1 - x2 / self.K[1]) - self.alpha21 * x1 * x2 - tilapia_eaten,
            -self.w * x3 + self.alpha31 * cichlids_eaten + self.alpha32 * tilapia_eaten,
        ]
        return natural - np.multiply(self.q, self.E) * u

    @property
    def units(self) -> Array:
        """What one unit of (x, y, z) is in (x1, x2, x3)."""
        return np.array([*self.K, 1 / self.w])

    def rescaled(self) -> Rescaled:
        """The same system in x = x1 / K1, y = x2 / K2 and z = w x3."""
        (k1, k2), (q1, q2, q3), (e1, e2, e3) = self.K, self.q, self.E
        return Rescaled(
            lam=self.lam,
            sigma=(self.alpha12 * k2, self.alpha21 * k1),
            P=(self.alpha13 / self.w, self.alpha23 / self.w),
            Q=(self.beta * k1, self.gamma * k2),
            e=(self.alpha31 * self.alpha13 * k1, self.alpha32 * self.alpha23 * k2),
            w=self.w,
            r=(q1 * e1, q2 * e2, q3 * e3),
        )

    def least_alpha32(self) -> float:
        """The conversion of tilapia above which perch can invade the two prey."""
        starved = replace(self, alpha32=0).rescaled()
        prey = starved.equilibria()["P3"]
        tilapia = prey[1] * self.K[1]
        return float(
            -starved.growth(prey)[2] * (1 + self.gamma * tilapia) / (self.alpha23 * tilapia)
        )


TABLE_1 = Model()
COEXISTENCE = Model(alpha32=5.4)
CYCLE = Model(alpha32=6, E=(0, 0, 0))

PRICES: Triple = (20, 20, 0.4)
COSTS: Triple = (1.96, 1.69, 2.5)
"""Assumed, for the rescaled system: fishing breaks even at (0.7, 0.65, 50)."""
