# The partial factorization of one front (state.pxd), by columns.
#
# A range of candidates is halved until it is narrow, so that nearly all arithmetic is in matrix products. A column
# without a pivot moves to the end of its range, and is tried again once the other pivots have changed it. Rows and
# columns are interchanged across the whole front at once.

cdef enum:
    NARROW_RANGE = 8  # columns
    MOST_SWEEPS = 3  # over the columns without a pivot; more seldom find any, and the parent tries them anyway
    SMALLEST_BLAS_PRODUCT = 3000  # multiplications; a smaller product does not repay BLAS's copies
    MULTIPLICATIONS_PER_POLL = 2000000000

cdef struct DenseFront:
    Scalar* values
    int rows
    int columns
    int summed  # the first rows and columns, which are fully summed
    int32_t* row  # their global indices
    int32_t* column
    double preferred  # a diagonal entry that is this fraction of its column's largest is taken without a search
    double least  # the fraction that any pivot needs
    double tolerance
    const double* magnitude  # by global column index
    Poll poll
    int64_t since_poll  # multiplications
    bint is_interrupted


cdef inline Scalar* front_column(const DenseFront* front, Py_ssize_t j) noexcept nogil:
    return front.values + j * front.rows


cdef inline double largest_magnitude(const Scalar* x, Py_ssize_t count) noexcept nogil:
    cdef Pair low = pair_of(0, 0), high = low
    cdef Py_ssize_t k
    for k in range(count // 4):
        low, high = pair_max(low, two_abs1(two_load(x + 4 * k))), pair_max(high, two_abs1(two_load(x + 4 * k + 2)))
    cdef double largest = max(pair_first(pair_max(low, high)), pair_second(pair_max(low, high)))
    for k in range(count - count % 4, count):
        largest = max(largest, abs1(x[k]))
    return largest


cdef void swap_columns(DenseFront* front, int j, int k) noexcept nogil:
    cdef Scalar* one = front_column(front, j)
    cdef Scalar* other = front_column(front, k)
    cdef Py_ssize_t i
    for i in range(front.rows if j != k else 0):
        one[i], other[i] = other[i], one[i]
    front.column[j], front.column[k] = front.column[k], front.column[j]


cdef void swap_rows(DenseFront* front, int i, int k) noexcept nogil:
    cdef Scalar* column
    cdef Py_ssize_t j
    for j in range(front.columns if i != k else 0):
        column = front_column(front, j)
        column[i], column[k] = column[k], column[i]
    front.row[i], front.row[k] = front.row[k], front.row[i]


cdef inline bint find_pivot(DenseFront* front, int k) noexcept nogil:
    """Bring a pivot for column k onto the diagonal, if it has one."""
    cdef const Scalar* column = front_column(front, k)
    cdef double largest = largest_magnitude(column + k, front.rows - k)
    cdef double negligible = max(front.tolerance * front.magnitude[front.column[k]], SMALLEST_SAFE_PIVOT)
    cdef int i, best = k
    if abs1(column[k]) >= front.preferred * largest and abs1(column[k]) > negligible:
        return True
    for i in range(k + 1, front.summed):
        if abs1(column[i]) > abs1(column[best]):
            best = i
    if not (abs1(column[best]) >= front.least * largest and abs1(column[best]) > negligible):
        return False
    swap_rows(front, k, best)
    return True


cdef extern from "simd/small_product.h" nogil:
    void subtract_small_product(int rows, int columns, int inner, const Scalar* a, Scalar* b, Py_ssize_t lead) noexcept


cdef int pivot_narrow_range(DenseFront* front, int first, int end) noexcept nogil:
    cdef int k = first, untried = end
    cdef Scalar* pivot
    cdef Scalar reciprocal
    cdef Py_ssize_t i
    while k < untried:
        if not find_pivot(front, k):
            untried -= 1
            swap_columns(front, k, untried)
            continue
        pivot = front_column(front, k) + k
        reciprocal = 1 / pivot[0]
        for i in range(1, front.rows - k):
            pivot[i] = times(reciprocal, pivot[i])
        subtract_small_product(front.rows - k - 1, end - k - 1, 1, pivot + 1, pivot + front.rows, front.rows)
        k += 1
    return k


cdef void solve_with_pivot_block(DenseFront* front, int first, int end, int first_column, int columns) noexcept nogil:
    """Turn rows `first` to `end` of those columns into rows of U. It is halved too, as BLAS is slow on triangles."""
    cdef int middle = first + (end - first + 7) // 8 * 4, j, k, i
    cdef Scalar* column
    if end - first > 4:
        solve_with_pivot_block(front, first, middle, first_column, columns)
        subtract_product(front, first, middle, end, first_column, columns)
        solve_with_pivot_block(front, middle, end, first_column, columns)
        return
    for k in range(first, end - 1):
        for i in range(k + 1, end):
            column = front_column(front, first_column)
            for j in range(columns):
                column[i] = minus(column[i], times(front_column(front, k)[i], column[k]))
                column += front.rows


cdef void subtract_product(
    DenseFront* front, int first, int end, int end_row, int first_column, int columns
) noexcept nogil:
    """Update rows `end` to `end_row` of those columns by the pivots from `first` to `end`."""
    cdef int rows = end_row - end, inner = end - first, lead = front.rows
    cdef Scalar* lower = front_column(front, first) + end
    cdef Scalar* upper = front_column(front, first_column) + first
    cdef Scalar one = 1, minus_one = -1
    if inner < 4 or <int64_t>rows * columns * inner < SMALLEST_BLAS_PRODUCT:
        subtract_small_product(rows, columns, inner, lower, upper, lead)
    else:
        gemm("N", "N", &rows, &columns, &inner, &minus_one, lower, &lead, upper, &lead, &one, upper + inner, &lead)


cdef void apply_pivots(DenseFront* front, int first, int end, int first_column, int end_column) noexcept nogil:
    """Bring some later columns up to date with the pivots from `first` to `end`, in parts between polls."""
    cdef int64_t per_column = <int64_t>(end - first) * (front.rows - first)
    cdef int columns
    while first_column < end_column and first < end and not front.is_interrupted:
        columns = <int>min(<int64_t>(end_column - first_column), MULTIPLICATIONS_PER_POLL // per_column + 128)
        solve_with_pivot_block(front, first, end, first_column, columns)
        subtract_product(front, first, end, front.rows, first_column, columns)
        first_column += columns
        front.since_poll += per_column * columns
        if front.poll and front.since_poll > MULTIPLICATIONS_PER_POLL:
            front.since_poll, front.is_interrupted = 0, front.poll()


cdef int pivot_range(DenseFront* front, int first, int end) noexcept nogil:
    """Pivot on as many of these columns as have a pivot, and return the end of those. The rest are up to date."""
    cdef int middle = first + (end - first + 15) // 16 * 8, k
    if end - first <= NARROW_RANGE or front.is_interrupted:
        return first if front.is_interrupted else pivot_narrow_range(front, first, end)
    cdef int pivoted = pivot_range(front, first, middle), failed = middle - pivoted
    apply_pivots(front, first, pivoted, middle, end)
    for k in range(min(failed, end - middle)):
        swap_columns(front, pivoted + k, end - 1 - k)
    cdef int also_pivoted = pivot_range(front, pivoted, end - failed)
    apply_pivots(front, pivoted, also_pivoted, end - failed, end)
    return also_pivoted


cdef int factorize_front(DenseFront* front) noexcept nogil:
    """Return the number of pivots."""
    cdef int pivots = 0, before
    for _ in range(MOST_SWEEPS):
        before, pivots = pivots, pivot_range(front, pivots, front.summed)
        if pivots == before or pivots == front.summed:
            break
    apply_pivots(front, 0, pivots, front.summed, front.columns)
    return pivots
