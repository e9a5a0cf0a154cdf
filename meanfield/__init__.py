"""The deterministic side: the ODE of any scenario."""

from meanfield.integration import Solution, SolverError, solve

__all__ = ["Solution", "SolverError", "solve"]
