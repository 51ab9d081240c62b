# The entry points of spikelu.numba. They are private, and take no Python objects, so they run with or without the GIL.
#
# Each returns -1 on failure. It has then made the very exception that the Python method would raise, and left it in
# `failures.pending`. The exception is not set in the interpreter, because compiled code may catch it and go on.

failures = threading.local()

cdef enum VectorOperation:
    SET_VECTOR
    CLEAR_VECTOR
    RESIZE_VECTOR


@cython.no_gc_clear  # `users` points into the owner, so the garbage collector must not drop the owner first.
cdef class Reference:
    """Keeps a Factorization or a SparseVector alive for compiled code, and off the fast path meanwhile."""

    cdef object owner
    cdef int* users
    cdef readonly uintptr_t address  # of the SharedEngine or the SharedVector

    def __dealloc__(self):
        if self.users:
            self.users[0] -= 1


cdef Reference new_reference(owner, void* shared, int* users):
    cdef Reference reference = Reference.__new__(Reference)
    reference.owner, reference.address, reference.users = owner, <uintptr_t>shared, users
    users[0] += 1
    return reference


cdef bint wait_for_engine(SharedEngine* shared) noexcept with gil:
    try:
        acquire_engine(shared)
    except BaseException as error:
        failures.pending = error
        return False
    return True


cdef void keep_failure(const Engine* engine, Status status, const Request* request) noexcept with gil:
    try:
        if engine:
            raise_failure(engine, status, request)
        raise_status(status, "the vector")
    except BaseException as error:
        failures.pending = error


cdef Status perform_with_lines(
    Engine* engine, Request* request, SharedVector* vector, SharedVector* second, const GivenLine* column,
    const GivenLine* row, const double* corner,
) noexcept nogil:
    cdef int32_t order = order_of(engine)
    cdef LineCopy copies[2]
    begin_line(&copies[0], engine.calls.parts)
    begin_line(&copies[1], engine.calls.parts)
    cdef Status status = copy_line(column, order, &copies[0]) if column else OK
    status = status or (copy_line(row, order, &copies[1]) if row else OK)
    if not status:
        if request.kind == MODIFY:
            describe_modification(request, order, copies, corner)
        request.entries = copies[0].entries
        status = perform_with_vectors(engine, request, vector, second)
    end_line(&copies[0])
    end_line(&copies[1])
    return status


cdef Status solve_given(Engine* engine, Request* request, const GivenLine* b, const GivenLine* x) noexcept nogil:
    """Both arrays are contiguous, of the engine's type.

    `position` is the number of refinements, and `column` the length of one vector.
    """
    request.b, request.x, request.size = <double*>b.values.data, <double*>x.values.data, request.column
    request.refine = <int>max(min(request.position, <Py_ssize_t>MAX_ENTRIES), -<Py_ssize_t>MAX_ENTRIES)
    request.count = b.values.count // request.size if request.size else 0
    return perform(engine, request)


cdef Status write_basis(const Engine* engine, Strided basis) noexcept nogil:
    cdef int32_t position
    if basis.count != order_of(engine):
        return BAD_SIZE
    for position in range(order_of(engine)):
        (<Py_ssize_t*>basis.data)[position] = basis_column(engine, position)
    return OK


cdef inline int enter_engine(SharedEngine* shared) noexcept nogil:
    """Return whether the lock was needed, or -1 on failure."""
    # A thread that holds the lock goes first, or a tight compiled loop could keep it waiting for ever.
    if not peek(&shared.owner) and try_claim(&shared.claimed):
        return False
    return 1 if wait_for_engine(shared) else -1


cdef inline void leave_engine(
    SharedEngine* shared, bint has_lock, Status status, const Request* request
) noexcept nogil:
    if status:
        keep_failure(shared.engine, status, request)
    if has_lock:
        with gil:
            release_engine(shared)
    else:
        end_claim(&shared.claimed)


cdef Py_ssize_t call_engine(
    SharedEngine* shared, Py_ssize_t kind, Py_ssize_t variant, Py_ssize_t i, Py_ssize_t j, SharedVector* vector,
    SharedVector* second, const GivenLine* column, const GivenLine* row, double corner_real, double corner_imag,
) noexcept nogil:
    """`variant` is the kind of a modification, whether a solve is transposed, or the statistic to return."""
    cdef Engine* engine = shared.engine
    cdef Request request
    cdef Status status
    cdef double result = 0
    cdef double[COMPLEX] corner = [corner_real, corner_imag]
    cdef int has_lock = enter_engine(shared)
    if has_lock < 0:
        return -1
    request.kind, request.position, request.column = <OperationCode>kind, i, j
    request.change.kind, request.transposed = <ModificationKind>variant, variant != 0
    request.sizes[0] = request.sizes[1] = -1
    if kind == SOLVE:
        status = solve_given(engine, &request, column, row)
    elif kind == READ_BASIS:
        status = write_basis(engine, column.values)
    elif kind == READ_STATISTIC:
        status = <Status>read_statistic(engine, <int32_t>variant, &result)
    elif column or kind == MODIFY:
        status = perform_with_lines(engine, &request, vector, second, column, row, corner)
    else:
        status = perform_with_vectors(engine, &request, vector, second)
    leave_engine(shared, has_lock, status, &request)
    return -1 if status else <Py_ssize_t>result


cdef bint describe_matrix(const Strided* arrays, Py_ssize_t rows, Compressed* matrix) noexcept nogil:
    """From its values, indices and starts. Return whether their lengths fit."""
    cdef const int32_t* start = <int32_t*>arrays[2].data
    cdef Py_ssize_t columns = arrays[2].count - 1
    matrix[0] = Compressed(narrowed(rows), narrowed(columns), start, <int32_t*>arrays[1].data, <double*>arrays[0].data)
    return columns >= 0 and start[columns] == arrays[1].count == arrays[0].count


