# Building, checking and copying a Matrix. matrix.pxd describes the structure.


cdef void matrix_visit(Matrix* matrix, BufferTraversal* traversal) noexcept nogil:
    area_visit(&matrix.area, traversal)
    visit(traversal, &matrix.row_of_id)
    visit(traversal, &matrix.id_of_row)
    visit(traversal, &matrix.locations)
    visit(traversal, &matrix.by_rows.start)
    visit(traversal, &matrix.by_rows.column)
    visit(traversal, &matrix.by_rows.value)
    visit(traversal, &matrix.by_rows.is_changed)
    visit(traversal, &matrix.by_rows.changed)


cdef void matrix_release(Matrix* matrix) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    matrix_visit(matrix, &traversal)
    memset(matrix, 0, sizeof(Matrix))


cdef Status matrix_duplicate(const Matrix* matrix, Matrix* duplicate) noexcept nogil:
    """Make a deep copy. `duplicate` must own nothing, and has to be released even after a failure."""
    cdef BufferTraversal traversal = traversal_for(DUPLICATE)
    duplicate[0] = matrix[0]
    matrix_visit(duplicate, &traversal)
    return NO_MEMORY if traversal.failed else OK


cdef inline bint has_row_copy(const Matrix* matrix) noexcept nogil:
    return matrix.by_rows.version == matrix.version > 0


cdef inline void advance_version(Matrix* matrix, bint row_copy_follows) noexcept nogil:
    """End a change. Everything that was derived from the matrix is then out of date.

    The exception is the RowCopy, if the change has kept its numbering and listed the columns that it wrote.
    """
    matrix.by_rows.version += row_copy_follows and has_row_copy(matrix)
    matrix.version += 1


cdef inline void widen_bounds(Matrix* matrix, Scalar value) noexcept nogil:
    matrix.smallest, matrix.largest = min(matrix.smallest, abs1(value)), max(matrix.largest, abs1(value))


cdef inline void note_changed_column(Matrix* matrix, int32_t column) noexcept nogil:
    cdef RowCopy* copy = &matrix.by_rows
    if has_row_copy(matrix) and column < copy.columns and not copy.is_changed[column]:
        copy.is_changed[column], copy.changed[copy.changed_count] = True, column
        copy.changed_count += 1


cdef void matrix_replace(Matrix* matrix, Matrix* successor) noexcept nogil:
    """Take over the successor's storage, and leave it empty. The count of versions goes on."""
    cdef bint is_measured = successor.measured == successor.version
    successor.version = max(matrix.version, successor.version) + 1
    successor.measured = successor.version if is_measured else 0
    successor.by_rows.renewals = matrix.by_rows.renewals
    matrix_release(matrix)
    matrix[0] = successor[0]
    memset(successor, 0, sizeof(Matrix))


cdef Status matrix_begin(Matrix* matrix, int32_t rows, int32_t columns, int64_t entries) noexcept nogil:
    """Empty the matrix, and allocate for adding that many columns and entries."""
    cdef Status status = area_reserve(&matrix.area, entries) or area_reserve_lines(&matrix.area, COLUMNS, columns)
    if status:
        return status
    area_reset(&matrix.area)
    matrix.rows, matrix.columns, matrix.uses_row_ids, matrix.term_entries = rows, 0, False, 0
    matrix.smallest, matrix.largest, matrix.cancellation, matrix.has_zeros = DBL_MAX, 0, 1, False
    matrix.deleted_entries = 0
    advance_version(matrix, False)
    return OK


cdef Status matrix_reserve_columns(Matrix* matrix, int64_t columns, int64_t entries) noexcept nogil:
    if matrix.columns + columns > MAX_ORDER:
        return TOO_LARGE
    if area_reserve_lines(&matrix.area, COLUMNS, matrix.columns + columns):
        return NO_MEMORY
    return area_ensure_gap(&matrix.area, entries)


cdef inline void matrix_write_line(Matrix* matrix, int file, int32_t number, Entries entries) noexcept nogil:
    """Overwrite a line, whose capacity must suffice, and widen the bounds on the magnitudes."""
    cdef Line* line = &matrix.area.lines[file][number]
    cdef int32_t* index = matrix.area.index + line.start
    cdef Scalar* value = matrix.area.value + line.start
    cdef double smallest = matrix.smallest, largest = matrix.largest
    cdef int32_t k
    for k in range(entries.count):
        index[k] = id_of(matrix, entries.index[k])
        value[k] = entries.value[k]
        smallest, largest = min(smallest, abs1(value[k])), max(largest, abs1(value[k]))
    line.count, matrix.smallest, matrix.largest = entries.count, smallest, largest


cdef void matrix_add_column(Matrix* matrix, Entries column) noexcept nogil:
    """Append a column. Its line and its entries must have been reserved."""
    area_add_static(&matrix.area, &matrix.area.lines[COLUMNS][matrix.columns], column.count)
    matrix_write_line(matrix, COLUMNS, matrix.columns, column)
    matrix.columns += 1
    matrix.area.sizes[COLUMNS] = matrix.columns
    advance_version(matrix, True)


cdef Status check_compressed(Compressed source) noexcept nogil:
    cdef int32_t column
    if source.rows < 0 or source.columns < 0:
        return BAD_SIZE
    if source.rows > MAX_ORDER or source.columns > MAX_ORDER:
        return TOO_LARGE
    if source.start[0] != 0:
        return BAD_SIZE
    for column in range(source.columns):
        if source.start[column + 1] < source.start[column]:
            return BAD_SIZE
    return check_entries(entries_of(source.index, source.value, source.start[source.columns]), source.rows)


