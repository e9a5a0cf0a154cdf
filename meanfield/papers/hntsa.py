"""Hntsa and Mengesha: a harvested logistic stock x, and its predator y."""

import math
from dataclasses import dataclass

import numpy as np

from fishery.layout import Array


@dataclass(frozen=True)
class Model:
    """Equation (6). Without `beta` and `alpha` it is (2) and (4): the predator harms no fish."""

    r: float = 0.1
    K: float = 100
    E: float = 0.05
    s: float = 0
    v: float = 0
    beta: float = 0
    alpha: float = 0
    x0: float = 20
    y0: float = 150

    def slope(self, u: Array) -> Array:
        """d(x, y)/dt."""
        x, y = u
        fish = self.r * (1 - x / self.K) - self.E - self.beta * y
        return u * (fish, -self.v + self.s * x - self.alpha * y)

    def jacobian(self, u: Array) -> Array:
        """The Jacobian at `u`."""
        x, y = u
        return np.array(
            [
                [self.r * (1 - 2 * x / self.K) - self.E - self.beta * y, -self.beta * x],
                [self.s * y, -self.v + self.s * x - 2 * self.alpha * y],
            ]
        )

    @property
    def asymptote(self) -> float:
        """Where the fish settle when no predator harms them, for E < r."""
        return self.K * (self.r - self.E) / self.r

    @property
    def case(self) -> str:
        """I, II or III, as the predator then holds its own, dies out or grows without bound."""
        gain = self.s * self.asymptote
        return "I" if math.isclose(gain, self.v, rel_tol=1e-9) else "II" if gain < self.v else "III"

    def fish(self, t: float) -> float:
        """Solution (3)."""
        return self.asymptote / (
            1 + (self.asymptote / self.x0 - 1) * math.exp((self.E - self.r) * t)
        )

    def predator(self, t: float) -> float:
        """Solution (5)."""
        lag = (self.x0 / self.fish(t)) ** (self.K * self.s / self.r)
        return self.y0 * lag * math.exp((self.s * self.asymptote - self.v) * t)

    def turning_time(self) -> float:
        """When the predator is lowest in case III: the fish then reach v / s."""
        odds = (self.asymptote / self.x0 - 1) / (self.s * self.asymptote / self.v - 1)
        return math.log(odds) / (self.r - self.E)

    def coexistence(self) -> Array:
        """(x3, y3) of the full model."""
        net = self.r - self.E
        stocks = [
            self.K * (self.v * self.beta + self.alpha * net),
            self.K * self.s * net - self.r * self.v,
        ]
        return np.array(stocks) / (self.K * self.s * self.beta + self.alpha * self.r)

    def msy(self) -> tuple[float, float]:
        """The effort and the yield at MSY. With `beta`, it holds while the predator persists."""
        if not self.beta:
            return self.r / 2, self.r * self.K / 4
        effort = (self.beta * self.v + self.alpha * self.r) / (2 * self.alpha)
        spread = self.K * self.s * self.beta + self.alpha * self.r
        return effort, self.K * self.alpha * effort**2 / spread


HARVEST = Model(y0=0)
CASES = {  # figures 7 to 9; case I's v follows from its s
    "I": Model(s=0.0084, v=0.42),
    "II": Model(s=0.002, v=0.3),
    "III": Model(s=0.003, v=0.1),
}
FULL = Model(E=0.0502, s=0.001, v=0.034, beta=0.0001, alpha=0.01, x0=30)  # figures 13 and 14
