/* The triangular solve over slices with 16-bit indices, for two right-hand sides, in AVX2 registers.
 *
 * solve/slices.pxd draws the layout, and solve/sliced_solve.pxi has the loop for every other case. That loop is
 * bound by its twelve loads for each group. This one needs seven: two rows share each register. */
#ifndef SPIKELU_SLICED_PAIRS_H
#define SPIKELU_SLICED_PAIRS_H

#include "dense_vector.h"

#if defined(SPIKELU_AVX2) && !defined(SPIKELU_COMPLEX)
typedef struct { size_t first, second, third, fourth; } Group;

AVX2_INLINE Group group_at(const uint16_t *index) {
    uint32_t low, high;
    memcpy(&low, index, 4), memcpy(&high, index + 2, 4);
    return (Group){low & 0xFFFF, low >> 16, high & 0xFFFF, high >> 16};
}

AVX2_INLINE void store_two(double *first, double *second, __m256d x) {
    _mm_storeu_pd(first, _mm256_castpd256_pd128(x)), _mm_storeu_pd(second, _mm256_extractf128_pd(x, 1));
}

AVX2_KERNEL solve_pairs_avx2(const uint16_t *index, const uint16_t *end, const double *value, double *x) {
    while (index < end) {
        const uint16_t *rows = index + 1, *last = index + 5 + 4 * (size_t)index[0];
        Group at = group_at(index + 5);
        __m256d four = _mm256_loadu_pd(value);
        __m256d even = _mm256_mul_pd(load_two(x + at.first, x + at.third), _mm256_unpacklo_pd(four, four));
        __m256d odd = _mm256_mul_pd(load_two(x + at.second, x + at.fourth), _mm256_unpackhi_pd(four, four));
        for (index += 9, value += 4; index != last; index += 4, value += 4) {
            at = group_at(index), four = _mm256_loadu_pd(value);
            even = _mm256_fmadd_pd(load_two(x + at.first, x + at.third), _mm256_unpacklo_pd(four, four), even);
            odd = _mm256_fmadd_pd(load_two(x + at.second, x + at.fourth), _mm256_unpackhi_pd(four, four), odd);
        }
        at = group_at(rows);
        if (at.first == at.second) {
            even = _mm256_add_pd(even, odd);
            const Pair rest = pair_subtract(pair_load(x + at.first), _mm256_castpd256_pd128(even));
            pair_store(x + at.first, pair_subtract(rest, _mm256_extractf128_pd(even, 1)));
        } else {
            even = _mm256_sub_pd(load_two(x + at.first, x + at.third), even);
            odd = _mm256_sub_pd(load_two(x + at.second, x + at.fourth), odd);
            store_two(x + at.first, x + at.third, even), store_two(x + at.second, x + at.fourth, odd);
        }
    }
    return 1;
}
#endif

/* Return 0, with nothing done, for complex numbers and on a processor without AVX2. */
static inline int solve_pairs(const uint16_t *index, const uint16_t *end, const void *value, void *x) {
    (void)index, (void)end, (void)value, (void)x;
    return AVX2_PART(solve_pairs_avx2(index, end, value, x));
}

#endif
