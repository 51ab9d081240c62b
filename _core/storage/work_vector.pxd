# The work vector of the solves, indexed by step. With two right-hand sides, `values` is read as an array of TwoScalars.
#
# It is in one of four states:
#
#     at rest      all values are zero, and the list and `pattern` are empty
#     listed       between the phases of a solve, indices[:count] lists the nonzeros, and `pattern` is empty;
#                  the list of the right-hand side may name a step twice
#     in a phase   a hypersparse solve moves the list into `pattern`, visits it in order, and writes a new list
#     dense mode   `dense_size` > 0 and there is no list: any value before `dense_size` may be nonzero, those
#                  of at most `drop_tolerance` are still to be dropped, and `count` is only an estimate

cdef struct Work:
    Scalar* values
    int32_t* indices
    int32_t count
    int32_t dense_size
    double drop_tolerance
    int32_t capacity
    BitSet pattern

# A sparse line with storage of its own.
cdef struct Packed:
    int32_t* index
    Scalar* value
    int32_t count

cdef void work_visit(Work* work, BufferTraversal* traversal) noexcept nogil
cdef Status work_reserve(Work* work, int32_t capacity) noexcept nogil
cdef void work_leave_dense_mode(Work* work, int nrhs) noexcept nogil
cdef void work_pattern_to_list(Work* work) noexcept nogil
cdef void work_pack(const Work* work, int nrhs, Packed* packed) noexcept nogil
cdef void work_clear(Work* work, int nrhs) noexcept nogil
cdef void packed_visit(Packed* packed, BufferTraversal* traversal) noexcept nogil
cdef Status packed_reserve(Packed* packed, size_t capacity) noexcept nogil


cdef inline Entries packed_entries(const Packed* packed) noexcept nogil:
    return entries_of(packed.index, packed.value, packed.count)


cdef inline void packed_push(Packed* packed, int32_t index, Scalar value) noexcept nogil:
    packed.index[packed.count], packed.value[packed.count] = index, value
    packed.count += 1


cdef inline void work_need_list(Work* work, int nrhs) noexcept nogil:
    if work.dense_size:
        work_leave_dense_mode(work, nrhs)


cdef inline void work_put(Work* work, int32_t step, Scalar value) noexcept nogil:
    work.values[step] = value
    work.indices[work.count] = step
    work.count += 1


cdef inline void work_list_to_pattern(Work* work) noexcept nogil:
    cdef BitSet pattern = work.pattern
    cdef int32_t k
    for k in range(work.count):
        bitset_add(&pattern, work.indices[k])
    work.count = 0


cdef inline void work_list_all(Work* work) noexcept nogil:
    """Leave dense mode, for one right-hand side, without dropping anything."""
    if work.dense_size:
        work.count, work.dense_size = list_large(work.values, 1, work.dense_size, 0, work.indices), 0


cdef inline double work_take_norm(Work* work, int nrhs, const double* weight) noexcept nogil:
    """Go from dense mode to rest, and return the weighted 1-norm of the first right-hand side."""
    cdef int32_t size = work.dense_size
    work.count = work.dense_size = 0
    return take_weighted_norm(work.values, nrhs, weight, size)
