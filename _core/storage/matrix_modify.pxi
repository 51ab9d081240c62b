# Preparing and applying a Modification (matrix_modify.pxd). It builds on the row ids of matrix.pxd, and on
# rank_one.pxi for sums.


cdef Status reserve_row_id(Matrix* matrix) noexcept nogil:
    cdef int32_t ids = id_count(matrix)
    if ids >= MAX_ORDER:
        return TOO_LARGE
    return (
        reserve_ahead(&matrix.row_of_id, (ids + 1) * sizeof(int32_t))
        or reserve_ahead(&matrix.id_of_row, (matrix.rows + 1) * sizeof(int32_t))
    )


cdef void switch_to_row_ids(Matrix* matrix) noexcept nogil:
    cdef int32_t row
    if not matrix.uses_row_ids:
        for row in range(matrix.rows):
            matrix.row_of_id[row] = matrix.id_of_row[row] = row
        matrix.uses_row_ids, matrix.ids = True, matrix.rows


cdef Status matrix_prepare(Matrix* matrix, const Modification* change) noexcept nogil:
    if change.kind == REPLACE_COLUMN:
        return area_ensure_capacity(&matrix.area, COLUMNS, change.j, change.column.count)
    if change.kind == RANK_ONE and is_summed_at_once(matrix, change):
        return prepare_sum(matrix, change)
    cdef Status status = reserve_row_id(matrix)
    cdef int32_t k, column
    for k in range(change.row.count):
        column = change.row.index[k]
        status = status or area_ensure_capacity(&matrix.area, COLUMNS, column, matrix_column(matrix, column).count + 1)
    if status or change.kind == REPLACE_ROW or change.kind == DELETE:
        return status
    if change.kind == APPEND:
        return matrix_reserve_columns(matrix, 1, change.column.count)
    if term_size(matrix, change) > MAX_ENTRIES // 2:
        return TOO_LARGE
    if area_reserve_lines(&matrix.area, TERMS, matrix.area.sizes[TERMS] + 1):
        return NO_MEMORY
    return area_ensure_gap(&matrix.area, change.column.count)


cdef void add_row_id(Matrix* matrix, int32_t meaning, Entries row) noexcept nogil:
    """Store the entries of a row under a new id. `meaning` becomes its value in `row_of_id`."""
    cdef int32_t k
    matrix.row_of_id[matrix.ids] = meaning
    if meaning >= 0:
        matrix.id_of_row[meaning] = matrix.ids
    for k in range(row.count):
        area_push(&matrix.area, &matrix.area.lines[COLUMNS][row.index[k]], matrix.ids, row.value[k])
        note_changed_column(matrix, row.index[k])
        if meaning >= 0:
            widen_bounds(matrix, row.value[k])
    matrix.ids += 1


cdef void delete_lines(Matrix* matrix, int32_t i, int32_t j) noexcept nogil:
    """Delete row i and column j, and renumber those after them."""
    cdef Line* lines = matrix.area.lines[COLUMNS]
    cdef int32_t row, last = matrix.rows - 1
    matrix.row_of_id[matrix.id_of_row[i]] = GONE
    for row in range(i, last):
        matrix.id_of_row[row] = matrix.id_of_row[row + 1]
        matrix.row_of_id[matrix.id_of_row[row]] = row
    memmove(lines + j, lines + j + 1, (last - j) * sizeof(Line))
    matrix.rows = matrix.columns = matrix.area.sizes[COLUMNS] = last
    if j < matrix.area.sizes[ROUNDOFF]:
        lines = matrix.area.lines[ROUNDOFF]
        matrix.area.sizes[ROUNDOFF] -= 1
        memmove(lines + j, lines + j + 1, (matrix.area.sizes[ROUNDOFF] - j) * sizeof(Line))


cdef void store_term(Matrix* matrix, const Modification* change) noexcept nogil:
    """Store u v^T as its two vectors: v under a new row id, and u in the TERMS file."""
    cdef int32_t term = matrix.area.sizes[TERMS]
    cdef Range u = range_of(change.column), v = range_of(change.row)
    cdef double smallest = matrix.smallest, largest = matrix.largest
    matrix.term_entries = term_size(matrix, change)
    add_row_id(matrix, -2 - term, change.row)
    area_add_static(&matrix.area, &matrix.area.lines[TERMS][term], change.column.count)
    matrix_write_line(matrix, TERMS, term, change.column)
    matrix.area.sizes[TERMS] += 1
    matrix.smallest, matrix.largest = min(smallest, u.smallest * v.smallest), largest + u.largest * v.largest


