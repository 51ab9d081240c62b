# The Forrest-Tomlin update. The spike is stored as a new last column of U, and the row eta as a new last row of L.
#
# Let t be the step of the leaving column, and z = U^-T e_t. The combination u_tt z^T of the rows of U is zero except
# in column t. It replaces row t and moves last, so L gains the row -u_tt z, and the new pivot is u_tt z . spike. Step
# t is only marked as deleted: no stored entry moves. Nothing bounds the multipliers, so engine/replace_column.pxi
# checks each new pivot. Builds on interface.pxd.
#
# J. J. H. Forrest and J. A. Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product form
# simplex method", Mathematical Programming 2 (1972), 263-278.


cdef Status ft_replace(
    UpdateState* update_state, Factors* factors, Work* work, const Replacement* change, int32_t* step
) noexcept nogil:
    cdef Scalar old_reciprocal = factors.reciprocal[change.step], reciprocal = old_reciprocal / change.pivot
    cdef int32_t k
    cdef double largest = 0
    if not is_safe_pivot(reciprocal):
        return NEEDS_FACTORIZATION
    cdef Status status = area_ensure_gap(&factors.area, <int64_t>change.spike.count + change.row.count)
    if status:
        return status
    step[0] = factors_append_step(factors)
    factors_append_line(factors, L_ROWS, step[0], change.row, -1 / old_reciprocal, step[0])
    delete_pivot(factors, change.step)
    factors.reciprocal[step[0]] = reciprocal
    factors_append_line(factors, U_COLUMNS, step[0], change.spike, 1, step[0])
    for k in range(change.row.count):
        largest = max(largest, abs1(change.row.value[k]))
    update_state.largest_multiplier = max(update_state.largest_multiplier, largest / abs1(old_reciprocal))
    return OK


cdef Method FT_METHOD
memset(&FT_METHOD, 0, sizeof(FT_METHOD))
FT_METHOD.state_size = sizeof(UpdateState)
FT_METHOD.replace, FT_METHOD.add_row = ft_replace, add_row_to_lower


cdef const Method* forrest_tomlin() noexcept nogil:
    return &FT_METHOD
