"""NetCDF: a station's time series, or the cells of a grid such as ERA5's."""

import datetime as dt
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.errors import InputError
from gisclim.io.tables import metres_in
from gisclim.io.weather.sheets.sheet import Sheet, sheet_of_columns
from gisclim.io.weather.timestamps import Stamps
from gisclim.settings.kinds import LatLon
from gisclim.terrain.grid import vertical

SIGNATURES = b"CDF\x01", b"CDF\x02", b"\x89HDF"
_WINDS = "wind_speed", "eastward_wind"
_LATITUDE, _LONGITUDE = ("latitude", "lat", "xlat"), ("longitude", "lon", "xlong")
_MEMBERS = "number", "realization", "member", "member_id", "ensemble", "ensemble_member", "ens"
_STANDARD_GRAVITY = 9.80665
_EARTH_RADIUS = 6371.0
"""[km]"""


def kilometres(latitude: Any, longitude: Any, place: LatLon) -> FloatArray:
    return np.asarray(_EARTH_RADIUS * np.linalg.norm(vertical(latitude, longitude) - vertical(*place), axis=-1))


@contextmanager
def _opened(path: str, content: bytes | None, start: bytes) -> Iterator[Any]:
    import xarray

    engine = "scipy" if start.startswith(b"CDF") else "h5netcdf"
    source = io.BytesIO(content) if content else path
    try:
        with xarray.open_dataset(source, engine=engine, decode_timedelta=False, cache=False) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError) as error:
        raise InputError(
            f"{path} cannot be read as NetCDF with a standard calendar ({str(error)[:200]}). Download it again."
        ) from None


def _named(dataset: Any, *names: str) -> Any:
    """The variable with the first of these as its name or standard name."""
    for name in names:
        for key, variable in dataset.variables.items():
            if name in (str(key).lower(), variable.attrs.get("standard_name")):
                return dataset[key]
    return None


def _time_of(path: str, dataset: Any) -> Any:
    times = [dataset[key] for key, item in dataset.variables.items() if item.dtype.kind == "M" and item.ndim == 1]
    if not times:
        raise InputError(f"{path} has no time axis in a standard calendar. Give a time series.")
    return max(times, key=lambda time: (time.size, time.name == "valid_time"))


