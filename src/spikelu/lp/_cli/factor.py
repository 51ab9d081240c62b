"""``spikelu factor``, which factorizes a matrix or a basis, applies updates, and reports on the result."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

import spikelu
from spikelu import lp

from ..._validation.matrices import checked_csc
from ..._validation.options import UPDATE_METHODS
from .._basis import with_slacks
from .._tableau import Variables
from . import plot
from .equations import Equations
from .files import add_file_arguments, add_sense_arguments, check_target, input_name, is_standard_output, load
from .output import Exit, print_fields, print_json, print_note, print_table

SUMMARY = "Factorize a matrix, or a basis of a linear program."
_SHOWN = 40  # This many basic values fit on a screen. The option --all prints the rest.
_MAX_TABLEAU = 10**7  # The tableau is dense, and its text would take gigabytes of memory beyond this many entries.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, "Matrix Market, MPS or the tabular format")
    add_sense_arguments(parser)
    parser.add_argument(
        "--basis",
        action="append",
        metavar="NAME,...",
        help="the basic columns, by name or by index from 0; a row's name stands for its slack "
        "(default: all columns of a square matrix, or the optimal basis of an LP)",
    )
    parser.add_argument(
        "--replace", action="append", default=[], metavar="OUT=IN", help="update the factorization; may be repeated"
    )
    parser.add_argument("--update", choices=UPDATE_METHODS, default=UPDATE_METHODS[0], help="default: %(default)s")
    parser.add_argument("--repair", action="store_true", help="put slacks in place of dependent columns")
    parser.add_argument("--tableau", action="store_true", help="print B^-1 [A | I] and the reduced costs")
    parser.add_argument("--all", action="store_true", help=f"print every basic value, not only the first {_SHOWN}")
    parser.add_argument(
        "--plot", nargs="?", const="factors.png", metavar="IMAGE", help="draw B, L and U (default: %(const)s)"
    )


def run(arguments: argparse.Namespace) -> Exit:
    loaded = load(arguments)
    # For a bare matrix, an empty program of its shape supplies the names.
    problem = loaded if isinstance(loaded, lp.Problem) else lp.Problem(sp.csc_array(loaded.shape), 0.0)
    matrix = loaded.A if isinstance(loaded, lp.Problem) else checked_csc(loaded, "the matrix")
    m, n = problem.shape
    if arguments.plot:
        check_target(arguments.plot, arguments.file)
        plot.require_matplotlib()
        if arguments.json and is_standard_output(arguments.plot):
            raise ValueError("--json and --plot cannot both write to standard output")
    if arguments.tableau and m * (m + n) > _MAX_TABLEAU:
        raise ValueError(f"a tableau of {m} x {m + n} is too large to print: take its rows from spikelu.lp.Tableau")
    report: dict[str, Any] = {"rows": m, "columns": n}
    if not (arguments.basis or problem is loaded or m == n):
        return _report_rectangular(matrix, report, arguments)

    variables = Variables(problem)
    basis = _choose_basis(problem, variables, arguments, is_lp=problem is loaded)
    options = {"method": arguments.update, "singular": "repair" if arguments.repair else "raise"}
    try:
        tableau = (
            lp.Tableau(problem, basis, **options)
            if problem is loaded
            else Equations(matrix, variables.names, basis, **options)
        )
    except spikelu.SingularMatrixError as error:
        if not is_standard_output(arguments.plot):
            _print(report | {"rank": error.rank}, arguments)
            sys.stdout.flush()  # If this fails, that is the one error to report.
        print_note("error", f"the basis is singular, with rank {error.rank} of {m}: --repair completes it with slacks")
        return Exit.SINGULAR
    report["rank"] = m - len(tableau.lu.repairs)
    for exchange in arguments.replace:
        tableau.replace(*_exchange(exchange, variables))
    report |= _describe(matrix, tableau)
    if arguments.tableau:
        report["tableau"] = {
            "columns": tableau.names,
            "rows": tableau.toarray(),
            "reduced_costs": tableau.reduced_costs(),
        }
    if arguments.plot:
        plot.draw_factors(tableau.lu, arguments.plot)
        report["plot"] = arguments.plot
    if not is_standard_output(arguments.plot):
        _print(report, arguments)
    return Exit.SUCCESS


def _report_rectangular(matrix: sp.csc_array, report: dict[str, Any], arguments: argparse.Namespace) -> Exit:
    if arguments.replace or arguments.tableau or arguments.plot:
        raise ValueError(
            f"{input_name(arguments)}: the matrix is not square, so choose {matrix.shape[0]} columns with --basis"
        )
    rank = len(spikelu.independent_columns(matrix))
    _print(report | {"rank": rank, "nonzeros": matrix.nnz, "spread": spikelu.spread(matrix)}, arguments)
    return Exit.SUCCESS


def _choose_basis(
    problem: lp.Problem, variables: Variables, arguments: argparse.Namespace, *, is_lp: bool
) -> list[int] | lp.Result:
    if arguments.basis:
        # A name with a comma in it can be given as a --basis of its own.
        words = [word for text in arguments.basis for word in ([text] if text in variables else text.split(","))]
        basis = [_variable(word, variables) for word in words if word.strip()]
        if len(basis) != problem.shape[0]:
            raise ValueError(f"--basis names {len(basis)} columns, but there are {problem.shape[0]} rows")
        return basis
    if not is_lp:
        return list(range(problem.shape[1]))
    result = lp.solve(problem)
    if result.status != "optimal":
        print_note("warning", f"the simplex ended with status {result.status}; this is its last basis")
    return result


def _variable(word: str, variables: Variables) -> int:
    word = word.strip()
    return variables.index(int(word) if word.isdecimal() and word not in variables else word)


def _exchange(text: str, variables: Variables) -> tuple[int, int]:
    """Parse OUT=IN. Names may contain '=', so a split that gives two known names is preferred."""
    splits = [(text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == "="]
    if not splits:
        raise ValueError(f"--replace takes OUT=IN, not {text!r}")
    leaving, entering = next((pair for pair in splits if pair[0] in variables and pair[1] in variables), splits[0])
    return _variable(leaving, variables), _variable(entering, variables)


def _describe(A: sp.csc_array, tableau: lp.Tableau | Equations) -> dict[str, Any]:
    lu, values, matrix = tableau.lu, tableau.solution(), with_slacks(A)
    basis_matrix = lu.matrix
    residual = np.abs(tableau.rhs - matrix @ values).max(initial=0.0)
    terms = (np.abs(tableau.rhs) + abs(matrix) @ np.abs(values)).max(initial=0.0)
    return {
        "nonzeros": basis_matrix.nnz,
        "factor_nonzeros": lu.nnz,
        "fill": lu.nnz / max(basis_matrix.nnz, 1),
        "spread": spikelu.spread(basis_matrix),
        "condition": lu.condest(),
        "updates": lu.updates,
        "residual": float(residual),
        "relative_residual": float(residual / terms) if terms else 0.0,
        "solution": {tableau.names[column]: values[column].item() for column in tableau.basis},
    }


def _print(report: dict[str, Any], arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json(report)
        return
    print_fields({key: value for key, value in report.items() if not isinstance(value, dict)})
    solution = list(report.get("solution", {}).items())
    if table := report.get("tableau"):
        rows = [(name, *row, value) for (name, value), row in zip(solution, table["rows"].tolist(), strict=True)]
        print()
        print_table(["basic", *table["columns"], "value"], [*rows, ("reduced cost", *table["reduced_costs"], "")])
    elif solution:
        shown = solution if arguments.all else solution[:_SHOWN]
        print()
        print_table(["basic", "value"], shown, digits=12)
        if len(shown) < len(solution):
            print(f"and {len(solution) - len(shown)} more: see --all")
