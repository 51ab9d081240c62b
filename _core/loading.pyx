from libc.string cimport memset

from .engine cimport (
    BY_VALUE,
    FIRST_SLACK,
    REQUESTED,
    PoolColumn,
    basis_code,
    check_column,
    find_column,
    order_of,
    set_basis_code,
)
from .matrix cimport Matrix, matrix_add_column, matrix_begin, matrix_duplicate, matrix_load, matrix_release
from .memory cimport reserve_ahead, reserve_zeroed
from .refactor cimport MAY_REPAIR, REUSE_PIVOTS, adopt_matrix, factorize_matrix
from .types cimport BAD_INDEX, BAD_SIZE, NO_BASIS, OK, SINGULAR, big


cdef Matrix empty_like(const Engine* engine) noexcept nogil:
    cdef Matrix matrix
    memset(&matrix, 0, sizeof(matrix))
    matrix.area.tight = engine.matrix.area.tight
    return matrix


cdef void note_repairs(Engine* engine) noexcept nogil:
    cdef idx k
    for k in range(engine.repair_count):
        engine.basis[engine.repairs[k].position] = FIRST_SLACK - engine.repairs[k].row if engine.has_pool else BY_VALUE


cdef Status load_pool(Engine* engine, Compressed source) noexcept nogil:
    engine.has_pool, engine.pool.area.tight = True, engine.matrix.area.tight
    return matrix_load(&engine.pool, source) or reserve_zeroed(&engine.position_of_column, source.columns * sizeof(idx))


cdef Status take_matrix(Engine* engine, Compressed source, int flags) noexcept nogil:
    cdef Matrix candidate = empty_like(engine)
    cdef idx position
    cdef Status status = (
        matrix_load(&candidate, source)
        or reserve_ahead(&engine.basis, source.rows * sizeof(idx))
        or adopt_matrix(engine, &candidate, REQUESTED, flags)
    )
    matrix_release(&candidate)
    if not status:
        for position in range(source.rows):
            engine.basis[position] = BY_VALUE if engine.has_pool else position
        note_repairs(engine)
    return status


cdef Status engine_load(Engine* engine, Compressed source, const idx* basis) noexcept nogil:
    if basis:
        return load_pool(engine, source) or engine_set_basis(engine, basis, source.rows)
    return take_matrix(engine, source, MAY_REPAIR) if source.rows == source.columns else BAD_SIZE


cdef Status engine_replace_matrix(Engine* engine, Compressed source) noexcept nogil:
    if source.rows != order_of(engine) or source.columns != source.rows:
        return BAD_SIZE
    return take_matrix(engine, source, MAY_REPAIR | REUSE_PIVOTS)


cdef Status engine_refactorize(Engine* engine) noexcept nogil:
    cdef Matrix candidate
    cdef Status status = factorize_matrix(engine, &engine.matrix, REQUESTED, 0)
    if status == SINGULAR and engine.options.repair:  # updates, each sound, can still drift into singularity
        status = matrix_duplicate(&engine.matrix, &candidate) or adopt_matrix(engine, &candidate, REQUESTED, MAY_REPAIR)
        matrix_release(&candidate)
        if not status:
            note_repairs(engine)
    return status


cdef Status gather_columns(const Engine* engine, const idx* basis, Matrix* matrix) noexcept nogil:
    cdef idx position, order = engine.pool.rows
    cdef PoolColumn column
    cdef big entries = 0
    for position in range(order):
        if check_column(engine, basis[position]):
            return BAD_INDEX
        find_column(engine, basis[position], &column)
        entries += column.entries.count
    cdef Status status = matrix_begin(matrix, order, order, entries)
    for position in range(0 if status else order):
        find_column(engine, basis[position], &column)
        matrix_add_column(matrix, column.entries)
    return status


cdef Status engine_set_basis(Engine* engine, const idx* basis, Py_ssize_t count) noexcept nogil:
    if not engine.has_pool:
        return NO_BASIS
    if count != engine.pool.rows:
        return BAD_SIZE
    cdef Matrix candidate = empty_like(engine)
    cdef idx position
    cdef Status status = (
        gather_columns(engine, basis, &candidate)
        or reserve_ahead(&engine.basis, count * sizeof(idx))
        or adopt_matrix(engine, &candidate, REQUESTED, MAY_REPAIR)
    )
    matrix_release(&candidate)
    if not status:
        for position in range(engine.pool.rows):
            set_basis_code(engine, position, basis_code(engine, basis[position]))
        note_repairs(engine)
    return status


cdef Status engine_restore_basis(Engine* engine, const Compressed* pool, const idx* basis) noexcept nogil:
    cdef idx position
    if pool and pool.rows != order_of(engine):
        return BAD_SIZE
    cdef Status status = load_pool(engine, pool[0]) if pool else OK
    for position in range(0 if status else order_of(engine)):
        if basis[position] < BY_VALUE or (pool and basis[position] >= pool.columns + pool.rows):
            return BAD_INDEX
        set_basis_code(engine, position, basis_code(engine, basis[position]) if pool else basis[position])
    return status
