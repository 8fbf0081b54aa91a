"""What a map shows, and in which colours."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.patches import Patch

from gisclim.arrays import FloatArray
from gisclim.figures.style import INK, colours
from gisclim.simulation.evidence import INPUT, Evidence


@dataclass(frozen=True)
class Layer:
    title: str
    unit: str
    values: FloatArray
    ramp: str = "batlow"
    limits: tuple[float, float] | None = None
    """By default from the 0.5th to the 99.5th percentile."""
    ticks: dict[float, str] | None = None
    classes: Sequence[tuple[str, str]] = ()
    """Names and colours, for a map of class numbers."""
    relief: float = 0.45
    """How strongly the hillshade shows through."""
    step: float | None = None
    """What a report rounds to: by default a round number, under an 80th of the limits' range. The rest are for
    reports too."""
    caption: str = ""
    """What it shows, and where it is highest."""
    evidence: Evidence = INPUT
    file: str = ""
    group: str = ""
    """The heading under which it is listed."""
    blank: str = ""
    """Why some cells have no value."""
    day_zero: dt.date | None = None
    """If the values are days after a date."""

    @classmethod
    def of_sunlight(cls, title: str, unit: str, values: FloatArray, ramp: str = "lajolla") -> "Layer":
        """With no hillshade, whose light from the north-west would contradict the sun's."""
        return cls(title, unit, values, ramp, relief=0)


def colour_scale(layer: Layer, values: FloatArray, opacity: float) -> ScalarMappable:
    if layer.classes:
        return ScalarMappable(
            Normalize(-0.5, len(layer.classes) - 0.5), ListedColormap([colour for _, colour in layer.classes])
        )
    known = values[~np.isnan(values)]
    low, high = layer.limits or (np.percentile(known, [0.5, 99.5]) if len(known) else (0, 1))
    ramp: Colormap = colours(layer.ramp)
    if opacity < 1:
        ramp = ListedColormap(1 - opacity * (1 - ramp(np.linspace(0, 1, 256))))
    return ScalarMappable(Normalize(low, high if high - low > 1e-4 * abs(high) else low + max(1, abs(low) / 100)), ramp)


def add_key(axes: Axes, layer: Layer, scale: ScalarMappable | None) -> None:
    """A colour bar as tall as the map, pointed at an end that some values pass, or the classes' legend."""
    if layer.classes:
        patches = [Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=name) for name, colour in layer.classes]
        axes.legend(handles=patches, loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=3, columnspacing=1.2)
        return
    assert scale is not None
    low, high = scale.get_clim()
    ends = ("neither", "min", "max", "both")[np.any(layer.values < low) + 2 * np.any(layer.values > high)]
    bar = axes.figure.colorbar(scale, cax=axes.inset_axes((1.02, 0, 0.03, 1)), label=layer.unit, extend=ends)
    if layer.ticks:
        bar.set_ticks(list(layer.ticks), labels=list(layer.ticks.values()))
