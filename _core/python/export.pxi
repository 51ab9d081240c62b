# The state of the engine as Python objects: statistics, the basis, the matrices and the factors.
#
# Everything returned is a copy. The caller holds the lock of lock.pxi.


cdef dict CAUSE_NAMES = dict(requested=REQUESTED, cost=COST, count=COUNT, accuracy=ACCURACY, capacity=CAPACITY)
cdef tuple ORDERING_NAMES = ("auto", "markowitz", "minimum-degree", "natural", "nested-dissection", "given")


cdef dict report_stats(Engine* engine):
    causes = {name: engine.counters.factorizations[<int>cause] for name, cause in CAUSE_NAMES.items()}
    return {
        "factorizations": sum(causes.values()),
        "causes": causes,
        "updates": engine.counters.total_updates,
        "solves": engine.counters.solves,
        "refinements": engine.counters.refinements,
        "entries_touched": engine.solver.touched,
        "factorization_work": engine.counters.factorization_work,
        "fill": max(engine.calls.entries(engine), 1) / <double>max(engine.counters.input_entries, 1),
        "pivot_growth": engine.counters.growth,
        "largest_multiplier": engine.update_state.largest_multiplier,
        "pivoting": ("partial", "rook", "complete", "diagonal-first")[<int>engine.counters.pivoting],
        "pivot_threshold": engine.counters.threshold,
        "ordering": ORDERING_NAMES[<int>engine.counters.ordering],
        "fronts": engine.counters.fronts,
        "delayed_pivots": engine.counters.delayed_pivots,
        "reused_pivots": engine.counters.reused_pivots,
        "dense_tail": engine.factors.order - engine.factors.dense_start,
        "blocks": engine.blocks.order.blocks if engine.options.block_triangular else 1,
        "scaled": engine.factors.scaled,
        "memory": engine.calls.memory(engine),
    }


cdef int restore_counters(Engine* engine, dict counters) except -1:
    for name, cause in CAUSE_NAMES.items():
        engine.counters.factorizations[<int>cause] = counters["causes"][name]
    engine.counters.total_updates, engine.counters.solves = counters["updates"], counters["solves"]
    engine.counters.refinements, engine.solver.touched = counters["refinements"], counters["entries_touched"]
    return 0


cdef object report_basis(const Engine* engine):
    basis = np.empty(order_of(engine), INTP)
    cdef Py_ssize_t* columns = <Py_ssize_t*>borrow_new(basis)
    cdef int32_t position
    for position in range(order_of(engine)):
        columns[position] = basis_column(engine, position)
    return basis


cdef object report_given_order(const Engine* engine):
    if engine.options.ordering != GIVEN_ORDER:
        return None
    added = np.arange(engine.given_count, order_of(engine), dtype=np.int32)
    return np.concatenate([copy_out(engine.given_order, engine.given_count, np.int32), added])


cdef list report_repairs(const Engine* engine):
    return [(engine.repairs[k].position, engine.repairs[k].row) for k in range(engine.repair_count)]


cdef tuple export_with_roundoff(const Calls* calls, const Matrix* plain):
    roundoff = export_matrix(calls, plain, ROUNDOFF) if has_roundoff(plain) else None
    return export_matrix(calls, plain), roundoff, plain.cancellation


cdef tuple report_matrix(const Engine* engine):
    """Return B, its ROUNDOFF file or None, and its `cancellation`. Stored terms are summed in a copy."""
    cdef Matrix plain
    if is_plain(&engine.matrix):
        return export_with_roundoff(engine.calls, &engine.matrix)
    cdef Status status = engine.calls.matrix_sum_terms(&engine.matrix, &plain, poll_signals)
    try:
        if status:
            raise_status(status, "the matrix")
        return export_with_roundoff(engine.calls, &plain)
    finally:
        matrix_release(&plain)


