# The copy of a Matrix by rows (matrix.pxd).

cdef enum:
    MOST_DETOUR = 2  # making the copy reads the matrix twice, so it is renewed once changed columns have cost that much


cdef Status copy_by_rows(Matrix* matrix) noexcept nogil:
    cdef RowCopy* copy = &matrix.by_rows
    cdef size_t entries = matrix_entries(matrix)
    cdef int32_t j, k, at
    cdef Entries column
    copy.version, copy.ids, copy.columns = 0, id_count(matrix), matrix.columns
    if (
        reserve_ahead(&copy.start, (copy.ids + 2) * sizeof(int32_t))
        or reserve_ahead(&copy.column, entries * sizeof(int32_t))
        or reserve_ahead(&copy.value, entries * sizeof(Scalar))
        or reserve_ahead(&copy.is_changed, copy.columns)
        or reserve_ahead(&copy.changed, copy.columns * sizeof(int32_t))
    ):
        return NO_MEMORY
    memset(copy.start, 0, (copy.ids + 2) * sizeof(int32_t))
    memset(copy.is_changed, 0, copy.columns)
    for j in range(copy.columns):
        column = matrix_column(matrix, j)
        for k in range(column.count):
            copy.start[column.index[k] + 2] += 1
    for k in range(copy.ids):
        copy.start[k + 2] += copy.start[k + 1]
    for j in range(copy.columns):
        column = matrix_column(matrix, j)
        for k in range(column.count):
            at = copy.start[column.index[k] + 1]
            copy.column[at], copy.value[at], copy.start[column.index[k] + 1] = j, column.value[k], at + 1
    copy.version, copy.changed_count, copy.detour = matrix.version, 0, 0
    copy.renewals += 1
    return OK


cdef const RowCopy* row_copy(Matrix* matrix, bint whole) noexcept nogil:
    """Return the copy, or NULL without memory for it. With `whole`, it leaves no column to be read from the matrix."""
    cdef const RowCopy* copy = &matrix.by_rows
    if has_row_copy(matrix):
        if whole:
            if not copy.changed_count and copy.columns == matrix.columns and copy.ids == id_count(matrix):
                return copy
        elif copy.detour <= MOST_DETOUR * <int64_t>copy.start[copy.ids] + copy.ids + copy.columns:
            return copy
    if copy_by_rows(matrix):
        return NULL
    return copy


cdef bint extend_row_copy(Matrix* matrix, const Matrix* transposed_rows) noexcept nogil:
    """Append the rows that a matrix without row ids is gaining. Return whether the copy has them now."""
    cdef RowCopy* copy = &matrix.by_rows
    cdef int32_t i, k, at
    cdef Entries row
    if not has_row_copy(matrix) or copy.ids != matrix.rows:
        return False
    cdef size_t entries = copy.start[copy.ids] + matrix_entries(transposed_rows)
    if (
        reserve_ahead(&copy.start, (matrix.rows + transposed_rows.columns + 2) * sizeof(int32_t))
        or reserve_ahead(&copy.column, entries * sizeof(int32_t))
        or reserve_ahead(&copy.value, entries * sizeof(Scalar))
    ):
        return False
    for i in range(transposed_rows.columns):
        row, at = matrix_column(transposed_rows, i), copy.start[copy.ids]
        for k in range(row.count):
            if row.index[k] < copy.columns:
                copy.column[at], copy.value[at] = row.index[k], row.value[k]
                at += 1
        copy.ids += 1
        copy.start[copy.ids] = at
    return True
