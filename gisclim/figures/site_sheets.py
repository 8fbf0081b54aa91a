"""The field party's A4 pages: a map with the table of sites, then a sheet for each."""

import datetime as dt
import math
import statistics
import textwrap
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gisclim.arrays import BoolArray, FloatArray
from gisclim.figures.layers import Layer, add_key
from gisclim.figures.maps import BaseMap, Dot
from gisclim.figures.style import BLUE, GREY, LIGHT_BLUE, RED, ROUTE, axes_at, drawing, halo, pretty, save, shortened
from gisclim.figures.sun_path import draw_sun_path
from gisclim.solar.position import day_number
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import UtmZone

Facts = Mapping[str, Any]
"""A row of sites.csv."""

A4 = 8.27, 11.69
_MARGIN, _TABLE_MARGIN = 0.55, 0.36
_LINE = 0.125
"""[inches]"""
_LINES_UNDER_MAP, _LINES_A_PAGE = 30, 78
_CLOSE_UP_CELLS = 45
_ICE = "#eaf4fbb0"

_SUBTITLE_LETTERS, _NAME_LETTERS, _LETTER = 125, 17, 0.05
"""The last is the width [inches] of a small letter in the table."""

Columns = Sequence[tuple[str, float, str, str]]
"""Heading, inches from the margin, key and format. Text starts there; numbers end there."""
_COLUMNS: Columns = (
    ("No.", 0.2, "number", "d"),
    ("Name", 0.3, "name", "s"),
    ("Latitude", 1.75, "latitude", ".5f"),
    ("Longitude", 2.37, "longitude", ".5f"),
    ("UTM", 2.72, "utm_zone", ">s"),
    ("Easting", 3.18, "utm_easting", ".0f"),
    ("Northing", 3.72, "utm_northing", ".0f"),
    ("Height\n(m)", 4.13, "elevation_m", ".0f"),
    ("Slope\n(°)", 4.48, "slope", ".0f"),
    ("Aspect\n(°)", 4.9, "aspect", ".0f"),
    ("Sun\n(pctl)", 5.24, "radiation_percentile", ".0f"),
    ("Area\n(%)", 5.56, "area_share_percent", ".1f"),
)
_WITH_WALKS: Columns = (*_COLUMNS, ("Walk\n(h)", 5.9, "walk_hours", ".1f"), ("Why", 6.0, "reason", "s"))
_WITHOUT_WALKS: Columns = (*_COLUMNS, ("Why", 5.66, "reason", "s"))


@dataclass(frozen=True)
class SiteMap:
    title: str
    subtitle: str
    base: BaseMap
    radiation: Layer | None
    """None in the polar night, when the map is a hillshade."""
    unit: str
    ice: BoolArray | None
    water: BoolArray
    sites: Sequence[Facts]
    date: dt.date
    routes: Mapping[int, FloatArray]
    """Fractional rows and columns, by the sites' numbers."""
    blind_spots: str
    caution: str
    """What every page with a route must say."""

    @property
    def columns(self) -> Columns:
        return _WITH_WALKS if "walk_hours" in self.sites[0] else _WITHOUT_WALKS


def _page(title: str, subtitle: str) -> Figure:
    page = Figure(figsize=A4)
    _write(page, 0, 0.55, shortened(title, 62), size=14, weight="bold")
    _write(page, 0, 0.82, textwrap.fill(subtitle, _SUBTITLE_LETTERS), size=8, color=GREY)
    return page


def _write(page: Figure, across: float, down: float, text: str, **style: Any) -> None:
    page.text((_MARGIN + across) / A4[0], 1 - down / A4[1], text, va="top", **style)


def _axes(page: Figure, left: float, top: float, width: float, height: float) -> Axes:
    axes = axes_at(page, _MARGIN + left, top, width, height)
    axes.set_anchor("N")
    return axes


def _text(value: Any, form: str) -> str:
    return "–" if isinstance(value, float) and math.isnan(value) else format(value, form)


def _wrapped(text: str, letters: int) -> str:
    """To the width of so many small Latin letters."""
    widths = [2 if unicodedata.east_asian_width(sign) in "WF" else 1.25 if sign.isupper() else 1 for sign in text]
    widest = max((sum(widths[start : start + letters]) for start in range(len(text))), default=0)
    fitting = int(letters * min(len(text), letters) / widest) if widest > letters else letters
    return "\n".join(textwrap.wrap(text, fitting, max_lines=3, placeholder="…"))


def _cells(facts: Facts, columns: Columns) -> list[str]:
    letters = {"name": _NAME_LETTERS, "reason": int((A4[0] - _MARGIN - _TABLE_MARGIN - columns[-1][1]) / _LETTER)}
    cells = {key: _text(facts[key], form) for _, _, key, form in columns}
    return [_wrapped(cell, letters[key]) if key in letters else cell for key, cell in cells.items()]


def _lines(row: list[str]) -> float:
    return max(cell.count("\n") for cell in row) + 1.3


