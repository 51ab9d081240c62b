"""Whole matrices of integers, in families that together reach every way to factorize."""

import numpy as np

from .model import signs


def scattered(draw, order):
    """A permuted diagonal, and a few more entries in each row."""
    matrix = draw.integers((order, order), min(0.5, draw.between(1, 3) / max(order, 1)))
    matrix[np.arange(order), draw.arrays.permutation(order)] = draw.nonzeros(order)
    return matrix


def dense(draw, order):
    return draw.integers((order, order), draw.one_of([0.5, 1]))


def block_triangular(draw, order):
    block = np.sort(draw.arrays.randint(0, order // 3 + 1, order))
    matrix = draw.integers((order, order), np.where(block[:, None] == block, 0.8, 2 / max(order, 4)))
    matrix = matrix * (block[:, None] <= block) + 4 * np.eye(order)
    return matrix[draw.arrays.permutation(order)][:, draw.arrays.permutation(order)]


def tridiagonal(draw, order):
    return _dominant(draw, np.eye(order, k=1))


def mesh(draw, order):
    side = max(int(order**0.5), 2)
    return _dominant(draw, np.eye(order, k=1) * (np.arange(order) % side > 0) + np.eye(order, k=side))


def _dominant(draw, edges):
    weights = (edges + edges.T) * (_in_first_quadrant(draw.nonzeros(edges.shape)) if draw.chance(0.5) else 1)
    return (np.diag(weights.sum(axis=0) + draw.between(1, 2)) - weights).astype(draw.dtype)


def _in_first_quadrant(values):
    return np.abs(values.real) + 1j * np.abs(values.imag) if np.iscomplexobj(values) else np.abs(values)


def saddle_point(draw, order):
    """A symmetric pattern with a zero block, whose pivots have to wait for those of their neighbours."""
    matrix, constraints = mesh(draw, order), order // 3
    matrix[:constraints, :constraints] = 0
    pairs = np.arange(constraints), constraints + draw.arrays.permutation(order - constraints)[:constraints]
    matrix[pairs], matrix[pairs[::-1]] = draw.nonzeros(constraints), draw.nonzeros(constraints)
    return matrix


def lopsided(draw, order):
    """An indefinite mesh that lacks many mirror images."""
    matrix = mesh(draw, order) * np.where(draw.arrays.random_sample((order, order)) < 0.3, 0, 1)
    np.fill_diagonal(matrix, draw.nonzeros(order))
    return matrix


def markov_generator(draw, order):
    """Singular. With a drift, its null vector spans many orders of magnitude, and no pivot need look small."""
    rates = sum(draw.one_of([1, 1, 1, 2, 3, 4, 5]) * np.eye(order, k=k) for k in (-2, -1, 1, 2))
    return draw.one_of(signs(draw.small_integers)) * (rates - np.diag(rates.sum(axis=0)))


def grounded_generator(draw, order):
    """Regular by one entry, which a change can take away."""
    matrix = markov_generator(draw, order)
    if order:
        state = draw.below(order)
        matrix[state, state] += signs(matrix[state, state])
    return matrix


def unmatchable(draw, order):
    """Structurally singular, with uneven entries that make the matching search before it fails."""
    matrix = scattered(draw, order) * 2.0 ** draw.arrays.randint(0, 25, (order, order))
    if order > 1:
        crowded = draw.between(2, order)
        matrix[:crowded, crowded - 1 :] = 0
    return matrix[draw.arrays.permutation(order)][:, draw.arrays.permutation(order)]


def with_dependent_lines(draw, matrix):
    matrix = matrix.copy()
    for _ in range(draw.between(1, 3) if len(matrix) else 0):
        lines, target = draw.one_of([matrix, matrix.T]), draw.below(len(matrix))
        weights = signs(draw.vector(len(matrix)))
        weights[target] = 0
        lines[target] = weights @ lines
    return matrix


SMALL_FAMILIES = [scattered] * 4 + [dense, dense, block_triangular, block_triangular, tridiagonal, grounded_generator]
SMALL_FAMILIES += [saddle_point]
LARGE_FAMILIES = [scattered, dense, block_triangular, tridiagonal, tridiagonal, mesh, mesh, grounded_generator]
LARGE_FAMILIES += [dense, saddle_point, lopsided]


def draw_order(draw):
    """Mostly small, for speed. A minimum-degree order needs 30 rows, a dense tail 40, and a stored term 67."""
    if draw.chance(0.91):
        return draw.between(0, 8) if draw.chance(0.85) else draw.between(9, 20)
    return draw.between(30, 66) if draw.chance(0.6) else draw.between(70, 100)


def draw_matrix(draw, order, singular_chance):
    matrix = draw_family_member(draw, order, singular_chance)
    if draw.dtype == complex and draw.chance(0.4):  # phases, so that a real family meets complex arithmetic too
        return signs(draw.nonzeros((order, 1))) * matrix * signs(draw.nonzeros(order))
    return matrix


def draw_family_member(draw, order, singular_chance):
    family = draw.one_of(SMALL_FAMILIES if order < 30 else LARGE_FAMILIES)
    if not draw.chance(singular_chance):
        return family(draw, order)
    if draw.chance(0.6):
        return (markov_generator if draw.chance(0.2 if order < 30 else 0.8) else unmatchable)(draw, order)
    return with_dependent_lines(draw, family(draw, order))
