# The sweep for dense results: each slot before the tail gathers its line, with no test for zeros and no marks.
#
# Its cost is mostly that of mispredicted loop ends and of waiting for earlier slots. So the lines are copied
# in the order (level in the dependency graph, length), and padded to an even length.

from .factors cimport Factors
from .lanes cimport Lane
from .memory cimport Visitor
from .types cimport Status, idx

cdef struct Step:
    idx slot
    idx couples

cdef struct Couple:
    idx index[2]
    double value[2]

cdef struct Schedule:
    Step* steps
    Couple* couples
    idx count
    bint ready

cdef void schedule_visit(Schedule* schedule, Visitor* visitor) noexcept nogil
cdef Status schedule_build(Schedule* schedule, const Factors* factors, int file, idx** scratch) noexcept nogil
cdef void schedule_run(const Schedule* schedule, Lane* x, const double* reciprocal, Lane limit) noexcept nogil
