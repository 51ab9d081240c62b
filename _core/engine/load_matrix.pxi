# The calls that give the engine a whole matrix: B itself, or the constraint matrix A and a basis of [A | I].
#
# The new B is built as a candidate, and replaces the old one only after it has been factorized. Builds on
# refactorize.pxi.


cdef Matrix empty_like(const Engine* engine) noexcept nogil:
    cdef Matrix matrix
    memset(&matrix, 0, sizeof(matrix))
    matrix.area.tight = engine.matrix.area.tight
    return matrix


cdef void note_repairs(Engine* engine) noexcept nogil:
    """Enter in the basis the unit columns that a repair has put into B."""
    cdef int32_t k
    cdef Repair repaired
    for k in range(engine.repair_count):
        repaired = engine.repairs[k]
        engine.basis[repaired.position] = FIRST_SLACK - repaired.row if engine.has_constraints else BY_VALUE


cdef Status load_constraints(Engine* engine, Compressed source) noexcept nogil:
    engine.has_constraints, engine.constraints.area.tight = True, engine.matrix.area.tight
    return matrix_load(&engine.constraints, source)


cdef void number_columns(Engine* engine) noexcept nogil:
    """Fill the basis of a matrix that was given as a whole."""
    cdef int32_t position
    for position in range(order_of(engine)):
        engine.basis[position] = BY_VALUE if engine.has_constraints else position
    note_repairs(engine)


cdef Status take_matrix(Engine* engine, Compressed source, int flags) noexcept nogil:
    cdef Matrix candidate = empty_like(engine)
    cdef Status status = (
        matrix_load_with_zeros(&candidate, source)
        or reserve_ahead(&engine.basis, source.rows * sizeof(int32_t))
        or adopt_matrix(engine, &candidate, REQUESTED, flags)
    )
    matrix_release(&candidate)
    if not status:
        number_columns(engine)
    return status


cdef Status engine_load(Engine* engine, Compressed source, const int32_t* basis) noexcept nogil:
    """The first call on an engine. `basis` has a column of [A | I] for each row; if it is NULL, `source` is B."""
    if basis:
        return load_constraints(engine, source) or engine_set_basis(engine, basis, source.rows)
    return take_matrix(engine, source, MAY_REPAIR) if source.rows == source.columns else BAD_SIZE


cdef Status engine_replace_values(Engine* engine, Compressed source) noexcept nogil:
    """Take a matrix with the analysed pattern. For any other, or if a pivot fails, return NEEDS_PIVOT_SEARCH.

    The indices are only compared, so they need not have been checked, nor be safe from other threads.
    """
    if source.rows != order_of(engine) or not has_analysed_pattern(&engine.analysis, source):
        return NEEDS_PIVOT_SEARCH
    cdef Status status = refactorize_same_pattern(engine, source)
    if status:
        release_analysis(engine)
    if not status:
        engine.repair_count = 0
        number_columns(engine)
    return status


cdef Status engine_replace_matrix(Engine* engine, Compressed source) noexcept nogil:
    if source.rows != order_of(engine) or source.columns != source.rows:
        return BAD_SIZE
    cdef Status status = engine_replace_values(engine, source)
    return take_matrix(engine, source, MAY_REPAIR | REUSE_PIVOTS) if status == NEEDS_PIVOT_SEARCH else status


cdef Status engine_refactorize(Engine* engine) noexcept nogil:
    cdef Matrix candidate
    cdef Status status = factorize_matrix(engine, NULL, REQUESTED)
    if status == SINGULAR and engine.options.repair:  # updates, each sound, can still drift into singularity
        status = make_candidate(engine, NULL, &candidate) or adopt_matrix(engine, &candidate, REQUESTED, MAY_REPAIR)
        matrix_release(&candidate)
        if not status:
            note_repairs(engine)
    return status


cdef Status engine_set_basis(Engine* engine, const int32_t* basis, Py_ssize_t count) noexcept nogil:
    if not engine.has_constraints:
        return NO_BASIS
    if count != engine.constraints.rows:
        return BAD_SIZE
    cdef Matrix candidate = empty_like(engine)
    cdef int32_t columns = engine.constraints.columns
    cdef Py_ssize_t position
    cdef Status status = (
        matrix_gather_basis(&candidate, &engine.constraints, basis)
        or reserve_ahead(&engine.basis, count * sizeof(int32_t))
        or adopt_matrix(engine, &candidate, REQUESTED, MAY_REPAIR)
    )
    matrix_release(&candidate)
    if not status:
        for position in range(count):
            engine.basis[position] = code_among(columns, basis[position])
        note_repairs(engine)
    return status


cdef Status engine_restore_basis(Engine* engine, const Compressed* constraints, const int32_t* basis) noexcept nogil:
    """After `engine_load` without a basis, name the columns of B. BY_VALUE marks one that is not in [A | I]."""
    cdef int32_t position
    if constraints and constraints.rows != order_of(engine):
        return BAD_SIZE
    cdef Status status = load_constraints(engine, constraints[0]) if constraints else OK
    for position in range(0 if status else order_of(engine)):
        if basis[position] < BY_VALUE or (constraints and basis[position] >= constraints.columns + constraints.rows):
            return BAD_INDEX
        engine.basis[position] = basis_code(engine, basis[position]) if constraints else basis[position]
    return status
