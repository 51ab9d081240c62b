# The deletions of matrix_delete.pxd. They cannot fail: memory is asked for only to save time or space.

cdef Status make_renumbering(Renumbering* numbers, int32_t size, const int32_t* deleted, size_t count) noexcept nogil:
    """The deleted lines are in range, and may be repeated. The caller releases `tail`, which starts as NULL."""
    cdef size_t k
    numbers.first = numbers.size = size
    for k in range(count):
        numbers.first = min(numbers.first, deleted[k])
    if reserve_zeroed(&numbers.tail, (size - numbers.first) * sizeof(int32_t)):
        return NO_MEMORY
    for k in range(count):
        numbers.tail[deleted[k] - numbers.first] = GONE
    numbers.kept = numbers.first
    for k in range(<size_t>(size - numbers.first)):
        if numbers.tail[k] != GONE:
            numbers.tail[k], numbers.kept = numbers.kept, numbers.kept + 1
    return OK


cdef inline void delete_from_column(Area* area, int32_t j, const Renumbering* rows) noexcept nogil:
    cdef Line* line = &area.lines[COLUMNS][j]
    cdef int32_t* index = area.index + line.start
    cdef Scalar* value = area.value + line.start
    cdef int32_t k = 0, row, count = line.count, first = rows.first
    while k < count and index[k] < first:
        k += 1
    line.count = k
    for k in range(k, count):
        row = renumbered(rows, index[k])
        if row != GONE:
            index[line.count], value[line.count] = row, value[k]
            line.count += 1


cdef void delete_through_row_copy(Matrix* matrix, const Renumbering* rows) noexcept nogil:
    """Visit only the columns that have an entry from the first deleted row on, and close up the copy too."""
    cdef RowCopy* copy = &matrix.by_rows
    cdef int32_t* is_done = matrix.locations
    cdef int32_t i, at, start, end = copy.start[rows.first]
    for at in range(end, copy.start[copy.ids]):
        if not is_done[copy.column[at]]:
            is_done[copy.column[at]] = True
            delete_from_column(&matrix.area, copy.column[at], rows)
    for i in range(copy.columns, matrix.columns):
        delete_from_column(&matrix.area, i, rows)
    for i in range(rows.first, rows.size):
        start = end
        for at in range(copy.start[i], copy.start[i + 1]):
            is_done[copy.column[at]], copy.column[end], copy.value[end] = False, copy.column[at], copy.value[at]
            end += renumbered(rows, i) != GONE
        if renumbered(rows, i) != GONE:
            copy.start[renumbered(rows, i)] = start
    copy.ids, copy.start[rows.kept] = rows.kept, end


cdef void matrix_delete_rows(Matrix* matrix, const Renumbering* rows, bint by_row_copy) noexcept nogil:
    """`by_row_copy` is for a matrix whose columns never change. It reads only the rows from the first deleted on."""
    cdef int32_t j
    by_row_copy = (
        by_row_copy
        and not reserve_zeroed(&matrix.locations, (matrix.columns | SIZE_ROUNDING) * sizeof(int32_t))
        and row_copy(matrix, False) != NULL
    )
    if by_row_copy:
        delete_through_row_copy(matrix, rows)
    for j in range(0 if by_row_copy else matrix.columns):
        delete_from_column(&matrix.area, j, rows)
    matrix.rows = rows.kept
    advance_version(matrix, by_row_copy)


cdef void matrix_delete_columns(Matrix* matrix, const Renumbering* columns) noexcept nogil:
    """The static part of an area is never compacted, so the matrix is copied once half of that part is dead."""
    cdef Line* lines = matrix.area.lines[COLUMNS]
    cdef Matrix copy
    cdef int32_t j
    for j in range(columns.first, columns.size):
        if renumbered(columns, j) == GONE:
            matrix.deleted_entries += lines[j].capacity
        else:
            lines[renumbered(columns, j)] = lines[j]
    matrix.columns = matrix.area.sizes[COLUMNS] = columns.kept
    advance_version(matrix, False)
    if 2 * matrix.deleted_entries > matrix.area.static_end + <int64_t>matrix.rows + matrix.columns:
        if matrix_sum_terms(matrix, &copy, NULL) == OK:
            matrix_replace(matrix, &copy)
        matrix_release(&copy)
