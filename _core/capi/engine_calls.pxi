# The calls of spikelu.h on a factorization. Builds on handles.pxi.

cdef inline Status check_call(AnyLU* lu, bint has_pointers) noexcept nogil:
    """For a call that takes values. The engine itself refuses a vector of the other type."""
    if not (lu and has_pointers):
        return BAD_ARGUMENT
    cdef int parts = REAL if AnyLU is LU else COMPLEX
    return OK if lu.engine.calls.parts == parts else WRONG_DTYPE


cdef int c_refactorize(LU* lu) noexcept nogil:
    return lu.engine.calls.refactorize(lu.engine) if lu else BAD_ARGUMENT


cdef int c_set_matrix(AnyLU* lu, const CSC* matrix) noexcept nogil:
    return check_call(lu, has_arrays(matrix)) or lu.engine.calls.replace_matrix(lu.engine, compressed(matrix))


cdef int c_set_basis(LU* lu, const int32_t* basis, int32_t count) noexcept nogil:
    return lu.engine.calls.set_basis(lu.engine, basis, count) if lu and (basis or not count) else BAD_ARGUMENT


cdef int get_basis(LU* lu, int32_t* basis, int32_t count) noexcept nogil:
    cdef int32_t position
    if not lu or (count and not basis):
        return BAD_ARGUMENT
    if count != order_of(lu.engine):
        return BAD_SIZE
    for position in range(count):
        basis[position] = basis_column(lu.engine, position)
    return OK


cdef int get_repair(LU* lu, int32_t number, int32_t* position, int32_t* row) noexcept nogil:
    if not lu or not position or not row:
        return BAD_ARGUMENT
    if not 0 <= number < lu.engine.repair_count:
        return BAD_INDEX
    position[0], row[0] = lu.engine.repairs[number].position, lu.engine.repairs[number].row
    return OK


cdef int set_option(LU* lu, int32_t key, double value) noexcept nogil:
    if not lu or (key != SPIKELU_OPTION_MAX_UPDATES and key != SPIKELU_OPTION_AUTO_REFACTORIZE):
        return BAD_ARGUMENT
    return write_option(&lu.engine.options, key, value)


cdef int get_option(LU* lu, int32_t key, double* value) noexcept nogil:
    return read_option(&lu.engine.options, key, value) if lu and value else <int>BAD_ARGUMENT


cdef int get_statistic(LU* lu, int32_t key, double* value) noexcept nogil:
    return read_statistic(lu.engine, key, value) if lu and value else <int>BAD_ARGUMENT


cdef int c_ftran(LU* lu, Vec* handle) noexcept nogil:
    return lu.engine.calls.ftran(lu.engine, handle.vector) if lu and handle else BAD_ARGUMENT


cdef int c_btran(LU* lu, Vec* handle) noexcept nogil:
    return lu.engine.calls.btran(lu.engine, handle.vector) if lu and handle else BAD_ARGUMENT


cdef int c_btran_unit(LU* lu, int32_t position, Vec* out) noexcept nogil:
    return lu.engine.calls.btran_unit(lu.engine, position, out.vector) if lu and out else BAD_ARGUMENT


cdef int c_ftran_column(LU* lu, int32_t column, Vec* out, Vec* also) noexcept nogil:
    if not lu or not out:
        return BAD_ARGUMENT
    return lu.engine.calls.ftran_column(lu.engine, column, out.vector, also.vector if also else NULL)


cdef int c_ftran_entries(
    AnyLU* lu, int32_t count, const int32_t* index, const double* value, Vec* out, Vec* also
) noexcept nogil:
    return check_call(lu, out and has_entries(count, index, value)) or lu.engine.calls.ftran_entries(
        lu.engine, entries_of(index, value, count), out.vector, also.vector if also else NULL
    )


cdef Status solve_conjugated(
    Engine* engine, const double* b, double* x, size_t size, size_t count, int refine
) noexcept nogil:
    """B^H x = b is B^T conj(x) = conj(b)."""
    cdef double* conjugated = NULL
    cdef size_t k
    if reserve(&conjugated, COMPLEX * size * count * sizeof(double)):
        return NO_MEMORY
    for k in range(size * count):
        conjugated[2 * k], conjugated[2 * k + 1] = b[2 * k], -b[2 * k + 1]
    cdef Status status = engine.calls.solve(engine, conjugated, x, size, count, True, refine)
    for k in range(0 if status else size * count):
        x[2 * k + 1] = -x[2 * k + 1]
    release(&conjugated)
    return status


