# The product A^T y for a sparse or dense y; see row_product.pxi.

cdef int64_t row_product(Matrix* matrix, const Vector* y, Vector* result) noexcept nogil
