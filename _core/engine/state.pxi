# Creating, copying, measuring and freeing an engine, and sizing its buffers.
#
# `engine_visit` lists every buffer once, for copying, measuring and freeing alike (see common/memory). A buffer
# added to state.pxd must be added there.

cdef double PIVOT_TOLERANCE = 1e-14  # a few dozen roundings can account for a smaller pivot
cdef double DEFAULT_THRESHOLD = 0.1  # the usual compromise between sparsity and growth: multipliers stay within 10

cdef enum:
    # Arrays by step grow by SPARE_STEPS + steps / SPARE_STEPS_DIVISOR more than is needed. That covers what
    # refactorization_rule.pxi lets updates append, and memory that is never written costs no time.
    SPARE_STEPS = 256
    SPARE_STEPS_DIVISOR = 4


cdef Options default_options() noexcept nogil:
    return Options(
        method=FORREST_TOMLIN,
        givens=False,
        block_triangular=False,
        pivoting=PARTIAL,
        threshold=DEFAULT_THRESHOLD,
        repair=False,
        scaling=AUTOMATIC,
        max_updates=-1,
        auto_refactorize=True,
        tolerance=PIVOT_TOLERANCE,
        ordering=AUTOMATIC_ORDER,
    )


cdef const Method* method_named(MethodName name) noexcept nogil:
    if name == FORREST_TOMLIN:
        return forrest_tomlin()
    if name == BARTELS_GOLUB:
        return bartels_golub()
    if name == PRODUCT_FORM:
        return product_form()
    return schur() if name == SCHUR else NULL


cdef Status engine_new(Options options, Engine** engine) noexcept nogil:
    """An engine without a matrix; nothing but `engine_load` and `engine_free` may follow."""
    cdef const Method* method = method_named(options.method)
    engine[0] = NULL
    if not (method and 0 < options.threshold <= 1 and PARTIAL <= options.pivoting <= DIAGONAL_FIRST):
        return BAD_ARGUMENT
    if not (AUTOMATIC <= options.scaling <= EQUILIBRATE and 0 <= options.tolerance < 1):
        return BAD_ARGUMENT
    if options.block_triangular and options.method != SCHUR and options.method != PRODUCT_FORM:
        return BAD_ARGUMENT
    if options.ordering > MARKOWITZ and (options.block_triangular or options.pivoting != PARTIAL):
        return BAD_ARGUMENT
    if reserve_zeroed(engine, sizeof(Engine)) or reserve_zeroed(&engine[0].update_state, method.state_size):
        release(engine)
        return NO_MEMORY
    engine[0].calls, engine[0].options, engine[0].method = own_calls(), options, method
    engine[0].update_state.threshold, engine[0].update_state.givens = options.threshold, options.givens
    return OK


cdef void visit_update_state(Engine* engine, BufferTraversal* traversal) noexcept nogil:
    """The state points to its own buffers, so it is copied before them and freed after them."""
    if traversal.action == DUPLICATE:
        visit(traversal, &engine.update_state)
    if engine.update_state and engine.method.visit:
        engine.method.visit(engine.update_state, traversal)
    if traversal.action != DUPLICATE:
        visit(traversal, &engine.update_state)


cdef void engine_visit(Engine* engine, BufferTraversal* traversal) noexcept nogil:
    """Visit every buffer but those of the elimination, which a copy does not need."""
    matrix_visit(&engine.matrix, traversal)
    matrix_visit(&engine.constraints, traversal)
    visit(traversal, &engine.basis)
    visit(traversal, &engine.positions.first)
    visit(traversal, &engine.positions.next)
    visit(traversal, &engine.repairs)
    factors_visit(&engine.factors, traversal)
    blocks_visit(&engine.blocks, traversal)
    visit_update_state(engine, traversal)
    solver_visit(&engine.solver, traversal)
    work_visit(&engine.work, traversal)
    packed_visit(&engine.cache.row, traversal)
    packed_visit(&engine.cache.spike, traversal)
    packed_visit(&engine.cache.solution, traversal)
    vector_visit(&engine.scratch, traversal)
    packed_visit(&engine.given[0], traversal)
    packed_visit(&engine.given[1], traversal)
    visit(traversal, &engine.refinement.buffers)
    packed_visit(&engine.refinement.right_side, traversal)
    vector_visit(&engine.refinement.correction, traversal)
    visit(traversal, &engine.refinement.sums.totals)
    visit(traversal, &engine.refinement.sums.rows)
    slices_visit(&engine.refinement.sliced[0], traversal)
    slices_visit(&engine.refinement.sliced[1], traversal)
    visit(traversal, &engine.refinement.blocks)
    visit(traversal, &engine.refinement.probes)
    packed_visit(&engine.old_magnitudes, traversal)
    visit(traversal, &engine.border_probes.lower)
    visit(traversal, &engine.border_probes.upper)
    visit(traversal, &engine.preview_lines)
    static_visit(&engine.analysis, traversal)
    static_visit(&engine.set_aside, traversal)
    tree_visit(&engine.tree, traversal)
    frontal_visit(&engine.frontal, traversal)
    visit(traversal, &engine.given_order)
    vector_visit(&engine.null_vectors[0], traversal)
    vector_visit(&engine.null_vectors[1], traversal)
    visit(traversal, &engine.deficiency.rows)
    visit(traversal, &engine.deficiency.columns)


