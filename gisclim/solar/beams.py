"""The light that comes from the sun's direction, and that terrain therefore shades: the beam and the circumsolar.

Source: geometry: the light times the cosine of its incidence, as in Williams et al. (1972).
"""

from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, aligned
from gisclim.compiled import at, higher, inlined, kernel, lower, single
from gisclim.solar.by_height import FIT, LINE, TERMS, Heights, evaluate, polynomial
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sky import Sky
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import UP, grid_rates
from gisclim.terrain.machine import add_transposed, transposed
from gisclim.terrain.relief import Relief
from gisclim.terrain.shadows import (
    COLUMN,
    GRAZING,
    LIT,
    NEAR_ROWS,
    Room,
    Shading,
    begin_sweep,
    room_for_sweeps,
    sweep_row,
    sweeps_of,
)
from gisclim.terrain.slope import Facets

_SUN = np.dtype(
    [
        ("band", "i8"),
        ("direction", "f4", 3),
        ("rate", "f8", 2),  # rows and columns a metre towards the sun
        ("cos_zenith", "f8"),  # in the block's middle
        ("cos_zenith_step", "f8", 2),  # its change in a row and in a column
        ("swing", "f4"),
        ("beam", "f4", TERMS),
        ("beam_gain", "f4", 2),  # its change with the cosine of the zenith angle, as a line in height
        ("circumsolar", "f4", 2),  # as a line too: it is small, and Perez's classes make it jump
        ("circumsolar_gain", "f4"),
        ("is_low", "?"),  # it rises or sets somewhere in the block, or those fits may fall below 0
    ],
    align=True,
)


_SUNS_AT_ONCE = 8
"""They cross the block together, so that a row stays in the cache while they all shade and light it."""


class Beams(NamedTuple):
    """Shaped (band, row, column), in the units of `Irradiation`."""

    direct: FloatArray
    circumsolar: FloatArray
    sunshine: FloatArray


@inlined
def _light_row(
    sun: np.void, is_low: bool, i: int, row: FloatArray, level: FloatArray, normal: FloatArray, sums: FloatArray
) -> None:
    """`row` is as in `sweep_row`. A sun that is not low takes half the arithmetic."""
    rows, columns = level.shape
    band, per_swing = at(sun["band"]), single(1) / sun["swing"]
    x, y, z = sun["direction"][0], sun["direction"][1], sun["direction"][2]
    per_row, per_column = sun["cos_zenith_step"][0], single(sun["cos_zenith_step"][1])
    offset = single(per_row * (i - (rows - 1) / 2) - per_column * (columns - 1) / 2)
    terms, gain_per_level, gain = polynomial(sun["beam"]), sun["beam_gain"][0], sun["beam_gain"][1]
    beam = terms[0], terms[1], terms[2], terms[3] + offset * gain_per_level, terms[4] + offset * gain
    around_per_level, around = sun["circumsolar"][0], sun["circumsolar"][1] + offset * sun["circumsolar_gain"]
    gain, gain_per_level, around_gain = (
        gain * per_column,
        gain_per_level * per_column,
        sun["circumsolar_gain"] * per_column,
    )
    first_cos_zenith = single(sun["cos_zenith"]) + offset
    for j in range(columns):
        column, height, share = row[COLUMN, j], level[i, j], row[LIT, j]
        incidence = normal[0, i, j] * x + normal[1, i, j] * y + normal[2, i, j] * z
        direct = evaluate(beam, height) + column * (gain + gain_per_level * height)
        circumsolar = around + around_per_level * height + column * around_gain
        if is_low:
            cos_zenith = first_cos_zenith + per_column * column
            share *= lower(higher(single(0.5) + cos_zenith * per_swing, single(0)), single(1))
            # In the slot of sunrise or sunset, a sun still under the horizon counts as on it.
            incidence += higher(single(GRAZING) - cos_zenith, single(0))
            direct, circumsolar = higher(direct, single(0)), higher(circumsolar, single(0))
        share = share if incidence > single(0) else single(0)
        sums[0, band, i, j] += share * incidence * direct
        sums[1, band, i, j] += share * incidence * circumsolar
        sums[2, band, i, j] += share


@kernel
def _sweep(
    ground: Shading,
    level: FloatArray,
    normal: FloatArray,
    suns: AnyArray,
    sweeps: AnyArray,
    room: Room,
    sums: FloatArray,
) -> None:
    rows, first = len(level), 0
    while first < len(suns):
        end, sunward = first + 1, sweeps[first].sunward
        while end < len(suns) and end - first < _SUNS_AT_ONCE and sweeps[end].sunward == sunward:
            end += 1
        for index in range(first, end):
            begin_sweep(ground, sweeps[index], room.lines[index - first], room.crossings[index - first], room.coarse)
        for done in range(rows):
            i = rows - 1 - done if sunward > 0 else done
            for index in range(first, end):
                sweep_row(ground, sweeps[index], i, room.lines[index - first], room.crossings[index - first], room.row)
                if suns[index]["is_low"]:
                    _light_row(suns[index], True, i, room.row, level, normal, sums)
                else:
                    _light_row(suns[index], False, i, room.row, level, normal, sums)
        first = end


