# The course of the multifrontal method (state.pxd): assemble a front, factorize it, store its pivots, and put what is
# left on the stack for its parent.
#
# In a postorder the blocks of a front's children are the top of the stack. In any other order they may be buried, so
# the stack is compacted once most of it is holes.

# A contribution block on the stack. Its values follow, by columns, and then the global indices of its rows and columns.
cdef struct Contribution:
    int64_t below  # the offset of the block under it, or -1
    int64_t sibling  # the offset of the next block for the same parent, or -1
    int32_t parent  # NO_FRONT once it has been added
    int32_t delayed  # its first rows and columns
    int32_t size[2]  # rows and columns

cdef struct Assembly:
    DenseFront front
    int32_t* global_index[2]  # of the front's rows and columns
    int32_t count[2]
    int32_t* local_index[2]  # the inverse of `global_index`, and -1 outside the front
    int32_t* targets  # the local indices of a child's rows
    int64_t* first_child  # by front: the offset of a block for it, or -1
    char* storage
    char* stack
    int64_t top  # the offset of the top block, or -1
    int64_t stack_size
    int64_t live_size


cdef inline Contribution* block_at(const Assembly* a, int64_t offset) noexcept nogil:
    return <Contribution*>(a.stack + offset)


cdef inline Scalar* values_of(Contribution* block) noexcept nogil:
    return <Scalar*>(block + 1)


cdef inline int32_t* indices_of(Contribution* block, int side) noexcept nogil:
    return <int32_t*>(values_of(block) + <int64_t>block.size[0] * block.size[1]) + side * block.size[0]


