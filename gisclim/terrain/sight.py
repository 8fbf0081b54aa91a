"""The ground that eyes see along a few azimuths, each stretch of it linked to the viewpoint that stands for it.

Source: geometry, with the form factors of Dozier and Frew (1990).
"""

import math
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray, aligned
from gisclim.compiled import at, higher, inlined, kernel, single, subroutine
from gisclim.terrain.rays import Neighbours, curvature_drop, ground_between, neighbours_of, zenith_angle
from gisclim.terrain.relief import LOWEST_GROUND, VOID, Level

RINGS = 6
"""Of viewpoints around a block. Each has twice the spacing of the last."""
QUADRANTS = 4
"""North, east, south and west."""
_EYES_AT_ONCE = 512
"""Their rays stay in the cache."""
_NO_MORE = 10 * VOID
"""For the height where a ray has left all the ground."""

Bounds = tuple[int, int, int, int]
"""The first and the past-the-last row, and the same of the columns, in a relief's `heights`."""


def bearings_of(count: int) -> FloatArray:
    """Evenly spaced azimuths [degrees], as many to each quadrant."""
    return (np.arange(count) + 0.5) * 360 / count - 45


def among_bearings(azimuth: FloatArray, count: int) -> FloatArray:
    """The fractional indices of azimuths [degrees] in `bearings_of(count)`."""
    return np.asarray(((azimuth + 45) * count / 360 - 0.5) % count)


class Viewpoints(NamedTuple):
    """The last axis counts the viewpoints."""

    cell: IntArray
    """Row and column in the relief's `heights`."""
    height: FloatArray
    normal: FloatArray
    """East, north and up."""

    def part(self, chosen: slice | IntArray) -> "Viewpoints":
        return Viewpoints(self.cell[:, chosen].copy(), self.height[chosen].copy(), self.normal[:, chosen].copy())


class Sight(NamedTuple):
    """What eyes see. A sector is one eye's quadrant, counted as eye times `QUADRANTS` plus quadrant."""

    horizon: FloatArray
    """Its tangent, shaped (azimuth, eye)."""
    edge: FloatArray
    """The distance [m] at which the ground ends, shaped alike. Infinite where what lies there cannot matter."""
    of_ground: FloatArray
    """The form factor of all the ground, shaped (eye, quadrant)."""
    of_unknown: FloatArray
    """The part of it that no viewpoint stands for: beyond the DEM, or very far."""
    links: AnyArray
    """Of dtype `LINK`."""


LINK = np.dtype([("sector", "u4"), ("viewpoint", "u4"), ("share", "f4")])
"""A stretch of ground in view: who sees it, the viewpoint that stands for it, and its form factor."""
_RISE = np.dtype([("eye", "u4"), ("step", "u4"), ("tangent", "f4")])
"""A crossing at which a ray's skyline rises."""


class Terrain(NamedTuple):
    heights: FloatArray
    distant: tuple[Level, ...]
    bounds: Bounds
    ceiling: float
    """[m] A line of sight above it meets no ground, known or unknown."""
    stride: int


@inlined
def _level_for(distant: tuple[Level, ...], cells: int) -> Level:
    """The finest that reaches so far from any viewpoint."""
    index = 0
    while index + 1 < len(distant) and distant[index + 1].last > 0 and distant[0].first + cells >= distant[index].last:
        index += 1
    return distant[index]


@inlined
def _distant_ground(
    heights: FloatArray, grid: tuple[float, float, int], beyond_halo: int, bounds: Bounds, cell: tuple[int, int]
) -> float:
    """From a level's `heights`. Its `grid` is its row, its column and its factor."""
    (row, column), per_cell = cell, 1 / grid[2]
    if max(bounds[0] - row, row - bounds[1], bounds[2] - column, column - bounds[3]) >= beyond_halo:
        return single(VOID)
    i, j = math.floor(grid[0] + row * per_cell + 0.5), math.floor(grid[1] + column * per_cell + 0.5)
    return single(heights[at(i), at(j)] if 0 <= i < heights.shape[0] and 0 <= j < heights.shape[1] else _NO_MORE)


@inlined
def is_within(near: Neighbours, bounds: Bounds) -> bool:
    return (near[0] >= bounds[0]) & (near[2] < bounds[1]) & (near[1] >= bounds[2]) & (near[3] < bounds[3])


@inlined
def _tangent_of(ground: float, eye: float, distance: float) -> float:
    return (ground - eye - curvature_drop(distance)) / distance


