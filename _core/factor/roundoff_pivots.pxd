# The test of singularity on finished factors; roundoff_pivots.pxi explains it.

cdef struct PivotTest:
    double tolerance  # the option of that name; 0 passes every pivot
    bint finds_all  # otherwise the test ends at the first pivot that fails
    const char* left_out  # NULL, or by step: pivots that are known to fail, and that no other depends on
    Poll poll
    char* failed  # by step, after ROUNDOFF_PIVOT
    int64_t work  # of the last test
    char* storage

cdef Status test_for_roundoff_pivots(const Triangles* triangles, PivotTest* test) noexcept nogil
