"""Names for the array types in signatures, and small helpers for arrays."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
AnyArray: TypeAlias = NDArray[Any]
Field: TypeAlias = float | FloatArray
"""One value for all cells, or a value for each."""
Window: TypeAlias = tuple[slice, slice]
"""Rows and columns of a grid, each with its start and its stop."""
CACHE_LINE = 64
"""[bytes]"""


def count_of(cells: BoolArray) -> int:
    return int(np.count_nonzero(cells))


def runs_of(values: BoolArray) -> list[tuple[int, int]]:
    """The first and past-the-last index of each stretch that is true."""
    edges = np.flatnonzero(np.diff(values, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def nearest_outside(cells: BoolArray) -> IntArray:
    """For every cell the index of the nearest that is false, shaped (axis, ...)."""
    from scipy.ndimage import distance_transform_edt

    return np.asarray(distance_transform_edt(cells, return_distances=False, return_indices=True))


def aligned(shape: tuple[int, ...]) -> FloatArray:
    """Zeros in single precision that start on a line of the cache, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + CACHE_LINE // 4, np.float32)
    start = -room.ctypes.data % CACHE_LINE // 4
    return room[start : start + size].reshape(shape)
