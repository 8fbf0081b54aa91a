"""A sheet for each logger: measured against modelled, and the snow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, runs_of
from gisclim.figures import style
from gisclim.simulation.declaration import Variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_HOURS, _MOST_DOTS = 24 * 21, 3000
_WIDTH, _ROW, _HEAD, _FOOT = 11.0, 2.1, 0.55, 0.6
"""[inches]"""
_LEFT_OUT, _SNOW = "#b4bac2", "#cfe8f5"


class Curve(NamedTuple):
    variable: Variable
    time: AnyArray
    measured: FloatArray
    kept: BoolArray
    modelled: FloatArray
    fitted: FloatArray | None
    scores: Mapping[str, Any]


class LoggerSheet(NamedTuple):
    name: str
    curves: Sequence[Curve]
    time: AnyArray
    snow_depth: FloatArray
    flat_line: tuple[AnyArray, BoolArray, Mapping[str, float]] | None
    """Its times, those under snow, and the days of snow by the logger and by the model."""


class LoggerResults(NamedTuple):
    scores: Sequence[Mapping[str, Any]]
    """The rows of scores.csv."""
    sheets: Mapping[str, bytes]
    """PNG files of some, by the points' names."""

    def anchor_of(self, name: str) -> str:
        return f"logger-{list(self.sheets).index(name) + 1}" if name in self.sheets else ""


def _line(axes: "Axes", time: AnyArray, values: FloatArray, by_day: bool, colour: str, label: str) -> None:
    """By day it is the mean, in a band from the lowest to the highest. Gaps stay open."""
    if not (known := ~np.isnan(values)).any():
        return
    time, values = time[known], values[known]
    low = high = values
    if by_day:
        days, starts, counts = np.unique(time.astype("datetime64[D]"), return_index=True, return_counts=True)
        low, high = (end.reduceat(values, starts) for end in (np.minimum, np.maximum))
        time, values = days + np.timedelta64(12, "h"), np.add.reduceat(values, starts) / counts
    steps = np.diff(time).astype(float)
    gaps = np.flatnonzero(steps > 2.5 * np.median(steps)) + 1 if len(steps) else np.zeros(0, int)
    time, (values, low, high) = np.insert(time, gaps, time[gaps]), np.insert([values, low, high], gaps, np.nan, axis=1)
    if by_day:
        axes.fill_between(time, low, high, color=colour, alpha=0.2, linewidth=0)
    marker = "." if len(time) < 5 * (len(gaps) + 1) else ""
    axes.plot(time, values, color=colour, linewidth=0.9, marker=marker, markersize=3, label=label)


def _title(curve: Curve) -> str:
    scores, unit = curve.scores, style.pretty(curve.variable.unit_of_difference)
    if not scores["count"]:
        return "no values to compare"
    text = f"RMSE {scores['rmse']:.2f} {unit}, bias {scores['bias']:+z.2f} {unit}"
    if "rmse_fitted" in scores:
        text += f"; fitted {scores['rmse_fitted']:.2f}"
        text += "" if np.isnan(scores["rmse_left_out"]) else f", and {scores['rmse_left_out']:.2f} when left out"
    return text


def _draw_curve(course: "Axes", pairs: "Axes", curve: Curve, by_day: bool) -> None:
    time, kept, unit = curve.time, curve.kept, style.pretty(curve.variable.unit)
    _line(course, time, np.where(kept, np.nan, curve.measured), by_day, _LEFT_OUT, "measured, but left out")
    _line(course, time, np.where(kept, curve.measured, np.nan), by_day, style.INK, "measured")
    _line(course, time, curve.modelled, by_day, style.ORANGE, "modelled")
    if curve.fitted is not None:
        _line(course, time, curve.fitted, by_day, style.GREEN, "modelled, after the fit")
    course.set(title=curve.variable.short_title, ylabel=unit)
    course.set_title(_title(curve), loc="right", fontweight="normal", fontsize=8)
    some = np.random.default_rng(0).permutation(np.flatnonzero(kept))[:_MOST_DOTS]
    pairs.plot(curve.measured[some], curve.modelled[some], ".", color=style.ORANGE, ms=2, alpha=0.3, rasterized=True)
    ends = min(*pairs.get_xlim(), *pairs.get_ylim()), max(*pairs.get_xlim(), *pairs.get_ylim())
    pairs.plot(ends, ends, color=style.GREY, linewidth=0.6)
    pairs.set(xlim=ends, ylim=ends, xlabel=f"Measured ({unit})", ylabel=f"Modelled ({unit})")
    if not np.isnan(curve.scores["r"]):
        pairs.set_title(f"r {curve.scores['r']:.2f}", fontweight="normal", fontsize=8)


