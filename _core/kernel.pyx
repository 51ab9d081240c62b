from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt
from libc.string cimport memset

from .area cimport Area, area_ensure_room, area_move, area_place, area_push, area_reserve, area_reset
from .buckets cimport buckets_move, buckets_remove, buckets_reset
from .elimination cimport (
    COMPLETE,
    KERNEL_COLUMNS,
    KERNEL_ROWS,
    LEFT,
    PARTIAL,
    POSTPONED,
    UNPIVOTED,
    KernelColumn,
    column_line,
    kernel_reserve,
    record_pivot,
)
from .matrix cimport matrix_column
from .types cimport OK, Entries, big

cdef double CANCELLED = 4 * DBL_EPSILON  # a difference this small, relative to its terms, is rounding noise
cdef enum:
    LONGEST_SEARCHED_ROW = 256  # a longer row keeps a cancelled entry as a zero, rather than search for it
    MANY_MULTIPLIERS = 16
    LARGE_KERNEL = 20000  # rows; beyond it, memory counts for more than the moves that spare room saves


cdef extern from "gathers.h" nogil:
    idx place_of(const idx* index, idx count, idx row) noexcept
    idx subtract_gathered(
        idx count, const idx* index, double* value, const double* dense, double u, double noise, bint* cancelled
    ) noexcept


cdef idx dense_column_count(const Kernel* kernel) noexcept nogil:
    """A longer column is postponed: every step that meets a column reads all of it."""
    return 100 + <idx>(3 * sqrt(kernel.rows))


cdef inline idx first_room(const Kernel* kernel, idx count) noexcept nogil:
    if kernel.area.tight:
        return count
    return count + (2 if kernel.rows > LARGE_KERNEL else min(count, 32) + 4)


cdef big number_lines(Elimination* e) noexcept nogil:
    """Give the unpivoted lines their kernel numbers, and return the cells they need."""
    cdef Kernel* kernel = &e.kernel
    cdef idx original, count, row = 0, column = 0
    cdef big cells = 0
    for original in range(e.matrix.rows):
        if e.row_step[original] == UNPIVOTED:
            count, e.kernel_row[original] = e.row_tally[original].count, row
            kernel.original_row[row], kernel.row_count[row] = original, count
            cells += first_room(kernel, count)
            row += 1
    for original in range(e.matrix.columns):
        if e.column_step[original] == UNPIVOTED:
            count, e.kernel_column[original] = e.column_tally[original].count, column
            kernel.column[column] = KernelColumn(-1, e.magnitude[original], count, original, ACTIVE)
            cells += first_room(kernel, count)
            e.kernel_input_entries += count
            column += 1
    kernel.columns = column
    return cells


cdef void load_column(Elimination* e, idx column, idx longest) noexcept nogil:
    cdef Kernel* kernel = &e.kernel
    cdef KernelColumn* about = &kernel.column[column]
    cdef Line* line = column_line(kernel, column)
    cdef Entries entries = matrix_column(e.matrix, about.original)
    cdef Line* pattern
    cdef idx k
    area_place(&kernel.area, line, first_room(kernel, about.finished))  # it held the count until now
    about.finished = 0
    for k in range(entries.count):
        if e.row_step[entries.index[k]] == UNPIVOTED:
            area_push(&kernel.area, line, e.kernel_row[entries.index[k]], entries.value[k])
    if line.count > longest:
        about.state = POSTPONED
        kernel.postponed += 1
        return
    for k in range(line.start, line.start + line.count):
        pattern = row_line(kernel, kernel.area.index[k])
        kernel.area.index[pattern.start + pattern.count] = column
        pattern.count += 1
    kernel.active_entries += line.count
    kernel.largest = max(kernel.largest, about.magnitude)
    buckets_move(&kernel.column_buckets, column, line.count)


