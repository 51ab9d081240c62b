# The cost model. Loops add an estimate of their time to a counter of work, in units of 0.3 to 0.9 ns, by processor.
# Every decision that depends on cost reads such counters instead of a clock, so that it is the same in every run.
#
# The operations of a simplex pivot are also counted one by one, and bench/cost_model.py fits their weights to measured
# times. It reads their names from this enum.

cdef enum Operation:
    TRIANGULAR_SOLVE  # its fixed part, with a share of the call that asked for it
    SPARSE_STEP  # a nonzero of a hypersparse solve, with its way into and out of the work vector
    MARKED_ENTRY  # an entry that is scattered, and noted in the bit set
    SCANNED_STEP  # a step that a hypersparse solve looks at after it has dropped the bit set
    DENSE_STEP  # a step of a triangular solve for a dense result
    GATHERED_STEP  # a step of a dense work vector, in the passes that permute, list and clear it after a whole solve
    SLICED_ENTRY
    APPENDED_LINE  # a line that an update has added, in a solve that visits all such lines
    LINE_ENTRY  # in a dot product, or scattered without the bit set
    BLOCK_ENTRY  # in a solve with the dense block
    SLICING_STEP  # this and the next: for making the slices
    SLICING_ENTRY
    REPLACEMENT  # of a column, in place
    REPLACEMENT_ENTRY  # of its spike or its row
    FACTORIZATION  # its fixed part; the rest are those of Markowitz elimination
    INPUT_ROW
    INPUT_ENTRY
    KERNEL_STEP  # with its pivot search
    COLUMN_UPDATE
    UPDATED_ENTRY  # an entry of a column that is searched or updated
    MULTIPLICATION  # in a sparse step
    BLOCK_MULTIPLICATION  # in the factorization of the dense block
    FACTOR_ENTRY  # written by columns and by rows
    OPERATIONS

cdef struct Tally:
    int64_t work  # of these operations, and of any others
    int64_t counts[<int>OPERATIONS]


cdef inline double weight_of(Operation operation) noexcept nogil:
    return (
        170 if operation == TRIANGULAR_SOLVE else
        28 if operation == SPARSE_STEP else
        3.8 if operation == MARKED_ENTRY else
        0.7 if operation == SCANNED_STEP else
        0.5 if operation == DENSE_STEP else
        0.9 if operation == GATHERED_STEP else
        0.85 if operation == SLICED_ENTRY else
        23 if operation == APPENDED_LINE else
        1 if operation == LINE_ENTRY else
        0.26 if operation == BLOCK_ENTRY else
        12 if operation == SLICING_STEP else
        9.4 if operation == SLICING_ENTRY else
        620 if operation == REPLACEMENT else
        23 if operation == REPLACEMENT_ENTRY else
        1250 if operation == FACTORIZATION else
        27 if operation == INPUT_ROW else
        7 if operation == INPUT_ENTRY else
        520 if operation == KERNEL_STEP else
        85 if operation == COLUMN_UPDATE else
        1.6 if operation == UPDATED_ENTRY else
        4.5 if operation == MULTIPLICATION else
        0.055 if operation == BLOCK_MULTIPLICATION else
        11 if operation == FACTOR_ENTRY else
        0
    )


cdef inline void charge(Tally* tally, Operation operation, int64_t count) noexcept nogil:
    tally.counts[<int>operation] += count
    tally.work += <uint64_t>(256 * weight_of(operation)) * <uint64_t>count // 256  # in fixed point, which is faster


cdef inline void add_tally(Tally* total, const Tally* part) noexcept nogil:
    cdef int operation
    total.work += part.work
    for operation in range(<int>OPERATIONS):
        total.counts[operation] += part.counts[operation]


# The traces do not reach the rest, or hardly, so these weights are estimates.
cdef enum:
    # The other update methods.
    ETA_TEST_WORK = 2  # product form: for every eta, applied or not
    ETA_WORK = 20  # for starting one that is applied
    ETA_DOT_WORK = 2  # for an entry that is only read
    ETA_SCATTER_WORK = 5  # for an entry that changes x and its pattern
    SEQUENCE_WORK = 15  # Bartels-Golub: for the row operations of one update
    ROW_OPERATION_WORK = 3
    LEAST_UPDATE_OVERHEAD = 20  # so that even the cheapest updates bring the next factorization nearer

    # Checked solves, and rank-one terms.
    CHECKED_SOLVE_WORK = 200  # a sparse one, beside its triangular solves
    CHECKED_ENTRY_WORK = 20
    RESIDUAL_ENTRY_WORK = 4
    OCTET_ENTRY_WORK = 10  # in the residuals of eight right-hand sides
    SUM_ENTRY_WORK = 50  # for each entry that `matrix_sum_terms` sums
    TERM_ENTRY_WORK = 100  # for each entry of a rank-one term, as a factorization must first add the terms to B

    # The test of singularity.
    SCREENED_STEP_WORK = 60
    SCREENED_ENTRY_WORK = 5
    BOUND_STEP_WORK = 30
    BOUND_ENTRY_WORK = 6

    # Scaling.
    SCALING_PASS_WORK = 15  # for each entry
    POWER_MEAN_PASS_WORK = 25
    MATCHING_ENTRY_WORK = 10  # for each entry that a search reads

    # The analysis of a pattern.
    GRAPH_ENTRY_WORK = 25
    TREE_ENTRY_WORK = 10  # for each entry, in a pass that walks the elimination tree
    PATTERN_ENTRY_WORK = 4  # for each entry of L that such a pass finds
    ORDERED_STEP_WORK = 100  # in the ordering, and again in the assembly tree
    ASSEMBLY_ENTRY_WORK = 20
    DEGREE_UPDATE_WORK = 40
    DEGREE_ENTRY_WORK = 6

    # Factorizations after an analysis.
    ANALYSED_STEP_WORK = 30  # in a pass that loads, tests or stores each pivot
    TESTED_ENTRY_WORK = 6
    LOADED_ENTRY_WORK = 10
    INSTALLED_ENTRY_WORK = 8
    REFILLED_ENTRY_WORK = 3
    COLUMN_WORK = 10  # left-looking: for each column that updates another, doubled while pivots are being tried
    PANEL_WORK = 40
    COLUMN_MULTIPLICATION_WORK = 2
    COLUMN_ENTRY_WORK = 30  # with its copies in the Factors and in their slices
    FRONT_WORK = 500
    FRONT_LINE_WORK = 30  # for each row or column: listing it, and the loop over it in each pass
    FRONT_ENTRY_WORK = 3  # clearing it, copying it to the stack, and adding it to the parent
    STORED_ENTRY_WORK = 12  # copying it to fresh memory, testing the pivots, and a solve
    MULTIPLICATIONS_PER_WORK = 4  # in a front
