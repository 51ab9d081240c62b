# The arithmetic of a factorization on a symmetric pattern: right-looking, by supernodes.
#
# Column k of L and row k of U have the same pattern, so each pair (l_ik, u_ki) is stored and updated as one vector:
#
#     values = | pairs of column 0 | pairs of column 1 | ... | the diagonal, a pair for each step |
#
# A supernode is taken in panels of a few columns. A panel is factorized by itself, and then subtracts from each
# later column a that it has a row in:
#
#     (l_ba, u_ab) -= sum over the panel's k of (l_bk, u_kb) * (u_ka, l_ak),    for its rows b >= a.
#
# Large panels form these products with BLAS. Small ones, which are nearly all in a network, take two columns at a
# time, and spend most of their time in finding where row b stands in column a. So from the second factorization
# of a pattern on, those locations are kept in `targets`, in the order in which they are needed.
#
# E. G. Ng and B. W. Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM Journal on
# Scientific Computing 14 (1993), 1034-1056.

cdef enum:
    # The targets of a panel grow with the square of its rows. Beyond this many, the search for them is a small
    # part of the work, and BLAS begins to repay its call.
    SMALL_PANEL_ROWS = 40
    LEAST_BLAS_WIDTH = 6  # in a narrower panel, scattering the product costs more than forming it
    BLAS_WIDTH = 48  # wide enough for BLAS to run near its peak, while the panel's own elimination stays small

cdef struct Panel:
    int32_t first
    int32_t width
    int32_t count  # of the rows below it
    const int32_t* rows

# Where rows of a panel stand in a later column. The columns of one supernode share the answer, up to a shift.
cdef struct RelativeIndex:
    int32_t* offset  # by row of the panel
    int32_t column  # that the offsets were found in
    int32_t valid_until


cdef inline Panel panel_at(const StaticLU* lu, int32_t first) noexcept nogil:
    cdef const int32_t* start = lu.lower.start
    cdef int32_t width = lu.supernode_end[first] - first
    cdef bint is_large = width >= LEAST_BLAS_WIDTH and start[first + 1] - start[first] > SMALL_PANEL_ROWS
    width = min(width, <int32_t>BLAS_WIDTH if is_large else 2)
    cdef int32_t last = first + width - 1
    return Panel(first, width, start[last + 1] - start[last], lu.lower.index + start[last])


cdef inline int32_t locate_rows(const StaticLU* lu, Panel panel, int32_t a, RelativeIndex* relative) noexcept nogil:
    """Return the base to which `offset[b]` is added for the panel's rows b after a, in the column of row a."""
    cdef int32_t b, at = 0, column = panel.rows[a]
    cdef const int32_t* index = lu.lower.index + lu.lower.start[column]
    if column >= relative.valid_until:
        relative.column, relative.valid_until = column, lu.supernode_end[column]
        for b in range(a + 1, panel.count):
            while index[at] != panel.rows[b]:
                at += 1
            relative.offset[b] = at
    return lu.lower.start[column] - (column - relative.column)


cdef inline bint keeps_targets(Panel panel) noexcept nogil:
    return panel.width <= 2 and panel.count <= SMALL_PANEL_ROWS


cdef Status store_targets(StaticLU* lu, int32_t* offset) noexcept nogil:
    cdef int32_t first = 0, a, b, base
    cdef size_t total = 0
    cdef RelativeIndex relative
    cdef Panel panel
    while first < lu.order:
        panel = panel_at(lu, first)
        total += panel.count * (panel.count - 1) // 2 if keeps_targets(panel) else 0
        first += panel.width
    if reserve(&lu.targets, total * sizeof(int32_t)):
        return NO_MEMORY
    first = total = 0
    while first < lu.order:
        panel, relative = panel_at(lu, first), RelativeIndex(offset, 0, 0)
        for a in range(panel.count if keeps_targets(panel) else 0):
            base = locate_rows(lu, panel, a, &relative)
            for b in range(a + 1, panel.count):
                lu.targets[total] = base + offset[b]
                total += 1
        first += panel.width
    return OK


