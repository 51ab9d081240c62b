"""The Numba types of `Factorization` and `SparseVector`, and how the objects enter and leave compiled code.

A compiled value has three pointers: the Python object, the struct inside it that the core's entry points take, and a
Numba reference count. That count owns a `Reference` of _core/python/compiled_calls.pxi, which owns the object. So the
object lives for as long as a frame, a container or an array view in compiled code refers to it.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, box, models, register_model, typeof_impl, unbox

from .. import Factorization, SparseVector, __version__


class SharedType(types.Type):
    """The name holds the version, so that code cached for another release's private entry points is not loaded."""

    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"spikelu-{__version__}.{type(self).__name__.removesuffix('Type')}[{scalar}]")


class FactorizationType(SharedType):
    pass


class SparseVectorType(SharedType):
    pass


def register_typeof(python_class: type, numba_class: type[SharedType]) -> None:
    by_kind = {"f": numba_class(types.float64), "c": numba_class(types.complex128)}

    @typeof_impl.register(python_class)
    def numba_type_of(value: Any, context: Any) -> SharedType:
        try:
            return by_kind[value.dtype.kind]
        except ValueError:  # It holds no matrix. Numba would hide that error here, and unboxing raises it again.
            return by_kind["f"]


register_typeof(Factorization, FactorizationType)
register_typeof(SparseVector, SparseVectorType)


@register_model(FactorizationType)
@register_model(SparseVectorType)
class SharedModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: SharedType) -> None:
        members = [("meminfo", types.MemInfoPointer(types.byte)), ("shared", types.voidptr), ("owner", types.voidptr)]
        super().__init__(manager, numba_type, members)


@unbox(FactorizationType)
@unbox(SparseVectorType)
def unbox_shared(numba_type: SharedType, owner: Any, c: Any) -> NativeValue:
    value = cgutils.create_struct_proxy(numba_type)(c.context, c.builder)
    reference = c.pyapi.call_method(owner, "_reference")
    with c.builder.if_then(cgutils.is_not_null(c.builder, reference), likely=True):
        address = c.pyapi.object_getattr_string(reference, "address")
        with c.builder.if_then(cgutils.is_not_null(c.builder, address), likely=True):
            value.shared = c.pyapi.long_as_voidptr(address)
            value.owner = c.builder.bitcast(owner, cgutils.voidptr_t)
            value.meminfo = c.pyapi.nrt_meminfo_new_from_pyobject(value.shared, reference)
            c.pyapi.decref(address)
        c.pyapi.decref(reference)
    return NativeValue(value._getvalue(), is_error=cgutils.is_null(c.builder, value.meminfo))


@box(FactorizationType)
@box(SparseVectorType)
def box_shared(numba_type: SharedType, native: Any, c: Any) -> Any:
    value = cgutils.create_struct_proxy(numba_type)(c.context, c.builder, value=native)
    owner = c.builder.bitcast(value.owner, c.pyapi.pyobj)
    c.pyapi.incref(owner)
    c.context.nrt.decref(c.builder, numba_type, native)  # Boxing consumes the compiled reference.
    return owner
