# The entries of Z = (L U)^-1 on the transposed pattern of L + U; selected_inverse.pxi has the method.

# The columns of L, or the rows of U, by step and with ascending indices.
cdef struct SortedLines:
    int64_t* start
    int32_t* index
    Scalar* value

# In the end, entry i of side 0's line k holds Z[k, i], and entry j of side 1's line k holds Z[j, k].
cdef struct SelectedInverse:
    SortedLines sides[2]
    Scalar* diagonal
    int64_t work

cdef Status select_inverse(SelectedInverse* inverse, const Factors* factors, Poll poll) noexcept nogil
cdef const Scalar* selected_entry(const SelectedInverse* inverse, int32_t row, int32_t column) noexcept nogil
cdef void selected_inverse_release(SelectedInverse* inverse) noexcept nogil
