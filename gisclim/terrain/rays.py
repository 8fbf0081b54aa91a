"""Where a ray from a cell's centre meets the grid's lines.

The ground there is interpolated between the two nearest cells, as in Williams et al. (1972).
All the cells of a block share one list of crossings, which lets a whole row march at once.
"""

import math

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray
from gisclim.compiled import at, higher, inlined, kernel, lower, single
from gisclim.constants import EARTH_RADIUS

CROSSING = np.dtype(
    [("row", "i4"), ("column", "i4"), ("other_row", "i4"), ("other_column", "i4"), ("weight", "f4"), ("distance", "f4")]
)
"""Offsets to two neighbouring cells, the share of the second, and the ground distance [m]."""

_SNAP = 1e-4


@inlined
def zenith_angle(tan_elevation: float) -> float:
    """pi/2 - atan(t) for t >= 0, to 1e-5, by 4.4.47 of Abramowitz and Stegun (1964): a call would not vectorise."""
    x = lower(tan_elevation, single(1) / tan_elevation)
    square = x * x
    series = single(0.1801410) + square * (single(-0.0851330) + square * single(0.0208351))
    angle = x * (single(0.9998660) + square * (single(-0.3302995) + square * series))
    return angle if tan_elevation > single(1) else single(math.pi / 2) - angle


@inlined
def split(position: float) -> tuple[int, int, float]:
    """The cells on either side of a position and the second's share; one cell twice if it is on it."""
    first = math.floor(position + _SNAP)
    share = position - first
    return (first, first, single(0)) if share < _SNAP else (first, first + 1, single(share))


@inlined
def curvature_drop(distance: float) -> float:
    """How far the Earth falls away from the level in a distance [m].

    Source: geometry.
    """
    return distance * distance * single(0.5 / EARTH_RADIUS)


def reach_of_shadow(height: float, tan_elevation: Field) -> Field:
    """The distance [m] beyond which something `height` above a cell cannot hide the sun.

    Source: geometry.
    """
    return EARTH_RADIUS * (np.sqrt(tan_elevation**2 + 2 * max(height, 0.0) / EARTH_RADIUS) - tan_elevation)


@kernel
def list_crossings(row_rate: float, column_rate: float, reach: float, thinning: float, found: AnyArray) -> int:
    """Fill `found` with the crossings nearer than `reach` [m], in order, and count them.

    Rates are in cells a metre. With `thinning` above 1, each crossing kept is at least that many
    times as far as the last.
    """
    count, nearest = 0, 0.0
    row_line = column_line = 1
    per_row, per_column = 1 / max(abs(row_rate), 1e-30), 1 / max(abs(column_rate), 1e-30)
    while count < len(found):
        distance = min(row_line * per_row, column_line * per_column)
        if distance >= reach:
            break
        crossing = found[count]
        crossing["row"], crossing["other_row"], row_share = split(distance * row_rate)
        crossing["column"], crossing["other_column"], column_share = split(distance * column_rate)
        crossing["weight"], crossing["distance"] = row_share + column_share, distance
        count += 1
        nearest = distance * max(thinning, 1 + 1e-9)
        row_line, column_line = int(nearest / per_row) + 1, int(nearest / per_column) + 1
    return count


@inlined
def columns_in_grid(heights: FloatArray, crossing: AnyArray, row: int, left: int, width: int) -> tuple[int, int]:
    """The stretch of a block's row for which a crossing lies within the grid."""
    if row + crossing["row"] < 0 or row + crossing["other_row"] >= heights.shape[0]:
        return 0, 0
    return max(0, -left - int(crossing["column"])), min(width, heights.shape[1] - left - int(crossing["other_column"]))


Neighbours = tuple[int, int, int, int, float]
"""Row and column of two cells on a grid line, and the share of the second."""


@inlined
def neighbours_of(crossing: AnyArray, row: int, left: int) -> Neighbours:
    """For the first cell of a block's row."""
    return (
        row + crossing["row"],
        left + crossing["column"],
        row + crossing["other_row"],
        left + crossing["other_column"],
        single(crossing["weight"]),
    )


@inlined
def ground_between(heights: FloatArray, neighbours: Neighbours, columns_on: int) -> float:
    row, column, other_row, other_column, weight = neighbours
    first, second = (heights[at(row), at(column + columns_on)], heights[at(other_row), at(other_column + columns_on)])
    return single((single(1) - weight) * first + weight * second)


Sighting = tuple[int, int, int, int, float, float]
"""Row and column of two cells on a grid line, and the share of each over the distance [1/m]."""
Sightings = tuple[Sighting, Sighting, Sighting, Sighting]


@inlined
def _sighting(crossing: AnyArray, row: int, left: int) -> Sighting:
    near, per_metre = neighbours_of(crossing, row, left), single(1) / crossing["distance"]
    return near[0], near[1], near[2], near[3], (single(1) - near[4]) * per_metre, near[4] * per_metre


@inlined
def four_sightings(crossings: AnyArray, first: int, row: int, left: int) -> Sightings:
    """For the first cell of a block's row. Four go in one pass along it, as passes cost more than their sums."""
    nearer = _sighting(crossings[at(first)], row, left), _sighting(crossings[at(first + 1)], row, left)
    farther = _sighting(crossings[at(first + 2)], row, left), _sighting(crossings[at(first + 3)], row, left)
    return nearer + farther


@inlined
def tangent_to(heights: FloatArray, sighting: Sighting, columns_on: int, eye: float) -> float:
    row, column, other_row, other_column, share, other_share = sighting
    first, second = heights[at(row), at(column + columns_on)], heights[at(other_row), at(other_column + columns_on)]
    return single((first - eye) * share + (second - eye) * other_share)


@inlined
def steepest(heights: FloatArray, four: Sightings, columns_on: int, eye: float, count: int) -> float:
    """The greatest tangent of the first 2, 3 or 4 from an eye at that height, on a flat Earth."""
    best = higher(tangent_to(heights, four[0], columns_on, eye), tangent_to(heights, four[1], columns_on, eye))
    if count > 2:
        best = higher(tangent_to(heights, four[2], columns_on, eye), best)
    if count > 3:
        best = higher(tangent_to(heights, four[3], columns_on, eye), best)
    return best


@inlined
def dip_at(distance: float) -> float:
    """The tangent that the Earth's curvature takes off ground at a distance [m]."""
    return distance * single(0.5 / EARTH_RADIUS)
