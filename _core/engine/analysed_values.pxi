# The values of L and U for an analysed pattern (static/state.pxd): computing, testing and installing them.
#
# A function returns NEEDS_PIVOT_SEARCH if the analysis does not suit these values. Builds on attempt.pxi.


cdef Status test_view(Engine* engine, const Triangles* view, const char* left_out) noexcept nogil:
    cdef PivotTest* test = &engine.elimination.test
    test.tolerance, test.finds_all, test.left_out, test.poll = engine.options.tolerance, False, left_out, engine.poll
    cdef Status status = test_for_roundoff_pivots(view, test)
    engine.analysis.work += test.work
    return status


cdef Status compute_with_fixed_pivots(Engine* engine, StaticInput input, bint will_repeat) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef const Options* options = &engine.options
    cdef char* storage = NULL
    cdef Triangles view
    cdef Status status = static_factorize(lu, input, options.threshold, options.tolerance, will_repeat, engine.poll)
    if status or not (options.tolerance and is_suspicious(1, lu.growth, lu.worst_screen, 1)):
        return status
    status = static_view(lu, &storage, &view) or test_view(engine, &view, NULL)
    release(&storage)
    return NEEDS_PIVOT_SEARCH if status == ROUNDOFF_PIVOT else status


cdef Status note_failed_pivots(const FrontalLU* frontal, const char* failed, Deficiency* deficiency) noexcept nogil:
    cdef int32_t step, count = 0, order = frontal.supernodes.order
    for step in range(order):
        count += failed[step]
    if reserve_deficiency(deficiency, order - count, count):
        return NO_MEMORY
    deficiency.passes_without_tolerance, count = not frontal.has_zero_pivot, 0
    for step in range(order):
        if failed[step]:
            deficiency.rows[count] = frontal.row_of_step[step]
            deficiency.columns[count] = frontal.position_of_step[step]
            count += 1
    qsort(deficiency.rows, count, sizeof(int32_t), compare_indices)
    qsort(deficiency.columns, count, sizeof(int32_t), compare_indices)
    return SINGULAR


cdef int compare_indices(const void* one, const void* other) noexcept nogil:
    return (<const int32_t*>one)[0] - (<const int32_t*>other)[0]


cdef Status find_deficiency(Engine* engine, const Triangles* view, char* flags, Attempt* attempt) noexcept nogil:
    """Return SINGULAR if the small pivots at the ends of the roots are the deficiency of B, and otherwise OK."""
    cdef const FrontalLU* frontal = &engine.frontal
    cdef Range sizes = engine.analysis.input_range
    cdef int32_t most = flag_small_last_pivots(frontal, SMALL_PIVOT_RATIO, flags)
    cdef bint has_even_units = attempt.is_in_even_units or sizes.largest <= sizes.smallest * (1 << SAME_UNITS)
    if not most or (most > MOST_NULL_VECTORS and not has_even_units):
        return OK
    cdef double level = roundoff_level(engine.options.tolerance)
    cdef Status status = confirm_dependent_pivots(&engine.analysis, &engine.tree, frontal, flags, most, level)
    if status != SINGULAR:
        return status
    return test_view(engine, view, flags) or note_failed_pivots(frontal, flags, &attempt.deficiency)


cdef Status test_fronts(Engine* engine, Attempt* attempt) noexcept nogil:
    """Return SINGULAR only where the deficiency is certain, and ROUNDOFF_PIVOT for any other failure.

    Without an attempt, the deficiency is not looked for.
    """
    cdef Triangles view = frontal_view(&engine.analysis, &engine.frontal)
    cdef char* flags = NULL
    cdef Status status = OK
    if attempt and engine.options.tolerance:
        status = reserve(&flags, view.steps) or find_deficiency(engine, &view, flags, attempt)
        release(&flags)
    return status or (ROUNDOFF_PIVOT if engine.frontal.unpivoted else test_view(engine, &view, NULL))


cdef Status compute_by_fronts(Engine* engine, StaticInput input, int64_t most_work, Attempt* attempt) noexcept nogil:
    """Large growth raises the threshold once, for this analysis."""
    cdef double threshold = engine.frontal_threshold
    cdef FrontalOptions options = FrontalOptions(threshold, engine.options.tolerance, most_work, engine.poll)
    cdef Status status = factorize_fronts(&engine.analysis, &engine.tree, input, options, &engine.frontal)
    if status or engine.analysis.growth <= MOST_GROWTH:
        return status or test_fronts(engine, attempt)
    if threshold >= TIGHT_THRESHOLD:
        return NEEDS_PIVOT_SEARCH
    engine.frontal_threshold = TIGHT_THRESHOLD
    return compute_by_fronts(engine, input, most_work, attempt)


cdef Status install_values(Engine* engine) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef Factors* factors = &engine.factors
    cdef bint scaled = lu.scale[0] != NULL
    cdef int32_t step
    cdef Status status = engine_reserve_steps(engine, lu.order, scaled)
    if not status and lu.kind == FRONTS:
        frontal_install(&engine.frontal, factors)
    elif not status:
        status = static_install(lu, factors)
    if status:
        return status
    factors.scaled, factors.row_units = scaled, lu.row_units
    for step in range(lu.order if scaled else 0):
        factors.row_scale[step] = lu.scale[0][factors.row_of_step[step]]
        factors.column_scale[step] = lu.scale[1][factors.position_of_step[step]]
    return OK


cdef void finish_analysed(Engine* engine, const Matrix* matrix, Cause cause, bint reused) noexcept nogil:
    cdef const StaticLU* lu = &engine.analysis
    cdef double threshold = engine.frontal_threshold if lu.kind == FRONTS else engine.options.threshold
    cdef PivotOptions options = PivotOptions(PARTIAL, threshold, 0, False, NULL, 0)
    cdef Outcome outcome = Outcome(lu.input.start[lu.order], lu.work, lu.growth, options, lu.ordering, reused)
    finish_factorization(engine, matrix, outcome, cause)


cdef inline StaticInput values_of(const Matrix* matrix) noexcept nogil:
    return StaticInput(matrix.area.value, matrix.area.lines[COLUMNS])
