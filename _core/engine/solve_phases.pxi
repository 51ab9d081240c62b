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
cdef double PERMUTED_FRACTION = 0.15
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
    cdef Scalar* x = engine.work.values + side
    cdef int32_t* listed = engine.work.indices + engine.work.count
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef Py_ssize_t k, step
    cdef Scalar value
    for k in range(entries.count):
        step, value = step_of_row[entries.index[k]], entries.value[entries.index[k] if by_index else k]
        if scale:
            value = times_real(value, scale[step])
        x[step * nrhs], listed[k] = value, <int32_t>step
        sizes.smallest, sizes.largest = min(abs1(value), sizes.smallest), max(abs1(value), sizes.largest)
    engine.work.count += entries.count
    return sizes


cdef inline Range scatter_by_position(Engine* engine, Entries entries, bint by_index) noexcept nogil:
    """Load a right-hand side of B^T. Return the range of its values, each divided by its column's magnitude."""
    cdef const Factors* factors = &engine.factors
    cdef Work* work = &engine.work
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef Py_ssize_t k, step
    cdef Scalar value
    cdef double size
    for k in range(entries.count):
        step, value = factors.step_of_position[entries.index[k]], entries.value[entries.index[k] if by_index else k]
        if factors.scaled:
            value = times_real(value, factors.column_scale[step])
        work.values[step], work.indices[k] = value, <int32_t>step
        size = abs1(value) / factors.magnitude[step]
        sizes.smallest, sizes.largest = min(sizes.smallest, size), max(sizes.largest, size)
    work.count = entries.count
    return sizes


cdef inline void run_hook(Engine* engine, Hook hook, bint transposed) noexcept nogil:
    """Run one of the update method's hooks, if it has it, and charge its work to the updates."""
    if hook:
        work_need_list(&engine.work, 1)
        hook(engine.update_state, &engine.factors, &engine.work, transposed)
        engine.solver.tally.work += engine.update_state.work
        engine.solver.overhead += engine.update_state.work
        engine.update_state.work = 0


cdef inline bint takes_pairs(const Engine* engine) noexcept nogil:
    """Whether the solves with L and U are the whole solve, as only those can take two right-hand sides."""
    return not (engine.method.after_lower or engine.method.before_upper or engine.method.after_upper)


