"""The air's temperature at the height of a screen, from a thermometer that is higher up."""

from collections.abc import Mapping

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import (
    AIR_SPECIFIC_HEAT,
    DRY_ADIABATIC_LAPSE,
    DRY_AIR_GAS_CONSTANT,
    GRAVITY,
    VON_KARMAN,
    ZERO_CELSIUS,
)
from gisclim.weather.air import SCREEN_HEIGHT

_CALMEST = 0.1
"""[m/s]"""


def _stability_term(stability: FloatArray) -> FloatArray:
    """For heat, at a height over the Obukhov length: the integral of the profiles of Dyer (1974)."""
    return np.where(stability > 0, -5 * stability, 2 * np.log((1 + np.sqrt(1 - 16 * np.minimum(stability, 0))) / 2))


def screen_temperature(hours: Mapping[str, FloatArray], air_height: FloatArray, roughness: FloatArray) -> FloatArray:
    """[degrees C] at 2 m, by Monin-Obukhov similarity with the surface's own sensible heat [W/m2, downwards].

    A thermometer at 2 m or lower is in a screen already. The result stays between the air and the surface.
    """
    air, surface, height = hours["air_temperature"], hours["surface_temperature"], np.maximum(air_height, SCREEN_HEIGHT)
    if (height == SCREEN_HEIGHT).all():
        return air
    kelvin, friction = (
        air + ZERO_CELSIUS,
        VON_KARMAN * np.maximum(hours["wind"], _CALMEST) / np.log(SCREEN_HEIGHT / roughness),
    )
    scale = hours["sensible_heat"] * DRY_AIR_GAS_CONSTANT * kelvin / (hours["pressure"] * AIR_SPECIFIC_HEAT * friction)
    # The profiles hold only up to one Obukhov length in stable air.
    per_length = np.minimum(VON_KARMAN * GRAVITY * scale / (friction**2 * kelvin), 1 / height)
    shape = (
        np.log(height / SCREEN_HEIGHT)
        - _stability_term(height * per_length)
        + _stability_term(SCREEN_HEIGHT * per_length)
    )
    lower = np.clip(air - scale / VON_KARMAN * shape, np.minimum(air, surface), np.maximum(air, surface))
    return np.asarray(lower + DRY_ADIABATIC_LAPSE * (height - SCREEN_HEIGHT), np.float32)
