# Modifications of a square Matrix, at a cost proportional to the entries that they bring. A deletion also renumbers
# the later rows and columns.

cdef enum ModificationKind:
    REPLACE_COLUMN  # column j becomes `column`
    REPLACE_ROW  # row i becomes `row`
    APPEND  # border with `row`, and with `column`, which ends in the corner
    DELETE  # drop row i and column j
    RANK_ONE  # add `column` times `row`

cdef struct Modification:
    ModificationKind kind
    int32_t i
    int32_t j
    Entries column
    Entries row

# `matrix_prepare` makes every allocation and leaves the entries as they are, so `matrix_apply` cannot fail.
# The caller updates the factors between the two, and the matrix is unchanged if that fails.
cdef Status matrix_prepare(Matrix* matrix, const Modification* change) noexcept nogil
cdef void matrix_apply(Matrix* matrix, const Modification* change) noexcept nogil

# The same two steps for new last rows of a matrix of any shape, without row ids. Each row is given as a column.
cdef Status matrix_prepare_rows(Matrix* matrix, const Matrix* transposed_rows) noexcept nogil
cdef void matrix_add_rows(Matrix* matrix, const Matrix* transposed_rows) noexcept nogil

# A preview is a plain matrix as it would be with one column replaced, or with none if `change` is NULL. It costs no
# copy of the entries: it borrows them, so it is never released, and lasts until the matrix is next written or
# prepared. `lines` is a block for its own lines. `matrix_accept` applies the change, and cannot fail.
cdef Status matrix_preview(Matrix* matrix, const Modification* change, Line** lines, Matrix* preview) noexcept nogil
cdef void matrix_accept(Matrix* matrix, const Modification* change, const Matrix* preview) noexcept nogil
