"""All calls in any order, wrong ones included, against a dense model.

Entries are small integers, so a matrix is either singular or clearly not.
"""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from support import VARIANTS, assert_factorizes, factorize_tightly

from spikelu import SingularMatrixError, SparseVector

seeds = st.integers(0, 2**32 - 1)
places = st.integers(0, 20)
with_basis = precondition(lambda self: self.A is not None)
without_basis = precondition(lambda self: self.A is None)
not_empty = precondition(lambda self: len(self.B))


def integers(seed, *shape):
    rng = np.random.default_rng(seed)
    return (rng.integers(-3, 4, shape) * (rng.random(shape) < 0.6)).astype(float)


class Calls(RuleBasedStateMachine):
    @initialize(
        variant=st.sampled_from(sorted(VARIANTS)),
        order=st.integers(1, 6),
        has_basis=st.booleans(),
        pivoting=st.sampled_from(["partial", "rook", "complete"]),
        scaling=st.sampled_from(["auto", None, "geometric", "min-max"]),
        max_updates=st.sampled_from([None, 4, 100, 100]),
        seed=seeds,
    )
    def start(self, variant, order, has_basis, seed, **options):
        self.B = np.eye(order) + np.triu(integers(seed, order, order), 1)
        self.A = np.hstack([self.B, integers(seed + 1, order, 4)]) if has_basis else None
        self.basis = np.arange(order)
        arguments = (self.A, self.basis) if has_basis else (self.B,)
        self.lu = factorize_tightly(*arguments, **VARIANTS[variant], **options)

    @property
    def full(self):
        return np.hstack([self.A, np.eye(len(self.A))])

    def change(self, call, B, basis):
        rank = np.linalg.matrix_rank(B) if len(B) else 0
        if rank < len(B):
            with pytest.raises(SingularMatrixError) as error:
                call()
            assert error.value.rank == rank
        elif not len(B) or np.linalg.cond(B) < 1e6:
            call()
            self.B, self.basis = B, basis

    def replace(self, position, argument, column, name):
        B, basis = self.B.copy(), self.basis.copy()
        B[:, position], basis[position] = column, name
        self.change(lambda: self.lu.update(position, argument), B, basis)

    @not_empty
    @rule(position=places, seed=seeds)
    def update_by_value(self, position, seed):
        column = integers(seed, len(self.B))
        self.replace(position % len(self.B), column, column, -1)

    @with_basis
    @rule(position=places, column=places, solves=st.lists(st.sampled_from(["row", "column"]), max_size=2))
    def update_by_index(self, position, column, solves):
        position, column = position % len(self.B), column % self.full.shape[1]
        for solve in solves:
            self.btran_unit(position) if solve == "row" else self.ftran_column(column, False)
        self.replace(position, column, self.full[:, column], column)

    @not_empty
    @rule(position=places)
    def btran_unit(self, position):
        out = SparseVector(len(self.B))
        self.lu.btran_unit(position % len(self.B), out)
        assert out.array @ self.B == pytest.approx(np.eye(len(self.B))[position % len(self.B)], abs=1e-7)

    @with_basis
    @rule(column=places, paired=st.booleans())
    def ftran_column(self, column, paired):
        column, out, also = column % self.full.shape[1], SparseVector(len(self.B)), SparseVector(len(self.B))
        also.set([0], [1.0])
        self.lu.ftran_column(column, out, also if paired else None)
        assert self.B @ out.array == pytest.approx(self.full[:, column], abs=1e-7)
        assert (self.B @ also.array if paired else also.array) == pytest.approx(np.eye(len(self.B))[0], abs=1e-7)

    @without_basis
    @not_empty
    @rule(i=places, seed=seeds)
    def replace_row(self, i, seed):
        B, i = self.B.copy(), i % len(self.B)
        B[i] = integers(seed, len(B))
        self.change(lambda: self.lu.replace_row(i, B[i]), B, self.basis)

    @without_basis
    @rule(seed=seeds)
    def append(self, seed):
        B = integers(seed, len(self.B) + 1, len(self.B) + 1)
        B[:-1, :-1] = self.B
        self.change(lambda: self.lu.append(B[:-1, -1], B[-1, :-1], B[-1, -1]), B, np.append(self.basis, -1))

    @without_basis
    @not_empty
    @rule(i=places, j=places)
    def delete(self, i, j):
        i, j = i % len(self.B), j % len(self.B)
        self.change(lambda: self.lu.delete(i, j), np.delete(np.delete(self.B, i, 0), j, 1), np.delete(self.basis, j))

    @without_basis
    @rule(seed=seeds)
    def rank_one_update(self, seed):
        u, v = np.sign(integers(seed, 2, len(self.B)))
        self.change(lambda: self.lu.rank_one_update(u, v), self.B + np.outer(u, v), self.basis)

    @with_basis
    @rule(count=st.integers(0, 2), seed=seeds)
    def add_rows(self, count, seed):
        R, order = integers(seed, count, self.A.shape[1]), len(self.B)
        self.lu.add_rows(R)
        self.A = np.vstack([self.A, R])
        self.basis = np.append(self.basis, self.A.shape[1] + order + np.arange(count))
        B = self.full[:, self.basis] * (self.basis >= 0)
        B[:order, :order] = self.B
        self.B = B

    @with_basis
    @rule(seed=seeds)
    def add_column(self, seed):
        column = integers(seed, len(self.B))
        self.lu.add_columns(column)
        self.basis = self.basis + (self.basis >= self.A.shape[1])
        self.A = np.column_stack([self.A, column])

    @with_basis
    @rule(seed=seeds)
    def set_basis(self, seed):
        basis = np.random.default_rng(seed).permutation(self.full.shape[1])[: len(self.B)]
        self.change(lambda: self.lu.set_basis(basis), self.full[:, basis], basis)

    @rule(seed=seeds)
    def new_values(self, seed):
        B = integers(seed, *self.B.shape)
        self.change(lambda: self.lu.refactorize(B), B, np.arange(len(B)) if self.A is None else np.full(len(B), -1))

    @rule(how=st.sampled_from(["copy", "copy", "pickle", "refactorize"]))
    def renew(self, how):
        if how == "refactorize":
            self.lu.refactorize()
        else:
            self.lu = self.lu.copy() if how == "copy" else pickle.loads(pickle.dumps(self.lu))

    @not_empty
    @rule(seed=seeds)
    def read_off(self, seed):
        L, U, rows, columns = self.lu.factors()
        assert (L @ U).toarray() == pytest.approx(self.B[rows][:, columns], abs=1e-9)
        assert self.lu.slogdet() == pytest.approx(tuple(np.linalg.slogdet(self.B)), abs=1e-8)
        assert (self.lu.matrix.toarray() == self.B).all()
        b = integers(seed, len(self.B), 3)
        assert self.B @ self.lu.solve(sp.csc_array(b)).toarray() == pytest.approx(b, abs=1e-7)

    @rule(which=st.integers(0, 7))
    def wrong_call(self, which):
        order, lu = len(self.B), self.lu
        with pytest.raises((ValueError, IndexError, TypeError)):
            (
                lambda: lu.update(order, np.ones(order)),
                lambda: lu.update(0, np.full(order, np.nan)),
                lambda: lu.update(0, 10**6),
                lambda: lu.ftran(SparseVector(order + 1)),
                lambda: lu.solve(np.ones(order + 1)),
                lambda: lu.append(np.ones(order), ([order], [1]), 1),
                lambda: lu.add_rows([[np.inf] * 50]),
                lambda: lu.refactorize(np.eye(order + 1)),
            )[which]()

    @invariant()
    def agrees_with_the_model(self):
        assert self.lu.basis.tolist() == self.basis.tolist()
        assert_factorizes(self.lu, self.B, 1e-9)


TestCalls = Calls.TestCase
TestCalls.settings = settings(
    max_examples=120, stateful_step_count=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
