# What the modules above may use of _storage.pyx.

from libc.float cimport DBL_MAX
from libc.math cimport copysign, fabs

from spikelu._core._common cimport *

include "scalar.pxd"
include "storage/entries.pxd"
include "storage/dense_vector.pxd"
include "storage/rhs_arithmetic.pxd"
include "storage/sparse_vector_area.pxd"
include "storage/indexed_vector.pxd"
include "storage/work_vector.pxd"
include "storage/matrix.pxd"
include "storage/matrix_modify.pxd"
include "storage/matrix_delete.pxd"
include "storage/rank_one.pxd"
include "storage/residual.pxd"
include "storage/row_product.pxd"
include "storage/supernodes.pxd"
include "storage/lu_factors.pxd"
include "storage/triangles.pxd"
