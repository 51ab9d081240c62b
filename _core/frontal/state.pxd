# The multifrontal LU with delayed pivots. It takes the order and the elimination tree of static/state.pxd.
#
# Each node of the assembly tree is a dense matrix, a front. It sums the entries of B in its own rows and columns and
# the contribution blocks of its children. Its fully summed part, which nothing later adds to, holds the candidates:
#
#                 fully summed   others                     after p pivots
#     fully summed |   F11    |   F12   |          | L11 \ U11 |     U12      |
#     others       |   F21    |   F22   |          |    L21    | contribution |
#
# A pivot comes from F11, and has to pass the threshold test in its whole column. A column without one is delayed, with
# one row: both stay fully summed, and become candidates of the parent. So a failed pivot costs only a larger front.
#
# The rows and the columns of a front are listed apart, and found as it is assembled. An unsymmetric pattern therefore
# gives rectangular fronts, without the zeros of B + B^T. Rows and columns are named by their steps in the analysis,
# and get their final steps as they are pivoted.
#
# I. S. Duff and J. K. Reid, "The multifrontal solution of unsymmetric sets of linear equations", SIAM Journal on
# Scientific and Statistical Computing 5 (1984), 633-641. P. R. Amestoy and C. Puglisi, "An unsymmetrized multifrontal
# LU factorization", SIAM Journal on Matrix Analysis and Applications 24 (2002), 553-569.

cdef enum:
    NO_FRONT = -1
    MOST_NULL_VECTORS = 8  # of one root that are tested one by one, at a cost of their square; a rigid body has six

# A front's own steps and entries end where those of the next one begin.
cdef struct Front:
    int32_t first_step
    int32_t first_entry
    int32_t parent

cdef struct Coordinates:
    int32_t row
    int32_t column

cdef struct AssemblyTree:
    int32_t count
    Front* fronts  # children before their parent, and one more to end the last
    Coordinates* entries  # of B, by front; their values are those of the StaticLU
    int64_t expected_entries  # in the factors, if no pivot is delayed
    int64_t expected_work

cdef struct FrontalOptions:
    double threshold
    double tolerance
    int64_t most_work
    Poll poll

# The factors, before they are known to be sound.
cdef struct FrontalLU:
    Supernodes supernodes
    int32_t* row_of_step
    int32_t* position_of_step
    int32_t* identity  # 0, 1, 2, ..., for the view
    Scalar* pivot
    double* magnitude
    int32_t unpivoted  # steps of the roots that had no pivot above the tolerance, and were given a negligible one
    bint has_zero_pivot
    int32_t kept_pivots  # that the factors before these had too
    int64_t delayed  # how often a column was passed on to a parent
    int64_t multiplications  # about as many as a left-looking kernel would need for these pivots
    int64_t work

cdef void tree_visit(AssemblyTree* tree, BufferTraversal* traversal) noexcept nogil
cdef void frontal_visit(FrontalLU* factors, BufferTraversal* traversal) noexcept nogil
cdef void frontal_release(FrontalLU* factors) noexcept nogil
cdef Status build_assembly_tree(StaticLU* lu, AssemblyTree* tree) noexcept nogil
cdef Status factorize_fronts(
    StaticLU* lu, const AssemblyTree* tree, StaticInput input, FrontalOptions options, FrontalLU* result
) noexcept nogil
cdef Triangles frontal_view(const StaticLU* lu, const FrontalLU* factors) noexcept nogil
cdef void frontal_install(FrontalLU* result, Factors* factors) noexcept nogil
cdef int32_t flag_small_last_pivots(const FrontalLU* factors, double ratio, char* flags) noexcept nogil
cdef Status confirm_dependent_pivots(
    const StaticLU* lu, const AssemblyTree* tree, const FrontalLU* factors, const char* flags, int32_t most,
    double level,
) noexcept nogil
cdef Status find_most_dependent_position(const StaticLU* lu, const FrontalLU* factors, int32_t* position) noexcept nogil
