"""Slope, aspect and surface normals by Horn's (1981) weighted differences."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray, aligned
from gisclim.compiled import higher, inlined, kernel, single
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import COLUMN_STEP, ROW_STEP, UP
from gisclim.terrain.relief import LOWEST_GROUND, Relief

Vector = tuple[float, float, float]
_STEEPEST = 89.99
"""[degrees] An upright plane would have an infinite rise."""


class Facets(NamedTuple):
    """The plane that each cell of a block lies in. All but the first axis are the block's.

    Source: the definitions of slope and aspect.
    """

    rise: FloatArray
    """Height gained in a row and in a column [m]."""
    normal: FloatArray
    """The unit normal in Earth-centred axes."""
    local_normal: FloatArray
    """The same as east, north and up."""

    @property
    def slope(self) -> FloatArray:
        """[degrees]"""
        east, north, up = self.local_normal
        return np.asarray(np.degrees(np.arctan2(np.hypot(east, north), up)))

    @property
    def aspect(self) -> FloatArray:
        """The downhill direction [degrees clockwise from true north], NaN where flat."""
        east, north, _ = self.local_normal
        # The second remainder folds back what rounds up to 360.
        return np.where(self.rise.any(axis=0), np.degrees(np.arctan2(east, north)) % 360 % 360, np.nan)


class Mount(NamedTuple):
    """How a sensor or a panel stands in each cell.

    Source: geometry.
    """

    normal: Vector | None = None
    """East, north and up. Without it the sensor is parallel to the ground."""
    height: float = 0.0
    """[m] above the ground."""

    @classmethod
    def of(cls, tilt: float | None, aspect: float, height: float) -> "Mount":
        """From a tilt and the direction that it faces [degrees]."""
        if tilt is None:
            return cls(None, height)
        tilt, aspect = math.radians(min(tilt, _STEEPEST)), math.radians(aspect)
        return cls((math.sin(tilt) * math.sin(aspect), math.sin(tilt) * math.cos(aspect), math.cos(tilt)), height)

    def facets(self, ground: Facets, block: Block) -> Facets:
        """The sensor's planes."""
        if self.normal is None:
            return ground
        # True north differs from corner to corner, and at a pole from cell to cell.
        frames = block.between_corners(block.corners)
        up = frames[:, :, UP]
        east = np.cross([0.0, 0.0, 1.0], up) + np.array([0.0, 1e-30, 0.0])
        east /= np.linalg.norm(east, axis=-1, keepdims=True)
        forward = self.normal[0] * east + self.normal[1] * np.cross(up, east)
        rise = -np.einsum("rcsx,rcx->src", frames[:, :, [ROW_STEP, COLUMN_STEP]], forward) / self.normal[2]
        local = np.broadcast_to(np.reshape(self.normal, (3, 1, 1)), ground.normal.shape)
        parts = rise, np.moveaxis(forward + self.normal[2] * up, -1, 0), local
        return Facets(*(np.ascontiguousarray(part, np.float32) for part in parts))


@inlined
def _difference(line: Vector) -> tuple[float, float]:
    """Rise in a cell, central if it can be or else one-sided, and 1 if there is any to be had.

    Source: Horn (1981). The one-sided form is exact on a plane.
    """
    (behind, middle, ahead), lowest = line, single(LOWEST_GROUND)
    start, end = behind if behind > lowest else middle, ahead if ahead > lowest else middle
    cells = single(behind > lowest) + single(ahead > lowest)
    known = (start > lowest) & (end > lowest) & (cells > single(0))
    return (end - start) * (single(1.5) - single(0.5) * cells) * single(known), single(known)


@inlined
def _horn(first: Vector, middle: Vector, last: Vector) -> float:
    """Source: Horn (1981): three lines of a 3 x 3 window, weighted 1, 2, 1."""
    (a, has_a), (b, has_b), (c, has_c) = _difference(first), _difference(middle), _difference(last)
    return (a + b + b + c) / higher(has_a + has_b + has_b + has_c, single(1))


@inlined
def _between(start: Vector, end: Vector, share: float) -> Vector:
    return (
        start[0] + share * (end[0] - start[0]),
        start[1] + share * (end[1] - start[1]),
        start[2] + share * (end[2] - start[2]),
    )


