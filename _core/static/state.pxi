# The memory of a StaticLU, and its copy of the input's pattern.


cdef void pattern_visit(Pattern* pattern, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &pattern.start)
    visit(traversal, &pattern.index)


cdef void static_visit(StaticLU* lu, BufferTraversal* traversal) noexcept nogil:
    pattern_visit(&lu.input, traversal)
    pattern_visit(&lu.lower, traversal)
    pattern_visit(&lu.upper, traversal)
    pattern_visit(&lu.graph, traversal)
    visit(traversal, &lu.tree)
    visit(traversal, &lu.scale[0])
    visit(traversal, &lu.scale[1])
    visit(traversal, &lu.destination)
    visit(traversal, &lu.row_of_step)
    visit(traversal, &lu.position_of_step)
    visit(traversal, &lu.step_of_row)
    visit(traversal, &lu.step_of_position)
    visit(traversal, &lu.transposed)
    visit(traversal, &lu.values)
    visit(traversal, &lu.pivots)
    visit(traversal, &lu.magnitude)
    visit(traversal, &lu.weight)
    visit(traversal, &lu.supernode_end)
    visit(traversal, &lu.targets)


cdef void static_release(StaticLU* lu) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    static_visit(lu, &traversal)
    memset(lu, 0, sizeof(StaticLU))


cdef void pattern_release(Pattern* pattern) noexcept nogil:
    release(&pattern.start)
    release(&pattern.index)


cdef Status begin_analysis(StaticLU* lu, const Matrix* matrix) noexcept nogil:
    """Forget any earlier analysis, copy the pattern, and reserve what has one item for each step."""
    cdef size_t indices = (matrix.rows + 1) * sizeof(int32_t), reals = matrix.rows * sizeof(double)
    cdef size_t entries = matrix_entries(matrix) * sizeof(int32_t)
    cdef int32_t j, k, at = 0
    cdef Entries column
    static_release(lu)
    lu.order = matrix.rows
    if (
        reserve(&lu.input.start, indices)
        or reserve(&lu.input.index, entries)
        or reserve(&lu.destination, entries)
        or reserve(&lu.row_of_step, indices)
        or reserve(&lu.position_of_step, indices)
        or reserve(&lu.step_of_row, indices)
        or reserve(&lu.step_of_position, indices)
        or reserve(&lu.lower.start, indices)
        or reserve(&lu.pivots, matrix.rows * sizeof(Scalar))
        or reserve(&lu.magnitude, reals)
        or reserve(&lu.weight, reals)
    ):
        return NO_MEMORY
    for j in range(lu.order):
        column, lu.input.start[j] = matrix_column(matrix, j), at
        for k in range(column.count):
            lu.input.index[at + k] = column.index[k]
        at += column.count
    lu.input.start[lu.order] = at
    return OK


cdef Status reserve_scales(StaticLU* lu) noexcept nogil:
    return reserve(&lu.scale[0], lu.order * sizeof(double)) or reserve(&lu.scale[1], lu.order * sizeof(double))


cdef bint has_analysed_pattern(const StaticLU* lu, Compressed source) noexcept nogil:
    """`source` need not have been checked: it is read no further than the analysed pattern reaches."""
    return (
        lu.kind != NO_ANALYSIS
        and source.rows == source.columns == lu.order
        and not memcmp(source.start, lu.input.start, (lu.order + 1) * sizeof(int32_t))
        and not memcmp(source.index, lu.input.index, lu.input.start[lu.order] * sizeof(int32_t))
    )


cdef bint matrix_has_analysed_pattern(const StaticLU* lu, const Matrix* matrix) noexcept nogil:
    cdef Entries column
    cdef int32_t j
    if lu.kind == NO_ANALYSIS or matrix.rows != lu.order:
        return False
    for j in range(lu.order):
        column = matrix_column(matrix, j)
        if column.count != lu.input.start[j + 1] - lu.input.start[j]:
            return False
        if memcmp(column.index, lu.input.index + lu.input.start[j], column.count * sizeof(int32_t)):
            return False
    return True


cdef inline Range scatter_input_column(
    StaticLU* lu, StaticInput input, int32_t position, Scalar* target, Range sizes
) noexcept nogil:
    """Store the column's scaled entries at their destinations in `target`. Return `sizes`, widened by the column."""
    cdef Py_ssize_t k, first = lu.input.start[position], step = lu.step_of_position[position]
    cdef const Scalar* value = input.value + (input.lines[position].start if input.lines else first)
    cdef const int32_t* destination = lu.destination + first
    cdef const double* row_scale = lu.scale[0]
    cdef Scalar entry
    cdef double smallest = DBL_MAX, largest = 0, total = 0
    for k in range(lu.input.start[position + 1] - first):
        entry = value[k]
        smallest = min(smallest, abs1(entry) if entry != 0 else DBL_MAX)
        if row_scale:
            sizes.largest = max(sizes.largest, abs1(entry))
            entry = times_real(times_real(entry, row_scale[lu.input.index[first + k]]), lu.scale[1][position])
        target[destination[k]] = entry
        largest, total = max(largest, abs1(entry)), total + abs1(entry)
    lu.magnitude[step], lu.weight[step] = largest, 1 / total
    return Range(min(sizes.smallest, smallest), sizes.largest if row_scale else max(sizes.largest, largest))
