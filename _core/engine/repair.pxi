# Repairing a singular matrix: each column without a pivot becomes the unit vector of a row without one.

cdef enum:
    MOST_REPAIR_ROUNDS = 32  # a repair can expose further negligible pivots; the limit ensures an end


cdef void note_repair(Attempt* attempt, int32_t earlier, int32_t position, int32_t row) noexcept nogil:
    """List a repair. It replaces any of the first `earlier` repairs that has the same position."""
    cdef int32_t k = 0
    while k < earlier and attempt.repairs[k].position != position:
        k += 1
    if k == earlier:
        k = attempt.repair_count
        attempt.repair_count += 1
    attempt.repairs[k] = Repair(position, row)


cdef Status repair(Matrix* matrix, Attempt* attempt) noexcept nogil:
    cdef const Deficiency* deficiency = &attempt.deficiency
    cdef int32_t k, earlier = attempt.repair_count
    cdef Scalar one = 1
    cdef Modification change
    cdef Status status = reserve_ahead(&attempt.repairs, (earlier + deficiency.count) * sizeof(Repair))
    for k in range(0 if status else deficiency.count):
        change.kind, change.j = REPLACE_COLUMN, deficiency.columns[k]
        change.column = entries_of(&deficiency.rows[k], &one, 1)
        status = matrix_prepare(matrix, &change)
        if status:
            return status
        matrix_apply(matrix, &change)
        note_repair(attempt, earlier, change.j, deficiency.rows[k])
    matrix_measure(matrix)
    return status


cdef Status publish_deficiency(Engine* engine, const Deficiency* deficiency) noexcept nogil:
    if reserve_deficiency(&engine.deficiency, deficiency.rank, deficiency.count):
        return NO_MEMORY
    memcpy(engine.deficiency.rows, deficiency.rows, deficiency.count * sizeof(int32_t))
    memcpy(engine.deficiency.columns, deficiency.columns, deficiency.count * sizeof(int32_t))
    engine.deficiency.passes_without_tolerance = deficiency.passes_without_tolerance
    return OK
