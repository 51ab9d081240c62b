# The checked solves. A solution x is returned only if every row has
#
#     |b - B x|_i  <=  GUARANTEED (|B| |x| + |b|)_i.
#
# If it fails, x is refined. If that is not enough, the matrix is factorized afresh, and then with its rows divided
# by those very sums, which is the scaling under which pivoting keeps the bound (Skeel).
#
# In a row whose terms are tiny beside the rest of x, no solver can be sure to meet the bound. So once refinement has
# failed, a row with b_i = 0 may add ROUNDOFF_FLOOR |B_i|_1 max |x| to it (Arioli, Demmel and Duff). Any other row
# may do so only after every remedy has failed too.
#
# Builds on solve_phases.pxi, refactorize.pxi and storage/residual.
#
# R. D. Skeel, "Scaling for numerical stability in Gaussian elimination", Journal of the ACM 26 (1979), 494-526.
# M. Arioli, J. W. Demmel and I. S. Duff, "Solving sparse linear systems with sparse backward error", SIAM Journal
# on Matrix Analysis and Applications 10 (1989), 165-190.

cdef double GUARANTEED = 1e-11  # the documented bound
# The tests below use half of it, as the residual is rounded too, and allow for magnitudes that are not moduli.
cdef double ACCEPTED = GUARANTEED / (2 * ABS1_EXCESS)
cdef double ROUNDOFF_FLOOR = 1e-15 / <double>ABS1_EXCESS  # a few roundings of the largest component of x
# Above this error a solve refines unasked. The margin keeps the guarantee true for a residual that the caller
# computes, with other rounding errors.
cdef double REFINE_ABOVE = 1e-12
# A row with a smaller error is left out of a correction, as its roundoff would swamp that of far smaller rows.
cdef double SETTLED_ROW = 1e-14
# A correction that leaves less than this fraction of a component has shown that it was only roundoff.
cdef double WIPED_OUT = 1e-6

cdef enum:
    UNASKED_REFINEMENTS = 12  # each gains up to 16 digits, and rows can differ in size by many more

# What to try when refinement fails, in this order.
cdef enum Remedy:
    FRESH_FACTORS
    WEIGHTED_ROWS
    WEIGHTED_ROWS_AND_ROOK
    REMEDIES

# Parts of the buffers, in units of the order.
cdef enum:
    RESIDUAL = 0
    TRIAL = 1
    RIGHT_SIDE = 2
    SIZES = 3
    FLOORS = 4
    SCRATCH = 5

# A system B x = b or B^T x = b with dense vectors.
cdef struct System:
    const Scalar* b
    Scalar* x
    bint transposed
    int refine  # steps that the caller has asked for
    bint keeps_factors  # return NEEDS_REMEDY rather than refactorize


cdef inline Scalar* buffer(const Engine* engine, int part) noexcept nogil:
    return engine.refinement.buffers + <size_t>part * ((order_of(engine) + 1) & ~1)  # even, to align the pairs


cdef inline double* real_buffer(const Engine* engine, int part) noexcept nogil:
    return <double*>buffer(engine, part)


cdef Status reserve_buffers(Engine* engine) noexcept nogil:
    cdef size_t size = SCRATCH * sizeof(Scalar) * (order_of(engine) + 1) + residual_scratch(&engine.matrix)
    return reserve_ahead(&engine.refinement.buffers, size)


