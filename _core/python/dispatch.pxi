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
    DELETE_ROWS
    DELETE_COLUMNS
    INVERSE_DIAGONAL
    SLOGDET  # `x` receives the sign, and then the logarithm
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
    const int32_t* numbers  # of the basic columns, or of the lines to delete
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
        return engine.calls.ftran(engine, request.vector)
    elif request.kind == BTRAN:
        return engine.calls.btran(engine, request.vector)
    elif request.kind == BTRAN_UNIT:
        return engine.calls.btran_unit(engine, request.position, request.vector)
    elif request.kind == FTRAN_COLUMN:
        return engine.calls.ftran_column(engine, request.column, request.vector, request.second)
    elif request.kind == FTRAN_ENTRIES:
        return engine.calls.ftran_entries(engine, request.entries, request.vector, request.second)
    elif request.kind == UPDATE:
        return engine.calls.update(engine, request.position, request.column)
    elif request.kind == UPDATE_ENTRIES:
        return engine.calls.update_entries(engine, request.position, request.entries)
    elif request.kind == PRICE:
        return engine.calls.price(engine, request.vector, request.second)
    elif request.kind == MODIFY:
        # The corner of `append` was indexed by the order, which another thread may have changed since.
        if request.change.kind == APPEND and request.size != order_of(engine):
            return BAD_SIZE
        return engine.calls.modify(engine, request.change)
    return perform_long_call(engine, request)


cdef Status perform_long_call(Engine* engine, Request* request) noexcept nogil:
    if request.kind == REFACTORIZE:
        return engine.calls.refactorize(engine)
    elif request.kind == REPLACE_MATRIX:
        return engine.calls.replace_matrix(engine, request.matrix)
    elif request.kind == REPLACE_VALUES:
        return replace_values(engine, request)
    elif request.kind == SOLVE_RANK_ONE:
        if request.matrix.rows != request.size:  # that of b
            return BAD_SIZE
        return engine.calls.solve_rank_one(
            engine, request.b, request.matrix, request.second_matrix, request.x, request.flags
        )
    elif request.kind == SET_BASIS:
        return engine.calls.set_basis(engine, request.numbers, request.size)
    elif request.kind == SOLVE:
        return engine.calls.solve(
            engine, request.b, request.x, request.size, request.count, request.transposed, request.refine
        )
    elif request.kind == SOLVE_SPARSE:
        return engine.calls.solve_columns(
            engine, request.matrix, request.transposed, request.refine, request.result_start, &request.result
        )
    elif request.kind == ADD_ROWS:
        return engine.calls.add_rows(engine, request.matrix)
    elif request.kind == ADD_COLUMNS:
        return engine.calls.add_columns(engine, request.matrix)
    elif request.kind == DELETE_ROWS:
        return engine.calls.delete_rows(engine, request.numbers, request.size)
    elif request.kind == DELETE_COLUMNS:
        return engine.calls.delete_columns(engine, request.numbers, request.size)
    elif request.kind == INVERSE_DIAGONAL:
        return engine.calls.inverse_diagonal(engine, request.x, request.size)
    elif request.kind == SLOGDET:
        return engine.calls.slogdet(engine, request.x, request.x + engine.calls.parts)
    return engine.calls.copy(engine, &request.duplicate)


cdef Status replace_values(Engine* engine, Request* request) noexcept nogil:
    """`size` is the length of the arrays of entries, which nothing has checked."""
    cdef const StaticLU* analysis = &engine.analysis
    cdef bint fits = analysis.kind != NO_ANALYSIS and request.size == analysis.input.start[analysis.order]
    cdef Status status = engine.calls.replace_values(engine, request.matrix) if fits else NEEDS_PIVOT_SEARCH
    request.declined = status == NEEDS_PIVOT_SEARCH
    return OK if request.declined else status
