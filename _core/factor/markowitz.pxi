# The choice of a pivot in the kernel.
#
# A pivot whose row has r active entries and whose column has c causes at most (r - 1) (c - 1) fill: its Markowitz
# cost. It is stable if it passes the threshold test
#
#     |a_ij| >= threshold * max over k of |a_kj|,
#
# which rook and complete pivoting extend to the row and to the matrix. The search visits columns and rows by
# increasing count (count_lists.pxd), and returns the cheapest stable entry. It stops after LINES_SEARCHED lines, or
# once no unvisited entry can be cheaper. A line without a stable entry is taken off the lists until a step changes
# it, so that it is not searched again and again (Suhl and Suhl 1990, cited in factorize.pxi).
#
# H. M. Markowitz, "The elimination form of the inverse and its application to linear programming", Management Science
# 3 (1957), 255-269.
# Z. Zlatev, "On some pivotal strategies in Gaussian elimination by sparse technique", SIAM Journal on Numerical
# Analysis 17 (1980), 18-30.

cdef struct Candidate:
    int32_t row  # negative if there is none
    int32_t column
    int64_t cost  # (row count - 1) * (column count - 1)
    double ratio  # of its magnitude to the largest in its column; the larger ratio breaks a tie


cdef enum:
    LINES_SEARCHED = 4  # searching more than a few lines costs time and saves little fill (Zlatev)


cdef double largest_in_row(Elimination* e, int32_t row) noexcept nogil:
    cdef Kernel* kernel = &e.kernel
    cdef Line* line
    cdef double largest = kernel.row_largest[row]
    cdef int32_t at, column
    if largest < 0:
        largest = 0
        line = purged_row(kernel, row)
        for at in range(line.start, line.start + line.count):
            column = kernel.area.index[at]
            if largest_in_column(kernel, column) > largest:
                largest = max(largest, abs1(kernel.area.value[locate(kernel, row, column)]))
                charge(&e.tally, UPDATED_ENTRY, active_count(kernel, column))
        kernel.row_largest[row] = largest
    return largest


cdef inline double least_pivot(Elimination* e, int32_t column) noexcept nogil:
    """The least magnitude that passes the threshold test in this column and is not negligible."""
    cdef double largest = (
        e.kernel.largest if e.pivot_options.pivoting == COMPLETE else largest_in_column(&e.kernel, column)
    )
    return max(e.pivot_options.threshold * largest, negligible(e, e.kernel.column[column].magnitude))


cdef inline bint stable_in_row(Elimination* e, int32_t row, double size) noexcept nogil:
    """The row test that rook pivoting adds."""
    if e.pivot_options.pivoting != ROOK:
        return True
    if e.kernel.trusts_dense_rows and e.kernel.row_count[row] > e.kernel.dense_count:
        return True
    return size >= e.pivot_options.threshold * largest_in_row(e, row)


cdef inline bint has_no_pivot(Elimination* e, int32_t column) noexcept nogil:
    return not negligible(e, e.kernel.column[column].magnitude) < largest_in_column(&e.kernel, column) < INFINITY


cdef inline bint search_column(Elimination* e, int32_t column, int32_t count, Candidate* best) noexcept nogil:
    """Improve `best` from the column's entries. Return false only if none of them is stable."""
    cdef Kernel* kernel = &e.kernel
    cdef double largest = largest_in_column(kernel, column), least = least_pivot(e, column), size
    cdef int64_t cost
    cdef int32_t start = active_start(kernel, column), at, row
    cdef bint may_be_stable = False
    for at in range(start, start + count):
        row, size = kernel.area.index[at], abs1(kernel.area.value[at])
        if size >= least:
            cost = <int64_t>(count - 1) * (kernel.row_count[row] - 1)
            if cost > best.cost or (cost == best.cost and size <= best.ratio * largest):
                may_be_stable = True
            elif stable_in_row(e, row, size):
                best[0] = Candidate(row, column, cost, size / largest)
                may_be_stable = True
    return may_be_stable


cdef inline bint search_row(Elimination* e, int32_t row, int32_t count, Candidate* best) noexcept nogil:
    """Improve `best` from the row's entries. Return false only if none of them is stable.

    While there is no candidate, it stops at a column to reject, and names it in `best`. Each rejection shortens the
    rows, so otherwise they would all be searched again before the next such column was reached.
    """
    cdef Kernel* kernel = &e.kernel
    cdef Line* line = purged_row(kernel, row)
    cdef int32_t at, column
    cdef double size
    cdef int64_t cost
    cdef bint may_be_stable = False
    for at in range(line.start, line.start + count):
        column = kernel.area.index[at]
        cost = <int64_t>(count - 1) * (active_count(kernel, column) - 1)
        if cost >= best.cost:
            may_be_stable = True
            continue
        size = abs1(kernel.area.value[locate(kernel, row, column)])
        if size >= least_pivot(e, column) and stable_in_row(e, row, size):
            best[0] = Candidate(row, column, cost, size / largest_in_column(kernel, column))
            may_be_stable = True
        elif best.row < 0 and has_no_pivot(e, column):
            best.column = column
            return True
    return may_be_stable


