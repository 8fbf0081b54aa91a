"""The heights around some blocks, laid out for the kernels: cell by cell nearby, and coarser far off.

Source: geometry. The coarser levels are gisclim's own scheme.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.compiled import at, higher, kernel, lower, single
from gisclim.constants import EARTH_RADIUS
from gisclim.raster_windows import inside, overlap, shape_of, shifted, whole, widened
from gisclim.terrain.blocks import LONGEST_SIDE, Block
from gisclim.terrain.grid import Grid
from gisclim.terrain.machine import transposed

VOID = -1e9
"""A void is a pit so deep that it, and any height interpolated towards it, shades nothing."""

LOWEST_GROUND = -20_000.0

NEAR_CELLS = 1280
"""The widest halo. It does not follow the memory at hand, so that no result does."""
COARSENING = 4
"""The cells of one level along the side of a cell of the next."""
LEVELS = 3


class Level(NamedTuple):
    """Distant ground, in cells that are `factor` times as wide as the DEM's."""

    heights: FloatArray
    factor: int
    row: float
    column: float
    """Where in `heights` the middle of the first near cell lies."""
    first: int
    last: int
    """The distances, in the DEM's cells, between which this level stands for the ground."""

    def turned(self) -> "Level":
        return self._replace(heights=transposed(self.heights), row=self.column, column=self.row)


_NO_LEVEL = Level(np.empty((0, 0), np.float32), 1, 0.0, 0.0, 0, 0)


@kernel
def _span(heights: FloatArray, top: int, left: int, rows: int, lowest: FloatArray, highest: FloatArray) -> None:
    """Of each column of a block."""
    for i in range(top, top + rows):
        for j in range(len(lowest)):
            height = heights[at(i), at(left + j)]
            lowest[j] = lower(lowest[j], height if height > single(LOWEST_GROUND) else single(-VOID))
            highest[j] = higher(highest[j], height)


def coarsened(heights: FloatArray) -> FloatArray:
    """The next level. A plain mean would lower every ridge, and a plain maximum would raise it.

    A ray meets the highest ground along it, and neighbouring rays average that across it.
    """
    if any(count % COARSENING for count in heights.shape):
        heights = np.pad(heights, [(0, -count % COARSENING) for count in heights.shape], constant_values=np.nan)

    def mean_crest(heights: FloatArray) -> FloatArray:
        # Slices, since numpy is very slow to reduce a short axis.
        crests = reduce(np.fmax, (heights[row::COARSENING] for row in range(COARSENING)))
        known = ~np.isnan(crests)
        total, count = (
            reduce(np.add, (values[:, column::COARSENING] for column in range(COARSENING)))
            for values in (np.where(known, crests, 0), known.view(np.uint8))
        )
        with np.errstate(invalid="ignore"):
            return np.asarray(total / count, np.float32)

    return (mean_crest(heights) + mean_crest(heights.T).T) / 2


def _for_kernels(heights: FloatArray) -> FloatArray:
    heights = np.ascontiguousarray(heights, np.float32)
    return np.fmax(heights, np.float32(VOID), out=heights)


