# Residuals of dense solutions; residual.pxd defines the backward error.
#
# Each product is a SizedSum, so one pass gives both B x and |B| |x|.
# Stored rank-one terms (matrix.pxd) are applied as u (v^T x), without being formed.


cdef inline void scatter_with_sizes(SizedSum* by_id, Entries line, Scalar factor, double magnitude) noexcept nogil:
    """Add (factor * line, magnitude * |line|) to the sums."""
    cdef int32_t k
    for k in range(line.count):
        by_id[line.index[k]] = sized_add(
            by_id[line.index[k]], sized_of(times(factor, line.value[k]), magnitude * abs1(line.value[k]))
        )


cdef inline SizedSum sum_line(const Scalar* by_id, Entries line) noexcept nogil:
    """Return (y^T line, |y|^T |line|), where y is `by_id`."""
    cdef SizedSum total = sized_of(0, 0)
    cdef Scalar term
    cdef int32_t k
    for k in range(line.count):
        term = times(by_id[line.index[k]], line.value[k])
        total = sized_add(total, sized_term(term))
    return total


cdef void multiply(const Matrix* matrix, const Scalar* x, SizedSum* by_id) noexcept nogil:
    """Leave (B x, |B| |x|) at each row's id."""
    cdef int32_t j, row_id
    memset(by_id, 0, residual_scratch(matrix))
    for j in range(matrix.columns):
        scatter_with_sizes(by_id, matrix_column(matrix, j), x[j], abs1(x[j]))
    for row_id in range(matrix.ids if matrix.uses_row_ids else 0):
        if matrix.row_of_id[row_id] < GONE:
            scatter_with_sizes(
                by_id,
                area_entries(&matrix.area, TERMS, -2 - matrix.row_of_id[row_id]),
                sized_value(by_id[row_id]),
                sized_size(by_id[row_id]),
            )


cdef inline SizedSum sum_line_with_sizes(const SizedSum* by_id, Entries line) noexcept nogil:
    """As `sum_line`, for a vector that brings its own magnitudes."""
    cdef SizedSum total = sized_of(0, 0)
    cdef int32_t k
    for k in range(line.count):
        total = sized_add(total, sized_multiply(by_id[line.index[k]], sized_term(line.value[k])))
    return total


cdef void index_by_id(const Matrix* matrix, const Scalar* y, SizedSum* by_id) noexcept nogil:
    """Make the vector whose products with the stored columns of a modified matrix are (B^T y, |B^T| |y|)."""
    cdef int32_t row_id, row
    for row_id in range(matrix.ids):  # a term names only older ids
        row = matrix.row_of_id[row_id]
        if row < GONE:
            by_id[row_id] = sum_line_with_sizes(by_id, area_entries(&matrix.area, TERMS, -2 - row))
        else:
            by_id[row_id] = sized_term(y[row]) if row >= 0 else sized_of(0, 0)


cdef inline double worse_error(double error, Scalar residual, double size) noexcept nogil:
    """Take one more row into the backward error. A residual below DBL_MIN is underflow, and does not count."""
    if abs1(residual) <= error * size + DBL_MIN or residual == 0:
        return error
    return max(error, abs1(residual) / size) if abs1(residual) <= DBL_MAX else INFINITY


cdef double matrix_residual(
    const Matrix* matrix, bint transposed, const Scalar* x, const Scalar* b, Scalar* residual, double* sizes,
    Scalar* scratch,
) noexcept nogil:
    cdef SizedSum* by_id = <SizedSum*>scratch
    cdef double error = 0
    cdef SizedSum product
    cdef int32_t i
    if not transposed:
        multiply(matrix, x, by_id)
    elif matrix.uses_row_ids:
        index_by_id(matrix, x, by_id)
    for i in range(matrix.rows):
        if not transposed:
            product = by_id[id_of(matrix, i)]
        elif matrix.uses_row_ids:
            product = sum_line_with_sizes(by_id, matrix_column(matrix, i))
        else:
            product = sum_line(x, matrix_column(matrix, i))
        residual[i] = b[i] - sized_value(product)
        sizes[i] = sized_size(product) + abs1(b[i])
        error = worse_error(error, residual[i], sizes[i])
    return error


cdef inline SizedSum dot_by_row(const Matrix* matrix, Entries line, const Scalar* y) noexcept nogil:
    """As `sum_line`, for y indexed by row. Replaced rows and rank-one terms are skipped."""
    cdef SizedSum total = sized_of(0, 0)
    cdef int32_t k, row
    cdef Scalar term
    for k in range(line.count):
        row = row_of(matrix, line.index[k])
        term = y[row] * line.value[k] if row >= 0 else 0
        total = sized_add(total, sized_term(term))
    return total


cdef SizedSum bilinear_form(const Matrix* matrix, const Scalar* y, const Vector* x, Scalar* scratch) noexcept nogil:
    """Return y^T B x, and |y|^T (|B| + W) |x|, where W holds the ROUNDOFF magnitudes."""
    cdef bint has_terms = has_stored_terms(matrix)
    cdef SizedSum total = sized_of(0, 0), column
    cdef int32_t k, j
    if has_terms:
        index_by_id(matrix, y, <SizedSum*>scratch)
    for k in range(x.count):
        j = x.indices[k]
        if has_terms:
            column = sum_line_with_sizes(<SizedSum*>scratch, matrix_column(matrix, j))
        else:
            column = dot_by_row(matrix, matrix_column(matrix, j), y)
        column = sized_add(column, sized_of(0, sized_size(dot_by_row(matrix, matrix_roundoff(matrix, j), y))))
        total = sized_add(total, sized_multiply(column, sized_term(vector_values(x)[j])))
    return total
