"""The skyline from one point, with every crossing of every ray.

Source: geometry, with the rays of Williams et al. (1972). The Earth is curved, and there is no refraction.
"""

from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.compiled import inlined, kernel
from gisclim.constants import EARTH_RADIUS
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import UP, compass_directions, grid_rates
from gisclim.terrain.rays import CROSSING, list_crossings
from gisclim.terrain.relief import LOWEST_GROUND, Level, Relief


@dataclass(frozen=True)
class Skyline:
    azimuth: FloatArray
    """[degrees clockwise from true north]"""
    elevation: FloatArray
    """[degrees], never below the level."""
    distance: FloatArray
    """To the ground that forms it [m], NaN where nothing rises above the level."""

    @classmethod
    def open(cls) -> "Skyline":
        azimuth = np.arange(360.0)
        return cls(azimuth, np.zeros_like(azimuth), np.full_like(azimuth, np.nan))

    def at(self, azimuth: FloatArray) -> FloatArray:
        return np.interp(azimuth, self.azimuth, self.elevation, period=360)


@inlined
def _tangent(ground: float, eye: float, distance: float) -> float:
    return (ground - eye) / distance - distance / (2 * EARTH_RADIUS) if ground > LOWEST_GROUND else 0.0


@kernel
def _look_near(
    heights: FloatArray,
    cell: tuple[int, int],
    eye: float,
    rates: FloatArray,
    reach: float,
    found: AnyArray,
    tangents: FloatArray,
    distances: FloatArray,
) -> None:
    """Raise each ray's tangent to its highest crossing within `reach` cells. `found` is room for one ray's."""
    for ray in range(len(rates)):
        down, across = rates[ray, 0], rates[ray, 1]
        for index in range(list_crossings(down, across, reach / max(abs(down), abs(across)), 1.0, found)):
            crossing = found[index]
            row, other_row = cell[0] + crossing["row"], cell[0] + crossing["other_row"]
            column, other_column = cell[1] + crossing["column"], cell[1] + crossing["other_column"]
            if min(row, column) < 0 or other_row >= heights.shape[0] or other_column >= heights.shape[1]:
                break
            first = np.float64(heights[row, column])
            ground = first + crossing["weight"] * (heights[other_row, other_column] - first)
            tangent = _tangent(ground, eye, crossing["distance"])
            if tangent > tangents[ray]:
                tangents[ray], distances[ray] = tangent, crossing["distance"]


@kernel
def _look_far(
    level: Level, cell: tuple[int, int], eye: float, rates: FloatArray, tangents: FloatArray, distances: FloatArray
) -> None:
    for ray in range(len(rates)):
        down, across = rates[ray, 0], rates[ray, 1]
        for cells in range(level.first, level.last, level.factor):
            distance = cells / max(abs(down), abs(across))
            row = round(level.row + (cell[0] + distance * down) / level.factor)
            column = round(level.column + (cell[1] + distance * across) / level.factor)
            if 0 <= row < level.heights.shape[0] and 0 <= column < level.heights.shape[1]:
                tangent = _tangent(level.heights[row, column], eye, distance)
                if tangent > tangents[ray]:
                    tangents[ray], distances[ray] = tangent, distance


def skyline_from(relief: Relief, block: Block, height: float = 0.0, step: float = 0.5) -> Skyline:
    """The horizon every `step` degrees, seen from `height` [m] above the centre of a block's one cell."""
    azimuths, cell = np.arange(0, 360, step), relief.origin_of(block)
    eye, reach = float(relief.heights[cell]) + height, float(relief.distant[0].first or np.inf)
    rates = np.ascontiguousarray(grid_rates(block.frame, compass_directions(block.frame[UP], azimuths)))
    tangents, distances = np.zeros(len(azimuths)), np.full(len(azimuths), np.nan)
    found = np.empty(2 * max(relief.heights.shape), CROSSING)
    _look_near(relief.heights, cell, eye, rates, reach, found, tangents, distances)
    for level in relief.distant:
        if level.last:
            _look_far(level, cell, eye, rates, tangents, distances)
    return Skyline(azimuths, np.degrees(np.arctan(tangents)), distances)
