"""The light on one plane at one place, under its own skyline."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import BoolArray, FloatArray, runs_of
from gisclim.solar.position import elevation_and_azimuth, solar_hour, sun_direction, time_at_solar_hour
from gisclim.solar.sky import Sky, SkyLight
from gisclim.terrain.grid import vertical
from gisclim.terrain.ground_view import open_band
from gisclim.terrain.horizon import Skyline
from gisclim.terrain.sky_view import sky_view_under

_SECONDS_TO_SUNRISE = 5
"""How closely the start and end of a spell of sun are found."""


class SunView(NamedTuple):
    elevation: FloatArray
    azimuth: FloatArray
    incidence: FloatArray
    """Its cosine."""
    lit: BoolArray
    solar_hour: FloatArray


class Light(NamedTuple):
    """[W/m2]"""

    direct: FloatArray
    diffuse: FloatArray
    reflected: FloatArray

    @property
    def total(self) -> FloatArray:
        return self.direct + self.diffuse + self.reflected


@dataclass(frozen=True)
class Sensor:
    """Source: geometry, with the sky-view factor of Dozier and Frew (1990) and the sky of Perez et al. (1990)."""

    latitude: float
    longitude: float
    altitude: float
    skyline: Skyline
    normal: tuple[float, float, float] = (0.0, 0.0, 1.0)
    """East, north and up."""

    @cached_property
    def sky_view(self) -> float:
        east, north, up = self.normal
        azimuth = np.radians(self.skyline.azimuth)
        tan_slope = -(east * np.sin(azimuth) + north * np.cos(azimuth)) / up
        return sky_view_under(np.tan(np.radians(self.skyline.elevation)), tan_slope, up)

    @cached_property
    def horizon_view(self) -> float:
        """Of the horizon's band of sky: the sine of the tilt, less what the terrain hides."""
        (east, north, _), azimuth = self.normal, np.radians(self.skyline.azimuth)
        facing = np.maximum(east * np.sin(azimuth) + north * np.cos(azimuth), 0)
        return float(np.pi * np.mean(facing * open_band(np.tan(np.radians(self.skyline.elevation)))))

    def sun(self, time: FloatArray) -> SunView:
        elevation, azimuth = elevation_and_azimuth(sun_direction(time), vertical(self.latitude, self.longitude))
        (east, north, up), height, bearing = self.normal, np.radians(elevation), np.radians(azimuth)
        incidence = np.cos(height) * (east * np.sin(bearing) + north * np.cos(bearing)) + up * np.sin(height)
        return SunView(
            elevation,
            azimuth,
            incidence,
            (elevation > self.skyline.at(azimuth)) & (incidence > 0),
            solar_hour(time, self.longitude),
        )

    def light(
        self, sky: Sky, albedo: float, time: FloatArray, sun: SunView | None = None, measured: FloatArray | None = None
    ) -> Light:
        """`sun`, if given, is `self.sun(time)`. The ground in view is taken to be lit as open level ground is."""
        sun = sun or self.sun(time)
        cos_zenith = np.sin(np.radians(sun.elevation))
        light = sky.light(cos_zenith, self.altitude, time, sun.solar_hour, measured)
        return self.received(
            sky, albedo, light, cos_zenith, sun.incidence * sun.lit, (cos_zenith > 0) | (measured is not None)
        )

    def received(
        self,
        sky: Sky,
        albedo: float,
        light: SkyLight,
        cos_zenith: FloatArray,
        caught: FloatArray,
        risen: BoolArray | bool = True,
    ) -> Light:
        """Of a sky's light. `caught` is the cosine of the sun's incidence, and 0 in the shade."""
        of_even, of_global = sky.shares(self.sky_view, self.normal[2], albedo)
        scattered = (light.even * of_even + light.horizon * self.horizon_view) * risen
        return Light(
            light.beam * caught,
            np.maximum(light.circumsolar * caught + scattered, 0),
            light.on_level(cos_zenith) * of_global * risen,
        )

    def times(self, day: ArrayLike, hours: FloatArray) -> FloatArray:
        return time_at_solar_hour(day, hours, self.longitude)

    def spells_of_sun(self, day: int) -> FloatArray:
        """The solar hours at which each starts and ends, shaped (spell, 2)."""
        count = 86_400 // _SECONDS_TO_SUNRISE
        lit = self.sun(self.times(day, (np.arange(count) + 0.5) * 24 / count)).lit
        return np.asarray(np.reshape(runs_of(lit), (-1, 2)) * (24 / count))
