# Adding columns and rows to the constraint matrix A, for an engine that was given a basis.
#
# New columns are nonbasic, so B stays as it is. A new row (a cut) enters with its slack basic:
#
#     B  becomes  [B 0]        where r holds the cut's entries in the basic columns.
#                 [r 1]
#
# That matrix is never singular. A batch of rows is added whole or not at all. Builds on modify_basis.pxi.


cdef Status engine_add_columns(Engine* engine, Compressed columns) noexcept nogil:
    cdef Matrix* constraints = &engine.constraints
    cdef Matrix added
    cdef int32_t j
    if not engine.has_constraints:
        return NO_BASIS
    if columns.rows != constraints.rows:
        return BAD_SIZE
    memset(&added, 0, sizeof(added))
    cdef Status status = (
        matrix_load(&added, columns)
        or matrix_reserve_columns(constraints, added.columns, matrix_entries(&added))
    )
    for j in range(0 if status else added.columns):
        matrix_add_column(constraints, matrix_column(&added, j))
    matrix_release(&added)
    return status


cdef Status restrict_to_basis(Engine* engine, const Matrix* cuts, Matrix* border) noexcept nogil:
    """Give `border` a column for each cut, with the cut's entries in the basic columns, by position."""
    cdef const ColumnPositions* positions = column_positions(engine, cuts.columns)
    cdef int32_t i, k, position, order = order_of(engine)
    cdef Packed* row = &engine.given[1]
    cdef Entries cut
    if not positions or packed_reserve(row, padded_size(order)):
        return NO_MEMORY
    cdef Status status = matrix_begin(border, order, cuts.columns, matrix_entries(cuts))
    for i in range(0 if status else cuts.columns):
        cut, row.count = matrix_column(cuts, i), 0
        for k in range(cut.count):
            position = first_position(engine, cut.index[k], order)
            while position != NOTHING:
                packed_push(row, position, cut.value[k])
                position = positions.next[position]
        status = matrix_reserve_columns(border, 1, row.count)
        if status:
            break
        matrix_add_column(border, packed_entries(row))
    return status


cdef Status prepare_border(Matrix* matrix, const Matrix* border) noexcept nogil:
    return matrix_prepare_rows(matrix, border) or matrix_reserve_columns(matrix, border.columns, border.columns)


cdef void apply_border(Matrix* matrix, const Matrix* border) noexcept nogil:
    cdef Scalar one = 1
    cdef int32_t row
    matrix_add_rows(matrix, border)
    for row in range(matrix.columns, matrix.rows):
        matrix_add_column(matrix, entries_of(&row, &one, 1))


cdef Status cut_in_place(Engine* engine, const Matrix* border) noexcept nogil:
    cdef Factors* factors = &engine.factors
    cdef int32_t i, order = order_of(engine), first = factors.size
    cdef int64_t last_poll = engine.solver.tally.work
    cdef Checkpoint checkpoint
    cdef double weight = 1
    cdef Status status = (
        engine_reserve_steps(engine, <int64_t>first + border.columns, False)
        or prepare_border(&engine.matrix, border)
        or set_checkpoint(engine, &checkpoint, matrix_entries(border))
    )
    for i in range(0 if status else border.columns):
        status = INTERRUPTED if is_interrupted(engine, &last_poll) else OK
        status = status or add_auxiliary_row(engine, matrix_column(border, i), False, &weight)
        if status:
            return_to_checkpoint(engine, &checkpoint)
            break
    if status:
        return status
    for i in range(border.columns):
        assign_row(factors, order + i, first + i)
        assign_position(factors, order + i, first + i)
    apply_border(&engine.matrix, border)
    count_updates(engine, border.columns)
    return OK


cdef Status cut_by_factorizing(Engine* engine, const Matrix* border, Cause due) noexcept nogil:
    cdef Matrix candidate
    cdef Status status = make_candidate(engine, NULL, &candidate) or prepare_border(&candidate, border)
    if not status:
        apply_border(&candidate, border)
        status = adopt_matrix(engine, &candidate, cause_to_record(due), 0)
    matrix_release(&candidate)
    engine.counters.total_updates += 0 if status else border.columns
    return status


cdef Status add_cuts(Engine* engine, const Matrix* cuts) noexcept nogil:
    cdef Cause cause = due_cause_for_rows(engine, cuts.columns)
    cdef int32_t position, order = order_of(engine)
    cdef Matrix border = empty_like(engine)
    cdef Status status = (
        reserve_ahead(&engine.basis, (order + cuts.columns) * sizeof(int32_t))
        or matrix_prepare_rows(&engine.constraints, cuts)
        or restrict_to_basis(engine, cuts, &border)
        or (cut_in_place(engine, &border) if cause == CAUSES else NEEDS_FACTORIZATION)
    )
    if status == NEEDS_FACTORIZATION:
        status = cut_by_factorizing(engine, &border, cause)
    matrix_release(&border)
    if not status:
        matrix_add_rows(&engine.constraints, cuts)
        for position in range(order, order_of(engine)):
            engine.basis[position], engine.positions.next[position] = FIRST_SLACK - position, NOTHING
        engine.positions.version = engine.matrix.version
    return status


cdef Status engine_add_rows(Engine* engine, Compressed transposed_rows) noexcept nogil:
    cdef Matrix cuts = empty_like(engine)
    if not engine.has_constraints:
        return NO_BASIS
    if transposed_rows.rows != engine.constraints.columns:
        return BAD_SIZE
    if transposed_rows.columns > MAX_ORDER - order_of(engine):
        return TOO_LARGE
    cdef Status status = matrix_load(&cuts, transposed_rows) or (add_cuts(engine, &cuts) if cuts.columns else OK)
    matrix_release(&cuts)
    return status
