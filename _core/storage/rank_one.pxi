# B + u v^T, with a record of the roundoff in each sum.
#
# A term with few entries is added to the entries of B at once. A larger one is stored as its two vectors, and is
# added by `matrix_sum_terms` when the next factorization needs plain entries.
#
# Either way, an entry that results from a sum gets a magnitude w in the ROUNDOFF file, such that eps * w bounds
# its distance from the exact sum of the caller's exact data. Here w is the largest operand so far, which covers the
# caller's rounding of it, plus the sum of our own rounding errors divided by eps. Each such error is found exactly
# by the two-sum.
#
# D. E. Knuth, "The Art of Computer Programming", volume 2, 3rd edition, Addison-Wesley, 1998, section 4.2.2.

cdef enum:
    # Adding this many entries costs about as much as the solves of the update, even on a small matrix.
    FEW_ENTRIES = 4096
    SUMMED_PER_STORED = 2  # a term is also summed at once if it has at most twice the entries of its two vectors
    CANCELLED_EPSILONS = 2  # one eps for the rounding of the operands, and one for that of the product and the sum


cdef inline bint has_cancelled(Scalar total, double magnitudes) noexcept nogil:
    """Whether a sum is within the roundoff of its own terms. It is then zero, and must not pass for an entry."""
    return abs1(total) <= CANCELLED_EPSILONS * DBL_EPSILON * magnitudes


cdef bint term_may_overflow(const Matrix* matrix, const Modification* change) noexcept nogil:
    return not range_of(change.column).largest * range_of(change.row).largest + matrix.largest <= DBL_MAX


cdef inline int64_t term_size(const Matrix* matrix, const Modification* change) noexcept nogil:
    """The most entries that the stored terms can add to B, once this one is among them."""
    cdef int64_t entries = <int64_t>change.row.count * change.column.count
    return min(matrix.term_entries + entries, <int64_t>matrix.rows * matrix.rows)


cdef bint is_summed_at_once(const Matrix* matrix, const Modification* change) noexcept nogil:
    cdef int64_t rows = change.column.count, columns = change.row.count
    cdef int64_t most_entries = FEW_ENTRIES + SUMMED_PER_STORED * (rows + columns)
    return rows * columns <= most_entries and not term_may_overflow(matrix, change)


cdef Status reserve_roundoff_lines(Matrix* matrix, int32_t columns) noexcept nogil:
    cdef int32_t known = matrix.area.sizes[ROUNDOFF]
    if area_reserve_lines(&matrix.area, ROUNDOFF, columns):
        return NO_MEMORY
    memset(matrix.area.lines[ROUNDOFF] + known, 0, (columns - known) * sizeof(Line))
    matrix.area.sizes[ROUNDOFF] = columns
    return OK


cdef Status prepare_sum(Matrix* matrix, const Modification* change) noexcept nogil:
    """Make every allocation that `add_term_to_entries` needs."""
    cdef Area* area = &matrix.area
    cdef int32_t k, j
    cdef Status status = (
        reserve_roundoff_lines(matrix, matrix.columns)
        or reserve_zeroed(&matrix.locations, 2 * <size_t>(id_count(matrix) | SIZE_ROUNDING) * sizeof(int32_t))
    )
    for k in range(change.row.count):
        j = change.row.index[k]
        status = (
            status
            or area_ensure_capacity(area, COLUMNS, j, <int64_t>area.lines[COLUMNS][j].count + change.column.count)
            or area_ensure_capacity(area, ROUNDOFF, j, <int64_t>area.lines[ROUNDOFF][j].count + change.column.count)
        )
    return status


cdef void note_locations(const Area* area, const Line* line, int32_t* locations) noexcept nogil:
    """Set locations[id] to one more than the location of each entry, so that 0 means absent."""
    cdef int32_t at
    for at in range(line.start, line.start + line.count):
        locations[area.index[at]] = at + 1


