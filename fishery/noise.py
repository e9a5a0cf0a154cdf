"""Environmental noise: an Ornstein-Uhlenbeck process, sampled with its mean over each step."""

from typing import Any

import numpy as np


def red_noise(memory: Any, step: float) -> dict[str, Any]:
    """The coefficients of a process whose mean over a year has standard deviation 1.

    Its anomaly becomes `persistence * anomaly + innovation * z`, and its mean over the step is
    `from_ends * (the two anomalies) + from_within * z'`, for standard normal z and z'.
    """
    u = step / memory
    yearly_sd = memory * np.sqrt(2 * (1 / memory + np.expm1(-1 / memory)))
    unexplained = np.where(u < 1e-3, u**3 / 12, u - 2 * np.tanh(u / 2))
    return {
        "persistence": np.exp(-u),
        "innovation": np.sqrt(-np.expm1(-2 * u)),
        "from_ends": np.tanh(u / 2) / u / yearly_sd,
        "from_within": np.sqrt(2 * unexplained) / u / yearly_sd,
    }