def _add_beams(ground: Shading, level: FloatArray, normal: FloatArray, suns: AnyArray, sums: FloatArray) -> None:
    """`sums` holds the parts of `Beams`."""
    cos_zenith = np.minimum(suns["cos_zenith"], 1 - 1e-9)
    secant = 1 / np.sqrt(1 - cos_zenith**2)
    # The cap keeps the linear form sound under a high sun, whose shadows are too short for it to matter.
    steps = np.minimum(secant**3, 8.0)[:, None] * suns["cos_zenith_step"]
    sweeps = sweeps_of(ground, suns["rate"], cos_zenith * secant - steps @ (np.array(level.shape) - 1) / 2, steps)
    _sweep(ground, level, normal, suns, sweeps, room_for_sweeps(ground, _SUNS_AT_ONCE), sums)


def _tabulate_suns(block: Block, samples: SunSamples, sky: Sky, altitudes: FloatArray) -> AnyArray:
    """What the kernel needs of each sample that shines on some part of the block."""
    at_corners = samples.direction @ block.verticals.reshape(4, 3).T
    swing = samples.swing(block.frame[UP])
    up = at_corners.max(axis=1) + swing / 2 > 0
    corners, direction = at_corners[up], samples.direction[up]
    suns = np.zeros(len(corners), _SUN)
    suns["band"], suns["direction"], suns["swing"] = samples.band[up], direction, swing[up]
    suns["rate"] = grid_rates(block.frame, direction)
    suns["cos_zenith"] = direction @ block.frame[UP]
    suns["cos_zenith_step"] = corners @ np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 2 / block.shape
    half_range = np.ptp(corners, axis=1)[:, None] / 2 + 1e-7
    ends = suns["cos_zenith"][:, None] + [-1, 1] * half_range
    light = samples.light(sky, up, ends[..., None], altitudes)
    lowest, highest = light.beam.swapaxes(0, 1)
    suns["beam"], suns["beam_gain"] = (highest + lowest) / 2 @ FIT, (highest - lowest) / (2 * half_range) @ LINE
    lowest, highest = (light.circumsolar @ LINE).swapaxes(0, 1)
    suns["circumsolar"], suns["circumsolar_gain"] = (
        (highest + lowest) / 2,
        ((highest - lowest) / (2 * half_range))[:, 1],
    )
    least_beam = suns["beam"][:, -1] - np.abs(suns["beam"][:, :-1]).sum(axis=1)
    least_beam -= half_range[:, 0] * np.abs(suns["beam_gain"]).sum(axis=1)
    least_around = np.minimum(lowest, highest)[:, 1] - np.abs(suns["circumsolar"][:, 0])
    suns["is_low"] = (ends[:, 0] < suns["swing"] / 2 + GRAZING) | (np.minimum(least_beam, least_around) < 0)
    return suns


def beams_on(relief: Relief, block: Block, facets: Facets, sky: Sky, samples: SunSamples, height: float = 0.0) -> Beams:
    """On planes `height` [m] above each cell of a block, summed over the samples of each band."""
    span = relief.span(block)
    level, altitudes = Heights.of(relief.under(block), *span)
    suns, exact = _tabulate_suns(block, samples, sky, altitudes + height), samples.slot == 0
    along_rows = np.abs(suns["rate"][:, 1]) > np.abs(suns["rate"][:, 0])
    sums = aligned((len(Beams._fields), samples.bands, *block.shape))
    origin, ringed, above = relief.origin_of(block), relief.ringed(block, NEAR_ROWS), relief.highest - span[0]
    ground = Shading(relief.heights, relief.distant, origin, ringed, above, float(height), exact)
    _add_beams(ground, level, facets.normal, suns[~along_rows], sums)
    if along_rows.any():
        turned = suns[along_rows]
        turned["rate"], turned["cos_zenith_step"] = (turned["rate"][:, ::-1], turned["cos_zenith_step"][:, ::-1])
        bands, turned["band"] = np.unique(turned["band"], return_inverse=True)
        ground = Shading(
            relief.turned.heights, relief.turned.distant, origin[::-1], transposed(ringed), above, ground.lift, exact
        )
        turned_sums = aligned((len(sums), len(bands), *block.shape[::-1]))
        _add_beams(ground, transposed(level), transposed(facets.normal), turned, turned_sums)
        for part, turned_part in zip(sums, turned_sums, strict=True):
            add_transposed(turned_part, bands, part)
    sums *= samples.weight
    return Beams(*sums)
