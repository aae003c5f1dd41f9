"""Hands a kernel a whole set of arrays as one pointer. This is the only file that uses addresses.

It is here for speed: numba copies a tuple of arrays into every call, word by word, and tests each
index for a minus sign. A `Bundle` is instead a table of each array's address, length and width.
The rest of this file teaches numba to read that table. It need not change when a field is added.

Kernels read a bundle's arrays by name as usual, but an array offers only `len` and indices from 0.
Set NUMBA_BOUNDSCHECK=1, with an empty NUMBA_CACHE_DIR, to have the indices checked.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

_WORD = ir.IntType(64)
_PARTS = ("address", "length", "width")


@dataclass(frozen=True, eq=False)
class Bundle:
    """A dataclass of arrays that a kernel can take as one argument.

    Each field is a C-ordered array of 1 or 2 dimensions, or a tuple of such arrays of one type.
    Kernels hold their addresses, so they must never be resized.
    """

    @cached_property
    def _arrays(self) -> list[Any]:
        """By field. In place of a tuple there is a table of where its arrays are."""
        given = [getattr(self, field.name) for field in fields(self)]
        return [_whereabouts(each) if isinstance(each, tuple) else each for each in given]

    @cached_property
    def _table(self) -> Any:
        return _whereabouts(self._arrays)

    @cached_property
    def _numba_type_(self) -> "_BundleType":
        spans = {field.name: _span_type(getattr(self, field.name)) for field in fields(self)}
        return _BundleType(type(self).__name__, spans)

    @cached_property
    def _address(self) -> int:
        return int(self._table.ctypes.data)


def _whereabouts(arrays: Sequence[Any]) -> Any:
    """A row of `_PARTS` for each array."""
    if not all(array.flags.c_contiguous and array.ndim in (1, 2) for array in arrays):
        raise ValueError("A bundle needs C-ordered arrays of 1 or 2 dimensions.")
    return np.array([(a.ctypes.data, len(a), a.shape[-1]) for a in arrays], np.uint64)


def _span_type(field: Any) -> "_SpanType":
    if isinstance(field, tuple):
        (shared,) = set(map(_span_type, field))
        return _SpanType(shared, 1)
    return _SpanType(numba.from_dtype(field.dtype), field.ndim)


def _index_types(index: Any) -> tuple[Any, ...]:
    return tuple(getattr(index, "types", [index]))


class _SpanType(types.Type):
    """To numba: one of a bundle's arrays, or a row of one. Its value is the three `_PARTS`."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Span({dtype}, {ndim})")

    def item(self, index: Any) -> Any:
        """What an index selects: an element, a row, or None if it is no index."""
        parts = _index_types(index)
        if len(parts) > self.ndim or not all(isinstance(part, types.Integer) for part in parts):
            return None
        return self.dtype if len(parts) == self.ndim else _SpanType(self.dtype, 1)


class _BundleType(types.Type):
    """To numba: a bundle, with the type of each field. Its value is its table's address."""

    def __init__(self, name: str, spans: dict[str, _SpanType]) -> None:
        self.spans = spans
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.spans.items())


extending.register_model(_BundleType)(extending.models.OpaqueModel)


@extending.register_model(_SpanType)
class _SpanModel(extending.models.StructModel):
    def __init__(self, manager: Any, span: _SpanType) -> None:
        address, *sizes = _PARTS
        members = [(address, types.voidptr), *((size, types.int64) for size in sizes)]
        super().__init__(manager, span, members)


@extending.unbox(_BundleType)
def _unbox(bundle: _BundleType, source: Any, c: Any) -> Any:
    """Turns a Python bundle into a kernel's argument."""
    address = c.pyapi.object_getattr_string(source, "_address")
    with cgutils.if_unlikely(c.builder, cgutils.is_null(c.builder, address)):
        c.builder.ret(c.pyapi.get_null_object())
    table = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(table)


@extending.infer_getattr
class _FieldTypes(templates.AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:  # type: ignore[override]
        return bundle.spans.get(name)


@extending.lower_getattr_generic(_BundleType)
def _field(context: Any, builder: Any, bundle: _BundleType, table: Any, name: str) -> Any:
    """Compiles `bundle.name`: reads that field's row of the table."""
    layout = context.get_value_type(bundle.spans[name])
    row = _WORD(list(bundle.spans).index(name))
    rows = builder.bitcast(table, ir.LiteralStructType([_WORD] * len(_PARTS)).as_pointer())
    parts = []
    for place, kind in enumerate(layout.elements):
        cell = builder.gep(rows, [row, ir.IntType(32)(place)], inbounds=True)
        parts.append(builder.load(builder.bitcast(cell, kind.as_pointer())))
        # The table never changes, so a store to an array is no reason to read it again.
        parts[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    return cgutils.pack_struct(builder, parts)


@extending.type_callable(len)
def _length_type(context: Any) -> Any:
    return lambda span: types.int64 if isinstance(span, _SpanType) else None


@extending.type_callable(operator.getitem)
def _item_type(context: Any) -> Any:
    return lambda span, index: span.item(index) if isinstance(span, _SpanType) else None


@extending.type_callable(operator.setitem)
def _assignment_type(context: Any) -> Any:
    def typer(span: Any, index: Any, value: Any) -> Any:
        if isinstance(span, _SpanType) and isinstance(span.item(index), types.Number):
            return types.none(span, index, span.dtype)
        return None

    return typer


@extending.lower_builtin(len, _SpanType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@extending.lower_builtin(operator.getitem, _SpanType, types.Any)
def _item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Compiles `array[index]`: an element, or a row if the index is one short."""
    element = _first_element(context, builder, signature, args)
    span, index = signature.args
    if len(_index_types(index)) == span.ndim:
        return context.unpack_value(builder, signature.return_type, element)
    width = builder.extract_value(args[0], 2)
    return cgutils.pack_struct(builder, [builder.bitcast(element, cgutils.voidptr_t), width, width])


@extending.lower_builtin(operator.setitem, _SpanType, types.Any, types.Any)
def _assign(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Compiles `array[index] = value`."""
    element = _first_element(context, builder, signature, args)
    context.pack_value(builder, signature.args[2], args[2], element)
    return context.get_dummy_value()


def _first_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A pointer to where an index leads, checked if numba is checking bounds."""
    span, index = signature.args[:2]
    address, length, width = cgutils.unpack_tuple(builder, args[0], len(_PARTS))
    kinds, single = _index_types(index), isinstance(index, types.Integer)
    values = [args[1]] if single else cgutils.unpack_tuple(builder, args[1], len(kinds))
    given = zip(values, kinds, strict=True)
    indices = [context.cast(builder, value, kind, types.int64) for value, kind in given]
    if context.enable_boundscheck:
        for value, size in zip(indices, (length, width), strict=False):
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", value, size)):
                context.call_conv.return_user_exc(
                    builder, IndexError, ("outside a bundle's array",)
                )
    offset = builder.mul(indices[0], width) if span.ndim == 2 else indices[0]
    elements = builder.bitcast(address, context.get_data_type(span.dtype).as_pointer())
    element = builder.gep(elements, [offset], inbounds=True)
    return builder.gep(element, indices[1:], inbounds=True) if indices[1:] else element
