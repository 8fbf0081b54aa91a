"""What a table's columns say of its station: its place, and the heights of its sensors."""

from collections.abc import Mapping

import numpy as np

from gisclim.errors import InputError
from gisclim.io.tables import Table, columns_named, lengths_named, metres_in
from gisclim.io.weather.columns import Column
from gisclim.io.weather.quantities import EXTREMES
from gisclim.io.weather.sheets.netcdf import kilometres
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.settings.kinds import LatLon

_SITE_COLUMNS = {
    "latitude": (("latitude", "lat", "gpslat"), 90),
    "longitude": (("longitude", "lon", "gpslon"), 360),
    "elevation": (("elevation", "altitude", "alti", "gpsalt"), 9000),
}
_MEASURED_AT = {"wind_height": ("wind", "wind_u"), "air_height": ("air_temperature", *EXTREMES)}
_LOWEST, _HIGHEST = 0.5, 200.0
"""[m], of a sensor."""
_ONE_PLACE = 10.0
"""[km] A station is moved by less."""


def _columns_of(sheet: Sheet, key: str) -> list[int]:
    own = dict(zip(_SITE_COLUMNS, sheet.provider.place, strict=False))
    named = lengths_named if key == "elevation" else columns_named
    return named(sheet.headings, [own[key]] if key in own else _SITE_COLUMNS[key][0])


def _metres(sheet: Sheet, column: int) -> float | None:
    """The usual value of a length, in whatever unit its heading names."""
    value = sheet.usual_value(column)
    return value and value * metres_in(f"{sheet.headings[column]} ({sheet.units.get(column, '')})")


def site_in_columns(sheet: Sheet) -> dict[str, float]:
    site = {}
    for key, (_, limit) in _SITE_COLUMNS.items():
        for column in _columns_of(sheet, key)[:1]:
            value = _metres(sheet, column) if key == "elevation" else sheet.usual_value(column)
            if value is not None and abs(value) <= limit:
                site[key] = value - 360 if key == "longitude" and value > 180 else value
    return site if {"latitude", "longitude"} <= site.keys() else {}  # alone, an elevation may be the sun's


def one_station(sheet: Sheet, near: LatLon | None, notes: list[str]) -> Sheet:
    """Of a table of several places, the rows of the nearest."""
    columns = [_columns_of(sheet, key) for key in ("latitude", "longitude")]
    if sheet.provider.moves or not (all(columns) and isinstance(sheet.body, Table) and site_in_columns(sheet)):
        return sheet
    north, east = (sheet.numbers(found[0], "the place") for found in columns)
    if len(np.unique(north)) > max(len(north) / 10, 20):  # a receiver's fixes
        return sheet
    if near is None:
        first = np.flatnonzero(~np.isnan(north + east))[:1]
        apart = max((np.nanmax(kilometres(north, east, LatLon(north[row], east[row]))) for row in first), default=0)
        if apart > _ONE_PLACE:
            raise InputError(
                f"{sheet.path} contains places {apart:.0f} km apart. Give --at, and the nearest place is used."
            )
        return sheet
    distance = kilometres(north, east, near)
    rows = np.flatnonzero(distance < np.nanmin(distance) + 0.001)
    if np.nanmax(distance) - np.nanmin(distance) < 1 or len(rows) < 3:
        return sheet
    notes.append(f"{sheet.path} contains several places. The nearest is used, {np.nanmin(distance):.1f} km away.")
    return sheet.only(rows)


def _height_in_column(sheet: Sheet, column: int, warnings: list[str]) -> float | None:
    heading, height = sheet.headings[column], _metres(sheet, column)
    if not sheet.provider.name and any(sheet.texts(column)) and not (height and _LOWEST <= height <= _HIGHEST):
        warnings.append(
            f"{sheet.path}: column {heading} is not used, because it is not a height of {_LOWEST:g} to {_HIGHEST:g} m."
        )
    return height


def sensor_heights(sheet: Sheet, columns: Mapping[str, Column], warnings: list[str]) -> dict[str, float]:
    """A column that is named for one wins over a height in the quantity's heading, and that over the provider's."""
    heights = {}
    for key, names in _MEASURED_AT.items():
        for column in [columns[name] for name in names if name in columns][:1]:
            height, plain = column.height or getattr(sheet.provider, key), key.replace("_", "")
            own = lengths_named(sheet.headings, [plain])
            if own := own or (sheet.headed(height) if isinstance(height, str) else []):
                height = _height_in_column(sheet, own[0], warnings)
            if height and not isinstance(height, str) and _LOWEST <= height <= _HIGHEST:
                heights[key] = round(float(height), 2)
    return heights
