# The checked solve for a sparse right-hand side. While the solution is sparse, its residual and its refinement
# cost only the entries that they touch. Anything harder goes to `make_accurate`, with dense vectors.
# The bound, the stopping rule and the references are those of refinement.pxi. Builds on storage/sparse_residual.

cdef enum:
    # An entry of a sparse residual costs about 4 times one of a dense residual, so x is sparse below 1 in 4.
    SPARSE_RESIDUAL_RATIO = 4


cdef inline bint has_sparse_residual(const Engine* engine, const Vector* x) noexcept nogil:
    return <int64_t>x.count * SPARSE_RESIDUAL_RATIO < x.size and not has_stored_terms(&engine.matrix)


cdef void add_correction(Vector* x, const Vector* correction, bint keep_zeros) noexcept nogil:
    """Add the correction to x, and keep x's index list exact."""
    cdef Scalar* values = vector_values(x)
    cdef int32_t k, i, listed
    for k in range(correction.count):
        i = x.indices[x.count] = correction.indices[k]
        x.count += values[i] == 0
        values[i] = corrected(values[i], vector_values(correction)[i], keep_zeros)
    listed, x.count = x.count, 0
    for k in range(listed):
        i = x.indices[x.count] = x.indices[k]
        x.count += values[i] != 0


cdef double refine_sparse_solution(Engine* engine, Entries b, Vector* x, bint transposed, int refine) noexcept nogil:
    """Return the backward error reached, or infinity if x has become too full."""
    cdef Refinement* space = &engine.refinement
    cdef double error, negligible, previous = INFINITY
    cdef int step = 0
    while has_sparse_residual(engine, x):  # `wants_refinement` limits the steps
        negligible = 0 if step < refine else SETTLED_ROW
        error = sparse_residual(&engine.matrix, transposed, x, b, negligible, &space.correction, &space.sums)
        if not wants_refinement(error, previous, step, refine):
            return error
        solve_sparse_unchecked(engine, &space.correction, transposed)
        add_correction(x, &space.correction, keeps_zeros(error, step))
        engine.counters.refinements += 1
        previous, step = error, step + 1
    return INFINITY


cdef Status check_sparse_solution(
    Engine* engine, Entries b, Vector* x, bint transposed, int refine, bint keeps_factors
) noexcept nogil:
    """Bring x within the guarantee. `b` has distinct indices. After a failure, x is arbitrary."""
    cdef Refinement* space = &engine.refinement
    cdef Scalar* values = vector_values(x)
    cdef int32_t k
    if has_sparse_residual(engine, x):
        if vector_resize(&space.correction, x.size):
            return NO_MEMORY
        if refine_sparse_solution(engine, b, x, transposed, refine) <= ACCEPTED:
            return OK
    if reserve_buffers(engine):
        return NO_MEMORY
    cdef Scalar* dense_b = buffer(engine, RIGHT_SIDE)
    memset(dense_b, 0, x.size * sizeof(Scalar))
    for k in range(b.count):
        dense_b[b.index[k]] = b.value[k]
    cdef Status status = make_accurate(engine, System(dense_b, values, transposed, refine, keeps_factors))
    for k in range(x.size):
        values[k] += 0.0  # turns -0 into 0
    vector_list_nonzeros(x)
    return status


cdef Status engine_solve_sparse(Engine* engine, Vector* vector, bint transposed, int refine) noexcept nogil:
    """In place. After a failure, the vector is as it was."""
    cdef Packed* b = &engine.refinement.right_side
    cdef int32_t k
    cdef Status status = misfit(vector, order_of(engine))
    status = status or (packed_reserve(b, padded_size(vector.size)) if refine >= 0 else BAD_ARGUMENT)
    if status:
        return status
    b.count = 0
    for k in range(vector.count):
        packed_push(b, vector.indices[k], vector_values(vector)[vector.indices[k]])
    solve_sparse_unchecked(engine, vector, transposed)
    status = check_sparse_solution(engine, packed_entries(b), vector, transposed, refine, False)
    if status:
        vector_clear(vector)
        for k in range(b.count):
            vector_push(vector, b.index[k], b.value[k])
    return status


cdef Status collect(Packed* result, const Vector* vector) noexcept nogil:
    cdef int64_t total = <int64_t>result.count + vector.count
    cdef int32_t k
    if total > MAX_ENTRIES:
        return TOO_LARGE
    if reserve_ahead(&result.index, total * sizeof(int32_t)) or reserve_ahead(&result.value, total * sizeof(Scalar)):
        return NO_MEMORY
    for k in range(vector.count):
        packed_push(result, vector.indices[k], vector_values(vector)[vector.indices[k]])
    return OK


cdef Status engine_solve_columns(
    Engine* engine, Compressed b, bint transposed, int refine, int32_t* result_start, Packed* result
) noexcept nogil:
    """Solve for each column of `b`, into `result` and `result_start`."""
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
            or engine_solve_sparse(engine, vector, transposed, refine)
            or collect(result, vector)
            or (INTERRUPTED if is_interrupted(engine, &last_poll) else OK)
        )
        engine.solver.tally.work += CHECKED_SOLVE_WORK + CHECKED_ENTRY_WORK * vector.count  # for the polls
        result_start[j + 1] = result.count
    return status
