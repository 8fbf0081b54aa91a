"""How each cell stands to the ground around it, from heights at fixed distances and bearings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, nearest_outside
from gisclim.terrain.grid import UP, compass_directions, grid_rates

REACH = 1000.0
_DISTANCES = np.array([100.0, 200, 300, 400, 500, 700, REACH])
"""[m] Nearer ground is left out, since only a fine DEM would show it."""
_WEIGHTS = _DISTANCES * np.gradient(_DISTANCES) * np.exp(-2 * (_DISTANCES / REACH) ** 2)
"""Of each ring of samples: its area, under a bell of half the reach."""
_SHELTERING = 500.0
"""[m]"""
_BEARINGS = np.arange(0.0, 360, 30)
_WIDEST_MARGIN = 200
"""[cells] Near a pole, cells in degrees are too narrow for the whole reach."""


class Position(NamedTuple):
    above_lowest: FloatArray
    above_mean: FloatArray
    below_rim: FloatArray
    """[m] The rim is the highest ground along a bearing, on the bearing where that is lowest."""
    shelter: FloatArray
    shelter_east: FloatArray
    shelter_north: FloatArray
    """Winstral et al.'s (2002) upwind slope Sx [degrees] is about `shelter` plus the other two, times the east and
    the north part of the unit vector towards the wind."""
    unknown: FloatArray
    """The share of the samples that fell beyond the known ground. It is 0 where all the rest is level."""


def _continued(heights: FloatArray, margins: Sequence[int]) -> FloatArray:
    """With margins and no voids. Unknown ground is the known ground turned about its edge.

    So a plane goes on as a plane, and a valley that leaves the DEM as a valley.
    """
    known = [np.flatnonzero(~np.isnan(heights).all(axis=other)) for other in (1, 0)]
    inner = heights[tuple(slice(own[0], own[-1] + 1) for own in known)]
    if (is_void := np.isnan(inner)).any():
        nearest = nearest_outside(is_void)
        behind = np.clip(2 * nearest - np.indices(inner.shape), 0, np.array(inner.shape)[:, None, None] - 1)
        inner = inner[*nearest] + np.nan_to_num(inner[*nearest] - inner[*behind])
    widths = [
        (more + own[0], more + count - 1 - own[-1])
        for own, more, count in zip(known, margins, heights.shape, strict=True)
    ]
    return np.pad(inner, widths, "reflect", reflect_type="odd")


def _shifted(wider: AnyArray, margins: Sequence[int], cells: FloatArray) -> AnyArray:
    """For each cell inside the margins, the value so many rows and columns further on."""
    for axis, (margin, shift) in enumerate(zip(margins, cells.tolist(), strict=True)):
        whole, rest = divmod(margin + min(max(round(shift, 4), -margin), margin), 1)
        wider, count = np.moveaxis(wider, axis, 0)[int(whole) :], wider.shape[axis] - 2 * margin
        first = wider[:count]
        wider = np.moveaxis(first + np.float32(rest) * (wider[1 : count + 1] - first) if rest else first, 0, axis)
    return wider


def position_of(heights: FloatArray, frame: FloatArray) -> Position:
    """Of heights [m] with NaN in their voids, on a grid with this frame. Some of them must be known.

    Source: the upwind slope Sx of Winstral et al. (2002), on 12 bearings, and the position index of Weiss (2001).
    """
    ways = grid_rates(frame, compass_directions(frame[UP], _BEARINGS))
    margins = [min(math.ceil(REACH * own), _WIDEST_MARGIN) for own in np.abs(ways).max(axis=0)]
    wider, is_unknown = _continued(heights, margins), np.isnan(heights)
    is_unknown = np.pad(is_unknown, [(own, own) for own in margins], constant_values=True)
    heights, rays = _shifted(wider, margins, np.zeros(2)), len(_BEARINGS)
    lowest, highest, mean, unknown, even, east, north = np.zeros((7, *heights.shape), np.float32)
    rim = np.full_like(heights, np.inf)
    for bearing, rates in zip(np.radians(_BEARINGS).tolist(), ways, strict=True):
        steepest, crest = np.full((2, *heights.shape), -np.inf, np.float32)
        for distance, weight in zip(_DISTANCES.tolist(), (_WEIGHTS / _WEIGHTS.sum() / rays).tolist(), strict=True):
            rise = _shifted(wider, margins, distance * rates) - heights
            unknown += _shifted(is_unknown, margins, np.round(distance * rates))
            mean += weight * rise
            np.minimum(lowest, rise, out=lowest)
            np.maximum(crest, rise, out=crest)
            if distance <= _SHELTERING:
                np.maximum(steepest, rise / distance, out=steepest)
        upwind = np.degrees(np.arctan(steepest)) / rays
        even += upwind
        east += upwind * (2 * math.sin(bearing))
        north += upwind * (2 * math.cos(bearing))
        rim, highest = np.minimum(rim, crest), np.maximum(highest, crest)
    return Position(-lowest, -mean, rim, even, east, north, (highest > lowest) * unknown / (rays * len(_DISTANCES)))
