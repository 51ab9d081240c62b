# The triangular solve for a dense result, over Slices: x_r -= row r . x for each row in turn.
#
# One kernel serves all four solves, because U is sliced with a unit diagonal. With D its pivots and V = U D^-1,
#
#     U x = b       solve V y = b,  then x = D^-1 y; roundoff is dropped from y, which has the units of the rows
#     U^T x = b     solve V^T x = D^-1 b
#
# The steps of the dense block have been divided by its own solve, so their columns of V are those of U. An update
# deletes a pivot. That row of the slices is then zeroed, and they stay valid until the next factorization.


cdef extern from "simd/sliced_pairs.h" nogil:
    bint solve_pairs(const uint16_t* index, const uint16_t* end, const Scalar* value, Scalar* x) noexcept


cdef inline void solve_several(
    const SliceIndex* index, const SliceIndex* end, const Scalar* value, AnyRhs* x
) noexcept nogil:
    """For several right-hand sides or a complex one, which fill a vector register by themselves."""
    cdef const SliceIndex* rows
    cdef const SliceIndex* last
    cdef AnyRhs a, b, c, d
    while index < end:
        rows, last = index + 1, index + 5 + 4 * <Py_ssize_t>index[0]
        a, b = times(entry(x, index[5]), value[0]), times(entry(x, index[6]), value[1])
        c, d = times(entry(x, index[7]), value[2]), times(entry(x, index[8]), value[3])
        index, value = index + 9, value + 4
        while index != last:
            a, b = plus(a, times(entry(x, index[0]), value[0])), plus(b, times(entry(x, index[1]), value[1]))
            c, d = plus(c, times(entry(x, index[2]), value[2])), plus(d, times(entry(x, index[3]), value[3]))
            index, value = index + 4, value + 4
        if rows[0] == rows[1]:
            address(x, rows[0])[0] = minus(entry(x, rows[0]), plus(plus(a, b), plus(c, d)))
        else:
            store_four(
                x, rows, minus(entry(x, rows[0]), a), minus(entry(x, rows[1]), b), minus(entry(x, rows[2]), c),
                minus(entry(x, rows[3]), d),
            )


cdef inline void store_four(AnyRhs* x, const SliceIndex* rows, AnyRhs a, AnyRhs b, AnyRhs c, AnyRhs d) noexcept nogil:
    cdef Py_ssize_t i = rows[0], j = rows[1], k = rows[2], n = rows[3]
    address(x, i)[0], address(x, j)[0], address(x, k)[0], address(x, n)[0] = a, b, c, d


cdef inline TwoScalars gather_two(const Scalar* x, const SliceIndex* index) noexcept nogil:
    return two_of(entry(<Scalar*>x, index[0]), entry(<Scalar*>x, index[1]))


cdef inline void solve_one(
    const SliceIndex* index, const SliceIndex* end, const Scalar* value, Scalar* x
) noexcept nogil:
    """For one real right-hand side. Two rows share each vector register."""
    cdef const SliceIndex* rows
    cdef const SliceIndex* last
    cdef TwoScalars a, b
    while index < end:
        rows, last = index + 1, index + 5 + 4 * <Py_ssize_t>index[0]
        a = two_multiply(gather_two(x, index + 5), two_load(value))
        b = two_multiply(gather_two(x, index + 7), two_load(value + 2))
        index, value = index + 9, value + 4
        while index != last:
            a = two_add(a, two_multiply(gather_two(x, index), two_load(value)))
            b = two_add(b, two_multiply(gather_two(x, index + 2), two_load(value + 2)))
            index, value = index + 4, value + 4
        if rows[0] == rows[1]:
            a = two_add(a, b)
            address(x, rows[0])[0] -= two_first(a) + two_second(a)
        else:
            a, b = two_subtract(gather_two(x, rows), a), two_subtract(gather_two(x, rows + 2), b)
            store_four(x, rows, two_first(a), two_second(a), two_first(b), two_second(b))


cdef inline void solve_unit_triangle(const Slices* slices, const SliceIndex* index, AnyRhs* x) noexcept nogil:
    if AnyRhs is TwoScalars and SliceIndex is uint16_t:
        if solve_pairs(index, index + slices.index_size, slices.value, <Scalar*>x):
            return
    if AnyRhs is Scalar and PARTS == 1:
        solve_one(index, index + slices.index_size, slices.value, <Scalar*>x)
    else:
        solve_several(index, index + slices.index_size, slices.value, x)


cdef inline void divide_by_pivots(const Factors* factors, AnyRhs* x, AnyRhs limit) noexcept nogil:
    cdef int32_t step
    if AnyRhs is Octet:
        for step in range(factors.dense_start):
            x[step] = times(x[step], factors.reciprocal[step])
    else:
        scale_large(<Scalar*>x, nrhs_of(limit), factors.reciprocal, factors.dense_start, <Scalar*>&limit)


cdef inline void solve_sliced(
    const Slices* slices, const Factors* factors, int file, AnyRhs* x, AnyRhs limit
) noexcept nogil:
    """Finish the steps before the dense block."""
    cdef int32_t k
    if file == U_ROWS:
        divide_by_pivots(factors, x, times_real(limit, 0))
    for k in range(factors.deleted_count if file == U_COLUMNS else 0):
        clear(&x[factors.deleted[k]])
    if slices.is_narrow:
        solve_unit_triangle(slices, <const uint16_t*>slices.index, x)
    else:
        solve_unit_triangle(slices, <const int32_t*>slices.index, x)
    if file == U_COLUMNS:
        divide_by_pivots(factors, x, limit)
