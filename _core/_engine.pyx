"""The block triangular form, the update methods, and the engine that decides between update and refactorization."""

from cpython.pycapsule cimport PyCapsule_New
from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, hypot, ilogb, ldexp, log
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memcpy, memmove, memset

include "btf/ordering.pxi"
include "btf/block_lu.pxi"
include "update/forrest_tomlin.pxi"
include "update/bartels_golub.pxi"
include "update/product_form.pxi"
include "update/schur_complement.pxi"
include "engine/state.pxi"
include "engine/column_positions.pxi"
include "engine/refactorization_rule.pxi"
include "engine/attempt.pxi"
include "engine/markowitz_pivots.pxi"
include "engine/analysed_values.pxi"
include "engine/analysis.pxi"
include "engine/new_values.pxi"
include "engine/repair.pxi"
include "engine/refactorize.pxi"
include "engine/load_matrix.pxi"
include "engine/solve_phases.pxi"
include "engine/refinement.pxi"
include "engine/many_solves.pxi"
include "engine/sparse_refinement.pxi"
include "engine/singularity.pxi"
include "engine/ftran_btran.pxi"
include "engine/replace_column.pxi"
include "engine/border_probes.pxi"
include "engine/modify_basis.pxi"
include "engine/rank_one_solves.pxi"
include "engine/add_rows_columns.pxi"
include "engine/delete_rows_columns.pxi"
include "engine/inverse_and_determinant.pxi"
include "engine/price.pxi"
include "engine/check.pxi"
include "engine/export.pxi"
include "engine/interface.pxi"
