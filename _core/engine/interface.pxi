# The table of interface.pxd. Other modules fetch it from the capsule `calls`.

cdef Calls CALLS
CALLS.parts, CALLS.common_size = PARTS, sizeof(Engine) - sizeof(SolveCache)
CALLS.create = engine_new
CALLS.destroy = engine_free
CALLS.copy = engine_copy
CALLS.memory = engine_memory
CALLS.entries = engine_entries
CALLS.load = engine_load
CALLS.refactorize = engine_refactorize
CALLS.replace_values = engine_replace_values
CALLS.replace_matrix = engine_replace_matrix
CALLS.set_basis = engine_set_basis
CALLS.restore_basis = engine_restore_basis
CALLS.advised_cause = advised_cause
CALLS.solve = engine_solve
CALLS.solve_sparse = engine_solve_sparse
CALLS.solve_columns = engine_solve_columns
CALLS.ftran = engine_ftran
CALLS.btran = engine_btran
CALLS.btran_unit = engine_btran_unit
CALLS.ftran_column = engine_ftran_column
CALLS.ftran_entries = engine_ftran_entries
CALLS.update = engine_update
CALLS.update_entries = engine_update_entries
CALLS.modify = engine_modify
CALLS.add_rows = engine_add_rows
CALLS.add_columns = engine_add_columns
CALLS.delete_rows = engine_delete_rows
CALLS.delete_columns = engine_delete_columns
CALLS.inverse_diagonal = engine_inverse_diagonal
CALLS.slogdet = engine_slogdet
CALLS.price = engine_price
CALLS.broken_invariant = broken_invariant
CALLS.solve_rank_one = engine_solve_rank_one
CALLS.copy_file = copy_file
CALLS.copy_triangle = copy_triangle
CALLS.vector_resize = vector_resize
CALLS.vector_set = vector_set
CALLS.vector_clear = vector_clear
CALLS.matrix_load = matrix_load
CALLS.matrix_sum_terms = matrix_sum_terms
CALLS.matrix_restore_roundoff = matrix_restore_roundoff
CALLS.reveal_rank = reveal_rank

calls = PyCapsule_New(&CALLS, NULL, NULL)


cdef const Calls* own_calls() noexcept nogil:
    return &CALLS
