# Making an engine from a matrix, a basis and options, and restoring the rest of a pickle.

cdef int32_t NO_COLUMNS[1]  # An empty basis needs an address, because NULL means that there is no basis.


cdef const int32_t* borrow_basis(basis, Py_ssize_t order) except NULL:
    cdef Contiguous columns = borrow_array(basis, INT32)
    if columns.count != order:
        raise ValueError(f"basis must list {order} columns, one for each row, but lists {columns.count}")
    return <int32_t*>columns.data if order else &NO_COLUMNS[0]


cdef int take_given_order(Engine* engine, given_order, int32_t order) except -1:
    if reserve(&engine.given_order, order * sizeof(int32_t)):
        raise_status(NO_MEMORY, "ordering")
    if given_order is None or copy_permutation(given_order, order, engine.given_order):
        raise ValueError(f"ordering must list each of the {order} columns once")
    engine.given_count = order
    return 0


cdef Engine* loaded_engine(
    Options options, matrix, basis, given_order, bint zero_tolerance, bint tight, bint skips_rank
) except NULL:
    cdef const Calls* calls = calls_for(parts_of_matrix(matrix))
    cdef Compressed source = borrow_matrix(matrix, calls.parts)
    cdef const int32_t* columns = NULL
    if basis is not None:
        columns = borrow_basis(basis, source.rows)
    cdef Engine* engine = NULL
    cdef Status status = calls.create(options, &engine)
    try:
        if not status and options.ordering == GIVEN_ORDER:
            take_given_order(engine, given_order, source.rows)
    except BaseException:
        free_engine(engine)
        raise
    if not status:
        engine.poll, engine.dissect, engine.matrix.area.tight = poll_signals, dissect, tight
        engine.options.tolerance = 0 if zero_tolerance else options.tolerance
        engine.skips_rank = skips_rank
        with nogil:
            status = engine.calls.load(engine, source, columns)
        engine.poll, engine.options.tolerance, engine.skips_rank = NULL, options.tolerance, False
    if not status:
        return engine
    try:
        if status == SINGULAR and skips_rank:
            raise np.linalg.LinAlgError("the matrix is singular to working precision")
        if status == SINGULAR:
            subject = "the matrix" if basis is None else "the basis"
            raise singular_error(&engine.deficiency, f"{subject} is singular: its rank is {{rank}}, of {source.rows}")
        raise_status(status, "the matrix" if basis is None else "the matrix or its basis")
    finally:
        free_engine(engine)


cdef int restore_saved_state(Engine* engine, dict saved) except -1:
    cdef Compressed constraints, roundoff
    cdef int32_t k
    cdef list repairs = saved["repairs"]
    if saved["pool"] is not None:
        constraints = borrow_matrix(saved["pool"], engine.calls.parts)
    cdef const int32_t* basis = borrow_basis(saved["basis"], engine.matrix.rows)
    cdef Status status = (
        engine.calls.restore_basis(engine, NULL if saved["pool"] is None else &constraints, basis)
        or reserve(&engine.repairs, len(repairs) * sizeof(Repair))
    )
    if status:
        raise_status(status, "the stored basis")
    for k in range(len(repairs)):
        engine.repairs[k].position, engine.repairs[k].row = repairs[k]
    engine.repair_count, engine.options.repair = <int32_t>len(repairs), saved["repair"]
    if saved["roundoff"] is not None:
        roundoff = borrow_matrix(saved["roundoff"], engine.calls.parts)
        status = engine.calls.matrix_restore_roundoff(&engine.matrix, roundoff, saved["cancellation"])
        if status:
            raise_status(status, "the stored roundoff")
    restore_counters(engine, saved["counters"])
    return 0
