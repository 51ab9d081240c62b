from pathlib import Path


def get_include() -> str:
    """Return the folder that holds spikelu.h, for the include path of a C, C++ or Cython extension."""
    return str(Path(__file__).with_name("include"))