cdef inline void forward_to_spike(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    solve_triangle(&engine.solver, &engine.factors, L_COLUMNS, &engine.work, <Scalar>limit, strategy)
    run_hook(engine, engine.method.after_lower, False)


cdef inline void forward_from_spike(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.before_upper, False)
    solve_triangle(&engine.solver, &engine.factors, U_COLUMNS, &engine.work, <Scalar>limit, strategy)
    if engine.options.block_triangular:
        blocks_solve(&engine.blocks, &engine.solver, &engine.work, limit, False)
    run_hook(engine, engine.method.after_upper, False)


cdef inline void backward_to_row(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.after_upper, True)
    if engine.options.block_triangular:
        blocks_solve(&engine.blocks, &engine.solver, &engine.work, limit, True)
    solve_triangle(&engine.solver, &engine.factors, U_ROWS, &engine.work, <Scalar>limit, strategy)


cdef inline void backward_from_row(Engine* engine, double limit, Strategy strategy) noexcept nogil:
    run_hook(engine, engine.method.before_upper, True)
    run_hook(engine, engine.method.after_lower, True)
    solve_triangle(&engine.solver, &engine.factors, L_ROWS, &engine.work, <Scalar>limit, strategy)


cdef inline double gather_dense(
    Engine* engine, Vector* first, Vector* second, const bint transposed, const int nrhs
) noexcept nogil:
    """In the result's order, so that it is written in sequence and needs no clearing."""
    cdef Work* work = &engine.work
    cdef const int32_t* step_of = engine.factors.step_of_row if transposed else engine.factors.step_of_position
    cdef double size = 0
    if nrhs == 1:
        size = permute_large(work.values, step_of, first.size, work.drop_tolerance, vector_values(first))
    else:
        permute_pairs(work.values, step_of, first.size, vector_values(first), vector_values(second))
        vector_list_nonzeros(second)
    vector_list_nonzeros(first)
    if transposed:
        work_clear(work, 1)
        return size
    return work_take_norm(work, nrhs, engine.factors.magnitude)


cdef inline Py_ssize_t put_component(
    Scalar* values, int32_t* indices, Py_ssize_t count, Py_ssize_t index, Scalar value
) noexcept nogil:
    """Return the new count. An auxiliary step lands in the vector's spare entry, at index -1."""
    values[index], indices[count] = value + 0.0, <int32_t>index  # adding 0 turns -0 into 0
    return count + ((index >= 0) & (value != 0))


cdef inline double gather_listed(
    Engine* engine, Vector* first, Vector* second, const bint transposed, Rhs limit, const double* scale
) noexcept nogil:
    cdef const int32_t* index_of = engine.factors.row_of_step if transposed else engine.factors.position_of_step
    cdef const double* magnitude = engine.factors.magnitude
    cdef Rhs* x = <Rhs*>engine.work.values
    cdef const int32_t* steps = engine.work.indices
    cdef Vector one = first[0], two = second[0] if Rhs is not Scalar else one  # locals can stay in registers
    cdef Py_ssize_t k, step, first_count = 0, second_count = 0
    cdef Scalar value
    cdef double factor, size = 0
    for k in range(engine.work.count):
        step = steps[k]
        factor = scale[step] if scale else 1
        if Rhs is Scalar:
            value = without_small(x[step], limit)
        else:
            value = two_first(x[step])
            second_count = put_component(
                vector_values(&two), two.indices, second_count, index_of[step],
                scalar_scale(two_second(x[step]), factor),
            )
        clear(&x[step])
        first_count = put_component(
            vector_values(&one), one.indices, first_count, index_of[step], times_real(value, factor)
        )
        size = max(size, abs1(value)) if transposed else size + abs1(value) * magnitude[step]
    first.count, engine.work.count = <int32_t>first_count, 0
    if Rhs is not Scalar:
        second.count = <int32_t>second_count
    return size


cdef inline double gather_result(
    Engine* engine, Vector* first, Vector* second, const bint transposed, const int nrhs
) noexcept nogil:
    """Move the work vector to one or two results, and return the size of the first before it is scaled.

    For B x = b the size is the sum of |x_j| times the magnitude of column j, and for B^T x = b the largest |x_i|.
    """
    cdef const Factors* factors = &engine.factors
    cdef const double* scale = (factors.row_scale if transposed else factors.column_scale) if factors.scaled else NULL
    cdef Work* work = &engine.work
    cdef double limit = work.drop_tolerance if work.dense_size else 0
    engine.counters.solves += nrhs
    charge(&engine.solver.tally, GATHERED_STEP, <int64_t>nrhs * work.dense_size)
    if work.dense_size and not scale and (nrhs == 2 or work.count > PERMUTED_FRACTION * work.dense_size):
        return gather_dense(engine, first, second, transposed, nrhs)
    vector_clear(first)
    if nrhs == 2:
        vector_clear(second)
        work_need_list(work, 2)
        return gather_listed(engine, first, second, transposed, two_of(0, 0), scale)
    work_list_all(work)
    return gather_listed(engine, first, NULL, transposed, <Scalar>limit, scale)


cdef inline double finish_solve(Engine* engine, Vector* result, const bint transposed) noexcept nogil:
    """`gather_result` for one right-hand side. If `result` is NULL, only the size is kept."""
    cdef Work* work = &engine.work
    cdef double size = 0, value
    cdef Py_ssize_t k, step
    if result:
        return gather_result(engine, result, NULL, transposed, 1)
    if work.dense_size and not transposed:
        return work_take_norm(work, 1, engine.factors.magnitude)
    work_list_all(work)
    for k in range(work.count):
        step = work.indices[k]
        value, work.values[step] = abs1(work.values[step]), 0
        size = max(size, value) if transposed else size + value * engine.factors.magnitude[step]
    work.count = 0
    return size


cdef inline Entries as_entries(const Vector* vector) noexcept nogil:
    return entries_of(vector.indices, vector_values(vector), vector.count)


cdef inline void run_phases(Engine* engine, bint transposed, Strategy strategy) noexcept nogil:
    if transposed:
        backward_to_row(engine, 0, strategy)
        backward_from_row(engine, 0, strategy)
    else:
        forward_to_spike(engine, 0, strategy)
        forward_from_spike(engine, 0, strategy)


cdef void solve_dense(Engine* engine, const Scalar* b, Scalar* x, bint transposed) noexcept nogil:
    cdef const Factors* factors = &engine.factors
    cdef const int32_t* into = factors.step_of_position if transposed else factors.step_of_row
    cdef const int32_t* out_of = factors.step_of_row if transposed else factors.step_of_position
    cdef const double* into_scale = factors.column_scale if transposed else factors.row_scale
    cdef const double* out_scale = factors.row_scale if transposed else factors.column_scale
    cdef Scalar* values = engine.work.values
    cdef Py_ssize_t i, order = order_of(engine)
    cdef bint scaled = factors.scaled
    for i in range(order):
        values[into[i]] = scalar_scale(b[i], into_scale[into[i]]) if scaled else b[i]
    engine.work.count, engine.work.dense_size, engine.work.drop_tolerance = <int32_t>order, factors.size, 0
    run_phases(engine, transposed, DENSE)
    for i in range(order):
        x[i] = scalar_scale(values[out_of[i]], out_scale[out_of[i]]) if scaled else values[out_of[i]]
    work_clear(&engine.work, 1)
    engine.counters.solves += 1


cdef void solve_sparse_unchecked(Engine* engine, Vector* vector, bint transposed) noexcept nogil:
    """In place, and without dropping anything."""
    if transposed:
        scatter_by_position(engine, as_entries(vector), True)
    else:
        scatter_by_row(engine, as_entries(vector), True, 1, 0)
    run_phases(engine, transposed, PREDICTED)
    gather_result(engine, vector, NULL, transposed, 1)
