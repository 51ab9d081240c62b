# The scalar of the complex build. float64/scalar.pxd has the same names, and says what they are for.
#
# The build sets CYTHON_CCOMPLEX=0, so every compiler gets Cython's own struct and operators. Its product has no checks
# for NaN, and its quotient is Smith's, which does not square the divisor.
#
# R. L. Smith, "Algorithm 116: complex division", Communications of the ACM 5 (1962), 435.

from libc.math cimport fabs, hypot, ldexp

ctypedef double complex Scalar

cdef enum:
    PARTS = 2
    LANES = 4
    ABS1_EXCESS = 2

cdef struct SizedSum:
    Scalar value
    double size

cdef extern from "simd/complex_vectors.h" nogil:
    ctypedef struct TwoScalars "TwoNumbers":
        Pair first
        Pair second

    Pair number_times(Pair x, double real, double imag) noexcept
    Pair number_drop_small(Pair x, double limit) noexcept
    TwoScalars two_numbers(Pair a, Pair b) noexcept
    TwoScalars two_of_reals(Pair p) noexcept
    TwoScalars two_load(const Scalar* at) noexcept
    TwoScalars two_swap(TwoScalars p) noexcept
    TwoScalars two_add(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_subtract(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_multiply(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_times_parts "two_times"(TwoScalars p, double real, double imag) noexcept
    TwoScalars two_scale(TwoScalars p, Pair factors) noexcept
    TwoScalars two_abs_parts(TwoScalars p) noexcept
    Pair two_sum_parts(TwoScalars p) noexcept
    Pair two_abs1(TwoScalars p) noexcept
    bint two_exceeds(TwoScalars p, TwoScalars limit) noexcept
    TwoScalars two_drop_small(TwoScalars p, TwoScalars limit) noexcept
    Octet four_of(double real, double imag) noexcept
    Octet four_times(Octet x, double real, double imag) noexcept
    Octet lanes_load "four_load"(const Scalar* at, Py_ssize_t stride) noexcept
    void lanes_store "four_store"(Scalar* at, Py_ssize_t stride, Octet x) noexcept
    Octet lanes_multiply "four_multiply"(Octet x, Octet y) noexcept
    Octet lanes_sum_parts "four_sum_parts"(Octet x) noexcept


cdef inline Pair parts_of(Scalar x) noexcept nogil:
    return pair_load(<double*>&x)


cdef inline Scalar from_parts(Pair parts) noexcept nogil:
    cdef Scalar x = 0
    pair_store(<double*>&x, parts)
    return x


cdef inline double abs1(Scalar x) noexcept nogil:
    return fabs(x.real) + fabs(x.imag)


cdef inline double modulus(Scalar x) noexcept nogil:
    return hypot(x.real, x.imag)


cdef inline Scalar conjugate(Scalar x) noexcept nogil:
    return x.conjugate()


cdef inline Scalar scalar_add(Scalar x, Scalar y) noexcept nogil:
    return from_parts(pair_add(parts_of(x), parts_of(y)))


cdef inline Scalar scalar_subtract(Scalar x, Scalar y) noexcept nogil:
    return from_parts(pair_subtract(parts_of(x), parts_of(y)))


cdef inline Scalar scalar_multiply(Scalar x, Scalar y) noexcept nogil:
    return from_parts(number_times(parts_of(x), y.real, y.imag))


cdef inline Scalar scalar_scale(Scalar x, double factor) noexcept nogil:
    return from_parts(pair_multiply(parts_of(x), pair_of(factor, factor)))


cdef inline Scalar scalar_ldexp(Scalar x, int power) noexcept nogil:
    return from_parts(pair_of(ldexp(x.real, power), ldexp(x.imag, power)))


cdef inline Scalar drop_small(Scalar x, double limit) noexcept nogil:
    return from_parts(number_drop_small(parts_of(x), limit))


cdef inline double real_part(Scalar x) noexcept nogil:
    return x.real


cdef inline TwoScalars two_of(Scalar a, Scalar b) noexcept nogil:
    return two_numbers(parts_of(a), parts_of(b))


cdef inline Scalar two_first(TwoScalars p) noexcept nogil:
    return from_parts(p.first)


cdef inline Scalar two_second(TwoScalars p) noexcept nogil:
    return from_parts(p.second)


cdef inline TwoScalars two_times(TwoScalars p, Scalar factor) noexcept nogil:
    return two_times_parts(p, factor.real, factor.imag)


cdef inline SizedSum sized_of(Scalar value, double size) noexcept nogil:
    return SizedSum(value, size)


cdef inline Scalar sized_value(SizedSum total) noexcept nogil:
    return total.value


cdef inline double sized_size(SizedSum total) noexcept nogil:
    return total.size


cdef inline SizedSum sized_add(SizedSum one, SizedSum other) noexcept nogil:
    return SizedSum(scalar_add(one.value, other.value), one.size + other.size)


cdef inline SizedSum sized_multiply(SizedSum one, SizedSum other) noexcept nogil:
    return SizedSum(scalar_multiply(one.value, other.value), one.size * other.size)


cdef inline Octet lanes_of(Scalar value) noexcept nogil:
    return four_of(value.real, value.imag)


cdef inline Octet lanes_times(Octet x, Scalar factor) noexcept nogil:
    return four_times(x, factor.real, factor.imag)
