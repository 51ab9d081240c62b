from libc.string cimport memset

from .area cimport Line
from .factors cimport U_COLUMNS, ascends, lines_of, triangle_of
from .lanes cimport chopped, minus, times
from .memory cimport reserve, reserve_ahead, visit
from .types cimport (
    NO_MEMORY,
    OK,
    Pair,
    pair_add,
    pair_first,
    pair_load,
    pair_multiply,
    pair_of,
    pair_second,
)

cdef enum:
    LENGTHS = 32  # longer lines are not told apart


cdef void schedule_visit(Schedule* schedule, Visitor* visitor) noexcept nogil:
    visit(visitor, &schedule.steps)
    visit(visitor, &schedule.couples)


cdef idx find_levels(const Factors* factors, int file, idx* level, Step* steps) noexcept nogil:
    """List the slots that have something to do, with the lengths of their lines; return how many."""
    cdef const Line* lines = lines_of(factors, file ^ 1)
    cdef const idx* index
    cdef idx n, k, slot, count, deepest, listed = 0
    memset(level, 0, factors.order * sizeof(idx))
    for n in range(factors.tail_start):
        slot = n if ascends(file) else factors.tail_start - 1 - n
        index, count = factors.area.index + lines[slot].start, lines[slot].count
        while count and index[count - 1] >= factors.order:  # mirrored entries come last
            count -= 1
        deepest = -1
        for k in range(count):
            deepest = max(deepest, level[index[k]])
        level[slot] = deepest + 1
        steps[listed] = Step(slot, count)
        listed += count > 0 or file >= U_COLUMNS
    return listed


cdef inline idx key_of(Step step, const idx* level) noexcept nogil:
    return level[step.slot] if level else min((step.couples + 1) >> 1, LENGTHS - 1)


cdef inline void sort_steps(
    const Step* steps, Step* ordered, idx count, const idx* level, idx* place, idx keys
) noexcept nogil:
    """A stable counting sort: by level, or without levels by length."""
    cdef idx k, key
    memset(place, 0, (keys + 1) * sizeof(idx))
    for k in range(count):
        place[key_of(steps[k], level) + 1] += 1
    for k in range(keys):
        place[k + 1] += place[k]
    for k in range(count):
        key = key_of(steps[k], level)
        ordered[place[key]] = steps[k]
        place[key] += 1


cdef void copy_lines(Schedule* schedule, const Factors* factors, int file) noexcept nogil:
    cdef const Line* lines = lines_of(factors, file ^ 1)
    cdef const idx* index = factors.area.index
    cdef const double* value = factors.area.value
    cdef Couple* couple = schedule.couples
    cdef idx n, at, end, second
    for n in range(schedule.count):
        at = lines[schedule.steps[n].slot].start
        end = at + schedule.steps[n].couples
        schedule.steps[n].couples = (end - at + 1) >> 1
        while at < end:
            second = min(at + 1, end - 1)
            couple.index[0], couple.index[1] = index[at], index[second]
            couple.value[0], couple.value[1] = value[at], value[second] * (second - at)
            couple += 1
            at += 2


cdef Status schedule_build(Schedule* schedule, const Factors* factors, int file, idx** scratch) noexcept nogil:
    cdef size_t order = factors.order, entries = factors.base_entries[triangle_of(file)]
    if (
        reserve(scratch, (4 * order + LENGTHS + 4) * sizeof(idx))
        or reserve(&schedule.steps, (order + 1) * sizeof(Step))
        or reserve_ahead(&schedule.couples, (entries + min(entries, order)) // 2 * sizeof(Couple))
    ):
        return NO_MEMORY
    cdef Step* by_length = <Step*>scratch[0]
    cdef idx* level = scratch[0] + 2 * order
    schedule.count = find_levels(factors, file, level, schedule.steps)
    sort_steps(schedule.steps, by_length, schedule.count, NULL, level + order, LENGTHS)
    sort_steps(by_length, schedule.steps, schedule.count, level, level + order, <idx>order + 1)
    copy_lines(schedule, factors, file)
    schedule.ready = True
    return OK


cdef inline Lane gather(Lane* x, const Couple* couple, const Couple* end) noexcept nogil:
    """Both widths add in the same order, so a right-hand side gets the same result alone or in a pair."""
    cdef Pair even = pair_of(0, 0), odd = even
    while couple != end:
        if Lane is double:
            odd = pair_of(x[couple.index[0]], x[couple.index[1]])
            even = pair_add(even, pair_multiply(odd, pair_load(couple.value)))
        else:
            even = pair_add(even, times(x[couple.index[0]], couple.value[0]))
            odd = pair_add(odd, times(x[couple.index[1]], couple.value[1]))
        couple += 1
    if Lane is double:
        return pair_first(even) + pair_second(even)
    else:
        return pair_add(even, odd)


cdef void schedule_run(const Schedule* schedule, Lane* x, const double* reciprocal, Lane limit) noexcept nogil:
    """`reciprocal` is NULL for L. In U, values up to `limit` are dropped before their division."""
    cdef const Couple* couple = schedule.couples
    cdef const Step* steps = schedule.steps
    cdef Py_ssize_t n, slot, count = schedule.count
    cdef Lane rest
    for n in range(count):
        slot = steps[n].slot
        rest = minus(x[slot], gather(x, couple, couple + steps[n].couples))
        couple += steps[n].couples
        x[slot] = times(chopped(rest, limit), reciprocal[slot]) if reciprocal else rest
