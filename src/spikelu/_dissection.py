"""Nested dissection by METIS, which is an optional extra. The core calls it whenever it analyses a pattern."""

from typing import Any

import numpy as np

from ._core._api import register_dissection
from ._validation.arrays import Indices


def require_metis() -> Any:
    try:
        import pymetis
    except ImportError as error:
        raise ImportError(
            "ordering='nested-dissection' needs pymetis, which the extra 'metis' of spikelu installs"
        ) from error
    return pymetis


def _dissect(indptr: Indices, indices: Indices) -> Any:
    nodes = np.arange(len(indptr) - 1)
    is_edge = indices != np.repeat(nodes, np.diff(indptr))  # METIS takes no loops, and no graph without edges
    if not is_edge.any():
        return nodes
    metis = require_metis()
    dtype = metis.zero_copy_dtype()
    starts = np.concatenate([[0], np.cumsum(is_edge)])[indptr]
    return metis.nested_dissection(metis.CSRAdjacency(starts.astype(dtype), indices[is_edge].astype(dtype)))[0]


register_dissection(_dissect)
