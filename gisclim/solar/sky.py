"""An atmosphere with its clouds, and how its scattered light reaches a slope."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.solar.atmosphere import Atmosphere, Irradiance
from gisclim.solar.perez import LOWEST_SUN, perez_shares


class SkyLight(NamedTuple):
    """[W/m2] by where in the sky it comes from."""

    beam: FloatArray
    circumsolar: FloatArray
    """Both on a plane that faces the sun."""
    even: FloatArray
    """On open level ground."""
    horizon: FloatArray
    """On an open upright plane. It is negative where the horizon is darker than the rest."""

    def on_level(self, cos_zenith: FloatArray) -> FloatArray:
        return self.even + (self.beam + self.circumsolar) * np.maximum(cos_zenith, 0)


@dataclass(frozen=True)
class Sky:
    atmosphere: Atmosphere
    cloud_factor: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    """Pairs of a solar hour and the share of clear-sky light that arrives then."""
    screened: bool = True
    """Whether the surrounding ground hides sky and reflects light. In Williams et al. it does not."""
    perez: bool = False
    """Whether the sky is brighter around the sun and along the horizon, or else evenly bright."""
    true_reflection: bool = False
    """Whether the ground in view reflects the light that falls on it, or else that of open level ground."""
    by_cell: bool = False
    """Whether the job's rasters of turbidity and cloud apply to it."""

    def irradiance(self, cos_zenith: FloatArray, altitude: Field, time: FloatArray, hour: FloatArray) -> Irradiance:
        """As the atmosphere's, dimmed by cloud. A sun below the horizon is taken to be on it."""
        clear, factor = self.atmosphere.irradiance(np.maximum(cos_zenith, 0), altitude, time), self._dimming(hour)
        return Irradiance(clear.beam * factor, clear.diffuse * factor)

    def _dimming(self, hour: FloatArray) -> FloatArray:
        if len(self.cloud_factor) == 1:
            return np.full(np.shape(hour), self.cloud_factor[0][1])
        hours, factors = zip(*self.cloud_factor, strict=True)
        return np.asarray(np.interp(hour, hours, factors, period=24))

    def light(
        self,
        cos_zenith: FloatArray,
        altitude: Field,
        time: FloatArray,
        hour: FloatArray,
        measured: FloatArray | None = None,
    ) -> SkyLight:
        """The arguments broadcast. `measured` is as in `SunSamples`, and takes the place of the clouds.

        Source: Perez et al. (1990). As in pvlib, level ground gets a little less than the whole diffuse light while the
        sun is under 5 degrees.
        """
        cos_zenith = np.maximum(cos_zenith, 0)
        beam, diffuse = self.atmosphere.irradiance(cos_zenith, altitude, time)
        if measured is not None:
            return SkyLight(*np.broadcast_arrays(beam * measured[0], beam * measured[1], *measured[2:]))
        around_sun, band = perez_shares(beam, diffuse, cos_zenith, time) if self.perez else (0 * beam, 0 * beam)
        factor = self._dimming(hour)
        beam, diffuse = beam * factor, diffuse * factor
        circumsolar = diffuse * around_sun / np.maximum(cos_zenith, LOWEST_SUN)
        return SkyLight(beam, circumsolar, diffuse * (1 - around_sun), diffuse * band)

    def shares(self, sky_view: Field, cos_slope: Field, albedo: Field) -> tuple[Field, Field]:
        """What a slope gets of open ground's even diffuse light, and by reflection of its global light.

        Source: Dozier and Frew (1990), or without screening Williams et al. (1972).
        """
        if self.screened:
            return sky_view, albedo * (1 - sky_view)
        return (1 + cos_slope) / 2, 0 * albedo * sky_view
