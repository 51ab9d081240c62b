# Finding the deficiency of a singular matrix from its fronts, without a rank-revealing elimination.
#
# Suppose that the small pivots are the last ones of their roots, and that all others pass the test. Those form a
# regular submatrix, and B has its rank if its Schur complement S vanishes. Entry (i, j) of S is y_i^T B x_j,
# where x_j and y_i are the null vectors that the factors give. Computed from B itself, it carries their errors only to
# second order. So it is judged as a change is (engine/singularity.pxi): against eps |y|^T |B| |x|, in any units.
#
# Different roots share no entry of that sum, so one pair of vectors serves them all.

cdef enum:
    RANDOM_NULL_VECTORS = 2  # combinations of all those of a root, if it has more than MOST_NULL_VECTORS

cdef struct NullVectors:
    Scalar* right  # by step, one vector after the other
    Scalar* left
    SizedSum* sums  # by front: an entry of S, and the sum of its terms' magnitudes
    int32_t* root  # by position
    int32_t* step_of[2]  # rows and positions
    int count


cdef int32_t flag_small_last_pivots(const FrontalLU* factors, double ratio, char* flags) noexcept nogil:
    """Flag the steps at the end of each root whose pivots are below that fraction. Return the most in one root."""
    cdef const Supernodes* s = &factors.supernodes
    cdef int32_t step, later, most = 0
    for step in range(s.order - 1, -1, -1):
        later = s.end[step] - step - 1
        flags[step] = (
            abs1(factors.pivot[step]) <= ratio * factors.magnitude[step]
            and s.lines[0][step].count == s.lines[1][step].count == later
            and (not later or flags[step + 1])
        )
        most = max(most, flags[step] * (later + 1))
    return most


cdef void substitute_backward(const FrontalLU* factors, int triangle, const char* known, Scalar* x) noexcept nogil:
    """Solve in place with L^T or U. The components flagged in `known`, which may be NULL, stay as they are."""
    cdef Entries line
    cdef int32_t step
    for step in range(factors.supernodes.order - 1, -1, -1):
        if not (known and known[step]):
            line = supernode_line(&factors.supernodes, triangle, step)
            x[step] = (x[step] - dot(x, line.index, line.value, line.count)) / (factors.pivot[step] if triangle else 1)


cdef void solve_for_null_vector(
    const FrontalLU* factors, const char* flags, int triangle, int number, bint is_random, Scalar* x
) noexcept nogil:
    """Each root's flagged step of that number, from its end, gets a 1, unless all get random numbers."""
    cdef uint64_t state = 1 + 2 * number + triangle
    cdef int32_t step
    for step in range(factors.supernodes.order):
        x[step] = flags[step] and factors.supernodes.end[step] - step - 1 == number
        if flags[step] and is_random:
            x[step] = pair_first(random_pair(&state)) / (factors.magnitude[step] if triangle else 1)
    substitute_backward(factors, triangle, flags, x)


cdef bint complement_entry_vanishes(
    const StaticLU* lu, int32_t fronts, NullVectors* vectors, const Scalar* y, const Scalar* x, double level
) noexcept nogil:
    cdef int32_t position, at, k
    cdef Scalar term
    cdef SizedSum total
    memset(vectors.sums, 0, fronts * sizeof(SizedSum))
    for position in range(lu.order):
        total = sized_of(0, 0)
        for at in range(lu.input.start[position], lu.input.start[position + 1]):
            term = y[vectors.step_of[0][lu.input.index[at]]] * lu.values[lu.destination[at]]
            total = sized_add(total, sized_term(term))
        term, k = x[vectors.step_of[1][position]], vectors.root[position]
        vectors.sums[k] = sized_add(vectors.sums[k], sized_multiply(total, sized_term(term)))
    for k in range(fronts):
        if not abs1(sized_value(vectors.sums[k])) <= level * sized_size(vectors.sums[k]) < INFINITY:
            return False
    return True


cdef size_t lay_out_null_vectors(NullVectors* vectors, size_t order, int32_t fronts, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    vectors.right = <Scalar*>bump_allocate(&parts, vectors.count * order * sizeof(Scalar))
    vectors.left = <Scalar*>bump_allocate(&parts, vectors.count * order * sizeof(Scalar))
    vectors.sums = <SizedSum*>bump_allocate(&parts, fronts * sizeof(SizedSum))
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
    const StaticLU* lu, const AssemblyTree* tree, const FrontalLU* factors, const char* flags, int32_t most,
    double level,
) noexcept nogil:
    """Return SINGULAR if S vanishes for the steps that `flag_small_last_pivots` has flagged, and otherwise OK.

    In a random combination, an entry of S in small units could hide behind the roundoff of the others. So with more
    than MOST_NULL_VECTORS in a root, the caller has to know that the units are even.
    """
    cdef size_t order = lu.order, k
    cdef char* storage = NULL
    cdef NullVectors v
    cdef bint vanishes = True, are_random = most > MOST_NULL_VECTORS
    v.count = RANDOM_NULL_VECTORS if are_random else most
    if reserve(&storage, lay_out_null_vectors(&v, order, tree.count, NULL)):
        return NO_MEMORY
    lay_out_null_vectors(&v, order, tree.count, storage)
    find_roots(lu, tree, v.root)
    for k in range(order):
        v.step_of[0][factors.row_of_step[k]] = v.step_of[1][factors.position_of_step[k]] = <int32_t>k
    for k in range(<size_t>v.count):
        solve_for_null_vector(factors, flags, 0, <int>k, are_random, v.left + k * order)
        solve_for_null_vector(factors, flags, 1, <int>k, are_random, v.right + k * order)
    for k in range(<size_t>(v.count * v.count)):
        vanishes = vanishes and complement_entry_vanishes(
            lu, tree.count, &v, v.left + k // v.count * order, v.right + k % v.count * order, level
        )
    release(&storage)
    return SINGULAR if vanishes else OK


cdef void solve_for_random_vector(const FrontalLU* factors, bint transposed, Scalar* x) noexcept nogil:
    cdef uint64_t state = 1
    cdef Entries line
    cdef int32_t step
    for step in range(factors.supernodes.order):
        x[step] = pair_first(random_pair(&state))
    for step in range(factors.supernodes.order):
        line = supernode_line(&factors.supernodes, transposed, step)
        x[step] /= factors.pivot[step] if transposed else 1
        subtract_line(x, x[step], line.index, line.value, line.count)
    substitute_backward(factors, not transposed, NULL, x)


cdef Status find_most_dependent_position(
    const StaticLU* lu, const FrontalLU* factors, int32_t* position
) noexcept nogil:
    """The node at which the two null vectors, from one step of inverse iteration, have their largest product.

    The submatrix without it is the furthest from singular. So if that node is eliminated last, its pivot is the small
    one. `position` is left alone if the vectors overflow.
    """
    cdef size_t order = lu.order
    cdef Scalar* x = NULL
    cdef double size, largest = 0
    cdef int32_t step
    if reserve(&x, 3 * order * sizeof(Scalar)):
        return NO_MEMORY
    cdef Scalar* by_node = x + 2 * order
    solve_for_random_vector(factors, False, x)
    solve_for_random_vector(factors, True, x + order)
    for step in range(lu.order):
        by_node[lu.step_of_row[factors.row_of_step[step]]] = x[order + step]
    for step in range(lu.order):
        size = abs1(x[step] * by_node[lu.step_of_position[factors.position_of_step[step]]]) * factors.magnitude[step]
        if largest < size < INFINITY:
            largest, position[0] = size, factors.position_of_step[step]
    release(&x)
    return OK
