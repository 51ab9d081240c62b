# Pricing: result = [A | I]^T y. With y = B^-T e_p this is row p of the simplex tableau. The product with A is in
# storage/row_product.pxi. The factors and the cached solves are not touched.


cdef Status engine_price(Engine* engine, const Vector* y, Vector* result) noexcept nogil:
    cdef Matrix* constraints = &engine.constraints
    cdef int32_t k
    if not engine.has_constraints:
        return NO_BASIS
    cdef Status status = misfit(y, constraints.rows) or misfit(result, constraints.columns + constraints.rows)
    if status:
        return status
    if y == result:
        return BAD_ARGUMENT
    cdef int64_t entries = row_product(constraints, y, result)
    if entries < 0:
        return NO_MEMORY
    entries += y.count
    for k in range(y.count):
        vector_push(result, constraints.columns + y.indices[k], vector_values(y)[y.indices[k]])
    engine.solver.touched += entries
    engine.solver.tally.work += entries + result.count
    return OK
