"""Cast shadows for one position of the sun.

A cell's own ray is marched through the nearest rows, where small things matter. Farther ground is
carried towards it along straight parallel lines, each holding the height of the shadow so far. The
lines are interpolated once, when a cell reads them, so a long shadow does not blur as it travels.
Beyond the halo the ground is that of the coarser levels, and there are fewer lines.

The far shadow of something one cell wide can be up to half too short that way, so an instant is marched in full.

Source: geometry, with the shadow test of Williams et al. (1972). The parallel lines are gisclim's own scheme.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, aligned
from gisclim.compiled import at, higher, inlined, single, subroutine
from gisclim.terrain.machine import fetch_soon, raised
from gisclim.terrain.rays import (
    CROSSING,
    Neighbours,
    Sightings,
    columns_in_grid,
    curvature_drop,
    dip_at,
    four_sightings,
    ground_between,
    list_crossings,
    neighbours_of,
    reach_of_shadow,
    split,
    steepest,
)
from gisclim.terrain.relief import LOWEST_GROUND, VOID, Level

NEAR_ROWS = 3
LIT, COLUMN = range(2)
_DISTANT_ROWS = 24
"""Beyond these the lines meet the ground on rows only, not on columns too."""
GRAZING = 1e-4
"""The least tangent given to the sun's elevation, so that level ground does not shade itself at dawn."""


Sweep: TypeAlias = Any
"""One sun's lines, as a record. They cross rows at least as fast as columns. Steps count rows towards the sun from the
block's far side."""
_SWEEP = np.dtype(
    [
        ("row_rate", "f8"),  # [rows/m] towards the sun
        ("column_rate", "f8"),
        ("tangent", "f8"),  # of the sun's elevation, in the block's first cell
        ("tangent_per_row", "f8"),  # The sun stands higher over ground nearer to it: so the Earth's curvature enters.
        ("tangent_per_column", "f8"),
        ("sunward", "i8"),  # a row towards the sun: 1 or -1
        ("stride", "f8"),  # the metres along a line in a row
        ("shift", "f8"),  # the columns that it shifts meanwhile
        ("far_row", "i8"),
        ("first_column", "i8"),  # of line 0 at step 0
        ("lines", "i8"),
        ("reach", "f8"),  # [m] beyond which no ground can hide this sun
    ],
    align=True,
)
_Fall = tuple[float, float, float, float, float]
"""Of line 0 in this row, and since it was last lowered [m]; the change of each from line to line; the least fall."""


def _in_vectors(count: Any) -> Any:
    """Rounded up to a multiple of 16, which spares a loop its scalar remainder."""
    return (count + 15) & -16


@inlined
def _neighbours_at(row: float, column: float) -> Neighbours:
    first_row, second_row, row_share = split(row)
    first, second, column_share = split(column)
    return first_row, first, second_row, second, row_share + column_share


@inlined
def _lift_lines(
    heights: FloatArray, lines: FloatArray, neighbours: Neighbours, among: tuple[int, int], below: float, tilt: float
) -> None:
    """Lift some lines to the ground that they meet on one grid line, less `below + tilt * line`."""
    if neighbours[0] < 0 or neighbours[2] >= heights.shape[0]:
        return
    for j in range(max(among[0], -neighbours[1]), min(among[1], heights.shape[1] - neighbours[3])):
        ground = ground_between(heights, neighbours, j)
        lines[at(j)] = raised(lines[at(j)], ground - below - tilt * single(np.int32(j)))


@inlined
def _ground_on_lines(
    heights: FloatArray, lines: FloatArray, row: float, column: float, below: float, tilt: float
) -> None:
    _lift_lines(heights, lines, _neighbours_at(row, column), (0, len(lines)), below, tilt)


