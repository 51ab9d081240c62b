# Copies the kernel (workspace.pxd) out of the input matrix: by columns with values, and by rows as a pattern.
#
# Every step that meets a column reads all of it, so a dense column would make the elimination quadratic. Such columns
# are deferred: they stay out of the row patterns and receive no updates. Near the end, each is brought up to date by
# one forward substitution with the columns of L found so far, and becomes active.

cdef enum:
    DENSE_COLUMN_BASE = 100  # a column this short is cheap to update in a kernel of any size
    # The limit also grows by this multiple of sqrt(rows), as the limits of the AMD and COLAMD orderings do.
    DENSE_COLUMN_FACTOR = 3
    LEAST_SPARE = 2  # locations for fill in each line of a large kernel
    SPARE_FOR_FILL = 4  # a smaller kernel gives each line this many, so that its first fill does not move it,
    MOST_DOUBLED = 32  # and as many again as it has entries, up to this limit

# Half of DENSE_SWITCH_DENSITY: a dense column now costs little more than the others, and must be back by the switch.
cdef double ACTIVATION_DENSITY = 0.3

cdef enum:
    LARGE_KERNEL = 20000  # rows; beyond it, memory counts for more than the moves that spare capacity saves


cdef int32_t dense_column_count(const Kernel* kernel) noexcept nogil:
    """The number of entries above which a column is deferred."""
    return DENSE_COLUMN_BASE + <int32_t>(DENSE_COLUMN_FACTOR * sqrt(kernel.rows))


cdef inline int32_t first_capacity(const Kernel* kernel, int32_t count) noexcept nogil:
    if kernel.area.tight:
        return count
    return count + (<int32_t>LEAST_SPARE if kernel.rows > LARGE_KERNEL else min(count, MOST_DOUBLED) + SPARE_FOR_FILL)


cdef int64_t number_lines(Elimination* e) noexcept nogil:
    """Give the open lines their kernel numbers, and return the number of locations that they need."""
    cdef Kernel* kernel = &e.kernel
    cdef int32_t original, count, row, column
    cdef int64_t size = 0
    memset(e.kernel_row, -1, e.matrix.rows * sizeof(int32_t))
    for row in range(e.open_row_count):
        original = e.open_rows[row]
        count, e.kernel_row[original] = e.row_counts[original].count, row
        kernel.original_row[row], kernel.row_count[row] = original, count
        size += first_capacity(kernel, count)
    for column in range(e.open_column_count):
        original = e.open_columns[column]
        count, e.kernel_column[original] = e.column_counts[original].count, column
        kernel.column[column] = KernelColumn(-1, e.magnitude[original], count, original, ACTIVE)
        size += first_capacity(kernel, count)
        e.kernel_input_entries += count
    kernel.columns = e.open_column_count
    return size


cdef inline void copy_active_entries(
    Entries column, const int32_t* kernel_row, int32_t* index, Scalar* value, Py_ssize_t count
) noexcept nogil:
    """Copy the `count` entries that lie in the kernel. Each other one is overwritten by the next."""
    cdef Py_ssize_t k = 0, done = 0
    cdef int32_t row
    while done < count:
        row = kernel_row[column.index[k]]
        index[done], value[done] = row, column.value[k]
        done, k = done + (row >= 0), k + 1


cdef void load_column(Elimination* e, int32_t column) noexcept nogil:
    """Copy a column's active entries, and enter it in the row patterns unless it is deferred."""
    cdef Kernel* kernel = &e.kernel
    cdef KernelColumn* about = &kernel.column[column]
    cdef Line* line = column_line(kernel, column)
    cdef Entries original = matrix_column(e.matrix, about.original)
    cdef Line* rows = row_line(kernel, 0)
    cdef int32_t* index = kernel.area.index
    cdef Py_ssize_t at, count = about.finished  # `number_lines` left it there
    area_take(&kernel.area, line, first_capacity(kernel, about.finished))
    cdef Py_ssize_t start = line.start
    about.finished, line.count = 0, <int32_t>count
    copy_active_entries(original, e.kernel_row, index + start, kernel.area.value + start, count)
    if count > kernel.dense_count:
        about.state = DEFERRED_COLUMN
        kernel.deferred += 1
        return
    for at in range(start, start + count):
        line = &rows[index[at]]
        line.count += 1
        index[line.start + line.count - 1] = column
    kernel.active_entries += count
    kernel.largest = max(kernel.largest, about.magnitude)
    count_lists_move(&kernel.column_lists, column, <int32_t>count)


