# The product form update. L and U stay as they are, and
#
#     B = L U E_1 ... E_k,
#
# where E_i is the identity with the leaving column replaced by B^-1 a, for the entering column a. The spike is not
# stored: this eta column is, in the static part of the factors' area. Builds on interface.pxd.
#
# G. B. Dantzig and W. Orchard-Hays, "The product form for the inverse in the simplex method", Mathematical Tables and
# Other Aids to Computation 8 (1954), 64-67.

cdef double CANCELLED = 16 * DBL_EPSILON  # a difference below this fraction of its terms is roundoff, and is dropped

cdef struct Eta:
    Line line
    int32_t step
    Scalar pivot

cdef struct EtaFile:
    UpdateState update_state
    Eta* etas
    int32_t count


cdef void apply_eta(const Eta* eta, const Factors* factors, Work* work) noexcept nogil:
    """Solve with one eta matrix."""
    cdef Scalar* x = work.values
    cdef Scalar factor = x[eta.step] / eta.pivot, change
    cdef int32_t at, step
    x[eta.step] = factor
    for at in range(eta.line.start, eta.line.start + eta.line.count):
        step, change = factors.area.index[at], factor * factors.area.value[at]
        x[step] = 0 if abs1(x[step] - change) < CANCELLED * abs1(change) else x[step] - change
        bitset_add(&work.pattern, step)


cdef void apply_etas(UpdateState* update_state, const Factors* factors, Work* work, bint transposed) noexcept nogil:
    """Solve with E_1 ... E_k, or with its transpose."""
    cdef EtaFile* file = <EtaFile*>update_state
    cdef Scalar* x = work.values
    cdef const Eta* eta
    cdef Scalar total
    cdef int32_t k
    if not file.count:
        return
    work_list_to_pattern(work)
    for k in range(file.count):
        eta = &file.etas[file.count - 1 - k if transposed else k]
        if transposed:
            total = dot(x, factors.area.index + eta.line.start, factors.area.value + eta.line.start, eta.line.count)
            x[eta.step] = (x[eta.step] - total) / eta.pivot
            if total != 0:
                bitset_add(&work.pattern, eta.step)
            update_state.work += ETA_WORK + ETA_DOT_WORK * eta.line.count
        elif x[eta.step] != 0:
            apply_eta(eta, factors, work)
            update_state.work += ETA_WORK + ETA_SCATTER_WORK * eta.line.count
    update_state.work += ETA_TEST_WORK * file.count
    work_pattern_to_list(work)


cdef Status pf_replace(
    UpdateState* update_state, Factors* factors, Work* work, const Replacement* change, int32_t* step
) noexcept nogil:
    cdef EtaFile* file = <EtaFile*>update_state
    cdef int32_t k, count = 0
    cdef Status status = (
        reserve_ahead(&file.etas, (file.count + 1) * sizeof(Eta))
        or area_ensure_gap(&factors.area, change.solution.count)
    )
    if status:
        return status
    cdef Eta* eta = &file.etas[file.count]
    eta.step, eta.pivot = change.step, change.pivot
    for k in range(change.solution.count):
        if change.solution.index[k] == change.step:
            eta.pivot = change.solution.value[k]
            continue
        factors.area.index[factors.area.static_end + count] = change.solution.index[k]
        factors.area.value[factors.area.static_end + count] = change.solution.value[k]
        count += 1
    area_add_static(&factors.area, &eta.line, count)
    file.count += 1
    update_state.entries += count + 1
    step[0] = change.step
    return OK


cdef void pf_reset(UpdateState* update_state) noexcept nogil:
    (<EtaFile*>update_state).count = 0


cdef void visit_etas(UpdateState* update_state, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &(<EtaFile*>update_state).etas)


cdef Method PF_METHOD
memset(&PF_METHOD, 0, sizeof(PF_METHOD))
PF_METHOD.state_size, PF_METHOD.wants_solution = sizeof(EtaFile), True
PF_METHOD.after_upper, PF_METHOD.reset, PF_METHOD.visit = apply_etas, pf_reset, visit_etas
PF_METHOD.replace, PF_METHOD.add_row = pf_replace, add_row_to_lower


cdef const Method* product_form() noexcept nogil:
    return &PF_METHOD
