# Allocation of the work vector, and the changes between its states, which work_vector.pxd describes.


cdef void work_visit(Work* work, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &work.values)
    visit(traversal, &work.indices)
    bitset_visit(&work.pattern, traversal)


cdef Status work_reserve(Work* work, int32_t capacity) noexcept nogil:
    """Allocate for `capacity` steps in a work vector at rest."""
    cdef size_t steps = max(capacity, work.capacity)
    if (
        reserve_zeroed(&work.values, 2 * steps * sizeof(Scalar))
        or reserve(&work.indices, (2 * steps + 1) * sizeof(int32_t))
        or bitset_reserve(&work.pattern, steps)
    ):
        return NO_MEMORY
    work.capacity = <int32_t>steps
    return OK


cdef void work_leave_dense_mode(Work* work, int nrhs) noexcept nogil:
    """Drop the small values of the first right-hand side, and list the nonzeros."""
    cdef Scalar* x = work.values
    cdef Py_ssize_t step, count = 0
    for step in range(work.dense_size):
        x[step * nrhs] = drop_small(x[step * nrhs], work.drop_tolerance)
        work.indices[count] = <int32_t>step
        count += (x[step * nrhs] != 0) | (x[step * nrhs + nrhs - 1] != 0)
    work.count, work.dense_size = <int32_t>count, 0


cdef void work_pattern_to_list(Work* work) noexcept nogil:
    """Move the steps of the pattern that hold a nonzero to the list, in ascending order."""
    cdef Py_ssize_t word = first_word(&work.pattern, 0), step
    cdef uint64_t pending
    while word >= 0:
        pending, work.pattern.words[word] = work.pattern.words[word], 0
        while pending:
            step = word * 64 + lowest_bit(pending)
            pending &= pending - 1
            work.indices[work.count] = <int32_t>step
            work.count += work.values[step] != 0
        forget_word(&work.pattern, word)
        word = first_word(&work.pattern, word)


cdef void work_pack(const Work* work, int nrhs, Packed* packed) noexcept nogil:
    """Copy out the nonzeros of the first of `nrhs` right-hand sides."""
    cdef Py_ssize_t k, step, count = 0
    cdef const Scalar* x = work.values
    if work.dense_size:
        count = list_large(x, nrhs, work.dense_size, work.drop_tolerance, packed.index)
    else:
        for k in range(work.count):
            step = packed.index[count] = work.indices[k]
            count += x[step * nrhs] != 0
    for k in range(count):
        packed.value[k] = x[<Py_ssize_t>packed.index[k] * nrhs]
    packed.count = <int32_t>count


cdef void work_clear(Work* work, int nrhs) noexcept nogil:
    cdef Py_ssize_t k
    if work.dense_size:
        memset(work.values, 0, <size_t>work.dense_size * nrhs * sizeof(Scalar))
    else:
        for k in range(work.count):
            work.values[work.indices[k] * nrhs] = work.values[work.indices[k] * nrhs + nrhs - 1] = 0
    work.count = work.dense_size = 0


cdef void packed_visit(Packed* packed, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &packed.index)
    visit(traversal, &packed.value)


cdef Status packed_reserve(Packed* packed, size_t capacity) noexcept nogil:
    # One spare entry takes the stores of branch-free filters.
    if reserve(&packed.index, (capacity + 1) * sizeof(int32_t)):
        return NO_MEMORY
    return reserve(&packed.value, (capacity + 1) * sizeof(Scalar))
