# The phases from which every solve is built. The work vector is indexed by step throughout.
#
#     B x = b      scatter_by_row,       forward_to_spike (L),   forward_from_spike (U),   gather_result
#     B^T x = b    scatter_by_position,  backward_to_row (U^T),  backward_from_row (L^T),  gather_result
#
# Each direction is split where an update needs the partial result: the spike, or the row. Scatter and gather apply
# the permutations and the scales. `limit` is the absolute drop tolerance. Builds on solve/triangular, btf/block_lu
# and the hooks of update/interface.pxd.
#
# The drop tolerance is also relative to the columns' magnitudes, so that the scale of a column does not matter.

# A result that is fuller than this is permuted as a whole. For a sparser one it is cheaper to list the nonzeros first.
cdef double PERMUTED_FRACTION = 0.25
# A value below this fraction of a solve's smallest input is taken for the roundoff of a cancellation, and dropped.
cdef double DROP_TOLERANCE = 1e-14
# If the entries of B span more than this, a true value can be as small as that roundoff.
cdef double WIDEST_FOR_DROPPING = 2.0 ** 30


cdef inline bint checks_ftran(const Engine* engine) noexcept nogil:
    """Whether the units are too mixed for a drop tolerance, so that ftran and btran are checked solves too."""
    return (
        engine.factors.row_units > SAME_UNITS or engine.matrix.largest > WIDEST_FOR_DROPPING * engine.matrix.smallest
    ) and engine.options.scaling != NO_SCALING


cdef inline double drop_tolerance_for(const Engine* engine, Range sizes) noexcept nogil:
    """The size below which a solve drops values. It is relative to the smallest input, so no input is dropped."""
    return DROP_TOLERANCE * sizes.smallest if sizes.smallest <= sizes.largest and not checks_ftran(engine) else 0


cdef inline Range scatter_by_row(Engine* engine, Entries entries, bint by_index, int nrhs, int side) noexcept nogil:
    """Add one of `nrhs` right-hand sides. With `by_index`, the values are a dense array."""
    cdef const int32_t* step_of_row = engine.factors.step_of_row
    cdef const double* scale = engine.factors.row_scale if engine.factors.scaled else NULL
    cdef double* x = engine.work.values + side
    cdef int32_t* listed = engine.work.indices + engine.work.count
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef Py_ssize_t k, step
    cdef double value
    for k in range(entries.count):
        step, value = step_of_row[entries.index[k]], entries.value[entries.index[k] if by_index else k]
        if scale:
            value *= scale[step]
        x[step * nrhs], listed[k] = value, <int32_t>step
        sizes.smallest, sizes.largest = min(fabs(value), sizes.smallest), max(fabs(value), sizes.largest)
    engine.work.count += entries.count
    return sizes


cdef inline Range scatter_by_position(Engine* engine, Entries entries, bint by_index) noexcept nogil:
    """Load a right-hand side of B^T. Return the range of its values, each divided by its column's magnitude."""
    cdef const Factors* factors = &engine.factors
    cdef Work* work = &engine.work
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef Py_ssize_t k, step
    cdef double value
    for k in range(entries.count):
        step, value = factors.step_of_position[entries.index[k]], entries.value[entries.index[k] if by_index else k]
        if factors.scaled:
            value *= factors.column_scale[step]
        work.values[step], work.indices[k] = value, <int32_t>step
        value = fabs(value) / factors.magnitude[step]
        sizes.smallest, sizes.largest = min(sizes.smallest, value), max(sizes.largest, value)
    work.count = entries.count
    return sizes


cdef inline void run_hook(Engine* engine, Hook hook, bint transposed) noexcept nogil:
    """Run one of the update method's hooks, if it has it, and charge its work to the updates."""
    if hook:
        work_need_list(&engine.work, 1)
        hook(engine.update_state, &engine.factors, &engine.work, transposed)
        engine.solver.work += engine.update_state.work
        engine.solver.overhead += engine.update_state.work
        engine.update_state.work = 0


cdef inline bint takes_pairs(const Engine* engine) noexcept nogil:
    """Whether the solves with L and U are the whole solve, as only those can take two right-hand sides."""
    return not (engine.method.after_lower or engine.method.before_upper or engine.method.after_upper)


