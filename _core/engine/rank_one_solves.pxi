# Solving (B + u v^T) x = b for many terms u v^T, one at a time, while B stays as it is:
#
#     x = z - w (v . z) / (1 + v . w),        with z = B^-1 b and w = B^-1 u.
#
# The terms of one Octet share each pass over the factors. The formula is not backward stable, so every x is checked
# against the guarantee for B + u v^T. The denominator is the Schur complement of singularity.pxi, and gets the screen
# and the test of an update. A term that fails either gets the answer that `rank_one_update` and `solve` would give on a
# copy. Builds on many_solves.pxi and singularity.pxi.
#
# J. Sherman and W. J. Morrison, "Adjustment of an inverse matrix corresponding to a change in one element of a given
# matrix", Annals of Mathematical Statistics 21 (1950), 124-127.

cdef struct Terms:
    const Scalar* b
    const Scalar* base  # z
    Matrix left  # the vectors u, as columns
    Matrix right
    Scalar* x
    char* singular

# LANES terms, or fewer at the end.
cdef struct TermBlock:
    int32_t first
    int32_t count
    Scalar multiples[LANES]  # of w, in x
    Scalar denominators[LANES]
    Scalar solution_sizes[LANES]  # the sums of |w_j| times the magnitude of column j, split over the parts
    bint solved[LANES]  # x is within the guarantee


cdef inline Modification term_of(const Terms* terms, int32_t k) noexcept nogil:
    return Modification(RANK_ONE, 0, 0, matrix_column(&terms.left, k), matrix_column(&terms.right, k))


cdef Status solve_on_a_copy(Engine* engine, Terms* terms, int32_t k) noexcept nogil:
    cdef Py_ssize_t order = order_of(engine)
    cdef Engine* duplicate = NULL
    cdef Status status = engine_copy(engine, &duplicate)
    if not status:
        duplicate.has_constraints = False
        status = (
            engine_modify(duplicate, term_of(terms, k))
            or engine_solve(duplicate, terms.b, terms.x + k * order, order, 1, False, 0)
        )
        engine.solver.tally.work += engine.counters.fresh_work
    engine_free(duplicate)
    return status


cdef void solve_lanes_by_step(Engine* engine, int32_t count) noexcept nogil:
    """Solve in place for the first `count` vectors of the block by step, under any update method."""
    cdef Scalar* values = <Scalar*>block_part(engine, BLOCK_BY_STEP)
    cdef Py_ssize_t side, step
    if solves_in_blocks(engine):
        solve_block_by_step(engine, False)
        return
    for side in range(count):
        for step in range(engine.factors.size):
            if values[step * LANES + side] != 0:
                work_put(&engine.work, <int32_t>step, values[step * LANES + side])
        run_phases(engine, False, PREDICTED)
        for step in range(engine.factors.size):
            values[step * LANES + side] = engine.work.values[step]
        work_clear(&engine.work, 1)


