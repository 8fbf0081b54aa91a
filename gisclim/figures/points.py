"""Air, ground, snow, frost and needle ice through time at some points."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.figures import style
from gisclim.simulation.declaration import Reduction
from gisclim.simulation.variables import FROST_DEPTH, GROUND_SURFACE, NEEDLE_HEIGHT, SCREEN, SNOW_DEPTH, THAW_DEPTH
from gisclim.words import counted

_PEAKS = NEEDLE_HEIGHT.but(name="needle_height_mm", title="Greatest needle-ice height", reduction=Reduction.GREATEST)
PLOTTED = SCREEN, GROUND_SURFACE, SNOW_DEPTH, FROST_DEPTH, THAW_DEPTH, _PEAKS
_COLOURS = style.BLUE, style.ORANGE, style.RED, style.GREEN, "#7b4fa8", style.LIGHT_BLUE, style.BROWN, style.INK
_MOST_STEPS = 1200
MOST_KEPT = 300
"""The points whose curves a report can show."""


class Curves:
    """What the plot needs, gathered point by point. It takes the same room however long the table is."""

    def __init__(self, times: AnyArray, names: AnyArray, warmth: FloatArray) -> None:
        """Of many points, only three are named, by the `warmth` of their ground."""
        a_day = 1 if times.dtype == "datetime64[D]" else 24
        self.step = 1 if len(times) <= _MOST_STEPS else a_day * math.ceil(len(times) / a_day / _MOST_STEPS)
        self.days, self.count, self._rows = self.step // a_day, len(names), len(times)
        starts = np.arange(0, len(times), self.step)
        self._lengths = np.diff(starts, append=len(times))
        self.times = times[starts + self._lengths // 2]
        self.labels = {point: style.shortened(name, 30) for point, name in enumerate(names)}
        if len(names) > len(_COLOURS):
            three = zip(np.argsort(warmth)[[0, len(names) // 2, -1]], ("coldest", "median", "warmest"), strict=True)
            self.labels = {point: f"{self.labels[point]} ({word} ground)" for point, word in three}
        self.kept: dict[int, FloatArray] = {}
        """Shaped (step, `PLOTTED`), of the named points and the first `MOST_KEPT`."""
        self.least, self.greatest = np.full((2, len(starts), len(PLOTTED)), np.nan)
        self._sums = np.zeros_like(self.least)

    def add(self, point: int, rows: slice, values: FloatArray) -> None:
        """A point's next rows, shaped (row, `PLOTTED`)."""
        steps = np.arange(rows.start, rows.stop) // self.step
        self._sums[:, :-1] += np.transpose([np.bincount(steps, column, len(self._sums)) for column in values.T[:-1]])
        np.maximum.at(self._sums[:, -1], steps, values[:, -1] * self._lengths[steps])  # A mean would hide a night's.
        if rows.stop == self._rows:
            means, self._sums = self._sums / self._lengths[:, None], np.zeros_like(self._sums)
            self.least, self.greatest = np.fmin(self.least, means), np.fmax(self.greatest, means)
            if point in self.labels or point < MOST_KEPT:
                self.kept[point] = means.astype(np.float32)

    @property
    def steps_in_words(self) -> str:
        return {0: "Hourly values, in UTC", 1: "Daily means"}.get(self.days, f"Means of {self.days} days")


class PointResults(NamedTuple):
    columns: Mapping[str, Any]
    """Of points_summary.csv."""
    curves: Curves


@style.drawing()
def plot_points(path: Path, curves: Curves) -> None:
    from matplotlib.figure import Figure

    has_values = ~np.isnan(curves.least).all(axis=0)
    shown = np.flatnonzero(has_values & [item is not _PEAKS or curves.greatest[:, -1].any() for item in PLOTTED])
    figure = Figure(figsize=(11, 0.8 + 1.9 * len(shown)), layout="constrained")
    panels = figure.subplots(len(shown), sharex=True)
    for axes, index in zip(panels, shown, strict=True):
        item, least, greatest = PLOTTED[index], curves.least[:, index], curves.greatest[:, index]
        if curves.count > len(curves.labels):
            label = "range of all points that have a value"
            axes.fill_between(curves.times, least, greatest, color="#cfd4da", linewidth=0.9, label=label)
        for (point, label), colour in zip(curves.labels.items(), _COLOURS, strict=False):
            marker = "." if len(curves.times) < 3 else ""
            axes.plot(
                curves.times, curves.kept[point][:, index], color=colour, linewidth=0.9, marker=marker, label=label
            )
        axes.set(title=item.title, ylabel=style.pretty(item.unit))
        if item.from_zero:
            axes.set_ylim(sorted((0, max(1.05 * greatest.max(), 0.05)), reverse=item in (FROST_DEPTH, THAW_DEPTH)))
        else:
            axes.axhline(0, color=style.GREY, linewidth=0.5, zorder=1.5)
    # Given outright, since a legend would pass over a name that starts with an underscore.
    drawn = [*panels[0].lines[: len(curves.labels)], *panels[0].collections]
    figure.legend(drawn, [item.get_label() for item in drawn], loc="outside lower center", ncols=4)
    figure.suptitle(f"{curves.steps_in_words}, at {counted(curves.count, 'point')}", x=0.99, ha="right", fontsize=9)
    style.date_axis(panels[-1])
    style.open_axes(*panels)
    style.save(figure, path)