@inlined
def _advance_lines(
    heights: FloatArray,
    lines: FloatArray,
    among: tuple[int, int],
    row: int,
    column: float,
    ray_step: tuple[int, float],
    fall: _Fall,
) -> None:
    """Bring some lines one row nearer: they fall, and meet the ground on that row and on any column just before it.

    `ray_step` is a row towards the sun, and the columns that a line shifts in it.
    """
    (sunward, shift), (lost, gathered, tilt, gathered_tilt, least) = ray_step, fall
    crossed = math.floor(column) + 1 if shift > 0 else math.ceil(column) - 1
    part = (crossed - column) / shift if shift != 0 else 1.0
    other_row, other_column, below, other_tilt = float(row), column, single(0), single(0)
    if part < 1:
        other_row, other_column = row + sunward * part, float(crossed)
        below, other_tilt = higher(single(part) * lost, least), single(part) * tilt
    on_row, on_column = _neighbours_at(float(row), column), _neighbours_at(other_row, other_column)
    start = min(max(among[0], -on_row[1], -on_column[1]), among[1])
    stop = max(min(among[1], heights.shape[1] - max(on_row[3], on_column[3])), start)
    if min(row, on_column[0]) < 0 or max(row, on_column[2]) >= heights.shape[0]:
        stop = start
    # One pass serves the lines that meet both within the grid, since passes take longer than their sums.
    for j in range(start, stop if part < 1 else start):
        index = single(np.int32(j))
        line = raised(
            lines[at(j)] - higher(gathered + gathered_tilt * index, least), ground_between(heights, on_row, j)
        )
        lines[at(j)] = raised(line, ground_between(heights, on_column, j) - below - other_tilt * index)
    for j in range(start, start if part < 1 else stop):
        line = lines[at(j)] - higher(gathered + gathered_tilt * single(np.int32(j)), least)
        lines[at(j)] = raised(line, ground_between(heights, on_row, j))
    for first, end in ((among[0], start), (stop, among[1])):
        if first < end:
            for j in range(first, end):
                lines[at(j)] -= higher(gathered + gathered_tilt * single(np.int32(j)), least)
            _lift_lines(heights, lines, on_row, (first, end), single(0), single(0))
            _lift_lines(heights, lines, on_column, (first, end), below, other_tilt)


@subroutine
def _march_row(
    heights: FloatArray,
    crossings: AnyArray,
    first: tuple[int, int],
    lift: float,
    tangent: float,
    tilt: float,
    lit: FloatArray,
) -> None:
    """Shade the cells of a row from `first` on, by all the crossings before one whose distance is negative."""
    row, left = first
    for crossing in crossings:
        start, stop = columns_in_grid(heights, crossing, row, left, len(lit))
        if crossing["distance"] < 0 or stop <= start:
            break
        neighbours, distance = neighbours_of(crossing, row, left), crossing["distance"]
        drop = curvature_drop(distance)
        for j in range(start, stop):
            ground = ground_between(heights, neighbours, j)
            climb = distance * higher(tangent + tilt * single(np.int32(j)), single(GRAZING))
            lit[at(j)] *= single(heights[at(row), at(left + j)] + lift >= ground - drop - climb)


