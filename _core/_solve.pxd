# What the modules above may use of _solve.pyx.

from ._storage cimport *

include "solve/slices.pxd"
include "solve/triangular.pxd"
include "solve/selected_inverse.pxd"
