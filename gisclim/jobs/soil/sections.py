"""The parts of a season's report that follow its map."""

import datetime as dt
import math
from collections.abc import Iterator

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.figures.loggers import LoggerResults
from gisclim.figures.report.page import Locate, Picture, Section, or_dash
from gisclim.figures.snow_cover import plot_snow_scores
from gisclim.figures.style import pretty, round_below
from gisclim.jobs.reports.terrain import Terrain
from gisclim.jobs.soil.findings import Summary, agreement_with_snow, span_of
from gisclim.jobs.soil.maps import SeasonMaps
from gisclim.jobs.soil.years import whole_years
from gisclim.simulation.calendar import Calendar, days_of_snow_year
from gisclim.simulation.declaration import GroundState
from gisclim.simulation.model import Model
from gisclim.simulation.variables import AT_POINTS, named
from gisclim.terrain.grid import NOWHERE
from gisclim.words import counted, date_in_words, place_name

_BELTS = 6
"""The least number of bands of elevation in the table."""


def by_year(summary: Summary) -> Iterator[Section]:
    columns = {
        "Days of snow": ("snow_days", ".0f"),
        "Frost days": ("frost_days", ".0f"),
        "Freezing degree days (K days)": ("freezing_degree_days", ".0f"),
        "Thawing degree days (K days)": ("thawing_degree_days", ".0f"),
        "Nights of needle ice": ("needle_ice_nights", ".1f"),
        "Seasonal frost (m)": ("greatest_frost_depth", ".2f"),
    }
    rows = [
        {"Snow year": year.replace("/", " to "), "Days": f"{own['days']:.0f}"}
        | {head: or_dash(own[key]["mean"], form) for head, (key, form) in columns.items()}
        for year, own in summary.get("by_year", {}).items()
    ]
    if rows:
        text = "Only the days of snow include glaciers. To write the maps of each year, give --by-year."
        yield Section("By year", [text], (), rows, "Means over the area, for each snow year")


def _median(values: FloatArray, form: str) -> str:
    known = values[~np.isnan(values)]
    return format(np.median(known), form) if len(known) else "–"


def _melt_dates(terrain: Terrain, season: SeasonMaps, calendar: Calendar) -> dict[str, tuple[dt.date, FloatArray]]:
    """By the column's heading. They are of the same winters as the totals beside them."""
    view, bands = terrain.view, season.mapped["snow_free_day"].bands
    years = [year for year in whole_years(calendar) if year in bands]
    found = [days_of_snow_year(year, view.of(bands[year])[view.wanted]) for year in years or bands]
    if years:
        return {"Snow goes": (dt.date(2000, 12, 31), np.mean([days for _, days in found], axis=0))}
    return {f"Snow goes, {eve.year + 1}": (eve, days) for eve, days in found}


def _melt_date(eve: dt.date, days: FloatArray, is_modelled: BoolArray) -> str:
    if np.isfinite(days).sum() < 0.5 * max(is_modelled.sum(), 1):
        return "–"
    return date_in_words(eve, float(np.nanmedian(days)), with_year=False)


def by_height(terrain: Terrain, season: SeasonMaps, calendar: Calendar) -> Section:
    view, melt = terrain.view, _melt_dates(terrain, season, calendar)
    heights = view.elevation[view.wanted]
    step = round_below(max(float(np.ptp(heights)) / _BELTS, 10))
    state, days, nights, depth = (
        view.of(season.usual(name))[view.wanted]
        for name in ("ground_state", "snow_days", "needle_ice_nights", "greatest_frost_depth")
    )
    belts, nights, rows = np.floor(heights / step), np.where(state == GroundState.GLACIER, np.nan, nights), []
    for belt in np.unique(belts)[::-1]:
        own = belts == belt
        rows.append(
            {
                "Elevation (m)": f"{belt * step:.0f} to {(belt + 1) * step:.0f}",
                "Cells (%)": f"{100 * own.mean():.1f}",
                "Days of snow": _median(days[own], ".0f"),
                **{head: _melt_date(eve, goes[own], np.isfinite(days[own])) for head, (eve, goes) in melt.items()},
                "Nights of needle ice": _median(nights[own], ".0f"),
                "Seasonal frost (m)": _median(depth[own], ".2f"),
                "Permafrost (%)": f"{100 * np.mean(state[own] == GroundState.PERMAFROST):.0f}",
                "Glacier (%)": f"{100 * np.mean(state[own] == GroundState.GLACIER):.0f}",
            }
        )
    years = season.summary.get("in_a_year", {}).get("years")
    period = f"the mean of {counted(years, 'whole snow year')}" if years else "the whole run"
    text = (
        "Needle ice and seasonal frost are those of ice-free ground. A date is given where the snow goes from at "
        "least half of the cells. The file by_terrain.csv has the mean of every map by elevation and aspect."
    )
    return Section("By elevation", [text], (), rows, f"Medians in bands of elevation, for {period}")


