"""Direct, diffuse and reflected light on the cells of a block."""

from typing import NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray, IntArray
from gisclim.compiled import higher, kernel, single
from gisclim.solar.beams import beams_on
from gisclim.solar.by_height import FIT, TERMS, Heights, evaluate, polynomial
from gisclim.solar.reflection import AlbedoAround, reflected_on
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sky import Sky
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import UP
from gisclim.terrain.ground_view import GroundView
from gisclim.terrain.relief import Relief
from gisclim.terrain.slope import Facets


class Irradiation(NamedTuple):
    """Sums [Wh/m2 of slope; h], or means [W/m2; 0 to 1], shaped (band, row, column)."""

    direct: FloatArray
    diffuse: FloatArray
    """With the light from around the sun."""
    reflected: FloatArray
    sunshine: FloatArray

    @property
    def total(self) -> FloatArray:
        total = self.direct + self.diffuse
        total += self.reflected
        return total


@kernel
def _spread(
    corner_terms: FloatArray,
    bands: IntArray,
    level: FloatArray,
    share: FloatArray,
    values: FloatArray,
    ends: FloatArray,
) -> None:
    """Add to `bands` of `values` `share` times a polynomial in height, given at the corners. None ends below 0."""
    rows, columns = level.shape
    for band in bands:
        terms = corner_terms[band]
        for i in range(rows):
            down = (i + 0.5) / rows
            for side in range(2):
                for term in range(TERMS):
                    ends[side, term] = terms[0, side, term] * (1 - down) + terms[1, side, term] * down
            start, end = polynomial(ends[0]), polynomial(ends[1])
            for j in range(columns):
                across = (single(np.int32(j)) + single(0.5)) / single(columns)
                value = evaluate(start, level[i, j]) * (single(1) - across) + evaluate(end, level[i, j]) * across
                values[band, i, j] = higher(values[band, i, j] + share[i, j] * value, single(0))


def _open_ground_terms(block: Block, samples: SunSamples, sky: Sky, altitudes: FloatArray) -> FloatArray:
    """The even light, the horizon's and the global on open ground at the corners, shaped (3, band, 2, 2, term)."""
    cos_zenith = np.einsum("sx,abx->sab", samples.direction, block.verticals)[..., None]
    weight = samples.weight * samples.daylight(cos_zenith, block.frame[UP])
    up = np.asarray(weight.any(axis=(1, 2, 3)))
    light = samples.light(sky, up, cos_zenith[up], altitudes)
    totals = np.zeros((3, samples.bands, 2, 2, TERMS))
    if up.any():
        bands, starts = np.unique(samples.band[up], return_index=True)
        for total, part in zip(totals, (light.even, light.horizon, light.on_level(cos_zenith[up])), strict=True):
            total[bands] = np.add.reduceat(weight[up] * part, starts)
    return np.asarray(totals @ FIT)


def _diffuse_at_instant(
    view: GroundView, facets: Facets, sky_view: FloatArray, sky: Sky, samples: SunSamples, lit: FloatArray
) -> FloatArray:
    """Cell by cell, since Perez's classes of sky change in steps, which only a sum over time smooths away."""
    block, (direction,) = view.block, samples.direction
    cos_zenith = block.between_corners(block.verticals @ direction)[None]
    altitude = np.maximum(view.relief.under(block), view.relief.lowest) + view.height
    light = samples.light(sky, np.ones(1, bool), cos_zenith, altitude)
    caught = lit * np.maximum(np.einsum("xrc,x->rc", facets.normal, direction), 0)
    scattered = samples.daylight(cos_zenith, block.frame[UP]) * (
        light.even * sky_view + light.horizon * view.horizon_view
    )
    return np.asarray(np.maximum(light.circumsolar * caught + scattered, 0), np.float32)


def irradiate(
    relief: Relief,
    block: Block,
    facets: Facets,
    sky_view: FloatArray,
    albedo: Field,
    sky: Sky,
    samples: SunSamples,
    view: GroundView | None = None,
    albedo_around: AlbedoAround | None = None,
) -> Irradiation:
    """The light on each of a block's planes, summed over the samples of each band.

    A `view` of those planes that is given serves several calls, and can lift them above the ground.

    Source: the direct light of Williams et al. (1972), the diffuse sky of Perez et al. (1990), and the sky-view factor
    of Dozier and Frew (1990).
    """
    view = view or GroundView(relief, block, facets)
    direct, diffuse, sunshine = beams_on(relief, block, facets, sky, samples, view.height)
    level, altitudes = Heights.of(relief.under(block), *relief.span(block))
    even, horizon, on_level = _open_ground_terms(block, samples, sky, altitudes + view.height)
    of_even, of_global = sky.shares(sky_view, facets.local_normal[2], albedo)

    def add(terms: FloatArray, share: Field, values: FloatArray) -> FloatArray:
        bands = np.flatnonzero(terms.any(axis=(1, 2, 3)))
        _spread(terms, bands, level, np.ascontiguousarray(share, np.float32), values, np.empty((2, TERMS), np.float32))
        return values

    if sky.perez and samples.slot == 0:
        diffuse = _diffuse_at_instant(view, facets, sky_view, sky, samples, sunshine)
    else:
        add(even, of_even, diffuse)
        if horizon.any():
            add(horizon, view.horizon_view, diffuse)
    if sky.true_reflection and on_level.any() and len(view.lattice.viewpoints.height):
        reflected = reflected_on(view, sky_view, albedo_around or albedo, sky, samples)
    else:
        reflected = add(on_level, of_global, np.zeros_like(direct))
    return Irradiation(direct, diffuse, reflected, sunshine)
