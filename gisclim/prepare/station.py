"""A station's record: found or fetched, placed, and made into whole hours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.constants import DAY
from gisclim.engine.job import Job, Remark
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.weather.quantities import EXTREMES, QUANTITIES
from gisclim.io.weather.reading import Reading, Record, read_files, read_weather
from gisclim.io.weather.sheets.netcdf import kilometres
from gisclim.prepare.record_hours import Period, Tidying, span_of
from gisclim.settings.kinds import LatLon
from gisclim.settings.weather_files import OPEN_METEO, WeatherFiles
from gisclim.solar.position import date_of, solar_day
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import NOWHERE
from gisclim.terrain.horizon import Skyline
from gisclim.weather.air import SCREEN_HEIGHT, standard_height
from gisclim.weather.assembly import NAMES, Assembly
from gisclim.weather.gaps import LONGEST_GAP
from gisclim.weather.hours import ESSENTIAL, FILLED

_WANTED = tuple(name for name in QUANTITIES if name != "snow_depth")
FAR = 50.0
"""[km] between the place in a file and --at."""


@dataclass(frozen=True)
class Station:
    """A record in whole hours without gaps."""

    sensor: Sensor
    time: FloatArray
    """The middle of each hour."""
    weather: AnyArray
    """`HOUR_OF_WEATHER` records. Their wind is that at 2 m."""
    origin: dict[str, AnyArray] = field(default_factory=dict)
    """`MEASURED`, `FILLED`, `ESTIMATED` or `SPREAD` for each hour of each quantity."""
    precipitation_source: str = "gauge"
    """A raw "gauge", one "corrected" for its losses, a "model", or "none"."""
    wind_height: float = SCREEN_HEIGHT
    air_height: float = SCREEN_HEIGHT
    """[m], of the sensors."""
    name: str = ""
    told: Sequence[str] = ()
    """The quantities whose gaps and estimates its reader has told of."""
    is_placed: bool = True
    """If not, it was put in the middle of the DEM."""
    remarks: Sequence[Remark] = ()
    """The notes and warnings of its reading, as one of several."""

    @property
    def day(self) -> AnyArray:
        return solar_day(self.time, self.sensor.longitude)

    @property
    def span(self) -> str:
        return f"{span_of(self.time[0], self.time[-1])} UTC"


def fetched(
    job: Job[WeatherFiles], files: WeatherFiles, at: LatLon | None, elevation: float | None, period: Period
) -> WeatherFiles:
    """With the file of a fetched record in place of the service's name."""
    if OPEN_METEO not in files.weather:
        return files
    from gisclim.prepare.online import fetch_record

    first, last = period
    if at is None or first is None or last is None:
        missing = " and ".join([*(["--at"] if at is None else []), *(["--start and --end"] if None in period else [])])
        raise InputError(f"--weather {OPEN_METEO} needs the place and the dates to download. Give {missing}.")
    path = fetch_record(job, at, elevation, date_of(first), date_of(last))
    if len(files.weather) == 1:
        if files.timezone or files.stamp:
            job.assume(
                "The downloaded record is in UTC and defines its time steps, so --timezone and --stamp are not used."
            )
        return replace(files, weather=(path,), timezone=None, stamp=None)
    return replace(files, weather=tuple(path if name == OPEN_METEO else name for name in files.weather))


def read_record(
    job: Job[WeatherFiles],
    files: WeatherFiles,
    names: Sequence[str],
    needed: Sequence[str] = ("shortwave",),
    near: LatLon | None = None,
) -> Record:
    notes: list[str] = []
    warnings: list[str] = []
    record = read_weather(files, names, notes, warnings, near)
    job.assume(*notes)
    job.warn(*warnings)
    for name in needed:
        if not np.any(np.nan_to_num(record.values.get(name, 0.0)) != 0):
            raise InputError(_no_values(files, name))
    return record


def _no_values(files: WeatherFiles, name: str) -> str:
    return (
        f"--weather {', '.join(files.weather)} has no values of {name}. Name its column with --column {name}=NAME, "
        "or add a file that has it."
    )


