"""Turns a finished elimination into Factors: renumbers by slot, and lays out the four files."""

from libc.string cimport memcpy

from .area cimport Area, Line, area_reserve
from .elimination cimport Kernel, column_line
from .factors cimport L_COLUMNS, U_COLUMNS, factors_begin, lines_of
from .matrix cimport matrix_column
from .types cimport Entries, big, idx


cdef struct Counts:
    big lower
    big upper


cdef Counts count_entries(const Elimination* e) noexcept nogil:
    cdef Counts counts = Counts(e.singleton_multipliers, 0)
    cdef idx column
    counts.upper = e.input_entries - e.kernel_input_entries - e.singletons - e.singleton_multipliers
    for column in range(e.rank - e.singletons):
        counts.upper += e.kernel.column[column].finished
        counts.lower += column_line(&e.kernel, column).count - e.kernel.column[column].finished
    return counts


cdef Status prepare_assembly(const Elimination* elimination, Factors* factors) noexcept nogil:
    cdef Counts counts = count_entries(elimination)
    factors.area.tight = elimination.matrix.area.tight
    return area_reserve(&factors.area, 2 * (counts.lower + counts.upper) + 2)


cdef inline void end_line(Line* line, idx start, idx end) noexcept nogil:
    line.start, line.count, line.room = start, end - start, end - start


cdef inline idx copy_input_above(Area* area, idx at, Entries input, const idx* slot_of_row, idx limit) noexcept nogil:
    """Copy the entries whose slots come before `limit`. One cell after them is overwritten."""
    cdef idx* index = area.index
    cdef double* value = area.value
    cdef idx k, slot
    for k in range(input.count):
        slot = slot_of_row[input.index[k]]
        index[at], value[at] = slot, input.value[k]
        at += slot < limit
    return at


cdef inline idx copy_kernel_part(Area* area, idx at, const Kernel* kernel, idx start, idx end) noexcept nogil:
    cdef idx k
    for k in range(start, end):
        area.index[at], area.value[at] = kernel.row_count[kernel.area.index[k]], kernel.area.value[k]
        at += 1
    return at


cdef void write_columns(const Elimination* e, Factors* factors, idx lower_at) noexcept nogil:
    """U goes at the start of the area, and L from `lower_at` on."""
    cdef Area* area = &factors.area
    cdef const Kernel* kernel = &e.kernel
    cdef idx slot, k, column, middle, upper_at = 0, upper_end, lower_end
    cdef Entries input
    cdef const Line* line
    for slot in range(e.rank):
        input = matrix_column(e.matrix, e.column_order[slot])
        upper_end, lower_end = upper_at, lower_at
        if slot >= e.singletons:
            column = e.kernel_column[e.column_order[slot]]
            line = column_line(kernel, column)
            middle = line.start + kernel.column[column].finished
            upper_end = copy_input_above(area, upper_at, input, e.row_step, e.singletons)
            upper_end = copy_kernel_part(area, upper_end, kernel, line.start, middle)
            lower_end = copy_kernel_part(area, lower_at, kernel, middle, line.start + line.count)
        elif input.count > 1:
            upper_end = copy_input_above(area, upper_at, input, e.row_step, slot)
            for k in range(input.count if upper_end - upper_at < input.count - 1 else 0):
                if e.row_step[input.index[k]] > slot:
                    area.index[lower_end] = e.row_step[input.index[k]]
                    area.value[lower_end] = input.value[k] / e.pivot[slot]
                    lower_end += 1
        end_line(&lines_of(factors, U_COLUMNS)[slot], upper_at, upper_end)
        end_line(&lines_of(factors, L_COLUMNS)[slot], lower_at, lower_end)
        upper_at, lower_at = upper_end, lower_end


cdef void transpose(Factors* factors, int file, idx first_cell, idx entries, idx* cursor, idx* owner) noexcept nogil:
    """Write file ^ 1 into the gap, from the lines of `file`, which follow each other from `first_cell` on."""
    cdef idx* index = factors.area.index
    cdef double* value = factors.area.value
    cdef const Line* sources = lines_of(factors, file)
    cdef Line* targets = lines_of(factors, file ^ 1)
    cdef idx slot, at, to, order = factors.order, end = factors.area.frozen_end
    for slot in range(order):
        cursor[slot] = 0
    for at in range(first_cell, first_cell + entries):
        cursor[index[at]] += 1
    for slot in range(order):
        end_line(&targets[slot], end, end + cursor[slot])
        cursor[slot], end = end, end + cursor[slot]
    factors.area.frozen_end = end
    # One flat loop over the entries, as a loop for each short line would be mispredicted at its end.
    cdef idx lines = 0, line = 0
    for slot in range(order):
        owner[lines] = slot
        lines += sources[slot].count > 0
    for at in range(first_cell, first_cell + entries):
        slot = owner[line]
        to = cursor[index[at]]
        cursor[index[at]] = to + 1
        index[to], value[to] = slot, value[at]
        line += at + 1 == sources[slot].start + sources[slot].count


cdef void assemble(Elimination* elimination, Factors* factors) noexcept nogil:
    cdef Elimination* e = elimination
    cdef Counts counts = count_entries(e)
    cdef idx slot, row, order = e.rank
    factors_begin(factors, order)
    memcpy(factors.row_of_slot, e.row_order, order * sizeof(idx))
    memcpy(factors.position_of_slot, e.column_order, order * sizeof(idx))
    memcpy(factors.slot_of_row, e.row_step, order * sizeof(idx))
    memcpy(factors.slot_of_position, e.column_step, order * sizeof(idx))
    for slot in range(order):
        factors.reciprocal[slot] = 1 / e.pivot[slot]
    for slot in range(order):
        factors.magnitude[slot] = e.magnitude[e.column_order[slot]]
    for row in range(order - e.singletons):
        e.kernel.row_count[row] = e.row_step[e.kernel.original_row[row]]  # from here on: the kernel row's slot
    write_columns(e, factors, <idx>counts.upper + 1)
    factors.area.frozen_end = <idx>(counts.upper + 1 + counts.lower)
    transpose(factors, U_COLUMNS, 0, <idx>counts.upper, e.row_start, e.queue)
    transpose(factors, L_COLUMNS, <idx>counts.upper + 1, <idx>counts.lower, e.row_start, e.queue)
    factors.base_entries[0], factors.base_entries[1] = counts.lower, counts.upper
    if e.tail.rank:
        factors.tail_start = order - e.tail.rank
        factors.tail, e.tail.values = e.tail.values, factors.tail
    e.work += 25 * order + 12 * (counts.lower + counts.upper)
