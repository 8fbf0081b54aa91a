"""The repeating day that fits one night of a station's record."""

from typing import Any

import numpy as np

from gisclim.arrays import BoolArray
from gisclim.constants import HOUR, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.prepare.sky import sky_over
from gisclim.prepare.station import Station, read_station
from gisclim.settings.needle_ice import NeedleIceSettings
from gisclim.solar.atmosphere import Atmosphere
from gisclim.solar.calibration import Measurements
from gisclim.solar.position import day_number
from gisclim.terrain.grid import places_over
from gisclim.weather.air import saturation_pressure
from gisclim.weather.clear_day import WARMEST_HOUR


def _noon_to_noon(station: Station, day: int) -> BoolArray:
    solar_time = station.day + station.weather["solar_hour"] / 24
    return np.asarray((solar_time >= day + 0.5) & (solar_time < day + 1.5))


def fitted_day(station: Station, day: int, atmosphere: Atmosphere) -> dict[str, Any]:
    """The parameters that best fit the record from noon on a day to the next noon. None, if it lacks those hours."""
    if (chosen := _noon_to_noon(station, day)).sum() < 23:
        return {}
    hours = station.weather[chosen]
    night, wave = np.abs(hours["solar_hour"] - 12) > 6, np.cos((hours["solar_hour"] - WARMEST_HOUR) * np.pi / 12)
    amplitude = max(np.polyfit(wave, hours["air_temperature"], 1)[0], 0)
    air, kelvin = float(hours["air_temperature"].mean()), hours["air_temperature"] + ZERO_CELSIUS
    emissivity = np.mean((hours["longwave"] / STEFAN_BOLTZMANN / kelvin**4)[night])
    vapour = np.mean((hours["humidity"] * saturation_pressure(hours["air_temperature"]))[night])
    clear = Measurements(station.sensor, 0.0, station.time[chosen], 1 / 24, hours["shortwave"]).modelled(atmosphere)
    recorded = {
        "air_temperature": air,
        "temperature_range": 2 * amplitude,
        "humidity": np.clip(100 * vapour / saturation_pressure(air), 1, 100),
        "wind": hours["wind"][night].mean(),
        "sky_temperature": emissivity**0.25 * (air + ZERO_CELSIUS) - ZERO_CELSIUS,
        "elevation": station.sensor.altitude,
    }
    cloud_factor = ((12.0, round(min(float(hours["shortwave"].sum() / max(clear.sum(), 1)), 1), 3)),)
    return {name: round(float(value), 2) for name, value in recorded.items()} | {"cloud_factor": cloud_factor}


def read_fitted_day(job: Job[NeedleIceSettings], land: Landscape) -> tuple[dict[str, Any], Station]:
    """The record's night, wherever the user gave no value, and its station."""
    settings, day = job.settings, day_number(job.settings.date)
    station = read_station(job, settings.at, settings.elevation, land, (day, day + 1))
    values = fitted_day(station, day, sky_over(job, settings, *places_over(land.grid), [settings.date]).atmosphere)
    if not values:
        raise InputError(
            f"--date {settings.date}: the night after this day is not in the record, which covers {station.span}."
        )
    job.explain(
        f"The weather is fitted to the record from noon on {settings.date} to the next noon. Wind, humidity and sky "
        "are those of the night."
    )
    if not settings.repeat_day:
        job.warn(
            f"Because you gave {' and '.join(settings.typed_weather)}, one smooth day is repeated, and snow and the "
            "earlier days are ignored. To simulate the night as it was recorded, give only --weather."
        )
    if (fallen := 1000 * HOUR * station.weather["precipitation"][_noon_to_noon(station, day)].sum()) > 1:
        job.warn(f"{fallen:.1f} mm of rain or snow fell in those 24 hours. The repeating day ignores rain and snow.")
    return {name: value for name, value in values.items() if name not in settings.given}, station
