"""Where a grid's cells lie on the ellipsoid, and how large they are on the ground.

Directions are vectors in Earth-centred axes. Those vary smoothly over any map, so the poles, the
180th meridian, degrees, feet and rotated grids need no cases of their own.

Source: the geometry of the ellipsoid.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.crs import GeographicCRS

from gisclim.arrays import FloatArray, IntArray, Window
from gisclim.constants import WGS84_ECCENTRICITY_SQUARED, WGS84_SEMI_MAJOR_AXIS

NOWHERE = -1
ROW_STEP, COLUMN_STEP, UP = 0, 1, 2
"""The three vectors of a frame: one row on [m], one column on [m], and the unit vertical."""


def vertical(latitude: ArrayLike, longitude: ArrayLike) -> FloatArray:
    """The unit normal of the ellipsoid at a latitude and longitude [degrees], in the last axis."""
    phi, lam = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def place_of(up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Latitude and longitude [degrees] where the vertical is `up`."""
    x, y, z = np.moveaxis(up, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def east_and_north(up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Level unit vectors at one place. At a pole they are those of the Greenwich meridian."""
    longitude = math.atan2(up[1], up[0])
    x, y = -math.sin(longitude), math.cos(longitude)
    return np.array([x, y, 0.0]), np.array([-up[2] * y, up[2] * x, up[0] * y - up[1] * x])


def on_ellipsoid(
    up: FloatArray, semi_major: float = WGS84_SEMI_MAJOR_AXIS, eccentricity_squared: float = WGS84_ECCENTRICITY_SQUARED
) -> FloatArray:
    """Earth-centred positions [m] of the places where the vertical is `up`."""
    radius = semi_major / np.sqrt(1 - eccentricity_squared * up[..., 2:] ** 2)
    return np.asarray(radius * up * [1, 1, 1 - eccentricity_squared])


def other_body(crs: CRS | None) -> tuple[float, float] | None:
    """The semi-major axis [m] and the squared eccentricity of a CRS of Mars, say. None on the Earth."""
    figure = crs.ellipsoid if crs else None
    if figure is None or abs(figure.semi_major_metre / WGS84_SEMI_MAJOR_AXIS - 1) < 0.01:
        return None
    return figure.semi_major_metre, 1 - (figure.semi_minor_metre / figure.semi_major_metre) ** 2


@dataclass(frozen=True)
class Grid:
    """Rows and columns placed on the Earth, or on a plane in metres if there is no CRS.

    Positions count from the outer corner, so the first cell's centre is at (0.5, 0.5).
    """

    shape: tuple[int, int]
    transform: Affine
    crs: CRS | None

    def map_coordinates(self, row: ArrayLike, column: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """x and y in the grid's own CRS."""
        a, b, c, d, e, f = self.transform[:6]
        row, column = np.asarray(row, float), np.asarray(column, float)
        return a * column + b * row + c, d * column + e * row + f

    def wgs84(self, row: ArrayLike, column: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Latitude and longitude [degrees], with any change of datum."""
        longitude, latitude = self._to_wgs84.transform(*self.map_coordinates(row, column))
        return np.asarray(latitude), (np.asarray(longitude) + 180) % 360 - 180

    def position_of(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Fractional row and column of a WGS 84 latitude and longitude [degrees]."""
        x, y = self._to_wgs84.transform(longitude, latitude, direction="INVERSE")
        x, y = self.unwrap(np.asarray(x, float)), np.asarray(y, float)
        a, b, c, d, e, f = (~self.transform)[:6]
        with np.errstate(invalid="ignore"):  # places that the projection cannot show are infinite
            return d * x + e * y + f, a * x + b * y + c

    def cells_at(self, latitude: ArrayLike, longitude: ArrayLike) -> IntArray:
        """The flat indices of the cells that hold WGS 84 places [degrees], and `NOWHERE` for those off the grid."""
        row, column = np.atleast_1d(*self.position_of(latitude, longitude))
        on_grid = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        cells = np.full(len(row), NOWHERE)
        cells[on_grid] = np.ravel_multi_index((row[on_grid].astype(int), column[on_grid].astype(int)), self.shape)
        return cells

    def unwrap(self, x: FloatArray) -> FloatArray:
        """Longitudes moved by whole turns to where the grid is; other x as they are."""
        if self.crs is None or not self.crs.is_geographic:
            return x
        turn = 2 * math.pi / self.crs.axis_info[0].unit_conversion_factor
        middle, _ = self.map_coordinates(self.shape[0] / 2, self.shape[1] / 2)
        return np.asarray(x - turn * np.round((x - middle) / turn))

    def verticals(self, row: ArrayLike, column: ArrayLike) -> FloatArray:
        """Unit verticals, in the last axis. NaN where the CRS does not reach."""
        assert self.crs is not None
        longitude, latitude = self._to_own_datum.transform(*self.map_coordinates(row, column))
        meridian = self.crs.prime_meridian
        offset = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0
        with np.errstate(invalid="ignore"):
            return vertical(latitude, np.asarray(longitude) + offset)

    def frames(self, row: ArrayLike, column: ArrayLike) -> FloatArray:
        """The row step, column step and vertical at each position, shaped (..., 3, 3)."""
        row, column = np.broadcast_arrays(np.asarray(row, float), np.asarray(column, float))
        if self.crs is None:
            a, b, _, d, e, _ = self.transform[:6]
            return np.broadcast_to([[0, b, e], [0, a, d], [1.0, 0, 0]], (*row.shape, 3, 3)).copy()

        def across(rows: float, columns: float) -> FloatArray:
            ahead = on_ellipsoid(self.verticals(row + rows / 2, column + columns / 2), *self._figure)
            return ahead - on_ellipsoid(self.verticals(row - rows / 2, column - columns / 2), *self._figure)

        return np.stack([across(1, 0), across(0, 1), self.verticals(row, column)], axis=-2)

    def part(self, window: Window, stride: int = 1) -> "Grid":
        """The grid of every `stride`th cell of a window, each in the middle of a wider cell."""
        (rows, columns), shift = (range(side.start, side.stop, stride) for side in window), (1 - stride) / 2
        x, y = self.map_coordinates(rows[0] + shift, columns[0] + shift)
        a, b, _, d, e, _ = (stride * term for term in self.transform[:6])
        return Grid((len(rows), len(columns)), Affine(a, b, float(x), d, e, float(y)), self.crs)

    def lattice(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Rows and columns of `count` by `count` points spread evenly over the grid."""
        share = (np.arange(count) + 0.5) / count
        return share[:, None] * self.shape[0] + 0 * share, share * self.shape[1] + 0 * share[:, None]

    @cached_property
    def centre_frame(self) -> FloatArray:
        return self.frames(self.shape[0] / 2, self.shape[1] / 2)

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude of the middle [degrees]."""
        latitude, longitude = place_of(self.centre_frame[UP])
        return float(latitude), float(longitude)

    @property
    def spacing(self) -> tuple[float, float]:
        """Ground distance between rows and between columns, in the middle [m]."""
        between_rows, between_columns, _ = np.linalg.norm(self.centre_frame, axis=-1)
        return float(between_rows), float(between_columns)

    @property
    def most_cells_a_metre(self) -> float:
        """The fastest that a ray passes rows or columns, with a margin for the places between those tried."""
        rates = np.linalg.inv(self.frames(*self.lattice(9)))[..., :2]
        return 1.25 * float(np.linalg.norm(rates, axis=-2).max())

    @property
    def is_on_earth(self) -> bool:
        return self.crs is not None and not self._figure

    @cached_property
    def _figure(self) -> tuple[float, ...]:
        return other_body(self.crs) or ()

    @cached_property
    def _to_wgs84(self) -> Transformer:
        return Transformer.from_crs(self.crs, 4326, always_xy=True)

    @cached_property
    def _to_own_datum(self) -> Transformer:
        # Datum shifts are patched together by region, and a jump between two would pass for a cell's size.
        assert self.crs is not None
        return Transformer.from_crs(self.crs, GeographicCRS(datum=self.crs.datum), always_xy=True)


def places_over(grid: Grid) -> tuple[FloatArray, FloatArray]:
    """Latitudes and longitudes spread over a grid."""
    return place_of(grid.verticals(*grid.lattice(8)))


def grid_rates(frame: FloatArray, direction: FloatArray) -> FloatArray:
    """Rows and columns passed in a metre of level ground towards each `direction`, shaped (..., 2)."""
    level = direction - (direction @ frame[UP])[..., None] * frame[UP]
    level = np.where(np.abs(level).max(axis=-1, keepdims=True) > 1e-12, level, frame[ROW_STEP])
    level /= np.linalg.norm(level, axis=-1, keepdims=True)
    return np.asarray(level @ np.linalg.inv(frame))[..., :2]


def compass_directions(up: FloatArray, azimuth: FloatArray) -> FloatArray:
    """Level unit vectors at azimuths [degrees clockwise from true north]."""
    east, north = east_and_north(up)
    angle = np.radians(azimuth)[..., None]
    return np.asarray(np.sin(angle) * east + np.cos(angle) * north)


@dataclass(frozen=True)
class UtmZone:
    """A zone of UTM, or past its ends the polar stereographic grid that continues it."""

    name: str
    epsg: int

    @classmethod
    def at(cls, latitude: float, longitude: float) -> "UtmZone":
        side, code = ("N", 32600) if latitude >= 0 else ("S", 32700)
        if not -80 <= latitude <= 84:
            return cls(f"UPS {side}", code + 61)
        number = int((longitude + 180) % 360 // 6) + 1
        return cls(f"{number}{side}", code + number)

    def coordinates(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Easting and northing [m]."""
        easting, northing = Transformer.from_crs(4326, self.epsg, always_xy=True).transform(longitude, latitude)
        return np.asarray(easting), np.asarray(northing)
