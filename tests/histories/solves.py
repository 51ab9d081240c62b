"""Rules that solve, by the checked calls and the low-level ones."""

import numpy as np
import scipy.sparse as sp
from support import backward_error, rows_beyond_guarantee

from .changes import draw_term, regular_position, term_in_units
from .history import not_empty, rule, with_basis
from .model import in_units

# An unchecked solve is as good as the factors, whose updates accept a mismatch of 1e-9 in a pivot.
UNCHECKED_ERROR = 1e-8


def draw_right_hand_sides(history, count, transposed):
    """Mostly in the units of the equations. Some are products with B, so that their solutions have exact zeros."""
    draw, model = history.draw, history.model
    kind = draw.one_of(["sparse", "sparse", "full", "full", "product"])
    b = draw.normal((model.order, count)) if kind == "full" else draw.columns(model.order, count)
    if kind == "product":
        b = (model.integers.T if transposed else model.integers) @ b
    units = model.column_units if transposed else model.row_units
    return in_units(b, units if draw.chance(0.85) else 0 * units, [draw.one_of([0, 0, 34, -34])])


def checked_solve(history, b, transposed, is_sparse, refine=0):
    conjugate = transposed and history.draw.chance(0.4)
    keywords = {"refine": refine} | ({"conjugate": True} if conjugate else {})
    b = history.draw.narrowed(b)
    argument = b.copy()
    if is_sparse and b.size:
        argument = sp.coo_array(b) if b.ndim == 1 else history.draw.one_of([sp.csc_array, sp.csr_array])(b)
    x = history.call("solve_transposed" if transposed else "solve", argument, **keywords)
    assert sp.issparse(x) == sp.issparse(argument), "a solution is not of the kind of its right-hand side"
    if sp.issparse(x):
        assert b.ndim == 1 or x.format == "csc", "a sparse solution is not CSC"
        x = x.toarray()
    else:
        assert np.array_equal(argument, b), "a solve overwrites its right-hand side"
    assert x.dtype == np.result_type(b, history.draw.dtype), "a solution has the wrong dtype"
    history.check_solution(*((x.conj(), b.conj()) if conjugate else (x, b)), transposed)


@rule(8)
def solve(history):
    draw = history.draw
    transposed, count = draw.chance(0.5), draw.one_of([None] * 5 + [0, 1, 3, 5, 8, 9, 17])
    b = draw_right_hand_sides(history, 1 if count is None else count, transposed)
    if draw.chance(0.15):
        b = b + 1j * draw_right_hand_sides(history, b.shape[1], transposed)
    checked_solve(history, b[:, 0] if count is None else b, transposed, draw.chance(0.25), draw.one_of([0, 0, 0, 1, 3]))


@rule(1)
def solve_repeatedly(history):
    """The fourth solve with the same factors makes the slices."""
    transposed = history.draw.chance(0.5)
    for b in draw_right_hand_sides(history, 5, transposed).T:
        checked_solve(history, b, transposed, is_sparse=False)


@rule(1, not_empty)
def apply_the_inverse_operator(history):
    """An operator is kept for as long as the shape is, as it must follow the changes."""
    if history.operator is None or history.operator.shape != history.model.B.shape:
        history.operator = history.call("inverse_operator")
    transposed = history.draw.chance(0.5)
    b = draw_right_hand_sides(history, 2, transposed)
    b = history.draw.one_of([b, b[:, 0]])
    form = history.draw.one_of(["T", "H"]) if transposed else None
    history.log.append(("operator", f"{form}.dot" if form else "dot", (b,), {}))
    x = (getattr(history.operator, form) if form else history.operator).dot(b)
    history.check_solution(*((x.conj(), b.conj()) if form == "H" else (x, b)), transposed)


@rule(2, not_empty)
def solve_rank_one(history):
    draw, model = history.draw, history.model
    count = draw.one_of([1, 2, 3, 9] if model.order < 30 else [1, 2, 4])
    terms = [draw_term(draw, model, singular_chance=0.25) for _ in range(count)]
    U, V = np.transpose([term_in_units(draw, model, u, v) for u, v in terms], (1, 2, 0))
    b = draw_right_hand_sides(history, 1, False)[:, 0]
    if draw.chance(0.1):
        b = b + 1j * b[::-1]
    argument = sp.coo_array(b) if draw.chance(0.1) else b
    X, flags = history.call("solve_rank_one", argument, draw.matrix_form(U), draw.matrix_form(V))
    assert (X.shape, flags.shape) == (U.shape, (count,)), "solve_rank_one returns the wrong shape"
    for (u, v), x, is_flagged in zip(terms, X.T, flags, strict=True):
        check_screened_term(history, model.with_term(u, v), x, b, is_flagged)


