# The tests of size that a factorization with fixed pivots has to pass, and its view for the test of singularity. They
# decide nothing about the matrix: a failure only hands it over to the Markowitz elimination.


cdef Pair measure_general(const StaticLU* lu) noexcept nogil:
    """Return the largest multiplier, and the largest entry of U over the sum of its column's input."""
    cdef int32_t at, step, count = lu.lower.start[lu.order]
    cdef double growth = 0
    for step in range(lu.order):
        for at in range(lu.upper.start[step], lu.upper.start[step + 1]):
            growth = max(growth, abs1(lu.values[count + at]) * lu.weight[step])
    return pair_of(range_of(entries_of(NULL, lu.values, count)).largest, growth)


# The screen of factor/roundoff_pivots.pxi, for both triangles at once. For each of two random vectors g, it holds a
# component of L^-1 g and one of U^-T g.
cdef struct Probe:
    TwoScalars first
    TwoScalars second

cdef struct Screen:
    Probe* sums  # by step; they start as zeros
    uint64_t state
    double worst
    double check  # NaN after an overflow
    Pair largest


cdef inline Probe screen_pivot(const StaticLU* lu, Screen* screen, Py_ssize_t step) noexcept nogil:
    """Return the step's finished components."""
    cdef Scalar reciprocal = 1 / lu.pivots[step]
    cdef Pair unit = pair_of(1, lu.magnitude[step])
    cdef Probe x = screen.sums[step]
    x.first = two_add(x.first, two_scale(random_two(&screen.state), unit))
    x.second = two_add(x.second, two_scale(random_two(&screen.state), unit))
    cdef Pair size = pair_add(unit, pair_add(two_abs1(x.first), two_abs1(x.second)))
    cdef double ratio = pair_first(size) * pair_second(size) * abs1(reciprocal)
    screen.worst, screen.check = max(screen.worst, ratio), screen.check + 0 * ratio
    x.first, x.second = two_multiply(x.first, two_of(1, reciprocal)), two_multiply(x.second, two_of(1, reciprocal))
    return x


cdef inline void screen_row(
    Screen* screen, Py_ssize_t row, double weight, TwoScalars a, Probe x, TwoScalars b, Probe y, const int columns
) noexcept nogil:
    """Subtract a x, and b y too if there are two columns."""
    cdef Probe* total = screen.sums + row
    cdef TwoScalars first = two_multiply(x.first, a), second = two_multiply(x.second, a)
    cdef Pair size = two_abs1(a)
    if columns == 2:
        first, second = two_add(first, two_multiply(y.first, b)), two_add(second, two_multiply(y.second, b))
        size = pair_max(size, two_abs1(b))
    total.first, total.second = two_subtract(total.first, first), two_subtract(total.second, second)
    screen.largest = pair_max(screen.largest, pair_multiply(size, pair_of(1, weight)))


cdef inline void measure_symmetric(StaticLU* lu, Probe* sums, Pair* result) noexcept nogil:
    """As `measure_general`, with the screen in the same pass. Two columns of a supernode share one loop."""
    cdef const TwoScalars* pairs = <TwoScalars*>lu.values
    cdef const int32_t* start = lu.lower.start
    cdef const int32_t* index = lu.lower.index
    cdef const double* weight = lu.weight
    cdef Py_ssize_t step = 0, at, count
    cdef Screen screen
    cdef Probe x, y
    screen.sums, screen.state, screen.worst, screen.check, screen.largest = sums, 1, 0, 0, pair_of(0, 0)
    while step < lu.order:
        x = screen_pivot(lu, &screen, step)
        if lu.supernode_end[step] == step + 1:
            for at in range(start[step], start[step + 1]):
                screen_row(&screen, index[at], weight[index[at]], pairs[at], x, pairs[at], x, 1)
            step += 1
            continue
        screen_row(&screen, step + 1, weight[step + 1], pairs[start[step]], x, pairs[start[step]], x, 1)
        y, count = screen_pivot(lu, &screen, step + 1), start[step + 2] - start[step + 1]
        for at in range(start[step + 1], start[step + 2]):
            screen_row(&screen, index[at], weight[index[at]], pairs[at - count], x, pairs[at], y, 2)
        step += 2
    lu.worst_screen, result[0] = screen.worst + screen.check, screen.largest


cdef Avx2 measure_symmetric_avx2(StaticLU* lu, Probe* sums, Pair* result) noexcept nogil:
    measure_symmetric(lu, sums, result)