def _cell_of_the_station(terrain: Terrain, model: Model, season: SeasonMaps) -> str:
    land, sensor = terrain.view.land, model.network.sensors[0]
    text = "The cells of the maps differ from this, because each has its own slope, shade, cover and drifting snow."
    if (cell := land.grid.cells_at(sensor.latitude, sensor.longitude).item()) == NOWHERE:
        return text
    at = divmod(cell, land.grid.shape[1])
    days, nights = (season.usual(name)[at] for name in ("snow_days", "needle_ice_nights"))
    if math.isnan(days):
        return text
    return (
        f"{text} The cell in which the station stands lies at {land.elevation[at]:,.0f} m, and has "
        f"{counted(days, 'day')} of snow and {counted(nights, 'night')} of needle ice{span_of(season.summary)}."
    )


def station(path: Locate, terrain: Terrain, model: Model, season: SeasonMaps, summary: Summary) -> Section:
    sensor, which = model.network.sensors[0], "the first station" if len(model.network.sensors) > 1 else "the station"
    year = summary.get("in_a_year", summary)
    text = (
        f"These curves are for open, level ground at {which} ({place_name(sensor.latitude, sensor.longitude)}, "
        f"{sensor.altitude:,.0f} m). That ground has {counted(year['snow_days'], 'day')} of snow and "
        f"{counted(year['needle_ice_nights'], 'night')} of needle ice{span_of(summary)}. It gets "
        f"{summary['water_budget_mm']['precipitation']:,.0f} mm of precipitation in the whole run. The file soil.csv "
        "has the numbers."
    )
    pictures = [
        Picture.of(path("soil.png"), "Snow, frost, needle ice, and the soil's temperature and water, on level ground"),
        Picture.of(path("soil_budgets.png"), "The water and heat that this ground has gained since the start"),
    ]
    if "errors" in summary:
        pictures.append(Picture.of(path("soil_observed.png"), "Measured and modelled values"))
    return Section("Level ground at the station", [text, _cell_of_the_station(terrain, model, season)], pictures)


def loggers(found: LoggerResults, summary: Summary) -> Section:
    rows = [
        {"Logger": row["name"], "Quantity": item.short_title, "Values": f"{row['count']:,}"}
        | {"Unit": pretty(item.unit_of_difference)}
        | {"Bias": or_dash(row["bias"], "+z.2f"), "RMSE": or_dash(row["rmse"], ".2f"), "r": or_dash(row["r"], ".2f")}
        for row in found.scores
        if (item := named(row["quantity"], AT_POINTS))
    ]
    paragraphs = [
        "Your loggers are the best guide to the maps' error in your area. The bias is modelled minus measured. To "
        "calibrate the model with them, run again with --fit in place of --with-maps."
    ]
    if (count := summary["loggers"]["count"]) > len(found.sheets):
        paragraphs.append(f"The first {len(found.sheets)} of {count:,} loggers are plotted here. loggers.pdf has all.")
    pictures = [
        Picture(image, f"Logger {name}: measured and modelled values. File: loggers.pdf", True, found.anchor_of(name))
        for name, image in found.sheets.items()
    ]
    return Section("Your loggers", paragraphs, pictures, rows, "The model's errors at each logger")


def observed_snow(path: Locate, scores: Summary) -> Section:
    paragraphs = [agreement_with_snow(scores)]
    for key, cells in (("ice_free", "ice-free cells"), ("south_slopes", "ice-free slopes that face the equator")):
        if scores["snow_days"] and (errors := scores["snow_days"][key])["cells"]:
            figures = "an RMSE of {rmse:.0f} days and a bias of {bias:+.0f} days".format(**errors)
            paragraphs.append(f"The snow cover on {cells} has {figures}.")
    plot_snow_scores(path("snow_cover.png"), {date: own["all"] for date, own in scores["scenes"].items()})
    pictures = [Picture.of(path("snow_cover.png"), "Modelled and observed snow, image by image")]
    headings = {
        "right": "Right",
        "missed": "Snow missed",
        "false": "False snow",
        "always_snow": "Snow everywhere would get",
    }
    groups = {
        "All cells": scores["all"],
        "Ice-free cells": scores["ice_free"],
        "Ice-free cells in the four months of melt": scores["melt_season"]["ice_free"],
    }
    table = [
        {"Scored": name, "Comparisons": f"{own['cells']:,}"}
        | {f"{heading} (%)": f"{100 * own[key]:.1f}" for key, heading in headings.items()}
        for name, own in groups.items()
        if own["cells"]
    ]
    return Section("Observed snow", paragraphs, pictures, table, "Agreement with the images")
