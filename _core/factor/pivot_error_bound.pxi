# The bound on the rounding error of one pivot, for roundoff_pivots.pxi.
#
# With x = u_kk U^-1 e_k and y = L^-T e_k, pivot k is y^T B x. The elimination's rounding errors change it by up
# to about eps |y|^T |L| |U| |x|. Two backward substitutions give that sum, at the cost of the entries that they reach.
#
# N. J. Higham, "Accuracy and Stability of Numerical Algorithms", 2nd edition, SIAM, 2002, chapter 9.

# One step's lines of U and L, without the pivot.
cdef struct StepColumn:
    Entries upper[2]  # the sparse part and the dense block's part
    Entries lower[2]


cdef inline Entries sparse_part(const Triangle* triangle, int32_t step) noexcept nogil:
    cdef SharedLine line = triangle.lines[step]
    return entries_of(triangle.index + line.index, triangle.value + line.value, line.count)


cdef inline StepColumn column_at(const Triangles* t, int32_t step) noexcept nogil:
    cdef int32_t k = step - t.dense_start
    cdef const Scalar* dense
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
    Scalar x  # -U x
    double upper_size  # |U| |x|
    Scalar y
    double lower_size  # |L^T| |y|

# The transpose of a Triangle, numbered by step.
cdef struct Transposed:
    int64_t* start
    int32_t* step
    Scalar* value

cdef struct ErrorBound:
    Transposed lower_rows
    Transposed upper_columns  # only if the view has U by rows
    PartialSums* sums
    BitSet pattern  # the steps whose sums are in use
    int64_t work


cdef Status transpose_triangle(const Triangles* t, const Triangle* triangle, Transposed* result) noexcept nogil:
    """Entries in rows without a pivot are left out."""
    cdef int32_t step, k, other
    cdef int64_t at
    cdef Entries line
    if reserve_zeroed(&result.start, (t.steps + 2) * sizeof(int64_t)):
        return NO_MEMORY
    for step in range(t.first, t.steps):
        line = sparse_part(triangle, step)
        for k in range(line.count):
            other = t.step_of_row[line.index[k]]
            if other >= 0:
                result.start[other + 2] += 1
    for step in range(t.steps):
        result.start[step + 2] += result.start[step + 1]
    at = result.start[t.steps + 1]
    if reserve(&result.step, at * sizeof(int32_t)) or reserve(&result.value, at * sizeof(Scalar)):
        return NO_MEMORY
    for step in range(t.first, t.steps):
        line = sparse_part(triangle, step)
        for k in range(line.count):
            other = t.step_of_row[line.index[k]]
            if other >= 0:
                at = result.start[other + 1]
                result.step[at], result.value[at], result.start[other + 1] = step, line.value[k], at + 1
    return OK


cdef inline Entries transposed_line(const Transposed* transposed, int32_t step) noexcept nogil:
    cdef int64_t start = transposed.start[step]
    return entries_of(transposed.step + start, transposed.value + start, <int32_t>(transposed.start[step + 1] - start))


cdef void release_transposed(Transposed* transposed) noexcept nogil:
    release(&transposed.start)
    release(&transposed.step)
    release(&transposed.value)


cdef Status prepare_error_bound(const Triangles* t, ErrorBound* bound) noexcept nogil:
    """Both substitutions scatter, so they need L by rows and U by columns."""
    return (
        transpose_triangle(t, &t.lower, &bound.lower_rows)
        or (transpose_triangle(t, &t.upper, &bound.upper_columns) if t.upper_by_rows else OK)
        or bitset_reserve(&bound.pattern, t.steps)
        or reserve_zeroed(&bound.sums, t.steps * sizeof(PartialSums))
    )


cdef void release_error_bound(ErrorBound* bound) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    release_transposed(&bound.lower_rows)
    release_transposed(&bound.upper_columns)
    release(&bound.sums)
    bitset_visit(&bound.pattern, &traversal)


cdef void scatter_upper_column(const Triangles* t, ErrorBound* bound, int32_t step, Scalar x) noexcept nogil:
    cdef StepColumn column = column_at(t, step)
    cdef int32_t k, target
    cdef int part
    if t.upper_by_rows:
        column.upper[0] = transposed_line(&bound.upper_columns, step)
    for part in range(2):
        for k in range(column.upper[part].count):
            target = t.step_of_row[column.upper[part].index[k]]
            bound.sums[target].x -= column.upper[part].value[k] * x
            bound.sums[target].upper_size += abs1(column.upper[part].value[k] * x)
            bitset_add(&bound.pattern, target)
        bound.work += BOUND_ENTRY_WORK * column.upper[part].count


cdef inline void subtract_from_y(ErrorBound* bound, int32_t target, Scalar term) noexcept nogil:
    bound.sums[target].y -= term
    bound.sums[target].lower_size += abs1(term)
    bitset_add(&bound.pattern, target)


cdef void scatter_lower_row(const Triangles* t, ErrorBound* bound, int32_t step, Scalar y) noexcept nogil:
    cdef int32_t at, in_block = step - t.dense_start
    cdef Entries row = transposed_line(&bound.lower_rows, step)
    for at in range(row.count):
        subtract_from_y(bound, row.index[at], row.value[at] * y)
    for at in range(in_block):
        subtract_from_y(bound, t.dense_start + at, t.dense[<size_t>at * t.dense_rows + in_block] * y)
    bound.work += BOUND_ENTRY_WORK * (row.count + max(in_block, 0))


cdef double uncertainty(const Triangles* t, ErrorBound* bound, int32_t last, const char* failed) noexcept nogil:
    """|y|^T |L| |U| |x| for that step. x leaves out the columns of the steps that are flagged in `failed`."""
    cdef int32_t step = last
    cdef PartialSums sums
    cdef double total = 0
    cdef Scalar x
    bound.sums[last].x, bound.sums[last].y = t.pivot[last], 1
    while step >= 0:  # a step adds only earlier ones to the pattern
        bitset_remove(&bound.pattern, step)
        sums, bound.sums[step] = bound.sums[step], PartialSums(0, 0, 0, 0)
        x = 0 if failed[step] else sums.x / t.pivot[step]
        if x != 0:
            scatter_upper_column(t, bound, step, x)
        if sums.y != 0:
            scatter_lower_row(t, bound, step, sums.y)
        total += (sums.lower_size + abs1(sums.y)) * (sums.upper_size + abs1(x * t.pivot[step]))
        bound.work += BOUND_STEP_WORK
        step = bitset_last(&bound.pattern, step)
    return total
