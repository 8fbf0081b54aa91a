"""DEM files side by side on one grid, read a window at a time as clean heights in metres."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from affine import Affine
from rasterio.errors import RasterioError

from gisclim.arrays import AnyArray, BoolArray, FloatArray, Window
from gisclim.io.dem.header import DemFile, refuse_too_large
from gisclim.io.dem.tile_grids import Belt, lay_out
from gisclim.io.maps import Map
from gisclim.io.rasters import failure, open_raster, read_window
from gisclim.raster_windows import CHUNK, Cuts, inside, overlap, shape_of
from gisclim.words import counted

LOWEST_POSSIBLE, HIGHEST_POSSIBLE = -9_000.0, 9_000.0
"""[m] The floor leaves room for a sea bed, but not for -9999."""
USUAL_VOIDS = (-9999, -32768, -32767, 32767, 65535, -99999, -999999)
_CELLS_A_READ, _MOST_OPEN = 1 << 20, 32


class Witness(Protocol):
    def of_file(self, index: int, stored: AnyArray, heights: FloatArray, impossible: BoolArray) -> None:
        """Sees a file's window before its impossible heights become voids."""

    def of_overlap(self, index: int, differences: FloatArray) -> None: ...

    def of_mosaic(self, window: Window, heights: FloatArray) -> None: ...


@dataclass(frozen=True)
class Mosaic:
    """Where files overlap, the first that has a height gives it."""

    files: tuple[DemFile, ...]
    belts: tuple[Belt, ...]
    shape: tuple[int, int]
    transform: Affine
    void_marks: tuple[float, ...] = ()
    """Heights [m] that ground could have, but that the survey found to mark voids."""

    @classmethod
    def of(cls, files: Sequence[DemFile]) -> "Mosaic":
        mosaic = cls(tuple(files), *lay_out(files))
        refuse_too_large(mosaic.shape, mosaic.name)
        return mosaic

    @property
    def name(self) -> str:
        others = len(self.files) - 1
        return self.files[0].name + (f" and {counted(others, 'more tile')}" if others else "")

    @property
    def notes(self) -> list[str]:
        if len(self.belts) == 1:
            return []
        widths = sorted(abs(self.transform.a) * belt.stretch * 3600 for belt in self.belts)
        return [
            f"The tiles' cells are {' and '.join(f'{width:.3g}' for width in widths)} seconds of arc wide. "
            f"Results are on the finest grid, and the wider tiles are interpolated linearly along their rows."
        ]

    def with_void_mark(self, height: float) -> "Mosaic":
        return replace(self, void_marks=(*self.void_marks, height))

    @cached_property
    def reading_cuts(self) -> Cuts:
        """Pieces that suit the way in which the files are stored: a strip is read once, and not for each tile."""
        (height, width), columns = self.files[0].block_shape, self.files[0].shape[1]
        if width < columns:
            return Cuts(self.shape, (2 * CHUNK, 2 * CHUNK))
        width = CHUNK * math.ceil(columns / CHUNK)
        return Cuts(self.shape, (min(max(_CELLS_A_READ // width, min(height, 16)), CHUNK), width))

    @property
    def cuts(self) -> Cuts:
        return Cuts(self.shape, (min(self.reading_cuts.sides[0], CHUNK), CHUNK))

    @contextmanager
    def opened(self, witness: Witness | None = None) -> Iterator[Map]:
        """The heights [m] in the files' own order, with NaN in voids. For one thread."""
        datasets: dict[int, Any] = {}

        def read_belt(belt: Belt, window: Window) -> FloatArray:
            heights = np.full(shape_of(window), np.nan, np.float32)
            for order, (index, place) in enumerate(belt.tiles_in(window)):
                if index not in datasets:
                    if len(datasets) == _MOST_OPEN:
                        stack.close()
                        datasets.clear()
                    datasets[index] = stack.enter_context(open_raster(self.files[index].path, "DEM"))
                part = overlap(window, place)
                assert part is not None
                own = self._heights(index, datasets[index], inside(part, place), witness)
                target = heights[inside(part, window)]
                if order and witness:
                    witness.of_overlap(index, own - target)
                np.copyto(target, own, where=np.isnan(target) if order else True)
            return heights

        def read(window: Window) -> FloatArray:
            heights, *others = (belt.on_mosaic(partial(read_belt, belt), window) for belt in self.belts)
            for other in others:
                np.copyto(heights, other, where=np.isnan(heights))
            if witness:
                witness.of_mosaic(window, heights)
            return heights

        with ExitStack() as stack:
            yield Map(self.shape, read)

    def _heights(self, index: int, dataset: Any, window: Window, witness: Witness | None) -> FloatArray:
        file = self.files[index]
        try:
            stored = read_window(dataset, window)
            has_ground = np.isfinite(stored)
            if file.has_mask:
                has_ground &= read_window(dataset, window, mask=True) > 0
            if file.alpha_band:
                has_ground &= read_window(dataset, window, band=file.alpha_band) > 0
        except RasterioError as error:
            raise failure(file.name, "DEM", error) from None
        with np.errstate(over="ignore", invalid="ignore"):
            for void in file.voids:
                has_ground &= stored != void
            heights = stored.astype(np.float32)
            heights *= file.scale
            heights += file.offset
        heights[~has_ground] = np.nan
        impossible = (heights < LOWEST_POSSIBLE) | (heights > HIGHEST_POSSIBLE)
        if file.scale != 1 or file.offset:
            impossible |= np.isin(stored, USUAL_VOIDS) & (np.abs(heights) > 2_000)
        for mark in self.void_marks:
            impossible |= heights == np.float32(mark)
        if witness:
            witness.of_file(index, stored, heights, impossible)
        heights[impossible] = np.nan
        return heights
