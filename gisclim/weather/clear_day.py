"""Weather that repeats from day to day, and how it changes with height."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gisclim.arrays import Field
from gisclim.constants import ZERO_CELSIUS
from gisclim.weather.air import clear_sky_emissivity

WARMEST_HOUR = 15.0
COLDEST_AIR, WARMEST_AIR = -100.0, 70.0


@dataclass(frozen=True)
class ClearDay:
    """Weather that repeats from day to day, as it is at `elevation` [m]."""

    air_temperature: float
    """The daily mean [degrees C]."""
    elevation: float
    lapse_rate: float
    """[K/m], positive when the air is colder higher up."""
    temperature_range: float
    humidity: float
    """[0 to 1]"""
    sky_temperature: float | None = None
    pressure: float | None = None
    """[Pa]"""

    model: ClassVar[str] = ""
    """For `BlockTask.model`: where the values that the user left out come from."""

    def temperature_at(self, height: Field) -> Field:
        """Source: the definition of the lapse rate."""
        lapsed = self.air_temperature - self.lapse_rate * (height - self.elevation)
        return np.clip(lapsed, COLDEST_AIR, WARMEST_AIR)

    def sky_emissivity_at(self, height: Field) -> Field:
        """A given sky stays as much colder than the air at every height.

        Source: Prata (1996), or for a given sky the textbook Stefan-Boltzmann law.
        """
        air = self.temperature_at(height)
        if self.sky_temperature is None:
            return clear_sky_emissivity(air, self.humidity)
        return np.power(1 - (self.air_temperature - self.sky_temperature) / (air + ZERO_CELSIUS), 4)

    def sky_temperature_at(self, height: float) -> float:
        """Source: the textbook Stefan-Boltzmann law."""
        return float(
            self.sky_emissivity_at(height) ** 0.25 * (self.temperature_at(height) + ZERO_CELSIUS) - ZERO_CELSIUS
        )