cdef Status kernel_load(Elimination* elimination) noexcept nogil:
    cdef Elimination* e = elimination
    cdef Kernel* kernel = &e.kernel
    cdef int32_t row, column
    kernel.rows, kernel.columns = e.matrix.rows - e.rank, e.matrix.columns - e.rank
    kernel.area.tight, kernel.area.pattern_only[KERNEL_ROWS] = e.matrix.area.tight, True
    cdef Status status = kernel_reserve(e)
    if status:
        return status
    cdef int64_t size = number_lines(e)
    status = area_reserve(&kernel.area, size if kernel.area.tight else size + size // 2)
    if status:
        return status
    area_reset(&kernel.area)
    memset(kernel.area.index + kernel.area.capacity - size, 0, size * sizeof(int32_t))  # for `area_take`
    kernel.area.sizes[KERNEL_COLUMNS] = kernel.columns_left = kernel.columns
    kernel.area.sizes[KERNEL_ROWS] = kernel.rows_left = kernel.rows
    kernel.deferred = kernel.active_entries = kernel.clock = 0
    kernel.largest, kernel.cancelled = 0, roundoff_level(e.pivot_options.tolerance)
    kernel.dense_count, kernel.trusts_dense_rows = dense_column_count(kernel), False
    if e.pivot_options.pivoting == DIAGONAL_FIRST:
        kernel.dense_count = kernel.rows
    count_lists_reset(&kernel.column_lists, kernel.columns, max(kernel.rows, kernel.columns))
    count_lists_reset(&kernel.row_lists, kernel.rows, max(kernel.rows, kernel.columns))
    memset(kernel.seen, -1, kernel.rows * sizeof(int64_t))
    memset(kernel.dense, 0, kernel.rows * sizeof(Scalar))
    for row in range(kernel.rows):
        area_take(&kernel.area, row_line(kernel, row), first_capacity(kernel, kernel.row_count[row]))
    for column in range(kernel.columns):
        load_column(e, column)
        charge(&e.tally, INPUT_ENTRY, column_line(kernel, column).count)
        if e.tally.work >= e.next_poll and elimination_interrupted(e):
            return INTERRUPTED
    for row in range(kernel.rows):
        kernel.row_count[row] = row_line(kernel, row).count
        touch_row(kernel, row)
    return OK


cdef int32_t apply_past_steps(Elimination* e, int32_t column) noexcept nogil:
    """Leave L^-1 times the column in `dense`, and return its number of nonzeros."""
    cdef Kernel* kernel = &e.kernel
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef int32_t at, step, source, start, row, count = 0
    cdef Scalar u
    for at in range(line.start, line.start + line.count):
        kernel.dense[area.index[at]] = area.value[at]
    for step in range(e.singletons, e.rank):
        u = kernel.dense[e.kernel_row[e.row_order[step]]]
        if u != 0:
            source = e.kernel_column[e.column_order[step]]
            start = active_start(kernel, source)
            for at in range(start, start + active_count(kernel, source)):
                kernel.dense[area.index[at]] -= u * area.value[at]
            e.growth = max(e.growth, abs1(u) / kernel.column[column].magnitude)
            charge(&e.tally, MULTIPLICATION, active_count(kernel, source))
    for row in range(kernel.rows):
        count += kernel.dense[row] != 0
    charge(&e.tally, UPDATED_ENTRY, <int64_t>4 * kernel.rows)  # for the four passes over all rows
    return count


cdef Status activate_column(Elimination* e, int32_t column) noexcept nogil:
    """Bring a deferred column up to date, and store its entries of U before its active ones."""
    cdef Kernel* kernel = &e.kernel
    cdef Line* line = column_line(kernel, column)
    cdef Status status = area_ensure_capacity(&kernel.area, KERNEL_COLUMNS, column, apply_past_steps(e, column))
    cdef int32_t row
    cdef int live
    if status:
        return status
    line.count = 0
    for live in range(2):
        kernel.column[column].finished = line.count
        for row in range(kernel.rows):
            if kernel.dense[row] != 0 and (e.row_step[kernel.original_row[row]] == UNPIVOTED) == live:
                area_push(&kernel.area, line, row, kernel.dense[row])
                kernel.dense[row] = 0
    kernel.column[column].state = ACTIVE
    kernel.largest = max(kernel.largest, largest_in_column(kernel, column))
    count_lists_move(&kernel.column_lists, column, active_count(kernel, column))
    return enter_in_rows(kernel, column, kernel.column[column].finished)


cdef inline bint activation_is_due(const Kernel* kernel) noexcept nogil:
    """The deferred columns return once the others are nearly dense too, or are gone."""
    return kernel.active_entries >= ACTIVATION_DENSITY * kernel.rows_left * (kernel.columns_left - kernel.deferred)


cdef Status activate_deferred_columns(Elimination* elimination) noexcept nogil:
    """Bring the deferred columns up to date, and make them active."""
    cdef Kernel* kernel = &elimination.kernel
    cdef int32_t column, row
    cdef Status status
    for column in range(kernel.columns):
        if kernel.column[column].state == DEFERRED_COLUMN:
            status = INTERRUPTED if elimination_interrupted(elimination) else activate_column(elimination, column)
            if status:
                return status
    for row in range(kernel.rows):
        if elimination.row_step[kernel.original_row[row]] == UNPIVOTED:
            touch_row(kernel, row)
    kernel.deferred = 0
    return OK