def _ask_for(reading: Reading, needed: Sequence[str]) -> None:
    """A day's extremes stand in for the temperature, and much stands in for the shortwave."""
    found = reading.found
    has_air = "air_temperature" in found or set(EXTREMES) <= found
    if "air_temperature" in needed and not has_air:
        if "air_temperature" not in reading.asked_for:
            reading.questions.append(_no_values(reading.files, "air_temperature"))
    elif "shortwave" in needed and not (has_air or found & {"shortwave", "sunshine", "cloud"}):
        reading.questions.append(_no_values(reading.files, "shortwave"))


def _compare_with_the_file(reading: Reading, at: LatLon | None, elevation: float | None) -> None:
    site = reading.site
    if at and {"latitude", "longitude"} <= site.keys():
        north, east = site["latitude"], site["longitude"]
        said = f"{reading.listed} states that the station is at {north:g},{east:g}"
        if (distance := float(kilometres(north, east, at))) > FAR:
            if kilometres(north, east, LatLon(*at[::-1])) < FAR:
                reading.questions.append(
                    f"{said}, so latitude and longitude are swapped in --at. Give the latitude first."
                )
            reading.warnings.append(f"{said}, which is {distance:,.0f} km from --at. The place in --at is used.")
    if elevation is not None and abs(site.get("elevation", elevation) - elevation) > 100:
        reading.warnings.append(
            f"{reading.listed} states that the station is at {site['elevation']:.0f} m. --elevation {elevation:g} is "
            "used instead, and the values are not adjusted."
        )


def height_of_a_model(reading: Reading) -> float | None:
    """A model's surface is not the ground's, but its pressure tells where it lies."""
    for record in reading.records:
        if "pressure" in record.values and any(source.provider.height_from_pressure for source in reading.sources):
            height = round(standard_height(100 * float(np.nanmean(record.values["pressure"]))), -1)
            reading.notes.append(
                f"The height of the weather model's surface is estimated from its pressure: about {height:.0f} m "
                "(--elevation)."
            )
            return height
    return None


def _height_on_the_dem(land: Landscape, at: LatLon) -> float:
    cell = land.grid.cells_at(*at).item()
    if cell == NOWHERE or np.isnan(height := float(land.elevation[divmod(cell, land.grid.shape[1])])):
        north, east = land.grid.centre
        is_swapped = abs(at.longitude) <= 90 and land.grid.cells_at(*at[::-1]).item() != NOWHERE
        cure = (
            "Give the latitude first in --at"
            if is_swapped
            else "If that is right, give the station's height with --elevation"
        )
        raise InputError(
            f"The station, at {at.latitude:g},{at.longitude:g}, lies outside the DEM or in a void. The centre of the "
            f"DEM is at {north:.4f},{east:.4f}. {cure}."
        )
    return height


def _place(
    reading: Reading, at: LatLon | None, elevation: float | None, land: Landscape | None, is_for_air: bool
) -> Sensor | None:
    """None, with a question, if it cannot be told. For sunlight alone, a rough height serves."""
    _compare_with_the_file(reading, at, elevation)
    site = reading.site
    if at is None and {"latitude", "longitude"} <= site.keys():
        at = LatLon(site["latitude"], site["longitude"])
    elevation = site.get("elevation") if elevation is None else elevation
    elevation = height_of_a_model(reading) if elevation is None else elevation
    if land and elevation is None and not is_for_air and (at is None or land.grid.cells_at(*at).item() == NOWHERE):
        elevation = land.median_height
        reading.notes.append(
            f"The station is assumed to be at the DEM's median height, {elevation:.0f} m (--elevation)."
        )
    if land and at and elevation is None:
        with reading.asking():
            elevation = _height_on_the_dem(land, at)
            reading.notes.append(f"The station's height is taken from the DEM: {elevation:.0f} m (--elevation).")
        if elevation is None:
            return None
    if land and at is None:
        at = LatLon(*land.grid.centre)
        reading.notes.append("The station is assumed to be at the centre of the DEM (--at).")
    if at is None:
        reading.questions.append("--at is missing. Give the station's latitude,longitude in WGS 84 degrees.")
    if elevation is None:
        reading.questions.append("--elevation is missing. Give the station's height in metres.")
    return None if at is None or elevation is None else Sensor(*at, elevation, Skyline.open())


