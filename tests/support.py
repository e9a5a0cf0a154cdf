"""Scenarios and independent answers that several test files use."""

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm

from abm.ensemble import Job
from fishery import Scenario

Z = 4.0
"""Standard errors allowed in a statistical test."""


def stock(years=10, scale=1, method="auto", fleets=None, **species):
    """One species, called fish."""
    return Scenario(
        years=years, scale=scale, method=method, species={"fish": species}, fleets=fleets or {}
    )


def paths(scenario, replicates, seed=1, policy="baseline"):
    """The log of an ensemble, replicate by replicate."""
    return Job(scenario, replicates, seed, policy=policy).log(0, replicates)


def assert_mean(samples, expected):
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert np.all(np.abs(samples.mean(axis=0) - expected) <= Z * error)


def assert_variance(samples, expected):
    assert_mean((samples - samples.mean(axis=0)) ** 2, expected)


def master_equation(births, deaths, start, years):
    """The distribution of a count after `years`, from the total rates in each state."""
    generator = np.diag(births[:-1], 1) + np.diag(deaths[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    return expm(generator * years)[start]


def busy_lake(**changes):
    """Zones, predation, stocking, every harvest law, both kinds of fleet, and a policy."""
    return Scenario(
        years=6,
        species={
            "prey": {
                "initial": 300,
                "growth": 1.1,
                "capacity": 400,
                "mortality": 0.1,
                "turnover": 0.2,
                "pollution_mortality": 0.2,
                "movement": 0.8,
                "price": 2,
                "weight": 0.5,
            },
            "hunter": {
                "initial": 60,
                "growth": 0.3,
                "crowding": 0.004,
                "mortality": 0.2,
                "stocking": 5,
                "movement": 0.3,
                "price": 9,
                "weight": 2,
            },
        },
        interactions=[
            {"predator": "hunter", "prey": "prey", "loss": 4e-3, "gain": 2e-3, "saturation": 0.01}
        ],
        zones={
            "gulf": {"share": 0.2, "pollution": 1, "neighbours": ["shore"]},
            "shore": {"share": 0.3, "pollution": 0.3},
            "deep": {},
        },
        fleets={
            "nets": {
                "effort": 30,
                "catchability": {"prey": 0.006, "hunter": 0.002},
                "cost": 2,
                "stiffness": 0.2,
                "catch_saturation": 0.001,
                "effort_per_boat": 0.5,
            },
            "lines": {"effort": 2.5, "catchability": {"hunter": 4e-4}, "catch_exponent": 2},
            "traps": {"effort": 1, "catchability": {"prey": 6}, "catch_exponent": 0},
        },
        policies={
            "strict": {
                "max_effort": {"nets": 33, "lines": 2},
                "quota": {"hunter": 4},
                "landing_tax": {"prey": 0.3},
                "closed_zones": ["shore"],
            }
        },
    ).updated(changes)


@st.composite
def lakes(draw):
    """Variations on the busy lake, from a few fish to nearly the limit."""
    rate = st.sampled_from([0, 0.05, 0.7, 6])
    scale = draw(st.sampled_from([0.02, 0.1, 1, 30, 1e5, 1e12]))
    changes = {
        "years": 2,
        "scale": scale,
        "steps_per_year": draw(st.sampled_from([1, 5, 12])),
        "method": draw(st.sampled_from(["auto", "exact"])) if scale < 1 else "auto",
        "fleets.traps.catch_exponent": draw(st.sampled_from([0.5, 1])),
        "fleets.traps.catchability.prey": draw(st.sampled_from([0, 0.1])),
        "species.hunter.stocking": draw(st.sampled_from([0, 5])),
        "species.hunter.initial": draw(st.sampled_from([0, 60])),
    }
    for key in ("mortality", "turnover", "movement"):
        changes |= {f"species.{name}.{key}": draw(rate) for name in ("prey", "hunter")}
    return busy_lake(**changes)
