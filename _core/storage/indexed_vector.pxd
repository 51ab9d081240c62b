# The sparse vector that callers pass to solves: a dense array of values, and a list of its nonzeros.
#
# Invariant: indices[:count] names each nonzero exactly once, in any order, and all other values are zero.
#
# `values[-1]` and `indices[size]` are spare elements. A solve can therefore store every result without a branch,
# sending those that it does not keep to the spare ones.

cdef struct Vector:
    Scalar* storage  # values[-1] onwards
    int32_t* indices
    int32_t size
    int32_t count
    int parts  # of its Scalars, for the layers that serve both types

cdef void vector_visit(Vector* vector, BufferTraversal* traversal) noexcept nogil
cdef Status vector_resize(Vector* vector, Py_ssize_t size) noexcept nogil
cdef void vector_clear(Vector* vector) noexcept nogil
cdef Status vector_set(Vector* vector, Entries entries) noexcept nogil
cdef void vector_list_nonzeros(Vector* vector) noexcept nogil


cdef inline Scalar* vector_values(const Vector* vector) noexcept nogil:
    return vector.storage + 1


cdef inline void vector_push(Vector* vector, int32_t index, Scalar value) noexcept nogil:
    """Store a nonzero where the vector has a zero."""
    vector_values(vector)[index], vector.indices[vector.count] = value, index
    vector.count += 1


cdef inline Status misfit(const Vector* vector, int32_t size) noexcept nogil:
    """Why a caller's vector cannot serve where that size is needed, or OK."""
    return WRONG_DTYPE if vector.parts != PARTS else BAD_SIZE if vector.size != size else OK
