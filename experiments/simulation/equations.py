"""Is our reading of a model the paper's?"""

from experiments.output.algebra import Equations
from fishery import load
from fishery.files import Source


def equations(scenario: Source, *, zone: str | None = None) -> Equations:
    """A scenario's ODE with its numbers in place, and the events that the agents run.

    Print it, or call `latex()` or `to_dict()`. `zone` chooses the one zone to show.
    """
    return Equations(load(scenario), zone)
