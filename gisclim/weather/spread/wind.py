"""The wind of exposed and of sheltered ground, as a multiple of that over a plain."""

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray

_BY_SHELTER, _BY_EXPOSURE = 0.015, 0.02
"""For each degree of upwind slope, and more for each below the horizontal. A valley shelters little: it leads wind."""
_BY_SIDE = 0.015
"""For each degree by which one side's upwind slope is above the mean of all."""
_EXPOSURES, SIDES = (0.4, 2.2), (0.4, 1.8)
"""Their bounds."""


def towards(direction: Field | None) -> tuple[FloatArray, FloatArray]:
    """East and north of the unit vector to where a wind comes from [degrees]. Both are 0 where that is unknown.

    Source: geometry.
    """
    angle = np.radians(np.nan if direction is None else direction)
    return np.nan_to_num(np.sin(angle)), np.nan_to_num(np.cos(angle))


def wind_terms(indices: AnyArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The factor for all sides alike, and what a wind from the east and from the north add to it, as shares.

    Source: gisclim's own law on the shelter index of Winstral et al. (2002). The mean winds of nine stations at Davos
    roughly calibrated it. They show the summit's gain, and next to no shelter.
    """
    slope = indices["shelter"]
    even = np.clip(np.exp(-_BY_SHELTER * slope - _BY_EXPOSURE * np.minimum(slope, 0)), *_EXPOSURES)
    return even, -_BY_SIDE * indices["shelter_east"], -_BY_SIDE * indices["shelter_north"]


def exposure(indices: AnyArray, east: Field, north: Field) -> FloatArray:
    """Under a wind from `towards`.

    Source: gisclim's own law, as in `wind_terms`.
    """
    even, from_east, from_north = wind_terms(indices)
    return np.asarray(even * np.clip(1 + from_east * east + from_north * north, *SIDES))
