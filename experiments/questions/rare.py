"""Rare extinctions: set up the splitting, and turn its repeats into an interval."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from abm.ensemble import Job
from abm.splitting import Splitting
from abm.state import Table
from experiments.execution import Runner, progress_bar
from fishery.life import year_classes
from meanfield import solve

REPEATS = 32


def yardsticks(job: Job) -> Table:
    """[step, species]: the lowest that the ODE has been so far.

    Measured against it, a run counts as low only for being unlucky, and not for following the
    ODE into a decline or a trough.
    """
    scenario, steps = job.scenario, int(job.lake().clock[0]["steps_per_year"])
    ode = solve(scenario, policy=job.policy, per_year=steps).levels[list(scenario.species)]
    one_fish = [year_classes(s).weight[0] / scenario.scale for s in scenario.species.values()]
    return np.maximum(np.minimum.accumulate(ode.to_numpy()), one_fish)


def rare_extinction(job: Job, species: int, yardstick: Table, runner: Runner) -> dict[str, Any]:
    """The probability of extinction and its 95% interval, or an upper bound."""
    name = list(job.scenario.species)[species]
    job = replace(job, replicates=max(50, min(job.replicates // 5, 100_000)))
    with progress_bar(runner.progress, f"Choosing levels for {name}", None):
        splitting = Splitting(job, species, np.ascontiguousarray(yardstick), REPEATS).piloted()
    bound = {
        "probability": 0.0,
        "low": 0.0,
        "high": min(1, 10 * splitting.pilot_estimate),
        "method": "bound",
    }
    if not splitting.reaches_zero:
        return bound
    summary = runner.run(splitting, f"Splitting for {name}")
    mean, error = float(summary.mean["estimate"]), float(summary.error("estimate"))
    if not mean:
        return bound
    # The repeats are skewed to the right, so the interval is symmetric in the logarithm.
    factor = math.exp(stdtrit(REPEATS - 1, 0.975) * error / mean)
    return {
        "probability": mean,
        "low": mean / factor,
        "high": min(1, mean * factor),
        "method": "splitting",
    }
