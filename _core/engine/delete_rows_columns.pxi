# Deleting rows and columns of the constraint matrix A, for an engine that was given a basis.
#
# Only nonbasic columns can go, so B stays as it is. A row can go if its slack is basic, and that slack leaves with it:
#
#     [B 0]  becomes  B.
#     [r 1]
#
# The factors need no arithmetic for that. The row and the slack become auxiliary (modify_basis.pxi), and the slack goes
# on absorbing the row until the next factorization. After a failure, `engine.refused_line` names the line at fault.

cdef Status check_lines(Engine* engine, const int32_t* lines, Py_ssize_t count, int32_t size) noexcept nogil:
    cdef Py_ssize_t k
    if not engine.has_constraints:
        return NO_BASIS
    for k in range(count):
        if not 0 <= lines[k] < size:
            engine.refused_line = lines[k]
            return BAD_INDEX
    return OK if count >= 0 else BAD_SIZE


cdef Status engine_delete_columns(Engine* engine, const int32_t* deleted, Py_ssize_t count) noexcept nogil:
    cdef Renumbering columns = Renumbering(0, 0, 0, NULL)
    cdef int32_t position, width = engine.constraints.columns
    cdef Status status = check_lines(engine, deleted, count, width) or make_renumbering(&columns, width, deleted, count)
    for position in range(0 if status else order_of(engine)):
        if engine.basis[position] >= 0 and renumbered(&columns, engine.basis[position]) == GONE:
            status, engine.refused_line = BAD_ARGUMENT, engine.basis[position]
            break
    if not status and count:
        for position in range(order_of(engine)):
            engine.basis[position] = renumbered(&columns, engine.basis[position])
        matrix_delete_columns(&engine.constraints, &columns)
        engine.positions.version, engine.cache.column = 0, NOTHING  # both name columns by their old numbers
    release(&columns.tail)
    return status


cdef Status find_slacks(Engine* engine, const Renumbering* rows, Renumbering* positions) noexcept nogil:
    """Number the positions without the slacks of the deleted rows. Each of those has to be basic exactly once."""
    cdef int32_t position, row, count = 0, order = order_of(engine)
    cdef int32_t* found = NULL
    if reserve_zeroed(&found, 2 * <size_t>(order - rows.first) * sizeof(int32_t)):
        return NO_MEMORY
    cdef int32_t* times_basic = found + (order - rows.first)
    for position in range(order):
        row = FIRST_SLACK - engine.basis[position]
        if row >= rows.first and renumbered(rows, row) == GONE:
            times_basic[row - rows.first] += 1
            if times_basic[row - rows.first] == 1:
                found[count], count = position, count + 1
    cdef Status status = make_renumbering(positions, order, found, count)
    for row in range(order - 1, rows.first - 1, -1):
        if renumbered(rows, row) == GONE and times_basic[row - rows.first] != 1:
            status, engine.refused_line = BAD_ARGUMENT, row
    release(&found)
    return status


cdef void renumber_map(const Renumbering* numbers, int32_t* step_of, int32_t* of_step) noexcept nogil:
    cdef int32_t line, step
    for line in range(numbers.first, numbers.size):
        step = step_of[line]
        of_step[step] = AUXILIARY if renumbered(numbers, line) == GONE else renumbered(numbers, line)
        if of_step[step] != AUXILIARY:
            step_of[of_step[step]] = step


cdef void renumber_basis(Engine* engine, const Renumbering* rows, const Renumbering* positions) noexcept nogil:
    cdef int32_t position, code
    for position in range(positions.size):
        code = engine.basis[position]
        if renumbered(positions, position) != GONE:
            code = FIRST_SLACK - renumbered(rows, FIRST_SLACK - code) if code <= FIRST_SLACK else code
            engine.basis[renumbered(positions, position)] = code


cdef Status renumber_given_order(Engine* engine, const Renumbering* positions) noexcept nogil:
    """Give the engine a new block for it. The caller keeps the old one."""
    cdef int32_t* order = NULL
    cdef int32_t k, count = 0
    if not engine.given_order:
        return OK
    if reserve(&order, engine.given_count * sizeof(int32_t)):
        return NO_MEMORY
    for k in range(engine.given_count):
        if renumbered(positions, engine.given_order[k]) != GONE:
            order[count], count = renumbered(positions, engine.given_order[k]), count + 1
    engine.given_order, engine.given_count = order, count
    return OK


cdef Status delete_slacks(Engine* engine, const Renumbering* rows, const Renumbering* positions) noexcept nogil:
    """Change B and its factors."""
    cdef Cause cause = due_cause(engine, 0)
    cdef Matrix candidate
    if cause == CAUSES:
        renumber_map(rows, engine.factors.step_of_row, engine.factors.row_of_step)
        renumber_map(positions, engine.factors.step_of_position, engine.factors.position_of_step)
        matrix_delete_rows(&engine.matrix, rows, False)
        matrix_delete_columns(&engine.matrix, positions)
        count_updates(engine, rows.size - rows.kept)
        return OK
    cdef Status status = make_candidate(engine, NULL, &candidate)
    if not status:
        matrix_delete_rows(&candidate, rows, False)
        matrix_delete_columns(&candidate, positions)
        status = adopt_matrix(engine, &candidate, cause, 0)
    matrix_release(&candidate)
    engine.counters.total_updates += 0 if status else rows.size - rows.kept
    return status


cdef Status engine_delete_rows(Engine* engine, const int32_t* deleted, Py_ssize_t count) noexcept nogil:
    cdef Renumbering rows = Renumbering(0, 0, 0, NULL), positions = rows
    cdef int32_t* other_order = engine.given_order
    cdef int32_t old_count = engine.given_count
    cdef Status status = check_lines(engine, deleted, count, order_of(engine))
    if status or not count:
        return status
    status = (
        make_renumbering(&rows, order_of(engine), deleted, count)
        or find_slacks(engine, &rows, &positions)
        or renumber_given_order(engine, &positions)
        or delete_slacks(engine, &rows, &positions)
    )
    if status:
        engine.given_order, engine.given_count, other_order = other_order, old_count, engine.given_order
    else:
        renumber_basis(engine, &rows, &positions)
        matrix_delete_rows(&engine.constraints, &rows, True)
    if other_order != engine.given_order:
        release(&other_order)
    release(&rows.tail)
    release(&positions.tail)
    return status
