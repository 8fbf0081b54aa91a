"""What a logger's temperatures tell by themselves, and beside the model's: where it lay, its clock and its snow.

Time is in hours, and in order. There is at most about one value an hour.

Source: gisclim's own tests, unless a function cites another. Real series from USCRN, MonaLisa, Manitou and Davos, with
faults added, set their thresholds.
"""

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, runs_of

_ROOM, _ROOM_SPREAD = 21.0, 3.0
"""[degrees C], [K]"""
_SETTLING = 2.0
"""[h] that are left out after a logger is put in place, and before it is taken."""
_NEARBY = 240.0
"""[h] beside a cut, which show how the logger and the model differ when it is in place."""
FLAT_RANGE, FLAT_WARMEST, _FLAT_DAYS = 1.0, 1.25, 3
"""[K], [degrees C] and days: the defaults of myClim (Man et al. 2023)."""
_LEAST_WAVE, _LEAST_DAYS = 0.3, 5
"""[K] of a daily wave that tells the time, and the days that must have one."""


def _around(hours: FloatArray, values: FloatArray, width: float) -> FloatArray:
    """The mean within a window of so many hours."""
    first, end = np.searchsorted(hours, [hours - width / 2, hours + width / 2])
    sums = np.append(0, np.cumsum(values))
    return np.asarray((sums[end] - sums[first]) / (end - first))


def _spread(hours: FloatArray, values: FloatArray, width: float) -> FloatArray:
    return np.asarray(np.sqrt(np.maximum(_around(hours, values**2, width) - _around(hours, values, width) ** 2, 0)))


def _density(apart: FloatArray, scale: float) -> FloatArray:
    """Student's t with three degrees of freedom."""
    return np.asarray(0.37 / scale / (1 + np.square(apart / scale) / 3) ** 2)


def _following(seen: FloatArray, modelled: FloatArray) -> tuple[float, float]:
    """How closely a logger's changes go with the model's, and how large they are beside them."""
    own, other = np.diff(seen), np.diff(modelled)
    if len(own) < 3:
        return 0.0, 1.0
    return float(own @ other / (np.linalg.norm(own) * np.linalg.norm(other) + 1e-9)), float(
        (np.abs(own).mean() + 0.02) / (np.abs(other).mean() + 0.02)
    )


def _start_elsewhere(hours: FloatArray, seen: FloatArray, modelled: FloatArray, air: FloatArray | None) -> int:
    """How many of the first values are likelier those of a room, a car or the open `air` than of the logger's place."""
    in_a_room = np.exp(-0.5 * np.square((seen - _ROOM) / _ROOM_SPREAD)) / (2.5 * _ROOM_SPREAD)
    elsewhere = 0.75 * in_a_room + 0.002 + (0 if air is None else 0.6 * _density(seen - air, 1.0))
    apart, cut, near = seen - modelled, 0, np.abs(seen - _ROOM) > 1.5 * _ROOM_SPREAD
    near |= near.mean() < 0.2
    for _ in range(3):
        bias = float(np.median(apart[near]))
        scale = max(1.5 * float(np.median(np.abs(apart[near] - bias))), 1.0)
        odds = np.cumsum(np.log(elsewhere / _density(apart - bias, scale)).clip(-1.5, 3))
        if odds.max() < 6 or (cut := int(odds.argmax()) + 1) > len(seen) - 12:
            return 0
        near = (hours >= hours[cut]) & (hours < hours[cut] + _NEARBY)
    before, length = slice(cut), hours[cut] - hours[0]
    (likeness, size), (_, usual_size) = (_following(seen[own], modelled[own]) for own in (before, near))
    excess = float(np.abs(apart[before] - bias).mean())
    is_warm = np.mean(np.abs(seen[before] - _ROOM) < 3 * _ROOM_SPREAD) > 0.6
    steps = seen[(np.abs(hours - hours[cut]) <= 6) | (np.abs(np.arange(len(seen)) - cut) <= 1)]
    if np.ptp(steps) < 2.5:
        return 0
    if length < 24:
        return cut if excess > max(3 * scale, 6) and seen[before].mean() > 14 else 0
    if is_warm and excess > max(1.5 * scale, 2.5) and (likeness < 0.35 or size < 0.3 * usual_size):
        return cut
    if air is None or np.abs(np.median(seen[near][:48])) < 1.5:  # Snow that comes or goes changes a record as much.
        return 0
    nearness = np.abs(seen - air)[before].mean() / np.abs(seen - air)[near].mean()
    return cut if nearness < 0.35 or (nearness < 0.6 and size > 2 * usual_size) else 0


