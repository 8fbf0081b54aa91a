"""Rasters that are finer than the DEM, summed up cell by cell."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from affine import Affine
from pyproj import CRS

from gisclim.arrays import AnyArray, FloatArray, Window
from gisclim.io.maps import Map
from gisclim.io.rasters import on_grid, open_raster
from gisclim.raster_windows import shape_of
from gisclim.terrain.grid import Grid

_MOST_A_SIDE = 10
_SAMPLES_AT_ONCE = 1_000_000


def _samples_a_side(name: str, label: str, grid: Grid) -> int:
    """Enough for each of the raster's cells in one of the grid's."""
    with open_raster(name, label) as source:
        is_placed = grid.crs and source.crs and (source.crs.is_geographic or source.crs.is_projected)
        if is_placed:
            own = Grid(source.shape, source.transform, CRS(source.crs.to_wkt()))
            ratio = math.prod(grid.spacing) / math.prod(own.spacing)
        else:
            ratio = abs(grid.transform.determinant / source.transform.determinant)
    return min(max(math.ceil(math.sqrt(ratio) - 0.05), 1), _MOST_A_SIDE) if math.isfinite(ratio) else 1


@contextmanager
def summed_up(
    tiles: Sequence[str], label: str, grid: Grid, summary: Callable[[FloatArray], AnyArray], band: int = 1
) -> Iterator[Map]:
    """A map of `summary`, which takes the values at points spread over each cell, shaped (row, column, point).

    Each point has the value of the first tile that has one there, or NaN.
    """
    side = max(_samples_a_side(name, label, grid) for name in tiles)
    a, b, c, d, e, f = grid.transform[:6]
    fine = replace(
        grid,
        shape=(grid.shape[0] * side, grid.shape[1] * side),
        transform=Affine(a / side, b / side, c, d / side, e / side, f),
    )

    def strip(rows: slice, columns: slice) -> AnyArray:
        window = slice(rows.start * side, rows.stop * side), slice(columns.start * side, columns.stop * side)
        values = sources[0][window]
        for source in sources[1:]:
            if (missing := np.isnan(values)).any():
                values[missing] = source[window][missing]
        height, width = shape_of((rows, columns))
        return summary(values.reshape(height, side, width, side).swapaxes(1, 2).reshape(height, width, -1))

    def read(window: Window) -> AnyArray:
        (rows, columns), step = window, max(_SAMPLES_AT_ONCE // (shape_of(window)[1] * side**2), 1)
        tops = range(rows.start, rows.stop, step)
        return np.concatenate([strip(slice(top, min(top + step, rows.stop)), columns) for top in tops])

    with ExitStack() as stack:
        sources = [
            stack.enter_context(on_grid(f"vrt://{name}?bands={band}" if band > 1 else name, label, fine, True))
            for name in tiles
        ]
        yield Map(grid.shape, read)
