# The function table of spikelu.h, through which C and Cython clients call engine/interface.pxd.
#
# The engine checks indices, sizes and values. This layer checks pointers, and keeps the engine's structs private.


# These are the opaque types of the header. `owner` is the Python object of a borrowed handle, and NULL otherwise.
# A borrowed handle holds the guards of python/lock.pxi until it is freed.
cdef struct LU "spikelu_lu":
    Engine* engine
    PyObject* owner

cdef struct Vec "spikelu_vector":
    Vector* vector
    PyObject* owner
    Vector own


# The table is the header's own struct, so the C compiler checks every signature.
cdef extern from "../src/spikelu/include/spikelu.h" nogil:
    const char* SPIKELU_CAPSULE
    const size_t SPIKELU_API_VERSION

    ctypedef struct CSC "spikelu_csc":
        int32_t rows, columns
        const int32_t* start
        const int32_t* index
        const double* value

    ctypedef struct Option "spikelu_option":
        int32_t key
        double value

    ctypedef struct Table "spikelu_api":
        size_t version, size
        const char* (*message)(int)
        int (*create_lu)(const CSC*, const int32_t*, const Option*, int32_t, LU**, int32_t*)
        int (*copy_lu)(LU*, LU**)
        int (*borrow_lu)(void*, LU**)
        void (*free_lu)(LU*)
        int (*refactorize)(LU*)
        int (*set_matrix)(LU*, const CSC*)
        int (*set_basis)(LU*, const int32_t*, int32_t)
        int (*get_basis)(LU*, int32_t*, int32_t)
        int (*get_repair)(LU*, int32_t, int32_t*, int32_t*)
        int (*set_option)(LU*, int32_t, double)
        int (*get_option)(LU*, int32_t, double*)
        int (*get_statistic)(LU*, int32_t, double*)
        int (*create_vector)(int32_t, Vec**)
        int (*borrow_vector)(void*, Vec**)
        void (*free_vector)(Vec*)
        int (*vector_set)(Vec*, int32_t, const int32_t*, const double*)
        int32_t (*vector_size)(const Vec*)
        int32_t (*vector_nnz)(const Vec*)
        const int32_t* (*vector_indices)(const Vec*)
        const double* (*vector_values)(const Vec*)
        int (*ftran)(LU*, Vec*)
        int (*btran)(LU*, Vec*)
        int (*btran_unit)(LU*, int32_t, Vec*)
        int (*ftran_column)(LU*, int32_t, Vec*, Vec*)
        int (*ftran_entries)(LU*, int32_t, const int32_t*, const double*, Vec*, Vec*)
        int (*solve)(LU*, int, const double*, double*, int32_t, int32_t, int)
        int (*solve_sparse)(LU*, int, Vec*, int)
        int (*update)(LU*, int32_t, int32_t)
        int (*update_entries)(LU*, int32_t, int32_t, const int32_t*, const double*)
        int (*add_rows)(LU*, const CSC*)
        int (*add_columns)(LU*, const CSC*)
        int (*price)(LU*, const Vec*, Vec*)
        int (*vector_resize)(Vec*, int32_t)
        int (*replace_row)(LU*, int32_t, int32_t, const int32_t*, const double*)
        int (*append)(LU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*, double)
        int (*delete_row_column)(LU*, int32_t, int32_t)
        int (*rank_one_update)(LU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*)
        int (*get_deficiency)(LU*, int32_t, int32_t*, int32_t*, int32_t*)


cdef inline bint has_entries(int32_t count, const int32_t* index, const double* value) noexcept nogil:
    return count <= 0 or (index != NULL and value != NULL)


cdef inline bint has_arrays(const CSC* matrix) noexcept nogil:
    """The engine refuses an impossible number of columns later, so it must not serve as an index here."""
    if not matrix or not matrix.start:
        return False
    return not 0 <= matrix.columns <= MAX_ORDER or has_entries(matrix.start[matrix.columns], matrix.index, matrix.value)


cdef inline Compressed compressed(const CSC* matrix) noexcept nogil:
    return Compressed(matrix.rows, matrix.columns, matrix.start, matrix.index, matrix.value)


cdef int new_handle(void* result, size_t size) noexcept nogil:
    """`result` is the address of the caller's pointer, which may hold anything."""
    if not result:
        return BAD_ARGUMENT
    memset(result, 0, sizeof(void*))
    return reserve_zeroed(result, size)


cdef void free_lu(LU* lu) noexcept nogil:
    if lu and lu.owner:
        with gil:
            release_engine(&(<Core>lu.owner).shared)
            Py_XDECREF(lu.owner)
    elif lu:
        engine_free(lu.engine)
    release(&lu)


