# Replacing a row of B, bordering it, deleting a row and a column, and adding a rank-one term.
#
# Each is built from the two changes of update/interface.pxd, on a larger matrix with auxiliary rows and unknowns that
# the caller never sees. An auxiliary row has right-hand side 0. A row with an auxiliary unit column in it constrains
# nothing, as that unknown absorbs any residual. So:
#
#     append          add the row with a unit column, then replace that by the new column
#     replace_row     add the row with a unit column, then replace that by e_i, which frees the old row
#     delete          replace column j by e_i
#     B + u v^T       append (u, v, -1) as an auxiliary row and column; the auxiliary unknown is v . x
#
# The second of two changes may be refused. The factors then return to a Checkpoint from before the first, which only
# appends. Builds on replace_column.pxi, border_probes.pxi and storage/matrix_modify.

cdef enum:
    MODIFICATION_STEPS = 2  # at most one for the added row, and one for the replaced column

cdef struct Checkpoint:
    FactorsMark factors
    int64_t update_entries


cdef Status set_checkpoint(Engine* engine, Checkpoint* checkpoint, int64_t new_entries) noexcept nogil:
    """Get ready to add rows with that many entries in all."""
    cdef Status status = factors_need_lines(&engine.factors)
    checkpoint.factors, checkpoint.update_entries = factors_mark(&engine.factors), engine.update_state.entries
    engine.old_magnitudes.count = 0
    return (
        status
        or packed_reserve(&engine.old_magnitudes, new_entries | SIZE_ROUNDING)
        or (engine.method.mark(engine.update_state) if engine.method.mark else OK)
    )


cdef void return_to_checkpoint(Engine* engine, const Checkpoint* checkpoint) noexcept nogil:
    cdef const Packed* old = &engine.old_magnitudes
    cdef int32_t k
    factors_rewind(&engine.factors, checkpoint.factors)
    if engine.method.rewind:
        engine.method.rewind(engine.update_state)
    engine.update_state.entries = checkpoint.update_entries
    for k in range(old.count - 1, -1, -1):
        engine.factors.magnitude[old.index[k]] = real_part(old.value[k])


cdef Status add_auxiliary_row(Engine* engine, Entries row, bint stays_auxiliary, double* weight) noexcept nogil:
    """Add weight * row, with a unit column, as the last step. The weight is a power of two that scales the row."""
    cdef Factors* factors = &engine.factors
    cdef Range sizes = scatter_by_position(engine, row, False)
    cdef Scalar* x = engine.work.values
    cdef int32_t k, step
    weight[0] = 1
    if (stays_auxiliary or factors.scaled) and is_safe_pivot(sizes.largest):
        weight[0] = ldexp(1, -1 - ilogb(sizes.largest))
    for k in range(row.count):
        step = engine.work.indices[k]
        x[step] *= weight[0]
        packed_push(&engine.old_magnitudes, step, factors.magnitude[step])
        factors.magnitude[step] = max(factors.magnitude[step], abs1(x[step]))
    backward_to_row(engine, drop_tolerance_for(engine, sizes) * weight[0], PREDICTED)
    solve_cache(engine).position = NOTHING  # its row is overwritten
    work_pack(&engine.work, 1, &engine.cache.row)
    work_clear(&engine.work, 1)
    for k in range(engine.cache.row.count):
        if not abs1(engine.cache.row.value[k]) <= DBL_MAX:
            return NEEDS_FACTORIZATION
    cdef Status status = engine.method.add_row(engine.update_state, factors, packed_entries(&engine.cache.row))
    if not status and factors.scaled:
        factors.row_scale[factors.size - 1], factors.column_scale[factors.size - 1] = weight[0], 1 / weight[0]
    return status


cdef Range scatter_with_corner(Engine* engine, Entries column, Scalar corner) noexcept nogil:
    """`corner` is the column's entry in the last step's row."""
    cdef Range sizes = scatter_by_row(engine, column, False, 1, 0)
    if corner != 0:
        work_put(&engine.work, engine.factors.size - 1, corner)
        sizes = Range(min(sizes.smallest, abs1(corner)), max(sizes.largest, abs1(corner)))
    return sizes


cdef void solve_for_replacing(
    Engine* engine, int32_t leaving, Entries column, Scalar corner, bint has_probes
) noexcept nogil:
    """Cache the row, the spike and the pivot."""
    if has_probes and clear_by_probes(engine, scatter_with_corner(engine, column, corner)):
        engine.counters.probed_changes += 1
        return
    cdef int64_t before = engine.solver.tally.work
    solve_inverse_row(engine, leaving, NOTHING, NULL)
    solve_entering_column(engine, scatter_with_corner(engine, column, corner), NOTHING, leaving, NULL)
    engine.border_probes.spent += engine.solver.tally.work - before


cdef void assign_row(Factors* factors, int32_t row, int32_t step) noexcept nogil:
    factors.step_of_row[row], factors.row_of_step[step] = step, row


cdef void assign_position(Factors* factors, int32_t position, int32_t step) noexcept nogil:
    factors.step_of_position[position], factors.position_of_step[step] = step, position


