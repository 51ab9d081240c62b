# Growth and compaction of the sparse vector area. sparse_vector_area.pxd gives its layout and contracts.

cdef enum:
    # The arrays get an eighth more than is asked for, so that a similar matrix fits next time.
    AREA_SPARE_DIVISOR = 8
    AREA_SPARE = 16  # and this many locations, for a very small matrix
    READ_AHEAD = 7  # indices after the last location, which a vectorized search may read
    # A moved line gets half its length and this much to spare, so that it moves only a logarithmic number of times.
    LINE_SPARE = 4
    # A compaction must leave a gap that repays its cost: half the dynamic part, and these three amounts.
    GAP_STATIC_DIVISOR = 16  # a fraction of the static part, which growth may have to copy
    GAP_LINES_DIVISOR = 8  # a fraction of the number of lines, all of which a compaction reads
    SMALLEST_GAP = 256  # so that a small area is not compacted at every move


cdef void area_visit(Area* area, BufferTraversal* traversal) noexcept nogil:
    cdef int file
    visit(traversal, &area.index)
    visit(traversal, &area.value)
    for file in range(FILES):
        visit(traversal, &area.lines[file])


cdef Status area_reserve(Area* area, int64_t size) noexcept nogil:
    """Grow the arrays to `size` locations. The next reset or compaction puts the new ones to use."""
    if area.index and area.value and size <= area.capacity:
        return OK
    if size > MAX_ENTRIES:
        return TOO_LARGE
    if not area.tight:
        size = min(size + size // AREA_SPARE_DIVISOR + AREA_SPARE, <int64_t>MAX_ENTRIES)
    if reserve(&area.index, (size + READ_AHEAD) * sizeof(int32_t)) or reserve(&area.value, size * sizeof(Scalar)):
        return NO_MEMORY
    area.capacity = <int32_t>size
    return OK


cdef Status area_reserve_lines(Area* area, int file, int64_t lines) noexcept nogil:
    return reserve_ahead(&area.lines[file], lines * sizeof(Line))


cdef void area_reset(Area* area) noexcept nogil:
    cdef int file
    area.static_end, area.dynamic_start = 0, area.capacity
    for file in range(FILES):
        area.sizes[file] = 0


cdef int64_t dynamic_size(const Area* area) noexcept nogil:
    """The locations that dynamic lines own, which is the dynamic part without its holes."""
    cdef int64_t size = 0
    cdef int file
    cdef int32_t number
    for file in range(FILES):
        for number in range(area.sizes[file]):
            if area.lines[file][number].start >= area.dynamic_start:
                size += area.lines[file][number].capacity
    return size


cdef int32_t tag_lines(Area* area) noexcept nogil:
    """Tag the last location of each dynamic line with its number and file, and return the end of the last line.

    The tags are negative, so `compact` finds the lines in storage order without sorting them. Meanwhile, a line's
    `start` keeps the index that its tag has overwritten.
    """
    cdef int32_t number, last, end = area.dynamic_start
    cdef int file
    cdef Line* line
    for file in range(FILES):
        for number in range(area.sizes[file]):
            line = &area.lines[file][number]
            if line.capacity == 0:
                line.start = 0
            elif line.start >= area.dynamic_start:
                last = line.start + line.capacity - 1
                line.start, area.index[last] = area.index[last], -1 - (number * FILES + file)
                end = max(end, last + 1)
    return end


cdef void compact(Area* area) noexcept nogil:
    """Close the holes by moving the dynamic lines to the end of the area, last first."""
    cdef int32_t at = tag_lines(area), free_end = area.capacity, name
    cdef Line* line
    while at > area.dynamic_start:
        if area.index[at - 1] >= 0:
            at -= 1
            continue
        name = -1 - area.index[at - 1]
        line = &area.lines[name % FILES][name // FILES]
        area.index[at - 1] = line.start
        at -= line.capacity
        free_end -= line.capacity
        line.start = free_end
        memmove(area.index + free_end, area.index + at, line.capacity * sizeof(int32_t))
        if not area.pattern_only[name % FILES]:
            memmove(area.value + free_end, area.value + at, line.count * sizeof(Scalar))
    area.dynamic_start = free_end
    area.compactions += 1


cdef Status area_widen_gap(Area* area, int64_t size) noexcept nogil:
    """Make the gap at least `size` wide, by compaction and, if that is not enough, by growth."""
    cdef int64_t live = dynamic_size(area), needed = area.static_end + live + size, spare = 0
    cdef int file
    cdef Status status
    if needed > MAX_ENTRIES:
        return TOO_LARGE
    if not area.tight:
        # A gap in proportion to the cost of the compaction makes the amortized cost of a move constant.
        spare = live // 2 + area.static_end // GAP_STATIC_DIVISOR + SMALLEST_GAP
        for file in range(FILES):
            spare += area.sizes[file] // GAP_LINES_DIVISOR
    if needed + spare > area.capacity:
        status = area_reserve(area, min(needed + 3 * spare, <int64_t>MAX_ENTRIES))
        if status:
            return status
        area.growths += 1
    compact(area)
    return OK


cdef Status area_move(Area* area, int file, int32_t number, int64_t count) noexcept nogil:
    """Move a line to the gap, with capacity for `count` entries and some more."""
    cdef int64_t capacity = count if area.tight else count + count // 2 + LINE_SPARE
    cdef Status status = area_ensure_gap(area, capacity)
    if status:
        return status
    cdef Line* line = &area.lines[file][number]
    cdef Line old = line[0]
    area_place(area, line, <int32_t>capacity)
    line.count = old.count
    memcpy(area.index + line.start, area.index + old.start, old.count * sizeof(int32_t))
    if not area.pattern_only[file]:
        memcpy(area.value + line.start, area.value + old.start, old.count * sizeof(Scalar))
    area.moves += 1
    return OK
