# Arithmetic on one right-hand side (a Scalar), on two at once, or on the LANES of an Octet. Cython compiles a function
# that takes a fused type once for each member, so that every solve is written only once.
#
# A limit has the type of what it bounds, and no imaginary part.

# The solves of a simplex pivot, which drop roundoff.
ctypedef fused Rhs:
    Scalar
    TwoScalars

# These, and the solves for many dense right-hand sides.
ctypedef fused AnyRhs:
    Scalar
    TwoScalars
    Octet


cdef inline int nrhs_of(AnyRhs x) noexcept nogil:
    return sizeof(x) // sizeof(Scalar)


cdef inline void clear(AnyRhs* x) noexcept nogil:
    if AnyRhs is Scalar:
        x[0] = 0
    elif AnyRhs is TwoScalars:
        x[0] = two_of(0, 0)
    else:
        x[0] = octet_of(0)


cdef inline AnyRhs times(AnyRhs x, Scalar factor) noexcept nogil:
    if AnyRhs is Scalar:
        return scalar_multiply(x, factor)
    elif AnyRhs is TwoScalars:
        return two_times(x, factor)
    else:
        return lanes_times(x, factor)


cdef inline AnyRhs times_real(AnyRhs x, double factor) noexcept nogil:
    if AnyRhs is Scalar:
        return scalar_scale(x, factor)
    elif AnyRhs is TwoScalars:
        return two_scale(x, pair_of(factor, factor))
    else:
        return octet_scale(x, factor)


cdef inline AnyRhs plus(AnyRhs x, AnyRhs y) noexcept nogil:
    if AnyRhs is Scalar:
        return scalar_add(x, y)
    elif AnyRhs is TwoScalars:
        return two_add(x, y)
    else:
        return octet_add(x, y)


cdef inline AnyRhs minus(AnyRhs x, AnyRhs y) noexcept nogil:
    if AnyRhs is Scalar:
        return scalar_subtract(x, y)
    elif AnyRhs is TwoScalars:
        return two_subtract(x, y)
    else:
        return octet_subtract(x, y)


cdef inline bint exceeds(AnyRhs x, AnyRhs limit) noexcept nogil:
    """Whether any component is above its limit in magnitude, or is NaN."""
    if AnyRhs is Scalar:
        return not abs1(x) <= real_part(limit)
    elif AnyRhs is TwoScalars:
        return two_exceeds(x, limit)
    else:
        return True


cdef inline AnyRhs without_small(AnyRhs x, AnyRhs limit) noexcept nogil:
    if AnyRhs is Scalar:
        return drop_small(x, real_part(limit))
    elif AnyRhs is TwoScalars:
        return two_drop_small(x, limit)
    else:
        return x


cdef inline bint are_zero(const Rhs* x, const int count) noexcept nogil:
    """Whether that many values in a row are all +0."""
    cdef uint64_t bits = 0, word = 0
    cdef size_t k
    for k in range(count * sizeof(Rhs) // sizeof(double)):
        memcpy(&word, <const double*>x + k, sizeof(double))
        bits |= word
    return not bits


cdef inline AnyRhs dot(AnyRhs* x, const int32_t* index, const Scalar* value, Py_ssize_t count) noexcept nogil:
    """The product of x with a sparse line. Four running sums hide the latency of the additions."""
    cdef AnyRhs a, b, c, d
    cdef Py_ssize_t k = 0
    clear(&a)
    b = c = d = a
    while k + 4 <= count:
        a = plus(a, times(x[index[k]], value[k]))
        b = plus(b, times(x[index[k + 1]], value[k + 1]))
        c = plus(c, times(x[index[k + 2]], value[k + 2]))
        d = plus(d, times(x[index[k + 3]], value[k + 3]))
        k += 4
    while k < count:
        a = plus(a, times(x[index[k]], value[k]))
        k += 1
    return plus(plus(a, b), plus(c, d))


cdef inline void subtract_line(
    AnyRhs* x, AnyRhs factor, const int32_t* index, const Scalar* value, Py_ssize_t count
) noexcept nogil:
    """x -= factor * line, whose indices are distinct."""
    cdef Py_ssize_t k = 0, i, j
    cdef AnyRhs a, b
    while k + 2 <= count:
        i, j = index[k], index[k + 1]
        a, b = minus(x[i], times(factor, value[k])), minus(x[j], times(factor, value[k + 1]))
        x[i], x[j] = a, b
        k += 2
    if k < count:
        x[index[k]] = minus(x[index[k]], times(factor, value[k]))


cdef inline Pair random_pair(uint64_t* state) noexcept nogil:
    """Two numbers with random signs and sizes in [1, 2), from Knuth's linear congruential generator."""
    state[0] = state[0] * <uint64_t>6364136223846793005 + <uint64_t>1442695040888963407
    cdef double a = <int32_t>(state[0] >> 32) / 2147483648.0, b = <int32_t>(state[0] >> 12) / 2147483648.0
    return pair_of(a + copysign(1, a), b + copysign(1, b))


cdef inline TwoScalars random_two(uint64_t* state) noexcept nogil:
    """Real numbers do for a complex matrix too: they probe both parts of a vector at once."""
    return two_of_reals(random_pair(state))


cdef inline double size_of_two(TwoScalars p) noexcept nogil:
    cdef Pair sizes = two_abs1(p)
    return pair_first(sizes) + pair_second(sizes)
