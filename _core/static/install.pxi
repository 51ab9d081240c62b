# Copies a static factorization into the Factors. Their four files follow each other in the area:
#
#     symmetric pattern:   | L by columns | U by rows    | L by rows | U by columns |
#     general pattern:     | L by columns | U by columns | L by rows | U by rows    |
#
# So in both cases the second half is the transpose of the first. While the Factors keep this layout, a new
# factorization writes the values alone.


cdef inline const Pattern* second_pattern(const StaticLU* lu) noexcept nogil:
    return &lu.lower if lu.kind == SYMMETRIC_PATTERN else &lu.upper


cdef void write_lines(Factors* factors, int file, Pattern pattern, int32_t first) noexcept nogil:
    """The indices may already stand in their place."""
    cdef Line* lines = lines_of(factors, file)
    cdef int32_t step, count
    if pattern.index != factors.area.index + first:
        memcpy(factors.area.index + first, pattern.index, pattern.start[factors.order] * sizeof(int32_t))
    for step in range(factors.order):
        count = pattern.start[step + 1] - pattern.start[step]
        lines[step] = Line(first + pattern.start[step], count, count)


cdef void write_pattern(StaticLU* lu, Factors* factors, int32_t* row_start) noexcept nogil:
    cdef int32_t lower = lu.lower.start[lu.order], upper = second_pattern(lu).start[lu.order], half = lower + upper
    cdef int second_file = U_ROWS if lu.kind == SYMMETRIC_PATTERN else U_COLUMNS
    cdef Pattern by_rows = Pattern(row_start, factors.area.index + half)
    cdef size_t size = lu.order * sizeof(int32_t)
    factors_begin(factors, lu.order)
    factors.base_entries[0], factors.base_entries[1], factors.area.static_end = lower, upper, 2 * half
    memcpy(factors.row_of_step, lu.row_of_step, size)
    memcpy(factors.position_of_step, lu.position_of_step, size)
    memcpy(factors.step_of_row, lu.step_of_row, size)
    memcpy(factors.step_of_position, lu.step_of_position, size)
    write_lines(factors, L_COLUMNS, lu.lower, 0)
    write_lines(factors, second_file, second_pattern(lu)[0], lower)
    transpose_pattern(lu.lower, lu.order, by_rows, lu.transposed)
    write_lines(factors, L_ROWS, by_rows, half)
    if lu.kind == GENERAL_PATTERN:
        by_rows.index += lower
        transpose_pattern(lu.upper, lu.order, by_rows, lu.transposed + lower)
    write_lines(factors, second_file ^ 1, by_rows, half + lower)


cdef void write_values(const StaticLU* lu, Factors* factors) noexcept nogil:
    cdef Py_ssize_t at, lower = lu.lower.start[lu.order], half = lower + second_pattern(lu).start[lu.order]
    cdef const int32_t* transposed = lu.transposed
    cdef const Scalar* values = lu.values
    cdef Scalar* area = factors.area.value
    if lu.kind == SYMMETRIC_PATTERN:
        for at in range(lower):
            area[at] = area[half + transposed[at]] = values[2 * at]
            area[lower + at] = area[half + lower + transposed[at]] = values[2 * at + 1]
    else:
        for at in range(half):
            area[at] = area[half + (lower if at >= lower else 0) + transposed[at]] = values[at]
    for at in range(lu.order):
        factors.reciprocal[at] = 1 / lu.pivots[at]
    memcpy(factors.magnitude, lu.magnitude, lu.order * sizeof(double))


cdef Status static_install(StaticLU* lu, Factors* factors) noexcept nogil:
    """The factors must have enough steps. After a failure they are as they were."""
    cdef int64_t lower = lu.lower.start[lu.order], half = lower + second_pattern(lu).start[lu.order]
    cdef int32_t* row_start = NULL
    cdef Status status = OK
    if not lu.installed or lu.installed != factors.layout:
        status = (
            reserve(&lu.transposed, (lower if lu.kind == SYMMETRIC_PATTERN else half) * sizeof(int32_t))
            or reserve(&row_start, (lu.order + 2) * sizeof(int32_t))
            or area_reserve(&factors.area, 2 * half)
        )
        if not status:
            write_pattern(lu, factors, row_start)
            lu.work += ANALYSED_STEP_WORK * <int64_t>lu.order + INSTALLED_ENTRY_WORK * half
        release(&row_start)
    if not status:
        write_values(lu, factors)
        lu.installed, factors.version = factors.layout, factors.version + 1
        lu.work += REFILLED_ENTRY_WORK * half
    return status
