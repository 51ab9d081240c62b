# Computing fresh factors: with static pivots where they serve, and otherwise by Markowitz pivoting.
#
# What is factorized is never the engine's own matrix, but a candidate or a preview (storage/matrix_modify.pxd), which
# becomes B only after success. refactorization_rule.pxi decides when a factorization is due. Builds on
# static_pivots.pxi and markowitz_pivots.pxi.


cdef Status run_attempt(Engine* engine, Matrix* matrix, Attempt* attempt, Cause cause, int flags) noexcept nogil:
    """Replace the factors by those of a matrix without row ids. Release the attempt."""
    cdef Status status = NEEDS_PIVOT_SEARCH
    if may_need_scaling(matrix):  # loose bounds would cause needless scaling, and needless checks of ftran
        matrix_measure(matrix)
    if allows_static_pivots(engine) and attempt.thoroughness == IF_NEEDED:
        status = factorize_by_static_pivots(engine, matrix, attempt, cause, flags & REUSE_PIVOTS)
    else:
        static_release(&engine.analysis)
    if status == NEEDS_PIVOT_SEARCH:
        status = factorize_by_markowitz(engine, matrix, attempt, cause, flags & MAY_REPAIR and engine.options.repair)
    if not status and flags & MAY_REPAIR:
        engine.repairs, attempt.repairs = attempt.repairs, engine.repairs
        engine.repair_count = attempt.repair_count
    release_attempt(attempt)
    return status


cdef Status adopt_with(Engine* engine, Matrix* candidate, Attempt* attempt, Cause cause, int flags) noexcept nogil:
    cdef Status status = run_attempt(engine, candidate, attempt, cause, flags)
    if not status:
        matrix_replace(&engine.matrix, candidate)
    return status


cdef Status adopt_matrix(Engine* engine, Matrix* candidate, Cause cause, int flags) noexcept nogil:
    """Factorize the candidate, and on success move it into the engine. The caller releases it in any case."""
    cdef Attempt attempt
    begin_attempt(engine, &attempt)
    return adopt_with(engine, candidate, &attempt, cause, flags)


cdef Status make_candidate(Engine* engine, const Modification* change, Matrix* candidate) noexcept nogil:
    """Copy B with the change, if any, and with its terms summed. The caller releases the copy in any case."""
    cdef Matrix changed
    cdef Status status = matrix_duplicate(&engine.matrix, candidate)
    if change and not status:
        status = matrix_prepare(candidate, change)
        if not status:
            matrix_apply(candidate, change)
    if not status and (candidate.uses_row_ids or has_roundoff(candidate)):
        changed = candidate[0]
        status = matrix_sum_terms(&changed, candidate, engine.poll)
        matrix_release(&changed)
    return status


cdef Status factorize_changed(Engine* engine, const Modification* change, Attempt* attempt, Cause cause) noexcept nogil:
    """Factorize B with the change, or as it is if that is NULL."""
    cdef Matrix* matrix = &engine.matrix
    cdef Matrix changed
    cdef Status status
    if is_plain(matrix) and not has_roundoff(matrix) and (not change or change.kind == REPLACE_COLUMN):
        status = (
            matrix_preview(matrix, change, &engine.preview_lines, &changed)
            or run_attempt(engine, &changed, attempt, cause, 0)
        )
        if not status:
            matrix_accept(matrix, change, &changed)
        return status
    status = make_candidate(engine, change, &changed) or adopt_with(engine, &changed, attempt, cause, 0)
    matrix_release(&changed)
    return status


cdef Status factorize_matrix(Engine* engine, const Modification* change, Cause cause) noexcept nogil:
    cdef Attempt attempt
    if engine.on_fast_path:
        return NEEDS_SLOW_PATH
    begin_attempt(engine, &attempt)
    return factorize_changed(engine, change, &attempt, cause)


cdef Status factorize_for_weights(Engine* engine, const double* row_weights, int safer_steps) noexcept nogil:
    """Factorize B with the given row weights, if any, and pivoting made stricter `safer_steps` times, this once."""
    cdef Attempt attempt
    begin_attempt(engine, &attempt)
    attempt.scaling, attempt.thoroughness, attempt.row_weights = AUTOMATIC, UNDO_UNITS, row_weights
    for _ in range(safer_steps):
        strengthen_pivoting(&attempt.pivot_options)
    return factorize_changed(engine, NULL, &attempt, ACCURACY)
