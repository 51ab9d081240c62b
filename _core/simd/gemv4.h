/* Four-column panels of a column-major block. On x86 each is compiled twice, and AVX2 is picked at run time. */
#ifndef SPIKELU_GEMV4_H
#define SPIKELU_GEMV4_H
#include "small_product.h"

#define GEMV4_BODY(name) \
    SPIKELU_INLINE void name(int wide, int n, const Number *a, ptrdiff_t lead, const Number *x, Number *__restrict y)

/* y -= panel * x */
GEMV4_BODY(subtract_body) { subtract_columns_body(wide, n, 4, a, lead, x, y); }

/* The same for two vectors, the second stored `lead` after the first. */
GEMV4_BODY(subtract_twice_body) {
#ifdef SPIKELU_COMPLEX /* the eight factors would not fit the registers */
    subtract_body(wide, n, a, lead, x, y);
    subtract_body(wide, n, a, lead, x + lead, y + lead);
#else
    const double *b = a + lead, *c = b + lead, *d = c + lead;
    const double x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3];
    const double w0 = x[lead], w1 = x[lead + 1], w2 = x[lead + 2], w3 = x[lead + 3];
    double *z = y + lead;
    (void)wide;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        y[i] = y[i] - a[i] * x0 - b[i] * x1 - c[i] * x2 - d[i] * x3;
        z[i] = z[i] - a[i] * w0 - b[i] * w1 - c[i] * w2 - d[i] * w3;
    }
#endif
}

/* y[0:4] -= panel^T * x */
GEMV4_BODY(subtract_transposed_body) {
    const Number *b = a + lead, *c = b + lead, *d = c + lead;
    Number s0 = number_of(0), s1 = s0, s2 = s0, s3 = s0;
    (void)wide;
#ifndef SPIKELU_COMPLEX
#pragma omp simd reduction(+ : s0, s1, s2, s3)
#endif
    for (int i = 0; i < n; i++) {
        s0 = number_add(s0, number_multiply(x[i], a[i]));
        s1 = number_add(s1, number_multiply(x[i], b[i]));
        s2 = number_add(s2, number_multiply(x[i], c[i]));
        s3 = number_add(s3, number_multiply(x[i], d[i]));
    }
    y[0] = number_subtract(y[0], s0), y[1] = number_subtract(y[1], s1);
    y[2] = number_subtract(y[2], s2), y[3] = number_subtract(y[3], s3);
}

#define GEMV4_ARGUMENTS int n, const void *a, ptrdiff_t lead, const void *x, void *y
#define GEMV4(name, body) \
    static SPIKELU_TARGET_AVX2 void name##_avx2(GEMV4_ARGUMENTS) { body(1, n, a, lead, x, y); } \
    static inline void name(GEMV4_ARGUMENTS) { \
        if (has_avx2()) name##_avx2(n, a, lead, x, y); \
        else body(0, n, a, lead, x, y); \
    }

GEMV4(gemv4_subtract, subtract_body)
GEMV4(gemv4_subtract_twice, subtract_twice_body)
GEMV4(gemv4_subtract_transposed, subtract_transposed_body)

#endif
