# Allocating the factors and appending steps to them. lu_factors.pxd describes their layout.


cdef void factors_visit(Factors* factors, BufferTraversal* traversal) noexcept nogil:
    area_visit(&factors.area, traversal)
    supernodes_visit(&factors.supernodes, traversal)
    visit(traversal, &factors.dense_block)
    visit(traversal, &factors.reciprocal)
    visit(traversal, &factors.magnitude)
    visit(traversal, &factors.step_of_row)
    visit(traversal, &factors.step_of_position)
    visit(traversal, &factors.row_of_step)
    visit(traversal, &factors.position_of_step)
    visit(traversal, &factors.deleted)
    visit(traversal, &factors.row_scale)
    visit(traversal, &factors.column_scale)


cdef Status factors_reserve_steps(Factors* factors, int32_t capacity, bint scaled) noexcept nogil:
    cdef size_t steps = max(capacity, factors.capacity)
    cdef size_t reals = steps * sizeof(double), indices = steps * sizeof(int32_t)
    cdef int file
    for file in range(FILES):
        if reserve(&factors.area.lines[file], steps * sizeof(Line)):
            return NO_MEMORY
    if (
        reserve(&factors.reciprocal, steps * sizeof(Scalar))
        or reserve(&factors.magnitude, reals)
        or reserve(&factors.step_of_row, indices)
        or reserve(&factors.step_of_position, indices)
        or reserve(&factors.row_of_step, indices)
        or reserve(&factors.position_of_step, indices)
        or reserve(&factors.deleted, indices)
    ):
        return NO_MEMORY
    if (scaled or factors.scaled) and (reserve(&factors.row_scale, reals) or reserve(&factors.column_scale, reals)):
        return NO_MEMORY
    factors.capacity = <int32_t>steps
    return OK


cdef void factors_begin(Factors* factors, int32_t order) noexcept nogil:
    """Forget the old factors. The caller writes every line and map of the first `order` steps."""
    cdef int file
    area_reset(&factors.area)
    factors.order = factors.dense_start = factors.size = order
    factors.scaled, factors.deleted_count, factors.row_units, factors.supernodes.order = False, 0, 0, 0
    factors.version, factors.layout = factors.version + 1, factors.layout + 1
    for file in range(FILES):
        factors.area.sizes[file] = order
        factors.transposed_end[triangle_of(file)] = order
        factors.base_entries[triangle_of(file)] = factors.appended_entries[triangle_of(file)] = 0


cdef int32_t factors_append_step(Factors* factors) noexcept nogil:
    """Add an auxiliary step with empty lines and pivot 1. The capacity must allow it."""
    cdef int32_t step = factors.size
    cdef int file
    factors.size += 1
    for file in range(FILES):
        factors.area.sizes[file] = factors.size
        area_add_static(&factors.area, &lines_of(factors, file)[step], 0)
    factors.row_of_step[step] = factors.position_of_step[step] = AUXILIARY
    factors.reciprocal[step], factors.magnitude[step] = 1, 1
    if factors.scaled:
        factors.row_scale[step] = factors.column_scale[step] = 1
    return step


cdef void factors_append_line(
    Factors* factors, int file, int32_t step, Entries line, Scalar factor, int32_t below
) noexcept nogil:
    """Store factor * line as the step's row of L or column of U, in the static part of the area.

    Entries at deleted pivots, and at steps from `below` on, are left out. The gap must hold the whole line.
    """
    cdef int32_t* index = factors.area.index + factors.area.static_end
    cdef Scalar* value = factors.area.value + factors.area.static_end
    cdef const Scalar* reciprocal = factors.reciprocal
    cdef Py_ssize_t k, count = 0
    cdef int32_t other
    for k in range(line.count):
        other = line.index[k]
        index[count], value[count] = other, factor * line.value[k]
        count += (reciprocal[other] != 0) & (other < below)
    area_add_static(&factors.area, &lines_of(factors, file)[step], <int32_t>count)
    factors.appended_entries[triangle_of(file)] += count


cdef FactorsMark factors_mark(const Factors* factors) noexcept nogil:
    cdef FactorsMark mark
    mark.size, mark.static_end = factors.size, factors.area.static_end
    mark.appended_entries[0], mark.appended_entries[1] = factors.appended_entries[0], factors.appended_entries[1]
    return mark


cdef void factors_rewind(Factors* factors, FactorsMark mark) noexcept nogil:
    """None of the entries of the steps after the mark may have reached the transposed copy."""
    cdef int file
    factors.size, factors.area.static_end = mark.size, mark.static_end
    for file in range(FILES):
        factors.area.sizes[file] = mark.size
        factors.transposed_end[triangle_of(file)] = min(factors.transposed_end[triangle_of(file)], mark.size)
        factors.appended_entries[triangle_of(file)] = mark.appended_entries[triangle_of(file)]


cdef Status transpose_step(Factors* factors, int file, int32_t step) noexcept nogil:
    """Add the entries of the step's line in file ^ 1 to the lines of `file`. A failure adds none."""
    cdef Area* area = &factors.area
    cdef Line* source = &area.lines[file ^ 1][step]
    cdef Line* targets = area.lines[file]
    cdef int32_t k, other, done
    cdef Status status
    for k in range(source.count):
        other = area.index[source.start + k]
        status = area_ensure_capacity(area, file, other, targets[other].count + 1)
        if status:
            for done in range(k):
                targets[area.index[source.start + done]].count -= 1
            return status
        area_push(area, &targets[other], step, area.value[source.start + k])
    return OK


cdef Status update_transposed_copy(Factors* factors, int file) noexcept nogil:
    """Bring L_COLUMNS or U_ROWS up to date. After a failure the factors are valid, and the copy still lags."""
    cdef int32_t* transposed_end = &factors.transposed_end[triangle_of(file)]
    cdef Status status
    while transposed_end[0] < factors.size:
        status = transpose_step(factors, file, transposed_end[0])
        if status:
            return status
        transposed_end[0] += 1
    return OK


cdef int64_t factors_entries(const Factors* factors) noexcept nogil:
    """The number of entries in L and U, counting the pivots and the whole dense block."""
    cdef int64_t dense_block = factors.order - factors.dense_start
    return (
        factors.base_entries[0] + factors.base_entries[1] + factors.appended_entries[0] + factors.appended_entries[1]
        + factors.size + dense_block * (dense_block - 1)
    )
