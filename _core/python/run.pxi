# Running a Request (dispatch.pxi) for Python under the rules of lock.pxi, and the exception that says why it failed.
#
# Releasing the GIL and taking the lock can cost as much as a hypersparse solve. So a call first tries the fast path,
# which does neither. The engine leaves that path with NEEDS_SLOW_PATH before it starts anything long.

cdef enum:
    LONG_CALL = 40000  # This many work units take some 15 microseconds, which makes releasing the GIL worthwhile.


cdef inline void attach_vectors(Request* request, SharedVector* vector, SharedVector* second) noexcept nogil:
    request.vector = vector.vector if vector else NULL
    request.second = second.vector if second else NULL


cdef inline Status perform_with_vectors(
    Engine* engine, Request* request, SharedVector* vector, SharedVector* second
) noexcept nogil:
    """The caller has claimed the engine. On failure, `request.sizes` keeps the vectors' sizes for the message."""
    if not claim_vectors(vector, second):
        return <Status>SPIKELU_IN_USE
    attach_vectors(request, vector, second)
    cdef Status status = perform(engine, request)
    if status:
        note_sizes(request)
    release_vectors(vector, second)
    return status


cdef inline void note_sizes(Request* request) noexcept nogil:
    request.sizes[0] = request.vector.size if request.vector else -1
    request.sizes[1] = request.second.size if request.second else -1


cdef int run(SharedEngine* shared, Request* request, SharedVector* vector=NULL, SharedVector* second=NULL) except -1:
    """The slow path: take the lock and release the GIL."""
    cdef Status status
    acquire_engine(shared)
    cdef Engine* engine = shared.engine
    cdef int64_t before = engine.solver.tally.work
    engine.poll = poll_signals
    with nogil:
        status = perform_with_vectors(engine, request, vector, second)
    engine.poll = NULL
    if request.kind < FAST_OPERATIONS:
        shared.recent_work[<int>request.kind] = engine.solver.tally.work - before
    try:
        return raise_failure(engine, status, request) if status else 0
    finally:
        release_engine(shared)


cdef inline int run_fast(SharedEngine* shared, Request* request, SharedVector* vector, SharedVector* second) except -1:
    """Take the fast path if the last call of this kind was quick, and nobody else uses the engine or the vectors."""
    cdef Engine* engine = shared.engine
    if shared.users or not engine or shared.recent_work[<int>request.kind] > LONG_CALL:
        return run(shared, request, vector, second)
    if not (is_unshared(vector) and is_unshared(second)):
        return run(shared, request, vector, second)
    attach_vectors(request, vector, second)
    cdef int64_t before = engine.solver.tally.work
    engine.on_fast_path = True
    cdef Status status = perform(engine, request)
    engine.on_fast_path = False
    shared.recent_work[<int>request.kind] = engine.solver.tally.work - before
    if not status:
        return 0
    if status == NEEDS_SLOW_PATH:
        return run(shared, request, vector, second)
    note_sizes(request)
    return raise_failure(engine, status, request)


cdef dict MODIFICATION_NAMES = {
    REPLACE_ROW: "replace_row", APPEND: "append", DELETE: "delete", RANK_ONE: "rank_one_update"
}
cdef dict SUBJECTS = {
    FTRAN: "the vector",
    BTRAN: "the vector",
    BTRAN_UNIT: "the vector",
    PRICE: "price",
    REFACTORIZE: "the matrix",
    REPLACE_MATRIX: "B",
    REPLACE_VALUES: "B",
    SOLVE_RANK_ONE: "b, U or V",
    SET_BASIS: "basis",
    SOLVE: "the right-hand side",
    SOLVE_SPARSE: "the right-hand side",
    ADD_ROWS: "add_rows",
    ADD_COLUMNS: "add_columns",
    DELETE_ROWS: "delete_rows",
    DELETE_COLUMNS: "delete_columns",
    INVERSE_DIAGONAL: "the inverse",
    SLOGDET: "the determinant",
    COPY: "a copy",
}


