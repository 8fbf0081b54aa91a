"""Erosion and deposition as the divergence of drifting snow, after Takahashi et al. (1984)."""

from enum import IntEnum

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.katabatic.slab import dot

UNIT_WIND = 10.0
"""The speed [m/s] at which the drift is 1."""
_LEAST_DRIFT = 1e-3
"""That of 1 m/s. Beside less, the slightest change would count as large."""


class SurfaceClass(IntEnum):
    NEUTRAL = 0
    GLAZED = 1
    SASTRUGI = 2


def load_of(speed_squared: FloatArray, threshold: float) -> FloatArray:
    """The drift over the wind [s/m], which goes as the excess stress.

    Source: gisclim's own law, which is not calibrated. Takahashi et al. (1984) give no law of transport.
    """
    return np.asarray(np.maximum(speed_squared - threshold**2, 0) / UNIT_WIND**3)


def drift_of(wind: FloatArray, threshold: float) -> FloatArray:
    """The snow that a wind [m/s] carries, as a vector with no unit."""
    return np.asarray(wind * load_of(dot(wind, wind), threshold))


def classify(deposition: FloatArray, drift: FloatArray, neutral: float) -> FloatArray:
    """From the drift's convergence [1/km] and its size. Up to `neutral` of it may be gained or lost in a kilometre.

    Source: the rule of signs of Takahashi et al. (1984). The neutral band is gisclim's own.
    """
    least = neutral * np.maximum(drift, _LEAST_DRIFT)
    classes = np.select([deposition > least, deposition < -least], [SurfaceClass.SASTRUGI, SurfaceClass.GLAZED])
    return classes.astype(np.float32)
