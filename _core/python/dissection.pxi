# The call from the analysis to nested dissection, which the Python layer gets from METIS and registers here.

cdef object dissection


def register_dissection(function):
    """`function(indptr, indices)` returns the nodes of a symmetric pattern in the order of their elimination."""
    global dissection
    dissection = function


cdef Status copy_permutation(source, int32_t count, int32_t* target) except *:
    """The core follows the numbers unchecked, so anything but a permutation is refused here."""
    array = np.array(source, np.int32)
    if array.shape != (count,) or (np.sort(array) != np.arange(count)).any():
        return BAD_ARGUMENT
    if count:
        memcpy(target, borrow_new(array), count * sizeof(int32_t))
    return OK


cdef Status dissect(Pattern graph, int32_t nodes, int32_t* order) noexcept with gil:
    try:
        starts = copy_out(graph.start, nodes + 1, np.int32)
        return copy_permutation(dissection(starts, copy_out(graph.index, graph.start[nodes], np.int32)), nodes, order)
    except MemoryError:
        return NO_MEMORY
    except KeyboardInterrupt:
        return INTERRUPTED
    except BaseException:
        return BAD_ARGUMENT
