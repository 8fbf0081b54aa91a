"""A weather record as the other commands understand it."""

from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.constants import HOUR
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.weather.tidy import UNITS, write_tidy
from gisclim.prepare.record_hours import Tidying, span_of
from gisclim.prepare.station import note_as_used, precipitation_source, tidying_of, unbridged
from gisclim.settings.weather_files import PrepareWeatherSettings
from gisclim.solar.position import day_number, ends_of_hours
from gisclim.weather.assembly import Assembly
from gisclim.weather.direction import direction_of, vector_of
from gisclim.weather.hours import ESTIMATED, MEASURED, ORIGINS
from gisclim.words import place_name

_MOST_STRETCHES = 20


def _left_empty(job: Job[PrepareWeatherSettings], hours: Assembly, kept: BoolArray) -> BoolArray:
    """The hours of the gaps that no command would run through."""
    empty = np.zeros(len(kept), bool)
    for first, end in unbridged(hours, "air_temperature"):
        empty[first:end] = True
        if kept[first:end].any():
            span = span_of(hours.time[first], hours.time[end - 1])
            job.warn(
                f"The gap from {span} UTC is too long to fill, so it is left empty. A run must use dates before or "
                "after it."
            )
    return empty


def _columns(job: Job[PrepareWeatherSettings], tidying: Tidying, hours: Assembly) -> dict[str, FloatArray]:
    """In the table's units."""
    weather, scales = hours.weather, {"humidity": 100, "pressure": 0.01, "precipitation": 1000 * HOUR}
    columns = {name: weather[name] * scales.get(name, 1) for name in hours.origin}
    columns["snowfall"] = columns["precipitation"] * weather["snow_share"]
    columns["wind_direction"] = weather["wind_direction"]
    if tidying.sensor is None:
        for name, origin in hours.origin.items():
            columns[name][origin == ESTIMATED] = np.nan
        job.warn("Without --at and --elevation the record is not checked, and missing quantities are left empty.")
    return columns


def _described(name: str, values: FloatArray, origin: AnyArray, ends: AnyArray, hours: Assembly) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    kinds = {MEASURED: "measured", **ORIGINS}
    stretches = [(first, end, word) for code, word in ORIGINS.items() for first, end in runs_of(origin == code)]
    return {
        "unit": UNITS[name],
        **{
            key: figure(known) if len(known) else None
            for key, figure in (("min", np.min), ("mean", np.mean), ("max", np.max))
        },
        "hours": {word: np.sum(origin == code) for code, word in kinds.items()},
        "estimate": hours.estimates.get(name, "it is estimated from the shortwave with the model of Erbs")
        if np.any(origin == ESTIMATED) and len(known)
        else None,
        "longest_stretches": [
            {"kind": word, "first": _stamp(ends[first]), "last": _stamp(ends[end - 1]), "hours": end - first}
            for first, end, word in sorted(stretches, key=lambda stretch: stretch[0] - stretch[1])[:_MOST_STRETCHES]
        ],
    }


def _described_direction(
    columns: dict[str, FloatArray], origin: AnyArray, ends: AnyArray, hours: Assembly
) -> dict[str, Any]:
    """An angle has no least or greatest value, and its mean is that of the vectors."""
    name, known = "wind_direction", ~np.isnan(columns["wind_direction"])
    if not known.any():
        return {}
    vector = vector_of(columns[name], columns["wind"])
    mean = direction_of(*(np.nanmean(part, keepdims=True) for part in vector.values())).item()
    described = _described(name, columns[name], np.where(known, origin, -1), ends, hours)
    return {name: described | {"min": None, "mean": None if np.isnan(mean) else mean, "max": None}}


def _stamp(end: np.datetime64) -> str:
    return str(np.datetime_as_string(end, "m", "UTC"))


@takes(PrepareWeatherSettings)
def prepare_weather(weather: Paths | None = None, **options: Any) -> Result:
    """Write weather.csv, with a row for each hour, weather.png, and weather.json with what was read and estimated."""
    with Job(PrepareWeatherSettings, {"weather": weather, **options}) as job:
        settings = job.settings
        job.will_write("weather.csv", "weather.png")
        first, last = (day_number(date) if date else None for date in (settings.start, settings.end))
        tidying = tidying_of(job, settings, settings.at, settings.elevation, None, (first, last), needs_a_place=False)
        hours, sensor = tidying.assembled(), tidying.sensor
        kept = tidying.within(hours.time)
        if not kept.any():
            span = span_of(hours.time[0], hours.time[-1])
            raise InputError(f"--start and --end leave no part of the record, which covers {span} UTC.")
        empty = _left_empty(job, hours, kept)
        tidying.tell(hours, kept & ~empty)
        note_as_used(job, tidying)
        columns = {
            name: np.where(empty, np.nan, values)[kept] for name, values in _columns(job, tidying, hours).items()
        }
        origin = {name: codes[kept] for name, codes in hours.origin.items()}
        direction = {"wind_direction": hours.direction_origin[kept]}
        ends = ends_of_hours(hours.time[kept])
        about = {
            "latitude": sensor.latitude if sensor else None,
            "longitude": sensor.longitude if sensor else None,
            "elevation": sensor.altitude if sensor else None,
            "air_height": tidying.height("air_height"),
            "precipitation_source": precipitation_source(tidying),
        }
        with job.stage("Table and plot", is_minor=True):
            from gisclim.figures.weather import plot_weather

            write_tidy(job.path("weather.csv"), ends, columns, origin, about)
            place = f" at {place_name(sensor.latitude, sensor.longitude)}, {sensor.altitude:.0f} m" if sensor else ""
            plot_weather(job.path("weather.png"), f"Weather{place}", ends, columns, origin | direction)
        return job.finish(
            {
                "first": _stamp(ends[0]),
                "last": _stamp(ends[-1]),
                "hours": len(ends),
                **about,
                "wind_height": tidying.height("wind_height"),
                "total_precipitation_mm": np.nansum(columns["precipitation"]),
                "read": [source.summary for source in tidying.reading.sources],
                "quantities": {name: _described(name, columns[name], origin[name], ends, hours) for name in origin}
                | _described_direction(columns, direction["wind_direction"], ends, hours),
            }
        )
