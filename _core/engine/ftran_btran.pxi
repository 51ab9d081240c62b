# The solves of the simplex method: ftran for B x = b, and btran for B^T x = b.
#
# They drop roundoff and do not check their results. `ftran_entering` stores the spike in `engine.cache`, and
# `btran_unit` the row U^-T e_t, so that the update that follows needs no solve of its own.
#
# Size tells roundoff from a true value only if B is well scaled. If it is not, `checks_ftran` holds: nothing is
# dropped, and each result is checked and refined. Builds on solve_phases.pxi and sparse_refinement.pxi.

# Two right-hand sides are solved apart if one result is expected to have fewer nonzeros than the first fraction of the
# order, and the other more than the second.
cdef float HYPERSPARSE_FRACTION = 0.02, DENSE_FRACTION = 0.1
cdef float COUNT_MEMORY = 0.1  # the weight of the newest result in `mean_counts`


cdef Status engine_ftran(Engine* engine, Vector* vector) noexcept nogil:
    if vector.size != order_of(engine):
        return BAD_SIZE
    if checks_ftran(engine):
        return NEEDS_SLOW_PATH if engine.on_fast_path else engine_solve_sparse(engine, vector, False, 0)
    cdef double limit = drop_tolerance_for(engine, scatter_by_row(engine, as_entries(vector), True, 1, 0))
    forward_to_spike(engine, limit, PREDICTED)
    forward_from_spike(engine, limit, PREDICTED)
    gather_result(engine, vector, False)
    return OK


cdef Status engine_btran(Engine* engine, Vector* vector) noexcept nogil:
    if vector.size != order_of(engine):
        return BAD_SIZE
    if checks_ftran(engine):
        return NEEDS_SLOW_PATH if engine.on_fast_path else engine_solve_sparse(engine, vector, True, 0)
    cdef double limit = drop_tolerance_for(engine, scatter_by_position(engine, as_entries(vector), True))
    backward_to_row(engine, limit, PREDICTED)
    backward_from_row(engine, limit, PREDICTED)
    gather_result(engine, vector, True)
    return OK


cdef inline double largest_in_work(const Work* work) noexcept nogil:
    cdef const double* x = work.values
    cdef Pair low = pair_of(0, 0), high = low
    cdef Py_ssize_t k, fours = work.dense_size // 4
    for k in range(fours):
        low, high = pair_max(low, pair_abs(pair_load(x + 4 * k))), pair_max(high, pair_abs(pair_load(x + 4 * k + 2)))
    cdef double largest = max(pair_first(pair_max(low, high)), pair_second(pair_max(low, high)))
    for k in range(4 * fours, work.dense_size or work.count):
        largest = max(largest, fabs(x[k if work.dense_size else work.indices[k]]))
    return largest


cdef void solve_inverse_row(Engine* engine, int32_t step, int32_t position) noexcept nogil:
    """Leave the step's row of B^-1 in the work vector, and cache U^-T e_step under that position."""
    cdef SolveCache* cache = solve_cache(engine)
    cdef double size = 1 / engine.factors.magnitude[step], limit = drop_tolerance_for(engine, Range(size, size))
    work_put(&engine.work, step, 1)
    backward_to_row(engine, limit, PREDICTED)
    work_pack(&engine.work, 1, &cache.row)
    backward_from_row(engine, limit, PREDICTED)
    cache.position, cache.inverse_row_size = position, largest_in_work(&engine.work)


cdef void scale_work(Engine* engine, double factor) noexcept nogil:
    cdef int32_t k
    work_need_list(&engine.work, 1)
    for k in range(engine.work.count):
        engine.work.values[engine.work.indices[k]] *= factor


cdef void btran_unit(Engine* engine, int32_t position, Vector* result) noexcept nogil:
    """Compute a row of B^-1. If an entering column is cached, their product is the pivot, which is cached too."""
    cdef int32_t step = engine.factors.step_of_position[position], k
    cdef double scale = engine.factors.column_scale[step] if engine.factors.scaled else 1, pivot = 0
    cdef ConstraintColumn column
    solve_inverse_row(engine, step, position)
    if engine.factors.scaled:
        scale_work(engine, scale)
    gather_result(engine, result, True)
    if engine.cache.column != NOTHING:
        find_column(engine, engine.cache.column, &column)
        for k in range(column.entries.count):
            pivot += vector_values(result)[column.entries.index[k]] * column.entries.value[k]
        engine.cache.pivot = pivot / scale


cdef Status engine_btran_unit(Engine* engine, Py_ssize_t position, Vector* result) noexcept nogil:
    cdef int32_t index = <int32_t>position
    cdef double one = 1
    if not 0 <= position < order_of(engine):
        return BAD_INDEX
    if result.size != order_of(engine):
        return BAD_SIZE
    if checks_ftran(engine) and engine.on_fast_path:
        return NEEDS_SLOW_PATH
    btran_unit(engine, index, result)
    if not checks_ftran(engine):
        return OK
    return check_sparse_solution(engine, entries_of(&index, &one, 1), result, True, 0, False)


cdef inline Pair two_components(const double* x, Py_ssize_t step, const int nrhs) noexcept nogil:
    return pair_load(x + step) if nrhs == 1 else pair_of(x[2 * step], x[2 * step + 2])


