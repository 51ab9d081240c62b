# The dense block: the trailing submatrix of the kernel, once it is full enough for dense arithmetic to be faster.
#
# A square block under partial pivoting is factorized with BLAS, one panel of columns at a time. If that meets a
# negligible pivot, or the block is not square, or stronger pivoting was asked for, complete pivoting is used instead.
# Either way, L and U overwrite the block in LAPACK's layout.
#
# LAPACK's getrf is not called: OpenBLAS's threaded version needs megabytes of stack, which many threads do not have.
#
# G. H. Golub and C. F. Van Loan, "Matrix Computations", 4th edition, Johns Hopkins University Press, 2013, sections
# 3.2 and 3.4.

cdef enum:
    SMALLEST_DENSE_BLOCK = 40  # rows; a smaller block does not repay the copy and the calls to LAPACK
    PANEL = 512  # columns; wide enough for fast BLAS, and narrow enough to poll for an interrupt between calls
    PANEL_OVERHEAD = 100  # a pass over an entry costs as much as this many multiplications in BLAS
    UNBLOCKED_WIDTH = 16  # a narrower panel gains nothing from matrix products

# Solves read every entry of the block, zeros too, so the switch waits until most of them are nonzero.
cdef double DENSE_SWITCH_DENSITY = 0.6


cdef bint dense_switch_is_due(const Elimination* elimination) noexcept nogil:
    cdef const Kernel* kernel = &elimination.kernel
    cdef int64_t size = <int64_t>kernel.rows_left * kernel.columns_left
    return (
        kernel.active_entries >= DENSE_SWITCH_DENSITY * size
        and min(kernel.rows_left, kernel.columns_left) >= SMALLEST_DENSE_BLOCK
        and size <= MAX_ENTRIES
        and not kernel.deferred
        and elimination.pivot_options.pivoting != DIAGONAL_FIRST
    )


cdef inline Scalar* column_of(const DenseBlock* block, int32_t column) noexcept nogil:
    return block.values + <size_t>column * block.rows


cdef inline double magnitude_of(const Elimination* e, int32_t column) noexcept nogil:
    return e.kernel.column[e.dense_block.column[column]].magnitude


cdef void load_dense_block(Elimination* e) noexcept nogil:
    cdef Kernel* kernel = &e.kernel
    cdef DenseBlock* block = &e.dense_block
    cdef int32_t row, column, at, count = 0
    cdef Scalar* values
    for row in range(kernel.rows):
        if e.row_step[kernel.original_row[row]] == UNPIVOTED:
            block.row[count], kernel.seen[row] = row, count
            count += 1
    count = 0
    for column in range(kernel.columns):
        if kernel.column[column].state == ACTIVE:
            block.column[count], values = column, column_of(block, count)
            memset(values, 0, block.rows * sizeof(Scalar))
            for at in range(active_start(kernel, column), active_start(kernel, column) + active_count(kernel, column)):
                values[kernel.seen[kernel.area.index[at]]] = kernel.area.value[at]
            count += 1


cdef void update_from_panel(DenseBlock* block, int first, int end, int first_column, int columns) noexcept nogil:
    """Apply the interchanges and the multipliers of the steps from `first` to `end` to some later columns."""
    cdef int n = block.rows, width = end - first, rest = n - end, low = first + 1, one = 1
    cdef Scalar unit = 1, minus_unit = -1
    cdef Scalar* corner = column_of(block, first) + first
    cdef Scalar* right = column_of(block, first_column) + first
    laswp(&columns, column_of(block, first_column), &n, &low, &end, block.swaps, &one)
    trsm("L", "L", "N", "U", &width, &columns, &unit, corner, &n, right, &n)
    gemm("N", "N", &rest, &columns, &width, &minus_unit, corner + width, &n, right, &n, &unit, right + width, &n)


cdef void swap_earlier_rows(DenseBlock* block, int first, int end, int first_column) noexcept nogil:
    """Apply the interchanges of the steps from `first` to `end` to the columns from `first_column` up to them."""
    cdef int n = block.rows, columns = first - first_column, low = first + 1, one = 1
    if columns:
        laswp(&columns, column_of(block, first_column), &n, &low, &end, block.swaps, &one)


