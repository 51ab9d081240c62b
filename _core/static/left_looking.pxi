# The analysis and the arithmetic for a pattern of any shape, under the pivot order of an earlier factorization.
#
# Column k of L and U is the solution of a triangular system with the first k columns of L. The analysis finds its
# pattern as all that the input column reaches through those columns, and the arithmetic then only follows it:
#
#     values = | the entries of `lower` | the entries of `upper` |
#
# J. R. Gilbert and T. Peierls, "Sparse partial pivoting in time proportional to arithmetic operations", SIAM
# Journal on Scientific and Statistical Computing 9 (1988), 862-874.


cdef Status copy_pivot_order(StaticLU* lu, const Factors* previous) noexcept nogil:
    """Copy the scales too. Updates break the order, as they move a column and leave its row."""
    cdef size_t size = lu.order * sizeof(int32_t)
    cdef int32_t step
    if previous.order != lu.order or previous.size != lu.order:
        return NEEDS_PIVOT_SEARCH
    if previous.scaled and reserve_scales(lu):
        return NO_MEMORY
    for step in range(lu.order if previous.scaled else 0):
        lu.scale[0][previous.row_of_step[step]] = previous.row_scale[step]
        lu.scale[1][previous.position_of_step[step]] = previous.column_scale[step]
    lu.row_units = previous.row_units
    memcpy(lu.row_of_step, previous.row_of_step, size)
    memcpy(lu.position_of_step, previous.position_of_step, size)
    memcpy(lu.step_of_row, previous.step_of_row, size)
    memcpy(lu.step_of_position, previous.step_of_position, size)
    for step in range(lu.input.start[lu.order]):
        lu.destination[step] = lu.step_of_row[lu.input.index[step]]
    return OK


cdef void find_column_pattern(StaticLU* lu, int32_t step, BitSet* reached) noexcept nogil:
    """Append the column to `lower` and `upper`. The rows come out of the set in ascending order."""
    cdef int32_t position = lu.position_of_step[step], at, row
    cdef int32_t lower_end = lu.lower.start[step], upper_end = lu.upper.start[step]
    for at in range(lu.input.start[position], lu.input.start[position + 1]):
        bitset_add(reached, lu.destination[at])
    row = bitset_first(reached, 0)
    while row != NONE_ABOVE:
        bitset_remove(reached, row)
        if row < step:
            lu.upper.index[upper_end], upper_end = row, upper_end + 1
            for at in range(lu.lower.start[row], lu.lower.start[row + 1]):
                bitset_add(reached, lu.lower.index[at])
            lu.work += 2 * (COLUMN_WORK + lu.lower.start[row + 1] - lu.lower.start[row])
        elif row > step:
            lu.lower.index[lower_end], lower_end = row, lower_end + 1
        row = bitset_first(reached, row)
    lu.lower.start[step + 1], lu.upper.start[step + 1] = lower_end, upper_end


cdef Status find_general_pattern(
    StaticLU* lu, BitSet* reached, int64_t most_entries, int64_t most_work, Poll poll
) noexcept nogil:
    cdef int64_t last_poll = 0
    cdef int32_t step
    lu.lower.start[0] = lu.upper.start[0] = 0
    for step in range(lu.order):
        if (
            reserve_ahead(&lu.lower.index, (<size_t>lu.lower.start[step] + lu.order - step) * sizeof(int32_t))
            or reserve_ahead(&lu.upper.index, (<size_t>lu.upper.start[step] + step) * sizeof(int32_t))
        ):
            return NO_MEMORY
        find_column_pattern(lu, step, reached)
        if (
            lu.work > most_work
            or <int64_t>lu.lower.start[step + 1] + lu.upper.start[step + 1] + lu.order > most_entries
        ):
            return NEEDS_PIVOT_SEARCH
        if poll_after(lu.work, &last_poll, poll):
            return INTERRUPTED
    return OK


cdef Status analyse_general(
    StaticLU* lu, const Matrix* matrix, const Factors* previous, int64_t most_entries, int64_t most_work, Poll poll
) noexcept nogil:
    """Return NEEDS_PIVOT_SEARCH if the previous order is of no use, or would give more entries or work than allowed."""
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    cdef BitSet reached
    memset(&reached, 0, sizeof(reached))
    cdef Status status = (
        begin_analysis(lu, matrix)
        or copy_pivot_order(lu, previous)
        or reserve(&lu.upper.start, (lu.order + 1) * sizeof(int32_t))
        or bitset_reserve(&reached, lu.order)
        or find_general_pattern(lu, &reached, min(most_entries, <int64_t>MAX_ENTRIES // 2), most_work, poll)
    )
    bitset_visit(&reached, &traversal)
    lu.kind = NO_ANALYSIS if status else GENERAL_PATTERN
    return status


cdef inline void solve_for_column(StaticLU* lu, int32_t step, Scalar* x) noexcept nogil:
    """`x` holds the input column by step, and is left zero."""
    cdef const int32_t* start = lu.lower.start
    cdef Scalar* upper = lu.values + start[lu.order]
    cdef int32_t at, row
    for at in range(lu.upper.start[step], lu.upper.start[step + 1]):
        row = lu.upper.index[at]
        upper[at], x[row] = x[row], 0
        subtract_line(x, upper[at], lu.lower.index + start[row], lu.values + start[row], start[row + 1] - start[row])
        lu.work += COLUMN_WORK + start[row + 1] - start[row]
    lu.pivots[step], x[step] = x[step], 0
    cdef Scalar reciprocal = 1 / lu.pivots[step]
    for at in range(start[step], start[step + 1]):
        lu.values[at], x[lu.lower.index[at]] = times(reciprocal, x[lu.lower.index[at]]), 0


cdef Status factorize_left_looking(StaticLU* lu, StaticInput input, Poll poll) noexcept nogil:
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef int64_t last_poll = lu.work
    cdef Scalar* x = NULL
    cdef int32_t step
    cdef Status status = (
        reserve(&lu.values, (<size_t>lu.lower.start[lu.order] + lu.upper.start[lu.order]) * sizeof(Scalar))
        or reserve_zeroed(&x, lu.order * sizeof(Scalar))
    )
    for step in range(0 if status else lu.order):
        sizes = scatter_input_column(lu, input, lu.position_of_step[step], x, sizes)
        solve_for_column(lu, step, x)
        if poll_after(lu.work, &last_poll, poll):
            status = INTERRUPTED
            break
    lu.input_range = sizes
    release(&x)
    return status
