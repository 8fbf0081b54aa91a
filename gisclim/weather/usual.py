"""The usual climate of a place, from a regression on CRU CL 1.0 (New, Hulme and Jones, 1999)."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import BoolArray, Field, FloatArray
from gisclim.solar.position import subsolar_point
from gisclim.weather.air import saturation_pressure
from gisclim.weather.usual_terms import (
    PEAK_LAPSE_RATE,
    ceiling_of,
    range_left,
    regional_terms,
    seasonal_terms,
    surroundings,
    zonal_terms,
)

DRIZZLE = 0.3
"""[mm/day] added to precipitation before its logarithm is taken, since deserts have none."""
ERROR_BELTS = -23.5, 23.5, 45.0, 60.0
"""[degrees] between the five belts that each have their own errors."""
HIGH_GROUND = 2000.0
"""[m] above which the errors are larger."""

_SOME_LAND = 1e-3
"""Of the surroundings. Their weights are a bell, so even a continent 2000 km off gives more than 0."""
_YEAR = 365.2425
_BASE_YEAR, _LAST_YEAR = 1976.0, 2035.0
"""The middle of 1961-1990, and how far its trend is followed."""
_WARMING = (-77, -54, -34, -12, 12, 34, 54, 77), (0.011, 0.004, 0.014, 0.015, 0.018, 0.026, 0.030, 0.057)
"""Latitudes and K a year: the zonal means of GISTEMP v4 (Lenssen et al., 2019), from 1961-1990 to 2014-2023."""

_FULL_CYCLE = 0.3
"""The rise in the sine of the sun's height, from midnight to noon, that gives the whole daily range."""

_SNOW_STEP = 5
"""[days]"""
_WEATHER_SPREAD = np.array([-4.5, -1.8, 0.0, 1.8, 4.5])
"""[K] Equally likely departures of a day from the usual, for a standard deviation of 3.5 K."""
_SNOWFALL_BELOW, _COVERING_SNOW = 1.0, 15.0
"""[degrees C], and the snow water [mm] that hides the ground."""
_MELT_FACTORS = 0.8, 4.0
"""[mm a day and K] in the darkest winter, and under an overhead sun."""


class Errors(NamedTuple):
    """The RMSE of monthly means where the fit had no data. Any one day departs further."""

    air_temperature: float
    """[K]"""
    temperature_range: float
    """[K]"""
    humidity: float
    """[0 to 1]"""


def year_of(day: ArrayLike) -> FloatArray:
    """The year, with its fraction, of day numbers.

    Source: the definition of the Gregorian year.
    """
    return np.asarray(2000 + (np.asarray(day) + 0.5) / _YEAR)


@dataclass(frozen=True)
class UsualClimate:
    """At one place. Each method takes day numbers (`solar.position.day_number`) and heights [m] that broadcast.

    Source: gisclim's own regression, fitted to CRU CL 1.0 (New et al. 1999).
    """

    latitude: float
    harmonics: FloatArray
    """Shaped (quantity, 2, season's term): at sea level, and the change with each km of height."""
    ceiling: float
    """[m] above which the air cools at `PEAK_LAPSE_RATE`, its daily range narrows, and nothing else changes."""
    warming: float
    """[K a year]"""
    errors: Errors
    high_errors: Errors
    """Those above `HIGH_GROUND`."""
    is_sound: bool
    """False in and around Antarctica, where the values only tell the possible from the impossible."""
    near_land: bool
    """Whether the world map has land within about 200 km. It misses the smallest islands."""

    def _fitted(self, quantity: int, day: ArrayLike, height: Field) -> FloatArray:
        season = seasonal_terms(year_of(day))
        at_sea_level, gradient = self.harmonics[quantity]
        return np.asarray(season @ at_sea_level + season @ gradient * np.minimum(height, self.ceiling) / 1000)

    def _departure(self, day: ArrayLike, height: Field) -> FloatArray:
        """Of the air's temperature from the fitted one [K]."""
        return np.asarray(self.warmed_by(day) - PEAK_LAPSE_RATE * np.maximum(height - self.ceiling, 0))

    def errors_at(self, height: float) -> Errors:
        return Errors(*map(max, self.errors, self.high_errors)) if height > HIGH_GROUND else self.errors

    def warmed_by(self, day: ArrayLike) -> FloatArray:
        """[K] since 1961-1990.

        Source: the zonal trends of GISTEMP v4 (Lenssen et al. 2019).
        """
        return np.asarray(self.warming * (np.clip(year_of(day), _BASE_YEAR, _LAST_YEAR) - _BASE_YEAR))

    def air_temperature(self, day: ArrayLike, height: Field) -> FloatArray:
        """The daily mean [degrees C]."""
        return np.asarray(self._fitted(0, day, height) + self._departure(day, height))

    def temperature_range(self, day: ArrayLike, height: Field) -> FloatArray:
        """The daily maximum less the minimum [K]."""
        return np.asarray(np.clip(self._fitted(1, day, height) * range_left(height - self.ceiling), 2, 25))

    def daily_cycle(self, day: ArrayLike, height: Field) -> FloatArray:
        """The part of that range which follows the sun [K]. In the polar night it all comes from passing weather.

        Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
        """
        north, declination = np.radians(self.latitude), np.radians(subsolar_point(np.asarray(day, float))[0])
        noon, midnight = (np.maximum(side * np.cos(north - side * declination), 0) for side in (1, -1))
        return np.asarray(self.temperature_range(day, height) * np.minimum((noon - midnight) / _FULL_CYCLE, 1))

    def humidity(self, day: ArrayLike, height: Field) -> FloatArray:
        """The mean vapour pressure over that of saturation at the mean temperature [0 to 1].

        In cold air CRU's vapour pressures are too coarse: they give Tibet 5%. There the dew point is kept within
        3 K of the day's minimum, the allowance for arid places of Allen et al. (1998), annex 6.
        """
        air = self.air_temperature(day, height)
        dew_point = air - self.temperature_range(day, height) / 2 - 3
        least = saturation_pressure(dew_point) / saturation_pressure(air) * np.interp(air, (5, 20), (1, 0))
        return np.asarray(np.clip(self._fitted(2, day, height), np.maximum(least, 0.1), 0.95))

    def precipitation(self, day: ArrayLike, height: Field) -> FloatArray:
        """[mm/day], to about a factor of two."""
        return np.asarray(np.maximum(np.exp(self._fitted(3, day, height)) - DRIZZLE, 0))

    def wind(self, day: ArrayLike, height: Field) -> FloatArray:
        """[m/s] at 10 m over open ground. Summits have more, and valleys and clearings less."""
        return np.asarray(np.exp(self._fitted(4, day, height)))

    def annual_mean(self, day: ArrayLike, height: Field) -> FloatArray:
        """Of the air temperature [degrees C], in the year around a day."""
        at_sea_level, gradient = self.harmonics[0, :, 0]
        return np.asarray(
            at_sea_level + gradient * np.minimum(height, self.ceiling) / 1000 + self._departure(day, height)
        )

    def annual_swing(self, height: Field) -> FloatArray:
        """The amplitude of the air's yearly wave [K], which is about half of its range."""
        kilometres = np.minimum(height, self.ceiling) / 1000
        cosine, sine = (low + gradient * kilometres for low, gradient in self.harmonics[0, :, 1:3].T)
        return np.asarray(np.hypot(cosine, sine))

    def snow_is_likely(self, day: int, height: Field) -> BoolArray:
        """Whether level ground usually lies under snow: a degree-day snowpack, run through the year before.

        Source: the degree-day method (Hock 2003), with gisclim's own estimates of its constants.
        """
        snow = np.zeros(np.shape(height))
        for earlier in range(day - 365, day + 1, _SNOW_STEP):
            air = np.add.outer(self.air_temperature(earlier, height), _WEATHER_SPREAD)
            fall = self.precipitation(earlier, height) * np.mean(air < _SNOWFALL_BELOW, axis=-1)
            noon = np.cos(np.radians(self.latitude - subsolar_point(earlier)[0]))
            melt = max(_MELT_FACTORS[0], _MELT_FACTORS[1] * noon**2) * np.maximum(air, 0).mean(axis=-1)
            snow = np.maximum(snow + _SNOW_STEP * (fall - melt), 0)
        return np.asarray(snow > _COVERING_SNOW)