cdef void factorize_by_halves(DenseBlock* block, int first, int end) noexcept nogil:
    """The recursive LU of a panel. It touches no other columns."""
    cdef int n = block.rows, height = n - first, width = end - first, info, k
    cdef int middle = first + (width // 2 + 7) // 8 * 8  # BLAS works on whole groups of columns
    if width <= UNBLOCKED_WIDTH:
        getf2(&height, &width, column_of(block, first) + first, &n, block.swaps + first, &info)
        for k in range(first, end):
            block.swaps[k] += first
            block.row[k], block.row[block.swaps[k] - 1] = block.row[block.swaps[k] - 1], block.row[k]
        return
    factorize_by_halves(block, first, middle)
    update_from_panel(block, first, middle, middle, end - middle)
    factorize_by_halves(block, middle, end)
    swap_earlier_rows(block, middle, end, first)


cdef Status factorize_panel(Elimination* e, int first, int width) noexcept nogil:
    """One step of a blocked, right-looking LU of a square block."""
    cdef DenseBlock* block = &e.dense_block
    cdef int n = block.rows, height = n - first, k = first + width, columns
    factorize_by_halves(block, first, first + width)
    swap_earlier_rows(block, first, first + width, 0)
    charge(&e.tally, BLOCK_MULTIPLICATION, <int64_t>height * width * (width + PANEL_OVERHEAD))
    while k < n:
        columns = min(<int>PANEL, n - k)
        update_from_panel(block, first, first + width, k, columns)
        charge(&e.tally, BLOCK_MULTIPLICATION, <int64_t>height * columns * (width + PANEL_OVERHEAD))
        k += columns
        if elimination_interrupted(e):
            return INTERRUPTED
    return OK


cdef Status pivot_partially(Elimination* e) noexcept nogil:
    """`rank` stops short at the first negligible pivot."""
    cdef DenseBlock* block = &e.dense_block
    cdef int32_t first, width
    while block.rank < block.rows:
        first, width = block.rank, min(<int32_t>PANEL, block.rows - block.rank)
        if factorize_panel(e, first, width):
            return INTERRUPTED
        while block.rank < first + width:
            if not abs1(column_of(block, block.rank)[block.rank]) > negligible(e, magnitude_of(e, block.rank)):
                return OK
            block.rank += 1
    return OK


cdef bint move_largest_to_corner(Elimination* e) noexcept nogil:
    """Swap the largest remaining entry into the pivot's place. Return false if all are negligible."""
    cdef DenseBlock* block = &e.dense_block
    cdef int k = block.rank, height = block.rows - k, one = 1, lead = block.rows, width = block.columns
    cdef int32_t column, row, best_row = -1, best_column = -1
    cdef double size, largest = 0
    for column in range(k, block.columns):
        row = k + max(iamax(&height, column_of(block, column) + k, &one) - 1, 0)
        size = abs1(column_of(block, column)[row])
        if size > largest and size > negligible(e, magnitude_of(e, column)):
            largest, best_row, best_column = size, row, column
    if best_row < 0:
        return False
    swap(&lead, column_of(block, k), &one, column_of(block, best_column), &one)
    swap(&width, block.values + k, &lead, block.values + best_row, &lead)
    block.row[k], block.row[best_row] = block.row[best_row], block.row[k]
    block.column[k], block.column[best_column] = block.column[best_column], block.column[k]
    return True


cdef Status pivot_completely(Elimination* e) noexcept nogil:
    """Slower than LAPACK, but it takes any shape and reveals the rank."""
    cdef DenseBlock* block = &e.dense_block
    cdef Py_ssize_t k, row, column, rows = block.rows
    cdef Scalar* multipliers
    cdef Scalar* values
    cdef Scalar factor
    block.rank = 0
    while block.rank < min(block.rows, block.columns) and move_largest_to_corner(e):
        k = block.rank
        multipliers = column_of(block, block.rank)
        factor = multipliers[k]
        for row in range(k + 1, rows):
            multipliers[row] /= factor
        for column in range(k + 1, block.columns):
            values = column_of(block, <int32_t>column)
            factor = values[k]
            if factor != 0:
                for row in range(k + 1, rows):
                    values[row] -= factor * multipliers[row]
        block.rank += 1
        charge(&e.tally, MULTIPLICATION, <int64_t>(rows - k) * (block.columns - k))
        if elimination_interrupted(e):
            return INTERRUPTED
    return OK


cdef void record_dense_pivots(Elimination* e) noexcept nogil:
    """Record the block's pivots and growth, and cut its kernel columns down to their entries of U."""
    cdef Kernel* kernel = &e.kernel
    cdef DenseBlock* block = &e.dense_block
    cdef int k, height, one = 1
    cdef int32_t column
    cdef Scalar* values
    for k in range(block.rank):
        column, values, height = block.column[k], column_of(block, k), k + 1
        record_pivot(e, kernel.original_row[block.row[k]], kernel.column[column].original, values[k])
        e.growth = max(e.growth, abs1(values[max(iamax(&height, values, &one) - 1, 0)]) / magnitude_of(e, k))
        column_line(kernel, column).count = kernel.column[column].finished
    kernel.columns_left = 0


cdef Status eliminate_dense_block(Elimination* elimination) noexcept nogil:
    cdef Elimination* e = elimination
    cdef DenseBlock* block = &e.dense_block
    cdef Status status = OK
    block.rows, block.columns, block.rank = e.kernel.rows_left, e.kernel.columns_left, 0
    if reserve(&block.values, <size_t>block.rows * block.columns * sizeof(Scalar)):
        return NO_MEMORY
    if block.rows == block.columns and e.pivot_options.pivoting == PARTIAL:
        load_dense_block(e)
        status = pivot_partially(e)
    if not status and block.rank < block.rows:
        load_dense_block(e)
        status = pivot_completely(e)
    if not status:
        record_dense_pivots(e)
    return status


cdef Status write_dense_block_back(Elimination* elimination) noexcept nogil:
    """Store the factorized block in its kernel columns, as if sparse steps had made it."""
    cdef Kernel* kernel = &elimination.kernel
    cdef DenseBlock* block = &elimination.dense_block
    cdef int32_t k, row, column
    cdef Status status
    for k in range(block.rank):
        column = block.column[k]
        status = area_ensure_capacity(
            &kernel.area, KERNEL_COLUMNS, column, column_line(kernel, column).count + block.rows
        )
        if status:
            return status
        for row in range(block.rows):
            if row == k:
                kernel.column[column].finished = column_line(kernel, column).count
            elif column_of(block, k)[row] != 0:
                area_push(&kernel.area, column_line(kernel, column), block.row[row], column_of(block, k)[row])
    block.rank = 0
    return OK
