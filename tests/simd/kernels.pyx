"""Runs every kernel that uses vector instructions, and prints the results. `.ci/simd` compares them between builds,
for each of the two scalar types.

The layers are included here as one unit, and nothing that `main` reaches needs Python. So the program can be linked
without it, for any processor. The module is never initialized, which leaves thresholds that are `cdef double`
variables at 0; the calls below do not depend on them.
"""

from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, copysign, fabs, sin
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.stdio cimport printf
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

include "layers.pxi"  # `.ci/simd` writes this list of the files of common/, storage/, static/, frontal/ and solve/


cdef extern from "simd/sparse_axpy.h" nogil:
    Py_ssize_t place_of(const int32_t* index, Py_ssize_t count, int32_t row) noexcept
    int32_t sparse_axpy(
        int32_t count, const int32_t* index, Scalar* value, const Scalar* dense, const Scalar* u, double roundoff,
        bint* cancelled,
    ) noexcept


cdef enum:
    SIDE = 7  # a cube of this side has both small and large panels
    ORDER = SIDE * SIDE * SIDE


cdef void gemm(
    char* left, char* right, int* m, int* n, int* k, Scalar* alpha, Scalar* a, int* a_lead, Scalar* b, int* b_lead,
    Scalar* beta, Scalar* c, int* c_lead,
) noexcept nogil:
    """The forms that the kernels call, in which only b may be transposed, as there is no BLAS here."""
    cdef int i, j, p, inner_stride = 1 if right[0] == b"N" else b_lead[0], outer_stride = b_lead[0] + 1 - inner_stride
    for j in range(n[0]):
        for i in range(m[0]):
            c[j * c_lead[0] + i] = beta[0] * c[j * c_lead[0] + i] if beta[0] != 0 else 0
            for p in range(k[0]):
                c[j * c_lead[0] + i] += alpha[0] * a[p * a_lead[0] + i] * b[p * inner_stride + j * outer_stride]


cdef void show(const char* name, const Scalar* values, int count) noexcept nogil:
    cdef int k
    for k in range(PARTS * count):
        printf("%s %.17g\n", name, (<const double*>values)[k])


cdef void fill(Scalar* values, int count) noexcept nogil:
    cdef int k
    for k in range(PARTS * count):
        (<double*>values)[k] = sin(k * k + 1.0)


cdef Status load_cube(Matrix* matrix) noexcept nogil:
    cdef int32_t[ORDER + 1] start
    cdef int32_t[7 * ORDER] index
    cdef Scalar[7 * ORDER] value
    cdef int32_t i, j, gap
    start[0] = 0
    fill(value, 7 * ORDER)
    for j in range(ORDER):
        start[j + 1] = start[j]
        for i in range(ORDER):
            gap = max(i, j) - min(i, j)
            if gap == 0 or gap == 1 or gap == SIDE or gap == SIDE * SIDE:
                index[start[j + 1]] = i
                value[start[j + 1]] += 0 if gap else 10
                start[j + 1] += 1
    return matrix_load(matrix, Compressed(ORDER, ORDER, &start[0], &index[0], &value[0]))


cdef void show_solves(const Factors* factors, Work* work, Octet* block) noexcept nogil:
    cdef TriangularSolver solver
    cdef Scalar limit = 1e-3
    cdef int file, strategy, step
    memset(&solver, 0, sizeof(solver))
    for file in range(4):
        for strategy in range(SPARSE, DENSE + 1):
            for step in range(ORDER):
                work_put(work, step, factors.reciprocal[step] * 10 * sin(step + 1.0))
            solve_triangle(&solver, factors, file, work, limit, <Strategy>strategy)
            show("one", work.values, ORDER)
            work_clear(work, 1)
            fill(work.values, 2 * ORDER)
            for step in range(ORDER):
                work.indices[step], work.count = step, ORDER
            solve_triangle(&solver, factors, file, work, two_of(1e-3, 1e-2), <Strategy>strategy)
            show("two", work.values, 2 * ORDER)
            work_clear(work, 2)
        fill(<Scalar*>block, LANES * ORDER)
        solve_lanes(&solver, factors, file, block)
        show("lanes", <Scalar*>block, LANES * ORDER)