cdef int keep_lu(LU** lu, int status) noexcept nogil:
    """Finish a call that makes a handle. After a failure, free the handle and leave NULL in its place."""
    if status and lu:
        free_lu(lu[0])
        lu[0] = NULL
    return status


cdef int create_lu(
    const CSC* matrix, const int32_t* basis, const Option* given, int32_t count, LU** lu, int32_t* rank
) noexcept nogil:
    cdef Options options = default_options()
    cdef int status = new_handle(lu, sizeof(LU))
    cdef int32_t k
    if not has_arrays(matrix) or count < 0 or (count and not given):
        return keep_lu(lu, BAD_ARGUMENT)
    for k in range(count):
        status = status or write_option(&options, given[k].key, given[k].value)
    status = status or <int>(engine_new(options, &lu[0].engine) or engine_load(lu[0].engine, compressed(matrix), basis))
    if rank and (status == OK or status == SINGULAR):
        rank[0] = lu[0].engine.deficiency.rank if status else matrix.rows - lu[0].engine.repair_count
    return keep_lu(lu, status)


cdef int copy_lu(LU* lu, LU** duplicate) noexcept nogil:
    cdef int status = new_handle(duplicate, sizeof(LU))
    return keep_lu(duplicate, status or <int>(engine_copy(lu.engine, &duplicate[0].engine) if lu else BAD_ARGUMENT))


cdef int borrow_engine_of(PyObject* owner, LU* lu) noexcept with gil:
    if not isinstance(<object>owner, Core) or not (<Core>owner).shared.engine:
        return SPIKELU_BAD_OBJECT
    cdef Core handle = <Core>owner
    try:
        if engine_or_refusal(&handle.shared) is not None:
            return SPIKELU_IN_USE
    except BaseException as error:  # A signal handler ended the wait, and a call of the table sets no exception.
        postpone(error)
        return SPIKELU_IN_USE
    Py_INCREF(handle)
    lu.engine, lu.owner = handle.shared.engine, owner
    return OK


cdef int borrow_lu(void* owner, LU** lu) noexcept nogil:
    cdef int status = new_handle(lu, sizeof(LU))
    return keep_lu(lu, status or (borrow_engine_of(<PyObject*>owner, lu[0]) if owner else <int>BAD_ARGUMENT))


cdef int c_refactorize(LU* lu) noexcept nogil:
    return engine_refactorize(lu.engine) if lu else BAD_ARGUMENT


cdef int c_set_matrix(LU* lu, const CSC* matrix) noexcept nogil:
    return engine_replace_matrix(lu.engine, compressed(matrix)) if lu and has_arrays(matrix) else BAD_ARGUMENT


cdef int c_set_basis(LU* lu, const int32_t* basis, int32_t count) noexcept nogil:
    return engine_set_basis(lu.engine, basis, count) if lu and (basis or not count) else BAD_ARGUMENT


cdef int get_basis(LU* lu, int32_t* basis, int32_t count) noexcept nogil:
    cdef int32_t position
    if not lu or (count and not basis):
        return BAD_ARGUMENT
    if count != order_of(lu.engine):
        return BAD_SIZE
    for position in range(count):
        basis[position] = basis_column(lu.engine, position)
    return OK


cdef int get_repair(LU* lu, int32_t number, int32_t* position, int32_t* row) noexcept nogil:
    if not lu or not position or not row:
        return BAD_ARGUMENT
    if not 0 <= number < lu.engine.repair_count:
        return BAD_INDEX
    position[0], row[0] = lu.engine.repairs[number].position, lu.engine.repairs[number].row
    return OK


cdef int set_option(LU* lu, int32_t key, double value) noexcept nogil:
    if not lu or (key != SPIKELU_OPTION_MAX_UPDATES and key != SPIKELU_OPTION_AUTO_REFACTORIZE):
        return BAD_ARGUMENT
    return write_option(&lu.engine.options, key, value)


cdef int get_option(LU* lu, int32_t key, double* value) noexcept nogil:
    return read_option(&lu.engine.options, key, value) if lu and value else <int>BAD_ARGUMENT


cdef int get_statistic(LU* lu, int32_t key, double* value) noexcept nogil:
    return read_statistic(lu.engine, key, value) if lu and value else <int>BAD_ARGUMENT


cdef void free_vector(Vec* handle) noexcept nogil:
    cdef BufferTraversal traversal = traversal_for(RELEASE)
    if handle and handle.owner:
        with gil:
            end_claim(&(<SparseVector>handle.owner).shared.claimed)
            Py_XDECREF(handle.owner)
    elif handle:
        vector_visit(&handle.own, &traversal)
    release(&handle)


cdef int keep_vector(Vec** handle, int status) noexcept nogil:
    if status and handle:
        free_vector(handle[0])
        handle[0] = NULL
    return status


