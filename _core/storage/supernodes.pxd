# L and U as the multifrontal method leaves them: the columns of L and the rows of U, without the diagonal.
#
# The steps of one front form a supernode. Its lines in each triangle share one list of indices, each starting one
# later than the last. So a real entry takes about 8 bytes, against 24 in the four files of the Factors:
#
#     index    | k+1  k+2  i  j  ... |     line k starts here,
#                     ^                    line k + 1 here, and so on
#
# A line may hold zeros.

cdef struct SharedLine:
    int64_t value  # where its values start
    int32_t index  # and its indices
    int32_t count

cdef struct Supernodes:
    int32_t order  # 0 if there are none
    SharedLine* lines[2]  # by triangle
    int32_t* end  # by step: the first step after its supernode
    int32_t* index
    Scalar* value
    int64_t index_size
    int64_t value_size
    int64_t nonzeros[2]

cdef void supernodes_visit(Supernodes* supernodes, BufferTraversal* traversal) noexcept nogil
cdef void supernodes_release(Supernodes* supernodes) noexcept nogil


cdef inline Entries supernode_line(const Supernodes* supernodes, int triangle, int32_t step) noexcept nogil:
    cdef SharedLine line = supernodes.lines[triangle][step]
    return entries_of(supernodes.index + line.index, supernodes.value + line.value, line.count)
