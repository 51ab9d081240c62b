# The test |b - B x| <= bound (|B| |x| + |b|) of storage/residual.pxd, over Slices of B. It serves a matrix that is
# solved with many times, and only says yes or no: a solution that fails has its residual computed in full.
#
# The amounts by which rows exceed their bounds are added up. So the total is 0 if all pass, and NaN after an overflow.


cdef inline Pair excess_of(TwoScalars b, TwoScalars product, TwoScalars size, double bound) noexcept nogil:
    cdef Pair excess = two_sum_parts(
        minus(two_abs_parts(minus(b, product)), times_real(plus(size, two_abs_parts(b)), bound))
    )
    return pair_add(excess, pair_abs(excess))


cdef inline double total_excess_of_one(
    const Slices* slices, const SliceIndex* index, const Scalar* x, const Scalar* b, double bound
) noexcept nogil:
    cdef const SliceIndex* end = index + slices.index_size
    cdef const SliceIndex* rows
    cdef const SliceIndex* last
    cdef const Scalar* value = slices.value
    cdef TwoScalars low, high, low_size, high_size, low_term, high_term
    cdef Pair excess, total = pair_of(0, 0)
    while index < end:
        rows, last, index = index + 1, index + 5 + 4 * <Py_ssize_t>index[0], index + 5
        low = high = low_size = high_size = two_of(0, 0)
        while index < last:
            low_term = two_multiply(gather_two(x, index), two_load(value))
            high_term = two_multiply(gather_two(x, index + 2), two_load(value + 2))
            low, low_size = plus(low, low_term), plus(low_size, two_abs_parts(low_term))
            high, high_size = plus(high, high_term), plus(high_size, two_abs_parts(high_term))
            index, value = index + 4, value + 4
        if rows[0] == rows[1]:
            low, low_size = plus(low, high), plus(low_size, high_size)
            low, low_size = plus(low, two_swap(low)), plus(low_size, two_swap(low_size))
            high, high_size = low, low_size
        excess = excess_of(gather_two(b, rows), low, low_size, bound)
        total = pair_add(total, pair_add(excess, excess_of(gather_two(b, rows + 2), high, high_size, bound)))
    return pair_first(total) + pair_second(total)


cdef bint meets_bound(const Slices* slices, const Scalar* x, const Scalar* b, double bound) noexcept nogil:
    if slices.is_narrow:
        return total_excess_of_one(slices, <const uint16_t*>slices.index, x, b, bound) <= DBL_MIN
    return total_excess_of_one(slices, <const int32_t*>slices.index, x, b, bound) <= DBL_MIN


cdef inline Octet excess_in_row(
    const SliceIndex* index, const Scalar* value, Py_ssize_t count, Py_ssize_t stride, const Octet* x, Octet b,
    double bound,
) noexcept nogil:
    cdef Octet term, size = octet_abs(b)
    cdef Py_ssize_t k
    for k in range(count):
        term = lanes_times(entry(<Octet*>x, index[k * stride]), value[k * stride])
        b, size = octet_subtract(b, term), octet_add(size, octet_abs(term))
    term = lanes_sum_parts(octet_subtract(octet_abs(b), octet_scale(size, bound)))
    return octet_add(term, octet_abs(term))


cdef inline Octet total_excess(
    const Slices* slices, const SliceIndex* index, const Octet* x, const Octet* b, double bound
) noexcept nogil:
    cdef const SliceIndex* end = index + slices.index_size
    cdef const Scalar* value = slices.value
    cdef Octet total = octet_of(0)
    cdef Py_ssize_t place, length, row
    while index < end:
        length = index[0]
        if index[1] == index[2]:
            total = octet_add(total, excess_in_row(index + 5, value, 4 * length, 1, x, b[index[1] // 2], bound))
        else:
            for place in range(4):
                row = index[1 + place] // 2
                total = octet_add(total, excess_in_row(index + 5 + place, value + place, length, 4, x, b[row], bound))
        index, value = index + 5 + 4 * length, value + 4 * length
    return total


cdef inline void find_excess(
    const Slices* slices, const Octet* x, const Octet* b, double bound, Scalar* excess
) noexcept nogil:
    if slices.is_narrow:
        lanes_store(excess, 1, total_excess(slices, <const uint16_t*>slices.index, x, b, bound))
    else:
        lanes_store(excess, 1, total_excess(slices, <const int32_t*>slices.index, x, b, bound))


cdef Avx2 find_excess_avx2(
    const Slices* slices, const Octet* x, const Octet* b, double bound, Scalar* excess
) noexcept nogil:
    find_excess(slices, x, b, bound, excess)


cdef void sliced_residuals(
    const Slices* slices, const Octet* x, const Octet* b, double bound, Scalar* excess
) noexcept nogil:
    """For each of LANES systems, set `excess` to 0 if its backward error is at most `bound`."""
    if has_avx2():
        find_excess_avx2(slices, x, b, bound, excess)
    else:
        find_excess(slices, x, b, bound, excess)