cdef Status perform_with_arrays(
    Engine* engine, Request* request, const Strided* arrays, Py_ssize_t rows
) noexcept nogil:
    cdef OperationCode kind = request.kind
    if kind == ADD_ROWS and not engine.has_constraints:
        return NO_BASIS
    if rows < 0:
        rows = engine.constraints.columns if kind == ADD_ROWS else order_of(engine)
    if kind in (REPLACE_MATRIX, ADD_ROWS, ADD_COLUMNS, SOLVE_RANK_ONE):
        if not describe_matrix(arrays, rows, &request.matrix):
            return BAD_SIZE
    else:
        request.numbers, request.x, request.size = <int32_t*>arrays.data, <double*>arrays.data, arrays.count
    if kind == SOLVE_RANK_ONE:
        request.b, request.size = <double*>arrays[6].data, arrays[6].count
        request.x, request.flags = <double*>arrays[7].data, arrays[8].data
        if not describe_matrix(arrays + 3, rows, &request.second_matrix):
            return BAD_SIZE
    return perform_long_call(engine, request)


cdef Py_ssize_t call_with_arrays(
    SharedEngine* shared, Py_ssize_t kind, const Strided* arrays, Py_ssize_t rows
) noexcept nogil:
    """The arrays are contiguous, of int32 or of the engine's type, and those of indices are private.

    They are one vector, or the three of a matrix by columns, or for SOLVE_RANK_ONE two matrices, b, X and the flags.
    `rows` is that of the matrices, or -1 if the caller has given only their arrays.
    """
    cdef Request request
    cdef int has_lock = enter_engine(shared)
    if has_lock < 0:
        return -1
    request.kind, request.sizes[0], request.sizes[1] = <OperationCode>kind, -1, -1
    cdef Status status = perform_with_arrays(shared.engine, &request, arrays, rows)
    leave_engine(shared, has_lock, status, &request)
    return -1 if status else 0


cdef Status resize_claimed(SharedVector* shared, Py_ssize_t size) noexcept with gil:
    """The C table uses this too, for a borrowed vector."""
    try:
        return (<SparseVector>shared.owner).replace_storage(size)
    except MemoryError:
        return NO_MEMORY


cdef Py_ssize_t call_vector(
    SharedVector* shared, Py_ssize_t kind, Py_ssize_t size, const GivenLine* line
) noexcept nogil:
    cdef Status status = <Status>SPIKELU_IN_USE
    cdef LineCopy copy
    cdef const Calls* calls
    if try_claim(&shared.claimed):
        calls = calls_of(shared.vector)
        if kind == SET_VECTOR:
            begin_line(&copy, shared.vector.parts)
            status = copy_line(line, shared.vector.size, &copy) or calls.vector_set(shared.vector, copy.entries)
            end_line(&copy)
        elif kind == RESIZE_VECTOR:
            status = resize_claimed(shared, size)
        else:
            calls.vector_clear(shared.vector)
            status = OK
        end_claim(&shared.claimed)
    if status:
        keep_failure(NULL, status, NULL)
    return -1 if status else 0


compiled_entry_points = {
    "spikelu_call_engine": <uintptr_t><void*>call_engine,
    "spikelu_call_with_arrays": <uintptr_t><void*>call_with_arrays,
    "spikelu_call_vector": <uintptr_t><void*>call_vector,
}
# For each method, the `kind` and the `variant` to pass.
compiled_operations = {
    "ftran": (<int>FTRAN, 0),
    "btran": (<int>BTRAN, 0),
    "btran_unit": (<int>BTRAN_UNIT, 0),
    "ftran_column": (<int>FTRAN_COLUMN, 0),
    "ftran_entries": (<int>FTRAN_ENTRIES, 0),
    "price": (<int>PRICE, 0),
    "update": (<int>UPDATE, 0),
    "update_entries": (<int>UPDATE_ENTRIES, 0),
    "refactorize": (<int>REFACTORIZE, 0),
    "replace_matrix": (<int>REPLACE_MATRIX, 0),
    "set_basis": (<int>SET_BASIS, 0),
    "add_rows": (<int>ADD_ROWS, 0),
    "add_columns": (<int>ADD_COLUMNS, 0),
    "delete_rows": (<int>DELETE_ROWS, 0),
    "delete_columns": (<int>DELETE_COLUMNS, 0),
    "inverse_diagonal": (<int>INVERSE_DIAGONAL, 0),
    "slogdet": (<int>SLOGDET, 0),
    "solve_rank_one": (<int>SOLVE_RANK_ONE, 0),
    "solve": (<int>SOLVE, 0),
    "solve_transposed": (<int>SOLVE, 1),
    "replace_row": (<int>MODIFY, <int>REPLACE_ROW),
    "append": (<int>MODIFY, <int>APPEND),
    "delete": (<int>MODIFY, <int>DELETE),
    "rank_one_update": (<int>MODIFY, <int>RANK_ONE),
    "basis": (<int>READ_BASIS, 0),
    "order": (<int>READ_STATISTIC, <int>SPIKELU_STAT_ORDER),
    "nnz": (<int>READ_STATISTIC, <int>SPIKELU_STAT_NNZ),
    "updates": (<int>READ_STATISTIC, <int>SPIKELU_STAT_UPDATES),
    "should_refactorize": (<int>READ_STATISTIC, <int>SPIKELU_STAT_SHOULD_REFACTORIZE),
    "set": (<int>SET_VECTOR, 0),
    "clear": (<int>CLEAR_VECTOR, 0),
    "resize": (<int>RESIZE_VECTOR, 0),
}
