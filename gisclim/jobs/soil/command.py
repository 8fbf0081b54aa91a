"""The soil under a station's weather: one column, some points, or every cell of a DEM."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.weather.measurements import Measured
from gisclim.jobs.area_tables import files_of_tables, read_zoning
from gisclim.jobs.duration import tell_of_the_time
from gisclim.jobs.ground_maps import files_of
from gisclim.jobs.methods.writing import METHODS, write_methods
from gisclim.jobs.soil.change import CLUSTERS, read_earlier
from gisclim.jobs.soil.maps import MapPlan, cells_of_a_season, map_season
from gisclim.jobs.soil.station import run_the_station
from gisclim.jobs.soil.years import yearly
from gisclim.prepare.cells import CellSites
from gisclim.prepare.model import Prepared, prepare_season
from gisclim.prepare.terrain_effects import EDGE_FILE
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.declaration import Variable
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Recording
from gisclim.simulation.sites import Sites
from gisclim.simulation.variables import SEASON, chosen

if TYPE_CHECKING:
    from gisclim.figures.loggers import LoggerResults
    from gisclim.figures.points import PointResults
    from gisclim.io.vectors.logger_rows import LoggerRow
    from gisclim.io.vectors.points import Points

Measurements = Sequence[Measured]
_OF_THE_STATION = "soil.csv", "soil.png", "soil_budgets.png"
_OF_POINTS = "points.csv", "points_summary.csv", "points.png"
_SHEETS_IN_THE_REPORT = 12


def _check_dates(job: Job[SoilSettings], calendar: Calendar) -> None:
    dates = calendar.dates
    for date in job.settings.maps_on:
        if not calendar.hour_before_noon(date):
            span = (
                f"whose noons are those from {dates[0]} to {dates[-1]}" if calendar.noons else "which contains no noon"
            )
            raise InputError(f"--maps-on {date} is outside the period, {span}. Change it, or --start and --end.")
        if not calendar.night_after(date):
            job.warn(f"The record ends within the night after {date}, so needle_height has no value for that date.")


def _observed_snow(job: Job[SoilSettings], land: Landscape, calendar: Calendar) -> Mapping[dt.date, Map]:
    if not job.settings.observed_snow:
        return {}
    from gisclim.prepare.observed_snow import read_observed_snow

    return read_observed_snow(land, job.settings.observed_snow, calendar.dates[0], calendar.dates[-1])


def _files(settings: SoilSettings, variables: Sequence[Variable]) -> list[str]:
    """Those that the parameters alone call for."""
    files = [METHODS, *(_OF_POINTS if settings.points else ()), *(["fitted.toml"] if settings.fit else [])]
    if settings.by_year:
        files += ["points_by_year.csv"] if settings.points else [] if settings.dem else ["soil_by_year.csv"]
    if settings.makes_maps or not settings.points:
        files += _OF_THE_STATION
        files += ["soil_observed.png", "scores.csv"] if settings.observed and not settings.points else []
    if settings.makes_maps:
        files += [*files_of(variables), "soil_report.html", *(["snow_cover.png"] if settings.observed_snow else [])]
        files += [*files_of_tables(settings), *([EDGE_FILE] if settings.effects else [])]
        files += [f"{CLUSTERS}.tif"] if settings.clusters else []
        files += files_of([item.change() for item in variables]) if settings.compare else []
    return files


def _plan_maps(
    job: Job[SoilSettings], land: Landscape, prepared: Prepared, recording: Recording, written: Sequence[Variable]
) -> MapPlan:
    observed, zoning = _observed_snow(job, land, prepared.model.calendar), read_zoning(land, job.settings.zones)
    earlier = read_earlier(job, land, recording, written) if job.settings.compare else None
    leaders = land.count(Map.of(np.isfinite, earlier.clusters[-1])) if earlier and earlier.clusters else 0
    tell_of_the_time(land, recording.model, min(leaders or job.settings.clusters or land.cells, land.cells))
    return MapPlan(written, prepared.unchanged, observed, zoning, earlier)


def _read_measurements(
    job: Job[SoilSettings], model: Model, points: "Points | None", rows: Sequence["LoggerRow"]
) -> Measurements:
    settings = job.settings
    if not (settings.observed or any(row.files for row in rows)):
        if settings.fit:
            raise InputError("--fit needs measurements. Add a column named file to --points, or give --observed.")
        return []
    from gisclim.prepare.loggers import read_loggers

    job.will_write(*(["scores.csv", "loggers.pdf"] if points else []))
    return read_loggers(job, model.calendar.hour_ends[[0, -1]], list(points.names) if points else None, rows)


def _score(
    job: Job[SoilSettings],
    prepared: Prepared,
    sites: Sites,
    measured: Measurements,
    names: Sequence[str],
    rows: Sequence["LoggerRow"],
) -> tuple[dict[str, Any], "LoggerResults"]:
    """Write scores.csv and loggers.pdf, and with --fit fitted.toml."""
    from gisclim.figures.loggers import LoggerResults, print_loggers
    from gisclim.jobs.soil.loggers import Comparison, hours_at

    logged = [index for index, name in enumerate(names) if any(item.name == name for item in measured)]
    sites, names, fitted = sites[np.array(logged)], [names[index] for index in logged], None
    with job.stage("Loggers", is_minor=True):
        hours = dict(zip(names, hours_at(prepared.model, sites, measured), strict=True))
        comparison = Comparison(job, prepared.model, measured, hours, rows)
    if job.settings.fit:
        from gisclim.jobs.soil.fit import fit_constants

        fitted = fit_constants(job, prepared, sites, comparison)
    table = comparison.table(fitted.columns if fitted else ())
    with job.stage("Sheets", is_minor=True) as advance:
        sheets = (comparison.sheet(name, table, fitted.hours[name] if fitted else None) for name in names)
        shown = _SHEETS_IN_THE_REPORT * job.settings.makes_maps
        images = print_loggers(job.path("loggers.pdf"), sheets, lambda: advance(1 / len(names)), shown)
    summary = {"loggers": comparison.write(table)} | ({"fit": fitted.summary} if fitted else {})
    return summary, LoggerResults(table, images)


def _points(
    job: Job[SoilSettings],
    land: Landscape | None,
    cells: CellSites | None,
    prepared: Prepared,
    points: "Points",
    rows: Sequence["LoggerRow"],
    measured: Measurements,
) -> tuple[dict[str, Any], "PointResults", "LoggerResults | None"]:
    """The loggers' depths are reported too."""
    from gisclim.jobs.soil.loggers import depths_of
    from gisclim.jobs.soil.points import run_points, sites_of_points

    settings, model = job.settings, prepared.model
    given = {row.depth for row in rows if 0 <= row.depth <= 100 * settings.foot}
    depths = sorted({*settings.depths_in_soil, *depths_of(measured), *given})
    sites, variables = sites_of_points(job, land, cells, model, points), chosen(SEASON, depths, settings.maps_on)
    scores, loggers = _score(job, prepared, sites, measured, list(points.names), rows) if measured else ({}, None)
    recording = Recording(model, [*variables, *yearly(variables, model.calendar, settings.by_year)])
    summary, results = run_points(job, recording, points, sites, depths, bool(cells and cells.indices))
    return {"points": summary, **scores}, results, loggers


