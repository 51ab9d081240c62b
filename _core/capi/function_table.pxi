# The function table of spikelu.h, through which C and Cython clients call engine/interface.pxd.
# Its functions are in handles.pxi and engine_calls.pxi.


# The table is the header's own struct, so the C compiler checks every signature.
cdef extern from "../src/spikelu/include/spikelu.h" nogil:
    const char* SPIKELU_CAPSULE
    const size_t SPIKELU_API_VERSION

    ctypedef struct Table "spikelu_api":
        size_t version, size
        const char* (*message)(int)
        int (*create_lu)(const CSC*, const int32_t*, const Option*, int32_t, LU**, int32_t*)
        int (*copy_lu)(LU*, LU**)
        int (*borrow_lu)(void*, LU**)
        void (*free_lu)(LU*)
        int (*refactorize)(LU*)
        int (*set_matrix)(LU*, const CSC*)
        int (*set_basis)(LU*, const int32_t*, int32_t)
        int (*get_basis)(LU*, int32_t*, int32_t)
        int (*get_repair)(LU*, int32_t, int32_t*, int32_t*)
        int (*set_option)(LU*, int32_t, double)
        int (*get_option)(LU*, int32_t, double*)
        int (*get_statistic)(LU*, int32_t, double*)
        int (*create_vector)(int32_t, Vec**)
        int (*borrow_vector)(void*, Vec**)
        void (*free_vector)(Vec*)
        int (*vector_set)(Vec*, int32_t, const int32_t*, const double*)
        int32_t (*vector_size)(const Vec*)
        int32_t (*vector_nnz)(const Vec*)
        const int32_t* (*vector_indices)(const Vec*)
        const double* (*vector_values)(const Vec*)
        int (*ftran)(LU*, Vec*)
        int (*btran)(LU*, Vec*)
        int (*btran_unit)(LU*, int32_t, Vec*)
        int (*ftran_column)(LU*, int32_t, Vec*, Vec*)
        int (*ftran_entries)(LU*, int32_t, const int32_t*, const double*, Vec*, Vec*)
        int (*solve)(LU*, int, const double*, double*, int32_t, int32_t, int)
        int (*solve_sparse)(LU*, int, Vec*, int)
        int (*update)(LU*, int32_t, int32_t)
        int (*update_entries)(LU*, int32_t, int32_t, const int32_t*, const double*)
        int (*add_rows)(LU*, const CSC*)
        int (*add_columns)(LU*, const CSC*)
        int (*price)(LU*, const Vec*, Vec*)
        int (*vector_resize)(Vec*, int32_t)
        int (*replace_row)(LU*, int32_t, int32_t, const int32_t*, const double*)
        int (*append)(LU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*, double)
        int (*delete_row_column)(LU*, int32_t, int32_t)
        int (*rank_one_update)(LU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*)
        int (*get_deficiency)(LU*, int32_t, int32_t*, int32_t*, int32_t*)
        int (*create_complex_lu)(const CSC*, const int32_t*, const Option*, int32_t, ComplexLU**, int32_t*)
        int (*borrow_complex_lu)(void*, ComplexLU**)
        int (*create_complex_vector)(int32_t, ComplexVec**)
        int (*borrow_complex_vector)(void*, ComplexVec**)
        int (*complex_vector_set)(ComplexVec*, int32_t, const int32_t*, const double*)
        const double* (*complex_vector_values)(const ComplexVec*)
        int (*complex_set_matrix)(ComplexLU*, const CSC*)
        int (*complex_ftran_entries)(ComplexLU*, int32_t, const int32_t*, const double*, Vec*, Vec*)
        int (*complex_solve)(ComplexLU*, int, const double*, double*, int32_t, int32_t, int)
        int (*complex_update_entries)(ComplexLU*, int32_t, int32_t, const int32_t*, const double*)
        int (*complex_add_rows)(ComplexLU*, const CSC*)
        int (*complex_add_columns)(ComplexLU*, const CSC*)
        int (*complex_replace_row)(ComplexLU*, int32_t, int32_t, const int32_t*, const double*)
        int (*complex_append)(
            LU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*, const double*
        )
        int (*complex_rank_one_update)(
            ComplexLU*, int32_t, const int32_t*, const double*, int32_t, const int32_t*, const double*
        )
        int (*delete_rows)(LU*, const int32_t*, int32_t)
        int (*delete_columns)(LU*, const int32_t*, int32_t)
        int (*inverse_diagonal)(LU*, double*, int32_t)
        int (*complex_inverse_diagonal)(ComplexLU*, double*, int32_t)
        int (*slogdet)(LU*, double*, double*)
        int (*complex_slogdet)(ComplexLU*, double*, double*)
        int (*solve_rank_one)(LU*, const double*, const CSC*, const CSC*, double*, char*)
        int (*complex_solve_rank_one)(ComplexLU*, const double*, const CSC*, const CSC*, double*, char*)

