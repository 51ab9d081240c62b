# A scaling that undoes the units of rows and columns, and is not misled by negligible entries.
#
# Dividing each line by the p-th power mean of its magnitudes, rows and columns in turn, converges to a scaled
# matrix that is the same in any units. As p tends to 0 these are geometric means: they converge fast, but give an
# entry of 1e-42 the same weight as one of 1. At p = 1 a tiny entry has no weight, but far from the limit a step gains
# only a bit or two. So p starts at 0, and is then doubled up to 1.
#
# The geometric means have meanwhile bent the scales around each tiny entry, and along a chain that bend fades only
# slowly. So the entries that end up negligible are removed, and the scaling is done once more without them.
#
# R. Sinkhorn and P. Knopp, "Concerning nonnegative matrices and doubly stochastic matrices", Pacific Journal of
# Mathematics 21 (1967), 343-348.

cdef enum:
    STEPS_PER_POWER = 12  # each power only gives the next a start, so it need not converge
    # Magnitudes within 2^8 of each other get about equal weights in any mean. The first p > 0 is chosen so
    # that the p-th powers of the magnitudes lie that close.
    EVEN_SPREAD = 8
    MOST_POWERS = 12  # doubles and their shifts span less than 2^13 bits, so p starts above 2^-10
    NEGLIGIBLE_SIZE = -24  # bits; the entries that matter end within a few bits of 1
    LEAST_TERM = -60  # bits; a smaller term is lost in a sum that contains 1, and exp2 is slow where it underflows

cdef double SETTLED = 0.25  # bits; a smaller change is lost when the factors are rounded to powers of two


cdef void find_power_means(Scaling* scaling, int side, double power, double* sums) noexcept nogil:
    """As `find_centres`. The terms are taken relative to the line's largest, so that none overflows."""
    cdef double* counts = scaling.high
    cdef int32_t k, line
    find_centres(scaling, side, EQUILIBRATE)
    memset(sums, 0, scaling.lines[side] * sizeof(double))
    memset(counts, 0, scaling.lines[side] * sizeof(double))
    for k in range(scaling.entries):
        line = scaling.line[side][k]
        sums[line] += exp2(max(power * (scaled_size(scaling, k) - scaling.low[line]), <double>LEAST_TERM))
        counts[line] += 1
    for line in range(scaling.lines[side]):
        if counts[line]:
            scaling.low[line] += log2(sums[line] / counts[line]) / power
    scaling.work += POWER_MEAN_PASS_WORK * <int64_t>scaling.entries


cdef Status raise_the_power(Scaling* scaling, Poll poll) noexcept nogil:
    cdef ScalingOptions options = scaling_options_for(GEOMETRIC)
    cdef double* sums = NULL
    cdef int step
    options.poll, options.tolerance = poll, SETTLED
    cdef Status status = (
        scale_by_sides(scaling, options) or reserve(&sums, max(scaling.lines[0], scaling.lines[1]) * sizeof(double))
    )
    cdef double power = EVEN_SPREAD / max(current_spread(scaling), 1)
    for _ in range(MOST_POWERS):
        if status or not power < 2:
            break
        for step in range(STEPS_PER_POWER):
            find_power_means(scaling, step % 2, min(power, 1), sums)
            if divide_by_centres(scaling, step % 2) <= SETTLED and step:
                break
            if scaling_interrupted(scaling, poll):
                status = INTERRUPTED
                break
        power *= 2
    release(&sums)
    return status


cdef bint remove_negligible_entries(Scaling* scaling) noexcept nogil:
    """Return whether there were any."""
    cdef int32_t k, entries = scaling.entries
    cdef int side
    scaling.entries = 0
    for k in range(entries):
        if scaled_size(scaling, k) >= NEGLIGIBLE_SIZE:
            scaling.size[scaling.entries] = scaling.size[k]
            for side in range(2):
                scaling.line[side][scaling.entries] = scaling.line[side][k]
            scaling.entries += 1
    return scaling.entries < entries


cdef Status scale_by_power_means(Scaling* scaling, Poll poll) noexcept nogil:
    """Scale a freshly loaded matrix. Only the shifts have a meaning afterwards."""
    cdef Status status = raise_the_power(scaling, poll)
    cdef int side
    if status or not remove_negligible_entries(scaling):
        return status
    for side in range(2):
        memset(scaling.shift[side], 0, scaling.lines[side] * sizeof(double))
    return raise_the_power(scaling, poll)
