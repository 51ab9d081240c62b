# The calls of the engine, by the file that defines them. Each checks its arguments, and after any status but OK
# the engine still holds the same matrix and can solve with it.
#
# There is one table for each Scalar. The layers above are compiled only once, against the real declarations. They
# can serve a complex engine because its structs have the same layout, up to `Engine.cache`: they hold Scalars only
# behind pointers. Those layers count `parts` doubles for each value, and leave all else about values to these calls.

cdef struct Calls:
    int parts
    size_t common_size  # of an Engine without its cache

    # state
    Status (*create)(Options options, Engine** engine) noexcept nogil
    void (*destroy)(Engine* engine) noexcept nogil
    Status (*copy)(const Engine* engine, Engine** duplicate) noexcept nogil
    size_t (*memory)(Engine* engine) noexcept nogil
    int64_t (*entries)(const Engine* engine) noexcept nogil

    # load_matrix
    Status (*load)(Engine* engine, Compressed source, const int32_t* basis) noexcept nogil
    Status (*refactorize)(Engine* engine) noexcept nogil
    Status (*replace_values)(Engine* engine, Compressed source) noexcept nogil
    Status (*replace_matrix)(Engine* engine, Compressed source) noexcept nogil
    Status (*set_basis)(Engine* engine, const int32_t* basis, Py_ssize_t count) noexcept nogil
    Status (*restore_basis)(Engine* engine, const Compressed* constraints, const int32_t* basis) noexcept nogil

    # refactorization_rule
    Cause (*advised_cause)(const Engine* engine) noexcept nogil

    # refinement, sparse_refinement
    Status (*solve)(
        Engine* engine, const Scalar* b, Scalar* x, Py_ssize_t size, Py_ssize_t count, bint transposed, int refine
    ) noexcept nogil
    Status (*solve_sparse)(Engine* engine, Vector* vector, bint transposed, int refine) noexcept nogil
    Status (*solve_columns)(
        Engine* engine, Compressed b, bint transposed, int refine, int32_t* result_start, Packed* result
    ) noexcept nogil

    # ftran_btran
    Status (*ftran)(Engine* engine, Vector* vector) noexcept nogil
    Status (*btran)(Engine* engine, Vector* vector) noexcept nogil
    Status (*btran_unit)(Engine* engine, Py_ssize_t position, Vector* result) noexcept nogil
    Status (*ftran_column)(Engine* engine, Py_ssize_t column, Vector* result, Vector* second) noexcept nogil
    Status (*ftran_entries)(Engine* engine, Entries column, Vector* result, Vector* second) noexcept nogil

    # replace_column
    Status (*update)(Engine* engine, Py_ssize_t position, Py_ssize_t column) noexcept nogil
    Status (*update_entries)(Engine* engine, Py_ssize_t position, Entries column) noexcept nogil

    # modify_basis
    Status (*modify)(Engine* engine, Modification change) noexcept nogil

    # add_rows_columns
    Status (*add_rows)(Engine* engine, Compressed transposed_rows) noexcept nogil
    Status (*add_columns)(Engine* engine, Compressed columns) noexcept nogil

    # delete_rows_columns
    Status (*delete_rows)(Engine* engine, const int32_t* deleted, Py_ssize_t count) noexcept nogil
    Status (*delete_columns)(Engine* engine, const int32_t* deleted, Py_ssize_t count) noexcept nogil

    # inverse_and_determinant
    Status (*inverse_diagonal)(Engine* engine, Scalar* diagonal, Py_ssize_t size) noexcept nogil
    Status (*slogdet)(Engine* engine, Scalar* sign, double* logarithm) noexcept nogil

    # price
    Status (*price)(Engine* engine, const Vector* y, Vector* result) noexcept nogil

    # check
    const char* (*broken_invariant)(const Engine* engine) noexcept nogil

    # rank_one_solves
    Status (*solve_rank_one)(
        Engine* engine, const Scalar* b, Compressed left, Compressed right, Scalar* x, char* singular
    ) noexcept nogil

    # export
    void (*copy_file)(const Matrix* matrix, int file, int32_t* index, Scalar* value) noexcept nogil
    int64_t (*copy_triangle)(
        const Factors* factors, int file, int32_t* other, int32_t* own, Scalar* value
    ) noexcept nogil

    # storage/ and factor/
    Status (*vector_resize)(Vector* vector, Py_ssize_t size) noexcept nogil
    Status (*vector_set)(Vector* vector, Entries entries) noexcept nogil
    void (*vector_clear)(Vector* vector) noexcept nogil
    Status (*matrix_load)(Matrix* matrix, Compressed source) noexcept nogil
    Status (*matrix_sum_terms)(const Matrix* matrix, Matrix* result, Poll poll) noexcept nogil
    Status (*matrix_restore_roundoff)(Matrix* matrix, Compressed source, double cancellation) noexcept nogil
    Status (*reveal_rank)(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil
