"""The methods and attributes of `Factorization` and `SparseVector` in compiled code.

Each function here receives the types of its arguments, refuses wrong ones, and returns the function to compile.
Numba does not release the arrays of a frame that raises. So each compiled function finishes with its temporary
arrays first, and raises `PendingError` afterwards.
"""

# Numba requires the two signatures of an overload to be equal, annotations included, so this file has none.
# mypy: allow-untyped-defs

import warnings

import numpy as np
from numba import types
from numba.core import ir, rewrites
from numba.core.errors import TypingError
from numba.core.ir_utils import build_definitions
from numba.extending import overload, overload_attribute, overload_method

from .._core._api import compiled_operations as OPERATIONS
from ._calls import PendingError, attribute_reader, call_engine, call_vector, count_of, indices_of, length_of, values_of
from ._types import SPARSE_VECTOR, FactorizationType, SharedType, SparseVectorType

# Once a call is inlined, Numba can remove the reference counting around it.
INLINED = {"forceinline": True}

PARALLEL_WARNING = (
    "{} uses spikelu directly and is compiled with parallel=True. Numba loses the exception of a call that fails in a "
    "prange loop, and leaves wrong results. Move spikelu's calls and attributes into a plain @njit function that "
    "catches Exception and returns a flag (see 'Parallel loops' in docs/embedding.md)"
)


def method(owner, name):
    return overload_method(owner, name, jit_options=INLINED)


def require(is_right, name, expected, given):
    if not is_right:
        raise TypingError(f"{name} must be {expected}, not {given}")


def require_integers(**arguments):
    for name, given in arguments.items():
        require(isinstance(given, types.Integer | types.Omitted | int), name, "an integer", given)


def require_vectors(**arguments):
    for name, given in arguments.items():
        require(given == SPARSE_VECTOR, name, "a SparseVector", given)


def is_array(given, kinds=(types.Integer, types.Float), dimensions=(1,)):
    return isinstance(given, types.Array) and given.ndim in dimensions and isinstance(given.dtype, kinds)


def require_lines(**arguments):
    for name, given in arguments.items():
        is_pair = isinstance(given, types.BaseTuple) and len(given) == 2
        is_pair = is_pair and is_array(given[0], types.Integer) and is_array(given[1])
        expected = "a SparseVector, a 1-D real array, or a pair of 1-D arrays (indices, values)"
        require(is_pair or is_array(given) or given == SPARSE_VECTOR, name, expected, given)


def as_line(line):
    """Convert to the dtypes that the core reads. It exists only in compiled code."""


@overload(as_line, jit_options=INLINED)
def compile_as_line(line):
    if isinstance(line, types.Array) and line.dtype != types.float64:
        return lambda line: line.astype(np.float64)
    if isinstance(line, types.BaseTuple) and line[0].dtype in (types.int32, types.int64):
        return lambda line: (line[0], as_line(line[1]))
    if isinstance(line, types.BaseTuple):
        return lambda line: (line[0].astype(np.int64), as_line(line[1]))
    return lambda line: line


def define_solve_in_place(name):
    kind, _ = OPERATIONS[name]

    @method(FactorizationType, name)
    def solve_in_place(lu, vector):
        require_vectors(vector=vector)

        def compiled(lu, vector):
            if call_engine(lu, kind, 0, 0, 0, vector, None, None, None, 0.0) < 0:
                raise PendingError

        return compiled


@method(FactorizationType, "btran_unit")
def btran_unit(lu, position, out):
    require_integers(position=position)
    require_vectors(out=out)
    kind, _ = OPERATIONS["btran_unit"]

    def compiled(lu, position, out):
        if call_engine(lu, kind, 0, position, 0, out, None, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "ftran_column")
def ftran_column(lu, column, out, also=None):
    require_vectors(out=out)
    if not (also is None or isinstance(also, types.NoneType | types.Omitted)):
        require_vectors(also=also)
    kind, _ = OPERATIONS["ftran_column" if isinstance(column, types.Integer) else "ftran_entries"]

    def by_index(lu, column, out, also=None):
        if call_engine(lu, kind, 0, 0, column, out, also, None, None, 0.0) < 0:
            raise PendingError

    def by_value(lu, column, out, also=None):
        if call_engine(lu, kind, 0, 0, 0, out, also, as_line(column), None, 0.0) < 0:
            raise PendingError

    if isinstance(column, types.Integer):
        return by_index
    require_lines(column=column)
    return by_value


