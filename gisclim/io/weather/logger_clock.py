"""The times of a logger's file. What the file says of its own clock wins over what is said of others."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray
from gisclim.constants import DAY, HOUR
from gisclim.errors import InputError
from gisclim.io.weather.clock import Clock, clock_of
from gisclim.io.weather.sheets.sheet import Sheet
from gisclim.settings.weather_files import WeatherFiles

_SCATTERED = 3
"""Dates that span so many times as long in one order as in another are not in that order."""


class Hints(NamedTuple):
    """For a file that leaves its zone or its order of dates open."""

    station: WeatherFiles
    period: AnyArray
    """The run's first and last time."""


def _likeliest_order(sheet: Sheet, files: WeatherFiles, hints: Hints) -> str | None:
    """That in which the rows follow each other, or else the one that puts them in the period, or else the station's."""
    times: dict[str, AnyArray] = {}
    for order in ("dmy", "mdy", "ymd"):
        with suppress(InputError):
            time = clock_of(sheet, replace(files, date_order=order, timezone=dt.UTC), []).time
            if not any(np.array_equal(time, other) for other in times.values()):
                times[order] = time
    spans = {order: np.ptp(own).astype(float) + DAY for order, own in times.items()}
    orders = [order for order in spans if spans[order] < _SCATTERED * min(spans.values())]
    within = [
        order for order in orders if times[order].min() < hints.period[1] and times[order].max() > hints.period[0]
    ]
    return next((own[0] for own in (orders, within) if len(own) == 1), hints.station.date_order)


def _in_any_order(sheet: Sheet, files: WeatherFiles, hints: Hints, warnings: list[str]) -> Clock:
    try:
        return clock_of(sheet, files, warnings)
    except InputError as error:
        if "--date-order" not in str(error) or files.date_order or not (order := _likeliest_order(sheet, files, hints)):
            raise
    return clock_of(sheet, replace(files, date_order=order), warnings)


def _in_a_likely_zone(sheet: Sheet, files: WeatherFiles, hints: Hints, zones: Sequence[dt.tzinfo]) -> Clock:
    """Only a clock with summer time leaps by an hour."""
    clock = _in_any_order(sheet, replace(files, timezone=zones[0]), hints, [])
    if np.any(np.abs(np.diff(clock.time).astype(float) - clock.step) == HOUR):
        with suppress(InputError):
            return _in_any_order(sheet, replace(files, timezone=zones[-1]), hints, [])
    return clock


def logger_clock(sheet: Sheet, files: WeatherFiles, hints: Hints, warnings: list[str]) -> Clock:
    """`files` has what the user says of this very file."""
    try:
        clock = _in_any_order(sheet, replace(files, timezone=None), hints, warnings)
    except InputError as error:
        if "--timezone" not in str(error) or not (files.timezone or sheet.likely_zones or hints.station.timezone):
            raise
    else:
        if files.timezone and clock.step < DAY and not clock.words.endswith(f" in {files.timezone}"):
            warnings.append(f"{sheet.path} states its time zone, so the timezone {files.timezone} is not used.")
        return clock
    if sheet.likely_zones and not files.timezone:
        clock = _in_a_likely_zone(sheet, files, hints, sheet.likely_zones)
        return clock._replace(words=f"{clock.words}, as the file's Mission Start line states")
    clock = _in_any_order(sheet, replace(files, timezone=files.timezone or hints.station.timezone), hints, warnings)
    if files.timezone:
        return clock
    return clock._replace(words=f"{clock.words}, as at the station", guessed_zone=str(hints.station.timezone))
