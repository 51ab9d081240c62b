# A sparse matrix, stored by columns. A column has distinct indices. It has no stored zeros unless `has_zeros` is
# set: a matrix that may be factorized again with other values keeps them, as they are part of its pattern.
#
# Replacing or deleting a row would take a search of every column, so the old entries stay where they are and the
# meaning of their index changes. While `uses_row_ids` is set, a stored index is a row id:
#
#     row_of_id[id] >= 0        that row
#     row_of_id[id] == GONE     a replaced or deleted row, whose entries no longer count
#     row_of_id[id] == -2 - t   the row v^T of a rank-one term u v^T, whose u is line t of the TERMS file
#
# `matrix_sum_terms` (rank_one.pxi) applies all of this in a copy, which has plain row numbers.
#
# An entry that results from sums is uncertain by eps times the largest terms that went into it, however small it is
# now. Line j of the ROUNDOFF file holds that magnitude, as a Scalar, for such entries of column j;
# see rank_one.pxi.
#
# Only the functions of this folder write a Matrix that is in use. Each of them ends in `advance_version`.

cdef enum:
    COLUMNS = 0
    TERMS = 1
    ROUNDOFF = 2
    GONE = -1

# A copy by row ids, reached through `row_copy`. A column that has changed since it was made, or was added, is read
# from the matrix itself.
cdef struct RowCopy:
    Version version  # of the matrix that it describes, together with `changed`
    int64_t renewals
    int32_t ids  # the numbers of row ids and of columns when it was made
    int32_t columns
    int32_t* start
    int32_t* column
    Scalar* value
    char* is_changed  # by column
    int32_t* changed
    int32_t changed_count
    int64_t detour  # entries read from changed columns so far

cdef struct Matrix:
    Area area
    int32_t rows
    int32_t columns
    Version version
    double smallest  # bounds on the nonzero magnitudes, which every write widens
    double largest
    Version measured  # the version for which those bounds are exact
    bint has_zeros
    bint uses_row_ids
    int32_t ids
    int32_t* row_of_id
    int32_t* id_of_row
    int64_t term_entries  # the most that the rank-one terms can add
    int64_t deleted_entries  # locations of deleted columns
    double cancellation  # a bound on the ratio of a ROUNDOFF magnitude to its entry, or 1
    int32_t* locations  # workspace of a modification; zero between uses
    RowCopy by_rows

# Borrowed arrays in compressed-column form, not yet checked.
cdef struct Compressed:
    int32_t rows
    int32_t columns
    const int32_t* start
    const int32_t* index
    const Scalar* value

cdef void matrix_visit(Matrix* matrix, BufferTraversal* traversal) noexcept nogil
cdef void matrix_release(Matrix* matrix) noexcept nogil
cdef Status matrix_duplicate(const Matrix* matrix, Matrix* duplicate) noexcept nogil
cdef void matrix_replace(Matrix* matrix, Matrix* successor) noexcept nogil
cdef Status matrix_begin(Matrix* matrix, int32_t rows, int32_t columns, int64_t entries) noexcept nogil
cdef Status matrix_reserve_columns(Matrix* matrix, int64_t columns, int64_t entries) noexcept nogil
cdef void matrix_add_column(Matrix* matrix, Entries column) noexcept nogil
cdef void matrix_measure(Matrix* matrix) noexcept nogil
cdef Status matrix_gather_basis(Matrix* matrix, const Matrix* constraints, const int32_t* basis) noexcept nogil
cdef Status check_compressed(Compressed source) noexcept nogil
cdef Status matrix_load(Matrix* matrix, Compressed source) noexcept nogil
cdef Status matrix_load_with_zeros(Matrix* matrix, Compressed source) noexcept nogil
cdef void matrix_copy_checked(Matrix* matrix, Compressed source, Range sizes) noexcept nogil
cdef void matrix_copy_values(Matrix* matrix, const Scalar* value, Range sizes) noexcept nogil
cdef void matrix_drop_zeros(Matrix* matrix) noexcept nogil
cdef int64_t matrix_entries(const Matrix* matrix) noexcept nogil
cdef const RowCopy* row_copy(Matrix* matrix, bint whole) noexcept nogil


cdef inline Entries matrix_column(const Matrix* matrix, int32_t column) noexcept nogil:
    return area_entries(&matrix.area, COLUMNS, column)


cdef inline Entries matrix_roundoff(const Matrix* matrix, int32_t column) noexcept nogil:
    if column < matrix.area.sizes[ROUNDOFF]:
        return area_entries(&matrix.area, ROUNDOFF, column)
    return entries_of(NULL, NULL, 0)


cdef inline bint has_roundoff(const Matrix* matrix) noexcept nogil:
    """Whether an entry may be less certain than its own size says."""
    return matrix.cancellation > 1 or has_stored_terms(matrix)


cdef inline bint has_stored_terms(const Matrix* matrix) noexcept nogil:
    return matrix.area.sizes[TERMS] > 0


cdef inline bint is_plain(const Matrix* matrix) noexcept nogil:
    """Whether its lines hold the nonzeros by row number, and nothing else."""
    return not (matrix.uses_row_ids or matrix.has_zeros)


cdef inline int32_t id_count(const Matrix* matrix) noexcept nogil:
    return matrix.ids if matrix.uses_row_ids else matrix.rows


cdef inline int32_t id_of(const Matrix* matrix, int32_t row) noexcept nogil:
    return matrix.id_of_row[row] if matrix.uses_row_ids else row


cdef inline int32_t row_of(const Matrix* matrix, int32_t row_id) noexcept nogil:
    return matrix.row_of_id[row_id] if matrix.uses_row_ids else row_id
