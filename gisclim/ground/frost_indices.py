"""What a day adds to each index of frost, from its hourly temperatures [degrees C], shaped (hour, place)."""

import numpy as np

from gisclim.arrays import AnyArray, FloatArray

CURTAIN = 0.5
"""[K] to either side of 0 degrees C."""
CRACKING_WINDOW = -8.0, -3.0
"""[degrees C] in which ice grows fastest in the cracks of rock."""
_LEAST_HOURS = 12
"""Less of a day, at an end of the period, is not counted as one."""


def freezing_degrees(hours: FloatArray) -> FloatArray:
    """[K days] from the day's mean, as for the n-factors of Klene et al. (2001)."""
    return np.asarray(np.maximum(-hours.sum(axis=0), 0) / 24)


def thawing_degrees(hours: FloatArray) -> FloatArray:
    """[K days], likewise.

    Source: Klene et al. (2001).
    """
    return np.asarray(np.maximum(hours.sum(axis=0), 0) / 24)


def has_frost(hours: FloatArray) -> AnyArray:
    """The frost day of Zhang et al. (2011)."""
    return np.asarray((hours.min(axis=0) < 0) & (len(hours) >= _LEAST_HOURS))


def is_zero_curtain(hours: FloatArray) -> AnyArray:
    """Freezing or melting holds the ground near 0 degrees C (Outcalt et al. 1990)."""
    return np.asarray((np.abs(hours).max(axis=0) <= CURTAIN) & (len(hours) >= _LEAST_HOURS))


def cracking_hours(hours: FloatArray) -> AnyArray:
    """In the window of Anderson (1998)."""
    return np.asarray(((hours >= CRACKING_WINDOW[0]) & (hours <= CRACKING_WINDOW[1])).sum(axis=0))
