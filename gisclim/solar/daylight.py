"""The sun over a level sensor, at several moments in each of a record's steps.

Source: the geometry of the sphere, with the sun's position of Meeus (1998).
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.solar.atmosphere import SOLAR_CONSTANT
from gisclim.solar.position import subsolar_point, sun_distance
from gisclim.solar.sensor import Sensor

_KNOTS_A_DAY = 8
"""The declination and the equation of time are linear between them to 0.00002 degrees."""


class _Knots(NamedTuple):
    """What changes slowly, and is the same at every place."""

    time: FloatArray
    sin_declination: FloatArray
    lead: FloatArray
    """[days] of a sundial over the mean time."""
    above_atmosphere: FloatArray


@lru_cache(4)
def _knots_between(first: int, last: int) -> _Knots:
    time = first + np.arange(_KNOTS_A_DAY * (last - first) + 1) / _KNOTS_A_DAY
    declination, under_the_sun = subsolar_point(time)
    lead = (0.5 - under_the_sun / 360 - time % 1) % 1 - 0.5
    return _Knots(time, np.sin(np.radians(declination)), lead, SOLAR_CONSTANT / sun_distance(time) ** 2)


def _knots_around(time: FloatArray) -> _Knots:
    return _knots_between(*((math.floor(time.min()), math.ceil(time.max())) if len(time) else (0, 0)))


def sundial_time(time: FloatArray, longitude: float) -> FloatArray:
    """[days], whole at each local solar noon. For a record's many times it is quicker than `solar_hour`."""
    knots = _knots_around(time)
    return time + longitude / 360 + np.interp(time, knots.time, knots.lead)


class Daylight:
    """`count` moments in each step of `step` days around `middles`. Its arrays hold only those with the sun up.

    A record has so many moments that `Sensor.sun` would be most of the time that it takes to read.
    """

    def __init__(self, sensor: Sensor, middles: FloatArray, step: float, count: int) -> None:
        time = (middles[:, None] + ((np.arange(count) + 0.5) / count - 0.5) * step).ravel()
        self._knots, sundial = _knots_around(time), sundial_time(time, sensor.longitude)
        sine = np.interp(time, self._knots.time, self._knots.sin_declination)
        cosine, hour_angle = np.sqrt(1 - sine**2), 2 * np.pi * (sundial - np.rint(sundial))
        latitude = math.radians(sensor.latitude)
        cos_zenith = math.sin(latitude) * sine + math.cos(latitude) * cosine * np.cos(hour_angle)
        risen = np.flatnonzero(cos_zenith > 0)
        self._sensor, self._count, self._steps, self._step_of = sensor, count, len(middles), risen // count
        self._sin_declination, self._hour_angle = sine[risen], hour_angle[risen]
        self.time: FloatArray = time[risen]
        self.cos_zenith: FloatArray = cos_zenith[risen]

    @cached_property
    def lit(self) -> BoolArray:
        """Whether the sun is above the skyline."""
        skyline, latitude = self._sensor.skyline, math.radians(self._sensor.latitude)
        lit = self.cos_zenith > math.sin(math.radians(skyline.elevation.max()))
        low = np.flatnonzero(~lit)
        sine, hour_angle = self._sin_declination[low], self._hour_angle[low]
        cosine = np.sqrt(1 - sine**2)
        north = math.cos(latitude) * sine - math.sin(latitude) * cosine * np.cos(hour_angle)
        azimuth = np.degrees(np.arctan2(-cosine * np.sin(hour_angle), north))
        lit[low] = np.degrees(np.arcsin(self.cos_zenith[low])) > skyline.at(azimuth)
        return lit

    @property
    def above_atmosphere(self) -> FloatArray:
        """[W/m2] on the level."""
        return np.asarray(np.interp(self.time, self._knots.time, self._knots.above_atmosphere) * self.cos_zenith)

    def means(self, values: FloatArray | BoolArray) -> FloatArray:
        """Over each whole step, with 0 while the sun is down."""
        return np.asarray(np.bincount(self._step_of, values, self._steps) / self._count)
