"""What a block's cells see of the ground and of the horizon, taken from the viewpoints around each."""

import math
from functools import cached_property

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.compiled import at, higher, inlined, kernel, lower, single
from gisclim.terrain.blocks import Block
from gisclim.terrain.relief import Relief
from gisclim.terrain.sight import QUADRANTS, Sight, Viewpoints
from gisclim.terrain.slope import Facets, Mount
from gisclim.terrain.viewpoints import SPARSE, Density, Lattice

HORIZON_BAND = math.tan(math.radians(6.5))
"""The top of the bright band of sky along the horizon, in Perez et al. (1987)."""
_TRACE = 1e-5
"""A weight for the value that a cell gets where no viewpoint near it sees anything."""


@inlined
def _along_lines(values: FloatArray, viewpoints: IntArray, spacing: int, first: int, lines: FloatArray) -> None:
    """Interpolate `values`, shaped (viewpoint, quadrant), along each row of viewpoints to the cells' columns."""
    columns = lines.shape[2]
    for line in range(len(viewpoints)):
        for left in range(viewpoints.shape[1] - 1):
            start, stop = max(left * spacing - first, 0), min((left + 1) * spacing - first, columns)
            for quadrant in range(QUADRANTS):
                here, there = values[viewpoints[line, left], quadrant], values[viewpoints[line, left + 1], quadrant]
                for j in range(start, stop):
                    across = single(np.int32(first + j - left * spacing)) * single(1 / spacing)
                    lines[line, quadrant, at(j)] = here + across * (there - here)


@inlined
def _faced(lines: FloatArray, above: int, down: float, quadrant: int, j: int, facing: float) -> float:
    """Source: gisclim's own weighting. Its constants are estimates, with no recorded calibration."""
    start, end = single(lines[at(above), at(quadrant), j]), single(lines[at(above + 1), at(quadrant), j])
    return lower(higher(single(1) + single(3) * facing, single(0.05)), single(1)) * (start + down * (end - start))


@inlined
def _preferred(lines: FloatArray, above: int, down: float, j: int, east: float, north: float) -> float:
    """The sum of a cell's quadrants. It faces away from what lies uphill, which viewpoints past a crest see."""
    to_north, to_east = _faced(lines, above, down, 0, j, north), _faced(lines, above, down, 1, j, east)
    return to_north + to_east + _faced(lines, above, down, 2, j, -north) + _faced(lines, above, down, 3, j, -east)


@kernel
def _blend(
    sums: FloatArray,
    weights: FloatArray,
    viewpoints: IntArray,
    spacing: int,
    first: tuple[int, int],
    normal: FloatArray,
    scale: FloatArray,
    bands: IntArray,
    cells: FloatArray,
    room: tuple[FloatArray, FloatArray],
) -> None:
    """As `GroundView.spread`, with `sums` shaped (band, viewpoint, quadrant). The last stands for missing ones."""
    (rows, columns), (lines, factor) = scale.shape, room
    _along_lines(weights, viewpoints, spacing, first[1], lines)
    for i in range(rows):
        above, down = (first[0] + i) // spacing, single((first[0] + i) % spacing / spacing)
        for j in range(columns):
            factor[i, j] = scale[i, j] / _preferred(lines, above, down, j, normal[0, i, j], normal[1, i, j])
    for index, band in enumerate(bands):
        _along_lines(sums[index], viewpoints, spacing, first[1], lines)
        for i in range(rows):
            above, down = (first[0] + i) // spacing, single((first[0] + i) % spacing / spacing)
            for j in range(columns):
                total = _preferred(lines, above, down, j, normal[0, i, j], normal[1, i, j])
                cells[at(band), i, j] += factor[i, j] * total


def open_band(tan_horizon: FloatArray) -> FloatArray:
    """The share of the horizon's band of sky that shows above the terrain.

    Source: the band of Perez et al. (1987). Terrain hides it in proportion, which is gisclim's own assumption.
    """
    return np.clip(1 - tan_horizon / HORIZON_BAND, 0, 1)


