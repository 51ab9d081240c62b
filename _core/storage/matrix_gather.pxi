# Making B from the basic columns of [A | I]. It inherits the bounds on the magnitudes of A.

cdef enum:
    COPIED_GROUP = 4  # entries; their indices fill one vector register


cdef inline void copy_column(const Area* source, Line line, int32_t* index, Scalar* value) noexcept nogil:
    """Copy whole groups of entries where the source allows it, which spares a short column its loop."""
    cdef Py_ssize_t done = 0
    if line.start + <int64_t>line.count + COPIED_GROUP > source.capacity:
        memcpy(index, source.index + line.start, line.count * sizeof(int32_t))
        memcpy(value, source.value + line.start, line.count * sizeof(Scalar))
        return
    while done < line.count:
        memcpy(index + done, source.index + line.start + done, COPIED_GROUP * sizeof(int32_t))
        memcpy(value + done, source.value + line.start + done, COPIED_GROUP * sizeof(Scalar))
        done += COPIED_GROUP


cdef int32_t list_structurals(const Matrix* constraints, const int32_t* basis, int32_t* positions) noexcept nogil:
    """List the positions of the columns of A, and return their number, or -1 if a column is out of range."""
    cdef Py_ssize_t position, count = 0
    cdef uint32_t columns = constraints.columns, largest = 0
    for position in range(constraints.rows):
        largest = max(largest, <uint32_t>basis[position])
    for position in range(constraints.rows):
        positions[count] = <int32_t>position
        count += <uint32_t>basis[position] < columns
    return <int32_t>count if largest < columns + constraints.rows or not constraints.rows else -1


cdef Status copy_basis(
    Matrix* matrix, const Matrix* constraints, const int32_t* basis, const int32_t* positions, int32_t count
) noexcept nogil:
    """Every position first gets a slack, in the location of its own number, so that no loop has to branch."""
    cdef Area source = constraints.area
    cdef int32_t order = constraints.rows, columns = constraints.columns, position
    cdef Line* lines = matrix.area.lines[COLUMNS]
    cdef int64_t entries = order
    cdef Py_ssize_t k
    cdef Line line
    for position in range(order):
        lines[position] = Line(position, 1, 1)
    for k in range(count):  # for now, these lines are those of A
        line = lines[positions[k]] = source.lines[COLUMNS][basis[positions[k]]]
        entries += line.count
    cdef Status status = matrix_begin(matrix, order, order, entries + COPIED_GROUP)
    if status:
        return status
    cdef Area area = matrix.area
    for position in range(order):
        area.index[position], area.value[position] = basis[position] - columns, 1
    area.static_end = order
    for k in range(count):
        if k + PREFETCH_DISTANCE < count:
            prefetch(source.index + lines[positions[k + PREFETCH_DISTANCE]].start)
            prefetch(source.value + lines[positions[k + PREFETCH_DISTANCE]].start)
        line = lines[positions[k]]
        copy_column(&source, line, area.index + area.static_end, area.value + area.static_end)
        area_add_static(&area, &lines[positions[k]], line.count)
    matrix.columns, matrix.area.sizes[COLUMNS], matrix.area.static_end = order, order, area.static_end
    matrix.smallest, matrix.largest = min(constraints.smallest, 1), max(constraints.largest, 1)
    return OK


cdef Status matrix_gather_basis(Matrix* matrix, const Matrix* constraints, const int32_t* basis) noexcept nogil:
    """Copy the basic columns of [A | I] into `matrix`."""
    cdef int32_t* positions = NULL
    if (
        area_reserve_lines(&matrix.area, COLUMNS, constraints.rows)
        or reserve(&positions, constraints.rows * sizeof(int32_t))
    ):
        return NO_MEMORY
    cdef int32_t count = list_structurals(constraints, basis, positions)
    cdef Status status = BAD_INDEX if count < 0 else copy_basis(matrix, constraints, basis, positions, count)
    release(&positions)
    return status
