# Rank-one modifications B + u v^T. rank_one.pxi explains how they are stored and summed.

cdef bint term_may_overflow(const Matrix* matrix, const Modification* change) noexcept nogil
cdef Status matrix_sum_terms(const Matrix* matrix, Matrix* result, Poll poll) noexcept nogil
cdef Status matrix_restore_roundoff(Matrix* matrix, Compressed source, double cancellation) noexcept nogil
