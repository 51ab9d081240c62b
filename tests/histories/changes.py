"""Rules that change B, A or the options. Some changes are singular by construction, and others by chance."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from support import factorize_tightly

from spikelu import factorize

from .draws import OPTIONS
from .history import BeyondTheModel, not_empty, rule, with_basis, without_basis
from .model import Model, in_units, signs
from .patterns import draw_matrix, draw_order

SINGULAR_CHANCE = 0.3

ORDERINGS = ["markowitz", "minimum-degree", "minimum-degree", "natural"]


def start(history):
    """Factorize a first matrix. If it is refused, `history.lu` stays None."""
    draw = history.draw
    order, has_basis = draw_order(draw), draw.chance(0.4)
    if order >= 30 and draw.chance(0.4):  # what a minimum-degree order needs
        has_basis = False
        history.options |= {"pivoting": "partial", "block_triangular": False}
    model = Model.of_matrix(draw_matrix(draw, order, 0.25), draw.even_units(order), draw.even_units(order))
    if has_basis:
        extra = draw.between(0, 6)
        constraints = np.hstack([model.integers, draw.columns(order, extra)])
        model = replace(
            model, constraints=constraints, constraint_units=np.append(model.column_units, draw.units(extra))
        )
        model = model.with_basis(draw_basis(draw, model))
    arguments = (draw.matrix_form(model.A if has_basis else model.B),)
    keywords = history.options | ({"basis": model.basis} if has_basis else {})
    if keywords["pivoting"] == "partial" and not keywords.get("block_triangular") and draw.chance(0.5):
        keywords["ordering"] = draw.one_of([*ORDERINGS, draw.arrays.permutation(order)])
    if arguments[0].dtype != draw.dtype or draw.chance(0.1):
        keywords["dtype"] = draw.dtype
    make = draw.one_of([factorize, factorize_tightly])

    def attempt():
        history.log.append((None, f"lu = {make.__name__}", arguments, keywords))
        history.lu = make(*arguments, **keywords)

    history.judge(model, attempt, whole=True)


def draw_basis(draw, model):
    """The current basis, the slacks or any columns, with a few exchanges that may repeat a column."""
    order, columns = model.order, model.width + model.order
    slacks = model.width + np.arange(order)
    current = np.where(model.basis < 0, slacks, model.basis)
    basis = draw.one_of([current] * 4 + [slacks, draw.arrays.permutation(columns)[:order]])
    for _ in range(draw.one_of([0, 0, 0, 1, 1, 2]) if order else 0):
        basis[draw.below(order)] = draw.one_of(basis) if draw.chance(0.4) else draw.below(columns)
    return draw.arrays.permutation(basis) if draw.chance(0.3) else basis


def draw_line(draw, lines, index):
    """Integers and a unit for a line that replaces `lines[index]`."""
    if draw.chance(SINGULAR_CHANCE):
        weights = draw.vector(len(lines))
        weights[index] = 0
        # If a refused line stayed in the factors, one near the overflow threshold would spoil later solves.
        is_huge = draw.spread <= 2 and not draw.outlier_chance and draw.chance(0.3)
        line = weights @ lines
        return line, (1000 - int(np.abs(line).max()).bit_length() if is_huge else draw.unit())
    line = draw.vector(len(lines))
    return (line + signs(lines[index]) if draw.chance(0.7) else line), draw.unit()


@rule(6, not_empty, quiet=True)
def update_by_value(history):
    draw, model = history.draw, history.model
    position = draw_position(history)
    changed = model.with_column(position, *draw_line(draw, model.integers.T, position))
    history.change(changed, "update", position, draw.line_form(changed.B[:, position]))


def draw_position(history):
    """Often that of the last `btran_unit`, however stale its result has become."""
    last, order = history.last_position, history.model.order
    return last if last is not None and last < order and history.draw.chance(0.5) else history.draw.below(order)


@rule(8, with_basis, not_empty, quiet=True)
def update_by_index(history):
    draw, model = history.draw, history.model
    column, columns = history.last_column, model.width + model.order
    if column is None or column >= columns or draw.chance(0.5):
        column = draw.below(columns)
    position = (
        draw_position(history) if draw.chance(0.3) else regular_position(draw, model, model.with_slacks[0][:, column])
    )
    history.change(model.with_entering(position, column), "update", position, column)


def regular_position(draw, model, column):
    """A position at which these integers can enter B, unless they are all zero."""
    pivots = np.abs(np.linalg.solve(model.integers, column))
    # The odd fraction keeps ties, which roundoff would break differently on each platform, away from the threshold.
    return int(draw.one_of(np.flatnonzero(pivots >= 0.01234567 * pivots.max())))


@rule(5, without_basis, not_empty, quiet=True)
def replace_row(history):
    draw, model = history.draw, history.model
    row = draw.below(model.order)
    changed = model.with_row(row, *draw_line(draw, model.integers, row))
    history.change(changed, "replace_row", row, draw.line_form(changed.B[row]))


@rule(4, without_basis, quiet=True)
def append(history):
    draw, model = history.draw, history.model
    column, row, corner = draw.vector(model.order), draw.vector(model.order), draw.between(-3, 3)
    if draw.chance(SINGULAR_CHANCE):
        column, corner = model.integers @ column, row @ column
    changed = model.with_border(column, row, corner, draw.unit(), draw.unit())
    B = changed.B
    history.change(
        changed, "append", draw.line_form(B[:-1, -1]), draw.line_form(B[-1, :-1]), draw.narrowed(B[-1, -1]).item()
    )


@rule(4, without_basis, not_empty, quiet=True)
def delete(history):
    draw, model = history.draw, history.model
    row, column = draw.below(model.order), draw.below(model.order)
    if draw.chance(0.6):
        column = regular_position(draw, model, 1.0 * (np.arange(model.order) == row))
    history.change(model.without(row, column), "delete", row, column)


def draw_term(draw, model, singular_chance=SINGULAR_CHANCE):
    """The integers of u and v. From order 70 they are often full, so that the term is stored as two vectors."""
    order = model.order
    is_full = order >= 70 and draw.chance(0.6)
    u, v = (signs(draw.nonzeros(order) if is_full else draw.vector(order)) for _ in range(2))
    sums = model.integers.sum(axis=0)
    if np.count_nonzero(sums) == 1 and draw.chance(0.5):  # take away the one entry that makes a generator regular
        return (sums != 0).astype(draw.dtype), -sums
    if not (order and draw.chance(singular_chance)):
        return u, v
    k = draw.below(order)
    u[k], v[k] = 1, 0
    v[k] = -1 - v @ u  # now B + (B u) v^T has the null vector u
    return model.integers @ u, v


def term_in_units(draw, model, u, v):
    shift = draw.unit()
    return in_units(u, model.row_units, shift), in_units(v, model.column_units, -shift)


@rule(5, without_basis, quiet=True)
def rank_one_update(history):
    draw, model = history.draw, history.model
    u, v = draw_term(draw, model)
    history.change(model.with_term(u, v), "rank_one_update", *map(draw.line_form, term_in_units(draw, model, u, v)))


@rule(3, with_basis, quiet=True)
def add_rows(history):
    draw, model = history.draw, history.model
    count = draw.one_of([0, 1, 1, 2, 3])
    changed = model.with_constraint_rows(draw.columns(model.width, count).T, draw.units(count))
    rows = changed.A[model.order :]
    history.change(changed, "add_rows", rows[0] if count == 1 and draw.chance(0.5) else draw.matrix_form(rows))


@rule(2, with_basis, quiet=True)
def add_columns(history):
    draw, model = history.draw, history.model
    count = draw.one_of([0, 1, 1, 2, 3])
    changed = model.with_constraint_columns(draw.columns(model.order, count), draw.units(count))
    columns = changed.A[:, model.width :]
    argument = columns[:, 0] if count == 1 and draw.chance(0.5) else draw.matrix_form(columns)
    history.change(changed, "add_columns", argument)


def draw_some(draw, candidates):
    """A few of them, in any order and with repeats."""
    count = draw.one_of([0, 1, 1, 1, 2, 3]) if len(candidates) else 0
    return np.array([draw.one_of(candidates) for _ in range(count)], int)


@rule(3, with_basis, quiet=True)
def delete_rows(history):
    model = history.model
    rows = draw_some(history.draw, model.basis[model.basis >= model.width] - model.width)
    history.change(model.without_constraint_rows(rows), "delete_rows", rows)


@rule(2, with_basis, quiet=True)
def delete_columns(history):
    model = history.model
    columns = draw_some(history.draw, np.setdiff1d(np.arange(model.width), model.basis))
    history.change(model.without_constraint_columns(columns), "delete_columns", columns.tolist())


def pivot_slacks_out(draw, model):
    """A basis that is mostly regular, in which columns of A replace the last slacks, such as those of new rows."""
    basis = np.where(model.basis < 0, model.width + np.arange(model.order), model.basis)
    for position in np.flatnonzero(basis >= model.width)[-3:]:
        candidates = np.setdiff1d(np.flatnonzero(model.constraints[basis[position] - model.width]), basis)
        if len(candidates):
            basis[position] = draw.one_of(candidates)
    return basis


@rule(3, with_basis, quiet=True)
def set_basis(history):
    draw, model = history.draw, history.model
    basis = draw_basis(draw, model) if draw.chance(0.6) or not model.width else pivot_slacks_out(draw, model)
    history.change(history.model.with_basis(basis), "set_basis", basis, whole=True)


def draw_units_of_matrix(history):
    draw, model = history.draw, history.model
    if draw.chance(0.6):
        return model.row_units, model.column_units
    return (model.row_units if model.has_basis else draw.units(model.order)), draw.units(model.order)


@rule(1.5, quiet=True)
def refactorize_another_pattern(history):
    draw, model = history.draw, history.model
    changed = model.with_matrix(draw_matrix(draw, model.order, 0.3), *draw_units_of_matrix(history))
    history.change(changed, "refactorize", draw.matrix_form(changed.B), whole=True)


@rule(1.5, not_empty, quiet=True)
def refactorize_the_same_pattern(history):
    """As in Newton's method, several times running. An entry that becomes zero stays in the pattern."""
    draw, pattern = history.draw, history.model.integers
    columns, rows = np.nonzero(pattern.T)
    starts = np.searchsorted(columns, np.arange(len(pattern) + 1))
    for _ in range(draw.between(1, 3)):
        changed = history.model.with_matrix(draw_values(draw, pattern), *draw_units_of_matrix(history))
        B = sp.csc_array((changed.B[rows, columns], rows.astype(np.int32), starts.astype(np.int32)), pattern.shape)
        history.change(changed, "refactorize", B, whole=True)


def draw_values(draw, pattern):
    kind = draw.one_of(["near", "near", "any", "zeros", "balanced"])
    if kind == "near":
        return pattern + signs(pattern) * (draw.arrays.random_sample(pattern.shape) < 0.2)
    if kind == "balanced" and pattern.diagonal().all():  # singular, as each column sums to zero
        return pattern - np.diag(pattern.sum(axis=0))
    return (pattern != 0) * draw.integers(pattern.shape, 0.8 if kind == "zeros" else 1)


@rule(1.5, quiet=True)
def refactorize(history):
    history.call("refactorize")
    if not history.ignores_units() and history.options["singular"] == "repair" and history.get("repairs"):
        raise BeyondTheModel  # these may be earlier repairs, or new ones
    history.model = history.model.with_terms_summed()
    if not history.is_quiet:
        assert history.get("updates") == 0, "updates are counted after a factorization"


@rule(1, quiet=True)
def set_an_option(history):
    name = history.draw.one_of(["max_updates", "auto_refactorize"])
    history.options[name] = history.draw.one_of(OPTIONS[name])
    history.set(name, history.options[name])
