# Factorizing and solving in block upper triangular form:
#
#     P B Q = [B_11 B_12 ...]        B_kk = L_k U_k,        x_k = B_kk^-1 (b_k - sum over j > k of B_kj x_j).
#             [     B_22 ...]
#
# Only the diagonal blocks are factorized, so the entries outside them cause no fill. A solve visits only the blocks
# that its right-hand side reaches. Builds on ordering.pxi, factor/factorize and solve/triangular.
#
# I. S. Duff, A. M. Erisman and J. K. Reid, "Direct Methods for Sparse Matrices", Oxford University Press (1986),
# chapter 6.


cdef void blocks_visit(Blocks* blocks, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &blocks.order.row)
    visit(traversal, &blocks.order.column)
    visit(traversal, &blocks.order.block)
    factors_visit(&blocks.diagonal, traversal)
    matrix_visit(&blocks.coupling[0], traversal)
    matrix_visit(&blocks.coupling[1], traversal)
    work_visit(&blocks.work, traversal)
    packed_visit(&blocks.solved, traversal)


cdef void blocks_release(Blocks* blocks) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    blocks_visit(blocks, &traversal)
    memset(blocks, 0, sizeof(Blocks))


cdef Status extract(Blocks* blocks, const Matrix* matrix, Matrix* part, bint inside, bint transposed) noexcept nogil:
    """Copy the entries inside or outside the diagonal blocks, numbered by place."""
    cdef int32_t n = matrix.columns, place, row, k
    cdef int32_t* place_of_row = blocks.solved.index
    cdef Status status = matrix_begin(part, n, n, matrix_entries(matrix) if inside else blocks.solved.count)
    cdef Entries column
    cdef int writing
    if status:
        return status
    cdef Line* lines = part.area.lines[COLUMNS]
    memset(lines, 0, n * sizeof(Line))
    for place in range(n):
        place_of_row[blocks.order.row[place]] = place
    for writing in range(2):  # the first pass counts the entries of each line
        for place in range(n):
            column = matrix_column(matrix, blocks.order.column[place])
            for k in range(column.count):
                row = place_of_row[column.index[k]]
                if (row >= blocks.order.block[place]) != inside:
                    continue
                if writing:
                    area_push(
                        &part.area, &lines[row if transposed else place], place if transposed else row, column.value[k]
                    )
                else:
                    lines[row if transposed else place].capacity += 1
        for place in range(0 if writing else n):
            area_add_static(&part.area, &lines[place], lines[place].capacity)
            lines[place].count = 0
    part.columns = part.area.sizes[COLUMNS] = n
    if inside:
        blocks.solved.count = <int32_t>(matrix_entries(matrix) - matrix_entries(part))  # the size of the other parts
    return OK


cdef Status factorize_diagonal(
    Blocks* blocks, const Matrix* matrix, Eliminator eliminator, Elimination* elimination, PivotOptions pivot_options
) noexcept nogil:
    """Factorize all diagonal blocks at once, as one block diagonal matrix."""
    cdef Matrix diagonal
    memset(&diagonal, 0, sizeof(diagonal))
    pivot_options.keep_dense_block = False  # one dense LU would mix many diagonal blocks
    cdef Status status = (
        extract(blocks, matrix, &diagonal, True, False)
        or eliminator(elimination, &diagonal, pivot_options)
        or (SINGULAR if elimination.rank < matrix.columns else OK)
        or prepare_assembly(elimination, &blocks.diagonal)
    )
    if not status:
        assemble(elimination, &blocks.diagonal)
    matrix_release(&diagonal)
    return status


cdef Status blocks_factorize(
    Blocks* blocks, const Matrix* matrix, Eliminator eliminator, Elimination* elimination, PivotOptions pivot_options
) noexcept nogil:
    """Fill empty `blocks`. After SINGULAR, the elimination is that of the whole matrix, and bounds its rank."""
    cdef int32_t n = matrix.columns, place
    cdef Status status = (
        reserve(&blocks.order.row, n * sizeof(int32_t))
        or reserve(&blocks.order.column, n * sizeof(int32_t))
        or reserve(&blocks.order.block, n * sizeof(int32_t))
        or factors_reserve_steps(&blocks.diagonal, n, False)
        or work_reserve(&blocks.work, n)
        or packed_reserve(&blocks.solved, n)
        or find_block_order(matrix, &blocks.order, pivot_options.poll)
        or factorize_diagonal(blocks, matrix, eliminator, elimination, pivot_options)
    )
    if status == SINGULAR or status == ROUNDOFF_PIVOT:  # the ranks of the blocks do not add up to that of the matrix
        blocks.order.blocks = 1
        for place in range(n):
            blocks.order.row[place], blocks.order.column[place], blocks.order.block[place] = place, place, 0
        status = factorize_diagonal(blocks, matrix, eliminator, elimination, pivot_options)
    return (
        status
        or extract(blocks, matrix, &blocks.coupling[0], False, False)
        or extract(blocks, matrix, &blocks.coupling[1], False, True)
    )


