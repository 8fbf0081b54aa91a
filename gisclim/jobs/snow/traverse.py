"""Evenly spaced points along a line across a DEM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Geod

from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.settings.kinds import LatLon
from gisclim.terrain.grid import NOWHERE

MOST_POINTS = 1000


def _corners_in(land: Landscape, path: str) -> FloatArray:
    """Latitude and longitude of a file's line, shaped (corner, 2)."""
    import shapely

    from gisclim.io.vectors.features import LINES, read_features

    parts = shapely.get_parts(read_features(path, "--traverse", LINES, land.grid, land.job.warn).placed(CRS(4326)))
    if len(parts) > 1:
        parts = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    if not len(parts):
        raise InputError(f"--traverse {path} has no line that can be placed on the Earth. Check its CRS.")
    if len(parts) > 1:
        land.job.warn(f"--traverse {path} has {len(parts)} lines that do not join. The longest is used.")
    return np.asarray(shapely.get_coordinates(max(parts, key=Geod(ellps="WGS84").geometry_length))[:, ::-1])


@dataclass(frozen=True)
class Traverse:
    distance: FloatArray
    """[m]"""
    latitude: FloatArray
    longitude: FloatArray
    has_values: BoolArray
    cells: IntArray
    """The flat indices of the points that have values."""

    @classmethod
    def of(cls, land: Landscape, line: str | Sequence[LatLon]) -> "Traverse":
        """Along the shortest ways between the corners of a file's line, or between places."""
        label = f"--traverse {line}" if isinstance(line, str) else "--waypoints"
        latitudes, longitudes = (_corners_in(land, line) if isinstance(line, str) else np.array(line)).T
        ellipsoid = Geod(ellps="WGS84")
        bearings, _, lengths = ellipsoid.inv(longitudes[:-1], latitudes[:-1], longitudes[1:], latitudes[1:])
        starts, cell = np.append(0, np.cumsum(lengths)), min(land.grid.spacing)
        if not starts[-1] >= cell:
            raise InputError(f"{label} is shorter than a cell of the DEM. Give a longer line.")
        distance = np.linspace(0, starts[-1], min(int(starts[-1] / cell) + 1, MOST_POINTS))
        leg = np.searchsorted(starts[1:-1], distance, "right")
        longitude, latitude, _ = ellipsoid.fwd(longitudes[leg], latitudes[leg], bearings[leg], distance - starts[leg])
        cells = land.grid.cells_at(latitude, longitude)
        has_values = cells != NOWHERE
        has_values[has_values] = land.wanted.at(cells[has_values])
        if not has_values.any():
            cure = "Check its CRS." if isinstance(line, str) else "Give each latitude before its longitude."
            middle = "{:.4f},{:.4f}".format(*land.grid.centre)
            raise InputError(
                f"{label} crosses no mapped ground of {land.dem.name}, whose centre is at {middle}. {cure}"
            )
        if not has_values.all():
            land.job.warn(f"{label}: {np.mean(~has_values):.1%} of the line lies outside the mapped ground.")
        return cls(distance, latitude, longitude, has_values, cells[has_values])

    def sample(self, values: Map) -> FloatArray:
        found = np.full(len(self.distance), np.nan)
        found[self.has_values] = values.at(self.cells)
        return found