cdef dict report_events(const Engine* engine):
    """Counts by which the tests see that they have reached a path."""
    return {
        "sliced_triangles": sum([engine.solver.slices[file].renewals for file in range(FILES)]),
        "sliced_matrices": engine.refinement.sliced[0].renewals + engine.refinement.sliced[1].renewals,
        "row_copies": engine.matrix.by_rows.renewals + engine.constraints.by_rows.renewals,
        "stored_terms": engine.counters.stored_terms,
        "tested_changes": engine.counters.tested_changes,
        "probed_changes": engine.counters.probed_changes,
        "scanned_steps": engine.solver.tally.counts[<int>SCANNED_STEP],
    }


cdef dict report_tally(const Engine* engine):
    """The solves, updates and eliminations so far, by the Operations of the cost model."""
    cdef Tally tally = engine.solver.tally
    add_tally(&tally, &engine.counters.factorizing)
    weights = [weight_of(<Operation>operation) for operation in range(<int>OPERATIONS)]
    return {"work": tally.work, "counts": tally.counts, "weights": weights}


cdef tuple export_triangle(const Engine* engine, int file):
    """Return L_COLUMNS or U_ROWS as (values, (rows, columns)), numbered in the pivot order."""
    cdef int64_t count = engine.factors.base_entries[triangle_of(file)]
    others, steps, values = np.empty(count, INT32), np.empty(count, INT32), np.empty(count, DTYPES[engine.calls.parts])
    cdef int64_t at = engine.calls.copy_triangle(
        &engine.factors, file, <int32_t*>borrow_new(others), <int32_t*>borrow_new(steps), <double*>borrow_new(values)
    )
    return values[:at], (others[:at], steps[:at]) if file == L_COLUMNS else (steps[:at], others[:at])


cdef dict report_factors(const Engine* engine):
    """Return the parts of L U, or None if there are updates or blocks, which those parts would not describe."""
    cdef const Factors* factors = &engine.factors
    cdef Py_ssize_t order = factors.order, dense_order = order - factors.dense_start
    if engine.updates or engine.options.block_triangular:
        return None
    dense_block = copy_out(factors.dense_block, dense_order * dense_order, DTYPES[engine.calls.parts])
    return {
        "lower": export_triangle(engine, L_COLUMNS),
        "upper": export_triangle(engine, U_ROWS),
        "tail": dense_block.reshape(dense_order, dense_order).T,
        "pivots": 1 / copy_out(factors.reciprocal, order, DTYPES[engine.calls.parts]),
        "rows": copy_out(factors.row_of_step, order, np.int32),
        "columns": copy_out(factors.position_of_step, order, np.int32),
        "row_scale": copy_out(factors.row_scale, order, np.float64) if factors.scaled else np.ones(order),
        "column_scale": copy_out(factors.column_scale, order, np.float64) if factors.scaled else np.ones(order),
    }


cdef object read_part(Engine* engine, str name):
    cdef const char* fault
    if name == "nnz":
        return engine.calls.entries(engine)
    if name == "updates":
        return engine.updates
    if name == "should_refactorize":
        return engine.calls.advised_cause(engine) != CAUSES
    if name == "options":
        return engine.options
    if name == "given_order":
        return report_given_order(engine)
    if name == "stats":
        return report_stats(engine)
    if name == "basis":
        return report_basis(engine)
    if name == "repairs":
        return report_repairs(engine)
    if name == "matrix":
        return report_matrix(engine)[0]
    if name == "matrix_with_roundoff":
        return report_matrix(engine)
    if name == "pool":  # This is A, under the key that pickles store it by.
        return export_matrix(engine.calls, &engine.constraints) if engine.has_constraints else None
    if name == "constraint_width":
        return engine.constraints.columns if engine.has_constraints else None
    if name == "factors":
        return report_factors(engine)
    if name == "events":
        return report_events(engine)
    if name == "tally":
        return report_tally(engine)
    if name == "area_events":
        return engine.factors.area.moves, engine.factors.area.compactions, engine.factors.area.growths
    if name == "broken_invariant":
        fault = engine.calls.broken_invariant(engine)
        return fault.decode() if fault else None
    raise KeyError(name)
