# A fresh factorization after an analysis: choosing the scales, the rows for the diagonal and the order.
#
# The fronts pivot, so these choices affect only the fill and the number of delayed pivots. The cheapest preparation
# that gives a strong diagonal is taken:
#
#     1. none
#     2. equilibration
#     3. the scales of a maximum-product matching, and its rows too unless that would spoil a symmetric pattern
#
# A saddle point so keeps its zeros on the diagonal. Most have filled in by their turn, and the rest are delayed.
#
# Builds on analysed_values.pxi.

cdef double MOST_WEAK_COLUMNS = 0.05  # as a fraction; a few weak pivots grow strong, or are delayed at little cost
cdef double MOSTLY_SYMMETRIC = 0.5  # the share of entries with a mirror image; in a simplex basis it is near 0

cdef enum:
    # Entries of L for each column. Here the kernel for a symmetric pattern loses as much to the fronts in a first
    # factorization as it gains in the next.
    LITTLE_FILL = 14
    # Delayed pivots may multiply the work by this much before the rows are matched instead.
    MOST_DELAY_FACTOR = 4

cdef enum Preparation:
    CHEAPEST
    MATCHED_ROWS
    MATCHED_IN_ANY_UNITS

# What the order needs beside the matrix.
cdef struct Diagonal:
    int32_t* row_of_position  # NULL to keep the rows
    int32_t* given
    Survey survey  # under the scales


cdef inline bint is_strong(Survey survey, int32_t order) noexcept nogil:
    return survey.weak <= MOST_WEAK_COLUMNS * order


cdef inline bint is_saddle_point(Survey survey, int32_t order) noexcept nogil:
    """Whether the diagonal is strong but for a block of zeros, which is the smaller part."""
    return survey.weak - survey.missing <= MOST_WEAK_COLUMNS * order and 2 * survey.missing <= order


cdef Status take_scales(StaticLU* lu, const ScaledCopy* found) noexcept nogil:
    cdef int side
    if reserve_scales(lu):
        return NO_MEMORY
    for side in range(2):
        memcpy(lu.scale[side], found.scaling.shift[side], lu.order * sizeof(double))
    lu.row_units = found.row_range if found.done != IF_NEEDED else 0
    return OK


cdef Status find_scales(
    Engine* engine, const Matrix* matrix, ScaledCopy* found, ScalingRule rule, Thoroughness how, const double* weights
) noexcept nogil:
    """`choose_scales` for a matrix that may have stored zeros."""
    cdef Matrix plain = matrix[0]
    cdef Status status = matrix_duplicate(matrix, &plain) if matrix.has_zeros else OK
    if not status:
        matrix_drop_zeros(&plain)
        status = choose_scales(found, &plain, rule, how, weights, engine.poll)
    if matrix.has_zeros:
        matrix_release(&plain)
    engine.analysis.work += found.scaling.work
    return status


cdef Status complete_matching(const int32_t* row_of_column, int32_t order, Diagonal* diagonal) noexcept nogil:
    """Give the columns without a partner the rows without one."""
    cdef char* is_matched = NULL
    cdef int32_t j, row = 0
    if reserve(&diagonal.row_of_position, order * sizeof(int32_t)) or reserve_zeroed(&is_matched, order):
        return NO_MEMORY
    for j in range(order):
        if row_of_column[j] >= 0:
            is_matched[row_of_column[j]] = True
    for j in range(order):
        while row_of_column[j] < 0 and is_matched[row]:
            row += 1
        diagonal.row_of_position[j] = row_of_column[j] if row_of_column[j] >= 0 else row
        row += row_of_column[j] < 0
    release(&is_matched)
    return OK


cdef Status scale_cheaply(Engine* engine, const Matrix* matrix, Attempt* attempt, Survey* survey) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef ScaledCopy* found = &attempt.scaled_copy
    cdef Status status = OK
    if attempt.scaling > NO_SCALING:
        status = find_scales(engine, matrix, found, attempt.scaling, IF_NEEDED, NULL) or take_scales(lu, found)
    elif attempt.scaling == AUTOMATIC and (is_remote(matrix) or not is_strong(survey[0], lu.order)):
        status = reserve_scales(lu)
        if not status:
            lu.row_units = equilibrate_rows_first(matrix, lu.scale[0], lu.scale[1])
    if not status and lu.scale[0]:
        survey[0] = survey_diagonal(matrix, lu.scale[0])
    return status


cdef Status prepare_diagonal(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Preparation preparation, Diagonal* diagonal
) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef ScaledCopy* found = &attempt.scaled_copy
    cdef bint takes_scales = attempt.scaling == AUTOMATIC, in_any_units = preparation == MATCHED_IN_ANY_UNITS
    cdef Status status = scale_cheaply(engine, matrix, attempt, &diagonal.survey)
    if status or (preparation == CHEAPEST and is_strong(diagonal.survey, lu.order)):
        return status
    cdef bint takes_rows = preparation == MATCHED_ROWS or sample_symmetry(matrix) < MOSTLY_SYMMETRIC
    cdef const double* weights = attempt.row_weights
    if not (takes_rows or takes_scales):
        return OK
    if not takes_rows and preparation == CHEAPEST and is_saddle_point(diagonal.survey, lu.order):
        return OK
    if not in_any_units:
        weights = lu.scale[0]
    return (
        find_scales(engine, matrix, found, AUTOMATIC, UNDO_UNITS if in_any_units else KEEP_ROWS, weights)
        or (take_scales(lu, found) if takes_scales else OK)
        or (complete_matching(found.scaling.row_of_column, lu.order, diagonal) if takes_rows else OK)
    )


