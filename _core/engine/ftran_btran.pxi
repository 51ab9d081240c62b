# The solves of the simplex method: ftran for B x = b, and btran for B^T x = b.
#
# They drop roundoff and do not check their results. `ftran_entering` stores the spike in `engine.cache`, and
# `btran_unit` the row U^-T e_t, so that the update that follows needs no solve of its own.
#
# Size tells roundoff from a true value only if B is well scaled. If it is not, `checks_ftran` holds: nothing is
# dropped, and each result is checked and refined. Builds on solve_phases.pxi and sparse_refinement.pxi.

# Results vary so widely that one counts as dense, in `pair_would_pay`, if this multiple of its mean count would be.
cdef float COUNT_SPREAD = 1.5
cdef float COUNT_MEMORY = 0.1  # the weight of the newest result in `mean_counts`


cdef Status engine_ftran(Engine* engine, Vector* vector) noexcept nogil:
    if misfit(vector, order_of(engine)):
        return misfit(vector, order_of(engine))
    if checks_ftran(engine):
        return NEEDS_SLOW_PATH if engine.on_fast_path else engine_solve_sparse(engine, vector, False, 0)
    cdef double limit = drop_tolerance_for(engine, scatter_by_row(engine, as_entries(vector), True, 1, 0))
    forward_to_spike(engine, limit, PREDICTED)
    forward_from_spike(engine, limit, PREDICTED)
    gather_result(engine, vector, NULL, False, 1)
    return OK


cdef Status engine_btran(Engine* engine, Vector* vector) noexcept nogil:
    if misfit(vector, order_of(engine)):
        return misfit(vector, order_of(engine))
    if checks_ftran(engine):
        return NEEDS_SLOW_PATH if engine.on_fast_path else engine_solve_sparse(engine, vector, True, 0)
    cdef double limit = drop_tolerance_for(engine, scatter_by_position(engine, as_entries(vector), True))
    backward_to_row(engine, limit, PREDICTED)
    backward_from_row(engine, limit, PREDICTED)
    gather_result(engine, vector, NULL, True, 1)
    return OK


cdef void scale_work(Engine* engine, double factor) noexcept nogil:
    cdef int32_t k
    work_need_list(&engine.work, 1)
    for k in range(engine.work.count):
        engine.work.values[engine.work.indices[k]] = times_real(engine.work.values[engine.work.indices[k]], factor)


cdef void solve_inverse_row(Engine* engine, int32_t step, int32_t position, Vector* result) noexcept nogil:
    """Solve for the step's row of B^-1, and cache U^-T e_step under that position. `result` may be NULL."""
    cdef SolveCache* cache = solve_cache(engine)
    cdef double size = 1 / engine.factors.magnitude[step], limit = drop_tolerance_for(engine, Range(size, size))
    cdef double scale = engine.factors.column_scale[step] if engine.factors.scaled and result else 1
    work_put(&engine.work, step, 1)
    backward_to_row(engine, limit, PREDICTED)
    work_pack(&engine.work, 1, &cache.row)
    backward_from_row(engine, limit, PREDICTED)
    if scale != 1:
        scale_work(engine, scale)
    cache.position, cache.inverse_row_size = position, finish_solve(engine, result, True) / scale


cdef void btran_unit(Engine* engine, int32_t position, Vector* result) noexcept nogil:
    """Compute a row of B^-1. If an entering column is cached, their product is the pivot, which is cached too."""
    cdef int32_t step = engine.factors.step_of_position[position], k
    cdef double scale = engine.factors.column_scale[step] if engine.factors.scaled else 1
    cdef Scalar pivot = 0
    cdef ConstraintColumn column
    solve_inverse_row(engine, step, position, result)
    if engine.cache.column != NOTHING:
        find_column(engine, engine.cache.column, &column)
        for k in range(column.entries.count):
            pivot += vector_values(result)[column.entries.index[k]] * column.entries.value[k]
        engine.cache.pivot = pivot / scale


cdef Status engine_btran_unit(Engine* engine, Py_ssize_t position, Vector* result) noexcept nogil:
    cdef int32_t index = <int32_t>position
    cdef Scalar one = 1
    if not 0 <= position < order_of(engine):
        return BAD_INDEX
    if misfit(result, order_of(engine)):
        return misfit(result, order_of(engine))
    if checks_ftran(engine) and engine.on_fast_path:
        return NEEDS_SLOW_PATH
    btran_unit(engine, index, result)
    if not checks_ftran(engine):
        return OK
    return check_sparse_solution(engine, entries_of(&index, &one, 1), result, True, 0, False)


cdef inline int32_t leaving_step(Engine* engine) noexcept nogil:
    """The step of the position whose row is cached, or NOTHING."""
    cdef int32_t position = solve_cache(engine).position
    return NOTHING if position == NOTHING else engine.factors.step_of_position[position]


