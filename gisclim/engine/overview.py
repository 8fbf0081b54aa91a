"""A landscape in memory, for statistics and figures: all its cells if they fit, or else an even sample."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray, Window
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.raster_windows import shape_of, whole, widened
from gisclim.terrain.blocks import blocks_in, cuts_of

if TYPE_CHECKING:
    from gisclim.figures.maps import BaseMap
    from gisclim.io.vectors.zones import ZoneGrid, Zones

_LEAST_CELLS = 500_000
"""These are part of a command's least memory."""
_BYTES_A_CELL = 150
_MARGIN = 25
"""The part of an area's side that maps show around it."""


class Overview:
    def __init__(self, land: Landscape) -> None:
        self.land, most = land, _LEAST_CELLS + land.tiles.spare // _BYTES_A_CELL
        self.window = whole(land.grid.shape)
        if math.prod(land.grid.shape) > most:
            self.window = widened(land.bounds, 2 + max(shape_of(land.bounds)) // _MARGIN, land.grid.shape)
        self.stride = math.ceil(math.sqrt(math.prod(shape_of(self.window)) / most))
        self.grid = land.grid.part(self.window, self.stride)
        self.elevation: FloatArray = self.of(land.elevation)
        self.wanted: BoolArray = self.of(land.wanted)
        if self.stride > 1:
            land.job.assume(
                f"To stay within --memory {land.job.settings.memory}, glaciers, sites and figures use only one cell "
                f"in {self.stride} along rows and columns. The rasters have every cell."
            )
            if not self.wanted.any():
                raise InputError(
                    "--memory allows only a sample of the cells, and that sample misses all the selected ground. Give "
                    "more --memory."
                )
        self.bytes_to_study = _BYTES_A_CELL // 2 * self.wanted.size
        """The half of its memory that the glaciers and sites take for a while. Later tiles cannot have the other."""
        land.tiles.spare = max(land.tiles.spare - self.bytes_to_study, 0)

    def of(self, values: Map) -> AnyArray:
        return values.thinned(self.window, self.stride)

    def as_map(self, values: AnyArray, further: int = 1) -> Map:
        """An array of every `further`th of these cells. Each of the DEM's cells takes the nearest value."""
        stride = self.stride * further

        def read(window: Window) -> AnyArray:
            rows, columns = (
                ((np.arange(side.start, side.stop) - own.start + stride // 2) // stride).clip(0, count - 1)
                for side, own, count in zip(window, self.window, values.shape, strict=True)
            )
            return np.asarray(values[rows[0] : rows[-1] + 1, columns][rows - rows[0]])

        return Map(self.land.grid.shape, read)

    def zones(self, zones: "Zones") -> "ZoneGrid":
        return zones.thinned(self.window, self.stride)

    def in_dem(self, cells: IntArray) -> IntArray:
        """The DEM's flat indices of some of the overview's."""
        row, column = np.unravel_index(cells, self.grid.shape)
        place = self.window[0].start + self.stride * row, self.window[1].start + self.stride * column
        return np.asarray(np.ravel_multi_index(place, self.land.grid.shape))

    @cached_property
    def cell_area(self) -> FloatArray:
        """[km2] that each cell stands for, 0 where it is not wanted."""
        area = np.zeros(self.grid.shape, np.float32)
        for block in blocks_in(self.grid, cuts_of(self.grid), whole(self.grid.shape)).values():
            area[block.window] = block.cell_areas
        return area * self.wanted

    def base_map(self, also: Iterable[tuple[int, int]] = ()) -> "BaseMap":
        """Around the area, and around some other cells."""
        from gisclim.figures.maps import BaseMap

        shown = self.wanted.copy()
        for cell in also:
            shown[cell] = True
        return BaseMap.around(shown, self.elevation, self.grid, self.land.dem.synthetic)
