# The keys of spikelu.h for options and statistics, translated to the fields of the engine, and the text of each status.
#
# Statuses, methods, pivoting rules and scaling rules need no translation: the engine uses the header's numbers.


cdef extern from "../src/spikelu/include/spikelu.h":
    enum:
        SPIKELU_BAD_OBJECT, SPIKELU_IN_USE, SPIKELU_NOT_LOADED, SPIKELU_CONJUGATE_TRANSPOSED
        SPIKELU_OPTION_METHOD, SPIKELU_OPTION_SCHUR_GIVENS, SPIKELU_OPTION_BLOCK_TRIANGULAR, SPIKELU_OPTION_PIVOTING
        SPIKELU_OPTION_PIVOT_THRESHOLD, SPIKELU_OPTION_REPAIR, SPIKELU_OPTION_SCALING, SPIKELU_OPTION_MAX_UPDATES
        SPIKELU_OPTION_AUTO_REFACTORIZE, SPIKELU_OPTION_PIVOT_TOLERANCE
        SPIKELU_STAT_ORDER, SPIKELU_STAT_COLUMNS, SPIKELU_STAT_NNZ, SPIKELU_STAT_UPDATES
        SPIKELU_STAT_SHOULD_REFACTORIZE, SPIKELU_STAT_REFUSED_RANK, SPIKELU_STAT_REPAIRS, SPIKELU_STAT_FACTORIZATIONS
        SPIKELU_STAT_TOTAL_UPDATES, SPIKELU_STAT_SOLVES, SPIKELU_STAT_REFINEMENTS, SPIKELU_STAT_ENTRIES_TOUCHED
        SPIKELU_STAT_PIVOT_GROWTH, SPIKELU_STAT_MEMORY


cdef const char* message(int status) noexcept nogil:
    if status == OK:
        return "no error"
    if status == SINGULAR:
        return "the matrix would be singular to working precision"
    if status == NO_MEMORY:
        return "not enough memory"
    if status == BAD_INDEX:
        return "an index is out of range"
    if status == NOT_FINITE:
        return "a value is NaN or infinite"
    if status == BAD_SIZE:
        return "a size is negative or does not match the matrix, or the column starts do not rise from 0"
    if status == BAD_ARGUMENT:
        return "a pointer is NULL, two arguments overlap, or a key, a setting or the call is not valid here"
    if status == TOO_LARGE:
        return "the matrix or its factors are too large for 32-bit indices"
    if status == INTERRUPTED:
        return "a KeyboardInterrupt has stopped the nested dissection"
    if status == NO_BASIS:
        return "the call refers to A, but the factorization was made without a basis"
    if status == OVERFLOWED:
        return "the solution overflows double precision"
    if status == INACCURATE:
        return "there is no accurate solution: the matrix is too close to singular"
    if status == WRONG_DTYPE:
        return "a complex handle or object was given where a real one is needed, or the other way round"
    if status == SPIKELU_NOT_LOADED:
        return "the modules for complex matrices could not be imported"
    if status == SPIKELU_BAD_OBJECT:
        return "the object to borrow is not a Factorization, or not a SparseVector"
    if status == SPIKELU_IN_USE:
        return "the object to borrow is borrowed already, or in use by another call"
    return "unknown status"


cdef inline bint is_choice(double value, int last) noexcept nogil:
    return 0 <= value <= last and value == floor(value)


