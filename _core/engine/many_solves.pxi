# The checked solve for dense right-hand sides, several at a time where there are enough of them.
#
# Eight real vectors, or four complex ones, are interleaved as Octets. Each entry of the factors and of B is then read
# once for all of them:
#
#     b, by row  ->  by step  ->  L and U  ->  x, by position  ->  all residuals
#
# A vector that misses the bound at which `make_accurate` would refine it is handed to that function by itself.
# Builds on refinement.pxi and solve/sliced_residual.pxi.

# Parts of the memory for a block, each an array of Octets.
cdef enum:
    BLOCK_B = 0
    BLOCK_X = 1
    BLOCK_BY_STEP = 2


cdef inline Octet* block_part(const Engine* engine, int part) noexcept nogil:
    cdef size_t misalignment = -<size_t>engine.refinement.blocks % sizeof(Octet)  # so that each fills one cache line
    return <Octet*>(<char*>engine.refinement.blocks + misalignment) + <size_t>part * order_of(engine)


cdef inline bint solves_in_blocks(const Engine* engine) noexcept nogil:
    """The update methods' hooks take only one vector, but have nothing to do before the first update."""
    return (takes_pairs(engine) or not engine.updates) and not engine.options.block_triangular


cdef Status reserve_block(Engine* engine) noexcept nogil:
    cdef size_t octets = 2 * <size_t>order_of(engine) + engine.factors.size + 1
    return reserve_ahead(&engine.refinement.blocks, octets * sizeof(Octet))


cdef inline void solve_block_by_step(Engine* engine, bint transposed) noexcept nogil:
    cdef Octet* values = block_part(engine, BLOCK_BY_STEP)
    solve_lanes(&engine.solver, &engine.factors, U_ROWS if transposed else L_COLUMNS, values)
    solve_lanes(&engine.solver, &engine.factors, L_ROWS if transposed else U_COLUMNS, values)
    engine.counters.solves += LANES
    engine.solver.tally.work += OCTET_ENTRY_WORK * engine.counters.input_entries


cdef inline void solve_vectors(Engine* engine, const Scalar* b, Scalar* x, bint transposed) noexcept nogil:
    cdef const Factors* factors = &engine.factors
    cdef const int32_t* into = factors.step_of_position if transposed else factors.step_of_row
    cdef const int32_t* out_of = factors.step_of_row if transposed else factors.step_of_position
    cdef const double* into_scale = factors.column_scale if transposed else factors.row_scale
    cdef const double* out_scale = factors.row_scale if transposed else factors.column_scale
    cdef Octet* values = block_part(engine, BLOCK_BY_STEP)
    cdef Octet* by_index = block_part(engine, BLOCK_B)
    cdef Py_ssize_t i, order = order_of(engine)
    cdef bint scaled = factors.scaled
    cdef Octet lanes
    if factors.size > order:
        memset(values, 0, factors.size * sizeof(Octet))
    for i in range(order):
        lanes = by_index[i] = lanes_load(b + i, order)
        values[into[i]] = octet_scale(lanes, into_scale[into[i]]) if scaled else lanes
    solve_block_by_step(engine, transposed)
    by_index = block_part(engine, BLOCK_X)
    for i in range(order):
        lanes = by_index[i] = octet_scale(values[out_of[i]], out_scale[out_of[i]]) if scaled else values[out_of[i]]
        lanes_store(x + i, order, lanes)


cdef Avx2 solve_vectors_avx2(Engine* engine, const Scalar* b, Scalar* x, bint transposed) noexcept nogil:
    solve_vectors(engine, b, x, transposed)


cdef Status solve_checked_block(Engine* engine, System first) noexcept nogil:
    """Solve for the given system's vector and those that follow it in one Octet. B has no stored rank-one terms."""
    cdef Py_ssize_t k, order = order_of(engine)
    cdef Scalar[LANES] excess
    cdef const Slices* slices = slices_of_matrix(engine, first.transposed, True)
    cdef Status status = OK
    if not slices or reserve_block(engine):
        return NO_MEMORY
    if has_avx2():
        solve_vectors_avx2(engine, first.b, first.x, first.transposed)
    else:
        solve_vectors(engine, first.b, first.x, first.transposed)
    sliced_residuals(slices, block_part(engine, BLOCK_X), block_part(engine, BLOCK_B), REFINE_ABOVE, excess)
    for k in range(LANES):
        if not status and (first.refine or not abs1(excess[k]) <= DBL_MIN):
            status = make_accurate(
                engine, System(first.b + k * order, first.x + k * order, first.transposed, first.refine, False)
            )
    return status


cdef Status engine_solve(
    Engine* engine, const Scalar* b, Scalar* x, Py_ssize_t size, Py_ssize_t count, bint transposed, int refine
) noexcept nogil:
    """`b` and `x` each hold `count` vectors of length `size`, one after the other, and do not overlap."""
    if size != order_of(engine) or count < 0:
        return BAD_SIZE
    if refine < 0:
        return BAD_ARGUMENT
    cdef Status status = reserve_buffers(engine)
    cdef int64_t last_poll = engine.solver.tally.work
    cdef Py_ssize_t done = 0
    cdef System system
    while done < count and not status:
        system = System(b + done * size, x + done * size, transposed, refine, False)
        if count - done >= LANES and solves_in_blocks(engine) and not has_stored_terms(&engine.matrix):
            status, done = solve_checked_block(engine, system), done + LANES
        else:
            solve_dense(engine, system.b, system.x, transposed)
            status, done = make_accurate(engine, system), done + 1
        if not status and is_interrupted(engine, &last_poll):
            status = INTERRUPTED
    return status
