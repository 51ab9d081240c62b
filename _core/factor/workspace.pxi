# Allocation of the Elimination (workspace.pxd). Its arrays are parts of two blocks: one sized by the matrix, and one
# by the kernel. Spare elements at their ends take the stores of branch-free loops.


cdef void elimination_visit(Elimination* elimination, BufferTraversal* traversal) noexcept nogil:
    """For releasing and measuring; an elimination points into its own blocks, so it cannot be duplicated."""
    area_visit(&elimination.kernel.area, traversal)
    visit(traversal, &elimination.kernel.storage)
    visit(traversal, &elimination.dense_block.values)
    visit(traversal, &elimination.links)
    visit(traversal, &elimination.storage)
    visit(traversal, &elimination.test.storage)
    visit(traversal, &elimination.view_storage)


cdef void elimination_release(Elimination* elimination) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    elimination_visit(elimination, &traversal)
    memset(elimination, 0, sizeof(Elimination))


cdef size_t lay_out(Elimination* e, char* base) noexcept nogil:
    """Point the arrays into the block at `base`, and return its size. A NULL base only measures."""
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t rows = e.matrix.rows + 2, columns = e.matrix.columns + 2, steps = min(rows, columns)
    e.row_order = <int32_t*>bump_allocate(&parts, steps * sizeof(int32_t))
    e.column_order = <int32_t*>bump_allocate(&parts, steps * sizeof(int32_t))
    e.pivot = <Scalar*>bump_allocate(&parts, steps * sizeof(Scalar))
    e.row_step = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    e.kernel_row = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    e.row_counts = <LineCount*>bump_allocate(&parts, rows * sizeof(LineCount))
    e.row_head = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    e.open_rows = e.row_head  # the chains have served by then
    e.open_columns = <int32_t*>bump_allocate(&parts, columns * sizeof(int32_t))
    e.column_step = <int32_t*>bump_allocate(&parts, columns * sizeof(int32_t))
    e.kernel_column = <int32_t*>bump_allocate(&parts, columns * sizeof(int32_t))
    e.column_counts = <LineCount*>bump_allocate(&parts, columns * sizeof(LineCount))
    e.magnitude = <double*>bump_allocate(&parts, columns * sizeof(double))
    e.excluded = <char*>bump_allocate(&parts, columns)
    e.queue = <int32_t*>bump_allocate(&parts, max(rows, columns) * sizeof(int32_t))
    return parts.used


cdef Status elimination_reserve(Elimination* elimination) noexcept nogil:
    """Get ready for `elimination.matrix`, with no column excluded."""
    if reserve(&elimination.storage, lay_out(elimination, NULL)):
        return NO_MEMORY
    lay_out(elimination, elimination.storage)
    memset(elimination.excluded, 0, elimination.matrix.columns)
    memset(&elimination.tally, 0, sizeof(Tally))
    elimination.next_poll = POLL_INTERVAL
    return OK


cdef size_t lay_out_kernel(Kernel* kernel, DenseBlock* dense_block, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t rows = kernel.rows + 1, columns = kernel.columns + 1
    kernel.column = <KernelColumn*>bump_allocate(&parts, columns * sizeof(KernelColumn))
    kernel.original_row = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    kernel.row_count = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    kernel.row_largest = <double*>bump_allocate(&parts, rows * sizeof(double))
    kernel.column_lists.links = <Link*>bump_allocate(&parts, 2 * max(rows, columns) * sizeof(Link))
    kernel.row_lists.links = <Link*>bump_allocate(&parts, (rows + max(rows, columns)) * sizeof(Link))
    kernel.seen = <int64_t*>bump_allocate(&parts, rows * sizeof(int64_t))
    kernel.pivot_row = <int32_t*>bump_allocate(&parts, columns * sizeof(int32_t))
    kernel.multiplier_rows = <int32_t*>bump_allocate(&parts, rows * sizeof(int32_t))
    kernel.multipliers = <Scalar*>bump_allocate(&parts, rows * sizeof(Scalar))
    kernel.dense = <Scalar*>bump_allocate(&parts, rows * sizeof(Scalar))
    # The dense block begins when the sparse steps are over, so it reuses their arrays.
    dense_block.row, dense_block.column = kernel.multiplier_rows, kernel.pivot_row
    dense_block.swaps = <int*>kernel.row_count
    return parts.used


cdef Status kernel_reserve(Elimination* elimination) noexcept nogil:
    cdef Kernel* kernel = &elimination.kernel
    if (
        reserve_ahead(&kernel.storage, lay_out_kernel(kernel, &elimination.dense_block, NULL))
        or area_reserve_lines(&kernel.area, KERNEL_COLUMNS, kernel.columns)
        or area_reserve_lines(&kernel.area, KERNEL_ROWS, kernel.rows)
    ):
        return NO_MEMORY
    lay_out_kernel(kernel, &elimination.dense_block, kernel.storage)
    return OK


cdef bint elimination_interrupted(Elimination* elimination) noexcept nogil:
    """Call the Poll if enough work has been done since the last call, and return its answer."""
    if elimination.tally.work < elimination.next_poll or not elimination.pivot_options.poll:
        return False
    elimination.next_poll = elimination.tally.work + POLL_INTERVAL
    return elimination.pivot_options.poll()