@inlined
def _form_factor(tangent: float, forward: float, up: float) -> float:
    """Of one azimuth's directions from the level to an elevation, for a normal with these two parts.

    It is as if all azimuths were alike. The integral is that of Dozier and Frew (1990).
    """
    cos_squared = single(1) / (single(1) + tangent * tangent)
    angle = single(math.pi / 2) - zenith_angle(abs(tangent))
    angle = angle if tangent > 0 else -angle
    return up * (single(1) - cos_squared) + forward * (angle + tangent * cos_squared)


class ViewpointTable(NamedTuple):
    viewpoint: IntArray
    """At each point of the finest lattice, and -1 where there is none."""
    corner: tuple[int, int]
    """Where it starts in the relief's `heights`."""
    bits: int
    """The spacing is 2 to this power."""
    ring_width: int
    normal: FloatArray
    """Of the ground at each viewpoint."""


@inlined
def _viewpoint_for(table: ViewpointTable, row: int, column: int, away: int, sight: tuple[float, float, float]) -> int:
    """The nearest viewpoint that faces the viewer, as all ground in view does. That ground is `away` cells off."""
    viewpoints, corner, bits, ring_width, normal = table
    row, column = row - corner[0], column - corner[1]
    for ring in range(RINGS):
        side = 1 << (bits + ring)
        top, left = row & -side, column & -side
        if away > ring_width * side:
            continue
        if (
            min(top, left) < 0
            or (top + side) >> bits >= viewpoints.shape[0]
            or (left + side) >> bits >= viewpoints.shape[1]
        ):
            break
        found, least = -1, 1 << 30
        for which in range(4):
            i, j = top + (which >> 1) * side, left + (which & 1) * side
            viewpoint = viewpoints[at(i >> bits), at(j >> bits)]
            own = at(max(viewpoint, 0))
            is_averted = normal[0, own] * sight[0] + normal[1, own] * sight[1] + normal[2, own] * sight[2] > 0
            miss = (i - row) * (i - row) + (j - column) * (j - column) + (is_averted << 20) + ((viewpoint < 0) << 30)
            found, least = viewpoint if miss < least else found, min(miss, least)
        if found >= 0:
            return found
    return -1


class _Marchers(NamedTuple):
    """Some eyes, with the state of their rays along one azimuth."""

    row: IntArray
    column: IntArray
    height: FloatArray
    skyline: FloatArray
    """Its tangent so far."""
    edge: FloatArray
    crest: IntArray
    """The step at which the skyline last rose, and -1 before."""
    is_open: IntArray
    """1 while farther ground could still rise above the skyline."""
    place: IntArray
    met: FloatArray
    """Where in the flattened heights each ray meets the ground at this step, or -1, and the height there."""


@inlined
def _meet_ground(ground: Terrain, offset: Neighbours, eyes: _Marchers) -> None:
    """Set `met` for the rays that are open. In a loop of their own, many heights are fetched at once."""
    heights, distant, bounds, _, _ = ground
    row, column, _, _, _, _, is_open, place, met = eyes
    flat, width, weight = heights.reshape(-1), np.int32(heights.shape[1]), offset[4]
    top, bottom = np.int32(bounds[0] - offset[0]), np.int32(bounds[1] - offset[2])
    left, right = np.int32(bounds[2] - offset[1]), np.int32(bounds[3] - offset[3])
    ahead, inside, outside = np.int32(offset[0] * width + offset[1]), np.int32(0), np.int32(0)
    for eye in range(len(met)):
        is_near = (row[eye] >= top) & (row[eye] < bottom) & (column[eye] >= left) & (column[eye] < right)
        index = np.int32(row[eye] * width + column[eye] + ahead)
        place[eye] = index if is_near & (is_open[eye] > 0) else np.int32(-1)
        inside, outside = (
            np.int32(inside | (is_open[eye] & is_near)),
            np.int32(outside | (is_open[eye] & (not is_near))),
        )
    beside = at((offset[2] - offset[0]) * heights.shape[1] + offset[3] - offset[1])
    for eye in range(len(met) if inside else 0):
        first = at(max(place[eye], 0))
        met[eye] = (single(1) - weight) * flat[first] + weight * flat[first + beside]
    if outside:
        for eye in range(len(met)):
            met[eye] = met[eye] if place[eye] >= 0 else single(_NO_MORE)
    if outside and distant[0].last > 0:
        level = _level_for(distant, max(abs(offset[0]), abs(offset[1])))
        coarse, beyond_halo = level.heights, level.last - distant[0].first
        for eye in range(len(met)):
            if (place[eye] < 0) & (is_open[eye] > 0):
                cell = row[eye] + offset[0], column[eye] + offset[1]
                met[eye] = _distant_ground(coarse, (level.row, level.column, level.factor), beyond_halo, bounds, cell)