@method(FactorizationType, "price")
def price(lu, y, out):
    require_vectors(y=y, out=out)
    kind, _ = OPERATIONS["price"]

    def compiled(lu, y, out):
        if call_engine(lu, kind, 0, 0, 0, y, out, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "update")
def update(lu, position, column):
    require_integers(position=position)
    kind, _ = OPERATIONS["update" if isinstance(column, types.Integer) else "update_entries"]

    def by_index(lu, position, column):
        if call_engine(lu, kind, 0, position, column, None, None, None, None, 0.0) < 0:
            raise PendingError

    def by_value(lu, position, column):
        if call_engine(lu, kind, 0, position, 0, None, None, as_line(column), None, 0.0) < 0:
            raise PendingError

    if isinstance(column, types.Integer):
        return by_index
    require_lines(column=column)
    return by_value


@method(FactorizationType, "refactorize")
def refactorize(lu):
    kind, _ = OPERATIONS["refactorize"]

    def compiled(lu):
        if call_engine(lu, kind, 0, 0, 0, None, None, None, None, 0.0) < 0:
            raise PendingError

    return compiled


def solve_any(lu, b, transposed, refine):
    """Return the status and the solution. It exists only in compiled code."""


@overload(solve_any)
def compile_solve_any(lu, b, transposed, refine):
    require(is_array(b, dimensions=(1, 2)), "the right-hand side", "a real array with one or two dimensions", b)
    require_integers(refine=refine)
    kind, _ = OPERATIONS["solve"]

    def compiled(lu, b, transposed, refine):
        given, x = as_line(np.ascontiguousarray(b.T).ravel()), np.empty(b.T.shape)
        return call_engine(lu, kind, transposed, refine, b.shape[0], None, None, given, x.ravel(), 0.0), x.T

    return compiled


def solution_or_raise(lu, b, transposed, refine):
    """Return the solution. It exists only in compiled code."""


@overload(solution_or_raise)
def compile_solution_or_raise(lu, b, transposed, refine):
    def compiled(lu, b, transposed, refine):
        status, x = solve_any(lu, b, transposed, refine)
        if status >= 0:
            return x
        raise PendingError

    return compiled


@method(FactorizationType, "solve")
def solve(lu, b, refine=0):
    return lambda lu, b, refine=0: solution_or_raise(lu, b, False, refine)


@method(FactorizationType, "solve_transposed")
def solve_transposed(lu, c, refine=0):
    return lambda lu, c, refine=0: solution_or_raise(lu, c, True, refine)


@method(FactorizationType, "replace_row")
def replace_row(lu, i, row):
    require_integers(i=i)
    require_lines(row=row)
    kind, variant = OPERATIONS["replace_row"]

    def compiled(lu, i, row):
        if call_engine(lu, kind, variant, i, 0, None, None, None, as_line(row), 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "append")
def append(lu, column, row, corner):
    require_lines(column=column, row=row)
    require(isinstance(corner, types.Integer | types.Float), "corner", "a real number", corner)
    kind, variant = OPERATIONS["append"]

    def compiled(lu, column, row, corner):
        if call_engine(lu, kind, variant, 0, 0, None, None, as_line(column), as_line(row), float(corner)) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "delete")
def delete(lu, i, j):
    require_integers(i=i, j=j)
    kind, variant = OPERATIONS["delete"]

    def compiled(lu, i, j):
        if call_engine(lu, kind, variant, i, j, None, None, None, None, 0.0) < 0:
            raise PendingError

    return compiled


@method(FactorizationType, "rank_one_update")
def rank_one_update(lu, u, v):
    require_lines(u=u, v=v)
    kind, variant = OPERATIONS["rank_one_update"]

    def compiled(lu, u, v):
        if call_engine(lu, kind, variant, 0, 0, None, None, as_line(u), as_line(v), 0.0) < 0:
            raise PendingError

    return compiled


def define_statistic(attribute, name, convert):
    kind, key = OPERATIONS[name]

    def compiled(lu):
        value = call_engine(lu, kind, key, 0, 0, None, None, None, None, 0.0)
        if value < 0:
            raise PendingError
        return convert(value)

    overload_attribute(FactorizationType, attribute, jit_options=INLINED)(lambda lu: compiled)


@overload_attribute(FactorizationType, "shape", jit_options=INLINED)
def shape(lu):
    return lambda lu: (lu._order, lu._order)


