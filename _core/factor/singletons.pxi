# The first phase of the elimination: pivots that are alone in their column or row. They change no other entry, so the
# input matrix is read in place. Most pivots of a typical simplex basis are found here.
#
# Slacks, the columns with a single entry, come first. Removing a pivot's row can leave other columns with one active
# entry: the column singletons. Row singletons follow in the same way. In pivot order:
#
#     | U  *  * |   slacks and column singletons: upper triangular
#     |    L    |   row singletons: lower triangular
#     |    *  K |   the kernel
#
# See Suhl and Suhl (1990), cited in factorize.pxi.

cdef enum:
    CACHED_ROWS = 10000  # up to here, a solve's arrays stay in the processor's caches


cdef inline void toggle(LineCount* live_count, int32_t line, int32_t location, int32_t change) noexcept nogil:
    """Add an entry to a line's count (change 1), or remove it (change -1)."""
    live_count.count += change
    live_count.line_xor ^= line
    live_count.location_xor ^= location


cdef void list_open_columns(Elimination* e) noexcept nogil:
    """Start without slacks, and without the excluded columns."""
    cdef int32_t column
    e.input_entries, e.open_column_count = matrix_entries(e.matrix), 0
    for column in range(e.matrix.columns):
        e.open_columns[e.open_column_count] = column
        e.open_column_count += not e.excluded[column]
        e.column_step[column] = EXCLUDED if e.excluded[column] else UNPIVOTED


cdef void pivot_slacks(Elimination* e) noexcept nogil:
    """Pivot on the columns of one entry, and list the others as open."""
    cdef Elimination own = e[0]  # the compiler can keep a local's fields in registers while the arrays are written
    cdef Area area = e.matrix.area
    cdef const Line* lines = area.lines[COLUMNS]
    cdef int32_t* units = e.queue
    cdef Py_ssize_t n, column, row, unit_count = 0, rank = 0, columns = e.matrix.columns
    cdef int64_t total = 0
    cdef Scalar pivot
    memset(own.column_step, UNPIVOTED, columns * sizeof(int32_t))
    for column in range(columns):
        n = lines[column].count
        own.open_columns[column - unit_count] = units[unit_count] = <int32_t>column
        unit_count += n == 1
        total += n
    e.input_entries, e.open_column_count = total, <int32_t>(columns - unit_count)
    for n in range(unit_count):
        column = units[n]
        row, pivot = area.index[lines[column].start], area.value[lines[column].start]
        if own.row_step[row] < 0 and PIVOT_FLOOR < abs1(pivot) <= DBL_MAX:
            own.row_order[rank], own.column_order[rank], own.pivot[rank] = <int32_t>row, <int32_t>column, pivot
            own.row_step[row] = own.column_step[column] = <int32_t>rank
            rank += 1
        else:
            own.open_columns[e.open_column_count] = <int32_t>column
            e.open_column_count += 1
    e.rank = <int32_t>rank


cdef int32_t count_columns(Elimination* e) noexcept nogil:
    """Count the active entries of the open columns, find their magnitudes, and chain the entries of each row.

    The singletons are left in `queue`, and their number is returned.
    """
    cdef const int32_t* index = e.matrix.area.index
    cdef const Scalar* value = e.matrix.area.value
    cdef const int32_t* row_step = e.row_step
    cdef int32_t* row_head = e.row_head
    cdef RowLink* links = e.links
    cdef int32_t column, row, live, queued = 0
    cdef Py_ssize_t n, location
    cdef Line line
    cdef LineCount live_count
    cdef double largest
    memset(row_head, -1, e.matrix.rows * sizeof(int32_t))
    for n in range(e.open_column_count):
        column = e.open_columns[n]
        line, live_count, largest = e.matrix.area.lines[COLUMNS][column], LineCount(0, 0, 0), 0
        for location in range(line.start, <Py_ssize_t>line.start + line.count):
            row = index[location]
            live = row_step[row] >> 31  # all ones if the row has no pivot, and otherwise zero
            toggle(&live_count, row & live, <int32_t>location & live, -live)
            links[location], row_head[row] = RowLink(column, row_head[row]), <int32_t>location
            largest = max(largest, abs1(value[location]))
        e.column_counts[column], e.magnitude[column], e.queue[queued] = live_count, largest, column
        queued += live_count.count == 1
    return queued


cdef inline int32_t take_line(const int32_t* queue, bint newest_first, int32_t* first, int32_t* end) noexcept nogil:
    """Pop the next singleton from `queue`.

    Above CACHED_ROWS rows the order is LIFO: related pivots get adjacent steps, so hypersparse solves miss the cache
    less. Otherwise it is FIFO, which separates dependent operations in dense solves.
    """
    if newest_first:
        end[0] -= 1
        return queue[end[0]]
    first[0] += 1
    return queue[first[0] - 1]


cdef void pivot_column_singletons(Elimination* e, int32_t queued) noexcept nogil:
    cdef Elimination own = e[0]
    cdef const Scalar* value = e.matrix.area.value
    cdef bint newest_first = e.matrix.rows > CACHED_ROWS
    cdef int32_t first = 0, column, row, location
    cdef LineCount* live_count
    while first < queued:
        column = take_line(own.queue, newest_first, &first, &queued)
        live_count = &own.column_counts[column]
        row, location = live_count.line_xor, live_count.location_xor
        if live_count.count != 1 or abs1(value[location]) <= negligible(&own, own.magnitude[column]):
            continue
        record_pivot(&own, row, column, value[location])
        location = own.row_head[row]
        while location >= 0:
            column = own.queue[queued] = own.links[location].column
            toggle(&own.column_counts[column], row, location, -1)
            queued += own.column_counts[column].count == 1
            location = own.links[location].next
    e.rank = own.rank


