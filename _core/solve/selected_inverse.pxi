# Selected inversion of factors without updates. From Z L = U^-1 and U Z = L^-1, for the steps k from the last to the
# first, and with i in column k of L and j in row k of U:
#
#     Z[j, k] = -sum over i of Z[j, i] l_ik        Z[k, i] = -sum over j of u_kj Z[j, i] / u_kk
#     Z[k, k] = (1 - sum over j of u_kj Z[j, k]) / u_kk
#
# Each Z[j, i] is at hand if (i, j) is in the pattern, as fill makes it. The factors leave out fill that has cancelled,
# so the pattern is first closed again. The entries that the diagonal of B^-1 needs are put into it too, unless that
# would make it several times as large.
#
# A. M. Erisman and W. F. Tinney, "On computing certain elements of the inverse of a sparse matrix", Communications of
# the ACM 18 (1975), 177-179. S. C. Eisenstat and J. W. H. Liu, "Exploiting structural symmetry in unsymmetric sparse
# symbolic factorization", SIAM Journal on Matrix Analysis and Applications 13 (1992), 202-211.

cdef enum:
    MOST_PATTERN_MULTIPLE = 6  # of the factors' entries; the arithmetic grows with about its square
    SEARCH_RATIO = 8  # a line that is this many times as long as what is wanted of it is searched, not read

# Each finished line waits at its first index that is not yet past, in a list for that index.
cdef struct Closure:
    int64_t* cursor[2]  # by side and step
    int32_t* head[2]
    int32_t* next[2]
    Scalar* dense
    BitSet pattern
    char* storage


cdef void selected_inverse_release(SelectedInverse* inverse) noexcept nogil:
    cdef int side
    for side in range(2):
        release(&inverse.sides[side].start)
        release(&inverse.sides[side].index)
        release(&inverse.sides[side].value)
    release(&inverse.diagonal)


