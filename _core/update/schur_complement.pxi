# The Schur-complement (block LU) update. Each change borders the first matrix B0, whose factors never change:
#
#     [B0 A1]   [L 0] [U S]        R = A2 U^-1 is stored as appended rows of L, and the spikes S = L^-1 A1 as appended
#     [A2 A3] = [R I] [0 C]        columns of U. The dense C = A3 - R S is kept as F C = T, with T upper triangular.
#
# A column is replaced by bordering with the new column, and with a row that forces the old unknown to zero. That row
# is multiplied by its column's magnitude, and the columns of C are divided by theirs, so that C has no units. F is a
# product of eliminations with partial pivoting, or of Givens rotations. Builds on interface.pxd.
#
# J. Bisschop and A. Meeraus, "Matrix augmentation and partitioning in the updating of the basis inverse",
# Mathematical Programming 13 (1977), 241-254.
# P. E. Gill, W. Murray, M. A. Saunders and M. H. Wright, "Sparse matrix methods in optimization", SIAM Journal on
# Scientific and Statistical Computing 5 (1984), 562-589.

cdef enum:
    LIMIT = 100  # the largest order of C, which is dense, so that every solve and update costs its square

# Row i holds row i of F, then row i of T.
ctypedef Scalar Row[2 * LIMIT]

cdef struct Complement:
    UpdateState update_state
    Row* rows
    Row* pending  # the next factorization is made here, so that a failure loses nothing
    Row* marked  # a copy of `rows`, to return to
    int32_t order
    int32_t marked_order


