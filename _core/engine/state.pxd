# The state of the engine: the matrix B, its factors, the update method, and all workspace.
#
# Between calls, the factors with their updates represent `matrix`, and the work vector is zero. If a basis was given,
# column p of B is the column of [A | I] that `basis[p]` names. The spike of the latest entering column waits in
# SolveCache until an update hands it to the method. The calls are listed in interface.pxd.
#
# The truth is B, A, the basis and the factors. A change prepares, tests and then commits, and only the commit, which
# cannot fail, writes B or A. All the rest is workspace, or is derived and has a Version (common/typedefs.pxd):
#
#     derived                          from                  reached through
#     B or A by rows                   that matrix           row_copy
#     the slices of B                  B                     sliced_matrix
#     the slices of L and U            the factors           solve_for_dense_result
#     exact bounds on the magnitudes   B                     matrix_measure
#     the positions of A's columns     the basis, so B       column_positions
#     the cached row and spike         B and the factors     solve_cache
#     the random probes of B^-1        B and the factors     inverse_probes
#     those of L^-1 and U^-T           B and the factors     prepare_border_probes

# The C interface publishes these numbers.
cdef enum MethodName:
    FORREST_TOMLIN = 0
    BARTELS_GOLUB = 1
    PRODUCT_FORM = 2
    SCHUR = 3

# Why a factorization was computed; refactorization_rule.pxi explains each.
cdef enum Cause:
    REQUESTED
    COST
    COUNT
    ACCURACY
    CAPACITY
    CAUSES  # their number, and "none"

# The basis names a column of A by its number, and the slack e_i as FIRST_SLACK - i, whatever A's width is.
cdef enum:
    BY_VALUE = -1
    FIRST_SLACK = -2
    NOTHING = -1  # as a code, it is BY_VALUE

cdef struct Options:
    MethodName method
    bint givens
    bint block_triangular
    Pivoting pivoting
    double threshold
    bint repair
    ScalingRule scaling
    int64_t max_updates  # negative: by cost
    bint auto_refactorize
    double tolerance  # a pivot below this fraction of its column is zero
    Ordering ordering

# What the last btran_unit and ftran_column leave for an update. Sizes are by step, and so in scaled units.
cdef struct SolveCache:
    Version version
    int32_t position  # whose unit vector `row` stems from, or NOTHING
    int32_t column  # the code in the basis of the column whose `spike` and `solution` these are, or NOTHING
    Packed row
    Packed spike
    Packed solution
    double magnitude  # of the entering column's largest entry
    double solution_size  # the sum of |B| |solution|, by column maxima
    double inverse_row_size  # the largest entry in the position's row of B^-1
    Scalar pivot  # as the later of the two whole solves gave it; the update compares it with row . spike

cdef struct Counters:
    int64_t factorizations[<int>CAUSES]
    int64_t total_updates
    int64_t solves
    int64_t refinements
    int64_t tested_changes
    int64_t probed_changes
    int64_t stored_terms
    Tally factorizing  # of the eliminations that have succeeded
    int64_t input_entries  # this and the rest: of the last factorization
    int64_t fresh_entries
    int64_t reused_pivots
    int64_t delayed_pivots
    int64_t fronts
    Ordering ordering
    int64_t factorization_work
    int64_t fresh_work  # of the last factorization that chose its pivots
    double growth
    double threshold
    Pivoting pivoting

# The column at `position` was replaced by the unit vector of `row`.
cdef struct Repair:
    int32_t position
    int32_t row

# What the checked solves need.
cdef struct Refinement:
    Scalar* buffers  # dense vectors
    Packed right_side  # this and the next two: for a sparse right-hand side
    Vector correction
    Sum sums
    Slices sliced[2]  # B and its transpose
    Octet* blocks  # for LANES right-hand sides at once
    Version exhausted  # the state in which every remedy had been tried, and some row's own bound was still missed
    Octet* probes  # by step: B^-1 times LANES random vectors
    Version probed

# The rows and columns that a refused matrix left without a pivot.
cdef struct Deficiency:
    int32_t rank
    int32_t count
    int32_t* rows
    int32_t* columns
    bint passes_without_tolerance  # every pivot is nonzero, so it would be accepted with a tolerance of 0

# Where the columns of A stand in the basis. A column that stands there twice makes B singular, but roundoff can hide
# that if the tolerance is 0.
cdef struct ColumnPositions:
    Version version
    int32_t columns  # of A that `first` has room for
    int32_t* first  # by column: a position, which counts only if the basis has the column there
    int32_t* next  # by position: another one with the same column, or NOTHING

# When new values may be factorized with the old pivots.
cdef struct PivotReuse:
    int64_t input_entries
    int64_t least_entries  # of the factors, among the searches on matrices with that many entries
    int count  # factorizations since the last search
    int limit  # on that count
    int pause  # factorizations that still do without the left-looking kernel, since it last failed

