# Core, the extension type that `Factorization` derives from. Each method fills a Request and hands it to run.pxi.
#
# The calls of a simplex pivot are public methods here, so that Python reaches them with no frame in between. The
# private methods serve src/spikelu/_factorization.py, which has converted their matrices and right-hand sides.

cdef int run_with_column(
    SharedEngine* shared, Request* request, column, SharedVector* vector, SharedVector* second
) except -1:
    cdef LineCopy copy
    begin_line(&copy, engine_parts(shared))
    try:
        read_line(column, current_order(shared), "column", &copy)
        request.entries = copy.entries
        return run_fast(shared, request, vector, second)
    finally:
        end_line(&copy)


cdef int run_modification(
    SharedEngine* shared, ModificationKind kind, Py_ssize_t i, Py_ssize_t j, column, row, const double* corner
) except -1:
    """The arguments that this kind of modification does not have are ignored."""
    cdef int32_t order = current_order(shared)
    cdef Request request
    cdef LineCopy copies[2]
    request.kind, request.change.kind, request.position, request.column = MODIFY, kind, i, j
    begin_line(&copies[0], engine_parts(shared))
    begin_line(&copies[1], engine_parts(shared))
    try:
        if kind == APPEND or kind == RANK_ONE:
            read_line(column, order, "u" if kind == RANK_ONE else "column", &copies[0])
        if kind != DELETE:
            read_line(row, order, "v" if kind == RANK_ONE else "row", &copies[1])
        describe_modification(&request, order, copies, corner)
        return run_fast(shared, &request, NULL, NULL)
    finally:
        end_line(&copies[0])
        end_line(&copies[1])


