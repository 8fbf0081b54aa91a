"""Which ground sees which around a block: the samples from which reflected light is found.

Viewpoints stand on a lattice: every few cells in and near the block, and ever more thinly farther off. Each looks
along a few rays, and links every stretch of ground that it sees to the viewpoint which stands for that ground, with
the stretch's form factor. The cells take what the four viewpoints around them see.

Source: geometry. The lattice and its densities are gisclim's own scheme.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.compiled import kernel, single
from gisclim.constants import EARTH_RADIUS
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import UP, compass_directions, grid_rates
from gisclim.terrain.rays import CROSSING, list_crossings
from gisclim.terrain.relief import LOWEST_GROUND, VOID, Relief
from gisclim.terrain.sight import (
    LINK,
    QUADRANTS,
    RINGS,
    Bounds,
    Sight,
    Terrain,
    Viewpoints,
    ViewpointTable,
    bearings_of,
    is_within,
    look_around,
)

_UNKNOWN_RELIEF = 0.5
"""Ground beyond the edge may stand so much of the known relief above the known summit."""
_THINNING, _MOST_CROSSINGS = 1.04, 320


class Density(NamedTuple):
    spacing: int
    """[cells] between the nearest viewpoints, a power of 2. A ray takes as many crossings a step, then closes in."""
    ring_width: int
    """A ring stands for the ground up to so many of its spacings away."""
    azimuths: int = 12

    @classmethod
    def of(cls, cells: int, is_bright: bool) -> "Density":
        """For a DEM of so many cells. Bright ground needs the most viewpoints, and a small DEM can afford more."""
        if is_bright:
            return cls(2, 16, 24)
        return cls(2, 8) if cells <= 40_000 else cls(4, 8) if cells <= 160_000 else SPARSE

    @property
    def bytes_a_cell(self) -> int:
        """That a block's viewpoints take, with their links and their light, beyond the sparse ones of every work."""
        return 0 if self == SPARSE else 300 * self.azimuths // self.spacing**2

    @property
    def farthest(self) -> int:
        """No viewpoint is more spacings than this from its block."""
        return (self.ring_width + 2) << (RINGS - 1)


SPARSE = Density(8, 4)