cdef inline int32_t keep_unpivoted(int32_t* lines, int32_t count, const int32_t* step_of) noexcept nogil:
    """Remove the lines that have a pivot from a list, and return its new length."""
    cdef Py_ssize_t n, kept = 0
    cdef int32_t line
    for n in range(count):
        line = lines[kept] = lines[n]
        kept += step_of[line] < 0
    return <int32_t>kept


cdef void count_rows(Elimination* e) noexcept nogil:
    """List the open rows, and count their active entries. Those with a pivot get counts that are never 1."""
    cdef const int32_t* index = e.matrix.area.index
    cdef const int32_t* row_step = e.row_step
    cdef int32_t* rows = e.open_rows
    cdef LineCount* live_counts = e.row_counts
    cdef Py_ssize_t n, location, count = 0
    cdef int32_t column
    cdef Line line
    for n in range(e.matrix.rows):
        rows[count] = <int32_t>n
        count += row_step[n] < 0
    memset(live_counts, 0x40, e.matrix.rows * sizeof(LineCount))
    for n in range(count):
        live_counts[rows[n]] = LineCount(0, 0, 0)
    e.open_row_count = <int32_t>count
    e.open_column_count = keep_unpivoted(e.open_columns, e.open_column_count, e.column_step)
    for n in range(e.open_column_count):
        column = e.open_columns[n]
        line = e.matrix.area.lines[COLUMNS][column]
        for location in range(line.start, <Py_ssize_t>line.start + line.count):
            toggle(&live_counts[index[location]], column, <int32_t>location, 1)


cdef bint acceptable_in_row(const Elimination* e, int32_t column, Scalar pivot) noexcept nogil:
    """The threshold test for a row singleton, relaxed to the cube of the threshold.

    Such a pivot changes no other entry, so large multipliers cause no growth here. They matter only to updates.
    """
    cdef double threshold = e.pivot_options.threshold * e.pivot_options.threshold * e.pivot_options.threshold
    cdef Line line = e.matrix.area.lines[COLUMNS][column]
    cdef int32_t location, row
    if abs1(pivot) <= negligible(e, e.magnitude[column]):
        return False
    if abs1(pivot) < threshold * e.magnitude[column]:
        for location in range(line.start, line.start + line.count):
            row = e.matrix.area.index[location]
            if e.row_step[row] < 0 and abs1(pivot) < threshold * abs1(e.matrix.area.value[location]):
                return False
    return True


cdef void pivot_row_singletons(Elimination* e) noexcept nogil:
    cdef const int32_t* index = e.matrix.area.index
    cdef LineCount* live_counts = e.row_counts
    cdef int32_t* queue = e.queue
    cdef bint newest_first = e.matrix.rows > CACHED_ROWS
    cdef int32_t first = 0, queued = 0, row, column
    cdef Py_ssize_t n, location
    cdef Line line
    cdef Scalar pivot
    for n in range(e.open_row_count):
        row = queue[queued] = e.open_rows[n]
        queued += live_counts[row].count == 1
    while first < queued:
        row = take_line(queue, newest_first, &first, &queued)
        if live_counts[row].count != 1:
            continue
        column, pivot = live_counts[row].line_xor, e.matrix.area.value[live_counts[row].location_xor]
        if not acceptable_in_row(e, column, pivot):
            continue
        record_pivot(e, row, column, pivot)
        e.singleton_multipliers += e.column_counts[column].count - 1
        line = e.matrix.area.lines[COLUMNS][column]
        for location in range(line.start, <Py_ssize_t>line.start + line.count):
            row = queue[queued] = index[location]
            toggle(&live_counts[row], column, <int32_t>location, -1)
            queued += live_counts[row].count == 1
    e.open_row_count = keep_unpivoted(e.open_rows, e.open_row_count, e.row_step)
    e.open_column_count = keep_unpivoted(e.open_columns, e.open_column_count, e.column_step)


cdef Status pivot_singletons(Elimination* elimination) noexcept nogil:
    """Start the elimination. Afterwards the open lines and their counts describe the kernel, if there is one.

    Rook and complete pivoting judge a pivot by more than its column, so they leave all to the kernel. Only they
    exclude columns.
    """
    cdef Elimination* e = elimination
    cdef bint wanted = e.pivot_options.pivoting == PARTIAL
    cdef int32_t queued
    e.rank = e.singleton_multipliers = 0
    memset(e.row_step, UNPIVOTED, e.matrix.rows * sizeof(int32_t))
    if wanted:
        pivot_slacks(e)
    else:
        list_open_columns(e)
    e.slacks = e.rank
    if e.open_column_count:
        if reserve_ahead(&e.links, e.matrix.area.capacity * sizeof(RowLink)):
            return NO_MEMORY
        queued = count_columns(e)
        pivot_column_singletons(e, queued if wanted else 0)
    e.column_singletons = e.rank
    if e.rank < e.matrix.rows:
        count_rows(e)
        if wanted:
            pivot_row_singletons(e)
    e.singletons = e.rank
    charge(&e.tally, INPUT_ROW, e.matrix.rows)
    charge(&e.tally, INPUT_ENTRY, e.input_entries)
    return OK
