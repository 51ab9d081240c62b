# What keeps two threads from using one engine or one vector at the same time.
#
# There are three kinds of callers, and each takes the cheapest guard that is safe for it:
#
#     a quick call from Python    keeps the GIL and runs no Python code, so it needs no guard while `users` is 0
#     any other Python call       takes the lock and then the atomic flag `claimed`; so does a borrowed C handle
#     a call from Numba           takes only `claimed`, and falls back on the lock if it meets another caller
#
# The GIL guards `users`, which also counts the references that Numba holds. A quick call therefore never overlaps
# with a call of another kind. A vector has the flag but no lock, because a second user of a vector is a mistake: it
# gets an error and does not wait.
#
# A fork copies locks and flags, but not the threads that would release them. So a claim stores the `generation` of its
# process, which each fork raises in the child. A claim of an earlier generation marks a call that was cut off.

import os

cdef extern from * nogil:
    """
    static long spikelu_generation = 1;
    #ifdef _MSC_VER
    #include <intrin.h>
    #define try_claim(flag) (!_InterlockedCompareExchange(flag, spikelu_generation, 0))
    #define end_claim(flag) _InterlockedExchange(flag, 0)
    #define peek(word) (*(volatile long *)(word))
    #else
    #define try_claim(flag) __sync_bool_compare_and_swap(flag, 0, spikelu_generation)
    #define end_claim(flag) __atomic_store_n(flag, 0, __ATOMIC_RELEASE)
    #define peek(word) __atomic_load_n(word, __ATOMIC_RELAXED)
    #endif
    """
    long generation "spikelu_generation"
    bint try_claim(long* flag) noexcept
    void end_claim(long* flag) noexcept
    long peek(long* word) noexcept

cdef extern from "Python.h":
    int PY_LOCK_ACQUIRED
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int interruptible) noexcept nogil
    int Py_AddPendingCall(int (*function)(void*) except -1, void* argument) noexcept
    int run_signal_handlers "PyErr_CheckSignals"() except -1

# Seconds between two tries to claim an engine. The wait lasts for at most one call from Numba.
cdef double CLAIM_INTERVAL = 2e-5
# Microseconds between two checks for Ctrl-C. Not every platform lets a signal end the wait for a lock.
cdef long long SIGNAL_INTERVAL = 50_000
# The thread that made the last fork, and so the only one that came along into this process.
cdef long forking_thread = 0

cdef str REENTERED = "this thread is already inside the Factorization: in a signal handler, or borrowing it"
cdef str ABANDONED = (
    "another thread was using this Factorization when the process forked, so the child's copy may be half changed; "
    "fork while it is idle, or start the process with 'spawn'"
)

cdef struct SharedEngine:
    Engine* engine  # NULL until the first factorization has succeeded
    PyThread_type_lock lock
    long lock_generation  # of the last process that used the lock
    long claimed
    long owner  # the thread that holds the lock, or 0
    int users  # the callers that hold the lock or wait for it, and the references from Numba
    int64_t recent_work[<int>FAST_OPERATIONS]  # of the last call of each kind

cdef struct SharedVector:
    Vector* vector  # A resize replaces it, so read it only after the claim.
    PyObject* owner  # the SparseVector that contains this struct
    long claimed
    int users  # the references from Numba


cdef int check_loaded(const SharedEngine* shared) except -1:
    if not shared.engine:
        raise ValueError("this Factorization holds no matrix; make one with spikelu.factorize")
    return 0


def _note_fork():
    global generation, forking_thread
    generation += 1
    forking_thread = PyThread_get_thread_ident()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


cdef bint survived_forks(SharedEngine* shared) noexcept:
    """Whether the engine is usable in this process. If so, its lock is freed of the threads that a fork left behind."""
    cdef long claim = peek(&shared.claimed)
    cdef PyThread_type_lock lock
    if not (shared.owner and shared.owner == forking_thread):
        if claim and claim != generation:
            return False
        if PyThread_acquire_lock(shared.lock, NOWAIT_LOCK):
            PyThread_release_lock(shared.lock)
        else:  # Its holder had not yet claimed the engine. A lock that is held must not be freed, so it is left.
            lock = PyThread_allocate_lock()
            if not lock:
                return False
            shared.lock, shared.owner = lock, 0
    shared.lock_generation = generation
    return True


