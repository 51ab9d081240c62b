"""Factorization with a pivot order that is fixed beforehand: by minimum degree, or from an earlier factorization."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t
from libc.string cimport memcmp, memcpy, memmove, memset
from scipy.linalg.cython_blas cimport dgemm

include "static/state.pxi"
include "static/minimum_degree.pxi"
include "static/symmetric_analysis.pxi"
include "static/supernodal_lu.pxi"
include "static/left_looking.pxi"
include "static/pivot_tests.pxi"
include "static/install.pxi"
