"""A cell's place in the terrain: where cold air pools, what shelters it, and where snow and water go.

The indices are worked out in cells of about `CELL` metres, so that DEMs of any fineness give alike. Each cell of a
finer DEM then adds its own height above that ground.
"""

import math
from collections.abc import Mapping

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, nearest_outside
from gisclim.terrain.drainage import Drainage
from gisclim.terrain.position import position_of
from gisclim.terrain.slope import plain_slope

CELL, HALO = 50.0, 2500.0
"""[m] The second is how far around a cell the ground counts."""

OF_EFFECTS = {
    "cold-air": ("cold_air",),
    "wind": ("shelter", "shelter_east", "shelter_north"),
    "drift": ("lee", "lee_east", "lee_north", "slid"),
    "wetness": ("wetness",),
}
INDICES = np.dtype([(name, "f4") for names in (*OF_EFFECTS.values(), ["beyond_edge"]) for name in names])
"""Zeros stand for no effect.

`cold_air` is 0 above the pools, 1 on a plain or a valley's floor, and up to 1.7 in a closed hollow. The `shelter` is
that of `Position`. The `lee` is the same, and less on a ridge, against its mean around the cell. `slid` is the snow
that comes from walls, as a share of the cell's own. `wetness` is a logarithm, 0 on level ground.
"""
LAYERS = ("height", "above_pool", "closed", *(INDICES.names or ())[1:])
"""Of `coarse_indices`."""

_BY_POSITION, _POOL_DEPTH, _POOL_EDGE = 2.0, 40.0, 20.0
"""The height above the mean ground counts twice that above the lowest. The others are [m] of their sum."""
_CLOSED_DEPTH, _COLDER_IF_CLOSED = 30.0, 0.5
"""[m], and what so deep a hollow with no outlet adds to the index."""
_INTO_GULLIES, _OFF_RIDGES, _OVER_CRESTS = 200.0, 500.0, 700.0
"""[m] over which snow is moved. Only the last needs a wind from one side."""
_STEEPEST_DEPOSIT, _DEEPEST_DEPOSIT = 39.0, 2.0
"""[degrees] as in Gruber (2007), and in snowfalls on level ground."""
_SEEPING = 400.0
"""[m] along which the water in the soil falls by a factor of e, as streams and the air take it."""
_LEAST_CATCHMENT, _LEAST_GRADIENT, _STEEP = 45.0, 0.05, 0.3
"""[m] of slope above a cell, and gradients. Gentler ground than the last sends less water on, so that an even slope is
about as wet as level ground."""
_DEEPER_IS_WETTER, _NEAREST = 5.0, 100.0
"""[m] A fine cell that lies so much lower gains 1 in wetness. Its shelter changes as that of ground so far off."""
_UNKNOWN = 0.02
"""A share of the ground around. A small void hides less."""


def _mean_around(values: FloatArray, is_known: AnyArray, metres: float, spacing: tuple[float, float]) -> FloatArray:
    from scipy.ndimage import gaussian_filter

    cells = np.minimum(metres / np.array(spacing), values.shape)
    total, weight = (
        gaussian_filter(part, cells, mode="constant", truncate=2)
        for part in (np.where(is_known, values, 0), np.float32(is_known))
    )
    return np.asarray(total / np.maximum(weight, 1e-9))


def _wetness(drainage: Drainage, prominence: FloatArray) -> FloatArray:
    """Beven and Kirkby's (1979) index, of the water that has not been lost on its way.

    A crest drains though it is level, so its `prominence` adds to the gradient.
    """
    width, gradient = math.sqrt(math.prod(drainage.spacing)), drainage.steepest_fall
    own = -_SEEPING * math.expm1(-width / _SEEPING) * np.minimum(gradient / _STEEP, 1)
    above = drainage.arriving(own, _SEEPING) - own / 2
    # Water is not held to one line of cells, whatever their size.
    above = _mean_around(
        above, ~np.isnan(drainage.elevation), math.sqrt(max(_NEAREST**2 - width**2, 0) / 8), drainage.spacing
    )
    return np.asarray(np.log1p(above / _LEAST_CATCHMENT) - np.log1p((gradient + prominence) / _LEAST_GRADIENT))


