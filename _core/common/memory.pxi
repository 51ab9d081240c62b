# The allocator of memory.pxd, with hooks that let tests count allocations and make one fail.
#
#     | HEADER bytes: the size | the block |
#                              ^ the pointer that callers hold

cdef enum:
    HEADER = 16  # holds the size, and keeps the alignment that a Pair needs
    SPARE_DIVISOR = 4  # `reserve_ahead` adds a quarter, so that repeated growth takes amortized linear time
    SPARE_BYTES = 64  # and this much, so that a small block does not grow at every call
    # The first touch of each small page costs about as much as filling it. From this size on, as in NumPy,
    # `reserve_dense` asks Linux for huge pages.
    HUGE_BLOCK = 4194304

cdef extern from * nogil:
    """
    #if defined(__linux__)
    #include <sys/mman.h>
    #endif
    static inline void ask_for_huge_pages(char *block, size_t size) {
    #if defined(__linux__) && defined(MADV_HUGEPAGE)
        const size_t before = (uintptr_t)block % 4096; /* whole pages, or the mapping would be split in two */
        madvise(block - before, size + before, MADV_HUGEPAGE); /* only advice, so a failure does not matter */
    #else
        (void)block, (void)size;
    #endif
    }
    """
    void ask_for_huge_pages(char* block, size_t size) noexcept

# These counters are written only while a test watches, so threads otherwise share no state here.
cdef bint watched = False
cdef int64_t allocations = 0, blocks = 0, failing_allocation = -1


def watch_allocations(int64_t fail_at=-1):
    """Count from zero, and fail the allocation with that number."""
    global watched, allocations, blocks, failing_allocation
    watched, allocations, blocks, failing_allocation = True, 0, 0, fail_at


def allocations_tried():
    return allocations


def stop_watching():
    """Return the allocations tried, and the blocks made less those freed."""
    global watched
    watched = False
    return allocations, blocks


cdef size_t size_of(const void* pointer) noexcept nogil:
    return (<const size_t*>(<const char*>pointer - HEADER))[0] if pointer else 0


cdef Status reserve(void* block, size_t size) noexcept nogil:
    """Make the block at least `size` bytes long, keeping its content."""
    global allocations, blocks
    cdef char* old
    memcpy(&old, block, sizeof(old))  # by bytes, as the pointer may be of any type
    if old and size_of(old) >= size:
        return OK
    if watched:
        allocations += 1
        if allocations - 1 == failing_allocation:
            return NO_MEMORY
    cdef char* grown = <char*>realloc(old - HEADER if old else NULL, size + HEADER)
    if not grown:
        return NO_MEMORY
    if watched:
        blocks += old == NULL
    (<size_t*>grown)[0] = size
    grown += HEADER
    memcpy(block, &grown, sizeof(grown))
    return OK


cdef inline char* pointer_in(void* block) noexcept nogil:
    cdef char* pointer
    memcpy(&pointer, block, sizeof(pointer))
    return pointer


cdef Status reserve_zeroed(void* block, size_t size) noexcept nogil:
    """As `reserve`; what is added is zero."""
    cdef size_t before = size_of(pointer_in(block))
    if reserve(block, size):
        return NO_MEMORY
    if size > before:
        memset(pointer_in(block) + before, 0, size - before)
    return OK


cdef Status reserve_ahead(void* block, size_t size) noexcept nogil:
    """As `reserve`, with spare capacity, for a block that grows in small steps."""
    if pointer_in(block) and size_of(pointer_in(block)) >= size:
        return OK
    return reserve(block, size + size // SPARE_DIVISOR + SPARE_BYTES)


cdef Status reserve_dense(void* block, size_t size, bint ahead) noexcept nogil:
    """As `reserve`, or with `ahead` as `reserve_ahead`, and ask for huge pages.

    This is only for fronts and supernodes. Huge pages for every block slow down solves with many right-hand sides.
    """
    cdef size_t before = size_of(pointer_in(block))
    if reserve_ahead(block, size) if ahead else reserve(block, size):
        return NO_MEMORY
    if size > before and size >= HUGE_BLOCK:
        ask_for_huge_pages(pointer_in(block) - HEADER, size_of(pointer_in(block)) + HEADER)
    return OK


cdef void release(void* block) noexcept nogil:
    global blocks
    if pointer_in(block):
        if watched:
            blocks -= 1
        free(pointer_in(block) - HEADER)
        memset(block, 0, sizeof(char*))


cdef void visit(BufferTraversal* traversal, void* block) noexcept nogil:
    """Apply the traversal's action to one block."""
    cdef char* original = pointer_in(block)
    if traversal.action == RELEASE:
        release(block)
    elif traversal.action == MEASURE:
        traversal.size += size_of(original)
    elif original:
        memset(block, 0, sizeof(char*))
        if traversal.failed or reserve(block, size_of(original)):
            traversal.failed = True
        else:
            memcpy(pointer_in(block), original, size_of(original))
