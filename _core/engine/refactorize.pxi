# Computing fresh factors, by Markowitz pivoting or after an analysis.
#
# Markowitz pivoting gives the sparsest factors of a simplex basis, and takes little time for them, but it is slow
# wherever there is much fill. So a matrix that could be a basis gets it first, for about as much work as an analysis
# would take. If the analysis then expects far more work still, Markowitz pivoting gets a share of that too: on a very
# unsymmetric pattern, its fill can be several times lower. Every other matrix is analysed at once.
#
# What is factorized is never the engine's own matrix, but a candidate or a preview (storage/matrix_modify.pxd), which
# becomes B only after success. refactorization_rule.pxi decides when a factorization is due. Builds on
# markowitz_pivots.pxi, analysis.pxi, new_values.pxi and repair.pxi.

cdef double DENSE_MATRIX = 0.1  # a fuller matrix soon ends in one dense block, which needs no analysis
cdef double SECOND_BUDGET_SHARE = 0.4  # of the work that the analysis expects

cdef enum:
    # The work that Markowitz pivoting may take for each entry: about what a matching and an analysis cost, or, where no
    # matching would be needed, just enough for a nearly triangular matrix.
    WORK_FOR_A_BASIS = 270
    WORK_FOR_A_TRIANGLE = 40
    FAR_MORE_WORK = 6  # times the first budget
    SMALL_MATRIX_ENTRIES = 1000  # no way of factorizing takes long with so few


cdef int64_t markowitz_budget(const Matrix* matrix, const Attempt* attempt, Survey survey) noexcept nogil:
    """The work that Markowitz pivoting may take before the matrix is analysed instead."""
    cdef bint is_sparse = matrix.rows < survey.entries <= DENSE_MATRIX * matrix.rows * matrix.rows
    cdef bint has_diagonal = is_sparse and survey.missing <= MOST_WEAK_COLUMNS * matrix.rows
    if is_sparse and sample_symmetry(matrix) >= MOSTLY_SYMMETRIC:
        return 0
    if survey.entries <= SMALL_MATRIX_ENTRIES:
        return INT64_MAX
    if attempt.scaling == AUTOMATIC and (may_need_scaling(matrix) if has_diagonal else needs_power_means(matrix)):
        return 0  # its scaling alone would cost more
    return survey.entries * (WORK_FOR_A_TRIANGLE if has_diagonal else WORK_FOR_A_BASIS)


cdef inline bint allows_analysis(const Engine* engine, const Attempt* attempt) noexcept nogil:
    return attempt.pivot_options.pivoting == PARTIAL and not engine.options.block_triangular


cdef Status find_factors(
    Engine* engine, Matrix* matrix, Attempt* attempt, Cause cause, bint will_repair
) noexcept nogil:
    """Choose the pivots afresh. After SINGULAR, the attempt has the deficiency."""
    cdef Ordering ordering = engine.options.ordering
    cdef bint is_automatic = ordering == AUTOMATIC_ORDER
    cdef Status status = TOO_MUCH_WORK
    if ordering == MARKOWITZ or (is_automatic and engine.has_constraints) or not allows_analysis(engine, attempt):
        return factorize_by_markowitz(engine, matrix, attempt, cause, INT64_MAX, will_repair)
    cdef Survey survey = survey_diagonal(matrix, NULL)
    cdef int64_t budget = markowitz_budget(matrix, attempt, survey) if is_automatic or not matrix.rows else 0
    if budget:
        status = factorize_by_markowitz(engine, matrix, attempt, cause, budget, will_repair)
    if status == TOO_MUCH_WORK and budget >= WORK_FOR_A_BASIS * survey.entries:
        attempt.most_expected_work = FAR_MORE_WORK * budget
        status = factorize_by_analysis(engine, matrix, attempt, survey, cause)
        attempt.most_expected_work, budget = INT64_MAX, <int64_t>(SECOND_BUDGET_SHARE * engine.tree.expected_work)
        if status == TOO_MUCH_WORK:
            status = factorize_by_markowitz(engine, matrix, attempt, cause, budget, will_repair)
    if status == TOO_MUCH_WORK:
        status = factorize_by_analysis(engine, matrix, attempt, survey, cause)
    if status == NEEDS_PIVOT_SEARCH:
        status = factorize_by_markowitz(engine, matrix, attempt, cause, INT64_MAX, will_repair)
    return status


cdef Status run_attempt(Engine* engine, Matrix* matrix, Attempt* attempt, Cause cause, int flags) noexcept nogil:
    """Replace the factors by those of a matrix without row ids. Release the attempt."""
    cdef bint repairs = flags & MAY_REPAIR and engine.options.repair
    cdef Status status = NEEDS_PIVOT_SEARCH
    cdef int turn
    if may_need_scaling(matrix):  # loose bounds would cause needless scaling, and needless checks of ftran
        matrix_measure(matrix)
    if flags & REUSE_PIVOTS and allows_analysis(engine, attempt):
        status = factorize_new_values(engine, matrix)
    if status == NEEDS_PIVOT_SEARCH:
        status = find_factors(engine, matrix, attempt, cause, repairs)
    for turn in range(MOST_REPAIR_ROUNDS if repairs else 0):
        if status != SINGULAR:
            break
        status = (
            (OK if turn else publish_deficiency(engine, &attempt.deficiency))
            or repair(matrix, attempt)
            or find_factors(engine, matrix, attempt, cause, True)
        )
    if status:
        release_analysis(engine)
    if status == SINGULAR and not engine.skips_rank:
        status = publish_deficiency(engine, &attempt.deficiency) or SINGULAR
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
    if change and change.kind == DELETE:
        attempt.deleted_position = change.j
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