@inlined
def _on_sides(corners: FloatArray, vector: int, down: float) -> tuple[Vector, Vector]:
    """One of the frame's vectors at the left and the right end of a row."""
    left, right = corners[:, 0, vector], corners[:, 1, vector]
    return (
        _between((left[0, 0], left[0, 1], left[0, 2]), (left[1, 0], left[1, 1], left[1, 2]), down),
        _between((right[0, 0], right[0, 1], right[0, 2]), (right[1, 0], right[1, 1], right[1, 2]), down),
    )


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _unit(a: Vector) -> Vector:
    """Source: geometry."""
    scale = 1 / math.sqrt(_dot(a, a))
    return a[0] * scale, a[1] * scale, a[2] * scale


@inlined
def _local_normal(
    row_step: Vector, column_step: Vector, east: Vector, north: Vector, per_row: float, per_column: float
) -> Vector:
    row_east, row_north = _dot(row_step, east), _dot(row_step, north)
    column_east, column_north = _dot(column_step, east), _dot(column_step, north)
    per_area = 1 / (row_east * column_north - row_north * column_east)
    rise_east = (per_row * column_north - per_column * row_north) * per_area
    rise_north = (per_column * row_east - per_row * column_east) * per_area
    return _unit((-rise_east, -rise_north, 1.0))


@kernel
def _fit_planes(z: FloatArray, corners: FloatArray, rise: FloatArray, normal: FloatArray, local: FloatArray) -> None:
    _, rows, columns = rise.shape
    for i in range(rows):
        for j in range(columns):
            above = z[i, j], z[i, j + 1], z[i, j + 2]
            level = z[i + 1, j], z[i + 1, j + 1], z[i + 1, j + 2]
            below = z[i + 2, j], z[i + 2, j + 1], z[i + 2, j + 2]
            rise[0, i, j] = _horn(
                (above[0], level[0], below[0]), (above[1], level[1], below[1]), (above[2], level[2], below[2])
            )
            rise[1, i, j] = _horn(above, level, below)
        down = (i + 0.5) / rows
        ups, row_steps = _on_sides(corners, UP, down), _on_sides(corners, ROW_STEP, down)
        column_steps = _on_sides(corners, COLUMN_STEP, down)
        for j in range(columns):
            across = (j + 0.5) / columns
            up = _unit(_between(ups[0], ups[1], across))
            east = _unit((-up[1], up[0] + 1e-30, 0.0))  # the nudge gives the pole itself an east
            north = _cross(up, east)
            row_step, column_step = (
                _between(row_steps[0], row_steps[1], across),
                _between(column_steps[0], column_steps[1], across),
            )
            tilt = _local_normal(row_step, column_step, east, north, rise[0, i, j], rise[1, i, j])
            local[0, i, j], local[1, i, j], local[2, i, j] = tilt
            normal[0, i, j] = _dot(tilt, (east[0], north[0], up[0]))
            normal[1, i, j] = _dot(tilt, (east[1], north[1], up[1]))
            normal[2, i, j] = _dot(tilt, (east[2], north[2], up[2]))


def facets_of(relief: Relief, block: Block) -> Facets:
    """The plane through each cell. Beside an edge or a void the differences are one-sided."""
    facets = Facets(*(aligned((depth, *block.shape)) for depth in (2, 3, 3)))
    _fit_planes((relief.surface or relief).ringed(block, 1), block.corners, *facets)
    return facets


def plain_slope(heights: FloatArray, spacing: Sequence[float]) -> FloatArray:
    """Horn's [degrees], on a grid of one `spacing` [m]. It is NaN beside an edge or a void.

    Source: Horn (1981).
    """
    ringed = np.pad(heights, 1, constant_values=np.nan)
    down, across = ringed[2:] - ringed[:-2], (ringed[:, 2:] - ringed[:, :-2]).T
    first, second = (
        (own[:, :-2] + 2 * own[:, 1:-1] + own[:, 2:]) / (8 * step)
        for own, step in zip((down, across), spacing, strict=True)
    )
    return np.asarray(np.degrees(np.arctan(np.hypot(first, second.T))))
