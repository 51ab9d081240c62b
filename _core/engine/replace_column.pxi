# Replacing a column of B: the update of the simplex method.
#
# With the spike L^-1 a and the row U^-T e_t from `engine.cache`, the pivot is
#
#     (B^-1 a)_t = row . spike,        which is det(new B) / det(B).
#
# A whole solve gives the same number with other rounding errors, so comparing the two tests the factors. If
# `check_new_pivot` accepts it, the update method stores the change. Otherwise, or if refactorization_rule.pxi says
# so, the new matrix is factorized. Builds on ftran_btran.pxi, singularity.pxi and update/interface.pxd.

# The two values of the pivot may differ by this fraction. More shows that the factors have lost many digits.
cdef double MISMATCH = 1e-9
# A pivot below this fraction of Product.bound has lost as much to cancellation, so it is not used for an update.
cdef double SMALL_PIVOT = 1e-9
# The same for a rank-one term. It is stricter, as the factors would keep the large entries that the term cancels.
cdef double SMALL_SUM = 1e-6
# A spike this many times larger than its column magnifies the roundoff of later solves as much.
cdef double MOST_SPIKE_GROWTH = 1e5

cdef enum:
    # After fewer updates, a large spike is due to the matrix itself, and fresh factors would not help.
    UPDATES_BEFORE_GROWTH_TEST = 20

# The pivot row . spike, and the sizes by which it is judged.
cdef struct Product:
    Scalar value
    double bound  # largest of the row times largest of the column
    double growth  # largest of the spike over largest of the entering column


cdef Product row_times_spike(Engine* engine) noexcept nogil:
    cdef const Packed* row = &engine.cache.row
    cdef const Packed* spike = &engine.cache.spike
    cdef Scalar* x = engine.work.values
    cdef Scalar value = 0
    cdef double row_size = 0, column_size = engine.cache.magnitude
    cdef int32_t k
    for k in range(spike.count):
        work_put(&engine.work, spike.index[k], spike.value[k])
        column_size = max(column_size, abs1(spike.value[k]))
    run_hook(engine, engine.method.before_upper, False)
    for k in range(row.count):
        value += row.value[k] * x[row.index[k]]
        row_size = max(row_size, abs1(row.value[k]))
    work_clear(&engine.work, 1)
    return Product(value, row_size * column_size, column_size / engine.cache.magnitude)


cdef Status check_new_pivot(Engine* engine, const Modification* change, Product pivot) noexcept nogil:
    """Return OK to update, SINGULAR to refuse the change, or NEEDS_FACTORIZATION."""
    cdef const SolveCache* cache = &engine.cache
    cdef double size = abs1(pivot.value)
    cdef Status status
    if is_suspicious_change(engine, size, cache.inverse_row_size, cache.solution_size + cache.magnitude):
        status = test_change(engine, change)
        if status:
            return status
    if not size > max(SMALL_SUM if change.kind == RANK_ONE else SMALL_PIVOT, engine.options.tolerance) * pivot.bound:
        return NEEDS_FACTORIZATION
    if pivot.growth > MOST_SPIKE_GROWTH and engine.updates >= UPDATES_BEFORE_GROWTH_TEST:
        return NEEDS_FACTORIZATION
    return OK if abs1(pivot.value - cache.pivot) <= MISMATCH * size else NEEDS_FACTORIZATION


cdef Status replace_in_factors(
    Engine* engine, const Modification* change, int32_t leaving, int32_t* entering
) noexcept nogil:
    """Update the factors, but not B, from the cache."""
    cdef Factors* factors = &engine.factors
    cdef Product pivot = row_times_spike(engine)
    cdef Status status = check_new_pivot(engine, change, pivot)
    if status:
        return status
    cdef Replacement replacement = Replacement(
        leaving,
        packed_entries(&engine.cache.spike),
        packed_entries(&engine.cache.row),
        packed_entries(&engine.cache.solution),
        pivot.value,
        engine.cache.magnitude,
    )
    status = engine.method.replace(engine.update_state, factors, &engine.work, &replacement, entering)
    if status:
        return status
    charge(&engine.solver.tally, REPLACEMENT, 1)
    charge(&engine.solver.tally, REPLACEMENT_ENTRY, <int64_t>replacement.spike.count + replacement.row.count)
    factors.position_of_step[leaving], factors.magnitude[entering[0]] = AUXILIARY, replacement.magnitude
    if factors.scaled:
        factors.column_scale[entering[0]] = 1
    return OK


