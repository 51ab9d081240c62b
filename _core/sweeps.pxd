# One triangular solve over all slots, by a walk or by a schedule, whichever past results favour.

from .factors cimport Factors
from .lanes cimport Lane
from .memory cimport Visitor
from .schedule cimport Schedule
from .types cimport Status, big, idx
from .work cimport Work

cdef enum Manner:
    PREDICTED
    SPARSE
    DENSE

cdef struct Sweeper:
    Schedule schedules[4]
    double* tail_buffer
    # The running mean of the result's count, by sweep, width, and bit length of the input's count.
    float expected[4][2][32]
    bint walked[2]  # by triangle: an upward walk has run since the last update, and would like its mirror
    big touched  # entries of the factors read
    big work  # in the units of the work model, about a processor cycle each
    big overhead  # the part of the work that a fresh factorization would not have needed

cdef void sweeper_visit(Sweeper* sweeper, Visitor* visitor) noexcept nogil
cdef Status sweeper_reserve(Sweeper* sweeper, idx tail_order) noexcept nogil
cdef void sweeper_reset(Sweeper* sweeper) noexcept nogil
cdef void sweep(
    Sweeper* sweeper, const Factors* factors, int file, Work* work, Lane limit, Manner manner
) noexcept nogil