cdef bint wait_for_lock(SharedEngine* shared) except -1:
    """Return False if the lock will never be free."""
    cdef bint acquired = False
    while shared.lock_generation == generation or survived_forks(shared):  # A signal handler may fork, too.
        with nogil:
            acquired = PyThread_acquire_lock_timed(shared.lock, SIGNAL_INTERVAL, 0) == PY_LOCK_ACQUIRED
        if acquired:
            break
        run_signal_handlers()
    return acquired


cdef str engine_or_refusal(SharedEngine* shared):
    """Wait, without the GIL, until this thread has the engine to itself. If it never would, return the reason.

    Only a signal handler can make this raise. After a refusal or an exception, nothing is held.
    """
    cdef bint locked = False
    if shared.lock_generation != generation and not survived_forks(shared):
        return ABANDONED
    if shared.owner == PyThread_get_thread_ident():
        return REENTERED
    shared.users += 1
    try:
        locked = PyThread_acquire_lock(shared.lock, NOWAIT_LOCK) or wait_for_lock(shared)
    finally:
        if not locked:
            shared.users -= 1
    if not locked:
        return ABANDONED
    shared.owner = PyThread_get_thread_ident()
    while not try_claim(&shared.claimed):
        try:
            sleep(CLAIM_INTERVAL)
        except BaseException:
            unlock_engine(shared)
            raise
    return None


cdef int acquire_engine(SharedEngine* shared) except -1:
    check_loaded(shared)
    cdef str refusal = engine_or_refusal(shared)
    if refusal is not None:
        raise RuntimeError(refusal)
    return 0


cdef int raise_postponed(void* reference) except -1:
    error = <object>reference
    Py_XDECREF(<PyObject*>reference)
    raise error


cdef void postpone(error) noexcept:
    """Have the main thread raise a signal handler's exception once it runs Python code, as if the signal came then."""
    if Py_AddPendingCall(raise_postponed, <void*>error):
        raise error  # Python's queue is full. It prints the exception, as this function cannot pass one on.
    Py_INCREF(error)


cdef void unlock_engine(SharedEngine* shared) noexcept:
    shared.owner = 0
    shared.users -= 1
    PyThread_release_lock(shared.lock)


cdef void release_engine(SharedEngine* shared) noexcept:
    end_claim(&shared.claimed)
    unlock_engine(shared)


cdef inline int engine_parts(const SharedEngine* shared) except -1:
    """It never changes, so it needs no guard."""
    if not shared.engine:
        check_loaded(shared)
    return shared.engine.calls.parts


cdef inline int32_t current_order(SharedEngine* shared) except -1:
    if shared.engine and not shared.users:
        return order_of(shared.engine)
    acquire_engine(shared)
    cdef int32_t order = order_of(shared.engine)
    release_engine(shared)
    return order


cdef inline bint is_unshared(SharedVector* vector) noexcept:
    """Whether holding the GIL is enough to use the vector, which may be NULL."""
    return not vector or not (vector.users or vector.claimed)


cdef inline bint claim_vectors(SharedVector* vector, SharedVector* second) noexcept nogil:
    """Claim both or neither. Each may be NULL, and they may be the same."""
    if vector and not try_claim(&vector.claimed):
        return False
    if second and second != vector and not try_claim(&second.claimed):
        release_vectors(vector, NULL)
        return False
    return True


cdef inline void release_vectors(SharedVector* vector, SharedVector* second) noexcept nogil:
    if vector:
        end_claim(&vector.claimed)
    if second and second != vector:
        end_claim(&second.claimed)


cdef int claim_vector(SharedVector* vector) except -1:
    return 0 if try_claim(&vector.claimed) else raise_status(<Status>SPIKELU_IN_USE, "the vector")
