# Making Slices of any rows, and of a matrix. slices.pxd draws the layout.

cdef enum:
    LONGEST_SORTED = 127  # longer rows are not sorted by length: they lose nothing if each gets a slice of its own
    MOST_PADDING = 12  # zeros in a slice; they cost about as much as the start of another slice
    LARGEST_NARROW = 32767


cdef void slices_visit(Slices* slices, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &slices.index)
    visit(traversal, &slices.value)
    visit(traversal, &slices.start_of_row)


cdef inline bint slices_would_pay(Slices* slices, Version version) noexcept nogil:
    """Count one more product. Making the slices costs about as much as they save in four, so the fourth makes them.

    If the previous version had many more than that, the first does.
    """
    if slices.counted != version:
        slices.counted, slices.uses, slices.previous_uses = version, 0, slices.uses
    slices.uses += 1
    return slices.uses >= 4 or slices.previous_uses >= 16


cdef inline AnyRhs* address(AnyRhs* x, Py_ssize_t doubled_index) noexcept nogil:
    return <AnyRhs*>(<char*>x + doubled_index * (sizeof(AnyRhs) // 2))


cdef inline AnyRhs entry(AnyRhs* x, Py_ssize_t doubled_index) noexcept nogil:
    return address(x, doubled_index)[0]


cdef inline void counting_sort(
    const SourceRow* rows, SourceRow* result, int32_t count, int32_t* first, int32_t keys, const bint by_level
) noexcept nogil:
    """A stable sort, by level or by falling length."""
    cdef int32_t k, key
    memset(first, 0, (keys + 1) * sizeof(int32_t))
    for k in range(count):
        first[1 + (rows[k].level if by_level else max(LONGEST_SORTED - rows[k].count, 0))] += 1
    for key in range(keys):
        first[key + 1] += first[key]
    for k in range(count):
        key = rows[k].level if by_level else max(LONGEST_SORTED - rows[k].count, 0)
        result[first[key]] = rows[k]
        first[key] += 1


cdef inline int32_t rows_in_slice(const SourceRow* rows, int32_t left, int32_t* length) noexcept nogil:
    """How many of the sorted rows the next slice takes. Its number of groups goes to `length`."""
    cdef int32_t taken = 1
    cdef int64_t entries = rows[0].count
    length[0] = rows[0].count
    while taken < min(left, 4) and rows[taken].level == rows[0].level:
        entries, length[0], taken = entries + rows[taken].count, max(length[0], rows[taken].count), taken + 1
    if taken == 1 or 4 * <int64_t>length[0] - entries > MOST_PADDING:
        taken, length[0] = 1, (rows[0].count + 3) // 4
    return taken


cdef inline void write_row(
    SliceIndex* index, Scalar* value, const Py_ssize_t stride, Py_ssize_t length, Entries row
) noexcept nogil:
    """A padding zero repeats an index of its row, so it reads nothing that the row does not read anyway."""
    cdef Py_ssize_t k, source
    for k in range(length):
        source = min(k, row.count - 1)
        index[k * stride] = <SliceIndex>(2 * row.index[source])
        value[k * stride] = scalar_scale(row.value[source], k == source)


cdef inline void write_slices(
    Slices* slices, SliceIndex* index, const SourceRow* rows, int32_t count, const int32_t* source_index,
    const Scalar* source_value,
) noexcept nogil:
    cdef Scalar* value = slices.value
    cdef int32_t done = 0, taken, length = 0
    cdef Py_ssize_t place
    cdef SourceRow row
    cdef Entries entries
    while done < count:
        taken = rows_in_slice(rows + done, count - done, &length)
        index[0] = <SliceIndex>length
        for place in range(4):
            row = rows[done + min(place, taken - 1)]
            index[1 + place] = <SliceIndex>(2 * row.row)
            entries = entries_of(source_index + row.start, source_value + row.start, row.count)
            if taken > 1:
                write_row(index + 5 + place, value + place, 4, length, entries)
        if taken == 1:
            write_row(index + 5, value, 1, 4 * length, entries)
        index, value, done = index + 5 + 4 * length, value + 4 * length, done + taken


cdef Status build_slices(
    Slices* slices, SourceRow* rows, int32_t count, int32_t levels, int32_t order, const int32_t* index,
    const Scalar* value,
) noexcept nogil:
    """`rows` has none that is empty, and lies at the start of a block from `reserve_source_rows`."""
    cdef SourceRow* spare = rows + order
    cdef int32_t done = 0, length = 0
    counting_sort(rows, spare, count, <int32_t*>(spare + order), LONGEST_SORTED + 1, False)
    counting_sort(spare, rows, count, <int32_t*>(spare + order), levels + 1, True)
    slices.is_narrow, slices.index_size, slices.value_size = order <= LARGEST_NARROW, 0, 0
    slices.version = slices.layout = 0
    while done < count:
        done += rows_in_slice(rows + done, count - done, &length)
        slices.index_size += 5 + 4 * <int64_t>length
        slices.value_size += 4 * <int64_t>length
    if (
        reserve_ahead(&slices.index, slices.index_size * (2 if slices.is_narrow else 4))
        or reserve_ahead(&slices.value, slices.value_size * sizeof(Scalar))
    ):
        return NO_MEMORY
    if slices.is_narrow:
        write_slices(slices, <uint16_t*>slices.index, rows, count, index, value)
    else:
        write_slices(slices, <int32_t*>slices.index, rows, count, index, value)
    return OK


cdef Status reserve_source_rows(SourceRow** rows, int32_t order) noexcept nogil:
    """Two arrays of rows to sort between, and the counts of a sort."""
    return reserve(rows, 2 * <size_t>order * sizeof(SourceRow) + (order + LONGEST_SORTED + 3) * sizeof(int32_t))


cdef Status slice_rows(Slices* slices, Matrix* matrix, SourceRow* rows) noexcept nogil:
    cdef const RowCopy* copy = row_copy(matrix, True)
    cdef int32_t i, start
    if not copy:
        return NO_MEMORY
    for i in range(matrix.rows):
        start = copy.start[id_of(matrix, i)]
        rows[i] = SourceRow(i, start, copy.start[id_of(matrix, i) + 1] - start, 0)
    return build_slices(slices, rows, matrix.rows, 0, matrix.rows, copy.column, copy.value)


cdef Status slice_columns(Slices* slices, const Matrix* matrix, SourceRow* rows) noexcept nogil:
    cdef const Line* lines = matrix.area.lines[COLUMNS]
    cdef Matrix plain
    cdef Status status
    cdef int32_t j
    if matrix.uses_row_ids:
        status = matrix_sum_terms(matrix, &plain, NULL) or slice_columns(slices, &plain, rows)
        matrix_release(&plain)
        return status
    for j in range(matrix.columns):
        rows[j] = SourceRow(j, lines[j].start, lines[j].count, 0)
    return build_slices(slices, rows, matrix.rows, 0, matrix.rows, matrix.area.index, matrix.area.value)


cdef const Slices* sliced_matrix(Slices* slices, Matrix* matrix, bint transposed, bint needed) noexcept nogil:
    """Return the slices of the rows of B, or of its transpose, renewed if B has changed. B has no empty line.

    Return NULL if B has stored terms, if memory is short, or if they are not `needed` and would not pay yet.
    """
    cdef SourceRow* rows = NULL
    cdef bint pays = slices_would_pay(slices, matrix.version)
    if slices.version == matrix.version:
        return slices
    if has_stored_terms(matrix) or not (needed or pays) or reserve_source_rows(&rows, matrix.rows):
        return NULL
    cdef Status status = slice_columns(slices, matrix, rows) if transposed else slice_rows(slices, matrix, rows)
    release(&rows)
    if status:
        return NULL
    slices.version, slices.renewals = matrix.version, slices.renewals + 1
    return slices
