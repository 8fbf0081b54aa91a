"""From the settings of a job to the weather of a day that repeats."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.prepare.climate import usual_climate
from gisclim.settings.declaration import Settings, flag_of
from gisclim.settings.kinds import LatLon
from gisclim.settings.scenario import Weather
from gisclim.solar.position import day_number
from gisclim.terrain.grid import places_over
from gisclim.weather.clear_day import ClearDay
from gisclim.weather.usual import UsualClimate
from gisclim.words import place_name

_WIDE_DEM = 3.0
"""[K] by which the usual temperature may differ between a DEM's middle and its corners without a warning."""


@dataclass(frozen=True, kw_only=True)
class UsualDay(ClearDay):
    """A clear day with the air of the usual climate."""

    climate: UsualClimate
    place: LatLon
    date: dt.date
    model: ClassVar[str] = "usual"


def clear_day(
    settings: Weather,
    height: float,
    pressure: float | None = None,
    place: LatLon | None = None,
    date: dt.date | None = None,
    place_is_known: bool = True,
) -> ClearDay:
    """`height` [m] is the ground's, at which the weather holds unless --elevation says otherwise."""
    day = ClearDay(
        air_temperature=settings.air_temperature,
        elevation=height if settings.elevation is None else settings.elevation,
        lapse_rate=settings.lapse_rate / 1000,
        temperature_range=settings.temperature_range,
        humidity=settings.humidity / 100,
        sky_temperature=settings.sky_temperature,
        pressure=pressure and 100 * pressure,
    )
    by_default = "usual" if place_is_known and "air_temperature" not in settings.given else "outcalt"
    if place is None or date is None or (settings.climate or by_default) == "outcalt":
        return day
    climate, number = usual_climate(*place), day_number(date)
    if not climate.is_sound:
        raise InputError(
            f"gisclim has no usual climate for {place_name(*place)}, which is in or near Antarctica. Give the daily "
            "mean --air-temperature with its --elevation, or give --weather."
        )
    # Carried from the ground's height by the lapse rate, so that --elevation changes no cell's air.
    air = climate.air_temperature(number, height) - day.lapse_rate * (day.elevation - height)
    usual: dict[str, Any] = {
        "air_temperature": round(float(air), 1) + 0.0,  # never -0
        "temperature_range": round(float(climate.daily_cycle(number, height)), 1),
        "humidity": round(float(climate.humidity(number, height)), 2),
    }
    usual_day = UsualDay(**vars(day), climate=climate, place=place, date=date)
    return replace(usual_day, **{name: value for name, value in usual.items() if name not in settings.given})


def day_over(job: Job[Settings], settings: Weather, land: Landscape, date: dt.date) -> ClearDay:
    """The day that repeats over a DEM, told and recorded."""
    height = land.median_height
    weather = clear_day(settings, height, None, LatLon(*land.grid.centre), date)
    tell_weather(job, settings, weather, "the DEM's median height")
    if isinstance(weather, UsualDay) and "air_temperature" not in settings.given:
        _check_extent(job, land, weather)
    return weather


def _check_extent(job: Job[Settings], land: Landscape, weather: UsualDay) -> None:
    corners = zip(*(degrees[::7, ::7].ravel() for degrees in places_over(land.grid)), strict=True)
    climates = [weather.climate, *(usual_climate(*map(float, place)) for place in corners if np.isfinite(place).all())]
    middle, *others = (climate.air_temperature(day_number(weather.date), land.median_height) for climate in climates)
    if (apart := max((abs(other - middle) for other in others), default=0)) > _WIDE_DEM:
        job.warn(
            "The usual climate at the centre of the DEM is used for all of it, but the temperature at a corner "
            f"differs by {apart:.0f} K. Cut the DEM into parts, and map each part."
        )


def _tell_usual(job: Job[Settings], settings: Weather, weather: UsualDay, text: str) -> None:
    errors = weather.climate.errors_at(weather.elevation)
    likely = {
        "air_temperature": f"{errors.air_temperature:.1f} K in temperature",
        "temperature_range": f"{errors.temperature_range:.1f} K in daily range",
        "humidity": f"{100 * errors.humidity:.0f} percentage points in humidity",
    }
    assumed = [error for name, error in likely.items() if name not in settings.given]
    job.assume(
        "No weather record was given, so a clear, calm night is repeated in the usual climate of "
        f"{place_name(*weather.place)} on {weather.date.day} {weather.date:%B}: {text}."
    )
    if assumed:
        job.assume(
            f"The usual values are likely off by {', '.join(assumed)}. A single day is often about 4 K warmer or "
            "colder. For a real night, give --weather or --air-temperature."
        )
    if weather.climate.snow_is_likely(day_number(weather.date), weather.elevation):
        job.warn(
            f"Snow usually lies here at {weather.elevation:.0f} m at this time of year, and no needle ice grows under "
            "snow. The results are for snow-free ground. To include snow, give --weather."
        )


def _tell_outcalts(job: Job[Settings], settings: Weather, text: str) -> None:
    missing = [flag_of(name) for name in ("air_temperature", "humidity", "wind") if name not in settings.given]
    if len(missing) == 3:
        job.assume(
            f"No weather was given, so Outcalt's standard clear night is used: {text}. Set {', '.join(missing)}."
        )
    else:
        rest = f" The values of {' and '.join(missing)} come from Outcalt's standard night." if missing else ""
        job.assume(f"The same clear day is repeated: {text}.{rest}")


def tell_weather(job: Job[Settings], settings: Weather, weather: ClearDay, default_place: str) -> None:
    """Say what was assumed about the weather, and record it."""
    sky = weather.sky_temperature_at(weather.elevation)
    job.used.update(
        air_temperature=weather.air_temperature,
        elevation=weather.elevation,
        temperature_range=weather.temperature_range,
        humidity=round(100 * weather.humidity, 6),
        sky_temperature=round(sky, 2),
    )
    place = f"{weather.elevation:.0f} m" + (f", {default_place}" if settings.elevation is None else "")
    wind = f"{settings.wind:g} m/s" if isinstance(settings.wind, float) else f"from {settings.wind}"
    swing = f"daily range {weather.temperature_range:g} K; " if weather.temperature_range else ""
    text = (
        f"{weather.air_temperature:g} °C at {place}; lapse rate {settings.lapse_rate:g} K/km; {swing}humidity "
        f"{100 * weather.humidity:g}%; wind {wind}; sky temperature {sky:.1f} °C"
    )
    job.used["climate"] = "usual" if isinstance(weather, UsualDay) else "outcalt"
    if isinstance(weather, UsualDay):
        _tell_usual(job, settings, weather, text)
    else:
        _tell_outcalts(job, settings, text)
    if 0 < abs(settings.lapse_rate) < 0.02:
        job.warn(f"--lapse-rate is in K/km, so {settings.lapse_rate:g} is almost zero. A usual value is 6.5 K/km.")
    if settings.lapse_rate < 0:
        job.warn(f"--lapse-rate {settings.lapse_rate:g} is an inversion: the air is warmer higher up.")
    if settings.humidity == 1:
        job.warn("--humidity is in percent, so 1 is very dry air. Saturated air is 100.")
