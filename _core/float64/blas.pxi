# SciPy's real BLAS and LAPACK, under names without a type.

from scipy.linalg.cython_blas cimport dgemm as gemm, dswap as swap, dtrsm as trsm, idamax as iamax
from scipy.linalg.cython_lapack cimport dgetf2 as getf2, dlaswp as laswp
