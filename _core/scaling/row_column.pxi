# The rules that scale all rows and all columns in turn. Each step divides every line of one side by its centre:
#
#     GEOMETRIC     the geometric mean of its magnitudes
#     EXTREMES      sqrt(smallest * largest)
#     EQUILIBRATE   its largest magnitude
#
# row_column.pxd defines the terms.
#
# J. A. Tomlin, "On scaling linear programming problems", Mathematical Programming Study 4 (1975), 146-166.

cdef enum:
    DEFAULT_STEPS = 20  # the first few steps gain the most, so this only ends a slow convergence
    LARGEST_SHIFT = 1020  # keeps each factor and its reciprocal finite
    OVERFLOW_MARGIN = 2  # bits; rounding two factors to powers of two can add one, and one more is kept spare


cdef void visit_workspace(Scaling* scaling, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &scaling.line[ROW_SIDE])
    visit(traversal, &scaling.line[COLUMN_SIDE])
    visit(traversal, &scaling.size)
    visit(traversal, &scaling.low)
    visit(traversal, &scaling.high)
    visit(traversal, &scaling.history)


cdef void scaling_visit(Scaling* scaling, BufferTraversal* traversal) noexcept nogil:
    visit_workspace(scaling, traversal)
    visit(traversal, &scaling.shift[ROW_SIDE])
    visit(traversal, &scaling.shift[COLUMN_SIDE])
    visit(traversal, &scaling.row_of_column)


cdef void scaling_keep_shifts(Scaling* scaling) noexcept nogil:
    """Release everything but the shifts."""
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    visit_workspace(scaling, &traversal)


cdef Status scaling_reserve_shifts(Scaling* scaling, const Matrix* matrix) noexcept nogil:
    """Make all factors 1."""
    cdef int side
    scaling.lines[ROW_SIDE], scaling.lines[COLUMN_SIDE] = matrix.rows, matrix.columns
    for side in range(2):
        if reserve(&scaling.shift[side], scaling.lines[side] * sizeof(double)):
            return NO_MEMORY
        memset(scaling.shift[side], 0, scaling.lines[side] * sizeof(double))
    return OK


cdef Status scaling_load(Scaling* scaling, const Matrix* matrix) noexcept nogil:
    """Start from a plain matrix, with all factors 1."""
    cdef size_t entries = matrix_entries(matrix), longest = max(matrix.rows, matrix.columns) * sizeof(double)
    cdef int32_t column, k, at = 0
    cdef Entries line
    scaling.entries, scaling.steps = <int32_t>entries, 0
    if (
        scaling_reserve_shifts(scaling, matrix)
        or reserve(&scaling.line[ROW_SIDE], entries * sizeof(int32_t))
        or reserve(&scaling.line[COLUMN_SIDE], entries * sizeof(int32_t))
        or reserve(&scaling.size, entries * sizeof(double))
        or reserve(&scaling.low, longest)
        or reserve(&scaling.high, longest)
    ):
        return NO_MEMORY
    for column in range(matrix.columns):
        line = matrix_column(matrix, column)
        for k in range(line.count):
            scaling.line[ROW_SIDE][at], scaling.line[COLUMN_SIDE][at] = line.index[k], column
            scaling.size[at] = log2(abs1(line.value[k]))
            at += 1
    return OK


cdef Status scaling_record(Scaling* scaling, double spread) noexcept nogil:
    """Count a step, and add its spread to the history."""
    if reserve_ahead(&scaling.history, (<size_t>scaling.steps + 1) * sizeof(double)):
        return NO_MEMORY
    scaling.history[scaling.steps] = spread
    scaling.steps += 1
    return OK


cdef double current_spread(const Scaling* scaling) noexcept nogil:
    cdef double low = INFINITY, high = -INFINITY, size
    cdef int32_t k
    for k in range(scaling.entries):
        size = scaled_size(scaling, k)
        low, high = min(low, size), max(high, size)
    return max(high - low, 0.0)


