"""Glaciers against elevation and radiation, after Fig. 4 of Williams et al. (1972), and how far to trust that."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gisclim.analysis.glaciers.basins import Basin, Envelope, separating_line
from gisclim.analysis.glaciers.parts import ICE_FREE, LOWER, UPPER
from gisclim.analysis.glaciers.regime import Cover, Regime
from gisclim.analysis.glaciers.skill import FULL_MODEL, LANDFORM_MODEL, MODELS, Calibration, Skill
from gisclim.analysis.glaciers.snowline import SLOPE_BAND
from gisclim.arrays import FloatArray
from gisclim.figures.style import (
    BLUE,
    BROWN,
    GREY,
    INK,
    LIGHT_BLUE,
    ORANGE,
    RED,
    axes_at,
    colours,
    drawing,
    halo,
    open_axes,
    pretty,
    save,
    shortened,
)

_PARTS: dict[int, tuple[str, str, Literal["solid", "dashed"], str]] = {
    UPPER: ("a basin's ice, without tongues", BLUE, "solid", "o"),
    LOWER: ("a basin's tongues, of large glaciers", LIGHT_BLUE, "dashed", "v"),
    ICE_FREE: ("an ice-free basin", BROWN, "solid", "s"),
}
_MOST_CURVES = 16
_HELD_OF_A_BASIN, _HELD_OF_A_KIND = 0.5, 0.9
"""The share of the cells, or of the basins, inside a curve."""


def _draw_snowline(axes: Axes, line: FloatArray, colour: str, label: str) -> list[Artist]:
    if not len(line):
        return []
    radiation, height, margin = line.T
    axes.autoscale_view()
    limits = axes.get_xlim(), axes.get_ylim()
    axes.fill_between(radiation, height - margin, height + margin, color=colour, alpha=0.13, linewidth=0, zorder=1)
    drawn = axes.plot(radiation, height, color=colour, linewidth=1.8, label=label, zorder=5, path_effects=halo(3.5))
    axes.set(xlim=limits[0], ylim=limits[1])
    return list(drawn)


def _name_basins(axes: Axes, basins: Sequence[Basin], names: Sequence[str]) -> None:
    """Each at its dot, on the side with most room. A thread joins the two parts of a glacier."""
    axes.autoscale_view()
    axes.set_autoscale_on(False)
    taken = [axes.transData.transform(item.centre) for basin in basins for item in basin.envelopes]
    for basin in basins:
        name, centres = shortened(names[basin.label - 1], 18), np.array([item.centre for item in basin.envelopes])
        axes.plot(*centres.T, color=GREY, linewidth=0.5, zorder=2)
        half, dot = np.array([2.6 * len(name) + 5, 9]), axes.transData.transform(centres[0])
        offsets, pixels = half * np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1)]), axes.figure.dpi / 72
        places, others = dot + offsets * pixels, np.reshape([at for at in taken if (at != dot).any()], (-1, 2))
        room = (np.abs(places[:, None] - others) / (half * pixels)).max(axis=2)
        best = int(room.min(axis=1, initial=2).argmax())
        taken.append(places[best])
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "path_effects": halo(), "zorder": 6}
        axes.annotate(name, tuple(centres[0]), tuple(offsets[best]), textcoords="offset points", **style)


def _draw_basins(axes: Axes, basins: Sequence[Basin], names: Sequence[str]) -> tuple[list[Artist], str]:
    """A few basins get a named curve each. Many get a dot each, and one curve for each kind."""
    every = [envelope for basin in basins for envelope in basin.envelopes]
    are_few = len(every) <= _MOST_CURVES
    span = np.ptp(np.vstack([item.points if are_few else item.centre for item in every]), axis=0)
    held, margin = _HELD_OF_A_BASIN if are_few else _HELD_OF_A_KIND, np.where(span > 0, span, 1) / 120
    handles: list[Artist] = []
    for part, (kind, colour, line, marker) in _PARTS.items():
        if not (own := [envelope for envelope in every if envelope.part == part]):
            continue
        centres = np.array([envelope.centre for envelope in own])
        for envelope in own if are_few else [Envelope(part, np.median(centres, axis=0), centres)]:
            ring = envelope.ring(held, margin / 3 if are_few else margin)
            axes.fill(*ring.T, facecolor=to_rgba(colour, 0.06), edgecolor=colour, linestyle=line, linewidth=1.2)
        size = 4.5 if len(every) <= 200 else 3
        axes.plot(*centres.T, marker, color=colour, markersize=size, markeredgewidth=0, zorder=3)
        handles.append(Line2D([], [], color=colour, linestyle=line, marker=marker, ms=4, label=f"{kind} ({len(own)})"))
    note = "A dot is the median of a basin's ice, or of an ice-free basin."
    if are_few:
        _name_basins(axes, basins, names)
        return handles, f"{note} Its curve holds the central {held:.0%} of those cells."
    return handles, f"{note} A curve holds {held:.0%} or more of one kind."


def _draw_parting(axes: Axes, regime: Regime) -> list[Artist]:
    """The basins that the line gets wrong are ringed, so that its score can be counted."""
    if (line := separating_line(regime.ice, regime.bare)) is None:
        return []
    centres = np.vstack([regime.ice, regime.bare])
    wrong = (centres[:, 1] > line.intercept + line.rise * centres[:, 0]) != (np.arange(len(centres)) < len(regime.ice))
    axes.autoscale_view()
    axes.set_autoscale_on(False)
    ends = np.array(axes.get_xlim())
    label = f"line that parts {len(centres) - wrong.sum()} of the {len(centres)} basins, tongues aside"
    drawn = axes.plot(ends, line.intercept + line.rise * ends, color=INK, linewidth=1.4, zorder=5, label=label)
    if wrong.any():
        size, label = 8 if len(centres) <= 200 else 6, f"on the wrong side of it ({wrong.sum()})"
        drawn += axes.plot(*centres[wrong].T, "o", color=RED, fillstyle="none", ms=size, mew=0.7, label=label)
    return list(drawn)


def _draw_cover(axes: Axes, cover: Cover, line: FloatArray) -> None:
    cells, *edges = np.histogram2d(cover.radiation, cover.elevation, (24, 36))
    icy = np.histogram2d(cover.radiation[cover.ice], cover.elevation[cover.ice], edges)[0]
    share = np.divide(100 * icy, cells, out=np.full_like(icy, np.nan), where=cells >= 3)
    mesh = axes.pcolormesh(*edges, share.T, cmap=colours("rock to ice").resampled(10), vmin=0, vmax=100)
    key = axes.inset_axes((1.025, 0, 0.04, 1))
    axes.figure.colorbar(mesh, cax=key, label="Ice (% of the ground)", ticks=[0, 50, 100])
    label = "snowline" if np.isnan(line[:, 2]).any() else "snowline, with its 90% interval"
    if not np.isnan(cover.near_line):
        label += f": {cover.near_line:.0%} is ice within 50 m of it"
    if drawn := _draw_snowline(axes, line, INK, label):
        axes.legend(handles=drawn, loc="upper center", bbox_to_anchor=(0.5, -0.135))
    else:
        axes.text(0.5, -0.19, "There is no clear snowline.", transform=axes.transAxes, ha="center", size=8)
    slopes = max(cover.slope - SLOPE_BAND, 0), cover.slope + SLOPE_BAND
    axes.set_title("b  Ground with slopes of {:.0f}° to {:.0f}°".format(*slopes))


def _draw_skill(axes: Axes, whole: Skill, upper: Skill) -> None:
    words = "elevation", "elevation\n+ radiation", "elevation\n+ slope", "all three", "all three\n+ landform"
    labels, fullest = dict(zip((*MODELS, LANDFORM_MODEL), words, strict=True)), list(whole.auc)[-1]
    further = shortened(fullest.removeprefix(f"{FULL_MODEL}+landform+"), 11)
    labels.setdefault(fullest, f"those\n+ {further}")
    for offset, skill, colour, label in ((-0.2, whole, INK, "all ice"), (0.2, upper, LIGHT_BLUE, "without tongues")):
        scores, rows = [skill.auc.get(model, np.nan) for model in labels], np.arange(len(labels)) + offset
        axes.plot(scores, rows, "o", color=colour, markersize=4, label=label, clip_on=False)
        for score, row in zip(scores, rows, strict=True):
            if not np.isnan(score):
                axes.text(score, row, f"{score:.3f}  ", ha="right", va="center", size=7)
    axes.set_yticks(range(len(labels)), list(labels.values()), size=7.5)
    lowest = np.nanmin([0.8, *whole.auc.values(), *upper.auc.values()])
    axes.set(xlim=(1 - 1.5 * (1 - lowest), 1), ylim=(len(labels) - 0.5, -0.5), xlabel="AUC (0.5 is chance)")
    axes.set_title("c  Skill, held out")
    if not whole.is_tested:
        axes.set_title("c  Skill: no fair test", color=RED)
        axes.set_xlabel("AUC (too few blocks have ice)")
    axes.legend(loc="upper center", bbox_to_anchor=(0.4, -0.19), handletextpad=0.1)


def _draw_calibration(axes: Axes, checks: Mapping[str, Calibration]) -> None:
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    for (name, check), colour in zip(checks.items(), (INK, ORANGE), strict=True):
        axes.plot(check.predicted, check.observed, "o-", color=colour, ms=3, linewidth=0.9, label=name, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=(0, 0.5, 1), yticks=(0, 0.5, 1), title="d  Calibration")
    axes.set(xlabel="Probability of ice", ylabel="Share that is ice")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19))


def radiation_label(unit: str, *dates: str) -> str:
    return f"Daily global radiation, {' and '.join(dict.fromkeys(dates))} ({pretty(unit)})"


@drawing()
def plot_discrimination(
    path: Path,
    regime: Regime,
    basins: Sequence[Basin],
    names: Sequence[str],
    cover: Cover,
    skills: tuple[Skill, Skill],
    checks: Mapping[str, Calibration],
) -> None:
    """Also as a PDF. `names` are those of the basins' labels from 1."""
    figure = Figure(figsize=(13, 7.6))
    places = (0.8, 0.4, 6.3, 5.75), (8.05, 0.4, 4.05, 3.05), (8.3, 4.55, 1.85, 2.1), (10.9, 4.55, 1.85, 2.1)
    main, share, skill, calibration = (axes_at(figure, *place) for place in places)
    handles, note = _draw_basins(main, basins, names)
    main.set(
        title=f"a  Basins with and without ice: {shortened(regime.name, 36)}",
        xlabel=radiation_label(regime.unit, regime.date),
    )
    legend: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.48, -0.09), "ncols": 2, "title_fontsize": 8}
    handles += _draw_parting(main, regime) or _draw_snowline(main, regime.snowline, INK, "snowline, as in panel b")
    main.legend(handles=handles, title=note, **legend)
    _draw_cover(share, cover, regime.snowline)
    share.set(xlabel=f"Daily global radiation ({pretty(regime.unit)})", ylabel="Elevation (m)")
    main.set_ylabel("Elevation (m)")
    _draw_skill(skill, *skills)
    _draw_calibration(calibration, checks)
    open_axes(main, share, skill, calibration)
    save(figure, path, with_pdf=True)


