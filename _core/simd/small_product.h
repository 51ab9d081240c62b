/* The products inside a front that are too small for BLAS. On x86 each is compiled twice, as those of gemv4.h are. */
#ifndef SPIKELU_SMALL_PRODUCT_H
#define SPIKELU_SMALL_PRODUCT_H
#include "number.h"

#if defined(SPIKELU_COMPLEX) && defined(SPIKELU_QUAD)
/* The loop below for two complex rows at a time. The products with the imaginary parts of x are summed first, so that
 * each register needs only one shuffle. Return the number of rows done. */
SPIKELU_INLINE int subtract_from_two_rows(
    int rows, const int inner, const Number *a, ptrdiff_t lead, const Number *x, Number *y
) {
    const Quad signs = {1, -1, 1, -1};
    double real[4];
    Quad imag[4];
    for (int k = 0; k < inner; k++) real[k] = pair_first(x[k]), imag[k] = signs * pair_second(x[k]);
    for (ptrdiff_t i = 0; i < (rows & ~1); i += 2) {
        Quad rest = *(const Quad *)(y + i) - *(const Quad *)(a + i) * real[0], sum = *(const Quad *)(a + i) * imag[0];
        for (int k = 1; k < inner; k++) {
            const Quad two = *(const Quad *)(a + k * lead + i);
            rest -= two * real[k], sum += two * imag[k];
        }
        *(Quad *)(y + i) = rest - (Quad){sum[1], sum[0], sum[3], sum[2]};
    }
    return rows & ~1;
}
#else
#define subtract_from_two_rows(...) 0
#endif

/* y -= a x, for up to four columns of a. A constant `inner` unrolls the sum. `wide` says that AVX2 is in use. */
SPIKELU_INLINE void subtract_columns_body(
    const int wide, int rows, const int inner, const Number *a, ptrdiff_t lead, const Number *x, Number *__restrict y
) {
    const Number x0 = x[0], x1 = x[inner > 1], x2 = x[inner > 2 ? 2 : 0], x3 = x[inner > 3 ? 3 : 0];
    const int done = wide ? subtract_from_two_rows(rows, inner, a, lead, x, y) : 0;
#ifndef SPIKELU_COMPLEX
#pragma omp simd
#endif
    for (int i = done; i < rows; i++) {
        Number rest = number_subtract(y[i], number_multiply(x0, a[i]));
        if (inner > 1) rest = number_subtract(rest, number_multiply(x1, a[lead + i]));
        if (inner > 2) rest = number_subtract(rest, number_multiply(x2, a[2 * lead + i]));
        if (inner > 3) rest = number_subtract(rest, number_multiply(x3, a[3 * lead + i]));
        y[i] = rest;
    }
}

#define FOR_ALL_COLUMNS(width) \
    for (ptrdiff_t j = 0; j < columns; j++) \
        subtract_columns_body(wide, rows, width, a + k * lead, lead, b + j * lead + k, b + j * lead + inner)

SPIKELU_INLINE void small_product_body(
    const int wide, int rows, int columns, int inner, const Number *a, Number *b, ptrdiff_t lead
) {
    ptrdiff_t k = 0;
    for (; k + 4 <= inner; k += 4) FOR_ALL_COLUMNS(4);
    if (inner - k == 3) FOR_ALL_COLUMNS(3);
    if (inner - k == 2) FOR_ALL_COLUMNS(2);
    if (inner - k == 1) FOR_ALL_COLUMNS(1);
}

#define SMALL_PRODUCT_ARGUMENTS int rows, int columns, int inner, const void *a, void *b, ptrdiff_t lead

static SPIKELU_TARGET_AVX2 void small_product_avx2(SMALL_PRODUCT_ARGUMENTS) {
    small_product_body(1, rows, columns, inner, a, b, lead);
}

/* The first `inner` rows of b, times a, are subtracted from the `rows` rows of b that follow them. */
static inline void subtract_small_product(SMALL_PRODUCT_ARGUMENTS) {
    if (has_avx2()) small_product_avx2(rows, columns, inner, a, b, lead);
    else small_product_body(0, rows, columns, inner, a, b, lead);
}

#endif
