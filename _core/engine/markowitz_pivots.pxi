# Factorizing with pivots that are chosen along the way: scale and eliminate.
#
# This is the way for every simplex basis, and the last resort for any other matrix. A poor scaling or a poor pivot
# order can make a regular matrix fail the test of factor/roundoff_pivots.pxi, whereas no singular matrix passes it. So
# before a matrix is refused, it is tried with partial and with rook pivoting under each automatic scaling, whatever the
# caller has chosen. Its rank is the most pivots that have passed the test together. Builds on attempt.pxi,
# factor/factorize, factor/build_factors and btf/block_lu.

cdef enum:
    LARGE_WORKSPACE = 2000000  # entries; a larger one is given back rather than kept for the next factorization


cdef inline const Matrix* matrix_to_eliminate(Attempt* attempt, const Matrix* matrix) noexcept nogil:
    if attempt.scaled_copy.active:
        return &attempt.scaled_copy.scaled
    return matrix


cdef Status note_deficiency(const Elimination* e, Deficiency* deficiency, int32_t order) noexcept nogil:
    """Record the rows and columns that the elimination left without a pivot."""
    cdef int32_t k, rows = 0, columns = 0
    if reserve_deficiency(deficiency, e.rank, order - e.rank):
        return NO_MEMORY
    for k in range(order):
        if e.row_step[k] < 0:
            deficiency.rows[rows] = k
            rows += 1
        if e.column_step[k] < 0:
            deficiency.columns[columns] = k
            columns += 1
    return OK


cdef Status eliminate_scaled(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Eliminator eliminator, PivotOptions options
) noexcept nogil:
    """Return SINGULAR if there are no sound factors, and keep the deficiency if it is the least so far."""
    cdef Elimination* e = &engine.elimination
    cdef Status status
    if engine.options.block_triangular:
        blocks_release(&attempt.blocks)
        status = blocks_factorize(&attempt.blocks, matrix_to_eliminate(attempt, matrix), eliminator, e, options)
    else:
        status = eliminator(e, matrix_to_eliminate(attempt, matrix), options)
        status = status or (SINGULAR if e.rank < matrix.rows else OK)
    # Rook pivoting wins a tie. What it keeps is far from singular, so a repair of the rest is the last one.
    if status == SINGULAR and options.tolerance and e.rank + (eliminator == reveal_rank) > attempt.deficiency.rank:
        return note_deficiency(e, &attempt.deficiency, matrix.rows) or SINGULAR
    return SINGULAR if status == ROUNDOFF_PIVOT else status


cdef Status try_other_scalings(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Eliminator eliminator, PivotOptions options
) noexcept nogil:
    """The attempt holds its own scaling, under which the elimination has fallen short."""
    cdef Thoroughness done = attempt.scaled_copy.done
    cdef bint rows_kept = attempt.scaling <= NO_SCALING and done == IF_NEEDED
    cdef Status status = SINGULAR
    cdef int other
    for other in range(KEEP_ROWS, UNDO_UNITS + 1 if matrix.largest >= 2 * matrix.smallest else 0):
        if status != SINGULAR or other == done or (other == UNDO_UNITS and not may_need_scaling(matrix)):
            continue
        status = autoscale(&attempt.scaled_copy, matrix, AUTOMATIC, <Thoroughness>other, NULL, engine.poll)
        if not status and rows_kept and not attempt.scaled_copy.row_range and options.pivoting == PARTIAL:
            status = SINGULAR  # partial pivoting does not see the scales of columns
        status = status or eliminate_scaled(engine, matrix, attempt, eliminator, options)
    return status


cdef Status try_scalings(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Eliminator eliminator, PivotOptions options
) noexcept nogil:
    cdef Status status = (
        scale_for_attempt(engine, matrix, attempt) or eliminate_scaled(engine, matrix, attempt, eliminator, options)
    )
    if status != SINGULAR or attempt.scaling == NO_SCALING:
        return status
    return try_other_scalings(engine, matrix, attempt, eliminator, options)


