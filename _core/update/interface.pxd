# What an update method provides to the engine. Every method solves with
#
#     L,  then its `after_lower`,  then its `before_upper`,  then U,  then its `after_upper`,
#
# and in the reverse order for the transpose. A method implements two changes: replacing a column, and adding a row
# together with a unit column. engine/modify_basis.pxi builds every other modification from these.
#
# The spike is the entering column after the solves with L and `after_lower`. The engine computes it and keeps it in
# its SolveCache (engine/state.pxd); each method's header says what is stored for good. A new method is a file in this
# folder that fills a Method, and a case in `method_named` (engine/state.pxi). It builds on storage/lu_factors, and
# uses nothing of another method.

cdef struct Replacement:
    int32_t step  # of the leaving column
    Entries spike  # of the entering one
    Entries row  # the leaving column's unit vector, after the transposed solve with U
    Entries solution  # B^-1 times the entering column, if the method wants it
    Scalar pivot  # the solution's entry at `step`
    double magnitude  # of the entering column's largest entry

# Every method's state starts with this; the rest is its own, and starts as zeros.
cdef struct UpdateState:
    double threshold  # of the pivoting
    bint givens  # the Schur complement is updated by rotations instead of eliminations
    int64_t entries  # stored outside the Factors
    int64_t work  # of the hooks since the engine last read it
    double largest_multiplier

ctypedef void (*Hook)(UpdateState* update_state, const Factors* factors, Work* work, bint transposed) noexcept nogil

# A function that fails leaves the factorization as it was, and returns NEEDS_FACTORIZATION if a pivot is at fault.
# `replace` and `add_row` may each append one step. The work vector is zero on entry to `replace`, and must be left
# so. The other functions may be NULL.
cdef struct Method:
    size_t state_size
    int32_t most_steps  # appended ones, before a fresh factorization is needed; 0 for no limit
    bint wants_solution  # `replace` reads Replacement.solution
    bint changes_upper  # `replace` rewrites rows of U, so no part of U may be kept as a dense block
    Hook after_lower
    Hook before_upper
    Hook after_upper
    # Returns, through `step`, where the new column stands.
    Status (*replace)(
        UpdateState* update_state, Factors* factors, Work* work, const Replacement* change, int32_t* step
    ) noexcept nogil
    # The new row and its unit column get the next step.
    Status (*add_row)(UpdateState* update_state, Factors* factors, Entries row) noexcept nogil
    # `rewind` takes back the method's own part of each `add_row` since `mark`. No `replace` has succeeded in between.
    Status (*mark)(UpdateState* update_state) noexcept nogil
    void (*rewind)(UpdateState* update_state) noexcept nogil
    void (*reset)(UpdateState* update_state) noexcept nogil
    void (*visit)(UpdateState* update_state, BufferTraversal* traversal) noexcept nogil


cdef inline Status add_row_to_lower(UpdateState* update_state, Factors* factors, Entries row) noexcept nogil:
    """[B 0; r 1] = [L 0; r U^-1 1] [U 0; 0 1]"""
    cdef Status status = area_ensure_gap(&factors.area, row.count)
    cdef int32_t step
    if not status:
        step = factors_append_step(factors)
        factors_append_line(factors, L_ROWS, step, row, 1, step)
    return status