cdef void blocks_install(const Blocks* blocks, const Matrix* matrix, Factors* outer) noexcept nogil:
    """Make `outer` an identity with the block form's permutations and the matrix's column magnitudes."""
    cdef int32_t place, k
    cdef int file
    cdef Entries column
    factors_begin(outer, matrix.columns)
    for file in range(FILES):
        memset(lines_of(outer, file), 0, matrix.columns * sizeof(Line))
    for place in range(matrix.columns):
        outer.row_of_step[place], outer.position_of_step[place] = blocks.order.row[place], blocks.order.column[place]
        outer.step_of_row[blocks.order.row[place]] = outer.step_of_position[blocks.order.column[place]] = place
        outer.reciprocal[place], outer.magnitude[place] = 1, 0
        column = matrix_column(matrix, blocks.order.column[place])
        for k in range(column.count):
            outer.magnitude[place] = max(outer.magnitude[place], abs1(column.value[k]))


cdef void solve_block(
    Blocks* blocks, TriangularSolver* solver, Work* work, double limit, bint transposed
) noexcept nogil:
    """Solve with the block that was loaded, and subtract its effect on the blocks to come."""
    cdef Work* inner = &blocks.work
    cdef const int32_t* place_of = blocks.diagonal.row_of_step if transposed else blocks.diagonal.position_of_step
    cdef int32_t n, k, step
    cdef Scalar value
    cdef Entries line
    solve_triangle(solver, &blocks.diagonal, U_ROWS if transposed else L_COLUMNS, inner, <Scalar>limit, SPARSE)
    solve_triangle(solver, &blocks.diagonal, L_ROWS if transposed else U_COLUMNS, inner, <Scalar>limit, SPARSE)
    for n in range(inner.count):
        step = inner.indices[n]
        value, inner.values[step] = inner.values[step], 0
        packed_push(&blocks.solved, place_of[step], value)
        line = matrix_column(&blocks.coupling[transposed], place_of[step])
        for k in range(line.count):
            work.values[line.index[k]] -= value * line.value[k]
            bitset_add(&work.pattern, line.index[k])
        solver.touched += line.count
        charge(&solver.tally, SPARSE_STEP, 1)
        charge(&solver.tally, MARKED_ENTRY, line.count)
    inner.count = 0


cdef void blocks_solve(
    Blocks* blocks, TriangularSolver* solver, Work* work, double limit, bint transposed
) noexcept nogil:
    """Block substitution on the places of the work vector; appended steps stay as they are."""
    cdef const int32_t* step_of = blocks.diagonal.step_of_position if transposed else blocks.diagonal.step_of_row
    cdef int32_t n = blocks.diagonal.order, k, place, block
    work_need_list(work, 1)
    cdef int32_t listed = work.count
    work.count = blocks.solved.count = 0
    for k in range(listed):
        if work.indices[k] < n:
            bitset_add(&work.pattern, work.indices[k])
        else:
            work_put(work, work.indices[k], work.values[work.indices[k]])
    place = bitset_first(&work.pattern, 0) if transposed else bitset_last(&work.pattern, n)
    while 0 <= place < n:
        block = blocks.order.block[place]
        while 0 <= place < n and blocks.order.block[place] == block:
            work_put(&blocks.work, step_of[place], work.values[place])
            work.values[place] = 0
            bitset_remove(&work.pattern, place)
            place = bitset_first(&work.pattern, place) if transposed else bitset_last(&work.pattern, place)
        solve_block(blocks, solver, work, limit, transposed)
        place = bitset_first(&work.pattern, block) if transposed else bitset_last(&work.pattern, block)
    for k in range(blocks.solved.count):
        work_put(work, blocks.solved.index[k], blocks.solved.value[k])


cdef int64_t blocks_entries(const Blocks* blocks) noexcept nogil:
    """Count the stored entries without the pivots, which the outer factors already count."""
    return factors_entries(&blocks.diagonal) - blocks.diagonal.order + blocks.coupling[0].area.static_end
