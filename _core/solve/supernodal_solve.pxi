# The triangular solve for a dense result, over Supernodes. Up to four lines of a supernode share each pass over their
# common indices, so x is read once for four entries.
#
# L is stored by columns and U by rows. So the forward solves, with L and U^T, scatter, and the backward ones take dot
# products. A deleted pivot has a reciprocal of 0, which makes its component zero.


cdef inline AnyRhs divided(AnyRhs x, const Scalar* reciprocal, Py_ssize_t step) noexcept nogil:
    """`reciprocal` is NULL for L. A deleted pivot gives zero even if x has overflowed."""
    if not reciprocal:
        return x
    if reciprocal[step] == 0:
        clear(&x)
    return times(x, reciprocal[step])


cdef inline void scatter_group(
    const Supernodes* s, const SharedLine* lines, const Scalar* reciprocal, AnyRhs* x, Py_ssize_t first, const int width
) noexcept nogil:
    cdef SharedLine last = lines[first + width - 1]
    cdef const int32_t* index = s.index + last.index
    cdef const Scalar* values[4]
    cdef AnyRhs[4] factors
    cdef AnyRhs total
    cdef Py_ssize_t k, i
    for k in range(width):
        x[first + k] = factors[k] = divided(x[first + k], reciprocal, first + k)
        values[k] = s.value + lines[first + k].value + (width - 1 - k)
        for i in range(k + 1, width):
            x[first + i] = minus(x[first + i], times(factors[k], values[k][i - width]))
    for i in range(last.count):
        total = x[index[i]]
        for k in range(width):
            total = minus(total, times(factors[k], values[k][i]))
        x[index[i]] = total


cdef inline void dot_group(
    const Supernodes* s, const SharedLine* lines, const Scalar* reciprocal, AnyRhs* x, AnyRhs limit, Py_ssize_t first,
    const int width,
) noexcept nogil:
    cdef SharedLine last = lines[first + width - 1]
    cdef const int32_t* index = s.index + last.index
    cdef const Scalar* values[4]
    cdef AnyRhs[4] totals
    cdef Py_ssize_t k, i
    for k in range(width):
        totals[k], values[k] = x[first + k], s.value + lines[first + k].value + (width - 1 - k)
    if width == 1:
        totals[0] = minus(totals[0], dot(x, index, values[0], last.count))
    for i in range(last.count if width > 1 else 0):
        for k in range(width):
            totals[k] = minus(totals[k], times(x[index[i]], values[k][i]))
    for k in range(width - 1, -1, -1):
        for i in range(k + 1, width):
            totals[k] = minus(totals[k], times(x[first + i], values[k][i - width]))
        x[first + k] = divided(without_small(totals[k], limit), reciprocal, first + k) if reciprocal else totals[k]


cdef inline void solve_supernodes(const Factors* factors, int file, AnyRhs* x, AnyRhs limit) noexcept nogil:
    cdef const Supernodes* s = &factors.supernodes
    cdef const SharedLine* lines = s.lines[triangle_of(file)]
    cdef const Scalar* reciprocal = factors.reciprocal if file >= U_COLUMNS else NULL
    cdef Py_ssize_t step = 0 if is_forward(file) else s.order
    while is_forward(file) and step < s.order:
        if s.end[step] >= step + 4:
            scatter_group(s, lines, reciprocal, x, step, 4)
            step += 4
        elif s.end[step] >= step + 2:
            scatter_group(s, lines, reciprocal, x, step, 2)
            step += 2
        else:
            scatter_group(s, lines, reciprocal, x, step, 1)
            step += 1
    while not is_forward(file) and step > 0:
        if step >= 4 and s.end[step - 4] >= step:
            step -= 4
            dot_group(s, lines, reciprocal, x, limit, step, 4)
        elif step >= 2 and s.end[step - 2] >= step:
            step -= 2
            dot_group(s, lines, reciprocal, x, limit, step, 2)
        else:
            step -= 1
            dot_group(s, lines, reciprocal, x, limit, step, 1)
