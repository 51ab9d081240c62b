# Scaling by a maximum-product matching.
#
# It finds one entry in each column, no two in a row, whose product is largest. Units multiply all such products
# alike, so the choice does not depend on them, and a negligible entry plays no part. The dual variables of this
# assignment problem are shifts under which the matched entries lie in [1, 2) and no entry reaches 2.
#
# The costs are the entries' binary exponents, so the shifts are integers. Row shifts move from their starting
# values only as far as they must: a matrix whose column maxima already form a matching keeps its rows, and with
# them its diagonal dominance. Each unmatched column is matched along a shortest augmenting path.
#
# M. Olschowka and A. Neumaier, "A new pivoting strategy for Gaussian elimination", Linear Algebra and its
# Applications 240 (1996), 131-151. I. S. Duff and J. Koster, "On algorithms for permuting large entries to the
# diagonal of a sparse matrix", SIAM Journal on Matrix Analysis and Applications 22 (2001), 973-996.

cdef enum:
    FREE = -1  # a row or column without a partner
    UNMATCHABLE = -2  # a column from which no path leads to a free row
    # The searches are quadratic at worst. They end after reading the matrix this many times, which keeps the
    # scaling linear; the shifts found until then are valid, and only less good.
    MOST_PASSES = 200
    SMALL_MATRIX = 50000  # entries; a smaller matrix gets as much work as one of this size

cdef struct Matching:
    const Matrix* matrix
    double* row_shift
    double* column_shift
    double* first_row_shift
    int32_t* column_of_row
    int32_t* row_of_column
    double* distance  # by row; infinite outside a search, and minus infinity once the row leads nowhere
    int32_t* reached_from  # by row: the column before it on the path
    int32_t* reached  # the rows that this search has given a distance
    int32_t reached_count
    int32_t* heap  # of the reached rows that are matched and not yet settled, nearest first
    int32_t* heap_index
    int32_t heap_size
    # Rows that are as near as the one they were reached from bypass the heap. Taking them first in, first out finds the
    # closest free row among entries of equal size, where the heap's order would wander far.
    int32_t* level
    int32_t level_start
    int32_t level_end
    int32_t free_row  # the nearest so far, and its distance
    double shortest
    int64_t entries_read


cdef inline int exponent_of(double value) noexcept nogil:
    """floor(log2 |value|), read from the IEEE 754 exponent field unless the value is subnormal."""
    cdef uint64_t pattern = 0
    memcpy(&pattern, &value, sizeof(double))
    cdef int biased = (pattern >> 52) & 0x7FF
    return biased - 1023 if biased else ilogb(value)


cdef inline double cost_of(const Matching* m, int32_t row, int32_t column, Scalar value) noexcept nogil:
    """The number of bits by which the scaled entry falls short of 1."""
    return -(exponent_of(abs1(value)) + m.row_shift[row] + m.column_shift[column])


cdef void equilibrate_columns(const Matrix* matrix, const double* row_shift, double* column_shift) noexcept nogil:
    """Set the column shifts that bring the largest entry of each column into [1, 2)."""
    cdef Entries column
    cdef double largest
    cdef int32_t j, k
    for j in range(matrix.columns):
        column, largest = matrix_column(matrix, j), -INFINITY
        for k in range(column.count):
            largest = max(largest, exponent_of(abs1(column.value[k])) + row_shift[column.index[k]])
        column_shift[j] = -largest if column.count else 0


cdef void find_row_maxima(const Matrix* matrix, const double* column_shift, double* largest) noexcept nogil:
    """Find each row's largest exponent with only the columns scaled; minus infinity for an empty row."""
    cdef Entries column
    cdef int32_t j, k
    for k in range(matrix.rows):
        largest[k] = -INFINITY
    for j in range(matrix.columns):
        column = matrix_column(matrix, j)
        for k in range(column.count):
            largest[column.index[k]] = max(
                largest[column.index[k]], exponent_of(abs1(column.value[k])) + column_shift[j]
            )


cdef void equilibrate(const Matrix* matrix, double* row_shift, double* column_shift) noexcept nogil:
    """Bring the largest entry of each column, and then of each row, into [1, 2)."""
    cdef int32_t row
    equilibrate_columns(matrix, row_shift, column_shift)
    find_row_maxima(matrix, column_shift, row_shift)
    for row in range(matrix.rows):
        row_shift[row] = -row_shift[row] if row_shift[row] > -INFINITY else 0


