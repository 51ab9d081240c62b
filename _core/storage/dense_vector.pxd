# Vectorized loops over whole dense vectors: listing, permuting and scaling the entries above a drop tolerance.
# simd/dense_vector.h gives the contract of each.

cdef extern from "simd/dense_vector.h" nogil:
    int32_t list_large(const Scalar* x, int nrhs, int32_t n, double limit, int32_t* listed) noexcept
    double permute_large(const Scalar* x, const int32_t* source, int32_t n, double limit, Scalar* y) noexcept
    void permute_pairs(const Scalar* x, const int32_t* source, int32_t n, Scalar* first, Scalar* second) noexcept
    double take_weighted_norm(Scalar* x, int nrhs, const double* weight, int32_t n) noexcept
    void scale_large(Scalar* x, int nrhs, const Scalar* factor, int32_t n, const Scalar* limit) noexcept