cdef void forget_locations(Area* area, Line* line, int32_t* locations) noexcept nogil:
    """Undo `note_locations`, and remove the line's zeros."""
    cdef int32_t at, end = line.start + line.count
    line.count = 0
    for at in range(line.start, end):
        locations[area.index[at]] = 0
        if area.value[at] != 0:
            area_push(area, line, area.index[at], area.value[at])


cdef void add_to_entry(Matrix* matrix, Scalar* entry, Scalar* magnitude, Scalar term) noexcept nogil:
    """Add the term to an entry, and update the entry's ROUNDOFF magnitude."""
    cdef Scalar old = entry[0], total = old + term, taken = total - old
    cdef double error = abs1((old - (total - taken)) + (term - taken))  # exact, in each part
    if has_cancelled(total, abs1(old) + abs1(term)):
        entry[0] = magnitude[0] = 0
        return
    cdef double size = min(max(real_part(magnitude[0]), abs1(old), abs1(term)) + error / DBL_EPSILON, DBL_MAX)
    entry[0], magnitude[0], matrix.cancellation = total, size, max(matrix.cancellation, size / abs1(total))
    widen_bounds(matrix, total)


cdef void add_to_column(Matrix* matrix, int32_t j, Entries u, Scalar factor) noexcept nogil:
    """Add factor * u to column j."""
    cdef Area* area = &matrix.area
    cdef Line* entries = &area.lines[COLUMNS][j]
    cdef Line* magnitudes = &area.lines[ROUNDOFF][j]
    cdef int32_t* entry_locations = matrix.locations
    cdef int32_t* magnitude_locations = matrix.locations + id_count(matrix)
    cdef int32_t k, row_id
    cdef Scalar term
    note_locations(area, entries, entry_locations)
    note_locations(area, magnitudes, magnitude_locations)
    for k in range(u.count):
        row_id, term = id_of(matrix, u.index[k]), factor * u.value[k]
        if entry_locations[row_id]:
            if not magnitude_locations[row_id]:
                area_push(area, magnitudes, row_id, 0)
                magnitude_locations[row_id] = magnitudes.start + magnitudes.count
            add_to_entry(
                matrix, &area.value[entry_locations[row_id] - 1], &area.value[magnitude_locations[row_id] - 1], term
            )
        elif term != 0:
            area_push(area, entries, row_id, term)
            widen_bounds(matrix, term)
    forget_locations(area, entries, entry_locations)
    forget_locations(area, magnitudes, magnitude_locations)
    note_changed_column(matrix, j)


cdef void add_term_to_entries(Matrix* matrix, const Modification* change) noexcept nogil:
    cdef int32_t k
    for k in range(change.row.count):
        add_to_column(matrix, change.row.index[k], change.column, change.row.value[k])


cdef void add_to_sum(Sum* column, const Matrix* matrix, Entries line, Scalar factor) noexcept nogil:
    """Add factor * line to the sum, expanding the rank-one terms that the line refers to."""
    cdef int32_t k, row
    cdef Scalar value
    for k in range(line.count):
        row, value = row_of(matrix, line.index[k]), factor * line.value[k]
        if row < GONE:
            add_to_sum(column, matrix, area_entries(&matrix.area, TERMS, -2 - row), value)
        elif row >= 0:
            add_term(column, row, value)


cdef Status write_roundoff(Sum* column, Entries old, const Matrix* matrix, Matrix* result) noexcept nogil:
    """Give the last column of `result` its line of the ROUNDOFF file. `old` is that line before the sum."""
    cdef int32_t k, row, j = result.columns - 1
    cdef double entry, magnitude
    for k in range(old.count):
        row = row_of(matrix, old.index[k])
        if row >= 0 and sized_size(column.totals[row]) != 0:
            column.totals[row] = sized_of(
                sized_value(column.totals[row]), max(sized_size(column.totals[row]), real_part(old.value[k]))
            )
    for k in range(column.count):
        row = column.rows[k]
        entry, magnitude = abs1(sized_value(column.totals[row])), sized_size(column.totals[row])
        if entry != 0 and magnitude > entry:
            if area_ensure_capacity(&result.area, ROUNDOFF, j, result.area.lines[ROUNDOFF][j].count + 1):
                return NO_MEMORY
            area_push(&result.area, &result.area.lines[ROUNDOFF][j], row, magnitude)
            result.cancellation = max(result.cancellation, magnitude / entry)
    return OK