cdef Status find_sound_factors(Engine* engine, const Matrix* matrix, Attempt* attempt) noexcept nogil:
    """After OK, the elimination and the attempt's scaling hold them. After SINGULAR, the attempt has the deficiency."""
    cdef PivotOptions options = attempt.pivot_options
    attempt.deficiency.rank = -1
    cdef Status status = try_scalings(engine, matrix, attempt, eliminate, options)
    if status == SINGULAR and options.pivoting != PARTIAL:
        options.pivoting = PARTIAL
        status = try_scalings(engine, matrix, attempt, eliminate, options)
    if status != SINGULAR or engine.skips_rank:
        return status
    options.pivoting, options.tolerance = ROOK, options.tolerance or PIVOT_TOLERANCE
    status = try_scalings(engine, matrix, attempt, reveal_rank, options)
    if status == SINGULAR and attempt.scaling == NO_SCALING:  # the caller's units decide that, but not the rank
        return try_other_scalings(engine, matrix, attempt, reveal_rank, options) or SINGULAR
    return status


cdef Status try_without_tolerance(Engine* engine, const Matrix* matrix, Attempt* attempt) noexcept nogil:
    """Find out whether a tolerance of 0 would help the caller, and return SINGULAR."""
    cdef PivotOptions options = attempt.pivot_options
    cdef Status status = SINGULAR
    if options.tolerance:
        options.tolerance, options.most_work = 0, INT64_MAX
        status = (
            scale_for_attempt(engine, matrix, attempt) or eliminate_scaled(engine, matrix, attempt, eliminate, options)
        )
    attempt.deficiency.passes_without_tolerance = status == OK
    return status if status == NO_MEMORY or status == INTERRUPTED else SINGULAR


cdef Status install_elimination(Engine* engine, const Matrix* matrix, Attempt* attempt, Cause cause) noexcept nogil:
    """Make the elimination the engine's factors. Memory is reserved first."""
    cdef Elimination* e = &engine.elimination
    cdef int64_t entries = e.input_entries
    cdef Status status = (
        engine_reserve_steps(engine, matrix.rows, attempt.scaled_copy.active)
        or solver_reserve(&engine.solver, e.dense_block.rank)
        or (OK if engine.options.block_triangular else prepare_assembly(e, &engine.factors))
    )
    if status:
        return status
    if engine.options.block_triangular:
        engine.blocks, attempt.blocks, entries = attempt.blocks, engine.blocks, matrix_entries(matrix)
        blocks_install(&engine.blocks, matrix_to_eliminate(attempt, matrix), &engine.factors)
    else:
        assemble(e, &engine.factors)
    install_scales(engine, &attempt.scaled_copy)
    e.tally.work += attempt.scaled_copy.scaling.work
    add_tally(&engine.counters.factorizing, &e.tally)
    cdef Outcome outcome = Outcome(entries, e.tally.work, e.growth, e.pivot_options, MARKOWITZ, False)
    finish_factorization(engine, matrix, outcome, cause)
    return OK


cdef Status factorize_by_markowitz(
    Engine* engine, Matrix* matrix, Attempt* attempt, Cause cause, int64_t most_work, bint will_repair
) noexcept nogil:
    """The matrix is written only to drop its stored zeros."""
    cdef Elimination* e = &engine.elimination
    release_analysis(engine)
    matrix_drop_zeros(matrix)
    attempt.pivot_options.most_work = most_work
    cdef Status status = find_sound_factors(engine, matrix, attempt)
    if status == SINGULAR and not (will_repair or engine.skips_rank):
        status = try_without_tolerance(engine, matrix, attempt)
    status = status or install_elimination(engine, matrix, attempt, cause)
    if status == TOO_MUCH_WORK or e.kernel.area.capacity + <int64_t>e.dense_block.rows ** 2 > LARGE_WORKSPACE:
        elimination_release(e)
    return status
