# A Request describes one call of engine/interface.pxd as data, and `perform` makes that call. Locking, releasing the
# GIL and reporting errors can then be written once for all calls; see run.pxi.

cdef enum OperationCode:
    FTRAN
    BTRAN
    BTRAN_UNIT
    FTRAN_COLUMN
    FTRAN_ENTRIES
    UPDATE
    UPDATE_ENTRIES
    PRICE
    MODIFY
    FAST_OPERATIONS  # The operations above keep the GIL as long as they are quick.
    REFACTORIZE
    REPLACE_MATRIX
    REPLACE_VALUES
    SET_BASIS
    SOLVE
    SOLVE_SPARSE
    SOLVE_RANK_ONE
    ADD_ROWS
    ADD_COLUMNS
    COPY
    READ_BASIS  # These two exist only for compiled_calls.pxi, which performs them itself.
    READ_STATISTIC

# Each operation reads only the fields that `perform` passes on for it, and the others may be uninitialized.
cdef struct Request:
    OperationCode kind
    Py_ssize_t position
    Py_ssize_t column
    Vector* vector
    Vector* second
    int32_t sizes[2]  # of those two vectors after a failure, or -1
    Entries entries
    Compressed matrix
    Compressed second_matrix
    char* flags
    bint declined  # REPLACE_VALUES has left the matrix to REPLACE_MATRIX
    const int32_t* basis
    const double* b
    double* x
    Py_ssize_t size
    Py_ssize_t count
    bint transposed
    int refine
    Modification change
    int32_t* result_start
    Packed result
    Engine* duplicate


cdef inline Status perform(Engine* engine, Request* request) noexcept nogil:
    if request.kind == FTRAN:
        return engine_ftran(engine, request.vector)
    elif request.kind == BTRAN:
        return engine_btran(engine, request.vector)
    elif request.kind == BTRAN_UNIT:
        return engine_btran_unit(engine, request.position, request.vector)
    elif request.kind == FTRAN_COLUMN:
        return engine_ftran_column(engine, request.column, request.vector, request.second)
    elif request.kind == FTRAN_ENTRIES:
        return engine_ftran_entries(engine, request.entries, request.vector, request.second)
    elif request.kind == UPDATE:
        return engine_update(engine, request.position, request.column)
    elif request.kind == UPDATE_ENTRIES:
        return engine_update_entries(engine, request.position, request.entries)
    elif request.kind == PRICE:
        return engine_price(engine, request.vector, request.second)
    elif request.kind == REFACTORIZE:
        return engine_refactorize(engine)
    elif request.kind == REPLACE_MATRIX:
        return engine_replace_matrix(engine, request.matrix)
    elif request.kind == REPLACE_VALUES:
        return replace_values(engine, request)
    elif request.kind == SOLVE_RANK_ONE:
        return engine_solve_rank_one(engine, request.b, request.matrix, request.second_matrix, request.x, request.flags)
    elif request.kind == SET_BASIS:
        return engine_set_basis(engine, request.basis, request.size)
    elif request.kind == SOLVE:
        return engine_solve(
            engine, request.b, request.x, request.size, request.count, request.transposed, request.refine
        )
    elif request.kind == SOLVE_SPARSE:
        return solve_sparse_columns(engine, request)
    elif request.kind == MODIFY:
        # The corner of `append` was indexed by the order, which another thread may have changed since.
        if request.change.kind == APPEND and request.size != order_of(engine):
            return BAD_SIZE
        return engine_modify(engine, request.change)
    elif request.kind == ADD_ROWS:
        return engine_add_rows(engine, request.matrix)
    elif request.kind == ADD_COLUMNS:
        return engine_add_columns(engine, request.matrix)
    return engine_copy(engine, &request.duplicate)


cdef Status replace_values(Engine* engine, Request* request) noexcept nogil:
    """`size` is the length of the arrays of entries, which nothing has checked."""
    cdef const StaticLU* analysis = &engine.analysis
    cdef bint fits = analysis.kind != NO_ANALYSIS and request.size == analysis.input.start[analysis.order]
    cdef Status status = engine_replace_values(engine, request.matrix) if fits else NEEDS_PIVOT_SEARCH
    request.declined = status == NEEDS_PIVOT_SEARCH
    return OK if request.declined else status


cdef Status collect(Packed* result, const Vector* vector) noexcept nogil:
    cdef int64_t total = <int64_t>result.count + vector.count
    cdef int32_t k
    if total > MAX_ENTRIES:
        return TOO_LARGE
    if reserve_ahead(&result.index, total * sizeof(int32_t)) or reserve_ahead(&result.value, total * sizeof(double)):
        return NO_MEMORY
    for k in range(vector.count):
        packed_push(result, vector.indices[k], vector_values(vector)[vector.indices[k]])
    return OK


cdef Status solve_sparse_columns(Engine* engine, Request* request) noexcept nogil:
    """Solve for each column of `matrix`, into `result` and `result_start`."""
    cdef Compressed b = request.matrix
    cdef Vector* vector = &engine.scratch
    cdef int32_t j, at
    cdef int64_t last_poll = engine.solver.tally.work
    cdef Status status = (
        check_compressed(b) or (OK if b.rows == order_of(engine) else BAD_SIZE) or vector_resize(vector, b.rows)
    )
    for j in range(b.columns):
        if status:
            break
        at = b.start[j]
        status = (
            vector_set(vector, entries_of(b.index + at, b.value + at, b.start[j + 1] - at))
            or engine_solve_sparse(engine, vector, request.transposed, request.refine)
            or collect(&request.result, vector)
            or (INTERRUPTED if is_interrupted(engine, &last_poll) else OK)
        )
        engine.solver.tally.work += CHECKED_SOLVE_WORK + CHECKED_ENTRY_WORK * vector.count  # for the polls
        request.result_start[j + 1] = request.result.count
    return status