@lru_cache(16)
def _places(first: tuple[int, int], last: tuple[int, int], ring_width: int) -> tuple[IntArray, tuple[int, ...]]:
    """The viewpoints' rows and columns in a table, and its shape. The first are those from `first` to `last`."""
    low, high = np.array(first), np.array(last)
    chosen = np.zeros(high + ((ring_width + 1) << (RINGS - 1)) + 1, bool)
    for side in 1 << np.arange(RINGS):
        start, stop = (low // side - ring_width) * side, high + (ring_width + 1) * side
        chosen[start[0] : stop[0] : side, start[1] : stop[1] : side] = True
    among_cells = np.zeros_like(chosen)
    among_cells[first[0] : last[0] + 1, first[1] : last[1] + 1] = True
    order = np.concatenate([np.flatnonzero(among_cells), np.flatnonzero(chosen & ~among_cells)])
    return np.array(np.divmod(order, chosen.shape[1])), chosen.shape


@kernel
def _rises_at(heights: FloatArray, bounds: Bounds, cell: IntArray, found: FloatArray) -> None:
    """Set `found` to each cell's height, and to the height gained in a row and in a column there."""
    for viewpoint in range(cell.shape[1]):
        row, column = cell[0, viewpoint], cell[1, viewpoint]
        here = heights[row, column] if is_within((row, column, row, column, 0.0), bounds) else single(VOID)
        found[0, viewpoint] = here
        for axis in range(2 if here > LOWEST_GROUND else 0):
            rise, cells = single(0), 0
            for side in (-1, 1):
                i, j = row + side * (1 - axis), column + side * axis
                if is_within((i, j, i, j, 0.0), bounds) and heights[i, j] > LOWEST_GROUND:
                    rise, cells = rise + single(side) * (heights[i, j] - here), cells + 1
            found[1 + axis, viewpoint] = rise / max(cells, 1)


class Lattice:
    """The viewpoints for one block. They depend on the block and the ground alone, and on no tile."""

    def __init__(self, relief: Relief, block: Block, density: Density) -> None:
        spacing, ring_width, azimuths = density
        self._summit: Any = np.float32(relief.highest)
        rows, columns = relief.within_halo(block)
        bounds = int(rows.start), int(rows.stop), int(columns.start), int(columns.stop)
        ceiling: Any = np.float32(relief.highest + _UNKNOWN_RELIEF * (relief.highest - relief.lowest))
        self._ground = Terrain(relief.heights, relief.distant, bounds, ceiling, spacing)
        bearings = bearings_of(azimuths)
        self.compass = np.array([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))], np.float32)
        """The rays' parts to the east and to the north."""
        rates = grid_rates(block.frame, compass_directions(block.frame[UP], np.array([90.0, 0.0])))
        self._rays, self._counts = _rays_over(relief, self.compass.T @ rates)

        first = np.array([side.start for side in block.window]) // spacing
        last = (np.array([side.stop for side in block.window]) - 1) // spacing + 1
        widest = 1 << (RINGS - 1)
        origin = (first // widest - ring_width - 1) * widest
        corner = origin * spacing - [side.start for side in relief.window]
        place, shape = _places(tuple(first - origin), tuple(last - origin), ring_width)
        found = np.empty((3, place.shape[1]), np.float32)
        _rises_at(relief.heights, bounds, np.ascontiguousarray(corner[:, None] + place * spacing), found)
        is_ground = found[0] > LOWEST_GROUND
        place, (height, *rises) = place.compress(is_ground, axis=1), found.compress(is_ground, axis=1)
        normal = np.vstack([-rates @ rises, np.ones_like(height)])
        normal = (normal / np.linalg.norm(normal, axis=0)).astype(np.float32)
        self.viewpoints = Viewpoints(np.ascontiguousarray(corner[:, None] + place * spacing), height, normal)
        self.on_grid = (origin[:, None] + place) * spacing
        """Each viewpoint's row and column in the DEM."""
        table = np.full(shape, -1, np.int32)
        table[*place] = np.arange(place.shape[1])
        self._table = ViewpointTable(
            table, (int(corner[0]), int(corner[1])), spacing.bit_length() - 1, ring_width, normal
        )
        (top, left), (bottom, right) = first - origin, last - origin + 1
        self.around_cells = table[top:bottom, left:right].copy()
        """The viewpoints between which the block's cells lie, and -1 where there is no ground."""
        self.inner = int(self.around_cells.max()) + 1
        """How many those are. They come first."""

    def look_from(self, eyes: Viewpoints, with_links: bool = True, roughly: bool = False) -> Sight:
        """From viewpoints, or from sensors above them. Without links, only `horizon` and `of_ground` are sound."""
        ground = self._ground if with_links else self._ground._replace(ceiling=self._summit)
        ground = ground._replace(stride=SPARSE.spacing) if roughly else ground
        count, steps = len(eyes.height), int((self._counts // ground.stride + 1).sum())
        horizon, edge = np.empty((2, len(self._rays), count), np.float32)
        of_ground, of_unknown = np.zeros((2, count, QUADRANTS), np.float32)
        sight = Sight(horizon, edge, of_ground, of_unknown, np.empty(count * steps if with_links else 0, LINK))
        linked = look_around(ground, self._rays, self._counts, self.compass, self._table, eyes, sight)
        return sight._replace(links=sight.links[:linked])


def _rays_over(relief: Relief, rates: FloatArray) -> tuple[AnyArray, IntArray]:
    """Each azimuth's crossings, and how many it has. A ray runs past the ground's end, to find it."""
    rays, counts = np.zeros((len(rates), _MOST_CROSSINGS), CROSSING), np.zeros(len(rates), int)
    reach = math.sqrt(2 * EARTH_RADIUS * (relief.highest - relief.lowest + 1))
    for azimuth, (row_rate, column_rate) in enumerate(rates.tolist()):
        cell = 1 / max(abs(row_rate), abs(column_rate))
        far = max(min(reach, 2 * relief.extent * cell), 32 * cell)
        counts[azimuth] = list_crossings(row_rate, column_rate, far, _THINNING, rays[azimuth])
    return rays, counts
