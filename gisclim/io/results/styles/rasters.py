"""A raster's style: one ramp for all its bands, and the time that each stands for."""

import math
from typing import Any
from xml.etree.ElementTree import Element  # nosec B405 # it only writes

import numpy as np

from gisclim.io.results.geotiff import classes_in
from gisclim.io.results.periods import period_of
from gisclim.io.results.styles.looks import Look
from gisclim.io.results.styles.qml import add, add_options, channels_of, new_style
from gisclim.words import date_in_words

_LONGEST_SAMPLE = 512
"""[cells], which the smallest overview does not exceed."""
_RANGE_PER_BAND = 3
"""QGIS's temporal mode, from 3.38."""


def _telling_bands(raster: Any) -> list[int]:
    """Those with the extreme values and means. A file without statistics has to be read whole."""
    figures = {band: tags for band in raster.indexes if "STATISTICS_MEAN" in (tags := raster.tags(band))}
    if not figures:
        return list(raster.indexes)
    extremes = (min, "MINIMUM"), (min, "MEAN"), (max, "MEAN"), (max, "MAXIMUM")
    found = (pick((float(tags[f"STATISTICS_{key}"]), band) for band, tags in figures.items()) for pick, key in extremes)
    return sorted({band for _, band in found})


def _spread(raster: Any) -> tuple[float, float]:
    """From the lowest band to the highest, each without its outer half percents, as in the report."""
    shrink = max(raster.overviews(1), default=math.ceil(max(raster.shape) / _LONGEST_SAMPLE))
    shape, ends = tuple(math.ceil(side / shrink) for side in raster.shape), []
    for band in _telling_bands(raster):
        values = raster.read(band, out_shape=shape)
        known = np.sort(values[(values != raster.nodata) & np.isfinite(values)])
        if known.size and known[known.size // 200] < known[-1 - known.size // 200]:
            known = known[known.size // 200 : known.size - known.size // 200]
        ends += [*known[:1].tolist(), *known[-1:].tolist()]
    return min(ends, default=0.0), max(ends, default=0.0)


def _limits(raster: Any, look: Look) -> tuple[float, float]:
    """An even or empty raster still gets a span."""
    if look.low is not None and look.high is not None:
        return look.low, look.high
    least, most = _spread(raster)
    if look.is_centred:
        reach = max(-least, most) or 1.0
        return -reach, reach
    low, high = least if look.low is None else look.low, most if look.high is None else look.high
    if high - low > 1e-4 * abs(high):
        return low, high
    return (low, low + 1) if look.high is None else (high - 1, high)


def _dates(raster: Any, days: Any) -> tuple[str, ...]:
    """Labels for days of the year, with their dates in the year of the last band's thaw."""
    from gisclim.simulation.calendar import days_of_snow_year

    eve = days_of_snow_year(raster.descriptions[-1], days)[0]
    return tuple(f"{date_in_words(eve, day, with_year=False)} (day {day})" for day in map(round, days.tolist()))


def _add_ramp(style: Element, look: Look, low: float, high: float) -> None:
    decimals, last = max(0, 2 - math.floor(math.log10(high - low))), len(look.ramp) - 1
    renderer = add(add(style, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band=1, opacity=1, alphaBand=-1)
    renderer.attrib |= {"classificationMin": str(low), "classificationMax": str(high)}
    shader = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="INTERPOLATED", classificationMode=1)
    shader.attrib |= {"minimumValue": str(low), "maximumValue": str(high), "labelPrecision": str(decimals)}
    stops = ":".join(f"{index / last};{channels_of(look.ramp[index])}" for index in range(1, last))
    ends = {"color1": channels_of(look.ramp[0]), "color2": channels_of(look.ramp[-1])}
    add_options(add(shader, "colorramp", type="gradient", name="[source]"), {**ends, "stops": stops})
    for index, colour in enumerate(look.ramp):
        value = low + index / last * (high - low)
        label = look.ticks[index] if look.ticks else f"{value:{'+' if look.is_centred and value else ''}.{decimals}f}"
        add(shader, "item", value=value, color=colour, alpha=255, label=label)
    is_bar = not (look.ticks or look.is_centred)  # a bar labels only its ends, and so would not show the zero
    legend = add(shader, "rampLegendSettings", useContinuousLegend=int(is_bar), orientation=2, direction=0)
    add_options(add(legend, "numericFormat", id="basic"), {"decimals": decimals})


def _add_classes(style: Element, raster: Any) -> None:
    """Without the unused rest of the file's 256 colours."""
    renderer = add(add(style, "pipe"), "rasterrenderer", type="paletted", band=1, opacity=1, alphaBand=-1)
    palette = add(renderer, "colorPalette")
    for code, (name, colour) in classes_in(raster).items():
        add(palette, "paletteEntry", value=code, color=colour, alpha=255, label=name)


def _add_times(style: Element, raster: Any) -> None:
    periods = [period for period in map(period_of, raster.descriptions) if period]
    if len(periods) == raster.count > 1:
        ranges = add(add(style, "temporal", enabled=1, mode=_RANGE_PER_BAND, fetchMode=0), "ranges")
        for band, (start, end) in enumerate(periods, 1):
            add(ranges, "range", band=band, begin=f"{start}Z", end=f"{end}Z", includeBeginning=1, includeEnd=0)


def style_of_raster(raster: Any, look: Look | None) -> Element | None:
    """None for a raster that is not gisclim's."""
    style = new_style("Symbology", "Temporal")
    if "CLASS_0" in raster.tags(1):
        _add_classes(style, raster)
        _add_times(style, raster)
    elif look:
        low, high = _limits(raster, look)
        if look.is_day_of_year and period_of(raster.descriptions[-1]):
            look = look._replace(ticks=_dates(raster, np.linspace(low, high, len(look.ramp))))
        _add_ramp(style, look, low, high)
        _add_times(style, raster)
    return style if len(style) else None
