# Making B from the basic columns of [A | I]. It inherits the bounds on the magnitudes of A.

cdef enum:
    COPIED_GROUP = 4  # entries; their indices fill one vector register


cdef inline void copy_column(const Area* source, Line line, int32_t* index, double* value) noexcept nogil:
    """Copy whole groups of entries where the source allows it, which spares a short column its loop."""
    cdef Py_ssize_t done = 0
    if line.start + <int64_t>line.count + COPIED_GROUP > source.capacity:
        memcpy(index, source.index + line.start, line.count * sizeof(int32_t))
        memcpy(value, source.value + line.start, line.count * sizeof(double))
        return
    while done < line.count:
        memcpy(index + done, source.index + line.start + done, COPIED_GROUP * sizeof(int32_t))
        memcpy(value + done, source.value + line.start + done, COPIED_GROUP * sizeof(double))
        done += COPIED_GROUP


cdef Status matrix_gather_basis(Matrix* matrix, const Matrix* constraints, const int32_t* basis) noexcept nogil:
    """Copy the basic columns of [A | I] into `matrix`."""
    cdef Area source = constraints.area
    cdef int32_t position, column, order = constraints.rows, columns = constraints.columns
    cdef int64_t entries = 0
    cdef Line line
    if area_reserve_lines(&matrix.area, COLUMNS, order):
        return NO_MEMORY
    cdef Line* lines = matrix.area.lines[COLUMNS]
    for position in range(order):  # for now, each line is that of its column in A
        column = basis[position]
        if not 0 <= column < columns + order:
            return BAD_INDEX
        lines[position] = source.lines[COLUMNS][column] if column < columns else Line(0, 1, 1)
        entries += lines[position].count
    cdef Status status = matrix_begin(matrix, order, order, entries + COPIED_GROUP)
    if status:
        return status
    cdef Area area = matrix.area
    for position in range(order):
        line = lines[min(position + PREFETCH_DISTANCE, order - 1)]
        prefetch(source.index + line.start)
        prefetch(source.value + line.start)
        if basis[position] < columns:
            copy_column(&source, lines[position], area.index + area.static_end, area.value + area.static_end)
        else:
            area.index[area.static_end], area.value[area.static_end] = basis[position] - columns, 1
        area_add_static(&area, &lines[position], lines[position].count)
    matrix.columns, matrix.area.sizes[COLUMNS], matrix.area.static_end = order, order, area.static_end
    matrix.smallest, matrix.largest = min(constraints.smallest, 1), max(constraints.largest, 1)
    return OK
