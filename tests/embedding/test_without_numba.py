import subprocess
import sys

SCRIPT = """
import sys, spikelu, spikelu.lp
assert "numba" not in sys.modules
sys.modules["numba"] = None  # This hides Numba if it is installed.
try:
    import spikelu.numba
except ImportError as error:
    print(error)
"""


def test_numba_is_loaded_only_on_request_and_its_absence_is_explained():
    assert 'pip install ".[numba]"' in subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
