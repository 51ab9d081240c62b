"""The log of a history as text. It is made only when it is wanted, as formatting costs more than the calls."""

import numpy as np
import scipy.sparse as sp

LARGEST_SHOWN = 150  # entries of an array


def describe(value):
    if sp.issparse(value):
        return f"{type(value).__name__}({describe(value.toarray())})"
    if isinstance(value, np.ndarray):
        is_small = value.size <= LARGEST_SHOWN
        return repr(value.tolist()) if is_small else f"<shape {value.shape}, {np.count_nonzero(value)} nonzeros>"
    if isinstance(value, tuple):
        return f"({', '.join(map(describe, value))})"
    return repr(value)


def describe_call(entry):
    if isinstance(entry, str):
        return entry
    target, name, arguments, keywords = entry
    member = name if target is None else f"{target}.{name}"
    if arguments is None:
        return member
    listed = [*map(describe, arguments), *(f"{key}={describe(value)}" for key, value in keywords.items())]
    return f"{member}({', '.join(listed)})"


class PrintedLog(list):
    """Prints each call before it is made, so that the last line is the one that crashed or hangs."""

    def append(self, entry):
        print(describe_call(entry), flush=True)
