# Making the Slices of a triangle of the Factors, without its dense block, and keeping them up to date.
# sliced_solve.pxi says why U gets a unit diagonal. Builds on slices.pxi.


cdef inline void refill_slices(
    Slices* slices, const SliceIndex* index, const Factors* factors, int file
) noexcept nogil:
    """Copy new values into the old pattern. The padding is zero already."""
    cdef const SliceIndex* end = index + slices.index_size
    cdef Scalar* value = slices.value
    cdef Py_ssize_t place, k, stride
    cdef Line line
    while index < end:
        stride = 1 if index[1] == index[2] else 4
        for place in range(stride):
            line = lines_of(factors, file ^ 1)[index[1 + place] // 2]
            for k in range(line.count):
                value[k * stride + place] = factors.area.value[line.start + k]
        index, value = index + 5 + 4 * <Py_ssize_t>index[0], value + 4 * <Py_ssize_t>index[0]


cdef Status slice_by_level(Slices* slices, const Factors* factors, int file, SourceRow** space) noexcept nogil:
    cdef int32_t n, step, at, count = 0, kept = 0, levels = 0, steps = factors.dense_start
    cdef bint forward = is_forward(file)
    cdef const Line* lines = lines_of(factors, file ^ 1)
    cdef const int32_t* index = factors.area.index
    cdef SourceRow row
    if reserve_source_rows(space, factors.order):
        return NO_MEMORY
    cdef SourceRow* rows = space[0]
    cdef int32_t* level_of = <int32_t*>(rows + 2 * factors.order)
    memset(level_of, 0, factors.order * sizeof(int32_t))
    for n in range(steps):  # without a branch, as empty lines come at random
        rows[count].row = step = n if forward else steps - 1 - n
        count += lines[step].count > 0
    for n in range(count):
        row = SourceRow(rows[n].row, lines[rows[n].row].start, lines[rows[n].row].count, 0)
        while not forward and row.count and index[row.start + row.count - 1] >= factors.order:
            row.count -= 1  # the entries of the updates come last, and have been scattered by then
        for at in range(row.start, row.start + row.count):
            row.level = max(row.level, level_of[index[at]] + 1)
        level_of[row.row], levels, rows[kept] = row.level, max(levels, row.level), row
        kept += row.count > 0
    return build_slices(slices, rows, kept, levels, factors.order, index, factors.area.value)


cdef inline void make_diagonal_unit(
    Slices* slices, const SliceIndex* index, const Factors* factors, int file
) noexcept nogil:
    """Divide each entry of U by the pivot of its column."""
    cdef const SliceIndex* end = index + slices.index_size
    cdef Scalar* value = slices.value
    cdef Py_ssize_t k, step, size, dense_start = factors.dense_start
    while index < end:
        size = 4 * <Py_ssize_t>index[0]
        for k in range(size):
            step = index[1 + (k & 3) if file == U_ROWS else 5 + k] >> 1
            value[k] *= factors.reciprocal[step] if step < dense_start else 1
        index, value = index + 5 + size, value + size


cdef Status slice_triangle(Slices* slices, const Factors* factors, int file, SourceRow** rows) noexcept nogil:
    """Make the slices for the solve that `file` names, or only renew their values. `rows` is a workspace."""
    if slices.layout != factors.layout or factors.size != factors.order:
        if slice_by_level(slices, factors, file, rows):
            return NO_MEMORY
    elif slices.is_narrow:
        refill_slices(slices, <const uint16_t*>slices.index, factors, file)
    else:
        refill_slices(slices, <const int32_t*>slices.index, factors, file)
    slices.version, slices.layout, slices.zeroed = factors.version, factors.layout, 0
    slices.renewals += 1
    if file >= U_COLUMNS and slices.is_narrow:
        make_diagonal_unit(slices, <const uint16_t*>slices.index, factors, file)
    elif file >= U_COLUMNS:
        make_diagonal_unit(slices, <const int32_t*>slices.index, factors, file)
    return OK


cdef inline void zero_rows(Slices* slices, const SliceIndex* index, const Factors* factors) noexcept nogil:
    """A row without entries is looked for in the first slice, and not found."""
    cdef SliceStart start = SliceStart(0, 0)
    cdef Py_ssize_t n, place, k, step
    if not slices.zeroed:
        memset(slices.start_of_row, 0, factors.dense_start * sizeof(SliceStart))
        while start.index < slices.index_size:
            for place in range(4):
                slices.start_of_row[index[start.index + 1 + place] >> 1] = start
            start = SliceStart(start.index + 5 + 4 * index[start.index], start.value + 4 * index[start.index])
    for n in range(slices.zeroed, factors.deleted_count):
        step = factors.deleted[n]
        if step >= factors.dense_start or not slices.index_size:
            continue
        start = slices.start_of_row[step]
        for place in range(4):
            for k in range(index[start.index] if index[start.index + 1 + place] == 2 * step else 0):
                slices.value[start.value + 4 * k + place] = 0
    slices.zeroed = factors.deleted_count


cdef void zero_deleted_rows(Slices* slices, const Factors* factors) noexcept nogil:
    """Bring the slices of U up to date, or give them up if memory is short."""
    if reserve(&slices.start_of_row, factors.order * sizeof(SliceStart)):
        slices.version = 0
    elif slices.is_narrow:
        zero_rows(slices, <const uint16_t*>slices.index, factors)
    else:
        zero_rows(slices, <const int32_t*>slices.index, factors)
