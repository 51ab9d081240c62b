import contextlib
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import spikelu
from spikelu import SparseVector, factorize, lp

B = np.array([[2.0, 0, 1, 0], [1, 3, 0, 0], [0, 1, 4, 1], [0, 0, 1, 5]])
b = np.array([1.0, 2, 3, 4])
x = np.linalg.solve(B, b)


def with_arrays(matrix, **arrays):
    for name, array in arrays.items():
        setattr(matrix, name, array)
    return matrix


def untidy():
    """Unsorted and repeated indices, a stored zero, and a pair that cancels."""
    data = np.array([1.0, 1.5, 0.5, 0, 1, 3, 1, 4, 1, 7, -7, 5, 1], ">f8")
    indices = np.array([1, 0, 0, 3, 2, 1, 3, 2, 0, 1, 1, 3, 2], ">i8")
    matrix = with_arrays(sp.csc_array((4, 4)), data=data, indices=indices, indptr=np.array([0, 4, 6, 11, 13], ">i8"))
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


FORMATS = ["csc", "csr", "coo", "lil", "dok", "dia", "bsr"]
MATRICES = (
    [sp.coo_array(B).asformat(name) for name in FORMATS]
    + [sp.coo_matrix(B).asformat(name) for name in FORMATS]
    + [B.astype(kind) for kind in (np.int8, np.uint64, np.float16, np.float32, np.longdouble, ">f8", object)]
    + [B.tolist(), np.asfortranarray(B), np.repeat(B, 2, axis=1)[:, ::2], sp.bsr_array(B, blocksize=(2, 2)), untidy()]
)


@pytest.mark.parametrize("matrix", MATRICES, ids=range(len(MATRICES)))
def test_matrix_forms(matrix):
    lu = factorize(matrix)
    assert lu.solve(b) == pytest.approx(x)
    assert isinstance(lu.matrix, sp.csc_array)
    assert (lu.matrix.toarray() == B).all()
    assert lu.matrix.nnz == np.count_nonzero(B)


def test_the_input_is_copied_and_untouched():
    matrix, dense = untidy(), B.copy()
    factorize(matrix)
    assert (matrix.indices == untidy().indices).all()
    lu = factorize(dense)
    dense[:] = 0
    assert lu.solve(b) == pytest.approx(x)


def test_small_integers_are_summed_as_floats():
    assert factorize(sp.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])))).solve([400]) == [2]
    assert factorize(np.eye(2, dtype=bool)).solve([True, False]).tolist() == [1, 0]


def spoiled(layout, name, at, value):
    matrix = sp.coo_array(B).asformat(layout)
    array = getattr(matrix, name).astype(np.int64 if name != "data" else float)
    array[at] = value
    if name in ("row", "col"):
        return with_arrays(matrix, coords=(array, matrix.col) if name == "row" else (matrix.row, array))
    return with_arrays(matrix, **{name: array})


BAD_MATRICES = [
    *[(spoiled(f, "indices", 2, i), IndexError, "range") for f in ("csc", "csr", "bsr") for i in (-1, 4, 2**32)],
    *[(spoiled(f, "indptr", k, i), ValueError, "indptr") for f in ("csc", "csr") for k, i in ((2, 0), (0, 1), (4, 99))],
    *[(spoiled("coo", name, 1, 9), IndexError, "range") for name in ("row", "col")],
    *[(spoiled("csc", "data", 1, value), ValueError, "NaN or infinity") for value in (np.nan, np.inf)],
    (sp.coo_array(([1e308, 1e308], ([0, 0], [0, 0]))), ValueError, "NaN or infinity"),
    (B + complex(0, np.nan), ValueError, "NaN"),
    (sp.csc_array(B + complex(0, np.inf)), ValueError, "infinity"),
    (b, ValueError, "two-dimensional"),
    ([[1, 2], [3]], ValueError, "rectangular"),
    ([["1", "2"], ["3", "4"]], TypeError, "numbers"),
    (None, TypeError, "numbers"),
    (np.ma.masked_equal(B, 1), ValueError, "masked"),
    (sp.coo_array((2**31, 2**31)), ValueError, "32-bit"),
    (np.broadcast_to(1.0, (50_000, 50_000)), ValueError, "32-bit"),
]


