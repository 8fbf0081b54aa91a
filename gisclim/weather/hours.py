"""The hourly record, and how a station's steps become its hours.

Source: the definition of a mean over time. The limits on missing values are gisclim's own round values.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray
from gisclim.solar.calibration import Measurements
from gisclim.solar.sensor import Sensor

HOUR_OF_WEATHER = np.dtype(
    [
        (name, "f8")
        for name in ("air_temperature", "humidity", "wind", "pressure", "longwave", "precipitation", "snow_share")
    ]
    + [(name, "f8") for name in ("shortwave", "diffuse", "solar_hour", "wind_direction")]
)
"""At the station. Humidity is relative, precipitation is in m/s, and the snow's share is NaN unless measured.

`wind_direction` is where the wind blows from, in degrees clockwise from true north, and NaN unless measured.
"""

MEASURED, FILLED, ESTIMATED, SPREAD = range(4)
"""Where an hour's value comes from: the record, the hours around a gap, other quantities, or the record's day."""
ORIGINS = {FILLED: "filled", ESTIMATED: "estimated", SPREAD: "spread"}
SUNLIGHT = "shortwave", "diffuse"

UNTIMED = "untimed"
"""The name under which a record marks the steps whose precipitation is only a share of a longer sum."""

ESSENTIAL = "air_temperature", "shortwave"


def is_known(origin: AnyArray) -> BoolArray:
    """The hours that the record itself gives, or whose day it gives."""
    return np.asarray((origin == MEASURED) | (origin == SPREAD))


def origin_of(name: str) -> str:
    """The name under which a record carries the origins of a quantity's hours."""
    return f"{name} origin"


class Steps(NamedTuple):
    """A record's values, with NaN in the gaps."""

    time: FloatArray
    """The middle of each step."""
    step: float
    """[days]"""
    values: dict[str, FloatArray]

    @property
    def edges(self) -> FloatArray:
        return np.append(self.time - self.step / 2, self.time[-1] + self.step / 2)


class SunHours(NamedTuple):
    """Means over each hour, on open level ground."""

    clear: FloatArray
    above_atmosphere: FloatArray
    """[W/m2]"""
    daylight: FloatArray
    """The share with the sun up."""

    @classmethod
    def at(cls, sensor: Sensor, time: FloatArray) -> "SunHours":
        years = np.array_split(time, len(time) // 9000 + 1)  # to bound the memory
        suns = (Measurements(sensor, 0.0, part, 1 / 24, part, sampling=15) for part in years)
        return cls(*np.concatenate([(sun.template, sun.above_atmosphere, sun.daylight) for sun in suns], axis=1))


def hours_over(parts: Sequence[Steps]) -> FloatArray:
    """The middle of each whole hour of UTC that is mostly within the records."""
    first, end = min(part.edges[0] for part in parts), max(part.edges[-1] for part in parts)
    return (np.arange(math.ceil(24 * first - 0.501), math.ceil(24 * end - 0.501)) + 0.5) / 24


def _overlap_means(values: FloatArray, edges: FloatArray, wanted: FloatArray, is_rain: bool = False) -> FloatArray:
    """Of steps between `edges`, over the stretches between `wanted`. NaN where less than half is known."""
    total, time = (
        np.diff(np.interp(wanted, edges, np.append(0, np.cumsum(part * np.diff(edges)))))
        for part in (np.nan_to_num(values), ~np.isnan(values))
    )
    length = np.diff(wanted)
    means = np.divide(total, length if is_rain else time, out=np.full(len(total), np.nan), where=time > 0.49 * length)
    return np.asarray(means.round(7))  # less the noise of the running sums


def _smoothed(means: FloatArray, part: Steps, values: FloatArray, time: FloatArray) -> FloatArray:
    """On straight lines between the middles of steps that are longer than an hour."""
    between = np.interp(time, part.time, values)
    return np.where(np.isnan(between) | np.isnan(means), means, between)


def to_hours(parts: Sequence[Steps], time: FloatArray, clear: FloatArray | None) -> dict[str, FloatArray]:
    """Each quantity's mean in each hour, from the first record that has it. A long step's sun follows `clear`."""
    hours, hourly = np.append(time - 1 / 48, time[-1] + 1 / 48), dict[str, FloatArray]()
    for part in parts:
        for name, values in part.values.items():
            is_rain = name.endswith(("precipitation", "fall"))
            means = _overlap_means(values, part.edges, hours, is_rain)
            if 1.01 / 24 < part.step < 1 and not is_rain and name != "sunshine":
                means = _smoothed(means, part, values, time)
            if name in SUNLIGHT and part.step > 1.01 / 24 and clear is not None:
                possible = _overlap_means(clear, hours, part.edges)
                means = clear * _overlap_means(values / np.maximum(possible, 1), part.edges, hours)
            hourly[name] = np.where(np.isnan(hourly[name]), means, hourly[name]) if name in hourly else means
    return hourly
