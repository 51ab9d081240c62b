"""What ``spikelu factor`` makes of a bare matrix, real or complex: equations whose solution is a vector of ones."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

import spikelu

from ..._validation.arrays import Scalars
from .._basis import with_slacks
from .._problem import INFINITE_BOUND
from .._tableau import exchange_position
from .._types import Floats, IntpArray
from .output import print_note


class Equations:
    """A basis of [A | I], with those members of `Tableau` that the command uses. Nonbasic variables are zero."""

    def __init__(self, matrix: sp.csc_array, names: list[str], basis: Any, **options: Any) -> None:
        self.names, self._matrix = names, with_slacks(matrix)
        self.rhs = matrix @ np.ones(matrix.shape[1])
        largest = np.abs(self.rhs).max(initial=0.0)
        if largest >= INFINITE_BOUND:  # as in a linear program, where such a right-hand side is no bound at all
            print_note("warning", f"the right-hand side is divided by {largest:g}, and so is the solution")
            self.rhs /= largest
        self.lu = spikelu.factorize(matrix, basis=basis, **options)

    @property
    def basis(self) -> IntpArray:
        return self.lu.basis

    def replace(self, leaving: int, entering: int) -> None:
        self.lu.update(exchange_position(self.names, self.basis, leaving, entering), entering)

    def solution(self) -> Scalars:
        values = np.zeros(len(self.names), self.lu.dtype)
        values[self.basis] = self.lu.solve(self.rhs, refine=1)
        return values

    def toarray(self) -> Scalars:
        table = self.lu.solve(self._matrix.toarray(), refine=1)
        table[:, self.basis] = np.eye(self.rhs.size)
        return table

    def reduced_costs(self) -> Floats:
        return np.zeros(len(self.names))
