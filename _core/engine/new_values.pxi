# Factorizing new values with the analysis, or at least the pivots, of the last factorization.
#
# Fronts keep their order and their scales, and pivot afresh. After a factorization with little fill, by fronts or by
# Markowitz pivoting, the left-looking kernel takes its pivots over instead. A function returns NEEDS_PIVOT_SEARCH if a
# fresh factorization has to follow. Builds on analysed_values.pxi.

cdef enum:  # weights of the work model, for the left-looking kernel
    COLUMN_MULTIPLICATION_WORK = 2
    COLUMN_ENTRY_WORK = 30  # with its copies in the Factors and in their slices


cdef bint columns_are_cheaper(const Engine* engine) noexcept nogil:
    """Whether the left-looking kernel would be faster than the fronts that made the factors."""
    cdef int64_t work = (
        COLUMN_MULTIPLICATION_WORK * engine.frontal.multiplications + COLUMN_ENTRY_WORK * engine.counters.fresh_entries
    )
    return work < engine.frontal.work


cdef Status take_over_pivots(Engine* engine, const Matrix* matrix, int64_t most_entries) noexcept nogil:
    release_analysis(engine)
    return analyse_general(
        &engine.analysis, matrix, &engine.factors, most_entries, 2 * engine.counters.fresh_work, engine.poll
    )


cdef Status compute_new_values(Engine* engine, StaticInput input) noexcept nogil:
    cdef Deficiency deficiency
    cdef Status status
    if engine.analysis.kind == GENERAL_PATTERN and not may_reuse_pivots(engine):
        return NEEDS_PIVOT_SEARCH
    if engine.analysis.kind != FRONTS:
        return compute_with_fixed_pivots(engine, input, True)
    memset(&deficiency, 0, sizeof(deficiency))
    status = compute_by_fronts(engine, input, engine.counters.fresh_work, &deficiency)
    release(&deficiency.rows)
    release(&deficiency.columns)
    return status if status == OK or status == NO_MEMORY or status == INTERRUPTED else NEEDS_PIVOT_SEARCH


cdef Status refactorize_same_pattern(Engine* engine, Compressed source) noexcept nogil:
    """Work straight from the caller's arrays, and make `source` the engine's matrix."""
    cdef StaticLU* lu = &engine.analysis
    cdef int32_t entries = lu.input.start[lu.order]
    cdef Status status = OK
    lu.work = 0
    if lu.kind == FRONTS and not engine.updates and columns_are_cheaper(engine):  # so B has the analysed pattern
        status = take_over_pivots(engine, &engine.matrix, INT64_MAX)
    status = (
        status
        or compute_new_values(engine, StaticInput(source.value, NULL))
        or area_reserve(&engine.matrix.area, entries)
        or install_values(engine)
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
    finish_analysed(engine, &engine.matrix, REQUESTED, True)
    return OK


cdef Status factorize_new_values(Engine* engine, const Matrix* matrix) noexcept nogil:
    """For a matrix that had to be converted, or whose pattern is not the analysed one."""
    cdef Status status = OK
    engine.analysis.work = 0
    if not matrix_has_analysed_pattern(&engine.analysis, matrix):
        if engine.updates or not may_reuse_pivots(engine) or not (
            engine.analysis.kind != FRONTS or columns_are_cheaper(engine)
        ):
            return NEEDS_PIVOT_SEARCH
        status = take_over_pivots(engine, matrix, <int64_t>(FILL_ALLOWANCE * engine.reuse.least_entries))
    status = status or compute_new_values(engine, values_of(matrix)) or install_values(engine)
    if not status:
        finish_analysed(engine, matrix, REQUESTED, True)
    return status
