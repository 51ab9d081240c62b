"""Matrices from outside the simplex method: meshes, saddle points, optimality systems and circuits.

Each takes the number of nodes along one side of its mesh, or a size that gives about as many rows as a plane mesh.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

import spikelu

from .generators import QUICK, signed_values
from .matrices import laplacian


def helmholtz(side: int, shift: float = 2.1, dimensions: int = 2) -> sp.csc_array:
    """It is definite for a shift of 0, and its diagonal vanishes at twice the number of dimensions."""
    return sp.csc_array(laplacian(side, dimensions) - shift * sp.eye_array(side**dimensions))


def lopsided(side: int, dropped: float = 1.0) -> sp.csc_array:
    """A mesh that lacks the mirror image of that share of its couplings. Their directions are random."""
    rng, edges = np.random.default_rng(0), sp.triu(laplacian(side, 2), 1, format="coo")
    ends = np.where(rng.random(edges.nnz) < 0.5, edges.coords, edges.coords[::-1])
    ends = np.hstack([ends, ends[::-1, rng.random(edges.nnz) >= dropped]]).astype(np.int32)
    rates = sp.csc_array((rng.uniform(0.1, 1, ends.shape[1]), tuple(ends)), shape=edges.shape)
    return sp.csc_array(sp.diags_array(rates.sum(axis=0) + 0.01) - rates)


def _gradient(side: int, dimensions: int) -> sp.csc_array:
    """From the cells of a staggered mesh to their faces, with the value 0 outside."""
    line = sp.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side + 1, side))
    eyes = [(sp.eye_array(side**axis), sp.eye_array(side ** (dimensions - 1 - axis))) for axis in range(dimensions)]
    return sp.vstack([sp.kron(sp.kron(before, line, "csc"), after, "csc") for before, after in eyes], format="csc")


def stokes(side: int, dimensions: int = 2) -> sp.csc_array:
    """Slow flow on a staggered mesh: a saddle point with a zero block."""
    gradient = _gradient(side, dimensions)
    lines = [sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) for n in (side, side + 1)]
    blocks = []
    for axis in range(dimensions):
        block = lines[axis == 0]
        for other in range(1, dimensions):
            block = sp.kronsum(lines[axis == other], block)
        blocks.append(block * side)
    return sp.block_array([[sp.block_diag(blocks), gradient], [gradient.T, None]], format="csc")


def optimality_system(side: int, decades: float = 6) -> sp.csc_array:
    """The augmented system of an interior-point step on a network, with weights of 10^-decades to 10^decades."""
    gradient = _gradient(side, 2)
    weights = 10 ** np.random.default_rng(0).uniform(-decades, decades, gradient.shape[0])
    return sp.block_array([[sp.diags_array(weights), gradient], [gradient.T, None]], format="csc")


def circuit(side: int) -> sp.csc_array:
    """Nodal analysis of a chain of cells, with a supply rail, controlled sources, and voltage sources at some nodes."""
    rng, nodes = np.random.default_rng(0), side * side
    tails = np.tile(np.arange(nodes), 2)
    heads = np.where(rng.random(2 * nodes) < 0.05, 0, np.maximum(tails - rng.geometric(0.2, 2 * nodes), 0))
    conductances = sp.csc_array((10 ** rng.uniform(-6, 2, 2 * nodes), (tails, heads)), shape=(nodes, nodes))
    conductances += conductances.T
    gains = sp.diags_array(signed_values(rng, nodes - 3) * (rng.random(nodes - 3) < 0.3), offsets=-3)
    admittance = sp.diags_array(conductances.sum(axis=0) + 1e-9) - conductances + gains
    sources = sp.eye_array(nodes, format="csc")[:, ::40]
    return sp.block_array([[admittance, sources], [sources.T, None]], format="csc")


def shuffled_rows(matrix: sp.csc_array) -> sp.csc_array:
    return sp.csc_array(matrix[np.random.default_rng(0).permutation(matrix.shape[0])])


def _cube_side(side: int) -> int:
    return max(round(side ** (2 / 3) * 0.8), 2)


KINDS: dict[str, Callable[[int], sp.csc_array]] = {
    "plane mesh": lambda side: laplacian(side, 2),
    "solid mesh": lambda side: laplacian(_cube_side(side), 3),
    "indefinite": helmholtz,
    "lopsided": lopsided,
    "shuffled rows": lambda side: shuffled_rows(lopsided(side, 0.5)),
    "Stokes": lambda side: stokes(side // 2),
    "solid Stokes": lambda side: stokes(_cube_side(side // 2), 3),
    "optimality system": lambda side: optimality_system(side // 2),
    "circuit": circuit,
}


class General:
    params = (list(KINDS),)
    param_names = ("kind",)
    timeout = 120

    def setup(self, kind):
        self.matrix = KINDS[kind](20 if QUICK else 150)
        self.b = self.matrix @ np.ones(self.matrix.shape[0])
        self.lu = spikelu.factorize(self.matrix)

    def time_factorize_and_solve(self, kind):
        spikelu.factorize(self.matrix).solve(self.b)

    def time_refactorize_and_solve(self, kind):
        self.lu.refactorize(self.matrix)
        self.lu.solve(self.b)

    def track_entries(self, kind):
        return self.lu.nnz

    track_entries.unit = "entries"