cdef size_t lay_out_closure(Closure* c, size_t order, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef int side
    for side in range(2):
        c.cursor[side] = <int64_t*>bump_allocate(&parts, order * sizeof(int64_t))
        c.head[side] = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
        c.next[side] = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    c.dense = <Scalar*>bump_allocate(&parts, order * sizeof(Scalar))
    return parts.used


cdef inline void scatter_factor_line(Closure* c, const Factors* factors, int side, int32_t step) noexcept nogil:
    cdef Py_ssize_t k, size = factors.order - factors.dense_start, own = step - factors.dense_start
    cdef Entries line
    if factors.supernodes.order:
        line = supernode_line(&factors.supernodes, side, step)
    else:
        line = area_entries(&factors.area, U_ROWS if side else L_COLUMNS, step)
    for k in range(line.count):
        if line.value[k] != 0:
            c.dense[line.index[k]] = line.value[k]
            bitset_add(&c.pattern, line.index[k])
    for k in range(own + 1 if own >= 0 else size, size):
        c.dense[factors.dense_start + k] = factors.dense_block[k * size + own if side else own * size + k]
        bitset_add(&c.pattern, factors.dense_start + k)


cdef inline void write_closed_line(Closure* c, SortedLines* lines, int side, int32_t step) noexcept nogil:
    """Add the fill from the lines that the other side has waiting at this step, and move all into `lines`."""
    cdef int32_t earlier = c.head[1 - side][step], index
    cdef int64_t at, end = lines.start[step]
    while earlier >= 0:
        for at in range(c.cursor[side][earlier], lines.start[earlier + 1]):
            bitset_add(&c.pattern, lines.index[at])
        earlier = c.next[1 - side][earlier]
    bitset_remove(&c.pattern, step)
    index = bitset_first(&c.pattern, step)
    while index != NONE_ABOVE:
        bitset_remove(&c.pattern, index)
        lines.index[end], lines.value[end], c.dense[index] = index, c.dense[index], 0
        index, end = bitset_first(&c.pattern, index), end + 1
    lines.start[step + 1] = end


cdef inline int32_t waiting_at(const Closure* c, const SortedLines* sides, int side, int32_t step) noexcept nogil:
    """The index at the line's cursor, or -1 at its end."""
    cdef int64_t at = c.cursor[side][step]
    return sides[side].index[at] if at < sides[side].start[step + 1] else -1


cdef inline void enter_waiting(Closure* c, const SortedLines* sides, int side, int32_t step) noexcept nogil:
    cdef int32_t index = waiting_at(c, sides, side, step)
    if index >= 0:
        c.next[side][step], c.head[side][index] = c.head[side][index], step


cdef inline void move_lines_on(Closure* c, const SortedLines* sides, int32_t step) noexcept nogil:
    """A step that waits here on both sides is dropped: this one has taken in all its fill, and passes it on."""
    cdef int32_t earlier, following
    cdef int side
    for side in range(2):
        earlier = c.head[side][step]
        while earlier >= 0:
            following = c.next[side][earlier]
            if waiting_at(c, sides, 1 - side, earlier) > step:
                c.cursor[side][earlier] += 1
                enter_waiting(c, sides, side, earlier)
            earlier = following
        c.cursor[side][step] = sides[side].start[step]
        enter_waiting(c, sides, side, step)


cdef Status close_pattern(
    Closure* c, SortedLines* sides, const Factors* factors, bint adds_wanted, Poll poll
) noexcept nogil:
    """Return TOO_MUCH_WORK if the wanted entries cause too much fill."""
    cdef int64_t end, last_poll = 0, most = MOST_PATTERN_MULTIPLE * factors_entries(factors)
    cdef int32_t step, wanted, order = factors.order
    cdef int side
    for side in range(2):
        memset(c.head[side], -1, order * sizeof(int32_t))
        sides[side].start[0] = 0
    for step in range(order):
        for side in range(2):
            end = max(sides[side].start[step] + order - step, factors.base_entries[side] + order)
            if reserve_ahead(&sides[side].index, end * sizeof(int32_t)):
                return NO_MEMORY
            if reserve_ahead(&sides[side].value, end * sizeof(Scalar)):
                return NO_MEMORY
            scatter_factor_line(c, factors, side, step)
            wanted = (
                factors.step_of_position[factors.row_of_step[step]] if side
                else factors.step_of_row[factors.position_of_step[step]]
            )
            if adds_wanted and wanted > step:
                bitset_add(&c.pattern, wanted)
            write_closed_line(c, &sides[side], side, step)
        move_lines_on(c, sides, step)
        end = sides[0].start[step + 1] + sides[1].start[step + 1]
        if adds_wanted and end > most:
            return TOO_MUCH_WORK
        if poll_after(INSTALLED_ENTRY_WORK * end, &last_poll, poll):
            return INTERRUPTED
    return OK


cdef inline Entries sorted_line(const SortedLines* lines, int32_t step) noexcept nogil:
    cdef int64_t start = lines.start[step]
    return entries_of(lines.index + start, lines.value + start, <int32_t>(lines.start[step + 1] - start))


cdef inline int32_t first_at_least(Entries line, int32_t index) noexcept nogil:
    cdef int32_t low = 0, high = line.count, middle
    while low < high:
        middle = low + (high - low) // 2
        if line.index[middle] < index:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int64_t add_products(
    const SortedLines* known, Entries outer, Entries inner, Scalar* outer_sums, Scalar* inner_sums
) noexcept nogil:
    """For each index a of `outer` and each greater b of `inner`, the line a of `known` has an entry z at b. Add its
    products with the two values to the sums of the other. The pattern is closed, so every search succeeds.
    """
    cdef int32_t a, b, first = 0
    cdef int64_t work = 0
    cdef Py_ssize_t at
    cdef Entries line
    cdef Scalar total
    cdef bint is_searched
    for a in range(outer.count):
        while first < inner.count and inner.index[first] <= outer.index[a]:
            first += 1
        line, total, at = sorted_line(known, outer.index[a]), 0, 0
        is_searched = line.count > SEARCH_RATIO * <int64_t>(inner.count - first)
        for b in range(first, inner.count):
            if is_searched:
                at = first_at_least(line, inner.index[b])
            while line.index[at] != inner.index[b]:
                at += 1
            total = plus(total, times(line.value[at], inner.value[b]))
            inner_sums[b] = plus(inner_sums[b], times(outer.value[a], line.value[at]))
            at += 1
        outer_sums[a] = plus(outer_sums[a], total)
        work += COLUMN_WORK + 2 * COLUMN_MULTIPLICATION_WORK * (inner.count - first)
    return work


cdef inline void invert_step(SelectedInverse* inverse, int32_t step, Scalar reciprocal, Scalar* sums) noexcept nogil:
    """`sums` is zero before and after, and has room for both lines."""
    cdef Entries lower = sorted_line(&inverse.sides[0], step), upper = sorted_line(&inverse.sides[1], step)
    cdef Scalar* upper_sums = sums + lower.count
    cdef Scalar rest = 1
    cdef int32_t i = 0, j
    inverse.work += add_products(&inverse.sides[0], upper, lower, upper_sums, sums)
    inverse.work += add_products(&inverse.sides[1], lower, upper, sums, upper_sums)
    for j in range(upper.count):
        while i < lower.count and lower.index[i] < upper.index[j]:
            i += 1
        if i < lower.count and lower.index[i] == upper.index[j]:
            upper_sums[j] += inverse.diagonal[upper.index[j]] * lower.value[i]
            sums[i] += inverse.diagonal[upper.index[j]] * upper.value[j]
        rest += upper.value[j] * upper_sums[j]
        (<Scalar*>upper.value)[j], upper_sums[j] = -upper_sums[j], 0
    for i in range(lower.count):
        (<Scalar*>lower.value)[i], sums[i] = -sums[i] * reciprocal, 0
    inverse.diagonal[step] = rest * reciprocal


cdef Status invert_steps(SelectedInverse* inverse, const Factors* factors, Poll poll) noexcept nogil:
    cdef int64_t last_poll = 0
    cdef Scalar* sums = NULL
    cdef int32_t step
    cdef Status status = reserve_zeroed(&sums, 2 * <size_t>factors.order * sizeof(Scalar))
    for step in range(factors.order - 1, -1, -1):
        if status:
            break
        invert_step(inverse, step, factors.reciprocal[step], sums)
        status = INTERRUPTED if poll_after(inverse.work, &last_poll, poll) else OK
    release(&sums)
    return status


cdef Status select_inverse(SelectedInverse* inverse, const Factors* factors, Poll poll) noexcept nogil:
    """`inverse` has to be released in any case."""
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    cdef size_t order = factors.order
    cdef Closure c
    memset(inverse, 0, sizeof(SelectedInverse))
    memset(&c, 0, sizeof(c))
    cdef Status status = (
        reserve(&inverse.sides[0].start, (order + 1) * sizeof(int64_t))
        or reserve(&inverse.sides[1].start, (order + 1) * sizeof(int64_t))
        or reserve(&inverse.diagonal, order * sizeof(Scalar))
        or reserve_zeroed(&c.storage, lay_out_closure(&c, order, NULL))
        or bitset_reserve(&c.pattern, order)
    )
    if not status:
        lay_out_closure(&c, order, c.storage)
        status = close_pattern(&c, inverse.sides, factors, True, poll)
    if status == TOO_MUCH_WORK:
        status = close_pattern(&c, inverse.sides, factors, False, poll)
    release(&c.storage)
    bitset_visit(&c.pattern, &traversal)
    return status or invert_steps(inverse, factors, poll)


cdef const Scalar* selected_entry(const SelectedInverse* inverse, int32_t row, int32_t column) noexcept nogil:
    """Z[row, column], by step, or NULL if it is not in the pattern."""
    if row == column:
        return &inverse.diagonal[row]
    cdef Entries line = sorted_line(&inverse.sides[row > column], min(row, column))
    cdef int32_t at = first_at_least(line, max(row, column))
    return line.value + at if at < line.count and line.index[at] == max(row, column) else NULL
