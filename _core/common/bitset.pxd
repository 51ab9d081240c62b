# A set of steps that finds its first or last member quickly. Hypersparse solves keep their nonzero pattern in it, and
# so visit the nonzeros in pivot order without a sort or a depth-first search.
#
# It is a tree of 64-bit words with up to three levels, of which `depth` are in use:
#
#     regions   bit g is set if groups[g] != 0     step >> 18 selects the word
#     groups    bit w is set if words[w] != 0      step >> 12
#     words     bit s is set if s is a member      step >> 6
#
# A search scans the short top level, and then reads one word of each level below it.

cdef enum:
    NONE_ABOVE = 2147483647
    NONE_BELOW = -1

cdef struct BitSet:
    uint64_t* words
    uint64_t* groups
    uint64_t* regions
    int depth
    int32_t top_size  # words in the top level

cdef void bitset_visit(BitSet* pattern, BufferTraversal* traversal) noexcept nogil
cdef Status bitset_reserve(BitSet* pattern, size_t capacity) noexcept nogil


cdef inline uint64_t bit(size_t number) noexcept nogil:
    return <uint64_t>1 << (number & 63)


cdef inline void bitset_add(const BitSet* pattern, size_t step) noexcept nogil:
    pattern.words[step >> 6] |= bit(step)
    if pattern.depth > 1:
        pattern.groups[step >> 12] |= bit(step >> 6)
        if pattern.depth > 2:
            pattern.regions[step >> 18] |= bit(step >> 12)


cdef inline void forget_word(const BitSet* pattern, size_t word) noexcept nogil:
    """Tell the upper levels that a word has become zero."""
    if pattern.depth > 1:
        pattern.groups[word >> 6] &= ~bit(word)
        if pattern.depth > 2 and not pattern.groups[word >> 6]:
            pattern.regions[word >> 12] &= ~bit(word >> 6)


cdef inline void bitset_remove(const BitSet* pattern, size_t step) noexcept nogil:
    pattern.words[step >> 6] &= ~bit(step)
    if not pattern.words[step >> 6]:
        forget_word(pattern, step >> 6)


cdef inline uint64_t* top_level(const BitSet* pattern) noexcept nogil:
    return pattern.words if pattern.depth == 1 else pattern.groups if pattern.depth == 2 else pattern.regions


cdef inline Py_ssize_t first_word(const BitSet* pattern, Py_ssize_t hint) noexcept nogil:
    """The first nonzero word, or -1. No word before `hint` is nonzero."""
    cdef uint64_t* top = top_level(pattern)
    cdef Py_ssize_t at = hint >> (6 * (pattern.depth - 1))
    while not top[at]:
        at += 1
        if at == pattern.top_size:
            return -1
    if pattern.depth > 2:
        at = at * 64 + lowest_bit(pattern.regions[at])
    if pattern.depth > 1:
        at = at * 64 + lowest_bit(pattern.groups[at])
    return at


cdef inline Py_ssize_t last_word(const BitSet* pattern, Py_ssize_t hint) noexcept nogil:
    """The last nonzero word, or -1. No word after `hint` is nonzero."""
    cdef uint64_t* top = top_level(pattern)
    cdef Py_ssize_t at = hint >> (6 * (pattern.depth - 1))
    while not top[at]:
        if at == 0:
            return -1
        at -= 1
    if pattern.depth > 2:
        at = at * 64 + highest_bit(pattern.regions[at])
    if pattern.depth > 1:
        at = at * 64 + highest_bit(pattern.groups[at])
    return at


cdef inline int32_t bitset_first(const BitSet* pattern, int32_t hint) noexcept nogil:
    """The least member, or NONE_ABOVE. No member may be below `hint`."""
    cdef Py_ssize_t word = first_word(pattern, hint >> 6)
    return NONE_ABOVE if word < 0 else <int32_t>(word * 64 + lowest_bit(pattern.words[word]))


cdef inline int32_t bitset_last(const BitSet* pattern, int32_t hint) noexcept nogil:
    """The greatest member, or NONE_BELOW. No member may be above `hint`."""
    cdef Py_ssize_t word = last_word(pattern, hint >> 6)
    return NONE_BELOW if word < 0 else <int32_t>(word * 64 + highest_bit(pattern.words[word]))


cdef inline void bitset_clear(const BitSet* pattern, size_t first, size_t last) noexcept nogil:
    """Empty a set that has no member before `first` or after `last`."""
    memset(pattern.words + (first >> 6), 0, ((last >> 6) - (first >> 6) + 1) * sizeof(uint64_t))
    if pattern.depth > 1:
        memset(pattern.groups, 0, ((last >> 12) + 1) * sizeof(uint64_t))
        memset(pattern.regions, 0, ((last >> 18) + 1) * sizeof(uint64_t))