cdef inline Range widened(Range sizes, Scalar value) noexcept nogil:
    return Range(min(sizes.smallest, abs1(value) if value != 0 else DBL_MAX), max(sizes.largest, abs1(value)))


cdef bint has_ascending_columns(Compressed source) noexcept nogil:
    """Count the descents in one flat pass. They must all be at the starts of columns."""
    cdef int32_t k, descents = 0, total = source.start[source.columns]
    for k in range(1, total):
        descents += source.index[k] <= source.index[k - 1]
    for k in range(1, source.columns):
        if source.start[k - 1] < source.start[k] < total:
            descents -= source.index[source.start[k]] <= source.index[source.start[k] - 1]
    return descents == 0


cdef void matrix_copy_values(Matrix* matrix, const Scalar* value, Range sizes) noexcept nogil:
    """Give new values to a matrix that is as `matrix_copy_checked` left it. `sizes` spans their nonzero magnitudes."""
    if matrix.area.static_end:
        memcpy(matrix.area.value, value, matrix.area.static_end * sizeof(Scalar))
    advance_version(matrix, False)
    matrix.smallest, matrix.largest, matrix.measured = sizes.smallest, sizes.largest, matrix.version


cdef void matrix_copy_checked(Matrix* matrix, Compressed source, Range sizes) noexcept nogil:
    """After `matrix_begin`, copy a valid source without repeated entries."""
    cdef int32_t j, total = source.start[source.columns]
    if total:
        memcpy(matrix.area.index, source.index, total * sizeof(int32_t))
    for j in range(source.columns):
        area_add_static(&matrix.area, &matrix.area.lines[COLUMNS][j], source.start[j + 1] - source.start[j])
    matrix.columns, matrix.area.sizes[COLUMNS], matrix.has_zeros = source.columns, source.columns, True
    matrix_copy_values(matrix, source.value, sizes)


cdef Status sum_repeated_entries(Matrix* matrix) noexcept nogil:
    cdef int32_t* location = NULL  # by row: one more than that of its latest entry, in this column or an earlier one
    cdef int32_t j, at, row, end
    cdef Area* area = &matrix.area
    cdef Line* line
    if reserve_zeroed(&location, matrix.rows * sizeof(int32_t)):
        return NO_MEMORY
    for j in range(matrix.columns):
        line = &area.lines[COLUMNS][j]
        end, line.count = line.start + line.count, 0
        for at in range(line.start, end):
            row = area.index[at]
            if location[row] > line.start:
                area.value[location[row] - 1] += area.value[at]
            else:
                area_push(area, line, row, area.value[at])
                location[row] = line.start + line.count
    release(&location)
    advance_version(matrix, False)
    matrix_measure(matrix)
    return OK if matrix.largest <= DBL_MAX else NOT_FINITE


cdef Status matrix_load_with_zeros(Matrix* matrix, Compressed source) noexcept nogil:
    """Check and copy the source, summing repeated entries."""
    cdef Status status = (
        check_compressed(source) or matrix_begin(matrix, source.rows, source.columns, source.start[source.columns])
    )
    if status:
        return status
    cdef Range sizes = range_of(entries_of(NULL, source.value, source.start[source.columns]))
    matrix_copy_checked(matrix, source, sizes)
    if not has_ascending_columns(source):
        return sum_repeated_entries(matrix)
    matrix.has_zeros = sizes.smallest == 0
    if matrix.has_zeros:
        matrix.measured = 0
        matrix_measure(matrix)
    return OK


cdef void matrix_drop_zeros(Matrix* matrix) noexcept nogil:
    cdef Area* area = &matrix.area
    cdef int32_t j, at, end
    cdef Line* line
    if not matrix.has_zeros:
        return
    for j in range(matrix.columns):
        line = &area.lines[COLUMNS][j]
        end = line.start
        for at in range(line.start, line.start + line.count):
            area.index[end], area.value[end] = area.index[at], area.value[at]
            end += area.value[at] != 0
        line.count = end - line.start
    matrix.has_zeros, matrix.measured = False, matrix.measured + (matrix.measured == matrix.version)
    advance_version(matrix, False)


cdef Status matrix_load(Matrix* matrix, Compressed source) noexcept nogil:
    """Check and copy the source, summing repeated entries and leaving out zeros."""
    cdef Status status = matrix_load_with_zeros(matrix, source)
    if not status:
        matrix_drop_zeros(matrix)
    return status


cdef int64_t matrix_entries(const Matrix* matrix) noexcept nogil:
    cdef int64_t entries = 0
    cdef int32_t column
    for column in range(matrix.columns):
        entries += matrix.area.lines[COLUMNS][column].count
    return entries


cdef void matrix_measure(Matrix* matrix) noexcept nogil:
    """Make `smallest` and `largest` exact, unless they are already. The matrix uses no row ids."""
    cdef Range sizes = Range(DBL_MAX, 0)
    cdef Entries column
    cdef int32_t j, k
    if matrix.measured == matrix.version:
        return
    for j in range(matrix.columns):
        column = matrix_column(matrix, j)
        for k in range(column.count):
            sizes = widened(sizes, column.value[k])
    matrix.smallest, matrix.largest, matrix.measured = sizes.smallest, sizes.largest, matrix.version
