# Residuals of dense solutions; residual.pxd defines the backward error.
#
# Each product is a Pair of the sum and the sum of its terms' magnitudes, so one pass gives both B x and |B| |x|.
# Stored rank-one terms (matrix.pxd) are applied as u (v^T x), without being formed.


cdef inline void scatter_with_sizes(Pair* by_id, Entries line, double factor, double magnitude) noexcept nogil:
    """Add (factor * line, magnitude * |line|) to the pairs."""
    cdef int32_t k
    for k in range(line.count):
        by_id[line.index[k]] = pair_add(
            by_id[line.index[k]], pair_of(factor * line.value[k], magnitude * fabs(line.value[k]))
        )


cdef inline Pair sum_line(const double* by_id, Entries line) noexcept nogil:
    """Return (y^T line, |y|^T |line|), where y is `by_id`."""
    cdef Pair total = pair_of(0, 0)
    cdef double term
    cdef int32_t k
    for k in range(line.count):
        term = by_id[line.index[k]] * line.value[k]
        total = pair_add(total, pair_of(term, fabs(term)))
    return total


cdef void multiply(const Matrix* matrix, const double* x, Pair* by_id) noexcept nogil:
    """Leave (B x, |B| |x|) at each row's id."""
    cdef int32_t j, row_id
    memset(by_id, 0, residual_scratch(matrix))
    for j in range(matrix.columns):
        scatter_with_sizes(by_id, matrix_column(matrix, j), x[j], fabs(x[j]))
    for row_id in range(matrix.ids if matrix.uses_row_ids else 0):
        if matrix.row_of_id[row_id] < GONE:
            scatter_with_sizes(
                by_id,
                area_entries(&matrix.area, TERMS, -2 - matrix.row_of_id[row_id]),
                pair_first(by_id[row_id]),
                pair_second(by_id[row_id]),
            )


cdef inline Pair sum_line_with_sizes(const Pair* by_id, Entries line) noexcept nogil:
    """As `sum_line`, for a vector that brings its own magnitudes."""
    cdef Pair total = pair_of(0, 0)
    cdef int32_t k
    for k in range(line.count):
        total = pair_add(total, pair_multiply(by_id[line.index[k]], pair_of(line.value[k], fabs(line.value[k]))))
    return total


cdef void index_by_id(const Matrix* matrix, const double* y, Pair* by_id) noexcept nogil:
    """Make the vector whose products with the stored columns of a modified matrix are (B^T y, |B^T| |y|)."""
    cdef int32_t row_id, row
    for row_id in range(matrix.ids):  # a term names only older ids
        row = matrix.row_of_id[row_id]
        if row < GONE:
            by_id[row_id] = sum_line_with_sizes(by_id, area_entries(&matrix.area, TERMS, -2 - row))
        else:
            by_id[row_id] = pair_of(y[row], fabs(y[row])) if row >= 0 else pair_of(0, 0)


cdef inline double worse_error(double error, double residual, double size) noexcept nogil:
    """Take one more row into the backward error. A residual below DBL_MIN is underflow, and does not count."""
    if fabs(residual) <= error * size + DBL_MIN or residual == 0:
        return error
    return max(error, fabs(residual) / size) if fabs(residual) <= DBL_MAX else INFINITY


cdef double matrix_residual(
    const Matrix* matrix, bint transposed, const double* x, const double* b, double* residual, double* sizes,
    double* scratch,
) noexcept nogil:
    cdef Pair* by_id = <Pair*>scratch
    cdef double error = 0
    cdef Pair product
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
        residual[i] = b[i] - pair_first(product)
        sizes[i] = pair_second(product) + fabs(b[i])
        error = worse_error(error, residual[i], sizes[i])
    return error


cdef inline Pair dot_by_row(const Matrix* matrix, Entries line, const double* y) noexcept nogil:
    """As `sum_line`, for y indexed by row. Replaced rows and rank-one terms are skipped."""
    cdef Pair total = pair_of(0, 0)
    cdef int32_t k, row
    cdef double term
    for k in range(line.count):
        row = row_of(matrix, line.index[k])
        term = y[row] * line.value[k] if row >= 0 else 0
        total = pair_add(total, pair_of(term, fabs(term)))
    return total


cdef Pair bilinear_form(const Matrix* matrix, const double* y, const Vector* x, double* scratch) noexcept nogil:
    """Return y^T B x, and |y|^T (|B| + W) |x|, where W holds the ROUNDOFF magnitudes."""
    cdef bint has_terms = has_stored_terms(matrix)
    cdef Pair total = pair_of(0, 0), column
    cdef int32_t k, j
    if has_terms:
        index_by_id(matrix, y, <Pair*>scratch)
    for k in range(x.count):
        j = x.indices[k]
        if has_terms:
            column = sum_line_with_sizes(<Pair*>scratch, matrix_column(matrix, j))
        else:
            column = dot_by_row(matrix, matrix_column(matrix, j), y)
        column = pair_add(column, pair_of(0, pair_second(dot_by_row(matrix, matrix_roundoff(matrix, j), y))))
        total = pair_add(total, pair_multiply(column, pair_of(vector_values(x)[j], fabs(vector_values(x)[j]))))
    return total