cdef int check_line_number(Py_ssize_t number, int32_t order, str name) except -1:
    if not 0 <= number < order:
        raise IndexError(f"{name} is {number}, which is out of range for a matrix of order {order}")
    return 0


cdef int explain_bad_index(const Engine* engine, const Request* request) except -1:
    """Raise if the fault lies in a number that was passed by itself, and not among the indices of a vector."""
    cdef Py_ssize_t order = order_of(engine), width = engine.constraints.columns + order
    if request.kind in (BTRAN_UNIT, UPDATE, UPDATE_ENTRIES) and not 0 <= request.position < order:
        raise IndexError(f"position {request.position} is out of range for a matrix of order {order}")
    if request.kind in (UPDATE, FTRAN_COLUMN):
        raise IndexError(f"column {request.column} is out of range: [A | I] has {width} columns")
    if request.kind == MODIFY and request.change.kind in (REPLACE_ROW, DELETE):
        check_line_number(request.position, order, "i")
    if request.kind == MODIFY and request.change.kind == DELETE:
        check_line_number(request.column, order, "j")
    return 0


cdef int explain_bad_size(const Engine* engine, const Request* request) except -1:
    """Raise if the fault lies in the size of a SparseVector."""
    cdef Py_ssize_t order = order_of(engine), width = engine.constraints.columns + order
    cdef int k
    if request.kind == PRICE and request.sizes[0] == order:
        raise ValueError(f"out has size {request.sizes[1]}, but [A | I] has {width} columns")
    for k in range(2):
        if 0 <= request.sizes[k] != order:
            raise ValueError(f"a SparseVector of size {request.sizes[k]} does not fit a matrix of order {order}")
    return 0


cdef int explain_refused_deletion(const Engine* engine, Status status, bint of_rows) except -1:
    cdef int32_t line = engine.refused_line, size = engine.constraints.rows if of_rows else engine.constraints.columns
    noun = "row" if of_rows else "column"
    if status == BAD_INDEX:
        raise IndexError(f"{noun} {line} is out of range: A has {size} {noun}s")
    raise ValueError(f"{noun} {line} cannot be deleted, because {'its slack is not' if of_rows else 'it is'} basic")


cdef int raise_failure(const Engine* engine, Status status, const Request* request) except -1:
    if status == INTERRUPTED:
        pending_exception()
    cdef str subject = (
        MODIFICATION_NAMES[request.change.kind] if request.kind == MODIFY else SUBJECTS.get(request.kind, "column")
    )
    if status == SINGULAR and request.kind == REFACTORIZE:
        raise singular_error(&engine.deficiency, "the matrix has become singular: its rank is {rank}")
    if status == SINGULAR:
        text = subject + " would make the matrix singular, of rank {rank}; the factorization is unchanged"
        raise singular_error(&engine.deficiency, text)
    if request.kind in (DELETE_ROWS, DELETE_COLUMNS) and status in (BAD_INDEX, BAD_ARGUMENT):
        explain_refused_deletion(engine, status, request.kind == DELETE_ROWS)
    if status == WRONG_DTYPE and engine.calls.parts == REAL:
        raise TypeError("this factorization is real, and takes no complex vector; factorize with dtype=complex")
    if status == WRONG_DTYPE:
        raise TypeError("this factorization is complex, so its SparseVectors must be made with dtype=complex")
    if status == BAD_INDEX:
        explain_bad_index(engine, request)
    if status == BAD_SIZE:
        explain_bad_size(engine, request)
    if status == BAD_ARGUMENT and request.kind == MODIFY:
        raise TypeError(
            f"{subject} edits B itself, but this B is a basis of A; "
            "use update, add_rows, add_columns, delete_rows or delete_columns"
        )
    if status == BAD_ARGUMENT and request.kind == SOLVE:
        raise ValueError(f"refine must not be negative, but is {request.refine}")
    if status == BAD_ARGUMENT and request.kind < FAST_OPERATIONS:
        raise ValueError(f"{'y and out' if request.kind == PRICE else 'out and also'} must be different vectors")
    return raise_status(status, "an integer column" if status == NO_BASIS and subject == "column" else subject)