@subroutine
def _march(ground: Terrain, ray: AnyArray, eyes: _Marchers, rises: AnyArray) -> int:
    """Raise the eyes' skylines along one azimuth. List the `rises` on the way, if there is room, and count them."""
    _, _, height, skyline, edge, crest, is_open, _, met = eyes
    stride, ceiling, found = ground.stride, ground.ceiling, 0
    for eye in range(len(met)):
        edge[eye], crest[eye], is_open[eye] = ray[stride // 2 - 1]["distance"], -1, 1
    for step in range(1, len(ray), stride):
        _meet_ground(ground, neighbours_of(ray[step], 0, 0), eyes)
        distance, any_open = ray[step]["distance"], np.int32(0)
        beyond = ray[step + stride // 2]["distance"] if step + stride < len(ray) else single(np.inf)
        for eye in range(len(met)):
            was_open, best = (is_open[eye] > 0) & (met[eye] > single(_NO_MORE)), skyline[eye]
            tangent, is_ground = (
                _tangent_of(met[eye], height[eye], distance),
                was_open & (met[eye] > single(LOWEST_GROUND)),
            )
            is_rise = is_ground & (tangent > best)
            best = tangent if is_rise else best
            stays_open = was_open & ((best <= single(0)) | (_tangent_of(ceiling, height[eye], distance) > best))
            skyline[eye], crest[eye] = best, np.int32(step) if is_rise else crest[eye]
            edge[eye] = (beyond if stays_open else single(np.inf)) if is_ground else edge[eye]
            is_open[eye], any_open = stays_open, np.int32(any_open | stays_open)
        for eye in range(len(met) if len(rises) else 0):
            rise = rises[at(found)]
            rise["eye"], rise["step"], rise["tangent"] = eye, step, skyline[eye]
            found += crest[eye] == step
        if not any_open:
            break
    return found


@subroutine
def _close_in(ground: Terrain, ray: AnyArray, eyes: _Marchers, tangents: FloatArray) -> None:
    """Look ever nearer on both sides of each eye's crest. `tangents` is scratch space for the two."""
    (heights, _, bounds, _, stride), (row, column, height, skyline, _, crest, _, chosen, _) = ground, eyes
    count = 0
    for eye in range(len(height)):
        chosen[at(count)] = eye
        count += crest[eye] >= 0
    stride //= 2
    while stride:
        for side in range(2):
            for eye in chosen[:count]:
                crossing = ray[at(min(max(crest[at(eye)] + (2 * side - 1) * stride, 0), len(ray) - 1))]
                near = neighbours_of(crossing, row[at(eye)], column[at(eye)])
                met = ground_between(heights, near, 0) if is_within(near, bounds) else single(VOID)
                tangents[side, at(eye)] = _tangent_of(met, height[at(eye)], crossing["distance"])
        for eye in range(len(height)):
            middle, best = crest[eye], skyline[eye]
            found = middle
            for side in range(2):
                is_higher = (middle >= 0) & (tangents[side, eye] > best)
                found = np.int32(min(max(middle + (2 * side - 1) * stride, 0), len(ray) - 1)) if is_higher else found
                best = tangents[side, eye] if is_higher else best
            skyline[eye], crest[eye] = best, found
        stride //= 2


def look_around(
    ground: Terrain,
    rays: AnyArray,
    counts: IntArray,
    compass: FloatArray,
    table: ViewpointTable,
    eyes: Viewpoints,
    sight: Sight,
) -> int:
    """Fill `sight`, with links if it has room for any, and count those."""
    total, linked = len(eyes.height), 0
    rises = np.empty(_EYES_AT_ONCE * (rays.shape[1] // ground.stride + 1) + 1 if len(sight.links) else 0, _RISE)
    numbers, indices = aligned((7, _EYES_AT_ONCE)), aligned((6, _EYES_AT_ONCE)).view(np.int32)
    for first in range(0, total, _EYES_AT_ONCE):
        some = first, min(first + _EYES_AT_ONCE, total)
        linked = _look_from_some(
            ground, rays, counts, compass, table, eyes, some, sight, linked, rises, numbers, indices
        )
    for shares in (sight.links["share"][:linked], sight.of_ground, sight.of_unknown):
        shares *= np.float32(1 / len(rays))
    return linked


@kernel
def _look_from_some(
    ground: Terrain,
    rays: AnyArray,
    counts: IntArray,
    compass: FloatArray,
    table: ViewpointTable,
    viewpoints: Viewpoints,
    some: tuple[int, int],
    sight: Sight,
    linked: int,
    rises: AnyArray,
    numbers: FloatArray,
    indices: IntArray,
) -> int:
    """`look_around` for `some` eyes, after `linked` links. The last three are scratch space."""
    (horizon, edge, of_ground, of_unknown, links), (first, end), stride = sight, some, ground.stride
    count = end - first
    eyes = _Marchers(
        indices[0, :count],
        indices[1, :count],
        viewpoints.height[first:end],
        numbers[0, :count],
        numbers[1, :count],
        indices[2, :count],
        indices[3, :count],
        indices[4, :count],
        numbers[2, :count],
    )
    forward, below, last_link, best = numbers[3], numbers[4], indices[5], eyes.skyline
    to_east, to_north, up = (
        viewpoints.normal[0, first:end],
        viewpoints.normal[1, first:end],
        viewpoints.normal[2, first:end],
    )
    for eye in range(count):
        eyes.row[eye], eyes.column[eye] = viewpoints.cell[0, first + eye], viewpoints.cell[1, first + eye]
    for azimuth in range(len(rays)):
        ray, quadrant = rays[azimuth, : counts[azimuth]], azimuth * QUADRANTS // len(rays)
        east, north = compass[0, azimuth], compass[1, azimuth]
        for eye in range(count):
            forward[eye] = to_east[eye] * east + to_north[eye] * north
            best[eye] = -forward[eye] / up[eye]
            below[eye], last_link[eye] = _form_factor(best[eye], forward[eye], up[eye]), -1
        for eye in range(count):
            of_ground[at(first + eye), quadrant] -= below[eye]
        for rise in rises[: _march(ground, ray, eyes, rises)]:
            viewer, tangent = rise["eye"], rise["tangent"]
            middle = ray[at(max(rise["step"] - stride // 2, 0))]
            down, across = middle["row"], middle["column"]
            row, column = eyes.row[viewer] + down, eyes.column[viewer] + across
            seen = _viewpoint_for(table, row, column, max(abs(down), abs(across)), (east, north, tangent))
            factor, link = _form_factor(tangent, forward[viewer], up[viewer]), links[at(linked)]
            link["sector"], link["viewpoint"] = (first + viewer) * QUADRANTS + quadrant, max(seen, 0)
            link["share"], below[viewer] = factor - below[viewer], factor
            last_link[viewer] = linked if seen >= 0 else -1
            of_unknown[at(first + viewer), quadrant] += link["share"] * single(seen < 0)
            linked += seen >= 0
        _close_in(ground, ray, eyes, numbers[5:])
        for eye in range(count if len(links) else 0):
            if last_link[eye] >= 0:
                factor = _form_factor(best[eye], forward[eye], up[eye])
                links[at(last_link[eye])]["share"] += factor - below[eye]
                below[eye] = factor
        for eye in range(count):
            best[eye] = higher(best[eye], single(0))
            forward[eye] = _form_factor(best[eye], forward[eye], up[eye])
        for eye in range(count):
            own = at(first + eye)
            horizon[azimuth, own], edge[azimuth, own] = best[eye], eyes.edge[eye]
            of_unknown[own, quadrant] += forward[eye] - below[eye]
            of_ground[own, quadrant] += forward[eye]
    return linked


@kernel
def _gather(links: AnyArray, values: FloatArray, sums: FloatArray) -> None:
    for link in links:
        sector, viewpoint, share = link["sector"], link["viewpoint"], link["share"]
        for band in range(values.shape[1]):
            sums[sector, band] += share * values[viewpoint, band]


def gathered(sight: Sight, values: FloatArray) -> FloatArray:
    """The viewpoints' values in view times their form factors: from (viewpoint, band) to (eye, quadrant, band)."""
    sums = np.zeros((sight.of_ground.size, values.shape[1]), np.float32)
    _gather(sight.links, np.ascontiguousarray(values, np.float32), sums)
    return sums.reshape(*sight.of_ground.shape, values.shape[1])
