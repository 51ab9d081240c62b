# The residual of a sparse solution, at the cost of the entries of B that it meets.
#
# The matrix must have no stored rank-one terms. A product with the transpose reads the matrix's RowCopy.


cdef void subtract_columns(const Matrix* matrix, const Vector* x, Sum* total) noexcept nogil:
    """Subtract B x from the sum."""
    cdef int32_t n, k, row
    cdef Entries column
    for n in range(x.count):
        column = matrix_column(matrix, x.indices[n])
        for k in range(column.count):
            row = row_of(matrix, column.index[k])
            if row >= 0:
                add_term(total, row, -column.value[k] * vector_values(x)[x.indices[n]])


cdef void subtract_changed_column(Matrix* matrix, int32_t j, const Scalar* y, Sum* total) noexcept nogil:
    cdef Entries column = matrix_column(matrix, j)
    cdef int32_t k, row
    for k in range(column.count):
        row = row_of(matrix, column.index[k])
        if row >= 0:
            add_term(total, j, -column.value[k] * y[row])
    matrix.by_rows.detour += column.count + 1


cdef void subtract_rows(Matrix* matrix, const RowCopy* copy, const Vector* y, Sum* total) noexcept nogil:
    """Subtract B^T y from the sum, reading the columns that the RowCopy lacks from the matrix."""
    cdef const Scalar* values = vector_values(y)
    cdef int32_t n, at, row_id
    for n in range(y.count):
        row_id = id_of(matrix, y.indices[n])
        if row_id < copy.ids:  # a newer row has entries in changed columns only
            for at in range(copy.start[row_id], copy.start[row_id + 1]):
                if not copy.is_changed[copy.column[at]]:
                    add_term(total, copy.column[at], -copy.value[at] * values[y.indices[n]])
    for n in range(copy.changed_count):
        subtract_changed_column(matrix, copy.changed[n], values, total)
    for n in range(copy.columns, matrix.columns):
        subtract_changed_column(matrix, n, values, total)


cdef double sparse_residual(
    Matrix* matrix, bint transposed, const Vector* x, Entries b, double negligible, Vector* residual, Sum* workspace
) noexcept nogil:
    """Return the backward error. A row whose own backward error is at most `negligible` is left out of `residual`.

    Without memory the error counts as infinite.
    """
    cdef const RowCopy* copy = row_copy(matrix, False) if transposed else NULL
    cdef size_t rows = matrix.rows | SIZE_ROUNDING
    cdef double error = 0
    cdef int32_t k, row
    cdef SizedSum total
    if (
        (transposed and not copy)
        or reserve_zeroed(&workspace.totals, rows * sizeof(SizedSum))
        or reserve(&workspace.rows, (rows + 1) * sizeof(int32_t))
    ):
        return INFINITY
    for k in range(b.count):
        add_term(workspace, b.index[k], b.value[k])
    if transposed:
        subtract_rows(matrix, copy, x, workspace)
    else:
        subtract_columns(matrix, x, workspace)
    vector_clear(residual)
    for k in range(workspace.count):
        row = workspace.rows[k]
        total, workspace.totals[row] = workspace.totals[row], sized_of(0, 0)
        error = worse_error(error, sized_value(total), sized_size(total))
        if not abs1(sized_value(total)) <= negligible * sized_size(total):
            vector_push(residual, row, sized_value(total))
    workspace.count = 0
    return error
