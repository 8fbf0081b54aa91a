"""How much of the precipitation is snow, how much of it a gauge misses, and how it grows with height."""

import math

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.compiled import inlined, kernel

_CATCH_RATE, _CATCH_STEEPNESS, _CATCH_OFFSET, _FASTEST_WIND = 0.0348, 1.366, 0.779, 7.2
"""For a weighing gauge in a single Alter shield, with the wind [m/s] at its rim."""
_FURTHEST_RISE = 1500.0
"""[m] from a station, beyond which precipitation stops changing."""
_TAIL = 0.01
_RAIN_ODDS, _BY_WARMTH, _BY_HUMIDITY = -10.04, 1.41, 9.0
"""The logarithm of the odds of rain, and what it gains."""


@inlined
def snow_share(air: float, humidity: float) -> float:
    """Of precipitation, from air temperature [degrees C] and relative humidity [0 to 1].

    Jennings et al.'s (2018) logistic curve, without its tails: a trace of snow does not fall in every warm rain.
    """
    share = 1 / (1 + math.exp(min(_RAIN_ODDS + _BY_WARMTH * air + _BY_HUMIDITY * humidity, 50.0)))
    return min(max((share - _TAIL) / (1 - 2 * _TAIL), 0.0), 1.0)


@kernel
def _fill_snow_shares(air: FloatArray, humidity: FloatArray, shares: FloatArray) -> None:
    for hour in range(len(air)):
        shares[hour] = snow_share(air[hour], humidity[hour])


def snow_shares(air: FloatArray, humidity: FloatArray) -> FloatArray:
    """As `snow_share`, for arrays."""
    shares = np.empty(air.shape, np.float32)
    _fill_snow_shares(air.astype(np.float32).ravel(), humidity.astype(np.float32).ravel(), shares.ravel())
    return shares


def snow_shares_after(warming: float, share: FloatArray, air: FloatArray, humidity: FloatArray) -> FloatArray:
    """A measured share, moved along that curve by a warming [K]. Pure snow or rain lies no nearer than the air says.

    Source: gisclim's own use of the curve of Jennings et al. (2018).
    """
    odds = np.log(1 / (_TAIL + (1 - 2 * _TAIL) * share.clip(0, 1)) - 1)
    usual = _RAIN_ODDS + _BY_WARMTH * air + _BY_HUMIDITY * humidity
    odds = np.select([share > 0.999, share < 0.001], [np.minimum(odds, usual), np.maximum(odds, usual)], odds)
    moved = 1 / (1 + np.exp(np.minimum(odds + _BY_WARMTH * warming, 50)))
    return np.asarray(((moved - _TAIL) / (1 - 2 * _TAIL)).clip(0, 1))


def catch_efficiency(air: FloatArray, wind: FloatArray) -> FloatArray:
    """The share of what falls that a gauge catches: Kochendorfer et al. (2017), equation 3 and table 2."""
    coldness = 1 - np.arctan(_CATCH_STEEPNESS * air) + _CATCH_OFFSET
    return np.asarray(np.exp(-_CATCH_RATE * np.minimum(wind, _FASTEST_WIND) * coldness))


def gain_with_height(rise: FloatArray, gradient: float) -> FloatArray:
    """Precipitation `rise` [m] above a station over the station's, at a compound `gradient` [share in 100 m].

    Source: gisclim's own law. The default gradient was set beforehand, and kept after trials from 2 to 5%.
    """
    return np.asarray((1 + gradient) ** (np.clip(rise, -_FURTHEST_RISE, _FURTHEST_RISE) / 100))
