"""Telling a hillshade or a grey image, of any data type, from low ground with the same range of values.

A hillshade is 255 times the cosine of the angle between the sun and the ground's normal (Horn (1981)). The marks that
this leaves are looked for, and no single one that low ground may share is enough.
"""

import math
from enum import Enum, auto

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.io.maps import Map
from gisclim.raster_windows import cell_window, widened

WHITE = 255.0
_SUN_HEIGHTS = np.radians([50, 45])
_SUN_AZIMUTHS = np.radians([300, 315])
"""The first of each is QGIS's, and the second that of GDAL and ArcGIS."""
_LEVEL_GREYS, _WALL_GREYS = WHITE * np.sin(_SUN_HEIGHTS), WHITE * np.cos(_SUN_HEIGHTS)
"""Of level ground, and of a wall that faces the sun."""
_BLACK, _BRIGHT = 1.0, 200.0
_HALF_A_PATCH, _LEAST_CELLS = 128, 100
_ROUGH, _STATIONARY, _NOISE, _STEEP, _SKEWED = 0.08, 0.4, 0.85, 0.15, -0.5
_ONE_SIDED, _WHOLLY_ONE_SIDED, _PLANAR = 0.5, 0.1, 0.25


class Look(Enum):
    GROUND = auto()
    DOUBTFUL = auto()
    PICTURE = auto()


def _patch(values: Map) -> FloatArray:
    """The fullest of a few, since the middle may be void."""
    shares = ((0.5, 0.5), (0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75))
    middles = (cell_window(int(down * values.shape[0]), int(across * values.shape[1])) for down, across in shares)
    patches = (values[widened(middle, _HALF_A_PATCH, values.shape)] for middle in middles)
    return max(patches, key=lambda patch: np.count_nonzero(patch > 0))


def _change(patch: FloatArray, lag: int = 1, order: int = 1) -> float:
    """The mean size of the differences between cells `lag` apart."""
    thinned = patch[::lag, ::lag]
    changes = np.abs(np.concatenate([np.diff(thinned, order, axis).ravel() for axis in (0, 1)]))
    known = changes[~np.isnan(changes)]
    return float(known.mean()) if len(known) else 0.0


def _has_level_ground(greys: FloatArray) -> bool:
    """Which has one exact grey, here for suns at every five degrees."""
    levels = WHITE * np.sin(np.radians(np.arange(35, 80, 5)))
    return any(np.mean(np.abs(greys - level) < 0.001) > 0.02 for level in levels)


def _is_all_walls(greys: FloatArray) -> bool:
    """As when cells in degrees were taken for metres: half is black, and the rest piles up at the grey of a wall."""

    def share(low: float, high: float) -> float:
        return float(np.mean((greys > low) & (greys <= high)))

    return share(-1, _BLACK) > 0.2 and any(
        share(wall - 4, wall + 1) > max(0.03, 1.5 * share(wall - 14, wall - 9), 4 * share(wall + 2, wall + 7))
        and share(wall / 4, wall * 3 / 4) > 0.05
        for wall in _WALL_GREYS
    )


def _is_evenly_lit(greys: FloatArray) -> bool:
    """Where ground faces every way, its slope darkens the mean and spreads the greys, so one follows from the other."""
    spread = float(greys.std())
    slope_sines = np.minimum(math.sqrt(2) * spread / _WALL_GREYS, 1)
    expected = _LEVEL_GREYS * np.sqrt(1 - slope_sines**2)
    return bool(np.abs(greys.mean() - expected).min() < 1 + 0.3 * spread)


def _left_along_the_rays(patch: FloatArray) -> float:
    """Sums along the sun's rays over those across them. Each lit slope is followed by a dark one, and they cancel."""
    rows, columns = np.nonzero(~np.isnan(patch))
    departures = patch[rows, columns] - np.nanmean(patch)

    def left_along(azimuth: float) -> float:
        lines = np.round(columns * math.cos(azimuth) + rows * math.sin(azimuth)).astype(int)
        return float(np.linalg.norm(np.bincount(lines - lines.min(), departures)))

    terms = np.column_stack([rows, columns, np.ones(len(rows))])
    off_the_plane = departures - terms @ np.linalg.lstsq(terms, departures)[0]
    if off_the_plane.std() < _PLANAR * departures.std():  # a hillside that faces the sun cancels too
        return 1.0
    return min(left_along(sun) / (left_along(sun + math.pi / 2) or math.nan) for sun in _SUN_AZIMUTHS)


def _is_like_slopes(patch: FloatArray) -> bool:
    """Heights differ the more, the farther one goes. Slopes soon stop doing so, and noise never starts."""
    near, far = _change(patch, 3), _change(patch, min(24, min(patch.shape) // 2) or 1)
    return near > _STATIONARY * far and _change(patch) < _NOISE * near


def look_of(values: Map, greatest: float, is_bytes: bool, cell: float, misfits_its_place: bool) -> Look:
    """For values within 0 to 255, on cells of `cell` metres."""
    patch = _patch(values)
    greys = patch[~np.isnan(patch)]
    if len(greys) < _LEAST_CELLS or _change(patch, order=2) < 1e-3:
        return Look.GROUND
    is_rough_bytes = is_bytes and greatest > _BRIGHT and _change(patch, order=2) > _ROUGH * greys.std()
    if is_rough_bytes or _has_level_ground(greys) or _is_all_walls(greys):
        return Look.PICTURE
    even, left, like_slopes = _is_evenly_lit(greys), _left_along_the_rays(patch), _is_like_slopes(patch)
    one_sided, steep = left < _ONE_SIDED, greatest > _BRIGHT and _change(patch) > _STEEP * cell
    if even and one_sided and (like_slopes or steep or misfits_its_place or left < _WHOLLY_ONE_SIDED):
        return Look.PICTURE
    # Steep ground faces the sun somewhere, and the cosine crowds its greys against white.
    is_crowded = greatest > WHITE - 1 or np.mean((greys - greys.mean()) ** 3) < _SKEWED * greys.std() ** 3
    if like_slopes and steep and (is_crowded or one_sided):
        return Look.PICTURE
    return Look.DOUBTFUL if steep and (even or one_sided or like_slopes) else Look.GROUND