cdef Candidate search_count_lists(Elimination* e) noexcept nogil:
    """Return the best candidate. Its row is negative if there is none, or if its column was rejected."""
    cdef Kernel* kernel = &e.kernel
    cdef Candidate best = Candidate(-1, -1, INT64_MAX, 0)
    cdef int32_t count, line, following, searched = 0
    for count in range(max(kernel.rows_left, kernel.columns_left) + 1):
        line = count_lists_first(&kernel.column_lists, count)
        while line < kernel.columns:
            following = kernel.column_lists.links[line].next
            if has_no_pivot(e, line):
                kernel_reject(e, line)
                return Candidate(-1, line, INT64_MAX, 0)  # the counts have changed
            if search_column(e, line, count, &best):
                searched += 1
                if searched >= LINES_SEARCHED or best.cost <= <int64_t>(count - 1) * (count - 1):
                    return best
            else:
                count_lists_remove(&kernel.column_lists, line)
            line = following
        line = count_lists_first(&kernel.row_lists, count) if count else kernel.rows
        while line < kernel.rows:
            following = kernel.row_lists.links[line].next
            if search_row(e, line, count, &best):
                if best.row < 0:
                    kernel_reject(e, best.column)
                    return best
                searched += 1
                if searched >= LINES_SEARCHED or best.cost <= <int64_t>(count - 1) * count:
                    return best
            else:
                count_lists_remove(&kernel.row_lists, line)
            line = following
    return best


cdef Candidate largest_entry(Elimination* e) noexcept nogil:
    """Put all lines back on the lists, and return the largest active entry, which passes every threshold test."""
    cdef Kernel* kernel = &e.kernel
    cdef Candidate best = Candidate(-1, -1, 0, 1)
    cdef int32_t column, row, at
    cdef double largest = 0
    for column in range(kernel.columns):
        if kernel.column[column].state != ACTIVE:
            continue
        count_lists_move(&kernel.column_lists, column, active_count(kernel, column))
        for at in range(active_start(kernel, column), active_start(kernel, column) + active_count(kernel, column)):
            if abs1(kernel.area.value[at]) > largest:
                largest, best.row, best.column = abs1(kernel.area.value[at]), kernel.area.index[at], column
    for row in range(kernel.rows):
        if e.row_step[kernel.original_row[row]] == UNPIVOTED:
            count_lists_move(&kernel.row_lists, row, kernel.row_count[row])
    kernel.largest = largest
    charge(&e.tally, UPDATED_ENTRY, kernel.active_entries)
    charge(&e.tally, INPUT_ENTRY, <int64_t>kernel.rows + kernel.columns)
    return best


cdef Candidate search_pivot(Elimination* elimination) noexcept nogil:
    """Return a pivot, or none if a column was rejected instead. At least one column must be active."""
    cdef Elimination* e = elimination
    # Each step changes a dense row, so finding its largest entry for every candidate would be quadratic. Such a
    # candidate seldom wins, and is tested only if it does.
    e.kernel.trusts_dense_rows = True
    cdef Candidate best = search_count_lists(e)
    e.kernel.trusts_dense_rows = False
    if e.pivot_options.pivoting == ROOK and best.row >= 0:
        if not stable_in_row(e, best.row, abs1(e.kernel.area.value[locate(&e.kernel, best.row, best.column)])):
            best = search_count_lists(e)
    return best if best.column >= 0 else largest_entry(e)


cdef Candidate pivot_in_turn(Elimination* e) noexcept nogil:
    """The rule DIAGONAL_FIRST. It takes no singletons, so the kernel's numbers are those of the matrix."""
    cdef Kernel* kernel = &e.kernel
    cdef int32_t at, column = kernel.columns - kernel.columns_left
    cdef Candidate best = Candidate(-1, column, 0, 0)
    cdef double size, largest = largest_in_column(kernel, column), least = least_pivot(e, column)
    for at in range(active_start(kernel, column), active_start(kernel, column) + active_count(kernel, column)):
        size = abs1(kernel.area.value[at])
        if size >= least and (kernel.area.index[at] == column or (size == largest and best.row < 0)):
            best.row = kernel.area.index[at]
    if best.row < 0:
        kernel_reject(e, column)
    return best
