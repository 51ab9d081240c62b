# The public SparseVector, which wraps the Vector of storage/indexed_vector.pxd.
#
# The memory belongs to a separate Storage object, which `array` refers to. A view therefore stays safe to read after
# the SparseVector is gone or has been resized.


cdef class Storage:
    """Owns the memory of a vector, whose size never changes, and exposes its values as read-only bytes."""

    cdef Vector vector

    def __dealloc__(self):
        cdef BufferTraversal traversal = traversal_for(RELEASE)
        vector_visit(&self.vector, &traversal)

    def __getbuffer__(self, Py_buffer* view, int flags):
        if flags & PyBUF_WRITABLE or not self.vector.storage:
            raise BufferError("a SparseVector's array is read-only; use set()")
        cdef size_t size = sizeof(double) * self.vector.parts * self.vector.size
        PyBuffer_FillInfo(view, self, doubles_of(&self.vector), size, 1, flags)


cdef class SparseVector:
    """SparseVector(size, dtype=None)\n--

    A vector for the low-level calls: a dense array with a list of its nonzeros.

    It starts as zero. The calls that fill it cost what its nonzeros cost, whatever its size. One thread at a time
    may use it; a second one gets a RuntimeError.

    Parameters
    ----------
    size : int
        The number of entries, which ``len`` returns.
    dtype : {float, complex}, default float
        The type of the values. A factorization takes only vectors of its own `dtype`.

    Raises
    ------
    ValueError
        If `size` is negative, or `dtype` is neither float64 nor complex128.

    Examples
    --------
    >>> v = spikelu.SparseVector(3)
    >>> spikelu.factorize(np.diag([1, 2, 4])).btran_unit(2, v)
    >>> v
    <SparseVector of size 3 with 1 nonzeros>
    >>> v.array.tolist()
    [0.0, 0.0, 0.25]
    """

    cdef SharedVector shared
    cdef const Calls* calls
    cdef Storage storage
    cdef object view
    cdef list earlier_storage  # Views made in Numba refer to this object, so it keeps what they may point into.
    cdef object __weakref__

    def __cinit__(self, size, dtype=None):
        self.shared.owner, self.earlier_storage, self.calls = <PyObject*>self, [], loaded_calls[REAL]
        try:
            if dtype is not None:
                self.calls = calls_for(parts_in(dtype))
            self.resize_or_raise(size)
        except BaseException:
            self.replace_storage(0)  # The __del__ of a subclass can still reach this object.
            raise

    cdef Status replace_storage(self, Py_ssize_t size) except *:
        cdef Storage storage = Storage()
        cdef Status status = self.calls.vector_resize(&storage.vector, size)
        if status:
            return status
        view = np.frombuffer(storage, DTYPES[self.calls.parts])
        if self.shared.users:
            self.earlier_storage.append(self.storage)
        else:
            self.earlier_storage.clear()
        self.shared.vector, self.storage, self.view = &storage.vector, storage, view
        return OK

    cdef int resize_or_raise(self, size) except -1:
        cdef Py_ssize_t length = as_index(size, "size")
        cdef Status status
        if length < 0:
            raise ValueError(f"size must not be negative, but is {size}")
        claim_vector(&self.shared)
        try:
            status = self.replace_storage(length)
        finally:
            end_claim(&self.shared.claimed)
        return raise_status(status, f"a vector of size {size}") if status else 0

    @property
    def array(self):
        """All values, as a read-only view that stays current until `resize` is called.

        Examples
        --------
        >>> v = spikelu.SparseVector(3)
        >>> values = v.array
        >>> v.set([1], [5.0])
        >>> values
        array([0., 5., 0.])
        """
        return self.view

    @property
    def dtype(self):
        """The type of the values: float64 or complex128.

        Examples
        --------
        >>> spikelu.SparseVector(3, dtype=complex).dtype
        dtype('complex128')
        """
        return DTYPES[self.calls.parts]

    @property
    def indices(self):
        """A new int32 array with the indices of the nonzeros, in no particular order.

        Examples
        --------
        >>> v = spikelu.SparseVector(4)
        >>> v.set([3, 1], [7.0, 5.0])
        >>> sorted(v.indices.tolist())
        [1, 3]
        """
        claim_vector(&self.shared)
        try:
            return copy_out(self.shared.vector.indices, self.shared.vector.count, np.int32)
        finally:
            end_claim(&self.shared.claimed)

    @property
    def nnz(self):
        """The number of nonzeros.

        Examples
        --------
        >>> v = spikelu.SparseVector(4)
        >>> v.set([0, 2], [1.0, 0.0])
        >>> v.nnz
        1
        """
        return self.shared.vector.count

    def set(self, indices, values):
        """set($self, indices, values)\n--

        Replace the content of the vector.

        Parameters
        ----------
        indices : (k,) array_like of int
            Where the values go, in any order. Values at a repeated index are summed.
        values : (k,) array_like
            The numbers. Real ones do for a complex vector too.

        Raises
        ------
        IndexError
            If an index is negative, or not below the size.
        ValueError
            If the lengths differ, or a value or a sum is not finite.
        TypeError
            If the values are complex, and the vector is real.

        Examples
        --------
        >>> v = spikelu.SparseVector(3)
        >>> v.set([2, 0, 2], [1.0, 4.0, 2.0])
        >>> v.array
        array([4., 0., 3.])
        """
        cdef LineCopy copy
        cdef Status status
        begin_line(&copy, self.calls.parts)
        try:
            if not read_pair(indices, values, self.shared.vector.size, &copy):
                indices, values = convert_pair(indices, values, "the vector")
                if parts_in(values.dtype) > copy.parts:
                    raise_status(WRONG_DTYPE, "values")
                values = values.astype(self.dtype, copy=False)
                copy.entries = borrow_entries(indices, values, copy.parts)
            claim_vector(&self.shared)
            status = self.calls.vector_set(self.shared.vector, copy.entries)
            end_claim(&self.shared.claimed)
        finally:
            end_line(&copy)
        if status == BAD_INDEX:
            raise IndexError(f"indices must lie in 0..{len(self) - 1}, but span {min(indices)}..{max(indices)}")
        if status:
            raise_status(status, "values")

    def clear(self):
        """clear($self)\n--

        Make the vector zero, at a cost in proportion to its nonzeros.

        Examples
        --------
        >>> v = spikelu.SparseVector(2)
        >>> v.set([0], [1.0])
        >>> v.clear()
        >>> v.array
        array([0., 0.])
        """
        claim_vector(&self.shared)
        self.calls.vector_clear(self.shared.vector)
        end_claim(&self.shared.claimed)

    def resize(self, size):
        """resize($self, size)\n--

        Make the vector zero, with a new size, so that it fits a matrix that has grown or shrunk.

        Views taken from `array` before stay safe to read. They keep their last values and no longer follow the vector.

        Parameters
        ----------
        size : int
            The new number of entries.

        Raises
        ------
        ValueError
            If `size` is negative. The vector is then unchanged.

        Examples
        --------
        >>> v = spikelu.SparseVector(2)
        >>> v.set([0], [1.0])
        >>> before = v.array
        >>> v.resize(3)
        >>> before, v.array
        (array([1., 0.]), array([0., 0., 0.]))
        """
        self.resize_or_raise(size)

    def _reference(self):
        if not self.shared.users:
            self.earlier_storage.clear()
        return new_reference(self, &self.shared, &self.shared.users)

    def __len__(self):
        return self.shared.vector.size

    def __repr__(self):
        kind = "complex " if self.calls.parts == COMPLEX else ""
        return f"<SparseVector of size {self.shared.vector.size} with {self.shared.vector.count} {kind}nonzeros>"

    def __reduce__(self):
        indices = self.indices
        arguments = (len(self), complex) if self.calls.parts == COMPLEX else (len(self),)
        return type(self), arguments, (indices, self.view[indices])

    def __setstate__(self, state):
        self.set(*state)


# Pickles store this name, so it must not depend on the module that holds the type.
(<PyTypeObject*>SparseVector).tp_name = "spikelu.SparseVector"
