"""Newton's method for states at rest, and their stability.

It works on growth per head and on relative changes, so that three thousandths of a fish and a
million boats are found to the same precision. It is written here, not taken from scipy, because
it must solve hundreds of starts at once.
"""

import numpy as np

from fishery import NyanzaError
from fishery.layout import Array
from meanfield.manager import Manager
from meanfield.system import System

MAX_VARIABLES = 400

_NUDGE = 1e-5
_TRACE = 1e-25  # of a typical stock: a rare invader
_NEUTRAL = 1e-6  # of the fastest rate: an eigenvalue this close to the imaginary axis


class Steady:
    """The states at rest of an ODE whose rates do not change with time."""

    tries = 24  # starts for each set of species and fleets
    zooms = 7  # refinements of a reference point

    def __init__(self, system: System) -> None:
        if len(system.initial) > MAX_VARIABLES:
            raise NyanzaError(
                f"this ODE has {len(system.initial):,} variables, and equilibria are found for at "
                f"most {MAX_VARIABLES}; merge zones or fleets"
            )
        self.system = system
        self.start = system.initial.copy()
        Manager(system).retire(self.start, system.regimes[0])
        layout, fish, fleets = system.layout, system.fish, system.fleets
        effort = system.split(self.start)[1]
        biomass = system.typical[layout.species] * layout.start_share
        self.typical = system.join(
            np.where(biomass > 0, biomass, 1), np.where(effort > 0, effort, 1)
        )
        self.free = system.join(fish.habitable, fleets.stiffness > 0)
        self.stocked = system.join(fish.stocking > 0, np.zeros(len(effort), bool))
        self.refilled = system.join(fish.stocking > 0, fleets.newcomers > 0)
        cap = (system.regimes[0].max_effort / layout.counts)[layout.group]
        self.ceiling = system.join(np.full(system.fish_size, np.inf), cap)
        species = system.scenario.species.values()
        rates = [max(s.growth, s.mortality) for s in species] + list(fleets.stiffness * layout.cost)
        self.pace = max(rates) or 1.0
        self.heaviest_fishing = 300 * self.pace  # the mortality up to which yields are sought

    def response(self, states: Array) -> Array:
        """How fast states change."""
        return self.system.velocity(states)

    def growth(self, states: Array) -> Array:
        """Growth per head, for the variables that are positive."""
        return self.response(states) / np.where(states > 0, states, 1)

    def accounts(self, states: Array) -> tuple[Array, Array]:
        """Yearly catch by [group, species], and each fleet's profit per unit of effort."""
        fishing = self.system.flows(states).fishing
        return fishing.catch, fishing.margin

    def solve(self, states: Array, moving: Array, rounds: int = 60) -> Array:
        """Bring the `moving` variables of each state to rest. States that fail become NaN."""
        states, moving = states.copy(), np.broadcast_to(moving, states.shape)
        unsettled = np.arange(len(states))
        for _ in range(rounds):
            if not len(unsettled):
                break
            states[unsettled], settled = self._newton(states[unsettled], moving[unsettled], 0.0)
            unsettled = unsettled[~settled & np.isfinite(states[unsettled]).all(axis=1)]
        states[unsettled] = np.nan
        return states

    def settle(self, states: Array, moving: Array) -> Array:
        """The rest state that no absent variable could invade, from each start, or NaN.

        A trickle of immigrants keeps everything positive. It is turned down step by step, and
        what then cannot hold its own is set to zero.
        """
        moving = moving & ((states > 0) | self.refilled)
        states = np.where(moving & (states == 0), self.typical, states)
        for trickle in np.geomspace(1e-3, 1e-15, 36) * self.pace:
            states, _ = self._newton(states, moving, trickle)
        result = np.full_like(states, np.nan)
        for least in (1e-8, 1e-3):  # the second is for a stock on the very edge of holding its own
            lost = moving & (states < least * self.typical) & ~self.stocked
            left = np.isnan(result).any(axis=1)
            result[left] = self.solve(np.where(lost, 0, states)[left], (moving & ~lost)[left], 20)
        return result

    def eigenvalues(self, state: Array, among: Array | bool = True) -> Array:
        """The eigenvalues at a state of rest, per year, the largest real part first.

        Only the variables `among` are disturbed. What is absent stays absent, so the Jacobian is
        block triangular.
        """
        free = self.free & among
        present = free & (state > 0) & (state < self.ceiling * (1 - 1e-9))
        absent = np.flatnonzero(free & (state == 0) & (self.ceiling > 0))
        traces = _TRACE * self.typical[absent]
        invaded = state + np.eye(len(state))[absent] * traces[:, None]
        blocks = [
            self._slopes(state[None], 0.0)[0][present][:, present],
            self.response(invaded)[:, absent].T / traces,
        ]
        values = self._rates(blocks)
        return values[np.lexsort((-values.imag, -values.real))]

    def stability(self, eigenvalues: Array) -> str:
        """`stable`, `unstable` (a saddle too) or `neutral`."""
        growth = eigenvalues.real.max(initial=-np.inf) / self.pace
        return "neutral" if abs(growth) <= _NEUTRAL else "stable" if growth < 0 else "unstable"

    def _rates(self, blocks: list[Array]) -> Array:
        return np.concatenate([np.linalg.eigvals(block) for block in blocks]).astype(complex)

    def _residual(self, states: Array, trickle: float) -> Array:
        positive = np.where(states > 0, states, 1)
        growth = self.growth(states) + trickle * self.typical / positive
        return np.minimum(growth, self.pace * (self.ceiling / positive - 1))

    def _slopes(self, states: Array, trickle: float) -> Array:
        """[state, i, j]: how the growth of i answers a relative change in j."""
        nudges = _NUDGE * np.eye(states.shape[-1])
        up, down = (self._residual(states[:, None] * (1 + n), trickle) for n in (nudges, -nudges))
        return np.swapaxes(up - down, 1, 2) / (2 * _NUDGE)

    def _newton(self, states: Array, moving: Array, trickle: float) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            residual = np.where(moving, self._residual(states, trickle), 0)
            slopes = np.where(moving[:, None] & moving[..., None], self._slopes(states, trickle), 0)
            usable = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
            slopes[~usable] = 0
            sizes = np.abs(slopes).max(axis=1, keepdims=True)
            sizes[sizes == 0] = 1
            step = (
                -(np.linalg.pinv(slopes / sizes, 1e-10) @ residual[..., None])[..., 0] / sizes[:, 0]
            )
            step = np.where(moving, step, 0)
            settled = (np.abs(step) < 3e-7) & (np.abs(residual) < 1e-10 * self.pace)
            states = states * (1 + step.clip(-0.9, 9))
            usable &= (~moving | (states > 1e-22 * self.typical)).all(axis=1)
        return np.where(usable[:, None], states, np.nan), np.all(settled, axis=1)
