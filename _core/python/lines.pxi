# A row or a column given by value, called a line, copied into the arrays that the engine reads.
#
# The copy is private, so another thread cannot change an index after it has been checked. The usual types are read
# here directly. Any other type, and any line that looks wrong, goes to the converters of the Python layer (see
# convert.pxi), which accept every array-like and name each fault. Values are checked by the engine.
#
# A copy has the type of the object that it is for. Real values are promoted, and complex ones are never narrowed.

cdef enum:
    SHORT_LINE = 128  # A line with up to this many entries is copied to the stack, which takes 2.5 kB.

# A one-dimensional array of the caller's. spikelu/numba/_calls.py mirrors this struct and the next.
cdef struct Strided:
    char* data
    Py_ssize_t count
    Py_ssize_t stride  # in bytes
    Py_ssize_t itemsize  # 4 or 8 for integers, 8 or 16 for values, and 0 if there is no array

# A line is a SparseVector, or float64 or complex128 values with their indices, or all its values.
cdef struct GivenLine:
    Strided indices
    Strided values
    SharedVector* vector

# `entries` points into this struct or into `heap`, so the struct must stay where it is.
cdef struct LineCopy:
    Entries entries
    int parts
    double* heap
    int32_t short_index[SHORT_LINE]
    double short_value[COMPLEX * SHORT_LINE]


cdef inline void begin_line(LineCopy* copy, int parts) noexcept nogil:
    copy.entries, copy.parts, copy.heap = entries_of(NULL, NULL, 0), parts, NULL


cdef inline void end_line(LineCopy* copy) noexcept nogil:
    if copy.heap:
        release(&copy.heap)


cdef inline Status reserve_line(LineCopy* copy, Py_ssize_t count, size_t itemsize) noexcept nogil:
    """Empty the copy. It gets room for one more than `count` entries, because `append` adds its corner."""
    copy.entries = entries_of(copy.short_index, copy.short_value, 0)
    if itemsize > copy.parts * sizeof(double):
        return WRONG_DTYPE
    if count < SHORT_LINE:
        return OK
    if count >= MAX_ENTRIES:
        return TOO_LARGE
    if reserve(&copy.heap, (count + 1) * (copy.parts * sizeof(double) + sizeof(int32_t))):
        return NO_MEMORY
    copy.entries = entries_of(<int32_t*>(copy.heap + copy.parts * (count + 1)), copy.heap, 0)
    return OK


# These two copy bytes, because the caller's array need not be aligned.

cdef inline void push_entry(LineCopy* copy, Py_ssize_t index, const char* value, size_t itemsize) noexcept nogil:
    cdef Py_ssize_t count = copy.entries.count
    cdef double* values = <double*>copy.entries.value
    if copy.parts == REAL:
        memcpy(values + count, value, sizeof(double))
    elif itemsize == sizeof(double):
        memcpy(values + 2 * count, value, sizeof(double))
        values[2 * count + 1] = 0
    else:
        memcpy(values + 2 * count, value, 2 * sizeof(double))
    (<int32_t*>copy.entries.index)[count], copy.entries.count = <int32_t>index, <int32_t>count + 1


cdef inline int64_t index_at(const Strided* array, Py_ssize_t k) noexcept nogil:
    cdef int32_t narrow
    cdef int64_t wide
    if array.itemsize == sizeof(narrow):
        memcpy(&narrow, array.data + k * array.stride, sizeof(narrow))
        return narrow
    memcpy(&wide, array.data + k * array.stride, sizeof(wide))
    return wide


cdef inline bint is_nonzero(const char* value, size_t itemsize) noexcept nogil:
    cdef double first, last
    memcpy(&first, value, sizeof(double))
    memcpy(&last, value + itemsize - sizeof(double), sizeof(double))
    return first != 0 or last != 0


cdef Status copy_pair(Strided indices, Strided values, int32_t size, LineCopy* copy) noexcept nogil:
    cdef Status status = (
        reserve_line(copy, values.count, values.itemsize) if indices.count == values.count else BAD_SIZE
    )
    cdef int64_t index
    cdef Py_ssize_t k
    for k in range(0 if status else values.count):
        index = index_at(&indices, k)
        if not 0 <= index < size:
            return BAD_INDEX
        push_entry(copy, index, values.data + k * values.stride, values.itemsize)
    return status


cdef inline bint are_four_zeros(const char* data) noexcept nogil:
    cdef uint64_t bits[4]
    memcpy(bits, data, sizeof(bits))
    return not (bits[0] | bits[1] | bits[2] | bits[3])


cdef Status copy_dense(Strided values, int32_t size, LineCopy* copy) noexcept nogil:
    cdef Status status = reserve_line(copy, size, values.itemsize) if values.count == size else BAD_SIZE
    cdef Py_ssize_t k = 0, skippable = size - 3 if values.stride == values.itemsize else 0
    cdef Py_ssize_t skipped = 4 if values.itemsize == sizeof(double) else 2
    cdef const char* value
    while k < size and not status:
        value = values.data + k * values.stride
        if k < skippable and are_four_zeros(value):
            k += skipped
            continue
        if is_nonzero(value, values.itemsize):
            push_entry(copy, k, value, values.itemsize)
        k += 1
    return status


cdef Status copy_sparse_vector(SharedVector* shared, int32_t size, LineCopy* copy) noexcept nogil:
    cdef Py_ssize_t k
    if not try_claim(&shared.claimed):
        return <Status>SPIKELU_IN_USE
    cdef const Vector* vector = shared.vector
    cdef size_t itemsize = vector.parts * sizeof(double)
    cdef Status status = reserve_line(copy, vector.count, itemsize) if vector.size == size else BAD_SIZE
    for k in range(0 if status else vector.count):
        push_entry(copy, vector.indices[k], <char*>doubles_of(vector) + vector.indices[k] * itemsize, itemsize)
    end_claim(&shared.claimed)
    return status


