"""A picture of B, L and U. matplotlib is imported only when one is asked for."""

from __future__ import annotations

import io
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from spikelu import Factorization

from .files import save

# A marker nearly fills its entry's square in a panel of this side, within sizes that stay visible and tidy (in points).
_PANEL_POINTS, _MARKER_FILL = 250, 0.8
_SMALLEST_MARKER, _LARGEST_MARKER = 0.6, 30
# More markers than this make a PDF or SVG file large and slow, so they are drawn as pixels.
_MAX_VECTOR_MARKERS = 10_000


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError("--plot needs matplotlib: pip install matplotlib")


def draw_factors(lu: Factorization, path: str) -> None:
    from matplotlib.figure import Figure

    lower, upper, _, _ = lu.factors()
    order = max(lu.shape[0], 1)
    figure = Figure(figsize=(12, 4.3), layout="constrained")
    for axes, name, matrix in zip(figure.subplots(1, 3), "BLU", (lu.matrix, lower, upper), strict=True):
        rows, columns = sp.coo_array(matrix).nonzero()
        size = np.clip(_MARKER_FILL * _PANEL_POINTS / order, _SMALLEST_MARKER, _LARGEST_MARKER)
        axes.plot(columns, rows, "s", markersize=size, markeredgewidth=0, rasterized=rows.size > _MAX_VECTOR_MARKERS)
        axes.set(xlim=(-0.5, order - 0.5), ylim=(order - 0.5, -0.5), aspect="equal")
        axes.set_title(f"{name}: {rows.size} nonzeros")
        axes.locator_params(integer=True)
    image = io.BytesIO()
    figure.savefig(image, dpi=150, format=Path(path).suffix[1:] or "png")
    save(path, image.getvalue())
