"""Screen every single-branch outage of a generated grid on a Dask cluster, in the DC model.

    python screen_outages.py [--scheduler ADDRESS] [--side 60]

Without an address, it starts worker processes on this machine. The workers of another cluster need spikelu installed.

Each worker receives the factorization once. A pickle holds the matrix and no factors, so unpickling costs a
factorization, which a task should not have to repeat. A task carries only the numbers of its branches, and returns
three numbers for each.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import scipy.sparse as sp
from dask.distributed import Client, LocalCluster

import spikelu

Result = TypeVar("Result")
BATCH = 256  # A task holds a dense column of flows for each of its outages.
SHOWN = 5


@dataclass(frozen=True)
class Grid:
    """Bus 0 is the reference, and has no row in `incidence` or `injections`."""

    incidence: sp.csc_array  # buses by branches
    susceptance: np.ndarray
    rating: np.ndarray
    injections: np.ndarray

    def dc_matrix(self) -> sp.csc_array:
        return sp.csc_array(self.incidence @ sp.diags_array(self.susceptance) @ self.incidence.T)


class Screening(NamedTuple):
    """Entry k describes the grid without branch k."""

    islands: np.ndarray  # whether it falls apart
    busiest: np.ndarray  # the branch with the most flow for its rating, or -1 if it falls apart
    loading: np.ndarray  # that flow over that rating, or NaN


def make_grid(side: int) -> Grid:
    """A square lattice, with one more bus hanging on each bus of its last row."""
    rng = np.random.default_rng(0)
    lattice, buses = np.arange(side**2).reshape(side, side), side**2 + side
    start = np.concatenate([lattice[:, :-1].ravel(), lattice[:-1].ravel(), lattice[-1]])
    end = np.concatenate([lattice[:, 1:].ravel(), lattice[1:].ravel(), lattice[-1] + side])
    count = len(start)
    incidence = sp.csr_array((np.repeat([1.0, -1], count), (np.append(start, end), np.tile(np.arange(count), 2))))
    power = rng.normal(0, 0.2, buses)
    susceptance, rating = 1 / rng.uniform(0.01, 0.03, count), rng.uniform(0.6, 0.9, count)
    return Grid(sp.csc_array(incidence[1:]), susceptance, rating, (power - power.mean())[1:])


def flows_without(outages: np.ndarray, grid: Grid, lu: spikelu.Factorization) -> tuple[np.ndarray, np.ndarray]:
    """Return a column of branch flows for each outage, and which outages split the grid."""
    ends = grid.incidence[:, outages]
    angles, islands = lu.solve_rank_one(grid.injections, ends * -grid.susceptance[outages], ends)
    flows = (grid.incidence.T @ angles) * grid.susceptance[:, None]
    flows[outages, np.arange(len(outages))] = 0
    return flows, islands


def screen_batch(outages: np.ndarray, grid: Grid, lu: spikelu.Factorization) -> Screening:
    flows, islands = flows_without(outages, grid, lu)
    loading = np.abs(flows) / grid.rating[:, None]
    return Screening(islands, np.where(islands, -1, loading.argmax(axis=0)), loading.max(axis=0))


@contextmanager
def replicas_kept(client: Client) -> Iterator[None]:
    """Pause Dask's active memory manager, which drops the copies on idle workers so that they have to be sent again."""
    was_running = client.amm.running()
    client.amm.stop()
    try:
        yield
    finally:
        if was_running:
            client.amm.start()


def map_outages(
    client: Client, task: Callable[[np.ndarray, Grid, spikelu.Factorization], Result], grid: Grid, batch: int
) -> list[Result]:
    """Run the task on each batch of branches, and return the results in order."""
    branches = np.arange(len(grid.susceptance))
    batches = np.split(branches, branches[batch::batch])
    lu = spikelu.factorize(grid.dc_matrix())
    with replicas_kept(client):
        # Without hash=False, Dask would pickle and unpickle the factorization just to give it a name.
        shared = client.scatter([grid, lu], broadcast=True, hash=False)
        return client.gather([client.submit(task, outages, *shared, pure=False) for outages in batches])


def screen(client: Client, grid: Grid, batch: int = BATCH) -> Screening:
    return Screening(*map(np.concatenate, zip(*map_outages(client, screen_batch, grid, batch), strict=True)))


def local_cluster(workers: int) -> LocalCluster:
    """Calls on one factorization take turns, so each worker is a process with one thread."""
    # Even without a dashboard the scheduler serves a health page, by default on a fixed port that may be taken.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=scheduler
    )


def print_report(screening: Screening) -> None:
    islands, busiest, loading = screening
    print(f"{len(islands)} outages: {islands.sum()} split the grid, and {np.sum(loading > 1)} overload a branch.")
    print("These split the grid:", *np.flatnonzero(islands))
    connected = np.flatnonzero(~islands)
    for outage in connected[np.argsort(-loading[connected])[:SHOWN]]:
        print(f"Without branch {outage}, branch {busiest[outage]} carries {loading[outage]:.0%} of its rating.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a running cluster (default: start a local one)")
    parser.add_argument("--workers", type=int, default=2, help="processes of the local cluster (default: 2)")
    parser.add_argument("--side", type=int, default=60, help="buses along a side of the lattice (default: 60)")
    arguments = parser.parse_args()
    if arguments.workers < 1 or arguments.side < 2:
        parser.error("--workers must be at least 1, and --side at least 2")
    cluster = nullcontext(arguments.scheduler) if arguments.scheduler else local_cluster(arguments.workers)
    with cluster as address, Client(address) as client:
        print_report(screen(client, make_grid(arguments.side)))


if __name__ == "__main__":
    main()
