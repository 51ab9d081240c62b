# Copying a matrix or a triangle into the caller's arrays, which have room for all its entries.

cdef void copy_file(const Matrix* matrix, int file, int32_t* index, Scalar* value) noexcept nogil:
    """The lines follow each other."""
    cdef Py_ssize_t at = 0
    cdef Entries line
    cdef int32_t j, k
    for j in range(matrix.area.sizes[file]):
        line = area_entries(&matrix.area, file, j)
        for k in range(line.count):
            index[at + k], value[at + k] = line.index[k], line.value[k]
        at += line.count


cdef int64_t copy_triangle(
    const Factors* factors, int file, int32_t* other, int32_t* own, Scalar* value
) noexcept nogil:
    """Write the nonzeros of L_COLUMNS or U_ROWS, each with its index and the step of its line. Return their number."""
    cdef int64_t at = 0
    cdef int32_t step, k
    cdef Entries line
    for step in range(factors.order):
        if factors.supernodes.order:
            line = supernode_line(&factors.supernodes, triangle_of(file), step)
        else:
            line = area_entries(&factors.area, file, step)
        for k in range(line.count):
            if line.value[k] != 0:
                other[at], own[at], value[at] = line.index[k], step, line.value[k]
                at += 1
    return at
