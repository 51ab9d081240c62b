import os
from pathlib import Path

import numpy as np
import pytest
from support import VARIANTS


@pytest.fixture(scope="session")
def shared():
    """The folder of real traces and LPs; tests that need it skip where it is absent."""
    folder = Path(os.environ.get("SPIKELU_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    if not folder.is_dir():
        pytest.skip("no real data: set SPIKELU_SHARED")
    return folder


@pytest.fixture(params=VARIANTS.values(), ids=VARIANTS.keys())
def variant(request):
    """The options of each way of updating."""
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(params=[float, complex], ids=["real", "complex"])
def dtype(request):
    return np.dtype(request.param)
