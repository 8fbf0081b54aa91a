"""Estimates of what a station did not measure."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import uniform_filter1d

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import HOUR, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.solar.position import solar_hour
from gisclim.solar.sensor import Sensor
from gisclim.weather.air import clear_sky_emissivity, standard_pressure, wind_ratio
from gisclim.weather.hours import HOUR_OF_WEATHER, SunHours

USUAL_WIND, USUAL_HUMIDITY = 2.0, 75.0
_CLOUD_EMISSIVITY = 0.98
_SUMMITS = 3000.0
"""[m]"""


def clearness_from_sunshine(sunny: FloatArray) -> FloatArray:
    """The share of a clear sky's light, from that of the day in sun. After Angstrom (1924), overcast passes a third."""
    return np.asarray((1 + 2 * np.minimum(sunny, 1)) / 3)


def clearness_from_cloud(cloud: FloatArray) -> FloatArray:
    """From the share of the sky that is covered, after Kasten and Czeplak (1980)."""
    return np.asarray(1 - 0.75 * np.minimum(cloud, 1) ** 3.4)


def clearness_from_range(daily_range: FloatArray, is_wet: AnyArray, height: float) -> FloatArray:
    """Of each day, from its range of temperature [K].

    At sea level this is Hargreaves's rule (Allen et al. 1998, equations 37 and 50), with 0.17 between their values for
    inland and coast. Summits have a small range under any sky, so with height [m] it gives way to Thornton and Running
    (1999), who judge a day against its month. Their dimming of wet days holds at any height.

    Source: the blend is gisclim's own. Seven stations guided the two rules and the 3000 m, and 15 stations the factor
    for lowlands and the dimming of wet days.
    """
    steepness = 0.031 + 0.201 * np.exp(-0.185 * uniform_filter1d(daily_range, 30, mode="reflect"))
    high = 1 - 0.9 * np.exp(-steepness * daily_range**1.5)
    low = np.clip(0.17 / 0.75 * np.sqrt(daily_range), 0.1, 1)
    return np.asarray((low + (high - low) * np.clip(height / _SUMMITS, 0, 1)) * np.where(is_wet, 0.75, 1))


def erbs_diffuse_share(clearness: FloatArray) -> FloatArray:
    """Of global radiation, from its share of that above the atmosphere, after Erbs et al. (1982)."""
    middling = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    return np.where(clearness <= 0.22, 1 - 0.09 * clearness, np.where(clearness <= 0.8, middling, 0.165))


def _estimated_longwave(weather: AnyArray, clear: FloatArray, cover: FloatArray) -> FloatArray:
    """Under a known `cover` of cloud, after Unsworth and Monteith (1975).

    Elsewhere cloud is the share of the clear sky's light that is missing over the 24 hours around.
    """
    measured, possible = (uniform_filter1d(light, 24, mode="nearest") for light in (weather["shortwave"], clear))
    dimming = np.where(possible > 10, np.clip(1 - measured / np.maximum(possible, 10), 0, 1), 0.5)
    cloudless = clear_sky_emissivity(weather["air_temperature"], weather["humidity"])
    emissivity = cloudless + np.where(
        np.isnan(cover), dimming * (_CLOUD_EMISSIVITY - cloudless), 0.84 * np.minimum(cover, 1) * (1 - cloudless)
    )
    return np.asarray(emissivity * STEFAN_BOLTZMANN * (weather["air_temperature"] + ZERO_CELSIUS) ** 4)


def complete(
    sensor: Sensor, time: FloatArray, hourly: Mapping[str, FloatArray], wind_height: float, sun: SunHours | None = None
) -> tuple[AnyArray, dict[str, str]]:
    """`HOUR_OF_WEATHER` records from hours in the files' usual units, and what stands in where each is missing.

    Air temperature and shortwave must be whole.

    Source: the functions that it calls name theirs. The default wind and humidity are gisclim's own round values.
    """
    weather, sun, unknown = np.zeros(len(time), HOUR_OF_WEATHER), sun or SunHours.at(sensor, time), time * np.nan

    def known_or(name: str, stand_in: FloatArray | float) -> FloatArray:
        values = hourly.get(name, unknown)
        return np.where(np.isnan(values), stand_in, values)

    weather["air_temperature"], weather["solar_hour"] = hourly["air_temperature"], solar_hour(time, sensor.longitude)
    weather["humidity"] = np.minimum(known_or("humidity", USUAL_HUMIDITY) / 100, 1)
    weather["pressure"] = 100 * known_or("pressure", float(standard_pressure(sensor.altitude)) / 100)
    weather["wind"] = known_or("wind", USUAL_WIND * wind_ratio(wind_height)) / wind_ratio(wind_height)
    weather["wind_direction"] = hourly.get("wind_direction", unknown)
    light = weather["shortwave"] = np.maximum(hourly["shortwave"], 0)
    scattered = light * erbs_diffuse_share(light / np.maximum(sun.above_atmosphere, 1))
    weather["diffuse"] = np.clip(known_or("diffuse", scattered), 0, light)
    weather["longwave"] = known_or("longwave", _estimated_longwave(weather, sun.clear, hourly.get("cloud", unknown)))
    falling = np.maximum(known_or("precipitation", 0), 0)
    weather["precipitation"] = falling / 1000 / HOUR
    weather["snow_share"] = np.clip(hourly.get("snowfall", unknown) / np.maximum(falling, 1e-12), 0, 1)
    sky = "the cloud cover" if "cloud" in hourly else "how much the clouds dim the sun"
    return weather, {
        "humidity": f"it is assumed to be {USUAL_HUMIDITY:g}%",
        "wind": f"it is assumed to be {USUAL_WIND:g} m/s",
        "pressure": "the standard atmosphere is used",
        "longwave": f"it is estimated from temperature, humidity and {sky}",
        "precipitation": "no rain or snow falls",
    }
