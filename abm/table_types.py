"""Teach Numba to read `abm.tables`, through its extension API.

A block is one pointer, and a row is that and an index, so rules pass them about for nothing. Each
column is declared to overlap no other, which lets LLVM vectorise a loop over rows.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload_method,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from abm.tables import Block, Row, fields_of, home_of, parts_of, width_of

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean, np.uint64: types.uint64}


class _View(types.Type):
    """A pointer to a block, and for some an index or a range of them."""

    def __init__(self, block: type[Block], row: type[Row] = Row) -> None:
        self.block, self.row = block, row
        types.Type.__init__(self, f"{type(self).__name__}({block.__name__}, {row.__name__})")

    @property
    def slot(self) -> int:
        return parts_of(self.block)[0][home_of(self.block, self.row)].slot


class BlockType(_View):
    pass


class RowType(_View):
    pass


class RowsType(_View, types.IterableType):
    @property
    def iterator_type(self) -> "_Iterator":
        return _Iterator(self.block, self.row)


class _Iterator(_View, types.IteratorType):
    @property
    def yield_type(self) -> RowType:
        return RowType(self.block, self.row)


def _model(kind: type[_View], **members: Any) -> None:
    @register_model(kind)
    class Model(models.StructModel):
        def __init__(self, manager: Any, view: _View) -> None:
            super().__init__(
                manager, view, [("base", types.CPointer(types.int64)), *members.items()]
            )


_model(BlockType)
_model(RowType, index=types.intp)
_model(RowsType, first=types.intp, last=types.intp)
_model(_Iterator, next=types.EphemeralPointer(types.intp), last=types.intp)


def _pack(builder: Any, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members)


def _unpack(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_value(value, i) for i in range(len(value.type.elements))]


def _header(builder: Any, base: Any, slot: int) -> Any:
    word = builder.load(builder.gep(base, [_WORD(slot)], inbounds=True))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _beyond(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, cgutils.voidptr_t), [offset], inbounds=True)


def _cell(builder: Any, row: RowType, value: Any, column: int, kind: Any) -> tuple[Any, Any]:
    """The address of a field, and the tag that sets its column apart from all others."""
    base, index = _unpack(builder, value)
    if rows := row.row.fixed_rows:
        offset = _WORD(8 * (row.slot + column * rows))
    elif row.row.in_columns:
        offset = _header(builder, base, row.slot + 1 + column)
    else:
        first = _beyond(builder, base, _header(builder, base, row.slot + 1))
        base, offset = builder.bitcast(first, base.type), _WORD(8 * column)
        index = builder.mul(index, _WORD(width_of(row.row)))
    address = _beyond(builder, builder.gep(base, [index], inbounds=True), offset)
    note = builder.module.add_metadata
    name = note([f"{row.row.__name__}.{column}", note(["tables"]), _WORD(0)])
    pointer = (ir.DoubleType() if kind is float else _WORD).as_pointer()
    return builder.bitcast(address, pointer), note([name, name, _WORD(0)])


@typeof_impl.register(Block)
def _type_of(block: Block, context: Any) -> BlockType:
    return BlockType(type(block))


@unbox(BlockType)
def _unbox(kind: BlockType, block: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(block, "address")
    base = c.builder.inttoptr(c.pyapi.long_as_longlong(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(_pack(c.builder, base))


@infer_getattr
class _BlockAttributes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, view: BlockType, name: str) -> Any:
        if name == "memory":
            return types.CPointer(types.int64)
        if not (part := parts_of(view.block)[0].get(name)):
            return None
        if part.dimensions:
            return types.Array(_NUMBERS[part.kind], part.dimensions, "C")
        return (RowType if part.is_single else RowsType)(view.block, part.kind)


@lower_getattr_generic(BlockType)
def _get_part(context: Any, builder: Any, view: BlockType, value: Any, name: str) -> Any:
    (base,) = _unpack(builder, value)
    if name == "memory":
        return base
    part = parts_of(view.block)[0][name]
    if part.is_single:
        return _pack(builder, base, _WORD(0))
    if issubclass(part.kind, Row):
        rows = part.kind.fixed_rows
        return _pack(
            builder, base, _WORD(0), _WORD(rows) if rows else _header(builder, base, part.slot)
        )
    start, *shape = (_header(builder, base, part.slot + i) for i in range(1 + part.dimensions))
    strides = [_WORD(8)]
    for size in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], size))
    kind = types.Array(_NUMBERS[part.kind], part.dimensions, "C")
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(_beyond(builder, base, start), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=_WORD(8), meminfo=None
    )
    return array._getvalue()


@infer_getattr
class _RowAttributes(AttributeTemplate):
    key = RowType

    def generic_resolve(self, view: RowType, name: str) -> Any:
        if name == "index":
            return types.intp
        if not (field := fields_of(view.row).get(name)):
            return None
        kind = RowsType if field.is_range else RowType
        return _NUMBERS.get(field.kind) or kind(view.block, field.kind)


@lower_getattr_generic(RowType)
def _get_field(context: Any, builder: Any, view: RowType, value: Any, name: str) -> Any:
    base, index = _unpack(builder, value)
    if name == "index":
        return index
    field, words = fields_of(view.row)[name], []
    for column in range(field.column, field.column + 1 + field.is_range):
        address, tag = _cell(builder, view, value, column, field.kind)
        words.append(builder.load(address))
        words[-1].set_metadata("tbaa", tag)
    if field.kind is bool:
        return builder.icmp_signed("!=", words[0], _WORD(0))
    return words[0] if field.kind in _NUMBERS else _pack(builder, base, *words)


@lower_setattr_generic(RowType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (view, given), field = signature.args, fields_of(signature.args[0].row)[name]
    word = context.cast(builder, values[1], given, _NUMBERS[field.kind])
    address, tag = _cell(builder, view, values[0], field.column, field.kind)
    word = builder.zext(word, _WORD) if field.kind is bool else word
    builder.store(word, address).set_metadata("tbaa", tag)


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda rows: types.intp if isinstance(rows, RowsType) else None


@lower_builtin(len, RowsType)
def _len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    _, first, last = _unpack(builder, values[0])
    return builder.sub(last, first)


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    def typer(rows: Any, index: Any) -> Any:
        fits = isinstance(rows, RowsType) and isinstance(index, types.Integer)
        return RowType(rows.block, rows.row) if fits else None

    return typer


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    base, first, _ = _unpack(builder, values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return _pack(builder, base, builder.add(first, index))


@intrinsic
def _part(context: Any, rows: Any, first: Any, last: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pack(builder, _unpack(builder, values[0])[0], *values[1:])

    return rows(rows, types.intp, types.intp), build


overload_method(RowsType, "between", inline="always")(
    lambda rows, first, last: lambda rows, first, last: _part(rows, first, last)
)


@lower_builtin("getiter", RowsType)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.function.attributes.add("optsize")  # most tables are too short to gain by unrolling
    base, first, last = _unpack(builder, values[0])
    return _pack(builder, base, cgutils.alloca_once_value(builder, first), last)


@lower_builtin("iternext", _Iterator)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    base, following, last = _unpack(builder, values[0])
    index = builder.load(following)
    result.set_valid(builder.icmp_signed("<", index, last))
    result.yield_(_pack(builder, base, index))
    builder.store(builder.add(index, _WORD(1)), following)
