# Screening a bordering change without its two whole solves.
#
# The update itself needs only r U^-1 and the spike L^-1 a, which are sparse even where x = B^-1 a and y = B^-T r are
# full, as in any connected network. Those two serve only the screen of singularity.pxi, through their norms. With
# random vectors g and h, and e the border's own step,
#
#     y . g = (L^-1 g) . e,        x . h = (U^-T h) . spike
#
# estimate the norms, as in factor/roundoff_pivots.pxi. Under Forrest-Tomlin a border only appends to L and U, so the
# two solves with g and h go on from where they were. Any other change makes them useless. They are made once a run of
# borders has spent as much on whole solves as they cost. A change that they cannot clear gets the whole solves.

cdef inline bint has_border_probes(Engine* engine) noexcept nogil:
    cdef BorderProbes* probes = &engine.border_probes
    if probes.version != state_version(engine):
        probes.version, probes.steps, probes.spent = state_version(engine), 0, 0
    return probes.steps > 0


cdef inline TwoScalars probe_input(Engine* engine, int file, int32_t step) noexcept nogil:
    """A component of g, or of h, which is in the units of the columns."""
    cdef double unit = engine.factors.magnitude[step] if file == U_ROWS else 1
    return times_real(random_two(&engine.border_probes.random_state), unit)


cdef void solve_for_probe(Engine* engine, int file, TwoScalars* result) noexcept nogil:
    cdef TwoScalars* x = <TwoScalars*>engine.work.values
    cdef int32_t step, size = engine.factors.size
    for step in range(size):
        x[step] = probe_input(engine, file, step)
    engine.work.count, engine.work.dense_size = size, size
    solve_triangle(&engine.solver, &engine.factors, file, &engine.work, two_of(0, 0), SPARSE)  # no slices are forced
    memcpy(result, x, size * sizeof(TwoScalars))
    work_clear(&engine.work, 2)


cdef bint prepare_border_probes(Engine* engine) noexcept nogil:
    """Before a border is added: whether there are probes, with room for its steps."""
    cdef BorderProbes* probes = &engine.border_probes
    cdef const Factors* factors = &engine.factors
    cdef size_t size = factors.capacity * sizeof(TwoScalars)
    cdef bint are_there = has_border_probes(engine)
    cdef double price = 2 * weight_of(APPENDED_LINE) * factors.size + weight_of(LINE_ENTRY) * factors_entries(factors)
    cdef bint are_due = takes_pairs(engine) and probes.spent > price
    if not (are_there or are_due) or reserve(&probes.lower, size) or reserve(&probes.upper, size):
        probes.steps = 0
        return False
    if are_due:
        solve_for_probe(engine, L_COLUMNS, probes.lower)
        solve_for_probe(engine, U_ROWS, probes.upper)
        probes.steps, probes.spent, probes.outgrown = factors.size, 0, 1
    return True


cdef void extend_border_probes(Engine* engine) noexcept nogil:
    """Go on with both solves, over the steps from `steps` on. Those count only once the change has been accepted."""
    cdef BorderProbes* probes = &engine.border_probes
    cdef const Factors* factors = &engine.factors
    cdef Entries row, column
    cdef int32_t step
    for step in range(probes.steps, factors.size):
        row, column = area_entries(&factors.area, L_ROWS, step), area_entries(&factors.area, U_COLUMNS, step)
        probes.lower[step] = minus(
            probe_input(engine, L_COLUMNS, step), dot(probes.lower, row.index, row.value, row.count)
        )
        probes.upper[step] = times(
            minus(probe_input(engine, U_ROWS, step), dot(probes.upper, column.index, column.value, column.count)),
            factors.reciprocal[step],
        )
        charge(&engine.solver.tally, LINE_ENTRY, <int64_t>row.count + column.count)


cdef bint clear_by_probes(Engine* engine, Range sizes) noexcept nogil:
    """Fill the cache for the scattered column to replace the last step. Return whether it passes the screen."""
    cdef BorderProbes* probes = &engine.border_probes
    cdef const Packed* old = &engine.old_magnitudes
    cdef SolveCache* cache = solve_cache(engine)
    cdef int32_t k, border = engine.factors.size - 1
    cdef double growth = 1
    for k in range(old.count):
        growth = max(growth, engine.factors.magnitude[old.index[k]] / real_part(old.value[k]))
    probes.outgrown *= growth
    extend_border_probes(engine)
    forward_to_spike(engine, drop_tolerance_for(engine, sizes), PREDICTED)
    work_pack(&engine.work, 1, &cache.spike)
    cache_pivot(engine, NOTHING, sizes.largest, border, 1)
    work_clear(&engine.work, 1)
    cache.row.count = 0
    packed_push(&cache.row, border, 1)
    cdef TwoScalars product = dot(probes.upper, cache.spike.index, cache.spike.value, cache.spike.count)
    cache.inverse_row_size = size_of_two(probes.lower[border]) + 1
    cache.solution_size = probes.outgrown * size_of_two(product)
    return not is_suspicious_change(
        engine, abs1(cache.pivot), cache.inverse_row_size, cache.solution_size + cache.magnitude
    )


cdef void keep_border_probes(Engine* engine) noexcept nogil:
    """After a border has been accepted, let the probes and the count of the run follow it."""
    cdef BorderProbes* probes = &engine.border_probes
    if probes.steps:
        extend_border_probes(engine)
        probes.steps = engine.factors.size
    probes.version = state_version(engine)