cdef int c_solve(
    AnyLU* lu, int transposed, const double* b, double* x, int32_t size, int32_t count, int refine
) noexcept nogil:
    cdef uintptr_t distance = max(<uintptr_t>b, <uintptr_t>x) - min(<uintptr_t>b, <uintptr_t>x)
    cdef Status status = check_call(lu, True)
    if status:
        return status
    if size != order_of(lu.engine) or count < 0:
        return BAD_SIZE
    if not size or not count:
        return OK
    if not b or not x or distance // (lu.engine.calls.parts * sizeof(double)) < <uintptr_t>size * <uintptr_t>count:
        return BAD_ARGUMENT
    if AnyLU is ComplexLU and transposed == SPIKELU_CONJUGATE_TRANSPOSED:
        return solve_conjugated(lu.engine, b, x, size, count, refine)
    return lu.engine.calls.solve(lu.engine, b, x, size, count, transposed != 0, refine)


cdef void conjugate_vector(Vector* vector) noexcept nogil:
    cdef int32_t k
    for k in range(vector.count if vector.parts == COMPLEX else 0):
        doubles_of(vector)[2 * <size_t>vector.indices[k] + 1] *= -1


cdef int c_solve_sparse(LU* lu, int transposed, Vec* handle, int refine) noexcept nogil:
    if not lu or not handle:
        return BAD_ARGUMENT
    if transposed == SPIKELU_CONJUGATE_TRANSPOSED:
        conjugate_vector(handle.vector)
    cdef Status status = lu.engine.calls.solve_sparse(lu.engine, handle.vector, transposed != 0, refine)
    if transposed == SPIKELU_CONJUGATE_TRANSPOSED:
        conjugate_vector(handle.vector)
    return status


cdef int c_update(LU* lu, int32_t position, int32_t column) noexcept nogil:
    return lu.engine.calls.update(lu.engine, position, column) if lu else BAD_ARGUMENT


cdef int c_update_entries(
    AnyLU* lu, int32_t position, int32_t count, const int32_t* index, const double* value
) noexcept nogil:
    cdef Status status = check_call(lu, has_entries(count, index, value))
    return status or lu.engine.calls.update_entries(lu.engine, position, entries_of(index, value, count))


cdef int c_add_rows(AnyLU* lu, const CSC* transposed) noexcept nogil:
    return check_call(lu, has_arrays(transposed)) or lu.engine.calls.add_rows(lu.engine, compressed(transposed))


cdef int c_add_columns(AnyLU* lu, const CSC* columns) noexcept nogil:
    return check_call(lu, has_arrays(columns)) or lu.engine.calls.add_columns(lu.engine, compressed(columns))


cdef int c_price(LU* lu, const Vec* y, Vec* out) noexcept nogil:
    return lu.engine.calls.price(lu.engine, y.vector, out.vector) if lu and y and out else BAD_ARGUMENT


cdef int c_replace_row(AnyLU* lu, int32_t i, int32_t count, const int32_t* index, const double* value) noexcept nogil:
    cdef Status status = check_call(lu, has_entries(count, index, value))
    cdef Entries row = entries_of(index, value, count)
    return status or lu.engine.calls.modify(lu.engine, Modification(REPLACE_ROW, i, 0, entries_of(NULL, NULL, 0), row))


cdef int append_lines(AnyLU* lu, Entries column, Entries row, const double* corner) noexcept nogil:
    cdef bint has_column = has_entries(column.count, column.index, column.value)
    cdef Status status = check_call(lu, corner and has_column and has_entries(row.count, row.index, row.value))
    cdef LineCopy copy
    if status:
        return status
    begin_line(&copy, lu.engine.calls.parts)
    status = copy_entries(column, copy.parts, order_of(lu.engine), &copy)
    if not status:
        push_entry(&copy, order_of(lu.engine), <const char*>corner, copy.parts * sizeof(double))
        status = lu.engine.calls.modify(lu.engine, Modification(APPEND, 0, 0, copy.entries, row))
    end_line(&copy)
    return status