cdef void find_centres(Scaling* scaling, int side, ScalingRule rule) noexcept nogil:
    """Leave in `low` the size that the rule divides each line by, or infinity for an empty line."""
    cdef double* low = scaling.low
    cdef double* high = scaling.high
    cdef double size
    cdef int32_t k, line
    for line in range(scaling.lines[side]):
        low[line], high[line] = (0 if rule == GEOMETRIC else INFINITY), (0 if rule == GEOMETRIC else -INFINITY)
    for k in range(scaling.entries):
        line, size = scaling.line[side][k], scaled_size(scaling, k)
        if rule == GEOMETRIC:  # sum and count
            low[line], high[line] = low[line] + size, high[line] + 1
        else:
            low[line], high[line] = min(low[line], size), max(high[line], size)
    for line in range(scaling.lines[side]):
        if rule == GEOMETRIC:
            low[line] = low[line] / high[line] if high[line] else INFINITY
        elif low[line] < INFINITY:
            low[line] = high[line] if rule == EQUILIBRATE else (low[line] + high[line]) / 2


cdef double divide_by_centres(Scaling* scaling, int side) noexcept nogil:
    """Divide each line by the centre in `low`, and return the largest change of a shift."""
    cdef double* shift = scaling.shift[side]
    cdef double change = 0, moved
    cdef int32_t line
    for line in range(scaling.lines[side]):
        if scaling.low[line] < INFINITY:
            moved = min(max(shift[line] - scaling.low[line], -LARGEST_SHIFT), LARGEST_SHIFT)
            change, shift[line] = max(change, fabs(moved - shift[line])), moved
    scaling.work += SCALING_PASS_WORK * <int64_t>scaling.entries
    return change


cdef inline bint scaling_interrupted(const Scaling* scaling, Poll poll) noexcept nogil:
    return poll and scaling.entries > LONG_PASS and poll()


cdef Status scale_by_sides(Scaling* scaling, ScalingOptions options) noexcept nogil:
    cdef int side = options.first_side, sides = options.sides[0] + options.sides[1]
    cdef int32_t step, steps = options.max_steps if options.max_steps >= 0 else DEFAULT_STEPS
    cdef double change, spread
    if sides < 2 or options.rule == EQUILIBRATE:  # a further step would change nothing
        steps = min(steps, sides)
    for step in range(steps):
        if not options.sides[side]:
            side = 1 - side
        find_centres(scaling, side, options.rule)
        change = divide_by_centres(scaling, side)
        spread = current_spread(scaling)
        if scaling_record(scaling, spread):
            return NO_MEMORY
        if spread <= options.target > 0 or (step > 0 and change <= options.tolerance):
            break
        if scaling_interrupted(scaling, options.poll):
            return INTERRUPTED
        side = 1 - side
    return OK


cdef void prevent_overflow(Scaling* scaling, ScalingOptions options) noexcept nogil:
    """Lower each line whose largest entry would leave the range of a double, even after its factors are rounded."""
    cdef int side = ROW_SIDE if options.sides[ROW_SIDE] else COLUMN_SIDE
    cdef int32_t k
    for k in range(scaling.entries):
        if scaled_size(scaling, k) > DBL_MAX_EXP - OVERFLOW_MARGIN:
            scaling.shift[side][scaling.line[side][k]] -= scaled_size(scaling, k) - (DBL_MAX_EXP - OVERFLOW_MARGIN)


cdef void shifts_to_factors(Scaling* scaling, bint power_of_two) noexcept nogil:
    """Replace each shift by its scale factor, in place. No rule can be applied afterwards."""
    cdef int side
    cdef int32_t line
    cdef double shift
    for side in range(2):
        for line in range(scaling.lines[side]):
            shift = min(max(scaling.shift[side][line], -LARGEST_SHIFT), LARGEST_SHIFT)
            scaling.shift[side][line] = exp2(floor(shift + 0.5) if power_of_two else shift)
