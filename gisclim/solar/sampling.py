"""The positions of the sun that stand for an instant, a day or a longer period."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gisclim.arrays import BoolArray, Field, FloatArray, IntArray
from gisclim.solar.position import day_of_year, solar_hour, subsolar_point, time_at_solar_hour
from gisclim.solar.sky import Sky, SkyLight
from gisclim.terrain.grid import vertical

GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
_SPENCER = (0.006918, 0.0), (-0.399912, 0.070257), (-0.006758, 0.000907), (-0.002697, 0.00148)
WHOLE_DAY = 0.0, 24.0
_SHORT_DAY = 8.0
"""[h]"""


@dataclass(frozen=True)
class SunSamples:
    time: FloatArray
    solar_hour: FloatArray
    weight: float
    """The hours that each sample stands for; 1 for an instant."""
    slot: float
    """The stretch of the day [h] that each lies in the middle of; 0 for an instant."""
    band: IntArray
    """The sum that each is added to, in rising order."""

    declination: float | FloatArray | None = None
    """[degrees], in place of the true one."""
    a_step: int = 1
    """How many samples in a row share one step of the day, and stand for different days of a period."""
    measured: FloatArray | None = None
    """A measured sky, shaped (4, sample): the beam and the circumsolar light as shares of the atmosphere's beam,
    and the even light and the horizon's [W/m2]."""

    @property
    def rank(self) -> FloatArray:
        """Where among a period's days, from 0 to 1 in order of declination, each sample's day is."""
        return _golden_ranks(len(self.time))

    @cached_property
    def direction(self) -> FloatArray:
        declination, longitude = subsolar_point(self.time)
        return vertical(declination if self.declination is None else self.declination, longitude)

    def by_day_of_year(self, longitude: float) -> "SunSamples":
        """With Spencer's (1971) declination, which like the radius vector of 1972 is the same every year."""
        angle = 2 * np.pi * (day_of_year(np.rint(self.time + longitude / 360).astype(int)) - 1) / 365
        terms = (a * np.cos(n * angle) + b * np.sin(n * angle) for n, (a, b) in enumerate(_SPENCER))
        return replace(self, declination=np.degrees(sum(terms)))

    @property
    def bands(self) -> int:
        return int(self.band[-1]) + 1

    def swing(self, up: FloatArray) -> FloatArray:
        """How far the cosine of the zenith angle moves in each slot, where the vertical is `up`."""
        x, y, _ = self.direction.T
        return np.asarray(np.maximum(np.abs(y * up[0] - x * up[1]) * self.slot * math.pi / 12, 1e-9))

    def daylight(self, cos_zenith: FloatArray, up: FloatArray) -> FloatArray:
        """The part of each slot with the sun above the level, so that day length is not rounded to steps.

        The first axis of `cos_zenith` counts the samples. A measured sky's means hold that already, and the twilight.
        """
        column = (-1,) + (1,) * (cos_zenith.ndim - 1)
        if self.measured is not None:
            return np.broadcast_to(self.measured.any(axis=0).reshape(column), cos_zenith.shape).astype(float)
        return np.clip(0.5 + cos_zenith / self.swing(up).reshape(column), 0, 1)

    def light(self, sky: Sky, chosen: BoolArray, cos_zenith: FloatArray, altitude: Field) -> SkyLight:
        """The sky's light for some of the samples, which the first axis of `cos_zenith` counts."""
        column = (len(cos_zenith),) + (1,) * (cos_zenith.ndim - 1)
        time, hour = self.time[chosen].reshape(column), self.solar_hour[chosen].reshape(column)
        measured = None if self.measured is None else self.measured[:, chosen].reshape(len(self.measured), *column)
        return sky.light(cos_zenith, altitude, time, hour, measured)

    def apart(self, chosen: slice) -> "SunSamples":
        """Some of the samples, each in a band of its own."""
        time, declination = self.time[chosen], self.declination
        return replace(
            self,
            time=time,
            solar_hour=self.solar_hour[chosen],
            band=np.arange(len(time)),
            declination=declination[chosen] if isinstance(declination, np.ndarray) else declination,
            measured=None if self.measured is None else self.measured[:, chosen],
        )

    def of_bands(self, bands: slice) -> "SunSamples":
        chosen = slice(*np.searchsorted(self.band, [bands.start, bands.stop]))
        return replace(self.apart(chosen), band=self.band[chosen] - bands.start)


def _golden_ranks(count: int) -> FloatArray:
    return (np.arange(count) + 0.5) * GOLDEN_SECTION % 1


def sample_instant(time: float, longitude: float) -> SunSamples:
    times = np.array([time])
    return SunSamples(times, solar_hour(times, longitude), 1.0, 0.0, np.zeros(1, int))


def sample_days(
    first_day: int, days: int, longitude: float, step: float, hours: tuple[float, float] = WHOLE_DAY
) -> SunSamples:
    """Samples for the total of local solar days, with `step` minutes between those of one day.

    The sun's track moves little from day to day, so a period needs far fewer samples than its days
    together. They are spread evenly over the hours, and over the declinations by the golden section.
    `hours` are the solar hours at which each day's part starts and ends; it may run through midnight.

    A period of D days gets about 1.6 sqrt(D) times the samples of one day.

    Source: gisclim's own sampling, checked against the sums of single days.
    """
    length, a_step = (hours[1] - hours[0]) % 24 or 24, min(math.floor(1.6 * math.sqrt(days)), days)
    count = max(round(length * 60 / step), 1) * a_step
    hour = (hours[0] + (np.arange(count) + 0.5) * length / count) % 24
    by_declination = first_day + np.argsort(subsolar_point(first_day + np.arange(days))[0])
    day = by_declination[(days * _golden_ranks(count)).astype(int)]
    time = time_at_solar_hour(day, hour, longitude)
    return SunSamples(time, hour, length * days / count, length / count, np.zeros(count, int), a_step=a_step)


def step_for_day_length(day: int, latitude: float, usual: float) -> float:
    """The usual step [minutes], made up to four times finer so that a short day still gets many samples.

    Source: geometry, for the length of the day.
    """
    declination = float(subsolar_point(day)[0])
    cos_sunset = -math.tan(math.radians(latitude)) * math.tan(math.radians(declination))
    day_length = math.acos(min(max(cos_sunset, -1), 1)) * 24 / math.pi
    return usual / min(math.ceil(_SHORT_DAY / max(day_length, 1e-9)), 4)


def sample_steps(day: int, longitude: float, steps: int, step: float) -> SunSamples:
    """Samples for the mean irradiance in each of a day's `steps`, at most `step` minutes apart."""
    each = math.ceil(24 * 60 / steps / step)
    index = np.arange(steps * each)
    hour = (index + 0.5) * 24 / len(index)
    return SunSamples(time_at_solar_hour(day, hour, longitude), hour, 1 / each, 24 / len(index), index // each)
