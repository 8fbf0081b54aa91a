"""Where the sun is, from the low-precision series of Meeus (1998), good to about 0.01 degrees.

Time is in days since 2000-01-01 12:00 UTC. Positions are geometric: there is no refraction.
"""

import datetime as dt

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.constants import DAY
from gisclim.terrain.grid import east_and_north, vertical

EPOCH = dt.datetime(2000, 1, 1, 12, tzinfo=dt.UTC)


def time_of(instant: dt.datetime) -> float:
    return (instant - EPOCH) / dt.timedelta(days=1)


def instant_of(time: float) -> dt.datetime:
    return EPOCH + dt.timedelta(days=time)


def day_number(date: dt.date) -> int:
    """The time of noon UTC on a date."""
    return (date - EPOCH.date()).days


def date_of(day: float) -> dt.date:
    """The inverse of `day_number`. Of any other time, it is the date in UTC."""
    return instant_of(float(day)).date()


def ends_of_hours(middles: FloatArray) -> AnyArray:
    """As datetime64 in UTC, to the second."""
    return np.asarray(np.datetime64(EPOCH.replace(tzinfo=None), "s") + np.round((middles + 1 / 48) * DAY).astype(int))


def _dates(day: IntArray) -> AnyArray:
    return np.asarray(np.datetime64(EPOCH.date()) + day.astype("timedelta64[D]"))


def day_of_year(day: IntArray) -> IntArray:
    """1 on 1 January, for day numbers."""
    return np.asarray((_dates(day) - _dates(day).astype("datetime64[Y]")).astype(int) + 1)


def month_of(day: IntArray) -> IntArray:
    """1 in January, for day numbers."""
    return np.asarray(_dates(day).astype("datetime64[M]").astype(int) % 12 + 1)


def _mean_anomaly(time: FloatArray) -> FloatArray:
    """Source: Meeus (1998)."""
    return np.radians(357.52911 + 0.98560028 * time)


def subsolar_point(time: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Latitude (the declination) and longitude under the sun [degrees].

    Source: Meeus (1998).
    """
    time = np.asarray(time, float)
    centuries, anomaly = time / 36525, _mean_anomaly(time)
    centre = (1.914602 - 0.004817 * centuries) * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    aberration = 0.00569
    longitude = np.radians(280.46646 + 36000.76983 * centuries + centre - aberration)
    obliquity = np.radians(23.439291 - 0.0130042 * centuries)
    right_ascension = np.degrees(np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude)))
    sidereal_time = 280.46061837 + 360.98564736629 * time
    declination = np.degrees(np.arcsin(np.sin(obliquity) * np.sin(longitude)))
    return declination, (right_ascension - sidereal_time + 180) % 360 - 180


def sun_direction(time: ArrayLike) -> FloatArray:
    """Unit vectors towards the sun in Earth-centred axes."""
    return vertical(*subsolar_point(time))


def sun_distance(time: ArrayLike) -> FloatArray:
    """[astronomical units]

    Source: the Astronomical Almanac's series, as in Michalsky (1988).
    """
    cosine = np.cos(_mean_anomaly(np.asarray(time, float)))
    return np.asarray(1.00014 - 0.01671 * cosine - 0.00014 * (2 * cosine**2 - 1))


def solar_hour(time: ArrayLike, longitude: float) -> FloatArray:
    """Local apparent solar time [h], 12 when the sun crosses the meridian.

    Source: its definition.
    """
    return np.asarray((12 + (longitude - subsolar_point(time)[1]) / 15) % 24)


def solar_day(time: FloatArray, longitude: float) -> IntArray:
    """The number of the local solar day."""
    return np.asarray(np.rint(time - (solar_hour(time, longitude) - 12 - longitude / 15) / 24), int)


def time_at_solar_hour(day: ArrayLike, hour: ArrayLike, longitude: float) -> FloatArray:
    """The time at which a sundial at `longitude` [degrees] shows `hour` on a local day."""
    mean_time = np.asarray(day) + (np.asarray(hour) - 12 - longitude / 15) / 24
    sundial_lead = (solar_hour(mean_time, longitude) - np.asarray(hour) + 12) % 24 - 12
    return np.asarray(mean_time - sundial_lead / 24)


def elevation_and_azimuth(direction: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of directions seen where the vertical is `up` [degrees; azimuth clockwise from true north].

    Source: geometry.
    """
    east, north = east_and_north(up)
    elevation = np.degrees(np.arcsin(np.clip(direction @ up, -1, 1)))
    return elevation, np.degrees(np.arctan2(direction @ east, direction @ north)) % 360
