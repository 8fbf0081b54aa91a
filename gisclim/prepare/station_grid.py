"""The cells of a gridded record that stand as stations."""

import numpy as np

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.weather.reading import read_files
from gisclim.io.weather.sheets.netcdf import kilometres
from gisclim.io.weather.sheets.opening import cells_in
from gisclim.prepare.station import FAR, height_of_a_model
from gisclim.settings.kinds import LatLon
from gisclim.settings.weather_files import OPEN_METEO, WeatherFiles
from gisclim.terrain.grid import places_over

MOST_CELLS = 36


def _states_its_heights(job: Job[WeatherFiles], land: Landscape) -> bool:
    """Of a grid. A model's ground is smoothed, so the DEM's height at a cell's middle cannot stand in for it."""
    reading = read_files(job.settings, ("air_temperature", "pressure"), LatLon(*land.grid.centre))
    if "elevation" in reading.site or height_of_a_model(reading) is not None:
        return True
    if "elevation" not in job.settings.given:
        raise InputError(
            f"{reading.listed} does not state the heights of its cells. Add a file with the model's geopotential or "
            "surface altitude. Or give the model's height with --elevation, to use only the nearest cell."
        )
    return False


def cells_around(job: Job[WeatherFiles], land: Landscape) -> list[LatLon] | None:
    """Those in and just around the DEM, the nearest first. None if the record is no grid with heights."""
    files = job.settings
    grids = (cells_in(path) for path in files.weather if path != OPEN_METEO)
    cells = next((cells for cells in grids if len(cells) > 1), None)
    if cells is None:
        return None
    if not _states_its_heights(job, land):
        return None
    if files.given & {"at", "elevation"}:
        job.warn(
            "The record is a grid, and each of its cells has a place and a height, so --at and --elevation are not "
            "used."
        )
    north, east = cells.T
    over_the_dem = [LatLon(*place) for place in zip(*map(np.ravel, places_over(land.grid)), strict=True)]
    distance = np.min([kilometres(north, east, place) for place in over_the_dem], axis=0)
    nearest = np.argsort(distance, kind="stable")
    spacing = np.sort(kilometres(north, east, LatLon(*cells[nearest[0]])))[1:5].max()
    chosen = nearest[distance[nearest] <= min(spacing, FAR)][:MOST_CELLS]
    return [LatLon(*cells[cell].round(5)) for cell in chosen]
