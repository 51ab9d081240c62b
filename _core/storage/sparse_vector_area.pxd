# The sparse vector area: one pair of arrays, `index` and `value`, that up to four files of lines share. A line is a
# row or a column, and a file is a numbered set of lines.
#
#     0              static_end      dynamic_start               capacity
#     | static lines |      gap      | dynamic lines, with holes |
#
# A line owns the locations [start, start + capacity) and uses the first `count` of them. The static part is never
# compacted. A line of either part that outgrows its capacity moves to the end of the gap, and so becomes dynamic.
# When the gap is too narrow, the dynamic part is compacted; the arrays grow only if that would free too little.
#
# Contracts:
#
#   - Compaction and growth keep the capacity of every line, so what was reserved stays reserved.
#   - They change `start`, `index` and `value`. Hold no pointer into the area across a call that returns a Status.
#   - Every index in the dynamic part is >= 0, even in unused locations. Compaction tags lines with negative ones.
#
# The design follows the sparse vector area of A. Makhorin's GNU Linear Programming Kit (src/bflib/sva.h).

cdef enum:
    FILES = 4

cdef struct Line:
    int32_t start
    int32_t count
    int32_t capacity

cdef struct Area:
    int32_t* index
    Scalar* value
    int32_t capacity
    int32_t static_end
    int32_t dynamic_start
    Line* lines[FILES]
    int32_t sizes[FILES]  # lines in use, by file
    bint pattern_only[FILES]  # the file's lines have indices but no values
    bint tight  # leave no spare capacity, so that tests see many moves, compactions and growths
    int64_t moves
    int64_t compactions
    int64_t growths

cdef void area_visit(Area* area, BufferTraversal* traversal) noexcept nogil
cdef Status area_reserve(Area* area, int64_t size) noexcept nogil
cdef Status area_reserve_lines(Area* area, int file, int64_t lines) noexcept nogil
cdef void area_reset(Area* area) noexcept nogil
cdef Status area_widen_gap(Area* area, int64_t size) noexcept nogil
cdef Status area_move(Area* area, int file, int32_t number, int64_t count) noexcept nogil


cdef inline Status area_ensure_gap(Area* area, int64_t size) noexcept nogil:
    return OK if area.dynamic_start - area.static_end >= size else area_widen_gap(area, size)


cdef inline Status area_ensure_capacity(Area* area, int file, int32_t number, int64_t count) noexcept nogil:
    """Let a line hold `count` entries."""
    return OK if area.lines[file][number].capacity >= count else area_move(area, file, number, count)


cdef inline bint has_only_static_lines(const Area* area) noexcept nogil:
    """Whether no line has moved since the last reset. Even a change that is only prepared can move one."""
    return area.dynamic_start == area.capacity


cdef inline void area_add_static(Area* area, Line* line, int32_t count) noexcept nogil:
    """Make a static line of the `count` entries that were written at the start of the gap."""
    line.start, line.count, line.capacity = area.static_end, count, count
    area.static_end += count


cdef inline void area_take(Area* area, Line* line, int32_t capacity) noexcept nogil:
    """Make an empty dynamic line from the end of the gap, which must be wide enough, and have no negative index."""
    area.dynamic_start -= capacity
    line.start, line.count, line.capacity = area.dynamic_start, 0, capacity


cdef inline void area_place(Area* area, Line* line, int32_t capacity) noexcept nogil:
    """`area_take` from a gap with any content."""
    area_take(area, line, capacity)
    memset(area.index + line.start, 0, capacity * sizeof(int32_t))


cdef inline void area_push(Area* area, Line* line, int32_t index, Scalar value) noexcept nogil:
    """Append an entry to a line that has the capacity for it."""
    cdef int32_t at = line.start + line.count
    line.count += 1
    area.index[at], area.value[at] = index, value


cdef inline Entries area_entries(const Area* area, int file, int32_t number) noexcept nogil:
    cdef const Line* line = &area.lines[file][number]
    return entries_of(area.index + line.start, area.value + line.start, line.count)
