# The analysis of a pattern: an order is chosen before the arithmetic, and then serves every matrix with that pattern.
#
#     pattern  ->  order  ->  elimination tree  ->  structure  ->  values  ->  test of singularity  ->  Factors
#     |---------------- analysis, once ------------------|    |------------- for each matrix -------------|
#
# The general method for the values is the multifrontal one of frontal/, which pivots. Where there is so little fill
# that fronts would cost more than their arithmetic, two kernels of this folder keep the pivots as they are:
#
#     SYMMETRIC_PATTERN   the diagonal, on the pattern of B + B^T (supernodal_lu.pxi)
#     GENERAL_PATTERN     the pivots of the previous factorization, for new values (left_looking.pxi)
#
# The values are computed apart from the Factors, which are overwritten only if every pivot passes its tests.

cdef enum StaticKind:
    NO_ANALYSIS
    SYMMETRIC_PATTERN
    GENERAL_PATTERN
    FRONTS

cdef enum Ordering:
    AUTOMATIC_ORDER
    MARKOWITZ
    MINIMUM_DEGREE
    NATURAL
    NESTED_DISSECTION
    GIVEN_ORDER

# A pattern by columns.
cdef struct Pattern:
    int32_t* start
    int32_t* index

# It fills `order` with the nodes of a symmetric pattern, in the order of their elimination.
ctypedef Status (*Dissector)(Pattern graph, int32_t nodes, int32_t* order) noexcept nogil

cdef struct OrderRequest:
    Ordering ordering
    const int32_t* given  # the positions, for GIVEN_ORDER
    Dissector dissect
    const int32_t* row_of_position  # the rows to put on the diagonal, or NULL for those that are there
    int32_t last_position  # that minimum degree is to leave until the end, or -1
    double threshold  # that a row singleton has to pass
    Poll poll

# What a look at the diagonal and at a sample of the pattern shows.
cdef struct Survey:
    int64_t entries
    int32_t missing  # diagonal entries that are zero
    int32_t weak  # those too, and those that are small in their column

# The elimination tree of B + B^T, by the last step of each supernode.
cdef struct TreeNode:
    int32_t parent  # the order of the matrix, for a root
    int32_t rows  # below the supernode
    int32_t last_row

cdef struct StaticLU:
    StaticKind kind
    Ordering ordering
    int32_t order
    Pattern input  # as the caller gave it, stored zeros included
    int32_t* destination  # by input entry: its location in `values`, or for a general pattern its row's step
    double* scale[2]  # by row and by position; both are NULL for no scaling
    double row_units  # as in the Factors
    int32_t* row_of_step
    int32_t* position_of_step
    int32_t* step_of_row
    int32_t* step_of_position
    int32_t last_position  # as in the request
    int32_t singletons  # the first steps, which change no entry
    int32_t* supernode_end  # by step: the first step after its supernode
    Pattern graph  # of B + B^T by position, unless `input` is that already; it serves only the analysis
    TreeNode* tree  # until the assembly tree takes its place
    Pattern lower  # of L, sorted. For a symmetric pattern it is also that of the rows of U.
    Pattern upper  # of U, sorted; only for a general pattern
    int32_t* transposed  # by entry of `lower` and then of `upper`: its location in the row-wise file
    Scalar* values  # laid out as the kind's file says
    Scalar* pivots
    double* magnitude  # by step: the largest input in its column
    double* weight  # by step: 1 over the sum of its column's input magnitudes
    int32_t* targets  # NULL until they are needed; see supernodal_lu.pxi
    Version installed  # the layout of the Factors that has this pattern
    Version copied  # of the matrix, when it was last copied from arrays with the pattern `input`
    Range input_range  # of the nonzero magnitudes, before scaling
    double growth
    double worst_screen  # the largest ratio of a pivot's estimated sensitivity to the pivot; infinite if unknown
    int64_t work

# The values of a matrix with the analysed pattern.
cdef struct StaticInput:
    const Scalar* value
    const Line* lines  # where each column starts, or NULL if they follow each other

cdef void pattern_release(Pattern* pattern) noexcept nogil
cdef void static_visit(StaticLU* lu, BufferTraversal* traversal) noexcept nogil
cdef void static_release(StaticLU* lu) noexcept nogil
cdef Status begin_analysis(StaticLU* lu, const Matrix* matrix) noexcept nogil
cdef Status reserve_scales(StaticLU* lu) noexcept nogil
cdef bint has_analysed_pattern(const StaticLU* lu, Compressed source) noexcept nogil
cdef bint matrix_has_analysed_pattern(const StaticLU* lu, const Matrix* matrix) noexcept nogil
cdef Survey survey_diagonal(const Matrix* matrix, const double* row_scale) noexcept nogil
cdef double sample_symmetry(const Matrix* matrix) noexcept nogil
cdef Status find_order_and_tree(StaticLU* lu, const Matrix* matrix, OrderRequest request) noexcept nogil
cdef int64_t count_lower_entries(const StaticLU* lu) noexcept nogil
cdef Status analyse_symmetric(StaticLU* lu, Poll poll) noexcept nogil
cdef Status analyse_general(
    StaticLU* lu, const Matrix* matrix, const Factors* previous, int64_t most_entries, int64_t most_work, Poll poll
) noexcept nogil
cdef Status static_factorize(
    StaticLU* lu, StaticInput input, double threshold, double tolerance, bint will_repeat, Poll poll
) noexcept nogil
cdef Status static_view(const StaticLU* lu, char** storage, Triangles* view) noexcept nogil
cdef Status static_install(StaticLU* lu, Factors* factors) noexcept nogil
