# Turns a finished elimination into Factors (storage/lu_factors.pxd), renumbering all indices by step.
#
# Entries in the rows and columns of singletons come straight from the input matrix, and the rest from the kernel. The
# columns are written first and then transposed, which gives the static part of the area this layout:
#
#     | U_COLUMNS | one spare location | L_COLUMNS | U_ROWS | L_ROWS |
#
# The spare location takes the stores of the branch-free copy loops.

# The gap that is left for updates, beside one location for each entry. To grow the area later is to copy it into
# fresh pages, which can cost more than a thousand hypersparse pivots.
cdef enum:
    GAP_PER_ROW = 3
    LEAST_GAP = 2000
    # The updates of a small matrix add many times its own entries. It gets this many more for each, up to a limit.
    EXTRA_GAP_PER_ENTRY = 8
    MOST_EXTRA_GAP = 60000

cdef struct Counts:
    int64_t lower
    int64_t upper


cdef Counts count_entries(const Elimination* e) noexcept nogil:
    """Count the entries of L and U that are off the diagonal and outside the dense block."""
    cdef Counts counts = Counts(e.singleton_multipliers, 0)
    cdef int32_t column
    counts.upper = e.input_entries - e.kernel_input_entries - e.singletons - e.singleton_multipliers
    for column in range(e.rank - e.singletons):
        counts.upper += e.kernel.column[column].finished
        counts.lower += column_line(&e.kernel, column).count - e.kernel.column[column].finished
    return counts


cdef Status prepare_assembly(const Elimination* elimination, Factors* factors) noexcept nogil:
    cdef Counts counts = count_entries(elimination)
    factors.area.tight = elimination.matrix.area.tight
    cdef int64_t entries = counts.lower + counts.upper, needed = 2 * entries + 2
    cdef int64_t gap = entries + GAP_PER_ROW * <int64_t>elimination.rank + LEAST_GAP
    gap = 0 if factors.area.tight else gap + min(EXTRA_GAP_PER_ENTRY * entries, <int64_t>MOST_EXTRA_GAP)
    if needed + gap // 2 <= factors.area.capacity:
        return OK
    return area_reserve(&factors.area, max(needed, min(needed + gap, <int64_t>MAX_ENTRIES)))


cdef inline void end_line(Line* line, int32_t start, int32_t end) noexcept nogil:
    line.start, line.count, line.capacity = start, end - start, end - start


cdef inline int32_t copy_input_above(
    Area* area, Py_ssize_t at, Entries original, const int32_t* step_of_row, int32_t limit
) noexcept nogil:
    """Copy the entries whose steps come before `limit`. One location after them is overwritten."""
    cdef int32_t* index = area.index
    cdef Scalar* value = area.value
    cdef Py_ssize_t k
    cdef int32_t step
    for k in range(original.count):
        step = step_of_row[original.index[k]]
        index[at], value[at] = step, original.value[k]
        at += step < limit
    return <int32_t>at


cdef inline int32_t copy_kernel_part(
    Area* area, int32_t at, const Kernel* kernel, int32_t start, int32_t end
) noexcept nogil:
    """Copy entries of the kernel to `at`, and return their end. `row_count` must hold the rows' steps."""
    cdef Entries part = entries_of(kernel.area.index + start, kernel.area.value + start, end - start)
    cdef int32_t* index = area.index + at
    cdef Scalar* value = area.value + at
    cdef Py_ssize_t k = 0
    while k < part.count:
        index[k], value[k] = kernel.row_count[part.index[k]], part.value[k]
        k += 1
    return at + part.count


cdef inline Entries input_column(const Elimination* e, int32_t step) noexcept nogil:
    """The step's column of the input. These are read out of order, so later ones are prefetched."""
    cdef const Area* area = &e.matrix.area
    cdef int32_t start
    if step + 2 * PREFETCH_DISTANCE < e.rank:
        prefetch(&area.lines[COLUMNS][e.column_order[step + 2 * PREFETCH_DISTANCE]])
        start = area.lines[COLUMNS][e.column_order[step + PREFETCH_DISTANCE]].start
        prefetch(area.index + start)
        prefetch(area.value + start)
    return matrix_column(e.matrix, e.column_order[step])


cdef int32_t write_upper(const Elimination* e, Factors* factors) noexcept nogil:
    """Write the columns of U that belong to column singletons, at the start of the area. Return their end."""
    cdef Line* lines = lines_of(factors, U_COLUMNS)
    cdef int32_t step, at = 0, end
    memset(lines, 0, e.slacks * sizeof(Line))
    memset(lines_of(factors, L_COLUMNS), 0, e.column_singletons * sizeof(Line))
    for step in range(e.slacks, e.column_singletons):
        end = copy_input_above(&factors.area, at, input_column(e, step), e.row_step, step)
        end_line(&lines[step], at, end)
        at = end
    return at


cdef void write_row_singletons(const Elimination* e, Factors* factors, Counts* end) noexcept nogil:
    """Deal out their columns to U and L, which go on at `end`. One location after each is overwritten."""
    cdef int32_t* index = factors.area.index
    cdef Scalar* value = factors.area.value
    cdef Py_ssize_t k, upper = end.upper, lower = end.lower
    cdef int32_t step, row
    cdef Entries original
    cdef Scalar pivot, entry
    for step in range(e.column_singletons, e.singletons):
        original, pivot = input_column(e, step), e.pivot[step]
        for k in range(original.count):
            row, entry = e.row_step[original.index[k]], original.value[k]
            index[upper], value[upper], index[lower], value[lower] = row, entry, row, entry / pivot
            upper, lower = upper + (row < step), lower + (row > step)
        end_line(&lines_of(factors, U_COLUMNS)[step], <int32_t>end.upper, <int32_t>upper)
        end_line(&lines_of(factors, L_COLUMNS)[step], <int32_t>end.lower, <int32_t>lower)
        end.upper, end.lower = upper, lower