cdef int create_vector(int32_t size, Vec** handle) noexcept nogil:
    cdef int status = new_handle(handle, sizeof(Vec))
    if status:
        return status
    handle[0].vector = &handle[0].own
    return keep_vector(handle, vector_resize(handle[0].vector, size))


cdef int borrow_vector_of(PyObject* owner, Vec* handle) noexcept with gil:
    if not isinstance(<object>owner, SparseVector):
        return SPIKELU_BAD_OBJECT
    cdef SparseVector vector = <SparseVector>owner
    if not try_claim(&vector.shared.claimed):
        return SPIKELU_IN_USE
    Py_INCREF(vector)
    handle.vector, handle.owner = vector.shared.vector, owner
    return OK


cdef int borrow_vector(void* owner, Vec** handle) noexcept nogil:
    cdef int status = new_handle(handle, sizeof(Vec))
    status = status or (borrow_vector_of(<PyObject*>owner, handle[0]) if owner else <int>BAD_ARGUMENT)
    return keep_vector(handle, status)


cdef int set_vector(Vec* handle, int32_t count, const int32_t* index, const double* value) noexcept nogil:
    if not handle or not has_entries(count, index, value):
        return BAD_ARGUMENT
    if count > 0 and (index == handle.vector.indices or value == vector_values(handle.vector)):
        return BAD_ARGUMENT
    return vector_set(handle.vector, entries_of(index, value, count))


cdef int32_t size_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.size if handle else 0


cdef int32_t nnz_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.count if handle else 0


cdef const int32_t* indices_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.indices if handle else NULL


cdef const double* values_of_vector(const Vec* handle) noexcept nogil:
    return vector_values(handle.vector) if handle else NULL


cdef int c_ftran(LU* lu, Vec* handle) noexcept nogil:
    return engine_ftran(lu.engine, handle.vector) if lu and handle else BAD_ARGUMENT


cdef int c_btran(LU* lu, Vec* handle) noexcept nogil:
    return engine_btran(lu.engine, handle.vector) if lu and handle else BAD_ARGUMENT


cdef int c_btran_unit(LU* lu, int32_t position, Vec* out) noexcept nogil:
    return engine_btran_unit(lu.engine, position, out.vector) if lu and out else BAD_ARGUMENT


cdef int c_ftran_column(LU* lu, int32_t column, Vec* out, Vec* also) noexcept nogil:
    if not lu or not out:
        return BAD_ARGUMENT
    return engine_ftran_column(lu.engine, column, out.vector, also.vector if also else NULL)


cdef int c_ftran_entries(
    LU* lu, int32_t count, const int32_t* index, const double* value, Vec* out, Vec* also
) noexcept nogil:
    if not lu or not out or not has_entries(count, index, value):
        return BAD_ARGUMENT
    return engine_ftran_entries(lu.engine, entries_of(index, value, count), out.vector, also.vector if also else NULL)


cdef int c_solve(
    LU* lu, int transposed, const double* b, double* x, int32_t size, int32_t count, int refine
) noexcept nogil:
    cdef uintptr_t distance = max(<uintptr_t>b, <uintptr_t>x) - min(<uintptr_t>b, <uintptr_t>x)
    if not lu:
        return BAD_ARGUMENT
    if size != order_of(lu.engine) or count < 0:
        return BAD_SIZE
    if not size or not count:
        return OK
    if not b or not x or distance // sizeof(double) < <uintptr_t>size * <uintptr_t>count:
        return BAD_ARGUMENT
    return engine_solve(lu.engine, b, x, size, count, transposed != 0, refine)


cdef int c_solve_sparse(LU* lu, int transposed, Vec* handle, int refine) noexcept nogil:
    return engine_solve_sparse(lu.engine, handle.vector, transposed != 0, refine) if lu and handle else BAD_ARGUMENT


cdef int c_update(LU* lu, int32_t position, int32_t column) noexcept nogil:
    return engine_update(lu.engine, position, column) if lu else BAD_ARGUMENT


cdef int c_update_entries(
    LU* lu, int32_t position, int32_t count, const int32_t* index, const double* value
) noexcept nogil:
    if not lu or not has_entries(count, index, value):
        return BAD_ARGUMENT
    return engine_update_entries(lu.engine, position, entries_of(index, value, count))


cdef int c_add_rows(LU* lu, const CSC* transposed) noexcept nogil:
    return engine_add_rows(lu.engine, compressed(transposed)) if lu and has_arrays(transposed) else BAD_ARGUMENT


cdef int c_add_columns(LU* lu, const CSC* columns) noexcept nogil:
    return engine_add_columns(lu.engine, compressed(columns)) if lu and has_arrays(columns) else BAD_ARGUMENT


