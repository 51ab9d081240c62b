# The analysis of a nearly symmetric pattern: whether to use it, and the pattern of its factors.
#
# With the pivots on the diagonal, L and U^T both fit the Cholesky pattern of B + B^T. Row k of that pattern is the
# union of the paths in the elimination tree that lead up to k from the entries of row k. The tree's nodes are the
# supernodes here: runs of columns that share their rows.
#
# J. W. H. Liu, "The role of elimination trees in sparse factorization", SIAM Journal on Matrix Analysis and
# Applications 11 (1990), 134-172.

# A diagonal entry is strong if it is at least this fraction of its column's largest, as a Markowitz pivot must be.
cdef double STRONG_DIAGONAL = 0.1
cdef double MOST_WEAK_COLUMNS = 0.05  # as a fraction; a few weak pivots usually grow strong during the elimination
# B + B^T may have this many times the entries of B. Beyond it, the added zeros cause more fill than Markowitz would.
cdef double MOST_ASYMMETRY = 1.15
cdef double DENSE_MATRIX = 0.1  # a fuller matrix soon ends in one dense block, which is better left to LAPACK


cdef Diagonal judge_diagonal(const Matrix* matrix) noexcept nogil:
    """It stops at the first missing diagonal entry, so a matrix in no particular order costs almost nothing."""
    cdef int32_t j, k, weak = 0
    cdef int64_t entries = 0
    cdef Entries column
    cdef double diagonal, largest
    for j in range(matrix.columns):
        column, diagonal, largest = matrix_column(matrix, j), 0, 0
        for k in range(column.count):
            largest = max(largest, fabs(column.value[k]))
            diagonal = max(diagonal, fabs(column.value[k]) * (column.index[k] == j))
        weak, entries = weak + (diagonal < STRONG_DIAGONAL * largest), entries + column.count
        if diagonal == 0:
            return UNSUITABLE
    if not matrix.columns < entries <= DENSE_MATRIX * matrix.rows * matrix.columns:
        return UNSUITABLE
    return STRONG if weak <= MOST_WEAK_COLUMNS * matrix.columns else WEAK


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


cdef Status add_transpose(Pattern source, int32_t order, int32_t* seen_in, Pattern* result) noexcept nogil:
    """Make the pattern of B + B^T. Return NEEDS_PIVOT_SEARCH if that is much larger than B's own."""
    cdef int64_t most = min(<int64_t>(MOST_ASYMMETRY * source.start[order]), <int64_t>MAX_ENTRIES - 2 * order)
    cdef Pattern[2] parts
    cdef int32_t j, at, end = 0
    cdef int part
    parts[0], parts[1] = source, Pattern(NULL, NULL)
    cdef Status status = (
        reserve(&parts[1].start, (order + 2) * sizeof(int32_t))
        or reserve(&parts[1].index, source.start[order] * sizeof(int32_t))
        or reserve(&result.start, (order + 1) * sizeof(int32_t))
        or reserve(&result.index, (most + order + 1) * sizeof(int32_t))
    )
    if not status:
        transpose_pattern(source, order, parts[1], NULL)
        memset(seen_in, -1, order * sizeof(int32_t))
        result.start[0] = 0
    for j in range(0 if status else order):
        for part in range(2):
            for at in range(parts[part].start[j], parts[part].start[j + 1]):
                result.index[end] = parts[part].index[at]
                end += seen_in[parts[part].index[at]] != j
                seen_in[parts[part].index[at]] = j
        result.start[j + 1] = end
        if end > most:
            status = NEEDS_PIVOT_SEARCH
            break
    release(&parts[1].start)
    release(&parts[1].index)
    return status


# By the last step of a supernode.
cdef struct TreeNode:
    int32_t parent
    int32_t rows  # below the supernode, so far
    int32_t last_row


cdef inline void add_row_to_tree(StaticLU* lu, Pattern graph, TreeNode* tree, int32_t row, bint fill) noexcept nogil:
    """Count the row in each supernode that has it. With `fill`, also store it in the supernode's last column."""
    cdef int32_t at, node, own = lu.supernode_end[row] - 1, original = lu.row_of_step[row]
    tree[own].last_row = row
    for at in range(graph.start[original], graph.start[original + 1]):
        node = min(lu.supernode_end[lu.step_of_row[graph.index[at]]] - 1, own)
        while tree[node].last_row != row:
            if fill:
                lu.lower.index[lu.lower.start[node] + tree[node].rows] = row
            tree[node].parent = min(tree[node].parent, own)
            tree[node].rows, tree[node].last_row, node = tree[node].rows + 1, row, tree[node].parent


