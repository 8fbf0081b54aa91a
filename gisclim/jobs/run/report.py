"""A run's report.html, from the results of its steps."""

import datetime as dt
from collections.abc import Mapping
from itertools import chain

import numpy as np

from gisclim.engine.job import Job
from gisclim.engine.overview import Overview
from gisclim.figures.maps import Dot
from gisclim.figures.report.atlas import Atlas, Outlines
from gisclim.figures.report.page import Report
from gisclim.figures.style import BLUE, BROWN
from gisclim.io.maps import Map
from gisclim.io.vectors.zones import ZoneGrid
from gisclim.jobs.glaciers.command import GlacierResults
from gisclim.jobs.needle_ice.command import NightPlan, NightResults
from gisclim.jobs.needle_ice.repeating_day import NeedleScenario
from gisclim.jobs.reports.clusters import errors_of_clusters
from gisclim.jobs.reports.layers import layers_of
from gisclim.jobs.reports.terrain import Terrain, covers_of
from gisclim.jobs.run import layers, sections
from gisclim.jobs.sites.command import SiteResults
from gisclim.jobs.terrain import TerrainMaps
from gisclim.settings.run import RunSettings
from gisclim.solar.position import day_number, subsolar_point
from gisclim.version import __version__
from gisclim.words import date_in_words, place_name


def _terrain_of(view: Overview, maps: TerrainMaps, plan: NightPlan, results: NightResults, date: dt.date) -> Terrain:
    night, slope = plan.night, view.of(maps.slope)
    if isinstance(night, NeedleScenario):
        substrate, fields, indices, storms = night.substrate, night.fields, night.effects.indices, None
    else:
        substrate, fields, indices = night.cells.substrate, night.cells.fields, night.cells.indices
        storms = night.model.network.storms if night.cells.drifts else None
    cover, declination = covers_of(view, slope, substrate, plan.surfaces, fields), subsolar_point(day_number(date))[0]
    left_out = np.isnan(view.of(results.mapped["surface_temperature_min"].first))
    return Terrain(view, slope, view.of(maps.aspect), cover, left_out, indices, storms, float(declination))


def write_report(
    job: Job[RunSettings],
    view: Overview,
    summary: sections.Summary,
    weather: str,
    shapes: TerrainMaps,
    light: Mapping[str, Map],
    plan: NightPlan,
    night: NightResults,
    outlines: ZoneGrid | None,
    ice: GlacierResults | None,
    network: SiteResults | None,
) -> None:
    """`weather` says where that came from."""
    settings, rows, routes = job.settings, network.rows if network else [], network.routes if network else {}
    terrain = _terrain_of(view, shapes, plan, night, settings.date)
    parts = [sections.needle_ice(night.summary, weather), *errors_of_clusters(night.summary, "the earlier days")]
    shown = [layers.of_radiation(terrain, light, settings.units), layers_of(terrain, night.mapped, "The night")]
    lines = [Outlines("Glaciers", outlines.labels, BLUE, outlines.names)] if outlines else []
    if ice:
        parts.append(sections.glaciers(ice.summary, job.path))
        shown.append(layers.of_glaciers(terrain, ice, settings.snowline_shift))
        lines.append(Outlines("Basins", ice.basins.labels, BROWN, ice.basins.names, shown=False))
    if network:
        parts.append(sections.sites(network.summary, rows, job.path))
        shown.append(layers.of_sites(terrain, network))
    dots = [Dot.of(row, view.grid) for row in rows]
    shown.append(layers.of_terrain(terrain, shapes.sky_view))
    date = date_in_words(settings.date)
    Report(
        f"{settings.name}: sun and frost on {date}" if settings.name else f"Sun and frost on {date}",
        f"At {place_name(*view.land.grid.centre)}, on the DEM {view.land.name()}. Made by gisclim {__version__}.",
        sections.findings(summary, rows, weather, network.variables if network else ()),
        Atlas(view.base_map(), chain(*shown), lines, dots, list(routes.values())),
        [*parts, sections.terrain(summary["terrain"])],
        job.assumptions,
        job.warnings,
        job.parameters(),
    ).write(job.path("report.html"))