cdef int real_append(
    LU* lu, int32_t column_count, const int32_t* column_index, const double* column_value, int32_t row_count,
    const int32_t* row_index, const double* row_value, double corner,
) noexcept nogil:
    cdef Entries column = entries_of(column_index, column_value, column_count)
    return append_lines(lu, column, entries_of(row_index, row_value, row_count), &corner)


cdef int complex_append(
    LU* lu, int32_t column_count, const int32_t* column_index, const double* column_value, int32_t row_count,
    const int32_t* row_index, const double* row_value, const double* corner,
) noexcept nogil:
    cdef Entries column = entries_of(column_index, column_value, column_count)
    return append_lines(<ComplexLU*>lu, column, entries_of(row_index, row_value, row_count), corner)


cdef int c_delete(LU* lu, int32_t i, int32_t j) noexcept nogil:
    cdef Entries empty = entries_of(NULL, NULL, 0)
    return lu.engine.calls.modify(lu.engine, Modification(DELETE, i, j, empty, empty)) if lu else BAD_ARGUMENT


cdef int c_rank_one_update(
    AnyLU* lu, int32_t u_count, const int32_t* u_index, const double* u_value, int32_t v_count, const int32_t* v_index,
    const double* v_value,
) noexcept nogil:
    cdef bint has_both = has_entries(u_count, u_index, u_value) and has_entries(v_count, v_index, v_value)
    cdef Entries u = entries_of(u_index, u_value, u_count), v = entries_of(v_index, v_value, v_count)
    return check_call(lu, has_both) or lu.engine.calls.modify(lu.engine, Modification(RANK_ONE, 0, 0, u, v))


cdef int get_deficiency(LU* lu, int32_t capacity, int32_t* rows, int32_t* columns, int32_t* count) noexcept nogil:
    cdef int32_t k
    if not lu or not count or (capacity > 0 and not (rows and columns)):
        return BAD_ARGUMENT
    if capacity < 0:
        return BAD_SIZE
    count[0] = lu.engine.deficiency.count
    for k in range(min(capacity, count[0])):
        rows[k], columns[k] = lu.engine.deficiency.rows[k], lu.engine.deficiency.columns[k]
    return OK


cdef int c_delete_rows(LU* lu, const int32_t* rows, int32_t count) noexcept nogil:
    return lu.engine.calls.delete_rows(lu.engine, rows, count) if lu and (rows or count <= 0) else BAD_ARGUMENT


cdef int c_delete_columns(LU* lu, const int32_t* columns, int32_t count) noexcept nogil:
    return lu.engine.calls.delete_columns(lu.engine, columns, count) if lu and (columns or count <= 0) else BAD_ARGUMENT


cdef int c_inverse_diagonal(AnyLU* lu, double* diagonal, int32_t size) noexcept nogil:
    return check_call(lu, diagonal != NULL or not size) or lu.engine.calls.inverse_diagonal(lu.engine, diagonal, size)


cdef int c_slogdet(AnyLU* lu, double* sign, double* logarithm) noexcept nogil:
    return check_call(lu, sign != NULL and logarithm != NULL) or lu.engine.calls.slogdet(lu.engine, sign, logarithm)


cdef int c_solve_rank_one(
    AnyLU* lu, const double* b, const CSC* left, const CSC* right, double* x, char* singular
) noexcept nogil:
    cdef Status status = check_call(lu, has_arrays(left) and has_arrays(right))
    if status:
        return status
    if left.rows != order_of(lu.engine) or not 0 <= left.columns == right.columns:
        return BAD_SIZE
    cdef size_t size = lu.engine.calls.parts * sizeof(double) * left.rows
    if (size and not b) or (left.columns and not (singular and (x or not size))):
        return BAD_ARGUMENT
    if left.columns:
        memset(singular, 0, left.columns)
    if not (size and left.columns):
        return OK
    if <uintptr_t>b < <uintptr_t>x + size * left.columns and <uintptr_t>x < <uintptr_t>b + size:
        return BAD_ARGUMENT
    return lu.engine.calls.solve_rank_one(lu.engine, b, compressed(left), compressed(right), x, singular)
