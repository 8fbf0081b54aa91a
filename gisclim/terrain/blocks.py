"""Rectangles of cells small enough that a ray keeps one bearing across them.

Source: geometry. The limit on distortion is gisclim's own.
"""

import math
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.raster_windows import Cuts, Key
from gisclim.terrain.grid import COLUMN_STEP, ROW_STEP, UP, Grid

LONGEST_SIDE = 256
SHORTEST_SIDE = 16
GREATEST_DISTORTION = 0.005
"""How far a cell's sides may turn [rad] or stretch from one end of a block to the other."""


@dataclass(frozen=True)
class Block:
    """A rectangle of a grid, with the frames at its four outer corners and in its middle."""

    rows: slice
    columns: slice
    corners: FloatArray
    frame: FloatArray

    @property
    def window(self) -> Window:
        return self.rows, self.columns

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    @property
    def verticals(self) -> FloatArray:
        """The vertical at each corner, shaped (2, 2, 3)."""
        return self.corners[:, :, UP]

    @property
    def cell_areas(self) -> FloatArray:
        """[km2]"""
        sides = self.corners[:, :, ROW_STEP], self.corners[:, :, COLUMN_STEP]
        return self.between_corners(np.linalg.norm(np.cross(*sides), axis=-1)) / 1e6

    def between_corners(self, values: FloatArray) -> FloatArray:
        """Values at the corners, shaped (2, 2, ...), interpolated to every cell."""
        down, across = ((np.arange(count) + 0.5) / count for count in self.shape)
        weights = np.stack([1 - down, down]), np.stack([1 - across, across])
        return np.asarray(np.einsum("ar,bc,ab...->rc...", *weights, values, optimize=True))


def _distortion_per_cell(grid: Grid, rows: int, columns: int) -> float:
    row, column = grid.lattice(9)
    here, there = grid.frames(row, column), grid.frames(row + rows, column + columns)
    return float(np.max(np.linalg.norm(there - here, axis=-1) / np.linalg.norm(here, axis=-1)))


def cuts_of(grid: Grid, longest: int = LONGEST_SIDE) -> Cuts:
    """How the grid is cut into blocks."""

    def side(distortion: float) -> int:
        steps = math.floor(GREATEST_DISTORTION / max(distortion, 1e-12) / SHORTEST_SIDE)
        return min(SHORTEST_SIDE * max(steps, 1), longest)

    return Cuts(grid.shape, (side(_distortion_per_cell(grid, 1, 0)), side(_distortion_per_cell(grid, 0, 1))))


def blocks_in(grid: Grid, cuts: Cuts, window: Window) -> dict[Key, Block]:
    """The blocks that touch a window."""
    down, across = cuts.spans(window)
    rows, columns = cuts.lines(0, down[0], down[-1]), cuts.lines(1, across[0], across[-1])
    corners = grid.frames(rows[:, None], columns)
    middles = grid.frames((rows[1:] + rows[:-1])[:, None] / 2, (columns[1:] + columns[:-1]) / 2)
    return {
        (row, column): Block(*cuts.window((row, column)), corners[i : i + 2, j : j + 2].copy(), middles[i, j])
        for i, row in enumerate(down)
        for j, column in enumerate(across)
    }


def block_of_cell(grid: Grid, row: int, column: int) -> Block:
    """The block that holds just one cell."""
    corners = grid.frames([[row], [row + 1]], [column, column + 1])
    return Block(slice(row, row + 1), slice(column, column + 1), corners, grid.frames(row + 0.5, column + 0.5))
