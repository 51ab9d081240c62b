# A view of L and U where a factorization has left them, before they replace the Factors. Every way of factorizing
# hands one to the test of singularity, factor/roundoff_pivots.pxi.
#
# The view may leave out first steps that changed no entry, as their pivots are the caller's own data. Its rows have
# any numbering, and there may be more rows than steps.

# The columns of L or of U by step, without the diagonal and without the dense block.
cdef struct Triangle:
    const int32_t* start
    const int32_t* end
    const int32_t* row
    const double* value

cdef struct Triangles:
    int32_t steps
    int32_t rows
    Triangle lower
    Triangle upper
    const double* pivot
    const double* magnitude  # by step: the largest input in its column
    double growth  # of U over those magnitudes
    const int32_t* row_of_step
    const int32_t* step_of_row  # negative for a row without a pivot
    int32_t dense_start  # the steps from here on are the first columns of a block in LAPACK's layout
    int32_t dense_rows
    const int32_t* dense_row
    const double* dense

cdef extern from *:
    # A pivot below this fraction of its estimated sensitivity may be roundoff. The margin over eps covers unlucky
    # random numbers, and the factors' own growth is counted apart.
    const double SUSPICIOUS "1e-13"


cdef inline bint is_suspicious(double pivot, double growth, double y_size, double x_size) noexcept nogil:
    """The screen of factor/roundoff_pivots.pxi, for estimates of the norms of y and x. It fails on NaN."""
    return not fabs(pivot) > SUSPICIOUS * growth * y_size * x_size
