# The choice between the two methods of triangular.pxd, and the course of a hypersparse solve through the three parts
# of the Factors: the sparse steps, the dense block, and the steps that updates have appended.

cdef float MEMORY = 0.2  # the weight of the newest result in the running mean


cdef void solver_visit(TriangularSolver* solver, BufferTraversal* traversal) noexcept nogil:
    cdef int file
    for file in range(4):
        slices_visit(&solver.slices[file], traversal)
    visit(traversal, &solver.slicing_space)
    visit(traversal, &solver.dense_buffer)


cdef Status solver_reserve(TriangularSolver* solver, int32_t dense_order) noexcept nogil:
    return reserve_ahead(&solver.dense_buffer, 2 * dense_order * sizeof(Scalar)) if dense_order else OK


cdef inline void list_range(Work* work, Rhs limit, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Drop the roundoff, and add the rest to the list."""
    cdef Rhs* x = <Rhs*>work.values
    cdef int32_t* steps = work.indices
    cdef Py_ssize_t step, count = work.count
    cdef Rhs value
    for step in range(first, end):
        value = x[step]
        x[step], steps[count] = without_small(value, limit), <int32_t>step
        count += exceeds(value, limit)
    work.count = <int32_t>count


cdef inline void enter_dense_mode(Work* work, Rhs limit, int32_t size) noexcept nogil:
    """Estimate the count from a sample. The limit still has to be applied to the first right-hand side."""
    cdef Rhs* x = <Rhs*>work.values
    cdef Py_ssize_t step = 0, stride = (size >> 5) | 1, count = 0
    while step < size:
        count += exceeds(x[step], limit)
        step += stride
    work.dense_size, work.count, work.drop_tolerance = size, <int32_t>max(count * stride, 1), (<double*>&limit)[0]


cdef inline void hypersparse_forward(
    TriangularSolver* solver, const Factors* factors, int file, Work* work, Rhs limit
) noexcept nogil:
    cdef int32_t transposed_end = factors.transposed_end[triangle_of(file)]
    cdef Sweep sweep = Sweep(bitset_first(&work.pattern, 0), False, 0)
    if sweep.step < factors.dense_start:
        hypersparse_solve(factors, file, work, limit, &sweep, factors.dense_start, solver)
    if sweep.step < factors.order:
        run_dense_block(solver, factors, file, <Rhs*>work.values)
        scatter_dense_block(factors, file, work, limit, &sweep, solver)
    cdef int64_t before = solver.tally.work
    if sweep.step < transposed_end:
        hypersparse_solve(factors, file, work, limit, &sweep, transposed_end, solver)
    solver.overhead += solver.tally.work - before
    if transposed_end < factors.size:
        count_appended(
            solver, factors.size - transposed_end,
            dot_lines(factors, file, <Rhs*>work.values, transposed_end, factors.size, file == U_ROWS),
        )
        bitset_clear(&work.pattern, transposed_end, factors.size - 1)
        list_range(work, limit, transposed_end, factors.size)
    solver.wants_transposed_copy[triangle_of(file)] = True


cdef inline void hypersparse_backward(
    TriangularSolver* solver, const Factors* factors, int file, Work* work, Rhs limit
) noexcept nogil:
    cdef Sweep sweep = Sweep(bitset_last(&work.pattern, factors.size - 1), False, 0)
    cdef int64_t before = solver.tally.work
    if sweep.step >= factors.order:
        hypersparse_solve(factors, file, work, limit, &sweep, factors.order, solver)
    solver.overhead += solver.tally.work - before
    if sweep.step >= factors.dense_start:
        run_dense_block(solver, factors, file, <Rhs*>work.values)
        scatter_dense_block(factors, file, work, limit, &sweep, solver)
    if sweep.step >= 0:
        hypersparse_solve(factors, file, work, limit, &sweep, 0, solver)


cdef inline void solve_for_sparse_result(
    TriangularSolver* solver, const Factors* factors, int file, Work* work, Rhs limit
) noexcept nogil:
    work_need_list(work, nrhs_of(limit))
    work_list_to_pattern(work)
    if is_forward(file):
        hypersparse_forward(solver, factors, file, work, limit)
    else:
        hypersparse_backward(solver, factors, file, work, limit)


cdef void solve_by_strategy(
    TriangularSolver* solver, Factors* factors, int file, Work* work, Rhs limit, Strategy strategy
) noexcept nogil:
    if not work.count:
        return
    charge(&solver.tally, TRIANGULAR_SOLVE, 1)
    cdef float* expected = &solver.expected[file][nrhs_of(limit) - 1][highest_bit(work.count)]
    cdef bint dense = strategy == DENSE or work.dense_size or (
        strategy == PREDICTED and dense_is_cheaper(factors, file, nrhs_of(limit), max(expected[0], work.count))
    )
    if factors.upper_changes and file >= U_COLUMNS and factors.size > factors.order:
        dense = False
    if not (dense or factors_need_lines(factors)):  # without memory for the lines, the supernodes serve
        solve_for_sparse_result(solver, factors, file, work, limit)
    else:
        solve_for_dense_result(solver, factors, file, <Rhs*>work.values, limit, strategy)
        enter_dense_mode(work, times_real(limit, 0) if file == U_COLUMNS else limit, factors.size)
    if strategy == PREDICTED:
        expected[0] += MEMORY * (work.count - expected[0])