@subroutine
def _add_distant_shadow(
    level: Level, sweep: Sweep, tangent: float, steps: tuple[int, int], lines: FloatArray, coarse: FloatArray
) -> None:
    """Lift the lines, where they enter the halo, to the shadow of one level's ground.

    The sun has that `tangent` at step 0. The `steps` are those to the halo's edge, and to the last ground that can
    matter. `coarse` is room for the level's own lines.
    """
    sunward, stride, shift, factor, (edge, last) = sweep.sunward, sweep.stride, sweep.shift, level.factor, steps
    gain, coarse = (
        sweep.tangent_per_row * sunward + sweep.tangent_per_column * shift,
        coarse[: len(lines) // factor + 2],
    )
    for j in range(len(coarse)):
        coarse[j] = VOID
    start_row, start_column = level.row + sweep.far_row / factor, level.column + sweep.first_column / factor
    farthest = start_row + sunward * min(last, level.last) / factor
    row = min(math.floor(farthest), level.heights.shape[0] - 1) if sunward > 0 else max(math.ceil(farthest), 0)
    step = (row - start_row) * sunward * factor
    while step > edge:
        if step > level.first - factor:
            column = start_column + shift * step / factor
            _ground_on_lines(level.heights, coarse, float(row), column, single(0), single(0))
        run = min(step - edge, factor)
        fall = run * (stride * (tangent + gain * (step - (run + 1) / 2)) + curvature_drop(stride))
        tilt = run * stride * sweep.tangent_per_column * factor
        for j in range(len(coarse)):
            coarse[j] -= higher(single(fall + tilt * j), single(run * stride * GRAZING))
        row, step = row - sunward, step - factor
    for j in range(len(coarse) - 1):
        first, second = coarse[j], coarse[j + 1]
        if min(first, second) < LOWEST_GROUND:  # at the side of the ground
            first = second = max(first, second)
        for line in range(j * factor, min((j + 1) * factor, len(lines))):
            lines[line] = raised(lines[line], first + (second - first) * single(line / factor - j))


class Shading(NamedTuple):
    """The ground that can shade a block."""

    heights: FloatArray
    distant: tuple[Level, ...]
    origin: tuple[int, int]
    """Where the block starts in `heights`."""
    ringed: FloatArray
    """The block with `NEAR_ROWS` cells around it."""
    relief_above: float
    """The summit less the block's lowest ground [m]."""
    lift: float
    """Of the eye above the ground [m]."""
    exact: bool
    """Whether every ray is marched through the halo, so that the lines carry only the ground beyond it."""


class Room(NamedTuple):
    """For some suns that sweep a block together."""

    lines: FloatArray
    crossings: AnyArray
    row: FloatArray
    """For `sweep_row`."""
    coarse: FloatArray


def sweeps_of(ground: Shading, rates: FloatArray, tangent: FloatArray, steps: FloatArray) -> AnyArray:
    """From each sun's rows and columns a metre, its tangent in the first cell, and the tangent's two steps."""
    (top, left), (rows, columns) = ground.origin, np.subtract(ground.ringed.shape, 2 * NEAR_ROWS)
    sunward, stride = np.where(rates[:, 0] > 0, 1, -1), 1 / np.abs(rates[:, 0])
    shift, lowest_sun = rates[:, 1] * stride, tangent + np.minimum(steps, 0) @ (rows, columns)
    fields = (
        *(*rates.T, tangent, *steps.T, sunward, stride, shift),
        np.where(sunward > 0, top, top + rows - 1),
        left - np.ceil(np.maximum(shift * (rows - 1), 0)),
        _in_vectors(columns + np.ceil(np.abs(shift) * (rows - 1)).astype(int) + 1),
        reach_of_shadow(ground.relief_above, np.maximum(lowest_sun, 0)),
    )
    sweeps = np.empty(len(rates), _SWEEP)
    for name, values in zip(_SWEEP.names or (), fields, strict=True):
        sweeps[name] = values
    return sweeps


def room_for_sweeps(ground: Shading, count: int) -> Room:
    rows, columns = np.subtract(ground.ringed.shape, 2 * NEAR_ROWS)
    crossings = np.empty((count, 2 * max(ground.heights.shape) + 12 if ground.exact else 4), CROSSING)
    lines, row = aligned((count, _in_vectors(rows + columns + 1))), aligned((2, _in_vectors(columns)))
    row[COLUMN, :columns] = np.arange(columns)
    return Room(lines, crossings, row, aligned((lines.shape[1] + 2,)))


@inlined
def _tangent_at(sweep: Sweep, origin: tuple[int, int], step: int) -> float:
    """Of the sun over line 0."""
    row, column = sweep.far_row + sweep.sunward * step - origin[0], sweep.first_column + sweep.shift * step - origin[1]
    return float(sweep.tangent + sweep.tangent_per_row * row + sweep.tangent_per_column * column)


@inlined
def _fall_at(sweep: Sweep, origin: tuple[int, int], step: int) -> tuple[float, float, float]:
    """Of line 0 in a row [m], its change from line to line, and the least."""
    fall = sweep.stride * _tangent_at(sweep, origin, step) + curvature_drop(sweep.stride)
    return single(fall), single(sweep.stride * sweep.tangent_per_column), single(sweep.stride * GRAZING)


@subroutine
def begin_sweep(ground: Shading, sweep: Sweep, lines: FloatArray, crossings: AnyArray, coarse: FloatArray) -> None:
    """Bring the lines up to the block, and list the four nearest crossings, and after them any that are marched."""
    heights, origin, rows = ground.heights, ground.origin, len(ground.ringed) - 2 * NEAR_ROWS
    # Fewer than three rows hold four crossings at most. The last stands in for any that are missing.
    count = list_crossings(sweep.row_rate, sweep.column_rate, (NEAR_ROWS - 1e-6) * sweep.stride, 1.0, crossings[:4])
    for missing in range(count, 4):
        crossings[missing] = crossings[count - 1]
    halo, shaded_from = ground.distant[0].first, rows + int(sweep.reach / sweep.stride)
    if ground.exact:
        reach = min(sweep.reach, halo * sweep.stride or sweep.reach)
        count = list_crossings(sweep.row_rate, sweep.column_rate, reach, 1.0, crossings[4:-1])
        crossings[4 + count]["distance"] = -1
    lines = lines[: sweep.lines]
    for j in range(len(lines)):
        lines[j] = VOID
    last_step = min(shaded_from, len(heights) - 1 - sweep.far_row if sweep.sunward > 0 else sweep.far_row)
    if 0 < halo < shaded_from:
        last_step = min(last_step, halo - 1)
        for level in ground.distant:
            if level.first < min(level.last, shaded_from):
                _add_distant_shadow(level, sweep, _tangent_at(sweep, origin, 0), (halo, shaded_from), lines, coarse)
    _approach(heights[:0] if ground.exact else heights, origin, sweep, last_step, rows, lines)


@subroutine
def _approach(
    heights: FloatArray, origin: tuple[int, int], sweep: Sweep, last_step: int, rows: int, lines: FloatArray
) -> None:
    owed, owed_tilt, ray_step = 0.0, 0.0, (sweep.sunward, sweep.shift)
    for step in range(last_step, rows + NEAR_ROWS - 1, -1):
        row, column = sweep.far_row + sweep.sunward * step, sweep.first_column + sweep.shift * step
        fall, tilt, least = _fall_at(sweep, origin, step)
        owed, owed_tilt = owed + fall, owed_tilt + tilt
        fetch_soon(heights, row - 3 * sweep.sunward, int(column - 3 * sweep.shift), len(lines))
        if step > rows + _DISTANT_ROWS and min(fall, fall + tilt * len(lines)) > least:
            # Far off, the ground is raised by the fall so far, which spares lowering every line on every row.
            _ground_on_lines(heights, lines, float(row), column, single(-owed), single(-owed_tilt))
        else:
            falls, owed, owed_tilt = (fall, single(owed), tilt, single(owed_tilt), least), 0.0, 0.0
            _advance_lines(heights, lines, (0, len(lines)), row, column, ray_step, falls)


@inlined
def _see_the_sun(
    ringed: FloatArray,
    lines: FloatArray,
    cells: FloatArray,
    eyes: tuple[int, float],
    far: tuple[tuple[int, int, float], float, float, float],
    near: tuple[Sightings, float, float, float],
    count: int,
) -> None:
    """From a row and a height above it: over the `far` lines as they fall, and over so many `near` crossings."""
    (i, lift), ((first, second, weight), fall, tilt, least), (four, tangent, per_column, lowest) = eyes, far, near
    for j in range(ringed.shape[1] - 2 * NEAR_ROWS):
        eye, column = ringed[at(i + NEAR_ROWS), at(j + NEAR_ROWS)] + lift, cells[COLUMN, j]
        carried = (single(1) - weight) * lines[at(first + j)] + weight * lines[at(second + j)]
        is_above = eye + single(NEAR_ROWS) * higher(fall + tilt * column, least) >= carried
        sun = higher(tangent + per_column * column, lowest)
        cells[LIT, j] = single(1) if is_above & (sun >= steepest(ringed, four, j, eye, count)) else single(0)


@inlined
def sweep_row(ground: Shading, sweep: Sweep, i: int, lines: FloatArray, crossings: AnyArray, cells: FloatArray) -> None:
    """Set `cells[LIT]` to 1 where a row's cells see the sun, and else to 0. Each row lies behind the last."""
    ringed, (top, left), columns = ground.ringed, ground.origin, ground.ringed.shape[1] - 2 * NEAR_ROWS
    reader = (top + i - sweep.far_row) * sweep.sunward
    step = reader + NEAR_ROWS
    fall, tilt, least = _fall_at(sweep, ground.origin, step)
    # Lines that have left the block by its side are done with.
    wanted = columns + int(abs(sweep.shift) * reader) + 3
    first = 0 if sweep.shift <= 0 else max(left - sweep.first_column + columns + 1 - wanted, 0)
    among = first & -16, min((first + wanted + 15) & -16, sweep.lines)
    row = -2 if ground.exact else sweep.far_row + sweep.sunward * step
    column, falls = sweep.first_column + sweep.shift * step, (fall, fall, tilt, tilt, least)
    _advance_lines(ground.heights, lines, among, row, column, (sweep.sunward, sweep.shift), falls)

    read = split(left - sweep.first_column - sweep.shift * reader)
    fall += tilt * single(read[0]) - single(NEAR_ROWS + 1) * curvature_drop(single(sweep.stride))
    per_column, lift = single(sweep.tangent_per_column), single(ground.lift)
    tangent, dip = single(sweep.tangent + sweep.tangent_per_row * i), dip_at(crossings[1]["distance"])
    four = four_sightings(crossings, 0, i + NEAR_ROWS, NEAR_ROWS)
    eyes, far, near = (i, lift), (read, fall, tilt, least), (four, tangent + dip, per_column, single(GRAZING) + dip)
    # Each count gets a loop of its own.
    if crossings[1]["distance"] == crossings[2]["distance"]:
        _see_the_sun(ringed, lines, cells, eyes, far, near, 2)
    elif crossings[2]["distance"] == crossings[3]["distance"]:
        _see_the_sun(ringed, lines, cells, eyes, far, near, 3)
    else:
        _see_the_sun(ringed, lines, cells, eyes, far, near, 4)
    if ground.exact:
        _march_row(ground.heights, crossings[4:], (top + i, left), lift, tangent, per_column, cells[LIT, :columns])