cdef Status measure_factors(StaticLU* lu, Pair* largest) noexcept nogil:
    cdef Probe* sums = NULL
    if lu.kind == GENERAL_PATTERN:
        largest[0], lu.worst_screen = measure_general(lu), INFINITY
        return OK
    if reserve_zeroed(&sums, lu.order * sizeof(Probe)):
        return NO_MEMORY
    if has_avx2():
        measure_symmetric_avx2(lu, sums, largest)
    else:
        measure_symmetric(lu, sums, largest)
    release(&sums)
    return OK


cdef Status test_pivots(StaticLU* lu, double threshold, double tolerance) noexcept nogil:
    """A pivot that was not chosen for its size gets the cube of the threshold, as a singleton does."""
    cdef double size, smallest = DBL_MAX, growth = 1, check = 0
    cdef bint is_negligible = False
    cdef int32_t step
    cdef Pair largest
    for step in range(lu.order):
        size = abs1(lu.pivots[step])
        smallest, growth = min(smallest, size), max(growth, size * lu.weight[step])
        is_negligible |= size <= tolerance * lu.magnitude[step]
        check += 0 * size + 0 / lu.weight[step]  # NaN after any overflow, and for input that is not finite
    if check != 0 or is_negligible or not is_safe_pivot(smallest):
        return NEEDS_PIVOT_SEARCH
    if measure_factors(lu, &largest):
        return NO_MEMORY
    lu.growth = max(growth, pair_second(largest))
    if pair_first(largest) * threshold * threshold * threshold <= 1 and lu.growth <= MOST_GROWTH:
        return OK
    return NEEDS_PIVOT_SEARCH


cdef size_t lay_out_view(const StaticLU* lu, Triangles* view, char* base) noexcept nogil:
    """A symmetric pattern needs its pairs taken apart."""
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t entries = lu.lower.start[lu.order] if lu.kind == SYMMETRIC_PATTERN else 0
    view.row_of_step = view.step_of_row = <int32_t*>bump_allocate(&parts, lu.order * sizeof(int32_t))
    view.lower.lines = <SharedLine*>bump_allocate(&parts, lu.order * sizeof(SharedLine))
    view.upper.lines = <SharedLine*>bump_allocate(&parts, lu.order * sizeof(SharedLine))
    view.lower.value = <Scalar*>bump_allocate(&parts, entries * sizeof(Scalar))
    view.upper.value = <Scalar*>bump_allocate(&parts, entries * sizeof(Scalar))
    return parts.used


cdef inline SharedLine line_of(const Pattern* pattern, int32_t step) noexcept nogil:
    return SharedLine(pattern.start[step], pattern.start[step], pattern.start[step + 1] - pattern.start[step])


cdef Status static_view(const StaticLU* lu, char** storage, Triangles* view) noexcept nogil:
    """Describe the factors by step. The view points into `storage`, which the caller releases."""
    cdef Py_ssize_t k, entries = lu.lower.start[lu.order]
    memset(view, 0, sizeof(Triangles))
    if reserve(storage, lay_out_view(lu, view, NULL)):
        return NO_MEMORY
    lay_out_view(lu, view, storage[0])
    for k in range(lu.order):
        (<int32_t*>view.row_of_step)[k] = <int32_t>k
        (<SharedLine*>view.lower.lines)[k] = line_of(&lu.lower, <int32_t>k)
        (<SharedLine*>view.upper.lines)[k] = line_of(second_pattern(lu), <int32_t>k)
    view.upper_by_rows = lu.kind == SYMMETRIC_PATTERN
    for k in range(entries if view.upper_by_rows else 0):
        (<Scalar*>view.lower.value)[k], (<Scalar*>view.upper.value)[k] = lu.values[2 * k], lu.values[2 * k + 1]
    if not view.upper_by_rows:
        view.lower.value, view.upper.value = lu.values, lu.values + entries
    view.lower.index, view.upper.index = lu.lower.index, second_pattern(lu).index
    view.pivot, view.magnitude, view.growth = lu.pivots, lu.magnitude, lu.growth
    view.steps = view.rows = view.dense_start = lu.order
    return OK


cdef Status static_factorize(
    StaticLU* lu, StaticInput input, double threshold, double tolerance, bint will_repeat, Poll poll
) noexcept nogil:
    """Compute the values of L and U. Return NEEDS_PIVOT_SEARCH if a pivot fails."""
    lu.work += ANALYSED_STEP_WORK * <int64_t>lu.order + TESTED_ENTRY_WORK * <int64_t>lu.input.start[lu.order]
    if lu.kind == SYMMETRIC_PATTERN:
        return factorize_supernodes(lu, input, will_repeat, poll) or test_pivots(lu, threshold, tolerance)
    return factorize_left_looking(lu, input, poll) or test_pivots(lu, threshold, tolerance)
