"""The share of an evenly bright sky's light that reaches each sloping cell (Dozier and Frew, 1990)."""

import math
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, aligned
from gisclim.compiled import at, higher, inlined, kernel, single, subroutine
from gisclim.terrain.blocks import Block
from gisclim.terrain.grid import ROW_STEP, UP, compass_directions, grid_rates
from gisclim.terrain.machine import fetch_soon, raised
from gisclim.terrain.rays import (
    CROSSING,
    columns_in_grid,
    curvature_drop,
    dip_at,
    four_sightings,
    ground_between,
    list_crossings,
    neighbours_of,
    reach_of_shadow,
    steepest,
    tangent_to,
    zenith_angle,
)
from gisclim.terrain.relief import LOWEST_GROUND, VOID, Level, Relief
from gisclim.terrain.slope import Facets, Mount

AZIMUTHS = 20
_AZIMUTHS_OF_A_SENSOR = 60
"""Twenty would leave an upright plane 0.8% short."""
THINNING = 1.08
_NEAR_CELLS, _ROWS_A_SCOUT = 36, 5
"""Each cell searches its own near ground. Farther off, five rows share the skyline that the middle one finds."""
_COLUMNS_A_SCOUT = 16
"""Beyond the halo, so many columns share it too."""
_EYE, _TANGENT, _DISTANCE, _SEEN = range(4)
UNSEEN_MARGIN = math.tan(math.radians(5))


class SkyView(NamedTuple):
    factor: FloatArray
    """1 on an open plain."""
    beyond_edge: BoolArray
    """Ground as high as the DEM's summit, just past its edge, would lift the horizon by over 5 degrees.

    False everywhere unless it was asked for.
    """


@inlined
def open_sector(tan_horizon: float, tan_slope: float) -> float:
    """The light from one azimuth above a horizon, over the cosine of the cell's slope.

    `tan_slope` is the rise of the cell's own plane towards that azimuth, which is a horizon too.

    Source: Dozier and Frew (1990).
    """
    tangent = higher(higher(tan_horizon, tan_slope), single(0))
    cos_squared = single(1) / (single(1) + tangent * tangent)
    return cos_squared - tan_slope * (zenith_angle(tangent) - tangent * cos_squared)


@inlined
def _march_row(heights: FloatArray, crossings: AnyArray, row: int, left: int, lift: float, horizon: FloatArray) -> None:
    """Raise each cell's tangent to the highest on its ray."""
    done, width = 0, len(horizon)
    while done + 4 <= len(crossings) and columns_in_grid(heights, crossings[done + 3], row, left, width) == (0, width):
        four, dip = four_sightings(crossings, done, row, left), dip_at(crossings[done + 2]["distance"])
        for j in range(width):
            horizon[j] = raised(horizon[j], steepest(heights, four, j, heights[at(row), at(left + j)] + lift, 4) - dip)
        done += 4
    for crossing in crossings[done:]:
        start, stop = columns_in_grid(heights, crossing, row, left, width)
        if stop <= start:
            break
        per_metre, drop = single(1) / crossing["distance"], curvature_drop(crossing["distance"]) + lift
        neighbours = neighbours_of(crossing, row, left)
        for j in range(start, stop):
            tangent = (ground_between(heights, neighbours, j) - drop - heights[at(row), at(left + j)]) * per_metre
            horizon[at(j)] = raised(horizon[at(j)], tangent)


@inlined
def _fetch_crossing(heights: FloatArray, crossing: AnyArray, row: int, left: int, width: int) -> None:
    first_row, first_column, second_row, second_column, _ = neighbours_of(crossing, row, left)
    fetch_soon(heights, first_row, first_column, width)
    if second_row != first_row:
        fetch_soon(heights, second_row, second_column, width)


@inlined
def _scout_four(heights: FloatArray, crossings: AnyArray, first: int, row: int, left: int, far: FloatArray) -> None:
    four = four_sightings(crossings, first, row, left)
    a, b = crossings[first]["distance"], crossings[first + 1]["distance"]
    c, d = crossings[first + 2]["distance"], crossings[first + 3]["distance"]
    for j in range(far.shape[1]):
        eye, best, where = far[_EYE, j], far[_TANGENT, j], single(0)
        best, where = _steeper(tangent_to(heights, four[0], j, eye) - dip_at(a), a, best, where)
        best, where = _steeper(tangent_to(heights, four[1], j, eye) - dip_at(b), b, best, where)
        best, where = _steeper(tangent_to(heights, four[2], j, eye) - dip_at(c), c, best, where)
        best, where = _steeper(tangent_to(heights, four[3], j, eye) - dip_at(d), d, best, where)
        far[_TANGENT, j], far[_DISTANCE, j] = best, raised(far[_DISTANCE, j], where)


