"""Precipitation for hours that have none measured: a usual month's total, in storms on the days that look wettest."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from gisclim.arrays import FloatArray
from gisclim.weather.days import Days

SHORTEST_RECORD = 28
"""[days] The climate says nothing of whether it rained in fewer."""
_MONTH = 31
_WET_DAY, _WET_DAY_GAIN = 3.5, 1.5
"""The mean wet day has so many mm, and so many times the mean of all days."""
_STORM_HOURS = 3.0
"""How long 1 mm takes to fall. The time grows with the root of the amount."""
_SEASON = 0.5, 1.0, 1.0, 1.0, 0.5
"""The weights of the months around one."""
_TRUSTED_AFTER = 25.0
"""[mm] of the usual climate's, after which a gauge's own level counts for half."""
_GOLDEN = (np.sqrt(5) - 1) / 2


def _running_mean(hourly: FloatArray) -> FloatArray:
    """Of what is known in the month around."""
    total, count = (
        uniform_filter1d(part, 24 * _MONTH, output=float) for part in (np.nan_to_num(hourly), ~np.isnan(hourly))
    )
    return np.asarray(total / np.maximum(count, 1e-6))


def wetness(days: Days, signs: Sequence[FloatArray]) -> FloatArray:
    """How wet each hour looks for its season, in standard deviations. Each sign is higher in wet weather, or NaN.

    Where no sign is known, a sequence that depends on the date alone scatters the storms.

    Source: gisclim's own scheme, on the definition of standard scores.
    """
    total, count = np.zeros(len(days.time)), np.zeros(len(days.time))
    for sign in signs:
        departure = sign - _running_mean(sign)
        spread = np.sqrt(np.maximum(_running_mean(departure**2), 0))
        tells = ~np.isnan(sign) & (spread > 1e-3)
        total, count = total + np.where(tells, departure, 0) / np.maximum(spread, 1e-3), count + tells
    scatter = days.smooth(np.sqrt(12) * (days.dates.astype(int) * _GOLDEN % 1 - 0.5))
    return np.where(count > 0, total / np.maximum(count, 1) + 0.01 * scatter, scatter)


def _amounts(usual: FloatArray, wet: FloatArray) -> FloatArray:
    """[mm] on each of a month's days. Wet days' amounts are distributed exponentially (Richardson 1981)."""
    count = max(round(usual.sum() / (_WET_DAY + _WET_DAY_GAIN * usual.mean())), 1)
    shares, amounts = -np.log((np.arange(count) + 0.5) / count), np.zeros(len(usual))
    amounts[np.argsort(-wet, kind="stable")[:count]] = usual.sum() * shares / shares.sum()
    return amounts


def _storm(amount: float, wet: FloatArray) -> FloatArray:
    """[mm] in each of a day's hours: one spell, where they look wettest.

    Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
    """
    hours = int(np.clip(round(_STORM_HOURS * np.sqrt(amount)), 1, len(wet)))
    first, falling = int(np.convolve(wet, np.ones(hours), "valid").argmax()), np.zeros(len(wet))
    falling[first : first + hours] = amount / hours
    return falling


def storms(days: Days, usual: FloatArray, wet: FloatArray) -> FloatArray:
    """[mm] in each hour, from the `usual` [mm] of each and how `wet` it looks.

    A month that the record cuts short is judged with the days beside it, so a few fine days at an end stay dry.
    """
    of_days, looks = np.bincount(days.index, usual).astype(float), days.mean(wet)
    month, amounts = days.dates.astype("datetime64[M]"), np.zeros(len(of_days))
    for own in (np.flatnonzero(month == name) for name in np.unique(month)):
        is_cut = np.any((days.dates[own[[0, -1]]] + [-1, 1]).astype(month.dtype) == month[own[0]])
        first = max(min(own[0], len(month) - _MONTH), 0) if is_cut else own[0]
        judged = slice(first, first + (_MONTH if is_cut else len(own)))
        amounts[own] = _amounts(of_days[judged], looks[judged])[own - first]
    return _in_hours(days, amounts, wet)


def storms_of(total: float, days: Days, wet: FloatArray) -> FloatArray:
    """[mm] in each hour, of a `total` [mm] that fell at unknown times."""
    return _in_hours(days, _amounts(np.full(len(days.dates), total / len(days.dates)), days.mean(wet)), wet)


def _in_hours(days: Days, amounts: FloatArray, wet: FloatArray) -> FloatArray:
    hours = np.split(wet, np.flatnonzero(np.diff(days.index)) + 1)
    return np.concatenate(
        [_storm(amount, own) if amount else 0 * own for amount, own in zip(amounts, hours, strict=True)]
    )


def level_of(days: Days, measured: FloatArray, usual: FloatArray) -> FloatArray:
    """For each hour, a record's precipitation over the usual climate's, which is poor in mountains.

    Both are [mm] of the hours that were measured. The level is that of the same season, or where little is known of
    the season that of the whole record, or where little is known at all 1.

    Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
    """
    month = (days.dates.astype("datetime64[M]").astype(int) % 12)[days.index]
    overall = (measured.sum() + _TRUSTED_AFTER) / (usual.sum() + _TRUSTED_AFTER)
    fell, expected = (convolve1d(np.bincount(month, part, 12), _SEASON, mode="wrap") for part in (measured, usual))
    return np.asarray(((fell + overall * _TRUSTED_AFTER) / (expected + _TRUSTED_AFTER))[month])
