"""The report of a season on a DEM."""

import calendar as month_names
from collections.abc import Iterator

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.engine.patch import BlockTask
from gisclim.figures.layers import Layer
from gisclim.figures.loggers import LoggerResults
from gisclim.figures.maps import Dot
from gisclim.figures.points import MOST_KEPT, PLOTTED, PointResults
from gisclim.figures.report.atlas import MOST_CELLS, Atlas, Outlines
from gisclim.figures.report.page import Report
from gisclim.figures.report.places import Months, Point, PointCurves
from gisclim.figures.style import BLUE
from gisclim.jobs.ground_maps import Mapped
from gisclim.jobs.reports.clusters import errors_of_clusters
from gisclim.jobs.reports.layers import layer_of, layers_of, layers_of_terrain
from gisclim.jobs.reports.other_maps import EXCESS_OF_SNOW
from gisclim.jobs.reports.terrain import Terrain, covers_of
from gisclim.jobs.soil import sections
from gisclim.jobs.soil.findings import Summary, findings
from gisclim.jobs.soil.maps import SeasonMaps
from gisclim.jobs.terrain import slope_and_aspect
from gisclim.prepare.cells import CellSites
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.calendar import PART, YEAR, Calendar
from gisclim.simulation.model import Model
from gisclim.simulation.variables import MONTHS
from gisclim.solar.position import date_of, solar_day
from gisclim.version import __version__
from gisclim.words import counted, date_in_words, place_name


def _terrain_of(land: Landscape, cells: CellSites, model: Model, season: SeasonMaps) -> Terrain:
    view = Overview(land)
    slope, aspect = map(view.of, land.fill("facets", BlockTask(slope_and_aspect, 2, sees_sky=False)))
    cover = covers_of(view, slope, cells.substrate, cells.surfaces, cells.fields)
    left_out = np.isnan(view.of(season.mapped["snow_days"].last))
    return Terrain(view, slope, aspect, cover, left_out, cells.indices, model.network.storms if cells.drifts else None)


def _as_shown(season: SeasonMaps) -> dict[str, Mapped]:
    """Over several years, the totals are those of the usual year."""
    mapped = dict(season.mapped)
    for name, values in season.in_a_year.items():
        item, years = mapped[name].variable, counted(season.summary["in_a_year"]["years"], "whole snow year")
        meaning = f"{item.meaning[:-1]} (the mean of {years}; the file is for the whole run)."
        mapped[name] = Mapped(item.but(title=f"{item.title}, in a year", meaning=meaning), {"": values})
    return mapped


def _excess_of_snow(terrain: Terrain, season: SeasonMaps) -> Layer:
    view = terrain.view
    excess, scenes = np.zeros(view.grid.shape, np.float32), np.zeros(view.grid.shape, np.float32)
    for date, observed in season.observed.items():
        difference = view.of(season.modelled[date]) - view.of(observed)
        excess += np.nan_to_num(difference)
        scenes += ~np.isnan(difference)
    share = 100 * excess / np.where(scenes > 0, scenes, np.nan)
    return layer_of(terrain, EXCESS_OF_SNOW, share, EXCESS_OF_SNOW.group, limits=(-50, 50), step=1)


def _layers(terrain: Terrain, season: SeasonMaps) -> Iterator[Layer]:
    mapped = _as_shown(season)
    for group in dict.fromkeys(own.variable.group for own in mapped.values()):
        yield from layers_of(terrain, {name: own for name, own in mapped.items() if own.variable.group == group}, group)
        if season.observed and group == EXCESS_OF_SNOW.group:
            yield _excess_of_snow(terrain, season)
    changes = {
        name: Mapped(item.but(title=item.title + ", in the whole run" * (item.adds_up and bool(season.in_a_year))), own)
        for name, (item, own) in season.changes.items()
    }
    yield from layers_of(terrain, changes, "Change from the earlier run")
    yield from layers_of_terrain(terrain, has_files=False)


def _nights_by_month(terrain: Terrain, season: SeasonMaps, calendar: Calendar) -> dict[int, FloatArray]:
    """In a mean January, a mean February and so on, over the years of the period."""
    found = {}
    for month, parts in calendar.calendar_months.items():
        bands = season.mapped["needle_ice_nights_by_month"].bands
        summed = np.sum([terrain.view.of(own) for label, own in bands.items() if int(label[-2:]) == month], axis=0)
        years = sum(map(len, parts)) / max(map(len, parts))
        found[month] = np.where(terrain.ice, np.float32(np.nan), summed / np.float32(years))
    return found


