# The Bartels-Golub update. The spike is stored as a new last column of U, and the row operations in a row eta file.
#
# The leaving step's row of U moves last, and is eliminated from left to right. At each entry this working row
# subtracts a multiple of that step's row. If the multiplier would exceed 1 / threshold, the two rows are interchanged
# first, so every multiplier is bounded. An interchange changes an earlier row of U, so the operations cannot be
# appended to L; the `after_lower` hook applies them.
#
# An update is pending until all its memory is reserved, so a failure leaves the factors as they were. Builds on
# interface.pxd. Reid describes the use of a threshold to keep the update sparse.
#
# R. H. Bartels and G. H. Golub, "The simplex method of linear programming using LU decomposition", Communications of
# the ACM 12 (1969), 266-268.
# J. K. Reid, "A sparsity-exploiting variant of the Bartels-Golub decomposition for linear programming bases",
# Mathematical Programming 24 (1982), 55-69.

cdef double NEGLIGIBLE = 1e-15  # a multiplier this small changes the row by less than its rounding error

cdef struct RowOperation:
    int32_t step
    bint interchange
    Scalar multiplier

# One update's operations, which stop before `end`. The working row starts as step `source` and ends as step `target`.
cdef struct Sequence:
    int32_t source
    int32_t target
    int64_t end

# An entry of a new row of U. The entries of one row follow each other, the diagonal first.
cdef struct RowEntry:
    int32_t row
    int32_t column
    Scalar value

cdef struct RowEtaFile:
    UpdateState update_state
    RowOperation* operations
    Sequence* sequences
    RowEntry* entries
    int32_t count
    int32_t marked_count
    int64_t pending_operations  # including those of the finished sequences
    int64_t pending_entries


cdef inline int64_t sequence_start(const RowEtaFile* etas, int32_t k) noexcept nogil:
    return etas.sequences[k - 1].end if k else 0


cdef inline void run_forward(const RowEtaFile* etas, int32_t k, Work* work) noexcept nogil:
    """Apply the row operations of update k to the work vector."""
    cdef const Sequence* sequence = &etas.sequences[k]
    cdef const RowOperation* operation
    cdef Scalar* x = work.values
    cdef Scalar carried = x[sequence.source]
    cdef int64_t at
    x[sequence.source] = 0
    for at in range(sequence_start(etas, k), sequence.end):
        operation = &etas.operations[at]
        if operation.interchange:
            carried, x[operation.step] = x[operation.step], carried
            bitset_add(&work.pattern, operation.step)
        carried -= operation.multiplier * x[operation.step]
    if carried != 0:
        x[sequence.target] = carried
        bitset_add(&work.pattern, sequence.target)


cdef inline void run_backward(const RowEtaFile* etas, int32_t k, Work* work) noexcept nogil:
    """Apply the transpose of `run_forward`."""
    cdef const Sequence* sequence = &etas.sequences[k]
    cdef const RowOperation* operation
    cdef Scalar* x = work.values
    cdef Scalar carried = x[sequence.target]
    cdef int64_t at
    x[sequence.target] = 0
    for at in range(sequence.end - 1, sequence_start(etas, k) - 1, -1):
        operation = &etas.operations[at]
        if carried != 0:
            x[operation.step] -= operation.multiplier * carried
            bitset_add(&work.pattern, operation.step)
        if operation.interchange:
            carried, x[operation.step] = x[operation.step], carried
    if carried != 0:
        x[sequence.source] = carried
        bitset_add(&work.pattern, sequence.source)


cdef void apply_sequences(
    UpdateState* update_state, const Factors* factors, Work* work, bint transposed
) noexcept nogil:
    cdef RowEtaFile* etas = <RowEtaFile*>update_state
    cdef int32_t k
    if not etas.count:
        return
    work_list_to_pattern(work)
    for k in range(etas.count):
        if transposed:
            run_backward(etas, etas.count - 1 - k, work)
        else:
            run_forward(etas, k, work)
    work_pattern_to_list(work)
    update_state.work += SEQUENCE_WORK * etas.count + ROW_OPERATION_WORK * update_state.entries


cdef Status begin_pending_update(RowEtaFile* etas) noexcept nogil:
    etas.pending_operations, etas.pending_entries = sequence_start(etas, etas.count), 0
    return reserve_ahead(&etas.sequences, (etas.count + 1) * sizeof(Sequence))


cdef Status add_pending_operation(RowEtaFile* etas, RowOperation operation) noexcept nogil:
    if reserve_ahead(&etas.operations, (etas.pending_operations + 1) * sizeof(RowOperation)):
        return NO_MEMORY
    etas.operations[etas.pending_operations] = operation
    etas.pending_operations += 1
    return OK