cdef int c_price(LU* lu, const Vec* y, Vec* out) noexcept nogil:
    return engine_price(lu.engine, y.vector, out.vector) if lu and y and out else BAD_ARGUMENT


cdef int resize_vector(Vec* handle, int32_t size) noexcept nogil:
    if not handle:
        return BAD_ARGUMENT
    if not handle.owner:
        return vector_resize(handle.vector, size)
    cdef SharedVector* shared = &(<SparseVector>handle.owner).shared
    cdef Status status = resize_claimed(shared, size)
    handle.vector = shared.vector
    return status


cdef int c_replace_row(LU* lu, int32_t i, int32_t count, const int32_t* index, const double* value) noexcept nogil:
    if not lu or not has_entries(count, index, value):
        return BAD_ARGUMENT
    cdef Entries row = entries_of(index, value, count)
    return engine_modify(lu.engine, Modification(REPLACE_ROW, i, 0, entries_of(NULL, NULL, 0), row))


cdef int c_append(
    LU* lu, int32_t column_count, const int32_t* column_index, const double* column_value, int32_t row_count,
    const int32_t* row_index, const double* row_value, double corner,
) noexcept nogil:
    cdef LineCopy column
    if not (lu and has_entries(column_count, column_index, column_value)):
        return BAD_ARGUMENT
    if not has_entries(row_count, row_index, row_value):
        return BAD_ARGUMENT
    cdef Entries row = entries_of(row_index, row_value, row_count)
    begin_line(&column)
    cdef Status status = copy_entries(
        entries_of(column_index, column_value, column_count), order_of(lu.engine), &column
    )
    if not status:
        push_entry(&column, order_of(lu.engine), corner)
        status = engine_modify(lu.engine, Modification(APPEND, 0, 0, column.entries, row))
    end_line(&column)
    return status


cdef int c_delete(LU* lu, int32_t i, int32_t j) noexcept nogil:
    cdef Entries empty = entries_of(NULL, NULL, 0)
    return engine_modify(lu.engine, Modification(DELETE, i, j, empty, empty)) if lu else BAD_ARGUMENT


cdef int c_rank_one_update(
    LU* lu, int32_t u_count, const int32_t* u_index, const double* u_value, int32_t v_count, const int32_t* v_index,
    const double* v_value,
) noexcept nogil:
    if not (lu and has_entries(u_count, u_index, u_value) and has_entries(v_count, v_index, v_value)):
        return BAD_ARGUMENT
    cdef Entries u = entries_of(u_index, u_value, u_count), v = entries_of(v_index, v_value, v_count)
    return engine_modify(lu.engine, Modification(RANK_ONE, 0, 0, u, v))


cdef int get_deficiency(LU* lu, int32_t capacity, int32_t* rows, int32_t* columns, int32_t* count) noexcept nogil:
    cdef int32_t k
    if not lu or not count or (capacity > 0 and not (rows and columns)):
        return BAD_ARGUMENT
    if capacity < 0:
        return BAD_SIZE
    count[0] = lu.engine.deficiency.count
    for k in range(min(capacity, count[0])):
        rows[k], columns[k] = lu.engine.deficiency.rows[k], lu.engine.deficiency.columns[k]
    return OK


cdef Table table
table.version, table.size, table.message = SPIKELU_API_VERSION, sizeof(Table), message
table.create_lu, table.copy_lu, table.borrow_lu, table.free_lu = create_lu, copy_lu, borrow_lu, free_lu
table.refactorize, table.set_matrix, table.set_basis = c_refactorize, c_set_matrix, c_set_basis
table.get_basis, table.get_repair, table.get_statistic = get_basis, get_repair, get_statistic
table.set_option, table.get_option = set_option, get_option
table.create_vector, table.borrow_vector, table.free_vector = create_vector, borrow_vector, free_vector
table.vector_set, table.vector_size, table.vector_nnz = set_vector, size_of_vector, nnz_of_vector
table.vector_indices, table.vector_values = indices_of_vector, values_of_vector
table.ftran, table.btran, table.btran_unit = c_ftran, c_btran, c_btran_unit
table.ftran_column, table.ftran_entries = c_ftran_column, c_ftran_entries
table.solve, table.solve_sparse = c_solve, c_solve_sparse
table.update, table.update_entries = c_update, c_update_entries
table.add_rows, table.add_columns = c_add_rows, c_add_columns
table.price, table.vector_resize, table.get_deficiency = c_price, resize_vector, get_deficiency
table.replace_row, table.append = c_replace_row, c_append
table.delete_row_column, table.rank_one_update = c_delete, c_rank_one_update

capsule = PyCapsule_New(&table, SPIKELU_CAPSULE, NULL)
