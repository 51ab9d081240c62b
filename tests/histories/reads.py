"""Rules that read, copy or pickle a factorization, which must leave it as it is."""

import copy
import pickle
from contextlib import contextmanager

import numpy as np

from .history import not_empty, rule
from .model import in_units

COUNTERS = ("solves", "refinements", "entries_touched")


def visible_state(lu):
    stats = {f"stats[{name!r}]": value for name, value in lu.stats.items() if name not in COUNTERS}
    return {"basis": lu.basis.tolist(), "nnz": lu.nnz, "updates": lu.updates, "repairs": lu.repairs} | stats


@contextmanager
def changing_nothing(history):
    before = visible_state(history.lu)
    yield
    for name, value in visible_state(history.lu).items():
        assert value == before[name], f"a read changes {name}"


@rule(2)
def read_the_matrix(history):
    with changing_nothing(history):
        history.check_matrix()


@rule(1)
def read_the_counters(history):
    options = history.options
    with changing_nothing(history):
        stats, updates, is_due = history.get("stats"), history.get("updates"), history.get("should_refactorize")
        assert f"nnz={history.get('nnz')}" in repr(history.lu), "repr does not show nnz"
    check_options(history)
    assert stats["factorizations"] == sum(stats["causes"].values()), "the causes do not add up"
    assert updates <= stats["updates"], "there are more updates since the factorization than in all"
    if options["max_updates"] is not None:
        assert is_due == (updates >= options["max_updates"]), "should_refactorize does not follow max_updates"


def check_options(history):
    expected = {"method": "forrest-tomlin"} | history.options
    for name in ("method", "max_updates", "auto_refactorize"):
        assert history.get(name) == expected[name], f"{name} is not what was set"


@rule(0.7, not_empty)
def factors(history):
    with changing_nothing(history):
        L, U, rows, columns = history.call("factors")
    L, U, steps = L.toarray(), U.toarray(), list(range(history.model.order))
    assert sorted(rows) == sorted(columns) == steps, "the pivot order is not a permutation"
    assert np.array_equal(np.triu(L), np.eye(len(L))), "L is not unit lower triangular"
    assert not np.tril(U, -1).any(), "U is not upper triangular"
    error = np.abs(L @ U - history.model.B[rows][:, columns])
    assert (error <= 1e-11 * (np.abs(L) @ np.abs(U))).all(), "L U is not B"


@rule(0.7)
def slogdet(history):
    model = history.model
    with changing_nothing(history):
        sign, logarithm = history.call("slogdet")
    if history.ignores_units():
        expected_sign, expected = np.linalg.slogdet(model.integers)
        expected += np.log(2) * (model.row_units.sum() + model.column_units.sum())
        condition = np.linalg.cond(model.integers) if model.order else 1
        assert abs(sign - expected_sign) < 1e-8 + 1e-11 * condition, "the determinant has the wrong sign"
        assert np.result_type(sign) == history.draw.dtype and abs(abs(sign) - 1) < 1e-15, "a sign is not of modulus 1"
        assert abs(logarithm - expected) < 1e-8 + 1e-11 * condition, "the determinant has the wrong size"


@rule(1)
def inverse_diagonal(history):
    model, diagonal = history.model, history.call("inverse_diagonal")
    assert (diagonal.shape, diagonal.dtype) == ((model.order,), history.draw.dtype), "the diagonal has the wrong type"
    if history.ignores_units() and model.order:
        inverse = np.linalg.inv(model.integers)
        found = in_units(np.diag(diagonal), model.column_units, model.row_units).diagonal()
        error = 1e-10 * np.linalg.cond(model.integers) * np.abs(inverse).max()
        assert (np.abs(found - inverse.diagonal()) <= error).all(), "the diagonal of the inverse is wrong"


@rule(0.7, not_empty)
def condest(history):
    model, estimate = history.model, history.call("condest")
    assert estimate > 1 - 1e-9, "condest is below 1"
    if history.ignores_units():
        inverse = np.abs(np.linalg.inv(model.integers))
        error = 1e-10 * np.linalg.cond(model.integers) * inverse.max()
        least, most = (
            np.linalg.norm(model.B, 1) * np.linalg.norm(in_units(bound, -model.column_units, -model.row_units), 1)
            for bound in (np.maximum(inverse - error, 0), inverse + error)
        )
        assert estimate <= most, "condest is above the condition number"
        assert estimate >= least / model.order, "condest is far below the condition number"


@rule(2)
def duplicate(history):
    """Go on with either object, and set the other aside."""
    draw, original = history.draw, history.lu
    how = draw.one_of(["copy", "copy", "deepcopy", "pickle", "pickle"])
    history.note(f"# {how}")
    with changing_nothing(history):
        if how == "pickle":
            twin = pickle.loads(pickle.dumps(original))
        else:
            twin = history.call("copy") if how == "copy" else copy.deepcopy(original)
    expected = (0, twin.nnz) if how == "pickle" else (original.updates, original.nnz)
    assert (twin.updates, twin.nnz) == expected, "a duplicate has other factors than it should"
    assert twin.repairs == original.repairs, "a duplicate has other repairs"
    if draw.chance(0.6):
        history.note("lu = the duplicate")
        history.lu, history.operator, twin = twin, None, original
        check_options(history)
    history.set_aside = [(twin, history.model)]
