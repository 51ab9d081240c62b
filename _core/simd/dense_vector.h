/* Passes over whole dense vectors. Each does what it can with AVX2, and the rest in plain C.
 *
 * A value counts as large unless it is at most the limit, so NaN is large. A permutation turns small
 * ones into 0, never -0. A list needs room for all n indices. */
#ifndef SPIKELU_DENSE_VECTOR_H
#define SPIKELU_DENSE_VECTOR_H

#include "simd.h"

static inline int32_t list_one(int32_t *list, int32_t count, int32_t i, double x, double limit) {
    list[count] = i;
    return count + !(fabs(x) <= limit);
}

#ifdef SPIKELU_AVX2
#define AVX2_INLINE static inline __attribute__((always_inline)) SPIKELU_TARGET_AVX2
#define AVX2_KERNEL static __attribute__((unused)) SPIKELU_TARGET_AVX2 int32_t
#define AVX2_PART(call) (has_avx2() ? call : 0)

AVX2_INLINE __m256d large_four(__m256d x, __m256d limit) {
    return _mm256_cmp_pd(_mm256_andnot_pd(_mm256_set1_pd(-0.0), x), limit, _CMP_NLE_UQ);
}

AVX2_INLINE int32_t *list_four(int32_t *end, __m128i base, __m256d large) {
    static const int32_t offsets[16][4] = {
        {0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3},
    };
    const uint64_t mask = (unsigned)_mm256_movemask_pd(large);
    _mm_storeu_si128((__m128i *)end, _mm_add_epi32(base, _mm_loadu_si128((const __m128i *)offsets[mask])));
    return end + __builtin_popcountll(mask);
}

/* This is _mm256_loadu2_m128d, which GCC has only from version 10 on. */
AVX2_INLINE __m256d two_pairs(const double *x, size_t i, size_t j) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(x + 2 * i)), _mm_loadu_pd(x + 2 * j), 1);
}

#define FOUR_AT_A_TIME \
    __m128i base = _mm_setzero_si128(); \
    _Pragma("GCC unroll 2") \
    for (ptrdiff_t i = 0; i < (n & ~3); i += 4, base = _mm_add_epi32(base, _mm_set1_epi32(4)))

AVX2_KERNEL list_large_avx2(const double *x, int nrhs, int32_t n, double limit, int32_t *list, int32_t *count) {
    int32_t *end = list;
    if (nrhs == 1) {
        FOUR_AT_A_TIME end = list_four(end, base, large_four(_mm256_loadu_pd(x + i), _mm256_set1_pd(limit)));
    } else {
        FOUR_AT_A_TIME {
            const __m256d firsts = _mm256_unpacklo_pd(two_pairs(x, i, i + 2), two_pairs(x, i + 1, i + 3));
            end = list_four(end, base, large_four(firsts, _mm256_set1_pd(limit)));
        }
    }
    *count = (int32_t)(end - list);
    return n & ~3;
}

AVX2_KERNEL permute_avx2(
    const double *x, const int32_t *from, int32_t n, double limit, double *y, int32_t *list, int32_t *count
) {
    int32_t *end = list;
    FOUR_AT_A_TIME {
        const __m256d four = _mm256_set_pd(x[from[i + 3]], x[from[i + 2]], x[from[i + 1]], x[from[i]]);
        const __m256d large = large_four(four, _mm256_set1_pd(limit));
        _mm256_storeu_pd(y + i, _mm256_and_pd(four, large));
        end = list_four(end, base, large);
    }
    *count = (int32_t)(end - list);
    return n & ~3;
}

AVX2_KERNEL permute_pairs_avx2(
    const double *x, const int32_t *from, int32_t n, double *const y[2], int32_t *const lists[2], int32_t counts[2]
) {
    int32_t *first_end = lists[0], *second_end = lists[1];
    double *first = y[0], *second = y[1];
    FOUR_AT_A_TIME {
        const __m256d even = two_pairs(x, from[i], from[i + 2]), odd = two_pairs(x, from[i + 1], from[i + 3]);
        const __m256d a = _mm256_unpacklo_pd(even, odd), b = _mm256_unpackhi_pd(even, odd);
        const __m256d a_large = _mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_NEQ_UQ);
        const __m256d b_large = _mm256_cmp_pd(b, _mm256_setzero_pd(), _CMP_NEQ_UQ);
        _mm256_storeu_pd(first + i, _mm256_and_pd(a, a_large));
        _mm256_storeu_pd(second + i, _mm256_and_pd(b, b_large));
        first_end = list_four(first_end, base, a_large);
        second_end = list_four(second_end, base, b_large);
    }
    counts[0] = (int32_t)(first_end - lists[0]), counts[1] = (int32_t)(second_end - lists[1]);
    return n & ~3;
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
static inline int32_t list_large(const double *x, int nrhs, int32_t n, double limit, int32_t *list) {
    int32_t count = 0, i = AVX2_PART(list_large_avx2(x, nrhs, n, limit, list, &count));
    for (; i < n; i++) count = list_one(list, count, i, x[(size_t)i * nrhs], limit);
    return count;
}

/* y[i] = x[from[i]]. List the large ones, and count them. */
static inline int32_t permute_large(
    const double *x, const int32_t *from, int32_t n, double limit, double *y, int32_t *list
) {
    int32_t count = 0, i = AVX2_PART(permute_avx2(x, from, n, limit, y, list, &count));
    for (; i < n; i++) count = list_one(list, count, i, y[i] = drop_small(x[from[i]], limit), 0);
    return count;
}

/* The same for a vector of pairs, into two results, with limit 0. */
static inline void permute_pairs(
    const double *x, const int32_t *from, int32_t n, double *const y[2], int32_t *const lists[2], int32_t counts[2]
) {
    counts[0] = counts[1] = 0;
    const int32_t done = AVX2_PART(permute_pairs_avx2(x, from, n, y, lists, counts));
    for (int side = 0; side < 2; side++) {
        int32_t count = counts[side];
        for (int32_t i = done; i < n; i++)
            count = list_one(lists[side], count, i, y[side][i] = drop_small(x[2 * (size_t)from[i] + side], 0), 0);
        counts[side] = count;
    }
}

/* Multiply x[i] by factor[i] if it is large, and otherwise set it to 0. Each of `nrhs` vectors has its own limit. */
static inline void scale_large(double *x, int nrhs, const double *factor, int32_t n, const double *limit) {
    for (size_t i = AVX2_PART(scale_large_avx2(x, nrhs, factor, n, limit)); i < (size_t)n; i++)
        for (int side = 0; side < nrhs; side++)
            x[i * nrhs + side] = drop_small(x[i * nrhs + side], limit[side]) * factor[i];
}

#endif
