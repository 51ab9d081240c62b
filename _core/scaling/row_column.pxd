# The state and the options of a scaling R B C, where R and C are diagonal.
#
# Everything is held as a base-2 logarithm, so that nothing overflows. The size of an entry is the logarithm of its
# magnitude, and the shift of a line (a row or a column) is the logarithm of its scale factor. The spread is the ratio
# of the largest magnitude to the smallest. A side is all rows, or all columns. In this folder, a step is one
# iteration of a scaling rule.

# The C interface publishes these numbers.
cdef enum ScalingRule:
    AUTOMATIC = 0
    NO_SCALING = 1
    GEOMETRIC = 2
    EXTREMES = 3
    MIN_MAX = 4
    EQUILIBRATE = 5

cdef enum:
    ROW_SIDE = 0
    COLUMN_SIDE = 1

cdef extern from *:
    const double DEFAULT_SCALING_TOLERANCE "0.1"  # bits; factors within 7% of 1 hardly affect the choice of pivots

cdef struct ScalingOptions:
    ScalingRule rule
    int first_side
    bint sides[2]  # whether the rows, and the columns, may be scaled
    int32_t max_steps  # negative: the rule's own limit
    double tolerance  # stop once no factor is further from 1 than this, as a logarithm
    double target  # or once the spread is down to this, as a logarithm
    Poll poll

# Entry k of the scaled matrix has magnitude 2^(size[k] + shift[0][line[0][k]] + shift[1][line[1][k]]).
cdef struct Scaling:
    int32_t lines[2]
    int32_t entries
    int32_t* line[2]
    double* size
    double* shift[2]
    double* low  # two numbers for each line of one side
    double* high
    double* history  # the logarithm of the spread after each step
    int32_t* row_of_column  # after a matching; negative for a column without a partner
    int32_t steps
    int64_t work  # in the units of the cost model

cdef void scaling_visit(Scaling* scaling, BufferTraversal* traversal) noexcept nogil
cdef Status scaling_load(Scaling* scaling, const Matrix* matrix) noexcept nogil
cdef void shifts_to_factors(Scaling* scaling, bint power_of_two) noexcept nogil


cdef inline ScalingOptions scaling_options_for(ScalingRule rule) noexcept nogil:
    cdef ScalingOptions options
    options.rule, options.first_side, options.max_steps = rule, ROW_SIDE, -1
    options.tolerance, options.target = DEFAULT_SCALING_TOLERANCE, 0
    options.sides[0] = options.sides[1] = True
    options.poll = NULL
    return options


cdef inline double scaled_size(const Scaling* scaling, int32_t k) noexcept nogil:
    return scaling.size[k] + scaling.shift[0][scaling.line[0][k]] + scaling.shift[1][scaling.line[1][k]]
