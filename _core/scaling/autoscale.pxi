# Decides whether a matrix is scaled before its factorization, and how. The rule AUTOMATIC goes as follows:
#
#   1. If all magnitudes are close to each other and far from overflow and underflow, do nothing.
#   2. If many rows are small beside the others, undo their units by power means (power_means.pxi).
#   3. Bring a maximum-product matching to magnitude 1 (matching.pxi).
#   4. If the shifts that result are all close to each other, discard them.
#
# Only the thoroughness IF_NEEDED takes the shortcuts 1 and 4. The other rules are in row_column.pxi and min_max.pxi.

cdef enum:
    LOW_ROW = 3  # a row is low if each of its entries is over 2^3 below its column's largest, and so is no pivot
    SMALL_SHIFT = 8  # bits; a matching that moves the rows by less has found nothing wrong with their units
    LOW_ROW_RATIO = 10  # the matching can lift a few low rows; if over 1 in 10 are low, their units are the cause
    CHAIN_ALLOWANCE = 200  # bits by which the row shifts may span more than the units can explain


cdef Status write_scaled(ScaledCopy* scaled_copy, const Matrix* matrix) noexcept nogil:
    """Write R B C to `scaled_copy.scaled`, leaving out entries that underflow to zero."""
    cdef Matrix* scaled = &scaled_copy.scaled
    cdef Status status = matrix_begin(scaled, matrix.rows, matrix.columns, matrix_entries(matrix))
    cdef double** factor = scaled_copy.scaling.shift
    cdef Entries column
    cdef int32_t* index
    cdef Scalar* value
    cdef int32_t j, k, count
    cdef int row_power
    for j in range(0 if status else matrix.columns):
        column, count = matrix_column(matrix, j), 0
        index, value = scaled.area.index + scaled.area.static_end, scaled.area.value + scaled.area.static_end
        for k in range(column.count):
            index[count], row_power = column.index[k], exponent_of(factor[ROW_SIDE][column.index[k]])
            value[count] = scalar_ldexp(column.value[k], row_power + exponent_of(factor[COLUMN_SIDE][j]))
            count += value[count] != 0
        matrix_add_column(scaled, entries_of(index, value, count))
    return status or (OK if scaled.largest <= DBL_MAX else OVERFLOWED)


cdef Status scale_by_rule(Scaling* scaling, ScalingOptions options) noexcept nogil:
    """Apply one of the named rules to a freshly loaded matrix."""
    if not scaling.entries or not (options.sides[0] or options.sides[1]):
        return OK
    cdef Status status = (
        scale_by_min_max(scaling, options) if options.rule == MIN_MAX else scale_by_sides(scaling, options)
    )
    prevent_overflow(scaling, options)
    return status


cdef bint has_many_low_rows(Scaling* scaling, const Matrix* matrix) noexcept nogil:
    """Whether more than one row in LOW_ROW_RATIO is low. The row shifts are zero before and after."""
    cdef double* largest = scaling.shift[ROW_SIDE]
    cdef int32_t row, low_rows = 0
    equilibrate_columns(matrix, largest, scaling.shift[COLUMN_SIDE])
    find_row_maxima(matrix, scaling.shift[COLUMN_SIDE], largest)
    for row in range(matrix.rows):
        low_rows += -INFINITY < largest[row] < -LOW_ROW
        largest[row] = 0
    return <int64_t>low_rows * LOW_ROW_RATIO > matrix.rows


cdef bint needs_power_means(const Matrix* matrix) noexcept nogil:
    """Whether the rule AUTOMATIC would take its slow part 2. Without the memory to tell, it is assumed to."""
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    cdef Scaling scaling
    memset(&scaling, 0, sizeof(scaling))
    cdef bint needs = may_need_scaling(matrix) and (
        scaling_reserve_shifts(&scaling, matrix) != OK or has_many_low_rows(&scaling, matrix)
    )
    scaling_visit(&scaling, &traversal)
    return needs


cdef void centre_shifts(Scaling* scaling) noexcept nogil:
    """Move a common power from one side to the other, so that neither leaves the range of a double needlessly."""
    cdef double[2] middle
    cdef int side
    cdef int32_t line
    for side in range(2):
        range_of_shifts(scaling.shift[side], scaling.lines[side], &middle[side])
    cdef double moved = floor((middle[COLUMN_SIDE] - middle[ROW_SIDE]) / 2)
    for side in range(2):
        for line in range(scaling.lines[side]):
            scaling.shift[side][line] += moved if side == ROW_SIDE else -moved


cdef Status find_automatic_shifts(
    Scaling* scaling, const Matrix* matrix, Thoroughness thoroughness, const double* row_weights, Poll poll
) noexcept nogil:
    """Parts 2 and 3 above. `row_weights` is NULL, or holds positive row factors to start from."""
    cdef double spread = max(log2(matrix.largest) - log2(matrix.smallest), 0), middle = 0
    cdef Status status = scaling_reserve_shifts(scaling, matrix)
    cdef int32_t row
    if status:
        return status
    if row_weights:
        for row in range(matrix.rows):
            scaling.shift[ROW_SIDE][row] = exponent_of(row_weights[row])
    elif thoroughness == UNDO_UNITS and spread > LOW_ROW:
        status = scaling_load(scaling, matrix) or scale_by_power_means(scaling, poll)
        scaling_keep_shifts(scaling)
    cdef double widest = range_of_shifts(scaling.shift[ROW_SIDE], matrix.rows, &middle) + 2 * spread + CHAIN_ALLOWANCE
    status = status or scale_by_matching(scaling, matrix, min(widest, 2 * LARGEST_SHIFT), poll)
    centre_shifts(scaling)
    return status


