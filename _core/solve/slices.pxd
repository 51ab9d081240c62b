# Sparse rows stored four at a time, for dot products with a dense vector.
#
# A dot product stores only once for a whole row, where a scatter stores for every entry. But a loop for each short
# row spends its time on the branch at its end and on the latency of its one sum. So four rows of about the same
# length are interleaved as a slice, and padded with zeros:
#
#     index = | n | r0 r1 r2 r3 | j00 j10 j20 j30 | j01 j11 j21 j31 | ...  n groups ... | next slice
#     value =                   | a00 a10 a20 a30 | a01 a11 a21 a31 | ...               |
#
# A row that has no companions of its length is dealt out over the four places, which shows as r0 == r1. A slice of
# two or three rows repeats its last. The indices have 16 bits where the order allows. They are stored doubled:
# an x86 address can multiply an index by 8, but not by the 16 bytes of a Pair.
#
# In a triangular solve the rows of a slice must not depend on each other. So the rows are sorted by level first: a
# row's level is one more than the highest among the rows that it reads.
#
# M. Kreutzer, G. Hager, G. Wellein, H. Fehske and A. R. Bishop, "A unified sparse matrix data format for efficient
# general sparse matrix-vector multiplication on modern processors with wide SIMD units", SIAM Journal on Scientific
# Computing 36 (2014), C401-C423. E. Anderson and Y. Saad, "Solving sparse triangular linear systems on parallel
# computers", International Journal of High Speed Computing 1 (1989), 73-95.

ctypedef fused SliceIndex:
    uint16_t
    int32_t

# Where a slice begins in the two arrays.
cdef struct SliceStart:
    uint32_t index
    uint32_t value

cdef struct Slices:
    void* index
    Scalar* value
    int64_t index_size
    int64_t value_size
    bint is_narrow  # the indices are uint16_t
    Version version  # of the matrix or the factors whose values these are
    Version layout  # of the factors whose pattern this is
    int64_t renewals
    Version counted  # the version that was last asked for
    int64_t uses  # dense products with that version
    int64_t previous_uses  # and with the one before
    int32_t zeroed  # how many of the deleted pivots have had their rows zeroed
    SliceStart* start_of_row  # made for the first of those

# A row on its way into the slices.
cdef struct SourceRow:
    int32_t row
    int32_t start
    int32_t count
    int32_t level

cdef void slices_visit(Slices* slices, BufferTraversal* traversal) noexcept nogil
cdef const Slices* sliced_matrix(Slices* slices, Matrix* matrix, bint transposed, bint needed) noexcept nogil
cdef bint meets_bound(const Slices* slices, const Scalar* x, const Scalar* b, double bound) noexcept nogil
cdef void sliced_residuals(
    const Slices* slices, const Octet* x, const Octet* b, double bound, Scalar* excess
) noexcept nogil
