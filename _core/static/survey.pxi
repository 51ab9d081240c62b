# Quick looks at a matrix, by which the engine chooses how to order it.

# A diagonal entry is strong if it is at least this fraction of its column's largest, as a Markowitz pivot must be.
cdef double STRONG_DIAGONAL = 0.1

cdef enum:
    SAMPLED_COLUMNS = 100  # enough to tell the share of mirrored entries to within a tenth


cdef Survey survey_diagonal(const Matrix* matrix, const double* row_scale) noexcept nogil:
    """`row_scale` may be NULL."""
    cdef Survey survey = Survey(0, 0, 0)
    cdef int32_t j, k
    cdef Entries column
    cdef double size, diagonal, largest
    for j in range(matrix.columns):
        column, diagonal, largest = matrix_column(matrix, j), 0, 0
        for k in range(column.count):
            size = abs1(column.value[k]) * (row_scale[column.index[k]] if row_scale else 1)
            largest, diagonal = max(largest, size), max(diagonal, size * (column.index[k] == j))
        survey.entries += column.count
        survey.missing += diagonal == 0
        survey.weak += diagonal <= STRONG_DIAGONAL * largest
    return survey


cdef double sample_symmetry(const Matrix* matrix) noexcept nogil:
    """Estimate the share of the entries off the diagonal whose mirror image is an entry too."""
    cdef int32_t n, j, i, k, sampled = 0, mirrored = 0, samples = min(matrix.columns, <int32_t>SAMPLED_COLUMNS)
    cdef Entries column
    for n in range(samples):
        j = <int32_t>(<int64_t>n * matrix.columns // samples)
        column = matrix_column(matrix, j)
        i = column.index[n % column.count] if column.count else j
        if i == j and column.count:  # a regular pattern could otherwise show only its diagonal
            i = column.index[(n + 1) % column.count]
        if i != j:
            column, sampled = matrix_column(matrix, i), sampled + 1
            for k in range(column.count):
                mirrored += column.index[k] == j
    return mirrored / <double>max(sampled, 1)
