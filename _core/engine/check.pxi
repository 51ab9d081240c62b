# Checks, for the tests, of the invariants stated in storage/sparse_vector_area.pxd, lu_factors.pxd and
# work_vector.pxd.
#
# Each function returns NULL, or a description of the first violation that it finds.


cdef const char* check_line(const Area* area, Line line, char* owned) noexcept nogil:
    """`owned` flags the locations of the lines seen so far."""
    cdef int32_t at
    if not 0 <= line.count <= line.capacity or line.start < 0 or <int64_t>line.start + line.capacity > area.capacity:
        return "a line lies outside its capacity or the area"
    for at in range(line.start, line.start + line.capacity):
        if area.static_end <= at < area.dynamic_start:
            return "a line reaches into the gap"
        if owned[at]:
            return "two lines overlap"
        if at >= area.dynamic_start and area.index[at] < 0:
            return "the dynamic part holds a negative index"
        owned[at] = True
    return NULL


cdef const char* check_area(const Area* area) noexcept nogil:
    cdef const char* fault = NULL
    cdef int file
    cdef int32_t number
    if not 0 <= area.static_end <= area.dynamic_start <= area.capacity:
        return "the sides of an area cross"
    cdef char* owned = <char*>calloc(<size_t>area.capacity + 1, 1)
    if not owned:
        return "no memory for the check"
    for file in range(FILES):
        for number in range(area.sizes[file]):
            if not fault:
                fault = check_line(area, area.lines[file][number], owned)
    free(owned)
    return fault


cdef int32_t occurrences(Entries line, int32_t index, const Scalar* value) noexcept nogil:
    """Count the entries with that index, and with that value unless it is NULL."""
    cdef int32_t k, found = 0
    for k in range(line.count):
        found += line.index[k] == index and (not value or line.value[k] == value[0])
    return found


cdef const char* check_file(const Factors* factors, int file) noexcept nogil:
    cdef int32_t step, k, other
    cdef Entries line
    cdef int64_t entries = 0
    cdef int triangle = triangle_of(file)
    for step in range(factors.size):
        line = area_entries(&factors.area, file, step)
        entries += line.count
        for k in range(line.count):
            other = line.index[k]
            if not (step < other < factors.size if is_forward(file) else 0 <= other < step):
                return "an entry lies outside its triangle"
            if factors.dense_start <= min(step, other) and max(step, other) < factors.order:
                return "an entry of the dense block stands in a line"
            if occurrences(line, other, NULL) != 1:
                return "a line names a step twice"
            if is_forward(file) or step < factors.transposed_end[triangle]:
                if occurrences(area_entries(&factors.area, file ^ 1, other), step, &line.value[k]) != 1:
                    return "the row and column files disagree"
    if not is_forward(file) and entries != factors.base_entries[triangle] + factors.appended_entries[triangle]:
        return "the count of entries is off"
    return NULL


cdef const char* check_map(const int32_t* step_of, const int32_t* of_step, int32_t order, int32_t size) noexcept nogil:
    cdef int32_t k, assigned = 0
    for k in range(order):
        if not 0 <= step_of[k] < size or of_step[step_of[k]] != k:
            return "a step map and its inverse disagree"
    for k in range(size):
        assigned += of_step[k] != AUXILIARY
    if assigned != order:
        return "a step that should be auxiliary is assigned"
    return NULL


cdef const char* check_work(const Work* work) noexcept nogil:
    cdef size_t k
    for k in range(2 * <size_t>work.capacity):
        if work.count or work.dense_size or work.values[k] != 0:
            return "the work vector is not zero"
    for k in range(<size_t>work.capacity):
        if work.pattern.words[k >> 6] or work.pattern.groups[k >> 12] or work.pattern.regions[k >> 18]:
            return "the work vector's pattern is not empty"
    return NULL


cdef const char* broken_invariant(const Engine* engine) noexcept nogil:
    """Check the areas, the work vector, the permutations and the factors."""
    cdef const Factors* factors = &engine.factors
    cdef const char* fault = check_area(&factors.area)
    cdef int file
    cdef int32_t position
    fault = fault or check_area(&engine.matrix.area) or check_area(&engine.constraints.area) or check_work(&engine.work)
    fault = fault or check_map(factors.step_of_row, factors.row_of_step, order_of(engine), factors.size)
    fault = fault or check_map(factors.step_of_position, factors.position_of_step, order_of(engine), factors.size)
    if not fault and factors.size > factors.order and not engine.updates:
        return "there are appended steps, but no updates"
    for file in range(L_COLUMNS, U_ROWS + 1 if has_lines(factors) else 0):
        fault = fault or check_file(factors, file)
    for position in range(0 if fault else order_of(engine)):
        if factors.reciprocal[factors.step_of_position[position]] == 0:
            return "a position stands in a deleted step"
    return fault
