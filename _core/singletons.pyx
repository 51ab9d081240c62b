"""The triangular part of the matrix: pivots that are alone in their column, then those alone in their row.

A line keeps the count and the XOR of its live indices, so at count 1 the XOR names its last entry.
"""

from libc.math cimport fabs
from libc.string cimport memset

from .elimination cimport EXCLUDED, PARTIAL, UNPIVOTED, negligible, record_pivot
from .matrix cimport matrix_column
from .memory cimport reserve_ahead
from .types cimport NO_MEMORY, OK, Entries, big, idx


cdef idx pivot_slacks(Elimination* e) noexcept nogil:
    """Measure each column, and pivot on those of one entry. List the others in `queue`; return their number."""
    cdef idx column, others = 0
    cdef Entries entries
    cdef double largest
    cdef big total = 0
    cdef bint wanted = e.rules.pivoting == PARTIAL
    for column in range(e.matrix.columns):
        entries = matrix_column(e.matrix, column)
        total += entries.count
        if entries.count == 1 and wanted and e.row_step[entries.index[0]] < 0 and not e.excluded[column]:
            largest = e.magnitude[column] = fabs(entries.value[0])
            if largest > negligible(e, largest):
                record_pivot(e, entries.index[0], column, entries.value[0])
                continue
        e.column_step[column] = EXCLUDED if e.excluded[column] else UNPIVOTED
        e.queue[others] = column
        others += not e.excluded[column]
    e.input_entries = total
    return others


cdef big count_live_entries(Elimination* e, idx others) noexcept nogil:
    cdef idx* row_count = e.kernel_row
    cdef idx* row_xor = e.row_xor
    cdef const idx* row_step = e.row_step
    cdef idx n, k, column, row, live, count, xor
    cdef Entries entries
    cdef double largest
    cdef big total = 0
    memset(row_count, 0, e.matrix.rows * sizeof(idx))
    memset(row_xor, 0, e.matrix.rows * sizeof(idx))
    for n in range(others):
        column = e.queue[n]
        entries = matrix_column(e.matrix, column)
        count = xor = 0
        largest = 0
        for k in range(entries.count):
            row = entries.index[k]
            live = row_step[row] >> 31  # all ones or zero
            count -= live
            xor ^= row & live
            row_count[row] -= live
            row_xor[row] ^= column
            largest = max(largest, fabs(entries.value[k]))
        e.kernel_column[column], e.column_xor[column], e.magnitude[column] = count, xor, largest
        total += count
    return total


cdef idx build_row_pattern(Elimination* e, idx others, idx total) noexcept nogil:
    """List each live row's columns from `row_start` on. Leave the column singletons in `queue`, and count them."""
    cdef idx* end = e.row_start
    cdef const idx* row_step = e.row_step
    cdef idx n, k, row, column, at = 0, queued = 0
    cdef Entries entries
    for row in range(e.matrix.rows):
        at += e.kernel_row[row]
        end[row] = at if row_step[row] < 0 else total  # entries of pivoted rows land in a spare cell
    for n in range(others):
        column = e.queue[n]
        entries = matrix_column(e.matrix, column)
        for k in range(entries.count):
            row = entries.index[k]
            at = end[row] + (row_step[row] >> 31)
            end[row] = at
            e.pattern[at] = column
        e.queue[queued] = column
        queued += e.kernel_column[column] == 1
    return queued


cdef inline double entry_in(Entries entries, idx row) noexcept nogil:
    cdef idx k, found = 0
    for k in range(entries.count):
        found = k if entries.index[k] == row else found
    return entries.value[found]


cdef void pivot_column_singletons(Elimination* e, idx queued) noexcept nogil:
    cdef idx* count = e.kernel_column
    cdef idx n = 0, column, row, at, other
    cdef double pivot
    while n < queued:
        column = e.queue[n]
        n += 1
        if count[column] != 1:
            continue
        row = e.column_xor[column]
        pivot = entry_in(matrix_column(e.matrix, column), row)
        if fabs(pivot) <= negligible(e, e.magnitude[column]):
            continue
        record_pivot(e, row, column, pivot)
        for at in range(e.row_start[row], e.row_start[row] + e.kernel_row[row]):
            other = e.pattern[at]
            count[other] -= 1
            e.column_xor[other] ^= row
            e.queue[queued] = other
            queued += count[other] == 1


cdef bint acceptable_in_row(const Elimination* e, Entries entries, double pivot, double magnitude) noexcept nogil:
    """A row singleton changes no other entry, so its multipliers only matter to updates, and may be larger."""
    cdef double threshold = e.rules.threshold * e.rules.threshold * e.rules.threshold
    cdef idx k
    if fabs(pivot) <= negligible(e, magnitude):
        return False
    if fabs(pivot) < threshold * magnitude:
        for k in range(entries.count):
            if e.row_step[entries.index[k]] < 0 and fabs(pivot) < threshold * fabs(entries.value[k]):
                return False
    return True


cdef void pivot_row_singletons(Elimination* e) noexcept nogil:
    cdef idx* count = e.kernel_row
    cdef idx n = 0, queued = 0, row, column, k, other, live
    cdef Entries entries
    cdef double pivot
    for row in range(e.matrix.rows):
        e.queue[queued] = row
        queued += (count[row] == 1) & (e.row_step[row] < 0)
    while n < queued:
        row = e.queue[n]
        n += 1
        if count[row] != 1:
            continue
        column = e.row_xor[row]
        entries = matrix_column(e.matrix, column)
        pivot = entry_in(entries, row)
        if not acceptable_in_row(e, entries, pivot, e.magnitude[column]):
            continue
        record_pivot(e, row, column, pivot)
        e.singleton_multipliers += e.kernel_column[column] - 1
        for k in range(entries.count):
            other = entries.index[k]
            live = e.row_step[other] < 0
            count[other] -= live
            e.row_xor[other] ^= column
            e.queue[queued] = other
            queued += live & (count[other] == 1)


cdef Status pivot_singletons(Elimination* elimination) noexcept nogil:
    """Start the elimination. Afterwards `kernel_row` and `kernel_column` hold the counts of what is left.

    Rook and complete pivoting judge a pivot by more than its column, so they leave all to the kernel.
    """
    cdef Elimination* e = elimination
    e.rank = e.singleton_multipliers = 0
    memset(e.row_step, UNPIVOTED, e.matrix.rows * sizeof(idx))
    cdef idx others = pivot_slacks(e)
    cdef big live = count_live_entries(e, others) if others or e.rank < e.matrix.rows else 0
    if e.rules.pivoting == PARTIAL and others:
        if reserve_ahead(&e.pattern, (live + 1) * sizeof(idx)):
            return NO_MEMORY
        pivot_column_singletons(e, build_row_pattern(e, others, <idx>live))
        if e.rank < e.matrix.rows:
            pivot_row_singletons(e)
    e.singletons = e.rank
    e.work += 12 * e.matrix.rows + 12 * e.input_entries
    return OK
