# The graph that is ordered. A node is a position together with the row that is to be its pivot. Nodes whose column or
# row has no other entry are taken first, as singletons, and the rest are joined wherever B or B^T has an entry.


cdef bint is_sorted_and_symmetric(Pattern pattern, int32_t order, int32_t* cursor) noexcept nogil:
    """Read the pattern by rows, with a cursor in each column."""
    cdef int32_t j, at, i
    memcpy(cursor, pattern.start, order * sizeof(int32_t))
    for j in range(order):
        for at in range(pattern.start[j], pattern.start[j + 1]):
            i = pattern.index[at]
            if cursor[i] == pattern.start[i + 1] or pattern.index[cursor[i]] != j:
                return False
            cursor[i] += 1
    return True


cdef void transpose_pattern(Pattern source, int32_t order, Pattern result, int32_t* location) noexcept nogil:
    """`result.start` has order + 2 items. `location` is NULL, or receives where each entry has gone."""
    cdef int32_t j, at, to
    memset(result.start, 0, (order + 2) * sizeof(int32_t))
    for at in range(source.start[order]):
        result.start[source.index[at] + 2] += 1
    for j in range(order):
        result.start[j + 2] += result.start[j + 1]
    for j in range(order):
        for at in range(source.start[j], source.start[j + 1]):
            to = result.start[source.index[at] + 1]
            result.index[to], result.start[source.index[at] + 1] = j, to + 1
            if location:
                location[at] = to


cdef struct Sides:
    Pattern by_columns  # with rows numbered by node
    Pattern by_rows
    int32_t* others[2]  # by node: the entries of its column, and of its row, in other nodes that are no singletons


cdef inline Entries neighbours(const Sides* sides, int side, int32_t node) noexcept nogil:
    cdef Pattern pattern = sides.by_rows if side else sides.by_columns
    return entries_of(pattern.index + pattern.start[node], NULL, pattern.start[node + 1] - pattern.start[node])


cdef bint is_usable_singleton(
    const StaticLU* lu, const Matrix* matrix, const Sides* sides, int32_t node, double threshold
) noexcept nogil:
    """Its pivot has to be nonzero, and to pass the threshold among the rows that are left."""
    cdef Entries column = matrix_column(matrix, node), nodes = neighbours(sides, 0, node)
    cdef double size, pivot = 0, largest = 0
    cdef int32_t k
    for k in range(column.count):
        size = abs1(column.value[k]) * (lu.scale[0][column.index[k]] if lu.scale[0] else 1)
        if nodes.index[k] == node:
            pivot = size
        elif lu.step_of_position[nodes.index[k]] < 0:
            largest = max(largest, size)
    return pivot > threshold * largest


cdef void take_singletons(StaticLU* lu, const Matrix* matrix, Sides* sides, double threshold) noexcept nogil:
    """Give them the first steps. `position_of_step` serves as the queue."""
    cdef int32_t node, k, done = 0
    cdef Entries line
    cdef int side
    for node in range(lu.order):
        for side in range(2):
            line, sides.others[side][node] = neighbours(sides, side, node), 0
            for k in range(line.count):
                sides.others[side][node] += line.index[k] != node
    for node in range(lu.order):
        if not (sides.others[0][node] and sides.others[1][node]):
            offer_singleton(lu, matrix, sides, node, threshold)
    while done < lu.singletons:
        for side in range(2):
            line = neighbours(sides, side, lu.position_of_step[done])
            for k in range(line.count):
                node = line.index[k]
                sides.others[1 - side][node] -= 1
                if not sides.others[1 - side][node] and lu.step_of_position[node] < 0:
                    offer_singleton(lu, matrix, sides, node, threshold)
        done += 1


cdef inline void offer_singleton(
    StaticLU* lu, const Matrix* matrix, const Sides* sides, int32_t node, double threshold
) noexcept nogil:
    if node != lu.last_position and is_usable_singleton(lu, matrix, sides, node, threshold):
        lu.position_of_step[lu.singletons], lu.step_of_position[node] = node, lu.singletons
        lu.supernode_end[lu.singletons] = lu.singletons + 1
        lu.singletons += 1


cdef void join_sides(StaticLU* lu, const Sides* sides) noexcept nogil:
    cdef int32_t* seen_in = sides.others[0]  # the last node whose list has it; a singleton counts as in all
    cdef int32_t node, other, k, end = 0
    cdef Entries line
    cdef int side
    for node in range(lu.order):
        seen_in[node] = -1 if lu.step_of_position[node] < 0 else lu.order
    lu.graph.start[0] = 0
    for node in range(lu.order):
        for side in range(2 if lu.step_of_position[node] < 0 else 0):
            line = neighbours(sides, side, node)
            for k in range(line.count):
                other = lu.graph.index[end] = line.index[k]
                end += seen_in[other] < node
                seen_in[other] = max(seen_in[other], node)
        lu.graph.start[node + 1] = end


cdef size_t lay_out_sides(Sides* sides, const StaticLU* lu, bint is_permuted, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t entries = lu.input.start[lu.order] * sizeof(int32_t), nodes = (lu.order + 2) * sizeof(int32_t)
    sides.by_columns = lu.input
    if is_permuted:
        sides.by_columns.index = <int32_t*>bump_allocate(&parts, entries)
    sides.by_rows = Pattern(<int32_t*>bump_allocate(&parts, nodes), <int32_t*>bump_allocate(&parts, entries))
    sides.others[0], sides.others[1] = <int32_t*>bump_allocate(&parts, nodes), <int32_t*>bump_allocate(&parts, nodes)
    return parts.used


cdef Status build_graph(StaticLU* lu, const Matrix* matrix, OrderRequest request, bint takes_singletons) noexcept nogil:
    """Afterwards `step_of_position` is negative but for the singletons. A symmetric input is its own graph."""
    cdef int64_t most = 2 * <int64_t>lu.input.start[lu.order] + 1
    cdef bint is_permuted = request.row_of_position != NULL
    cdef char* storage = NULL
    cdef Sides sides
    cdef int32_t k
    memset(lu.step_of_position, -1, lu.order * sizeof(int32_t))
    if not is_permuted and is_sorted_and_symmetric(lu.input, lu.order, lu.step_of_row):
        return OK
    if most > MAX_ENTRIES:
        return TOO_LARGE
    if (
        reserve(&lu.graph.start, (lu.order + 1) * sizeof(int32_t))
        or reserve(&lu.graph.index, most * sizeof(int32_t))
        or reserve(&storage, lay_out_sides(&sides, lu, is_permuted, NULL))
    ):
        return NO_MEMORY
    lay_out_sides(&sides, lu, is_permuted, storage)
    for k in range(lu.order if is_permuted else 0):
        lu.step_of_row[request.row_of_position[k]] = k
    for k in range(lu.input.start[lu.order] if is_permuted else 0):
        sides.by_columns.index[k] = lu.step_of_row[lu.input.index[k]]
    transpose_pattern(sides.by_columns, lu.order, sides.by_rows, NULL)
    if takes_singletons:
        take_singletons(lu, matrix, &sides, request.threshold)
    join_sides(lu, &sides)
    lu.work += GRAPH_ENTRY_WORK * <int64_t>lu.input.start[lu.order]
    release(&storage)
    return OK


cdef inline Pattern graph_of(const StaticLU* lu) noexcept nogil:
    return lu.graph if lu.graph.start else lu.input
