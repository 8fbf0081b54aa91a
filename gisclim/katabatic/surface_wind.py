"""The winter's mean wind at a mast: the cold layer's balance under each of the weather's winds, and then their mean.

A single wind is a complex number here: its part downhill, plus i times its part to the left of downhill.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import VON_KARMAN
from gisclim.katabatic.drift import load_of
from gisclim.katabatic.slab import Slab, coriolis_parameter, dot, to_the_left

SNOW_ROUGHNESS = 1e-4
"""[m]"""
WEATHER_HEIGHT = 10.0
"""[m] at which the weather's wind is given."""
_STIRRING_SLOPE, _STIRRING_POWER = 1e-3, 2 / 3
"""On steeper ground the layer's own flow wears its deficit down, as this power of the slope."""
_SPEEDS, _HEADINGS = 5, 12


def _weather() -> list[complex]:
    """Equally likely winds from all sides, with a Rayleigh distribution of speeds whose mean is 1.

    Source: the definition of the Rayleigh distribution. Its use for the weather is gisclim's own choice.
    """
    speeds = np.sqrt(-np.log((np.arange(_SPEEDS) + 0.5) / _SPEEDS))
    # Each speed has headings between the last one's, which samples the plane more evenly.
    turns = (np.arange(_HEADINGS) + np.arange(_SPEEDS)[:, None] / 2) / _HEADINGS
    return [complex(wind) for wind in (speeds[:, None] / speeds.mean() * np.exp(2j * np.pi * turns)).flat]


_WEATHER = _weather()


def _as_vector(wind: AnyArray, gradient: FloatArray, up: FloatArray) -> FloatArray:
    """Source: geometry."""
    slope = np.sqrt(dot(gradient, gradient))
    downhill = -gradient / np.maximum(slope, 1e-20)
    return np.asarray(wind.real * downhill + wind.imag * to_the_left(downhill, up))


@dataclass(frozen=True)
class SurfaceWind:
    """Ball's (1960) balance, with the large-scale pressure gradient beside the buoyancy.

    Its methods take the ground's `gradient`, which is at right angles to the unit vector `up`.
    """

    slab: Slab
    weather_wind: float
    """The mean speed [m/s] over level snow, at `WEATHER_HEIGHT`."""
    mast_height: float
    """[m]"""
    level_deficit: float = 4.5
    """The layer's deficit on level ground, over the slab's. It is fitted to stations in Greenland."""

    def _over_layer(self, height: float) -> float:
        """The wind at a height over the layer's mean wind: the law of the wall, under the layer's stress."""
        return math.sqrt(self.slab.drag) / VON_KARMAN * math.log(height / SNOW_ROUGHNESS)

    def _winds(self, gradient: FloatArray, up: FloatArray) -> Iterator[AnyArray]:
        """[m/s] at the mast, one for each of the weather's.

        Source: the balance of Ball (1960). The law for the deficit, level_deficit / (1 + slope / 0.001)^(2/3), is
        gisclim's own. Its factor and the default weather wind were fitted to 17 GC-Net masts in Greenland. The slope
        and the power are round values, chosen among a few on the same masts.
        """
        slab, turning = self.slab, coriolis_parameter(up[2])
        slope = np.sqrt(dot(gradient, gradient))
        deficit = self.level_deficit / (1 + slope / _STIRRING_SLOPE) ** _STIRRING_POWER
        buoyancy = deficit * slab.reduced_gravity * slope / np.sqrt(1 + slope**2)
        for weather in _WEATHER:
            level_wind = weather * self.weather_wind / self._over_layer(WEATHER_HEIGHT)
            # The pressure gradient is the force that keeps up that wind, so it stays finite on the equator.
            force = buoyancy + level_wind * (slab.resistance * abs(level_wind) + 1j * turning)
            braking = slab.braking(force.real**2 + force.imag**2, turning)
            response = self._over_layer(self.mast_height) / np.maximum(braking**2 + turning**2, 1e-30)
            yield force * (braking - 1j * turning) * response

    def mean(self, gradient: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean speed and the mean vector [m/s]. On level ground only the vector is 0."""
        speed: AnyArray = np.zeros_like(up[2])
        total: AnyArray = 0j * speed
        for wind in self._winds(gradient, up):
            speed, total = speed + np.abs(wind), total + wind
        return speed / len(_WEATHER), _as_vector(total / len(_WEATHER), gradient, up)

    def mean_drift(self, gradient: FloatArray, up: FloatArray, threshold: float) -> FloatArray:
        """The mean of the winds' drifts, to which the storms add most."""
        total = sum(wind * load_of(np.abs(wind) ** 2, threshold) for wind in self._winds(gradient, up))
        return _as_vector(np.asarray(total) / len(_WEATHER), gradient, up)