cdef inline void factorize_panel(StaticLU* lu, Panel panel) noexcept nogil:
    cdef const int32_t* start = lu.lower.start
    cdef TwoScalars* diagonal = <TwoScalars*>lu.values + start[lu.order]
    cdef TwoScalars* column
    cdef TwoScalars* later
    cdef TwoScalars factor
    cdef Py_ssize_t k, t, i, count
    for k in range(panel.first, panel.first + panel.width):
        column, count = <TwoScalars*>lu.values + start[k], start[k + 1] - start[k]
        lu.pivots[k] = two_first(diagonal[k])
        factor = two_of(1 / lu.pivots[k], 1)
        for i in range(count):
            column[i] = two_multiply(factor, column[i])
        for t in range(1, panel.first + panel.width - k):
            later, factor = <TwoScalars*>lu.values + start[k + t], two_swap(column[t - 1])
            diagonal[k + t] = two_subtract(diagonal[k + t], two_multiply(column[t - 1], factor))
            for i in range(count - t):
                later[i] = two_subtract(later[i], two_multiply(factor, column[t + i]))


cdef inline TwoScalars panel_product(
    const TwoScalars* one, const TwoScalars* two, Py_ssize_t b, TwoScalars one_factor, TwoScalars two_factor,
    const int width,
) noexcept nogil:
    cdef TwoScalars product = two_multiply(one_factor, one[b])
    return two_add(product, two_multiply(two_factor, two[b])) if width == 2 else product


cdef inline void update_from_small_panel(
    StaticLU* lu, Panel panel, const int width, const int32_t** targets, int32_t* offset
) noexcept nogil:
    """`targets` is NULL, or points to this panel's stored targets and is moved past them."""
    cdef TwoScalars* values = <TwoScalars*>lu.values
    cdef TwoScalars* diagonal = values + lu.lower.start[lu.order]
    cdef const TwoScalars* one = values + lu.lower.start[panel.first + 1] - panel.count
    cdef const TwoScalars* two = values + lu.lower.start[panel.first + width] - panel.count
    cdef RelativeIndex relative = RelativeIndex(offset, 0, 0)
    cdef const int32_t* location = targets[0] if targets else NULL
    cdef TwoScalars* column = values
    cdef TwoScalars* target
    cdef TwoScalars f, g
    cdef int32_t a, b
    for a in range(panel.count):
        f, g, target = two_swap(one[a]), two_swap(two[a]), diagonal + panel.rows[a]
        target[0] = two_subtract(target[0], panel_product(one, two, a, f, g, width))
        if not targets:
            column, location = values + locate_rows(lu, panel, a, &relative), offset + a + 1
        for b in range(a + 1, panel.count):
            target = column + location[0]
            target[0] = two_subtract(target[0], panel_product(one, two, b, f, g, width))
            location += 1
    if targets:
        targets[0] = location


cdef void subtract_products(
    StaticLU* lu, Panel panel, int32_t first, int32_t columns, const Scalar* products, RelativeIndex* relative
) noexcept nogil:
    """`products` holds the block for L and then that for U, from the panel's row `first` down."""
    cdef Py_ssize_t height = panel.count - first, b
    cdef TwoScalars* diagonal = <TwoScalars*>lu.values + lu.lower.start[lu.order]
    cdef const Scalar* lower
    cdef const Scalar* upper
    cdef TwoScalars* column
    cdef int32_t a
    for a in range(first, first + columns):
        lower = products + (a - first) * height - first
        upper, column = lower + columns * height, <TwoScalars*>lu.values + locate_rows(lu, panel, a, relative)
        diagonal[panel.rows[a]] = two_subtract(diagonal[panel.rows[a]], two_of(lower[a], upper[a]))
        for b in range(a + 1, panel.count):
            column[relative.offset[b]] = two_subtract(column[relative.offset[b]], two_of(lower[b], upper[b]))


