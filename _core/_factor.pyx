"""From a matrix to its factors: scaling, then Gaussian elimination."""

from libc.float cimport DBL_MAX, DBL_MAX_EXP
from libc.math cimport INFINITY, exp2, fabs, floor, ilogb, ldexp, log2, sqrt
from libc.stdint cimport INT32_MAX, INT32_MIN, INT64_MAX
from libc.string cimport memcpy, memset

include "blas.pxi"
include "scaling/row_column.pxi"
include "scaling/min_max.pxi"
include "scaling/power_means.pxi"
include "scaling/matching.pxi"
include "scaling/autoscale.pxi"
include "factor/workspace.pxi"
include "factor/singletons.pxi"
include "factor/eliminate.pxi"
include "factor/kernel_setup.pxi"
include "factor/markowitz.pxi"
include "factor/dense_lu.pxi"
include "factor/pivot_error_bound.pxi"
include "factor/roundoff_pivots.pxi"
include "factor/factorize.pxi"
include "factor/build_factors.pxi"
