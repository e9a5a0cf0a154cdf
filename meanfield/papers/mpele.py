"""Mpele, Makinde and Nkansah-Gyekye: perch x, tilapia y and dagaa z under constant effort."""

from dataclasses import dataclass

import numpy as np

from fishery.layout import Array

PRESENT = {1: "", 2: "z", 3: "x", 4: "y", 5: "xy", 6: "xz", 7: "yz", 8: "xyz"}
"""The species in each of the equilibria E1 to E8."""


@dataclass(frozen=True)
class Model:
    """Equations (2.1) to (2.3), which are `du/dt = u * (c - A u)` for `u = (x, y, z)`."""

    a: tuple[float, float, float]
    rho: float
    gamma: float
    psi: float
    c: tuple[float, float, float]
    start: tuple[float, float, float] = (10, 10, 10)

    @property
    def matrix(self) -> Array:
        """A: crowding on the diagonal, and predation, which is antisymmetric."""
        predation = np.array([[0, self.rho, -self.gamma], [0, 0, -self.psi], [0, 0, 0]])
        return np.diag(self.a) + predation - predation.T

    def slope(self, u: Array) -> Array:
        """du/dt."""
        return u * (self.c - self.matrix @ u)

    def equilibrium(self, number: int) -> Array:
        """E1 to E8, whether or not it is positive."""
        present = np.array([letter in PRESENT[number] for letter in "xyz"])
        u = np.zeros(3)
        u[present] = np.linalg.solve(self.matrix[present][:, present], np.array(self.c)[present])
        return u

    def exists(self, number: int) -> bool:
        """Whether that equilibrium is positive, by the inequalities of section 3."""
        (a1, a2, a3), (c1, c2, c3) = self.a, self.c
        rho, gamma, psi = self.rho, self.gamma, self.psi
        margins = {
            1: [],
            2: [c3],
            3: [c1],
            4: [c2],
            5: [a2 * c1 - c2 * rho, a1 * c2 + c1 * rho],
            6: [a1 * c3 - c1 * gamma, a3 * c1 + c3 * gamma],
            7: [a2 * c3 - c2 * psi, a3 * c2 + c3 * psi],
            8: [
                c1 * (psi**2 + a2 * a3)
                - c2 * (a3 * rho + gamma * psi)
                + c3 * (gamma * a2 - rho * psi),
                c1 * (a3 * rho - gamma * psi)
                + c2 * (a1 * a3 + gamma**2)
                + c3 * (rho * gamma + psi * a1),
                c3 * (rho**2 + a1 * a2)
                + c2 * (gamma * rho - psi * a1)
                - c1 * (gamma * a2 + psi * rho),
            ],
        }
        return all(margin > 0 for margin in margins[number])

    def jacobian(self, u: Array) -> Array:
        """The Jacobian at `u`."""
        return np.diag(self.c - self.matrix @ u) - u[:, None] * self.matrix

    def polynomial(self) -> tuple[float, float, float]:
        """p, q and r in `L^3 + p L^2 + q L + r`, the characteristic polynomial at E8."""
        (a1, a2, a3), (x, y, z) = self.a, self.equilibrium(8)
        rho2, gamma2, psi2 = self.rho**2, self.gamma**2, self.psi**2
        return (
            a1 * x + a2 * y + a3 * z,
            (a1 * a2 + rho2) * x * y + (a1 * a3 + gamma2) * x * z + (a2 * a3 + psi2) * y * z,
            (a1 * a2 * a3 + a1 * psi2 + a2 * gamma2 + a3 * rho2) * x * y * z,
        )

    def routh_hurwitz(self) -> bool:
        """Whether E8 is locally stable."""
        p, q, r = self.polynomial()
        return bool(p > 0 and r > 0 and p * q > r)

    def lyapunov(self, u: Array) -> float:
        """V of (3.5), with equal weights."""
        star = self.equilibrium(8)
        return float(np.sum(u - star - star * np.log(u / star)))

    def lyapunov_slope(self, u: Array) -> float:
        """dV/dt of (3.11): with equal weights the predation terms cancel."""
        return -float(np.dot(self.a, (u - self.equilibrium(8)) ** 2))

    def runge_kutta(self, steps: int, h: float = 1.0) -> Array:
        """Classical RK4. With the default step it gives Tables 5 and 6."""
        path = [np.array(self.start, float)]
        for _ in range(steps):
            u = path[-1]
            k1 = self.slope(u)
            k2 = self.slope(u + h * k1 / 2)
            k3 = self.slope(u + h * k2 / 2)
            path.append(u + h * (k1 + 2 * k2 + 2 * k3 + self.slope(u + h * k3)) / 6)
        return np.array(path)


SETS = {  # Tables 1 to 4
    "1a": Model((0.0125, 0.07, 0.01), 0.04, 0.005, 0.005, (0.95, 0.5, 0.4)),
    "1b": Model((0.003, 0.055, 0.001), 0.02, 0.001, 0.001, (0.91, 0.7, 0.21)),
    "2a": Model((0.0015, 0.005, 0.001), 0.002, 0.001, 0.001, (0.75, 0.6, 0.9)),
    "2b": Model((0.002, 0.0035, 0.0005), 0.0002, 0.0005, 0.0005, (0.22, 0.22, 0.225)),
    "3a": Model((0.0015, 0.003, 0.004), 0.002, 0.0035, 0.001, (0, 0, 0.85)),
    "3b": Model((0.0008, 0.001, 0.0005), 0.0003, 0.0004, 0.0004, (0.42, 0.18, 0.78)),
    "4a": Model((1.3e-5, 1.5e-5, 4e-6), 1e-6, 4e-6, 4e-6, (0.1, 0.1, 0.12), (50, 10, 10)),
    "4b": Model((2.4e-7, 2.2e-7, 8e-8), 4e-8, 8e-8, 8e-8, (0.02, 0.01, 0.024)),
}
