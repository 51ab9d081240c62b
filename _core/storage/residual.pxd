# The residual r = b - B x, and the componentwise backward error of x,
#
#     max over i of  |r_i| / (|B| |x| + |b|)_i.
#
# It is the least relative change of the entries of B and b that makes x exact, and it is the same in any units.
# The functions return infinity for it if the residual overflows, or if b or x is not finite.
#
# W. Oettli and W. Prager, "Compatibility of approximate solution of linear equations with given error bounds for
# coefficients and right-hand sides", Numerische Mathematik 6 (1964), 405-409.

# A sparse accumulator: for each index, the total and the sum of the magnitudes that went into it.
cdef struct Sum:
    SizedSum* totals  # zero between uses
    int32_t* rows  # those in use
    int32_t count

# `sizes` receives |B| |x| + |b|.
cdef double matrix_residual(
    const Matrix* matrix, bint transposed, const Scalar* x, const Scalar* b, Scalar* residual, double* sizes,
    Scalar* scratch,
) noexcept nogil
cdef SizedSum bilinear_form(const Matrix* matrix, const Scalar* y, const Vector* x, Scalar* scratch) noexcept nogil
cdef double sparse_residual(
    Matrix* matrix, bint transposed, const Vector* x, Entries b, double negligible, Vector* residual, Sum* workspace
) noexcept nogil


cdef inline size_t residual_scratch(const Matrix* matrix) noexcept nogil:
    """The size in bytes of the `scratch` arguments above."""
    return <size_t>id_count(matrix) * sizeof(SizedSum)


cdef inline void add_term(Sum* total, int32_t row, Scalar term) noexcept nogil:
    if term != 0:
        total.rows[total.count] = row
        total.count += sized_size(total.totals[row]) == 0
        total.totals[row] = sized_add(total.totals[row], sized_term(term))