@dataclass(frozen=True)
class Reach:
    """How far around a block the ground can matter, and at which level it is read."""

    shape: tuple[int, int]
    """Of all the ground: the DEM, and any surroundings."""
    lowest: float
    highest: float
    cells: int
    """The longest shadow of the whole relief, under a sun on the horizon."""
    corner: tuple[int, int] = (0, 0)
    """Where in that ground the DEM starts. Blocks are windows of the DEM; `near` and `far` are of the ground."""

    @staticmethod
    def longest_shadow(grid: Grid, height: float) -> int:
        """[cells], of a height [m] under a sun on the horizon."""
        return math.ceil(math.sqrt(2 * EARTH_RADIUS * height) * grid.most_cells_a_metre)

    @classmethod
    def of(cls, grid: Grid, lowest: float, highest: float, extent: Window | None = None) -> "Reach":
        """`extent` is that of the surroundings, in the DEM's rows and columns."""
        shape, corner = (shape_of(extent), (-extent[0].start, -extent[1].start)) if extent else (grid.shape, (0, 0))
        longest = cls.longest_shadow(grid, highest - lowest)
        return cls(shape, lowest, highest, min(longest + LONGEST_SIDE + 4, max(shape) + 4), corner)

    @property
    def halo(self) -> int:
        """The cells around a block that are read one by one. A DEM not much wider than that is read whole."""
        return self.cells if max(self.shape) <= 2 * NEAR_CELLS else min(self.cells, NEAR_CELLS)

    @property
    def levels(self) -> list[tuple[int, int, int]]:
        """Of each coarser level that is needed: its factor, and the first and last distance that it serves."""
        ends = [self.halo, *(NEAR_CELLS * COARSENING**level for level in range(1, LEVELS)), self.cells]
        spans = [(COARSENING ** (level + 1), ends[level], min(ends[level + 1], self.cells)) for level in range(LEVELS)]
        return [span for span in spans if span[1] < span[2]]

    def near(self, window: Window) -> Window:
        return widened(shifted(window, *self.corner), self.halo + 2, self.shape)

    def near_ground(self, window: Window, shape: tuple[int, int], read: Callable[[Window], FloatArray]) -> FloatArray:
        """The heights in `near(window)` of a DEM of `shape`, and NaN beyond it."""
        near = shifted(self.near(window), -self.corner[0], -self.corner[1])
        part = overlap(near, whole(shape))
        assert part is not None
        if part == near:
            return read(near)
        heights = np.full(shape_of(near), np.nan, np.float32)
        heights[inside(part, near)] = read(part)
        return heights

    def far(self, window: Window) -> list[Window]:
        """The window that each level is needed in, in its own cells."""
        found = []
        for factor, _, last in self.levels:
            rows, columns = (
                slice(side.start // factor, -(-side.stop // factor))
                for side in widened(shifted(window, *self.corner), last + LONGEST_SIDE + 3 * factor, self.shape)
            )
            found.append((rows, columns))
        return found

    def bytes_for(self, side: int) -> int:
        """The most that the relief of a square takes, with its turned copy."""
        start = [max(count - side, 0) // 2 - first for count, first in zip(self.shape, self.corner, strict=True)]
        middle = slice(start[0], start[0] + side), slice(start[1], start[1] + side)
        return 8 * sum(math.prod(shape_of(window)) for window in (self.near(middle), *self.far(middle)))

    def relief(
        self, window: Window, near: FloatArray, far: Sequence[FloatArray], surface: "Relief | None" = None
    ) -> "Relief":
        """For the blocks in a window, from the heights in `near(window)` and `far(window)`, which it takes over."""
        extent, levels = self.near(window), [_NO_LEVEL] * LEVELS
        for index, ((factor, first, last), part) in enumerate(zip(self.levels, self.far(window), strict=True)):
            row, column = ((extent[axis].start - (factor - 1) / 2) / factor - part[axis].start for axis in (0, 1))
            levels[index] = Level(_for_kernels(far[index]), factor, row, column, first, last)
        extent = shifted(extent, -self.corner[0], -self.corner[1])
        return Relief(
            _for_kernels(near), extent, self.lowest, self.highest, self.halo, max(self.shape), tuple(levels), surface
        )


@dataclass(frozen=True)
class Relief:
    """Heights [m] in single precision, with `VOID` where there are none."""

    heights: FloatArray
    window: Window
    """The part of the grid that `heights` holds."""
    lowest: float
    highest: float
    """Of all the ground."""
    halo: int
    """The cells around each block that `heights` holds, whichever the tile."""
    extent: int
    """The longer side of all the ground [cells]."""
    distant: tuple[Level, ...] = (_NO_LEVEL,) * LEVELS
    """The kernels take a fixed number. One that is not needed serves from 0 to 0."""
    surface: "Relief | None" = None
    """The DEM's own heights, where `heights` also holds surroundings, which only cast shade."""
    _turned: list["Relief"] = field(default_factory=list)
    _turning: threading.Lock = field(default_factory=threading.Lock)

    @classmethod
    def of(cls, elevation: FloatArray, window: Window) -> "Relief":
        """With no ground but that of a window, whose voids are NaN."""
        heights = _for_kernels(elevation.copy())
        return cls(
            heights, window, float(np.fmin.reduce(elevation, None)), float(heights.max()), *[max(heights.shape)] * 2
        )

    @property
    def turned(self) -> "Relief":
        """For rays that run along rows, which are then swept like those that run along columns."""
        with self._turning:
            if not self._turned:
                heights, distant = transposed(self.heights), [level.turned() for level in self.distant]
                self._turned.append(
                    replace(self, heights=heights, window=self.window[::-1], distant=tuple(distant), _turned=[])
                )
        return self._turned[0]

    def origin_of(self, block: Block) -> tuple[int, int]:
        """Where the block starts in `heights`."""
        rows, columns = inside(block.window, self.window)
        return rows.start, columns.start

    def within_halo(self, block: Block) -> Window:
        """The part of `heights` that a block's results may depend on."""
        return widened(inside(block.window, self.window), self.halo, shape_of(self.window))

    def under(self, block: Block) -> FloatArray:
        return self.heights[inside(block.window, self.window)]

    def ringed(self, block: Block, width: int) -> FloatArray:
        """A copy of the block's heights with so many cells around it."""
        (top, left), (rows, columns) = self.origin_of(block), block.shape
        ringed = np.full((rows + 2 * width, columns + 2 * width), VOID, np.float32)
        known = self.heights[max(top - width, 0) : top + rows + width, max(left - width, 0) : left + columns + width]
        ringed[max(width - top, 0) :, max(width - left, 0) :][: known.shape[0], : known.shape[1]] = known
        return ringed

    def span(self, block: Block) -> tuple[float, float]:
        """The block's lowest and highest ground [m]."""
        (top, left), (rows, columns) = self.origin_of(block), block.shape
        lowest, highest = np.full(columns, -VOID, np.float32), np.full(columns, VOID, np.float32)
        _span(self.heights, top, left, rows, lowest, highest)
        return float(lowest.min()), float(highest.max())
