# All allocation in the core.
#
# Each block records its own size. A struct therefore needs just one function, `*_visit`, that passes each of its
# blocks to `visit`; the BufferTraversal says whether they are freed, copied or measured. Copying works because no
# struct points into a block of another.

cdef enum:
    PART_ALIGNMENT = 16  # bytes, as a Pair needs
    PART_PADDING = 64  # one cache line between parts keeps those of equal size off the same cache sets

cdef enum Action:
    RELEASE
    DUPLICATE  # replace each block by a copy of it; by NULL once a copy has failed
    MEASURE

cdef struct BufferTraversal:
    Action action
    bint failed
    size_t size

# `block` is the address of a pointer that is NULL or was set by these functions. On failure it is unchanged.
cdef Status reserve(void* block, size_t size) noexcept nogil
cdef Status reserve_zeroed(void* block, size_t size) noexcept nogil
cdef Status reserve_ahead(void* block, size_t size) noexcept nogil
cdef Status reserve_dense(void* block, size_t size, bint ahead) noexcept nogil
cdef void release(void* block) noexcept nogil
cdef void visit(BufferTraversal* traversal, void* block) noexcept nogil


cdef inline BufferTraversal traversal_for(Action action) noexcept nogil:
    cdef BufferTraversal traversal
    traversal.action, traversal.failed, traversal.size = action, False, 0
    return traversal


# Hands out consecutive parts of one block. A first pass with a NULL base finds the size to reserve.
cdef struct BumpAllocator:
    char* base
    size_t used


cdef inline void* bump_allocate(BumpAllocator* allocator, size_t size) noexcept nogil:
    cdef size_t at = allocator.used
    allocator.used += (size + PART_PADDING + PART_ALIGNMENT - 1) // PART_ALIGNMENT * PART_ALIGNMENT
    return allocator.base + at if allocator.base else NULL
