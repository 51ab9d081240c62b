"""The exact model: a matrix of integers whose rows and columns are in units that are powers of two.

For a complex matrix they are Gaussian integers.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

PRIME = 2**31 - 19  # products of two residues fit 64 bits
IMAGINARY_UNIT = pow(2, (PRIME - 1) // 4, PRIME)  # its square is -1, as 2 is no square modulo this prime
BORDERLINE_CONDITION = 1e10
BY_VALUE = -1


def modular_rank(integers):
    """The rank over the rationals, unless the prime divides every largest minor."""
    real, imaginary = (part.astype(np.int64) % PRIME for part in (integers.real, integers.imag))
    rest, rank = (real + IMAGINARY_UNIT * imaginary) % PRIME, 0
    for column in range(rest.shape[1]):
        (rows,) = rest[:, column].nonzero()
        if len(rows):
            pivot_row = rest[rows[0]]
            # This also clears the pivot row, so that it is not chosen again.
            rest[rows] = (rest[rows] * pivot_row[column] - rest[rows, column, None] * pivot_row) % PRIME
            rank += 1
    return rank


def ranks(integers):
    """The exact rank, and the number of singular values that are clear of roundoff."""
    if not integers.size:
        return 0, 0
    values = np.linalg.svd(integers, compute_uv=False)
    clear = int(np.count_nonzero(values > values[0] / BORDERLINE_CONDITION))
    return (clear if clear == len(values) else max(clear, modular_rank(integers))), clear


def in_units(integers, row_units, column_units):
    powers = np.add.outer(row_units, column_units).astype(np.intc)
    if np.iscomplexobj(integers):
        return np.ldexp(integers.real, powers) + 1j * np.ldexp(integers.imag, powers)
    return np.ldexp(integers, powers)


def signs(integers):
    """Those of each part, which are integers again."""
    return np.sign(integers.real) + 1j * np.sign(integers.imag) if np.iscomplexobj(integers) else np.sign(integers)


def _with_item(array, index, value):
    changed = array.copy()
    changed[index] = value
    return changed


def _bordered(matrix, rows, columns):
    larger = np.zeros((matrix.shape[0] + rows, matrix.shape[1] + columns), matrix.dtype)
    larger[: matrix.shape[0], : matrix.shape[1]] = matrix
    return larger


def _closed_up(numbers, deleted):
    return numbers - np.searchsorted(np.unique(deleted), numbers)


@dataclass(frozen=True, eq=False)
class Model:
    """B = 2^row_units * integers * 2^column_units. A change returns a new model."""

    integers: np.ndarray
    row_units: np.ndarray
    column_units: np.ndarray
    basis: np.ndarray
    stored_terms: np.ndarray  # what large rank-one terms may add to |integers| in the guarantee
    constraints: np.ndarray | None = None  # the integers of A, which shares the row units
    constraint_units: np.ndarray | None = None

    @classmethod
    def of_matrix(cls, integers, row_units, column_units):
        return cls(integers, row_units, column_units, np.arange(len(integers)), np.zeros(integers.shape))

    @property
    def order(self):
        return len(self.integers)

    @property
    def has_basis(self):
        return self.constraints is not None

    @property
    def width(self):
        """The number of columns of A, which is the index of the first slack."""
        return self.constraints.shape[1]

    @cached_property
    def B(self):
        return in_units(self.integers, self.row_units, self.column_units)

    @cached_property
    def A(self):
        return in_units(self.constraints, self.row_units, self.constraint_units)

    @cached_property
    def with_slacks(self):
        """The integers of [A | I], and the units of its columns."""
        return np.hstack([self.constraints, np.eye(self.order)]), np.append(self.constraint_units, -self.row_units)

    @cached_property
    def _ranks(self):
        return ranks(self.integers)

    @property
    def rank(self):
        return self._ranks[0]

    @property
    def is_singular(self):
        return self.rank < self.order

    @property
    def is_borderline(self):
        """Whether floating point may fairly find another rank."""
        return self._ranks[0] != self._ranks[1]

    @cached_property
    def is_in_mixed_units(self):
        units = np.append(self.row_units, self.column_units)
        return bool(np.abs(units).max(initial=0) > 2 or np.abs(self.integers).max(initial=0) > 2**12)

    def is_regular_without(self, rows, columns):
        rest = np.delete(np.delete(self.integers, rows, 0), columns, 1)
        return rest.shape == (ranks(rest)[0],) * 2

    def with_column(self, position, integers, unit, name=BY_VALUE):
        return replace(
            self,
            integers=_with_item(self.integers, np.s_[:, position], integers),
            column_units=_with_item(self.column_units, position, unit),
            basis=_with_item(self.basis, position, name),
            stored_terms=_with_item(self.stored_terms, np.s_[:, position], 0),
        )

    def with_entering(self, position, column):
        integers, units = self.with_slacks
        return self.with_column(position, integers[:, column], units[column], column)

    def with_repairs(self, repairs):
        model = self
        for position, row in repairs:
            name = self.width + row if self.has_basis else BY_VALUE
            model = model.with_column(position, np.arange(self.order) == row, -self.row_units[row], name)
        return model

    def with_row(self, row, integers, unit):
        return replace(
            self,
            integers=_with_item(self.integers, row, integers),
            row_units=_with_item(self.row_units, row, unit),
            stored_terms=_with_item(self.stored_terms, row, 0),
        )

    def with_border(self, column, row, corner, row_unit, column_unit):
        integers = _bordered(self.integers, 1, 1)
        integers[:-1, -1], integers[-1, :-1], integers[-1, -1] = column, row, corner
        units = np.append(self.row_units, row_unit), np.append(self.column_units, column_unit)
        return Model(integers, *units, np.append(self.basis, BY_VALUE), _bordered(self.stored_terms, 1, 1))

    def without(self, row, column):
        rows, columns = np.arange(self.order) != row, np.arange(self.order) != column
        integers, terms = self.integers[rows][:, columns], self.stored_terms[rows][:, columns]
        return Model(integers, self.row_units[rows], self.column_units[columns], self.basis[columns], terms)

    def with_term(self, u, v):
        term, integers = np.outer(u, v), self.integers + np.outer(u, v)
        terms = self.stored_terms
        if np.count_nonzero(term) > 4096 or terms.any():
            # The bound has the matrix before the term, and the term, in place of their sum.
            terms = terms + np.abs(self.integers) + np.abs(term) - np.abs(integers)
        return replace(self, integers=integers, stored_terms=terms)

    def with_terms_summed(self):
        return replace(self, stored_terms=np.zeros(self.integers.shape)) if self.stored_terms.any() else self

    def with_matrix(self, integers, row_units, column_units):
        model = Model.of_matrix(integers, row_units, column_units)
        if not self.has_basis:
            return model
        by_value = np.full(self.order, BY_VALUE)
        return replace(model, basis=by_value, constraints=self.constraints, constraint_units=self.constraint_units)

    def with_basis(self, basis):
        integers, units = self.with_slacks
        chosen = integers[:, basis]
        return replace(self, integers=chosen, column_units=units[basis], basis=basis, stored_terms=0 * chosen.real)

    def with_constraint_rows(self, rows, units):
        order, count = self.order, len(rows)
        structural = np.flatnonzero((self.basis >= 0) & (self.basis < self.width))
        integers = _bordered(self.integers, count, count)
        integers[order:, structural], integers[order:, order:] = rows[:, self.basis[structural]], np.eye(count)
        return Model(
            integers,
            np.append(self.row_units, units),
            np.append(self.column_units, -units),
            np.append(self.basis, self.width + order + np.arange(count)),
            np.zeros(integers.shape),
            np.vstack([self.constraints, rows]),
            self.constraint_units,
        )

    def with_constraint_columns(self, columns, units):
        return replace(
            self,
            basis=self.basis + len(units) * (self.basis >= self.width),
            constraints=np.hstack([self.constraints, columns]),
            constraint_units=np.append(self.constraint_units, units),
        )

    def without_constraint_rows(self, rows):
        kept, positions = ~np.isin(np.arange(self.order), rows), ~np.isin(self.basis, self.width + rows)
        basis, block = _closed_up(self.basis[positions], self.width + rows), np.ix_(kept, positions)
        units, constraints = (self.row_units[kept], self.column_units[positions]), self.constraints[kept]
        return Model(self.integers[block], *units, basis, self.stored_terms[block], constraints, self.constraint_units)

    def without_constraint_columns(self, columns):
        return replace(
            self,
            basis=_closed_up(self.basis, columns),
            constraints=np.delete(self.constraints, columns, 1),
            constraint_units=np.delete(self.constraint_units, columns),
        )
