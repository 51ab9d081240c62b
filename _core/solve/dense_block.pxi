# Triangular solves with the dense block of the Factors, four columns at a time (simd/gemv4.h).
#
# BLAS would read the block once for each right-hand side, and could not skip zeros or deleted pivots.


cdef extern from "simd/gemv4.h" nogil:
    void gemv4_subtract(int n, const Scalar* panel, Py_ssize_t lead, const Scalar* x, Scalar* y) noexcept
    void gemv4_subtract_twice(int n, const Scalar* panel, Py_ssize_t lead, const Scalar* x, Scalar* y) noexcept
    void gemv4_subtract_transposed(int n, const Scalar* panel, Py_ssize_t lead, const Scalar* x, Scalar* y) noexcept


cdef inline int64_t subtract_four_columns(
    const Scalar* panel, Py_ssize_t n, int rows, const Scalar* x, Scalar* y, int nrhs
) noexcept nogil:
    cdef bint nonzero = False
    cdef int side
    for side in range(nrhs):
        nonzero |= x[side * n] != 0 or x[side * n + 1] != 0 or x[side * n + 2] != 0 or x[side * n + 3] != 0
    if not nonzero:
        return 0
    if nrhs == 1:
        gemv4_subtract(rows, panel, n, x, y)
    else:
        gemv4_subtract_twice(rows, panel, n, x, y)
    return 4 * rows


cdef int64_t solve_lower(const Scalar* a, Py_ssize_t n, Scalar* y, int nrhs) noexcept nogil:
    cdef Py_ssize_t first = 0, end, i, j, side
    cdef int64_t read = 0
    while first < n:
        end = min(first + 4, n)
        for side in range(nrhs):
            for j in range(first, end):
                for i in range(j + 1, end):
                    y[side * n + i] -= a[j * n + i] * y[side * n + j]
        if end < n:
            read += subtract_four_columns(a + first * n + end, n, <int>(n - end), y + first, y + end, nrhs)
        first = end
    return read


cdef int64_t solve_upper(const Scalar* a, Py_ssize_t n, const Scalar* reciprocal, Scalar* y, int nrhs) noexcept nogil:
    cdef Py_ssize_t first, end = n, i, j, side
    cdef int64_t read = 0
    while end > 0:
        first = max(end - 4, 0)
        for side in range(nrhs):
            for j in range(end - 1, first - 1, -1):
                y[side * n + j] *= reciprocal[j]
                for i in range(first, j):
                    y[side * n + i] -= a[j * n + i] * y[side * n + j]
        if first > 0:
            read += subtract_four_columns(a + first * n, n, <int>first, y + first, y, nrhs)
        end = first
    return read


cdef int64_t solve_upper_transposed(const Scalar* a, Py_ssize_t n, const Scalar* reciprocal, Scalar* y) noexcept nogil:
    cdef Py_ssize_t top = 0, first, end, i, j
    while top < n and y[top] == 0:
        top += 1
    first, end = top, top + (n - top) % 4
    while first < n:
        if first > top:
            gemv4_subtract_transposed(<int>(first - top), a + first * n + top, n, y + top, y + first)
        for j in range(first, end):
            for i in range(first, j):
                y[j] -= a[j * n + i] * y[i]
            y[j] *= reciprocal[j]
        first, end = end, end + 4
    return (n - top) * (n - top) // 2


cdef int64_t solve_lower_transposed(const Scalar* a, Py_ssize_t n, Scalar* y) noexcept nogil:
    cdef Py_ssize_t bottom = n, first, end, i, j
    while bottom > 0 and y[bottom - 1] == 0:
        bottom -= 1
    first, end = bottom - bottom % 4, bottom
    while end > 0:
        if end < bottom:
            gemv4_subtract_transposed(<int>(bottom - end), a + first * n + end, n, y + end, y + first)
        for j in range(end - 1, first - 1, -1):
            for i in range(j + 1, end):
                y[j] -= a[j * n + i] * y[i]
        first, end = first - 4, first
    return bottom * bottom // 2


cdef int64_t solve_contiguous(const Factors* factors, int file, Scalar* y, int nrhs) noexcept nogil:
    """`y` holds `nrhs` vectors of the block's order, one after the other. A transposed solve takes only one."""
    cdef Py_ssize_t n = factors.order - factors.dense_start
    cdef const Scalar* reciprocal = factors.reciprocal + factors.dense_start
    if file == L_COLUMNS:
        return solve_lower(factors.dense_block, n, y, nrhs)
    if file == U_COLUMNS:
        return solve_upper(factors.dense_block, n, reciprocal, y, nrhs)
    if file == L_ROWS:
        return solve_lower_transposed(factors.dense_block, n, y)
    return solve_upper_transposed(factors.dense_block, n, reciprocal, y)


cdef int64_t solve_dense_block(const Factors* factors, int file, Scalar* x, int nrhs, Scalar* buffer) noexcept nogil:
    """Solve in place for `nrhs` interleaved vectors, and return the entries read. `buffer` has space for two."""
    cdef Py_ssize_t n = factors.order - factors.dense_start, i, first = 0, side
    cdef int at_once = 2 if file == L_COLUMNS or file == U_COLUMNS else 1
    cdef int64_t read = 0
    x += <Py_ssize_t>nrhs * factors.dense_start
    if nrhs == 1:
        return solve_contiguous(factors, file, x, 1)
    while first < nrhs:
        for side in range(at_once):
            for i in range(n):
                buffer[side * n + i] = x[i * nrhs + first + side]
        read += solve_contiguous(factors, file, buffer, at_once)
        for side in range(at_once):
            for i in range(n):
                x[i * nrhs + first + side] = buffer[side * n + i]
        first += at_once
    return read