cdef inline int64_t block_size(int64_t rows, int64_t columns) noexcept nogil:
    cdef int64_t per_scalar = sizeof(Scalar) // sizeof(int32_t)
    return sizeof(Contribution) + (rows * columns + (rows + columns + per_scalar - 1) // per_scalar) * sizeof(Scalar)


cdef size_t lay_out_assembly(Assembly* a, int32_t order, int32_t fronts, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef int side
    for side in range(2):
        a.global_index[side] = <int32_t*>bump_allocate(&parts, (order + 1) * sizeof(int32_t))
        a.local_index[side] = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    a.targets = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    a.first_child = <int64_t*>bump_allocate(&parts, fronts * sizeof(int64_t))
    return parts.used


cdef inline void add_indices(Assembly* a, int side, const int32_t* indices, int32_t count, int stride) noexcept nogil:
    """Add those that the front does not have yet. A local index of -1 marks them."""
    cdef int32_t* listed = a.global_index[side]
    cdef int32_t* local = a.local_index[side]
    cdef int32_t k, index, end = a.count[side]
    cdef bint is_new
    for k in range(count):
        index = listed[end] = indices[k * stride]
        is_new = local[index] < 0
        local[index] = end if is_new else local[index]
        end += is_new
    a.count[side] = end


cdef void list_rows_and_columns(Assembly* a, const AssemblyTree* tree, int32_t number) noexcept nogil:
    """The fully summed ones come first: the front's own, and then those that its children have delayed."""
    cdef const Front* front = &tree.fronts[number]
    cdef int32_t k, own = front[1].first_step - front.first_step
    cdef Contribution* block
    cdef int64_t child
    cdef int side
    for side in range(2):
        for k in range(own):
            a.global_index[side][k], a.local_index[side][front.first_step + k] = front.first_step + k, k
        a.count[side], child = own, a.first_child[number]
        while child >= 0:
            block = block_at(a, child)
            add_indices(a, side, indices_of(block, side), block.delayed, 1)
            child = block.sibling
        a.front.summed, child = a.count[side], a.first_child[number]
        while child >= 0:
            block = block_at(a, child)
            add_indices(a, side, indices_of(block, side), block.size[side], 1)
            child = block.sibling
        add_indices(
            a, side, <int32_t*>&tree.entries[front.first_entry] + side, front[1].first_entry - front.first_entry, 2
        )
    a.front.rows, a.front.columns = a.count[0], a.count[1]


cdef inline void add_contribution(Assembly* a, Contribution* block) noexcept nogil:
    """Two columns share each pass over the local indices of the rows."""
    cdef const int32_t* rows = indices_of(block, 0)
    cdef const int32_t* columns = indices_of(block, 1)
    cdef const Scalar* source = values_of(block)
    cdef int32_t* targets = a.targets
    cdef Py_ssize_t i, j = 0, count = block.size[0]
    cdef Scalar* one
    cdef Scalar* two
    for i in range(count):
        targets[i] = a.local_index[0][rows[i]]
    while j + 2 <= block.size[1]:
        one = front_column(&a.front, a.local_index[1][columns[j]])
        two = front_column(&a.front, a.local_index[1][columns[j + 1]])
        for i in range(count):
            one[targets[i]] += source[i]
            two[targets[i]] += source[count + i]
        source, j = source + 2 * count, j + 2
    if j < block.size[1]:
        one = front_column(&a.front, a.local_index[1][columns[j]])
        for i in range(count):
            one[targets[i]] += source[i]


cdef Status assemble_front(Assembly* a, const StaticLU* lu, const AssemblyTree* tree, int32_t number) noexcept nogil:
    list_rows_and_columns(a, tree, number)
    cdef size_t size = <size_t>a.front.rows * a.front.columns * sizeof(Scalar)
    cdef int64_t child = a.first_child[number]
    cdef Contribution* block
    cdef Coordinates entry
    cdef int32_t k
    cdef int side
    if reserve_dense(&a.front.values, size, True):
        return NO_MEMORY
    memset(a.front.values, 0, size)
    for k in range(tree.fronts[number].first_entry, tree.fronts[number + 1].first_entry):
        entry = tree.entries[k]
        front_column(&a.front, a.local_index[1][entry.column])[a.local_index[0][entry.row]] = lu.values[k]
    while child >= 0:
        block = block_at(a, child)
        add_contribution(a, block)
        child, block.parent = block.sibling, NO_FRONT
        a.live_size -= block_size(block.size[0], block.size[1])
    while a.top >= 0 and block_at(a, a.top).parent == NO_FRONT:
        a.stack_size, a.top = a.top, block_at(a, a.top).below
    for side in range(2):
        for k in range(a.count[side]):
            a.local_index[side][a.global_index[side][k]] = -1
    return OK


cdef inline void link_top_block(Assembly* a, int64_t size) noexcept nogil:
    """Enter the block that has been written at the end of the stack."""
    cdef Contribution* block = block_at(a, a.stack_size)
    block.below, block.sibling = a.top, a.first_child[block.parent]
    a.top = a.first_child[block.parent] = a.stack_size
    a.stack_size += size


cdef void compact_stack(Assembly* a) noexcept nogil:
    cdef int64_t size, at = a.top, end = a.stack_size
    while at >= 0:
        if block_at(a, at).parent != NO_FRONT:
            a.first_child[block_at(a, at).parent] = -1
        at = block_at(a, at).below
    at, a.top, a.stack_size = 0, -1, 0
    while at < end:
        size = block_size(block_at(a, at).size[0], block_at(a, at).size[1])
        if block_at(a, at).parent != NO_FRONT:
            memmove(a.stack + a.stack_size, a.stack + at, size)
            link_top_block(a, size)
        at += size


cdef Status push_contribution(Assembly* a, int pivots, int32_t parent) noexcept nogil:
    cdef const DenseFront* front = &a.front
    cdef Py_ssize_t j, rows = front.rows - pivots, columns = front.columns - pivots
    cdef int64_t size = block_size(rows, columns)
    if not rows or not columns:
        return OK
    if a.stack_size > 2 * a.live_size:
        compact_stack(a)
    if reserve_dense(&a.stack, a.stack_size + size, True):
        return NO_MEMORY
    cdef Contribution* block = block_at(a, a.stack_size)
    block.parent, block.delayed, block.size[0], block.size[1] = parent, front.summed - pivots, rows, columns
    for j in range(columns):
        memcpy(values_of(block) + j * rows, front_column(front, pivots + j) + pivots, rows * sizeof(Scalar))
    memcpy(indices_of(block, 0), front.row + pivots, rows * sizeof(int32_t))
    memcpy(indices_of(block, 1), front.column + pivots, columns * sizeof(int32_t))
    link_top_block(a, size)
    a.live_size += size
    return OK


cdef void give_negligible_pivots(DenseFront* front, int pivots, FrontalLU* result) noexcept nogil:
    """Finish a root whose last columns have no pivot, so that the others can be tested."""
    cdef Scalar* column
    cdef int j
    for j in range(pivots, front.summed):
        column = front_column(front, j)
        result.has_zero_pivot |= largest_magnitude(column + pivots, front.rows - pivots) == 0
        memset(column + pivots, 0, (front.rows - pivots) * sizeof(Scalar))
        column[j] = min(DBL_EPSILON, front.tolerance) * DBL_EPSILON * front.magnitude[front.column[j]]
    result.unpivoted += front.summed - pivots


cdef Status eliminate_front(
    Assembly* a, StaticLU* lu, const AssemblyTree* tree, int32_t number, FrontalLU* result
) noexcept nogil:
    cdef DenseFront* front = &a.front
    cdef int32_t parent = tree.fronts[number].parent
    if assemble_front(a, lu, tree, number):
        return NO_MEMORY
    cdef int pivots = factorize_front(front)
    if front.is_interrupted:
        return INTERRUPTED
    if parent == NO_FRONT and pivots < front.summed:
        if tree.fronts[number].first_step < lu.singletons or not front.tolerance:
            return NEEDS_PIVOT_SEARCH
        give_negligible_pivots(front, pivots, result)
        pivots = front.summed
    result.delayed += front.summed - pivots
    result.multiplications += <int64_t>multiplications_in(pivots, front.rows - pivots, front.columns - pivots)
    result.work += <int64_t>front_work(pivots, front.rows - pivots, front.columns - pivots)
    return store_front(lu, front, pivots, result) or push_contribution(a, pivots, parent)


cdef Status load_values(StaticLU* lu, StaticInput input) noexcept nogil:
    """An empty column counts as of size 1. It is left to the root, which finds no pivot in it."""
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef double check = 0
    cdef int32_t k
    for k in range(lu.order):
        sizes = scatter_input_column(lu, input, k, lu.values, sizes)
    for k in range(lu.order):
        check += 0 / lu.weight[k]  # NaN for input that is not finite, or whose sum overflows
        if lu.magnitude[k] == 0:
            lu.magnitude[k] = lu.weight[k] = 1
    lu.input_range, lu.growth = sizes, 1
    lu.work += ANALYSED_STEP_WORK * <int64_t>lu.order + LOADED_ENTRY_WORK * <int64_t>lu.input.start[lu.order]
    return OK if check == 0 else NEEDS_PIVOT_SEARCH


cdef Status begin_assembly(
    Assembly* a, const StaticLU* lu, const AssemblyTree* tree, FrontalOptions options
) noexcept nogil:
    memset(a, 0, sizeof(Assembly))
    if reserve(&a.storage, lay_out_assembly(a, lu.order, tree.count, NULL)):
        return NO_MEMORY
    lay_out_assembly(a, lu.order, tree.count, a.storage)
    memset(a.local_index[0], -1, lu.order * sizeof(int32_t))
    memset(a.local_index[1], -1, lu.order * sizeof(int32_t))
    memset(a.first_child, -1, tree.count * sizeof(int64_t))
    a.top, a.front.row, a.front.column, a.front.magnitude = -1, a.global_index[0], a.global_index[1], lu.magnitude
    a.front.preferred, a.front.least = options.threshold, options.threshold * options.threshold
    a.front.tolerance, a.front.poll = options.tolerance, options.poll
    return OK


cdef bint has_finite_pivots(const FrontalLU* result) noexcept nogil:
    cdef double check = 0
    cdef int32_t step
    for step in range(result.supernodes.order):
        check += 0 * abs1(result.pivot[step])
    return check == 0


cdef Status factorize_fronts(
    StaticLU* lu, const AssemblyTree* tree, StaticInput input, FrontalOptions options, FrontalLU* result
) noexcept nogil:
    """The caller judges `lu.growth` and `result.unpivoted`, and tests the pivots."""
    cdef int64_t last_poll = 0
    cdef int32_t number
    cdef Assembly a
    cdef Status status = (
        begin_assembly(&a, lu, tree, options)
        or begin_frontal_lu(result, lu.order, tree.expected_entries)
        or load_values(lu, input)
    )
    for number in range(0 if status else tree.count):
        status = eliminate_front(&a, lu, tree, number, result)
        if not status and result.work > options.most_work:
            status = TOO_MUCH_WORK
        if not status and poll_after(result.work, &last_poll, options.poll):
            status = INTERRUPTED
        if status:
            break
    if not status:
        number_by_step(lu, result, a.local_index)
    lu.work += result.work
    release(&a.storage)
    release(&a.stack)
    release(&a.front.values)
    return status or (OK if has_finite_pivots(result) else NEEDS_PIVOT_SEARCH)