cdef Status kernel_load(Elimination* elimination) noexcept nogil:
    cdef Elimination* e = elimination
    cdef Kernel* kernel = &e.kernel
    cdef idx row, column
    kernel.rows, kernel.columns = e.matrix.rows - e.rank, e.matrix.columns - e.rank
    kernel.area.tight, kernel.area.pattern_only[KERNEL_ROWS] = e.matrix.area.tight, True
    cdef Status status = kernel_reserve(e)
    if status:
        return status
    cdef big cells = number_lines(e)
    status = area_reserve(&kernel.area, cells if kernel.area.tight else cells + cells // 2)
    if status:
        return status
    area_reset(&kernel.area)
    kernel.area.sizes[KERNEL_COLUMNS] = kernel.columns_left = kernel.columns
    kernel.area.sizes[KERNEL_ROWS] = kernel.rows_left = kernel.rows
    kernel.postponed = kernel.active_entries = kernel.clock = 0
    kernel.largest = 0
    buckets_reset(&kernel.column_buckets, kernel.columns, max(kernel.rows, kernel.columns))
    buckets_reset(&kernel.row_buckets, kernel.rows, max(kernel.rows, kernel.columns))
    memset(kernel.seen, -1, kernel.rows * sizeof(big))
    memset(kernel.dense, 0, kernel.rows * sizeof(double))
    for row in range(kernel.rows):
        area_place(&kernel.area, row_line(kernel, row), first_room(kernel, kernel.row_count[row]))
    cdef idx longest = dense_column_count(kernel) if e.rules.pivoting == PARTIAL else kernel.rows
    for column in range(kernel.columns):
        load_column(e, column, longest)
    for row in range(kernel.rows):
        kernel.row_count[row] = row_line(kernel, row).count
        touch_row(kernel, row)
    e.work += 20 * e.kernel_input_entries
    return OK


cdef inline void touch_row(Kernel* kernel, idx row) noexcept nogil:
    buckets_move(&kernel.row_buckets, row, kernel.row_count[row])
    kernel.row_largest[row] = -1


cdef Status make_room_in_row(Kernel* kernel, idx row) noexcept nogil:
    cdef Line* line = purged_row(kernel, row)
    if line.count + line.count // 4 < line.room:
        return OK
    return area_move(&kernel.area, KERNEL_ROWS, row, line.count + 1)


cdef inline Status enter_in_rows(Kernel* kernel, idx column, idx first) noexcept nogil:
    """Tell the rows of the column's entries from `first` on."""
    cdef Line* line = column_line(kernel, column)
    cdef Line* pattern
    cdef idx k, row
    cdef Status status
    for k in range(first, line.count):
        row = kernel.area.index[line.start + k]
        pattern = row_line(kernel, row)
        if pattern.count == pattern.room:
            status = make_room_in_row(kernel, row)
            if status:
                return status
        kernel.area.index[pattern.start + pattern.count] = column
        pattern.count += 1
        kernel.row_count[row] += 1
    kernel.active_entries += line.count - first
    return OK


cdef void drop_zeros(Kernel* kernel, idx column) noexcept nogil:
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef Line* pattern
    cdef idx at = active_start(kernel, column), row, place
    while at < line.start + line.count:
        row = area.index[at]
        pattern = row_line(kernel, row)
        if area.value[at] != 0 or pattern.count > LONGEST_SEARCHED_ROW:
            at += 1
            continue
        place = pattern.start
        while area.index[place] != column:
            place += 1
        pattern.count -= 1
        area.index[place] = area.index[pattern.start + pattern.count]
        line.count -= 1
        area.index[at], area.value[at] = area.index[line.start + line.count], area.value[line.start + line.count]
        kernel.row_count[row] -= 1
        kernel.active_entries -= 1
        touch_row(kernel, row)


cdef struct Column:
    idx* index
    double* value
    idx count
    bint cancelled  # some entry has become zero


cdef inline double take_pivot_row(Column* active, Py_ssize_t at) noexcept nogil:
    """Move that entry in front of the active ones, and return it."""
    active.index[at], active.index[0] = active.index[0], active.index[at]
    active.value[at], active.value[0] = active.value[0], active.value[at]
    return active.value[0]


cdef inline big note_rows(Kernel* kernel, const Column* active) noexcept nogil:
    """Return the clock from which `seen` gives the rows' places in the column."""
    cdef big* seen = kernel.seen
    cdef big k, clock = kernel.clock
    for k in range(active.count):
        seen[active.index[k]] = clock + k
    kernel.clock += active.count
    return clock


cdef inline void subtract_by_multipliers(Kernel* kernel, Column* active, idx pivot_row, idx multipliers) noexcept nogil:
    """For a column that is much longer than the pivot's."""
    cdef idx* index = active.index
    cdef double* value = active.value
    cdef big* seen = kernel.seen
    cdef big clock = note_rows(kernel, active), k, at = seen[pivot_row] - clock, count = active.count
    cdef double change, u = take_pivot_row(active, at)
    cdef bint fills
    seen[index[at]] = clock + at
    # Without a branch: each row is offered a new zero cell, which it takes only if it was not seen.
    for k in range(multipliers):
        index[count], value[count] = kernel.multiplier_rows[k], 0
        at = seen[kernel.multiplier_rows[k]] - clock
        fills = at < 0
        at = count if fills else at
        count += fills
        change = u * kernel.multipliers[k]
        value[at] -= change
        if fabs(value[at]) <= CANCELLED * fabs(change):
            value[at] = 0
            active.cancelled = True
    active.count = <idx>count


cdef inline void subtract_by_entries(Kernel* kernel, Column* active, idx pivot_row, idx multipliers) noexcept nogil:
    """Look up each entry's multiplier in `dense`. The rows are searched for fill only if there is some."""
    cdef double u = take_pivot_row(active, place_of(active.index, active.count, pivot_row))
    cdef big clock, k, count = active.count
    cdef idx met = subtract_gathered(
        active.count - 1, active.index + 1, active.value + 1, kernel.dense, u, CANCELLED, &active.cancelled
    )
    if met < multipliers:
        clock = note_rows(kernel, active)
        for k in range(multipliers):
            active.index[count], active.value[count] = kernel.multiplier_rows[k], -u * kernel.multipliers[k]
            count += kernel.seen[kernel.multiplier_rows[k]] < clock
        active.count = <idx>count


cdef inline Status update_column(Elimination* e, idx column, idx pivot_row, idx multipliers) noexcept nogil:
    """Move the pivot row's entry u to the finished part, and subtract u times the multipliers."""
    cdef Kernel* kernel = &e.kernel
    cdef KernelColumn* about = &kernel.column[column]
    cdef Line* line = column_line(kernel, column)
    cdef Status status = area_ensure_room(&kernel.area, KERNEL_COLUMNS, column, line.count + multipliers)
    if status:
        return status
    cdef idx start = line.start + about.finished, old_count = line.count
    cdef Column active = Column(kernel.area.index + start, kernel.area.value + start, old_count - about.finished, False)
    if multipliers >= MANY_MULTIPLIERS and 3 * <big>multipliers >= active.count:
        subtract_by_entries(kernel, &active, pivot_row, multipliers)
        e.work += 80 + 3 * active.count
    else:
        subtract_by_multipliers(kernel, &active, pivot_row, multipliers)
        e.work += 60 + active.count + 4 * multipliers
    about.finished, about.largest, line.count = about.finished + 1, -1, about.finished + active.count
    if fabs(active.value[0]) > e.growth * about.magnitude:
        e.growth = fabs(active.value[0]) / about.magnitude
    status = enter_in_rows(kernel, column, old_count)
    if active.cancelled and not status:
        drop_zeros(kernel, column)
    buckets_move(&kernel.column_buckets, column, active_count(kernel, column))
    return status


cdef void retire_column(Kernel* kernel, idx column) noexcept nogil:
    kernel.column[column].state = LEFT
    kernel.columns_left -= 1
    buckets_remove(&kernel.column_buckets, column)
    column_line(kernel, column).room = column_line(kernel, column).count


cdef idx form_multipliers(Elimination* e, idx row, idx column) noexcept nogil:
    """Take the pivot out of its column, and divide the rest by it."""
    cdef Kernel* kernel = &e.kernel
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef idx at = locate(kernel, row, column), start = active_start(kernel, column), k
    cdef double pivot = area.value[at]
    record_pivot(e, kernel.original_row[row], kernel.column[column].original, pivot)
    e.growth = max(e.growth, fabs(pivot) / kernel.column[column].magnitude)
    line.count -= 1
    area.index[at], area.value[at] = area.index[line.start + line.count], area.value[line.start + line.count]
    for k in range(active_count(kernel, column)):
        area.value[start + k] /= pivot
        kernel.multiplier_rows[k], kernel.multipliers[k] = area.index[start + k], area.value[start + k]
        kernel.dense[area.index[start + k]] = area.value[start + k]
        kernel.row_count[area.index[start + k]] -= 1
    retire_column(kernel, column)
    return active_count(kernel, column)


cdef Status kernel_eliminate(Elimination* elimination, idx row, idx column) noexcept nogil:
    cdef Kernel* kernel = &elimination.kernel
    cdef idx multipliers = form_multipliers(elimination, row, column), k, other, width = 0
    cdef Line* pattern = row_line(kernel, row)
    cdef Status status
    for k in range(pattern.start, pattern.start + pattern.count):
        other = kernel.pivot_row[width] = kernel.area.index[k]
        width += kernel.column[other].state == ACTIVE
    pattern.count = pattern.room = 0
    buckets_remove(&kernel.row_buckets, row)
    kernel.rows_left -= 1
    kernel.active_entries -= multipliers + width + 1
    for k in range(width):
        status = update_column(elimination, kernel.pivot_row[k], row, multipliers)
        if status:
            return status
        if elimination.rules.pivoting == COMPLETE:
            kernel.largest = max(kernel.largest, largest_in_column(kernel, kernel.pivot_row[k]))
    for k in range(multipliers):
        kernel.dense[kernel.multiplier_rows[k]] = 0
        touch_row(kernel, kernel.multiplier_rows[k])
    elimination.work += 300 + 20 * multipliers
    return OK


cdef void kernel_reject(Elimination* elimination, idx column) noexcept nogil:
    """Give up a column that depends on the pivoted ones."""
    cdef Kernel* kernel = &elimination.kernel
    cdef idx start = active_start(kernel, column), at
    for at in range(start, start + active_count(kernel, column)):
        kernel.row_count[kernel.area.index[at]] -= 1
        touch_row(kernel, kernel.area.index[at])
    kernel.active_entries -= active_count(kernel, column)
    column_line(kernel, column).count = kernel.column[column].finished = 0
    retire_column(kernel, column)


cdef idx apply_past_steps(Elimination* e, idx column) noexcept nogil:
    """Leave L^-1 times the column in `dense`, and return its number of nonzeros."""
    cdef Kernel* kernel = &e.kernel
    cdef Area* area = &kernel.area
    cdef Line* line = column_line(kernel, column)
    cdef idx at, step, source, start, row, count = 0
    cdef double u
    for at in range(line.start, line.start + line.count):
        kernel.dense[area.index[at]] = area.value[at]
    for step in range(e.singletons, e.rank):
        u = kernel.dense[e.kernel_row[e.row_order[step]]]
        if u != 0:
            source = e.kernel_column[e.column_order[step]]
            start = active_start(kernel, source)
            for at in range(start, start + active_count(kernel, source)):
                kernel.dense[area.index[at]] -= u * area.value[at]
            e.growth = max(e.growth, fabs(u) / kernel.column[column].magnitude)
            e.work += 10 + 2 * active_count(kernel, source)
    for row in range(kernel.rows):
        count += kernel.dense[row] != 0
    e.work += 6 * kernel.rows
    return count


cdef Status readmit_column(Elimination* e, idx column) noexcept nogil:
    cdef Kernel* kernel = &e.kernel
    cdef Line* line = column_line(kernel, column)
    cdef Status status = area_ensure_room(&kernel.area, KERNEL_COLUMNS, column, apply_past_steps(e, column))
    cdef idx row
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
    buckets_move(&kernel.column_buckets, column, active_count(kernel, column))
    return enter_in_rows(kernel, column, kernel.column[column].finished)


cdef Status kernel_readmit(Elimination* elimination) noexcept nogil:
    """Bring the postponed columns up to date, and make them active."""
    cdef Kernel* kernel = &elimination.kernel
    cdef idx column, row
    cdef Status status
    for column in range(kernel.columns):
        if kernel.column[column].state == POSTPONED:
            status = readmit_column(elimination, column)
            if status:
                return status
    for row in range(kernel.rows):
        if elimination.row_step[kernel.original_row[row]] == UNPIVOTED:
            touch_row(kernel, row)
    kernel.postponed = 0
    return OK
