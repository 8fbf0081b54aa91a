"""The look that all figures share. It loads matplotlib only to draw, which lets `run` do that beside its kernels."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.patheffects import AbstractPathEffect

INK, GREY = "#1c2430", "#6b7480"
BLUE, LIGHT_BLUE, ORANGE, BROWN, RED, GREEN = "#1464a5", "#4bb3d9", "#e08a00", "#9c6b30", "#c62f3e", "#2b8a6e"
ROUTE = "#00794c"
SYNTHETIC = "synthetic landscape"

Drawing = Callable[[Callable[[float], None]], None]
"""Writes figures from what is in memory, so any thread may call it. It tells its argument of each share done."""

_IN_USE = threading.RLock()
"""matplotlib has one style for the whole process."""
_OWN_RAMPS = {"ice": ["white", "#9fd0e8", BLUE], "rock to ice": [BROWN, "#f1ede6", BLUE]}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # or each drawing measures every label, to keep clear of them
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """A name in a script that the font lacks is drawn as boxes, which says as much."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


@contextmanager
def drawing() -> Iterator[None]:
    """The style, whatever the user's matplotlibrc says. Also usable as a decorator."""
    import matplotlib

    defaults: dict[Any, Any] = {name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"}
    with _IN_USE, matplotlib.rc_context({**defaults, **_STYLE}), without_glyph_warnings():
        yield


def colours(name: str) -> "Colormap":
    """One of Crameri's perceptually even colour maps, or one in the colours that stand for ice and rock here."""
    from cmcrameri import cm
    from matplotlib.colors import LinearSegmentedColormap

    if name in _OWN_RAMPS:
        return LinearSegmentedColormap.from_list(name, _OWN_RAMPS[name])
    ramp: Colormap = getattr(cm, name)
    return ramp


def halo(width: float = 2.5) -> "list[AbstractPathEffect]":
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white")]


def round_below(most: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is no more than `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)


def pretty(unit: str) -> str:
    return unit.replace("m2", "m²").replace("m3", "m³").replace("degrees C", "°C").replace("degC", "°C")


def shortened(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"


def open_axes(*axes: Any) -> None:
    for plot in axes:
        plot.spines[["top", "right"]].set_visible(False)


def date_axis(axes: Any) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]


def axes_at(figure: "Figure", left: float, top: float, width: float, height: float) -> "Axes":
    """Placed in inches from the upper left. An automatic layout would draw the whole figure twice more."""
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def save(figure: "Figure", path: Path, with_pdf: bool = False) -> None:
    # Automatic layout can push a map's labels off the edge. A page laid out by hand keeps its size.
    bounds: Any = "tight" if figure.get_layout_engine() else None
    # Tighter packing would take as long as the drawing.
    figure.savefig(path, bbox_inches=bounds, metadata={"Software": "gisclim"}, pil_kwargs={"compress_level": 1})
    if with_pdf:
        figure.savefig(path.with_suffix(".pdf"), metadata={"Creator": "gisclim"}, bbox_inches=bounds)