cdef inline void write_column(Matrix* matrix, int32_t j, Entries column) noexcept nogil:
    """The caller's data bring no accumulated roundoff."""
    matrix_write_line(matrix, COLUMNS, j, column)
    note_changed_column(matrix, j)
    if j < matrix.area.sizes[ROUNDOFF]:
        matrix.area.lines[ROUNDOFF][j].count = 0


cdef void apply_with_row_ids(Matrix* matrix, const Modification* change) noexcept nogil:
    switch_to_row_ids(matrix)
    if change.kind == REPLACE_ROW:
        matrix.row_of_id[matrix.id_of_row[change.i]] = GONE
        add_row_id(matrix, change.i, change.row)
    elif change.kind == APPEND:
        add_row_id(matrix, matrix.rows, change.row)
        matrix.rows += 1
        matrix_add_column(matrix, change.column)
    elif change.kind == DELETE:
        delete_lines(matrix, change.i, change.j)
    else:
        store_term(matrix, change)


cdef void matrix_apply(Matrix* matrix, const Modification* change) noexcept nogil:
    if change.kind == REPLACE_COLUMN:
        write_column(matrix, change.j, change.column)
    elif change.kind == RANK_ONE and is_summed_at_once(matrix, change):
        add_term_to_entries(matrix, change)
    else:
        apply_with_row_ids(matrix, change)
    advance_version(matrix, change.kind != DELETE)


cdef Status matrix_prepare_rows(Matrix* matrix, const Matrix* transposed_rows) noexcept nogil:
    cdef Status status = reserve_zeroed(&matrix.locations, (matrix.columns | SIZE_ROUNDING) * sizeof(int32_t))
    cdef int32_t* added = matrix.locations  # by column
    cdef int32_t i, k, j
    cdef Entries row
    if status:
        return status
    for i in range(transposed_rows.columns):
        row = matrix_column(transposed_rows, i)
        for k in range(row.count):
            added[row.index[k]] += 1
    for i in range(transposed_rows.columns):
        row = matrix_column(transposed_rows, i)
        for k in range(row.count):
            j = row.index[k]
            status = status or area_ensure_capacity(&matrix.area, COLUMNS, j, matrix_column(matrix, j).count + added[j])
            added[j] = 0
    return status


cdef void matrix_add_rows(Matrix* matrix, const Matrix* transposed_rows) noexcept nogil:
    cdef bint row_copy_follows = extend_row_copy(matrix, transposed_rows)
    cdef int32_t i, k
    cdef Entries row
    for i in range(transposed_rows.columns):
        row = matrix_column(transposed_rows, i)
        for k in range(row.count):
            area_push(&matrix.area, &matrix.area.lines[COLUMNS][row.index[k]], matrix.rows, row.value[k])
            widen_bounds(matrix, row.value[k])
        matrix.rows += 1
    advance_version(matrix, row_copy_follows)


cdef Status matrix_preview(Matrix* matrix, const Modification* change, Line** lines, Matrix* preview) noexcept nogil:
    cdef Status status = OK
    if change:
        status = (
            matrix_prepare(matrix, change)
            or area_ensure_gap(&matrix.area, change.column.count)
            or reserve_ahead(lines, matrix.columns * sizeof(Line))
        )
    preview[0] = matrix[0]
    if status or not change:
        return status
    memcpy(lines[0], matrix.area.lines[COLUMNS], matrix.columns * sizeof(Line))
    preview.area.lines[COLUMNS] = lines[0]
    area_add_static(&preview.area, &lines[0][change.j], change.column.count)  # in the gap, which the matrix never reads
    matrix_write_line(preview, COLUMNS, change.j, change.column)
    advance_version(preview, False)
    return OK


cdef void matrix_accept(Matrix* matrix, const Modification* change, const Matrix* preview) noexcept nogil:
    if change:
        matrix_apply(matrix, change)
    matrix.smallest, matrix.largest, matrix.measured = preview.smallest, preview.largest, preview.measured
