# The functions that need no Factorization: rank-revealing elimination (factor/) and scaling (scaling/).
#
# Each takes a matrix as `borrow_matrix` in convert.pxi does, and works on its own copy without the GIL. Scaling
# needs only magnitudes, so its matrices are real.


def find_pivots(source, double tolerance):
    """Return the rows and the columns of a largest nonsingular submatrix. The caller has scaled the matrix."""
    cdef const Calls* calls = calls_for(parts_of_matrix(source))
    cdef Compressed compressed = borrow_matrix(source, calls.parts)
    cdef PivotOptions pivot_options = PivotOptions(ROOK, 1, tolerance, True, NULL, INT64_MAX)
    pivot_options.poll = poll_signals
    cdef Matrix matrix
    cdef Elimination e
    cdef Status status
    memset(&matrix, 0, sizeof(matrix))
    memset(&e, 0, sizeof(e))
    try:
        with nogil:
            status = calls.matrix_load(&matrix, compressed) or calls.reveal_rank(&e, &matrix, pivot_options)
        if status:
            raise_status(status, "A")
        return copy_out(e.row_order, e.rank, np.int32), copy_out(e.column_order, e.rank, np.int32)
    finally:
        elimination_release(&e)
        matrix_release(&matrix)


def find_matching_shifts(source, bint undo_units):
    """Return the powers of two, by row and by column, that scale a square or tall matrix by a matching."""
    cdef Compressed compressed = borrow_matrix(source, REAL)
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    cdef Thoroughness thoroughness = UNDO_UNITS if undo_units else KEEP_ROWS
    cdef Matrix matrix
    cdef Scaling scaling
    cdef Status status
    memset(&matrix, 0, sizeof(matrix))
    memset(&scaling, 0, sizeof(scaling))
    try:
        with nogil:
            status = (
                matrix_load(&matrix, compressed)
                or find_automatic_shifts(&scaling, &matrix, thoroughness, NULL, poll_signals)
            )
        if status:
            raise_status(status, "A")
        return (
            copy_out(scaling.shift[0], matrix.rows, np.float64).astype(np.int32),
            copy_out(scaling.shift[1], matrix.columns, np.float64).astype(np.int32),
        )
    finally:
        scaling_visit(&scaling, &traversal)
        matrix_release(&matrix)


def find_scales(
    source, int rule, bint power_of_two, int first_side, sides, int max_steps, double tolerance, double target
):
    """Return the row factors, the column factors, and the logarithm of the spread after each step."""
    cdef Compressed compressed = borrow_matrix(source, REAL)
    cdef ScalingOptions options = scaling_options_for(<ScalingRule>rule)
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    cdef Matrix matrix
    cdef Scaling scaling
    cdef Status status
    options.sides[0], options.sides[1] = sides
    options.first_side, options.max_steps = first_side != 0, max_steps
    options.tolerance, options.target, options.poll = tolerance, target, poll_signals
    memset(&matrix, 0, sizeof(matrix))
    memset(&scaling, 0, sizeof(scaling))
    try:
        with nogil:
            status = matrix_load(&matrix, compressed) or scaling_load(&scaling, &matrix)
            status = status or scale_by_rule(&scaling, options)
        if status:
            raise_status(status, "A")
        shifts_to_factors(&scaling, power_of_two)
        return (
            copy_out(scaling.shift[0], matrix.rows, np.float64),
            copy_out(scaling.shift[1], matrix.columns, np.float64),
            copy_out(scaling.history, scaling.steps, np.float64),
        )
    finally:
        scaling_visit(&scaling, &traversal)
        matrix_release(&matrix)
