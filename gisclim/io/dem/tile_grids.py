"""Where each tile of a DEM lies on the grid of them all.

Copernicus and DTED widen their cells towards the poles. Tiles of one width form a belt, and belts are brought on to
the finest one's columns. Nothing else is resampled.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from affine import Affine

from gisclim.arrays import FloatArray, IntArray, Window
from gisclim.errors import InputError
from gisclim.io.dem.header import DemFile
from gisclim.raster_windows import inside, overlap, shape_of, shifted

_OFF_THE_GRID = 0.02
"""[cells] that a tile's corner may miss the first tile's grid by, as rounded headers do."""
_WARP = "gisclim does not resample a DEM. Join the tiles first, with gdalwarp -r bilinear."


@dataclass(frozen=True)
class Belt:
    """Tiles on one grid."""

    tiles: dict[int, Window]
    """By their places among the mosaic's files, each in the belt's rows and columns."""
    window: Window
    """On the mosaic."""
    stretch: float = 1.0
    """The width of a cell, in the mosaic's."""
    left: float = 0.0
    """The mosaic's fractional column at which the belt starts."""

    @cached_property
    def _edges(self) -> IntArray:
        return np.array([[side.start, side.stop] for tile in self.tiles.values() for side in tile]).reshape(-1, 4)

    def tiles_in(self, window: Window) -> list[tuple[int, Window]]:
        (rows, columns), edges, tiles = window, self._edges, list(self.tiles.items())
        near = (edges[:, ::2] < [rows.stop, columns.stop]) & (edges[:, 1::2] > [rows.start, columns.start])
        return [tiles[index] for index in np.flatnonzero(near.all(axis=1))]

    def on_mosaic(self, read: Callable[[Window], FloatArray], window: Window) -> FloatArray:
        """A window of the mosaic, from a reader of the belt's own."""
        if self.stretch == 1:
            return read(inside(window, self.window))
        heights = np.full(shape_of(window), np.nan, np.float32)
        if part := overlap(window, self.window):
            places = (np.arange(part[1].start, part[1].stop) + 0.5 - self.left) / self.stretch - 0.5
            first = math.floor(places[0]) - 1
            own = read((inside(part, self.window)[0], slice(first, math.floor(places[-1]) + 3)))
            heights[inside(part, window)] = _interpolated(own, places - first)
        return heights


def _interpolated(heights: FloatArray, places: FloatArray) -> FloatArray:
    """Linear along the rows. Beside a void or the edge, the last two columns are carried on."""
    nearest = np.floor(places + 0.5).astype(int)
    towards = np.where(places >= nearest, 1, -1)
    own = heights[:, nearest]
    rise = heights[:, nearest + towards] - own
    rise = np.where(np.isnan(rise), own - heights[:, nearest - towards], rise)
    return np.asarray(own + np.nan_to_num(rise) * np.abs(places - nearest).astype(np.float32))


def _corners_on(first: DemFile, other: DemFile) -> FloatArray:
    """The fractional rows and columns, on the first file's grid, of three corners of another."""
    crs = first.crs
    if crs != other.crs and not (crs and other.crs and crs.equals(other.crs, ignore_axis_order=True)):
        names = " and ".join(file.crs.name if file.crs else "none" for file in (first, other))
        raise InputError(f"DEM tiles {first.name} and {other.name} differ in their CRS: {names}. {_WARP}")
    rows, columns = np.array([[0, 0, other.shape[0]], [0, other.shape[1], 0]])
    a, b, c, d, e, f = other.transform[:6]
    x, y = a * columns + b * rows + c, d * columns + e * rows + f
    if crs and crs.is_geographic:  # tiles on both sides of the 180th meridian
        turn = 2 * math.pi / crs.axis_info[0].unit_conversion_factor
        x -= turn * round((c - first.transform.c) / turn - 1e-9)
    a, b, c, d, e, f = (~first.transform)[:6]
    return np.array([d * x + e * y + f, a * x + b * y + c])


def _start_on(first: DemFile, other: DemFile, axes: int = 2) -> IntArray:
    """The row, and with two `axes` the column, of the first file's grid at which another starts."""
    pair = f"DEM tiles {first.name} and {other.name}"
    starts = (_corners_on(first, other) - [[0, 0, other.shape[0]], [0, other.shape[1], 0]])[:axes]
    if np.ptp(starts, axis=1).max() > _OFF_THE_GRID:
        raise InputError(f"{pair} differ in the size or the order of their cells. {_WARP}")
    if np.abs(starts - starts.round()).max() > _OFF_THE_GRID:
        raise InputError(f"{pair} are offset by a part of a cell. {_WARP}")
    return np.asarray(starts[:, 0].round().astype(int))


def _belt_of(files: dict[int, DemFile], finest: DemFile) -> Belt:
    """On the grid of the file `finest`."""
    first = next(iter(files.values()))
    starts = np.array([(0, 0) if file is first else _start_on(first, file) for file in files.values()])
    top, left = starts.min(axis=0).tolist()
    starts -= top, left
    ends = starts + np.array([file.shape for file in files.values()])
    windows = [(slice(r, s), slice(c, d)) for (r, c), (s, d) in zip(starts.tolist(), ends.tolist(), strict=True)]
    (height, width), stretch = ends.max(axis=0).tolist(), 1.0
    if first is not finest:
        stretch = first.transform.a / finest.transform.a
        top += int(_start_on(finest, first, axes=1)[0])
        left = left * stretch + float(_corners_on(finest, first)[1, 0])
    # A column whose middle lies on the belt's western edge would stick out beyond the finer tiles.
    columns = slice(*(math.ceil(edge - 0.5 + shy) for edge, shy in ((left, 0.01), (left + width * stretch, -0.01))))
    return Belt(dict(zip(files, windows, strict=True)), (slice(top, top + height), columns), stretch, left)


def lay_out(files: Sequence[DemFile]) -> tuple[tuple[Belt, ...], tuple[int, int], Affine]:
    """The belts, and the shape and the transform of the grid that holds them."""
    widths: dict[float, dict[int, DemFile]] = {}
    may_widen = all(file.crs and file.crs.is_geographic and file.transform.a > 0 == file.transform.b for file in files)
    for index, file in enumerate(files):
        widths.setdefault(round(file.transform.a / files[0].transform.a, 3) if may_widen else 1, {})[index] = file
    finest = next(iter(widths[min(widths)].values()))
    belts = [_belt_of(widths[width], finest) for width in sorted(widths)]
    top, left = (min(belt.window[axis].start for belt in belts) for axis in (0, 1))
    belts = [replace(belt, window=shifted(belt.window, -top, -left), left=belt.left - left) for belt in belts]
    rows, columns = (max(belt.window[axis].stop for belt in belts) for axis in (0, 1))
    a, b, c, d, e, f = finest.transform[:6]
    return tuple(belts), (rows, columns), Affine(a, b, c + a * left + b * top, d, e, f + d * left + e * top)
