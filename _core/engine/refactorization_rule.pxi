# When to refactorize instead of updating. Every change of B asks `due_cause` first.
#
#     CAPACITY    the update method, or the index type, cannot take another step
#     COUNT       the caller has set `max_updates`, and it is reached
#     COST        the updates have cost the solves more than a factorization would, or have grown too large
#     ACCURACY    an update was tried, and `check_new_pivot` (replace_column.pxi) or the method rejected it;
#                 or a checked solve missed its bound (refinement.pxi)
#     REQUESTED   the caller asked (load_matrix.pxi)
#
# Updates add work to each solve at a roughly steady rate. The average work per pivot is then least if the factors are
# renewed once the added work sums to that of a factorization. Work is counted, not timed, so the decision is
# reproducible. Builds on state.pxd; refactorize.pxi does the factorization.

# Updates may cause this multiple of a factorization's work before the next one. Near the optimum the time hardly
# changes, and younger factors are more accurate.
cdef double PAYBACK = 0.8

cdef enum:
    # Two limits bound the memory of a caller who updates often and solves little. The first is on the entries that
    # updates add, as a multiple of those of fresh factors; the second on appended steps, as a fraction of the order.
    # Each has an allowance, so that a small matrix is not refactorized every few updates.
    MOST_FILL_MULTIPLE = 3
    FREE_UPDATE_ENTRIES = 5000
    APPENDED_STEPS_DIVISOR = 4
    FREE_APPENDED_STEPS = 200
    # Each row added in place costs a solve, so one factorization is cheaper for a batch of more than
    # FREE_NEW_ROWS + order / NEW_ROWS_DIVISOR rows.
    FREE_NEW_ROWS = 50
    NEW_ROWS_DIVISOR = 50


cdef Cause advised_cause(const Engine* engine) noexcept nogil:
    """Why the factorization should be renewed, or CAUSES if it need not be."""
    cdef const Factors* factors = &engine.factors
    if engine.options.max_updates >= 0:
        return COUNT if engine.updates >= engine.options.max_updates else CAUSES
    cdef int64_t price = (
        engine.counters.fresh_work + engine.solver.slicing_work + TERM_ENTRY_WORK * engine.matrix.term_entries
    )
    cdef int64_t added = factors.appended_entries[0] + factors.appended_entries[1] + engine.update_state.entries
    if engine.updates and (
        engine.solver.overhead > PAYBACK * price
        or added > MOST_FILL_MULTIPLE * engine.counters.fresh_entries + engine.matrix.term_entries + FREE_UPDATE_ENTRIES
        or factors.size - factors.order > factors.order // APPENDED_STEPS_DIVISOR + FREE_APPENDED_STEPS
    ):
        return COST
    return CAUSES


cdef Cause due_cause(const Engine* engine, int64_t new_steps) noexcept nogil:
    """Why a change that needs that many steps has to refactorize instead of updating, or CAUSES."""
    cdef int64_t size = engine.factors.size + new_steps
    if size > MAX_ORDER or 0 < engine.method.most_steps < size - engine.factors.order:
        return CAPACITY
    return advised_cause(engine) if engine.options.auto_refactorize else CAUSES


cdef Cause due_cause_for_rows(const Engine* engine, int32_t rows) noexcept nogil:
    """`due_cause` for a batch of new rows of A."""
    cdef Cause cause = due_cause(engine, rows)
    cdef bint large_batch = rows > FREE_NEW_ROWS + order_of(engine) // NEW_ROWS_DIVISOR
    return COST if cause == CAUSES and engine.options.auto_refactorize and large_batch else cause


cdef inline Cause cause_to_record(Cause due) noexcept nogil:
    """If a change is factorized although nothing was due, then its update was tried and rejected."""
    return ACCURACY if due == CAUSES else due


# New values are first tried with the previous pivots. A Markowitz order suits the values that it was found for, so
# from time to time a search shows whether there is a better one by now.
cdef double SEARCH_GAIN = 1.1  # a search that does not lower the fill by this factor was in vain
# Previous pivots may give this multiple of the least fill that a search has found. It has to allow for entries that
# were zero, or cancelled, in that search.
cdef double FILL_ALLOWANCE = 1.25
cdef enum:
    FEWEST_REUSES = 8  # in a row. The limit doubles whenever it is reached and the search finds nothing better.
    PAUSE_AFTER_FAILURE = 16  # values that have spoiled the pivots once will probably do so again
    MOST_REUSES = 64  # a search costs as much as about eight reuses


cdef inline bint may_reuse_pivots(const Engine* engine) noexcept nogil:
    return not engine.reuse.pause and (engine.counters.ordering != MARKOWITZ or engine.reuse.count < engine.reuse.limit)


cdef void note_pivot_search(Engine* engine, Cause cause) noexcept nogil:
    cdef PivotReuse* reuse = &engine.reuse
    cdef int64_t entries = engine.counters.fresh_entries
    if reuse.input_entries != engine.counters.input_entries or cause != REQUESTED:
        reuse.input_entries, reuse.least_entries = engine.counters.input_entries, INT64_MAX
    cdef bint in_vain = reuse.count >= reuse.limit > 0 and SEARCH_GAIN * entries > reuse.least_entries
    reuse.limit = min(2 * reuse.limit, <int>MOST_REUSES) if in_vain else <int>FEWEST_REUSES
    reuse.count, reuse.least_entries = 0, min(reuse.least_entries, entries)
