"""Where the vectors of a batch of columns are kept: records with a lane for each column, and tables of curves."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from gisclim.arrays import FloatArray
from gisclim.compiled import inlined
from gisclim.ground.kernel.vectors import FLOATS, INTEGERS, LANES, VECTOR, Vector, floor, shuffle

Record: TypeAlias = Any
"""Its attributes are vectors. `after(record, n)` is the nth one further on in its array."""
Table: TypeAlias = Any
"""Two curves for each material, from `table_of`, as `address_of` gives them to a kernel."""

POINTS = 512
_FOUR, _INDEX = ir.VectorType(ir.FloatType(), 4), ir.IntType(64)


def table_of(first: FloatArray, second: FloatArray) -> FloatArray:
    """From curves shaped (material, `POINTS` + 1), at even steps from 0 to 1."""
    parts = [part for curve in (first, second) for part in (curve[:, :-1], np.diff(curve))]
    return np.stack(parts, axis=-1).astype(np.float32)


class _Address(types.Type):  # type: ignore[misc]
    """A bare pointer. Unlike an array it costs nothing to pass on, since nothing counts its references."""

    def __init__(self, fields: tuple[str, ...]) -> None:
        self.fields = fields
        super().__init__(f"lanes({len(fields)}, {', '.join(fields[-2:])})")


register_model(_Address)(lambda known, kind: models.PrimitiveModel(known, kind, FLOATS.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Address

    def generic_resolve(self, record: Any, name: str) -> Any:
        return VECTOR if name in record.fields else None


def _field(builder: Any, kind: Any, record: Any, name: str) -> Any:
    return builder.gep(record, [ir.IntType(64)(kind.fields.index(name))], inbounds=True)


@lower_getattr_generic(_Address)  # type: ignore[untyped-decorator]
def _get(_: Any, builder: Any, kind: Any, record: Any, name: str) -> Any:
    return builder.load(_field(builder, kind, record, name), align=4)


@lower_setattr_generic(_Address)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    value = context.cast(builder, values[1], signature.args[1], VECTOR)
    builder.store(value, _field(builder, signature.args[0], values[0], name), align=4)


def records_of(names: Sequence[str]) -> Callable[[FloatArray, int], Record]:
    """A function for kernels: the record with these fields at a vector of an array, which must outlive it."""
    kind = _Address(tuple(names))

    def typed(_: Any, array: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            start = builder.bitcast(context.make_array(array)(context, builder, values[0]).data, FLOATS.as_pointer())
            return builder.gep(start, [values[1]], inbounds=True)

        return kind(array, types.intp), emit

    return intrinsic(typed)  # type: ignore[no-any-return]


address_of = records_of(("value",))
"""For a `Table`, or for bare vectors."""


@intrinsic  # type: ignore[untyped-decorator]
def after(_: Any, record: Any, count: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.gep(values[0], [builder.mul(values[1], values[1].type(len(record.fields)))], inbounds=True)

    return record(record, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def _rows_at(_: Any, table: Any, index: Any) -> Any:
    """Each lane's row of four numbers, loaded whole and then transposed: far quicker than four gathers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def joined(parts: list[Any]) -> Any:
            while len(parts) > 1:
                order = list(range(2 * parts[0].type.count))
                parts = [shuffle(builder, parts[pair], parts[pair + 1], order) for pair in range(0, len(parts), 2)]
            return parts[0]

        def mixed(first: Any, second: Any, order: tuple[int, ...]) -> Any:
            return shuffle(builder, first, second, [four + place for four in range(0, LANES, 4) for place in order])

        # To load a lane is quicker than to take it out of a register. A 0 that LLVM cannot foresee holds it to that.
        room, address = cgutils.alloca_once(builder, INTEGERS), builder.ptrtoint(values[0], _INDEX)
        builder.store(builder.shl(builder.fptosi(values[1], INTEGERS), ir.Constant(INTEGERS, [2] * LANES)), room)
        lanes = builder.gep(builder.bitcast(room, ir.IntType(32).as_pointer()), [builder.and_(address, _INDEX(1))])
        places = (builder.zext(builder.load(builder.gep(lanes, [_INDEX(lane)])), _INDEX) for lane in range(LANES))
        rows = (builder.gep(builder.bitcast(values[0], ir.FloatType().as_pointer()), [place]) for place in places)
        loaded = [builder.load(builder.bitcast(row, _FOUR.as_pointer()), align=4) for row in rows]
        fourths = [joined(loaded[first::4]) for first in range(4)]
        columns = []
        for half in (0, 2):
            order = half, LANES + half, half + 1, LANES + half + 1
            pairs = mixed(fourths[0], fourths[1], order), mixed(fourths[2], fourths[3], order)
            columns += [mixed(*pairs, (first, first + 1, LANES + first, LANES + first + 1)) for first in (0, 2)]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(VECTOR, 4)(table, VECTOR), emit


@inlined
def look_up(table: Table, material: Vector, along: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Both curves at `along`, from 0 to 1, each followed by its slope. Even NaN reads within the table."""
    position = min(max(along * POINTS, 0.0), POINTS)
    row = min(floor(position), POINTS - 1)
    first, first_rise, second, second_rise = _rows_at(table, material * POINTS + row)
    share = position - row
    return first + share * first_rise, first_rise * POINTS, second + share * second_rise, second_rise * POINTS
