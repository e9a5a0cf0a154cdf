"""Nyakinda and Ongati: a logistic stock P of perch under four harvest laws."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

LAWS = ("constant", "proportional", "quadratic", "saturating")

CATCHES = dict(
    zip(
        range(1979, 1999),
        [
            *(4_286e3, 4_310e3, 22_835e3, 33_134e3, 52_370e3, 41_319e3, 50_029e3),
            *(64_929e3, 86_833e3, 82_020e3, 119_276e3, 118_504e3, 122_781e3, 105_980e3),
            *(109_196e3, 88_838e3, 102_427e3, 96_472e3, 73_005e3, 76_664e3),
        ],
        strict=True,
    )
)
"""Table 1: perch landed from the Nyanza Gulf. Its "tonnes" can only be kilograms."""

DAMAGED = {
    1983: 'printed as "52,37, 000", which has lost a digit; read as 52,370,000',
    1993: 'printed as "109,196,", which has lost its last three digits; read as 109,196,000',
}


@dataclass(frozen=True)
class Model:
    """Equation (3.1.2). The defaults are the paper's estimates, with `P0` the catch of 1981."""

    r: float = 0.41728643
    k: float = 345_036_000
    h: float = 0.170341985
    lam: float = 35_994_710.17
    P0: float = 22_835_000

    @property
    def largest_lambda(self) -> float:
        """The largest constant harvest that leaves an equilibrium, which is the MSY."""
        return self.r * self.k / 4

    def harvest(self, law: str, stock: float) -> float:
        """psi(P). The saturating law tends to `h * lam`."""
        return {
            "constant": self.lam * (stock > 0),
            "proportional": self.h * stock,
            "quadratic": self.h * stock**2,
            "saturating": self.h * self.lam * stock / (self.lam + stock),
        }[law]

    def slope(self, law: str, stock: float) -> float:
        """dP/dt."""
        return self.r * stock * (1 - stock / self.k) - self.harvest(law, stock)

    def stock(self, law: str, t: float) -> float:
        """P(t), in closed form."""
        if law == "constant":
            return self._under_constant_harvest(t)
        if law == "saturating":
            return self._under_saturating_harvest(t)
        net, m = {
            "proportional": (self.r - self.h, self.r / self.k),
            "quadratic": (self.r, self.r / self.k + self.h),
        }[law]
        spread = -math.expm1(-net * t) / net if net else t
        return self.P0 / (math.exp(-net * t) + m * self.P0 * spread)

    def collapse_time(self) -> float:
        """When a constant harvest empties the lake; infinite if it never does."""
        b, excess = self.r / self.k, self.lam - self.largest_lambda
        pull = self.lam - self.r * self.P0 / 2  # P = 0 where tan(omega t) / omega = P0 / pull
        omega = math.sqrt(abs(b * excess))
        if excess > 0:
            return math.atan2(omega * self.P0, pull) / omega
        if pull <= omega * self.P0:
            return math.inf
        return math.atanh(omega * self.P0 / pull) / omega if omega else self.P0 / pull

    def _under_constant_harvest(self, t: float) -> float:
        """With v = P - k/2, the equation is the Riccati `dv/dt = -b v^2 - excess`."""
        if t >= self.collapse_time():
            return 0.0
        b, excess, v = self.r / self.k, self.lam - self.largest_lambda, self.P0 - self.k / 2
        omega = math.sqrt(abs(b * excess))
        bent = (math.tan if excess > 0 else math.tanh)(omega * t) / omega if omega else t
        return self.k / 2 + (v - excess * bent) / (1 + b * v * bent)

    def _under_saturating_harvest(self, t: float) -> float:
        """Partial fractions give t as a sum of logarithms of P, which is then inverted."""
        roots = np.roots([1, self.lam - self.k, self.k * self.lam * (self.h / self.r - 1)])
        poles = np.array([0, *roots], complex)
        residues = [(self.lam + p) / np.prod(p - np.delete(poles, i)) for i, p in enumerate(poles)]
        rising = self.slope("saturating", self.P0) > 0
        resting = poles.real[(poles.imag == 0) & (poles.real >= 0)]
        limit = min(resting[resting > self.P0]) if rising else max(resting[resting <= self.P0])

        def lateness(log_gap: float) -> float:
            gap = (self.P0 - limit) * math.exp(log_gap)
            logs = np.log((limit - poles + gap) / (self.P0 - poles))
            return float(-self.k / self.r * np.dot(residues, logs).real - t)

        if t == 0 or limit == self.P0 or lateness(-600) < 0:
            return float(limit if t else self.P0)
        return float(limit + (self.P0 - limit) * math.exp(brentq(lateness, -600, 0, xtol=1e-14)))


TO_1991 = Model()
TO_1996 = Model(r=0.31728643, lam=27_368_810.17)
