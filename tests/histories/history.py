"""One history's state, the table of rules, and the judgement of a change."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from support import assert_solves

from spikelu import SingularMatrixError, SparseVector

from .draws import Draws
from .model import in_units


class Rule(NamedTuple):
    play: Callable
    weight: float
    needs: tuple[Callable, ...]
    is_quiet: bool  # it can run without a solve or a read


RULES = []


def rule(weight, *needs, quiet=False):
    """Register a step of a history. It is drawn only while each of `needs` holds for the model."""

    def register(play):
        RULES.append(Rule(play, weight, needs, quiet))
        RULES.sort(key=lambda entry: entry.play.__name__)  # so that a history does not depend on the order of imports
        return play

    return register


def with_basis(model):
    return model.has_basis


def without_basis(model):
    return not model.has_basis


def not_empty(model):
    return model.order > 0


class BeyondTheModel(Exception):
    """The library has fairly accepted a matrix for which nothing more can be predicted."""


class History:
    def __init__(self, seed, log):
        self.draw, self.log = Draws(seed), log
        self.options = self.draw.options()
        self.lu = self.model = None
        self.tally = Counter()
        self.is_quiet = False  # while set, nothing is solved or read, as that could mend stale state
        self.has_mixed_units = False  # stays set, as the factors remember columns that have left
        self.last_position = self.last_column = None  # of the solves that an update may reuse
        self.operator = None
        self.set_aside = []  # copies and originals with their models, which later calls must not affect
        self.vectors = {}

    def call(self, name, *arguments, on="lu", **keywords):
        self.log.append((on, name, arguments, keywords))
        return getattr(self._target(on, name), name)(*arguments, **keywords)

    def get(self, name, on="lu"):
        self.log.append((on, name, None, None))
        return getattr(self._target(on, name), name)

    def set(self, name, value):
        self.note(f"lu.{name} = {value!r}")
        setattr(self._target("lu", name), name, value)

    def note(self, text):
        self.log.append(text)

    def _target(self, on, member):
        target = self.lu if on == "lu" else self.vectors[on]
        self.tally[f"{type(target).__name__}.{member}"] += 1
        return target

    def vector(self, name, size):
        """The SparseVector of this name. It is reused, so it holds whatever the last call left in it."""
        if name not in self.vectors:
            self.note(f"{name} = SparseVector({size}, {self.draw.dtype})")
            self.vectors[name] = SparseVector(size, self.draw.dtype)
        elif len(self.vectors[name]) != size:
            self.call("resize", size, on=name)
        return self.vectors[name]

    def vector_of(self, name, values):
        vector, indices = self.vector(name, len(values)), np.flatnonzero(values)
        self.call("set", indices, self.draw.narrowed(values[indices]), on=name)
        return vector

    def ignores_units(self, model=None):
        """Whether the manual promises the same verdicts as in like units."""
        is_mixed = self.has_mixed_units or (model is not None and model.is_in_mixed_units)
        return not is_mixed or (self.options["scaling"] == "auto" and self.options["pivot_tolerance"] > 0)

    def has_verdict(self, model):
        """Whether the library must find the exact rank of this model."""
        if model.is_borderline or not self.ignores_units(model):
            return False
        return not model.is_singular or self.options["pivot_tolerance"] > 0

    def adopt(self, model):
        if model.is_singular or model.is_borderline:
            raise BeyondTheModel
        self.model = model
        self.has_mixed_units |= model.is_in_mixed_units

    def change(self, model, name, *arguments, whole=False):
        """Make the call that should lead to `model`, and judge its verdict. Only a whole matrix can be repaired."""
        self.judge(model, lambda: self.call(name, *arguments), whole)

    def judge(self, model, attempt, whole):
        repairs = whole and self.options["singular"] == "repair"
        before = self.trace()
        try:
            attempt()
        except SingularMatrixError as error:
            self.tally["refused"] += 1
            self.note("# refused")
            assert not repairs, "a whole matrix is refused instead of repaired"
            self.check_refusal(model, error)
            self.check_no_trace(before)
            return
        self.tally["accepted"] += 1
        if repairs:
            model = self.repaired(model)
        elif self.has_verdict(model):
            assert not model.is_singular, "a singular matrix is accepted"
        self.adopt(model)

    def check_refusal(self, model, error):
        assert len(error.rows) == len(error.columns) == model.order - error.rank, "an error's lists and rank disagree"
        if self.has_verdict(model):
            assert model.is_singular, "a regular matrix is refused"
            assert error.rank == model.rank, "an error has the wrong rank"
            assert model.is_regular_without(error.rows, error.columns), "an error lists the wrong rows or columns"

    def repaired(self, model):
        repairs = self.get("repairs")
        self.tally["repairs"] += len(repairs)
        repaired = model.with_repairs(repairs)
        if self.has_verdict(model):
            assert len(repairs) == model.order - model.rank, "the number of repairs is not the deficiency"
            assert not repaired.is_singular, "a repaired matrix is singular"
        return repaired

    def trace(self):
        """What a call that raises must leave as it is, apart from the matrix."""
        if self.is_quiet or self.lu is None:
            return None
        lu = self.lu
        return {"basis": lu.basis.tolist(), "nnz": lu.nnz, "updates": lu.updates, "repairs": lu.repairs}

    def check_no_trace(self, before):
        if before is None:
            return
        for name, value in self.trace().items():
            assert value == before[name], f"a refused call changes {name}"
        if self.draw.chance(0.3):
            self.check_matrix()

    def check_matrix(self):
        assert self.get("dtype") == self.get("matrix").dtype == self.draw.dtype, "the dtype differs from the model"
        assert self.get("shape") == self.model.B.shape, "the shape differs from the model"
        assert np.array_equal(self.get("basis"), self.model.basis), "the basis differs from the model"
        assert np.array_equal(self.get("matrix").toarray(), self.model.B), "the matrix differs from the model"

    def check_invariants(self):
        (broken,) = self.lu._read("broken_invariant")
        assert broken is None, f"broken invariant: {broken}"

    def check_solution(self, x, b, transposed):
        model, terms = self.model, None
        if model.stored_terms.any():
            terms = in_units(model.stored_terms, model.row_units, model.column_units)
            terms = terms.T if transposed else terms
        assert_solves(self.lu, model.B.T if transposed else model.B, x, b, terms)
