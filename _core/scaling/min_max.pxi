# Racz's min-max scaling, under which the spread never grows. Each step scales one line: in turn the row and the
# column of the smallest entry, then those of the largest. row_column.pxd defines the terms.
#
# Two tournament trees over the entries give the smallest and the largest, so a step costs the length of its line
# times a logarithm.
#
# For the trees, see D. E. Knuth, "The Art of Computer Programming", volume 3, 2nd edition, Addison-Wesley, 1998,
# section 5.2.3.

cdef enum:
    SMALLEST = 0
    LARGEST = 1
    STEPS_PER_LINE = 8  # in the default limit, which keeps the cost about linear in the size of the matrix
    EXTRA_STEPS = 100  # added to the default limit, so that a small matrix can converge
    MOST_STEPS = 1 << 30  # keeps the count of steps within 32 bits
    # A single line gains little, so a round of four steps counts as negligible only well below the tolerance.
    ROUND_TOLERANCE_DIVISOR = 16
    TURNS_PER_POLL = 16384  # a turn is too short to call the Poll after each
    NEGLIGIBLE_ONE = 64  # bits; from here on, 1 + 2^gap rounds to 2^gap, which could overflow

cdef struct Tournament:
    double* size
    int32_t* winner[2]  # node n holds the extreme entry of nodes 2n and 2n + 1; node entries + k is entry k
    int32_t* start[2]  # by side: each line's part of `member`
    int32_t* member[2]  # by side: the entries, grouped by line
    size_t entries


cdef size_t lay_out_tournament(Tournament* tree, const Scaling* scaling, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef int side
    tree.entries = scaling.entries
    tree.size = <double*>bump_allocate(&parts, tree.entries * sizeof(double))
    for side in range(2):
        tree.winner[side] = <int32_t*>bump_allocate(&parts, 2 * tree.entries * sizeof(int32_t))
        tree.start[side] = <int32_t*>bump_allocate(&parts, (scaling.lines[side] + 2) * sizeof(int32_t))
        tree.member[side] = <int32_t*>bump_allocate(&parts, tree.entries * sizeof(int32_t))
    return parts.used


cdef inline void compare_children(Tournament* tree, size_t node) noexcept nogil:
    cdef int32_t a = tree.winner[SMALLEST][2 * node], b = tree.winner[SMALLEST][2 * node + 1]
    tree.winner[SMALLEST][node] = a if tree.size[a] <= tree.size[b] else b
    a, b = tree.winner[LARGEST][2 * node], tree.winner[LARGEST][2 * node + 1]
    tree.winner[LARGEST][node] = a if tree.size[a] >= tree.size[b] else b


cdef void build_tournament(Tournament* tree, const Scaling* scaling) noexcept nogil:
    cdef int32_t k, line
    cdef int32_t* start
    cdef int side
    for side in range(2):
        start = tree.start[side]
        memset(start, 0, (scaling.lines[side] + 2) * sizeof(int32_t))
        for k in range(scaling.entries):
            start[scaling.line[side][k] + 2] += 1
        for line in range(scaling.lines[side]):
            start[line + 2] += start[line + 1]
        for k in range(scaling.entries):
            line = scaling.line[side][k]
            tree.member[side][start[line + 1]] = tree.winner[side][tree.entries + k] = k
            start[line + 1] += 1
            tree.size[k] = scaling.size[k]
    for k in range(scaling.entries - 1, 0, -1):
        compare_children(tree, k)


cdef inline double extreme(const Tournament* tree, int which) noexcept nogil:
    return tree.size[tree.winner[which][1]]


cdef double scale_line(Tournament* tree, Scaling* scaling, int which, int side) noexcept nogil:
    """Scale the line of the smallest or the largest entry, and return the logarithm of the factor.

    The line of the smallest entry is raised until its own largest entry is halfway to the largest of the matrix. The
    line of the largest entry is lowered in the same way.
    """
    cdef int32_t line = scaling.line[side][tree.winner[which][1]], at, k
    cdef double own = -INFINITY if which == SMALLEST else INFINITY
    cdef size_t node
    for at in range(tree.start[side][line], tree.start[side][line + 1]):
        k = tree.member[side][at]
        own = max(own, tree.size[k]) if which == SMALLEST else min(own, tree.size[k])
    cdef double gap = extreme(tree, 1 - which) - own
    cdef double shift = log2(1 + exp2(gap)) - 1 if gap < NEGLIGIBLE_ONE else gap - 1
    scaling.shift[side][line] += shift
    for at in range(tree.start[side][line], tree.start[side][line + 1]):
        k = tree.member[side][at]
        tree.size[k] += shift
        node = (tree.entries + k) >> 1
        while node:
            compare_children(tree, node)
            node >>= 1
    return shift


cdef Status run_min_max(Tournament* tree, Scaling* scaling, ScalingOptions options) noexcept nogil:
    cdef int64_t steps = options.max_steps, turn = 0
    cdef double change = 0, spread
    cdef int side
    if steps < 0:
        steps = STEPS_PER_LINE * (<int64_t>scaling.lines[0] + scaling.lines[1]) + EXTRA_STEPS
        steps = min(steps, <int64_t>MOST_STEPS)
    while scaling.steps < steps:  # a side may be scaled, so at least every second turn records a step
        side = (turn + options.first_side) % 2
        if options.sides[side]:
            change = max(change, abs(scale_line(tree, scaling, turn // 2 % 2, side)))
            spread = extreme(tree, LARGEST) - extreme(tree, SMALLEST)
            if scaling_record(scaling, spread):
                return NO_MEMORY
            if spread <= options.target:
                break
        turn += 1
        if turn % 4 == 0:
            if change <= options.tolerance / <double>ROUND_TOLERANCE_DIVISOR:
                break
            change = 0
        if turn % TURNS_PER_POLL == 0 and options.poll and options.poll():
            return INTERRUPTED
    return OK


cdef Status scale_by_min_max(Scaling* scaling, ScalingOptions options) noexcept nogil:
    cdef Tournament tree
    cdef char* storage = NULL
    if reserve(&storage, lay_out_tournament(&tree, scaling, NULL)):
        return NO_MEMORY
    lay_out_tournament(&tree, scaling, storage)
    build_tournament(&tree, scaling)
    cdef Status status = run_min_max(&tree, scaling, options)
    release(&storage)
    return status