cdef void show_residuals(Matrix* matrix, Octet* block) noexcept nogil:
    cdef Slices slices
    cdef Scalar[LANES] excess
    memset(&slices, 0, sizeof(slices))
    sliced_matrix(&slices, matrix, False, True)
    fill(<Scalar*>block, 2 * LANES * ORDER)
    sliced_residuals(&slices, block, block + ORDER, 0.5, excess)
    show("excess", excess, LANES)
    block[0] = lanes_multiply(block[1], lanes_load(<Scalar*>block, 3))
    show("product", <Scalar*>block, LANES)
    printf("bound %d\n", meets_bound(&slices, <Scalar*>block, <Scalar*>(block + 1), 0.5))
    printf("bound %d\n", meets_bound(&slices, <Scalar*>block, <Scalar*>(block + 1), 1.01))


cdef void show_dense_vectors(Octet* block) noexcept nogil:
    """The odd length leaves a remainder for the plain loops, and NaN must count as large."""
    cdef Scalar* x = <Scalar*>block
    cdef Scalar* first = x + 64
    cdef Scalar* second = x + 128
    cdef Scalar u = 0.5
    cdef int32_t[40] source, listed
    cdef bint cancelled = False
    cdef int k, nrhs
    fill(x, 62)
    for k in range(40):
        source[k] = 7 * k % 31
    for k in range(32):
        printf("place %d\n", <int>place_of(source, 21, k))
    printf("largest %.17g\n", permute_large(x, source, 31, 0.5, first))
    for nrhs in range(1, 3):
        fill(first, 62)
        printf("norm %.17g\n", take_weighted_norm(first, nrhs, <double*>x, 31))
        show("cleared", first, 62)
    x[4] = NAN
    for nrhs in range(1, 3):
        for k in range(list_large(x, nrhs, 31, 0.5, listed)):
            printf("listed %d\n", listed[k])
    permute_large(x, source, 31, 0.5, first)
    show("permuted", first, 31)
    permute_pairs(x, source, 31, first, second)
    show("permuted", second, 31)
    printf("count %d\n", sparse_axpy(31, source, second, x + 31, &u, 0.5, &cancelled))
    show("axpy", second, 31)
    fill(first, 62)
    gemv4_subtract(11, first, 13, x + 8, second)
    gemv4_subtract_transposed(11, first, 13, x + 8, second + 12)
    gemv4_subtract_twice(11, first, 13, x + 8, second)
    show("gemv", second, 31)


cdef Status analyse(StaticLU* lu, const Matrix* matrix) noexcept nogil:
    cdef OrderRequest request = OrderRequest(MINIMUM_DEGREE, NULL, NULL, NULL, -1, 0.01, NULL)
    memset(lu, 0, sizeof(StaticLU))
    return begin_analysis(lu, matrix) or find_order_and_tree(lu, matrix, request)


cdef Status show_fronts(const Matrix* matrix, Factors* factors, Work* work, Octet* block) noexcept nogil:
    cdef StaticLU lu
    cdef AssemblyTree tree
    cdef FrontalLU fronts
    cdef FrontalOptions options = FrontalOptions(0.1, 1e-14, <int64_t>1 << 62, NULL)
    memset(&tree, 0, sizeof(tree))
    memset(&fronts, 0, sizeof(fronts))
    cdef Status status = (
        analyse(&lu, matrix)
        or build_assembly_tree(&lu, &tree)
        or factorize_fronts(&lu, &tree, StaticInput(matrix.area.value, NULL), options, &fronts)
    )
    if not status:
        show("pivot", fronts.pivot, ORDER)
        frontal_install(&fronts, factors)
        show_solves(factors, work, block)
    return status


cdef public int run_kernels() noexcept nogil:
    cdef Matrix matrix
    cdef StaticLU lu
    cdef Factors factors
    cdef Work work
    cdef Octet* block = NULL
    memset(&matrix, 0, sizeof(matrix))
    memset(&factors, 0, sizeof(factors))
    memset(&work, 0, sizeof(work))
    cdef Status status = (
        load_cube(&matrix)
        or analyse(&lu, &matrix)
        or analyse_symmetric(&lu, NULL)
        or static_factorize(&lu, StaticInput(matrix.area.value, NULL), 0.1, 1e-14, True, NULL)
        or factors_reserve_steps(&factors, ORDER, False)
        or static_install(&lu, &factors)
        or work_reserve(&work, ORDER)
        or reserve(&block, 2 * ORDER * sizeof(Octet))
    )
    if not status:
        show("pivot", lu.pivots, ORDER)
        show_solves(&factors, &work, block)
        show_residuals(&matrix, block)
        show_dense_vectors(block)
    return status or show_fronts(&matrix, &factors, &work, block)