class GroundView:
    """For the planes `facets`, which are the ground's own, or those of a sensor on `mount`. Nothing is done unasked."""

    def __init__(
        self, relief: Relief, block: Block, facets: Facets, mount: Mount | None = None, density: Density = SPARSE
    ) -> None:
        self.relief, self.block, self._normal, self._mount = relief, block, facets.local_normal, mount
        self.height, self._density = mount.height if mount else 0.0, density
        self._skylines: dict[bool, tuple[FloatArray, FloatArray]] = {}

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.relief, self.block, self._density)

    @cached_property
    def _eyes(self) -> Viewpoints:
        eyes = self.lattice.viewpoints.part(slice(self.lattice.inner))
        if self._mount is None:
            return eyes
        if self._mount.normal is not None:
            normal = np.array(self._mount.normal, np.float32)[:, None]
            eyes = eyes._replace(normal=np.repeat(normal, self.lattice.inner, axis=1))
        # An eye on the very ground would not see the ground at its feet.
        return eyes._replace(height=eyes.height + np.float32(max(self._mount.height, 0.1)))

    @cached_property
    def sight(self) -> Sight:
        """What the planes would see at the inner viewpoints."""
        return self.lattice.look_from(self._eyes)

    def skylines(self, everywhere: bool) -> tuple[FloatArray, FloatArray]:
        """Of the ground at the viewpoints: the horizon as in `Sight`, and the form factor of all the ground in view.

        Unless `everywhere`, both may be left 0 at the viewpoints that are not in `sight`.
        """
        if everywhere not in self._skylines:
            viewpoints, known = self.lattice.viewpoints, 0 if self._mount else self.lattice.inner
            is_wanted = np.full(len(viewpoints.height), everywhere)
            is_wanted[self.sight.links["viewpoint"]] = True
            rest = known + np.flatnonzero(is_wanted[known:])
            others = self.lattice.look_from(viewpoints.part(rest), with_links=False)
            horizon = np.zeros((len(others.horizon), len(is_wanted)), np.float32)
            of_ground, ones = np.zeros(len(is_wanted), np.float32), np.ones(QUADRANTS, np.float32)
            horizon[:, :known], of_ground[:known] = self.sight.horizon[:, :known], self.sight.of_ground[:known] @ ones
            horizon[:, rest], of_ground[rest] = others.horizon, others.of_ground @ ones
            self._skylines[everywhere] = horizon, of_ground
        return self._skylines[everywhere]

    @cached_property
    def between_viewpoints(self) -> list[Sight]:
        """From the ground at all viewpoints, in order, for light with more bounces to go. A rough look serves."""
        known = [] if self._mount else [self.sight]
        rest = self.lattice.viewpoints.part(slice(self.lattice.inner if known else 0, None))
        return [*known, self.lattice.look_from(rest, roughly=True)]

    def spread(
        self,
        sums: FloatArray,
        weights: FloatArray,
        otherwise: FloatArray,
        scale: FloatArray,
        bands: IntArray,
        cells: FloatArray,
    ) -> None:
        """Add to `bands` of `cells` a weighted mean of what the inner viewpoints see, times `scale`.

        `sums` is shaped (viewpoint, quadrant, band) and `weights` (viewpoint, quadrant).
        `otherwise` has a value for each band.
        """
        padded = np.zeros((1 + len(bands), len(weights) + 1, QUADRANTS), np.float32)
        padded[0, :-1], padded[1:, :-1] = weights, sums.transpose(2, 0, 1)
        padded += (_TRACE * np.append(1, otherwise)).astype(np.float32)[:, None, None]
        spacing = self._density.spacing
        first = int(self.block.rows.start % spacing), int(self.block.columns.start % spacing)
        scale = np.ascontiguousarray(scale, np.float32)
        around = self.lattice.around_cells
        room = np.empty((len(around), QUADRANTS, scale.shape[1]), np.float32), np.empty(scale.shape, np.float32)
        _blend(padded[1:], padded[0], around, spacing, first, self._normal, scale, bands, cells, room)

    def mean_of(self, sums: FloatArray, weights: FloatArray, otherwise: float, scale: FloatArray) -> FloatArray:
        """The same for one band, whose `sums` are shaped as the `weights`."""
        cells = np.zeros((1, *self.block.shape), np.float32)
        self.spread(sums[..., None], weights, np.array([otherwise]), scale, np.zeros(1, int), cells)
        return np.asarray(cells[0])

    @cached_property
    def horizon_view(self) -> FloatArray:
        """The planes' view of the horizon's band: the sine of the slope, less what the terrain hides.

        Source: Perez et al. (1987), and geometry.
        """
        facing = np.maximum(self.lattice.compass.T @ self._eyes.normal[:2], 0) + np.float32(1e-3)
        sums, weights = (
            part.reshape(QUADRANTS, len(facing) // QUADRANTS, -1).sum(axis=1).T
            for part in (facing * open_band(self.sight.horizon), facing)
        )
        return self.mean_of(sums, weights, 1.0, np.sqrt(self._normal[0] ** 2 + self._normal[1] ** 2))