cdef double largest_of(const Scalar* x, size_t count) noexcept nogil:
    """The largest magnitude in x. It is not finite if some entry is not."""
    cdef double a = 0, b = 0, nan_accumulator = 0
    cdef size_t i
    for i in range(count // 2):
        a, b = max(a, abs1(x[2 * i])), max(b, abs1(x[2 * i + 1]))
        nan_accumulator += 0 * abs1(x[2 * i]) + 0 * abs1(x[2 * i + 1])
    if count % 2:
        a, nan_accumulator = max(a, abs1(x[count - 1])), nan_accumulator + 0 * abs1(x[count - 1])
    return max(a, b) + nan_accumulator


cdef inline double backward_error(Engine* engine, System s, double* sizes) noexcept nogil:
    """Leaves the residual in its buffer, and |B| |x| + |b| in `sizes`."""
    engine.solver.tally.work += RESIDUAL_ENTRY_WORK * engine.counters.input_entries
    return matrix_residual(
        &engine.matrix, s.transposed, s.x, s.b, buffer(engine, RESIDUAL), sizes, buffer(engine, SCRATCH)
    )


cdef inline const Slices* slices_of_matrix(Engine* engine, bint transposed, bint needed) noexcept nogil:
    return sliced_matrix(&engine.refinement.sliced[transposed], &engine.matrix, transposed, needed)


cdef inline bint passes_at_once(Engine* engine, System s) noexcept nogil:
    """A quicker test for a matrix that is solved with often. Its margin keeps the outcome that of the full one."""
    cdef const Slices* slices = slices_of_matrix(engine, s.transposed, False)
    engine.solver.tally.work += engine.counters.input_entries
    return slices and meets_bound(slices, s.x, s.b, REFINE_ABOVE / 2)


cdef inline bint wants_refinement(double error, double previous, int step, int refine) noexcept nogil:
    if step >= max(refine, UNASKED_REFINEMENTS) or error == INFINITY:
        return False
    # A row with nothing but roundoff in it has an error near 1 until it is right, so only small errors must shrink.
    return error > REFINE_ABOVE or (step < refine and DBL_EPSILON / 2 < error < previous / 2)


cdef inline bint keeps_zeros(double error, int step) noexcept nogil:
    """Whether this step leaves the zeros of x alone. Most are exact, and a correction would fill them with roundoff."""
    return error <= REFINE_ABOVE or step % 2 == 0


cdef inline Scalar corrected(Scalar x, Scalar correction, bint keep_zero) noexcept nogil:
    """Return x + correction, or zero if the two cancel to roundoff."""
    if x == 0:
        return 0 if keep_zero else correction + 0.0
    return 0 if abs1(x + correction) <= WIPED_OUT * abs1(x) < INFINITY else x + correction


cdef double refine_solution(Engine* engine, System s) noexcept nogil:
    """Run iterative refinement on x, and return the backward error reached."""
    cdef Scalar* residual = buffer(engine, RESIDUAL)
    cdef double* sizes = real_buffer(engine, SIZES)
    cdef double error = backward_error(engine, s, sizes), previous = INFINITY
    cdef Scalar* correction = buffer(engine, TRIAL)
    cdef int step = 0
    cdef int32_t i
    while wants_refinement(error, previous, step, s.refine):
        for i in range(order_of(engine) if error > REFINE_ABOVE else 0):
            residual[i] = 0 if abs1(residual[i]) <= SETTLED_ROW * sizes[i] else residual[i]
        solve_dense(engine, residual, correction, s.transposed)
        for i in range(order_of(engine)):
            s.x[i] = corrected(s.x[i], correction[i], keeps_zeros(error, step))
        engine.counters.refinements += 1
        previous, error, step = error, backward_error(engine, s, sizes), step + 1
    return error


cdef inline double unit_of(const Factors* factors, int32_t index, bint transposed) noexcept nogil:
    """The size of a component of x that is 1 in the scaled matrix."""
    cdef int32_t step = factors.step_of_row[index] if transposed else factors.step_of_position[index]
    if transposed:
        return factors.row_scale[step] if factors.scaled else 1
    return (factors.column_scale[step] if factors.scaled else 1) / factors.magnitude[step]


cdef void find_floors(Engine* engine, System s) noexcept nogil:
    """Leave in FLOORS what each row may add to its bound: the lesser of the floors in scaled and unscaled units."""
    cdef Scalar* bounds = buffer(engine, TRIAL)
    cdef Scalar* zeros = buffer(engine, SIZES)
    cdef double largest = largest_of(s.x, order_of(engine)), largest_scaled = 0, bound
    cdef int32_t j
    for j in range(order_of(engine)):
        largest_scaled = max(largest_scaled, abs1(s.x[j]) / unit_of(&engine.factors, j, s.transposed))
    for j in range(order_of(engine)):
        bound = ROUNDOFF_FLOOR * min(largest, largest_scaled * unit_of(&engine.factors, j, s.transposed))
        bounds[j], zeros[j] = max(bound, DBL_MIN), 0  # x cannot be known any better where it underflows
    backward_error(engine, System(zeros, bounds, s.transposed, 0, False), real_buffer(engine, FLOORS))


cdef bint is_within_floors(Engine* engine, System s, bint only_where_b_is_zero) noexcept nogil:
    """Whether each row meets its bound once its floor is added. Leaves |B| |x| + |b| in SIZES."""
    cdef const Scalar* residual = buffer(engine, RESIDUAL)
    cdef double allowed
    cdef int32_t i
    find_floors(engine, s)
    backward_error(engine, s, real_buffer(engine, SIZES))
    for i in range(order_of(engine)):
        allowed = ACCEPTED * real_buffer(engine, SIZES)[i] + DBL_MIN
        if s.b[i] == 0 or not only_where_b_is_zero:
            allowed += real_buffer(engine, FLOORS)[i]
        if not abs1(residual[i]) <= min(allowed, DBL_MAX):
            return False
    return True


cdef Status apply_remedy(Engine* engine, System s, int remedy) noexcept nogil:
    """Refactorize as the remedy says.

    SIZES must hold |B| |x| + |b|. Row i is weighted by the reciprocal of that sum, or for B^T, where it belongs to an
    unknown, by |x_i|.
    """
    cdef double* weights = real_buffer(engine, SIZES)
    cdef double largest = 0
    cdef int32_t i
    if remedy == FRESH_FACTORS:
        return factorize_matrix(engine, NULL, ACCURACY)
    for i in range(order_of(engine)):
        if not weights[i] <= DBL_MAX:  # poor factors can overflow where x does not
            return factorize_for_weights(engine, NULL, remedy)
        weights[i] = min(abs1(s.x[i]) if s.transposed else 1 / weights[i], DBL_MAX) if weights[i] else 0
        largest = max(largest, weights[i])
    for i in range(order_of(engine)):
        if not weights[i]:
            weights[i] = max(largest * DBL_EPSILON if s.transposed else largest, DBL_MIN)
    return factorize_for_weights(engine, weights, remedy)


cdef Status make_accurate(Engine* engine, System s) noexcept nogil:
    """Bring a first solution within the guarantee."""
    cdef int remedy = FRESH_FACTORS if engine.updates else WEIGHTED_ROWS
    cdef double error
    cdef bint last
    cdef Status status
    if not s.refine and passes_at_once(engine, s):
        return OK
    while True:  # each turn takes the next remedy
        error = refine_solution(engine, s)
        if error <= ACCEPTED:
            return OK
        if error == INFINITY and not largest_of(s.b, order_of(engine)) <= DBL_MAX:
            return NOT_FINITE
        if error == INFINITY and remedy > WEIGHTED_ROWS:
            return OVERFLOWED
        last = remedy == REMEDIES
        if is_within_floors(engine, s, not (last or engine.refinement.exhausted == state_version(engine))):
            if last:
                engine.refinement.exhausted = state_version(engine)
            return OK
        status = NEEDS_REMEDY if s.keeps_factors else INACCURATE if last else apply_remedy(engine, s, remedy)
        if status and status != SINGULAR:  # after SINGULAR, the factors are still the old ones
            return status
        remedy += 1
        solve_dense(engine, s.b, s.x, s.transposed)