cdef inline void update_copy_if_wanted(Engine* engine, int file) noexcept nogil:
    """Bring the transposed copy of a triangle up to date, if a hypersparse solve has asked for it."""
    if engine.solver.wants_transposed_copy[triangle_of(file)]:
        engine.solver.wants_transposed_copy[triangle_of(file)] = False
        update_transposed_copy(&engine.factors, file)  # without memory for it, solves are only slower


cdef void count_updates(Engine* engine, int32_t count) noexcept nogil:
    """Finish a change in place, after both B and its factors have taken it."""
    engine.updates += count
    engine.counters.total_updates += count
    engine.solver.overhead += LEAST_UPDATE_OVERHEAD * count
    engine.factors.layout += 1
    update_copy_if_wanted(engine, L_COLUMNS)
    update_copy_if_wanted(engine, U_ROWS)


cdef Status complete_cache(Engine* engine, int32_t position, Entries column, int32_t code) noexcept nogil:
    """Do whichever of the two solves the caller has not done."""
    cdef const SolveCache* cache = solve_cache(engine)
    if code != BY_VALUE and code == cache.column:
        if position == cache.position:
            return OK
        if vector_resize(&engine.scratch, order_of(engine)):
            return NO_MEMORY
        btran_unit(engine, position, &engine.scratch)
        return OK
    if position != cache.position:
        solve_inverse_row(engine, engine.factors.step_of_position[position], position, NULL)
    solve_entering_column(engine, scatter_by_row(engine, column, False, 1, 0), code, leaving_step(engine), NULL)
    return OK


cdef Status update_in_place(Engine* engine, const Modification* change, int32_t code) noexcept nogil:
    cdef Factors* factors = &engine.factors
    cdef int32_t entering = 0, position = change.j
    cdef Status status = (
        (engine_reserve_steps(engine, factors.size + 1, False) if factors.size >= engine.steps else OK)
        or factors_need_lines(factors)
        or matrix_prepare(&engine.matrix, change)
        or complete_cache(engine, position, change.column, code)
        or replace_in_factors(engine, change, factors.step_of_position[position], &entering)
    )
    if not status:
        factors.step_of_position[position], factors.position_of_step[entering] = entering, position
        matrix_apply(&engine.matrix, change)
        count_updates(engine, 1)
    return status


cdef inline Status replace_column(Engine* engine, int32_t position, Entries column, int32_t code) noexcept nogil:
    """Update in place, unless a refactorization is due or the update is rejected."""
    cdef Cause cause = due_cause(engine, 1)
    cdef Modification change = Modification(REPLACE_COLUMN, 0, position, column, entries_of(NULL, NULL, 0))
    cdef Version before = engine.matrix.version
    cdef int64_t overhead = engine.solver.overhead
    cdef Status status = update_in_place(engine, &change, code) if cause == CAUSES else NEEDS_FACTORIZATION
    if status == NEEDS_FACTORIZATION:
        status = change_by_factorizing(engine, &change, cause)
    if status:
        engine.solver.overhead = overhead  # a refused change brings the next factorization no nearer
    else:
        set_basic_column(engine, position, code, before)
    return status


cdef Status engine_update(Engine* engine, Py_ssize_t position, Py_ssize_t column) noexcept nogil:
    cdef ConstraintColumn found
    cdef Status status = check_column(engine, column) if 0 <= position < order_of(engine) else BAD_INDEX
    if status:
        return status
    cdef int32_t code = basis_code(engine, <int32_t>column)
    find_column(engine, code, &found)
    return replace_column(engine, <int32_t>position, found.entries, code)


cdef Status engine_update_entries(Engine* engine, Py_ssize_t position, Entries column) noexcept nogil:
    if not 0 <= position < order_of(engine):
        return BAD_INDEX
    return (
        engine_take(engine, column, order_of(engine), &engine.given[0])
        or replace_column(engine, <int32_t>position, packed_entries(&engine.given[0]), BY_VALUE)
    )
