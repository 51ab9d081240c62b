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


cdef Entries borrow_entries(indices, values) except *:
    cdef const int32_t[::1] index = indices
    cdef const double[::1] value = values
    if index.shape[0] != value.shape[0] or index.shape[0] > MAX_ENTRIES:
        raise ValueError(f"{index.shape[0]} indices do not go with {value.shape[0]} values")
    if not index.shape[0]:
        return entries_of(NULL, NULL, 0)
    return entries_of(&index[0], &value[0], <int32_t>index.shape[0])


cdef Compressed borrow_matrix(matrix) except *:
    """`matrix` is (rows, columns, indptr, indices, data)."""
    rows, columns, starts, indices, values = matrix
    cdef const int32_t[::1] start = starts
    cdef Entries entries = borrow_entries(indices, values)
    if columns < 0 or start.shape[0] != columns + 1 or start[start.shape[0] - 1] != entries.count:
        raise ValueError("indptr does not match the shape and the number of entries")
    return Compressed(rows, columns, &start[0], entries.index, entries.value)


cdef object copy_out(const void* source, Py_ssize_t count, dtype):
    array = np.empty(count, dtype)
    cdef unsigned char[::1] raw = array.view(np.uint8)
    if count:
        memcpy(&raw[0], source, raw.shape[0])
    return array


cdef tuple export_matrix(const Matrix* matrix, int file=COLUMNS):
    """The inverse of `borrow_matrix`, for a plain matrix or its ROUNDOFF file."""
    starts = np.zeros(matrix.columns + 1, np.int32)
    cdef int32_t[::1] start = starts
    cdef Entries column
    cdef int32_t j, k
    for j in range(matrix.columns):
        start[j + 1] = start[j] + (matrix.area.lines[file][j].count if j < matrix.area.sizes[file] else 0)
    indices, values = np.empty(start[matrix.columns], np.int32), np.empty(start[matrix.columns])
    cdef int32_t[::1] index = indices
    cdef double[::1] value = values
    for j in range(matrix.area.sizes[file]):
        column = area_entries(&matrix.area, file, j)
        for k in range(column.count):
            index[start[j] + k], value[start[j] + k] = column.index[k], column.value[k]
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
