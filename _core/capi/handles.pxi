# The handles of spikelu.h: making, borrowing and freeing them, and the calls on a vector by itself.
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

cdef extern from "../src/spikelu/include/spikelu.h" nogil:
    ctypedef struct CSC "spikelu_csc":
        int32_t rows, columns
        const int32_t* start
        const int32_t* index
        const double* value

    ctypedef struct Option "spikelu_option":
        int32_t key
        double value

    # The same two C types under other names. A function that takes values is compiled once for each name, and so
    # becomes both a real call and a complex one.
    struct ComplexLU "spikelu_lu":
        Engine* engine

    struct ComplexVec "spikelu_vector":
        Vector* vector

ctypedef fused AnyLU:
    LU
    ComplexLU

ctypedef fused AnyVec:
    Vec
    ComplexVec


cdef int import_calls(int parts) noexcept with gil:
    try:
        calls_for(parts)
        return OK
    except MemoryError:
        return NO_MEMORY
    except BaseException as error:  # A call of the table sets no exception, but Ctrl-C must not be lost.
        if not isinstance(error, Exception):
            postpone(error)
        return SPIKELU_NOT_LOADED


cdef inline int need_calls(int parts) noexcept nogil:
    return <int>OK if loaded_calls[parts] else import_calls(parts)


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
        free_engine(lu.engine)
    release(&lu)


cdef int keep_lu(LU** lu, int status) noexcept nogil:
    """Finish a call that makes a handle. After a failure, free the handle and leave NULL in its place."""
    if status and lu:
        free_lu(lu[0])
        lu[0] = NULL
    return status


cdef int create_lu(
    const CSC* matrix, const int32_t* basis, const Option* given, int32_t count, AnyLU** result, int32_t* rank
) noexcept nogil:
    cdef LU** lu = <LU**>result
    cdef int parts = REAL if AnyLU is LU else COMPLEX
    cdef Options options = default_options()
    cdef int status = new_handle(lu, sizeof(LU)) or need_calls(parts)
    cdef int32_t k
    if not has_arrays(matrix) or count < 0 or (count and not given):
        return keep_lu(lu, BAD_ARGUMENT)
    for k in range(count):
        status = status or write_option(&options, given[k].key, given[k].value)
    status = status or <int>loaded_calls[parts].create(options, &lu[0].engine)
    status = status or <int>loaded_calls[parts].load(lu[0].engine, compressed(matrix), basis)
    if rank and (status == OK or status == SINGULAR):
        rank[0] = lu[0].engine.deficiency.rank if status else matrix.rows - lu[0].engine.repair_count
    return keep_lu(lu, status)


cdef int copy_lu(LU* lu, LU** duplicate) noexcept nogil:
    cdef int status = new_handle(duplicate, sizeof(LU))
    status = status or <int>(lu.engine.calls.copy(lu.engine, &duplicate[0].engine) if lu else BAD_ARGUMENT)
    return keep_lu(duplicate, status)


cdef int borrow_engine_of(PyObject* owner, int parts, LU* lu) noexcept with gil:
    if not isinstance(<object>owner, Core) or not (<Core>owner).shared.engine:
        return SPIKELU_BAD_OBJECT
    cdef Core handle = <Core>owner
    if handle.shared.engine.calls.parts != parts:
        return WRONG_DTYPE
    try:
        if engine_or_refusal(&handle.shared) is not None:
            return SPIKELU_IN_USE
    except BaseException as error:  # A signal handler ended the wait, and a call of the table sets no exception.
        postpone(error)
        return SPIKELU_IN_USE
    Py_INCREF(handle)
    lu.engine, lu.owner = handle.shared.engine, owner
    return OK


cdef int borrow_lu(void* owner, AnyLU** result) noexcept nogil:
    cdef LU** lu = <LU**>result
    cdef int status = new_handle(lu, sizeof(LU)) or <int>(OK if owner else BAD_ARGUMENT)
    return keep_lu(lu, status or borrow_engine_of(<PyObject*>owner, REAL if AnyLU is LU else COMPLEX, lu[0]))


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


cdef int create_vector(int32_t size, AnyVec** result) noexcept nogil:
    cdef Vec** handle = <Vec**>result
    cdef int parts = REAL if AnyVec is Vec else COMPLEX
    cdef int status = new_handle(handle, sizeof(Vec)) or need_calls(parts)
    if not status:
        handle[0].vector = &handle[0].own
    return keep_vector(handle, status or <int>loaded_calls[parts].vector_resize(handle[0].vector, size))


cdef int borrow_vector_of(PyObject* owner, int parts, Vec* handle) noexcept with gil:
    if not isinstance(<object>owner, SparseVector):
        return SPIKELU_BAD_OBJECT
    cdef SparseVector vector = <SparseVector>owner
    if vector.calls.parts != parts:
        return WRONG_DTYPE
    if not try_claim(&vector.shared.claimed):
        return SPIKELU_IN_USE
    Py_INCREF(vector)
    handle.vector, handle.owner = vector.shared.vector, owner
    return OK


cdef int borrow_vector(void* owner, AnyVec** result) noexcept nogil:
    cdef Vec** handle = <Vec**>result
    cdef int status = new_handle(handle, sizeof(Vec)) or <int>(OK if owner else BAD_ARGUMENT)
    status = status or borrow_vector_of(<PyObject*>owner, REAL if AnyVec is Vec else COMPLEX, handle[0])
    return keep_vector(handle, status)


cdef int set_vector(AnyVec* handle, int32_t count, const int32_t* index, const double* value) noexcept nogil:
    if not handle or not has_entries(count, index, value):
        return BAD_ARGUMENT
    cdef int parts = REAL if AnyVec is Vec else COMPLEX
    if handle.vector.parts != parts:
        return WRONG_DTYPE
    if count > 0 and (index == handle.vector.indices or value == doubles_of(handle.vector)):
        return BAD_ARGUMENT
    return calls_of(handle.vector).vector_set(handle.vector, entries_of(index, value, count))


cdef int32_t size_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.size if handle else 0


cdef int32_t nnz_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.count if handle else 0


cdef const int32_t* indices_of_vector(const Vec* handle) noexcept nogil:
    return handle.vector.indices if handle else NULL


cdef const double* values_of_vector(const AnyVec* handle) noexcept nogil:
    cdef int parts = REAL if AnyVec is Vec else COMPLEX
    return doubles_of(handle.vector) if handle and handle.vector.parts == parts else NULL


cdef int resize_vector(Vec* handle, int32_t size) noexcept nogil:
    if not handle:
        return BAD_ARGUMENT
    if not handle.owner:
        return calls_of(handle.vector).vector_resize(handle.vector, size)
    cdef SharedVector* shared = &(<SparseVector>handle.owner).shared
    cdef Status status = resize_claimed(shared, size)
    handle.vector = shared.vector
    return status
