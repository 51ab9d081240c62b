# Copying the pivots of a front into Supernodes (storage/supernodes.pxd), and those into the Factors.

cdef enum:
    TRANSPOSED_ROWS = 8  # U is copied that many rows at a time, so that each cache line of the front is read once


cdef void frontal_visit(FrontalLU* factors, BufferTraversal* traversal) noexcept nogil:
    supernodes_visit(&factors.supernodes, traversal)
    visit(traversal, &factors.row_of_step)
    visit(traversal, &factors.position_of_step)
    visit(traversal, &factors.identity)
    visit(traversal, &factors.pivot)
    visit(traversal, &factors.magnitude)


cdef void frontal_release(FrontalLU* factors) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    frontal_visit(factors, &traversal)
    memset(factors, 0, sizeof(FrontalLU))


cdef Status begin_frontal_lu(FrontalLU* result, int32_t order, int64_t entries) noexcept nogil:
    """`supernodes.order` counts the steps as they are stored."""
    cdef Supernodes* s = &result.supernodes
    s.order = s.index_size = s.value_size = s.nonzeros[0] = s.nonzeros[1] = 0
    result.unpivoted = result.has_zero_pivot = result.delayed = result.multiplications = result.work = 0
    return (
        reserve(&s.lines[0], order * sizeof(SharedLine))
        or reserve(&s.lines[1], order * sizeof(SharedLine))
        or reserve(&s.end, order * sizeof(int32_t))
        or reserve_dense(&s.value, entries * sizeof(Scalar), False)
        or reserve(&result.row_of_step, order * sizeof(int32_t))
        or reserve(&result.position_of_step, order * sizeof(int32_t))
        or reserve(&result.identity, order * sizeof(int32_t))
        or reserve(&result.pivot, order * sizeof(Scalar))
        or reserve(&result.magnitude, order * sizeof(double))
    )


cdef inline void place_lines(Supernodes* s, int triangle, int pivots, const int32_t* indices, int count) noexcept nogil:
    cdef int k
    for k in range(1, count):
        s.index[s.index_size + k - 1] = indices[k]
    for k in range(pivots):
        s.lines[triangle][s.order + k] = SharedLine(s.value_size, <int32_t>s.index_size + k, count - 1 - k)
        s.value_size += count - 1 - k
    s.index_size += count - 1


cdef inline int64_t copy_lower(const DenseFront* front, int pivots, Scalar* target) noexcept nogil:
    """Return the number of nonzeros."""
    cdef const Scalar* column
    cdef Py_ssize_t k, i, count
    cdef int64_t nonzeros = 0
    for k in range(pivots):
        column, count = front_column(front, k) + k + 1, front.rows - k - 1
        for i in range(count):
            target[i] = column[i]
            nonzeros += column[i] != 0
        target += count
    return nonzeros


cdef inline void copy_upper_rows(
    const DenseFront* front, const SharedLine* lines, Scalar* value, Py_ssize_t first, const Py_ssize_t count
) noexcept nogil:
    cdef Scalar* targets[TRANSPOSED_ROWS]
    cdef const Scalar* column
    cdef Py_ssize_t k, j
    for k in range(count):
        targets[k] = value + lines[first + k].value + (count - 1 - k)
        for j in range(k + 1, count):
            targets[k][j - count] = front_column(front, first + j)[first + k]
    for j in range(front.columns - first - count):
        column = front_column(front, first + count + j) + first
        for k in range(count):
            targets[k][j] = column[k]


cdef inline void copy_upper(const DenseFront* front, int pivots, const SharedLine* lines, Scalar* value) noexcept nogil:
    cdef Py_ssize_t first = 0
    while first + TRANSPOSED_ROWS <= pivots:
        copy_upper_rows(front, lines, value, first, TRANSPOSED_ROWS)
        first += TRANSPOSED_ROWS
    while first + 2 <= pivots:
        copy_upper_rows(front, lines, value, first, 2)
        first += 2
    if first < pivots:
        copy_upper_rows(front, lines, value, first, 1)


cdef inline double growth_in(const DenseFront* front, int pivots, const double* weight, double growth) noexcept nogil:
    """The largest entry of U over the sum of its column's input, unless `growth` is larger."""
    cdef Py_ssize_t j
    for j in range(front.columns):
        growth = max(growth, largest_magnitude(front_column(front, j), min(j + 1, pivots)) * weight[front.column[j]])
    return growth


