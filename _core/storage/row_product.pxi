# The product A^T y, for a matrix whose columns are never replaced. There are three ways to compute it:
#
#     by columns          one dot product with y for each column; it reads all of A
#     by rows             the sum of y_i times row i over the nonzeros of y, and then a scan for the nonzeros
#     by rows, listing    the same sum, which lists each column when it first meets it, and so needs no scan
#
# The lengths of the rows are counted first, so the choice rests on the true number of entries. The rows come from
# the RowCopy of matrix.pxd. New rows are appended to that copy. New columns are read by columns until that has cost
# as much as a new copy.

cdef enum:
    # These costs are in units of one entry of a dot product.
    ROW_ENTRY_COST = 2  # An entry of a row also loads and stores its sum.
    LINE_COST = 4  # The end of each row or column is a branch that is hard to predict.
    LISTED_ENTRY_COLUMNS = 6  # Listing and later clearing one entry costs about as much as scanning this many.


cdef int64_t multiply_by_columns(const Matrix* matrix, int32_t first, const Scalar* y, Vector* result) noexcept nogil:
    """Handle the columns from `first` on, and return the number of their entries."""
    cdef Scalar* sums = vector_values(result)
    cdef int32_t* listed = result.indices
    cdef Py_ssize_t j, k, count = result.count
    cdef int64_t entries = 0
    cdef Entries column
    cdef Scalar total
    for j in range(first, matrix.columns):
        column, total = matrix_column(matrix, <int32_t>j), 0
        for k in range(column.count):
            total = plus(total, times(y[column.index[k]], column.value[k]))
        sums[j], listed[count] = total + 0.0, <int32_t>j  # Adding 0 turns -0, which a Vector must not hold, into 0.
        count += total != 0
        entries += column.count
    result.count = <int32_t>count
    return entries


cdef void multiply_by_rows(const RowCopy* copy, const Vector* y, Vector* result) noexcept nogil:
    cdef Scalar* sums = vector_values(result)
    cdef const int32_t* column = copy.column
    cdef const Scalar* value = copy.value
    cdef Py_ssize_t n, i, at
    cdef Scalar factor
    for n in range(y.count):
        i = y.indices[n]
        factor = vector_values(y)[i]
        for at in range(copy.start[i], copy.start[i + 1]):
            sums[column[at]] += times(factor, value[at]) + 0.0
    result.count = list_large(sums, 1, copy.columns, 0, result.indices)


cdef void multiply_by_rows_listing(const RowCopy* copy, const Vector* y, Vector* result) noexcept nogil:
    """A sum that cancels is stored as -0 meanwhile, so only a column that is not yet listed has no bit set."""
    cdef Scalar* sums = vector_values(result)
    cdef int32_t* listed = result.indices
    cdef const int32_t* column = copy.column
    cdef const Scalar* value = copy.value
    cdef Py_ssize_t n, i, j, at, count = 0, kept = 0
    cdef Scalar factor, total
    for n in range(y.count):
        i = y.indices[n]
        factor = vector_values(y)[i]
        for at in range(copy.start[i], copy.start[i + 1]):
            j = column[at]
            listed[count] = <int32_t>j
            count += are_zero(sums + j, 1)
            total = sums[j] + factor * value[at]
            sums[j] = total if total != 0 else -0.0
    for n in range(count):
        j = listed[n]
        total = sums[j] + 0.0
        sums[j], listed[kept] = total, <int32_t>j
        kept += total != 0
    result.count = <int32_t>kept


cdef int64_t row_product(Matrix* matrix, const Vector* y, Vector* result) noexcept nogil:
    """Put A^T y into the first entries of `result`, and zeros after them.

    Return the number of entries read, or -1 if memory is short. The result is then unchanged.
    """
    cdef const RowCopy* copy = row_copy(matrix, False)
    cdef int64_t in_rows = 0, in_new_columns
    cdef int32_t n
    if not copy:
        return -1
    for n in range(y.count):
        in_rows += copy.start[y.indices[n] + 1] - copy.start[y.indices[n]]
    vector_clear(result)
    cdef int64_t cost_by_columns = copy.start[copy.ids] + LINE_COST * <int64_t>copy.columns
    if ROW_ENTRY_COST * in_rows + LINE_COST * <int64_t>y.count > cost_by_columns:
        return multiply_by_columns(matrix, 0, vector_values(y), result)
    if LISTED_ENTRY_COLUMNS * in_rows > copy.columns:
        multiply_by_rows(copy, y, result)
    else:
        multiply_by_rows_listing(copy, y, result)
    in_new_columns = multiply_by_columns(matrix, copy.columns, vector_values(y), result)
    matrix.by_rows.detour += in_new_columns + matrix.columns - copy.columns
    return in_rows + in_new_columns
