"""Mehrotra's predictor-corrector method, and the linear solvers that it can run on."""

from .driver import solve_interior
from .linear_solvers import LINEAR_SOLVERS
from .splitting import SplittingPreconditioner

__all__ = ["LINEAR_SOLVERS", "SplittingPreconditioner", "solve_interior"]
