"""A string of thermometers whose record has any step, and gaps."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gisclim.arrays import BoolArray, FloatArray, runs_of
from gisclim.constants import HOUR
from gisclim.firn.heat_flux import LONGEST_WINDOW, Fluxes, Method, window_means

SHORT_GAP = 6 * HOUR
FEWEST_STEPS = 6
_LEAST_SPIKE, _SPIKE_OVER_USUAL = 3.0, 10
"""[K], and times the change in a step that a sensor exceeds one time in ten."""


@dataclass(frozen=True)
class Thermistors:
    depths: FloatArray
    """[m], from the top down."""
    records: FloatArray
    """[degrees C], shaped (depth, time), NaN in the gaps."""
    start: float
    """[s] since 1970, UTC."""
    step: float
    """[s]"""

    @property
    def time(self) -> FloatArray:
        return self.start + self.step * np.arange(self.records.shape[1])

    def without_spikes(self) -> "Thermistors":
        """With a gap for each reading that lies far from the median of the five around it, as a logger's slips do.

        Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
        """
        records = self.records.copy()
        for record in records:
            known = np.flatnonzero(~np.isnan(record))
            if len(known) > 5:
                values = record[known]
                median = np.median(sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1)
                usual = np.quantile(np.abs(np.diff(values)), 0.9)
                record[known[np.abs(values - median) > max(_LEAST_SPIKE, _SPIKE_OVER_USUAL * usual)]] = np.nan
        return replace(self, records=records)

    def hourly(self) -> "Thermistors":
        """Means over the hour around each whole hour. A record that is no finer stays as it is."""
        if self.step >= HOUR:
            return self
        hours = HOUR * np.arange(math.ceil(self.start / HOUR), math.floor(self.time[-1] / HOUR) + 1)
        means = [window_means(record, (hours - self.start) / self.step, HOUR / self.step) for record in self.records]
        return Thermistors(self.depths, np.array(means), HOUR * math.ceil(self.start / HOUR), HOUR)

    def bridged(self) -> "Thermistors":
        """With straight lines across the short gaps."""
        records = self.records.copy()
        for record in records:
            for first, end in runs_of(np.isnan(record)):
                if first > 0 and end < len(record) and (end - first) * self.step <= SHORT_GAP:
                    record[first:end] = np.linspace(record[first - 1], record[end], end - first + 2)[1:-1]
        return replace(self, records=records)

    @property
    def working(self) -> BoolArray:
        """Where each sensor has a stretch of values that is long enough to use."""
        working = ~np.isnan(self.records)
        for sensor in working:
            for first, end in runs_of(sensor):
                sensor[first:end] = end - first >= FEWEST_STEPS
        return working

    def fluxes(self, method: Method) -> Fluxes:
        """At each time from the sensors that work then. NaN without the top one, or with no other."""
        working, count = self.working, self.records.shape[1]
        changes = np.flatnonzero(np.diff(working).any(axis=0)) + 1
        fluxes, margin = np.full((2, count), np.nan), math.ceil(LONGEST_WINDOW / self.step)
        for first, end in pairwise([0, *changes.tolist(), count]):
            used = working[:, first]
            if not used[0] or used.sum() < 2:
                continue
            # Filters need the times before and after, as far as these sensors all go on working.
            near = max(first - margin, 0)
            stretches = runs_of(np.logical_and.reduce(working[used, near : end + margin]))
            start, stop = next((near + a, near + b) for a, b in stretches if near + b >= end)
            if stop - start >= FEWEST_STEPS:
                found = method.fluxes(self.depths[used], self.records[used, start:stop], self.step)
                fluxes[:, first:end] = np.array(found)[:, first - start : end - start]
        return Fluxes(*fluxes)
