# A view of L and U where a factorization has left them, before they replace the Factors. Every way of factorizing
# hands one to the test of singularity, factor/roundoff_pivots.pxi.
#
# The view may leave out first steps that changed no entry, as their pivots are the caller's own data. Its rows have
# any numbering, and there may be more rows than steps.

# The lines of L or of U by step, without the diagonal and without the dense block.
cdef struct Triangle:
    const SharedLine* lines
    const int32_t* index
    const Scalar* value

cdef struct Triangles:
    int32_t first  # the steps before it are left out
    int32_t steps
    int32_t rows
    Triangle lower  # by columns
    Triangle upper  # by columns, or with `upper_by_rows` by rows; every row then has the number of its step
    bint upper_by_rows
    const Scalar* pivot
    const double* magnitude  # by step: the largest input in its column
    double growth  # of U over those magnitudes
    const int32_t* row_of_step
    const int32_t* step_of_row  # negative for a row without a pivot
    int32_t dense_start  # the steps from here on are the first columns of a block in LAPACK's layout
    int32_t dense_rows
    const int32_t* dense_row
    const Scalar* dense

cdef extern from *:
    # A pivot below this fraction of its estimated sensitivity may be roundoff. The margin over eps covers unlucky
    # random numbers, and the factors' own growth is counted apart.
    const double SUSPICIOUS "1e-13"
    # A pivot that is roundoff shows a dependent column only if it is below this fraction of the column, about
    # sqrt(eps). A larger one has been spoiled by an ill-conditioned block before it.
    const double SMALL_PIVOT_RATIO "1e-8"


cdef inline bint is_suspicious(Scalar pivot, double growth, double y_size, double x_size) noexcept nogil:
    """The screen of factor/roundoff_pivots.pxi, for estimates of the norms of y and x. It fails on NaN."""
    return not abs1(pivot) > SUSPICIOUS * growth * y_size * x_size
