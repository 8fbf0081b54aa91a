"""The air above the ground: its pressure, its moisture, and the heat that a clear sky radiates."""

import math

import numpy as np

from gisclim.arrays import Field
from gisclim.constants import (
    SEA_LEVEL_PRESSURE,
    VAPOUR_TO_AIR_MASS,
    ZERO_CELSIUS,
)

MAGNUS_PRESSURE, MAGNUS_RATE, MAGNUS_OFFSET = 611.2, 17.62, 243.12
SCREEN_HEIGHT, STATION_ROUGHNESS = 2.0, 0.03
"""[m]"""
_GRAVITY_OVER_GAS_CONSTANT = 0.034163
"""[K/m]"""


def standard_pressure(height: Field) -> Field:
    """[Pa] at a height [m] in the standard atmosphere (ISO 2533).

    Source: ISO 2533 (1975).
    """
    return SEA_LEVEL_PRESSURE * np.power(1 - 2.25577e-5 * height, 5.25588)


def saturation_pressure(temperature: Field) -> Field:
    """[Pa] over water, also below 0 degrees C: the Magnus formula with Sonntag's (1990) constants."""
    return MAGNUS_PRESSURE * np.exp(MAGNUS_RATE * temperature / (MAGNUS_OFFSET + temperature))


def saturation_humidity(temperature: Field, pressure: Field) -> Field:
    """Specific humidity [kg/kg] of saturated air at a temperature [degrees C] and pressure [Pa].

    Source: the definition of specific humidity.
    """
    vapour = np.minimum(saturation_pressure(temperature), pressure)
    return VAPOUR_TO_AIR_MASS * vapour / (pressure - (1 - VAPOUR_TO_AIR_MASS) * vapour)


def clear_sky_emissivity(temperature: Field, humidity: Field) -> Field:
    """From air temperature [degrees C] and relative humidity [0 to 1], after Prata (1996)."""
    precipitable_cm: Field = 0.465 * humidity * saturation_pressure(temperature) / (temperature + ZERO_CELSIUS)
    return 1 - (1 + precipitable_cm) * np.exp(-np.sqrt(1.2 + 3 * precipitable_cm))


def wind_ratio(height: float) -> float:
    """The wind at a height [m] over that at `SCREEN_HEIGHT`, in a neutral logarithmic profile over grass.

    Source: the textbook law of the wall.
    """
    return math.log(height / STATION_ROUGHNESS) / math.log(SCREEN_HEIGHT / STATION_ROUGHNESS)


def vapour_pressure(specific_humidity: Field, pressure: Field) -> Field:
    """In the unit of `pressure`, from [kg/kg].

    Source: the definition of specific humidity.
    """
    return specific_humidity * pressure / (VAPOUR_TO_AIR_MASS + (1 - VAPOUR_TO_AIR_MASS) * specific_humidity)


def pressure_ratio(height: float, temperature: Field) -> Field:
    """At a height [m] over that at sea level: the hypsometric equation, with 6.5 K/km below air of [degrees C].

    Source: the textbook hypsometric equation.
    """
    return np.exp(-_GRAVITY_OVER_GAS_CONSTANT * height / (temperature + ZERO_CELSIUS + 0.00325 * height))


def standard_height(pressure: float) -> float:
    """[m] at which the standard atmosphere has a pressure [Pa].

    Source: ISO 2533 (1975).
    """
    return (1 - math.pow(pressure / SEA_LEVEL_PRESSURE, 1 / 5.25588)) / 2.25577e-5
