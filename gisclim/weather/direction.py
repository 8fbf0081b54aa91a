"""The wind's direction as a vector, whose parts can be averaged and interpolated like any other quantity.

Source: geometry. The limit for a variable wind is gisclim's own round value.
"""

import numpy as np

from gisclim.arrays import FloatArray

VECTOR = "wind from the east", "wind from the north", "wind from any side"
"""The names under which a record carries its two components and its length."""
_VARIABLE = 0.1
"""A mean vector under this share of the mean length is what is left of opposite winds."""


def vector_of(degrees: FloatArray, speed: FloatArray) -> dict[str, FloatArray]:
    """A strong wind counts for more than a light one, and one of unknown speed as 1 m/s."""
    length = np.where(np.isnan(degrees), np.nan, np.nan_to_num(speed, nan=1))
    angle = np.radians(degrees)
    return dict(zip(VECTOR, (length * np.sin(angle), length * np.cos(angle), length), strict=True))


def direction_of(east: FloatArray, north: FloatArray, length: FloatArray) -> FloatArray:
    """[degrees] from 0 to under 360, of the means of a `VECTOR`. NaN if it is calm or variable."""
    degrees = np.degrees(np.arctan2(east, north)).round(3) % 360  # so that a hair west of north is not 360
    return np.where(np.hypot(east, north) > _VARIABLE * length, degrees, np.nan)
