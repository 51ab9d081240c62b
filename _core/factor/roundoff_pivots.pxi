# The test of singularity, which the finished factors of every factorization have to pass: no pivot may lie within the
# bound on its own rounding error (pivot_error_bound.pxi). That bound is the same in any units and for any signs. The
# size of a pivot tells nothing: the last one of a singular Markov generator can be 1e-5 of its column.
#
# The bound costs two solves for each pivot, so two cheaper steps come first. Each can only clear pivots.
#
#   1. For a random vector g, entry k of L^-1 g is about |y| in size, and entry k of U^-T g is about |x| / u_kk, in the
#      2-norm. So one pass over the factors estimates |y| |x| for all pivots, and clears those that are large beside it.
#   2. Norms depend on units, so a regular matrix can have many suspects. They are all cleared if the spectral radius
#      of K = |(L U)^-1| |L| |U| is far below 1 / eps, since no rounding errors can then make L U singular. For any
#      positive z, that radius is at most the largest (K z)_j / z_j. A few steps of the power method look for a good z.
#
# C. S. Kenney and A. J. Laub, "Small-sample statistical condition estimates for general matrix functions", SIAM
# Journal on Scientific Computing 15 (1994), 36-61.

cdef double HARMLESS_RADIUS = 1e12  # the margin below 1 / eps covers unlucky random numbers

cdef enum:
    POWER_STEPS = 3  # the first takes in the units, however graded they are, and the others seldom gain more

# The vectors of the test. Each holds the results for two random vectors.
cdef struct Probes:
    TwoScalars* lower_solve  # by row: L^-1 g
    TwoScalars* upper_solve  # by row: U^-T g
    TwoScalars* solution  # by row: this and the next two belong to the power method
    double* product  # by row
    double* weight  # by step: z


