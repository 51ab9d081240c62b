# What the modules above may use of _factor.pyx.

from libc.float cimport DBL_EPSILON

from ._storage cimport *

include "scaling/row_column.pxd"
include "scaling/autoscale.pxd"
include "factor/count_lists.pxd"
include "factor/roundoff_pivots.pxd"
include "factor/workspace.pxd"
include "factor/factorize.pxd"
include "factor/build_factors.pxd"
