# Factorizing with a pivot order that is fixed beforehand (static/state.pxd), in the order of preference:
#
#     1. new values on the analysed pattern, which need only the arithmetic
#     2. a nearly symmetric pattern with a strong diagonal, in minimum degree order; scaled if it has to be
#     3. new values on any other pattern, in the order of the previous Markowitz factorization
#
# Each function returns NEEDS_PIVOT_SEARCH if its way does not apply or a pivot fails its test. Builds on attempt.pxi.


cdef inline bint allows_static_pivots(const Engine* engine) noexcept nogil:
    return engine.options.pivoting == PARTIAL and not engine.options.block_triangular


cdef Status test_static_values(Engine* engine) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef PivotTest* test = &engine.elimination.test
    cdef char* storage = NULL
    cdef Triangles view
    if not (engine.options.tolerance and is_suspicious(1, lu.growth, lu.worst_screen, 1)):
        return OK
    test.tolerance, test.finds_all, test.poll = engine.options.tolerance, False, engine.poll
    cdef Status status = static_view(lu, &storage, &view) or test_for_roundoff_pivots(&view, test)
    lu.work += test.work
    release(&storage)
    return NEEDS_PIVOT_SEARCH if status == ROUNDOFF_PIVOT else status


cdef Status compute_static_values(Engine* engine, StaticInput input, bint will_repeat) noexcept nogil:
    cdef const Options* options = &engine.options
    return (
        static_factorize(&engine.analysis, input, options.threshold, options.tolerance, will_repeat, engine.poll)
        or test_static_values(engine)
    )


cdef Status install_static_values(Engine* engine, bint scaled) noexcept nogil:
    """The steps keep their scales, which suits new values in the same order."""
    cdef double row_units = engine.factors.row_units
    cdef Status status = (
        engine_reserve_steps(engine, engine.analysis.order, scaled) or static_install(&engine.analysis, &engine.factors)
    )
    if not status:
        engine.factors.scaled, engine.factors.row_units = scaled, row_units
    return status


cdef void finish_static(Engine* engine, const Matrix* matrix, Cause cause, bint reused) noexcept nogil:
    cdef const StaticLU* lu = &engine.analysis
    cdef PivotOptions options = PivotOptions(PARTIAL, engine.options.threshold, 0, False, NULL)
    cdef Outcome outcome = Outcome(lu.input.start[lu.order], lu.work, lu.growth, options, reused)
    finish_factorization(engine, matrix, outcome, cause)


cdef Status compute_in_previous_order(Engine* engine, const double* value, const Line* lines) noexcept nogil:
    """With the previous scales too, unless updates may have changed them."""
    cdef const Factors* factors = &engine.factors
    cdef StaticInput input = StaticInput(value, lines, NULL, NULL)
    if engine.analysis.kind == GENERAL_PATTERN and not may_reuse_markowitz_order(engine):
        return NEEDS_PIVOT_SEARCH
    if factors.scaled:
        if engine.updates:
            return NEEDS_PIVOT_SEARCH
        input.row_scale, input.column_scale = factors.row_scale, factors.column_scale
    return compute_static_values(engine, input, True)


cdef Status refactorize_same_pattern(Engine* engine, Compressed source) noexcept nogil:
    """The fast path of way 1, straight from the caller's arrays. It also makes `source` the engine's matrix."""
    cdef StaticLU* lu = &engine.analysis
    cdef int32_t entries = lu.input.start[lu.order]
    lu.work = 0
    cdef Status status = (
        compute_in_previous_order(engine, source.value, NULL)
        or area_reserve(&engine.matrix.area, entries)
        or install_static_values(engine, engine.factors.scaled)
    )
    if status:
        return status
    if lu.copied == engine.matrix.version and has_only_static_lines(&engine.matrix.area):
        matrix_copy_values(&engine.matrix, source.value, lu.input_range)
    else:
        matrix_begin(&engine.matrix, lu.order, lu.order, entries)  # it cannot fail, as the memory is there
        source.start, source.index = lu.input.start, lu.input.index
        matrix_copy_checked(&engine.matrix, source, lu.input_range)
    lu.copied = engine.matrix.version
    finish_static(engine, &engine.matrix, REQUESTED, True)
    return OK