@overload_attribute(FactorizationType, "basis")
def basis(lu):
    kind, _ = OPERATIONS["basis"]

    def compiled(lu):
        columns = np.empty(lu._order, np.intp)
        if call_engine(lu, kind, 0, 0, 0, None, None, columns, None, 0.0) >= 0:
            return columns
        raise PendingError

    return compiled


@method(SparseVectorType, "set")
def set_vector(vector, indices, values):
    require(is_array(indices, types.Integer), "indices", "a 1-D array of integers", indices)
    require(is_array(values), "values", "a 1-D real array", values)
    kind, _ = OPERATIONS["set"]

    def compiled(vector, indices, values):
        if call_vector(vector, kind, 0, as_line((indices, values))) < 0:
            raise PendingError

    return compiled


@method(SparseVectorType, "clear")
def clear(vector):
    kind, _ = OPERATIONS["clear"]

    def compiled(vector):
        if call_vector(vector, kind, 0, None) < 0:
            raise PendingError

    return compiled


@method(SparseVectorType, "resize")
def resize(vector, size):
    require_integers(size=size)
    kind, _ = OPERATIONS["resize"]

    def compiled(vector, size):
        if call_vector(vector, kind, size, None) < 0:
            raise PendingError

    return compiled


@overload_attribute(SparseVectorType, "array", jit_options=INLINED)
def array(vector):
    return lambda vector: values_of(vector)


@overload_attribute(SparseVectorType, "indices", jit_options=INLINED)
def indices(vector):
    return lambda vector: indices_of(vector).copy()


@overload_attribute(SparseVectorType, "nnz", jit_options=INLINED)
def nnz(vector):
    return lambda vector: count_of(vector)


@overload(len, jit_options=INLINED)
def length(vector):
    return (lambda vector: length_of(vector)) if vector == SPARSE_VECTOR else None


@rewrites.register_rewrite("after-inference")
class ParallelUses(rewrites.Rewrite):
    """Under ``parallel=True``, turn each read of an attribute into a call, and warn once that errors can be lost.

    Numba takes an attribute for a constant there: it moves the read out of a loop, and keeps one shape for all reads.
    It assumes neither of a call. This runs after helpers have been inlined, and before loops are made parallel.
    """

    def __init__(self, state):
        self.state, self.has_warned = state, False

    def owner_type(self, expression):
        """Return the type of the object, if the expression reads a method or an attribute of one of spikelu's."""
        if not (isinstance(expression, ir.Expr) and expression.op == "getattr"):
            return None
        given = self.state.typemap[expression.value.name]
        given = given.type if isinstance(given, types.Optional) else given
        return given if isinstance(given, SharedType) else None

    def match(self, func_ir, block, typemap, calltypes):
        if not self.state.flags.auto_parallel.enabled:
            return False
        uses = [statement for statement in block.find_insts(ir.Assign) if self.owner_type(statement.value)]
        if uses and not self.has_warned:
            self.has_warned = True
            message = PARALLEL_WARNING.format(func_ir.func_id.func_qualname)
            warnings.warn_explicit(message, RuntimeWarning, func_ir.loc.filename, func_ir.loc.line)
        self.block = block
        self.reads = [use for use in uses if not isinstance(typemap[use.target.name], types.BoundFunction)]
        return bool(self.reads)

    def apply(self):
        state = self.state
        for read in self.reads:
            owner, place = self.owner_type(read.value), read.loc
            reader = attribute_reader(owner, read.value.attr)
            state.typingctx.refresh()  # This makes a new reader known.
            function = self.block.scope.redefine("$read_attribute", place)
            call = ir.Expr.call(function, [read.value.value], (), place)
            state.typemap[function.name] = reader_type = state.typingctx.resolve_value_type(reader)
            state.calltypes[call] = state.typingctx.resolve_function_type(reader_type, (owner,), {})
            before = next(k for k, statement in enumerate(self.block.body) if statement is read)
            self.block.body.insert(before, ir.Assign(ir.Global("read_attribute", reader, place), function, place))
            read.value = call
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return self.block


define_solve_in_place("ftran")
define_solve_in_place("btran")
define_statistic("_order", "order", int)
define_statistic("nnz", "nnz", int)
define_statistic("updates", "updates", int)
define_statistic("should_refactorize", "should_refactorize", bool)
