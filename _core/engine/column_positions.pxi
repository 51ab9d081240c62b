# The map from the columns of A to their positions in the basis (state.pxd). Only `add_rows` needs it, so an engine
# that is never given a row never makes it.


cdef inline int32_t first_position(const Engine* engine, int32_t column, int32_t end) noexcept nogil:
    """The position below `end` at which the column's chain starts, or NOTHING."""
    cdef int32_t position = engine.positions.first[column]
    return position if position < end and engine.basis[position] == column else NOTHING


cdef inline void enter_position(Engine* engine, int32_t position, int32_t end) noexcept nogil:
    cdef int32_t column = engine.basis[position], other
    engine.positions.next[position] = NOTHING
    if column >= 0:
        other = first_position(engine, column, end)
        engine.positions.next[position] = NOTHING if other == position else other
        engine.positions.first[column] = position


cdef const ColumnPositions* column_positions(Engine* engine, int32_t new_rows) noexcept nogil:
    """Return the map, with room for that many more positions, or NULL without memory for it."""
    cdef ColumnPositions* positions = &engine.positions
    cdef int32_t position
    if (
        reserve_zeroed(&positions.first, (engine.constraints.columns | SIZE_ROUNDING) * sizeof(int32_t))
        or reserve_ahead(&positions.next, (order_of(engine) + new_rows) * sizeof(int32_t))
    ):
        return NULL
    for position in range(order_of(engine) if positions.version != engine.matrix.version else 0):
        enter_position(engine, position, position)
    positions.version, positions.columns = engine.matrix.version, engine.constraints.columns
    return positions


cdef inline void set_basic_column(Engine* engine, int32_t position, int32_t code, Version before) noexcept nogil:
    """Name the column that a change of B has put there. The map follows if it was current and no column is repeated."""
    cdef ColumnPositions* positions = &engine.positions
    cdef int32_t old = engine.basis[position]
    engine.basis[position] = code
    if positions.version != before or code >= positions.columns:
        return
    if old < 0 or (positions.first[old] == position and positions.next[position] == NOTHING):
        enter_position(engine, position, order_of(engine))
        positions.version = engine.matrix.version
