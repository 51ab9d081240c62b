# Types, limits and status codes that every layer shares, and the words that they use:
#
#     line      a row or a column, stored as a list of (index, value) entries
#     file      a numbered set of lines, such as the columns of U
#     location  the offset of an entry in the arrays that store the lines (sparse_vector_area.pxd)
#     position  the number of a column of B, the matrix that is factorized: its place in a simplex basis
#     step      the index of a pivot in the pivot order; L and U are numbered by step (lu_factors.pxd)
#     kernel    the submatrix that is left once the singletons have been pivoted (factor/workspace.pxd)

cdef enum:
    MAX_ORDER = 268435456  # 2^28: a line's number and its file's number fit one 32-bit index together
    MAX_ENTRIES = 2147483000  # locations in an area are 32-bit
    PREFETCH_DISTANCE = 8  # columns; reading that many takes about as long as a cache miss
    SIZE_ROUNDING = 63  # `size | SIZE_ROUNDING` lets a workspace be reallocated only once in 64 added rows
    LONG_PASS = 20000  # lines or entries; a pass over fewer is too short to call a Poll after it
    POLL_INTERVAL = 50000000  # units of work (cost_model.pxd) between two calls of a Poll: some tens of milliseconds

# The C interface publishes these numbers: append, never renumber. It keeps 64 to 99 for codes of its own.
cdef enum Status:
    OK = 0
    SINGULAR = 1
    NO_MEMORY = 2
    BAD_INDEX = 3
    NOT_FINITE = 4
    BAD_SIZE = 5
    BAD_ARGUMENT = 6
    TOO_LARGE = 7
    INTERRUPTED = 8
    NO_BASIS = 9
    OVERFLOWED = 10
    INACCURATE = 11  # a checked solve has found no solution within the guarantee
    WRONG_DTYPE = 12  # real and complex do not go together in this way
    # The rest never leave the core. Each says that nothing has changed, and what the caller has to do instead.
    NEEDS_SLOW_PATH = 100  # repeat the call without the GIL, as it will take long
    NEEDS_FACTORIZATION = 101  # factorize the changed matrix, as an update would not be safe
    NEEDS_PIVOT_SEARCH = 102  # choose pivots along the way, as a fixed order does not suit this matrix
    NEEDS_REMEDY = 103  # solve with better factors, as refinement has not reached the guarantee
    ROUNDOFF_PIVOT = 104  # scale or pivot in another way, as a pivot of these factors has no correct digit
    TOO_MUCH_WORK = 105  # factorize in another way, as this one has used up what the other is expected to cost

# The matrix and the factors each count their changes, from 1. Whatever is derived from one of them records the count
# that it was made from, and is reached through a function that compares the two and renews it. So a change has nothing
# to invalidate, and zeroed memory is out of date.
ctypedef int64_t Version

# Cython has no floating-point constants in a .pxd, so these are given as C literals.
cdef extern from *:
    # An update divides by its pivot. These limits keep the pivot and its reciprocal a factor of about 1e8 away
    # from overflow and from the subnormal numbers, which have fewer digits.
    const double SMALLEST_SAFE_PIVOT "1e-300"
    const double LARGEST_SAFE_PIVOT "1e300"
    # The limits that both kinds of factorization apply to their pivots. This much growth in U, times eps, is about
    # the backward error of a solve.
    const double MOST_GROWTH "1e4"
    # The threshold that follows such growth. It keeps the multipliers small, and still leaves some choice for sparsity.
    const double TIGHT_THRESHOLD "0.5"

# The least and the greatest of some magnitudes; DBL_MAX and 0 if there are none.
cdef struct Range:
    double smallest
    double largest

# Long loops call it now and then, and give up with INTERRUPTED if it returns true.
ctypedef bint (*Poll)() noexcept nogil

cdef extern from "simd/simd.h" nogil:
    ctypedef struct Pair:
        pass

    ctypedef struct Octet:
        pass

    ctypedef void Avx2 "SPIKELU_AVX2_VOID"  # as a return type, it has the function compiled for AVX2

    bint has_avx2() noexcept
    void prefetch(const void* at) noexcept
    int lowest_bit(uint64_t word) noexcept
    int highest_bit(uint64_t word) noexcept
    Pair pair_of(double a, double b) noexcept
    Pair pair_load(const double* at) noexcept
    double pair_first(Pair p) noexcept
    double pair_second(Pair p) noexcept
    Pair pair_add(Pair p, Pair q) noexcept
    Pair pair_subtract(Pair p, Pair q) noexcept
    Pair pair_multiply(Pair p, Pair q) noexcept
    void pair_store(double* at, Pair p) noexcept
    Pair pair_swap(Pair p) noexcept
    Pair pair_max(Pair p, Pair q) noexcept
    Pair pair_abs(Pair p) noexcept
    Octet octet_of(double value) noexcept
    Octet octet_add(Octet x, Octet y) noexcept
    Octet octet_subtract(Octet x, Octet y) noexcept
    Octet octet_scale(Octet x, double factor) noexcept
    Octet octet_abs(Octet x) noexcept


cdef inline bint poll_after(int64_t work, int64_t* last_poll, Poll poll) noexcept nogil:
    """Return whether the call is to be interrupted."""
    if work < last_poll[0] + POLL_INTERVAL or not poll:
        return False
    last_poll[0] = work
    return poll()
