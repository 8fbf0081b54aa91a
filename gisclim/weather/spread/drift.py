"""Where snow comes to lie: the wind takes it from ridges and windward ground to lees and gullies, and walls shed it."""

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray
from gisclim.weather.spread.network import Neighbours

_CLIFFS = 40.0, 60.0
"""[degrees]"""
_BY_LEE, _BY_SIDE = 0.018, 0.015
"""Shares of the snowfall for each degree of upwind slope: of its mean over all bearings, and of the rest."""
LEAST_KEPT = 0.1
"""Of its snow, by the most exposed ridge."""
_AT_THE_STATION = 100.0
"""[m]"""
_PATCHINESS = 0.25
"""On a slope of 45 degrees."""


def held_on(slope: FloatArray) -> FloatArray:
    """The share of any snowfall that stays on a slope [degrees], after Huss et al. (2008)."""
    return np.interp(slope, _CLIFFS, (1.0, 0.0))


def steepness(slope: FloatArray) -> FloatArray:
    """The squared gradient of a slope [degrees], up to that which holds no snow.

    Source: geometry.
    """
    return np.asarray(np.tan(np.radians(np.minimum(slope, _CLIFFS[1]))) ** 2)


def drift_terms(indices: AnyArray, factor: float = 1.0) -> FloatArray:
    """What a cell gains as a share of its snowfall: under wind from all sides, and more from the east and the north.

    The `factor` is on what the wind moves.

    Source: gisclim's own law on the shelter index of Winstral et al. (2002). The lidar of Lakes Basin and five runs of
    the Rofental calibrated it, among some 50 trials of forms.
    """
    sides = (factor * _BY_SIDE * indices[f"lee_{side}"] for side in ("east", "north"))
    return np.array([factor * _BY_LEE * indices["lee"] + indices["slid"], *sides])


def beside_stations(terms: FloatArray, of_stations: FloatArray, near: Neighbours) -> FloatArray:
    """A station's cell gets its snow. That holds only close by, or one station would change a whole basin's total."""
    nearness = np.clip(2 - near.distances.min(axis=0) / _AT_THE_STATION, 0, 1)
    nearest = np.take_along_axis(near.stations, near.distances.argmin(axis=0)[None], axis=0)[0]
    return np.asarray(terms - nearness * of_stations[:, nearest])


def drift_gain(terms: FloatArray, east: Field, north: Field) -> FloatArray:
    """The snow that lies over that which falls, under a wind from `towards`."""
    return np.asarray(np.maximum(1 + terms[0] + terms[1] * east + terms[2] * north, LEAST_KEPT))


def patchiness(slope: FloatArray) -> FloatArray:
    """Snow lies unevenly on steep ground. The depth that hides it grows by this share of what has melted.

    Source: gisclim's own law. The Rofental's satellite scenes calibrated it. A smaller constant suits the runs with too
    little snow, and a larger one those with too much.
    """
    return _PATCHINESS * steepness(slope)
