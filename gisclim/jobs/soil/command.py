"""The soil under a station's weather: one column, or every cell of a DEM."""

from typing import Any

from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.jobs.ground_maps import files_of
from gisclim.jobs.soil.maps import map_season
from gisclim.jobs.soil.station import run_the_station
from gisclim.prepare.cells import CellSites
from gisclim.prepare.model import prepare_season
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.calendar import Calendar
from gisclim.simulation.recorders import Recording
from gisclim.simulation.variables import SEASON, chosen

_OF_THE_STATION = "soil.csv", "soil.png", "soil_budgets.png"


def _check_dates(job: Job[SoilSettings], calendar: Calendar) -> None:
    dates = calendar.dates
    for date in job.settings.maps_on:
        if not calendar.hour_before_noon(date):
            span = f"whose noons are those from {dates[0]} to {dates[-1]}" if calendar.noons else "which holds no noon"
            raise InputError(f"--maps-on {date} is outside the period, {span}. Change it, or --start and --end.")
        if not calendar.night_after(date):
            job.warn(f"The record ends within the night after {date}, so that band of needle_height.tif is empty.")


@takes(SoilSettings)
def simulate_soil(dem: Paths | None = None, **options: Any) -> Result:
    """Write the station's soil.csv with its plots and budgets and, with a DEM, the rasters and soil_report.html."""
    with Job(SoilSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        variables = chosen(SEASON, settings.depths_in_soil, settings.maps_on)
        if not settings.dem:
            job.will_write(*_OF_THE_STATION, *(["soil_observed.png"] if settings.observed else []))
            return job.finish(run_the_station(job, prepare_season(job, None).model))
        job.will_write(*_OF_THE_STATION, *files_of(variables), "soil_report.html")
        if settings.observed_snow:
            job.will_write("snow_cover.png")
        land = Landscape(job, settings.dem)
        model, fields, _ = prepare_season(job, land)
        _check_dates(job, model.calendar)
        ice = land.zones(settings.outlines, "--outlines").covered if settings.outlines else None
        cells = CellSites(Surfaces.of(job, land, ice), fields, Land.GLACIER)
        season = map_season(job, land, cells, Recording(model, variables))
        station = run_the_station(job, model)
        with job.stage("Report"):
            from gisclim.jobs.soil.report import write_report

            write_report(job, land, model, season, station)
        return job.finish(season.summary | {"station": station})