cdef class Core:
    cdef SharedEngine shared

    def __cinit__(self):
        self.shared.lock = PyThread_allocate_lock()
        if not self.shared.lock:
            raise MemoryError("not enough memory for a lock")

    def __dealloc__(self):
        free_engine(self.shared.engine)
        if self.shared.lock:
            PyThread_free_lock(self.shared.lock)

    @property
    def shape(self):
        """The shape of B, as a pair of equal integers.

        Examples
        --------
        >>> spikelu.factorize(np.eye(3)).shape
        (3, 3)
        """
        order = current_order(&self.shared)
        return order, order

    @property
    def dtype(self):
        """The type of B and of its factors: float64 or complex128.

        Examples
        --------
        >>> spikelu.factorize([[2j]]).dtype
        dtype('complex128')
        """
        return DTYPES[engine_parts(&self.shared)]

    def ftran(self, SparseVector vector not None):
        """ftran($self, vector)\n--

        Replace the vector v by ``B^-1 v``, at the cost of the nonzeros that the solve meets.

        The low-level solves drop entries that are only roundoff, and check no residual. If the units of B are too
        mixed to tell roundoff from a value, they become checked solves like `solve`, and can raise as it does.

        Parameters
        ----------
        vector : SparseVector
            The right-hand side, of size m, and afterwards the solution.

        Raises
        ------
        ValueError
            If the size is not m, or if a checked solve overflows.
        LinAlgError
            If a checked solve finds no accurate solution.

        Examples
        --------
        >>> v = spikelu.SparseVector(2)
        >>> v.set([1], [4.0])
        >>> spikelu.factorize([[1, 3], [0, 2]]).ftran(v)
        >>> v.array
        array([-6.,  2.])
        """
        cdef Request request
        request.kind = FTRAN
        run_fast(&self.shared, &request, &vector.shared, NULL)

    def btran(self, SparseVector vector not None):
        """btran($self, vector)\n--

        Replace the vector v by ``B^-T v``. See `ftran` for when the solve is checked.

        Parameters
        ----------
        vector : SparseVector
            The right-hand side, of size m, and afterwards the solution.

        Raises
        ------
        ValueError
            If the size is not m, or if a checked solve overflows.
        LinAlgError
            If a checked solve finds no accurate solution.

        Examples
        --------
        >>> v = spikelu.SparseVector(2)
        >>> v.set([0], [2.0])
        >>> spikelu.factorize([[1, 3], [0, 2]]).btran(v)
        >>> v.array
        array([ 2., -3.])
        """
        cdef Request request
        request.kind = BTRAN
        run_fast(&self.shared, &request, &vector.shared, NULL)

    def btran_unit(self, position, SparseVector out not None):
        """btran_unit($self, position, out)\n--

        Set `out` to a row of ``B^-1``. See `ftran` for when the solve is checked.

        Parameters
        ----------
        position : int
            The row. An `update` of the same position reuses the work.
        out : SparseVector
            Receives the result. Its size is m.

        Raises
        ------
        IndexError
            If `position` is out of range.
        ValueError
            If the size is not m, or if a checked solve overflows.
        LinAlgError
            If a checked solve finds no accurate solution.

        Examples
        --------
        >>> rho = spikelu.SparseVector(2)
        >>> spikelu.factorize([[1, 3], [0, 2]]).btran_unit(0, rho)
        >>> rho.array
        array([ 1. , -1.5])
        """
        cdef Request request
        request.kind, request.position = BTRAN_UNIT, as_index(position, "position")
        run_fast(&self.shared, &request, &out.shared, NULL)

    def ftran_column(self, column, SparseVector out not None, SparseVector also=None):
        """ftran_column($self, column, out, also=None)\n--

        Set `out` to ``B^-1`` times a column. See `ftran` for when the solve is checked.

        Parameters
        ----------
        column : int, SparseVector, (indices, values), or dense or sparse vector
            An integer is an index into ``[A | I]``. An `update` with the same index reuses the work.
        out : SparseVector
            Receives the result. Its size is m.
        also : SparseVector, optional
            Another vector, which is solved in place in the same pass over the factors.

        Raises
        ------
        IndexError
            If an index is out of range.
        TypeError
            If `column` is an integer, but the factorization was made without `basis`.
        ValueError
            If a size is not m, a value is not finite, `also` is `out`, or a checked solve overflows.
        LinAlgError
            If a checked solve finds no accurate solution.

        Examples
        --------
        >>> alpha = spikelu.SparseVector(2)
        >>> spikelu.factorize([[2, 0, 6], [0, 4, 8]], basis=[0, 1]).ftran_column(2, alpha)
        >>> alpha.array
        array([3., 2.])
        """
        cdef Request request
        cdef SharedVector* second = NULL if also is None else &also.shared
        if PyLong_CheckExact(column) or is_integer(column):
            request.kind, request.column = FTRAN_COLUMN, as_index(column, "column")
            run_fast(&self.shared, &request, &out.shared, second)
        else:
            request.kind = FTRAN_ENTRIES
            run_with_column(&self.shared, &request, column, &out.shared, second)

    def price(self, SparseVector y not None, SparseVector out not None):
        """price($self, y, out)\n--

        Set `out` to ``[A | I]^T y``. After ``btran_unit(p, y)`` that is row p of the simplex tableau.

        The product goes by rows of A if y is sparse, and by columns if that is cheaper. The first call stores a
        row-wise copy of A. Basic columns are included, and only exact zeros are left out of the result.

        Parameters
        ----------
        y : SparseVector
            Its size is m. It is not changed.
        out : SparseVector
            Receives the result. Its size is n + m.

        Raises
        ------
        TypeError
            If the factorization was made without `basis`.
        ValueError
            If a size is wrong.

        Examples
        --------
        >>> lu = spikelu.factorize([[2, 0, 6], [0, 4, 8]], basis=[0, 1])
        >>> rho, row = spikelu.SparseVector(2), spikelu.SparseVector(5)
        >>> lu.btran_unit(0, rho)
        >>> lu.price(rho, row)
        >>> row.array.tolist()
        [1.0, 0.0, 3.0, 0.5, 0.0]
        """
        cdef Request request
        request.kind = PRICE
        run_fast(&self.shared, &request, &y.shared, &out.shared)

    def update(self, position, column):
        """update($self, position, column)\n--

        Replace one column of B, and refactorize if accuracy or cost calls for it.

        The work of a matching `btran_unit` and `ftran_column` is reused, but neither is needed.

        Parameters
        ----------
        position : int
            The column of B to replace.
        column : int, SparseVector, (indices, values), or dense or sparse vector
            The new column. An integer is an index into ``[A | I]``.

        Raises
        ------
        SingularMatrixError
            If the new matrix is singular. The old one is kept, as after every error.
        IndexError
            If `position` or an index is out of range.
        TypeError
            If `column` is an integer, but the factorization was made without `basis`.
        ValueError
            If `column` has the wrong length or is not finite.

        Examples
        --------
        >>> lu = spikelu.factorize(np.eye(2))
        >>> lu.update(1, [3, 2])
        >>> lu.solve([0, 4])
        array([-6.,  2.])
        """
        cdef Request request
        request.position = as_index(position, "position")
        if PyLong_CheckExact(column) or is_integer(column):
            request.kind, request.column = UPDATE, as_index(column, "column")
            run_fast(&self.shared, &request, NULL, NULL)
        else:
            request.kind = UPDATE_ENTRIES
            run_with_column(&self.shared, &request, column, NULL, NULL)

    def _replace_row(self, i, row):
        run_modification(&self.shared, REPLACE_ROW, as_index(i, "i"), 0, None, row, NULL)

    def _append(self, column, row, corner):
        cdef double[COMPLEX] parts = [corner.real, corner.imag]
        if isinstance(corner, complex) and engine_parts(&self.shared) == REAL:
            raise_status(WRONG_DTYPE, "corner")
        run_modification(&self.shared, APPEND, 0, 0, column, row, parts)

    def _delete(self, i, j):
        run_modification(&self.shared, DELETE, as_index(i, "i"), as_index(j, "j"), None, None, NULL)

    def _rank_one_update(self, u, v):
        run_modification(&self.shared, RANK_ONE, 0, 0, u, v, NULL)

    def _reference(self):
        check_loaded(&self.shared)
        return new_reference(self, &self.shared, &self.shared.users)

    def _load(
        self, dict options, matrix, basis=None, *,
        bint zero_tolerance=False, bint tight=False, bint skips_rank=False, dict saved=None,
    ):
        """Factorize for the first time. `saved` is the rest of a pickle. Tests set `tight` to leave no spare room."""
        cdef Engine* engine = loaded_engine(
            options, matrix, basis, options.get("given_order"), zero_tolerance, tight, skips_rank
        )
        try:
            if saved is not None:
                restore_saved_state(engine, saved)
            if self.shared.engine:
                raise ValueError("this Factorization already holds a matrix")
            self.shared.engine, engine = engine, NULL
        finally:
            free_engine(engine)

    def _copy_into(self, Core duplicate not None):
        cdef Request request
        request.kind = COPY
        run(&self.shared, &request)
        if duplicate.shared.engine:
            free_engine(request.duplicate)
            raise ValueError("this Factorization already holds a matrix")
        duplicate.shared.engine = request.duplicate
        duplicate.shared.engine.poll = NULL

    def _refactorize(self, matrix=None):
        cdef Request request
        request.kind = REFACTORIZE
        if matrix is not None:
            request.kind, request.matrix = REPLACE_MATRIX, borrow_matrix(matrix, engine_parts(&self.shared))
        run(&self.shared, &request)

    def _replace_values(self, starts, indices, values):
        """Refactorize from a square CSC matrix's own arrays, if it has the analysed pattern. Return whether it has."""
        cdef Contiguous start = borrow_array(starts, INT32), index = borrow_array(indices, INT32)
        cdef Contiguous value = borrow_array(values, DTYPES[engine_parts(&self.shared)])
        cdef int32_t order = <int32_t>min(start.count - 1, <Py_ssize_t>MAX_ORDER)
        cdef Request request
        if order < 1 or not 0 < index.count == value.count:
            return False
        request.kind, request.size = REPLACE_VALUES, index.count
        request.matrix = Compressed(order, order, <int32_t*>start.data, <int32_t*>index.data, <double*>value.data)
        run(&self.shared, &request)
        return not request.declined

    def _solve_rank_one(self, b, left, right):
        """Return the solutions as rows, and their flags."""
        cdef int parts = engine_parts(&self.shared)
        cdef Contiguous given = borrow_array(b, DTYPES[parts])
        cdef Request request
        request.kind, request.b, request.size = SOLVE_RANK_ONE, <double*>given.data, given.count
        request.matrix, request.second_matrix = borrow_matrix(left, parts), borrow_matrix(right, parts)
        solutions = np.empty((request.matrix.columns, given.count), DTYPES[parts])
        singular = np.zeros(request.matrix.columns, BOOL)
        if solutions.size:
            request.x, request.flags = <double*>borrow_new(solutions), <char*>borrow_new(singular)
            run(&self.shared, &request)
        return solutions, singular

    def _set_basis(self, basis):
        cdef Request request
        request.kind, request.size = SET_BASIS, self.shape[0]
        request.numbers = borrow_basis(basis, request.size)
        run(&self.shared, &request)

    def _solve(self, b, bint transposed, int refine):
        """`b` is a right-hand side, or each of its rows is one. Return the solutions in the same form."""
        dtype, shape = DTYPES[engine_parts(&self.shared)], b.shape
        cdef Contiguous given = borrow_array(b, dtype)
        cdef Request request
        x = np.empty(shape, dtype)
        if given.count:
            request.kind, request.b, request.x = SOLVE, <double*>given.data, <double*>borrow_new(x)
            request.size, request.transposed, request.refine = shape[len(shape) - 1], transposed, refine
            request.count = given.count // request.size
            run(&self.shared, &request)
        return x

    def _solve_sparse(self, matrix, bint transposed, int refine):
        """Return (data, indices, indptr)."""
        cdef Request request
        request.kind, request.matrix = SOLVE_SPARSE, borrow_matrix(matrix, engine_parts(&self.shared))
        request.transposed, request.refine = transposed, refine
        starts = np.zeros(request.matrix.columns + 1, np.int32)
        request.result_start, request.result = <int32_t*>borrow_new(starts), Packed(NULL, NULL, 0)
        try:
            run(&self.shared, &request)
            values = copy_out(request.result.value, request.result.count, self.dtype)
            return values, copy_out(request.result.index, request.result.count, np.int32), starts
        finally:
            release(&request.result.index)
            release(&request.result.value)

    def _extend(self, matrix, bint by_rows):
        """Add the columns of `matrix` to A, as columns or as rows."""
        cdef Request request
        request.kind = ADD_ROWS if by_rows else ADD_COLUMNS
        request.matrix = borrow_matrix(matrix, engine_parts(&self.shared))
        run(&self.shared, &request)

    def _delete_lines(self, lines, bint are_rows):
        cdef Contiguous numbers = borrow_array(lines, INT32)
        cdef Request request
        request.kind = DELETE_ROWS if are_rows else DELETE_COLUMNS
        request.numbers, request.size = <int32_t*>numbers.data, numbers.count
        run(&self.shared, &request)

    def _inverse_diagonal(self):
        cdef Request request
        diagonal = np.empty(current_order(&self.shared), self.dtype)
        request.kind, request.x, request.size = INVERSE_DIAGONAL, <double*>borrow_new(diagonal), len(diagonal)
        run(&self.shared, &request)
        return diagonal

    def _slogdet(self):
        cdef double[COMPLEX + 1] result
        cdef Request request
        request.kind, request.x = SLOGDET, result
        run(&self.shared, &request)
        if engine_parts(&self.shared) == REAL:
            return result[0], result[1]
        return complex(result[0], result[1]), result[2]

    def _read(self, *names):
        """Return the named parts of the state. No other thread can change it between two of them."""
        acquire_engine(&self.shared)
        try:
            return [read_part(self.shared.engine, name) for name in names]
        finally:
            release_engine(&self.shared)

    def _set_max_updates(self, int64_t count):
        acquire_engine(&self.shared)
        self.shared.engine.options.max_updates = count
        release_engine(&self.shared)

    def _set_auto_refactorize(self, bint automatic):
        acquire_engine(&self.shared)
        self.shared.engine.options.auto_refactorize = automatic
        release_engine(&self.shared)


cdef extern from "Python.h":
    ctypedef struct PyMethodDef:
        pass

    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method

    object PyDescr_NewMethod(PyTypeObject* owner, PyMethodDef* method)


def adopt_pivot_calls(type subclass not None):
    """Redefine the low-level methods on the subclass. CPython calls a C method faster if it is not inherited."""
    if not issubclass(subclass, Core):
        raise TypeError(f"{subclass.__name__} is not a factorization")
    for name in ("ftran", "btran", "btran_unit", "ftran_column", "price", "update"):
        method = vars(Core)[name]
        if isinstance(method, MethodDescriptorType):
            method = PyDescr_NewMethod(<PyTypeObject*>subclass, (<PyMethodDescrObject*>method).d_method)
            setattr(subclass, name, method)
