"""Lists of stations and other places: a table, GPX waypoints or any vector file of points."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.array_files import crs_from
from gisclim.io.results.exports import as_typed
from gisclim.io.tables import Table, columns_named, is_unit, lengths_named, metres_in, read_table, with_units
from gisclim.io.vectors.features import POINTS, Warn, first_texts, read_features
from gisclim.settings.kinds import path_of
from gisclim.terrain.grid import Grid

MOST_STATIONS, _LARGEST_LIST = 1000, 5_000_000
EXISTING = "existing station"
"""The reason that the files of `sites` give for one."""
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_NAME = (
    "name",
    "station",
    "stationname",
    "site",
    "sitename",
    "label",
    "point",
    "logger",
    "plot",
    "stationid",
    "id",
    "nom",
    "nombre",
)
_LATITUDE = ("latitude", "lat", "latdd", "latdeg", "decimallatitude", "breite", "latitud")
_LONGITUDE = ("longitude", "lon", "long", "lng", "londd", "londeg", "decimallongitude", "lange", "laenge", "longitud")
_X, _Y = ("x", "easting", "east", "rechtswert"), ("y", "northing", "north", "hochwert")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_EXPONENT = re.compile(rf"[-+]?{_NUMBER}[eE][-+]?\d\d?")
_ANGLE = re.compile(rf"([-+NSEW]?)\s*{_NUMBER}(?:[°º:\s]+{_NUMBER})?(?:['′’:\s]+{_NUMBER})?[°º'′’\"″”\s]*([NSEW]?)")


class Stations(NamedTuple):
    names: list[str]
    latitude: FloatArray
    longitude: FloatArray


class Places(NamedTuple):
    """The rows of a table, or the points of a vector file."""

    names: list[str]
    """Empty where a row has none."""
    coordinates: FloatArray
    """As written, with x or the longitude first."""
    crs: CRS
    header: list[str]
    body: Table
    is_typed: bool
    """Whether its numbers are text."""

    def degrees(self, order: int = 1) -> FloatArray:
        """Each latitude and longitude. An `order` of -1 takes the coordinates the other way round."""
        east, north = Transformer.from_crs(self.crs, 4326, always_xy=True).transform(*self.coordinates.T[::order])
        with np.errstate(invalid="ignore"):
            return np.column_stack([north, (np.asarray(east) + 180) % 360 - 180])

    def swapped(self) -> FloatArray:
        """Where each would be with its coordinates swapped, in their CRS or as degrees. Shaped (place, guess, 2)."""
        return np.stack([self.degrees(-1), self.coordinates], axis=1)


def _degrees(table: Table, column: int, name: str, limit: float, names: list[str]) -> FloatArray:
    """Decimal degrees, or degrees and minutes with or without seconds, signed or with N, S, E or W."""
    values = []
    for line, text, whose in zip(table.lines, table.texts(column), names, strict=True):
        plain = f"{float(text.replace(',', '.')):.9f}" if _EXPONENT.fullmatch(text) else text
        match = _ANGLE.fullmatch(plain.replace("−", "-").upper())
        parts = [float((part or "0").replace(",", ".")) for part in match.groups()[1:4]] if match else [np.nan]
        angle = sum(part / 60**place for place, part in enumerate(parts))
        if not match or angle > limit or max(parts[1:]) >= 60:
            swap = "Latitude and longitude may be swapped. " if limit < angle <= 180 else ""
            raise InputError(
                f"{table.path}, line {line}: {text!r} is not a {name}{f' for {whose!r}' if whose else ''}. "
                f"{swap}Give WGS 84 degrees, such as 46.83."
            )
        values.append(-angle if set(match[1] + match[5]) & set("-SW") else angle)
    return np.array(values)


def _crs_of_bare(coordinates: FloatArray, label: str, grid: Grid | None, crs: str | None, warn: Warn) -> CRS:
    """Of an x and a y that come with none."""
    projected = grid.crs if grid else crs_from(crs, "--crs")
    if not (found := CRS(4326) if np.abs(coordinates).max(initial=0) <= 360 else projected):
        raise InputError(
            f"{label} has x and y coordinates that are not degrees. Give their CRS with --crs, or give a DEM."
        )
    warn(f"{label}: x and y are assumed to be in {found.name}.")
    return found


def _from_table(path: str, flag: str, grid: Grid | None, warn: Warn, crs: str | None) -> Places:
    warnings: list[str] = []
    table = read_table(path, warnings, _LARGEST_LIST, f"a list of {'points' if flag == '--points' else 'stations'}")
    for message in warnings:
        warn(message)
    for index, header in enumerate(table.rows[:50]):
        latitude, longitude, name = (columns_named(header, names) for names in (_LATITUDE, _LONGITUDE, _NAME))
        x, y = lengths_named(header, _X), lengths_named(header, _Y)
        if not ((latitude and longitude) or (x and y)):
            continue
        has_units = index + 1 < len(table.rows) and all(map(is_unit, table.rows[index + 1]))
        body = table.from_row(index + 1 + has_units)
        body = body.only(
            row
            for row, cells in enumerate(body.rows)
            if cells != header and not (cells[0].startswith("#") and sum(map(bool, cells)) == 1)
        )
        for line, cells in zip(body.lines, body.rows, strict=True):
            if any(cells[len(header) :]):
                raise InputError(
                    f"{path}, line {line} has more fields than the header. Put quotes around values that contain the "
                    "separator."
                )
        names = list(map(as_typed, body.texts(name[0]))) if name else [""] * len(body.rows)
        headings = with_units(header, table.rows[index + 1] if has_units else [])
        if latitude and longitude:
            north = _degrees(body, latitude[0], "latitude", 90, names)
            points = np.column_stack([_degrees(body, longitude[0], "longitude", 360, names), north])
            return Places(names, points, CRS(4326), headings, body, True)
        points = np.column_stack([body.numbers(x[0], header[x[0]]), body.numbers(y[0], header[y[0]])])
        for line in np.array(body.lines)[np.isnan(points).any(axis=1)]:
            raise InputError(f"{path}, line {line} has no coordinates. Fill them in, or remove the line.")
        metres = np.array([metres_in(headings[column[0]], np.nan) for column in (x, y)])
        found = _crs_of_bare(points * np.nan_to_num(metres, nan=1), f"{flag} {path}", grid, crs, warn)
        if found.is_projected:
            scale = metres / found.axis_info[0].unit_conversion_factor
            points = points * np.where(np.abs(scale - 1) > 1e-4, scale, 1)  # feet are the CRS's own kind of feet
        return Places(names, points, found, headings, body, True)
    raise InputError(f"{flag} {path} has no header with the columns latitude and longitude (or x and y). Add one.")


def _from_features(path: str, flag: str, grid: Grid | None, warn: Warn, crs: str | None) -> Places:
    features = read_features(path, flag, POINTS, grid, warn)
    points, owners = shapely.get_coordinates(features.shapes, return_index=True)
    header, count = list(features.fields), len(features.shapes)
    columns = [first_texts(features.fields, (name,), count) for name in header]
    body = Table(path, [[column[owner] for column in columns] for owner in owners], (owners + 1).tolist())
    others = [body.texts(column) for column in columns_named(header, _NAME)] or [[""] * len(owners)]
    names = [features.names[owner] or other for owner, other in zip(owners, others[0], strict=True)]
    found = features.crs or _crs_of_bare(points, f"{flag} {path}", grid, crs, warn)
    return Places(names, points, found, header, body, False)


def read_places(path: str, flag: str, grid: Grid | None, warn: Warn, crs: str | None = None) -> Places:
    """Coordinates without a CRS are degrees, or else in that of the grid, or else in `crs`."""
    is_table = Path(path_of(path)).suffix.lower() in _TABLES
    if is_table and path != path_of(path):
        raise InputError(f"{flag} {path}: only a vector file takes options after its name. Save the table as UTF-8.")
    return (_from_table if is_table else _from_features)(path, flag, grid, warn, crs)


def read_stations(path: str, flag: str, grid: Grid | None, warn: Warn, crs: str | None = None) -> Stations:
    places = read_places(path, flag, grid, warn, crs)
    degrees = places.degrees()
    known = np.flatnonzero(np.isfinite(degrees).all(axis=1))
    if not 0 < len(known) <= MOST_STATIONS:
        raise InputError(f"{flag} {path} contains {len(known):,} stations. Give 1 to {MOST_STATIONS:,}.")
    names = [places.names[row] or f"E{number}" for number, row in enumerate(known, 1)]
    return Stations(names, degrees[known, 0], degrees[known, 1])