cdef Status choose_scales(
    ScaledCopy* scaled_copy, const Matrix* matrix, ScalingRule rule, Thoroughness thoroughness,
    const double* row_weights, Poll poll,
) noexcept nogil:
    """Set `active` and the factors. `scaled_copy` starts as zeros, and has to be released."""
    cdef Scaling* scaling = &scaled_copy.scaling
    cdef ScalingOptions options = scaling_options_for(rule)
    cdef bint optional = rule == AUTOMATIC and thoroughness == IF_NEEDED
    cdef double middle = 0
    cdef Status status
    options.poll, scaled_copy.active, scaled_copy.row_range, scaled_copy.done = poll, False, 0, IF_NEEDED
    if rule == NO_SCALING or (optional and not may_need_scaling(matrix)):
        return OK
    if optional:
        if scaling_reserve_shifts(scaling, matrix):
            return NO_MEMORY
        thoroughness = UNDO_UNITS if has_many_low_rows(scaling, matrix) else KEEP_ROWS
    if rule == AUTOMATIC:
        status = find_automatic_shifts(scaling, matrix, thoroughness, row_weights, poll)
    else:
        status = scaling_load(scaling, matrix) or scale_by_rule(scaling, options)
    scaling_keep_shifts(scaling)  # free the workspace before the elimination, where memory use peaks
    if status:
        return status
    scaled_copy.row_range = range_of_shifts(scaling.shift[ROW_SIDE], matrix.rows, &middle)
    # Small row shifts are discarded, because the caller's units are more likely to keep a diagonal dominant.
    if optional and thoroughness == KEEP_ROWS and scaled_copy.row_range <= SMALL_SHIFT:
        thoroughness = IF_NEEDED
        memset(scaling.shift[ROW_SIDE], 0, matrix.rows * sizeof(double))
        equilibrate_columns(matrix, scaling.shift[ROW_SIDE], scaling.shift[COLUMN_SIDE])
        centre_shifts(scaling)
    cdef double column_range = range_of_shifts(scaling.shift[COLUMN_SIDE], matrix.columns, &middle)
    if rule == AUTOMATIC and thoroughness == IF_NEEDED and not is_remote(matrix) and column_range <= SAME_UNITS:
        return OK
    scaled_copy.done = thoroughness if rule == AUTOMATIC else IF_NEEDED
    shifts_to_factors(scaling, True)
    scaled_copy.active, scaled_copy.scaled.area.tight = True, matrix.area.tight
    return OK


cdef Status autoscale(
    ScaledCopy* scaled_copy, const Matrix* matrix, ScalingRule rule, Thoroughness thoroughness,
    const double* row_weights, Poll poll,
) noexcept nogil:
    """As `choose_scales`, and make the scaled copy if one is needed."""
    cdef Status status = choose_scales(scaled_copy, matrix, rule, thoroughness, row_weights, poll)
    return status or (write_scaled(scaled_copy, matrix) if scaled_copy.active else OK)


cdef inline double reciprocal_power_of_two(double size) noexcept nogil:
    return ldexp(1, min(max(-exponent_of(size), -LARGEST_SHIFT), LARGEST_SHIFT)) if size else 1


cdef double equilibrate_rows_first(const Matrix* matrix, double* row_scale, double* column_scale) noexcept nogil:
    """Find powers of two that bring each row's largest entry, and then each column's, into [1, 2).

    It takes two passes over the matrix, which may have stored zeros. Return the logarithm of the spread of the rows'.
    """
    cdef Entries column
    cdef int32_t j, k
    cdef double largest
    cdef Range sizes = Range(DBL_MAX, 0)
    memset(row_scale, 0, matrix.rows * sizeof(double))
    for j in range(matrix.columns):
        column = matrix_column(matrix, j)
        for k in range(column.count):
            row_scale[column.index[k]] = max(row_scale[column.index[k]], abs1(column.value[k]))
    for k in range(matrix.rows):
        row_scale[k] = reciprocal_power_of_two(row_scale[k])
        sizes = Range(min(sizes.smallest, row_scale[k]), max(sizes.largest, row_scale[k]))
    for j in range(matrix.columns):
        column, largest = matrix_column(matrix, j), 0
        for k in range(column.count):
            largest = max(largest, abs1(column.value[k]) * row_scale[column.index[k]])
        column_scale[j] = reciprocal_power_of_two(largest)
    return log2(sizes.largest) - log2(sizes.smallest)


cdef void scaled_copy_release(ScaledCopy* scaled_copy) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    scaling_visit(&scaled_copy.scaling, &traversal)
    matrix_release(&scaled_copy.scaled)
    memset(scaled_copy, 0, sizeof(ScaledCopy))
