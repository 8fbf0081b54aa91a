"""Places and boxes in WGS 84."""

import math
import re
from typing import Any, NamedTuple

from gisclim.errors import InputError
from gisclim.settings.kinds.basic import Kind, brief


class LatLon(NamedTuple):
    latitude: float
    longitude: float


def _of_point(value: Any) -> tuple[float, float] | None:
    """The latitude and longitude of a shapely point, or of a GeoDataFrame or GeoSeries that holds one."""
    if hasattr(value, "to_crs") and len(value) == 1:
        value = (value.to_crs(4326) if value.crs else value).geometry.iloc[0]
    is_point = isinstance(kind := getattr(value, "geom_type", None), str) and kind == "Point"
    return (value.y, value.x) if is_point and not value.is_empty else None


class Place(Kind):
    metavar = "LAT,LON"

    def read(self, value: Any, flag: str) -> LatLon:
        try:
            parts = value.split(",") if isinstance(value, str) else _of_point(value) or value
            latitude, longitude = map(float, parts)
        except (TypeError, ValueError):
            latitude = longitude = math.nan
        if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
            raise InputError(
                f"{flag}: {brief(value)} is not a place. Give latitude (-90 to 90) and then longitude, in WGS 84 "
                "degrees, such as 46.83,10.83."
            )
        return LatLon(latitude, longitude - 360 if longitude > 180 else longitude)


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


class Bounds(Kind):
    """West lies east of east in a box across the 180th meridian."""

    metavar = "W,S,E,N"

    def read(self, value: Any, flag: str) -> Box:
        try:
            box = Box(*map(float, re.split(r"[,;\s]+", value.strip("[]() ")) if isinstance(value, str) else value))
        except (TypeError, ValueError):
            box = Box(*[math.nan] * 4)
        if not (-90 <= box.south < box.north <= 90 and abs(box.west) <= 360 and abs(box.east) <= 360):
            raise InputError(
                f"{flag}: {brief(value)} is not a box. Give west, south, east and north in WGS 84 degrees, such as "
                "10.7,46.7,10.9,46.9."
            )
        if box.west == box.east or (box.west > box.east and (box.east - box.west) % 360 > 180):
            raise InputError(
                f"{flag}: the west edge, {box.west:g}, is not west of the east edge, {box.east:g}. Give W,S,E,N."
            )
        return box
