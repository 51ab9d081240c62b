# The pattern of the factors for SYMMETRIC_PATTERN: that of elimination_tree.pxi, written out column by column. The
# pivots are the diagonal of B, and there are no singletons.


cdef Status place_columns(StaticLU* lu) noexcept nogil:
    cdef int32_t step, last
    if 4 * count_lower_entries(lu) + lu.order > MAX_ENTRIES:  # L and U are each stored by rows and by columns
        return TOO_LARGE
    lu.lower.start[0] = 0
    for step in range(lu.order):
        last = lu.supernode_end[step] - 1
        lu.lower.start[step + 1] = lu.lower.start[step] + last - step + lu.tree[last].rows
    return reserve(&lu.lower.index, lu.lower.start[lu.order] * sizeof(int32_t))


cdef void fill_factor_pattern(StaticLU* lu, Pattern graph, TreeNode* tree) noexcept nogil:
    """Also give the input's entries on and above the diagonal their destinations, while their row is the newest."""
    cdef int32_t step, at, other, last, diagonals = lu.lower.start[lu.order]
    for step in range(lu.order):
        tree[step].rows, tree[step].last_row = 0, -1
    for step in range(lu.order):
        add_row_to_tree(lu, graph, tree, step, True)
        for at in range(lu.input.start[lu.row_of_step[step]], lu.input.start[lu.row_of_step[step] + 1]):
            other = lu.step_of_row[lu.input.index[at]]
            last = lu.supernode_end[other] - 1
            lu.destination[at] = 2 * (lu.lower.start[other] + min(step, last) - other + tree[last].rows - 1) + 1
            if other == step:
                lu.destination[at] = 2 * (diagonals + step)


cdef void list_rows_by_column(StaticLU* lu, int32_t* from_end) noexcept nogil:
    """Give every column its own list of rows, and the input's entries below the diagonal their destinations."""
    cdef const int32_t* start = lu.lower.start
    cdef int32_t* index = lu.lower.index
    cdef int32_t step, at, other
    for step in range(lu.order - 1, -1, -1):
        if lu.supernode_end[step] == step + 1:
            for at in range(start[step], start[step + 1]):
                from_end[index[at]] = start[step + 1] - at
        else:
            index[start[step]], from_end[step + 1] = step + 1, start[step + 1] - start[step]
            for at in range(start[step + 1], start[step + 2]):
                index[at - start[step + 1] + start[step] + 1] = index[at]
        for at in range(lu.input.start[lu.row_of_step[step]], lu.input.start[lu.row_of_step[step] + 1]):
            other = lu.step_of_row[lu.input.index[at]]
            lu.destination[at] = 2 * (start[step + 1] - from_end[other]) if other > step else lu.destination[at]


cdef Status analyse_symmetric(StaticLU* lu, Poll poll) noexcept nogil:
    """After `find_order_and_tree`. The tree stays as it is, for the fronts to use if a pivot fails."""
    cdef Status status = place_columns(lu)
    if status:
        return status
    fill_factor_pattern(lu, graph_of(lu), lu.tree)
    if poll and lu.order > LONG_PASS and poll():
        return INTERRUPTED
    list_rows_by_column(lu, lu.step_of_position)
    memcpy(lu.step_of_position, lu.step_of_row, lu.order * sizeof(int32_t))
    lu.work += TREE_ENTRY_WORK * <int64_t>graph_of(lu).start[lu.order]
    lu.work += PATTERN_ENTRY_WORK * <int64_t>lu.lower.start[lu.order]
    lu.kind = SYMMETRIC_PATTERN
    return OK