def _in_antarctic_waters(latitude: float, longitude: float) -> bool:
    """The fit has no land beyond Cape Horn, nor around Bouvet Island, where the cold sea reaches furthest north."""
    return latitude < (-50 if -30 < (longitude + 180) % 360 - 180 < 60 else -56)


def _antarctic(latitude: float) -> FloatArray:
    """The annual and summer means of Fortuin and Oerlemans (1990), in Huybrechts's (1993) form. The rest is typical."""
    south = max(-latitude, 64.0)
    annual, summer = np.array([34.46 - 0.68775 * south, -9.14]), np.array([16.81 - 0.27973 * south, -6.92])
    harmonics = np.zeros((5, 2, 5))
    harmonics[0, :, 0] = annual
    harmonics[0, :, 1], harmonics[0, :, 3] = 0.8 * (summer - annual), 0.2 * (summer - annual)  # a long, flat winter
    harmonics[1:, 0, 0] = 7.0, 0.7, np.log(0.5 + DRIZZLE), np.log(7.0)
    return harmonics


@cache
def _coefficients() -> FloatArray:
    from gisclim.weather.usual_coefficients import COEFFICIENTS

    return np.array(COEFFICIENTS.split(), float)


def climate_at(world: FloatArray, latitude: float, longitude: float) -> UsualClimate:
    """`world` is the map that `surroundings` takes.

    Source: gisclim's own regression, fitted to CRU CL 1.0 (New et al. 1999).
    """
    from gisclim.weather.usual_coefficients import ERRORS, HIGH_ERRORS, UNITS

    around = surroundings(world, latitude, np.array([longitude]))
    warming, near_land = float(np.interp(latitude, *_WARMING)), bool(around[0, 0] > _SOME_LAND)
    if _in_antarctic_waters(latitude, longitude):
        errors = Errors(8.0, 4.0, 0.2)
        return UsualClimate(latitude, _antarctic(latitude), np.inf, warming, errors, errors, False, near_land)
    north, east = np.full(2, latitude), np.full(2, longitude)
    terms = np.hstack([zonal_terms(north, around[[0, 0]], np.array([0, 1000])), regional_terms(north, east)])
    table = _coefficients().reshape(terms.shape[1], len(UNITS), -1)
    harmonics = np.einsum("ht,tqs,q->qhs", terms, table, UNITS)
    harmonics[:, 1] -= harmonics[:, 0]
    errors = Errors(*ERRORS[np.searchsorted(ERROR_BELTS, latitude)])
    ceiling = float(ceiling_of(around)[0])
    return UsualClimate(latitude, harmonics, ceiling, warming, errors, Errors(*HIGH_ERRORS), True, near_land)