@inlined
def _steeper(tangent: float, distance: float, best: float, where: float) -> tuple[float, float]:
    return higher(tangent, best), distance if tangent > best else where


@inlined
def _scout(heights: FloatArray, crossings: AnyArray, row: int, left: int, far: FloatArray) -> None:
    """Find the far skyline as seen from `far[_EYE]`."""
    done, width = 0, far.shape[1]
    while done + 4 <= len(crossings) and columns_in_grid(heights, crossings[done + 3], row, left, width) == (0, width):
        for soon in range(done + 4, min(done + 8, len(crossings))):
            _fetch_crossing(heights, crossings[soon], row, left, width)
        _scout_four(heights, crossings, done, row, left, far)
        done += 4
    for crossing in crossings[done:]:
        start, stop = columns_in_grid(heights, crossing, row, left, width)
        if stop <= start:
            break
        distance, neighbours = crossing["distance"], neighbours_of(crossing, row, left)
        per_metre, drop = single(1) / distance, curvature_drop(distance)
        for j in range(start, stop):
            ground, best, where = (ground_between(heights, neighbours, j), far[_TANGENT, at(j)], far[_DISTANCE, at(j)])
            tangent = (ground - drop - far[_EYE, at(j)]) * per_metre
            far[_DISTANCE, at(j)] = raised(where, distance * single(tangent > best))
            far[_TANGENT, at(j)] = raised(best, tangent)


@inlined
def _seek_edge(heights: FloatArray, crossings: AnyArray, row: int, left: int, seen: FloatArray) -> None:
    """Find how far there is any ground."""
    for crossing in crossings:
        start, stop = columns_in_grid(heights, crossing, row, left, len(seen))
        if stop <= start:
            break
        distance, neighbours = crossing["distance"], neighbours_of(crossing, row, left)
        for j in range(start, stop):
            is_ground = ground_between(heights, neighbours, j) > single(LOWEST_GROUND)
            seen[at(j)] = raised(seen[at(j)], distance * single(is_ground))


