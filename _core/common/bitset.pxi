# Allocation of a BitSet. bitset.pxd describes the structure.

cdef enum:
    WIDEST_TOP = 48  # words; a search scans the top level, so a wider one gets another level above it


cdef void bitset_visit(BitSet* pattern, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &pattern.words)
    visit(traversal, &pattern.groups)
    visit(traversal, &pattern.regions)


cdef Status bitset_reserve(BitSet* pattern, size_t capacity) noexcept nogil:
    """Let an empty set take members below `capacity`."""
    cdef size_t words = (capacity >> 6) + 1
    if (
        reserve_zeroed(&pattern.words, words * sizeof(uint64_t))
        or reserve_zeroed(&pattern.groups, ((words >> 6) + 1) * sizeof(uint64_t))
        or reserve_zeroed(&pattern.regions, ((words >> 12) + 1) * sizeof(uint64_t))
    ):
        return NO_MEMORY
    pattern.depth = 1
    while words > WIDEST_TOP and pattern.depth < 3:
        words = (words >> 6) + 1
        pattern.depth += 1
    pattern.top_size = <int32_t>words
    return OK
