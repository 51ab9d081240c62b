# The entry points of Gaussian elimination. factorize.pxi gives an overview.

ctypedef Status (*Eliminator)(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil

cdef Status eliminate(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil
cdef Status reveal_rank(Elimination* elimination, const Matrix* matrix, PivotOptions pivot_options) noexcept nogil
cdef bint strengthen_pivoting(PivotOptions* pivot_options) noexcept nogil