cdef size_t lay_out_probes(Probes* probes, const Triangles* t, PivotTest* test, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    probes.lower_solve = <TwoScalars*>bump_allocate(&parts, t.rows * sizeof(TwoScalars))
    probes.upper_solve = <TwoScalars*>bump_allocate(&parts, t.rows * sizeof(TwoScalars))
    test.failed = <char*>bump_allocate(&parts, t.steps)
    probes.solution = <TwoScalars*>bump_allocate(&parts, t.rows * sizeof(TwoScalars))
    probes.product = <double*>bump_allocate(&parts, t.rows * sizeof(double))
    probes.weight = <double*>bump_allocate(&parts, t.steps * sizeof(double))
    return parts.used


cdef inline void subtract_parts(TwoScalars* x, TwoScalars factor, const Entries* parts) noexcept nogil:
    subtract_line(x, factor, parts[0].index, parts[0].value, parts[0].count)
    subtract_line(x, factor, parts[1].index, parts[1].value, parts[1].count)


cdef inline TwoScalars dot_parts(TwoScalars* x, const Entries* parts) noexcept nogil:
    return plus(
        dot(x, parts[0].index, parts[0].value, parts[0].count), dot(x, parts[1].index, parts[1].value, parts[1].count)
    )


cdef inline void add_magnitudes(double* sums, double factor, const Entries* parts) noexcept nogil:
    cdef int32_t k
    cdef int part
    for part in range(2):
        for k in range(parts[part].count):
            sums[parts[part].index[k]] += factor * abs1(parts[part].value[k])


cdef inline double dot_magnitudes(const double* z, Entries line) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef int32_t k
    for k in range(line.count):
        even, odd = odd, even + z[line.index[k]] * abs1(line.value[k])
    return even + odd


cdef int64_t multiply_by_magnitudes(const Triangles* t, const double* z, double* product) noexcept nogil:
    """Compute |L| |U| z, and return the number of entries read."""
    cdef int64_t entries = 0
    cdef int32_t step
    cdef StepColumn column
    memset(product, 0, t.rows * sizeof(double))
    for step in range(t.first, t.steps):
        column = column_at(t, step)
        product[t.row_of_step[step]] += z[step] * abs1(t.pivot[step])
        if t.upper_by_rows:
            product[step] += dot_magnitudes(z, column.upper[0])
        else:
            add_magnitudes(product, z[step], column.upper)
        entries += column.upper[0].count + column.upper[1].count
    for step in range(t.steps - 1, t.first - 1, -1):
        column = column_at(t, step)
        add_magnitudes(product, product[t.row_of_step[step]], column.lower)
        entries += column.lower[0].count + column.lower[1].count
    return entries


cdef bint take_power_step(const Triangles* t, Probes* probes, PivotTest* test) noexcept nogil:
    """Add an estimate of K z to z, and return whether that was below HARMLESS_RADIUS times z."""
    cdef TwoScalars* x = probes.solution
    cdef uint64_t state = 2
    cdef int32_t step, row
    cdef StepColumn column
    cdef bint is_harmless = True
    test.work += SCREENED_STEP_WORK * <int64_t>t.steps
    test.work += SCREENED_ENTRY_WORK * multiply_by_magnitudes(t, probes.weight, probes.product)
    for row in range(t.rows):
        x[row] = times_real(random_two(&state), probes.product[row])
    for step in range(t.first, t.steps):
        column = column_at(t, step)
        subtract_parts(x, x[t.row_of_step[step]], column.lower)
    for step in range(t.steps - 1, t.first - 1, -1):
        row, column = t.row_of_step[step], column_at(t, step)
        if test.failed[step]:
            x[row] = two_of(0, 0)
        elif t.upper_by_rows:
            x[row] = times(minus(x[row], dot_parts(x, column.upper)), 1 / t.pivot[step])
        else:
            x[row] = times(x[row], 1 / t.pivot[step])
            subtract_parts(x, x[row], column.upper)
        is_harmless &= size_of_two(x[row]) / HARMLESS_RADIUS < probes.weight[step] < INFINITY
        probes.weight[step] += size_of_two(x[row])
    return is_harmless


cdef bint is_far_from_singular(const Triangles* t, Probes* probes, PivotTest* test) noexcept nogil:
    cdef int32_t step
    for step in range(t.first, t.steps):
        probes.weight[step] = 1 / t.magnitude[step]
    for _ in range(POWER_STEPS):
        if take_power_step(t, probes, test):
            return True
    return False


cdef inline bint screen_step(const Triangles* t, Probes* probes, int32_t step, uint64_t* state) noexcept nogil:
    """Take one step of the solves with L and U^T, and return whether its pivot is a suspect."""
    cdef StepColumn column = column_at(t, step)
    cdef int32_t row = t.row_of_step[step]
    cdef TwoScalars x = times_real(random_two(state), t.magnitude[step])
    cdef TwoScalars y = plus(random_two(state), probes.lower_solve[row])
    x = plus(x, probes.upper_solve[row]) if t.upper_by_rows else minus(x, dot_parts(probes.upper_solve, column.upper))
    subtract_parts(probes.lower_solve, y, column.lower)
    probes.upper_solve[row] = times(x, 1 / t.pivot[step])
    if t.upper_by_rows:
        subtract_parts(probes.upper_solve, probes.upper_solve[row], column.upper)
    return is_suspicious(t.pivot[step], t.growth, size_of_two(y) + 1, size_of_two(x) + t.magnitude[step])


cdef Status judge_pivots(const Triangles* t, Probes* probes, ErrorBound* bound, PivotTest* test) noexcept nogil:
    cdef int64_t next_poll = POLL_INTERVAL
    cdef uint64_t state = 1
    cdef Status verdict = OK
    cdef int32_t step
    for step in range(t.first, t.steps):
        if test.failed[step] or not screen_step(t, probes, step, &state):
            continue
        if not bound.sums:
            if is_far_from_singular(t, probes, test):
                return OK
            if prepare_error_bound(t, bound):
                return NO_MEMORY
        # A bound that has overflowed says nothing.
        if abs1(t.pivot[step]) <= roundoff_level(test.tolerance) * uncertainty(t, bound, step, test.failed) < INFINITY:
            test.failed[step], verdict = True, ROUNDOFF_PIVOT
            probes.upper_solve[t.row_of_step[step]] = two_of(0, 0)
            if not test.finds_all:
                break
        if test.poll and bound.work > next_poll:
            next_poll = bound.work + POLL_INTERVAL
            if test.poll():
                return INTERRUPTED
    return verdict


cdef Status test_for_roundoff_pivots(const Triangles* triangles, PivotTest* test) noexcept nogil:
    cdef ErrorBound bound
    cdef Probes probes
    test.work = 0
    if not test.tolerance:
        return OK
    if reserve_ahead(&test.storage, lay_out_probes(&probes, triangles, test, NULL)):
        return NO_MEMORY
    lay_out_probes(&probes, triangles, test, test.storage)
    memset(probes.lower_solve, 0, triangles.rows * sizeof(TwoScalars))
    memset(probes.upper_solve, 0, triangles.rows * sizeof(TwoScalars))
    memset(test.failed, 0, triangles.steps)
    if test.left_out:
        memcpy(test.failed, test.left_out, triangles.steps)
    memset(&bound, 0, sizeof(bound))
    cdef Status status = judge_pivots(triangles, &probes, &bound, test)
    test.work += bound.work
    release_error_bound(&bound)
    return status
