"""How much colder a pool of night air is than the slopes above it, hour by hour.

Source: gisclim's own scheme. The loggers at Manitou and Davos calibrated it.
"""

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS

_COOLING = 5.0 / 70
"""[K for a W/m2] that ground as warm as the air loses to the sky, in still air."""
_HALVING_WIND, _CLEARING_SUN, _RESPONSE = 3.5, 300.0, 3.0
"""[m/s], [W/m2] and [h]"""
_USUAL_RANGE = 10.0
"""[K] of a day in a pool."""
_DOUBTS = 0.5, 2.5, 0.0025
"""Of a station's air [K], of a pool's estimated strength [K] and of the usual lapse rate [K/m]."""
SKY_SHARE, DAMPING = 0.5, 0.035
"""A pool is shallow, so only this share of its cold shows in the sky. Relative humidity rises by the second for each
kelvin, which is half of what the same vapour would give."""
DRIEST_AIR = 0.5
"""The least share of the station's relative humidity that is left above a pool."""


def pool_strength(air: Field, emissivity: Field, wind: Field, sunlight: FloatArray, hours: float = 1.0) -> FloatArray:
    """[K] through steps of so many hours, which are the first axis. The sunlight is that on level ground."""
    loss = np.maximum(1 - emissivity, 0) * STEFAN_BOLTZMANN * (air + ZERO_CELSIUS) ** 4
    wanted = _COOLING * loss / (1 + np.square(wind / _HALVING_WIND)) * np.maximum(1 - sunlight / _CLEARING_SUN, 0)
    memory = np.exp(-np.arange(0, 8 * _RESPONSE, hours) / _RESPONSE)

    def followed(own: FloatArray) -> FloatArray:
        return np.convolve(np.pad(own, (len(memory) - 1, 0), "edge"), memory / memory.sum(), "valid")

    return np.apply_along_axis(followed, 0, wanted)


def by_range(air: FloatArray, cold_air: FloatArray) -> FloatArray:
    """A factor on that strength, from stations' hours and their indices. In a pool a wide day means a calm one."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

    wave = air - uniform_filter1d(air, 24, axis=0)
    swing = uniform_filter1d(maximum_filter1d(wave, 25, axis=0) - minimum_filter1d(wave, 25, axis=0), 24, axis=0)
    return np.asarray(np.clip(swing / _USUAL_RANGE, 0.25, 2.5) ** (np.minimum(cold_air, 1) / 2))


def as_shown(strength: FloatArray, air: FloatArray, cold_air: FloatArray, height: FloatArray) -> FloatArray:
    """The strength, moved towards what stations in and above the pools show. `air` is brought to one height.

    What the estimate leaves of their differences is shared between it and the lapse rate, by the doubt of each.
    """
    noise, *doubts = _DOUBTS
    terms = np.column_stack([cold_air - cold_air.mean(), height - height.mean()]) * doubts / noise
    gain = np.linalg.solve(terms.T @ terms + np.eye(2), terms.T)[0] * doubts[0] / noise
    return np.asarray(np.maximum(strength - ((air + strength * cold_air) @ gain)[:, None], 0))
