"""Factorization after an analysis of the pattern: by fronts, or with fixed pivots where there is little fill."""

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcmp, memcpy, memmove, memset

include "blas.pxi"
include "static/state.pxi"
include "static/survey.pxi"
include "static/graph.pxi"
include "static/minimum_degree.pxi"
include "static/elimination_tree.pxi"
include "static/symmetric_analysis.pxi"
include "static/supernodal_lu.pxi"
include "static/left_looking.pxi"
include "static/pivot_tests.pxi"
include "static/install.pxi"
include "frontal/assembly_tree.pxi"
include "frontal/dense_front.pxi"
include "frontal/store_front.pxi"
include "frontal/multifrontal.pxi"
include "frontal/dependent_pivots.pxi"
