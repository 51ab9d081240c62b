/* Passes over whole dense vectors. For real numbers each does what it can with AVX2, and the rest in plain C. A
 * complex number fills a vector register by itself.
 *
 * A value counts as large unless it is at most the limit, so NaN is large. A permutation turns small
 * ones into 0, never -0. A list needs room for all n indices. */
#ifndef SPIKELU_DENSE_VECTOR_H
#define SPIKELU_DENSE_VECTOR_H

#include <string.h>

#include "number.h"

#if defined(SPIKELU_AVX2) && !defined(SPIKELU_COMPLEX)
#define AVX2_INLINE static inline __attribute__((always_inline)) SPIKELU_TARGET_AVX2
#define AVX2_KERNEL static __attribute__((unused)) SPIKELU_TARGET_AVX2 int32_t
#define AVX2_PART(call) (has_avx2() ? call : 0)

AVX2_INLINE __m256d abs_four(__m256d x) { return _mm256_andnot_pd(_mm256_set1_pd(-0.0), x); }
AVX2_INLINE __m256d large_four(__m256d x, __m256d limit) { return _mm256_cmp_pd(abs_four(x), limit, _CMP_NLE_UQ); }

/* This is _mm256_loadu2_m128d, which GCC has only from version 10 on. */
AVX2_INLINE __m256d load_two(const double *first, const double *second) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(first)), _mm_loadu_pd(second), 1);
}

AVX2_INLINE __m256d two_pairs(const double *x, size_t i, size_t j) { return load_two(x + 2 * i, x + 2 * j); }

/* Entries i to i + 3 of the first of `nrhs` vectors. */
AVX2_INLINE __m256d first_four(const double *x, int nrhs, ptrdiff_t i) {
    return nrhs == 1 ? _mm256_loadu_pd(x + i) : _mm256_unpacklo_pd(two_pairs(x, i, i + 2), two_pairs(x, i + 1, i + 3));
}

AVX2_INLINE unsigned mask_of_large(__m256d x, double limit) {
    const __m256d zero = _mm256_setzero_pd();
    return _mm256_movemask_pd(limit == 0 ? _mm256_cmp_pd(x, zero, _CMP_NEQ_UQ) : large_four(x, _mm256_set1_pd(limit)));
}

/* set_bits[mask] holds the numbers of the mask's set bits, one in each byte, from the lowest on. */
#define BITS_BELOW(mask, k) __builtin_popcount((mask) & ((1 << (k)) - 1))
#define PLACE_BIT(mask, k) (uint64_t)((k) * ((mask) >> (k) & 1)) << 8 * BITS_BELOW(mask, k)
#define SET_BITS_1(m) \
    PLACE_BIT(m, 1) | PLACE_BIT(m, 2) | PLACE_BIT(m, 3) | PLACE_BIT(m, 4) | PLACE_BIT(m, 5) | PLACE_BIT(m, 6) | \
    PLACE_BIT(m, 7)
#define SET_BITS_4(m) SET_BITS_1(m), SET_BITS_1(m + 1), SET_BITS_1(m + 2), SET_BITS_1(m + 3)
#define SET_BITS_16(m) SET_BITS_4(m), SET_BITS_4(m + 4), SET_BITS_4(m + 8), SET_BITS_4(m + 12)
#define SET_BITS_64(m) SET_BITS_16(m), SET_BITS_16(m + 16), SET_BITS_16(m + 32), SET_BITS_16(m + 48)
static const uint64_t set_bits[256] = {SET_BITS_64(0), SET_BITS_64(64), SET_BITS_64(128), SET_BITS_64(192)};

