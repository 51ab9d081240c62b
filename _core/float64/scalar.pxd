# The scalar of the real build, and the arithmetic that Cython's operators do not give for both types.
#
# Every folder above this one is compiled twice: with this file, and with complex128/scalar.pxd, which defines the same
# names. The compiler refuses to compare a complex number or to assign it to a double, so a mix-up fails that build.

ctypedef double Scalar

cdef enum:
    PARTS = 1  # doubles in a Scalar
    LANES = 8  # Scalars in an Octet
    ABS1_EXCESS = 1  # the most by which abs1(a) abs1(b) exceeds |a b|

cdef extern from "simd/number.h" nogil:
    double abs1 "fabs"(Scalar x) noexcept  # |Re x| + |Im x|, the magnitude by which everything is compared
    double modulus "fabs"(Scalar x) noexcept  # for the few formulas that need |a b| = |a| |b|
    Scalar conjugate "number_real"(Scalar x) noexcept
    Scalar scalar_add "number_add"(Scalar x, Scalar y) noexcept  # this and the next two use vector instructions
    Scalar scalar_subtract "number_subtract"(Scalar x, Scalar y) noexcept
    Scalar scalar_multiply "number_multiply"(Scalar x, Scalar y) noexcept
    Scalar scalar_scale "number_multiply"(Scalar x, double factor) noexcept
    Scalar scalar_ldexp "ldexp"(Scalar x, int power) noexcept
    Scalar drop_small "number_drop_small"(Scalar x, double limit) noexcept
    double real_part "number_real"(Scalar x) noexcept

    # Two right-hand sides, or an entry of L and one of U.
    ctypedef struct TwoScalars "Pair":
        pass

    TwoScalars two_of "pair_of"(Scalar a, Scalar b) noexcept
    TwoScalars two_of_reals "same_pair"(Pair p) noexcept
    TwoScalars two_load "pair_load"(const Scalar* at) noexcept
    Scalar two_first "pair_first"(TwoScalars p) noexcept
    Scalar two_second "pair_second"(TwoScalars p) noexcept
    TwoScalars two_swap "pair_swap"(TwoScalars p) noexcept
    TwoScalars two_add "pair_add"(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_subtract "pair_subtract"(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_multiply "pair_multiply"(TwoScalars p, TwoScalars q) noexcept
    TwoScalars two_times "pair_times"(TwoScalars p, Scalar factor) noexcept
    TwoScalars two_scale "pair_multiply"(TwoScalars p, Pair factors) noexcept
    TwoScalars two_abs_parts "pair_abs"(TwoScalars p) noexcept  # |Re| + i |Im|
    Pair two_sum_parts "same_pair"(TwoScalars p) noexcept  # Re + Im
    Pair two_abs1 "pair_abs"(TwoScalars p) noexcept
    bint two_exceeds "pair_exceeds"(TwoScalars p, TwoScalars limit) noexcept
    TwoScalars two_drop_small "pair_drop_small"(TwoScalars p, TwoScalars limit) noexcept

    # A sum, and the sum of the magnitudes of its terms.
    ctypedef struct SizedSum "Pair":
        pass

    SizedSum sized_of "pair_of"(Scalar value, double size) noexcept
    Scalar sized_value "pair_first"(SizedSum total) noexcept
    double sized_size "pair_second"(SizedSum total) noexcept
    SizedSum sized_add "pair_add"(SizedSum one, SizedSum other) noexcept
    SizedSum sized_multiply "pair_multiply"(SizedSum one, SizedSum other) noexcept

    # An Octet as LANES Scalars.
    Octet lanes_of "octet_of"(Scalar value) noexcept
    Octet lanes_load "octet_load"(const Scalar* at, Py_ssize_t stride) noexcept
    void lanes_store "octet_store"(Scalar* at, Py_ssize_t stride, Octet x) noexcept
    Octet lanes_multiply "octet_multiply"(Octet x, Octet y) noexcept
    Octet lanes_times "octet_scale"(Octet x, Scalar factor) noexcept
    Octet lanes_sum_parts "same_octet"(Octet x) noexcept  # Re + Im, in each part
