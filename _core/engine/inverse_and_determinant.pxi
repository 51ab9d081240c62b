# The diagonal of B^-1, and the determinant. Both need two plain triangles, so after updates, and in block triangular
# form, they work on a separate factorization. Builds on solve/selected_inverse and sparse_refinement.pxi.

cdef Status factorize_apart(Engine* engine, double tolerance, Engine** result) noexcept nogil:
    cdef Options options = engine.options
    cdef Matrix candidate
    options.method, options.block_triangular, options.tolerance = FORREST_TOMLIN, False, tolerance
    if options.ordering == GIVEN_ORDER or (options.ordering == AUTOMATIC_ORDER and engine.has_constraints):
        options.ordering = engine.counters.ordering if engine.counters.ordering == MARKOWITZ else AUTOMATIC_ORDER
    cdef Status status = engine_new(options, result)
    if status:
        return status
    result[0].poll, result[0].dissect = engine.poll, engine.dissect
    status = make_candidate(engine, NULL, &candidate) or adopt_matrix(result[0], &candidate, REQUESTED, 0)
    matrix_release(&candidate)
    if status:
        engine_free(result[0])
        result[0] = NULL
    return status


cdef Status plain_engine(Engine* engine, Engine** plain) noexcept nogil:
    """The engine itself, or a new one that the caller frees. Updates may have accepted what the tolerance refuses."""
    plain[0] = engine
    if not (engine.updates or engine.options.block_triangular):
        return OK
    cdef Status status = factorize_apart(engine, engine.options.tolerance, plain)
    if status == SINGULAR:
        status = factorize_apart(engine, 0, plain)
    return INACCURATE if status == SINGULAR else status


cdef inline Scalar unscaled_entry(
    const Factors* factors, const SelectedInverse* inverse, int32_t position, int32_t row
) noexcept nogil:
    """B^-1[position, row], or NaN if it was not selected."""
    cdef int32_t j = factors.step_of_position[position], i = factors.step_of_row[row]
    cdef const Scalar* entry = selected_entry(inverse, j, i)
    if not entry:
        return NAN
    if not factors.scaled:
        return entry[0]
    return scalar_ldexp(entry[0], ilogb(factors.column_scale[j]) + ilogb(factors.row_scale[i]))


cdef void sum_products_by_row(const Engine* engine, const SelectedInverse* inverse, SizedSum* sums) noexcept nogil:
    """The diagonal of B B^-1, which takes only selected entries."""
    cdef Entries column
    cdef Scalar term
    cdef int32_t j, k, i
    for j in range(order_of(engine)):
        column = matrix_column(&engine.matrix, j)
        for k in range(column.count):
            if column.value[k] != 0:
                i = column.index[k]
                term = column.value[k] * unscaled_entry(&engine.factors, inverse, j, i)
                sums[i] = sized_add(sums[i], sized_term(term))


cdef Status select_diagonal(Engine* engine, Scalar* diagonal) noexcept nogil:
    """Entry i becomes NaN unless row i of B x = e_i meets the guarantee of a solve."""
    cdef SelectedInverse inverse
    cdef SizedSum* sums = NULL
    cdef int32_t i
    cdef Status status = (
        select_inverse(&inverse, &engine.factors, engine.poll)
        or reserve_zeroed(&sums, order_of(engine) * sizeof(SizedSum))
    )
    if not status:
        sum_products_by_row(engine, &inverse, sums)
        for i in range(order_of(engine)):
            diagonal[i] = NAN
            if abs1(sized_value(sums[i]) - 1) <= ACCEPTED * (sized_size(sums[i]) + 1) < INFINITY:
                diagonal[i] = unscaled_entry(&engine.factors, &inverse, i, i) + 0.0
    selected_inverse_release(&inverse)
    release(&sums)
    return status


cdef Status solve_for_the_rest(Engine* engine, Scalar* diagonal) noexcept nogil:
    cdef int64_t last_poll = engine.solver.tally.work
    cdef Vector* x = &engine.scratch
    cdef Status status = vector_resize(x, order_of(engine))
    cdef int32_t i
    for i in range(order_of(engine)):
        if not (status or abs1(diagonal[i]) <= DBL_MAX):
            vector_clear(x)
            vector_push(x, i, 1)
            status = engine_solve_sparse(engine, x, False, 0)
            diagonal[i] = vector_values(x)[i]
            engine.solver.tally.work += CHECKED_SOLVE_WORK + CHECKED_ENTRY_WORK * x.count  # for the polls
            status = status or (INTERRUPTED if is_interrupted(engine, &last_poll) else OK)
    return status


cdef Status engine_inverse_diagonal(Engine* engine, Scalar* diagonal, Py_ssize_t size) noexcept nogil:
    cdef Engine* plain = engine
    cdef Status status = (
        (OK if size == order_of(engine) else BAD_SIZE)
        or plain_engine(engine, &plain)
        or select_diagonal(plain, diagonal)
        or solve_for_the_rest(plain, diagonal)
    )
    if plain != engine:
        engine_free(plain)
    return status


cdef Status find_determinant(const Factors* factors, Scalar* sign, double* logarithm) noexcept nogil:
    """A cycle of n pivots in the permutation from positions to rows is n - 1 interchanges."""
    cdef char* is_seen = NULL
    cdef int32_t step, member
    cdef Scalar phase = 1
    cdef double size, total = 0
    if reserve_zeroed(&is_seen, factors.order):
        return NO_MEMORY
    for step in range(factors.order):
        size = modulus(factors.reciprocal[step])
        phase *= conjugate(factors.reciprocal[step]) / size
        total -= log(size) + (log(factors.row_scale[step]) + log(factors.column_scale[step]) if factors.scaled else 0)
        phase, member = -phase if is_seen[step] else phase, step
        while not is_seen[member]:
            is_seen[member], member = True, factors.step_of_row[factors.position_of_step[member]]
    sign[0], logarithm[0] = phase / modulus(phase) + 0.0, total
    release(&is_seen)
    return OK


cdef Status engine_slogdet(Engine* engine, Scalar* sign, double* logarithm) noexcept nogil:
    cdef Engine* plain
    cdef Status status = plain_engine(engine, &plain) or find_determinant(&plain.factors, sign, logarithm)
    if plain != engine:
        engine_free(plain)
    return status
