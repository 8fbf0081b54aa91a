"""The terms of the regression behind the usual climate. `tools/fit_usual_climate.py` fits their coefficients.

Source: gisclim's own terms, and the geometry of the sphere. They and their penalties were selected on the 67,419 land
cells of CRU CL 1.0 (New et al. 1999). Mountain stations guided the rules for peaks: without `range_left`, the daily
range is 4 to 5 K too wide at four stations from 2540 to 3371 m.
"""

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import FloatArray

_EARTH_RADIUS = 6371.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_BELTS, _BELT_WIDTH = np.arange(-50, 81, 13), 9.0
"""[degrees] of the latitudes between which the effects of land, sea and height change smoothly."""
REGIONS, _REGION_WIDTH = 200, 1100.0
"""Bells spread evenly over the globe, and their standard deviation [km]. Those far from land have no effect."""
PEAK_LAPSE_RATE, _RELIEF = 0.006, 500.0
"""[K/m] above the ceiling, and that ceiling's height [m] over the mean ground within about 300 km."""

# A spiral of places around a centre, closer together near it.
_DISTANCES = np.geomspace(10, 3500, 1500)
_BEARINGS = _GOLDEN_ANGLE * np.arange(len(_DISTANCES))


def _weights(reach: float, bearing: float | None = None) -> FloatArray:
    """For a mean over the spiral within about `reach` [km]: all round, or towards a bearing [degrees]."""
    weights = _DISTANCES * np.exp(-((_DISTANCES / reach) ** 2))
    if bearing is not None:
        weights *= np.maximum(np.cos(_BEARINGS - np.radians(bearing)), 0) ** 2
    return np.asarray(weights / weights.sum())


_OF_LAND = np.stack([*map(_weights, (100, 500, 2000)), *(_weights(1500, bearing) for bearing in (0, 90, 270))], axis=1)
_OF_HEIGHT = np.stack([_weights(300), _weights(1000, 270)], axis=1)


def surroundings(world: FloatArray, latitude: float, longitudes: FloatArray) -> FloatArray:
    """A row a place: six shares of land around it, then two mean heights [km].

    `world` holds heights [m] from 90 N and 180 W, and NaN at sea.
    """
    arc, sine, cosine = _DISTANCES / _EARTH_RADIUS, np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    north = np.arcsin(np.clip(sine * np.cos(arc) + cosine * np.sin(arc) * np.cos(_BEARINGS), -1, 1))
    east = np.arctan2(np.sin(_BEARINGS) * np.sin(arc) * cosine, np.cos(arc) - sine * np.sin(north))
    per_degree = len(world) / 180
    rows = np.minimum((90 - np.degrees(north)) * per_degree, len(world) - 1).astype(int)
    columns = np.floor((longitudes[:, None] + np.degrees(east) + 180) * per_degree).astype(int) % world.shape[1]
    heights = world[rows, columns]
    return np.hstack([~np.isnan(heights) @ _OF_LAND, np.fmax(heights, 0) @ _OF_HEIGHT / 1000])


def ceiling_of(around: FloatArray) -> FloatArray:
    """The height [m] up to which the fit's own gradients hold, from `surroundings`.

    They are those between wide cells, whose ground warms the air. A peak that stands above its region is colder.
    """
    return np.asarray(1000 * around[:, _OF_LAND.shape[1]] + _RELIEF)


def range_left(above: ArrayLike) -> FloatArray:
    """The share of its region's daily range that is left on a peak, `above` [m] the ceiling.

    A peak stands in free air, which hardly follows the day, and CRU's wide cells do not show that. The two constants
    are round numbers, chosen with four mountain stations in view: see docs/validation.md.
    """
    return np.asarray(0.5 + 0.5 * np.exp(-np.maximum(above, 0) / 1000))


def zonal_terms(latitudes: FloatArray, around: FloatArray, heights: FloatArray) -> FloatArray:
    """A row a place: for each belt of latitude, a constant, the height [m] in km, and the `surroundings`."""
    belts = np.exp(-0.5 * ((latitudes[:, None] - _BELTS) / _BELT_WIDTH) ** 2)
    belts /= belts.sum(axis=1, keepdims=True)
    causes = np.column_stack([np.ones(len(heights)), heights / 1000, around])
    return np.asarray((causes[:, :, None] * belts[:, None, :]).reshape(len(heights), -1))


def regional_terms(latitudes: FloatArray, longitudes: FloatArray) -> FloatArray:
    """A row a place: the value of each region's bell."""
    number = np.arange(REGIONS)
    sines, north = 1 - (2 * number + 1) / REGIONS, np.radians(latitudes)[:, None]
    apart = np.cos(np.radians(longitudes)[:, None] - _GOLDEN_ANGLE * number)
    cosine = np.sin(north) * sines + np.cos(north) * np.sqrt(1 - sines**2) * apart
    return np.asarray(np.exp((cosine - 1) * (_EARTH_RADIUS / _REGION_WIDTH) ** 2))


def seasonal_terms(year: FloatArray) -> FloatArray:
    """Along a last axis: a constant and two harmonics of the time of year, for years with their fractions."""
    angle = 2 * np.pi * (year - np.floor(year))
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.stack([np.ones_like(angle), cosine, sine, 2 * cosine**2 - 1, 2 * sine * cosine], axis=-1)
