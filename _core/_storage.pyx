"""Sparse vectors, the matrix, and the storage of L and U."""

from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove, memset

include "storage/sparse_vector_area.pxi"
include "storage/indexed_vector.pxi"
include "storage/work_vector.pxi"
include "storage/matrix.pxi"
include "storage/matrix_gather.pxi"
include "storage/row_copy.pxi"
include "storage/rank_one.pxi"
include "storage/matrix_modify.pxi"
include "storage/matrix_delete.pxi"
include "storage/residual.pxi"
include "storage/sparse_residual.pxi"
include "storage/row_product.pxi"
include "storage/lu_factors.pxi"
include "storage/supernodes.pxi"