cdef inline void cache_pivot(
    Engine* engine, int32_t code, double magnitude, int32_t leaving, const int nrhs
) noexcept nogil:
    """Name the packed spike by its column's code, and read its pivot from the solution in the work vector."""
    cdef SolveCache* cache = solve_cache(engine)
    cache.column, cache.magnitude = code, magnitude
    if leaving != NOTHING:
        cache.pivot = engine.work.values[<size_t>nrhs * leaving]


cdef void solve_entering_column(
    Engine* engine, Range sizes, int32_t code, int32_t leaving, Vector* result
) noexcept nogil:
    """Solve for the scattered column, and cache its spike and its pivot in step `leaving`. `result` may be NULL."""
    cdef double limit = drop_tolerance_for(engine, sizes)
    forward_to_spike(engine, limit, PREDICTED)
    work_pack(&engine.work, 1, &engine.cache.spike)
    forward_from_spike(engine, limit, PREDICTED)
    if engine.method.wants_solution:
        work_pack(&engine.work, 1, &engine.cache.solution)
    cache_pivot(engine, code, sizes.largest, leaving, 1)
    engine.cache.solution_size = finish_solve(engine, result, False)


cdef void ftran_pair(Engine* engine, Entries column, int32_t code, Vector* result, Vector* second) noexcept nogil:
    """Both right-hand sides in one pass over the factors."""
    cdef Range sizes = scatter_by_row(engine, column, False, 2, 0)
    cdef Range second_sizes = scatter_by_row(engine, as_entries(second), True, 2, 1)
    cdef TwoScalars limit = two_of(drop_tolerance_for(engine, sizes), drop_tolerance_for(engine, second_sizes))
    solve_triangle(&engine.solver, &engine.factors, L_COLUMNS, &engine.work, limit, PREDICTED)
    work_pack(&engine.work, 2, &engine.cache.spike)
    solve_triangle(&engine.solver, &engine.factors, U_COLUMNS, &engine.work, limit, PREDICTED)
    cache_pivot(engine, code, sizes.largest, leaving_step(engine), 2)
    engine.cache.solution_size = gather_result(engine, result, second, False, 2)


cdef inline bint pair_would_pay(const Engine* engine, const Vector* second) noexcept nogil:
    """Whether to solve for both right-hand sides in one pass.

    If one result is dense, the pass treats both so. That is slower if a hypersparse solve for the other costs less
    than gathering it from a dense vector.
    """
    cdef const Factors* factors = &engine.factors
    cdef float first_count = engine.mean_counts[0], second_count = max(engine.mean_counts[1], second.count)
    return (
        not dense_is_cheaper(factors, U_COLUMNS, 1, COUNT_SPREAD * max(first_count, second_count))
        or sparse_work(factors, U_COLUMNS, min(first_count, second_count)) > weight_of(GATHERED_STEP) * second.size
    )


cdef Status ftran_entering(Engine* engine, Entries column, int32_t code, Vector* result, Vector* second) noexcept nogil:
    """Solve for an entering column. `code` is the one that the basis would keep for it."""
    cdef Status status = misfit(result, order_of(engine)) or (misfit(second, order_of(engine)) if second else OK)
    if result == second:
        return BAD_ARGUMENT
    if status:
        return status
    if checks_ftran(engine) and engine.on_fast_path:
        return NEEDS_SLOW_PATH
    if second and takes_pairs(engine) and not checks_ftran(engine) and pair_would_pay(engine, second):
        ftran_pair(engine, column, code, result, second)
    else:
        solve_entering_column(engine, scatter_by_row(engine, column, False, 1, 0), code, leaving_step(engine), result)
        status = check_sparse_solution(engine, column, result, False, 0, False) if checks_ftran(engine) else OK
        status = status or (engine_ftran(engine, second) if second else OK)
    if second:
        engine.mean_counts[0] += COUNT_MEMORY * (result.count - engine.mean_counts[0])
        engine.mean_counts[1] += COUNT_MEMORY * (second.count - engine.mean_counts[1])
    return status


cdef Status engine_ftran_column(Engine* engine, Py_ssize_t column, Vector* result, Vector* second) noexcept nogil:
    """Solve for a column of [A | I], and in place for `second` unless that is NULL."""
    cdef ConstraintColumn found
    cdef Status status = check_column(engine, column)
    if status:
        return status
    cdef int32_t code = basis_code(engine, <int32_t>column)
    find_column(engine, code, &found)
    return ftran_entering(engine, found.entries, code, result, second)


cdef Status engine_ftran_entries(Engine* engine, Entries column, Vector* result, Vector* second) noexcept nogil:
    return (
        engine_take(engine, column, order_of(engine), &engine.given[0])
        or ftran_entering(engine, packed_entries(&engine.given[0]), BY_VALUE, result, second)
    )