cdef inline Scalar inner(const Scalar* a, const Scalar* b, int32_t count) noexcept nogil:
    """A dot product with two accumulators, so that successive additions do not wait for each other."""
    cdef Scalar even = 0, odd = 0
    cdef int32_t k
    for k in range(count // 2):
        even += a[2 * k] * b[2 * k]
        odd += a[2 * k + 1] * b[2 * k + 1]
    return even + odd + (a[count - 1] * b[count - 1] if count % 2 else 0)


cdef inline void subtract(Scalar* target, Scalar factor, const Scalar* source, int32_t count) noexcept nogil:
    cdef int32_t k
    for k in range(count):
        target[k] -= factor * source[k]


cdef void solve_complement(
    UpdateState* update_state, const Factors* factors, Work* work, bint transposed
) noexcept nogil:
    """Solve with C, or its transpose, on the appended steps of the work vector."""
    cdef Complement* complement = <Complement*>update_state
    cdef Row* rows = complement.rows
    cdef Scalar* x = work.values + factors.order
    cdef Scalar[LIMIT] y
    cdef int32_t n = complement.order, i, listed = work.count
    work.count = 0
    for i in range(listed):
        work.indices[work.count] = work.indices[i]
        work.count += work.indices[i] < factors.order
    if work.count == listed:
        return
    if transposed:
        for i in range(n):
            y[i], x[i] = x[i] / rows[i][LIMIT + i], 0
            subtract(x + i + 1, y[i], &rows[i][LIMIT + i] + 1, n - i - 1)
        for i in range(n):
            subtract(x, -y[i], rows[i], n)
    else:
        for i in range(n):
            y[i] = inner(rows[i], x, n)
        for i in range(n - 1, -1, -1):
            x[i] = (y[i] - inner(&rows[i][LIMIT + i] + 1, x + i + 1, n - i - 1)) / rows[i][LIMIT + i]
    for i in range(n):
        if x[i] != 0:
            work_put(work, factors.order + i, x[i])
    update_state.work += 2 * n * n  # about the flops of F and T together


cdef void clear_entry(UpdateState* update_state, Scalar* upper, Scalar* last, int32_t k, int32_t n) noexcept nogil:
    """Combine row k and the last row, of `n`, so that the latter's entry k of T becomes zero."""
    cdef Scalar a = upper[LIMIT + k], b = last[LIMIT + k]
    cdef double norm
    cdef Scalar keep = 1, take = 0, cross = -b / a, stay = 1
    cdef int32_t part, j
    if update_state.givens:
        norm = hypot(modulus(a), modulus(b))
        keep, take, cross, stay = conjugate(a) / norm, conjugate(b) / norm, -b / norm, a / norm
    elif abs1(b) > abs1(a):
        keep, take, cross, stay = 0, 1, 1, -a / b
    for part in range(2):
        for j in range(part * (LIMIT + k), part * LIMIT + n):
            upper[j], last[j] = keep * upper[j] + take * last[j], cross * upper[j] + stay * last[j]
    last[LIMIT + k] = 0


cdef Status extend(Complement* complement, const Scalar* column, const Scalar* row, Scalar corner) noexcept nogil:
    """Compute, in `pending`, the factors of C with one more row and column."""
    cdef int32_t n = complement.order, i, j
    if reserve(&complement.rows, LIMIT * sizeof(Row)) or reserve(&complement.pending, LIMIT * sizeof(Row)):
        return NO_MEMORY
    cdef Row* pending = complement.pending
    for i in range(n):
        for j in range(n):
            pending[i][j] = complement.rows[i][j]
        for j in range(i, n):
            pending[i][LIMIT + j] = complement.rows[i][LIMIT + j]
        pending[i][n], pending[i][LIMIT + n] = 0, inner(pending[i], column, n)
        pending[n][i], pending[n][LIMIT + i] = 0, row[i]
    pending[n][n], pending[n][LIMIT + n] = 1, corner
    for i in range(n):
        if pending[n][LIMIT + i] != 0:
            clear_entry(&complement.update_state, pending[i], pending[n], i, n + 1)
    complement.update_state.work += 3 * n * n  # the copy, the product with F, and the elimination
    return OK if is_safe_pivot(pending[n][LIMIT + n]) else NEEDS_FACTORIZATION


cdef void spread_appended(const Factors* factors, Entries line, Scalar factor, Scalar* dense) noexcept nogil:
    """Scatter factor times the line's entries in appended steps into a dense vector of C's size."""
    cdef int32_t k
    memset(dense, 0, LIMIT * sizeof(Scalar))
    for k in range(line.count):
        if line.index[k] >= factors.order:
            dense[line.index[k] - factors.order] = factor * line.value[k]


cdef Status border(
    Complement* complement, Factors* factors, Entries column, double magnitude, Entries row, double weight,
    Scalar corner
) noexcept nogil:
    """Add a step whose column is `column` and whose row is weight * row. `corner` is the new entry of C."""
    cdef Scalar[LIMIT] dense_column, dense_row
    spread_appended(factors, column, 1 / magnitude, dense_column)
    spread_appended(factors, row, weight, dense_row)
    cdef Status status = (
        area_ensure_gap(&factors.area, <int64_t>column.count + row.count)
        or extend(complement, dense_column, dense_row, corner / magnitude)
    )
    if status:
        return status
    complement.rows, complement.pending = complement.pending, complement.rows
    complement.order += 1
    complement.update_state.entries = complement.order * (3 * complement.order - 1) // 2  # F, and T off its diagonal
    cdef int32_t step = factors_append_step(factors)
    factors_append_line(factors, L_ROWS, step, row, weight, factors.order)
    factors_append_line(factors, U_COLUMNS, step, column, 1, factors.order)
    factors.reciprocal[step] = 1 / magnitude
    return OK


cdef Status schur_replace(
    UpdateState* update_state, Factors* factors, Work* work, const Replacement* change, int32_t* step
) noexcept nogil:
    """Border with the spike and the row. The new corner of C is minus their product over the steps of B0."""
    cdef double weight = factors.magnitude[change.step]
    cdef Scalar product = 0
    cdef int32_t k
    for k in range(change.row.count):
        if change.row.index[k] < factors.order:
            work.values[change.row.index[k]] = change.row.value[k]
    for k in range(change.spike.count):
        product += work.values[change.spike.index[k]] * change.spike.value[k]
    for k in range(change.row.count):
        work.values[change.row.index[k]] = 0
    step[0] = factors.size
    return border(
        <Complement*>update_state, factors, change.spike, change.magnitude, change.row, weight, -weight * product
    )


cdef Status schur_add_row(UpdateState* update_state, Factors* factors, Entries row) noexcept nogil:
    return border(<Complement*>update_state, factors, entries_of(NULL, NULL, 0), 1, row, 1, 1)


cdef Status schur_mark(UpdateState* update_state) noexcept nogil:
    cdef Complement* complement = <Complement*>update_state
    if reserve(&complement.marked, LIMIT * sizeof(Row)):
        return NO_MEMORY
    complement.marked_order = complement.order
    if complement.order:
        memcpy(complement.marked, complement.rows, complement.order * sizeof(Row))
    return OK


cdef void schur_rewind(UpdateState* update_state) noexcept nogil:
    cdef Complement* complement = <Complement*>update_state
    complement.rows, complement.marked, complement.order = complement.marked, complement.rows, complement.marked_order


cdef void schur_reset(UpdateState* update_state) noexcept nogil:
    (<Complement*>update_state).order = 0


cdef void visit_complement(UpdateState* update_state, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &(<Complement*>update_state).rows)
    visit(traversal, &(<Complement*>update_state).pending)
    visit(traversal, &(<Complement*>update_state).marked)


cdef Method SCHUR_METHOD
memset(&SCHUR_METHOD, 0, sizeof(SCHUR_METHOD))
SCHUR_METHOD.state_size, SCHUR_METHOD.most_steps = sizeof(Complement), LIMIT
SCHUR_METHOD.before_upper, SCHUR_METHOD.reset, SCHUR_METHOD.visit = solve_complement, schur_reset, visit_complement
SCHUR_METHOD.replace, SCHUR_METHOD.add_row = schur_replace, schur_add_row
SCHUR_METHOD.mark, SCHUR_METHOD.rewind = schur_mark, schur_rewind


cdef const Method* schur() noexcept nogil:
    return &SCHUR_METHOD
