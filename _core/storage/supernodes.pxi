# The memory of Supernodes, and their expansion into the four files of the Factors.


cdef void supernodes_visit(Supernodes* supernodes, BufferTraversal* traversal) noexcept nogil:
    visit(traversal, &supernodes.lines[0])
    visit(traversal, &supernodes.lines[1])
    visit(traversal, &supernodes.end)
    visit(traversal, &supernodes.index)
    visit(traversal, &supernodes.value)


cdef void supernodes_release(Supernodes* supernodes) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    supernodes_visit(supernodes, &traversal)
    memset(supernodes, 0, sizeof(Supernodes))


cdef void copy_nonzeros(Factors* factors, int file) noexcept nogil:
    """Write L_COLUMNS or U_ROWS, and count the entries of each line of the transposed file."""
    cdef Area* area = &factors.area
    cdef Line* transposed = lines_of(factors, file ^ 1)
    cdef int32_t step, k, end
    cdef Entries line
    memset(transposed, 0, factors.order * sizeof(Line))
    for step in range(factors.order):
        line, end = supernode_line(&factors.supernodes, triangle_of(file), step), area.static_end
        for k in range(line.count):
            area.index[end], area.value[end] = line.index[k], line.value[k]
            transposed[area.index[end]].capacity += area.value[end] != 0
            end += area.value[end] != 0
        area_add_static(area, &lines_of(factors, file)[step], end - area.static_end)


cdef void write_transposed(Factors* factors, int file) noexcept nogil:
    cdef Line* transposed = lines_of(factors, file ^ 1)
    cdef int32_t step, k
    cdef Entries line
    for step in range(factors.order):
        area_add_static(&factors.area, &transposed[step], transposed[step].capacity)
        transposed[step].count = 0
    for step in range(factors.order):
        line = area_entries(&factors.area, file, step)
        for k in range(line.count):
            area_push(&factors.area, &transposed[line.index[k]], step, line.value[k])


cdef Status expand_supernodes(Factors* factors) noexcept nogil:
    cdef int file
    cdef Status status = area_reserve(&factors.area, 2 * (factors.base_entries[0] + factors.base_entries[1]) + 1)
    if status:
        return status
    area_reset(&factors.area)
    for file in range(FILES):
        factors.area.sizes[file] = factors.order
        if is_forward(file):
            copy_nonzeros(factors, file)
            write_transposed(factors, file)
    factors.expanded = factors.version
    return OK


cdef void factors_take_supernodes(Factors* factors, Supernodes* supernodes) noexcept nogil:
    """As `factors_begin`, for these triangles. `supernodes` receives the blocks of the old ones."""
    cdef int file
    factors_begin(factors, supernodes.order)
    factors.supernodes, supernodes[0] = supernodes[0], factors.supernodes
    for file in range(FILES):
        factors.area.sizes[file] = 0
        factors.base_entries[triangle_of(file)] = factors.supernodes.nonzeros[triangle_of(file)]
