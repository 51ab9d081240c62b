# One step of right-looking Gaussian elimination on the kernel (workspace.pxd). With the pivot a_pq,
#
#     l_i = a_iq / a_pq       the multipliers, for each other active row i of column q
#     a_ij -= l_i * a_pj      for each other active column j of row p
#
# The entry a_pj moves to the finished part of column j, as an entry of U. Fill is added to both the column and the
# row's pattern, and a difference that is only roundoff is dropped from both.
#
# I. S. Duff, A. M. Erisman and J. K. Reid, "Direct Methods for Sparse Matrices", 2nd edition, Oxford University
# Press, 2017.

cdef enum:
    LONGEST_SEARCHED_ROW = 256  # a longer row keeps a cancelled entry as a zero, rather than search for it
    MANY_MULTIPLIERS = 16  # with fewer, the vectorized loop of `subtract_by_entries` does not repay its setup
    # That loop does arithmetic on every entry, so it is also slower on a column with more entries than this for
    # each multiplier.
    ENTRIES_PER_MULTIPLIER = 3
    # A purged row is moved unless a quarter of its length is free, since it would soon need purging again.
    ROW_SPARE_DIVISOR = 4

cdef extern from "simd/sparse_axpy.h" nogil:
    Py_ssize_t place_of(const int32_t* index, Py_ssize_t count, int32_t row) noexcept
    int32_t sparse_axpy(
        int32_t count, const int32_t* index, Scalar* value, const Scalar* dense, const Scalar* u, double roundoff,
        bint* cancelled,
    ) noexcept


cdef inline double largest_in_column(Kernel* kernel, int32_t column) noexcept nogil:
    cdef double largest = kernel.column[column].largest
    cdef const Scalar* value
    cdef int32_t k
    if largest < 0:
        value = kernel.area.value + active_start(kernel, column)
        largest = 0
        for k in range(active_count(kernel, column)):
            largest = max(largest, abs1(value[k]))
        kernel.column[column].largest = largest
    return largest


cdef inline int32_t locate(const Kernel* kernel, int32_t row, int32_t column) noexcept nogil:
    """The location of an active entry that is known to exist."""
    cdef int32_t start = active_start(kernel, column)
    return start + <int32_t>place_of(kernel.area.index + start, active_count(kernel, column), row)


cdef inline Line* purged_row(Kernel* kernel, int32_t row) noexcept nogil:
    """The row's pattern without removed columns. Purging only on demand saves a search in every step."""
    cdef Line* line = row_line(kernel, row)
    cdef int32_t* columns = kernel.area.index + line.start
    cdef int32_t k, column, kept = 0
    if line.count != kernel.row_count[row]:
        for k in range(line.count):
            column = columns[kept] = columns[k]
            kept += kernel.column[column].state == ACTIVE
        line.count = kept
    return line


cdef inline void touch_row(Kernel* kernel, int32_t row) noexcept nogil:
    """After a change to the row, move it to the list for its count and forget its largest magnitude."""
    count_lists_move(&kernel.row_lists, row, kernel.row_count[row])
    kernel.row_largest[row] = -1


cdef inline Status make_space_in_row(Kernel* kernel, int32_t row) noexcept nogil:
    cdef Line* line = purged_row(kernel, row)
    if line.count + line.count // ROW_SPARE_DIVISOR < line.capacity:
        return OK
    return area_move(&kernel.area, KERNEL_ROWS, row, line.count + 1)


cdef inline Status enter_in_rows(Kernel* kernel, int32_t column, int32_t first) noexcept nogil:
    """Add the column to the row patterns of its entries from offset `first` on."""
    cdef Line* line = column_line(kernel, column)
    cdef Line* pattern
    cdef int32_t k, row
    cdef Status status
    for k in range(first, line.count):
        row = kernel.area.index[line.start + k]
        pattern = row_line(kernel, row)
        if pattern.count == pattern.capacity:
            status = make_space_in_row(kernel, row)
            if status:
                return status
        kernel.area.index[pattern.start + pattern.count] = column
        pattern.count += 1
        kernel.row_count[row] += 1
    kernel.active_entries += line.count - first
    return OK


