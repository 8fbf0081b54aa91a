"""The stations of a job: its --weather, the cells of a gridded record, or the rows of --stations."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gisclim.engine.checkpoint import checksum_of
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.tables import columns_named, is_unit, lengths_named, metres_in, read_table, with_units
from gisclim.io.weather.sheets.netcdf import kilometres
from gisclim.prepare.station import Station, read_station
from gisclim.prepare.station_grid import cells_around
from gisclim.prepare.station_progress import Forecast, stage_for
from gisclim.prepare.station_remarks import FEW, Said, tell_of_stations
from gisclim.settings.kinds import File, LatLon
from gisclim.settings.winter import OverTerrain
from gisclim.weather.hours import ESTIMATED
from gisclim.words import Detail

_LARGEST_LIST = 5_000_000
_HEADINGS = {
    "file": ("file", "weather", "path", "filename", "record"),
    "name": ("name", "station"),
    "at": ("at", "place"),
    "elevation": ("elevation", "height", "altitude", "elev", "alt", "z"),
    "timezone": ("timezone", "zone", "tz"),
    "stamp": ("stamp",),
    "wind_height": ("windheight",),
    "air_height": ("airheight",),
    "precipitation_source": ("precipitationsource",),
}
_LENGTHS = {"elevation", "wind_height", "air_height"}
_THOUSANDS = re.compile(r"[1-8][.,' ]\d{3}(?!\d)")
_THOUSANDS_OF_FEET = re.compile(r"\d\d?[.,' ]\d{3}(?!\d)")
_COORDINATES = "latitude", "lat", "x", "easting"

Days = tuple[int | None, int | None]


class _Row(NamedTuple):
    name: str
    file: str
    options: dict[str, Any]
    """Parameters of the job that hold for this station alone."""


def _read_list(job: Job[OverTerrain], land: Landscape | None, path: str) -> list[_Row]:
    warnings: list[str] = []
    table = read_table(path, warnings, _LARGEST_LIST, "a list of stations")
    job.warn(*warnings)
    table = table.only(index for index, row in enumerate(table.rows) if not row[0].startswith("#"))
    headed = (index for index, row in enumerate(table.rows) if columns_named(row, _HEADINGS["file"]))
    table = table.from_row(next(headed, 0))  # Past any title.
    header, body = table.rows[0] if table.rows else [], table.from_row(1)
    headings = with_units(header, next((row for row in body.rows if all(map(is_unit, row))), []))
    body = body.only(index for index, row in enumerate(body.rows) if not all(map(is_unit, row)))
    finders = {name: lengths_named if name in _LENGTHS else columns_named for name in _HEADINGS}
    columns = {name: found[0] for name, find in finders.items() if (found := find(header, _HEADINGS[name]))}
    if "file" not in columns or not body.rows:
        raise InputError(
            f"--stations {path} needs a header with file, latitude, longitude and elevation, and a row for each "
            f"station. Its first row is: {', '.join(header)}."
        )
    declared, rows = job.settings.parameters(), []
    for index, line in enumerate(body.lines):
        where = f"--stations {path}, line {line}"
        if any(body.rows[index][len(header) :]):
            raise InputError(f"{where} has more fields than the header. Put quotes around values that contain a comma.")
        cells = {name: body.texts(column)[index] for name, column in columns.items()}
        if not cells["file"]:
            raise InputError(f"{where} names no file. Give one, or delete the row.")
        is_in_metres = "elevation" not in columns or metres_in(headings[columns["elevation"]]) == 1
        if (_THOUSANDS if is_in_metres else _THOUSANDS_OF_FEET).match(cells.get("elevation", "")):
            raise InputError(f"{where}: write the elevation {cells['elevation']} without a thousands separator.")
        file = File().read(File().relative_to(Path(path).parent, cells["file"]), where)
        for name in _LENGTHS & cells.keys():
            with suppress(ValueError):  # what is no number is refused below
                cells[name] = f"{float(cells[name].replace(',', '.')) * metres_in(headings[columns[name]]):g}"
        options = {
            name: declared[name].kind.read(text.replace(",", ".") if name != "at" else text, f"{where}, {name}")
            for name, text in cells.items()
            if text and name not in ("file", "name")
        }
        rows.append(_Row(cells.get("name") or Path(file).name, file, options))
    if lengths_named(header, _COORDINATES):
        from gisclim.io.vectors.stations import read_stations

        places = read_stations(
            path, "--stations", land.grid if land else None, job.warn, getattr(job.settings, "crs", None)
        )
        if len(places.names) != len(rows):
            raise InputError(
                f"--stations {path}: give one header row, and then one station with its place in every row."
            )
        for row, latitude, longitude in zip(rows, places.latitude, places.longitude, strict=True):
            row.options["at"] = LatLon(float(latitude), float(longitude))
    return rows


def _read_row(job: Job[OverTerrain], land: Landscape | None, row: _Row, days: Days, history: int) -> Station:
    options = dict(row.options)
    at, elevation = options.pop("at", None), options.pop("elevation", None)
    files = job.settings.changed(weather=(row.file,), **options)
    station = read_station(job, at, elevation, land, days, files=files, history=history, needed=())
    if not station.is_placed:
        raise InputError(
            f"--stations: neither the table nor the station's file gives a place for {row.name}. Add latitude and "
            "longitude."
        )
    if "wind_height" not in files.given and np.any(station.origin["wind"] != ESTIMATED):
        job.assume(f"The wind of {row.name} is assumed to be measured at {station.wind_height:g} m (wind_height).")
    return station


def _read_each(job: Job[OverTerrain], readers: Mapping[str, Callable[[], Station]]) -> list[Station]:
    """The stations get the readers' names."""
    stations, said, forecast = [], [], Forecast(job, len(readers))
    with stage_for(job, "Stations", len(readers)) as advance:
        for name, read in readers.items():
            with job.hushed() as remarks:
                station = read()
            stations.append(replace(station, name=name, remarks=remarks))
            said.append(Said(name, [own for own in remarks if not job.has_said(own)], station.name))
            forecast.one_is_read()
            advance(1 / len(readers))
    tell_of_stations(job, said)
    if len(said) > FEW and any(own.remarks for own in said):
        job.tell(Detail(f"The notes on each station will be in {job.settings.command}.json, under used.stations."))
    return stations


