"""A string of thermometers, and the heat flux at its top."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY, HOUR
from gisclim.figures.style import BLUE, GREY, ORANGE, colours, date_axis, drawing, open_axes, save
from gisclim.firn.thermistors import Thermistors

_LABELS = {"kikuchi": "Kikuchi's filter", "exact": "exact filter", "linear": "straight-line profile"}
_MOST_NAMED = 12


def _mean_day(time: FloatArray, flux: FloatArray) -> tuple[FloatArray, FloatArray]:
    known = ~np.isnan(flux)
    hours, which = np.unique(np.round(time[known] % DAY / HOUR, 1), return_inverse=True)
    return hours, np.bincount(which, flux[known]) / np.bincount(which)


def _temperatures(axes: Axes, time: AnyArray, column: Thermistors, width: float) -> None:
    count = len(column.depths)
    named = np.linspace(0, count - 1, min(count, _MOST_NAMED)).round()
    for sensor, colour in enumerate(colours("batlow")(np.linspace(0.8, 0, count))):
        label = f"{100 * column.depths[sensor]:g} cm" if sensor in named else None
        axes.plot(time, column.records[sensor], color=colour, linewidth=width, label=label)
    axes.set(title="Temperature", ylabel="°C")


@drawing()
def plot_heat_flux(
    path: Path, time: AnyArray, column: Thermistors, chosen: str, flux: FloatArray, straight: FloatArray
) -> None:
    figure = Figure(figsize=(11.5, 6.2), layout="constrained")
    panels = figure.subplot_mosaic("tk;fd", width_ratios=(4, 1.2))
    width = 1.1 if len(time) < 1000 else 0.5
    _temperatures(panels["t"], time, column, width)
    for name, values in ({"linear": straight} | {chosen: flux}).items():
        colour = BLUE if name == chosen else ORANGE
        panels["f"].plot(time, values, color=colour, linewidth=width, label=_LABELS[name])
        panels["d"].plot(*_mean_day(column.time, values), ".-", color=colour, markersize=3)
    level = f"{100 * column.depths[0]:g} cm" if column.depths[0] else "the surface"
    panels["f"].set(title=f"Heat flux at {level}", ylabel="W/m², downwards")
    panels["d"].set(title="Its mean day", xlabel="Hour (UTC)", xlim=(0, 24), xticks=range(0, 25, 6))
    panels["k"].axis("off")
    keys = (
        panels["k"].legend(*panels["t"].get_legend_handles_labels(), loc="center left", title="Depth"),
        panels["f"].legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2),
    )
    for line in (line for key in keys for line in key.get_lines()):
        line.set_linewidth(1.8)
    for key in "fd":
        panels[key].axhline(0, color=GREY, linewidth=0.5, zorder=0)
    panels["t"].sharex(panels["f"])
    panels["t"].tick_params(labelbottom=False)
    panels["f"].set(xlim=(time[0], time[-1]), xlabel="Time (UTC)")
    date_axis(panels["f"])
    open_axes(*panels.values())
    save(figure, path)
