"""Profiles of the air over the ice dome, and a section through it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gisclim.arrays import FloatArray
from gisclim.figures.style import BLUE, GREY, INK, ORANGE, colours, drawing, open_axes, save
from gisclim.katabatic.dome_grid import RADIUS, dome_height, radius_of_slope
from gisclim.katabatic.dome_sites import ABSTRACT_WINDS, SLOPES, DomeRun, Finding

_COLOURS = {"slope": BLUE, "plateau": ORANGE}
_PROFILE_TOP, _SECTION_TOP, _SECTION_END = 1200.0, 600.0, 2400.0


@drawing()
def plot_profiles(path: Path, run: DomeRun, found: Sequence[Finding]) -> None:
    figure = Figure(figsize=(11, 4.8))
    figure.subplots_adjust(0.065, 0.18, 0.985, 0.93, wspace=0.24)
    wind, warmth, growth = figure.subplots(1, 3)
    for site, hours in run.soundings.items():
        end, colour = hours[-1], _COLOURS[site]
        stated = {item.name: item.abstract for item in found if item.site == site}
        marks: dict[str, Any] = {"color": colour, "marker": "D", "linestyle": "", "markerfacecolor": "white"}
        shown, heights = slice(np.searchsorted(end.height, _PROFILE_TOP) + 1), ABSTRACT_WINDS[site]
        wind.plot(end.speed[shown], end.height[shown], color=colour, label=f"{site} (1 in {1 / SLOPES[site]:.0f})")
        winds = [float(stated[f"wind_at_{height}m"]) for height in heights]
        wind.plot(winds, heights, label=f"{site} in Mannouji's abstract", **marks)
        warmth.plot((end.temperature - end.temperature[0])[shown], end.height[shown], color=colour)
        warmth.plot(float(stated["inversion_strength"]), float(stated["inversion_height"]), **marks)
        growth.plot(np.arange(len(hours)) / 24, [hour.jet.value for hour in hours], color=colour)
    days = (len(hours) - 1) // 24
    wind.set(title=f"Wind on day {days}", xlabel="Speed (m/s)", xlim=(0, None))
    warmth.set(title="Inversion", xlabel="Temperature above the snow's (K)")
    for axes in (wind, warmth):
        axes.set(ylim=(0, _PROFILE_TOP), ylabel="Height above the snow (m)")
    growth.set(title="Growth of the jet", xlabel="Days", ylabel="Speed (m/s)", xlim=(0, days), ylim=(0, None))
    figure.legend(loc="lower center", ncols=4)
    open_axes(wind, warmth, growth)
    save(figure, path)


def _filled(axes: Axes, radius: FloatArray, height: FloatArray, values: FloatArray, ramp: str, label: str) -> None:
    shown = values[(radius < _SECTION_END + 50) & (height < 1.2 * axes.get_ylim()[1])]
    reach = np.abs(shown).max()
    levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(shown.min(), shown.max())
    limits: dict[str, Any] = {"vmin": -reach, "vmax": reach} if ramp == "vik" else {}
    filled = axes.contourf(radius, height, values, levels, cmap=colours(ramp), **limits)
    axes.figure.colorbar(filled, cax=axes.inset_axes((1.015, 0, 0.018, 1)), label=label)


@drawing()
def plot_section(path: Path, run: DomeRun, days: int) -> None:
    figure = Figure(figsize=(10, 8.5))
    figure.subplots_adjust(0.08, 0.06, 0.9, 0.96, hspace=0.2)
    whole, wind, warmth = figure.subplots(3, sharex=True, height_ratios=(1.4, 1, 1))
    grid, end = run.grid, run.end
    radius = np.broadcast_to(grid.ring_radius / 1000, grid.height.shape)
    whole.set(title=f"The dome on day {days}", ylabel="Altitude (km)", xlim=(radius[0, 0], _SECTION_END), ylim=(0, 9))
    _filled(whole, radius, grid.height / 1000, end.wind.imag, "vik", "Wind to the left of downhill (m/s)")
    whole.fill_between(radius[:, 0], grid.ground[:, 0] / 1000, color="#c9ccd1", edgecolor=GREY, linewidth=0.6)
    for axes, title in ((wind, "The outflow"), (warmth, "The inversion")):
        axes.set(title=title, ylabel="Height above the surface (m)", ylim=(0, _SECTION_TOP))
        axes.axvline(RADIUS / 1000, color=INK, linewidth=0.6, linestyle="dotted")
    _filled(wind, radius, grid.clearance, end.wind.real, "vik", "Wind downhill (m/s)")
    _filled(warmth, radius, grid.clearance, end.temperature, "batlow", "Temperature (°C)")
    wind.annotate("coast", (RADIUS / 1000, _SECTION_TOP), (3, -11), textcoords="offset points")
    for site, slope in SLOPES.items():
        place = radius_of_slope(slope)
        ground = place / 1000, float(dome_height(np.array(place))) / 1000
        whole.annotate(site, ground, (0, -28), textcoords="offset points", ha="center", arrowprops={"arrowstyle": "-"})
    warmth.set_xlabel("Distance from the summit (km)")
    save(figure, path)