cdef const Octet* inverse_probes(Engine* engine) noexcept nogil:
    """Return B^-1 times LANES random vectors, by step and scaled, or NULL without memory. It uses the block by step."""
    cdef Refinement* space = &engine.refinement
    cdef Octet* values = block_part(engine, BLOCK_BY_STEP)
    cdef size_t size = engine.factors.size * sizeof(Octet)
    cdef uint64_t state = 1
    cdef int32_t row, k
    if space.probed == state_version(engine):
        return space.probes
    if reserve_ahead(&space.probes, size):
        return NULL
    memset(values, 0, size)
    for row in range(order_of(engine)):
        for k in range(sizeof(Octet) // sizeof(Pair)):
            (<Pair*>&values[engine.factors.step_of_row[row]])[k] = random_pair(&state)
    solve_lanes_by_step(engine, LANES)
    memcpy(space.probes, values, size)
    space.probed = state_version(engine)
    return space.probes


cdef inline void dot_by_step(
    const Factors* factors, Entries v, const Scalar* x, const int count, Scalar* totals, double* sizes
) noexcept nogil:
    """v . x and |v| . |x|, for `count` neighbours among LANES interleaved vectors x, by step and scaled."""
    cdef int32_t at, step, side
    cdef Scalar factor
    for side in range(count):
        totals[side] = sizes[side] = 0
    for at in range(v.count):
        step = factors.step_of_position[v.index[at]]
        factor = v.value[at] * (factors.column_scale[step] if factors.scaled else 1)
        for side in range(count):
            totals[side] += factor * x[<size_t>step * LANES + side]
            sizes[side] += abs1(factor * x[<size_t>step * LANES + side])


cdef void solve_for_left_vectors(Engine* engine, const Terms* terms, const TermBlock* block) noexcept nogil:
    """Leave the vectors w by step, and still scaled. `combine_block` has cleared the steps that have a position."""
    cdef const Factors* factors = &engine.factors
    cdef Scalar* values = <Scalar*>block_part(engine, BLOCK_BY_STEP)
    cdef int32_t side, k, step
    cdef Entries u
    if not block.first or factors.size > order_of(engine):
        memset(values, 0, factors.size * sizeof(Octet))
    for side in range(block.count):
        u = matrix_column(&terms.left, block.first + side)
        for k in range(u.count):
            step = factors.step_of_row[u.index[k]]
            values[<size_t>step * LANES + side] = u.value[k] * (factors.row_scale[step] if factors.scaled else 1)
    solve_lanes_by_step(engine, block.count)


cdef void find_multiples(const Engine* engine, const Terms* terms, TermBlock* block) noexcept nogil:
    """A denominator that has lost many digits to cancellation gets a multiple of NaN, which no check passes."""
    cdef const Scalar* w = <Scalar*>block_part(engine, BLOCK_BY_STEP)
    cdef Scalar product = 0
    cdef double size = 0
    cdef Entries v
    cdef int32_t side
    memset(block.multiples, 0, sizeof(block.multiples))
    for side in range(block.count):
        v = matrix_column(&terms.right, block.first + side)
        dot_by_step(&engine.factors, v, w + side, 1, &product, &size)
        block.denominators[side], block.multiples[side] = 1 + product, NAN
        if abs1(block.denominators[side]) > max(SMALL_SUM, engine.options.tolerance) * (1 + size):
            block.multiples[side] = sized_value(dot_with_size(v, terms.base)) / block.denominators[side]


cdef inline void combine_block(Engine* engine, const Terms* terms, TermBlock* block, Scalar* x) noexcept nogil:
    """Form the block's solutions. `x` receives them, unless it is NULL."""
    cdef const int32_t* step_of_position = engine.factors.step_of_position
    cdef const double* scale = engine.factors.column_scale if engine.factors.scaled else NULL
    cdef const double* magnitude = engine.factors.magnitude
    cdef const Scalar* base = terms.base
    cdef Octet* w = block_part(engine, BLOCK_BY_STEP)
    cdef Octet* block_x = block_part(engine, BLOCK_X)
    cdef Octet lanes, factor = lanes_load(block.multiples, 1), sizes = octet_of(0)
    cdef Py_ssize_t i, step, order = order_of(engine)
    for i in range(order):
        step = step_of_position[i]
        lanes, w[step] = w[step], octet_of(0)
        sizes = octet_add(sizes, octet_scale(octet_abs(lanes), magnitude[step]))
        if scale:
            lanes = octet_scale(lanes, scale[step])
        lanes = block_x[i] = octet_subtract(lanes_of(base[i]), lanes_multiply(lanes, factor))
        if x:
            lanes_store(x + i, order, lanes)
    lanes_store(block.solution_sizes, 1, sizes)


cdef Avx2 combine_block_avx2(Engine* engine, const Terms* terms, TermBlock* block, Scalar* x) noexcept nogil:
    combine_block(engine, terms, block, x)


cdef bint changed_rows_pass(Engine* engine, const RowCopy* rows, const Terms* terms, int32_t k) noexcept nogil:
    """Check the rows in which u is nonzero, with their entries summed. The block's b becomes b - u (v . x)."""
    cdef const Scalar* x = terms.x + <size_t>k * order_of(engine)
    cdef Entries u = matrix_column(&terms.left, k), v = matrix_column(&terms.right, k)
    cdef Scalar* dense_v = engine.work.values
    cdef Scalar residual, term, product = 0
    cdef double size, added, product_size = 0
    cdef int32_t n, at, i, j
    cdef bint passed = True
    for at in range(v.count):
        dense_v[v.index[at]], term = v.value[at], v.value[at] * x[v.index[at]]
        product, product_size = product + term, product_size + modulus(term)
    for n in range(u.count):
        i = u.index[n]
        residual = terms.b[i] - u.value[n] * product
        (<Scalar*>(block_part(engine, BLOCK_B) + i))[k % LANES] = residual
        added = size = modulus(terms.b[i]) + modulus(u.value[n]) * product_size
        for at in range(rows.start[id_of(&engine.matrix, i)], rows.start[id_of(&engine.matrix, i) + 1]):
            j, term = rows.column[at], u.value[n] * dense_v[rows.column[at]]
            residual -= rows.value[at] * x[j]
            size += (modulus(rows.value[at] + term) - modulus(term)) * modulus(x[j])
        passed &= abs1(residual) + 4 * PARTS * DBL_EPSILON * added <= GUARANTEED / 2 * size
    for at in range(v.count):
        dense_v[v.index[at]] = 0
    return passed


cdef void set_block_b(Engine* engine, const Scalar* b, const int32_t* rows, int32_t count) noexcept nogil:
    """Put b into all vectors of the block, in the listed rows or, if `rows` is NULL, in the first `count`."""
    cdef Octet* block_b = block_part(engine, BLOCK_B)
    cdef int32_t k, i
    for k in range(count):
        i = rows[k] if rows else k
        block_b[i] = lanes_of(b[i])


cdef Status check_by_slices(Engine* engine, const Terms* terms, TermBlock* block) noexcept nogil:
    """The block's b holds b, before and after."""
    cdef const Slices* slices = slices_of_matrix(engine, False, True)
    cdef const RowCopy* rows = row_copy(&engine.matrix, True)
    cdef Scalar[LANES] excess
    cdef int32_t side
    cdef Entries u
    if not slices or not rows:
        return NO_MEMORY
    for side in range(block.count):
        block.solved[side] = changed_rows_pass(engine, rows, terms, block.first + side)
    sliced_residuals(slices, block_part(engine, BLOCK_X), block_part(engine, BLOCK_B), ACCEPTED, excess)
    for side in range(block.count):
        u = matrix_column(&terms.left, block.first + side)
        set_block_b(engine, terms.b, u.index, u.count)
        block.solved[side] &= abs1(excess[side]) <= DBL_MIN
    return OK


cdef bint passes_with_stored_terms(Engine* engine, const Terms* terms, int32_t k) noexcept nogil:
    """The check for a B whose entries are not at hand. |B + u v^T| |x| is at least | |B| |x| - |u| |v|^T |x| |."""
    cdef Scalar* x = terms.x + <size_t>k * order_of(engine)
    cdef Scalar* residual = buffer(engine, RESIDUAL)
    cdef double* sizes = real_buffer(engine, SIZES)
    cdef Entries u = matrix_column(&terms.left, k)
    cdef SizedSum product = dot_with_size(matrix_column(&terms.right, k), x)
    cdef bint passed = True
    cdef double added, own
    cdef int32_t n, i
    backward_error(engine, System(terms.b, x, False, 0, True), sizes)
    for n in range(u.count):
        i, added = u.index[n], abs1(u.value[n]) * sized_size(product)
        residual[i] = abs1(residual[i] - u.value[n] * sized_value(product)) + 4 * DBL_EPSILON * added
        own = sizes[i] - abs1(terms.b[i])
        sizes[i] = abs1(terms.b[i]) + max(own / <double>ABS1_EXCESS - added, added / <double>ABS1_EXCESS - own, 0)
    for i in range(order_of(engine)):
        passed &= abs1(residual[i]) <= ACCEPTED * sizes[i] < INFINITY
    return passed


cdef double inverse_row_size(const Engine* engine, const Octet* probes, Entries v) noexcept nogil:
    """Estimate the 2-norm of B^-T v by the mean of its products with the random vectors."""
    cdef Scalar[LANES] products
    cdef double[LANES] sizes
    cdef double total = 0
    cdef int side
    dot_by_step(&engine.factors, v, <const Scalar*>probes, LANES, products, sizes)
    for side in range(LANES):
        total += abs1(products[side])
    return total / <double>LANES


cdef Status settle_term(
    Engine* engine, Terms* terms, const Octet* probes, const TermBlock* block, int32_t side
) noexcept nogil:
    """Keep the solution of the formula, replace it, or flag the term as singular."""
    cdef int32_t k = block.first + side
    cdef Py_ssize_t i, order = order_of(engine)
    cdef Modification change = term_of(terms, k)
    cdef double y_size = inverse_row_size(engine, probes, change.row)
    cdef Status status = OK
    if not block.solved[side] or is_suspicious_change(
        engine, abs1(block.denominators[side]), y_size, abs1(block.solution_sizes[side])
    ):
        status = test_change(engine, &change)
    if status == NEEDS_FACTORIZATION or not (status or block.solved[side]):
        status = solve_on_a_copy(engine, terms, k)
    if status != SINGULAR:
        return status
    terms.singular[k] = True
    for i in range(order):
        terms.x[k * order + i] = NAN
    return OK


cdef Status solve_term_block(Engine* engine, Terms* terms, const Octet* probes, TermBlock* block) noexcept nogil:
    cdef Py_ssize_t i, order = order_of(engine)
    cdef Scalar* x = terms.x + block.first * order
    cdef Status status = OK
    cdef int32_t side
    solve_for_left_vectors(engine, terms, block)
    find_multiples(engine, terms, block)
    if block.count == LANES and has_avx2():
        combine_block_avx2(engine, terms, block, x)
    else:
        combine_block(engine, terms, block, x if block.count == LANES else NULL)
    for side in range(block.count if block.count < LANES else 0):
        for i in range(order):
            x[side * order + i] = (<Scalar*>(block_part(engine, BLOCK_X) + i))[side]
    if has_stored_terms(&engine.matrix):
        for side in range(block.count):
            block.solved[side] = passes_with_stored_terms(engine, terms, block.first + side)
    else:
        status = check_by_slices(engine, terms, block)
    for side in range(block.count):
        status = status or settle_term(engine, terms, probes, block, side)
    return status


cdef Status solve_terms(Engine* engine, Terms* terms) noexcept nogil:
    """Nothing here changes B or its factors."""
    cdef int64_t last_poll = engine.solver.tally.work
    cdef Status status = OK
    cdef TermBlock block
    if reserve_block(engine):
        return NO_MEMORY
    cdef const Octet* probes = inverse_probes(engine)
    if not probes:
        return NO_MEMORY
    set_block_b(engine, terms.b, NULL, order_of(engine))
    block.first = 0
    while block.first < terms.left.columns and not status:
        block.count = min(terms.left.columns - block.first, <int32_t>LANES)
        status = solve_term_block(engine, terms, probes, &block)
        if not status and is_interrupted(engine, &last_poll):
            status = INTERRUPTED
        block.first += block.count
    return status


cdef Status engine_solve_rank_one(
    Engine* engine, const Scalar* b, Compressed left, Compressed right, Scalar* x, char* singular
) noexcept nogil:
    """`x` receives a vector for each column of `left` and `right`, and `singular`, which starts as zeros, a flag."""
    cdef int32_t order = order_of(engine)
    cdef Scalar* base = NULL
    cdef Terms terms
    if left.rows != order or right.rows != order or left.columns != right.columns:
        return BAD_SIZE
    memset(&terms, 0, sizeof(terms))
    cdef Status status = (
        matrix_load(&terms.left, left)
        or matrix_load(&terms.right, right)
        or reserve(&base, order * sizeof(Scalar))
        or engine_solve(engine, b, base, order, 1, False, 1)
    )
    terms.b, terms.base, terms.x, terms.singular = b, base, x, singular
    status = status or solve_terms(engine, &terms)
    matrix_release(&terms.left)
    matrix_release(&terms.right)
    release(&base)
    return status