def in_place(hours: FloatArray, seen: FloatArray, modelled: FloatArray, air: FloatArray, depth: float) -> BoolArray:
    """False before a logger was put out, after it was fetched, and on any day that it spent in a room.

    Near the surface [cm], the open air is too like the ground to be told from it.
    """
    kept = np.ones(len(seen), bool)
    excess = seen - np.maximum(*(_around(hours, own, 24) for own in (modelled, air)))
    is_indoors = (_spread(hours, seen, 24) < 1.5) & (seen > 14) & (excess > 10)
    for first, end in runs_of(is_indoors):
        kept[(hours > hours[first] - 14) & (hours < hours[end - 1] + 14)] = False
    for way in (1, -1):
        time, outside = way * hours[::way], air[::way] if depth >= 3 else None
        if len(seen) > 24 and (cut := _start_elsewhere(time, seen[::way], modelled[::way], outside)):
            kept[::way][time < time[cut] + _SETTLING] = False
    return kept


def in_the_soil(hours: FloatArray, below: FloatArray, above: FloatArray) -> BoolArray:
    """Of a TOMST logger, whose two lower sensors agree only when it lies outside. `above` is NaN with no soil near.

    Under snow, or in still weather, nothing tells. Such hours go with the hours around them.
    """
    is_bare, above = np.isnan(above) & (below > 1), np.where(np.isnan(above), below, above)
    swing, apart = _spread(hours, above, 24), np.sqrt(_around(hours, np.square(below - above), 24))
    is_out, is_in = is_bare | (swing > 0.8) & (apart < 0.25 * swing), ~is_bare & (apart > np.maximum(0.5 * swing, 0.5))
    kept, differing = np.ones(len(hours), bool), hours[np.abs(below - above) > 0.5]
    for first, end in runs_of(~is_in):
        if len(out := hours[first:end][is_out[first:end]]) and (np.ptp(out) >= 12 or is_bare[first:end].any()):
            is_lost = np.ptp(hours[first:end]) < 2 * (np.ptp(out) + 48)
            start, stop = hours[[first, end - 1]] if is_lost else out[[0, -1]]
            # The day's window hides up to twelve more hours on each side.
            start = np.max(differing[differing < start], initial=start - 12)
            stop = np.min(differing[differing > stop], initial=stop + 12)
            kept[(hours > start - _SETTLING) & (hours < stop + _SETTLING)] = False
    return kept


def flat_line(hours: FloatArray, seen: FloatArray) -> BoolArray:
    """The times in any three days that are cold and have next to no range, as under snow.

    Source: the snow detection of myClim (Man et al. 2023).
    """
    flat = np.zeros(len(hours), bool)
    starts = np.arange(hours[0], hours[-1] - 24 * _FLAT_DAYS + 6, 6)
    for first, end in np.searchsorted(hours, [starts, starts + 24 * _FLAT_DAYS]).T:
        own = seen[first:end]
        if len(own) >= 3 * _FLAT_DAYS and own.max() <= FLAT_WARMEST and np.ptp(own) <= FLAT_RANGE:
            flat[first:end] = True
    return flat


def clock_lead(hours: FloatArray, seen: FloatArray, modelled: FloatArray, doubt: float) -> float:
    """[h] by which a logger's daily wave comes later than the model's, as if its clock were ahead. NaN if unclear.

    Soil and plants delay a wave by a radian as they damp it by a factor of e. A lag is unclear if that
    explains it, give or take the `doubt` [h].

    Source: the textbook solution for a heat wave in soil, whose lag and damping are tied.
    """
    if len(hours) < 4 * _LEAST_DAYS or np.median(np.diff(hours)) > 6:
        return np.nan
    day, turn = ((hours - hours[0]) // 24).astype(int), np.exp(-2j * np.pi * hours / 24)
    counts, waves = np.bincount(day), []
    for values in (seen, modelled):
        turned = (values - _around(hours, values, 24)) * turn
        waves.append(2 * (np.bincount(day, turned.real) + 1j * np.bincount(day, turned.imag)) / np.maximum(counts, 1))
    telling = (np.minimum(*np.abs(waves)) > _LEAST_WAVE) & (counts > 0.7 * np.median(counts[counts > 0]))
    if telling.sum() < _LEAST_DAYS:
        return np.nan
    lags = (waves[1] * waves[0].conj())[telling]
    mean, damping = (lags / np.abs(lags)).mean(), np.median(np.log(np.abs(waves[1][telling] / waves[0][telling])))
    lag, explained = np.angle(mean) * 12 / np.pi, damping * 12 / np.pi
    is_clear = abs(mean) > 0.6 and not min(explained, 0) - doubt < lag < max(explained, 0) + doubt
    return float(lag) if is_clear else np.nan


def scores(modelled: FloatArray, seen: FloatArray) -> dict[str, float]:
    """Errors are the model less the measurement.

    Source: the definitions of bias, RMSE and Pearson's correlation.
    """
    known = ~np.isnan(modelled - seen)
    if not known.any():
        return {"count": 0, "bias": np.nan, "rmse": np.nan, "r": np.nan}
    modelled, seen = modelled[known], seen[known]
    varies, errors = min(np.ptp(modelled), np.ptp(seen)) > 0 and len(seen) > 2, modelled - seen
    r = np.corrcoef(modelled, seen)[0, 1] if varies else np.nan
    return {"count": len(seen), "bias": errors.mean(), "rmse": np.sqrt(np.square(errors).mean()), "r": r}
