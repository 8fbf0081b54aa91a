"""Where a sheet's wind blows from, by its vane or its components. A doubtful direction is left out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.constants import HOUR
from gisclim.errors import InputError
from gisclim.io.tables import plain_name
from gisclim.io.weather.quantities import COMPONENTS, DIRECTION
from gisclim.io.weather.values import Converter, Series
from gisclim.weather.direction import direction_of, vector_of

_NO_DIRECTION = 990, 999
"""The usual codes of a variable and an unknown one."""
_STUCK_HOURS, _STUCK_ROWS = 72, 24
_MOST_MISFIT = 4.0
"""Times the speed, or that share of it. Components at another height or in another unit stay within it."""


class Direction(NamedTuple):
    vector: dict[str, FloatArray]
    read_from: tuple[str, ...]
    """The quantities whose columns give it."""
    words: str


def _stuck(degrees: FloatArray, converter: Converter) -> BoolArray:
    """The rows in which a vane holds still for days, or all through the file."""
    rows, stuck = converter.clock.in_order(degrees), np.zeros(len(degrees), bool)
    run = np.cumsum(np.diff(degrees[rows], prepend=np.nan) != 0)
    count, hours = np.bincount(run), np.bincount(run, converter.steps[rows]) / HOUR
    stuck[rows] = ((count >= _STUCK_ROWS) & ((hours > _STUCK_HOURS) | (count == len(rows))))[run]
    return stuck


def _of_a_vane(converter: Converter, speed: FloatArray, is_checked: bool, notes: list[str]) -> Direction | None:
    sheet, (column, *others) = converter.sheet, converter.columns[DIRECTION].indices
    source = f"{sheet.path}: column {converter.label(DIRECTION)}"
    raw = sheet.numbers(column, DIRECTION)
    raw[np.isin(raw, _NO_DIRECTION) | (speed == 0)] = np.nan
    if np.isnan(raw).all():
        return None
    if others or not np.nan_to_num(raw).any():
        raise InputError(f"{source} {'is more than one' if others else 'is always 0'}.")
    stated = converter.given.get(DIRECTION) or converter.columns[DIRECTION].unit
    text, unit = converter.unit_of(DIRECTION, raw, str(stated or "deg" * (not sheet.has_numbers(column))))
    degrees = np.where((raw == 0) & sheet.provider.north_is_360, np.nan, raw * unit.scale)
    # Some count from -180 to 180. Among the others, a negative number marks a gap.
    impossible = (degrees > 360.5) | (degrees < (0 if np.any(degrees > 180.5) else -180.5))
    if impossible.sum() > 0.1 * np.count_nonzero(~np.isnan(raw)):
        raise InputError(f"{source} has many values that are impossible in {text}. Check --unit {DIRECTION}.")
    degrees[impossible] = np.nan
    stuck = _stuck(degrees, converter) & is_checked
    if stuck.any() and (stuck | np.isnan(degrees)).all():
        notes.append(
            f"{source} hardly ever changes. It is assumed to be a direction that was typed in, not a stuck vane."
        )
    elif stuck.any():
        degrees[stuck] = np.nan
        notes.append(
            f"{source} stays the same for a long time, like a stuck vane, so {stuck.sum():,} of its values are "
            "ignored. To keep them, give --no-climate-check."
        )
    names = f"{plain_name(sheet.heading(column))} {plain_name(sheet.standard_names.get(column, ''))}"
    is_turned = "windtodirection" in names
    words = f"column {converter.label(DIRECTION)} in {text}{' (assumed)' * (not stated)}{', turned round' * is_turned}"
    vector = vector_of(degrees + 180 * is_turned, speed)
    return None if np.isnan(degrees).all() else Direction(vector, (DIRECTION,), words)


def _of_components(converter: Converter, speed: FloatArray) -> Direction | None:
    u, v = (converter.series(name) for name in COMPONENTS)
    if u is None or v is None:
        return None
    length, words = np.hypot(u.values, v.values), f"columns {' and '.join(map(converter.label, COMPONENTS))}"
    both = (speed > 0) & ~np.isnan(length)
    if both.any() and not 1 / _MOST_MISFIT < np.median(length[both] / speed[both]) < _MOST_MISFIT:
        raise InputError(f"{converter.sheet.path}: {words} do not fit the wind's speed.")
    return Direction(vector_of(direction_of(-u.values, -v.values, length), length), COMPONENTS, words)


def read_direction(
    converter: Converter, found: Mapping[str, Series], is_checked: bool, notes: list[str]
) -> Direction | None:
    """`found` are the sheet's other quantities. A vane's column wins over the components."""
    speed = found["wind"].values if "wind" in found else np.full(len(converter.clock.time), np.nan)
    is_checked &= converter.sheet.provider.name != "gisclim"  # whose hours may repeat a day's value
    for name in (name for name in (DIRECTION, COMPONENTS[0]) if name in converter.columns):
        try:
            is_vane = name == DIRECTION
            direction = _of_a_vane(converter, speed, is_checked, notes) if is_vane else _of_components(converter, speed)
            if direction:
                return direction
        except InputError as error:
            notes.append(f"{error} It is not used as the wind's direction.")
    return None
