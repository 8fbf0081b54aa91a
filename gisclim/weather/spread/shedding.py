"""Without drift: how much snow stays on steep slopes and on ridges. What leaves them is not laid down again."""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import COLUMN_STEP, ROW_STEP
from gisclim.terrain.relief import LOWEST_GROUND, Relief
from gisclim.weather.spread.drift import steepness

_HELD_AT_45, _SCOUR = 0.35, 10.0
"""The most snow that stays on an even slope of 45 degrees [m of water], and the shedding [1/m] of a unit of
convexity. Both were chosen against scenes of the Rofental, on cells of 100 m."""
_RIDGE_WIDTH = 200.0
"""[m] to either side."""


def shedding_of(slope: FloatArray, convexity: FloatArray) -> FloatArray:
    """1 over the most snow [m of water] that a cell holds: the more lies, the less of a fall stays.

    The holding depth is Bernhardt and Schulz's (2010) idea, and curvature stands for the wind as in Liston and Elder
    (2006).
    """
    return np.asarray(np.maximum(steepness(slope) / _HELD_AT_45 + _SCOUR * convexity, 0))


def convexity_of(relief: Relief, block: Block) -> FloatArray:
    """Each cell's height above the mean of the ground around it, over the distance: 0 on a plane, less in a hollow.

    Cells that are wider than a ridge cannot show one, so their convexity fades.

    Source: curvature as in Liston and Elder (2006), over gisclim's own distance.
    """
    relief = relief.surface or relief
    origin, total = relief.origin_of(block), np.zeros(block.shape)
    for axis, step in enumerate((ROW_STEP, COLUMN_STEP)):
        spacing = float(np.linalg.norm(block.frame[step]))
        cells = min(max(round(_RIDGE_WIDTH / spacing), 1), relief.halo)
        sides = []
        for shift in (-cells, cells):
            places = [first + np.arange(count) for first, count in zip(origin, block.shape, strict=True)]
            wanted = places[axis] + shift
            places[axis] = wanted.clip(0, relief.heights.shape[axis] - 1)
            heights = relief.heights[np.ix_(*places)]
            is_ground = (heights > LOWEST_GROUND) & np.expand_dims(places[axis] == wanted, 1 - axis)
            sides.append(np.where(is_ground, heights, np.nan))
        rise, distance = relief.under(block) - (sides[0] + sides[1]) / 2, cells * spacing
        total += np.nan_to_num(rise) / distance * min(_RIDGE_WIDTH / distance, 1)
    return total / 2