def _places(path: str, dataset: Any) -> tuple[Any, Any] | None:
    """The latitude and longitude of each cell or station, NaN where it has no values."""
    import xarray

    latitude, longitude = (_named(dataset, *names) for names in (_LATITUDE, _LONGITUDE))
    if latitude is None or longitude is None:
        return None
    axis = _time_of(path, dataset).dims[0]
    latitude, longitude = xarray.broadcast(
        *(part.median(axis) if axis in part.dims else part for part in (latitude, (longitude + 180) % 360 - 180))
    )
    for variable in dataset.data_vars.values():
        if latitude.size > 1 and set(variable.dims) == {axis, *latitude.dims}:
            some_times = variable.isel({axis: slice(None, None, max(variable.sizes[axis] // 4, 1))})
            return latitude.where(some_times.notnull().any(axis)), longitude
    return latitude, longitude


def grid_cells(path: str, content: bytes | None, start: bytes) -> FloatArray:
    """The latitude and longitude of those that have values, shaped (cell, 2)."""
    with _opened(path, content, start) as dataset:
        places = _places(path, dataset) or ([], [])
        cells = np.column_stack([np.ravel(part) for part in places]).astype(float)
    return np.asarray(cells[~np.isnan(cells).any(axis=1)])


def _nearest(path: str, latitude: Any, longitude: Any, near: LatLon | None) -> dict[str, int]:
    north, east = latitude.to_numpy().astype(float), longitude.to_numpy().astype(float)
    extent = f"{np.nanmin(north):g} to {np.nanmax(north):g} N and {east.min():g} to {east.max():g} E"
    if near is None:
        raise InputError(f"{path} has {north.size:,} places, from {extent}. Give --at, and the nearest place is used.")
    distance = kilometres(north, east, near)
    index = np.unravel_index(np.nanargmin(distance), distance.shape)
    spacing = np.sort(kilometres(north, east, LatLon(north[index], east[index])), axis=None)[1]
    if distance[index] > max(2 * spacing, 30):
        raise InputError(
            f"{path} has no values within {distance[index]:,.0f} km of {near.latitude:g},{near.longitude:g}: it covers "
            f"{extent}. Give --at as latitude,longitude, with west and south negative."
        )
    return dict(zip(latitude.dims, map(int, index), strict=True))


def _site(point: Any) -> dict[str, float]:
    site = {}
    for key, names in {
        "latitude": _LATITUDE,
        "longitude": _LONGITUDE,
        "elevation": ("surface_altitude", "altitude", "elevation", "alt", "orog", "hgt", "surface_geopotential", "z"),
    }.items():
        variable = _named(point, *names)
        stated = next((point.attrs[name] for name in names if name in point.attrs), np.nan)
        values = np.ravel(np.asarray(stated if variable is None else variable, float))
        unit = "" if variable is None else variable.attrs.get("units", "")
        is_geopotential = key == "elevation" and "2" in unit
        if np.isfinite(values).any() and (is_geopotential or variable is None or variable.name != "z"):
            scale = 1 / _STANDARD_GRAVITY if is_geopotential else metres_in(unit) if key == "elevation" else 1
            site[key] = float(np.nanmedian(values)) * scale
    if site.get("longitude", 0) > 180:
        site["longitude"] -= 360
    return {key: round(value, 1 if key == "elevation" else 5) for key, value in site.items()}


def _height_of_the_wind(series: Mapping[str, Any]) -> float | None:
    """[m] CF gives it as a scalar coordinate, which the variable names."""
    for wind in (item for item in series.values() if item.attrs.get("standard_name") in _WINDS):
        for name in wind.encoding.get("coordinates", "").split():
            height = wind.coords.get(name)
            if height is not None and height.size == 1 and height.attrs.get("standard_name") == "height":
                return float(height) if height.attrs.get("units", "m") == "m" else None
    return None


def _refuse_further_axes(path: str, point: Any, time: Any) -> None:
    """Such as levels in the air."""
    timed = (item for item in point.data_vars.values() if time.dims[0] in item.dims and item.dtype.kind in "fiu")
    if axes := sorted({name for item in timed for name in item.dims} - {*time.dims}):
        listed = ", ".join(f"{name} ({point.sizes[name]})" for name in axes)
        raise InputError(
            f"{path} has several values for each time, along {listed}. Keep one, for example with xarray's .sel()."
        )


def sheet_of_netcdf(path: str, content: bytes | None, start: bytes, near: LatLon | None) -> Sheet:
    """Of a grid or of several stations, the one nearest to `near`. `content` is given for a file in an archive."""
    with _opened(path, content, start) as point:
        remark = ""
        for name in (name for name in _MEMBERS if point.sizes.get(name, 0) > 1):  # their mean would drizzle every day
            remark = f"{path} is an ensemble of {point.sizes[name]} members ({name}). The first is used."
            point = point.isel({name: 0})
        if (places := _places(path, point)) and places[0].size > 1:
            point = point.isel(_nearest(path, *places, near))
        if "expver" in point.dims:  # final and preliminary values, each with gaps where the other has them
            point = point.mean("expver", keep_attrs=True)
        time = _time_of(path, point)
        point = point.squeeze([name for name, size in point.sizes.items() if size == 1 and name not in time.dims])
        series = {
            str(name): item
            for name, item in point.data_vars.items()
            if item.dims == time.dims and item.dtype.kind in "fiu"
        }
        if not series:
            _refuse_further_axes(path, point, time)
        clock, stamp = time.to_numpy(), None
        if (bounds := time.attrs.get("bounds")) in point.variables and point[bounds].dtype.kind == "M":
            clock, stamp = point[bounds].to_numpy().min(axis=1), "start"
        sheet = sheet_of_columns(
            path,
            Stamps.unzoned(clock + np.timedelta64(500, "ms")),
            {name: item.to_numpy() for name, item in series.items()},
            {name: str(item.attrs.get("units", "")) for name, item in series.items()},
        )
        standard_names, descriptions, methods = (
            {column: str(item.attrs.get(key, "")) for column, item in enumerate(series.values(), 1)}
            for key in ("standard_name", "long_name", "cell_methods")
        )
        instants = {column for column, text in methods.items() if f"{time.name}: point" in text and not stamp}
        sheet = replace(sheet, standard_names=standard_names, descriptions=descriptions, instants=instants)
        if places and places[0].size > 1 and not sheet.provider.name:
            sheet = replace(sheet, provider=replace(sheet.provider, precipitation_source="model"))
        if height := _height_of_the_wind(series):
            sheet = replace(sheet, provider=replace(sheet.provider, wind_height=height))
        return replace(sheet, zone=dt.UTC, site=_site(point), stamp=stamp, remark=remark)
