# What the modules above may use of _static.pyx.

from spikelu._core._storage cimport *

include "static/state.pxd"
include "frontal/state.pxd"