def _slid(drainage: Drainage, slope: FloatArray, held: FloatArray) -> FloatArray:
    """What walls shed runs downhill, and each cell takes the more the gentler it is (Gruber 2007)."""
    room = _DEEPEST_DEPOSIT * held * np.maximum(1 - slope / _STEEPEST_DEPOSIT, 0)
    return np.asarray(np.minimum(drainage.arriving(1 - held, room=room), room) / np.maximum(held, 1e-6))


def coarse_indices(heights: FloatArray, held: FloatArray, frame: FloatArray) -> FloatArray:
    """`LAYERS`, from heights [m] and the share of each cell's snow that does not slide. Voids take the nearest's.

    Source: gisclim's own indices, built on Winstral et al. (2002), Gruber (2007), and Beven and Kirkby (1979). The
    loggers at Manitou and Davos calibrated the cold air. The lidar of Lakes Basin and the Rofental's scenes calibrated
    the lee.
    """
    is_known, (between_rows, between_columns, _) = ~np.isnan(heights), np.linalg.norm(frame, axis=-1).tolist()
    if not is_known.any():
        return np.array([heights, *np.zeros((len(LAYERS) - 1, *heights.shape), np.float32)])
    spacing, position = (between_rows, between_columns), position_of(heights, frame)
    drainage = Drainage.of(heights, spacing)

    def excess(values: FloatArray, reach: float) -> FloatArray:
        """Its mean is 0, so it moves snow and makes none."""
        return values - _mean_around(values, is_known, reach, spacing)

    prominence = position.above_mean.clip(0) / _OFF_RIDGES
    layers = (
        position.above_lowest + _BY_POSITION * position.above_mean,
        np.clip(np.minimum(drainage.flooded, position.below_rim) / _CLOSED_DEPTH, 0, 1),
        *(position.shelter, position.shelter_east, position.shelter_north),
        excess(position.shelter, _INTO_GULLIES) - excess(np.degrees(prominence), _OFF_RIDGES),
        *(excess(values, _OVER_CRESTS) for values in (position.shelter_east, position.shelter_north)),
        _slid(drainage, np.nan_to_num(plain_slope(heights, spacing)), np.nan_to_num(held, nan=1)),
        _wetness(drainage, prominence),
        position.unknown,
    )
    nearest = nearest_outside(~is_known)
    return np.array([heights, *(values[*nearest] for values in layers)], np.float32)


def fine_index(name: str, coarse: Mapping[str, FloatArray], above: FloatArray) -> FloatArray:
    """One of `INDICES`, from the `LAYERS` at some cells and the cells' height [m] above those layers' ground.

    Source: gisclim's own scheme. The loggers at Manitou and Davos calibrated the cold air.
    """
    if name == "cold_air":
        height = coarse["above_pool"] + (1 + _BY_POSITION) * above
        pooled, plain = (
            1 - np.tanh((own - np.float32(_POOL_DEPTH)) / np.float32(2 * _POOL_EDGE)) for own in (height, 0 * height)
        )
        return np.asarray(pooled / plain * (1 + _COLDER_IF_CLOSED * coarse["closed"].clip(0, 1)))
    if name in ("shelter", "lee"):
        return np.asarray(coarse[name] - np.degrees(np.arctan(above / _NEAREST)))
    if name == "wetness":
        return np.asarray(coarse[name] - np.clip(above / _DEEPER_IS_WETTER, -1, 1))
    if name == "beyond_edge":
        return (coarse[name] > _UNKNOWN).astype(np.float32)
    return coarse[name].clip(0) if name == "slid" else coarse[name]
