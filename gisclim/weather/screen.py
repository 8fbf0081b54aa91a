"""The air's temperature at the height of a screen, from a thermometer that is higher up."""

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import DRY_ADIABATIC_LAPSE, GRAVITY, ZERO_CELSIUS
from gisclim.weather.air import SCREEN_HEIGHT

_CALMEST = 0.1
"""[m/s]"""


def _stability_term(stability: FloatArray) -> FloatArray:
    """For heat, at a height over the Obukhov length: the integral of the gradients of Dyer (1974)."""
    return np.where(stability > 0, -5 * stability, 2 * np.log((1 + np.sqrt(1 - 16 * np.minimum(stability, 0))) / 2))


def screen_temperature(
    air: FloatArray, surface: FloatArray, wind: FloatArray, air_height: FloatArray, roughness: FloatArray
) -> FloatArray:
    """[degrees C] at 2 m, on the Monin-Obukhov profile from the surface to the thermometer. The wind is at 2 m.

    A thermometer at 2 m or lower is in a screen already.

    Source: textbook similarity theory, with the gradients of Dyer (1974).
    """
    height = np.maximum(air_height, SCREEN_HEIGHT)
    if (height == SCREEN_HEIGHT).all():
        return air
    warmer = air + DRY_ADIABATIC_LAPSE * height - surface
    shear = np.maximum(wind, _CALMEST) / np.log(SCREEN_HEIGHT / roughness)
    buoyancy = GRAVITY * warmer / (air + ZERO_CELSIUS) / np.log(height / roughness)
    per_length = np.minimum(buoyancy / shear**2, 1 / height)  # The gradients hold only up to one such length.

    def rise(to: Field) -> FloatArray:
        return np.asarray(
            np.log(to / roughness) - _stability_term(to * per_length) + _stability_term(roughness * per_length)
        )

    return np.asarray(
        surface + warmer * rise(SCREEN_HEIGHT) / rise(height) - DRY_ADIABATIC_LAPSE * SCREEN_HEIGHT, np.float32
    )
