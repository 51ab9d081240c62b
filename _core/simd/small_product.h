/* The products inside a front that are too small for BLAS. On x86 each is compiled twice, as those of gemv4.h are. */
#ifndef SPIKELU_SMALL_PRODUCT_H
#define SPIKELU_SMALL_PRODUCT_H

#include "simd.h"

/* y -= a x, for `inner` columns of a. A constant `inner` unrolls the sum. */
SPIKELU_INLINE void subtract_columns_body(
    int rows, const int inner, const double *a, ptrdiff_t lead, const double *x, double *__restrict y
) {
    const double x0 = x[0], x1 = inner > 1 ? x[1] : 0, x2 = inner > 2 ? x[2] : 0, x3 = inner > 3 ? x[3] : 0;
#pragma omp simd
    for (int i = 0; i < rows; i++) {
        double rest = y[i] - a[i] * x0;
        if (inner > 1) rest -= a[lead + i] * x1;
        if (inner > 2) rest -= a[2 * lead + i] * x2;
        if (inner > 3) rest -= a[3 * lead + i] * x3;
        y[i] = rest;
    }
}

#define SMALL_PRODUCT_ARGUMENTS int rows, int columns, int inner, const double *a, double *b, ptrdiff_t lead
#define FOR_ALL_COLUMNS(width) \
    for (ptrdiff_t j = 0; j < columns; j++) \
        subtract_columns_body(rows, width, a + k * lead, lead, b + j * lead + k, b + j * lead + inner)

SPIKELU_INLINE void small_product_body(SMALL_PRODUCT_ARGUMENTS) {
    ptrdiff_t k = 0;
    for (; k + 4 <= inner; k += 4) FOR_ALL_COLUMNS(4);
    if (inner - k == 3) FOR_ALL_COLUMNS(3);
    if (inner - k == 2) FOR_ALL_COLUMNS(2);
    if (inner - k == 1) FOR_ALL_COLUMNS(1);
}

static SPIKELU_TARGET_AVX2 void small_product_avx2(SMALL_PRODUCT_ARGUMENTS) {
    small_product_body(rows, columns, inner, a, b, lead);
}

/* The first `inner` rows of b, times a, are subtracted from the `rows` rows of b that follow them. */
static inline void subtract_small_product(SMALL_PRODUCT_ARGUMENTS) {
    if (has_avx2()) small_product_avx2(rows, columns, inner, a, b, lead);
    else small_product_body(rows, columns, inner, a, b, lead);
}

#endif