cdef int write_option(Options* options, int32_t key, double value) noexcept nogil:
    if key == SPIKELU_OPTION_METHOD and is_choice(value, SCHUR):
        options.method = <MethodName><int>value
    elif key == SPIKELU_OPTION_SCHUR_GIVENS and is_choice(value, 1):
        options.givens = value != 0
    elif key == SPIKELU_OPTION_BLOCK_TRIANGULAR and is_choice(value, 1):
        options.block_triangular = value != 0
    elif key == SPIKELU_OPTION_PIVOTING and is_choice(value, COMPLETE):
        options.pivoting = <Pivoting><int>value
    elif key == SPIKELU_OPTION_PIVOT_THRESHOLD:
        options.threshold = value
    elif key == SPIKELU_OPTION_REPAIR and is_choice(value, 1):
        options.repair = value != 0
    elif key == SPIKELU_OPTION_SCALING and is_choice(value, EQUILIBRATE):
        options.scaling = <ScalingRule><int>value
    elif key == SPIKELU_OPTION_MAX_UPDATES and value >= -1 and value == floor(value):
        options.max_updates = <int64_t>min(value, <double>MAX_ENTRIES)
    elif key == SPIKELU_OPTION_AUTO_REFACTORIZE and is_choice(value, 1):
        options.auto_refactorize = value != 0
    elif key == SPIKELU_OPTION_PIVOT_TOLERANCE:
        options.tolerance = value
    else:
        return BAD_ARGUMENT
    return OK


cdef int read_option(const Options* options, int32_t key, double* value) noexcept nogil:
    if key == SPIKELU_OPTION_METHOD:
        value[0] = <int>options.method
    elif key == SPIKELU_OPTION_SCHUR_GIVENS:
        value[0] = options.givens
    elif key == SPIKELU_OPTION_BLOCK_TRIANGULAR:
        value[0] = options.block_triangular
    elif key == SPIKELU_OPTION_PIVOTING:
        value[0] = <int>options.pivoting
    elif key == SPIKELU_OPTION_PIVOT_THRESHOLD:
        value[0] = options.threshold
    elif key == SPIKELU_OPTION_REPAIR:
        value[0] = options.repair
    elif key == SPIKELU_OPTION_SCALING:
        value[0] = <int>options.scaling
    elif key == SPIKELU_OPTION_MAX_UPDATES:
        value[0] = options.max_updates
    elif key == SPIKELU_OPTION_AUTO_REFACTORIZE:
        value[0] = options.auto_refactorize
    elif key == SPIKELU_OPTION_PIVOT_TOLERANCE:
        value[0] = options.tolerance
    else:
        return BAD_ARGUMENT
    return OK


cdef int read_statistic(Engine* engine, int32_t key, double* value) noexcept nogil:
    cdef int cause
    if key == SPIKELU_STAT_ORDER:
        value[0] = order_of(engine)
    elif key == SPIKELU_STAT_COLUMNS:
        if not engine.has_constraints:
            return NO_BASIS
        value[0] = engine.constraints.columns
    elif key == SPIKELU_STAT_NNZ:
        value[0] = engine.calls.entries(engine)
    elif key == SPIKELU_STAT_UPDATES:
        value[0] = engine.updates
    elif key == SPIKELU_STAT_SHOULD_REFACTORIZE:
        value[0] = engine.calls.advised_cause(engine) != CAUSES
    elif key == SPIKELU_STAT_REFUSED_RANK:
        value[0] = engine.deficiency.rank
    elif key == SPIKELU_STAT_REPAIRS:
        value[0] = engine.repair_count
    elif key == SPIKELU_STAT_FACTORIZATIONS:
        value[0] = 0
        for cause in range(<int>CAUSES):
            value[0] += engine.counters.factorizations[cause]
    elif key == SPIKELU_STAT_TOTAL_UPDATES:
        value[0] = engine.counters.total_updates
    elif key == SPIKELU_STAT_SOLVES:
        value[0] = engine.counters.solves
    elif key == SPIKELU_STAT_REFINEMENTS:
        value[0] = engine.counters.refinements
    elif key == SPIKELU_STAT_ENTRIES_TOUCHED:
        value[0] = engine.solver.touched
    elif key == SPIKELU_STAT_PIVOT_GROWTH:
        value[0] = engine.counters.growth
    elif key == SPIKELU_STAT_MEMORY:
        value[0] = engine.calls.memory(engine)
    else:
        return BAD_ARGUMENT
    return OK
