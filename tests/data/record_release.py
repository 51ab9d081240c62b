"""Record what a release promises to later ones: pickles of its public classes, its signatures and its C header.

    python tests/data/record_release.py FOLDER

Run it once for each release, with that release installed beside the oldest NumPy and SciPy that it supports, because
their pickles load under newer versions but not the other way round. The stored files are never written again.
"""

import inspect
import json
import os
import pickle
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import spikelu
from spikelu import lp

PROTOCOL = 4  # This is what `pickle.dumps` uses by default up to Python 3.13.
SPECIAL_METHODS = ("__len__", "__copy__", "__deepcopy__")

B = np.array([[4.0, 1, 0], [2, 5, 1], [0, 3, 6]])
A = np.array([[2.0, 1, 0, 3], [1, 3, 1, 0], [0, 1, 4, 2]])


def factorizations():
    yield "fresh", spikelu.factorize(B)
    yield "empty", spikelu.factorize(np.zeros((0, 0)))
    yield "repaired", spikelu.factorize([[1, 0, 0], [2, 0, 1], [0, 0, 3]], singular="repair")
    yield "badly-scaled", spikelu.factorize(B * [1e-8, 1, 1e8])

    for name, options in {
        "forrest-tomlin": {"pivoting": "rook", "pivot_threshold": 0.5, "scaling": None},
        "bartels-golub": {"method": "bartels-golub", "pivoting": "complete", "scaling": "equilibrate"},
        "product-form": {"method": "product-form", "block_triangular": True, "max_updates": 9},
        "schur": {"method": "schur", "schur_update": "givens", "scaling": "min-max"},
    }.items():
        lu = spikelu.factorize(B, auto_refactorize=False, **options)
        lu.update(1, [1, 7, 2])
        lu.solve([1, 2, 3])
        yield name, lu

    lu = spikelu.factorize(B, auto_refactorize=False)
    lu.append([1, 0, 2], [0, 1, 1], 8)
    lu.replace_row(1, [1, 6, 0, 2])
    lu.delete(0, 0)
    lu.rank_one_update([1, 0, 2], [0, 1, 1])
    yield "edited", lu

    lu = spikelu.factorize(A, basis=[0, 5, 6], auto_refactorize=False)
    lu.update(1, 1)
    lu.update(2, [1, 1, 5])
    yield "basis", lu

    lu = spikelu.factorize(A, basis=[0, 1, 6], auto_refactorize=False)
    lu.add_rows([[1, 2, 0, 1]])
    lu.add_columns([[1], [0], [2], [3]])
    yield "extended", lu

    yield "zero-tolerance", spikelu.factorize([[1, 1], [1, 1 + 2.0**-51]], pivot_tolerance=0)

    # Two branches feed one bus. Once the strong one is out, the bus's entry is the weak one only up to roundoff.
    lu = spikelu.factorize([[1e8 + 0.1, 0], [0, 1]])
    lu.rank_one_update([-1e8, 0], [1, 0])
    yield "roundoff", lu

    lu = spikelu.factorize(B + 1j * B.T, method="bartels-golub")
    lu.update(1, [1j, 7, 2])
    yield "complex", lu
    yield "promoted", spikelu.factorize(A, basis=[0, 1, 6], dtype=complex)
    yield "given-order", spikelu.factorize(B, ordering=[2, 0, 1])

    lu = spikelu.factorize(A, basis=[0, 5, 3])
    lu.delete_rows([1])
    lu.delete_columns([1])
    yield "shrunk", lu


