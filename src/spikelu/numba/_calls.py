"""The machine code that calls the entry points of _core/python/compiled_calls.pxi, and reads a vector's fields.

The entry points are called by name. Their addresses are given to LLVM at import, so none is stored in cached code.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .._core import _api
from ._types import SharedType

for _name, _address in _api.compiled_entry_points.items():
    binding.add_symbol(_name, _address)

POINTER, SIZE = cgutils.voidptr_t, cgutils.intp_t
# These mirror Strided and GivenLine of _core/python/lines.pxi, and Vector of _core/storage/indexed_vector.pxd.
STRIDED = ir.LiteralStructType([POINTER, SIZE, SIZE, SIZE])
GIVEN_LINE = ir.LiteralStructType([STRIDED, STRIDED, POINTER])
VECTOR = ir.LiteralStructType([POINTER, POINTER, cgutils.int32_t, cgutils.int32_t])
STORAGE, INDICES, LENGTH, COUNT = range(4)


class PendingError(Exception):
    """Stands for the exception that the core has made for this thread's last failed call.

    Compiled code can raise a class without arguments at no cost, whereas one with arguments leaks them if it is caught
    there. Numba instantiates the class when the error reaches Python, and at that moment the real exception is raised.
    """

    def __init__(self) -> None:
        raise vars(_api.failures).pop("pending", None) or RuntimeError("a call of spikelu failed in another thread")


def shared_pointer(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    if not isinstance(numba_type, SharedType):
        return POINTER(None)
    return cgutils.create_struct_proxy(numba_type)(context, builder, value=value).shared


def strided(context: Any, builder: Any, array_type: Any, value: Any) -> Any:
    array = context.make_array(array_type)(context, builder, value)
    fields = [builder.bitcast(array.data, POINTER), array.nitems, builder.extract_value(array.strides, 0)]
    return cgutils.make_anonymous_struct(builder, [*fields, array.itemsize], STRIDED)


def line_pointer(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """Describe None, a SparseVector, an array or a pair of arrays in a GivenLine on the stack."""
    if numba_type == types.none:
        return POINTER(None)
    indices = values = STRIDED(None)
    if isinstance(numba_type, types.Array):
        values = strided(context, builder, numba_type, value)
    elif isinstance(numba_type, types.BaseTuple):
        indices, values = (strided(context, builder, numba_type[k], builder.extract_value(value, k)) for k in (0, 1))
    fields = [indices, values, shared_pointer(context, builder, numba_type, value)]
    line = cgutils.alloca_once_value(builder, cgutils.make_anonymous_struct(builder, fields, GIVEN_LINE))
    return builder.bitcast(line, POINTER)


def call_by_name(builder: Any, name: str, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(SIZE, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@intrinsic
def call_engine(
    typing: Any, lu: Any, kind: Any, variant: Any, i: Any, j: Any, vector: Any, second: Any, column: Any, row: Any,
    corner: Any,
) -> Any:  # fmt: skip
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = [(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
        vectors = [shared_pointer(*argument) for argument in typed[5:7]]
        lines = [line_pointer(*argument) for argument in typed[7:9]]
        arguments = [shared_pointer(*typed[0]), *values[1:5], *vectors, *lines]
        arguments += [builder.extract_value(values[9], part) for part in (0, 1)]
        return call_by_name(builder, "spikelu_call_engine", arguments)

    return types.intp(lu, *[types.intp] * 4, vector, second, column, row, types.complex128), generate


@intrinsic
def call_with_arrays(typing: Any, lu: Any, kind: Any, arrays: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [
            strided(context, builder, array, builder.extract_value(values[2], k)) for k, array in enumerate(arrays)
        ]
        table = builder.bitcast(cgutils.alloca_once_value(builder, cgutils.pack_array(builder, given)), POINTER)
        shared = shared_pointer(context, builder, lu, values[0])
        return call_by_name(builder, "spikelu_call_with_arrays", [shared, values[1], table, values[3]])

    return types.intp(lu, types.intp, arrays, types.intp), generate


@intrinsic
def call_vector(typing: Any, vector: Any, kind: Any, size: Any, line: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shared = shared_pointer(context, builder, vector, values[0])
        given = line_pointer(context, builder, line, values[3])
        return call_by_name(builder, "spikelu_call_vector", [shared, values[1], values[2], given])

    return types.intp(vector, types.intp, types.intp, line), generate


@cache
def attribute_reader(owner: SharedType, name: str) -> Any:
    """Return a function for compiled code that does the same as reading the attribute."""

    @intrinsic
    def read_attribute(typing: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return context.get_getattr(owner, name)(context, builder, owner, values[0], name)

        return typing.resolve_getattr(owner, name)(owner), generate

    return read_attribute


def vector_fields(context: Any, builder: Any, vector: Any, value: Any) -> Any:
    """Load the Vector that a SharedVector starts by pointing to. Its arrays and its length never change."""
    shared = shared_pointer(context, builder, vector, value)
    address = builder.load(builder.bitcast(shared, VECTOR.as_pointer().as_pointer()))
    return builder.load(address)


def count_reader(field: int) -> Any:
    @intrinsic
    def read_count(typing: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.sext(builder.extract_value(vector_fields(context, builder, vector, values[0]), field), SIZE)

        return types.intp(vector), generate

    return read_count


def view_maker(dtype_of: Callable[[SharedType], Any], data_field: int, offset: int, length_field: int) -> Any:
    """The read-only view shares the vector's reference count, which keeps its memory alive even after a resize."""

    @intrinsic
    def make_view(typing: Any, vector: Any) -> Any:
        dtype = dtype_of(vector)
        array_type = types.Array(dtype, 1, "C", readonly=True)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            fields, itemsize = vector_fields(context, builder, vector, values[0]), SIZE(dtype.bitwidth // 8)
            array = context.make_array(array_type)(context, builder)
            start = builder.bitcast(builder.extract_value(fields, data_field), array.data.type)
            context.populate_array(
                array,
                data=builder.gep(start, [SIZE(offset)]),
                shape=[builder.sext(builder.extract_value(fields, length_field), SIZE)],
                strides=[itemsize],
                itemsize=itemsize,
                meminfo=cgutils.create_struct_proxy(vector)(context, builder, value=values[0]).meminfo,
            )
            context.nrt.incref(builder, vector, values[0])
            return array._getvalue()

        return array_type(vector), generate

    return make_view


length_of, count_of = count_reader(LENGTH), count_reader(COUNT)
values_of = view_maker(lambda vector: vector.scalar, STORAGE, 1, LENGTH)  # The storage starts with a spare entry.
indices_of = view_maker(lambda vector: types.int32, INDICES, 0, COUNT)
