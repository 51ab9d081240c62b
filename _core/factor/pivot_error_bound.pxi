# The bound on the rounding error of one pivot, for roundoff_pivots.pxi.
#
# With x = u_kk U^-1 e_k and y = L^-T e_k, pivot k is y^T B x. The elimination's rounding errors change it by up
# to about eps |y|^T |L| |U| |x|. Two backward substitutions give that sum, at the cost of the entries that they reach.
#
# N. J. Higham, "Accuracy and Stability of Numerical Algorithms", 2nd edition, SIAM, 2002, chapter 9.

# One step's columns of U and L, without the pivot.
cdef struct StepColumn:
    Entries upper[2]  # the sparse part and the dense block's part
    Entries lower[2]


cdef inline Entries sparse_part(const Triangle* triangle, int32_t step) noexcept nogil:
    cdef int32_t start = triangle.start[step]
    return entries_of(triangle.row + start, triangle.value + start, triangle.end[step] - start)


cdef inline StepColumn column_at(const Triangles* t, int32_t step) noexcept nogil:
    cdef int32_t k = step - t.dense_start
    cdef const double* dense
    cdef StepColumn parts
    parts.upper[0], parts.lower[0] = sparse_part(&t.upper, step), sparse_part(&t.lower, step)
    parts.upper[1] = parts.lower[1] = entries_of(NULL, NULL, 0)
    if k >= 0:
        dense = t.dense + <size_t>k * t.dense_rows
        parts.upper[1] = entries_of(t.dense_row, dense, k)
        parts.lower[1] = entries_of(t.dense_row + k + 1, dense + k + 1, t.dense_rows - k - 1)
    return parts


# What the two backward substitutions have gathered for one step.
cdef struct PartialSums:
    double x  # -U x
    double upper_size  # |U| |x|
    double y
    double lower_size  # |L^T| |y|

cdef struct ErrorBound:
    int32_t* start  # the rows of L by step, without the dense block
    int32_t* step
    double* value
    PartialSums* sums
    BitSet pattern  # the steps whose sums are in use
    int64_t work


cdef Status prepare_error_bound(const Triangles* t, ErrorBound* bound) noexcept nogil:
    """Allocate the workspace, and make the row-wise copy of L that the solve for y needs."""
    cdef int32_t step, k, row, at
    cdef Entries column
    if reserve_zeroed(&bound.start, (t.steps + 2) * sizeof(int32_t)):
        return NO_MEMORY
    for step in range(t.steps):
        column = sparse_part(&t.lower, step)
        for k in range(column.count):
            row = t.step_of_row[column.index[k]]
            if row >= 0:
                bound.start[row + 2] += 1
    for step in range(t.steps):
        bound.start[step + 2] += bound.start[step + 1]
    if (
        reserve(&bound.step, bound.start[t.steps + 1] * sizeof(int32_t))
        or reserve(&bound.value, bound.start[t.steps + 1] * sizeof(double))
        or bitset_reserve(&bound.pattern, t.steps)
        or reserve_zeroed(&bound.sums, t.steps * sizeof(PartialSums))
    ):
        return NO_MEMORY
    for step in range(t.steps):
        column = sparse_part(&t.lower, step)
        for k in range(column.count):
            row = t.step_of_row[column.index[k]]
            if row >= 0:
                at = bound.start[row + 1]
                bound.step[at], bound.value[at], bound.start[row + 1] = step, column.value[k], at + 1
    return OK


cdef void release_error_bound(ErrorBound* bound) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    release(&bound.start)
    release(&bound.step)
    release(&bound.value)
    release(&bound.sums)
    bitset_visit(&bound.pattern, &traversal)


cdef void scatter_upper_column(const Triangles* t, ErrorBound* bound, int32_t step, double x) noexcept nogil:
    cdef StepColumn column = column_at(t, step)
    cdef int32_t k, target
    cdef int part
    for part in range(2):
        for k in range(column.upper[part].count):
            target = t.step_of_row[column.upper[part].index[k]]
            bound.sums[target].x -= column.upper[part].value[k] * x
            bound.sums[target].upper_size += fabs(column.upper[part].value[k] * x)
            bitset_add(&bound.pattern, target)
        bound.work += 6 * column.upper[part].count


cdef inline void subtract_from_y(ErrorBound* bound, int32_t target, double term) noexcept nogil:
    bound.sums[target].y -= term
    bound.sums[target].lower_size += fabs(term)
    bitset_add(&bound.pattern, target)


cdef void scatter_lower_row(const Triangles* t, ErrorBound* bound, int32_t step, double y) noexcept nogil:
    cdef int32_t at, in_block = step - t.dense_start
    for at in range(bound.start[step], bound.start[step + 1]):
        subtract_from_y(bound, bound.step[at], bound.value[at] * y)
    for at in range(in_block):
        subtract_from_y(bound, t.dense_start + at, t.dense[<size_t>at * t.dense_rows + in_block] * y)
    bound.work += 6 * (bound.start[step + 1] - bound.start[step] + max(in_block, 0))


cdef double uncertainty(const Triangles* t, ErrorBound* bound, int32_t last, const char* failed) noexcept nogil:
    """|y|^T |L| |U| |x| for that step. x leaves out the columns of the steps that are flagged in `failed`."""
    cdef int32_t step = last
    cdef PartialSums sums
    cdef double total = 0, x
    bound.sums[last].x, bound.sums[last].y = t.pivot[last], 1
    while step >= 0:  # a step adds only earlier ones to the pattern
        bitset_remove(&bound.pattern, step)
        sums, bound.sums[step] = bound.sums[step], PartialSums(0, 0, 0, 0)
        x = 0 if failed[step] else sums.x / t.pivot[step]
        if x != 0:
            scatter_upper_column(t, bound, step, x)
        if sums.y != 0:
            scatter_lower_row(t, bound, step, sums.y)
        total += (sums.lower_size + fabs(sums.y)) * (sums.upper_size + fabs(x * t.pivot[step]))
        bound.work += 30
        step = bitset_last(&bound.pattern, step)
    return total
