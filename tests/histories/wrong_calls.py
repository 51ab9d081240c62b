"""Calls with bad arguments, which must raise the documented exception and leave no trace."""

import numpy as np

from spikelu import SparseVector

from .history import not_empty, rule


def calls_wrong_for_any(m, ones, spoiled):
    return [
        (IndexError, "update", m, ones),
        (IndexError, "update", -1, ones),
        (IndexError, "update", 0, ([0, m], [1.0, 1.0])),
        (ValueError, "update", 0, spoiled),
        (ValueError, "update", 0, np.ones(m + 1)),
        (ValueError, "solve", np.ones(m + 1)),
        (ValueError, "solve", spoiled),
        (ValueError, "solve_transposed", np.column_stack([ones] * 8 + [spoiled])),
        (ValueError, "solve_rank_one", ones, np.ones((m, 2)), np.ones((m, 1))),
        (ValueError, "solve_rank_one", ones, spoiled[:, None], ones[:, None]),
        (ValueError, "ftran", SparseVector(m + 1, ones.dtype)),
        (TypeError, "btran", ones),
        (IndexError, "btran_unit", m, SparseVector(m, ones.dtype)),
        (ValueError, "ftran_column", spoiled, SparseVector(m, ones.dtype)),
        (ValueError, "refactorize", np.eye(m + 1)),
        (ValueError, "refactorize", np.diag(spoiled)),
    ]


def calls_of_the_wrong_dtype(m, ones, has_basis):
    own, other = SparseVector(m, ones.dtype), SparseVector(m, float if ones.dtype == complex else complex)
    calls = [("ftran", other), ("btran", other), ("btran_unit", 0, other), ("ftran_column", ones, other)]
    calls += [("ftran_column", ones, own, other), ("price", other, own)]
    if ones.dtype == float:
        calls += [("update", 0, 1j * ones), ("update", 0, other), ("refactorize", 1j * np.eye(m))]
        calls += [("solve_rank_one", ones, 1j * ones[:, None], ones[:, None]), ("rank_one_update", ones, 1j * ones)]
        calls += [("add_columns", 1j * ones)] if has_basis else [("append", ones, ones, 1j)]
    return [(TypeError, *call) for call in calls]


def calls_wrong_with_basis(m, n, basis, ones, spoiled):
    tight_rows, basic_columns = np.setdiff1d(np.arange(m), basis - n), np.intersect1d(np.arange(n), basis)
    return [
        (ValueError, "delete_rows", np.arange(m)) if len(tight_rows) else (IndexError, "delete_rows", [0, m]),
        (ValueError, "delete_columns", np.arange(n)) if len(basic_columns) else (IndexError, "delete_columns", [n]),
        (IndexError, "delete_rows", [-1]),
        (IndexError, "update", 0, n + m),
        (IndexError, "ftran_column", -1, SparseVector(m, ones.dtype)),
        (IndexError, "set_basis", np.arange(m) + n + 1),
        (ValueError, "set_basis", np.arange(m + 1)),
        (ValueError, "add_rows", np.ones((2, n + 1))),
        (ValueError, "add_rows", np.full((1, max(n, 1)), np.inf)),
        (ValueError, "add_columns", np.column_stack([ones, spoiled])),
        (ValueError, "price", SparseVector(m, ones.dtype), SparseVector(n + m + 1, ones.dtype)),
        (TypeError, "replace_row", 0, ones),
        (TypeError, "append", ones, ones, 1.0),
        (TypeError, "delete", 0, 0),
        (TypeError, "rank_one_update", ones, ones),
    ]


def calls_wrong_without_basis(m, ones, spoiled):
    return [
        (IndexError, "replace_row", m, ones),
        (ValueError, "replace_row", 0, spoiled),
        (IndexError, "append", ones, ([m], [1.0]), 1.0),
        (ValueError, "append", ones, spoiled, 1.0),
        (ValueError, "append", ones, ones, np.nan),
        (IndexError, "delete", 0, m),
        (ValueError, "rank_one_update", ones, spoiled),
        (TypeError, "update", 0, 0),
        (TypeError, "set_basis", np.arange(m)),
        (TypeError, "add_rows", ones),
        (TypeError, "add_columns", ones),
        (TypeError, "delete_rows", [0]),
        (TypeError, "delete_columns", [0]),
        (TypeError, "price", SparseVector(m, ones.dtype), SparseVector(2 * m, ones.dtype)),
    ]


@rule(2.5, not_empty, quiet=True)
def wrong_call(history):
    draw, model = history.draw, history.model
    ones, spoiled = np.ones((2, model.order), draw.dtype)
    parts = spoiled.view(float)
    parts[draw.below(len(parts))] = draw.one_of([np.nan, np.inf, -np.inf])
    if draw.chance(0.15):
        calls = calls_of_the_wrong_dtype(model.order, ones, model.has_basis)
    elif draw.chance(0.5):
        calls = calls_wrong_for_any(model.order, ones, spoiled)
    elif model.has_basis:
        calls = calls_wrong_with_basis(model.order, model.width, model.basis, ones, spoiled)
    else:
        calls = calls_wrong_without_basis(model.order, ones, spoiled)
    expected, name, *arguments = draw.one_of(calls)
    before, raised = history.trace(), None
    try:
        history.call(name, *arguments)
    except (ValueError, TypeError, IndexError) as error:
        raised = type(error)
    assert raised is expected, f"a bad argument of {name} does not raise {expected.__name__}"
    history.tally["refused"] += 1
    history.check_no_trace(before)
