# The exceptions that the statuses of common/typedefs.pxd turn into, and the check for Ctrl-C during long calls.


class SingularMatrixError(np.linalg.LinAlgError):
    """The matrix is singular to working precision.

    If a change of the matrix raised it, the attributes describe the matrix that the change would have made, and the
    factorization still holds the old one.

    Parameters
    ----------
    message : str
        The text of the error.
    rank : int
        The numerical rank.
    rows, columns : array_like of int, optional
        The rows and the columns without a pivot.

    Attributes
    ----------
    rank : int
        The numerical rank of the refused matrix.
    rows, columns : ndarray of intp
        The rows and the columns that were left without a pivot. Without them the matrix is nonsingular.

    Examples
    --------
    >>> try:
    ...     spikelu.factorize([[1, 0, 0], [0, 0, 0], [0, 2, 0]])
    ... except spikelu.SingularMatrixError as error:
    ...     print(error.rank, error.rows, error.columns)
    2 [1] [2]
    """

    __module__ = "spikelu"

    def __init__(self, message, rank, rows=(), columns=()):
        super().__init__(message)
        self.rank, self.rows, self.columns = rank, np.array(rows, np.intp), np.array(columns, np.intp)

    def __reduce__(self):
        return type(self), (self.args[0], self.rank), self.__dict__


cdef extern from "Python.h":
    """
    #define pending_exception() (PyErr_Occurred() ? -1 : 0)
    """
    int pending_exception() except -1
    int check_signals "PyErr_CheckSignals"() noexcept


cdef int raise_status(Status status, str subject) except -1:
    if status == INTERRUPTED:
        pending_exception()
        raise KeyboardInterrupt
    if status == NO_MEMORY:
        raise MemoryError(f"not enough memory for {subject}")
    if status == TOO_LARGE:
        raise MemoryError(f"{subject} needs more than {MAX_ORDER} rows or {MAX_ENTRIES} entries: indices are 32-bit")
    if status == BAD_INDEX:
        raise IndexError(f"{subject} has an index out of range")
    if status == WRONG_DTYPE:
        raise TypeError(f"{subject} is complex, but goes into an object that is real; make that with dtype=complex")
    if status == NOT_FINITE:
        raise ValueError(f"{subject} contains NaN or infinity")
    if status == BAD_SIZE:
        raise ValueError(f"the size of {subject} does not match the matrix")
    if status == NO_BASIS:
        raise TypeError(f"{subject} refers to A, but the factorization was made without basis=")
    if status == OVERFLOWED:
        raise ValueError(f"the result for {subject} overflows float64")
    if status == INACCURATE:
        raise np.linalg.LinAlgError(f"no accurate solution for {subject}: the matrix is too close to singular")
    if <int>status == SPIKELU_IN_USE:
        raise RuntimeError("this SparseVector is in use by another call; give each thread its own vectors")
    raise ValueError(f"{subject} is not valid here")


cdef bint poll_signals() noexcept nogil:
    """Run Python's signal handlers. An exception from one of them stays set until `raise_status` passes it on."""
    with gil:
        return check_signals() != 0