cdef Status count_factor_entries(StaticLU* lu, Pattern graph, TreeNode* tree, Poll poll) noexcept nogil:
    cdef int32_t step, last
    cdef int64_t total = 0
    for step in range(lu.order):
        tree[step] = TreeNode(lu.order, 0, -1)
    for step in range(lu.order):
        add_row_to_tree(lu, graph, tree, step, False)
        if poll and step % LONG_PASS == LONG_PASS - 1 and poll():
            return INTERRUPTED
    for step in range(lu.order):
        last, lu.lower.start[step] = lu.supernode_end[step] - 1, <int32_t>total
        total += last - step + tree[last].rows
        if 4 * total + lu.order > MAX_ENTRIES:  # L and U are each stored by rows and by columns
            return TOO_LARGE
    lu.lower.start[lu.order] = <int32_t>total
    return reserve(&lu.lower.index, total * sizeof(int32_t))


cdef void fill_factor_pattern(StaticLU* lu, Pattern graph, TreeNode* tree) noexcept nogil:
    """Also give the input's entries on and above the diagonal their destinations, while their row is the newest."""
    cdef int32_t step, at, other, last, diagonals = lu.lower.start[lu.order]
    for step in range(lu.order):
        tree[step].rows, tree[step].last_row = 0, -1
    for step in range(lu.order):
        add_row_to_tree(lu, graph, tree, step, True)
        for at in range(lu.input.start[lu.row_of_step[step]], lu.input.start[lu.row_of_step[step] + 1]):
            other = lu.step_of_row[lu.input.index[at]]
            last = lu.supernode_end[other] - 1
            lu.destination[at] = 2 * (lu.lower.start[other] + min(step, last) - other + tree[last].rows - 1) + 1
            if other == step:
                lu.destination[at] = 2 * (diagonals + step)


cdef void expand_supernodes(StaticLU* lu, int32_t* from_end) noexcept nogil:
    """Give every column its own list of rows, and the input's entries below the diagonal their destinations."""
    cdef const int32_t* start = lu.lower.start
    cdef int32_t* index = lu.lower.index
    cdef int32_t step, at, other
    for step in range(lu.order - 1, -1, -1):
        if lu.supernode_end[step] == step + 1:
            for at in range(start[step], start[step + 1]):
                from_end[index[at]] = start[step + 1] - at
        else:
            index[start[step]], from_end[step + 1] = step + 1, start[step + 1] - start[step]
            for at in range(start[step + 1], start[step + 2]):
                index[at - start[step + 1] + start[step] + 1] = index[at]
        for at in range(lu.input.start[lu.row_of_step[step]], lu.input.start[lu.row_of_step[step] + 1]):
            other = lu.step_of_row[lu.input.index[at]]
            lu.destination[at] = 2 * (start[step + 1] - from_end[other]) if other > step else lu.destination[at]


cdef Status find_factor_pattern(StaticLU* lu, Pattern graph, Poll poll) noexcept nogil:
    cdef TreeNode* tree = NULL
    cdef int32_t step
    for step in range(lu.order):
        lu.step_of_row[lu.row_of_step[step]] = step
    cdef Status status = reserve(&tree, lu.order * sizeof(TreeNode)) or count_factor_entries(lu, graph, tree, poll)
    if not status:
        fill_factor_pattern(lu, graph, tree)
        status = INTERRUPTED if poll and lu.order > LONG_PASS and poll() else OK
    if not status:
        expand_supernodes(lu, lu.step_of_position)
        memcpy(lu.position_of_step, lu.row_of_step, lu.order * sizeof(int32_t))
        memcpy(lu.step_of_position, lu.step_of_row, lu.order * sizeof(int32_t))
        lu.work += 20 * <int64_t>graph.start[lu.order] + 4 * <int64_t>lu.lower.start[lu.order]
    release(&tree)
    return status


cdef Status analyse_symmetric(StaticLU* lu, const Matrix* matrix, Poll poll) noexcept nogil:
    """The matrix has a full diagonal. Return NEEDS_PIVOT_SEARCH if its pattern is far from symmetric."""
    cdef Pattern both = Pattern(NULL, NULL)
    cdef Status status = begin_analysis(lu, matrix) or reserve(&lu.supernode_end, lu.order * sizeof(int32_t))
    if not status and not is_sorted_and_symmetric(lu.input, lu.order, lu.step_of_row):
        status = add_transpose(lu.input, lu.order, lu.step_of_row, &both)
    cdef Pattern graph = both if both.index else lu.input
    status = status or order_by_minimum_degree(lu, graph, poll) or find_factor_pattern(lu, graph, poll)
    release(&both.start)
    release(&both.index)
    lu.kind = NO_ANALYSIS if status else SYMMETRIC_PATTERN
    return status
