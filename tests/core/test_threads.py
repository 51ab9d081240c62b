import _thread
import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from support import backward_error, grid_laplacian

from spikelu import Factorization, SparseVector, factorize
from spikelu._core import _common as memory

B = sp.csc_array(grid_laplacian(40) + sp.eye_array(1600))
b = np.cos(np.arange(1600))


def test_one_object_shared_by_threads(variant):
    """Each update doubles another column, so a lost one shows in the basis, the matrix and the solution."""
    lu = factorize(sp.hstack([B, 2 * B]), basis=range(1600), max_updates=20, **variant)
    positions = [range(thread, 1600, 41) for thread in range(4)]
    x, start = 2 + b, threading.Barrier(4)
    rhs = B @ x

    def work(own):
        rho, alpha, expected = SparseVector(1600), SparseVector(1600), x.copy()
        start.wait()
        for position in own:
            lu.btran_unit(position, rho)
            lu.ftran_column(1600 + position, alpha, rho)
            lu.update(position, 1600 + position)
            assert alpha.array[position] == pytest.approx(2)
            # Doubling a column halves its own unknown and no other, whatever the other threads have done.
            expected[position] /= 2
            assert lu.solve(rhs)[own] == pytest.approx(expected[own], rel=1e-10)
        assert lu.copy().solve(rhs)[own] == pytest.approx(expected[own], rel=1e-10)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, positions))
    doubled = np.isin(np.arange(1600), np.concatenate(positions))
    assert lu.basis.tolist() == (np.arange(1600) + 1600 * doubled).tolist()
    assert (lu.matrix != B @ sp.diags_array(1.0 + doubled)).nnz == 0
    assert lu.solve(rhs) == pytest.approx(x / (1 + doubled), rel=1e-10)


def test_copies_in_a_thread_pool_and_a_process_pool():
    lu = factorize(B)
    copies = [lu.copy() for _ in range(3)]
    for factor, duplicate in enumerate(copies, 1):
        duplicate.update(0, factor * B[:, [0]])
    spawned = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    for executor in (ThreadPoolExecutor(3), spawned):
        with executor as pool:
            firsts = [x[0] for x in pool.map(Factorization.solve, copies, [b] * 3)]
        assert firsts == pytest.approx(lu.solve(b)[0] / np.arange(1, 4))


def test_factorizations_outlive_their_threads():
    made = []
    memory.watch_allocations()
    for _ in range(10):
        thread = threading.Thread(target=lambda: made.append(factorize(B)))
        thread.start()
        thread.join()
        assert backward_error(B, made.pop().solve(b), b) < 1e-13
    assert memory.stop_watching()[1] <= 0


def refactorize_with_a_signal(lu, handler):
    """Another thread can only send the signal if the factorization has released the GIL."""
    slow = grid_laplacian(400) + sp.eye_array(160_000)
    previous = signal.signal(signal.SIGINT, handler)
    started = threading.Event()

    def interrupt():
        started.wait()
        while not memory.allocations_tried():
            pass
        _thread.interrupt_main()

    thread = threading.Thread(target=interrupt)
    thread.start()
    memory.watch_allocations()
    try:
        started.set()
        lu.refactorize(slow)
    finally:
        thread.join()
        memory.stop_watching()
        signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_a_factorization():
    lu = factorize(2 * sp.eye_array(160_000))
    with pytest.raises(KeyboardInterrupt):
        refactorize_with_a_signal(lu, signal.default_int_handler)
    assert lu.stats["factorizations"] == 1
    assert (lu.solve(np.ones(160_000)) == 0.5).all()


def test_ctrl_c_stops_one_large_front(rng):
    order = 4000
    lu = factorize(sp.eye_array(order), ordering="natural")
    arrow = sp.lil_array(sp.diags_array(rng.uniform(1, 2, order)))
    arrow[0, :] = arrow[:, 0] = 1  # in this order, all the rest fills in
    arrow = sp.csc_array(arrow)
    interrupt_soon(lambda: lu.refactorize(arrow))
    assert (lu.solve(np.ones(order)) == 1).all()


def test_a_signal_handler_cannot_reenter():
    lu = factorize(sp.eye_array(160_000))
    with pytest.raises(RuntimeError, match="signal handler"):
        refactorize_with_a_signal(lu, lambda *_: lu.ftran(SparseVector(160_000)))
    assert lu.nnz == 160_000


def interrupt_soon(call):
    """Send SIGINT once the core has started to allocate, which it does without the GIL."""
    stop = threading.Event()

    def interrupt():
        while not memory.allocations_tried() and not stop.is_set():
            pass
        _thread.interrupt_main()

    memory.watch_allocations()
    thread = threading.Thread(target=interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts by ignoring it
    try:
        with pytest.raises(KeyboardInterrupt):
            thread.start()
            call()
            thread.join()
    finally:
        stop.set()
        thread.join()
        memory.stop_watching()
        signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_many_sparse_solves():
    lu, count = factorize(grid_laplacian(150) + sp.eye_array(22_500)), 1000
    interrupt_soon(lambda: lu.solve_transposed(sp.eye_array(22_500, count, format="csc")))
    assert lu.stats["solves"] < count / 2
    assert lu.solve(np.ones(22_500)) == pytest.approx(np.ones(22_500))
