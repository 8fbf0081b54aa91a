"""A station's measured light: taken apart by where in the sky it came from, and laid on the samples of the sun."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.solar.atmosphere import SOLAR_CONSTANT, Esra
from gisclim.solar.daylight import Daylight
from gisclim.solar.perez import perez_shares
from gisclim.solar.position import subsolar_point, sun_distance, time_at_solar_hour
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sensor import Sensor

REFERENCE = Esra((3.0,))
"""The clear sky whose beam gives a measured one its course within the hour, and its growth with height."""
_STEPS = 12
"""In an hour."""
_LEAST_SUN = 0.3
"""A station that gets less of an hour's clear beam than this is in the terrain's shade, and says little of the beam."""
_STRONGEST = Esra((1.0,))
"""No beam is stronger than that of clean, dry air."""
_MOST_AROUND_SUN = 0.5
"""Nor is the circumsolar light more than this share of the light above the atmosphere, as at dawn it could seem."""


class OpenLight(NamedTuple):
    """Hourly means [W/m2] on open level ground at a station."""

    beam: FloatArray
    circumsolar: FloatArray
    even: FloatArray
    horizon: FloatArray
    """On an upright plane, as in `SkyLight`."""
    clear_beam: FloatArray
    """That of the `REFERENCE`."""
    unseen: FloatArray
    """1 in the hours whose beam is a guess, because the terrain hid the sun from the station."""

    @property
    def sunward(self) -> FloatArray:
        """All that the terrain shades as it does the beam."""
        return self.beam + self.circumsolar

    @property
    def as_measured(self) -> FloatArray:
        """Each hour as `SunSamples.measured` has it."""
        strengths = _over(self.beam, self.clear_beam), _over(self.circumsolar, self.clear_beam)
        return np.array([*strengths, self.even, self.horizon])


def _over(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.asarray(np.divide(part, whole, out=np.zeros(np.shape(whole)), where=whole > 0))


def split_light(
    sensor: Sensor,
    time: FloatArray,
    shortwave: FloatArray,
    diffuse: FloatArray,
    albedo: Field = 0.15,
    perez: bool = True,
) -> OpenLight:
    """From the hours' middles and what a level sensor got in them, with its horizon undone.

    `albedo` is that of the ground in the sensor's view, which is taken to be lit as level ground is. Under an open
    skyline the beam, the circumsolar and the even light add up to `shortwave`.

    Source: the sky of Perez et al. (1990) and the beam of Rigollier et al. (2000). Undoing the horizon is gisclim's own
    step, and its limits are estimates.
    """
    sun = Daylight(sensor, time, 1 / 24, _STEPS)
    facing = REFERENCE.irradiance(sun.cos_zenith, sensor.altitude, sun.time).beam
    clear, seen = sun.means(facing * sun.cos_zenith), sun.means(facing * sun.cos_zenith * sun.lit)
    # The sun's mean height while it is up stands for the hour.
    daylight = sun.means(sun.cos_zenith > 0)
    cos_mean, in_sun = _over(sun.means(sun.cos_zenith), daylight), _over(seen, clear)
    strongest = _over(*(air.irradiance(cos_mean, sensor.altitude, time).beam for air in (_STRONGEST, REFERENCE)))

    strength = np.minimum(_over(np.maximum(shortwave - diffuse, 0), seen), strongest)
    unseen = (clear > 0) & (in_sun < _LEAST_SUN)
    if (known := in_sun >= _LEAST_SUN).any():
        strength[unseen] = np.interp(time[unseen], time[known], strength[known])
    strength = np.where(seen > 0, np.minimum(strength, _over(shortwave, seen)), strength)
    beam, scattered = strength * clear, shortwave - strength * seen

    # What the sensor got of the scattered light depends on Perez's share, and that on the scattered light.
    sky_view, from_ground = sensor.sky_view, albedo * (1 - sensor.sky_view)
    scattered, whole = np.maximum(scattered - from_ground * beam, 0), scattered
    around_sun: FloatArray = np.zeros_like(whole)
    band: FloatArray = np.zeros_like(whole)
    most = _MOST_AROUND_SUN * SOLAR_CONSTANT / sun_distance(time) ** 2 * cos_mean * daylight
    on_facing = strength * _over(sun.means(facing), daylight)
    for _ in range(3):
        if perez:
            around_sun, band = perez_shares(on_facing, _over(whole, daylight), cos_mean, time)
            around_sun, band = np.minimum(around_sun, _over(most, whole)), band * (daylight > 0)
        whole = scattered / np.maximum(around_sun * in_sun + (1 - around_sun) * sky_view + from_ground, 0.05)
    return OpenLight(beam, whole * around_sun, whole * (1 - around_sun), whole * band, clear, unseen.astype(float))


def under_measured_sky(
    samples: SunSamples, first_day: int, days: int, longitude: float, time: FloatArray, light: OpenLight
) -> SunSamples:
    """The samples of `sample_days`, each with the mean light of the hours that it stands for.

    A period has a few samples in each step of the day. Every day's light in that step goes to the one whose
    declination is nearest to its own, so no hour is left out and a long record costs no more shadows.
    """
    declination = subsolar_point(first_day + np.arange(days))[0]
    order, each = np.argsort(declination), samples.a_step
    rank = samples.rank.reshape(-1, each)
    turn = np.argsort(rank, axis=1)
    ranks = np.take_along_axis(rank, turn, axis=1)
    borders = np.pad((ranks[:, 1:] + ranks[:, :-1]) / 2, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))) * days
    parts = light.as_measured
    measured = np.empty((len(parts), *rank.shape))
    for step, hour in enumerate(samples.solar_hour[each // 2 :: each]):
        hours = np.rint((time_at_solar_hour(first_day + order, hour, longitude) - time[0]) * 24).astype(int)
        is_known = (hours >= 0) & (hours < len(time))
        sums = np.pad(np.cumsum(parts[:, hours.clip(0, len(time) - 1)] * is_known, axis=1), ((0, 0), (1, 0)))
        for part, total in zip(measured, sums, strict=True):
            part[step, turn[step]] = _over(
                np.diff(np.interp(borders[step], np.arange(days + 1), total)), np.diff(borders[step])
            )
    return replace(samples, measured=measured.reshape(len(parts), -1))