cdef void commit_pending_update(RowEtaFile* etas, int32_t source, int32_t target) noexcept nogil:
    etas.sequences[etas.count] = Sequence(source, target, etas.pending_operations)
    etas.count += 1
    etas.update_state.entries = etas.pending_operations


cdef void add_row_of_upper(const Factors* factors, int32_t step, Scalar factor, Work* work) noexcept nogil:
    """Add factor times a row of U to the working row, without its pivot and its deleted columns."""
    cdef Entries row = area_entries(&factors.area, U_ROWS, step)
    cdef int32_t k
    for k in range(row.count):
        if factors.reciprocal[row.index[k]] != 0:
            work.values[row.index[k]] += factor * row.value[k]
            bitset_add(&work.pattern, row.index[k])


cdef Status trade_places(RowEtaFile* etas, int32_t step, Scalar pivot, Scalar multiplier, Work* work) noexcept nogil:
    """Record the working row as the pending new row of `step`, then multiply it by -multiplier."""
    cdef int32_t k, column
    work_pattern_to_list(work)
    if reserve_ahead(&etas.entries, (etas.pending_entries + work.count + 1) * sizeof(RowEntry)):
        return NO_MEMORY
    cdef RowEntry* entries = etas.entries + etas.pending_entries
    entries[0] = RowEntry(step, step, pivot)
    for k in range(work.count):
        column = work.indices[k]
        entries[k + 1] = RowEntry(step, column, work.values[column])
        work.values[column] *= -multiplier
    etas.pending_entries += work.count + 1
    work_list_to_pattern(work)
    return OK


cdef Status clear_row(RowEtaFile* etas, const Factors* factors, int32_t leaving, Work* work) noexcept nogil:
    """Eliminate the leaving row into pending operations and rows. `carry_spike` does the spike's column."""
    cdef Status status = OK
    cdef Scalar entry, multiplier
    cdef bint interchange
    add_row_of_upper(factors, leaving, 1, work)
    cdef int32_t step = bitset_first(&work.pattern, 0)
    while step < factors.size and not status:  # a row of U adds only later steps
        bitset_remove(&work.pattern, step)
        entry, work.values[step] = work.values[step], 0
        multiplier = entry * factors.reciprocal[step]
        interchange = abs1(multiplier) * etas.update_state.threshold > 1
        if interchange:
            multiplier = 1 / multiplier
            status = trade_places(etas, step, entry, multiplier, work)
        if not status and (interchange or abs1(multiplier) > NEGLIGIBLE):
            add_row_of_upper(factors, step, 1 if interchange else -multiplier, work)
            status = add_pending_operation(etas, RowOperation(step, interchange, multiplier))
        step = bitset_first(&work.pattern, step)
    if not work.count:
        work_pattern_to_list(work)
    work_clear(work, 1)
    return status


cdef Status secure_new_rows(const RowEtaFile* etas, Factors* factors, int64_t spike_size) noexcept nogil:
    """Add the pending entries to their columns, and reserve space for the rows and the spike; or do none of it."""
    cdef Area* area = &factors.area
    cdef Line* columns = lines_of(factors, U_COLUMNS)
    cdef int64_t done = 0, row_start = 0
    cdef Status status = OK
    cdef RowEntry entry
    while done < etas.pending_entries and not status:
        entry = etas.entries[done]
        if entry.row == entry.column:
            row_start = done
        else:
            status = (
                area_ensure_capacity(area, U_ROWS, entry.row, done - row_start)
                or area_ensure_capacity(area, U_COLUMNS, entry.column, columns[entry.column].count + 1)
            )
            if not status:
                area_push(area, &columns[entry.column], entry.row, entry.value)
        done += not status
    status = status or area_ensure_gap(area, spike_size)
    while status and done:
        done -= 1
        columns[etas.entries[done].column].count -= etas.entries[done].row != etas.entries[done].column
    return status


cdef void erase_row(Factors* factors, int32_t step) noexcept nogil:
    """Remove a row of U. Each column loses only its first entry in that row, as a second belongs to the new row."""
    cdef Area* area = &factors.area
    cdef Entries row = area_entries(area, U_ROWS, step)
    cdef Line* column
    cdef int32_t k, at, rest
    for k in range(row.count):
        column = &lines_of(factors, U_COLUMNS)[row.index[k]]
        at = column.start
        while area.index[at] != step:
            at += 1
        column.count -= 1
        rest = column.start + column.count - at
        memmove(area.index + at, area.index + at + 1, rest * sizeof(int32_t))
        memmove(area.value + at, area.value + at + 1, rest * sizeof(Scalar))
    lines_of(factors, U_ROWS)[step].count = 0
    factors.appended_entries[1] -= row.count