def _split_rows(rows: list[list[str]]) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    for row in rows:
        if sum(map(_lines, [*pages[-1], row])) > (_LINES_UNDER_MAP if len(pages) == 1 else _LINES_A_PAGE):
            pages.append([])
        pages[-1].append(row)
    return pages


def _draw_table(page: Figure, top: float, columns: Columns, rows: list[list[str]]) -> None:
    for index, row in enumerate([[heading for heading, *_ in columns], *rows]):
        for cell, (_, across, _, form) in zip(row, columns, strict=True):
            _write(
                page,
                across,
                top,
                cell,
                size=6.6,
                ha="left" if form == "s" else "right",
                weight="normal" if index else "bold",
            )
        top += _LINE * _lines(row)
        rule = [1 - (top - 0.04) / A4[1]] * 2
        page.add_artist(
            Line2D([_MARGIN / A4[0], 1 - _TABLE_MARGIN / A4[0]], rule, color=GREY, linewidth=0.25 if index else 0.8)
        )


def _draw_map(axes: Axes, sheet: SiteMap, base: BaseMap, zone: UtmZone, key: bool) -> float | None:
    scale = base.draw(axes, sheet.radiation, opacity=0.62)
    if key and sheet.radiation:
        add_key(axes, sheet.radiation, scale)
    base.shade(axes, sheet.water, LIGHT_BLUE)
    interval = base.contours(axes, 18)
    if sheet.ice is not None:
        if not (key and sheet.radiation):  # beside a key the colours must stay true
            base.shade(axes, sheet.ice, _ICE)
        base.outline(axes, sheet.ice, BLUE, 0.9)
    base.grid_lines(
        axes,
        lambda *place: zone.coordinates(*place)[0],
        lambda *place: zone.coordinates(*place)[1],
        lambda metres, _: f"{metres:.0f}",
        7 if key else 4,
        0.6,
    )
    for route in sheet.routes.values():
        axes.plot(*route.T[::-1], color=ROUTE, linewidth=1.1, path_effects=halo(2.2), zorder=7)
        axes.plot(*route[0, ::-1], "^", color=ROUTE, markeredgecolor="white", markersize=8, zorder=8)
    base.stations(axes, [Dot.of(facts, base.grid) for facts in sheet.sites])
    return interval


def _overview(sheet: SiteMap, rows: list[list[str]], more: bool) -> Figure:
    page, top = _page(sheet.title, sheet.subtitle), 1.0 + 0.15 * len(textwrap.wrap(sheet.subtitle, _SUBTITLE_LETTERS))
    mapped = [site for site in sheet.sites if not math.isnan(site["elevation_m"])]
    zones = [UtmZone.at(site["latitude"], site["longitude"]) for site in mapped]
    zone = statistics.mode(zones)
    table_height = _LINE * (sum(map(_lines, rows)) + 3)
    height = min(6.15 * sheet.base.tallness, A4[1] - top - 1.5 - table_height - _MARGIN)
    interval = _draw_map(_axes(page, 0.15, top, 6.15, height), sheet, sheet.base, zone, key=True)
    notes = [f"Grid: UTM {zone.name}, WGS 84, in metres.".replace("UTM UPS", "UPS")]
    if len(set(zones)) > 1:
        notes.append("The eastings and northings of sites in another zone do not fit this grid.")
    if interval:
        notes.append(f"Contours every {interval:g} m.")
    if sheet.ice is not None:
        notes.append("Blue lines: glaciers.")
    if sheet.water.any():
        notes.append("Light blue: treated as water.")
    if not all(site["existing"] for site in sheet.sites):
        notes.append("Circles: new sites.")
    if any(site["existing"] for site in sheet.sites):
        notes.append("Squares: existing stations.")
    if sheet.routes:
        notes.append("Green: routes, from the triangles.")
    notes += ["Sun: percentile of radiation. Area: the ground most like the site.", sheet.blind_spots]
    if more:
        notes.append("The table goes on overleaf.")
    lines = textwrap.wrap(" ".join(notes), 140, max_lines=8)
    _write(page, 0, top + height + 0.3, "\n".join(lines), size=7, color=GREY)
    _write(page, 0, A4[1] - _MARGIN, sheet.caution, size=8, color=RED)
    _draw_table(page, top + height + 0.5 + _LINE * len(lines), sheet.columns, rows)
    return page


def _walk(facts: Facts) -> dict[str, str]:
    if "walk_hours" not in facts:
        return {}
    if math.isnan(facts["walk_hours"]):
        return {"Walk": "no route found"}
    on_ice = f", {facts['route_on_ice_km']:.1f} km on ice" if facts["route_on_ice_km"] > 0 else ""
    return {
        "Walk": f"{facts['walk_hours']:.1f} h there, {facts['return_hours']:.1f} h back",
        "Route": f"{facts['route_km']:.1f} km{on_ice}",
        "Ascent": f"{facts['ascent_m']:.0f} m",
    }


