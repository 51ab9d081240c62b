# The driver of Gaussian elimination. Start reading this folder here, and in workspace.pxd.
#
#     singletons.pxi          pivots that are alone in their column or row, and cause no fill
#     kernel_setup.pxi        loads what is left, the kernel
#     markowitz.pxi           chooses a pivot     \  repeated while the
#     eliminate.pxi           eliminates with it  /  kernel is sparse
#     dense_lu.pxi            factorizes the rest as a dense matrix
#     roundoff_pivots.pxi     finds pivots that are only roundoff
#     build_factors.pxi       copies the result into Factors, when the caller asks for it
#
# The elimination is repeated with safer pivoting if the entries of U grow too large.
#
# U. H. Suhl and L. M. Suhl, "Computing sparse LU factorizations for large-scale linear programming bases", ORSA
# Journal on Computing 2 (1990), 325-335.

cdef double REVEALING_THRESHOLD = 0.4  # rook pivoting reveals the rank only if its multipliers stay small
cdef double COMPLETE_THRESHOLD = 0.9  # at 1, every step would have to search the whole matrix

cdef enum:
    LEAST_KERNEL_ENTRY_WORK = 100  # what an entry of the kernel costs if there is no fill


cdef bint strengthen_pivoting(PivotOptions* pivot_options) noexcept nogil:
    """Go to the next safer pivoting, if there is one."""
    if pivot_options.pivoting == DIAGONAL_FIRST:
        return False
    if pivot_options.threshold < TIGHT_THRESHOLD:
        pivot_options.threshold = TIGHT_THRESHOLD
    elif pivot_options.pivoting == PARTIAL:
        pivot_options.pivoting = ROOK
    else:
        return False
    return True


cdef Status eliminate_kernel(Elimination* e) noexcept nogil:
    """Take steps until every column of the kernel is pivoted or rejected as dependent.

    This ends for any values, NaN included. A search pivots on a column or rejects one, unless no active entry compares
    as above zero. It has then put every column back on the lists, so the next search rejects the first that it meets.
    """
    cdef Kernel* kernel = &e.kernel
    cdef Status status = kernel_load(e)
    cdef Candidate pivot
    while kernel.columns_left and not status:
        if kernel.deferred and activation_is_due(kernel):
            status = activate_deferred_columns(e)
        elif dense_switch_is_due(e):
            status = eliminate_dense_block(e)
        elif e.tally.work >= e.next_poll and elimination_interrupted(e):
            status = INTERRUPTED
        elif e.tally.work > e.pivot_options.most_work:
            status = TOO_MUCH_WORK
        else:
            pivot = pivot_in_turn(e) if e.pivot_options.pivoting == DIAGONAL_FIRST else search_pivot(e)
            if pivot.row >= 0:
                status = kernel_eliminate(e, pivot.row, pivot.column)
    return status


cdef Status eliminate_once(Elimination* e) noexcept nogil:
    e.growth = 1
    e.dense_block.rank = e.kernel_input_entries = 0
    cdef Status status = pivot_singletons(e)
    if status or e.rank == min(e.matrix.rows, e.matrix.columns):
        return status
    cdef double kernel_entries = e.input_entries * (1 - e.rank / <double>e.matrix.rows)
    if LEAST_KERNEL_ENTRY_WORK * kernel_entries > e.pivot_options.most_work:
        return TOO_MUCH_WORK
    return eliminate_kernel(e)


