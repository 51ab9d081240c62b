# Deleting many rows or columns of a matrix without row ids. The others keep their order and close up.

# The new numbers. Only those from the first deleted one on are stored, so that dropping late lines is cheap.
cdef struct Renumbering:
    int32_t first
    int32_t size  # before
    int32_t kept
    int32_t* tail  # GONE for a deleted line

cdef Status make_renumbering(Renumbering* numbers, int32_t size, const int32_t* deleted, size_t count) noexcept nogil
cdef void matrix_delete_rows(Matrix* matrix, const Renumbering* rows, bint by_row_copy) noexcept nogil
cdef void matrix_delete_columns(Matrix* matrix, const Renumbering* columns) noexcept nogil


cdef inline int32_t renumbered(const Renumbering* numbers, int32_t line) noexcept nogil:
    return line if line < numbers.first else numbers.tail[line - numbers.first]