def check_screened_term(history, changed, x, b, is_flagged):
    if history.has_verdict(changed):
        assert is_flagged or not changed.is_singular, "solve_rank_one does not flag a singular term"
        assert changed.is_singular or not is_flagged, "solve_rank_one flags a regular term"
    if is_flagged:
        assert np.isnan(x).all(), "solve_rank_one gives numbers for a flagged term"
        return
    terms = in_units(changed.stored_terms, changed.row_units, changed.column_units)
    for part in (np.real, np.imag) if np.iscomplexobj(b) and history.draw.dtype == float else (np.asarray,):
        # Any remedies are tried on factors that the caller never sees, so the floor has to be granted.
        missed = rows_beyond_guarantee(changed.B, part(x), part(b), True, terms)
        assert not missed.any(), "solve_rank_one misses the guarantee"


def content(history, name):
    values, indices = history.get("array", on=name), history.get("indices", on=name)
    assert sorted(indices.tolist()) == np.flatnonzero(values).tolist(), "a vector's indices are not its nonzeros"
    assert history.get("nnz", on=name) == len(indices), "a vector's nnz is not the number of its indices"
    assert history.get("dtype", on=name) == values.dtype == history.draw.dtype, "a vector has the wrong dtype"
    return values


def check_low_level(history, name, b, transposed):
    x, model = content(history, name), history.model
    magnitudes = (np.abs(model.B.real) + np.abs(model.B.imag))[model.B != 0]
    if history.options["scaling"] is not None and magnitudes.max() > 2.0**30 * magnitudes.min():
        history.check_solution(x, b, transposed)
    elif history.ignores_units():
        error = backward_error(model.B.T if transposed else model.B, x, b)
        assert error < UNCHECKED_ERROR, "an unchecked solve is wrong"


@rule(4, not_empty)
def solve_in_place(history):
    transposed = history.draw.chance(0.5)
    b = draw_right_hand_sides(history, 1, transposed)[:, 0]
    history.call("btran" if transposed else "ftran", history.vector_of("x", b))
    check_low_level(history, "x", b, transposed)


@rule(2, not_empty)
def btran_unit(history, position=None):
    order = history.model.order
    position = history.last_position = history.draw.below(order) if position is None else position
    history.call("btran_unit", position, history.vector("rho", order))
    check_low_level(history, "rho", 1.0 * (np.arange(order) == position), True)


@rule(2, not_empty)
def ftran_column(history):
    draw, model = history.draw, history.model
    if model.has_basis and draw.chance(0.8):
        ftran_index(history, draw.below(model.width + model.order))
    else:
        column = draw_right_hand_sides(history, 1, False)[:, 0]
        ftran_with_companion(history, draw.line_form(column), column)


def ftran_index(history, column):
    integers, units = history.model.with_slacks
    history.last_column = column
    ftran_with_companion(history, column, in_units(integers[:, column], history.model.row_units, units[column]))


def ftran_with_companion(history, argument, column):
    b = draw_right_hand_sides(history, 1, False)[:, 0] if history.draw.chance(0.4) else None
    also = None if b is None else history.vector_of("also", b)
    history.call("ftran_column", argument, history.vector("alpha", len(column)), also)
    check_low_level(history, "alpha", column, False)
    if also is not None:
        check_low_level(history, "also", b, False)


@rule(3, with_basis, not_empty)
def simplex_pivot(history):
    """The update follows its own two solves, and so reuses them."""
    draw, model = history.draw, history.model
    column = draw.below(model.width + model.order)
    position = regular_position(draw, model, model.with_slacks[0][:, column])
    position = draw.below(model.order) if draw.chance(0.2) else position
    solves = [lambda: btran_unit(history, position), lambda: ftran_index(history, column)]
    for run in solves if draw.chance(0.5) else solves[::-1]:
        run()
    history.change(model.with_entering(position, column), "update", position, column)


@rule(3, with_basis)
def price(history):
    """With y in the reciprocal units of the rows, every sum is exact."""
    model = history.model
    y, (integers, units) = history.draw.vector(model.order), model.with_slacks
    history.call("price", history.vector_of("y", in_units(y, -model.row_units, 0)), history.vector("row", len(units)))
    assert np.array_equal(content(history, "row"), in_units(y @ integers, units, 0)), "price is wrong"


@rule(1)
def rewrite_a_vector(history):
    draw = history.draw
    name, size = draw.one_of(["x", "rho", "alpha"]), draw.between(1, history.model.order + 3)
    history.vector(name, history.model.order)
    history.call("resize", size, on=name)
    view = content(history, name)
    assert np.array_equal(view, np.zeros(size)), "a resized vector is not zero"
    indices, values = draw.arrays.randint(0, size, 4), draw.nonzeros(4)
    history.call("set", indices, values, on=name)
    sums = (indices == np.arange(size)[:, None]) @ values
    assert np.array_equal(view, sums), "a vector does not hold the sums that were set"
    content(history, name)
    if draw.chance(0.5):
        history.call("clear", on=name)
        assert not content(history, name).any(), "a cleared vector is not zero"
