# Conversions between Python objects and the core's structs: integers and arrays in, and arrays and errors out.
#
# A function named `borrow_...` returns pointers into its arguments. Those arrays must outlive the result, and be
# private to the call, because the core reads them without the GIL.


cdef inline Py_ssize_t as_index(value, str name) except? -1:
    cdef int overflow = 1
    cdef Py_ssize_t index = PyLong_AsLongAndOverflow(value, &overflow) if PyLong_CheckExact(value) else 0
    return any_index(value, name) if overflow else index


cdef extern from "Python.h":
    Py_ssize_t clipped_index "PyNumber_AsSsize_t"(value, PyObject* overflow) except? -1


cdef type NDARRAY = np.ndarray
cdef object INT32 = np.dtype(np.int32), INTP = np.dtype(np.intp), BOOL = np.dtype(bool)

# A contiguous array of any number of dimensions.
cdef struct Contiguous:
    void* data
    Py_ssize_t count


cdef Contiguous borrow_array(array, dtype, bint is_written=False) except *:
    cdef Py_buffer view
    if not (isinstance(array, NDARRAY) and array.dtype == dtype):
        raise TypeError(f"an array of {dtype} is needed here")
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | (PyBUF_WRITABLE if is_written else 0))
    cdef Contiguous result = Contiguous(view.buf, view.len // view.itemsize)
    PyBuffer_Release(&view)
    return result


cdef void* borrow_new(array) except? NULL:
    """The memory of an array that has just been made, for writing."""
    return borrow_array(array, array.dtype, True).data


cdef Entries borrow_entries(indices, values, int parts) except *:
    cdef Contiguous index = borrow_array(indices, INT32), value = borrow_array(values, DTYPES[parts])
    if index.count != value.count or index.count > MAX_ENTRIES:
        raise ValueError(f"{index.count} indices do not go with {value.count} values")
    return entries_of(<int32_t*>index.data, <double*>value.data, <int32_t>index.count)


cdef Compressed borrow_matrix(matrix, int parts) except *:
    """`matrix` is (rows, columns, indptr, indices, data)."""
    rows, columns, starts, indices, values = matrix
    cdef Contiguous start = borrow_array(starts, INT32)
    cdef Entries entries = borrow_entries(indices, values, parts)
    if columns < 0 or start.count != columns + 1 or (<int32_t*>start.data)[start.count - 1] != entries.count:
        raise ValueError("indptr does not match the shape and the number of entries")
    return Compressed(rows, columns, <int32_t*>start.data, entries.index, entries.value)


cdef int parts_of_matrix(matrix) except -1:
    return parts_in(matrix[4].dtype)


cdef object copy_out(const void* source, Py_ssize_t count, dtype):
    array = np.empty(count, dtype)
    if count:
        memcpy(borrow_new(array), source, array.nbytes)
    return array


cdef tuple export_matrix(const Calls* calls, const Matrix* matrix, int file=COLUMNS):
    """The inverse of `borrow_matrix`, for a plain matrix or its ROUNDOFF file."""
    starts = np.zeros(matrix.columns + 1, INT32)
    cdef int32_t* start = <int32_t*>borrow_new(starts)
    cdef int32_t j
    for j in range(matrix.columns):
        start[j + 1] = start[j] + (matrix.area.lines[file][j].count if j < matrix.area.sizes[file] else 0)
    indices, values = np.empty(start[matrix.columns], INT32), np.empty(start[matrix.columns], DTYPES[calls.parts])
    calls.copy_file(matrix, file, <int32_t*>borrow_new(indices), <double*>borrow_new(values))
    return matrix.rows, matrix.columns, starts, indices, values


cdef Py_ssize_t any_index(value, str name) except? -1:
    """Integers too large for a machine word are clipped, so that they fail as out of range."""
    if not PyIndex_Check(value) or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    return clipped_index(value, NULL)


# Accepting every kind of array-like is the job of the Python layer. The core must not import that layer, so the
# layer registers its two converters here.
cdef object convert_pair, convert_vector


def register_converters(pair, vector):
    """`pair(indices, values, name)` and `vector(anything, size, name)` both return private (indices, values)."""
    global convert_pair, convert_vector
    convert_pair, convert_vector = pair, vector


cdef tuple INTEGER_TYPES = (int, np.integer)


cdef bint is_integer(value) except -1:
    return PyIndex_Check(value) and isinstance(value, INTEGER_TYPES) and not isinstance(value, bool)


cdef object singular_error(const Deficiency* deficiency, str message):
    """Return the exception for a refused matrix. `{rank}` in `message` is replaced by its rank."""
    rows = copy_out(deficiency.rows, deficiency.count, np.int32)
    columns = copy_out(deficiency.columns, deficiency.count, np.int32)
    message = message.format(rank=deficiency.rank)
    if deficiency.count:
        message += f" (no pivot in {name_first('row', rows)} and {name_first('column', columns)})"
    if deficiency.passes_without_tolerance:
        message += "; if it is only ill-conditioned, factorize it with pivot_tolerance=0"
    return SingularMatrixError(message, deficiency.rank, rows, columns)


cdef str name_first(str noun, indices):
    if len(indices) == 1:
        return f"{noun} {indices[0]}"
    return f"{noun}s {', '.join(map(str, indices[:3]))}{', ...' if len(indices) > 3 else ''}"
