/* Two complex numbers, and four in an Octet. Each has its real part first, as in NumPy. */
#ifndef SPIKELU_COMPLEX_VECTORS_H
#define SPIKELU_COMPLEX_VECTORS_H
#include "number.h"

typedef struct { Number first, second; } TwoNumbers;

SPIKELU_INLINE TwoNumbers two_numbers(Number a, Number b) { TwoNumbers two = {a, b}; return two; }
SPIKELU_INLINE TwoNumbers two_load(const void *at) {
    return two_numbers(pair_load((const double *)at), pair_load((const double *)at + 2));
}
SPIKELU_INLINE TwoNumbers two_of_reals(Pair p) {
    return two_numbers(number_of(pair_first(p)), number_of(pair_second(p)));
}
SPIKELU_INLINE TwoNumbers two_swap(TwoNumbers p) { return two_numbers(p.second, p.first); }
#define FOR_BOTH(function) two_numbers(function(p.first, q.first), function(p.second, q.second))
SPIKELU_INLINE TwoNumbers two_add(TwoNumbers p, TwoNumbers q) { return FOR_BOTH(pair_add); }
SPIKELU_INLINE TwoNumbers two_subtract(TwoNumbers p, TwoNumbers q) { return FOR_BOTH(pair_subtract); }
SPIKELU_INLINE TwoNumbers two_multiply(TwoNumbers p, TwoNumbers q) { return FOR_BOTH(number_multiply); }
SPIKELU_INLINE TwoNumbers two_times(TwoNumbers p, double real, double imag) {
    return two_numbers(number_times(p.first, real, imag), number_times(p.second, real, imag));
}
SPIKELU_INLINE TwoNumbers two_scale(TwoNumbers p, Pair factors) {
    const double a = pair_first(factors), b = pair_second(factors);
    return two_numbers(pair_multiply(p.first, pair_of(a, a)), pair_multiply(p.second, pair_of(b, b)));
}
SPIKELU_INLINE TwoNumbers two_abs_parts(TwoNumbers p) { return two_numbers(pair_abs(p.first), pair_abs(p.second)); }
SPIKELU_INLINE Pair two_real_parts(TwoNumbers p) { return pair_of(pair_first(p.first), pair_first(p.second)); }
SPIKELU_INLINE Pair two_sum_parts(TwoNumbers p) {
    return pair_add(two_real_parts(p), pair_of(pair_second(p.first), pair_second(p.second)));
}
SPIKELU_INLINE Pair two_abs1(TwoNumbers p) { return two_sum_parts(two_abs_parts(p)); }
SPIKELU_INLINE int two_exceeds(TwoNumbers p, TwoNumbers limit) {
    return pair_exceeds(two_abs1(p), two_real_parts(limit));
}
SPIKELU_INLINE TwoNumbers two_drop_small(TwoNumbers p, TwoNumbers limit) {
    return two_numbers(
        number_drop_small(p.first, pair_first(limit.first)), number_drop_small(p.second, pair_first(limit.second))
    );
}

/* An Octet of its own doubles, by their places. Compilers turn this into one shuffle for each register. */
#ifdef SPIKELU_QUAD
#define QUAD_FROM(x, a, b) ((Quad){x[a], x[b], x[2 + a], x[2 + b]})
#define PARTS_FROM(x, a, b) OCTET_OF(QUAD_FROM(x.low, a, b), QUAD_FROM(x.high, a, b))
#else
#define PARTS_FROM(x, a, b) OCTET_OF(x.item[(k & ~1) + (k & 1 ? b : a)])
#endif
SPIKELU_INLINE Octet swap_parts(Octet x) { PARTS_FROM(x, 1, 0); }
SPIKELU_INLINE Octet real_parts_twice(Octet x) { PARTS_FROM(x, 0, 0); }
SPIKELU_INLINE Octet imaginary_parts_twice(Octet x) { PARTS_FROM(x, 1, 1); }

SPIKELU_INLINE Octet four_load(const void *from, ptrdiff_t stride) {
    const double *a = (const double *)from, *b = a + 2 * stride, *c = b + 2 * stride, *d = c + 2 * stride;
    const double parts[8] = {a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]};
    return octet_load(parts, 1);
}
SPIKELU_INLINE void four_store(void *to, ptrdiff_t stride, Octet x) {
    double parts[8];
    octet_store(parts, 1, x);
    for (int k = 0; k < 4; k++) pair_store((double *)to + 2 * k * stride, pair_load(parts + 2 * k));
}
SPIKELU_INLINE Octet four_of(double real, double imag) {
    const double parts[2] = {real, imag};
    return four_load(parts, 0);
}
SPIKELU_INLINE Octet four_times(Octet x, double real, double imag) {
    return octet_add(octet_scale(x, real), octet_multiply(swap_parts(x), octet_scale(four_of(-1, 1), imag)));
}
SPIKELU_INLINE Octet four_multiply(Octet x, Octet y) {
    const Octet signed_parts = octet_multiply(four_of(-1, 1), imaginary_parts_twice(y));
    return octet_add(octet_multiply(x, real_parts_twice(y)), octet_multiply(swap_parts(x), signed_parts));
}
SPIKELU_INLINE Octet four_sum_parts(Octet x) { return octet_add(x, swap_parts(x)); }

#endif
