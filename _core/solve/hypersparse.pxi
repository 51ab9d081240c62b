# The hypersparse triangular solve, whose cost is that of the nonzeros it meets.
#
# The steps that have received a value are kept in a bit set. The solve takes the first of them in its direction,
# and scatters that step's line, which adds more. As the steps are numbered in the order in which they must be
# taken, no search of the graph is needed, unlike in:
#
# J. A. J. Hall and K. I. M. McKinnon, "Hyper-sparsity in the revised simplex method and how to exploit it",
# Computational Optimization and Applications 32 (2005), 259-283.
#
# A long line sets bits in the same few words again and again, and each write waits for the one before. Once that has
# cost more than a look at every remaining step would, the solve drops the bit set and scans the values instead.

cdef enum:
    SHORT_LINE = 8  # entries; the bit set saves as much in finding a step as it costs for this many

# How far a solve has come.
cdef struct Sweep:
    int32_t step  # the next that may hold a value
    bint scans  # it has dropped the bit set
    int64_t long_entries  # the entries of its lines, less SHORT_LINE for each line


cdef inline void count_lines(TriangularSolver* solver, int64_t steps, Operation entry, int64_t entries) noexcept nogil:
    solver.touched += steps + entries
    charge(&solver.tally, SPARSE_STEP, steps)
    charge(&solver.tally, entry, entries)


cdef inline bint scanning_is_due(int64_t long_entries, Py_ssize_t steps_left) noexcept nogil:
    cdef double steps_per_entry = (weight_of(MARKED_ENTRY) - weight_of(LINE_ENTRY)) / weight_of(SCANNED_STEP)
    return long_entries * <int64_t>(steps_per_entry + 0.5) > steps_left


cdef inline void start_scanning(const Factors* factors, bint forward, Work* work, Sweep* sweep) noexcept nogil:
    bitset_clear(&work.pattern, sweep.step if forward else 0, factors.size - 1 if forward else sweep.step)
    sweep.scans = True


cdef inline void scatter(
    Rhs* x, Rhs factor, const int32_t* index, const Scalar* value, Line line, const BitSet* pattern, const Line* lines
) noexcept nogil:
    cdef Py_ssize_t at, target
    for at in range(line.start, <Py_ssize_t>line.start + line.count):
        target = index[at]
        x[target] = minus(x[target], times(factor, value[at]))
        bitset_add(pattern, target)
        if pattern.depth > 1:
            prefetch(lines + target)


cdef inline bint finish_component(
    Rhs* x, const int file, const Scalar* reciprocal, Rhs limit, Rhs* value
) noexcept nogil:
    """Divide by the pivot, if there is one. Return whether anything above the limit is left, and a copy in `value`.

    The limit is in the units of the rows: before U's division going back, after it going forward.
    """
    value[0] = times(x[0], reciprocal[0]) if file == U_ROWS else x[0]
    if not exceeds(value[0], limit) or (file == U_COLUMNS and reciprocal[0] == 0):
        clear(x)
        return False
    if Rhs is not Scalar:
        value[0] = without_small(value[0], limit)
    if file == U_COLUMNS:
        value[0] = times(value[0], reciprocal[0])
    x[0] = value[0]
    return True


cdef inline void hypersparse_kernel(
    const Factors* factors, const int file, const int depth, Work* work, Rhs limit, Sweep* sweep, int32_t end,
    TriangularSolver* solver,
) noexcept nogil:
    """Inlined for each file and depth, so that the tests on them cost nothing."""
    cdef bint forward = is_forward(file)
    cdef Rhs* x = <Rhs*>work.values
    cdef const Line* lines = lines_of(factors, file)
    cdef const int32_t* index = factors.area.index
    cdef const Scalar* value = factors.area.value
    cdef const Scalar* reciprocal = factors.reciprocal
    cdef int32_t* listed = work.indices + work.count
    cdef BitSet pattern = work.pattern
    cdef Py_ssize_t word = sweep.step >> 6, step, size = factors.size
    cdef uint64_t pending = 0
    cdef int64_t long_entries = sweep.long_entries
    cdef Rhs factor
    cdef Line line
    pattern.depth = depth
    while True:
        # A line seldom adds to the current word. As a branch, that lets the next step start before this one is done.
        if pattern.words[word]:
            pending |= pattern.words[word]
            pattern.words[word] = 0
        if not pending:
            forget_word(&pattern, word)
            word = first_word(&pattern, word) if forward else last_word(&pattern, word)
            if word < 0:
                step = NONE_ABOVE if forward else NONE_BELOW
                break
            if scanning_is_due(long_entries, size - word * 64 if forward else word * 64):
                sweep.step = step = word * 64 if forward else word * 64 + 63
                start_scanning(factors, forward, work, sweep)
                break
            pending, pattern.words[word] = pattern.words[word], 0
        step = word * 64 + (lowest_bit(pending) if forward else highest_bit(pending))
        if step >= end if forward else step < end:
            pattern.words[word] = pending
            break
        pending = pending & (pending - 1) if forward else pending ^ bit(step)
        line = lines[step]
        if finish_component(x + step, file, reciprocal + step, limit, &factor):
            listed[0] = <int32_t>step
            listed += 1
            long_entries += line.count - SHORT_LINE
            scatter(x, factor, index, value, line, &pattern, lines)
    cdef int64_t steps = listed - work.indices - work.count
    count_lines(solver, steps, MARKED_ENTRY, long_entries - sweep.long_entries + SHORT_LINE * steps)
    work.count, sweep.step, sweep.long_entries = work.count + <int32_t>steps, <int32_t>step, long_entries