@takes(SoilSettings)
def simulate_soil(dem: Paths | None = None, **options: Any) -> Result:
    """Write the station's soil.csv with its plots and budgets and, with a DEM, the rasters and soil_report.html.

    With `points` it writes points.csv, points_summary.csv and points.png instead, or with `with_maps` as well.
    Their loggers give scores.csv and loggers.pdf.
    """
    with Job(SoilSettings, {"dem": dem, **options}) as job:
        settings, cells, points, rows = job.settings, None, None, list["LoggerRow"]()
        variables = chosen(SEASON, settings.depths_in_soil, settings.maps_on)
        written = [*variables, *(item.by_year() for item in variables if settings.by_year and item.is_of_a_period)]
        job.will_write(*_files(settings, written))
        land = Landscape(job, settings.dem) if settings.dem else None
        if settings.points:
            from gisclim.prepare.points import read_points

            points, rows = read_points(job, land)
        prepared = prepare_season(job, land)
        model, summary = prepared.model, dict[str, Any]()
        recording = Recording(model, [*variables, *yearly(variables, model.calendar, settings.by_year)])
        _check_dates(job, model.calendar)
        measured = _read_measurements(job, model, points, rows)
        if land:
            cells = cells_of_a_season(job, land, prepared)
        plan = _plan_maps(job, land, prepared, recording, written) if land and settings.makes_maps else None
        at_points = loggers = None
        if points:
            summary, at_points, loggers = _points(job, land, cells, prepared, points, rows, measured)
        if land and cells and plan:
            season = map_season(job, land, cells, recording, plan)
            summary = season.summary | {"station": run_the_station(job, model, [] if points else measured)} | summary
            with job.stage("Report"):
                from gisclim.jobs.soil.report import write_report

                write_report(job, land, cells, model, season, summary, at_points, loggers)
        elif not points:
            summary = run_the_station(job, model, measured)
        summary["used"] = prepared.used
        write_methods(job, land, summary)
        return job.finish(summary)
