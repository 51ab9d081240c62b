# cython: language_level=3, wraparound=False, cdivision=True, initializedcheck=False
# cython: auto_pickle=False
# meson.build sets boundscheck, because a directive here would override the build option `checked`.
"""A left-looking incomplete Cholesky factorization of limited size.

Column j of L is ``M[j:, j] - L[j:, :j] @ L[j, :j]``, divided by the square root of its first entry. Only its largest
entries are kept, as many as the column of M has plus `fill`, so the memory is known in advance.

References
----------
C.-J. Lin and J. J. Moré, "Incomplete Cholesky factorizations with limited memory", SIAM Journal on Scientific
    Computing 21 (1999), 24-45.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdlib cimport qsort

import numpy as np
import scipy.sparse as sp

from spikelu._validation.matrices import canonical_csc

# A pivot below this fraction of its original diagonal entry is rounding error, and counts as a breakdown.
cdef double SMALLEST_PIVOT = 1e-15


cdef struct Entry:
    int row
    double value


cdef int by_row(const void* left, const void* right) noexcept nogil:
    return (<const Entry*>left).row - (<const Entry*>right).row


cdef void move_largest_first(Entry* entries, Py_ssize_t count, Py_ssize_t wanted) noexcept nogil:
    """Quickselect: afterwards no entry beyond the first `wanted` is larger than one of those."""
    cdef Py_ssize_t low = 0, high = count - 1, left, right
    cdef double size
    while low < high:
        size, left, right = fabs(entries[wanted].value), low, high
        while left <= right:
            while fabs(entries[left].value) > size:
                left += 1
            while fabs(entries[right].value) < size:
                right -= 1
            if left <= right:
                entries[left], entries[right] = entries[right], entries[left]
                left += 1
                right -= 1
        if right < wanted:
            low = left
        if wanted < left:
            high = right


@cython.final
cdef class IncompleteCholesky:
    """L with L L^T close to ``matrix + shift * I``, of which only the lower triangle is read.

    A column of L has at most `fill` more entries than that of the matrix. A pivot that is not positive
    raises LinAlgError.
    """

    cdef readonly Py_ssize_t nnz
    cdef int order
    cdef double[::1] diagonal

    # These hold L below its diagonal, by columns, with ascending rows in each.
    cdef Py_ssize_t[::1] start
    cdef int[::1] row
    cdef double[::1] value

    # Column j needs row j of L, which column storage does not give. So cursor[k] points to the next unused entry of
    # column k, and k waits in a linked list for that entry's row, which is the next column that it updates.
    cdef Py_ssize_t[::1] cursor
    cdef int[::1] first_waiting, next_waiting

    # While column j is computed, work[i] is valid only if seen_in[i] == j, so `work` never has to be cleared.
    # `entries` lists those rows i.
    cdef double[::1] work
    cdef int[::1] seen_in
    cdef Entry[::1] entries

    def __cinit__(self, matrix, double shift, int fill):
        matrix = canonical_csc(matrix, "the matrix")
        if matrix.dtype.kind == "c":
            raise TypeError("the matrix is complex, and must be real")
        if matrix.shape[0] != matrix.shape[1] or fill < 0:
            raise ValueError("the matrix must be square, and fill must be 0 or more")
        below = sp.csc_array(sp.tril(matrix, -1))
        order = self.order = matrix.shape[0]
        capacity = np.minimum(np.diff(below.indptr).astype(np.intp) + fill, np.arange(order)[::-1])
        self.diagonal = matrix.diagonal() + shift
        self.start, self.cursor = np.zeros(order + 1, np.intp), np.zeros(order, np.intp)
        self.row, self.value = np.empty(capacity.sum(), np.intc), np.empty(capacity.sum())
        self.first_waiting, self.next_waiting, self.seen_in = np.full((3, order), -1, np.intc)
        self.work = np.zeros(order)
        self.entries = np.zeros(order, np.dtype([("row", np.intc), ("value", np.float64)], align=True))
        if not self.eliminate(below.indptr.astype(np.intp), below.indices.astype(np.intc), below.data, capacity):
            raise np.linalg.LinAlgError("the incomplete Cholesky factorization met a pivot that is not positive")
        self.nnz = order + self.start[self.order]

    cdef bint eliminate(
        self, Py_ssize_t[::1] start, int[::1] row, double[::1] value, Py_ssize_t[::1] capacity
    ) except -1:
        """Compute L from the strict lower triangle of the matrix. Return False on a breakdown."""
        cdef int j
        cdef Py_ssize_t at, count
        cdef double pivot
        with nogil:
            for j in range(self.order):
                count, pivot = 0, self.diagonal[j]
                for at in range(start[j], start[j + 1]):
                    self.work[row[at]], self.seen_in[row[at]], self.entries[count].row = value[at], j, row[at]
                    count += 1
                count = self.subtract_earlier_columns(j, count, &pivot)
                if not pivot > SMALLEST_PIVOT * fabs(self.diagonal[j]):
                    return False
                self.diagonal[j] = sqrt(pivot)
                self.store_column(j, count, capacity[j])
        return True

    cdef Py_ssize_t subtract_earlier_columns(self, int j, Py_ssize_t count, double* pivot) noexcept nogil:
        cdef int i, following, k = self.first_waiting[j]
        cdef Py_ssize_t at
        cdef double multiplier
        while k >= 0:
            following, multiplier = self.next_waiting[k], self.value[self.cursor[k]]
            pivot[0] -= multiplier * multiplier
            for at in range(self.cursor[k] + 1, self.start[k + 1]):
                i = self.row[at]
                if self.seen_in[i] != j:
                    self.work[i], self.seen_in[i], self.entries[count].row = 0, j, i
                    count += 1
                self.work[i] -= multiplier * self.value[at]
            self.wait_at(k, self.cursor[k] + 1)
            k = following
        return count

    cdef void store_column(self, int j, Py_ssize_t count, Py_ssize_t capacity) noexcept nogil:
        cdef Py_ssize_t k, first = self.start[j]
        for k in range(count):
            self.entries[k].value = self.work[self.entries[k].row] / self.diagonal[j]
        if count > capacity:
            move_largest_first(&self.entries[0], count, capacity)
            count = capacity
        qsort(&self.entries[0], count, sizeof(Entry), by_row)
        for k in range(count):
            self.row[first + k], self.value[first + k] = self.entries[k].row, self.entries[k].value
        self.start[j + 1] = first + count
        self.wait_at(j, first)

    cdef void wait_at(self, int k, Py_ssize_t at) noexcept nogil:
        self.cursor[k] = at
        if at < self.start[k + 1]:
            self.next_waiting[k] = self.first_waiting[self.row[at]]
            self.first_waiting[self.row[at]] = k

    def solve(self, rhs):
        """Return x with L L^T x = rhs."""
        solution = np.array(rhs, np.float64)
        if solution.shape != (self.order,):
            raise ValueError(f"rhs must have shape ({self.order},), not {solution.shape}")
        cdef double[::1] x = solution
        cdef int j
        cdef Py_ssize_t at
        cdef double total
        with nogil:
            for j in range(self.order):
                total = x[j] / self.diagonal[j]
                x[j] = total
                for at in range(self.start[j], self.start[j + 1]):
                    x[self.row[at]] -= total * self.value[at]
            for j in range(self.order - 1, -1, -1):
                total = x[j]
                for at in range(self.start[j], self.start[j + 1]):
                    total -= self.value[at] * x[self.row[at]]
                x[j] = total / self.diagonal[j]
        return solution
