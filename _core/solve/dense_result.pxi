# The triangular solve for a dense result. It keeps no pattern, and takes the three parts of the Factors in turn:
#
#     forward (L, U^T)    the sparse steps,  then the dense block,  then the appended steps, as dot products
#     backward (U, L^T)   the appended steps, scattered,  then the dense block,  then the sparse steps
#
# The sparse steps go through Supernodes if the factors have them, and otherwise through Slices. If
# the result is only predicted to be dense, they go line by line until `slices_would_pay`. A dense right-hand side
# always uses the slices, so that repeating it gives the same digits.


cdef inline int64_t dot_lines(
    const Factors* factors, int file, AnyRhs* x, int32_t first, int32_t end, bint divide
) noexcept nogil:
    """Do some steps of a forward solve, as dot products with the lines of the transposed file."""
    cdef const Line* lines = lines_of(factors, file ^ 1)
    cdef int32_t step
    cdef int64_t read = 0
    for step in range(first, end):
        if divide and factors.reciprocal[step] == 0:
            clear(&x[step])
            continue
        x[step] = minus(
            x[step],
            dot(x, factors.area.index + lines[step].start, factors.area.value + lines[step].start, lines[step].count),
        )
        if divide:
            x[step] = times(x[step], factors.reciprocal[step])
        read += lines[step].count
    return read


cdef inline int64_t scatter_lines(
    const Factors* factors, int file, AnyRhs* x, AnyRhs limit, int32_t first, int32_t end, bint divided
) noexcept nogil:
    """Do some steps of a backward solve. `divided` says that the division by U's pivots has been done."""
    cdef const Line* line
    cdef int32_t step
    cdef int64_t read = 0
    cdef Scalar reciprocal
    cdef AnyRhs own_limit
    for step in range(end - 1, first - 1, -1):
        reciprocal = factors.reciprocal[step] if file == U_COLUMNS else 1
        own_limit = times_real(limit, 1 / factors.magnitude[step]) if divided and file == U_COLUMNS else limit
        if not exceeds(x[step], own_limit) or reciprocal == 0:
            clear(&x[step])
            continue
        x[step] = times(without_small(x[step], own_limit), 1 if divided else reciprocal)
        line = &lines_of(factors, file)[step]
        subtract_line(x, x[step], factors.area.index + line.start, factors.area.value + line.start, line.count)
        read += line.count
    return read


cdef inline void count_appended(TriangularSolver* solver, int64_t lines, int64_t entries) noexcept nogil:
    cdef int64_t before = solver.tally.work
    solver.touched += lines + entries
    charge(&solver.tally, APPENDED_LINE, lines)
    charge(&solver.tally, LINE_ENTRY, entries)
    solver.overhead += solver.tally.work - before


cdef inline void run_dense_block(TriangularSolver* solver, const Factors* factors, int file, AnyRhs* x) noexcept nogil:
    """Solve with the dense block, if there is one."""
    if factors.dense_start == factors.order:
        return
    cdef int64_t read = solve_dense_block(factors, file, <Scalar*>x, nrhs_of(x[0]), solver.dense_buffer)
    solver.touched += read
    charge(&solver.tally, BLOCK_ENTRY, read)


cdef inline void solve_all_steps(
    TriangularSolver* solver, const Factors* factors, int file, AnyRhs* x, AnyRhs limit
) noexcept nogil:
    cdef const Slices* slices = &solver.slices[file]
    cdef int32_t step
    cdef bint is_sliced = slices.version == factors.version
    cdef int64_t appended = 0, base = 0, sliced = slices.value_size if is_sliced else 0
    if not is_forward(file):
        appended = scatter_lines(factors, file, x, limit, factors.order, factors.size, False)
        run_dense_block(solver, factors, file, x)
        if not is_sliced:
            base += scatter_lines(factors, file, x, limit, factors.dense_start, factors.order, True)
        for step in range(factors.dense_start, factors.order if file == U_COLUMNS else 0):
            x[step] = without_small(x[step], times_real(limit, 1 / factors.magnitude[step]))
    if factors.supernodes.order:
        solve_supernodes(factors, file, x, limit)
        sliced = factors.base_entries[triangle_of(file)]
    elif is_sliced:
        solve_sliced(slices, factors, file, x, limit)
    elif is_forward(file):
        base += dot_lines(factors, file, x, 0, factors.dense_start, file == U_ROWS)
    else:
        base += scatter_lines(factors, file, x, limit, 0, factors.dense_start, False)
    if is_forward(file):
        base += dot_lines(factors, file, x, factors.dense_start, factors.order, False)
        run_dense_block(solver, factors, file, x)
        appended = dot_lines(factors, file, x, factors.order, factors.size, file == U_ROWS)
    solver.touched += factors.order + sliced + base
    charge(&solver.tally, DENSE_STEP, factors.size)
    charge(&solver.tally, SLICED_ENTRY, sliced)
    charge(&solver.tally, LINE_ENTRY, base)
    count_appended(solver, factors.size - factors.order, appended)


cdef Avx2 solve_all_steps_avx2(
    TriangularSolver* solver, const Factors* factors, int file, AnyRhs* x, const void* limit
) noexcept nogil:
    solve_all_steps(solver, factors, file, x, (<AnyRhs*>limit)[0])


cdef inline void solve_for_dense_result(
    TriangularSolver* solver, const Factors* factors, int file, AnyRhs* x, AnyRhs limit, Strategy strategy
) noexcept nogil:
    cdef Slices* slices = &solver.slices[file]
    cdef int64_t before = solver.tally.work
    # Without memory for the slices, the solve goes line by line.
    cdef bint wants_slices = not factors.supernodes.order and (
        strategy == DENSE or slices_would_pay(slices, factors.version)
    )
    if wants_slices and slices.version != factors.version:
        slice_triangle(slices, factors, file, &solver.slicing_space)
        charge(&solver.tally, SLICING_STEP, factors.order)
        charge(&solver.tally, SLICING_ENTRY, slices.value_size)
        solver.slicing_work += solver.tally.work - before
    if file >= U_COLUMNS and slices.version == factors.version and slices.zeroed < factors.deleted_count:
        zero_deleted_rows(slices, factors)
    if has_avx2():
        solve_all_steps_avx2(solver, factors, file, x, &limit)
    else:
        solve_all_steps(solver, factors, file, x, limit)


cdef void solve_lanes(TriangularSolver* solver, const Factors* factors, int file, Octet* x) noexcept nogil:
    """Solve for LANES right-hand sides at once, and drop nothing. U must be as the factorization left it."""
    solve_for_dense_result(solver, factors, file, x, octet_of(0), DENSE)
