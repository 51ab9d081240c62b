# What `cimport spikelu` gives: the calls and constants of spikelu.h, which documents them, without the prefix.
# No name here may also be one of the Python package's, as a module can both import and cimport spikelu.

from libc.stdint cimport int32_t


cdef extern from "spikelu.h":
    """
    static const spikelu_api *spikelu_imported_table;

    static inline int spikelu_import_api(void) {
        const spikelu_api *table = spikelu_import();
        if (table) spikelu_imported_table = table;
        return table ? 0 : -1;
    }

    static inline const spikelu_api *spikelu_table(void) {
        if (!spikelu_imported_table) {
            PyGILState_STATE state = PyGILState_Ensure();
            if (spikelu_import_api()) Py_FatalError("cannot import spikelu; call spikelu.import_api() to get an error");
            PyGILState_Release(state);
        }
        return spikelu_imported_table;
    }
    """
    # Call it at the top level of your module, so that a missing or too old spikelu is an ImportError.
    int import_api "spikelu_import_api"() except -1


cdef extern from "spikelu.h" nogil:
    ctypedef struct LU "spikelu_lu"
    ctypedef struct Vector "spikelu_vector"

    ctypedef struct CSC "spikelu_csc":
        int32_t rows
        int32_t columns
        const int32_t* start
        const int32_t* index
        const double* value

    ctypedef struct Option "spikelu_option":
        int32_t key
        double value

    enum:
        OK "SPIKELU_OK"
        SINGULAR "SPIKELU_SINGULAR"
        NO_MEMORY "SPIKELU_NO_MEMORY"
        BAD_INDEX "SPIKELU_BAD_INDEX"
        NOT_FINITE "SPIKELU_NOT_FINITE"
        BAD_SIZE "SPIKELU_BAD_SIZE"
        BAD_ARGUMENT "SPIKELU_BAD_ARGUMENT"
        TOO_LARGE "SPIKELU_TOO_LARGE"
        INTERRUPTED "SPIKELU_INTERRUPTED"
        NO_BASIS "SPIKELU_NO_BASIS"
        OVERFLOWED "SPIKELU_OVERFLOWED"
        INACCURATE "SPIKELU_INACCURATE"
        WRONG_DTYPE "SPIKELU_WRONG_DTYPE"
        BAD_OBJECT "SPIKELU_BAD_OBJECT"
        IN_USE "SPIKELU_IN_USE"
        NOT_LOADED "SPIKELU_NOT_LOADED"

    enum:
        OPTION_METHOD "SPIKELU_OPTION_METHOD"
        OPTION_SCHUR_GIVENS "SPIKELU_OPTION_SCHUR_GIVENS"
        OPTION_BLOCK_TRIANGULAR "SPIKELU_OPTION_BLOCK_TRIANGULAR"
        OPTION_PIVOTING "SPIKELU_OPTION_PIVOTING"
        OPTION_PIVOT_THRESHOLD "SPIKELU_OPTION_PIVOT_THRESHOLD"
        OPTION_REPAIR "SPIKELU_OPTION_REPAIR"
        OPTION_SCALING "SPIKELU_OPTION_SCALING"
        OPTION_MAX_UPDATES "SPIKELU_OPTION_MAX_UPDATES"
        OPTION_AUTO_REFACTORIZE "SPIKELU_OPTION_AUTO_REFACTORIZE"
        OPTION_PIVOT_TOLERANCE "SPIKELU_OPTION_PIVOT_TOLERANCE"

    enum:
        FORREST_TOMLIN "SPIKELU_FORREST_TOMLIN"
        BARTELS_GOLUB "SPIKELU_BARTELS_GOLUB"
        PRODUCT_FORM "SPIKELU_PRODUCT_FORM"
        SCHUR "SPIKELU_SCHUR"

    enum:
        NOT_TRANSPOSED "SPIKELU_NOT_TRANSPOSED"
        TRANSPOSED "SPIKELU_TRANSPOSED"
        CONJUGATE_TRANSPOSED "SPIKELU_CONJUGATE_TRANSPOSED"

    enum:
        PARTIAL "SPIKELU_PARTIAL"
        ROOK "SPIKELU_ROOK"
        COMPLETE "SPIKELU_COMPLETE"

    enum:
        SCALE_AUTO "SPIKELU_SCALE_AUTO"
        SCALE_NONE "SPIKELU_SCALE_NONE"
        SCALE_GEOMETRIC "SPIKELU_SCALE_GEOMETRIC"
        SCALE_EXTREMES "SPIKELU_SCALE_EXTREMES"
        SCALE_MIN_MAX "SPIKELU_SCALE_MIN_MAX"
        SCALE_EQUILIBRATE "SPIKELU_SCALE_EQUILIBRATE"

    enum:
        STAT_ORDER "SPIKELU_STAT_ORDER"
        STAT_COLUMNS "SPIKELU_STAT_COLUMNS"
        STAT_NNZ "SPIKELU_STAT_NNZ"
        STAT_UPDATES "SPIKELU_STAT_UPDATES"
        STAT_SHOULD_REFACTORIZE "SPIKELU_STAT_SHOULD_REFACTORIZE"
        STAT_REFUSED_RANK "SPIKELU_STAT_REFUSED_RANK"
        STAT_REPAIRS "SPIKELU_STAT_REPAIRS"
        STAT_FACTORIZATIONS "SPIKELU_STAT_FACTORIZATIONS"
        STAT_TOTAL_UPDATES "SPIKELU_STAT_TOTAL_UPDATES"
        STAT_SOLVES "SPIKELU_STAT_SOLVES"
        STAT_REFINEMENTS "SPIKELU_STAT_REFINEMENTS"
        STAT_ENTRIES_TOUCHED "SPIKELU_STAT_ENTRIES_TOUCHED"
        STAT_PIVOT_GROWTH "SPIKELU_STAT_PIVOT_GROWTH"
        STAT_MEMORY "SPIKELU_STAT_MEMORY"

    const char* message "spikelu_table()->message"(int status) noexcept
    int create_lu "spikelu_table()->create_lu"(
        const CSC* matrix, const int32_t* basis, const Option* options, int32_t option_count, LU** lu, int32_t* rank
    ) noexcept
    int copy_lu "spikelu_table()->copy_lu"(LU* lu, LU** copy) noexcept
    int borrow_lu "spikelu_table()->borrow_lu"(object factorization, LU** lu) noexcept
    void free_lu "spikelu_table()->free_lu"(LU* lu) noexcept
    int refactorize "spikelu_table()->refactorize"(LU* lu) noexcept
    int set_matrix "spikelu_table()->set_matrix"(LU* lu, const CSC* matrix) noexcept
    int set_basis "spikelu_table()->set_basis"(LU* lu, const int32_t* basis, int32_t count) noexcept
    int get_basis "spikelu_table()->get_basis"(LU* lu, int32_t* basis, int32_t count) noexcept
    int get_repair "spikelu_table()->get_repair"(LU* lu, int32_t number, int32_t* position, int32_t* row) noexcept
    int set_option "spikelu_table()->set_option"(LU* lu, int32_t key, double value) noexcept
    int get_option "spikelu_table()->get_option"(LU* lu, int32_t key, double* value) noexcept
    int get_statistic "spikelu_table()->get_statistic"(LU* lu, int32_t key, double* value) noexcept
    int create_vector "spikelu_table()->create_vector"(int32_t size, Vector** vector) noexcept
    int borrow_vector "spikelu_table()->borrow_vector"(object sparse_vector, Vector** vector) noexcept
    void free_vector "spikelu_table()->free_vector"(Vector* vector) noexcept
    int vector_set "spikelu_table()->vector_set"(
        Vector* vector, int32_t count, const int32_t* index, const double* value
    ) noexcept
    int32_t vector_size "spikelu_table()->vector_size"(const Vector* vector) noexcept
    int32_t vector_nnz "spikelu_table()->vector_nnz"(const Vector* vector) noexcept
    const int32_t* vector_indices "spikelu_table()->vector_indices"(const Vector* vector) noexcept
    const double* vector_values "spikelu_table()->vector_values"(const Vector* vector) noexcept
    int ftran "spikelu_table()->ftran"(LU* lu, Vector* vector) noexcept
    int btran "spikelu_table()->btran"(LU* lu, Vector* vector) noexcept
    int btran_unit "spikelu_table()->btran_unit"(LU* lu, int32_t position, Vector* out) noexcept
    int ftran_column "spikelu_table()->ftran_column"(LU* lu, int32_t column, Vector* out, Vector* also) noexcept
    int ftran_entries "spikelu_table()->ftran_entries"(
        LU* lu, int32_t count, const int32_t* index, const double* value, Vector* out, Vector* also
    ) noexcept
    int solve "spikelu_table()->solve"(
        LU* lu, int transposed, const double* b, double* x, int32_t size, int32_t count, int refine
    ) noexcept
    int solve_sparse "spikelu_table()->solve_sparse"(LU* lu, int transposed, Vector* vector, int refine) noexcept
    int update "spikelu_table()->update"(LU* lu, int32_t position, int32_t column) noexcept
    int update_entries "spikelu_table()->update_entries"(
        LU* lu, int32_t position, int32_t count, const int32_t* index, const double* value
    ) noexcept
    int add_rows "spikelu_table()->add_rows"(LU* lu, const CSC* transposed) noexcept
    int add_columns "spikelu_table()->add_columns"(LU* lu, const CSC* columns) noexcept
    int price "spikelu_table()->price"(LU* lu, const Vector* y, Vector* out) noexcept
    int vector_resize "spikelu_table()->vector_resize"(Vector* vector, int32_t size) noexcept
    int replace_row "spikelu_table()->replace_row"(
        LU* lu, int32_t i, int32_t count, const int32_t* index, const double* value
    ) noexcept
    int append "spikelu_table()->append"(
        LU* lu, int32_t column_count, const int32_t* column_index, const double* column_value, int32_t row_count,
        const int32_t* row_index, const double* row_value, double corner
    ) noexcept
    int delete_row_column "spikelu_table()->delete_row_column"(LU* lu, int32_t i, int32_t j) noexcept
    int rank_one_update "spikelu_table()->rank_one_update"(
        LU* lu, int32_t u_count, const int32_t* u_index, const double* u_value, int32_t v_count,
        const int32_t* v_index, const double* v_value
    ) noexcept
    int get_deficiency "spikelu_table()->get_deficiency"(
        LU* lu, int32_t capacity, int32_t* rows, int32_t* columns, int32_t* count
    ) noexcept

    int create_complex_lu "spikelu_table()->create_complex_lu"(
        const CSC* matrix, const int32_t* basis, const Option* options, int32_t option_count, LU** lu, int32_t* rank
    ) noexcept
    int borrow_complex_lu "spikelu_table()->borrow_complex_lu"(object factorization, LU** lu) noexcept
    int create_complex_vector "spikelu_table()->create_complex_vector"(int32_t size, Vector** vector) noexcept
    int borrow_complex_vector "spikelu_table()->borrow_complex_vector"(object sparse_vector, Vector** vector) noexcept
    int complex_vector_set "spikelu_table()->complex_vector_set"(
        Vector* vector, int32_t count, const int32_t* index, const double* value
    ) noexcept
    const double* complex_vector_values "spikelu_table()->complex_vector_values"(const Vector* vector) noexcept
    int complex_set_matrix "spikelu_table()->complex_set_matrix"(LU* lu, const CSC* matrix) noexcept
    int complex_ftran_entries "spikelu_table()->complex_ftran_entries"(
        LU* lu, int32_t count, const int32_t* index, const double* value, Vector* out, Vector* also
    ) noexcept
    int complex_solve "spikelu_table()->complex_solve"(
        LU* lu, int transposed, const double* b, double* x, int32_t size, int32_t count, int refine
    ) noexcept
    int complex_update_entries "spikelu_table()->complex_update_entries"(
        LU* lu, int32_t position, int32_t count, const int32_t* index, const double* value
    ) noexcept
    int complex_add_rows "spikelu_table()->complex_add_rows"(LU* lu, const CSC* transposed) noexcept
    int complex_add_columns "spikelu_table()->complex_add_columns"(LU* lu, const CSC* columns) noexcept
    int complex_replace_row "spikelu_table()->complex_replace_row"(
        LU* lu, int32_t i, int32_t count, const int32_t* index, const double* value
    ) noexcept
    int complex_append "spikelu_table()->complex_append"(
        LU* lu, int32_t column_count, const int32_t* column_index, const double* column_value, int32_t row_count,
        const int32_t* row_index, const double* row_value, const double* corner
    ) noexcept
    int complex_rank_one_update "spikelu_table()->complex_rank_one_update"(
        LU* lu, int32_t u_count, const int32_t* u_index, const double* u_value, int32_t v_count, const int32_t* v_index,
        const double* v_value
    ) noexcept
    int delete_rows "spikelu_table()->delete_rows"(LU* lu, const int32_t* rows, int32_t count) noexcept
    int delete_columns "spikelu_table()->delete_columns"(LU* lu, const int32_t* columns, int32_t count) noexcept
    int inverse_diagonal "spikelu_table()->inverse_diagonal"(LU* lu, double* diagonal, int32_t size) noexcept
    int complex_inverse_diagonal "spikelu_table()->complex_inverse_diagonal"(
        LU* lu, double* diagonal, int32_t size
    ) noexcept
    int slogdet "spikelu_table()->slogdet"(LU* lu, double* sign, double* logarithm) noexcept
    int complex_slogdet "spikelu_table()->complex_slogdet"(LU* lu, double* sign, double* logarithm) noexcept
    int solve_rank_one "spikelu_table()->solve_rank_one"(
        LU* lu, const double* b, const CSC* U, const CSC* V, double* x, char* singular
    ) noexcept
    int complex_solve_rank_one "spikelu_table()->complex_solve_rank_one"(
        LU* lu, const double* b, const CSC* U, const CSC* V, double* x, char* singular
    ) noexcept
