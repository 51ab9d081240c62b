/* The inner loops of an elimination step on long columns. */
#ifndef SPIKELU_SPARSE_AXPY_H
#define SPIKELU_SPARSE_AXPY_H

#include <string.h>

#include "number.h"

/* The place of the first `row` among `count` indices, or `count`. Up to seven indices after them are read too. */
SPIKELU_INLINE ptrdiff_t place_of(const int32_t *index, ptrdiff_t count, int32_t row) {
    ptrdiff_t k = 0;
#if defined(SPIKELU_SSE2)
    const __m128i wanted = _mm_set1_epi32(row);
    for (unsigned found; k < count; k += 8) {
        const __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)(index + k)), wanted);
        const __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)(index + k + 4)), wanted);
        if ((found = _mm_movemask_epi8(_mm_packs_epi32(low, high)))) {
            k += lowest_bit(found) >> 1;
            break;
        }
    }
#elif defined(SPIKELU_NEON)
    const int32x4_t wanted = vdupq_n_s32(row);
    for (uint64_t found; k < count; k += 8) {
        const uint16x4_t low = vmovn_u32(vceqq_s32(vld1q_s32(index + k), wanted));
        const uint16x4_t high = vmovn_u32(vceqq_s32(vld1q_s32(index + k + 4), wanted));
        if ((found = vget_lane_u64(vreinterpret_u64_u8(vmovn_u16(vcombine_u16(low, high))), 0))) {
            k += lowest_bit(found) >> 3;
            break;
        }
    }
#else
    while (k < count && index[k] != row) k++;
#endif
    return k < count ? k : count;
}

#if defined(SPIKELU_AVX2) && !defined(SPIKELU_COMPLEX)
static SPIKELU_TARGET_AVX2 int32_t sparse_axpy_avx2(
    int32_t count, const int32_t *index, double *value, const double *dense, double u, double roundoff, int *cancelled
) {
    const __m256d sign = _mm256_set1_pd(-0.0), zero = _mm256_setzero_pd();
    __m256d any_small = zero;
    __m256i met = _mm256_setzero_si256();
    for (ptrdiff_t k = 0; k < count; k += 4) {
        const int32_t *rows = index + k;
        const __m256d four = _mm256_set_pd(dense[rows[3]], dense[rows[2]], dense[rows[1]], dense[rows[0]]);
        const __m256d change = _mm256_mul_pd(four, _mm256_set1_pd(u));
        const __m256d rest = _mm256_sub_pd(_mm256_loadu_pd(value + k), change);
        const __m256d limit = _mm256_mul_pd(_mm256_andnot_pd(sign, change), _mm256_set1_pd(roundoff));
        const __m256d small = _mm256_cmp_pd(_mm256_andnot_pd(sign, rest), limit, _CMP_LE_OQ);
        _mm256_storeu_pd(value + k, _mm256_andnot_pd(small, rest));
        any_small = _mm256_or_pd(any_small, small);
        met = _mm256_sub_epi64(met, _mm256_castpd_si256(_mm256_cmp_pd(four, zero, _CMP_NEQ_UQ)));
    }
    *cancelled |= _mm256_movemask_pd(any_small) != 0;
    const __m128i halves = _mm_add_epi64(_mm256_castsi256_si128(met), _mm256_extracti128_si256(met, 1));
    return _mm_cvtsi128_si32(_mm_add_epi64(halves, _mm_unpackhi_epi64(halves, halves)));
}
#endif

/* value[k] -= u * dense[index[k]]. A result within `roundoff` times its change becomes zero, and sets `cancelled`.
 * Returns how many nonzeros of `dense` were met. */
static inline int32_t sparse_axpy(
    int32_t count, const int32_t *index, void *values, const void *multipliers, const void *factor, double roundoff,
    int *cancelled
) {
    Number *value = (Number *)values, u;
    const Number *dense = (const Number *)multipliers;
    int32_t k = 0, met = 0;
    memcpy(&u, factor, sizeof(u));
#if defined(SPIKELU_AVX2) && !defined(SPIKELU_COMPLEX)
    if (has_avx2()) met = sparse_axpy_avx2(k = count & ~3, index, value, dense, u, roundoff, cancelled);
#endif
    for (; k < count; k++) {
        const Number change = number_multiply(u, dense[index[k]]);
        met += number_is_nonzero(dense[index[k]]);
        value[k] = number_subtract(value[k], change);
        if (number_abs1(value[k]) <= roundoff * number_abs1(change)) value[k] = number_of(0), *cancelled = 1;
    }
    return met;
}

#endif
