# Resizing, clearing and filling a Vector. indexed_vector.pxd gives its invariant.

cdef enum:
    MEMSET_RATIO = 4  # once more than 1 value in 4 is nonzero, a memset is cheaper than scattered stores
    MEMSET_OVERHEAD = 8  # the call itself costs about this many stores


cdef void vector_visit(Vector* vector, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &vector.storage)
    visit(traversal, &vector.indices)


cdef Status vector_resize(Vector* vector, Py_ssize_t size) noexcept nogil:
    """Make it the zero vector of that size."""
    if size < 0:
        return BAD_SIZE
    if size > MAX_ORDER:
        return TOO_LARGE
    if reserve_ahead(&vector.indices, (size + 1) * sizeof(int32_t)):
        return NO_MEMORY
    if reserve_zeroed(&vector.storage, (size | SIZE_ROUNDING) * sizeof(Scalar) + sizeof(Scalar)):
        return NO_MEMORY
    vector_clear(vector)
    vector.size, vector.parts = <int32_t>size, PARTS
    return OK


cdef void vector_clear(Vector* vector) noexcept nogil:
    cdef Scalar* values = vector_values(vector)
    cdef int32_t k
    if vector.count > vector.size // MEMSET_RATIO + MEMSET_OVERHEAD:
        memset(values, 0, vector.size * sizeof(Scalar))
    else:
        for k in range(vector.count):
            values[vector.indices[k]] = 0
    vector.count = 0


cdef Status check_entries(Entries entries, int32_t size) noexcept nogil:
    cdef int32_t k
    if entries.count < 0:
        return BAD_SIZE
    for k in range(entries.count):
        if not 0 <= entries.index[k] < size:
            return BAD_INDEX
        if not abs1(entries.value[k]) <= DBL_MAX:
            return NOT_FINITE
    return OK


cdef Status vector_set(Vector* vector, Entries entries) noexcept nogil:
    """Sum repeated indices and leave out zeros. Bad entries change nothing; a sum that overflows leaves zero."""
    cdef Status status = check_entries(entries, vector.size)
    cdef Scalar* values = vector_values(vector)
    cdef int32_t k, i, listed = 0
    cdef Scalar total
    if status:
        return status
    vector_clear(vector)
    for k in range(entries.count):
        i = entries.index[k]
        if are_zero(values + i, 1):
            vector.indices[listed] = i
            listed += 1
        total = values[i] + entries.value[k]
        values[i] = total if total != 0 else -0.0  # -0 marks a zero whose index is already listed
        if not abs1(total) <= DBL_MAX:
            status = NOT_FINITE
    for k in range(listed):
        i = vector.indices[k]
        if values[i] == 0 or status:
            values[i] = 0
        else:
            vector.indices[vector.count] = i
            vector.count += 1
    return status


cdef void vector_list_nonzeros(Vector* vector) noexcept nogil:
    """Restore the list after the values were written directly, with no -0 among them."""
    vector.count = list_large(vector_values(vector), 1, vector.size, 0, vector.indices)