# Two pairs of random solves, by step; see border_probes.pxi.
cdef struct BorderProbes:
    Version version
    int32_t steps  # that they cover, or 0 if there are none
    int64_t spent  # the work of whole solves in this run of borders, since the probes were last made
    double outgrown  # a bound on the factor by which the magnitudes of columns have grown since then
    uint64_t random_state
    TwoScalars* lower  # L^-1 g
    TwoScalars* upper  # U^-T h

cdef struct Engine:
    const Calls* calls
    Options options
    Matrix matrix  # B
    Matrix constraints  # A, if `has_constraints`
    bint has_constraints
    bint skips_rank  # only while loading: give up without rook pivoting, and leave the deficiency undefined
    int32_t* basis
    ColumnPositions positions
    Repair* repairs
    int32_t repair_count
    Factors factors
    Blocks blocks
    const Method* method
    UpdateState* update_state
    TriangularSolver solver
    Work work
    float mean_counts[2]  # of the results for recent entering columns, and for their second vectors
    Elimination elimination
    StaticLU analysis  # if its kind is set, the last factorization was made with it
    StaticLU set_aside  # an analysis of the kind FRONTS, while the left-looking kernel has taken over its pivots
    AssemblyTree tree  # this and the next two: for either of those two analyses
    FrontalLU frontal
    double frontal_threshold
    int32_t* given_order  # the caller's order of the first `given_count` positions
    int32_t given_count
    Dissector dissect
    Vector scratch
    Packed given[2]  # a column and a row of the caller's, without zeros or repeated indices
    Refinement refinement
    Packed old_magnitudes  # by step, of the columns that rows added to the factors have made larger
    BorderProbes border_probes
    Line* preview_lines
    Vector null_vectors[2]  # right and left, of a change that is being tested
    PivotReuse reuse
    int32_t steps  # that factors, work vector and cache all have capacity for
    int64_t updates  # since the last factorization
    Deficiency deficiency  # after SINGULAR
    int32_t refused_line  # after a failed deletion from A
    bint on_fast_path  # return NEEDS_SLOW_PATH rather than factorize
    Poll poll
    Counters counters
    SolveCache cache  # last, as the only field whose size depends on the Scalar; see interface.pxd

cdef Options default_options() noexcept nogil

cdef inline int32_t order_of(const Engine* engine) noexcept nogil:
    return engine.matrix.rows


cdef inline Version state_version(const Engine* engine) noexcept nogil:
    """It grows with every change of B and with every factorization."""
    return engine.matrix.version + engine.factors.version


cdef inline SolveCache* solve_cache(Engine* engine) noexcept nogil:
    cdef SolveCache* cache = &engine.cache
    if cache.version != state_version(engine):
        cache.version, cache.position, cache.column = state_version(engine), NOTHING, NOTHING
    return cache


cdef inline int32_t code_among(int32_t columns, int32_t column) noexcept nogil:
    """The code under which `basis` keeps a column of [A | I], if A has that many. It stays valid when A gains more."""
    return column if column < columns else FIRST_SLACK - (column - columns)


cdef inline int32_t basis_code(const Engine* engine, int32_t column) noexcept nogil:
    return code_among(engine.constraints.columns, column)


cdef inline int32_t basis_column(const Engine* engine, int32_t position) noexcept nogil:
    """The position's column of [A | I], or BY_VALUE."""
    cdef int32_t code = engine.basis[position]
    return code if code >= BY_VALUE else engine.constraints.columns + FIRST_SLACK - code


# A column of [A | I]. A slack's entry is stored here, so `entries` lives only as long as this struct stays put.
cdef struct ConstraintColumn:
    Entries entries
    int32_t row
    Scalar one


cdef inline void find_column(const Engine* engine, int32_t code, ConstraintColumn* found) noexcept nogil:
    if code >= 0:
        found.entries = matrix_column(&engine.constraints, code)
    else:
        found.row, found.one = FIRST_SLACK - code, 1
        found.entries = entries_of(&found.row, &found.one, 1)


cdef inline Status check_column(const Engine* engine, Py_ssize_t column) noexcept nogil:
    if not engine.has_constraints:
        return NO_BASIS
    return OK if 0 <= column < engine.constraints.columns + engine.constraints.rows else BAD_INDEX


cdef inline bint is_interrupted(Engine* engine, int64_t* last_poll) noexcept nogil:
    """For a loop of solves. `last_poll` starts as the work so far."""
    if not engine.poll or engine.solver.tally.work < last_poll[0] + POLL_INTERVAL:
        return False
    last_poll[0] = engine.solver.tally.work
    return engine.poll()
