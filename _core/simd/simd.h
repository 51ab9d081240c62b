/* The one layer through which the core reaches vector instructions, and what else Cython cannot say.
 *
 *     Pair     two doubles      SSE2 on x86-64, NEON on 64-bit ARM, or else a plain struct
 *     Octet    eight doubles    the compiler's generic vectors, or else a plain array
 *
 * A function marked SPIKELU_TARGET_AVX2 is compiled, with all that it inlines, for AVX2 and FMA, and is called only
 * if has_avx2() says so. So one build runs on every processor. The other headers of this folder hold the few loops
 * that need AVX2's own operations, each beside a version that does without.
 * SPIKELU_PORTABLE selects the plain C versions, against which the others are tested. */
#ifndef SPIKELU_SIMD_H
#define SPIKELU_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
#define SPIKELU_INLINE static __forceinline
static inline int lowest_bit(uint64_t word) { unsigned long at; _BitScanForward64(&at, word); return (int)at; }
static inline int highest_bit(uint64_t word) { unsigned long at; _BitScanReverse64(&at, word); return (int)at; }
static inline void prefetch(const void *at) { (void)at; }
#else
#define SPIKELU_INLINE static inline __attribute__((always_inline))
static inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
static inline int highest_bit(uint64_t word) { return 63 - __builtin_clzll(word); }
SPIKELU_INLINE void prefetch(const void *at) { __builtin_prefetch(at); }
#endif

/* pair_exceeds and pair_drop_small count NaN as large, so that an overflow is never dropped as roundoff. A dropped
 * value becomes 0, never -0. What pair_max makes of NaN differs between processors. */
#if (defined(__SSE2__) || defined(_M_X64)) && !defined(SPIKELU_PORTABLE)
#define SPIKELU_SSE2
#include <emmintrin.h>
typedef __m128d Pair;
SPIKELU_INLINE Pair pair_of(double a, double b) { return _mm_set_pd(b, a); }
SPIKELU_INLINE Pair pair_load(const double *at) { return _mm_loadu_pd(at); }
SPIKELU_INLINE void pair_store(double *at, Pair p) { _mm_storeu_pd(at, p); }
SPIKELU_INLINE double pair_first(Pair p) { return _mm_cvtsd_f64(p); }
SPIKELU_INLINE double pair_second(Pair p) { return _mm_cvtsd_f64(_mm_unpackhi_pd(p, p)); }
SPIKELU_INLINE Pair pair_swap(Pair p) { return _mm_shuffle_pd(p, p, 1); }
SPIKELU_INLINE Pair pair_add(Pair p, Pair q) { return _mm_add_pd(p, q); }
SPIKELU_INLINE Pair pair_subtract(Pair p, Pair q) { return _mm_sub_pd(p, q); }
SPIKELU_INLINE Pair pair_multiply(Pair p, Pair q) { return _mm_mul_pd(p, q); }
SPIKELU_INLINE Pair pair_max(Pair p, Pair q) { return _mm_max_pd(p, q); }
SPIKELU_INLINE Pair pair_abs(Pair p) { return _mm_andnot_pd(_mm_set1_pd(-0.0), p); }
SPIKELU_INLINE int pair_exceeds(Pair p, Pair limit) { return _mm_movemask_pd(_mm_cmpnle_pd(pair_abs(p), limit)) != 0; }
SPIKELU_INLINE Pair pair_keep_large(Pair p, Pair size, Pair limit) { return _mm_and_pd(p, _mm_cmpnle_pd(size, limit)); }

#elif (defined(__aarch64__) || defined(_M_ARM64)) && !defined(SPIKELU_PORTABLE)
#define SPIKELU_NEON
#include <arm_neon.h>
typedef float64x2_t Pair;
SPIKELU_INLINE Pair pair_of(double a, double b) { return vsetq_lane_f64(b, vdupq_n_f64(a), 1); }
SPIKELU_INLINE Pair pair_load(const double *at) { return vld1q_f64(at); }
SPIKELU_INLINE void pair_store(double *at, Pair p) { vst1q_f64(at, p); }
SPIKELU_INLINE double pair_first(Pair p) { return vgetq_lane_f64(p, 0); }
SPIKELU_INLINE double pair_second(Pair p) { return vgetq_lane_f64(p, 1); }
SPIKELU_INLINE Pair pair_swap(Pair p) { return vextq_f64(p, p, 1); }
SPIKELU_INLINE Pair pair_add(Pair p, Pair q) { return vaddq_f64(p, q); }
SPIKELU_INLINE Pair pair_subtract(Pair p, Pair q) { return vsubq_f64(p, q); }
SPIKELU_INLINE Pair pair_multiply(Pair p, Pair q) { return vmulq_f64(p, q); }
SPIKELU_INLINE Pair pair_max(Pair p, Pair q) { return vmaxq_f64(p, q); }
SPIKELU_INLINE Pair pair_abs(Pair p) { return vabsq_f64(p); }
SPIKELU_INLINE int pair_exceeds(Pair p, Pair limit) {
    return vminvq_u32(vreinterpretq_u32_u64(vcleq_f64(vabsq_f64(p), limit))) == 0;
}
SPIKELU_INLINE Pair pair_keep_large(Pair p, Pair size, Pair limit) {
    return vreinterpretq_f64_u64(vbicq_u64(vreinterpretq_u64_f64(p), vcleq_f64(size, limit)));
}