cdef void write_kernel(const Elimination* e, Factors* factors, int32_t upper_at, int32_t lower_at) noexcept nogil:
    """Write the columns of U and L for the steps of the kernel."""
    cdef Area* area = &factors.area
    cdef const Kernel* kernel = &e.kernel
    cdef int32_t step, column, middle, upper_end, lower_end
    cdef Line line
    for step in range(e.singletons, e.rank):
        column = e.kernel_column[e.column_order[step]]
        line, middle = column_line(kernel, column)[0], active_start(kernel, column)
        upper_end = copy_input_above(area, upper_at, input_column(e, step), e.row_step, e.column_singletons)
        upper_end = copy_kernel_part(area, upper_end, kernel, line.start, middle)
        lower_end = copy_kernel_part(area, lower_at, kernel, middle, line.start + line.count)
        end_line(&lines_of(factors, U_COLUMNS)[step], upper_at, upper_end)
        end_line(&lines_of(factors, L_COLUMNS)[step], lower_at, lower_end)
        upper_at, lower_at = upper_end, lower_end


cdef void place_rows(
    Factors* factors, int file, int32_t first_location, int32_t entries, int32_t first_row, int32_t* cursor
) noexcept nogil:
    """Give the lines of file ^ 1 their locations in the gap, and leave their starts in `cursor`."""
    cdef const int32_t* index = factors.area.index
    cdef Line* rows = lines_of(factors, file ^ 1)
    cdef int32_t start, end = factors.area.static_end
    cdef Py_ssize_t step, at
    memset(rows, 0, first_row * sizeof(Line))
    memset(cursor + first_row, 0, (factors.order - first_row) * sizeof(int32_t))
    for at in range(first_location, first_location + entries):
        cursor[index[at]] += 1
    for step in range(first_row, factors.order):
        start, end = end, end + cursor[step]
        end_line(&rows[step], start, end)
        cursor[step] = start
    factors.area.static_end = end


cdef void transpose(Elimination* e, Factors* factors, int file, int32_t first_location, int32_t entries) noexcept nogil:
    """Write file ^ 1 into the gap, from the lines of `file`, which follow each other from `first_location` on."""
    cdef int32_t* index = factors.area.index
    cdef Scalar* value = factors.area.value
    cdef const Line* columns = lines_of(factors, file)
    cdef int32_t* cursor = e.row_head
    cdef int32_t* owner = e.queue
    cdef Py_ssize_t step, at, to, row, count = 0
    place_rows(factors, file, first_location, entries, e.column_singletons if file == L_COLUMNS else 0, cursor)
    for step in range(e.column_singletons if file == L_COLUMNS else e.slacks, factors.order):
        owner[count] = <int32_t>step
        count += columns[step].count > 0
    # A loop for each short line would be mispredicted at its end. So a sign bit marks the ends, in a single loop.
    for step in range(count):
        index[columns[owner[step]].start + columns[owner[step]].count - 1] |= INT32_MIN
    for at in range(first_location, first_location + entries):
        step, row = owner[0], index[at] & INT32_MAX
        owner += index[at] < 0
        to = cursor[row]
        cursor[row], index[at], index[to], value[to] = <int32_t>to + 1, <int32_t>row, <int32_t>step, value[at]


cdef void assemble(Elimination* elimination, Factors* factors) noexcept nogil:
    cdef Elimination* e = elimination
    cdef Counts counts = count_entries(e)
    cdef int32_t step, row, order = e.rank
    factors_begin(factors, order)
    memcpy(factors.row_of_step, e.row_order, order * sizeof(int32_t))
    memcpy(factors.position_of_step, e.column_order, order * sizeof(int32_t))
    memcpy(factors.step_of_row, e.row_step, order * sizeof(int32_t))
    memcpy(factors.step_of_position, e.column_step, order * sizeof(int32_t))
    for step in range(order):
        factors.reciprocal[step] = 1 / e.pivot[step]
    for step in range(e.slacks):
        factors.magnitude[step] = abs1(e.pivot[step])
    for step in range(e.slacks, order):
        factors.magnitude[step] = e.magnitude[e.column_order[step]]
    for row in range(order - e.singletons):
        e.kernel.row_count[row] = e.row_step[e.kernel.original_row[row]]  # from here on: the kernel row's step
    cdef Counts end = Counts(counts.upper + 1, write_upper(e, factors))
    write_row_singletons(e, factors, &end)
    write_kernel(e, factors, <int32_t>end.upper, <int32_t>end.lower)
    factors.area.static_end = <int32_t>(counts.upper + 1 + counts.lower)
    transpose(e, factors, U_COLUMNS, 0, <int32_t>counts.upper)
    transpose(e, factors, L_COLUMNS, <int32_t>counts.upper + 1, <int32_t>counts.lower)
    factors.base_entries[0], factors.base_entries[1] = counts.lower, counts.upper
    if e.dense_block.rank:
        factors.dense_start = order - e.dense_block.rank
        factors.dense_block, e.dense_block.values = e.dense_block.values, factors.dense_block
    charge(&e.tally, FACTOR_ENTRY, counts.lower + counts.upper)
