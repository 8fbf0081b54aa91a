"""Heat flux into snow from its temperatures at several depths, after Kikuchi (1984).

The flux at the top sensor is what all the layers store, and what leaves the lowest. Filters are applied to the
spectrum of a record, and take the frequency in the form w' = w d^2 / 2K of a layer d thick.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY

ICE_SPECIFIC_HEAT = 2100.0
"""[J/kg/K]"""
_WINDOW_DEPTHS, _WINDOW_DAYS = (0.3, 5.0), (3, 15)
_DAYS_ADDED = 4
LONGEST_WINDOW = _WINDOW_DAYS[1] * DAY


def yen_conductivity(density: float) -> float:
    """[W/m/K] of snow, firn or ice of a density [kg/m3], after Yen (1981)."""
    return float(2.224 * (density / 1000) ** 1.885)


def exact_filter(frequency: FloatArray) -> AnyArray:
    """A layer's mean temperature over the mean of its two faces, if it conducts evenly.

    Source: the textbook solution for periodic conduction in a slab, which Kikuchi (1984) approximates.
    """
    x = np.sqrt(0.5j * np.maximum(frequency, 1e-30))
    return np.asarray(np.tanh(x) / x)


def kikuchi_filter(frequency: FloatArray) -> AnyArray:
    """The two limits of the exact filter, joined.

    Source: Kikuchi (1984).
    """
    amplitude, lag = np.sqrt(2 / np.maximum(frequency, 2)), np.minimum(frequency / 6, math.pi / 4)
    return np.asarray(amplitude * np.exp(-1j * lag))


FILTERS: dict[str, Callable[[FloatArray], AnyArray]] = {
    "kikuchi": kikuchi_filter,
    "exact": exact_filter,
    "linear": np.ones_like,
}


def window_at(depth: float) -> float:
    """The length [s] of the running mean at a depth [m]. It is whole days, and so passes nothing of the daily wave.

    Source: Kikuchi (1984) gives 3 days at 0.3 m and 15 days at 5 m. The straight line between them is gisclim's own.
    """
    return DAY * round(float(np.interp(depth, _WINDOW_DEPTHS, _WINDOW_DAYS))) if depth >= _WINDOW_DEPTHS[0] else 0.0


def window_means(values: FloatArray, middles: FloatArray, width: float) -> FloatArray:
    """Means over windows whose middles and width are counted in steps. NaN where less than half is known.

    Source: the definition of a running mean.
    """
    edges, known = np.arange(len(values) + 1) - 0.5, ~np.isnan(values)
    total, count = (
        np.diff(np.interp([middles - width / 2, middles + width / 2], edges, np.append(0, np.cumsum(part))), axis=0)[0]
        for part in (np.nan_to_num(values), known)
    )
    return np.asarray(np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0.49 * width))


def running_mean(values: FloatArray, width: float) -> FloatArray:
    """Over `width` steps. Where the window would pass an end of the record, the line fitted to the last whole one."""
    index, span = np.arange(len(values), dtype=float), min(math.ceil(width), len(values))
    mean = window_means(values, index, width)
    for fitted, outside in ((slice(span), index < width / 2), (slice(-span, None), index[::-1] < width / 2)):
        mean[outside] = np.polyval(np.polyfit(index[fitted], values[fitted], 1), index[outside])
    return mean


def _continued(records: FloatArray, day: int) -> tuple[FloatArray, slice]:
    """The records between repeats of their first and last `day` steps, and where they lie in the result.

    The snow remembers the days before the record, and these are the best guess at them.
    """
    count = records.shape[1]
    if count <= day:
        return records, slice(None)
    drifts = records[:, [day]] - records[:, :1], records[:, -1:] - records[:, [-1 - day]]
    before = [records[:, :day] - repeat * drifts[0] for repeat in range(_DAYS_ADDED, 0, -1)]
    after = [records[:, -day:] + repeat * drifts[1] for repeat in range(1, _DAYS_ADDED + 1)]
    return np.hstack([*before, records, *after]), slice(_DAYS_ADDED * day, _DAYS_ADDED * day + count)


class _Spectrum:
    """Filters records of one length. Each is a trend and a remainder, which goes on past the ends without a kink.

    Source: textbook Fourier filtering.
    """

    def __init__(self, count: int, step: float) -> None:
        self._ramp, self._duration = np.linspace(0, 1, count), (count - 1) * step
        turn = math.pi * self._ramp
        # The frequency as a fourth-order difference sees it, so that a jump in a record does not ring on for hours.
        self.frequency = np.abs(8 * np.sin(turn) - np.sin(2 * turn)) / (6 * step)

    def _remainder(self, values: FloatArray, response: AnyArray) -> FloatArray:
        remainder = values - values[0] - (values[-1] - values[0]) * self._ramp
        mirrored = np.concatenate([remainder, -remainder[-2:0:-1]])
        return np.fft.irfft(response * np.fft.rfft(mirrored))[: len(values)]

    def filtered(self, values: FloatArray, response: AnyArray) -> FloatArray:
        """For a `response` that is 1 to slow changes."""
        return np.asarray(values + self._remainder(values, response - 1))

    def rate(self, values: FloatArray, response: AnyArray) -> FloatArray:
        """Change in a second of the filtered values."""
        trend = (values[-1] - values[0]) / self._duration
        return np.asarray(trend + self._remainder(values, 1j * self.frequency * response))


class Fluxes(NamedTuple):
    """[W/m2], positive downwards."""

    storage: FloatArray
    """Into the snow between the top and the lowest sensor."""
    base: FloatArray
    """Past the lowest sensor."""

    @property
    def top(self) -> FloatArray:
        return self.storage + self.base


@dataclass(frozen=True)
class Method:
    conductivity: float
    """[W/m/K]"""
    heat_capacity: float
    """[J/m3/K]"""
    filter: str = "kikuchi"
    running_mean: bool = True

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.heat_capacity

    def _smoothed(self, depths: FloatArray, records: FloatArray, step: float, spectrum: _Spectrum) -> FloatArray:
        """The top sensor is left as it is, wherever it lies: it drives the flux.

        Source: the running mean of Kikuchi (1984). Restoring the daily wave is gisclim's own step.
        """
        smoothed = records.copy()
        for sensor, depth in enumerate(depths):
            if sensor and (width := window_at(depth) / step):
                smoothed[sensor] = running_mean(records[sensor], width)
                if self.filter == "exact":
                    # With the noise, the mean takes out the real daily wave. Conduction from above puts that back.
                    above, distance = smoothed[sensor - 1], depth - depths[sensor - 1]
                    damping = np.exp(-distance * np.sqrt(1j * spectrum.frequency / self.diffusivity))
                    arriving = spectrum.filtered(above, damping)
                    smoothed[sensor] += arriving - running_mean(arriving, width)
        return smoothed

    def fluxes(self, depths: FloatArray, records: FloatArray, step: float) -> Fluxes:
        """From temperatures without gaps, shaped (depth, time), at increasing `depths` [m] and every `step` [s].

        Source: Kikuchi (1984). The snow has one density, conductivity and heat capacity throughout.
        """
        records, measured = _continued(records, round(DAY / step))
        spectrum = _Spectrum(records.shape[1], step)
        records = self._smoothed(depths, records, step, spectrum) if self.running_mean else records
        storage = np.zeros(records.shape[1])
        for thickness, (upper, lower) in zip(np.diff(depths), pairwise(records), strict=True):
            response = FILTERS[self.filter](spectrum.frequency * thickness**2 / (2 * self.diffusivity))
            stored = self.heat_capacity * thickness * spectrum.rate((upper + lower) / 2, response)
            storage += stored
        # The lowest layer's gradient gives the mean of the fluxes through its faces.
        base = self.conductivity * spectrum.filtered(upper - lower, 1 / response) / thickness - stored / 2
        return Fluxes(storage[measured], base[measured])
