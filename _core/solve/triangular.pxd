# One triangular solve with the Factors, by whichever of two methods suits its result:
#
#     hypersparse.pxi    visits only the steps that get a nonzero
#     dense_result.pxi   visits all steps, at a far lower cost for each
#
# The number of nonzeros in the result is predicted from earlier solves with inputs of about the same count.

cdef enum:
    FEW_NONZEROS = 8  # a result with fewer is always found by a hypersparse solve, however small the matrix

cdef enum Strategy:
    PREDICTED
    SPARSE
    DENSE

cdef struct TriangularSolver:
    Slices slices[4]  # by the file that names the solve
    SourceRow* slicing_space
    Scalar* dense_buffer
    # The running mean of the result's count, by file, number of right-hand sides, and bit length of the input's count.
    float expected[4][2][32]
    # By triangle: a hypersparse forward solve has run since the last update, and needs the updates in both files.
    bint wants_transposed_copy[2]
    int64_t touched  # entries of the factors read
    Tally tally
    int64_t overhead  # the part of the work that a fresh factorization would not have needed
    int64_t slicing_work  # since the last factorization; it is part of the price of the next one

cdef void solver_visit(TriangularSolver* solver, BufferTraversal* traversal) noexcept nogil
cdef Status solver_reserve(TriangularSolver* solver, int32_t dense_order) noexcept nogil
cdef void solve_lanes(TriangularSolver* solver, const Factors* factors, int file, Octet* x) noexcept nogil
cdef void solve_by_strategy(
    TriangularSolver* solver, Factors* factors, int file, Work* work, Rhs limit, Strategy strategy
) noexcept nogil


cdef inline double sparse_work(const Factors* factors, int file, double count) noexcept nogil:
    """A hypersparse solve pays for its nonzeros, and for their share of the entries."""
    cdef double entries_per_step = factors.base_entries[triangle_of(file)] / <double>factors.size
    return (count - FEW_NONZEROS) * (weight_of(SPARSE_STEP) + weight_of(MARKED_ENTRY) * entries_per_step)


cdef inline bint dense_is_cheaper(const Factors* factors, int file, int nrhs, double count) noexcept nogil:
    """For a result with that many nonzeros."""
    return count > FEW_NONZEROS and sparse_work(factors, file, count) > (
        (weight_of(DENSE_STEP) + nrhs * weight_of(GATHERED_STEP)) * factors.size
        + weight_of(SLICED_ENTRY) * factors.base_entries[triangle_of(file)]
    )


cdef inline bint passes_through(const Factors* factors, int file, int32_t step) noexcept nogil:
    """Whether a value in that step reaches no other."""
    return (
        step < factors.dense_start
        and has_lines(factors)
        and not lines_of(factors, file)[step].count
        and (file < U_COLUMNS or factors.reciprocal[step] != 0)
        and (not is_forward(file) or factors.transposed_end[triangle_of(file)] == factors.size)
    )


cdef inline void solve_triangle(
    TriangularSolver* solver, Factors* factors, int file, Work* work, Rhs limit, Strategy strategy
) noexcept nogil:
    """Values up to `limit`, in the units of the rows, are dropped as roundoff."""
    cdef Rhs* x = <Rhs*>work.values
    if work.count != 1 or work.dense_size or not passes_through(factors, file, work.indices[0]):
        solve_by_strategy(solver, factors, file, work, limit, strategy)
        return
    if file >= U_COLUMNS:
        x[work.indices[0]] = times(x[work.indices[0]], factors.reciprocal[work.indices[0]])
    if is_forward(file):
        solver.wants_transposed_copy[triangle_of(file)] = True
    solver.touched += 1
