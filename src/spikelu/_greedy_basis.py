"""The greedy choice of independent columns in a given order, by updates of a basis of [A | I].

The basis starts with all slacks, and a column is independent of those chosen if it can replace one of them. Two
shortcuts keep long runs cheap. Each is taken once the trials that it could have saved have cost as much as it does.
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._core._api import SingularMatrixError, SparseVector
from ._factorize import factorize
from ._rank_scaling import find_sorted_pivots

# Trying a column costs about as much as this many nonzeros, however sparse it is, because of the Python calls.
TRIAL_OVERHEAD = 200
# The probe discards a column only this far below the tolerance, as its random weights can cancel by chance.
PROBE_MARGIN = 1e-3
# An elimination with rook pivoting costs about as much for each entry as a trial does for this many nonzeros.
ELIMINATION_COST = 100


class GreedyBasis:
    def __init__(self, matrix: sp.csc_array, tolerance: float) -> None:
        rows, columns = matrix.shape
        self.matrix, self.tolerance = matrix, tolerance
        self.lu = factorize(self.matrix, basis=np.arange(columns, columns + rows), scaling=None)
        self.is_slack = np.ones(rows)
        self.alpha = SparseVector(rows, matrix.dtype)
        self.random = np.random.default_rng(0)
        self.chosen: list[int] = []
        self.batch_size = rows

    def choose(self, candidates: NDArray[np.int32]) -> list[int]:
        waiting = candidates[::-1].tolist()
        rejecting = accepting = 0  # the cost of either kind of trial since its shortcut was last taken
        while waiting and len(self.chosen) < len(self.is_slack):
            if self._enter(waiting.pop()):
                accepting += self.alpha.nnz
            else:
                rejecting += TRIAL_OVERHEAD + self.alpha.nnz
            if rejecting > self.matrix.nnz // 4 + len(waiting):
                waiting, rejecting = self._probe(np.array(waiting, np.intp)), 0
            if accepting > ELIMINATION_COST * self.matrix.nnz and accepting > ELIMINATION_COST * self.lu.nnz:
                self._enter_batch(waiting)
                accepting = 0
        return self.chosen

    def _enter(self, column: int) -> bool:
        self.lu.ftran_column(column, self.alpha)
        indices = self.alpha.indices
        if not len(indices):
            return False
        sizes = np.abs(self.alpha.array[indices])
        best = (sizes * self.is_slack[indices]).argmax()
        position = int(indices[best])
        if not self.is_slack[position] or sizes[best] <= self.tolerance * max(sizes.max(), 1):
            return False
        try:
            self.lu.update(position, column)
        except SingularMatrixError:
            return False
        self.is_slack[position] = 0
        self.chosen.append(column)
        return True

    def _enter_batch(self, waiting: list[int]) -> None:
        """Accept the next columns all at once if they are independent. Otherwise try half as many the next time.

        After a dense column has been chosen, every trial is dense, but an elimination can put that column last.
        """
        rows, width = self.matrix.shape
        count = min(self.batch_size, rows - len(self.chosen), len(waiting))
        columns = self.chosen + waiting[: -count - 1 : -1]
        pivot_rows = find_sorted_pivots(self.matrix[:, columns], self.tolerance)[0]
        self.batch_size = max(count // 2, 1)
        if len(pivot_rows) < len(columns):
            return
        basis = width + np.arange(rows)
        basis[pivot_rows] = columns
        try:
            self.lu.set_basis(basis)
        except SingularMatrixError:
            return
        self.chosen, self.is_slack, self.batch_size = columns, (basis >= width).astype(float), 2 * count + 1
        del waiting[len(waiting) - count :]

    def _probe(self, waiting: NDArray[np.intp]) -> list[int]:
        """Return those waiting columns that may still be independent, at the cost of one solve and one product.

        A dependent column is orthogonal to the slacks' rows of B^-1, and so to a random combination of them.
        """
        mix = self.lu.solve_transposed(self.is_slack * self.random.uniform(1, 2, len(self.is_slack)))
        return waiting[np.abs(mix @ self.matrix)[waiting] > PROBE_MARGIN * self.tolerance].tolist()