cdef void renumber_without(Factors* factors, int32_t order, int32_t i, int32_t j) noexcept nogil:
    """Make row i and position j auxiliary, and close the gaps in the numbering."""
    cdef int32_t k
    factors.row_of_step[factors.step_of_row[i]] = factors.position_of_step[factors.step_of_position[j]] = AUXILIARY
    for k in range(i, order - 1):
        assign_row(factors, k, factors.step_of_row[k + 1])
    for k in range(j, order - 1):
        assign_position(factors, k, factors.step_of_position[k + 1])


cdef Status modify_factors(Engine* engine, const Modification* change) noexcept nogil:
    cdef Factors* factors = &engine.factors
    cdef int32_t order = order_of(engine), border = factors.size, entering = 0
    cdef int32_t leaving = factors.step_of_position[change.j] if change.kind == DELETE else border
    cdef double weight = 1
    cdef Scalar one = 1
    cdef Border lines = border_of(change, order, &one)
    cdef bint has_probes = change.kind != DELETE and prepare_border_probes(engine)
    cdef Status status = OK
    if change.kind != DELETE:
        status = add_auxiliary_row(engine, change.row, change.kind == RANK_ONE, &weight)
    if status:
        return status
    solve_for_replacing(engine, leaving, lines.column, weight * lines.corner, has_probes)
    status = replace_in_factors(engine, change, leaving, &entering)
    if status:
        return status
    if change.kind == REPLACE_ROW:
        factors.row_of_step[factors.step_of_row[change.i]] = AUXILIARY
        assign_row(factors, change.i, border)
    elif change.kind == APPEND:
        assign_row(factors, order, border)
        assign_position(factors, order, entering)
    elif change.kind == DELETE:
        renumber_without(factors, order, change.i, change.j)
    return OK


cdef Status modify_in_place(Engine* engine, const Modification* change) noexcept nogil:
    cdef int32_t terms = engine.matrix.area.sizes[TERMS]
    cdef Checkpoint checkpoint
    if change.kind == RANK_ONE and term_may_overflow(&engine.matrix, change):
        return NEEDS_FACTORIZATION  # only the sums themselves can tell
    cdef Status status = (
        engine_reserve_steps(engine, engine.factors.size + MODIFICATION_STEPS, False)
        or matrix_prepare(&engine.matrix, change)
        or set_checkpoint(engine, &checkpoint, change.row.count)
    )
    if status:
        return status
    status = modify_factors(engine, change)
    if status:
        return_to_checkpoint(engine, &checkpoint)
        return status
    matrix_apply(&engine.matrix, change)
    engine.counters.stored_terms += engine.matrix.area.sizes[TERMS] - terms
    count_updates(engine, 1)
    if change.kind != DELETE:
        keep_border_probes(engine)
    return OK


cdef Status check_modification(Engine* engine, Modification* change) noexcept nogil:
    """Check the change, and point it to clean copies of its lines. An appended column ends in its corner entry."""
    cdef int32_t order = order_of(engine), k
    cdef Packed* column = &engine.given[0]
    if engine.has_constraints:
        return BAD_ARGUMENT
    if (change.kind == REPLACE_ROW or change.kind == DELETE) and not 0 <= change.i < order:
        return BAD_INDEX
    if change.kind == DELETE and not 0 <= change.j < order:
        return BAD_INDEX
    cdef Status status = (
        engine_take(engine, change.column, order + (change.kind == APPEND), column)
        or engine_take(engine, change.row, order, &engine.given[1])
        or reserve_ahead(&engine.basis, (order + 1) * sizeof(int32_t))
    )
    if status:
        return status
    for k in range(column.count):
        if column.index[k] == order:
            column.index[k], column.index[column.count - 1] = column.index[column.count - 1], order
            column.value[k], column.value[column.count - 1] = column.value[column.count - 1], column.value[k]
    change.column, change.row = packed_entries(column), packed_entries(&engine.given[1])
    return OK


cdef Status engine_modify(Engine* engine, Modification change) noexcept nogil:
    """Modify in place, or else refactorize. Lines that this kind of change does not use must be empty."""
    cdef Status status = check_modification(engine, &change)
    if status or (change.kind == RANK_ONE and not (change.column.count and change.row.count)):
        return status
    cdef Cause cause = due_cause(engine, MODIFICATION_STEPS)
    cdef int64_t overhead = engine.solver.overhead
    status = modify_in_place(engine, &change) if cause == CAUSES else NEEDS_FACTORIZATION
    if status == NEEDS_FACTORIZATION:
        status = change_by_factorizing(engine, &change, cause)
    if status:
        engine.solver.overhead = overhead
    elif change.kind == APPEND:
        engine.basis[order_of(engine) - 1] = BY_VALUE
    elif change.kind == DELETE:
        memmove(engine.basis + change.j, engine.basis + change.j + 1, (order_of(engine) - change.j) * sizeof(int32_t))
        follow_given_order(engine, change.j, 0, engine.given_order)
        engine.given_count -= change.j < engine.given_count
    return status
