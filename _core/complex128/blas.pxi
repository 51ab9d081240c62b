# SciPy's complex BLAS and LAPACK, under names without a type.

from scipy.linalg.cython_blas cimport zgemm as gemm, zswap as swap, ztrsm as trsm, izamax as iamax
from scipy.linalg.cython_lapack cimport zgetf2 as getf2, zlaswp as laswp