@pytest.mark.parametrize("call", [factorize, spikelu.independent_rows, spikelu.scale, spikelu.null_space])
@pytest.mark.parametrize(("matrix", "kind", "cause"), BAD_MATRICES, ids=range(len(BAD_MATRICES)))
def test_bad_matrices(call, matrix, kind, cause):
    with pytest.raises(kind, match=cause):
        call(matrix)


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"method": "lu"}, ValueError, "method"),
        ({"pivoting": None}, ValueError, "pivoting"),
        ({"pivot_threshold": 0}, ValueError, "pivot_threshold"),
        ({"pivot_threshold": np.nan}, ValueError, "pivot_threshold"),
        ({"pivot_threshold": "0.1"}, TypeError, "pivot_threshold"),
        ({"scaling": True}, ValueError, "scaling"),
        ({"max_updates": -1}, ValueError, "max_updates"),
        ({"max_updates": 1.5}, TypeError, "max_updates"),
        ({"auto_refactorize": "no"}, TypeError, "auto_refactorize"),
        ({"block_triangular": True}, ValueError, "block_triangular"),
        ({"basis": [0, 1, 2]}, ValueError, "basis"),
        ({"basis": [0, 1, 2, 8]}, IndexError, "basis"),
        ({"basis": [0, 1, 2, -1]}, IndexError, "basis"),
        ({"basis": [0.0, 1, 2, 3]}, TypeError, "basis"),
    ],
)
def test_bad_options(options, kind, cause):
    with pytest.raises(kind, match=cause):
        factorize(B, **options)


def test_a_wide_matrix_needs_a_basis():
    with pytest.raises(ValueError, match="square"):
        factorize(B[:3])


def test_empty_shapes(variant):
    lu = factorize(np.zeros((0, 0)), **variant)
    assert (lu.solve([]).shape, lu.nnz, lu.slogdet(), lu.condest()) == ((0,), 0, (1, 0), 1)
    assert lu.factors()[0].shape == (0, 0)
    lu.ftran(SparseVector(0))
    lu.append([], [], 4)
    assert lu.solve([2]) == [0.5]
    assert factorize(B, **variant).solve(np.zeros((4, 0))).shape == (4, 0)
    assert factorize(B, **variant).solve(sp.csc_array((4, 0))).shape == (4, 0)
    assert factorize(np.zeros((2, 0)), basis=[1, 0], **variant).solve([1, 2]).tolist() == [2, 1]


@pytest.mark.parametrize("name", ["solve", "solve_transposed"])
def test_right_hand_side_forms(name):
    solve = getattr(factorize(B), name)
    many = np.arange(12.0).reshape(4, 3)
    result = solve(many)
    assert result == pytest.approx(np.linalg.solve(B if name == "solve" else B.T, many))
    for form in (
        np.asfortranarray(many),
        np.repeat(many, 2, 0)[::2],
        many.astype(int),
        many.tolist(),
        many.astype(">f4"),
    ):
        assert (solve(form) == result).all()
    assert (solve(many[:, 1]) == result[:, 1]).all()
    assert solve(many * (1 + 2j)) == pytest.approx(result * (1 + 2j))
    for form in (sp.csr_array(many), sp.coo_matrix(many), sp.csc_array(many * 1j), sp.coo_array(many[:, 0])):
        answer = solve(form)
        assert isinstance(answer, sp.sparray) == isinstance(form, sp.sparray)
        assert answer.toarray() == pytest.approx(solve(form.toarray()))