@drawing()
def plot_comparison(path: Path, regimes: Sequence[Regime]) -> None:
    figure = Figure(figsize=(9, 6.8), layout="constrained")
    axes = figure.add_subplot(title="Two areas compared", ylabel="Elevation (m)")
    axes.set_xlabel(radiation_label(regimes[0].unit, *(regime.date for regime in regimes)))
    handles: list[list[Artist]] = []
    names = [shortened(regime.name, 32) for regime in regimes]
    if names[0] == names[1]:
        names = [f"{names[0]} (this run)", f"{names[1]} (the other)"]
    for regime, colour, name in zip(regimes, (BLUE, ORANGE), names, strict=True):
        ice = axes.plot(*regime.ice.T, "o", color=colour, markersize=4.5, label=f"{name}: basins' ice")
        bare = axes.plot(
            *regime.bare.T,
            "s",
            color=colour,
            fillstyle="none",
            markersize=4,
            alpha=0.7,
            label=f"{name}: ice-free basins",
        )
        handles.append([*ice, *bare])
    for regime, colour, name, drawn in zip(regimes, (BLUE, ORANGE), names, handles, strict=True):
        drawn += _draw_snowline(axes, regime.snowline, colour, f"{name}: snowline, 90% interval")
    every = [handle for drawn in handles for handle in drawn]
    # The space lets a name start with an underscore, which would otherwise hide its entry.
    figure.legend(every, [f" {handle.get_label()}" for handle in every], loc="outside lower center", ncols=2)
    open_axes(axes)
    save(figure, path, with_pdf=True)
