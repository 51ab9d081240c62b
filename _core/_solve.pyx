"""Triangular solves with the factors, for sparse and for dense results, and selected inversion."""

from libc.float cimport DBL_MIN
from libc.string cimport memset

include "solve/hypersparse.pxi"
include "solve/slices.pxi"
include "solve/sliced_triangle.pxi"
include "solve/sliced_solve.pxi"
include "solve/sliced_residual.pxi"
include "solve/supernodal_solve.pxi"
include "solve/dense_block.pxi"
include "solve/dense_result.pxi"
include "solve/triangular.pxi"
include "solve/selected_inverse.pxi"