@pytest.mark.parametrize("container", [sp.coo_array, sp.dok_array])
@pytest.mark.parametrize("b", [[1j, 0, 1, 0], [0, 2 + 4j, 0, 0], [0, 0, 0, 8j], [0j, 0, 0, 0]])
def test_a_complex_sparse_vector_as_right_hand_side(container, b):
    x = factorize(np.diag([1.0, 2, 4, 8])).solve(container(np.array(b)))
    assert (x.format, x.dtype, x.nnz) == ("coo", complex, np.count_nonzero(b))
    assert x.toarray().tolist() == (np.array(b) / [1, 2, 4, 8]).tolist()


@pytest.mark.parametrize(
    ("side", "kind", "cause"),
    [
        (np.ones(3), ValueError, "shape"),
        (np.ones((4, 1, 1)), ValueError, "shape"),
        (1.0, ValueError, "shape"),
        (sp.csc_array((3, 1)), ValueError, "shape"),
        ([1, 2, np.nan, 4], ValueError, "NaN"),
        ([1, 2, -np.inf, 4], ValueError, "NaN or infinity"),
        (spoiled("csc", "data", 1, np.inf), ValueError, "NaN or infinity"),
        (spoiled("csc", "indices", 1, 7), IndexError, "range"),
        (list("abcd"), TypeError, "numbers"),
    ],
)
def test_bad_right_hand_sides(side, kind, cause, variant):
    lu = factorize(B, **variant)
    for solve in (lu.solve, lu.solve_transposed):
        with pytest.raises(kind, match=cause):
            solve(side)
    assert lu._read("broken_invariant") == [None]
    assert lu.solve(b) == pytest.approx(x)


def test_an_overflowing_solution_is_an_error():
    lu = factorize(sp.eye_array(400) - 1000 * sp.eye_array(400, k=1))
    for side in (np.ones(400), sp.csc_array(np.eye(400)[:, -1:])):
        with pytest.raises(ValueError, match="overflows"):
            lu.solve(side)
    assert lu.condest() == np.inf


def test_column_forms():
    column, vector = np.array([0.0, 7, 0, 1]), SparseVector(4)
    vector.set([1, 3], [7, 1])
    expected = B.copy()
    expected[:, 1] = column
    sparse = [sp.coo_array(column), sp.csr_matrix(column), sp.csc_array(column[:, None])]
    for form in (column, column.tolist(), tuple(column), column[:, None], ([3, 1, 1], [1, 3, 4]), vector, *sparse):
        lu = factorize(B)
        lu.update(1, form)
        assert (lu.matrix.toarray() == expected).all()
        assert lu.basis.tolist() == [0, -1, 2, 3]


def with_lists(rows, data):
    """A 2 x 2 LIL array that holds these lists, whatever they are."""
    arrays = {"rows": np.empty(len(rows), object), "data": np.empty(len(data), object)}
    for name, lists in (("rows", rows), ("data", data)):
        for i, row in enumerate(lists):
            arrays[name][i] = row
    return with_arrays(sp.lil_array((2, 2)), **arrays)


def identity(layout, **arrays):
    return with_arrays(sp.coo_array(np.eye(2)).asformat(layout), **arrays)


def with_a_key_outside():
    matrix = identity("dok")
    matrix._dict[5, 0] = 1.0
    return matrix


