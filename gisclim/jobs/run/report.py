"""A run's report.html, from the results of its steps."""

from collections.abc import Mapping
from itertools import chain

from gisclim.engine.job import Job
from gisclim.engine.overview import Overview
from gisclim.figures.maps import Dot
from gisclim.figures.report.atlas import Atlas, Outlines
from gisclim.figures.report.page import Report
from gisclim.figures.style import BLUE, BROWN
from gisclim.io.maps import Map
from gisclim.io.vectors.zones import ZoneGrid
from gisclim.jobs.glaciers.command import GlacierResults
from gisclim.jobs.ground_layers import layers_of
from gisclim.jobs.needle_ice.command import NightResults
from gisclim.jobs.run import layers, sections
from gisclim.jobs.sites.command import SiteResults
from gisclim.jobs.terrain import TerrainMaps
from gisclim.prepare.sensor import place_name
from gisclim.settings.run import RunSettings
from gisclim.version import __version__


def write_report(
    job: Job[RunSettings],
    view: Overview,
    summary: sections.Summary,
    weather: str,
    terrain: TerrainMaps,
    light: Mapping[str, Map],
    night: NightResults,
    outlines: ZoneGrid | None,
    ice: GlacierResults | None,
    network: SiteResults | None,
) -> None:
    """`weather` says where that came from."""
    settings, rows, routes = job.settings, network.rows if network else [], network.routes if network else {}
    parts = [sections.needle_ice(night.summary, weather)]
    shown = [layers.of_radiation(view, light, settings.units), layers_of(view, night.mapped)]
    lines = [Outlines("Glaciers", outlines.labels, BLUE, outlines.names)] if outlines else []
    if ice:
        parts.append(sections.glaciers(ice.summary, job.path))
        shown.append(layers.of_glaciers(ice, settings.snowline_shift))
        lines.append(Outlines("Basins", ice.basins.labels, BROWN, ice.basins.names, shown=False))
    if network:
        parts.append(sections.sites(network.summary, rows, job.path))
        shown.append(layers.of_sites(view, network))
    dots = [Dot.of(row, view.grid) for row in rows]
    Report(
        view.land.name(settings.name),
        f"{settings.date} at {place_name(*view.land.grid.centre)}. Made by gisclim {__version__}.",
        sections.findings(summary, rows, weather, network.variables if network else ()),
        Atlas(view.base_map(), chain(*shown, layers.of_terrain(view, terrain)), lines, dots, list(routes.values())),
        [*parts, sections.terrain(summary["terrain"])],
        job.assumptions,
        job.warnings,
        job.parameters(),
    ).write(job.path("report.html"))
