"""Maps over a hillshade, drawn to ground scale with a scale bar, a north arrow and coordinates."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure, SubplotParams
from matplotlib.patches import Rectangle
from matplotlib.text import OffsetFrom
from matplotlib.ticker import MaxNLocator

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.figures.layers import Layer, colour_scale
from gisclim.figures.style import INK, RED, SYNTHETIC, halo, round_below
from gisclim.raster_windows import bounds_with, shape_of, whole, widened
from gisclim.terrain.grid import UP, Grid, east_and_north, grid_rates

MOST_PIXELS = 1100
_LEFT, _RIGHT, _ABOVE = 0.45, 1.25, 0.42
"""[inches]"""
Coordinate = Callable[[FloatArray, FloatArray], FloatArray]
"""Gives a coordinate from latitude and longitude."""


class Dot(NamedTuple):
    """A numbered station."""

    row: float
    column: float
    number: int
    existing: bool
    name: str = ""

    @classmethod
    def of(cls, facts: Mapping[str, Any], grid: Grid) -> "Dot":
        """From a row of sites.csv."""
        row, column = grid.position_of(facts["latitude"], facts["longitude"])
        return cls(float(row), float(column), facts["number"], facts["existing"], facts["name"])


@dataclass(frozen=True)
class BaseMap:
    """A window of the DEM. On the axes, x is the column and y the row."""

    elevation: FloatArray
    grid: Grid
    rows: slice
    columns: slice
    synthetic: bool = False

    @classmethod
    def around(cls, shown: BoolArray, elevation: FloatArray, grid: Grid, synthetic: bool) -> "BaseMap":
        bounds = bounds_with(None, shown, whole(grid.shape))
        assert bounds is not None
        margin = 2 + (max(shape_of(bounds)) - 1) // 25
        return cls(elevation, grid, *widened(bounds, margin, grid.shape), synthetic)

    @cached_property
    def _frame(self) -> FloatArray:
        return self.grid.frames((self.rows.start + self.rows.stop) / 2, (self.columns.start + self.columns.stop) / 2)

    @property
    def _spacing(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self._frame[:2], axis=1))

    @property
    def _stride(self) -> int:
        longest: int = max(self.rows.stop - self.rows.start, self.columns.stop - self.columns.start)
        return math.ceil(longest / MOST_PIXELS)

    @cached_property
    def _pole(self) -> float | None:
        """The latitude of a pole that lies in the map, where north is no one direction."""
        if self.grid.crs is None or self.grid.crs.is_geographic:
            return None
        latitude = math.copysign(90, self.grid.centre[0])
        row, column = self.grid.position_of(latitude, 0)
        is_inside = self.rows.start < row < self.rows.stop and self.columns.start < column < self.columns.stop
        return latitude if is_inside else None

    @property
    def tallness(self) -> float:
        """Height over width, on the ground."""
        cells = (self.rows.stop - self.rows.start) / (self.columns.stop - self.columns.start)
        return float(cells * self._spacing[0] / self._spacing[1])

    def thinned(self, values: AnyArray, further: int = 1) -> AnyArray:
        return values[self.rows, self.columns][:: self._stride * further, :: self._stride * further]

    def _centres(self, further: int = 1) -> tuple[FloatArray, FloatArray]:
        step = self._stride * further
        return np.arange(self.columns.start, self.columns.stop, step) + 0.5, np.arange(
            self.rows.start, self.rows.stop, step
        ) + 0.5

    @cached_property
    def _shade(self) -> FloatArray:
        """Lit from the upper left, 0 to 1."""
        heights = self.thinned(self.elevation)
        if min(heights.shape) < 2:
            return np.full(heights.shape, 0.7)
        down, across = np.gradient(heights, *(self._spacing * self._stride))
        shade = (0.707 + 0.5 * (down + across)) / np.sqrt(1 + down**2 + across**2)
        return np.asarray(np.where(np.isnan(heights), np.nan, np.clip(np.nan_to_num(shade, nan=0.707), 0, 1)))

    def draw(self, axes: Axes, layer: Layer | None = None, opacity: float = 1.0) -> ScalarMappable | None:
        """The hillshade, tinted by a layer. Returns what a colour bar needs."""
        image = np.repeat(0.45 + 0.45 * self._shade[..., None], 3, axis=2)
        scale = None
        if layer is not None:
            values = self.thinned(layer.values)
            scale = colour_scale(layer, values, opacity)
            known = ~np.isnan(values)
            image[known] = scale.to_rgba(values[known])[:, :3] * (1 + layer.relief * (self._shade[known, None] - 0.8))
        height, width = np.array(image.shape[:2]) * self._stride
        extent = self.columns.start, self.columns.start + width, self.rows.start + height, self.rows.start
        pixels = (255 * np.clip(np.nan_to_num(image, nan=1), 0, 1)).astype(np.uint8)
        axes.imshow(
            pixels,
            extent=extent,
            aspect=self._spacing[0] / self._spacing[1],
            interpolation="none" if max(pixels.shape) > 700 else "auto",
        )
        axes.set(
            xlim=(self.columns.start, self.columns.stop), ylim=(self.rows.stop, self.rows.start), xticks=[], yticks=[]
        )
        axes.set_autoscale_on(False)
        self._scale_bar(axes)
        if self._pole is None:
            self._north_arrow(axes)
        if self.synthetic:
            box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 2}
            axes.text(
                0.985,
                0.015,
                SYNTHETIC,
                transform=axes.transAxes,
                ha="right",
                va="bottom",
                color=RED,
                size=8,
                bbox=box,
                zorder=9,
            )
        return scale

    def _scale_bar(self, axes: Axes) -> None:
        width = (self.columns.stop - self.columns.start) * self._spacing[1]
        length = round_below(width / 4)
        thickness = 0.012 / min(self.tallness, 1) ** 0.5
        for half, fill in enumerate((INK, "white")):
            corner = 0.03 + half * length / width / 2, 0.03
            style: dict[str, Any] = {
                "facecolor": fill,
                "edgecolor": INK,
                "linewidth": 0.7,
                "zorder": 9,
                "path_effects": halo(2),
            }
            axes.add_patch(Rectangle(corner, length / width / 2, thickness, transform=axes.transAxes, **style))
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        words: dict[str, Any] = {"ha": "center", "size": 8, "path_effects": halo(), "zorder": 9}
        for text, share in (("0", 0), (label, length / width)):
            axes.annotate(text, (0.03 + share, 0.03 + thickness), (0, 4), "axes fraction", "offset points", **words)

    def _north_arrow(self, axes: Axes) -> None:
        down, across = grid_rates(self._frame, east_and_north(self._frame[UP])[1]) * self._spacing
        pointing = np.array([across, -down]) / math.hypot(down, across)
        tip, tail, letter = (tuple(np.array([-28, -32]) + reach * pointing) for reach in (13, -15, 20))
        common: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "zorder": 9}
        axes.annotate("N", (1, 1), letter, ha="center", va="center", weight="bold", path_effects=halo(), **common)
        anchor = OffsetFrom(axes, (1, 1))
        arrow = {
            "arrowstyle": "-|>",
            "color": INK,
            "linewidth": 1.3,
            "shrinkA": 0,
            "shrinkB": 0,
            "path_effects": halo(3.5),
        }
        axes.annotate(
            "", tip, tail, xycoords=anchor, textcoords=anchor, arrowprops=arrow, zorder=9, annotation_clip=False
        )

    def grid_lines(
        self,
        axes: Axes,
        across: Coordinate,
        up: Coordinate,
        label: Callable[[float, int], str],
        count: int = 5,
        alpha: float = 0.35,
    ) -> None:
        """Lines of two coordinates, labelled where they meet the bottom (axis 0) and the left (axis 1) edge."""
        x, y = (np.linspace(span.start, span.stop, 60) for span in (self.columns, self.rows))
        place = self.grid.wgs84(y[:, None] + 0 * x, x + 0 * y[:, None])
        for axis, coordinate in enumerate((across, up)):
            values = coordinate(*place)
            if not np.isfinite(values).all():
                continue
            levels = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max())
            levels = [level for level in levels if values.min() < level < values.max()]
            axes.contour(x, y, values, levels, colors=INK, linewidths=0.4, alpha=alpha, linestyles="solid")
            edge, along = (values[-1], x) if axis == 0 else (values[:, 0], y)
            if np.all(np.diff(edge) > 0) or np.all(np.diff(edge) < 0):
                order, met = np.argsort(edge), [level for level in levels if edge.min() < level < edge.max()]
                ticks = np.interp(met, edge[order], along[order])
                (axes.xaxis, axes.yaxis)[axis].set_ticks(ticks, [label(level, axis) for level in met], size=7)
        for text in axes.get_yticklabels():
            text.set(rotation=90, va="center")

    def _polar_graticule(self, axes: Axes, pole: float) -> None:
        """Rings, and spokes that are named inside the map."""
        corners = np.meshgrid([self.rows.start, self.rows.stop], [self.columns.start, self.columns.stop])
        farthest = float(np.nanmax(np.abs(pole - self.grid.wgs84(*corners)[0])))
        rings = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, farthest)[1:]
        latitudes, around = pole - np.sign(pole) * rings, np.linspace(-180, 180, 181)
        lines = [(latitude + 0 * around, around) for latitude in latitudes]
        lines += [(np.array([pole, latitudes[-1]]), np.full(2, longitude)) for longitude in range(-150, 181, 30)]
        for line in lines:
            axes.plot(*self.grid.position_of(*line)[::-1], color=INK, linewidth=0.4, alpha=0.3)
        names = {(latitude, 45): f"{abs(latitude):.8g}° {'NS'[int(pole < 0)]}" for latitude in latitudes}
        for longitude, name in ((0, "0°"), (90, "90° E"), (180, "180°"), (-90, "90° W")):
            names[pole - math.copysign(0.6 * farthest, pole), longitude] = name
        for place, name in names.items():
            row, column = map(float, self.grid.position_of(*place))
            axes.annotate(name, (column, row), size=7, ha="center", va="center", path_effects=halo(2), zorder=8)

    def graticule(self, axes: Axes) -> None:
        if self._pole is not None:
            self._polar_graticule(axes, self._pole)
            return
        middle = self.grid.centre[1]

        def label(degrees: float, axis: int) -> str:
            degrees = (degrees + 180) % 360 - 180
            return f"{abs(round(degrees, 6)):.8g}° {('EW', 'NS')[axis][int(degrees < 0)]}"

        self.grid_lines(
            axes,
            lambda _, longitude: (longitude - middle + 180) % 360 - 180 + middle,
            lambda latitude, _: latitude,
            label,
            alpha=0.2,
        )

    def contours(self, axes: Axes, count: int = 10, colour: str = "#3d2c17") -> float | None:
        """Draw labelled contours, and return their interval [m] if there are any."""
        further = 2 if max(self._shade.shape) > 500 else 1
        heights = self.thinned(self.elevation, further)
        if min(heights.shape) < 2 or not np.nanmax(heights) - np.nanmin(heights) > 0.01:
            return None
        levels = MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(np.nanmin(heights), np.nanmax(heights))
        lines = axes.contour(
            *self._centres(further), heights, levels, colors=colour, linewidths=0.35, alpha=0.6, linestyles="solid"
        )
        self._label_contours(axes, lines, colour)
        return float(levels[1] - levels[0])

    @staticmethod
    def _label_contours(axes: Axes, lines: Any, colour: str) -> None:
        """Only the two longest of every second level: a label on each ring would bury the map."""
        for index, (level, pieces) in enumerate(zip(lines.levels, lines.allsegs, strict=True)):
            for piece in sorted(pieces, key=len)[-2:] if index % 2 == 0 else ():
                if len(piece) > 40:
                    x, y = piece[int(len(piece) * (0.2 + 0.61 * index / 2 % 0.6))]
                    axes.text(
                        x,
                        y,
                        f"{level:g}",
                        size=5.5,
                        color=colour,
                        ha="center",
                        va="center",
                        path_effects=halo(1.5),
                        clip_on=True,
                    )

    def outline(
        self, axes: Axes, inside: BoolArray, colour: str, width: float = 0.8, style: str = "solid", edged: bool = False
    ) -> None:
        shown = self.thinned(inside)
        if shown.any() and not shown.all() and min(shown.shape) > 1:
            lines = axes.contour(
                *self._centres(), shown.astype(np.float32), [0.5], colors=colour, linewidths=width, linestyles=style
            )
            lines.set_path_effects(halo(width + 1) if edged else [])

    def shade(self, axes: Axes, inside: BoolArray, colour: str) -> None:
        shown = self.thinned(inside)
        if shown.any() and min(shown.shape) > 1:
            axes.contourf(*self._centres(), shown.astype(np.float32), [0.5, 2], colors=colour)

    def borders(self, axes: Axes, labels: IntArray, colour: str, width: float = 0.4) -> None:
        """The lines between cells of different labels."""
        shown, (x, y), half = self.thinned(labels), self._centres(), self._stride / 2
        for changes, (dx, dy) in ((shown[:, 1:] != shown[:, :-1], (0, 1)), (shown[1:] != shown[:-1], (1, 0))):
            rows, columns = np.nonzero(changes)
            # From each cell's far corner back along one side. One line with gaps draws far faster than many.
            back = half * np.array([1, -1, np.nan]) - half
            across, down = x[columns, None] + half + dx * back, y[rows, None] + half + dy * back
            axes.plot(across.ravel(), down.ravel(), color=colour, linewidth=width)

    def holds(self, dot: Dot) -> bool:
        return bool(
            self.rows.start <= dot.row <= self.rows.stop and self.columns.start <= dot.column <= self.columns.stop
        )

    def stations(self, axes: Axes, dots: Sequence[Dot]) -> None:
        size = 13 if len(dots) <= 40 else 9
        for dot in dots:
            row, column, number, existing, _ = dot
            if self.holds(dot):
                marker, fill, ink = ("s", INK, "white") if existing else ("o", "white", INK)
                axes.plot(
                    column, row, marker, markersize=size, color=fill, markeredgecolor=ink, zorder=10, clip_on=False
                )
                axes.text(
                    column,
                    row,
                    str(number),
                    size=size * 0.55,
                    weight="bold",
                    color=ink,
                    ha="center",
                    va="center_baseline",
                    zorder=11,
                )

    def figure(self, width: float = 6.4, extra_height: float = 0.0) -> Figure:
        """With room around its one axes for a title, coordinates and a key, and `extra_height` [inches] below."""
        across = width - _LEFT - _RIGHT
        height = across * min(max(self.tallness, 0.3), 1.2) + 2 * _ABOVE + extra_height
        room = _LEFT / width, (_ABOVE + extra_height) / height, 1 - _RIGHT / width, 1 - _ABOVE / height
        return Figure(figsize=(width, height), subplotpars=SubplotParams(*room))