cdef inline void scan_kernel(
    const Factors* factors, const int file, Work* work, Rhs limit, Sweep* sweep, int32_t end, TriangularSolver* solver
) noexcept nogil:
    cdef bint forward = is_forward(file)
    cdef Rhs* x = <Rhs*>work.values
    cdef int32_t* listed = work.indices + work.count
    cdef Py_ssize_t direction = 1 if forward else -1, step = sweep.step, stop = end if forward else end - 1
    cdef int64_t entries = 0
    cdef Rhs factor
    cdef Entries line
    while True:
        while (stop - step) * direction > 4 and are_zero(x + (step if forward else step - 3), 4):
            step += 4 * direction
        while step != stop and are_zero(x + step, 1):
            step += direction
        if step == stop:
            break
        if finish_component(x + step, file, factors.reciprocal + step, limit, &factor):
            line, listed[0] = area_entries(&factors.area, file, <int32_t>step), <int32_t>step
            listed += 1
            entries += line.count
            subtract_line(x, factor, line.index, line.value, line.count)
        step += direction
    count_lines(solver, listed - work.indices - work.count, LINE_ENTRY, entries)
    charge(&solver.tally, SCANNED_STEP, (stop - sweep.step) * direction)
    work.count, sweep.step = <int32_t>(listed - work.indices), <int32_t>stop


cdef inline void hypersparse_at_depth(
    const Factors* factors, const int file, Work* work, Rhs limit, Sweep* sweep, int32_t end, TriangularSolver* solver
) noexcept nogil:
    cdef int depth = 0 if sweep.scans else work.pattern.depth
    if depth == 1:
        hypersparse_kernel(factors, file, 1, work, limit, sweep, end, solver)
    elif depth == 2:
        hypersparse_kernel(factors, file, 2, work, limit, sweep, end, solver)
    elif depth == 3:
        hypersparse_kernel(factors, file, 3, work, limit, sweep, end, solver)
    if sweep.scans and (sweep.step < end if is_forward(file) else sweep.step >= end):
        scan_kernel(factors, file, work, limit, sweep, end, solver)


cdef inline void hypersparse_any_file(
    const Factors* factors, int file, Work* work, Rhs limit, Sweep* sweep, int32_t end, TriangularSolver* solver
) noexcept nogil:
    if file == L_COLUMNS:
        hypersparse_at_depth(factors, L_COLUMNS, work, limit, sweep, end, solver)
    elif file == L_ROWS:
        hypersparse_at_depth(factors, L_ROWS, work, limit, sweep, end, solver)
    elif file == U_COLUMNS:
        hypersparse_at_depth(factors, U_COLUMNS, work, limit, sweep, end, solver)
    else:
        hypersparse_at_depth(factors, U_ROWS, work, limit, sweep, end, solver)


cdef Avx2 hypersparse_avx2(
    const Factors* factors, int file, Work* work, Rhs limit, Sweep* sweep, int32_t end, TriangularSolver* solver
) noexcept nogil:
    hypersparse_any_file(factors, file, work, limit, sweep, end, solver)


cdef void hypersparse_solve(
    const Factors* factors, int file, Work* work, Rhs limit, Sweep* sweep, int32_t end, TriangularSolver* solver
) noexcept nogil:
    """Take the steps up to `end`, which is excluded going forward, and included going backward.

    List those that keep a value above `limit`.
    """
    if has_avx2():
        hypersparse_avx2(factors, file, work, limit, sweep, end, solver)
    else:
        hypersparse_any_file(factors, file, work, limit, sweep, end, solver)


cdef void scatter_dense_block(
    const Factors* factors, int file, Work* work, Rhs limit, Sweep* sweep, TriangularSolver* solver
) noexcept nogil:
    """Pass on the values of the dense block, which its own solve has made final."""
    cdef bint forward = is_forward(file)
    cdef Rhs* x = <Rhs*>work.values
    cdef const Line* lines = lines_of(factors, file)
    cdef BitSet pattern = work.pattern
    cdef int32_t step, k, first = work.count
    cdef Rhs own_limit
    cdef Line line
    for step in range(factors.dense_start, factors.order):
        bitset_remove(&pattern, step)
        own_limit = times_real(limit, 1 / factors.magnitude[step]) if file == U_COLUMNS else limit
        x[step] = without_small(x[step], own_limit)
        if exceeds(x[step], own_limit):
            work.indices[work.count] = step
            work.count += 1
            sweep.long_entries += lines[step].count - SHORT_LINE
    sweep.step = factors.order - 1 if forward else factors.dense_start
    if scanning_is_due(sweep.long_entries, factors.size - sweep.step if forward else sweep.step):
        start_scanning(factors, forward, work, sweep)
    for k in range(first, work.count):
        step, line = work.indices[k], lines[work.indices[k]]
        count_lines(solver, 1, LINE_ENTRY if sweep.scans else MARKED_ENTRY, line.count)
        if sweep.scans:
            subtract_line(x, x[step], factors.area.index + line.start, factors.area.value + line.start, line.count)
        else:
            scatter(x, x[step], factors.area.index, factors.area.value, line, &pattern, lines)
    if sweep.scans:
        sweep.step += 1 if forward else -1
    else:
        sweep.step = bitset_first(&pattern, sweep.step) if forward else bitset_last(&pattern, sweep.step)