cdef void store_new_rows(const RowEtaFile* etas, Factors* factors) noexcept nogil:
    """Replace the interchanged rows of U. After `secure_new_rows` this cannot fail."""
    cdef int64_t k
    cdef RowEntry entry
    for k in range(etas.pending_entries):
        entry = etas.entries[k]
        if entry.row == entry.column:
            erase_row(factors, entry.row)
            factors.reciprocal[entry.row] = 1 / entry.value
        else:
            area_push(&factors.area, &lines_of(factors, U_ROWS)[entry.row], entry.column, entry.value)
            factors.appended_entries[1] += 1


cdef Scalar carry_spike(RowEtaFile* etas, const Replacement* change, int32_t target, Work* work) noexcept nogil:
    """Apply the pending operations to the spike. Return the new pivot; the rest stays in the work vector."""
    cdef int32_t k
    for k in range(change.spike.count):
        work.values[change.spike.index[k]] = change.spike.value[k]
        bitset_add(&work.pattern, change.spike.index[k])
    etas.sequences[etas.count] = Sequence(change.step, target, etas.pending_operations)
    run_forward(etas, etas.count, work)
    cdef Scalar pivot = work.values[target]
    work.values[target] = 0
    work_pattern_to_list(work)
    return pivot


cdef void append_spike(Factors* factors, int32_t step, Work* work) noexcept nogil:
    """Store the work vector as the step's column of U. It is packed in the area's gap, where it will stay."""
    cdef Scalar* packed = factors.area.value + factors.area.static_end
    cdef int32_t k
    for k in range(work.count):
        packed[k] = work.values[work.indices[k]]
    factors_append_line(factors, U_COLUMNS, step, entries_of(work.indices, packed, work.count), 1, step)


cdef Status bg_replace(
    UpdateState* update_state, Factors* factors, Work* work, const Replacement* change, int32_t* step
) noexcept nogil:
    cdef RowEtaFile* etas = <RowEtaFile*>update_state
    cdef int64_t at
    cdef Status status = (
        update_transposed_copy(factors, U_ROWS)
        or begin_pending_update(etas)
        or clear_row(etas, factors, change.step, work)
    )
    if status:
        return status
    cdef Scalar pivot = carry_spike(etas, change, factors.size, work)
    status = secure_new_rows(etas, factors, work.count) if is_safe_pivot(pivot) else NEEDS_FACTORIZATION
    if not status:
        store_new_rows(etas, factors)
        for at in range(sequence_start(etas, etas.count), etas.pending_operations):
            update_state.largest_multiplier = max(update_state.largest_multiplier, abs1(etas.operations[at].multiplier))
        step[0] = factors_append_step(factors)
        delete_pivot(factors, change.step)
        factors.reciprocal[step[0]] = 1 / pivot
        append_spike(factors, step[0], work)
        commit_pending_update(etas, change.step, step[0])
    work_clear(work, 1)
    return status


cdef Status bg_add_row(UpdateState* update_state, Factors* factors, Entries row) noexcept nogil:
    cdef RowEtaFile* etas = <RowEtaFile*>update_state
    cdef Status status = begin_pending_update(etas)
    cdef int32_t k, step
    for k in range(row.count):
        status = status or add_pending_operation(etas, RowOperation(row.index[k], False, row.value[k]))
    if not status:
        step = factors_append_step(factors)
        commit_pending_update(etas, step, step)
    return status


cdef Status bg_mark(UpdateState* update_state) noexcept nogil:
    (<RowEtaFile*>update_state).marked_count = (<RowEtaFile*>update_state).count
    return OK


cdef void bg_rewind(UpdateState* update_state) noexcept nogil:
    (<RowEtaFile*>update_state).count = (<RowEtaFile*>update_state).marked_count


cdef void bg_reset(UpdateState* update_state) noexcept nogil:
    (<RowEtaFile*>update_state).count = 0


cdef void bg_visit(UpdateState* update_state, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &(<RowEtaFile*>update_state).operations)
    visit(traversal, &(<RowEtaFile*>update_state).sequences)
    visit(traversal, &(<RowEtaFile*>update_state).entries)


cdef Method BG_METHOD
memset(&BG_METHOD, 0, sizeof(BG_METHOD))
BG_METHOD.state_size, BG_METHOD.changes_upper = sizeof(RowEtaFile), True
BG_METHOD.after_lower, BG_METHOD.reset, BG_METHOD.visit = apply_sequences, bg_reset, bg_visit
BG_METHOD.replace, BG_METHOD.add_row, BG_METHOD.mark, BG_METHOD.rewind = bg_replace, bg_add_row, bg_mark, bg_rewind


cdef const Method* bartels_golub() noexcept nogil:
    return &BG_METHOD
