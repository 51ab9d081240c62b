# What the modules above may use of _static.pyx.

from ._storage cimport *

include "static/state.pxd"
include "frontal/state.pxd"
