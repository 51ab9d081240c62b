# What every way of factorizing shares: the Attempt in which it works, and the last steps once it has succeeded.
#
# The old factors are replaced only when nothing can fail any more. So after any error the engine still solves with
# its old matrix. Builds on state.pxd and scaling/autoscale.

cdef enum:  # flags
    MAY_REPAIR = 1  # if the options ask for it; the repairs are made in the matrix, and listed in the engine
    REUSE_PIVOTS = 2

# Everything a factorization makes before it is known to succeed.
cdef struct Attempt:
    PivotOptions pivot_options
    ScalingRule scaling
    Thoroughness thoroughness
    const double* row_weights
    int32_t deleted_position  # that the matrix has lost against B, or NOTHING
    int64_t most_expected_work  # beyond it, an analysis ends in TOO_MUCH_WORK before any arithmetic
    int32_t last_position  # that an analysis is to eliminate last, or NOTHING
    bint is_in_even_units  # the scales of the analysis have undone any units
    ScaledCopy scaled_copy
    Blocks blocks
    Repair* repairs
    int32_t repair_count
    Deficiency deficiency  # of the elimination that has found the most pivots so far

# What a factorization reports of itself.
cdef struct Outcome:
    int64_t input_entries
    int64_t work
    double growth
    PivotOptions pivot_options
    Ordering ordering
    bint reused  # it has taken the previous pivots


cdef void begin_attempt(const Engine* engine, Attempt* attempt) noexcept nogil:
    memset(attempt, 0, sizeof(Attempt))
    attempt.scaling, attempt.thoroughness = engine.options.scaling, IF_NEEDED
    attempt.pivot_options = PivotOptions(
        engine.options.pivoting,
        engine.options.threshold,
        engine.options.tolerance,
        not engine.method.changes_upper,
        engine.poll,
        INT64_MAX,
    )
    attempt.deleted_position, attempt.last_position, attempt.most_expected_work = NOTHING, NOTHING, INT64_MAX


cdef void release_attempt(Attempt* attempt) noexcept nogil:
    scaled_copy_release(&attempt.scaled_copy)
    blocks_release(&attempt.blocks)
    release(&attempt.repairs)
    release(&attempt.deficiency.rows)
    release(&attempt.deficiency.columns)


cdef void release_analysis(Engine* engine) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    if engine.analysis.order or engine.set_aside.order:
        static_release(&engine.analysis)
        static_release(&engine.set_aside)
        tree_visit(&engine.tree, &traversal)
        frontal_release(&engine.frontal)


cdef Status scale_for_attempt(Engine* engine, const Matrix* matrix, Attempt* attempt) noexcept nogil:
    return autoscale(
        &attempt.scaled_copy, matrix, attempt.scaling, attempt.thoroughness, attempt.row_weights, engine.poll
    )


cdef void install_scales(Engine* engine, const ScaledCopy* scaled_copy) noexcept nogil:
    cdef Factors* factors = &engine.factors
    cdef int32_t step
    factors.scaled = scaled_copy.active
    factors.row_units = scaled_copy.row_range if scaled_copy.done != IF_NEEDED else 0
    for step in range(factors.order if scaled_copy.active else 0):
        factors.row_scale[step] = scaled_copy.scaling.shift[ROW_SIDE][factors.row_of_step[step]]
        factors.column_scale[step] = scaled_copy.scaling.shift[COLUMN_SIDE][factors.position_of_step[step]]


cdef void finish_factorization(Engine* engine, const Matrix* matrix, Outcome outcome, Cause cause) noexcept nogil:
    """The new factors are in place. Discard the updates, and bring the statistics up to date."""
    cdef Counters* counters = &engine.counters
    engine.factors.upper_changes = engine.method.changes_upper
    engine.update_state.entries = engine.update_state.work = engine.updates = 0
    engine.update_state.largest_multiplier = engine.solver.overhead = engine.solver.slicing_work = 0
    if engine.method.reset:
        engine.method.reset(engine.update_state)
    counters.factorizations[<int>cause] += 1
    counters.input_entries, counters.fresh_entries = outcome.input_entries, engine_entries(engine)
    counters.factorization_work, counters.growth = outcome.work + <int64_t>weight_of(FACTORIZATION), outcome.growth
    charge(&counters.factorizing, FACTORIZATION, 1)
    counters.threshold, counters.pivoting = outcome.pivot_options.threshold, outcome.pivot_options.pivoting
    counters.reused_pivots = engine.frontal.kept_pivots if engine.analysis.kind == FRONTS else matrix.rows
    counters.reused_pivots *= outcome.reused
    counters.delayed_pivots = engine.frontal.delayed if engine.analysis.kind == FRONTS else 0
    counters.fronts = engine.tree.count if engine.analysis.kind == FRONTS else 0
    if not engine.factors.supernodes.order:
        supernodes_release(&engine.factors.supernodes)
    engine.reuse.pause -= engine.reuse.pause > 0
    if outcome.reused:
        engine.reuse.count += engine.reuse.count < engine.reuse.limit
    else:
        counters.fresh_work, counters.ordering = counters.factorization_work, outcome.ordering
        note_pivot_search(engine, cause)
