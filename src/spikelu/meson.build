# The files are listed, because installing the whole folder would ship the byte code of a clone that has been used.
python.install_sources(
  '__init__.pxd', '__init__.py', '__main__.py', '_diagnostics.py', '_dissection.py', '_factorization.py',
  '_factorize.py', '_greedy_basis.py', '_options.py', '_pickling.py', '_powers_of_two.py', '_rank.py',
  '_rank_scaling.py', '_rhs.py', '_scaling.py', '_scipy_calls.py', '_superlu.py', 'py.typed',
  '_core/__init__.py', '_core/_api.pyi', '_core/_common.pyi', '_core/sparse_vector.py',
  '_core/complex128/__init__.py',
  '_validation/__init__.py', '_validation/arrays.py', '_validation/matrices.py', '_validation/options.py',
  '_validation/vectors.py',
  'include/spikelu.h',
  'lp/__init__.py', 'lp/_basis.py', 'lp/_checks.py', 'lp/_fractional.py', 'lp/_monitor.py', 'lp/_negligible.py',
  'lp/_problem.py', 'lp/_result.py', 'lp/_scaling.py', 'lp/_solve.py', 'lp/_tableau.py', 'lp/_text.py', 'lp/_types.py',
  'lp/_units.py',
  'lp/_cli/__init__.py', 'lp/_cli/equations.py', 'lp/_cli/factor.py', 'lp/_cli/files.py', 'lp/_cli/interrupts.py',
  'lp/_cli/output.py', 'lp/_cli/plot.py', 'lp/_cli/scale.py', 'lp/_cli/solve.py',
  'lp/_interior/__init__.py', 'lp/_interior/cg.py', 'lp/_interior/driver.py', 'lp/_interior/incomplete_cholesky.pyi',
  'lp/_interior/krylov.py', 'lp/_interior/linear_solvers.py', 'lp/_interior/mehrotra.py',
  'lp/_interior/normal_equations.py', 'lp/_interior/splitting.py', 'lp/_interior/standard_form.py',
  'lp/_io/__init__.py', 'lp/_io/matrix_market.py', 'lp/_io/mps.py', 'lp/_io/mps_model.py', 'lp/_io/read.py',
  'lp/_io/source.py', 'lp/_io/tabular.py', 'lp/_io/text.py',
  'lp/_simplex/__init__.py', 'lp/_simplex/certificates.py', 'lp/_simplex/driver.py', 'lp/_simplex/dual.py',
  'lp/_simplex/error_estimates.py', 'lp/_simplex/loop.py', 'lp/_simplex/primal.py', 'lp/_simplex/refinement.py',
  'lp/_simplex/standard_form.py', 'lp/_simplex/state.py',
  'numba/__init__.py', 'numba/_arguments.py', 'numba/_calls.py', 'numba/_matrix_methods.py', 'numba/_methods.py',
  'numba/_parallel.py', 'numba/_types.py',
  subdir: 'spikelu',
  preserve_path: true,
)

package_marker = fs.copyfile('__init__.py')
subdir('_core')
subdir('lp/_interior')
