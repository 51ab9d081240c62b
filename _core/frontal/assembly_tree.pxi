# From the elimination tree to the assembly tree: merging small fronts into their parents, numbering the fronts, and
# dealing out the entries of B.
#
# A merged child gets its parent's rows, so it stores and multiplies some zeros. In return, its contribution block is
# never formed. It is merged whenever the cost model says that this is cheaper.
#
# C. Ashcraft and R. Grimes, "The influence of relaxed supernode partitions on the multifrontal method", ACM
# Transactions on Mathematical Software 15 (1989), 291-309.

# By the last step of a supernode.
cdef struct MergedNode:
    int32_t pivots  # its own, and those of the children that it has taken in
    int32_t owner  # the supernode that it ends up in
    int32_t steps  # in its subtree
    int32_t cursor  # the first free step of its subtree, and then of its own


cdef void tree_visit(AssemblyTree* tree, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &tree.fronts)
    visit(traversal, &tree.entries)


cdef inline double multiplications_in(double pivots, double rows, double columns) noexcept nogil:
    """For a front that has those rows and columns beside its pivots."""
    return pivots * (rows * columns + pivots * ((rows + columns) / 2 + pivots / 3))


cdef inline double front_work(double pivots, double rows, double columns) noexcept nogil:
    return (
        FRONT_WORK + FRONT_LINE_WORK * (2 * pivots + rows + columns)
        + FRONT_ENTRY_WORK * rows * columns
        + STORED_ENTRY_WORK * pivots * (pivots + rows + columns)
        + multiplications_in(pivots, rows, columns) / <double>MULTIPLICATIONS_PER_WORK
    )


cdef inline bint is_last_of_supernode(const StaticLU* lu, int32_t step) noexcept nogil:
    return lu.supernode_end[step] == step + 1


cdef void merge_fronts(const StaticLU* lu, MergedNode* nodes, bint keeps_order) noexcept nogil:
    """With `keeps_order`, only a child that comes just before its parent can be merged."""
    cdef const TreeNode* tree = lu.tree
    cdef int32_t step, parent, own
    cdef double rows
    memset(nodes, 0, lu.order * sizeof(MergedNode))
    for step in range(lu.order):
        nodes[lu.supernode_end[step] - 1].pivots += 1
        nodes[lu.supernode_end[step] - 1].steps += 1
    for step in range(lu.order):
        parent, own, nodes[step].owner = tree[step].parent, nodes[step].pivots, step
        if not is_last_of_supernode(lu, step) or parent == lu.order:
            continue
        nodes[parent].steps += nodes[step].steps
        rows = tree[parent].rows
        if (not keeps_order or parent == step + 1) and front_work(own + nodes[parent].pivots, rows, rows) <= (
            front_work(own, tree[step].rows, tree[step].rows) + front_work(nodes[parent].pivots, rows, rows)
        ):
            nodes[parent].pivots += own
            nodes[step].owner = parent
    for step in range(lu.order - 1, -1, -1):
        nodes[step].owner = nodes[nodes[step].owner if is_last_of_supernode(lu, step) else step + 1].owner


cdef void place_in_postorder(const StaticLU* lu, MergedNode* nodes) noexcept nogil:
    """Give each front its first step, so that every subtree is a range. Singletons are roots, and so stay first."""
    cdef int32_t step, end = lu.order
    cdef int32_t* above
    for step in range(lu.order - 1, -1, -1):  # from the end of each range, downward
        if nodes[step].owner == step:
            above = &end if lu.tree[step].parent == lu.order else &nodes[nodes[lu.tree[step].parent].owner].cursor
            nodes[step].cursor = above[0] - nodes[step].pivots
            above[0] -= nodes[step].steps
            nodes[step].steps = nodes[step].cursor
    for step in range(lu.order):
        nodes[step].cursor = nodes[step].steps


cdef void renumber_steps(StaticLU* lu, MergedNode* nodes) noexcept nogil:
    """Move each step to its front's cursor, which ends after the front's last step."""
    cdef int32_t step, moved
    for step in range(lu.order):
        moved = nodes[nodes[step].owner].cursor
        nodes[nodes[step].owner].cursor += 1
        lu.step_of_position[lu.position_of_step[step]] = lu.step_of_row[lu.row_of_step[step]] = moved
    for step in range(lu.order):
        lu.position_of_step[lu.step_of_position[step]] = lu.row_of_step[lu.step_of_row[step]] = step


