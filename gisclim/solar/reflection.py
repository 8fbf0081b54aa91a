"""The light that the ground in view reflects, with its own slope, shade and albedo, and with further bounces.

Source: the textbook radiosity method, for ground that scatters evenly. Its sampling is gisclim's own.
"""

from typing import NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray, IntArray
from gisclim.compiled import at, higher, kernel, single
from gisclim.solar.by_height import FIT, TERMS, Heights, evaluate, polynomial
from gisclim.solar.position import elevation_and_azimuth
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sky import Sky
from gisclim.terrain.grid import UP
from gisclim.terrain.ground_view import GroundView
from gisclim.terrain.sight import QUADRANTS, Sight, among_bearings, gathered

_BOUNCES = 2
"""Between slopes, before the last on to the cell. Each passes on the albedo times about a fifth of the light."""
DARK = 0.3
"""Up to this albedo, the light of those earlier bounces is taken to come from open level ground."""
_BANDS_AT_ONCE = 32


class AlbedoAround(NamedTuple):
    """A raster's albedo in every `stride`th row and column of the DEM, from `first` on. Its edge serves beyond."""

    values: FloatArray
    first: tuple[int, int]
    stride: int

    def at(self, cells: IntArray) -> FloatArray:
        rows, columns = (
            np.clip((cells[axis] - self.first[axis]) // self.stride, 0, self.values.shape[axis] - 1) for axis in (0, 1)
        )
        return np.asarray(self.values[rows, columns])


@kernel
def _add_sunward(
    direction: FloatArray,
    between: FloatArray,
    bands: IntArray,
    terms: FloatArray,
    level: FloatArray,
    normal: FloatArray,
    horizon: FloatArray,
    sums: FloatArray,
) -> None:
    """`between` is each sun's azimuth, counted in the rows of `horizon`."""
    for sun in range(len(bands)):
        east, north, up = direction[sun, 0], direction[sun, 1], direction[sun, 2]
        tangent, strength = up / single(np.sqrt(east * east + north * north)), polynomial(terms[sun])
        before, band, share = at(int(between[sun]) % len(horizon)), at(bands[sun]), single(between[sun] % 1)
        after = at((int(between[sun]) + 1) % len(horizon))
        for viewpoint in range(len(level)):
            skyline = horizon[before, viewpoint] + share * (horizon[after, viewpoint] - horizon[before, viewpoint])
            incidence = normal[0, viewpoint] * east + normal[1, viewpoint] * north + normal[2, viewpoint] * up
            caught = higher(incidence, single(0)) * single(tangent >= skyline)
            sums[band, viewpoint] += caught * higher(evaluate(strength, level[viewpoint]), single(0))


def _light_on_viewpoints(
    view: GroundView, skylines: tuple[FloatArray, FloatArray], sky: Sky, samples: SunSamples
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The bands with any light, and by band and viewpoint the sky's light there and on open level ground."""
    viewpoints, (horizon, of_ground), vertical = view.lattice.viewpoints, skylines, view.block.frame[UP]
    level, altitudes = Heights.of(viewpoints.height, float(viewpoints.height.min()), float(viewpoints.height.max()))
    cos_zenith = samples.direction @ vertical
    weight = samples.weight * samples.daylight(cos_zenith, vertical)
    up = weight > 0
    bands, band = np.unique(samples.band[up], return_inverse=True)
    light, weight = samples.light(sky, up, cos_zenith[up, None], altitudes), weight[up, None]
    parts = np.array([light.even, light.on_level(cos_zenith[up, None])]) * weight
    terms = np.add.reduceat(parts, np.searchsorted(band, np.arange(len(bands))), axis=1) @ FIT
    even, on_level = np.maximum(terms.astype(np.float32) @ np.vander(level, TERMS).T.astype(np.float32), 0)
    incident = even * (1 - of_ground)
    elevation, azimuth = np.radians(elevation_and_azimuth(samples.direction[up], vertical))
    direction = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)
    between = among_bearings(np.degrees(azimuth), len(horizon))
    sunward = (weight * (light.beam + light.circumsolar) @ FIT).astype(np.float32)
    suns = np.column_stack(direction).astype(np.float32), between, band, sunward
    _add_sunward(*suns, level, viewpoints.normal, horizon, incident)
    return bands, incident, on_level


def _reflected_on(sight: Sight, leaving: FloatArray, leaving_level: FloatArray) -> FloatArray:
    """By eye, quadrant and band. Ground that no viewpoint stands for is taken to be open and level."""
    return gathered(sight, leaving) + leaving_level[: len(sight.of_unknown), None] * sight.of_unknown[..., None]


def _bounced(sights: list[Sight], leaving: FloatArray, leaving_level: FloatArray) -> FloatArray:
    """The same on every viewpoint, with its quadrants summed."""
    of_unknown = np.concatenate([sight.of_unknown @ np.ones(QUADRANTS, np.float32) for sight in sights])
    known = np.concatenate([np.einsum("eqb->eb", gathered(sight, leaving)) for sight in sights])
    return np.asarray(known + leaving_level * of_unknown[:, None])


def reflected_on(
    view: GroundView, sky_view: FloatArray, albedo: Field | AlbedoAround, sky: Sky, samples: SunSamples
) -> FloatArray:
    """On each of a block's planes, shaped (band, row, column). An array of albedos is the block's own."""
    block = view.block
    cells = np.zeros((samples.bands, *block.shape), np.float32)
    if isinstance(albedo, np.ndarray):
        albedo = AlbedoAround(np.broadcast_to(albedo, block.shape), (block.rows.start, block.columns.start), 1)
    if not isinstance(albedo, AlbedoAround) and albedo == 0:
        return cells
    whiteness = albedo.at(view.lattice.on_grid) if isinstance(albedo, AlbedoAround) else albedo
    whiteness = np.reshape(whiteness, (-1, 1)).astype(np.float32)
    bounces = _BOUNCES if whiteness.max() > DARK else 0
    skylines = view.skylines(everywhere=bounces > 0)
    bands, incident, on_level = _light_on_viewpoints(view, skylines, sky, samples)
    for first in range(0, len(bands), _BANDS_AT_ONCE):
        some = slice(first, first + _BANDS_AT_ONCE)
        from_sky, leaving_level = incident[some].T, whiteness * on_level[some].T
        leaving = whiteness * (from_sky + skylines[1][:, None] * leaving_level)
        for _ in range(bounces):
            leaving = whiteness * (from_sky + _bounced(view.between_viewpoints, leaving, leaving_level))
        sums, otherwise = _reflected_on(view.sight, leaving, leaving_level), leaving_level.mean(axis=0)
        view.spread(sums, view.sight.of_ground, otherwise, 1 - sky_view, bands[some], cells)
    return cells