def raised(kind, function, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            function(*arguments)
        except kind as error:
            return error
    raise AssertionError(f"{function.__name__} did not raise {kind.__name__}")


def core_objects():
    yield from ((f"Factorization-{name}", lu) for name, lu in factorizations())
    vector = spikelu.SparseVector(5)
    vector.set([3, 0], [-2.5, 7])
    yield "SparseVector", vector
    yield "SparseVector-zero", spikelu.SparseVector(2)
    vector = spikelu.SparseVector(3, complex)
    vector.set([2], [1 - 2j])
    yield "SparseVector-complex", vector
    yield "ScaledMatrix-complex", spikelu.scale([[16j, 4], [0.5, 0.0625]], "equilibrate")
    yield "SuperLU", spikelu.splu(sp.csc_array(B, dtype=np.float32), "NATURAL", 1)
    yield "ScaledMatrix", spikelu.scale([[16, 4], [0.5, 0.0625]], "equilibrate")
    yield "SingularMatrixError", raised(spikelu.SingularMatrixError, spikelu.factorize, np.ones((3, 3)))


def lp_objects():
    problem = lp.Problem(
        [[1, 1], [1, 4]],
        [2, 4],
        row_lower=[-np.inf, 1],
        row_upper=[5, 8],
        lower=[0, -1],
        upper=[6, np.inf],
        offset=1.5,
        maximize=True,
        integer=[False, True],
        row_names=["wood", "time"],
        column_names=["chairs", "tables"],
        name="shop",
    )
    yield "Problem", problem
    yield "RelaxationWarning", raised(lp.RelaxationWarning, lp.solve, problem)
    doubtful = lp.Problem([[6e-17, 1]], [1, 0], row_upper=1, maximize=True)
    yield "CoefficientWarning", raised(lp.CoefficientWarning, lp.solve, doubtful)

    relaxed, steps, interior_steps = problem.replace(integer=False), [], []
    result = lp.solve(relaxed, "dual-simplex", callback=steps.append)
    yield "Result-optimal", result
    yield "Iteration-simplex", steps[-1]
    yield "Result-interior", lp.solve(relaxed, "interior-point", callback=interior_steps.append)
    yield "Iteration-interior", interior_steps[-1]
    yield "Result-unbounded", lp.solve(lp.Problem([[1, -1]], [-1, 0], row_lower=0, row_upper=0))
    yield "Result-infeasible", lp.solve(lp.Problem([[1, 1]], [1, 1], row_upper=-1))

    ratio = lp.FractionalProblem(problem, [1, 2], 3)
    yield "FractionalProblem", ratio
    yield "ScaledProblem", lp.scale(problem, "equilibrate", rhs=2, objective=0.5)
    yield "ScaledProblem-fractional", lp.scale(ratio, "equilibrate", rhs=2, objective=0.5, denominator=4)

    tableau = lp.Tableau(problem, ["chairs", "slack:time"])
    tableau.replace("time", "tables")
    yield "Tableau", tableau
    yield "SplittingPreconditioner", lp.SplittingPreconditioner(A, [100, 0.01, 25, 4])

    rows = "NAME T\nROWS\n N cost\n L cap\nCOLUMNS\n"
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # The messages hold the path, which must not depend on the machine.
        Path("bad.mps").write_text(rows + " x cost one\nENDATA\n")
        Path("odd.mps").write_text(rows + " x cost 1 cap 1\nBOUNDS\n UP b x -1\nENDATA\n")
        error, warning = raised(lp.ReadError, lp.read, "bad.mps"), raised(lp.ReadWarning, lp.read, "odd.mps")
        os.chdir(home)
    yield "ReadError", error
    yield "ReadWarning", warning


def parameters_of(function):
    """Return [name, kind, repr of the default or None] for each parameter but the instance."""
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def members_of(cls):
    """Yield the public members that spikelu itself defines, and not those inherited from Python or SciPy."""
    own = {name for base in cls.__mro__ if base.__module__.startswith("spikelu") for name in vars(base)}
    for name in sorted(own - set(getattr(cls, "__dataclass_fields__", ()))):
        if not name.startswith("_") or name in SPECIAL_METHODS:
            member = getattr(cls, name)
            if callable(member):
                yield name, parameters_of(member)
            else:
                yield name, "settable" if getattr(member, "fset", None) else "readable"


def signatures():
    result = type(spikelu.splu(sp.csc_array(B)))  # It has no public name, but its members are public.
    yield from ((f"{result.__module__}.{result.__name__}.{member}", record) for member, record in members_of(result))
    for module in (spikelu, lp):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(value):
                yield path, parameters_of(value)
                continue
            yield path, "readable" if issubclass(value, Warning) else parameters_of(value)
            yield from ((f"{path}.{member}", record) for member, record in members_of(value))


def main():
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, value in (*core_objects(), *lp_objects()):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, PROTOCOL))
    lines = [f"  {json.dumps(path)}: {json.dumps(record)}" for path, record in signatures()]
    (folder / "signatures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    shutil.copy(Path(spikelu.get_include(), "spikelu.h"), folder)


if __name__ == "__main__":
    main()
