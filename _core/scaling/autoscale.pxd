# Scaling before a factorization: whether to scale, and by which powers of two. Powers of two add no rounding errors.
# autoscale.pxi gives the procedure.

cdef enum:
    # Magnitudes within 2^18 of each other count as being in the same units. Threshold pivoting and the tolerances
    # compare across rows, and lose at most that factor.
    SAME_UNITS = 18

cdef extern from *:
    const double REMOTE "1e140"  # beyond it or its reciprocal, a product of two entries is near the limits of a double

# How much to do under the rule AUTOMATIC.
cdef enum Thoroughness:
    IF_NEEDED  # nothing, if all magnitudes or all shifts are within SAME_UNITS
    KEEP_ROWS  # start the matching from the rows as they are
    UNDO_UNITS  # start the matching from power means, which are the same in any units

# The matrix that is really factorized: R B C if `active`, with the factors in `scaling.shift`.
cdef struct ScaledCopy:
    bint active
    Thoroughness done  # IF_NEEDED if no matching was used
    double row_range  # the logarithm of the spread of R
    Scaling scaling
    Matrix scaled

cdef Status scale_by_rule(Scaling* scaling, ScalingOptions options) noexcept nogil
cdef Status find_automatic_shifts(
    Scaling* scaling, const Matrix* matrix, Thoroughness thoroughness, const double* row_weights, Poll poll
) noexcept nogil
cdef bint needs_power_means(const Matrix* matrix) noexcept nogil
cdef Status choose_scales(
    ScaledCopy* scaled_copy, const Matrix* matrix, ScalingRule rule, Thoroughness thoroughness,
    const double* row_weights, Poll poll,
) noexcept nogil
cdef double equilibrate_rows_first(const Matrix* matrix, double* row_scale, double* column_scale) noexcept nogil
cdef Status autoscale(
    ScaledCopy* scaled_copy, const Matrix* matrix, ScalingRule rule, Thoroughness thoroughness,
    const double* row_weights, Poll poll,
) noexcept nogil
cdef void scaled_copy_release(ScaledCopy* scaled_copy) noexcept nogil


cdef inline bint is_remote(const Matrix* matrix) noexcept nogil:
    return matrix.largest > REMOTE or matrix.largest < 1 / REMOTE


cdef inline bint may_need_scaling(const Matrix* matrix) noexcept nogil:
    return matrix.largest > 0 and (matrix.largest > matrix.smallest * (1 << SAME_UNITS) or is_remote(matrix))
