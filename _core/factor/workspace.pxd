# The state of one Gaussian elimination of a matrix of any shape. It is separate from the Factors, so that a failed
# elimination leaves the old factors in place.
#
# Step k pivots on (row_order[k], column_order[k]). Singletons come first, and change no other entry. The submatrix
# that they leave is the kernel, whose rows and columns get numbers of their own:
#
#     0        slacks              column_singletons   singletons                   rank
#     | slacks | column singletons | row singletons    | sparse steps | dense block |
#                                                      |<--------- kernel --------->|
#
# An entry is active while neither its row nor its column has a pivot. A kernel column is one line of the area:
#
#     | entries of U: `finished` of them | active entries; once it is pivoted, its multipliers |
#
# A kernel row holds no values. It lists the columns of its active entries, and perhaps some removed columns.

# A pivot must be at least `threshold` times the largest active magnitude:
cdef enum Pivoting:
    PARTIAL  # in its column
    ROOK  # in its column and its row
    COMPLETE  # in the matrix
    # Private: the columns are taken in turn. The pivot is on the diagonal if that passes the test of PARTIAL, and is
    # otherwise the largest. There is no dense block and no second try, so this serves only to show such factors.
    DIAGONAL_FIRST

cdef extern from *:
    const double PIVOT_FLOOR "1e-308"  # the reciprocal of any larger number is finite

cdef enum:
    KERNEL_COLUMNS = 0
    KERNEL_ROWS = 1
    # Values of row_step and column_step other than a step.
    UNPIVOTED = -1
    EXCLUDED = -2
    # States of a kernel column.
    ACTIVE = 0
    DEFERRED_COLUMN = 1
    REMOVED = 2  # pivoted, or found dependent
    ROUNDOFF_EPSILONS = 4  # an update rounds a multiplier, a product and a difference, of operands already rounded

cdef struct PivotOptions:
    Pivoting pivoting
    double threshold
    double tolerance  # a column is dependent if what is left of it is below this fraction of its largest input
    bint keep_dense_block  # leave the dense block as an array; otherwise it is written back as lines
    Poll poll
    int64_t most_work  # for the sparse steps

# The active entries of a line in the singleton phase. When one is left, the XORs equal its line and its location,
# so it is found without a search.
cdef struct LineCount:
    int32_t count
    int32_t line_xor  # of the lines that cross it
    int32_t location_xor  # of their locations in the matrix's area

# One for each location of the matrix's area: it chains the entries of a row.
cdef struct RowLink:
    int32_t column
    int32_t next

cdef struct KernelColumn:
    double largest  # magnitude of its active entries; negative while unknown
    double magnitude  # of its largest input
    int32_t finished
    int32_t original
    int state

cdef struct Kernel:
    Area area
    int32_t rows
    int32_t columns
    int32_t rows_left
    int32_t columns_left  # active or deferred
    int32_t deferred
    int64_t active_entries
    double largest  # for complete pivoting: a bound on all active magnitudes
    KernelColumn* column
    int32_t* original_row
    int32_t* row_count
    double* row_largest  # for rook pivoting; negative while unknown
    CountLists column_lists
    CountLists row_lists
    int64_t* seen  # by row: clock + offset in the column being updated
    int64_t clock
    double cancelled  # a difference this small, relative to its terms, is set to zero
    int32_t dense_count  # a line with more entries is dense
    bint trusts_dense_rows  # under rook pivoting, the search skips the row test for dense rows
    int32_t* pivot_row  # the columns of the pivot's row
    int32_t* multiplier_rows
    Scalar* multipliers
    Scalar* dense  # by row: the multipliers during a step, and zero between uses
    char* storage

cdef struct DenseBlock:
    Scalar* values  # column-major, with `rows` rows
    int32_t rows
    int32_t columns
    int32_t rank
    int32_t* row  # kernel numbers
    int32_t* column
    int* swaps

cdef struct Elimination:
    const Matrix* matrix
    PivotOptions pivot_options
    int32_t rank
    int32_t slacks  # this and the next two: the steps up to the end of that phase
    int32_t column_singletons
    int32_t singletons
    int32_t* row_order
    int32_t* column_order
    Scalar* pivot
    int32_t* row_step
    int32_t* column_step
    double* magnitude  # by column, except for the slacks: of its largest input
    char* excluded  # by column: known to be dependent
    int32_t* open_rows  # lists of the lines that the singleton phase has not pivoted
    int32_t* open_columns
    int32_t open_row_count
    int32_t open_column_count
    int32_t* kernel_row  # by row or column: its kernel number; negative for any other row
    int32_t* kernel_column
    LineCount* row_counts
    LineCount* column_counts
    int32_t* row_head  # the first location of the row's chain, or -1
    RowLink* links
    int32_t* queue
    Kernel kernel
    DenseBlock dense_block
    int64_t input_entries
    int64_t singleton_multipliers
    int64_t kernel_input_entries
    double growth  # the largest entry of U, as a multiple of its column's largest input
    PivotTest test
    char* view_storage  # for the Triangles of the kernel
    Tally tally
    int64_t next_poll
    char* storage

cdef void elimination_visit(Elimination* elimination, BufferTraversal* traversal) noexcept nogil
cdef void elimination_release(Elimination* elimination) noexcept nogil


cdef inline void record_pivot(Elimination* elimination, int32_t row, int32_t column, Scalar pivot) noexcept nogil:
    cdef int32_t step = elimination.rank
    elimination.row_order[step], elimination.column_order[step], elimination.pivot[step] = row, column, pivot
    elimination.row_step[row] = elimination.column_step[column] = step
    elimination.rank = step + 1


cdef inline double negligible(const Elimination* elimination, double magnitude) noexcept nogil:
    """What a pivot must exceed in a column of that magnitude."""
    return max(elimination.pivot_options.tolerance * magnitude, PIVOT_FLOOR)


cdef inline Line* column_line(const Kernel* kernel, int32_t column) noexcept nogil:
    return &kernel.area.lines[KERNEL_COLUMNS][column]


cdef inline Line* row_line(const Kernel* kernel, int32_t row) noexcept nogil:
    return &kernel.area.lines[KERNEL_ROWS][row]


cdef inline int32_t active_count(const Kernel* kernel, int32_t column) noexcept nogil:
    return column_line(kernel, column).count - kernel.column[column].finished


cdef inline int32_t active_start(const Kernel* kernel, int32_t column) noexcept nogil:
    return column_line(kernel, column).start + kernel.column[column].finished


cdef inline double roundoff_level(double tolerance) noexcept nogil:
    """A result below this fraction of the terms that made it has no correct digit. A lower tolerance overrides it."""
    return min(ROUNDOFF_EPSILONS * DBL_EPSILON, tolerance)