def _months(view: Overview, season: SeasonMaps, calendar: Calendar, nights: dict[int, FloatArray]) -> Months:
    months = calendar.calendar_months
    of_needles = season.mapped["needle_ice_nights"].variable
    maps = [*((item, map(view.of, season.months[item.name])) for item in MONTHS), (of_needles, nights.values())]
    if any(len(parts) > 1 for parts in months.values()):
        names, note = [month_names.month_abbr[month] for month in months], "These are means over all years of the run."
    else:
        names = [f"{month_names.month_abbr[int(label[-2:])]} {label[:4]}" for label in calendar.months.values()]
        note = f"Depths and temperatures are means. The run is from {calendar.dates[0]} to {calendar.dates[-1]}."
    if "clusters" in season.summary:
        note += " The values are interpolated from clusters, so a single month can be several K off."
    return Months(names, maps, note)


def _curves(view: Overview, found: PointResults, loggers: LoggerResults | None) -> PointCurves | None:
    columns, curves = found
    points, values = [], []
    for index, name in enumerate(columns["name"][:MOST_KEPT]):
        own = {key: columns[key][index] for key in ("latitude", "longitude", "elevation", "slope", "aspect", "cover")}
        row, column = map(float, view.grid.position_of(own["latitude"], own["longitude"]))
        if 0 <= row < view.grid.shape[0] and 0 <= column < view.grid.shape[1]:
            aspect = f", aspect {own['aspect']:.0f}°" if own["slope"] else ""
            facts = f"{own['elevation']:.0f} m, slope {own['slope']:.0f}°{aspect}, {own['cover']}"
            points.append(Point(row, column, name, facts, loggers.anchor_of(name) if loggers else ""))
            values.append(curves.kept[index])
    if not points:
        return None
    items = (item.but(title=item.short_title) for item in PLOTTED)
    more = f" The map shows {len(points)} of the {curves.count:,} points." * (len(points) < curves.count)
    note = f"{curves.steps_in_words}. The file points.csv has the numbers.{more}"
    return PointCurves(points, curves.times, list(zip(items, np.moveaxis(np.array(values), -1, 0), strict=True)), note)


def write_report(
    job: Job[SoilSettings],
    land: Landscape,
    cells: CellSites,
    model: Model,
    season: SeasonMaps,
    summary: Summary,
    points: PointResults | None,
    loggers: LoggerResults | None,
) -> None:
    """Write soil_report.html and, with observed snow, snow_cover.png. The station's plots must be there."""
    terrain, calendar = _terrain_of(land, cells, model, season), model.calendar
    view, nights = terrain.view, _nights_by_month(terrain, season, calendar)
    parts = [
        *([sections.observed_snow(job.path, summary["observed_snow"])] if season.observed else []),
        *errors_of_clusters(summary, "the season", calendar.days / YEAR if calendar.has_several_years else 0),
        sections.by_height(terrain, season, calendar),
        *sections.by_year(summary),
        *([sections.loggers(loggers, summary)] if loggers else []),
        sections.station(job.path, terrain, model, season, summary["station"]),
    ]
    places = [view.grid.position_of(sensor.latitude, sensor.longitude) for sensor in model.network.sensors]
    curves = _curves(view, points, loggers) if points else None
    atlas = Atlas(
        view.base_map([(int(own.row), int(own.column)) for own in curves.points] if curves else ()),
        _layers(terrain, season),
        [Outlines("Glaciers", terrain.ice.astype(np.int16), BLUE)] if terrain.ice.any() else [],
        [Dot(float(row), float(column), number, True) for number, (row, column) in enumerate(places, 1)],
        months=_months(view, season, calendar, nights),
        curves=curves,
        most_cells=MOST_CELLS // 2 if season.changes else 0,
    )
    days = solar_day(calendar.time[[calendar.first, calendar.end - 1]], land.grid.centre[1])
    first, last = (date_in_words(date_of(day)) for day in days)
    totals = {month: float(np.nansum(own)) for month, own in nights.items()}
    Report(
        f"Snow and frost from {first} to {last}{PART * summary['period']['is_part_of_a_year']}",
        f"At {place_name(*land.grid.centre)}, on the DEM {land.name()}. Made by gisclim {__version__}.",
        findings(job.settings, terrain, season, summary, totals),
        atlas,
        parts,
        job.assumptions,
        job.warnings,
        job.parameters(),
    ).write(job.path("soil_report.html"))
