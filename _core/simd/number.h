/* The scalar of a build as the vector kernels see it: a double, or with SPIKELU_COMPLEX a Pair of its two parts.
 *
 * The kernels of this folder take `void *` where Cython passes its Scalar, and read it as a Number. */
#ifndef SPIKELU_NUMBER_H
#define SPIKELU_NUMBER_H
#include "simd.h"

#ifndef SPIKELU_COMPLEX
typedef double Number;
SPIKELU_INLINE Number number_of(double real) { return real; }
SPIKELU_INLINE double number_real(Number x) { return x; }
SPIKELU_INLINE double number_abs1(Number x) { return fabs(x); }
SPIKELU_INLINE int number_is_nonzero(Number x) { return x != 0; }
SPIKELU_INLINE Number number_add(Number x, Number y) { return x + y; }
SPIKELU_INLINE Number number_subtract(Number x, Number y) { return x - y; }
SPIKELU_INLINE Number number_multiply(Number x, Number y) { return x * y; }
SPIKELU_INLINE Number number_drop_small(Number x, double limit) {
    return pair_first(pair_drop_small(pair_of(x, x), pair_of(limit, limit)));
}
SPIKELU_INLINE Pair pair_times(Pair p, double factor) { return pair_multiply(p, pair_of(factor, factor)); }
SPIKELU_INLINE Pair same_pair(Pair p) { return p; }
SPIKELU_INLINE Octet same_octet(Octet x) { return x; }

#else
typedef Pair Number;
SPIKELU_INLINE Number number_of(double real) { return pair_of(real, 0); }
SPIKELU_INLINE double number_real(Number x) { return pair_first(x); }
SPIKELU_INLINE Pair sum_in_both(Pair p) { return pair_add(p, pair_swap(p)); }
SPIKELU_INLINE double number_abs1(Number x) { return pair_first(sum_in_both(pair_abs(x))); }
SPIKELU_INLINE int number_is_nonzero(Number x) { return pair_exceeds(x, pair_of(0, 0)); }
SPIKELU_INLINE Number number_add(Number x, Number y) { return pair_add(x, y); }
SPIKELU_INLINE Number number_subtract(Number x, Number y) { return pair_subtract(x, y); }
/* x Re y + (i x) Im y. In a scatter x stays the same, so the loop keeps i x and needs only the two products. */
SPIKELU_INLINE Number number_times(Number x, double real, double imag) {
    const Pair turned = pair_multiply(pair_swap(x), pair_of(-1, 1));
    return pair_add(pair_multiply(x, pair_of(real, real)), pair_multiply(turned, pair_of(imag, imag)));
}
SPIKELU_INLINE Number number_multiply(Number x, Number y) { return number_times(x, pair_first(y), pair_second(y)); }
SPIKELU_INLINE Number number_drop_small(Number x, double limit) {
    return pair_keep_large(x, sum_in_both(pair_abs(x)), pair_of(limit, limit));
}
#endif

#endif
