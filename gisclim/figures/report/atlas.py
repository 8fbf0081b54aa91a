"""The report's map: layers, outlines, stations and routes, packed for its script."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.figures.layers import Layer, colour_scale
from gisclim.figures.maps import BaseMap, Dot
from gisclim.figures.report.packing import coded, deflated
from gisclim.figures.report.places import Months, PointCurves, packed_series
from gisclim.figures.style import round_below
from gisclim.terrain.grid import vertical
from gisclim.words import date_in_words

MOST_CELLS = 1_500_000
"""Of a larger map, one cell in several is shown, so that the file can be mailed and opens on a phone."""
MOST_CELLS_WITH_MONTHS = 60_000
_LEAST_LEVELS = 80
_LEAST_HEIGHT_LEVELS = 1000
_LATTICE = 25


class Outlines(NamedTuple):
    title: str
    labels: IntArray
    """0 outside them all. A line runs wherever the label changes."""
    colour: str
    names: Sequence[str] = ()
    """Of the labels from 1, to show under the pointer."""
    shown: bool = True


def _step(low: float, high: float, levels: int) -> float:
    return round_below((high - low) / levels) if high > low else 1.0


def _ticks(layer: Layer, low: float, high: float) -> dict[float, str]:
    if layer.day_zero:
        days = np.linspace(low, high, 9)[1::2].round().tolist()
        return {day: date_in_words(layer.day_zero, day, with_year=False) for day in days}
    ticks = np.round(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high), 12)
    return layer.ticks or {float(tick): f"{tick + 0.0:.6g}" for tick in ticks if low <= tick <= high}


def _layer(layer: Layer) -> dict[str, Any]:
    scale = colour_scale(layer, layer.values, 1.0)
    low, high = (float(limit) for limit in scale.get_clim())
    return {
        "title": layer.title,
        "unit": layer.unit,
        "caption": layer.caption,
        "evidence": layer.evidence._asdict(),
        "file": layer.file,
        "group": layer.group,
        "blank": layer.blank,
        "day_zero": layer.day_zero and str(layer.day_zero),
        "relief": layer.relief,
        "limits": [low, high],
        "ticks": list(_ticks(layer, low, high).items()),
        "classes": [name for name, _ in layer.classes],
        "colours": scale.cmap(np.linspace(0, 1, len(layer.classes) or 128), bytes=True)[:, :3].tolist(),
        **coded(layer.values, 1.0 if layer.classes else layer.step or _step(low, high, _LEAST_LEVELS)),
    }


@dataclass(frozen=True)
class Atlas:
    """Every array has the shape of `base.elevation`. The first layer is the one shown; elevation is added last."""

    base: BaseMap
    layers: Iterable[Layer]
    """Read once, so a generator need hold only one array at a time."""
    outlines: Sequence[Outlines] = ()
    stations: Sequence[Dot] = ()
    routes: Sequence[FloatArray] = ()
    """Each is shaped (point, 2): fractional rows and columns."""
    months: Months | None = None
    curves: PointCurves | None = None
    most_cells: int = 0
    """In place of `MOST_CELLS`, for a page with many layers."""

    def _packed_months(self, shown: Callable[[AnyArray], AnyArray], cells: int) -> dict[str, Any] | None:
        """Of one shown cell in several, if there are many. Each series has its months one below the other."""
        if not self.months:
            return None
        step = math.ceil(math.sqrt(cells / MOST_CELLS_WITH_MONTHS))
        series = [
            packed_series(item, np.concatenate([shown(values)[::step, ::step].copy() for values in maps]))
            for item, maps in self.months.maps
        ]
        return {"names": list(self.months.names), "stride": step, "series": series, "note": self.months.note}

    def packed(self) -> dict[str, Any]:
        base, corner = self.base, np.array([self.base.rows.start, self.base.columns.start])
        stride = math.ceil(math.sqrt(base.elevation[base.rows, base.columns].size / (self.most_cells or MOST_CELLS)))
        grid = base.grid.part((base.rows, base.columns), stride)

        def shown(values: AnyArray) -> AnyArray:
            return values[base.rows, base.columns][::stride, ::stride]

        def placed(positions: Any) -> Any:
            return ((positions - corner - 0.5) / stride + 0.5).round(2).tolist()

        heights = shown(base.elevation)
        step = min(_step(np.fmin.reduce(heights, None), np.fmax.reduce(heights, None), _LEAST_HEIGHT_LEVELS), 1.0)
        caption = "The heights of your DEM. Every other map is computed from them, and so carries their errors."
        ground = Layer("Elevation", "m", heights, "bamako", step=step, caption=caption, group="Terrain")
        rows, columns = np.meshgrid(*(np.linspace(0, count, _LATTICE) for count in grid.shape), indexing="ij")
        with np.errstate(invalid="ignore"):  # a corner that the CRS does not reach
            verticals = np.nan_to_num(vertical(*grid.wgs84(rows, columns)))
        with ThreadPoolExecutor(2) as pool:  # the copies let go of arrays that may be far larger
            thinned = (replace(layer, values=shown(layer.values).copy()) for layer in self.layers)
            layers = list(pool.map(_layer, chain(thinned, [ground])))
        return {
            "shape": grid.shape,
            "spacing": grid.spacing,
            "stride": stride,
            "verticals": verticals.round(8).tolist(),
            "layers": layers,
            "outlines": [
                {
                    "title": item.title,
                    "colour": item.colour,
                    "names": list(item.names),
                    "shown": item.shown,
                    "codes": deflated(shown(item.labels)),
                }
                for item in self.outlines
            ],
            "stations": [
                {"at": placed(np.array(dot[:2])), "number": dot.number, "existing": dot.existing, "name": dot.name}
                for dot in self.stations
                if base.holds(dot)
            ],
            "points": [
                {"at": placed(np.array(point[:2])), "name": point.name, "facts": point.facts, "anchor": point.anchor}
                for point in (self.curves.points if self.curves else ())
            ],
            "curves": self.curves and self.curves.packed(),
            "months": self._packed_months(shown, heights.size),
            "routes": [placed(route) for route in self.routes],
        }