COMPRESSED = ("csc", "csr", "bsr")
MALFORMED = {
    "csc-indptr-no-entries": lambda: with_arrays(sp.csc_array((2, 2)), indptr=np.array([0, 50_000_000, 0])),
    **{f"{f}-indptr-falls": lambda f=f: identity(f, indptr=np.array([0, 50_000_000, 0])) for f in COMPRESSED},
    **{f"{f}-indptr-overruns": lambda f=f: identity(f, indptr=np.array([0, 1, 50_000_000])) for f in COMPRESSED},
    **{f"{f}-indptr-short": lambda f=f: identity(f, indptr=np.array([0])) for f in COMPRESSED},
    "csc-data-2d": lambda: identity("csc", data=np.ones((2, 2))),
    "bsr-blocks-too-large": lambda: identity("bsr", data=np.ones((1, 3, 3)), indptr=np.array([0])),
    "bsr-blocks-empty": lambda: identity("bsr", data=np.ones((2, 0, 0))),
    "coo-lengths": lambda: identity("coo", data=np.ones(1)),
    "dia-few-offsets": lambda: identity("dia", data=np.ones((1000, 2))),
    "dia-many-offsets": lambda: identity("dia", offsets=np.arange(1000)),
    "lil-lengths": lambda: with_lists([[0], [1]], [[1.0] * 1000, [1.0]]),
    "lil-many-rows": lambda: with_lists([[0]] * 1000, [[1.0]] * 1000),
    "dok-key": with_a_key_outside,
}
OUT_OF_RANGE = {
    **{f"{f}-index": lambda f=f: identity(f, indices=np.array([0, 50_000_000])) for f in COMPRESSED},
    "coo-index": lambda: identity("coo", coords=(np.array([0, 50_000_000]), np.array([0, 1]))),
    "lil-index": lambda: with_lists([[0], [50_000_000]], [[1.0], [1.0]]),
}


def changed_problem(matrix):
    return with_arrays(lp.Problem(np.eye(2), 1), A=matrix)


def changed_ratio(matrix):
    ratio = lp.FractionalProblem(lp.Problem(np.eye(2), 1), 1, 1)
    ratio.problem.A = matrix
    return ratio


def restore_changed(matrix):
    scaled = lp.scale(lp.Problem(np.eye(2), 1))
    scaled.problem.A = matrix
    return scaled.original()


LP_CALLS = {
    "Problem": lambda A: lp.Problem(A, 1),
    "SplittingPreconditioner": lambda A: lp.SplittingPreconditioner(A, 1),
    "replace": lambda A: changed_problem(A).replace(c=2),
    "solve": lambda A: lp.solve(changed_problem(A)),
    "scale": lambda A: lp.scale(changed_problem(A)),
    "Tableau": lambda A: lp.Tableau(changed_problem(A), [0, 1]),
    "FractionalProblem": lambda A: lp.FractionalProblem(changed_problem(A), 1),
    "charnes_cooper": lambda A: changed_ratio(A).charnes_cooper(),
    "solve_fractional": lambda A: lp.solve_fractional(changed_ratio(A)),
    "scale-fractional": lambda A: lp.scale(changed_ratio(A)),
    "original": restore_changed,
}


@pytest.mark.parametrize("fault", MALFORMED | OUT_OF_RANGE)
def test_a_malformed_sparse_matrix_is_refused_everywhere(fault):
    make = (MALFORMED | OUT_OF_RANGE)[fault]
    for call in (factorize, spikelu.scale, factorize(np.eye(2)).solve):
        with pytest.raises(ValueError if fault in MALFORMED else IndexError):
            call(make())
    for call in LP_CALLS.values():
        with pytest.raises(ValueError, match="not a valid sparse matrix"):
            call(make())


@pytest.mark.parametrize("matrix", MATRICES, ids=range(len(MATRICES)))
def test_a_linear_program_takes_the_same_matrix_forms(matrix):
    A = lp.Problem(matrix, 0).A
    assert isinstance(A, sp.csc_array) and A.has_canonical_format
    assert (A.toarray() == B).all() and A.nnz == np.count_nonzero(B)


@pytest.mark.parametrize("width", [2, 4, 7])
def test_the_padding_of_diagonals_is_ignored(width):
    matrix = sp.dia_array((np.arange(1.0, 1 + 4 * width).reshape(4, width), [1, -2, 0, 9]), shape=(3, 4))
    assert (lp.Problem(matrix, 0).A.toarray() == matrix.toarray()).all()


def objects(values, first):
    array = np.array(values, dtype=object)
    array[(0,) * array.ndim] = first
    return array


COMPLEX_ITEMS = [1 + 2j, np.complex64(1 + 2j), np.complex128(1 + 2j), np.clongdouble(1 + 2j), np.array(1 + 2j)]


