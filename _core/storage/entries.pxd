# A view of a sparse line, and what is asked of its values.

# The storage belongs to someone else.
cdef struct Entries:
    const int32_t* index
    const Scalar* value
    int32_t count


cdef inline Entries entries_of(const int32_t* index, const Scalar* value, int32_t count) noexcept nogil:
    cdef Entries entries
    entries.index, entries.value, entries.count = index, value, count
    return entries


cdef inline Range range_of(Entries entries) noexcept nogil:
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef int32_t k
    for k in range(entries.count):
        sizes = Range(min(sizes.smallest, abs1(entries.value[k])), max(sizes.largest, abs1(entries.value[k])))
    return sizes


cdef inline bint is_safe_pivot(Scalar value) noexcept nogil:
    """Whether an update may divide by the value. Zero, infinity and NaN all fail."""
    return SMALLEST_SAFE_PIVOT < abs1(value) < LARGEST_SAFE_PIVOT


cdef inline SizedSum sized_term(Scalar term) noexcept nogil:
    return sized_of(term, abs1(term))
