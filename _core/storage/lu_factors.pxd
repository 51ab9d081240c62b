# The factors L and U and their permutations. With R and C the diagonal scales (the identity unless `scaled`),
#
#     (R B C)[row_of_step, position_of_step] = L U
#
# for a fresh factorization. Step k is the k-th pivot, and a position is a column number of B. L is unit lower
# triangular, and U has the diagonal 1 / reciprocal. The steps fall into three ranges:
#
#     0               dense_start     order                 size
#     | sparse pivots | dense block   | appended by updates |
#
# Each triangle is stored twice, by columns and by rows, without its diagonal: four files in one sparse vector area.
# The exception is the dense trailing submatrix, which is stored only in `dense_block`, as LAPACK leaves it.
#
# The multifrontal method leaves Supernodes instead, which serve every solve for a dense result. The four files are
# then derived: `factors_need_lines` makes them when a hypersparse solve or an update first needs them.
#
# An update appends a step with a row of L and a column of U. `update_transposed_copy` adds these entries to the other
# two files later, and only if hypersparse solves need them. An update deletes a pivot by setting its reciprocal to 0;
# solves then ignore its row and column of U. A step may be auxiliary: if its row is AUXILIARY, its right-hand side is
# 0, and if its position is, it is left out of the solution.

# Each file also names the triangular solve that scatters its lines: in order, those with L, L^T, U and U^T.
# File f ^ 1 is the transpose of file f.
cdef enum:
    L_COLUMNS = 0
    L_ROWS = 1
    U_COLUMNS = 2
    U_ROWS = 3
    AUXILIARY = -1

cdef struct Factors:
    Area area
    Supernodes supernodes
    Version expanded  # whose supernodes the area holds
    Version version  # counts the factorizations; updates only add to one
    Version layout  # counts those that have changed the pattern or the pivot order too
    int32_t order
    int32_t dense_start
    int32_t size
    int32_t capacity
    int32_t transposed_end[2]  # by triangle: appended steps before this one are in both files
    Scalar* dense_block
    Scalar* reciprocal
    double* magnitude  # of the largest entry of the step's column in R B C
    int32_t* step_of_row
    int32_t* step_of_position
    int32_t* row_of_step
    int32_t* position_of_step
    int32_t* deleted  # steps, in the order of their deletion
    int32_t deleted_count
    bint scaled
    double* row_scale  # by step
    double* column_scale
    double row_units  # the logarithm of the spread that automatic scaling has found in the units of the rows
    bint upper_changes  # the update method rewrites lines of U
    int64_t base_entries[2]  # by triangle, off the diagonal and outside the dense block
    int64_t appended_entries[2]

# The state to which `factors_rewind` returns, after steps were appended and nothing was deleted.
cdef struct FactorsMark:
    int32_t size
    int32_t static_end
    int64_t appended_entries[2]

cdef void factors_visit(Factors* factors, BufferTraversal* traversal) noexcept nogil
cdef Status factors_reserve_steps(Factors* factors, int32_t capacity, bint scaled) noexcept nogil
cdef void factors_begin(Factors* factors, int32_t order) noexcept nogil
cdef void factors_take_supernodes(Factors* factors, Supernodes* supernodes) noexcept nogil
cdef Status expand_supernodes(Factors* factors) noexcept nogil
cdef int32_t factors_append_step(Factors* factors) noexcept nogil
cdef void factors_append_line(
    Factors* factors, int file, int32_t step, Entries line, Scalar factor, int32_t below
) noexcept nogil
cdef FactorsMark factors_mark(const Factors* factors) noexcept nogil
cdef void factors_rewind(Factors* factors, FactorsMark mark) noexcept nogil
cdef Status update_transposed_copy(Factors* factors, int file) noexcept nogil
cdef int64_t factors_entries(const Factors* factors) noexcept nogil


cdef inline int triangle_of(int file) noexcept nogil:
    """0 for L and 1 for U."""
    return file >> 1


cdef inline bint is_forward(int file) noexcept nogil:
    """Whether the file's lines point to later steps, so that its solve is a forward substitution."""
    return file == L_COLUMNS or file == U_ROWS


cdef inline void delete_pivot(Factors* factors, int32_t step) noexcept nogil:
    factors.reciprocal[step], factors.deleted[factors.deleted_count] = 0, step
    factors.deleted_count += 1


cdef inline Line* lines_of(const Factors* factors, int file) noexcept nogil:
    return factors.area.lines[file]


cdef inline bint has_lines(const Factors* factors) noexcept nogil:
    return not factors.supernodes.order or factors.expanded == factors.version


cdef inline Status factors_need_lines(Factors* factors) noexcept nogil:
    return OK if has_lines(factors) else expand_supernodes(factors)
