"""Models that papers use, each as a scenario's tables and as a right-hand side written by hand."""

from math import log, pi, sin

from fishery import Scenario


def _pair(x, y, **parameters):
    species = {"x": {"initial": 40, "equation": x}, "y": {"initial": 8, "equation": y}}
    return {"parameters": {"r": 1, "K": 100} | parameters, "species": species}


LOGISTIC = "r*x*(1 - x/K)"
MODELS = {
    "Holling III": (
        _pair(f"{LOGISTIC} - 2*x^2*y/(900 + x^2)", "0.5*x^2*y/(900 + x^2) - 0.35*y"),
        lambda t, x, y: [
            x * (1 - x / 100) - 2 * x * x * y / (900 + x * x),
            0.5 * x * x * y / (900 + x * x) - 0.35 * y,
        ],
    ),
    "Beddington-DeAngelis": (
        _pair(f"{LOGISTIC} - a*x*y/(20 + x + 2*y)", "0.5*a*x*y/(20 + x + 2*y) - 0.3*y", a=1.5),
        lambda t, x, y: [
            x * (1 - x / 100) - 1.5 * x * y / (20 + x + 2 * y),
            0.75 * x * y / (20 + x + 2 * y) - 0.3 * y,
        ],
    ),
    "ratio dependence": (
        _pair(f"{LOGISTIC} - 0.8*x*y/(x + y)", "y*(0.6*x/(x + y) - 0.3)"),
        lambda t, x, y: [x * (1 - x / 100) - 0.8 * x * y / (x + y), y * (0.6 * x / (x + y) - 0.3)],
    ),
    "Leslie-Gower": (
        _pair(f"{LOGISTIC} - 0.02*x*y", "0.4*y*(1 - 3*y/x)"),
        lambda t, x, y: [x * (1 - x / 100) - 0.02 * x * y, 0.4 * y * (1 - 3 * y / x)],
    ),
    "a prey refuge": (
        _pair(
            f"{LOGISTIC} - (1 - m)*x*y/(30 + (1 - m)*x)",
            "0.6*(1 - m)*x*y/(30 + (1 - m)*x) - 0.3*y",
            m=0.4,
        ),
        lambda t, x, y: [
            x * (1 - x / 100) - 0.6 * x * y / (30 + 0.6 * x),
            0.36 * x * y / (30 + 0.6 * x) - 0.3 * y,
        ],
    ),
    "Gompertz": (
        {
            "species": {"x": {"initial": 10, "equation": "0.7*x*log(100/x)"}},
            "fleets": {"E": {"effort": 3, "catchability": {"x": 0.1}}},
        },
        lambda t, x, e: [0.7 * x * log(100 / x) - 0.1 * e * x, 0],
    ),
    "juveniles that mature": (
        _pair("2*y - (m + 0.3)*x", "m*x - 0.2*y - 0.02*y^2", m=0.5),
        lambda t, x, y: [2 * y - 0.8 * x, 0.5 * x - 0.2 * y - 0.02 * y * y],
    ),
    "a reserve": (
        _pair(
            f"{LOGISTIC} - s1*x + s2*y - 0.6*x", "0.8*y*(1 - y/50) + s1*x - s2*y", s1=0.3, s2=0.5
        ),
        lambda t, x, y: [
            x * (1 - x / 100) - 0.9 * x + 0.5 * y,
            0.8 * y * (1 - y / 50) + 0.3 * x - 0.5 * y,
        ],
    ),
    "a tax": (
        {
            "parameters": {"r": 1, "K": 100, "q": 0.8, "p": 4, "tau": 1, "c": 3},
            "species": {"x": {"initial": 60, "equation": LOGISTIC}},
            "fleets": {
                "E": {
                    "effort": 5,
                    "catch": {"x": "q*E*x/(E + 0.5*x)"},
                    "equation": "0.3*((p - tau)*q*x/(E + 0.5*x) - c)*E",
                }
            },
        },
        lambda t, x, e: [
            x * (1 - x / 100) - 0.8 * e * x / (e + 0.5 * x),
            0.3 * (2.4 * x / (e + 0.5 * x) - 3) * e,
        ],
    ),
    "a toxicant": (
        {
            "species": {"x": {"initial": 60, "equation": "x*(1 - 0.5*U - x/100)"}},
            "variables": {
                "T": {"equation": "2 - 0.5*T - 0.01*T*x"},
                "U": {"equation": "0.01*T*x - 1.5*U"},
            },
        },
        lambda t, x, c, u: [
            x * (1 - 0.5 * u - x / 100),
            2 - 0.5 * c - 0.01 * c * x,
            0.01 * c * x - 1.5 * u,
        ],
    ),
    "a seasonal harvest": (
        {
            "species": {"x": {"initial": 80, "growth": 1, "capacity": 100}},
            "fleets": {"E": {"effort": 1, "catch": {"x": "15*(1 + sin(2*pi*t))"}}},
        },
        lambda t, x, e: [x * (1 - x / 100) - 15 * (1 + sin(2 * pi * t)), 0],
    ),
}


def model(name, **more):
    return Scenario(**{"years": 20, "scale": 100} | MODELS[name][0] | more)
