"""One column through the day, and how its needles answer to its parameters."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gisclim.arrays import FloatArray
from gisclim.figures.style import BLUE, BROWN, GREEN, GREY, INK, ORANGE, RED, colours, drawing, open_axes, save
from gisclim.ground.series import FLUXES, ColumnSeries

_DEEPEST_SHOWN = 0.3


@drawing()
def plot_column(path: Path, title: str, series: ColumnSeries) -> None:
    figure = Figure(figsize=(8.5, 9), layout="constrained")
    heave, surface, fluxes, soil = figure.subplots(4, sharex=True, height_ratios=(2, 2, 3, 3))
    heave.fill_between(series.hour, series.height, color=BLUE, alpha=0.2, linewidth=0)
    heave.plot(series.hour, series.height, color=BLUE)
    heave.set(title=title, ylabel="Needle height (mm)", ylim=(0, max(1.25 * series.height.max(), 1)))
    peak = f"peak {series.peak:.1f} mm" if np.isfinite(series.peak) else "no height is reported"
    heave.text(0.01, 0.97, f"Frost state: {series.state.label}; {peak}", transform=heave.transAxes, va="top")
    surface.plot(series.hour, series.surface["surface_temperature"], color=INK, label="skin, on top of any plants")
    if "air_temperature" in series.surface:
        surface.plot(
            series.hour, series.surface["air_temperature"], color=RED, linestyle="--", linewidth=1, label="air"
        )
    surface.set_ylabel("Temperature (°C)")
    for name, colour in zip(FLUXES, (ORANGE, RED, GREEN, BROWN), strict=True):
        fluxes.plot(series.hour, series.surface[name], color=colour, label=name.replace("_", " "))
    fluxes.set_ylabel("Flux towards the surface (W/m²)")
    for axes in (surface, fluxes):
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    shown = np.linspace(0, min(series.depth[-1], _DEEPEST_SHOWN), 121)
    section = np.array([np.interp(shown, series.depth, profile) for profile in series.soil_temperature]).T
    reach = max(np.abs(section).max(), 0.5)
    levels = MaxNLocator(18, steps=[1, 2, 5, 10]).tick_values(section.min() - 0.01, section.max() + 0.01)
    filled = soil.contourf(series.hour, 100 * shown, section, levels, cmap=colours("vik"), vmin=-reach, vmax=reach)
    if section.min() < 0 < section.max():
        soil.contour(series.hour, 100 * shown, section, [-1e-3], colors=INK, linewidths=0.9, linestyles="solid")
    figure.colorbar(filled, cax=soil.inset_axes((1.02, 0, 0.025, 1)), label="Soil temperature (°C); line at 0")
    ticks = np.arange(12, series.hour[-1] + 0.1, 3)
    soil.set_xticks(ticks, [f"{tick % 24:02.0f}:00" for tick in ticks])
    soil.set(xlim=(12, series.hour[-1]), ylim=(100 * shown[-1], 0), xlabel="Solar time", ylabel="Depth (cm)")
    open_axes(heave, surface, fluxes)
    save(figure, path)


@drawing()
def plot_sensitivity(
    path: Path,
    title: str,
    labels: Sequence[str],
    values: Sequence[Sequence[Any]],
    peak: FloatArray,
    coldest: FloatArray,
) -> None:
    """`peak` and `coldest` are shaped (values of the first parameter, values of the second or 1)."""
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    needles, frost = figure.subplots(1, 2)
    numeric = all(isinstance(value, float) for value in values[0])
    x = np.array(values[0]) if numeric else np.arange(len(values[0]))
    order = np.argsort(x)
    for index, colour in enumerate(colours("batlow")(np.linspace(0.05, 0.75, peak.shape[1]))):
        name = values[1][index] if len(values) > 1 else None
        style = {"color": colour, "marker": "o", "linestyle": "-" if numeric else "", "clip_on": False}
        needles.plot(x[order], peak[order, index], label=f"{name:g}" if isinstance(name, float) else name, **style)
        frost.plot(x[order], coldest[order, index], **style)
    needles.set(title=title, ylabel="Peak needle height (mm)", ylim=(0, max(1.1 * np.nan_to_num(peak).max(), 1)))
    if np.isnan(peak).any():
        needles.text(
            0.02,
            0.98,
            "No point where the ice or the ground\nstays frozen all day",
            transform=needles.transAxes,
            va="top",
            size=8,
            color=GREY,
        )
    frost.set(ylabel="Lowest skin temperature (°C)")
    frost.axhline(0, color=GREY, linewidth=0.6)
    needles.set_xlim(frost.get_xlim())
    for axes in (needles, frost):
        axes.set_xlabel(labels[0])
        if not numeric:
            axes.set_xticks(x, [str(value) for value in values[0]], rotation=30, ha="right")
    if len(values) > 1:
        figure.legend(loc="outside right upper", title=labels[1])
    open_axes(needles, frost)
    save(figure, path)