#else
typedef struct { double first, second; } Pair;
SPIKELU_INLINE Pair pair_of(double a, double b) { Pair p = {a, b}; return p; }
SPIKELU_INLINE Pair pair_load(const double *at) { return pair_of(at[0], at[1]); }
SPIKELU_INLINE void pair_store(double *at, Pair p) { at[0] = p.first, at[1] = p.second; }
SPIKELU_INLINE double pair_first(Pair p) { return p.first; }
SPIKELU_INLINE double pair_second(Pair p) { return p.second; }
SPIKELU_INLINE Pair pair_swap(Pair p) { return pair_of(p.second, p.first); }
SPIKELU_INLINE Pair pair_add(Pair p, Pair q) { return pair_of(p.first + q.first, p.second + q.second); }
SPIKELU_INLINE Pair pair_subtract(Pair p, Pair q) { return pair_of(p.first - q.first, p.second - q.second); }
SPIKELU_INLINE Pair pair_multiply(Pair p, Pair q) { return pair_of(p.first * q.first, p.second * q.second); }
SPIKELU_INLINE Pair pair_max(Pair p, Pair q) {
    return pair_of(p.first > q.first ? p.first : q.first, p.second > q.second ? p.second : q.second);
}
SPIKELU_INLINE Pair pair_abs(Pair p) { return pair_of(fabs(p.first), fabs(p.second)); }
SPIKELU_INLINE int pair_exceeds(Pair p, Pair limit) {
    return !(fabs(p.first) <= limit.first && fabs(p.second) <= limit.second);
}
SPIKELU_INLINE Pair pair_keep_large(Pair p, Pair size, Pair limit) {
    return pair_of(size.first <= limit.first ? 0 : p.first, size.second <= limit.second ? 0 : p.second);
}
#endif

SPIKELU_INLINE Pair pair_drop_small(Pair p, Pair limit) { return pair_keep_large(p, pair_abs(p), limit); }

/* An Octet is two vectors of four doubles, which become AVX2 registers in a marked function and Pairs elsewhere.
 * Memory is only aligned for a Pair. */
#if defined(__GNUC__) && !defined(SPIKELU_PORTABLE)
#define SPIKELU_QUAD
typedef double Quad __attribute__((vector_size(32), aligned(16), may_alias));
typedef int64_t QuadBits __attribute__((vector_size(32), aligned(16)));
typedef struct { Quad low, high; } Octet;
/* GCC 9 refuses a vector with attributes in the initializer of a struct. */
#define OCTET_OF(a, b) Octet result; result.low = a; result.high = b; return result
SPIKELU_INLINE Octet octet_load(const double *at, ptrdiff_t stride) {
    Octet result = {{at[0], at[stride], at[2 * stride], at[3 * stride]},
                    {at[4 * stride], at[5 * stride], at[6 * stride], at[7 * stride]}};
    return result;
}
SPIKELU_INLINE void octet_store(double *at, ptrdiff_t stride, Octet x) {
    at[0] = x.low[0], at[stride] = x.low[1], at[2 * stride] = x.low[2], at[3 * stride] = x.low[3];
    at[4 * stride] = x.high[0], at[5 * stride] = x.high[1], at[6 * stride] = x.high[2], at[7 * stride] = x.high[3];
}
SPIKELU_INLINE Octet octet_add(Octet x, Octet y) { OCTET_OF(x.low + y.low, x.high + y.high); }
SPIKELU_INLINE Octet octet_subtract(Octet x, Octet y) { OCTET_OF(x.low - y.low, x.high - y.high); }
SPIKELU_INLINE Octet octet_multiply(Octet x, Octet y) { OCTET_OF(x.low * y.low, x.high * y.high); }
SPIKELU_INLINE Octet octet_scale(Octet x, double factor) { OCTET_OF(x.low * factor, x.high * factor); }
SPIKELU_INLINE Octet octet_abs(Octet x) {
    OCTET_OF((Quad)((QuadBits)x.low & INT64_MAX), (Quad)((QuadBits)x.high & INT64_MAX));
}
#else
typedef struct { double item[8]; } Octet;
#define OCTET_OF(expression) Octet result; for (int k = 0; k < 8; k++) result.item[k] = expression; return result
SPIKELU_INLINE Octet octet_load(const double *at, ptrdiff_t stride) { OCTET_OF(at[k * stride]); }
SPIKELU_INLINE void octet_store(double *at, ptrdiff_t stride, Octet x) {
    for (int k = 0; k < 8; k++) at[k * stride] = x.item[k];
}
SPIKELU_INLINE Octet octet_add(Octet x, Octet y) { OCTET_OF(x.item[k] + y.item[k]); }
SPIKELU_INLINE Octet octet_subtract(Octet x, Octet y) { OCTET_OF(x.item[k] - y.item[k]); }
SPIKELU_INLINE Octet octet_multiply(Octet x, Octet y) { OCTET_OF(x.item[k] * y.item[k]); }
SPIKELU_INLINE Octet octet_scale(Octet x, double factor) { OCTET_OF(x.item[k] * factor); }
SPIKELU_INLINE Octet octet_abs(Octet x) { OCTET_OF(fabs(x.item[k])); }
#endif
SPIKELU_INLINE Octet octet_of(double value) { return octet_load(&value, 0); }

/* GCC on Windows does not align the stack for spilled AVX registers, so AVX2 stays off there. */
#if defined(SPIKELU_SSE2) && defined(__GNUC__) && !defined(_WIN32) && !defined(__CYGWIN__)
#define SPIKELU_AVX2
#include <immintrin.h>
#define SPIKELU_TARGET_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,lzcnt,popcnt")))
static inline int has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
}
#else
#define SPIKELU_TARGET_AVX2
static inline int has_avx2(void) { return 0; }
#endif
#define SPIKELU_AVX2_VOID SPIKELU_TARGET_AVX2 void

#endif