cdef Status factorize_in_previous_order(Engine* engine, const Matrix* matrix) noexcept nogil:
    cdef Status status = (
        compute_in_previous_order(engine, matrix.area.value, matrix.area.lines[COLUMNS])
        or install_static_values(engine, engine.factors.scaled)
    )
    if not status:
        finish_static(engine, matrix, REQUESTED, True)
    return status


cdef Status find_scales_for_diagonal(Engine* engine, const Matrix* matrix, Attempt* attempt) noexcept nogil:
    """Return NEEDS_PIVOT_SEARCH unless the scaled matrix has a strong diagonal."""
    cdef Matrix without_zeros
    cdef Status status = matrix_duplicate(matrix, &without_zeros)
    if not status:
        matrix_drop_zeros(&without_zeros)
        status = autoscale(&attempt.scaled_copy, &without_zeros, attempt.scaling, UNDO_UNITS, NULL, engine.poll)
    matrix_release(&without_zeros)
    status = status or (OK if judge_diagonal(&attempt.scaled_copy.scaled) == STRONG else NEEDS_PIVOT_SEARCH)
    matrix_release(&attempt.scaled_copy.scaled)
    return status


cdef Status compute_with_scales(Engine* engine, StaticInput input, const Scaling* scaling) noexcept nogil:
    cdef int32_t step, order = engine.analysis.order
    cdef double* scales = NULL
    if reserve(&scales, 2 * <size_t>order * sizeof(double)):
        return NO_MEMORY
    for step in range(order):
        scales[step] = scaling.shift[ROW_SIDE][engine.analysis.row_of_step[step]]
        scales[order + step] = scaling.shift[COLUMN_SIDE][engine.analysis.row_of_step[step]]
    input.row_scale, input.column_scale = scales, scales + order
    engine.analysis.work += scaling.work
    cdef Status status = compute_static_values(engine, input, False)
    release(&scales)
    return status


cdef Status factorize_symmetric(Engine* engine, const Matrix* matrix, Attempt* attempt, Cause cause) noexcept nogil:
    cdef Diagonal diagonal = judge_diagonal(matrix)
    cdef StaticInput input = StaticInput(matrix.area.value, matrix.area.lines[COLUMNS], NULL, NULL)
    cdef bint must_scale = attempt.scaling > NO_SCALING or (attempt.scaling == AUTOMATIC and is_remote(matrix))
    # Where all entries are large enough to be pivots of each other's columns, the units are not at fault.
    cdef bint may_scale = must_scale or (
        attempt.scaling == AUTOMATIC and matrix.smallest < engine.options.threshold * matrix.largest
    )
    if diagonal == UNSUITABLE or (diagonal == WEAK and not may_scale):
        return NEEDS_PIVOT_SEARCH
    cdef Status status = analyse_symmetric(&engine.analysis, matrix, engine.poll)
    if status:
        return status
    status = NEEDS_PIVOT_SEARCH if must_scale or diagonal == WEAK else compute_static_values(engine, input, False)
    if status == NEEDS_PIVOT_SEARCH and may_scale:
        status = (
            find_scales_for_diagonal(engine, matrix, attempt)
            or compute_with_scales(engine, input, &attempt.scaled_copy.scaling)
        )
    status = status or install_static_values(engine, attempt.scaled_copy.active)
    if not status:
        install_scales(engine, &attempt.scaled_copy)
        finish_static(engine, matrix, cause, False)
    release(&engine.analysis.values)  # most matrices are factorized only once
    return status


cdef Status factorize_by_static_pivots(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Cause cause, bint has_new_values
) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef bint same_pattern = False
    cdef Status status = NEEDS_PIVOT_SEARCH
    lu.work = 0
    if has_new_values and matrix_has_analysed_pattern(lu, matrix):
        status, same_pattern = factorize_in_previous_order(engine, matrix), True
    if status == NEEDS_PIVOT_SEARCH and not engine.has_constraints:
        status = factorize_symmetric(engine, matrix, attempt, cause)
    cdef bint has_order = has_new_values and not (same_pattern or engine.updates)
    if status == NEEDS_PIVOT_SEARCH and has_order and may_reuse_markowitz_order(engine):
        status = analyse_general(
            lu, matrix, &engine.factors, <int64_t>(FILL_ALLOWANCE * engine.reuse.least_entries),
            2 * engine.counters.fresh_work, engine.poll,
        ) or factorize_in_previous_order(engine, matrix)
    if status and lu.order:
        static_release(lu)
    return status
