# The active submatrix: loading it, and the elimination steps on it.

from libc.math cimport fabs

from .area cimport Line
from .elimination cimport ACTIVE, Elimination, Kernel, active_count, active_start, row_line
from .types cimport Status, idx


cdef Status kernel_load(Elimination* elimination) noexcept nogil
cdef Status kernel_eliminate(Elimination* elimination, idx row, idx column) noexcept nogil
cdef void kernel_reject(Elimination* elimination, idx column) noexcept nogil
cdef Status kernel_readmit(Elimination* elimination) noexcept nogil
cdef idx dense_column_count(const Kernel* kernel) noexcept nogil


cdef inline double largest_in_column(Kernel* kernel, idx column) noexcept nogil:
    cdef double largest = kernel.column[column].largest
    cdef const double* value
    cdef idx k
    if largest < 0:
        value = kernel.area.value + active_start(kernel, column)
        largest = 0
        for k in range(active_count(kernel, column)):
            largest = max(largest, fabs(value[k]))
        kernel.column[column].largest = largest
    return largest


cdef inline idx locate(const Kernel* kernel, idx row, idx column) noexcept nogil:
    """The cell of an active entry that is known to exist."""
    cdef idx at = active_start(kernel, column)
    while kernel.area.index[at] != row:
        at += 1
    return at


cdef inline Line* purged_row(Kernel* kernel, idx row) noexcept nogil:
    """The row, without the columns that have left. Dropping them late spares a search in each step."""
    cdef Line* line = row_line(kernel, row)
    cdef idx* columns = kernel.area.index + line.start
    cdef idx k, column, kept = 0
    if line.count != kernel.row_count[row]:
        for k in range(line.count):
            column = columns[kept] = columns[k]
            kept += kernel.column[column].state == ACTIVE
        line.count = kept
    return line