cdef Status add_sum_as_column(Sum* column, const Matrix* matrix, Matrix* result) noexcept nogil:
    """Append the sum to `result` as a column, without its cancelled entries, and clear the sum."""
    cdef Status status = area_ensure_gap(&result.area, column.count)
    cdef int32_t* index = result.area.index + result.area.static_end
    cdef Scalar* value = result.area.value + result.area.static_end
    cdef int32_t k, count = 0
    cdef SizedSum total
    if status:
        return status
    for k in range(column.count):
        total = column.totals[column.rows[k]]
        if not sized_size(total) <= DBL_MAX:
            return OVERFLOWED
        if has_cancelled(sized_value(total), sized_size(total)):
            column.totals[column.rows[k]] = sized_of(0, 0)
        else:
            index[count], value[count] = column.rows[k], sized_value(total)
            count += 1
    matrix_add_column(result, entries_of(index, value, count))
    if result.area.sizes[ROUNDOFF]:
        status = write_roundoff(column, matrix_roundoff(matrix, result.columns - 1), matrix, result)
    for k in range(column.count):
        column.totals[column.rows[k]] = sized_of(0, 0)
    column.count = 0
    return status


cdef Status matrix_sum_terms(const Matrix* matrix, Matrix* result, Poll poll) noexcept nogil:
    """Make a plain copy, with all terms summed. `result` must own nothing, and has to be released even on failure."""
    cdef bint has_sums = matrix.area.sizes[ROUNDOFF] or has_stored_terms(matrix)
    cdef Sum column
    cdef int64_t summed = 0
    cdef int32_t j
    memset(result, 0, sizeof(Matrix))
    memset(&column, 0, sizeof(column))
    result.area.tight = matrix.area.tight
    cdef Status status = (
        matrix_begin(result, matrix.rows, matrix.columns, matrix_entries(matrix) + matrix.term_entries)
        or (reserve_roundoff_lines(result, matrix.columns) if has_sums else OK)
        or reserve_zeroed(&column.totals, matrix.rows * sizeof(SizedSum))
        or reserve_zeroed(&column.rows, (matrix.rows + 1) * sizeof(int32_t))
    )
    for j in range(matrix.columns):
        if status:
            break
        add_to_sum(&column, matrix, matrix_column(matrix, j), 1)
        summed += column.count
        status = add_sum_as_column(&column, matrix, result)
        if poll and summed > POLL_INTERVAL // SUM_ENTRY_WORK and not status:
            summed, status = 0, INTERRUPTED if poll() else OK
    release(&column.totals)
    release(&column.rows)
    return status


cdef Status matrix_restore_roundoff(Matrix* matrix, Compressed source, double cancellation) noexcept nogil:
    """Fill the ROUNDOFF file of a freshly loaded matrix."""
    cdef int32_t j, at
    if source.rows != matrix.rows or source.columns != matrix.columns:
        return BAD_SIZE
    cdef Status status = check_compressed(source) or reserve_roundoff_lines(matrix, matrix.columns)
    for j in range(0 if status else matrix.columns):
        status = area_ensure_capacity(&matrix.area, ROUNDOFF, j, source.start[j + 1] - source.start[j])
        if status:
            break
        for at in range(source.start[j], source.start[j + 1]):
            area_push(&matrix.area, &matrix.area.lines[ROUNDOFF][j], source.index[at], source.value[at])
    matrix.cancellation = cancellation
    return status
