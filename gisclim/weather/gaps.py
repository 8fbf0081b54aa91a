"""Finding and filling the gaps in a record."""

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, runs_of

SHORT_GAP, LONG_GAP, LONGEST_GAP = 6, 72, 31 * 24
"""[h]"""
_LOW_SUN = 30.0
"""[W/m2] Under a clear sky that gives less, the light says little of the cloud."""


def gaps_in(values: FloatArray) -> list[tuple[int, int]]:
    """The first and past-the-last index of each."""
    return runs_of(np.isnan(values))


def long_gaps(values: FloatArray, longest: float) -> BoolArray:
    """True in the gaps of more than `longest` hours."""
    inside = np.zeros(len(values), bool)
    for first, end in gaps_in(values):
        inside[first:end] = end - first > longest
    return inside


def bridged(values: FloatArray) -> FloatArray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else values


def fill_gaps(values: FloatArray) -> FloatArray:
    """Short gaps by a straight line, long ones from the same hour of the days around.

    Source: gisclim's own rule.
    """
    same_hour = values.copy()
    for hour in range(24):
        same_hour[hour::24] = bridged(values[hour::24])
    return np.where(long_gaps(values, SHORT_GAP) & ~np.isnan(same_hour), same_hour, bridged(values))


def fill_sunlight(light: FloatArray, clear: FloatArray) -> FloatArray:
    """By its share of the clear sky's, so that none is invented before dawn.

    Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
    """
    share = np.where(clear > _LOW_SUN, light / np.maximum(clear, _LOW_SUN), np.nan)
    filled = np.clip(np.nan_to_num(fill_gaps(share), nan=0.5), 0, 1.2) * clear
    return np.where(np.isnan(light), filled, light)