def _draw_snow(axes: "Axes", sheet: LoggerSheet) -> None:
    step = max(len(sheet.time) // 1500, 1)
    axes.plot(sheet.time[::step], sheet.snow_depth[::step], color=style.BLUE, linewidth=0.9, label="modelled snow")
    axes.set(title="Snow", ylabel="m", ylim=(0, max(1.1 * sheet.snow_depth.max(), 0.1)))
    text = "No sensor lies in the top 10 cm, to show snow"
    if sheet.flat_line:
        time, flat, days = sheet.flat_line
        text = f"{days['logger']:.0f} days by the logger's flat line, and {days['model']:.0f} in the model"
        for first, end in runs_of(flat):
            axes.axvspan(time[first], time[end - 1], color=_SNOW, linewidth=0, label="snow by the logger's flat line")
    axes.set_title(text, loc="right", fontweight="normal", fontsize=8)


def _figure(sheet: LoggerSheet) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH, _HEAD + _ROW * (len(sheet.curves) + 0.7) + _FOOT))
    times = np.concatenate([curve.time for curve in sheet.curves])
    ends = (times if len(times) else sheet.time).min(), (times if len(times) else sheet.time).max()
    by_day, panels = bool(ends[1] - ends[0] > np.timedelta64(_MOST_HOURS, "h")), []
    for row, curve in enumerate(sheet.curves):
        top = _HEAD + _ROW * row + 0.25
        course, pairs = style.axes_at(figure, 0.75, top, 7.7, 1.45), style.axes_at(figure, 9.25, top, 1.45, 1.45)
        _draw_curve(course, pairs, curve, by_day)
        style.open_axes(pairs)
        panels.append(course)
    panels.append(style.axes_at(figure, 0.75, _HEAD + _ROW * len(sheet.curves) + 0.25, 7.7, 0.9))
    _draw_snow(panels[-1], sheet)
    key: dict[str, Any] = {}
    for axes in panels:
        axes.set_xlim(ends[0], ends[1] + np.timedelta64(1, "h"))
        style.date_axis(axes)
        key |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    style.open_axes(*panels)
    figure.legend(key.values(), list(key), loc="lower center", ncols=6)
    top = 1 - 0.35 / figure.get_figheight()
    figure.text(0.75 / _WIDTH, top, style.shortened(sheet.name, 50), fontsize=14, fontweight="bold")
    figure.text(0.97, top, "Daily means, with each day's range" if by_day else "Times in UTC", ha="right", fontsize=8)
    return figure


@style.drawing()
def plot_logger(path: Path, sheet: LoggerSheet) -> None:
    style.save(_figure(sheet), path)


@style.drawing()
def print_loggers(path: Path, sheets: Iterable[LoggerSheet], done: Callable[[], None], images: int) -> dict[str, bytes]:
    """Also returns PNG files of the first so many `images`, by their names."""
    from matplotlib.backends.backend_pdf import PdfPages

    kept = dict[str, bytes]()
    with PdfPages(path, metadata={"Creator": "gisclim", "Title": "Measured against modelled"}) as pages:
        for sheet in sheets:
            pages.savefig(figure := _figure(sheet))
            if len(kept) < images:
                figure.savefig(image := BytesIO(), format="png", dpi=115, metadata={"Software": "gisclim"})
                kept[sheet.name] = image.getvalue()
            done()
    return kept