cdef void update_from_large_panel(StaticLU* lu, Panel panel, int32_t* offset, Scalar* scratch) noexcept nogil:
    cdef int count = panel.count, width = panel.width, first = 0, height, columns
    cdef Scalar* lower = scratch
    cdef Scalar* upper = lower + <size_t>count * width
    cdef Scalar* products = upper + <size_t>count * width
    cdef RelativeIndex relative = RelativeIndex(offset, 0, 0)
    cdef const TwoScalars* column
    cdef Py_ssize_t k, i
    for k in range(width):
        column = <TwoScalars*>lu.values + lu.lower.start[panel.first + k + 1] - count
        for i in range(count):
            lower[k * count + i], upper[k * count + i] = two_first(column[i]), two_second(column[i])
    while first < count:
        height = count - first
        columns = min(height, <int>BLAS_WIDTH)
        multiply_transposed(height, columns, width, lower + first, upper + first, count, products)
        multiply_transposed(height, columns, width, upper + first, lower + first, count, products + columns * height)
        subtract_products(lu, panel, first, columns, products, &relative)
        first += columns


cdef void multiply_transposed(int m, int n, int k, Scalar* a, Scalar* b, int lead, Scalar* c) noexcept nogil:
    """c = a b^T, of shape m by n."""
    cdef Scalar one = 1, zero = 0
    gemm("N", "T", &m, &n, &k, &one, a, &lead, b, &lead, &zero, c, &m)


cdef inline Status eliminate_panels(StaticLU* lu, int32_t* offset, Scalar* scratch, Poll poll) noexcept nogil:
    cdef const int32_t* targets = lu.targets
    cdef int64_t last_poll = lu.work
    cdef int32_t first = 0
    cdef Panel panel
    while first < lu.order:
        panel = panel_at(lu, first)
        factorize_panel(lu, panel)
        if panel.width > 2:
            update_from_large_panel(lu, panel, offset, scratch)
        elif not (lu.targets and keeps_targets(panel)):
            if panel.width == 1:
                update_from_small_panel(lu, panel, 1, NULL, offset)
            else:
                update_from_small_panel(lu, panel, 2, NULL, offset)
        elif panel.width == 1:
            update_from_small_panel(lu, panel, 1, &targets, NULL)
        else:
            update_from_small_panel(lu, panel, 2, &targets, NULL)
        first += panel.width
        lu.work += PANEL_WORK + <int64_t>panel.count * (panel.count + 2 * panel.width) * (8 + panel.width) // 8
        if poll_after(lu.work, &last_poll, poll):
            return INTERRUPTED
    return OK


cdef Avx2 eliminate_panels_avx2(
    StaticLU* lu, int32_t* offset, Scalar* scratch, Poll poll, Status* status
) noexcept nogil:
    status[0] = eliminate_panels(lu, offset, scratch, poll)


cdef Status clear_values(StaticLU* lu, size_t size, Poll poll) noexcept nogil:
    """In parts, because the first write to a large block can take the system a second."""
    cdef size_t done = 0, part
    while done < size:
        part = min(size - done, <size_t>POLL_INTERVAL)
        if part == POLL_INTERVAL and poll and poll():
            return INTERRUPTED
        memset(<char*>lu.values + done, 0, part)
        done += part
    return OK


cdef Status factorize_supernodes(StaticLU* lu, StaticInput input, bint will_repeat, Poll poll) noexcept nogil:
    cdef size_t size = (<size_t>lu.lower.start[lu.order] + lu.order) * sizeof(TwoScalars), longest = 0
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef int32_t* offset = NULL
    cdef Scalar* scratch = NULL
    cdef int32_t j
    for j in range(lu.order):
        longest = max(longest, <size_t>(lu.lower.start[j + 1] - lu.lower.start[j]))
    cdef Status status = (
        reserve(&lu.values, size)
        or reserve(&offset, longest * sizeof(int32_t))
        or reserve(&scratch, 4 * BLAS_WIDTH * longest * sizeof(Scalar) if longest > SMALL_PANEL_ROWS else 0)
        or (store_targets(lu, offset) if will_repeat and not lu.targets else OK)
        or clear_values(lu, size, poll)
    )
    if not status:
        for j in range(lu.order):
            sizes = scatter_input_column(lu, input, j, lu.values, sizes)
        lu.input_range = sizes
        if has_avx2():
            eliminate_panels_avx2(lu, offset, scratch, poll, &status)
        else:
            status = eliminate_panels(lu, offset, scratch, poll)
    release(&offset)
    release(&scratch)
    return status
