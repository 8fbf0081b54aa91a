"""From a declared map to a layer of a report, with its words."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.figures.layers import Layer
from gisclim.figures.style import pretty
from gisclim.jobs.ground_maps import Mapped
from gisclim.jobs.reports.extremes import where_extreme
from gisclim.jobs.reports.other_maps import ASPECT, COVER, SLOPE
from gisclim.jobs.reports.terrain import Terrain
from gisclim.simulation.calendar import days_of_snow_year
from gisclim.simulation.declaration import CHANGE, Reduction, Variable
from gisclim.simulation.variables import named
from gisclim.words import counted, date_in_words

TERRAIN = "Terrain"
_MOST_BANDS = 4
"""Of one raster, so that the page stays small."""
_COUNTS = {"days": "day", "nights": "night", "cycles": "cycle"}
_COMPASS = {0.0: "N", 90.0: "E", 180.0: "S", 270.0: "W", 360.0: "N"}


def amount(value: float, unit: str, signed: bool = False) -> str:
    """To three significant digits, but counts and temperatures no finer than they mean."""
    if unit in _COUNTS:
        return "+" * (signed and round(value) > 0) + counted(value, _COUNTS[unit])
    most = {"°": 0, "°C": 1, "K": 2, "mm": 1, "h": 1}.get(unit, 2)
    digits = min(max(2 - math.floor(math.log10(abs(value) or 1)), 0), most)
    return f"{value:{'+' * signed}z,.{digits}f}{'' if unit == '°' else ' '}{unit}".strip()


def _why_blank(terrain: Terrain, item: Variable, values: FloatArray) -> str:
    """Only those reasons that hold for some cell of this map."""
    left, found = np.isnan(values) & ~np.isnan(terrain.view.elevation), []
    reasons = {"outside the mapped area": ~terrain.view.wanted}
    if named(item.name):  # A result of the ground.
        reasons["glacier"] = terrain.ice & (terrain.left_out if item.counts_on_ice else True)
        reasons["ground that the model leaves out"] = terrain.left_out
    for reason, cells in {**reasons, item.blank: left}.items():
        found += [reason] * bool(np.any(left & cells))
        left = left & ~cells
    return "; or ".join(reversed(found))


def layer_of(
    terrain: Terrain, item: Variable, values: FloatArray, group: str, day_zero: dt.date | None = None, **looks: Any
) -> Layer:
    """With `day_zero`, the values are days after it. `looks` replace the layer's fields."""
    unit, is_change = "" if item.classes or day_zero else pretty(item.unit), item.extreme == "greatest"
    worded = partial(date_in_words, day_zero) if day_zero else partial(amount, unit=unit, signed=is_change)
    known = values[~np.isnan(values)]
    where = where_extreme(terrain, item, values, worded) if item.extreme and len(known) else ""
    layer = Layer(
        item.title,
        unit,
        values,
        "vik" if item.ramp == "change" else item.ramp,
        classes=item.classes,
        relief=0.45 if item.classes else 0 if unit in ("°C", "K") else 0.2,
        step=1 if unit in _COUNTS or day_zero else None,
        caption=f"{item.meaning} {where}".strip(),
        evidence=item.evidence,
        file=item.name and f"{item.name}.tif",
        group=group,
        blank=_why_blank(terrain, item, values),
        day_zero=day_zero,
    )
    if len(known) and not item.classes and (is_change or item.from_zero) and "limits" not in looks:
        most = float(np.percentile(np.abs(known[known != 0]), 99.5)) if known.any() else 1.0
        layer = replace(layer, limits=(-most * is_change, most))
    return replace(layer, **looks)


def _of_a_band(terrain: Terrain, item: Variable, label: str, values: FloatArray, group: str) -> Layer:
    day_zero = None
    if item.reduction is Reduction.SPELL_END:
        eve, days = days_of_snow_year(label, values)
        label, (day_zero, values) = str(eve.year + 1), (None, values) if item.name.endswith(CHANGE) else (eve, days)
    return layer_of(terrain, item.but(title=", ".join(filter(None, [item.title, label]))), values, group, day_zero)


def layers_of(terrain: Terrain, mapped: Mapping[str, Mapped], group: str) -> Iterator[Layer]:
    """Of each raster a few bands, evenly spread. Those with no value are passed over, and so is a start of zeros."""
    for item, bands in (own for own in mapped.values() if own.variable.in_report):
        labels = list(bands)
        for index in np.unique(np.linspace(0, len(labels) - 1, _MOST_BANDS).round().astype(int)):
            values = terrain.view.of(bands[labels[index]])
            if item.adds_up and not item.counts_on_ice:  # The file has 0 there, which would pass for a mild place.
                values = np.where(terrain.ice, np.float32(np.nan), values)
            if np.any(values > 0 if item.reduction is Reduction.AT_START else ~np.isnan(values)):
                yield _of_a_band(terrain, item, labels[index], values, group)


def layers_of_terrain(terrain: Terrain, has_files: bool) -> Iterator[Layer]:
    looks: dict[str, Any] = {"relief": 0} | ({} if has_files else {"file": ""})
    yield layer_of(terrain, COVER, terrain.cover, TERRAIN, file="")
    yield layer_of(terrain, SLOPE, terrain.slope, TERRAIN, step=1, **looks)
    turns: dict[str, Any] = {"limits": (0, 360), "ticks": _COMPASS, "step": 5}
    yield layer_of(terrain, ASPECT, terrain.aspect, TERRAIN, **turns, **looks)