cdef void drop_zeros(Kernel* kernel, int32_t column) noexcept nogil:
    """Remove the column's cancelled entries, from the column and from their rows."""
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef Line* pattern
    cdef int32_t at = active_start(kernel, column), row, place
    while at < line.start + line.count:
        if area.value[at] != 0 or row_line(kernel, area.index[at]).count > LONGEST_SEARCHED_ROW:
            at += 1
            continue
        row = area.index[at]
        pattern = row_line(kernel, row)
        place = pattern.start + <int32_t>place_of(area.index + pattern.start, pattern.count, column)
        pattern.count -= 1
        area.index[place] = area.index[pattern.start + pattern.count]
        line.count -= 1
        area.index[at], area.value[at] = area.index[line.start + line.count], area.value[line.start + line.count]
        kernel.row_count[row] -= 1
        kernel.active_entries -= 1
        touch_row(kernel, row)


# The active part of the column that is being updated.
cdef struct Column:
    int32_t* index
    Scalar* value
    int32_t count
    bint cancelled  # some entry has become zero


cdef inline Scalar take_pivot_row(Column* active, Py_ssize_t at) noexcept nogil:
    """Move that entry in front of the active ones, and return it."""
    active.index[at], active.index[0] = active.index[0], active.index[at]
    active.value[at], active.value[0] = active.value[0], active.value[at]
    return active.value[0]


cdef inline int64_t note_rows(Kernel* kernel, const Column* active) noexcept nogil:
    """Set seen[row] = clock + offset for each entry, and return that clock.

    The clock only advances, so a smaller value means that the row is not in this column. `seen` is never cleared.
    """
    cdef int64_t* seen = kernel.seen
    cdef int64_t k, clock = kernel.clock
    for k in range(active.count):
        seen[active.index[k]] = clock + k
    kernel.clock += active.count
    return clock


cdef inline void subtract_by_multipliers(
    Kernel* kernel, Column* active, int32_t pivot_row, int32_t multipliers
) noexcept nogil:
    """Update the column in a loop over the multipliers, which suits one much longer than the pivot's."""
    cdef int32_t* index = active.index
    cdef Scalar* value = active.value
    cdef int64_t* seen = kernel.seen
    cdef int64_t clock = note_rows(kernel, active), k, at = seen[pivot_row] - clock, count = active.count
    cdef Scalar change, u = take_pivot_row(active, at)
    cdef bint fills
    seen[index[at]] = clock + at
    # Without a branch: a zero entry is appended for each row, and is kept only if the row was not in the column.
    for k in range(multipliers):
        index[count], value[count] = kernel.multiplier_rows[k], 0
        at = seen[kernel.multiplier_rows[k]] - clock
        fills = at < 0
        at = count if fills else at
        count += fills
        change = times(u, kernel.multipliers[k])
        value[at] = minus(value[at], change)
        if abs1(value[at]) <= kernel.cancelled * abs1(change):
            value[at] = 0
            active.cancelled = True
    active.count = <int32_t>count


cdef inline void subtract_by_entries(
    Kernel* kernel, Column* active, int32_t pivot_row, int32_t multipliers
) noexcept nogil:
    """Update the column in a loop over its entries, with the multipliers in `dense`. Then add any fill."""
    cdef Scalar u = take_pivot_row(active, place_of(active.index, active.count, pivot_row))
    cdef int64_t clock, k, count = active.count
    cdef int32_t met = sparse_axpy(
        active.count - 1, active.index + 1, active.value + 1, kernel.dense, &u, kernel.cancelled, &active.cancelled
    )
    if met < multipliers:
        clock = note_rows(kernel, active)
        for k in range(multipliers):
            active.index[count], active.value[count] = kernel.multiplier_rows[k], -u * kernel.multipliers[k]
            count += kernel.seen[kernel.multiplier_rows[k]] < clock
        active.count = <int32_t>count


