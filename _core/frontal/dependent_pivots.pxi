# Confirming that pivots which have failed the test of singularity show a singular matrix, and not just poor factors.
#
# Suppose that they are the last ones of their roots, and that all others have passed. The others then form a regular
# submatrix, and B has its rank if the Schur complement S of that submatrix vanishes. Entry (i, j) of S is y_i^T B x_j,
# where x_j and y_i are the null vectors that the factors give. Computed from B itself, it carries their errors only to
# second order. So it is judged as a change is (engine/singularity.pxi): against eps |y|^T |B| |x|, in any units.
#
# Different roots share no entry of that sum, so one pair of vectors serves them all.

cdef enum:
    MOST_NULL_VECTORS = 8  # for one root. The cost grows with their square, and a rigid body has six.

cdef struct NullVectors:
    double* right  # by step, one vector after the other
    double* left
    Pair* sums  # by front: an entry of S, and the sum of its terms' magnitudes
    int32_t* root  # by position
    int32_t* step_of[2]  # rows and positions
    int count


cdef int count_null_vectors(const FrontalLU* factors, const char* failed) noexcept nogil:
    """The most failed pivots in one root, or 0 if a failed pivot is large or has changed one that passed."""
    cdef const Supernodes* s = &factors.supernodes
    cdef int32_t step, later
    cdef int count = 0
    for step in range(s.order):
        if failed[step]:
            later = s.end[step] - step - 1
            if s.lines[0][step].count != later or s.lines[1][step].count != later or (later and not failed[step + 1]):
                return 0
            if not fabs(factors.pivot[step]) <= SMALL_PIVOT_RATIO * factors.magnitude[step]:
                return 0
            count = max(count, later + 1)
    return count


cdef void solve_for_null_vector(
    const FrontalLU* factors, const char* failed, int triangle, int number, double* x
) noexcept nogil:
    """Each root's failed pivot of that number, from its end, gets a 1, and the other failed ones a 0."""
    cdef const Supernodes* s = &factors.supernodes
    cdef Entries line
    cdef int32_t step
    for step in range(s.order - 1, -1, -1):
        line = supernode_line(s, triangle, step)
        if failed[step]:
            x[step] = line.count == number
        else:
            x[step] = -dot(x, line.index, line.value, line.count)
            x[step] /= factors.pivot[step] if triangle else 1


cdef bint complement_entry_vanishes(
    const StaticLU* lu, int32_t fronts, NullVectors* vectors, const double* y, const double* x, double level
) noexcept nogil:
    cdef int32_t position, at, k
    cdef double term
    cdef Pair total
    memset(vectors.sums, 0, fronts * sizeof(Pair))
    for position in range(lu.order):
        total = pair_of(0, 0)
        for at in range(lu.input.start[position], lu.input.start[position + 1]):
            term = y[vectors.step_of[0][lu.input.index[at]]] * lu.values[lu.destination[at]]
            total = pair_add(total, pair_of(term, fabs(term)))
        term, k = x[vectors.step_of[1][position]], vectors.root[position]
        vectors.sums[k] = pair_add(vectors.sums[k], pair_multiply(total, pair_of(term, fabs(term))))
    for k in range(fronts):
        if not fabs(pair_first(vectors.sums[k])) <= level * pair_second(vectors.sums[k]) < INFINITY:
            return False
    return True


cdef size_t lay_out_null_vectors(NullVectors* vectors, size_t order, int32_t fronts, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    vectors.right = <double*>bump_allocate(&parts, vectors.count * order * sizeof(double))
    vectors.left = <double*>bump_allocate(&parts, vectors.count * order * sizeof(double))
    vectors.sums = <Pair*>bump_allocate(&parts, fronts * sizeof(Pair))
    vectors.root = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    vectors.step_of[0] = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    vectors.step_of[1] = <int32_t*>bump_allocate(&parts, order * sizeof(int32_t))
    return parts.used


cdef void find_roots(const StaticLU* lu, const AssemblyTree* tree, int32_t* root_of_position) noexcept nogil:
    cdef int32_t number, step, root, parent
    for number in range(tree.count - 1, -1, -1):
        parent = tree.fronts[number].parent
        root = number if parent == NO_FRONT else root_of_position[lu.position_of_step[tree.fronts[parent].first_step]]
        for step in range(tree.fronts[number].first_step, tree.fronts[number + 1].first_step):
            root_of_position[lu.position_of_step[step]] = root


cdef Status confirm_dependent_pivots(
    const StaticLU* lu, const AssemblyTree* tree, const FrontalLU* factors, const char* failed, double level
) noexcept nogil:
    """Return SINGULAR if the steps flagged in `failed` are the deficiency of B, and otherwise ROUNDOFF_PIVOT."""
    cdef size_t order = lu.order, k
    cdef char* storage = NULL
    cdef NullVectors v
    cdef bint vanishes = True
    v.count = count_null_vectors(factors, failed)
    if not 0 < v.count <= MOST_NULL_VECTORS:
        return ROUNDOFF_PIVOT
    if reserve(&storage, lay_out_null_vectors(&v, order, tree.count, NULL)):
        return NO_MEMORY
    lay_out_null_vectors(&v, order, tree.count, storage)
    find_roots(lu, tree, v.root)
    for k in range(order):
        v.step_of[0][factors.row_of_step[k]] = v.step_of[1][factors.position_of_step[k]] = <int32_t>k
    for k in range(<size_t>v.count):
        solve_for_null_vector(factors, failed, 0, <int>k, v.left + k * order)
        solve_for_null_vector(factors, failed, 1, <int>k, v.right + k * order)
    for k in range(<size_t>(v.count * v.count)):
        vanishes = vanishes and complement_entry_vanishes(
            lu, tree.count, &v, v.left + k // v.count * order, v.right + k % v.count * order, level
        )
    release(&storage)
    return SINGULAR if vanishes else ROUNDOFF_PIVOT
