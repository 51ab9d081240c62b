# Static pivoting: the pivot order is fixed before the arithmetic, so the pattern of L and U can be worked out once
# and then serve every matrix with the same pattern.
#
#     pattern  ->  pivot order  ->  pattern of L and U  ->  values  ->  test of the pivots  ->  Factors
#     |-------------- analysis, once -----------------|    |------------ for each matrix ------------|
#
# There are two kinds. A nearly symmetric pattern is ordered by minimum degree, and factorized by supernodes with
# its pivots on the diagonal. Any other pattern takes the order of an earlier Markowitz factorization.
#
# The values are computed here, apart from the Factors, which are overwritten only if every pivot passes its test.
# If one fails, the caller falls back on Markowitz pivoting.

cdef enum StaticKind:
    NO_ANALYSIS
    SYMMETRIC_PATTERN
    GENERAL_PATTERN

cdef enum Diagonal:
    UNSUITABLE  # it has a zero, or the matrix is diagonal or nearly dense
    WEAK
    STRONG

# A pattern by columns.
cdef struct Pattern:
    int32_t* start
    int32_t* index

cdef struct StaticLU:
    StaticKind kind
    int32_t order
    Pattern input  # as the caller gave it, stored zeros included
    int32_t* destination  # by input entry: its location in `values`, or for a general pattern its row's step
    int32_t* row_of_step
    int32_t* position_of_step
    int32_t* step_of_row
    int32_t* step_of_position
    Pattern lower  # of L, sorted. For a symmetric pattern it is also that of the rows of U.
    Pattern upper  # of U, sorted; only for a general pattern
    int32_t* transposed  # by entry of `lower` and then of `upper`: its location in the row-wise file
    double* values  # laid out as supernodal_lu.pxi or left_looking.pxi says
    double* pivots
    double* magnitude  # by step: the largest input in its column
    double* weight  # by step: 1 over the sum of its column's input magnitudes
    int32_t* supernode_end  # by step: the first step after its supernode
    int32_t* targets  # NULL until they are needed; see supernodal_lu.pxi
    Version installed  # the layout of the Factors that has this pattern
    Version copied  # of the matrix, when it was last copied from arrays with the pattern `input`
    Range input_range  # of the nonzero magnitudes, before scaling
    double growth
    double worst_screen  # the largest ratio of a pivot's estimated sensitivity to the pivot; infinite if unknown
    int64_t work

# The values of a matrix with the analysed pattern.
cdef struct StaticInput:
    const double* value
    const Line* lines  # where each column starts, or NULL if they follow each other
    const double* row_scale  # by step; both are NULL for no scaling
    const double* column_scale

cdef void static_visit(StaticLU* lu, BufferTraversal* traversal) noexcept nogil
cdef void static_release(StaticLU* lu) noexcept nogil
cdef bint has_analysed_pattern(const StaticLU* lu, Compressed source) noexcept nogil
cdef bint matrix_has_analysed_pattern(const StaticLU* lu, const Matrix* matrix) noexcept nogil
cdef Diagonal judge_diagonal(const Matrix* matrix) noexcept nogil
cdef Status analyse_symmetric(StaticLU* lu, const Matrix* matrix, Poll poll) noexcept nogil
cdef Status analyse_general(
    StaticLU* lu, const Matrix* matrix, const Factors* previous, int64_t most_entries, int64_t most_work, Poll poll
) noexcept nogil
cdef Status static_factorize(
    StaticLU* lu, StaticInput input, double threshold, double tolerance, bint will_repeat, Poll poll
) noexcept nogil
cdef Status static_view(const StaticLU* lu, char** storage, Triangles* view) noexcept nogil
cdef Status static_install(StaticLU* lu, Factors* factors) noexcept nogil
