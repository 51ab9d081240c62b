import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real traces and LPs; tests that need it skip where it is absent."""
    folder = Path(os.environ.get("SPIKELU_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    if not folder.is_dir():
        pytest.skip("no real data: set SPIKELU_SHARED")
    return folder