cdef void engine_free(Engine* engine) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    if engine:
        engine_visit(engine, &traversal)
        elimination_release(&engine.elimination)
        release(&engine)


cdef Status engine_copy(const Engine* engine, Engine** duplicate) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(DUPLICATE)
    duplicate[0] = NULL
    if reserve(duplicate, sizeof(Engine)):
        return NO_MEMORY
    duplicate[0][0] = engine[0]
    memset(&duplicate[0].elimination, 0, sizeof(Elimination))
    engine_visit(duplicate[0], &traversal)
    if traversal.failed:
        engine_free(duplicate[0])
        duplicate[0] = NULL
        return NO_MEMORY
    return OK


cdef size_t engine_memory(Engine* engine) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(MEASURE)
    engine_visit(engine, &traversal)
    elimination_visit(&engine.elimination, &traversal)
    return traversal.size + sizeof(Engine)


cdef int64_t engine_entries(const Engine* engine) noexcept nogil:
    cdef int64_t entries = factors_entries(&engine.factors) + engine.update_state.entries
    return entries + blocks_entries(&engine.blocks) if engine.options.block_triangular else entries


cdef Status engine_reserve_steps(Engine* engine, int64_t steps, bint scaled) noexcept nogil:
    """Give the factors, the work vector and the cache capacity for that many steps."""
    if steps > MAX_ORDER:
        return TOO_LARGE
    if steps > engine.steps:
        steps += 0 if engine.matrix.area.tight else SPARE_STEPS + steps // SPARE_STEPS_DIVISOR
        steps = min(steps, <int64_t>MAX_ORDER)
    if (
        factors_reserve_steps(&engine.factors, <int32_t>steps, scaled)
        or work_reserve(&engine.work, <int32_t>steps)
        or packed_reserve(&engine.cache.row, steps)
        or packed_reserve(&engine.cache.spike, steps)
        or packed_reserve(&engine.cache.solution, steps if engine.method.wants_solution else 0)
    ):
        return NO_MEMORY
    engine.steps = max(engine.steps, <int32_t>steps)
    return OK


cdef inline int32_t padded_size(int32_t size) noexcept nogil:
    """Round up to one less than a multiple of 64, so that a matrix that grows row by row seldom reallocates."""
    return size | 63


cdef Status engine_take(Engine* engine, Entries entries, int32_t size, Packed* packed) noexcept nogil:
    """Check a line of the caller's, and copy it without zeros or repeated indices."""
    cdef Vector* scratch = &engine.scratch
    cdef int32_t k
    cdef Status status = (
        vector_resize(scratch, size) or vector_set(scratch, entries) or packed_reserve(packed, padded_size(size))
    )
    if not status:
        packed.count = 0
        for k in range(scratch.count):
            packed_push(packed, scratch.indices[k], vector_values(scratch)[scratch.indices[k]])
        vector_clear(scratch)
    return status


cdef Status reserve_deficiency(Deficiency* deficiency, int32_t rank, int32_t count) noexcept nogil:
    deficiency.rank, deficiency.count, deficiency.passes_without_tolerance = rank, 0, False
    if reserve(&deficiency.rows, count * sizeof(int32_t)) or reserve(&deficiency.columns, count * sizeof(int32_t)):
        return NO_MEMORY
    deficiency.count = count
    return OK
