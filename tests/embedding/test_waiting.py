"""Ctrl-C and forks while another thread has a Factorization. A borrowed handle holds it for as long as a test likes."""

import _thread
import os
import signal
import threading
import time
import warnings
from contextlib import contextmanager
from ctypes import byref, c_void_p

import numpy as np
import pytest
import scipy.sparse as sp
from released_table import api, codes
from support import grid_laplacian

from spikelu import factorize

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
PATIENCE = 10  # seconds, after which a wait counts as endless


@pytest.fixture
def lu():
    return factorize(2 * np.eye(2))


def borrow(lu):
    handle = c_void_p()
    return api.borrow_lu(id(lu), byref(handle)), handle


@contextmanager
def held_by_another_thread(lu):
    held, done, in_time = threading.Event(), threading.Event(), []

    def hold():
        _, handle = borrow(lu)
        held.set()
        in_time.append(done.wait(PATIENCE))
        api.free_lu(handle)

    thread = threading.Thread(target=hold)
    thread.start()
    held.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()
    assert in_time == [True]


@contextmanager
def signal_soon(handler):
    previous = signal.signal(signal.SIGINT, handler)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)


def in_child(function):
    """Return the text of what the function returns or raises in a forked child, or nothing if the child hangs."""
    reader, writer = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Python 3.12 warns of a fork beside other threads.
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(PATIENCE // 2)
            os.write(writer, str(function()).encode())
        except Exception as error:
            os.write(writer, repr(error).encode())
        finally:
            os._exit(0)
    os.close(writer)
    os.waitpid(child, 0)
    with open(reader) as pipe:
        return pipe.read()


def test_ctrl_c_ends_the_wait(lu):
    with held_by_another_thread(lu), signal_soon(signal.default_int_handler), pytest.raises(KeyboardInterrupt):
        lu.solve([2, 4])
    assert lu.solve([2, 4]).tolist() == [1, 2]


def test_the_wait_goes_on_after_a_handler_that_returns(lu):
    holder = held_by_another_thread(lu)
    holder.__enter__()
    with signal_soon(lambda *_: holder.__exit__(None, None, None)):
        assert lu.solve([2, 4]).tolist() == [1, 2]


@pytest.mark.parametrize("error", [KeyboardInterrupt(), RuntimeError("from the handler")], ids=repr)
def test_an_interrupted_borrow_fails_and_the_exception_follows(lu, error):
    def handler(*_):
        raise error

    statuses, handle = [], c_void_p(1)
    with held_by_another_thread(lu), signal_soon(handler), pytest.raises(type(error)) as caught:
        statuses.extend(map(api.borrow_lu, [id(lu)], [byref(handle)]))  # No Python code runs before it is stored.
        for _ in range(100):
            time.sleep(0.01)
    assert (statuses, handle.value, caught.value) == ([codes.IN_USE], None, error)
    assert lu.solve([2, 4]).tolist() == [1, 2]


@forks
def test_a_child_refuses_only_what_another_thread_held(lu):
    idle = lu.copy()
    with held_by_another_thread(lu):
        for call in (lambda: lu.solve([2, 4]), lambda: lu.shape, lambda: in_child(lu.copy)):
            assert "RuntimeError" in (text := in_child(call)) and "when the process forked" in text
        assert in_child(lambda: borrow(lu)[0]) == str(codes.IN_USE)
        assert in_child(lambda: idle.solve([2, 4])) == "[1. 2.]"
    assert in_child(lambda: lu.solve([2, 4])) == "[1. 2.]"


@forks
def test_threads_of_a_child_wait_for_what_the_forking_thread_borrowed(lu):
    def share():
        results = []
        thread = threading.Thread(target=lambda: results.append(lu.solve([2, 4])))
        thread.start()
        thread.join(0.2)
        has_waited = thread.is_alive()
        api.free_lu(handle)
        thread.join()
        return has_waited, results[0].tolist()

    _, handle = borrow(lu)
    try:
        assert in_child(share) == "(True, [1.0, 2.0])"
    finally:
        api.free_lu(handle)


@forks
def test_a_child_refuses_what_compiled_code_held():
    """Compiled code claims the engine without its lock."""
    numba = pytest.importorskip("numba")
    pytest.importorskip("spikelu.numba")

    @numba.njit(nogil=True)
    def keep_busy(lu, flags):
        while not flags[0]:
            flags[1] = 1
            lu.refactorize()

    lu, flags = factorize(grid_laplacian(60) + sp.eye_array(3600)), np.array([1, 0])
    keep_busy(lu, flags)  # This only compiles it.
    flags[0] = 0
    thread = threading.Thread(target=keep_busy, args=(lu, flags))
    thread.start()
    try:
        while not flags[1]:
            time.sleep(0.001)
        outcomes = {in_child(lambda: lu.shape) for _ in range(5)}
    finally:
        flags[0] = 1
        thread.join()
    assert {"when the process forked" in text for text in outcomes - {"(3600, 3600)"}} == {True}


@forks
def test_a_fork_beside_busy_threads_never_hangs(lu):
    """The fork may also find the lock with a thread that has not yet touched the engine."""
    done = threading.Event()

    def work():
        while not done.is_set():
            lu.refactorize()

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    try:
        outcomes = {in_child(lambda: lu.solve([2, 4])) for _ in range(20)}
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert [text for text in outcomes if text != "[1. 2.]" and "when the process forked" not in text] == []