def _name_of(latitude: float, longitude: float) -> str:
    return f"{latitude:g},{longitude:g}"


def _read_grid(job: Job[OverTerrain], land: Landscape, days: Days, history: int) -> list[Station]:
    """Empty if the record is no grid with heights."""
    if (cells := cells_around(job, land)) is None:
        return []
    # The middle's record is read first, so that a grid that lies elsewhere is refused and its remarks are made once.
    middle = read_station(job, None, None, land, days, history=history)
    read = partial(
        read_station, job, elevation=None, land=land, days=days, files=job.settings, history=history, needed=()
    )
    others = (cell for cell in cells if kilometres(middle.sensor.latitude, middle.sensor.longitude, cell) > 0.1)
    stations = [middle, *_read_each(job, {_name_of(*cell): partial(read, cell) for cell in others})]
    job.explain(f"The record is a grid, and {len(stations)} of its cells are used as stations.")
    return [replace(one, name=_name_of(one.sensor.latitude, one.sensor.longitude)) for one in stations]


def stations_of(
    job: Job[OverTerrain], land: Landscape | None, days: Days, history: int, station_list: str | None
) -> list[Station]:
    """With the first and last of the `days` that are wanted, and as many before them as `history`, if there are any."""
    settings, stations = job.settings, []
    if settings.weather:
        stations = _read_grid(job, land, days, history) if land else []
        if not stations:
            needs: dict[str, Any] = {"needed": ()} if station_list else {}
            stations = [read_station(job, settings.at, settings.elevation, land, days, history=history, **needs)]
    if station_list:
        rows = _read_list(job, land, station_list)
        if len({row.name for row in rows}) < len(rows):
            raise InputError(
                f"--stations {station_list} lists a station twice. Give each station a different file and name."
            )
        job.reads_too("station_files", *(row.file for row in rows))
        job.store.depend_on({f"the record of {row.name} has changed": checksum_of(row.file) for row in rows})
        stations += _read_each(job, {row.name: partial(_read_row, job, land, row, days, history) for row in rows})
    return stations
