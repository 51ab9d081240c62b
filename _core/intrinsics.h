/* What Cython cannot say: bit scans, and two doubles in one vector register. */
#ifndef SPIKELU_INTRINSICS_H
#define SPIKELU_INTRINSICS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
static inline int lowest_bit(uint64_t bits) { unsigned long at; _BitScanForward64(&at, bits); return (int)at; }
static inline int highest_bit(uint64_t bits) { unsigned long at; _BitScanReverse64(&at, bits); return (int)at; }
#else
static inline int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
static inline int highest_bit(uint64_t bits) { return 63 ^ __builtin_clzll(bits); }
#endif

/* `exceeds` and `chop` count NaN as large, so that an overflow is never dropped as noise. */
#if (defined(__SSE2__) || defined(_M_X64)) && !defined(SPIKELU_PORTABLE)
#include <emmintrin.h>
typedef __m128d Pair;
static inline Pair pair_of(double a, double b) { return _mm_set_pd(b, a); }
static inline Pair pair_load(const double *at) { return _mm_loadu_pd(at); }
static inline double pair_first(Pair p) { return _mm_cvtsd_f64(p); }
static inline double pair_second(Pair p) { return _mm_cvtsd_f64(_mm_unpackhi_pd(p, p)); }
static inline Pair pair_add(Pair p, Pair q) { return _mm_add_pd(p, q); }
static inline Pair pair_subtract(Pair p, Pair q) { return _mm_sub_pd(p, q); }
static inline Pair pair_multiply(Pair p, Pair q) { return _mm_mul_pd(p, q); }
static inline Pair pair_large(Pair p, Pair limit) { return _mm_cmpnle_pd(_mm_andnot_pd(_mm_set1_pd(-0.0), p), limit); }
static inline int pair_exceeds(Pair p, Pair limit) { return _mm_movemask_pd(pair_large(p, limit)) != 0; }
static inline Pair pair_chop(Pair p, Pair limit) { return _mm_and_pd(p, pair_large(p, limit)); }
static inline double chop(double x, double limit) { return _mm_cvtsd_f64(pair_chop(_mm_set1_pd(x), _mm_set1_pd(limit))); }
#define SPIKELU_SSE2
#else
typedef struct { double first, second; } Pair;
static inline double chop(double x, double limit) { return fabs(x) <= limit ? 0.0 : x; }
static inline Pair pair_of(double a, double b) { Pair p = {a, b}; return p; }
static inline Pair pair_load(const double *at) { return pair_of(at[0], at[1]); }
static inline double pair_first(Pair p) { return p.first; }
static inline double pair_second(Pair p) { return p.second; }
static inline Pair pair_add(Pair p, Pair q) { return pair_of(p.first + q.first, p.second + q.second); }
static inline Pair pair_subtract(Pair p, Pair q) { return pair_of(p.first - q.first, p.second - q.second); }
static inline Pair pair_multiply(Pair p, Pair q) { return pair_of(p.first * q.first, p.second * q.second); }
static inline int pair_exceeds(Pair p, Pair limit) { return !(fabs(p.first) <= limit.first && fabs(p.second) <= limit.second); }
static inline Pair pair_chop(Pair p, Pair limit) { return pair_of(chop(p.first, limit.first), chop(p.second, limit.second)); }
#endif

/* List the i < n with x[i * width] above the limit, and count them. All n cells of the list may be written. */
static inline int32_t list_large(const double *x, int width, int32_t n, double limit, int32_t *list) {
    int32_t i = 0, count = 0;
#ifdef SPIKELU_SSE2
    static const int32_t offsets[16][4] = {
        {0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3},
    };
    static const int32_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const Pair limits = _mm_set1_pd(limit);
    for (__m128i base = _mm_setzero_si128(); i + 4 <= n; i += 4, base = _mm_add_epi32(base, _mm_set1_epi32(4))) {
        const double *at = x + (size_t)i * width;
        const __m128 low = _mm_castpd_ps(pair_large(pair_of(at[0], at[width]), limits));
        const __m128 high = _mm_castpd_ps(pair_large(pair_of(at[2 * width], at[3 * width]), limits));
        const int mask = _mm_movemask_ps(_mm_shuffle_ps(low, high, 0x88));
        _mm_storeu_si128((__m128i *)(list + count), _mm_add_epi32(base, _mm_loadu_si128((const __m128i *)offsets[mask])));
        count += counts[mask];
    }
#endif
    for (; i < n; i++) {
        list[count] = i;
        count += !(fabs(x[(size_t)i * width]) <= limit);
    }
    return count;
}

#endif
