# The order of the nodes of graph.pxi, and their elimination tree.
#
# With the pivots on the diagonal, L and U^T both fit the Cholesky pattern of the graph. Row k of that pattern is the
# union of the paths in the elimination tree that lead up to k from the entries of row k. The tree's nodes are the
# supernodes here: runs of columns that share their rows.
#
# J. W. H. Liu, "The role of elimination trees in sparse factorization", SIAM Journal on Matrix Analysis and
# Applications 11 (1990), 134-172.

cdef enum:
    TREE_STEPS_PER_POLL = 4096  # a step costs up to the length of its row of L


cdef inline void add_row_to_tree(StaticLU* lu, Pattern graph, TreeNode* tree, int32_t row, bint fill) noexcept nogil:
    """Count the row in each supernode that has it. With `fill`, also store it in the supernode's last column."""
    cdef int32_t at, node, own = lu.supernode_end[row] - 1, original = lu.position_of_step[row]
    tree[own].last_row = row
    for at in range(graph.start[original], graph.start[original + 1]):
        node = min(lu.supernode_end[lu.step_of_position[graph.index[at]]] - 1, own)
        while tree[node].last_row != row:
            if fill:
                lu.lower.index[lu.lower.start[node] + tree[node].rows] = row
            tree[node].parent = min(tree[node].parent, own)
            tree[node].rows, tree[node].last_row, node = tree[node].rows + 1, row, tree[node].parent


cdef Status find_tree(StaticLU* lu, Poll poll) noexcept nogil:
    cdef Pattern graph = graph_of(lu)
    cdef int32_t step
    if reserve(&lu.tree, lu.order * sizeof(TreeNode)):
        return NO_MEMORY
    for step in range(lu.order):
        lu.tree[step] = TreeNode(lu.order, 0, -1)
    for step in range(lu.order):
        add_row_to_tree(lu, graph, lu.tree, step, False)
        if poll and step % TREE_STEPS_PER_POLL == TREE_STEPS_PER_POLL - 1 and poll():
            return INTERRUPTED
    lu.work += TREE_ENTRY_WORK * <int64_t>graph.start[lu.order]
    return OK


cdef int64_t count_lower_entries(const StaticLU* lu) noexcept nogil:
    cdef int32_t step, last
    cdef int64_t total = 0
    for step in range(lu.order):
        last = lu.supernode_end[step] - 1
        total += last - step + lu.tree[last].rows
    return total


cdef Status take_order_as_it_is(StaticLU* lu, OrderRequest request) noexcept nogil:
    """Each step is a supernode by itself. The assembly tree joins them later."""
    cdef int32_t step
    for step in range(lu.order):
        lu.position_of_step[step] = request.given[step] if request.ordering == GIVEN_ORDER else step
        lu.supernode_end[step] = step + 1
    if request.ordering == NESTED_DISSECTION:
        return request.dissect(graph_of(lu), lu.order, lu.position_of_step)
    return OK


cdef Status find_order_and_tree(StaticLU* lu, const Matrix* matrix, OrderRequest request) noexcept nogil:
    """After `begin_analysis`. It sets the four maps of the steps, the supernodes and the tree."""
    cdef bint by_degree = request.ordering == MINIMUM_DEGREE
    cdef int32_t step, position
    lu.ordering, lu.last_position = request.ordering, request.last_position
    cdef Status status = (
        reserve(&lu.supernode_end, lu.order * sizeof(int32_t))
        or build_graph(lu, matrix, request, by_degree)
        or (order_by_minimum_degree(lu, graph_of(lu), request.poll) if by_degree else take_order_as_it_is(lu, request))
    )
    for step in range(0 if status else lu.order):
        position = lu.position_of_step[step]
        lu.row_of_step[step] = request.row_of_position[position] if request.row_of_position else position
        lu.step_of_position[position] = lu.step_of_row[lu.row_of_step[step]] = step
    return status or find_tree(lu, request.poll)