cdef void list_fronts(
    const StaticLU* lu, const MergedNode* nodes, AssemblyTree* tree, int32_t* front_of
) noexcept nogil:
    """`front_of` receives the front of each step."""
    cdef int32_t step, k, parent
    cdef double rows, work = 0
    memset(front_of, 0, lu.order * sizeof(int32_t))
    for step in range(lu.order):
        if nodes[step].owner == step:
            front_of[nodes[step].cursor - nodes[step].pivots] = 1
    tree.count = tree.expected_entries = 0
    for k in range(lu.order):
        if front_of[k]:
            tree.fronts[tree.count], tree.count = Front(k, 0, NO_FRONT), tree.count + 1
        front_of[k] = tree.count - 1
    tree.fronts[tree.count] = Front(lu.order, 0, NO_FRONT)
    for step in range(lu.order):
        if nodes[step].owner == step:
            parent, rows = lu.tree[step].parent, lu.tree[step].rows
            if parent < lu.order:
                tree.fronts[front_of[nodes[step].cursor - 1]].parent = front_of[nodes[nodes[parent].owner].cursor - 1]
            tree.expected_entries += nodes[step].pivots * (nodes[step].pivots + 2 * <int64_t>rows)
            work += front_work(nodes[step].pivots, rows, rows)
    tree.expected_work = <int64_t>min(work, 1e18)


cdef void deal_out_entries(StaticLU* lu, AssemblyTree* tree, const int32_t* front_of) noexcept nogil:
    """An entry belongs to the front of its row or of its column, whichever comes first."""
    cdef Front* fronts = tree.fronts
    cdef int32_t position, at, row, column, front, end = 0
    for position in range(lu.order):
        column = lu.step_of_position[position]
        for at in range(lu.input.start[position], lu.input.start[position + 1]):
            lu.destination[at] = front = front_of[min(lu.step_of_row[lu.input.index[at]], column)]
            fronts[front].first_entry += 1
    for front in range(tree.count + 1):
        end = fronts[front].first_entry = end + fronts[front].first_entry
    for position in range(lu.order):
        column = lu.step_of_position[position]
        for at in range(lu.input.start[position], lu.input.start[position + 1]):
            front, row = lu.destination[at], lu.step_of_row[lu.input.index[at]]
            lu.destination[at] = fronts[front].first_entry = fronts[front].first_entry - 1
            tree.entries[lu.destination[at]] = Coordinates(row, column)


cdef Status build_assembly_tree(StaticLU* lu, AssemblyTree* tree) noexcept nogil:
    """After `find_order_and_tree`. An order that the caller has fixed is kept, and any other is put in postorder."""
    cdef bint keeps_order = lu.ordering == NATURAL or lu.ordering == GIVEN_ORDER
    cdef MergedNode* nodes = NULL
    cdef int32_t step, entries = lu.input.start[lu.order]
    release(&lu.values)
    release(&lu.lower.index)
    release(&lu.transposed)
    release(&lu.targets)
    if (
        reserve(&tree.fronts, (lu.order + 1) * sizeof(Front))
        or reserve(&tree.entries, entries * sizeof(Coordinates))
        or reserve(&lu.values, entries * sizeof(Scalar))
        or reserve(&nodes, lu.order * sizeof(MergedNode))
    ):
        return NO_MEMORY
    merge_fronts(lu, nodes, keeps_order)
    for step in range(lu.order if keeps_order else 0):
        nodes[step].cursor = step + 1 - nodes[step].pivots
    if not keeps_order:
        place_in_postorder(lu, nodes)
    renumber_steps(lu, nodes)
    list_fronts(lu, nodes, tree, lu.lower.start)
    deal_out_entries(lu, tree, lu.lower.start)
    release(&nodes)
    release(&lu.tree)
    lu.kind = FRONTS
    lu.work += ORDERED_STEP_WORK * <int64_t>lu.order + ASSEMBLY_ENTRY_WORK * <int64_t>entries
    return OK
