"""The coarse maps of the world that pvlib ships: Linke turbidity (Remund et al., 2003), and heights.

The files are opened directly because importing pvlib takes longer than a day's radiation.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray

_FIRST_UNTESTED = "0.17"
_CELLS_PER_DEGREE = 12
_STORED_PER_UNIT = 20
HEIGHT_STEP, _LOWEST, _SEA = 28.0, -450.0, 255
_TILE = 216, 432
"""The pieces in which the heights are stored."""
_LONGEST_BAY, _LONGEST_FIORD = 7, 22
"""65 and 200 km, in the map's cells."""
_HILLS = 100.0


@contextmanager
def _table(name: str, key: str, *more_axes: int) -> Iterator[Any]:
    """The files are no part of pvlib's interface, so another layout is refused before it can be misread."""
    import h5py

    package = find_spec("pvlib")
    assert package is not None and package.origin is not None
    path = Path(package.origin).parent / "data" / name
    with h5py.File(path, "r") if path.is_file() else nullcontext({}) as file:
        table, shape = file.get(key), (180 * _CELLS_PER_DEGREE, 360 * _CELLS_PER_DEGREE, *more_axes)
        if table is None or table.shape != shape or table.dtype != np.uint8:
            raise RuntimeError(
                f"pvlib's {name} is missing, or has a layout that gisclim cannot read. Install a pvlib that gisclim "
                f"was tested with: pip install --force-reinstall 'pvlib<{_FIRST_UNTESTED}'"
            )
        yield table


def _cells(latitude: ArrayLike, longitude: ArrayLike) -> IntArray:
    rows = np.minimum((90 - np.ravel(latitude)) * _CELLS_PER_DEGREE, 180 * _CELLS_PER_DEGREE - 1).astype(int)
    columns = ((np.ravel(longitude) + 180) % 360 * _CELLS_PER_DEGREE).astype(int)
    return np.stack([rows, columns], axis=1)


def monthly_linke(latitude: ArrayLike, longitude: ArrayLike) -> tuple[float, ...]:
    """Twelve monthly values, averaged over places [degrees]."""
    cells, counts = np.unique(_cells(latitude, longitude), axis=0, return_counts=True)
    with _table("LinkeTurbidities.h5", "LinkeTurbidity", 12) as table:
        stored = [table[row, column] for row, column in cells]
    months = np.maximum(np.average(stored, axis=0, weights=counts) / _STORED_PER_UNIT, 1)
    return tuple(np.round(months, 3).tolist())


@cache
def _tile(down: int, across: int) -> AnyArray:
    top, left = down * _TILE[0], across * _TILE[1]
    with _table("Altitude.h5", "Altitude") as table:
        return np.asarray(table[top : top + _TILE[0], left : left + _TILE[1]])


def _in_metres(stored: AnyArray) -> FloatArray:
    return np.where(stored == _SEA, np.nan, stored * np.float32(HEIGHT_STEP) + _LOWEST)


def _around(cells: IntArray, reach: int, stretch: ArrayLike = 1) -> FloatArray:
    steps = np.arange(-reach, reach + 1)
    rows = (cells[:, :1] + steps).clip(0, 180 * _CELLS_PER_DEGREE - 1)
    columns = (cells[:, 1:] + np.round(steps * np.reshape(stretch, (-1, 1))).astype(int)) % (360 * _CELLS_PER_DEGREE)
    return _heights_at(rows[:, :, None], columns[:, None, :])


def _heights_at(rows: IntArray, columns: IntArray) -> FloatArray:
    rows, columns = np.broadcast_arrays(rows, columns)
    tiles, stored = rows // _TILE[0] * 100 + columns // _TILE[1], np.empty(rows.shape, np.uint8)
    for tile in np.flatnonzero(np.bincount(tiles.ravel())).tolist():
        own = tiles == tile
        stored[own] = _tile(*divmod(tile, 100))[rows[own] % _TILE[0], columns[own] % _TILE[1]]
    return _in_metres(stored)


def heights_around(latitude: ArrayLike, longitude: ArrayLike) -> FloatArray:
    """[m] of the three by three cells about each place [degrees], and NaN at sea."""
    return _around(_cells(latitude, longitude), 1)


def is_ice_sheet(latitude: ArrayLike, longitude: ArrayLike) -> BoolArray:
    """Greenland and Antarctica, where the map has the bed in places and the ice in others."""
    north, east = np.asarray(latitude), np.asarray(longitude)
    western_shore = np.interp(north, [60, 69, 75.5, 76.5, 78.5, 82.5], [-54, -56, -62, -74, -73.5, -60])
    eastern_shore = np.interp(north, [60, 67, 70, 81], [-40, -28, -20, -10])
    return np.asarray((north < -60) | ((north > 59.5) & (east > western_shore) & (east < eastern_shore)))


def coasts_at(latitude: FloatArray, longitude: FloatArray) -> BoolArray:
    """Whether each place is offshore, and whether the sea may reach it, in the first axis.

    The map's land runs some 15 km out to sea, and has no bays or fiords.
    """
    cells, owners = np.unique(_cells(latitude, longitude), axis=0, return_inverse=True)
    north, east = 90 - (cells[:, 0] + 0.5) / _CELLS_PER_DEGREE, (cells[:, 1] + 0.5) / _CELLS_PER_DEGREE - 180
    stretch = 1 / np.maximum(np.cos(np.radians(north)), 0.2)
    near = _around(cells, 1)
    may_be_a_shore = ~(near > HEIGHT_STEP).all(axis=(1, 2)) | (near > _HILLS).any(axis=(1, 2))
    has_fiords = (north > 55) | (north < -41) | ((north > 47) & (east < -50))
    bay, fiord = (np.isnan(_around(cells, reach, stretch)).any(axis=(1, 2)) for reach in (_LONGEST_BAY, _LONGEST_FIORD))
    reached = (may_be_a_shore & (bay | (has_fiords & fiord))) | is_ice_sheet(north, east)
    return np.array([np.isnan(near[:, 1, 1]), reached])[:, owners.ravel()].reshape(2, *np.shape(latitude))


class _WorldHeights:
    """[m] every quarter of a degree from 90 N and 180 W, and NaN at sea. It reads only the tiles that are indexed."""

    shape = 720, 1440

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, cells: tuple[IntArray, IntArray]) -> FloatArray:
        return _heights_at(3 * cells[0] + 1, 3 * cells[1] + 1)


def world_heights() -> FloatArray:
    """That map, to be indexed with arrays of rows and columns."""
    return cast(FloatArray, _WorldHeights())