@pytest.mark.parametrize("item", COMPLEX_ITEMS, ids=lambda item: type(item).__name__)
def test_a_complex_object_in_a_right_hand_side_gives_a_complex_result(item):
    lu, side = factorize(B), objects([0, Fraction(1, 2), 3, 4], item)
    assert lu.solve(side) == pytest.approx(np.linalg.solve(B, [1 + 2j, 0.5, 3, 4]))
    assert lu.solve_transposed(side[:, None])[:, 0] == pytest.approx(np.linalg.solve(B.T, [1 + 2j, 0.5, 3, 4]))


@pytest.mark.parametrize("item", COMPLEX_ITEMS, ids=lambda item: type(item).__name__)
def test_a_complex_object_is_kept_whole_or_refused(item):
    lu, matrix, vector = factorize(B), objects(B, item), objects(b, item)
    assert factorize(matrix).matrix[0, 0] == spikelu.scale(matrix, max_steps=0).matrix[0, 0] == 1 + 2j
    for call in (
        lambda: factorize(matrix, dtype=float),
        lambda: lu.update(0, vector),
        lambda: lu.update(0, (range(4), vector)),
        lambda: lu.replace_row(0, vector),
        lambda: lu.rank_one_update(vector, b),
        lambda: lu.append(b, b, objects(0, item)),
        lambda: SparseVector(4).set(range(4), vector),
        lambda: lp.Problem(matrix, 0),
        lambda: lp.Problem(B, vector),
        lambda: lp.Problem(B, 0, upper=vector),
        lambda: lp.Problem(B, 0, offset=objects(0, item)),
        lambda: lp.SplittingPreconditioner(B, vector),
    ):
        with pytest.raises(TypeError, match="complex"):
            call()
    assert (lu.matrix.toarray() == B).all()


def repeated_booleans(layout):
    """The 2 x 2 identity. Its first entry is stored as False, True, True, and its second as True, False."""
    data, indices, indptr = np.array([False, True, True, True, False]), np.array([0, 0, 0, 1, 1]), np.array([0, 3, 5])
    if layout == "bsr":
        return sp.bsr_array((data[:, None, None], indices, indptr), shape=(2, 2))
    if layout in ("csc", "csr"):
        return getattr(sp, f"{layout}_array")((data, indices, indptr), shape=(2, 2))
    return sp.coo_array((data, (indices, indices))).asformat(layout)


@pytest.mark.parametrize("layout", FORMATS)
def test_a_repeated_true_in_a_matrix_counts_once(layout):
    matrix, expected = repeated_booleans(layout), np.eye(2).tolist()
    assert factorize(matrix).matrix.toarray().tolist() == expected
    assert factorize(np.eye(2)).solve(matrix).toarray().tolist() == expected
    assert lp.Problem(matrix, 0).A.toarray().tolist() == expected
    lu = factorize(np.eye(2), basis=[0, 1])
    lu.add_rows(matrix)
    assert lu.matrix.toarray()[2:, :2].tolist() == expected


def test_a_repeated_true_in_a_vector_counts_once():
    data, at, zeros = np.array([True, False, True]), np.array([1, 1, 1]), np.zeros(3, int)
    flat = sp.coo_array((data, (at,)), shape=(2,))
    vectors = [
        (at, data),
        flat,
        sp.coo_array((data, (at, zeros)), shape=(2, 1)),
        sp.coo_array((data, (zeros, at)), shape=(1, 2)),
        sp.csc_array((data, at, [0, 3]), shape=(2, 1)),
        sp.csr_array((data, at, [0, 3]), shape=(1, 2)),
    ]
    with contextlib.suppress(ValueError):  # SciPy 1.13 has no one-dimensional CSR.
        vectors.append(sp.csr_array((data, at, [0, 3]), shape=(2,)))
    for vector in vectors:
        lu = factorize(3 * np.eye(2))
        lu.update(1, vector)
        assert lu.matrix.toarray().tolist() == [[3, 0], [0, 1]]
    assert factorize(np.eye(2)).solve(flat).toarray().tolist() == [0, 1]