cdef inline void copy_front(StaticLU* lu, const DenseFront* front, int pivots, FrontalLU* result) noexcept nogil:
    cdef Supernodes* s = &result.supernodes
    cdef int64_t at, nonzeros = 0, first_lower = s.value_size
    cdef int32_t k, step
    place_lines(s, 0, pivots, front.row, front.rows)
    cdef int64_t first_upper = s.value_size
    place_lines(s, 1, pivots, front.column, front.columns)
    s.nonzeros[0] += copy_lower(front, pivots, s.value + first_lower)
    copy_upper(front, pivots, s.lines[1] + s.order, s.value)
    for at in range(first_upper, s.value_size):
        nonzeros += s.value[at] != 0
    s.nonzeros[1] += nonzeros
    # No weight is above that of the smallest column, so most fronts need no look at each.
    if largest_magnitude(s.value + first_upper, s.value_size - first_upper) * front_weight(front, lu) > lu.growth:
        lu.growth = growth_in(front, pivots, lu.weight, lu.growth)
    for k in range(pivots):
        step = s.order + k
        result.row_of_step[step], result.position_of_step[step] = front.row[k], front.column[k]
        result.pivot[step], result.magnitude[step] = front_column(front, k)[k], lu.magnitude[front.column[k]]
        s.end[step], lu.growth = s.order + pivots, max(lu.growth, abs1(result.pivot[step]) * lu.weight[front.column[k]])
    s.order += pivots


cdef inline double front_weight(const DenseFront* front, const StaticLU* lu) noexcept nogil:
    cdef double largest = 0
    cdef int j
    for j in range(front.columns):
        largest = max(largest, lu.weight[front.column[j]])
    return largest


cdef Avx2 copy_front_avx2(StaticLU* lu, const DenseFront* front, int pivots, FrontalLU* result) noexcept nogil:
    copy_front(lu, front, pivots, result)


cdef Status store_front(StaticLU* lu, const DenseFront* front, int pivots, FrontalLU* result) noexcept nogil:
    """Rows and columns keep their global indices until `number_by_step`."""
    cdef Supernodes* s = &result.supernodes
    cdef int64_t lines = <int64_t>front.rows + front.columns
    if not pivots:
        return OK
    if s.index_size + lines > MAX_ENTRIES:
        return TOO_LARGE
    if reserve_ahead(&s.index, (s.index_size + lines) * sizeof(int32_t)):
        return NO_MEMORY
    if reserve_dense(&s.value, (s.value_size + pivots * (lines - pivots - 1)) * sizeof(Scalar), True):
        return NO_MEMORY
    if has_avx2():
        copy_front_avx2(lu, front, pivots, result)
    else:
        copy_front(lu, front, pivots, result)
    return OK


cdef void number_by_step(const StaticLU* lu, FrontalLU* result, int32_t** step_of) noexcept nogil:
    """Replace the global indices by the final steps. `step_of` is a workspace for the rows, and one for the columns."""
    cdef Supernodes* s = &result.supernodes
    cdef int32_t step, at
    cdef SharedLine line
    cdef int triangle
    for step in range(s.order):
        step_of[0][result.row_of_step[step]] = step_of[1][result.position_of_step[step]] = result.identity[step] = step
        result.row_of_step[step] = lu.row_of_step[result.row_of_step[step]]
        result.position_of_step[step] = lu.position_of_step[result.position_of_step[step]]
    step = 0
    while step < s.order:
        for triangle in range(2):
            line = s.lines[triangle][step]
            for at in range(line.index, line.index + line.count):
                s.index[at] = step_of[triangle][s.index[at]]
        step = s.end[step]


cdef Triangles frontal_view(const StaticLU* lu, const FrontalLU* factors) noexcept nogil:
    cdef const Supernodes* s = &factors.supernodes
    cdef Triangles view
    memset(&view, 0, sizeof(view))
    view.first, view.upper_by_rows = lu.singletons, True
    view.steps = view.rows = view.dense_start = s.order
    view.lower, view.upper = Triangle(s.lines[0], s.index, s.value), Triangle(s.lines[1], s.index, s.value)
    view.pivot, view.magnitude, view.growth = factors.pivot, factors.magnitude, lu.growth
    view.row_of_step = view.step_of_row = factors.identity
    return view


cdef void frontal_install(FrontalLU* result, Factors* factors) noexcept nogil:
    """The factors must have enough steps. The result is left with their old blocks."""
    cdef int32_t step
    result.kept_pivots = 0
    for step in range(factors.order if factors.order == factors.size == result.supernodes.order else 0):
        result.kept_pivots += (
            factors.step_of_row[result.row_of_step[step]] == factors.step_of_position[result.position_of_step[step]]
        )
    factors_take_supernodes(factors, &result.supernodes)
    for step in range(factors.order):
        factors.row_of_step[step], factors.step_of_row[result.row_of_step[step]] = result.row_of_step[step], step
        factors.position_of_step[step] = result.position_of_step[step]
        factors.step_of_position[result.position_of_step[step]] = step
        factors.reciprocal[step], factors.magnitude[step] = 1 / result.pivot[step], result.magnitude[step]