AVX2_INLINE int32_t list_eights(const double *x, int nrhs, int32_t n, double limit, int32_t *list) {
    __m256i base = _mm256_setzero_si256();
    int32_t *end = list;
    _Pragma("GCC unroll 2")
    for (ptrdiff_t i = 0; i < (n & ~7); i += 8, base = _mm256_add_epi32(base, _mm256_set1_epi32(8))) {
        const uint64_t mask =
            mask_of_large(first_four(x, nrhs, i), limit) + 16 * mask_of_large(first_four(x, nrhs, i + 4), limit);
        const __m256i offsets = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(set_bits + mask)));
        _mm256_storeu_si256((__m256i *)end, _mm256_add_epi32(base, offsets));
        end += __builtin_popcountll(mask);
    }
    return (int32_t)(end - list);
}

AVX2_KERNEL list_large_avx2(const double *x, int nrhs, int32_t n, double limit, int32_t *list, int32_t *count) {
    if (nrhs == 2) *count = list_eights(x, 2, n, limit, list);
    else *count = limit == 0 ? list_eights(x, 1, n, 0, list) : list_eights(x, 1, n, limit, list);
    return n & ~7;
}

#define FOUR_AT_A_TIME _Pragma("GCC unroll 2") for (ptrdiff_t i = 0; i < (n & ~3); i += 4)

AVX2_KERNEL permute_avx2(const double *x, const int32_t *from, int32_t n, double limit, double *y, double *largest) {
    __m256d most = _mm256_setzero_pd();
    FOUR_AT_A_TIME {
        const __m256d four = _mm256_set_pd(x[from[i + 3]], x[from[i + 2]], x[from[i + 1]], x[from[i]]);
        _mm256_storeu_pd(y + i, _mm256_and_pd(four, large_four(four, _mm256_set1_pd(limit))));
        most = _mm256_max_pd(most, abs_four(four));
    }
    const Pair two = pair_max(_mm256_castpd256_pd128(most), _mm256_extractf128_pd(most, 1));
    *largest = pair_first(pair_max(two, pair_swap(two)));
    return n & ~3;
}

AVX2_KERNEL permute_pairs_avx2(const double *x, const int32_t *from, int32_t n, double *first, double *second) {
    FOUR_AT_A_TIME {
        const __m256d even = two_pairs(x, from[i], from[i + 2]), odd = two_pairs(x, from[i + 1], from[i + 3]);
        _mm256_storeu_pd(first + i, _mm256_add_pd(_mm256_unpacklo_pd(even, odd), _mm256_setzero_pd()));
        _mm256_storeu_pd(second + i, _mm256_add_pd(_mm256_unpackhi_pd(even, odd), _mm256_setzero_pd()));
    }
    return n & ~3;
}

AVX2_INLINE __m256d take_weighted(__m256d sum, double *x, int nrhs, const double *weight, ptrdiff_t i) {
    sum = _mm256_fmadd_pd(abs_four(first_four(x, nrhs, i)), _mm256_loadu_pd(weight + i), sum);
    for (int k = 0; k < nrhs; k++) _mm256_storeu_pd(x + nrhs * i + 4 * k, _mm256_setzero_pd());
    return sum;
}

AVX2_INLINE double take_eights(double *x, int nrhs, const double *weight, int32_t n) {
    __m256d low = _mm256_setzero_pd(), high = low;
    for (ptrdiff_t i = 0; i < (n & ~7); i += 8)
        low = take_weighted(low, x, nrhs, weight, i), high = take_weighted(high, x, nrhs, weight, i + 4);
    low = _mm256_add_pd(low, high);
    const Pair two = pair_add(_mm256_castpd256_pd128(low), _mm256_extractf128_pd(low, 1));
    return pair_first(two) + pair_second(two);
}

AVX2_KERNEL take_norm_avx2(double *x, int nrhs, const double *weight, int32_t n, double *norm) {
    *norm = nrhs == 1 ? take_eights(x, 1, weight, n) : take_eights(x, 2, weight, n);
    return n & ~7;
}

AVX2_INLINE void scale_four(double *x, __m256d factor, __m256d limit) {
    const __m256d four = _mm256_loadu_pd(x);
    _mm256_storeu_pd(x, _mm256_and_pd(_mm256_mul_pd(four, factor), large_four(four, limit)));
}

