# Factorizing new values with the analysis, or at least the pivots, of the last factorization.
#
# Fronts keep their order and their scales, and pivot afresh. After a factorization with little fill, by fronts or by
# Markowitz pivoting, the left-looking kernel takes its pivots over instead. If a fixed pivot fails, the fronts go on
# with the old order where there is one. A function returns NEEDS_PIVOT_SEARCH if a fresh factorization has to follow.
# Builds on analysed_values.pxi.


cdef bint columns_are_cheaper(const Engine* engine) noexcept nogil:
    """Whether the left-looking kernel would be faster than the fronts that made the factors."""
    cdef int64_t work = (
        COLUMN_MULTIPLICATION_WORK * engine.frontal.multiplications + COLUMN_ENTRY_WORK * engine.counters.fresh_entries
    )
    return work < engine.frontal.work


cdef void swap_analyses(Engine* engine) noexcept nogil:
    cdef StaticLU held = engine.analysis
    engine.analysis = engine.set_aside
    engine.set_aside = held
    engine.analysis.work = held.work


cdef Status take_over_pivots(Engine* engine, const Matrix* matrix, int64_t most_entries) noexcept nogil:
    return analyse_general(
        &engine.analysis, matrix, &engine.factors, most_entries, 2 * engine.counters.fresh_work, engine.poll
    )


cdef Status return_to_fronts(Engine* engine) noexcept nogil:
    """After a fixed pivot has failed."""
    if engine.analysis.kind == SYMMETRIC_PATTERN:
        return build_assembly_tree(&engine.analysis, &engine.tree)
    engine.reuse.pause = PAUSE_AFTER_FAILURE
    swap_analyses(engine)
    static_release(&engine.set_aside)
    return OK if engine.analysis.kind == FRONTS else NEEDS_PIVOT_SEARCH


cdef Status compute_new_values(Engine* engine, StaticInput input, Status analysed) noexcept nogil:
    """`analysed` is the status of a `take_over_pivots` that has just been tried, or OK."""
    cdef Status status = analysed
    if analysed or engine.analysis.kind != FRONTS:
        status = status or compute_with_fixed_pivots(engine, input, True)
        if status != NEEDS_PIVOT_SEARCH:
            return status
        status = return_to_fronts(engine)
    cdef int64_t most_work = engine.counters.fresh_work + engine.tree.expected_work
    status = status or compute_by_fronts(engine, input, most_work, NULL)
    return status if status == OK or status == NO_MEMORY or status == INTERRUPTED else NEEDS_PIVOT_SEARCH


cdef Status compute_on_analysed_pattern(Engine* engine, StaticInput input) noexcept nogil:
    cdef Status status = OK
    if engine.analysis.kind == GENERAL_PATTERN and not may_reuse_pivots(engine):
        return NEEDS_PIVOT_SEARCH
    # Without updates, B has the analysed pattern too.
    cdef bint has_fresh_fronts = engine.analysis.kind == FRONTS and not engine.updates
    if has_fresh_fronts and may_reuse_pivots(engine) and columns_are_cheaper(engine):
        swap_analyses(engine)
        status = take_over_pivots(engine, &engine.matrix, INT64_MAX)
    return compute_new_values(engine, input, status)


cdef Status refactorize_same_pattern(Engine* engine, Compressed source) noexcept nogil:
    """Work straight from the caller's arrays, and make `source` the engine's matrix."""
    cdef StaticLU* lu = &engine.analysis
    cdef int32_t entries = lu.input.start[lu.order]
    lu.work = 0
    cdef Status status = (
        compute_on_analysed_pattern(engine, StaticInput(source.value, NULL))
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
    cdef Status status = NEEDS_PIVOT_SEARCH
    engine.analysis.work = 0
    if matrix_has_analysed_pattern(&engine.analysis, matrix):
        status = compute_on_analysed_pattern(engine, values_of(matrix))
    elif engine.counters.ordering == MARKOWITZ and not engine.updates and may_reuse_pivots(engine):
        status = take_over_pivots(engine, matrix, <int64_t>(FILL_ALLOWANCE * engine.reuse.least_entries))
        status = compute_new_values(engine, values_of(matrix), status)
    status = status or install_values(engine)
    if not status:
        finish_analysed(engine, matrix, REQUESTED, True)
    return status