cdef void follow_given_order(const Engine* engine, int32_t deleted, int32_t order, int32_t* result) noexcept nogil:
    """The caller's order without a deleted position, and with any new ones last. `result` may be that order itself."""
    cdef int32_t k, position, count = 0
    for k in range(engine.given_count):
        position = engine.given_order[k]
        if position != deleted:
            result[count], count = position - (0 <= deleted < position), count + 1
    for k in range(count, order):
        result[k] = k


cdef Status find_order(Engine* engine, const Matrix* matrix, const Attempt* attempt, Diagonal* diagonal) noexcept nogil:
    cdef Ordering ordering = engine.options.ordering
    cdef double threshold = attempt.pivot_options.threshold
    if ordering == GIVEN_ORDER:
        if reserve(&diagonal.given, matrix.rows * sizeof(int32_t)):
            return NO_MEMORY
        follow_given_order(engine, attempt.deleted_position, matrix.rows, diagonal.given)
    cdef OrderRequest request = OrderRequest(
        MINIMUM_DEGREE if ordering == AUTOMATIC_ORDER else ordering,
        diagonal.given,
        engine.dissect,
        diagonal.row_of_position,
        attempt.last_position,
        threshold * threshold,
        engine.poll,
    )
    return find_order_and_tree(&engine.analysis, matrix, request)


cdef bint suits_symmetric_kernel(const StaticLU* lu, const Diagonal* diagonal) noexcept nogil:
    return (
        not (diagonal.row_of_position or lu.singletons or diagonal.survey.missing)
        and is_strong(diagonal.survey, lu.order)
        and count_lower_entries(lu) <= LITTLE_FILL * <int64_t>lu.order
    )


cdef Status compute_first_values(
    Engine* engine, const Matrix* matrix, Attempt* attempt, const Diagonal* diagonal
) noexcept nogil:
    cdef StaticLU* lu = &engine.analysis
    cdef Status status = NEEDS_PIVOT_SEARCH
    cdef int64_t most_work = INT64_MAX
    engine.frontal_threshold = attempt.pivot_options.threshold
    if suits_symmetric_kernel(lu, diagonal):
        status = analyse_symmetric(lu, engine.poll) or compute_with_fixed_pivots(engine, values_of(matrix), False)
    if status == NEEDS_PIVOT_SEARCH:
        status = build_assembly_tree(lu, &engine.tree)
    pattern_release(&lu.graph)
    if status or lu.kind != FRONTS:
        return status
    if diagonal.row_of_position and engine.tree.expected_work > attempt.most_expected_work:
        return TOO_MUCH_WORK
    if not diagonal.row_of_position:
        most_work = MOST_DELAY_FACTOR * (engine.tree.expected_work + lu.work)
    return compute_by_fronts(engine, values_of(matrix), most_work, attempt)


cdef Status analyse_and_compute(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Survey survey, Preparation preparation
) noexcept nogil:
    cdef Diagonal diagonal
    diagonal.row_of_position, diagonal.given, diagonal.survey = NULL, NULL, survey
    attempt.is_in_even_units = preparation == MATCHED_IN_ANY_UNITS and attempt.scaling == AUTOMATIC
    release_analysis(engine)
    cdef Status status = (
        begin_analysis(&engine.analysis, matrix)
        or prepare_diagonal(engine, matrix, attempt, preparation, &diagonal)
        or find_order(engine, matrix, attempt, &diagonal)
        or compute_first_values(engine, matrix, attempt, &diagonal)
    )
    release(&diagonal.row_of_position)
    release(&diagonal.given)
    return status


cdef Status try_preparations(Engine* engine, const Matrix* matrix, Attempt* attempt, Survey survey) noexcept nogil:
    """Each further try answers one way in which the last has failed, so there are at most four."""
    cdef Preparation preparation = CHEAPEST if attempt.thoroughness == IF_NEEDED else MATCHED_IN_ANY_UNITS
    cdef Status status = analyse_and_compute(engine, matrix, attempt, survey, preparation)
    if status == TOO_MUCH_WORK and engine.tree.expected_work <= attempt.most_expected_work:  # too many delays
        preparation = MATCHED_ROWS
        status = analyse_and_compute(engine, matrix, attempt, survey, preparation)
    if status == ROUNDOFF_PIVOT and engine.analysis.ordering == MINIMUM_DEGREE:  # singular, but no pivot is small
        status = (
            find_most_dependent_position(&engine.analysis, &engine.frontal, &attempt.last_position)
            or analyse_and_compute(engine, matrix, attempt, survey, preparation)
        )
        attempt.last_position = NOTHING
    if status == ROUNDOFF_PIVOT or status == NEEDS_PIVOT_SEARCH:  # the units may be at fault
        if preparation != MATCHED_IN_ANY_UNITS and attempt.scaling == AUTOMATIC and may_need_scaling(matrix):
            status = analyse_and_compute(engine, matrix, attempt, survey, MATCHED_IN_ANY_UNITS)
    if status == TOO_MUCH_WORK and engine.tree.expected_work <= attempt.most_expected_work:
        return NEEDS_PIVOT_SEARCH
    return status


cdef Status factorize_by_analysis(
    Engine* engine, const Matrix* matrix, Attempt* attempt, Survey survey, Cause cause
) noexcept nogil:
    """Return NEEDS_PIVOT_SEARCH if only the Markowitz elimination can tell whether the matrix is singular."""
    cdef Status status = try_preparations(engine, matrix, attempt, survey)
    status = status or install_values(engine)
    if status:
        return NEEDS_PIVOT_SEARCH if status == ROUNDOFF_PIVOT else status
    finish_analysed(engine, matrix, cause, False)
    # Most matrices are factorized only once, so the room for a second set of values is given back.
    supernodes_release(&engine.frontal.supernodes)
    if engine.analysis.kind != FRONTS:
        release(&engine.analysis.values)
    return OK
