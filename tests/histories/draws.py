"""Random choices: options, units, vectors, and the forms in which an argument can be given."""

import random

import numpy as np
import scipy.sparse as sp
from support import VARIANTS, vector_of

SMALL_INTEGERS = np.array([1.0, -1, 1, -1, 2, -2, 3, -3])
GAUSSIAN_INTEGERS = np.array([1, -1, 1j, -1j, 1 + 1j, -1 + 1j, 2 - 1j, -1 - 2j, 2j, -3])
OPTIONS = {
    "pivoting": ["partial"] * 4 + ["rook", "complete"],
    "pivot_threshold": [0.1] * 5 + [0.01, 0.5, 1.0],
    "pivot_tolerance": [1e-14] * 15 + [0],
    "singular": ["raise", "raise", "repair"],
    "scaling": ["auto"] * 12 + [None, None, "geometric", "extremes", "equilibrate", "min-max"],
    "max_updates": [None, None, None, 0, 1, 4, 100, 100],
    "auto_refactorize": [True, True, False],
}


class Draws:
    def __init__(self, seed):
        # Python's generator is the faster for scalars. RandomState gives the same stream in every release of NumPy.
        self.scalars, self.arrays = random.Random(seed), np.random.RandomState(seed)
        self.dtype, self.small_integers = np.dtype(float), SMALL_INTEGERS
        if seed % 2:
            choices = [GAUSSIAN_INTEGERS] * 4 + [1j * SMALL_INTEGERS, SMALL_INTEGERS + 0j]
            self.dtype, self.small_integers = np.dtype(complex), self.one_of(choices)
        self.spread = self.one_of([0, 0, 0, 2, 2, 6, 12, 20, 40, 60])
        self.outlier_chance = self.one_of([0, 0, 0, 0.2])

    def chance(self, probability):
        return self.scalars.random() < probability

    def below(self, end):
        return int(self.scalars.random() * end)

    def between(self, first, last):
        return first + self.below(last - first + 1)

    def one_of(self, choices):
        return choices[self.below(len(choices))]

    def options(self):
        return self.one_of(list(VARIANTS.values())) | {name: self.one_of(values) for name, values in OPTIONS.items()}

    def unit(self):
        """The exponent of a row or a column. An outlier lies beyond the precision of the others."""
        if self.chance(self.outlier_chance):
            return self.one_of([-1, 1]) * self.between(45, 70)
        return self.between(-self.spread, self.spread)

    def units(self, count):
        return np.array([self.unit() for _ in range(count)], np.int64)

    def even_units(self, count):
        """Without outliers, so that a later one finds the factorization unprepared."""
        return self.arrays.randint(-self.spread, self.spread + 1, count).astype(np.int64)

    def nonzeros(self, shape):
        return self.small_integers[self.arrays.randint(0, len(self.small_integers), shape)]

    def integers(self, shape, density):
        return np.where(self.arrays.random_sample(shape) < density, self.nonzeros(shape), 0.0)

    def vector(self, size):
        """Mostly a few small integers, and sometimes many."""
        if self.chance(0.2):
            return self.integers(size, self.one_of([0.6, 1]))
        vector = np.zeros(size, self.dtype)
        for _ in range(self.between(1, 4) if size else 0):
            vector[self.below(size)] = self.one_of(self.small_integers)
        return vector

    def columns(self, size, count):
        return np.array([self.vector(size) for _ in range(count)], self.dtype).reshape(count, size).T

    def normal(self, shape):
        values = self.arrays.standard_normal(shape)
        return values + 1j * self.arrays.standard_normal(shape) if self.dtype == complex else values

    def narrowed(self, values):
        """Often real where that loses nothing, as a complex factorization promotes its arguments."""
        return values.real if np.iscomplexobj(values) and not values.imag.any() and self.chance(0.7) else values

    def line_form(self, values):
        """A row or a column in one of the forms that a change accepts."""
        values = self.narrowed(values)
        form = self.one_of(["array"] * 4 + ["pair"] * 3 + ["list", "repeated", "SparseVector", "SciPy"])
        if form in ("pair", "repeated"):
            indices = self.arrays.permutation(np.flatnonzero(values))
            return (
                (indices, values[indices]) if form == "pair" else (np.tile(indices, 2), np.tile(values[indices] / 2, 2))
            )
        if form == "SciPy" and len(values):
            return sp.coo_array(values)
        if form == "SparseVector":
            return vector_of(values)
        return values.tolist() if form == "list" and len(values) else values.copy()

    def matrix_form(self, values):
        values = self.narrowed(values)
        if self.chance(0.6) or not values.size:
            return self.one_of([np.array, np.asfortranarray])(values.copy())
        return self.one_of([sp.csc_array, sp.csc_array, sp.csr_array, sp.coo_array, sp.csc_matrix])(values)
