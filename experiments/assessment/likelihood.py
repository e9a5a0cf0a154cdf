"""Maximum likelihood, with lognormal error on each index."""

import math
from dataclasses import dataclass
from itertools import product

import emcee
import numpy as np
from scipy import optimize, special

from experiments.assessment.production import Stock, history
from fishery import NyanzaError
from fishery.layout import Array

# Catches are divided by the largest, so these hold in any unit.
BOUNDS = {"msy": (0.005, 50), "capacity": (0.5, 1000), "shape": (0.1, 4), "start": (0.02, 1.5)}
F_AT_MSY = (0.0025, 1.2)

_STARTS = 6
_IMPOSSIBLE = 1e6
_LEAST_SIGMA = 1e-7
_WALKERS, _BURN_IN, _STEPS = 100, 130, 270


@dataclass(frozen=True)
class Likelihood:
    """A point is the logarithms of MSY and K, then of the shape and the start if they are free.

    `log_index` is by [index, year], with NaN in gaps. Each index's q and sigma have closed forms.
    """

    catch: Array
    log_index: Array
    annual: bool
    at_start: bool  # the index measures the stock as a year starts, and not its mean
    free: tuple[str, ...]

    def stock(self, points: Array) -> Stock:
        """The parameters at these points."""
        values = dict(zip(self.free, np.exp(points.T), strict=True))
        ones = np.ones(len(points))
        unit = Stock(ones, values["capacity"], values.get("shape", ones), values.get("start", ones))
        return unit._replace(r=values["msy"] / unit.msy)

    def errors(self, stock: Stock) -> tuple[Array, Array, Array]:
        """log q and sigma by [candidate, index], and the catch that could not be taken."""
        past = history(stock, self.catch, self.annual)
        seen, known = (
            past.biomass[:, :-1] if self.at_start else past.mean_biomass,
            np.isfinite(self.log_index),
        )
        gaps, counts = np.where(known, self.log_index - np.log(seen)[:, None], 0), known.sum(axis=1)
        log_q = gaps.sum(axis=2) / counts
        squares = ((gaps - log_q[..., None]) ** 2 * known).sum(axis=2)
        return log_q, np.sqrt(squares / counts + _LEAST_SIGMA**2), past.shortfall

    def nll(self, points: Array) -> Array:
        """The negative log likelihood; very large, and sloping back, outside what is possible."""
        low, high = np.log([BOUNDS[name] for name in self.free]).T
        stock = self.stock(points.clip(low, high))
        tame = stock.f_at_msy.clip(*F_AT_MSY) / stock.f_at_msy
        _, sigma, shortfall = self.errors(stock._replace(r=stock.r * tame))
        outside = (
            np.abs(points - points.clip(low, high)).sum(axis=1) + np.abs(np.log(tame)) + shortfall
        )
        fitted = (np.log(sigma) + math.log(2 * math.pi * math.e) / 2) @ np.isfinite(
            self.log_index
        ).sum(axis=1)
        return np.where(outside > 0, _IMPOSSIBLE * (1 + outside), fitted)

    def best(self) -> Array:
        """The best point, polished from the best few of a grid."""
        axes = {"msy": np.geomspace(0.05, 5, 30), "capacity": np.geomspace(1, 300, 24)}
        axes |= {"shape": np.array([0.3, 1, 2.5]), "start": np.array([0.15, 0.4, 0.7, 1])}
        grid = np.log(list(product(*(axes[name] for name in self.free))))
        ranked = grid[self.nll(grid).argsort()]
        spaced = ranked[np.sort(np.unique(ranked[:, 1], return_index=True)[1])]  # one for each K

        def polish(point: Array, reach: float) -> optimize.OptimizeResult:
            simplex = np.vstack([point, point + reach * np.eye(len(point))])
            options = {
                "initial_simplex": simplex,
                "xatol": reach * 1e-4,
                "fatol": 1e-7,
                "maxfev": 1500,
            }
            return optimize.minimize(
                lambda p: self.nll(p[None])[0], point, method="Nelder-Mead", options=options
            )

        found = min(
            (polish(point, 0.1) for point in spaced[: 2 * _STARTS : 2]), key=lambda r: r.fun
        )
        found = polish(polish(found.x, 0.05).x, 0.001)
        if found.fun >= _IMPOSSIBLE:
            raise NyanzaError("no stock within the model's bounds could have given these catches")
        return np.asarray(found.x)

    def explore(self, best: Array, seed: int) -> tuple[Array, Array]:
        """Draws from the likelihood, and the points met that a test at 95% would not reject.

        The range of any quantity over the second set is its profile likelihood interval. The
        cut-off is the one that is exact for a linear model with this many observations.
        """
        count = int(np.isfinite(self.log_index).sum())
        spare = count - len(self.free) - len(self.log_index)
        cut = self.nll(best[None])[0] + count / 2 * math.log1p(
            special.stdtrit(spare, 0.975) ** 2 / spare
        )
        plausible = [best[None]]

        def log_density(points: Array) -> Array:
            nll = self.nll(points)
            plausible.append(points[nll <= cut])
            # Each q and sigma is integrated out. A prior flat in the logarithm of the growth
            # rate would pile draws on stocks that barely grow, so it is flat in the rate itself.
            with np.errstate(all="ignore"):
                prior = np.nan_to_num(np.log(self.stock(points).f_at_msy)).clip(-50, 1)
            return np.asarray(prior - nll * (count - len(self.log_index)) / count)

        random = np.random.RandomState(np.random.SeedSequence(seed).generate_state(4))
        moves = [(emcee.moves.DEMove(), 0.6), (emcee.moves.StretchMove(), 0.4)]
        sampler = emcee.EnsembleSampler(
            _WALKERS, len(best), log_density, moves=moves, vectorize=True
        )
        walkers = best + 1e-4 * random.standard_normal((_WALKERS, len(best)))
        sampler.run_mcmc(emcee.State(walkers, random_state=random.get_state()), _BURN_IN + _STEPS)
        draws = sampler.get_chain(discard=_BURN_IN, thin=27, flat=True)
        return draws[self.nll(draws) < _IMPOSSIBLE], np.concatenate(plausible)
