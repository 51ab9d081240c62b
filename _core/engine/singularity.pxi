# Whether a change would make the matrix singular, decided before any factor is touched.
#
# Each kind of change multiplies the determinant by the Schur complement of a border, up to sign:
#
#     s = corner - r^T B^-1 a         a        r        corner
#     replace column j                column   e_j      0
#     replace row i                   e_i      row      0
#     delete row i and column j       e_i      e_j      0
#     append                          column   row      corner
#     add u v^T                       u        v        -1
#
# With x = B^-1 a and y = B^-T r, it equals corner - r^T x - y^T a + y^T B x, a form in which the errors of x and y
# cancel to first order. If all entries change by their own roundoff, s changes by up to eps times
#
#     |corner| + |r|^T |x| + |y|^T |a| + |y|^T (|B| + W) |x|,
#
# where W is the roundoff that earlier sums have left in B. An s below that is zero. As s is the last pivot of the
# bordered matrix, this is the test that a factorization applies to its pivots (factor/roundoff_pivots.pxi). Here too a
# screen by the norms of x and y comes first. Builds on sparse_refinement.pxi for x and y.

# The screen. Its margin over eps is wider than a factorization's, as updates add errors of their own to the factors.
cdef double SUSPICIOUS_CHANGE = 1e-11
# The factors give s to first order. If that is this close to the value above, s is sound and they can be updated.
cdef double AGREEMENT = 1e-3

cdef enum:  # indices of `null_vectors`: x and y
    RIGHT = 0
    LEFT = 1

cdef struct Border:
    Entries column
    Entries row
    Scalar corner

cdef struct SchurComplement:
    Scalar value
    Scalar first_order  # corner - r^T x
    double size  # the sum that bounds its roundoff


cdef inline bint is_suspicious_change(const Engine* engine, double pivot, double y_size, double x_size) noexcept nogil:
    """`x_size` is the sum of |x_j| times the magnitude of column j. NaN is suspicious."""
    return not abs1(pivot) > SUSPICIOUS_CHANGE * y_size * x_size * engine.matrix.cancellation


cdef Border border_of(const Modification* change, int32_t order, const Scalar* one) noexcept nogil:
    """The a, r and corner of the table above. A unit vector borrows `one` for its value."""
    cdef Border border = Border(change.column, change.row, -1 if change.kind == RANK_ONE else 0)
    if change.kind == REPLACE_ROW or change.kind == DELETE:
        border.column = entries_of(&change.i, one, 1)
    if change.kind == REPLACE_COLUMN or change.kind == DELETE:
        border.row = entries_of(&change.j, one, 1)
    if change.kind == APPEND and change.column.count and change.column.index[change.column.count - 1] == order:
        border.column.count -= 1
        border.corner = change.column.value[border.column.count]
    return border


cdef SizedSum dot_with_size(Entries line, const Scalar* dense) noexcept nogil:
    """Return the dot product, and the sum of the magnitudes of its terms."""
    cdef SizedSum total = sized_of(0, 0)
    cdef Scalar term
    cdef int32_t k
    for k in range(line.count):
        term = line.value[k] * dense[line.index[k]]
        total = sized_add(total, sized_term(term))
    return total


cdef Status solve_for_border(Engine* engine, Entries line, int side) noexcept nogil:
    cdef Vector* vector = &engine.null_vectors[side]
    cdef Status status = vector_resize(vector, order_of(engine)) or vector_set(vector, line)
    if not status:
        solve_sparse_unchecked(engine, vector, side == LEFT)
    return status


cdef Status check_null_vectors(Engine* engine, Border border, bint keeps_factors) noexcept nogil:
    return (
        check_sparse_solution(engine, border.column, &engine.null_vectors[RIGHT], False, 1, keeps_factors)
        or check_sparse_solution(engine, border.row, &engine.null_vectors[LEFT], True, 1, keeps_factors)
    )


cdef Status check_null_vectors_on_a_copy(Engine* engine, Border border) noexcept nogil:
    """The copy may refactorize. The engine may not, as a refused change must leave no trace."""
    cdef Engine* duplicate = NULL
    cdef Status status = engine_copy(engine, &duplicate)
    cdef int side
    if status:
        return status
    status = check_null_vectors(duplicate, border, False)
    cdef Vector* checked = duplicate.null_vectors
    for side in range(2):
        engine.null_vectors[side], checked[side] = checked[side], engine.null_vectors[side]
    engine_free(duplicate)
    return status


cdef SchurComplement schur_complement_of(Engine* engine, Border border) noexcept nogil:
    cdef const Vector* x = &engine.null_vectors[RIGHT]
    cdef const Scalar* y = vector_values(&engine.null_vectors[LEFT])
    cdef SizedSum right = dot_with_size(border.row, vector_values(x)), left = dot_with_size(border.column, y)
    cdef SizedSum inner = bilinear_form(&engine.matrix, y, x, buffer(engine, SCRATCH))
    cdef Scalar first_order = border.corner - sized_value(right)
    return SchurComplement(
        first_order - sized_value(left) + sized_value(inner),
        first_order,
        abs1(border.corner) + sized_size(right) + sized_size(left) + sized_size(inner),
    )