cdef inline void forward_to_spike(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    solve_triangle(&engine.solver, &engine.factors, L_COLUMNS, &engine.work, limit, strategy)
    run_hook(engine, engine.method.after_lower, False)


cdef inline void forward_from_spike(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.before_upper, False)
    solve_triangle(&engine.solver, &engine.factors, U_COLUMNS, &engine.work, limit, strategy)
    if engine.options.block_triangular:
        blocks_solve(&engine.blocks, &engine.solver, &engine.work, limit, False)
    run_hook(engine, engine.method.after_upper, False)


cdef inline void backward_to_row(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.after_upper, True)
    if engine.options.block_triangular:
        blocks_solve(&engine.blocks, &engine.solver, &engine.work, limit, True)
    solve_triangle(&engine.solver, &engine.factors, U_ROWS, &engine.work, limit, strategy)


cdef inline void backward_from_row(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.before_upper, True)
    run_hook(engine, engine.method.after_lower, True)
    solve_triangle(&engine.solver, &engine.factors, L_ROWS, &engine.work, limit, strategy)


cdef inline void gather_dense_result(Engine* engine, Vector* result, const int32_t* step_of) noexcept nogil:
    """In the result's order, so that it is written in sequence and needs no clearing."""
    cdef const Work* work = &engine.work
    result.count = permute_large(
        work.values, step_of, result.size, work.drop_tolerance, vector_values(result), result.indices
    )
    work_clear(&engine.work, 1)


cdef inline void gather_result(Engine* engine, Vector* result, bint transposed) noexcept nogil:
    """Move the work vector to the result. An auxiliary step lands in the result's spare entry, at index -1."""
    cdef const Factors* factors = &engine.factors
    cdef const int32_t* target_of = factors.row_of_step if transposed else factors.position_of_step
    cdef const double* scale = factors.row_scale if transposed else factors.column_scale
    cdef double* x = engine.work.values
    cdef const int32_t* steps = engine.work.indices
    cdef double* values = vector_values(result)
    cdef int32_t* indices = result.indices
    cdef Py_ssize_t k, step, target, count = 0
    cdef bint scaled = factors.scaled
    cdef double value, limit = 0
    engine.counters.solves += 1
    if engine.work.dense_size:
        if not scaled and engine.work.count > PERMUTED_FRACTION * engine.work.dense_size:
            gather_dense_result(engine, result, factors.step_of_row if transposed else factors.step_of_position)
            return
        limit = engine.work.drop_tolerance
        engine.work.count, engine.work.dense_size = list_large(x, 1, engine.work.dense_size, 0, engine.work.indices), 0
    vector_clear(result)
    for k in range(engine.work.count):
        step = steps[k]
        target, value, x[step] = target_of[step], drop_small(x[step], limit), 0
        if scaled:
            value = value * scale[step] + 0.0  # an underflow must not leave -0
        values[target], indices[count] = value, <int32_t>target
        count += (target >= 0) & (value != 0)
    result.count, engine.work.count = <int32_t>count, 0


cdef inline Entries as_entries(const Vector* vector) noexcept nogil:
    return entries_of(vector.indices, vector_values(vector), vector.count)


cdef inline void run_phases(Engine* engine, bint transposed, Strategy strategy) noexcept nogil:
    if transposed:
        backward_to_row(engine, 0, strategy)
        backward_from_row(engine, 0, strategy)
    else:
        forward_to_spike(engine, 0, strategy)
        forward_from_spike(engine, 0, strategy)


cdef void solve_dense(Engine* engine, const double* b, double* x, bint transposed) noexcept nogil:
    cdef const Factors* factors = &engine.factors
    cdef const int32_t* into = factors.step_of_position if transposed else factors.step_of_row
    cdef const int32_t* out_of = factors.step_of_row if transposed else factors.step_of_position
    cdef const double* into_scale = factors.column_scale if transposed else factors.row_scale
    cdef const double* out_scale = factors.row_scale if transposed else factors.column_scale
    cdef double* values = engine.work.values
    cdef Py_ssize_t i, order = order_of(engine)
    cdef bint scaled = factors.scaled
    for i in range(order):
        values[into[i]] = b[i] * into_scale[into[i]] if scaled else b[i]
    engine.work.count, engine.work.dense_size, engine.work.drop_tolerance = <int32_t>order, factors.size, 0
    run_phases(engine, transposed, DENSE)
    for i in range(order):
        x[i] = values[out_of[i]] * out_scale[out_of[i]] if scaled else values[out_of[i]]
    work_clear(&engine.work, 1)
    engine.counters.solves += 1


cdef void solve_sparse_unchecked(Engine* engine, Vector* vector, bint transposed) noexcept nogil:
    """In place, and without dropping anything."""
    if transposed:
        scatter_by_position(engine, as_entries(vector), True)
    else:
        scatter_by_row(engine, as_entries(vector), True, 1, 0)
    run_phases(engine, transposed, PREDICTED)
    gather_result(engine, vector, transposed)
