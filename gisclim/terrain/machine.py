"""Helpers that change no result, only how fast the processor gets to it. They use numba's public extension API."""

import math
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from gisclim.arrays import CACHE_LINE, FloatArray, IntArray, aligned
from gisclim.compiled import at, inlined, kernel


@intrinsic  # type: ignore[untyped-decorator]
def raised(_: Any, stored: Any, value: Any) -> Any:
    """The greater of a stored value and a new one, neither of them NaN, to be stored in its place.

    From a comparison LLVM would make a masked store, which takes AMD's Zen 2 and 3 several times as long.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        old, new = values[0], context.cast(builder, values[1], value, stored)
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [old.type], ir.FunctionType(old.type, [old.type] * 2))
        return builder.call(maximum, [old, new], fastmath=("nnan", "nsz"))

    return stored(stored, value), emit


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer, number = context.get_value_type(types.voidptr), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        to_read, into_second_level, data = number(0), number(2), number(1)
        builder.call(hint, [builder.inttoptr(values[0], pointer), to_read, into_second_level, data])

    return types.void(types.int64), emit


@inlined
def fetch_soon(heights: FloatArray, row: int, column: int, count: int) -> None:
    """Start to bring a stretch of a row into the cache. It is only a hint, so it may lie outside the array."""
    start = np.int64(heights.ctypes.data) + (row * heights.shape[1] + column) * 4
    for offset in range(0, 4 * count + CACHE_LINE, CACHE_LINE):
        _prefetch(start + offset)


@kernel
def add_transposed(values: FloatArray, layers: IntArray, sums: FloatArray) -> None:
    """Add each of `values`, transposed, to one of the `layers`. It goes by strips, which stay in the cache."""
    _, rows, columns = sums.shape
    for index, layer in enumerate(layers):
        for first in range(0, columns, 16):
            for i in range(rows):
                for j in range(first, min(first + 16, columns)):
                    sums[at(layer), i, at(j)] += values[index, at(j), i]


def transposed(values: FloatArray) -> FloatArray:
    """A copy with the last two axes swapped, which takes numpy several times as long."""
    rows, columns = values.shape[-2:]
    layers = np.ascontiguousarray(values).reshape(math.prod(values.shape[:-2]), rows, columns)
    turned = aligned((len(layers), columns, rows))
    add_transposed(layers, np.arange(len(layers)), turned)
    return turned.reshape(*values.shape[:-2], columns, rows)