cdef inline bint is_roundoff(const Engine* engine, SchurComplement s) noexcept nogil:
    return abs1(s.value) <= roundoff_level(engine.options.tolerance) * s.size < INFINITY


cdef void weigh_by_right_side(Engine* engine, Entries right_side, int side) noexcept nogil:
    """Leave in SIZES each unknown's coefficients in the rows of the right-hand side, over that side's entries."""
    cdef Scalar* weights = buffer(engine, TRIAL)
    cdef Scalar* zeros = buffer(engine, RIGHT_SIDE)
    cdef int32_t k
    memset(weights, 0, order_of(engine) * sizeof(Scalar))
    memset(zeros, 0, order_of(engine) * sizeof(Scalar))
    for k in range(right_side.count):
        weights[right_side.index[k]] = 1 / right_side.value[k]
    backward_error(engine, System(zeros, weights, side == RIGHT, 0, True), real_buffer(engine, SIZES))


cdef int32_t largest_component(Engine* engine, Entries right_side, int side, int32_t left_out) noexcept nogil:
    """The index of a null vector's largest component, numbered as if `left_out` were gone.

    In mixed units the largest one could be roundoff, so there it is the one that does most to meet the right-hand side.
    """
    cdef const Vector* vector = &engine.null_vectors[side]
    cdef bint is_mixed = may_need_scaling(&engine.matrix)
    cdef int32_t k, index, best = 0
    cdef double size, largest = 0
    if is_mixed:
        weigh_by_right_side(engine, right_side, side)
    for k in range(vector.count):
        index = vector.indices[k]
        size = abs1(vector_values(vector)[index]) * (real_buffer(engine, SIZES)[index] if is_mixed else 1)
        if size > largest and index != left_out:
            best, largest = index - (index > left_out), size
    return best


cdef Status refuse_change(Engine* engine, const Modification* change, Border border) noexcept nogil:
    """x and y are null vectors of the new matrix, so their largest components name a dependent column and row."""
    cdef int32_t order = order_of(engine), row = order, column = order
    cdef bint deletes = change.kind == DELETE
    if change.kind != APPEND:
        row, column = change.i, change.j
        if change.kind != REPLACE_ROW:
            row = largest_component(engine, border.row, LEFT, change.i if deletes else order)
        if change.kind != REPLACE_COLUMN:
            column = largest_component(engine, border.column, RIGHT, change.j if deletes else order)
    if reserve_deficiency(&engine.deficiency, order - 1 + (change.kind == APPEND) - deletes, 1):
        return NO_MEMORY
    engine.deficiency.rows[0], engine.deficiency.columns[0] = row, column
    return SINGULAR


cdef inline bint involves_sums(const Engine* engine, const Modification* change) noexcept nogil:
    """Whether the new matrix has entries that come from sums. A factorization would take their roundoff for data."""
    return change.kind == RANK_ONE or has_roundoff(&engine.matrix)


cdef Status test_change(Engine* engine, const Modification* change) noexcept nogil:
    """Return SINGULAR, or OK if the factors can be updated, or else NEEDS_FACTORIZATION, which then has the last word.

    Neither B nor its factors change.
    """
    cdef Scalar one = 1
    cdef Border border = border_of(change, order_of(engine), &one)
    if not engine.options.tolerance:
        return OK
    if engine.on_fast_path:
        return NEEDS_SLOW_PATH
    engine.counters.tested_changes += 1
    cdef Status status = (
        solve_for_border(engine, border.column, RIGHT)
        or solve_for_border(engine, border.row, LEFT)
        or reserve_buffers(engine)
    )
    if status:
        return status
    cdef SchurComplement s = schur_complement_of(engine, border)
    if abs1(s.value - s.first_order) < AGREEMENT * abs1(s.value) and not is_roundoff(engine, s):
        return OK
    status = check_null_vectors(engine, border, True)
    if status == NEEDS_REMEDY and involves_sums(engine, change):
        status = check_null_vectors_on_a_copy(engine, border)
    if status == NO_MEMORY or status == INTERRUPTED:
        return status
    if not status and is_roundoff(engine, schur_complement_of(engine, border)):
        return refuse_change(engine, change, border)
    return NEEDS_FACTORIZATION


cdef Status change_by_factorizing(Engine* engine, const Modification* change, Cause due) noexcept nogil:
    cdef Status status = test_change(engine, change) if involves_sums(engine, change) else OK
    if not status or status == NEEDS_FACTORIZATION:
        status = factorize_matrix(engine, change, cause_to_record(due))
    engine.counters.total_updates += status == OK
    return status
