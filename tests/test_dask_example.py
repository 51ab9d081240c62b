"""The Dask example, on a cluster of two worker processes."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spikelu

distributed = pytest.importorskip("distributed")

FOLDER = Path(__file__).parents[1] / "examples/dask"
SIDE, BATCH = 6, 4
BRANCHES = np.arange(2 * SIDE * (SIDE - 1) + SIDE)


@pytest.fixture(scope="module")
def example():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)  # The workers inherit the path.
        yield importlib.import_module("screen_outages")


@pytest.fixture(scope="module")
def client(example):
    with example.local_cluster(2) as cluster, distributed.Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def grid(example):
    return example.make_grid(SIDE)


@pytest.fixture(scope="module")
def dense(grid):
    """The flows and the islanding of each outage, from the dense matrix of the grid without that branch."""
    incidence = grid.incidence.toarray()
    flows, islands = np.full((len(BRANCHES), len(BRANCHES)), np.nan), np.ones(len(BRANCHES), bool)
    for outage in BRANCHES:
        weighted = incidence * np.where(outage == BRANCHES, 0, grid.susceptance)
        if np.linalg.matrix_rank(weighted) == len(incidence):
            islands[outage] = False
            flows[:, outage] = weighted.T @ np.linalg.solve(weighted @ incidence.T, grid.injections)
    assert_array_equal(np.flatnonzero(islands), BRANCHES[-SIDE:])
    return flows, islands


def test_every_flow_matches_the_serial_and_the_dense_one(example, client, grid, dense):
    flows, islands = map(np.hstack, zip(*example.map_outages(client, example.flows_without, grid, BATCH), strict=True))
    serial = example.flows_without(BRANCHES, grid, spikelu.factorize(grid.dc_matrix()))
    for expected_flows, expected_islands in (serial, dense):
        assert_array_equal(islands, expected_islands)
        assert_allclose(flows[:, ~islands], expected_flows[:, ~islands], rtol=0, atol=1e-10, equal_nan=False)


@pytest.mark.parametrize("batch", [BATCH, SIDE, 1000])
def test_the_screening_finds_the_busiest_branches(example, client, grid, dense, batch):
    flows, islands = dense
    loading = np.abs(flows[:, ~islands]) / grid.rating[:, None]
    found = example.screen(client, grid, batch)
    assert_array_equal(found.islands, islands)
    assert_array_equal(found.busiest[~islands], loading.argmax(axis=0))
    assert_allclose(found.loading[~islands], loading.max(axis=0), rtol=1e-10, equal_nan=False)
    assert (found.busiest[islands] == -1).all() and np.isnan(found.loading[islands]).all()


def test_each_worker_unpickles_the_factorization_once(example, client, grid):
    def count_unpickling(dask_worker):
        restore, dask_worker.unpickled = spikelu.Factorization.__setstate__, 0

        def counted(lu, state):
            dask_worker.unpickled += 1
            restore(lu, state)

        spikelu.Factorization.__setstate__ = counted

    client.run(count_unpickling)
    example.screen(client, grid, BATCH)
    assert list(client.run(lambda dask_worker: dask_worker.unpickled).values()) == [1, 1]


def test_the_memory_manager_pauses_and_resumes_even_after_an_error(example, client):
    with pytest.raises(ZeroDivisionError), example.replicas_kept(client):
        assert not client.amm.running()
        raise ZeroDivisionError
    assert client.amm.running()


def test_the_script_reports_from_a_running_cluster(client, dense):
    command = [sys.executable, FOLDER / "screen_outages.py", "--scheduler", client.scheduler.address, f"--side={SIDE}"]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=120).stdout.splitlines()
    assert lines[0].startswith(f"{len(BRANCHES)} outages: {SIDE} split the grid")
    assert lines[1].split(": ")[1].split() == [str(branch) for branch in np.flatnonzero(dense[1])]
