"""The quickest way on foot over a DEM, and the cliffs and lakes that it must go round."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.compiled import allocating_kernel, kernel

LEAST_LAKE = 10_000.0
"""[m2]"""
_MOST_OUTLET = 0.15
"""The share of a lake's shore that may lie below it. A terrace or a step of rounded heights has about half."""
_MOVES = np.array([(down, across) for down in range(-2, 3) for across in range(-2, 3) if math.gcd(down, across) == 1])
"""A king's and a knight's. With these a way is at most 2.8% longer than the straight line."""


def level_lakes(elevation: FloatArray, cell_area: float) -> IntArray:
    """Numbered patches of one exact height that their shore holds in, which is how most DEMs show still water.

    Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
    """
    known, around = np.nan_to_num(elevation, nan=-np.inf), np.ones((3, 3), bool)
    level = (ndimage.maximum_filter(known, 3) == ndimage.minimum_filter(known, 3)) & ~np.isnan(elevation)
    patches, lakes = ndimage.label(level, around)[0], np.zeros(elevation.shape, np.int32)
    sizes = np.bincount(patches.ravel())
    for number, bounds in enumerate(ndimage.find_objects(patches), 1):
        if sizes[number] < 4:
            continue
        window = tuple(slice(max(side.start - 6, 0), side.stop + 6) for side in bounds)
        heights, middle = elevation[window], patches[window] == number
        water = ndimage.binary_dilation(middle, around, 4, heights == heights[middle][0])
        shore = heights[ndimage.binary_dilation(water, around)] - heights[middle][0]
        below, above = np.count_nonzero(shore < 0), np.count_nonzero(shore > 0)
        if np.count_nonzero(water) * cell_area >= LEAST_LAKE and above and below <= _MOST_OUTLET * (above + below):
            lakes[window][water] = number
    return lakes


def cliffs(elevation: FloatArray, slope: FloatArray, spacing: FloatArray, steepest: float) -> BoolArray:
    """Cells steeper than `steepest` [degrees], and those beside a step that is: a slope smooths a step away.

    Source: geometry.
    """
    found, most = slope > steepest, math.tan(math.radians(steepest))
    down, across = (np.abs(np.diff(elevation, axis=axis)) for axis in (0, 1))
    down, across = down > most * spacing[1:, :1], across > most * spacing[:, 1:]
    found[1:] |= down
    found[:-1] |= down
    found[:, 1:] |= across
    found[:, :-1] |= across
    return found


@kernel
def _level_metres(length: float, rise: float) -> float:
    """The level distance that takes as long. Speed goes as exp(-3.5 |gradient + 0.05|) (Tobler 1993)."""
    return length * math.exp(3.5 * (abs(rise / length + 0.05) - 0.05))


@allocating_kernel
def _spread(
    heights: FloatArray, spacing: FloatArray, starts: IntArray, way: float, effort: FloatArray, previous: IntArray
) -> None:
    """Dijkstra's (1959) search. `heights` is NaN where nobody can walk, and `way` is -1 for the walk home."""
    rows, columns = heights.shape
    front = [(0.0, start) for start in starts]
    heapq.heapify(front)
    while front:
        so_far, cell = heapq.heappop(front)
        row, column = cell // columns, cell % columns
        if so_far > effort[row, column]:
            continue
        for move in range(len(_MOVES)):
            down, across = _MOVES[move, 0], _MOVES[move, 1]
            if not (0 <= row + down < rows and 0 <= column + across < columns):
                continue
            here, there = heights[row, column], heights[row + down, column + across]
            if so_far >= effort[row + down, column + across] or math.isnan(there):
                continue
            # The two cells between which the move's middle lies. Both must be open, so no corner is cut.
            one = heights[row + down // 2, column + (across + 1) // 2]
            other = heights[row + (down + 1) // 2, column + across // 2]
            if down * across == -1:  # those two would be the ends of this diagonal
                one, other = heights[row + down, column], heights[row, column + across]
            if math.isnan(one + other):
                continue
            middle = (one + other) / 2 if abs(down * across) == 2 else (here + there) / 2
            half = math.hypot(down * spacing[row, 0], across * spacing[row, 1]) / 2
            total = so_far + _level_metres(half, way * (middle - here)) + _level_metres(half, way * (there - middle))
            if total < effort[row + down, column + across]:
                effort[row + down, column + across] = total
                previous[row + down, column + across] = cell
                heapq.heappush(front, (total, cell + down * columns + across))


class Walk(NamedTuple):
    hours: FloatArray
    """Infinite where there is no way."""
    previous: IntArray
    """The flat index of the cell before each on its route, or -1."""

    @classmethod
    def over(
        cls, heights: FloatArray, spacing: FloatArray, starts: IntArray, speed: float, homeward: bool = False
    ) -> "Walk":
        """From the nearest of the flat indices `starts`, or back to it, at `speed` [km/h] on the level.

        `spacing` [m] has, for each row, the distance between rows and that between columns.
        """
        effort, previous = np.full(heights.shape, np.inf), np.full(heights.shape, -1, np.int32)
        effort.flat[starts] = 0
        ground = np.ascontiguousarray(heights, np.float32), np.ascontiguousarray(spacing, float)
        _spread(*ground, starts.astype(np.int64), -1.0 if homeward else 1.0, effort, previous)
        return cls((effort / (1000 * speed)).astype(np.float32), previous)

    def route_to(self, cell: int) -> IntArray:
        """Its cells' flat indices, from the start."""
        cells = [cell]
        while (before := int(self.previous.flat[cells[-1]])) >= 0:
            cells.append(before)
        return np.array(cells[::-1])