cdef inline Status update_column(Elimination* e, int32_t column, int32_t pivot_row, int32_t multipliers) noexcept nogil:
    """Move the pivot row's entry u to the finished part, and subtract u times the multipliers."""
    cdef Kernel* kernel = &e.kernel
    cdef KernelColumn* about = &kernel.column[column]
    cdef Line* line = column_line(kernel, column)
    cdef Status status = area_ensure_capacity(&kernel.area, KERNEL_COLUMNS, column, line.count + multipliers)
    if status:
        return status
    cdef int32_t start = line.start + about.finished, old_count = line.count
    cdef Column active = Column(kernel.area.index + start, kernel.area.value + start, old_count - about.finished, False)
    if multipliers >= MANY_MULTIPLIERS and ENTRIES_PER_MULTIPLIER * <int64_t>multipliers >= active.count:
        subtract_by_entries(kernel, &active, pivot_row, multipliers)
    else:
        subtract_by_multipliers(kernel, &active, pivot_row, multipliers)
    charge(&e.tally, UPDATED_ENTRY, active.count)
    about.finished, about.largest, line.count = about.finished + 1, -1, about.finished + active.count
    if abs1(active.value[0]) > e.growth * about.magnitude:
        e.growth = abs1(active.value[0]) / about.magnitude
    status = enter_in_rows(kernel, column, old_count)
    if active.cancelled and not status:
        drop_zeros(kernel, column)
    count_lists_move(&kernel.column_lists, column, active_count(kernel, column))
    return status


cdef void remove_column(Kernel* kernel, int32_t column) noexcept nogil:
    kernel.column[column].state = REMOVED
    kernel.columns_left -= 1
    count_lists_remove(&kernel.column_lists, column)
    column_line(kernel, column).capacity = column_line(kernel, column).count


cdef int32_t form_multipliers(Elimination* e, int32_t row, int32_t column) noexcept nogil:
    """Take the pivot out of its column, and divide the rest by it."""
    cdef Kernel* kernel = &e.kernel
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef int32_t at = locate(kernel, row, column), start = active_start(kernel, column), k
    cdef Scalar pivot = area.value[at]
    record_pivot(e, kernel.original_row[row], kernel.column[column].original, pivot)
    e.growth = max(e.growth, abs1(pivot) / kernel.column[column].magnitude)
    line.count -= 1
    area.index[at], area.value[at] = area.index[line.start + line.count], area.value[line.start + line.count]
    for k in range(active_count(kernel, column)):
        area.value[start + k] /= pivot
        kernel.multiplier_rows[k], kernel.multipliers[k] = area.index[start + k], area.value[start + k]
        kernel.dense[area.index[start + k]] = area.value[start + k]
        kernel.row_count[area.index[start + k]] -= 1
    remove_column(kernel, column)
    return active_count(kernel, column)


cdef Status kernel_eliminate(Elimination* elimination, int32_t row, int32_t column) noexcept nogil:
    """Take one step with the pivot at that kernel row and column."""
    cdef Kernel* kernel = &elimination.kernel
    cdef int32_t multipliers = form_multipliers(elimination, row, column), k, other, width = 0
    cdef Line* pattern = row_line(kernel, row)
    cdef Status status
    for k in range(pattern.start, pattern.start + pattern.count):
        other = kernel.pivot_row[width] = kernel.area.index[k]
        width += kernel.column[other].state == ACTIVE
    pattern.count = pattern.capacity = 0
    count_lists_remove(&kernel.row_lists, row)
    kernel.rows_left -= 1
    kernel.active_entries -= multipliers + width + 1
    for k in range(width):
        status = update_column(elimination, kernel.pivot_row[k], row, multipliers)
        if status:
            return status
        if elimination.pivot_options.pivoting == COMPLETE:
            kernel.largest = max(kernel.largest, largest_in_column(kernel, kernel.pivot_row[k]))
    for k in range(multipliers):
        kernel.dense[kernel.multiplier_rows[k]] = 0
        touch_row(kernel, kernel.multiplier_rows[k])
    charge(&elimination.tally, KERNEL_STEP, 1)
    charge(&elimination.tally, COLUMN_UPDATE, width)
    charge(&elimination.tally, MULTIPLICATION, <int64_t>width * multipliers)
    return OK


cdef void kernel_reject(Elimination* elimination, int32_t column) noexcept nogil:
    """Give up a column that depends on the pivoted ones."""
    cdef Kernel* kernel = &elimination.kernel
    cdef int32_t start = active_start(kernel, column), at
    for at in range(start, start + active_count(kernel, column)):
        kernel.row_count[kernel.area.index[at]] -= 1
        touch_row(kernel, kernel.area.index[at])
    kernel.active_entries -= active_count(kernel, column)
    column_line(kernel, column).count = kernel.column[column].finished = 0
    remove_column(kernel, column)