def tidying_of(
    job: Job[WeatherFiles],
    files: WeatherFiles,
    at: LatLon | None,
    elevation: float | None,
    land: Landscape | None,
    period: Period,
    history: int = 0,
    needed: Sequence[str] = ESSENTIAL,
    needs_a_place: bool = True,
) -> Tidying:
    """The files, read and placed. A record with no sunlight and no days to spread can do without a place."""
    near = at or (LatLon(*land.grid.centre) if land else None)
    if OPEN_METEO in files.weather:
        if land and at is None:
            at = near
            elevation = land.median_height if elevation is None else elevation
        elif land and at and elevation is None:
            elevation = _height_on_the_dem(land, at)
        files = fetched(job, files, at, elevation, (None if period[0] is None else period[0] - history, period[1]))
        if len(files.weather) == 1:  # the answer states its own place and height
            at = elevation = None
    reading = read_files(files, _WANTED, near)
    _ask_for(reading, needed)
    is_clear = not reading.questions
    sensor = _place(reading, at, elevation, land, tuple(needed) != ("shortwave",))
    can_do_without = not (needs_a_place or at or reading.site or reading.found & {"shortwave", "sunshine", "cloud"})
    if sensor is None and is_clear and can_do_without and all(record.step < DAY for record in reading.records):
        reading.questions.clear()
    reading.refuse_if_unclear()
    job.assume(*reading.notes)
    job.warn(*reading.warnings)
    told = NAMES[:-1] if "air_temperature" in needed else needed
    return Tidying(job, reading, sensor, period, told if sensor else [name for name in told if name in reading.found])


def unbridged(hours: Assembly, name: str) -> list[tuple[int, int]]:
    """The gaps that are too long for the days around to stand in."""
    missing = hours.origin[name] == FILLED
    if name == "shortwave":
        missing |= ~(hours.known(name) | hours.known("air_temperature")) & hours.known(name).any()
    return [(first, end) for first, end in runs_of(missing) if end - first > LONGEST_GAP]


def _usable(tidying: Tidying, hours: Assembly, name: str) -> BoolArray:
    """The stretch around the period that has no such gap."""
    kept, wanted = np.ones(len(hours.time), bool), np.flatnonzero(tidying.within(hours.time))
    for first, end in unbridged(hours, name) if len(wanted) else ():
        if first <= wanted[-1] and end > wanted[0]:
            span = span_of(hours.time[first], hours.time[end - 1])
            raise InputError(
                f"--weather {tidying.reading.listed} has no {name} from {span} UTC, which is over {LONGEST_GAP // 24} "
                "days. Add a file that fills the gap, or choose dates before or after it."
            )
        kept[slice(end) if end <= wanted[0] else slice(first, None)] = False
    return kept


def precipitation_source(tidying: Tidying) -> str:
    reading = tidying.reading
    stated = next(filter(None, (record.precipitation_source for record in reading.records)), "none")
    return stated if stated == "none" else reading.files.precipitation_source or stated


def note_as_used(job: Job[WeatherFiles], tidying: Tidying) -> None:
    job.used.update({name: tidying.height(name) for name in ("wind_height", "air_height")}, stamp=tidying.stamp)
    if sensor := tidying.sensor:
        job.used.update(at=LatLon(sensor.latitude, sensor.longitude), elevation=sensor.altitude)


def read_station(
    job: Job[WeatherFiles],
    at: LatLon | None,
    elevation: float | None,
    land: Landscape | None,
    days: Period,
    *,
    files: WeatherFiles | None = None,
    history: int = 0,
    needed: Sequence[str] = ESSENTIAL,
) -> Station:
    """The record, as far around `days` as it has no very long gap. Only gaps that touch `days` are told of.

    `files` is one of several stations, in place of the job's own. `history` is the days before the first that are
    fetched. The `needed` quantities must be there or have a stand-in; with none, any gap is filled and only marked.
    """
    tidying = tidying_of(job, files or job.settings, at, elevation, land, days, history, needed)
    hours = tidying.assembled()
    kept = _usable(tidying, hours, needed[0]) if needed else np.ones(len(hours.time), bool)
    tidying.tell(hours, kept & tidying.within(hours.time))
    if files is None:
        note_as_used(job, tidying)
    assert tidying.sensor
    return Station(
        tidying.sensor,
        hours.time[kept],
        hours.weather[kept],
        {name: origin[kept] for name, origin in hours.origin.items()},
        precipitation_source(tidying),
        tidying.height("wind_height"),
        tidying.height("air_height"),
        tidying.reading.listed,
        tidying.told,
        at is not None or {"latitude", "longitude"} <= tidying.reading.site.keys(),
    )