@subroutine
def _scout_distant(level: Level, crossings: AnyArray, row: int, left: int, far: FloatArray) -> None:
    """As `_scout`, for those of the crossings that a coarser level serves."""
    for first in range(0, far.shape[1], _COLUMNS_A_SCOUT):
        end, eye = min(first + _COLUMNS_A_SCOUT, far.shape[1]), single(VOID)
        for j in range(first, end):
            eye = higher(far[_EYE, j], eye)
        best, top, where, seen = single(-1), single(VOID), single(1), single(0)
        for crossing in crossings:
            i = math.floor(level.row + (row + crossing["row"]) / level.factor + 0.5)
            j = math.floor(level.column + (left + (first + end) // 2 + crossing["column"]) / level.factor + 0.5)
            if not (0 <= i < level.heights.shape[0] and 0 <= j < level.heights.shape[1]):
                break
            distance = crossing["distance"]
            ground = level.heights[i, j] - curvature_drop(distance)
            if level.heights[i, j] > LOWEST_GROUND:
                seen = distance
                if ground - eye > best * distance:
                    best, top, where = (ground - eye) / distance, ground, distance
        for j in range(first, end):
            far[_SEEN, j] = higher(seen, far[_SEEN, j])
            if top - far[_EYE, j] > far[_TANGENT, j] * where:
                far[_TANGENT, j], far[_DISTANCE, j] = (top - far[_EYE, j]) / where, where


@inlined
def _count_within(crossings: AnyArray, distance: float) -> int:
    count = 0
    while count < len(crossings) and crossings[count]["distance"] < distance:
        count += 1
    return count


@inlined
def _begin_scouting(
    heights: FloatArray,
    first_row: int,
    end_row: int,
    left: int,
    lift: float,
    far_off: float,
    half_cell: float,
    far: FloatArray,
) -> None:
    for j in range(far.shape[1]):
        far[_EYE, j], far[_TANGENT, j], far[_DISTANCE, j], far[_SEEN, j] = VOID, -1, far_off, half_cell
    for row in range(first_row, end_row):  # the highest of the rows, so that a void is never the eye
        for j in range(far.shape[1]):
            far[_EYE, j] = raised(far[_EYE, j], heights[at(row), at(left + j)] + lift)


@inlined
def _note_unseen(
    heights: FloatArray, row: int, left: int, summit: float, seen: FloatArray, horizon: FloatArray, excess: FloatArray
) -> None:
    """Keep the tangent of the greatest angle by which a summit past the last ground would lift the horizon."""
    for j in range(len(horizon)):
        rise = summit - heights[at(row), at(left + j)] - curvature_drop(seen[j])
        excess[j] = raised(excess[j], (rise - horizon[j] * seen[j]) / (seen[j] + higher(rise, single(0)) * horizon[j]))


@kernel
def _sum_sectors(
    heights: FloatArray,
    distant: tuple[Level, ...],
    origin: tuple[int, int],
    summit: float,
    reach: float,
    lift: float,
    rays: FloatArray,
    rise: FloatArray,
    total: FloatArray,
    excess: FloatArray,
    room: tuple[AnyArray, FloatArray, FloatArray],
) -> None:
    """Each of `rays` is its rows a metre, its columns a metre, and the metres along it in a row.

    The eye is `lift` [m] above the ground. An empty `excess` is not worked out.

    Source: Dozier and Frew (1990). The thinning and the shared far skyline are gisclim's own. The growing strides can
    step over a sharp crest, so the factor is slightly too high in very rugged ground.
    """
    (top, left), (rows, columns), (crossings, horizon, far) = origin, total.shape, room
    for ray in rays:
        count, row_rate, column_rate = (
            list_crossings(ray[0], ray[1], reach, THINNING, crossings),
            single(ray[0]),
            single(ray[1]),
        )
        cell = single(1) / higher(abs(row_rate), abs(column_rate))
        far_off = _NEAR_CELLS * higher(cell, single(abs(ray[2])))
        in_halo = _count_within(crossings[:count], distant[0].first * cell) if distant[0].first else count
        near = _count_within(crossings[:in_halo], far_off)
        for first in range(0, rows, _ROWS_A_SCOUT):
            end = min(first + _ROWS_A_SCOUT, rows)
            middle = (first + end) // 2
            _begin_scouting(heights, top + first, top + end, left, lift, far_off, single(0.5) * cell, far)
            _scout(heights, crossings[near:in_halo], top + middle, left, far)
            if len(excess):
                _seek_edge(heights, crossings[:near:3], top + middle, left, far[_SEEN])
                _seek_edge(heights, crossings[near:in_halo], top + middle, left, far[_SEEN])
            served = in_halo
            for level in distant:
                more = _count_within(crossings[served:count], level.last * cell)
                if more:
                    _scout_distant(level, crossings[served : served + more], top + middle, left, far)
                served += more
            for i in range(first, end):
                nearer = single((i - middle) * ray[2])
                for j in range(columns):
                    above = far[_EYE, j] + far[_TANGENT, j] * far[_DISTANCE, j] - heights[at(top + i), at(left + j)]
                    above -= lift
                    horizon[j] = higher(
                        above * single(far[_TANGENT, j] > single(-1)) / (far[_DISTANCE, j] - nearer), single(0)
                    )
                _march_row(heights, crossings[:near], top + i, left, lift, horizon)
                for j in range(columns):
                    total[i, j] += open_sector(horizon[j], rise[0, i, j] * row_rate + rise[1, i, j] * column_rate)
                if len(excess):
                    _note_unseen(heights, top + i, left, single(summit), far[_SEEN], horizon, excess[i])


def sky_view_of(
    relief: Relief, block: Block, facets: Facets, mount: Mount | None = None, test_edge: bool = False
) -> SkyView:
    """Sky view from horizons at true bearings, searched to the DEM's edge. With `mount`, `facets` are its planes."""
    count = AZIMUTHS if mount is None else _AZIMUTHS_OF_A_SENSOR
    bearings = compass_directions(block.frame[UP], np.arange(count) * 360 / count)
    rays = np.column_stack([grid_rates(block.frame, bearings), bearings @ block.frame[ROW_STEP]])
    total, excess = aligned(block.shape), aligned(block.shape)
    reach = float(reach_of_shadow(relief.highest - relief.span(block)[0], 0.0))
    ground = relief.heights, relief.distant, relief.origin_of(block), relief.highest, reach
    room = np.empty(256, CROSSING), aligned(block.shape[1:]), aligned((4, block.shape[1]))
    lift: Any = np.float32(mount.height if mount else 0.0)
    _sum_sectors(*ground, lift, rays, facets.rise, total, excess if test_edge else excess[:0], room)
    return SkyView(np.clip(total * facets.local_normal[2] / count, 0, 1), excess > UNSEEN_MARGIN)


@kernel
def sky_view_under(tan_horizon: FloatArray, tan_slope: FloatArray, cos_slope: float) -> float:
    """For one plane, from the tangents of the horizon and of the plane at evenly spaced azimuths."""
    total = 0.0
    for azimuth in range(len(tan_horizon)):
        total += open_sector(tan_horizon[azimuth], tan_slope[azimuth])
    return min(cos_slope * total / len(tan_horizon), 1.0)
