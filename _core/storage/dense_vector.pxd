# Vectorized loops over whole dense vectors: listing, permuting and scaling the entries above a drop tolerance.
# simd/dense_vector.h gives the contract of each.

cdef extern from "simd/dense_vector.h" nogil:
    int32_t list_large(const double* x, int nrhs, int32_t n, double limit, int32_t* listed) noexcept
    double permute_large(const double* x, const int32_t* source, int32_t n, double limit, double* y) noexcept
    void permute_pairs(const double* x, const int32_t* source, int32_t n, double* first, double* second) noexcept
    double take_weighted_norm(double* x, int nrhs, const double* weight, int32_t n) noexcept
    void scale_large(double* x, int nrhs, const double* factor, int32_t n, const double* limit) noexcept
