# The two types of values, named by the number of doubles in one, and each one's table of calls (engine/interface.pxd).
#
# The complex modules are imported when the first complex object is made. An object that exists has its table.

cdef enum:
    REAL = 1
    COMPLEX = 2

cdef tuple DTYPES = (None, np.dtype(np.float64), np.dtype(np.complex128))
cdef tuple ENGINE_MODULES = (None, "spikelu._core._engine", "spikelu._core.complex128._engine")
cdef const Calls* loaded_calls[COMPLEX + 1]


cdef const Calls* calls_for(int parts) except NULL:
    cdef const Calls* calls = loaded_calls[parts]
    if not calls:
        calls = <const Calls*>PyCapsule_GetPointer(import_module(ENGINE_MODULES[parts]).calls, NULL)
        if calls.parts != parts or calls.common_size != sizeof(Engine) - sizeof(SolveCache):
            raise ImportError(f"{ENGINE_MODULES[parts]} is from another build of spikelu; install spikelu again")
        loaded_calls[parts] = calls
    return calls


calls_for(REAL)


cdef int parts_in(dtype) except -1:
    try:
        return DTYPES.index(np.dtype(dtype), REAL)
    except ValueError:
        raise ValueError(f"dtype must be float64 or complex128, not {dtype!r}") from None


def checked_dtype(dtype):
    """Return float64 or complex128, for any of their spellings."""
    return DTYPES[parts_in(dtype)]


cdef inline const Calls* calls_of(const Vector* vector) noexcept nogil:
    return loaded_calls[vector.parts]


cdef inline double* doubles_of(const Vector* vector) noexcept nogil:
    """`vector_values` for either type."""
    return vector.storage + vector.parts


cdef inline void free_engine(Engine* engine) noexcept nogil:
    if engine:
        engine.calls.destroy(engine)