cdef Status copy_line(const GivenLine* line, int32_t size, LineCopy* copy) noexcept nogil:
    if line.vector:
        return copy_sparse_vector(line.vector, size, copy)
    if line.indices.itemsize:
        return copy_pair(line.indices, line.values, size, copy)
    return copy_dense(line.values, size, copy)


cdef Status copy_entries(Entries entries, int parts, int32_t size, LineCopy* copy) noexcept nogil:
    cdef Strided indices = Strided(<char*>entries.index, entries.count, sizeof(int32_t), sizeof(int32_t))
    cdef Strided values = Strided(<char*>entries.value, entries.count, parts * sizeof(double), parts * sizeof(double))
    return copy_pair(indices, values, size, copy) if entries.count >= 0 else BAD_SIZE


cdef inline int32_t narrowed(Py_ssize_t number) noexcept nogil:
    """A number beyond 32 bits must stay out of range, and not wrap around."""
    return <int32_t>number if 0 <= number <= MAX_ORDER else -1


cdef void describe_modification(Request* request, int32_t order, LineCopy* copies, const double* corner) noexcept nogil:
    """Complete `request.change` from the copies of its column and its row. `position` is i, and `column` is j."""
    if request.change.kind == APPEND:
        push_entry(&copies[0], order, <const char*>corner, copies[0].parts * sizeof(double))
    request.change.i, request.change.j, request.size = narrowed(request.position), narrowed(request.column), order
    request.change.column, request.change.row = copies[0].entries, copies[1].entries


# For each compressed format of SciPy, the axis that its `indptr` runs over, counted from the last.
# SciPy is retiring the `_matrix` classes. Its namespace is read directly, so that their absence raises no warning.
cdef dict POINTER_AXES = {
    vars(sp)[name]: axis
    for name, axis in (("csc_array", 0), ("csc_matrix", 0), ("csr_array", 1), ("csr_matrix", 1)) if name in vars(sp)
}
cdef object COO_ARRAY = sp.coo_array


cdef bint view_array(array, bint of_indices, Strided* result) noexcept:
    """Describe a plain vector of int32 or int64, or of float64 or complex128. It lasts until Python code runs."""
    cdef Py_buffer view
    if type(array) is not NDARRAY:
        return False
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):  # Some dtypes, such as dates, have no buffer format.
        return False
    cdef char code = 0 if view.format[1] else view.format[0]
    cdef bint fits = view.ndim == 1 and (
        code in b"ilq" if of_indices else code == b"d" or not strcmp(view.format, "Zd")
    )
    if fits:
        result[0] = Strided(<char*>view.buf, view.shape[0], view.strides[0], view.itemsize)
    PyBuffer_Release(&view)
    return fits


cdef bint read_pair(indices, values, int32_t size, LineCopy* copy) noexcept:
    cdef Strided index, value
    if not (view_array(indices, True, &index) and view_array(values, False, &value)):
        return False
    return copy_pair(index, value, size, copy) == OK


cdef bint copy_across(Strided starts, Strided indices, Strided values, int32_t size, LineCopy* copy) noexcept:
    """Copy a CSC row or a CSR column, in which each entry is in a compressed line of its own and has index 0."""
    cdef int64_t j, k = 0, end
    if starts.count != size + 1 or indices.count != values.count:
        return False
    if reserve_line(copy, values.count, values.itemsize):
        return False
    for j in range(size):
        end = index_at(&starts, j + 1)
        if not k <= end <= values.count:
            return False
        while k < end:
            if index_at(&indices, k):
                return False
            push_entry(copy, j, values.data + k * values.stride, values.itemsize)
            k += 1
    return True


cdef bint read_compressed(line, int pointer_axis, int32_t size, LineCopy* copy) except -1:
    cdef Strided start, index, value
    cdef tuple shape = tuple(line.shape)
    starts, indices, values = line.indptr, line.indices, line.data
    if len(shape) == 1:
        shape = (1, shape[0])
    cdef Py_ssize_t lines = shape[1 - pointer_axis], length = shape[pointer_axis]
    if not (view_array(starts, True, &start) and view_array(indices, True, &index)):
        return False
    if not view_array(values, False, &value) or start.count < 1 or index_at(&start, 0):
        return False
    if lines == 1 and length == size:
        return start.count == 2 and index_at(&start, 1) == value.count and copy_pair(index, value, size, copy) == OK
    return lines == size and length == 1 and copy_across(start, index, value, size, copy)


cdef bint read_usual_line(line, int32_t size, LineCopy* copy) except -1:
    cdef Strided values
    kind = type(line)
    if kind is tuple:
        return len(<tuple>line) == 2 and read_pair((<tuple>line)[0], (<tuple>line)[1], size, copy)
    if kind is SparseVector:
        return copy_sparse_vector(&(<SparseVector>line).shared, size, copy) == OK
    if kind is NDARRAY:
        return view_array(line, False, &values) and copy_dense(values, size, copy) == OK
    if kind is COO_ARRAY:
        return line.shape == (size,) and len(line.coords) == 1 and read_pair(line.coords[0], line.data, size, copy)
    pointer_axis = POINTER_AXES.get(kind)
    return pointer_axis is not None and read_compressed(line, pointer_axis, size, copy)


cdef int read_line(line, int32_t size, str name, LineCopy* copy) except -1:
    if read_usual_line(line, size, copy):
        return 0
    indices, values = convert_vector(line, size, name)
    cdef int parts = parts_in(values.dtype)
    cdef Status status = copy_entries(borrow_entries(indices, values, parts), parts, size, copy)
    return raise_status(status, name) if status else 0