AVX2_KERNEL scale_large_avx2(double *x, int nrhs, const double *factor, int32_t n, const double *limit) {
    const __m256d limits = _mm256_set_pd(limit[nrhs - 1], limit[0], limit[nrhs - 1], limit[0]);
    if (nrhs == 1) {
        FOUR_AT_A_TIME scale_four(x + i, _mm256_loadu_pd(factor + i), limits);
    } else {
        FOUR_AT_A_TIME {
            const __m256d four = _mm256_loadu_pd(factor + i);
            scale_four(x + 2 * i, _mm256_permute4x64_pd(four, 0x50), limits);
            scale_four(x + 2 * i + 4, _mm256_permute4x64_pd(four, 0xFA), limits);
        }
    }
    return n & ~3;
}
#else
#define AVX2_PART(call) 0
#endif

/* List the i < n with x[i * nrhs] large, and count them. */
static inline int32_t list_large(const void *values, int nrhs, int32_t n, double limit, int32_t *list) {
    const Number *x = (const Number *)values;
    int32_t count = 0, i = AVX2_PART(list_large_avx2(x, nrhs, n, limit, list, &count));
    for (; i < n; i++) list[count] = i, count += !(number_abs1(x[(size_t)i * nrhs]) <= limit);
    return count;
}

/* y[i] = x[from[i]]. Return the largest magnitude. */
static inline double permute_large(const void *values, const int32_t *from, int32_t n, double limit, void *result) {
    const Number *x = (const Number *)values;
    Number *y = (Number *)result;
    double largest = 0;
    for (int32_t i = AVX2_PART(permute_avx2(x, from, n, limit, y, &largest)); i < n; i++) {
        const double size = number_abs1(x[from[i]]);
        y[i] = number_drop_small(x[from[i]], limit), largest = size > largest ? size : largest;
    }
    return largest;
}

/* Permute two interleaved vectors into two results. Adding 0 turns -0 into 0. */
static inline void permute_pairs(const void *values, const int32_t *from, int32_t n, void *one, void *two) {
    const Number *x = (const Number *)values;
    Number *first = (Number *)one, *second = (Number *)two;
    for (int32_t i = AVX2_PART(permute_pairs_avx2(x, from, n, first, second)); i < n; i++) {
        const Number *both = x + 2 * (size_t)from[i];
        first[i] = number_add(both[0], number_of(0)), second[i] = number_add(both[1], number_of(0));
    }
}

/* Return the sum of |x[i * nrhs]| * weight[i], and clear all `nrhs` vectors. */
static inline double take_weighted_norm(void *values, int nrhs, const double *weight, int32_t n) {
    Number *x = (Number *)values;
    double norm = 0;
    const size_t done = AVX2_PART(take_norm_avx2(x, nrhs, weight, n, &norm));
#ifndef SPIKELU_COMPLEX
#pragma omp simd reduction(+ : norm)
#endif
    for (size_t i = done; i < (size_t)n; i++) norm += number_abs1(x[i * nrhs]) * weight[i];
    memset(x + done * nrhs, 0, (n - done) * nrhs * sizeof(Number));
    return norm;
}

/* Multiply x[i] by factor[i] if it is large, and otherwise set it to 0. Each of `nrhs` vectors has its own limit. */
static inline void scale_large(void *values, int nrhs, const void *factors, int32_t n, const void *limits) {
    Number *x = (Number *)values;
    const Number *factor = (const Number *)factors;
    const double *limit = (const double *)limits;
    for (size_t i = AVX2_PART(scale_large_avx2(x, nrhs, factor, n, limit)); i < (size_t)n; i++)
        for (int side = 0; side < nrhs; side++) {
            const Number kept = number_drop_small(x[i * nrhs + side], limit[side * sizeof(Number) / sizeof(double)]);
            x[i * nrhs + side] = number_multiply(kept, factor[i]);
        }
}

#endif