cdef inline double size_of_solution(const Engine* engine, const int nrhs) noexcept nogil:
    """Sum |x_j| times the magnitude of column j, for the first right-hand side in the work vector."""
    cdef const Work* work = &engine.work
    cdef const double* magnitude = engine.factors.magnitude
    cdef const double* x = work.values
    cdef Pair low = pair_of(0, 0), high = low
    cdef Py_ssize_t k, step, fours = work.dense_size // 4
    for k in range(fours):
        low = plus(low, pair_multiply(pair_abs(two_components(x, 4 * k, nrhs)), pair_load(magnitude + 4 * k)))
        high = plus(high, pair_multiply(pair_abs(two_components(x, 4 * k + 2, nrhs)), pair_load(magnitude + 4 * k + 2)))
    cdef double total = pair_first(plus(low, high)) + pair_second(plus(low, high))
    for k in range(4 * fours, work.dense_size or work.count):
        step = k if work.dense_size else work.indices[k]
        total += fabs(x[step * nrhs]) * magnitude[step]
    return total


cdef inline void cache_solution(Engine* engine, int32_t code, double magnitude, const int nrhs) noexcept nogil:
    """The spike is packed, and the solution is in the work vector. Cache its size and its pivot under that code."""
    cdef SolveCache* cache = solve_cache(engine)
    cache.column, cache.magnitude, cache.solution_size = code, magnitude, size_of_solution(engine, nrhs)
    if cache.position != NOTHING:
        cache.pivot = engine.work.values[<size_t>nrhs * engine.factors.step_of_position[cache.position]]


cdef void solve_entering_column(Engine* engine, Range sizes, int32_t code) noexcept nogil:
    """Solve for the scattered column, and cache its spike. The solution stays in the work vector."""
    cdef double limit = drop_tolerance_for(engine, sizes)
    forward_to_spike(engine, limit, PREDICTED)
    work_pack(&engine.work, 1, &engine.cache.spike)
    forward_from_spike(engine, limit, PREDICTED)
    if engine.method.wants_solution:
        work_pack(&engine.work, 1, &engine.cache.solution)
    cache_solution(engine, code, sizes.largest, 1)


cdef inline void gather_dense_pair(Engine* engine, Vector* first, Vector* second) noexcept nogil:
    cdef double* values[2]
    cdef int32_t* lists[2]
    cdef int32_t counts[2]
    values[0], values[1] = vector_values(first), vector_values(second)
    lists[0], lists[1] = first.indices, second.indices
    permute_pairs(engine.work.values, engine.factors.step_of_position, first.size, values, lists, counts)
    first.count, second.count = counts[0], counts[1]
    work_clear(&engine.work, 2)


cdef inline void gather_pair(Engine* engine, Vector* first, Vector* second) noexcept nogil:
    cdef const Factors* factors = &engine.factors
    cdef Pair* x = <Pair*>engine.work.values
    cdef const int32_t* steps = engine.work.indices
    cdef double* first_values = vector_values(first)
    cdef double* second_values = vector_values(second)
    cdef Py_ssize_t k, step, target, first_count = 0, second_count = 0
    cdef bint scaled = factors.scaled
    cdef double a, b
    work_need_list(&engine.work, 2)
    vector_clear(first)
    vector_clear(second)
    for k in range(engine.work.count):
        step = steps[k]
        target, a, b = factors.position_of_step[step], pair_first(x[step]), pair_second(x[step])
        x[step] = pair_of(0, 0)
        if scaled:
            a, b = a * factors.column_scale[step], b * factors.column_scale[step]
        first_values[target], second_values[target] = a + 0.0, b + 0.0  # no -0 outside the lists
        first.indices[first_count] = second.indices[second_count] = <int32_t>target
        first_count += (target >= 0) & (a != 0)
        second_count += (target >= 0) & (b != 0)
    first.count, second.count, engine.work.count = <int32_t>first_count, <int32_t>second_count, 0


cdef void ftran_pair(Engine* engine, Entries column, int32_t code, Vector* result, Vector* second) noexcept nogil:
    """Both right-hand sides in one pass over the factors."""
    cdef Range sizes = scatter_by_row(engine, column, False, 2, 0)
    cdef Range second_sizes = scatter_by_row(engine, as_entries(second), True, 2, 1)
    cdef Pair limit = pair_of(drop_tolerance_for(engine, sizes), drop_tolerance_for(engine, second_sizes))
    solve_triangle(&engine.solver, &engine.factors, L_COLUMNS, &engine.work, limit, PREDICTED)
    work_pack(&engine.work, 2, &engine.cache.spike)
    solve_triangle(&engine.solver, &engine.factors, U_COLUMNS, &engine.work, limit, PREDICTED)
    cache_solution(engine, code, sizes.largest, 2)
    if engine.work.dense_size and not engine.factors.scaled:
        gather_dense_pair(engine, result, second)
    else:
        gather_pair(engine, result, second)
    engine.counters.solves += 2


cdef inline bint pair_would_pay(const Engine* engine, const Vector* second) noexcept nogil:
    """Whether to solve for both right-hand sides in one pass.

    That is slower if one result is hypersparse and the other dense, because the pass would treat both as dense.
    """
    cdef float first_count = engine.mean_counts[0], second_count = max(engine.mean_counts[1], second.count)
    return (
        min(first_count, second_count) > HYPERSPARSE_FRACTION * second.size
        or max(first_count, second_count) < DENSE_FRACTION * second.size
    )


cdef Status ftran_entering(Engine* engine, Entries column, int32_t code, Vector* result, Vector* second) noexcept nogil:
    """Solve for an entering column. `code` is the one that the basis would keep for it."""
    cdef Status status = OK
    if result == second:
        return BAD_ARGUMENT
    if result.size != order_of(engine) or (second and second.size != result.size):
        return BAD_SIZE
    if checks_ftran(engine) and engine.on_fast_path:
        return NEEDS_SLOW_PATH
    if second and takes_pairs(engine) and not checks_ftran(engine) and pair_would_pay(engine, second):
        ftran_pair(engine, column, code, result, second)
    else:
        solve_entering_column(engine, scatter_by_row(engine, column, False, 1, 0), code)
        gather_result(engine, result, False)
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