cdef void move_up_in_heap(Matching* m, int32_t row, int32_t at) noexcept nogil:
    while at and m.distance[m.heap[(at - 1) // 2]] > m.distance[row]:
        m.heap[at] = m.heap[(at - 1) // 2]
        m.heap_index[m.heap[at]], at = at, (at - 1) // 2
    m.heap[at], m.heap_index[row] = row, at


cdef int32_t pop_nearest(Matching* m) noexcept nogil:
    cdef int32_t nearest = m.heap[0], at = 0, child = 1
    m.heap_size -= 1
    cdef int32_t last = m.heap[m.heap_size]
    while child < m.heap_size:
        child += child + 1 < m.heap_size and m.distance[m.heap[child + 1]] < m.distance[m.heap[child]]
        if m.distance[m.heap[child]] >= m.distance[last]:
            break
        m.heap[at], m.heap_index[m.heap[child]] = m.heap[child], at
        at, child = child, 2 * child + 1
    m.heap[at], m.heap_index[last] = last, at
    return nearest


cdef void relax_column(Matching* m, int32_t j, double distance) noexcept nogil:
    """Shorten the paths to the rows of column j, which lies at `distance` from the root."""
    cdef Entries column = matrix_column(m.matrix, j)
    cdef int32_t k, row
    cdef double length
    m.entries_read += column.count + 4
    for k in range(column.count):
        row = column.index[k]
        length = distance + max(cost_of(m, row, j, column.value[k]), 0)
        if length >= m.shortest or length >= m.distance[row]:
            continue
        m.reached_from[row] = j
        if m.column_of_row[row] == FREE:
            m.free_row, m.shortest = row, length
            continue
        if m.distance[row] == INFINITY:
            m.reached[m.reached_count], m.heap_index[row] = row, m.heap_size
            m.reached_count += 1
            if length == distance:
                m.distance[row], m.level[m.level_end], m.level_end = length, row, m.level_end + 1
                continue
            m.heap_size += 1
        m.distance[row] = length
        move_up_in_heap(m, row, m.heap_index[row])


cdef bint match_by_shortest_path(Matching* m, int32_t root) noexcept nogil:
    """Dijkstra's search for the nearest free row. The shifts then change so that the path costs nothing.

    `relax_column` takes no cost as negative. So a row that has been taken keeps its distance and its predecessor:
    each row is taken at most once, and the path back from the free row has no cycle.
    """
    cdef int32_t k, row, column
    cdef double slack
    m.free_row, m.shortest, m.reached_count, m.heap_size = FREE, INFINITY, 0, 0
    m.level_start = m.level_end = 0
    relax_column(m, root, 0)
    while m.level_start < m.level_end or m.heap_size:
        if m.level_start < m.level_end:
            row, m.level_start = m.level[m.level_start], m.level_start + 1
        else:
            row = pop_nearest(m)
        if m.distance[row] >= m.shortest:
            break
        relax_column(m, m.column_of_row[row], m.distance[row])
    if m.free_row == FREE:
        for k in range(m.reached_count):
            m.distance[m.reached[k]] = -INFINITY
        m.row_of_column[root] = UNMATCHABLE
        return False
    for k in range(m.reached_count):
        row = m.reached[k]
        slack, m.distance[row] = max(m.shortest - m.distance[row], 0), INFINITY
        m.row_shift[row] -= slack
        m.column_shift[m.column_of_row[row]] += slack
    m.column_shift[root] += m.shortest
    row = m.free_row
    while row != FREE:
        column = m.column_of_row[row] = m.reached_from[row]
        row, m.row_of_column[column] = m.row_of_column[column], row
    return True


cdef void match_greedily(Matching* m, bint likely_only) noexcept nogil:
    """Match columns by their largest entries. A diagonal entry, or a column's only one, is likely to be final."""
    cdef Entries column
    cdef int32_t j, k, row
    for j in range(m.matrix.columns):
        column = matrix_column(m.matrix, j)
        for k in range(column.count if m.row_of_column[j] == FREE else 0):
            row = column.index[k]
            if likely_only and row != j and column.count > 1:
                continue
            if m.column_of_row[row] == FREE and cost_of(m, row, j, column.value[k]) == 0:
                m.column_of_row[row], m.row_of_column[j] = j, row
                break


cdef Status match_columns(Matching* m, Poll poll, bint* all_matchable) noexcept nogil:
    """Find a matching from the first row shifts, without the columns that are known to be unmatchable."""
    cdef int64_t budget = m.entries_read + MOST_PASSES * max(matrix_entries(m.matrix), <int64_t>SMALL_MATRIX)
    cdef int64_t next_poll = m.entries_read + POLL_INTERVAL // MATCHING_ENTRY_WORK
    cdef int32_t j, row
    for row in range(m.matrix.rows):
        m.column_of_row[row], m.distance[row], m.row_shift[row] = FREE, INFINITY, m.first_row_shift[row]
    for j in range(m.matrix.columns):
        m.row_of_column[j] = min(m.row_of_column[j], <int32_t>FREE)
    equilibrate_columns(m.matrix, m.row_shift, m.column_shift)
    match_greedily(m, True)
    match_greedily(m, False)
    for j in range(m.matrix.columns):
        if m.row_of_column[j] == FREE and m.entries_read <= budget and not match_by_shortest_path(m, j):
            all_matchable[0] = False
        if poll and m.entries_read > next_poll:
            next_poll = m.entries_read + POLL_INTERVAL // MATCHING_ENTRY_WORK
            if poll():
                return INTERRUPTED
    return OK


cdef size_t lay_out_matching(Matching* m, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t rows = m.matrix.rows + 1
    m.first_row_shift = <double*>bump_allocate(&parts, rows * sizeof(double))
    m.distance = <double*>bump_allocate(&parts, rows * sizeof(double))
    m.column_of_row = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    m.reached_from = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    m.reached = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    m.heap = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    m.level = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    m.heap_index = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    return parts.used


cdef double range_of_shifts(const double* shift, int32_t count, double* middle) noexcept nogil:
    """Return the largest shift less the smallest, and leave their mean in `middle`."""
    cdef double low = shift[0] if count else 0, high = low
    cdef int32_t k
    for k in range(count):
        low, high = min(low, shift[k]), max(high, shift[k])
    middle[0] = (low + high) / 2
    return high - low


cdef Status scale_by_matching(Scaling* scaling, const Matrix* matrix, double widest, Poll poll) noexcept nogil:
    """Start from the row shifts in `scaling`. The matrix should have no more columns than rows.

    Along a chain of columns whose largest entries are unmatched, the shifts add up without bound. If those of the
    rows come to span more than `widest`, the matching is given up for a plain equilibration.
    """
    cdef Matching m
    cdef char* storage = NULL
    cdef bint all_matchable = True
    cdef double middle = 0
    cdef int32_t row
    m.matrix, m.entries_read = matrix, 0
    m.row_shift, m.column_shift = scaling.shift[ROW_SIDE], scaling.shift[COLUMN_SIDE]
    if (
        reserve(&scaling.row_of_column, matrix.columns * sizeof(int32_t))
        or reserve(&storage, lay_out_matching(&m, NULL))
    ):
        return NO_MEMORY
    m.row_of_column = scaling.row_of_column
    lay_out_matching(&m, storage)
    memset(m.row_of_column, FREE, matrix.columns * sizeof(int32_t))
    for row in range(matrix.rows):
        m.first_row_shift[row] = floor(m.row_shift[row] + 0.5)
    cdef Status status = match_columns(&m, poll, &all_matchable)
    if not status and not all_matchable:  # the later searches have passed over some rows, whose entries may exceed 2
        status = match_columns(&m, poll, &all_matchable)
    if range_of_shifts(m.row_shift, matrix.rows, &middle) > widest:
        memcpy(m.row_shift, m.first_row_shift, matrix.rows * sizeof(double))
    equilibrate(matrix, m.row_shift, m.column_shift)  # this changes only the lines without a partner
    scaling.work += MATCHING_ENTRY_WORK * m.entries_read + SCALING_PASS_WORK * matrix_entries(matrix)
    release(&storage)
    return status
