"""A rewrite that keeps spikelu's attributes correct in functions compiled with ``parallel=True``."""

# mypy: allow-untyped-defs

import warnings

from numba import types
from numba.core import ir, rewrites
from numba.core.ir_utils import build_definitions

from ._calls import attribute_reader
from ._types import SharedType

PARALLEL_WARNING = (
    "{} uses spikelu directly and is compiled with parallel=True. Numba loses the exception of a call that fails in a "
    "prange loop, and leaves wrong results. Move spikelu's calls and attributes into a plain @njit function that "
    "catches Exception and returns a flag (see 'Parallel loops' in docs/embedding.md)"
)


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