cdef Table table
table.version, table.size, table.message = SPIKELU_API_VERSION, sizeof(Table), message
table.copy_lu, table.free_lu, table.free_vector = copy_lu, free_lu, free_vector
table.refactorize, table.set_basis, table.get_deficiency = c_refactorize, c_set_basis, get_deficiency
table.get_basis, table.get_repair, table.get_statistic = get_basis, get_repair, get_statistic
table.set_option, table.get_option = set_option, get_option
table.vector_size, table.vector_nnz = size_of_vector, nnz_of_vector
table.vector_indices, table.vector_resize = indices_of_vector, resize_vector
table.ftran, table.btran, table.btran_unit, table.ftran_column = c_ftran, c_btran, c_btran_unit, c_ftran_column
table.solve_sparse, table.price, table.update, table.delete_row_column = c_solve_sparse, c_price, c_update, c_delete

table.create_lu, table.create_complex_lu = create_lu[LU], create_lu[ComplexLU]
table.borrow_lu, table.borrow_complex_lu = borrow_lu[LU], borrow_lu[ComplexLU]
table.create_vector, table.create_complex_vector = create_vector[Vec], create_vector[ComplexVec]
table.borrow_vector, table.borrow_complex_vector = borrow_vector[Vec], borrow_vector[ComplexVec]
table.vector_set, table.complex_vector_set = set_vector[Vec], set_vector[ComplexVec]
table.vector_values, table.complex_vector_values = values_of_vector[Vec], values_of_vector[ComplexVec]
table.set_matrix, table.complex_set_matrix = c_set_matrix[LU], c_set_matrix[ComplexLU]
table.ftran_entries, table.complex_ftran_entries = c_ftran_entries[LU], c_ftran_entries[ComplexLU]
table.solve, table.complex_solve = c_solve[LU], c_solve[ComplexLU]
table.update_entries, table.complex_update_entries = c_update_entries[LU], c_update_entries[ComplexLU]
table.add_rows, table.complex_add_rows = c_add_rows[LU], c_add_rows[ComplexLU]
table.add_columns, table.complex_add_columns = c_add_columns[LU], c_add_columns[ComplexLU]
table.replace_row, table.complex_replace_row = c_replace_row[LU], c_replace_row[ComplexLU]
table.rank_one_update, table.complex_rank_one_update = c_rank_one_update[LU], c_rank_one_update[ComplexLU]
table.delete_rows, table.delete_columns = c_delete_rows, c_delete_columns
table.inverse_diagonal, table.complex_inverse_diagonal = c_inverse_diagonal[LU], c_inverse_diagonal[ComplexLU]
table.slogdet, table.complex_slogdet = c_slogdet[LU], c_slogdet[ComplexLU]
table.solve_rank_one, table.complex_solve_rank_one = c_solve_rank_one[LU], c_solve_rank_one[ComplexLU]
table.append, table.complex_append = real_append, complex_append

capsule = PyCapsule_New(&table, SPIKELU_CAPSULE, NULL)