def _site_sheet(sheet: SiteMap, facts: Facts, sensor: Sensor, warning: str) -> Figure:
    grid = sheet.base.grid
    page = _page(
        f"Site {facts['number']}: {facts['name']}",
        f"{sheet.title}. {facts['reason'][:1].upper()}{facts['reason'][1:]}.",
    )
    spells = [
        " to ".join(f"{int(hour):02d}:{int(hour % 1 * 60):02d}" for hour in spell)
        for spell in sensor.spells_of_sun(day_number(sheet.date))
    ]
    lines = {
        "Latitude, longitude": f"{facts['latitude']:.5f}, {facts['longitude']:.5f}",
        f"UTM {facts['utm_zone']}": f"{facts['utm_easting']:.0f} E, {facts['utm_northing']:.0f} N",
        "Height": f"{facts['elevation_m']:.0f} m",
        "Slope, aspect": f"{facts['slope']:.0f}°, "
        + ("flat" if math.isnan(facts["aspect"]) else f"{facts['aspect']:.0f}°"),
        "Sky view": f"{facts['sky_view']:.2f}",
        "Radiation on the slope": f"{float(format(facts['radiation'], '.4g')):.10g} {pretty(sheet.unit)}",
        "Its percentile": f"{facts['radiation_percentile']:.0f}",
        "Stands for": f"{facts['area_share_percent']:.1f}% of the area",
        **_walk(facts),
        "Sun, in solar time": "\n".join([*spells[:4], "…"] if len(spells) > 4 else spells) or "none",
    }
    for index, (name, value) in enumerate(lines.items()):
        _write(page, 0, 1.4 + 0.27 * index, name, color=GREY)
        _write(page, 1.5, 1.4 + 0.27 * index, value)
    reach = [round(_CLOSE_UP_CELLS * max(grid.spacing) / spacing) for spacing in grid.spacing]
    rows, columns = (
        slice(max(int(middle) - cells, 0), min(int(middle) + cells + 1, count))
        for middle, cells, count in zip(Dot.of(facts, grid)[:2], reach, grid.shape, strict=True)
    )
    own = {number: route for number, route in sheet.routes.items() if number == facts["number"]}
    interval = _draw_map(
        _axes(page, 3.7, 1.35, 3.5, 3.5),
        replace(sheet, routes=own),
        replace(sheet.base, rows=rows, columns=columns),
        UtmZone.at(facts["latitude"], facts["longitude"]),
        key=False,
    )
    notes = {
        "Darker: less sun.": sheet.radiation,
        f"Contours: {interval or 0:g} m.": interval,
        "Pale, edged blue: ice.": sheet.ice is not None and sheet.ice[rows, columns].any(),
        "Light blue: water.": sheet.water[rows, columns].any(),
        "Green: route.": own,
    }
    key = " ".join(note for note, is_shown in notes.items() if is_shown)
    _write(page, 3.7, 5.08, textwrap.fill(key, 72), size=6.6, color=GREY)
    axes = _axes(page, 0.45, 5.65, 6.7, 3.4)
    axes.set_title("Horizon and sun path for a level sensor 2 m above the ground")
    draw_sun_path(axes, sensor, sheet.date)
    _write(page, 0, 1.02, sheet.caution, size=8, color=RED)
    _write(page, 0, 9.65, textwrap.fill(warning, 125), size=8, color=RED)
    _write(page, 0, 10.05, "Field notes", weight="bold")
    for down in np.arange(10.5, 11.2, 0.3):
        page.add_artist(
            Line2D([_MARGIN / A4[0], 1 - _MARGIN / A4[0]], [1 - down / A4[1]] * 2, color=GREY, linewidth=0.3)
        )
    return page


def _add_page(pages: PdfPages, page: Figure) -> None:
    """A map goes in cell for cell. Resampled to the page, it would be slower to pack and no sharper."""
    for axes in page.axes:
        for image in axes.images:
            image.set_interpolation("none")
    pages.savefig(page, dpi=200)  # type: ignore[no-untyped-call]


@drawing()
def print_sites(
    pdf: Path, png: Path, sheet: SiteMap, sensors: Sequence[tuple[Facts, Sensor, str]], advance: Callable[[float], None]
) -> None:
    """The picture is the PDF's first page. Each of `sensors` has a site, its sensor and any warning of its horizon."""
    first, *rest = _split_rows([_cells(site, sheet.columns) for site in sheet.sites])
    with PdfPages(pdf, metadata={"Title": sheet.title, "Creator": "gisclim"}) as pages:
        overview = _overview(sheet, first, bool(rest))
        save(overview, png)
        _add_page(pages, overview)
        for rows in rest:
            page = _page(sheet.title, "The table, continued.")
            _draw_table(page, 1.2, sheet.columns, rows)
            _add_page(pages, page)
        for site in sensors:
            _add_page(pages, _site_sheet(sheet, *site))
            advance(1 / (len(sheet.sites) + 1))