cdef size_t lay_out_view(Triangles* t, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    t.upper.lines = <SharedLine*>bump_allocate(&parts, t.steps * sizeof(SharedLine))
    t.lower.lines = <SharedLine*>bump_allocate(&parts, t.steps * sizeof(SharedLine))
    t.row_of_step = <int32_t*>bump_allocate(&parts, t.steps * sizeof(int32_t))
    t.step_of_row = <int32_t*>bump_allocate(&parts, t.rows * sizeof(int32_t))
    t.magnitude = <double*>bump_allocate(&parts, t.steps * sizeof(double))
    return parts.used


cdef Status view_kernel(Elimination* e, Triangles* t) noexcept nogil:
    """Describe the factors of the kernel, by kernel row. Steps count from the kernel's first."""
    cdef const Kernel* kernel = &e.kernel
    cdef int32_t step, row, column, start, middle
    t.first, t.steps, t.rows, t.upper_by_rows = 0, e.rank - e.singletons, kernel.rows, False
    if reserve_ahead(&e.view_storage, lay_out_view(t, NULL)):
        return NO_MEMORY
    lay_out_view(t, e.view_storage)
    memset(<int32_t*>t.step_of_row, UNPIVOTED, t.rows * sizeof(int32_t))
    for step in range(t.steps):
        row = e.kernel_row[e.row_order[e.singletons + step]]
        column = e.kernel_column[e.column_order[e.singletons + step]]
        (<int32_t*>t.row_of_step)[step], (<int32_t*>t.step_of_row)[row] = row, step
        start, middle = column_line(kernel, column).start, active_start(kernel, column)
        (<SharedLine*>t.upper.lines)[step] = SharedLine(start, start, middle - start)
        (<SharedLine*>t.lower.lines)[step] = SharedLine(middle, middle, active_count(kernel, column))
        (<double*>t.magnitude)[step] = kernel.column[column].magnitude
    t.lower.index = t.upper.index = kernel.area.index
    t.lower.value = t.upper.value = kernel.area.value
    t.pivot, t.growth, t.dense_start = e.pivot + e.singletons, e.growth, t.steps - e.dense_block.rank
    t.dense_rows, t.dense_row, t.dense = e.dense_block.rows, e.dense_block.row, e.dense_block.values
    return OK


cdef bint has_harmful_growth(const Elimination* e, const Triangles* t) noexcept nogil:
    """Whether a column of U exceeds the 1-norm of its input column by more than MOST_GROWTH.

    The 1-norm is used because merely adding up the entries of a dense column is harmless.
    """
    cdef StepColumn column
    cdef Entries original
    cdef double total, largest
    cdef int32_t step, k
    for step in range(t.steps if e.growth > MOST_GROWTH else 0):
        column, original, total = column_at(t, step), matrix_column(e.matrix, e.column_order[e.singletons + step]), 0
        largest = max(abs1(t.pivot[step]), range_of(column.upper[0]).largest, range_of(column.upper[1]).largest)
        for k in range(original.count):
            total += abs1(original.value[k])
        if largest > MOST_GROWTH * total:
            return True
    return not e.growth <= DBL_MAX


cdef Status eliminate_and_test(Elimination* e, bint finds_all) noexcept nogil:
    """After ROUNDOFF_PIVOT, the columns of the pivots that failed the test are excluded."""
    cdef Triangles triangles
    cdef Status status
    cdef int32_t step
    while True:  # the pivoting can be strengthened only twice
        status = eliminate_once(e)
        if status or e.rank == e.singletons:
            return status
        if view_kernel(e, &triangles):
            return NO_MEMORY
        if not (has_harmful_growth(e, &triangles) and strengthen_pivoting(&e.pivot_options)):
            break
    if not e.growth <= DBL_MAX:
        return OVERFLOWED
    e.test.tolerance, e.test.finds_all, e.test.poll = e.pivot_options.tolerance, finds_all, e.pivot_options.poll
    e.test.left_out = NULL
    status = test_for_roundoff_pivots(&triangles, &e.test)
    e.tally.work += e.test.work
    for step in range(triangles.steps if status == ROUNDOFF_PIVOT else 0):
        e.excluded[e.column_order[e.singletons + step]] = e.test.failed[step]
    return status


cdef inline Status finish_elimination(Elimination* e) noexcept nogil:
    return OK if e.pivot_options.keep_dense_block else write_dense_block_back(e)


cdef Status eliminate(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil:
    """Find pivots for as many columns of a plain matrix as have one. Return ROUNDOFF_PIVOT if one fails the test.

    After OK, `elimination.rank` is a lower bound on the rank, and `elimination.pivot_options` are those that were
    needed in the end.
    """
    cdef Elimination* e = elimination
    e.matrix, e.pivot_options = matrix, pivot_options
    return elimination_reserve(e) or eliminate_and_test(e, False) or finish_elimination(e)


cdef bint has_large_failed_pivot(const Elimination* e) noexcept nogil:
    cdef int32_t step, column
    for step in range(e.rank):
        column = e.column_order[step]
        if e.excluded[column] and abs1(e.pivot[step]) > SMALL_PIVOT_RATIO * e.magnitude[column]:
            return True
    return False


cdef Status reveal_rank(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil:
    """As `eliminate`, with rook pivoting, and repeated without the columns whose pivots prove to be roundoff.

    Under that rule a pivot is the largest of its row too, up to the threshold. So if it is small and roundoff, its
    column depends on the earlier ones, and its row is of no use to a later one. A large one that fails shows only that
    the earlier pivots form an ill-conditioned block, as a long chain of them can. Complete pivoting then takes over.
    """
    cdef Elimination* e = elimination
    e.matrix, e.pivot_options = matrix, pivot_options
    e.pivot_options.pivoting, e.pivot_options.threshold = ROOK, REVEALING_THRESHOLD
    cdef Status status = elimination_reserve(e) or eliminate_and_test(e, True)
    while status == ROUNDOFF_PIVOT:  # each round changes the rule, once, or excludes another column
        if e.pivot_options.pivoting == ROOK and has_large_failed_pivot(e):
            e.pivot_options.pivoting, e.pivot_options.threshold = COMPLETE, COMPLETE_THRESHOLD
            memset(e.excluded, 0, matrix.columns)
        status = eliminate_and_test(e, True)
    return status or finish_elimination(e)
