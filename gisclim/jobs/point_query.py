"""The horizon, the sun and the night at one place after another, on a DEM that is read once."""

import datetime as dt
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from gisclim.constants import WATT_HOURS_PER
from gisclim.engine.job import Job, plain, rounded
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.jobs.column import prepare, summarise, tell_assumptions
from gisclim.jobs.point import light_on, warn_of_horizon
from gisclim.prepare.sensor import patch_of_cell, sensor_in_cell
from gisclim.prepare.sky import Lighting
from gisclim.settings.column import ColumnSettings
from gisclim.settings.kinds import IN_MEMORY, LatLon
from gisclim.solar.position import day_number
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import NOWHERE
from gisclim.terrain.slope import facets_of
from gisclim.words import place_name

_TRACK = np.arange(24 * 30 + 1) / 30
"""Solar hours, two minutes apart."""


def _track(sensor: Sensor, date: dt.date) -> dict[str, Any]:
    sun = sensor.sun(sensor.times(day_number(date), _TRACK))
    return {"hour": _TRACK, "azimuth": sun.azimuth, "elevation": sun.elevation, "lit": sun.lit}


class PointQuery:
    """`options` are those of `column`, without the place and the date."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        with ExitStack() as stack:
            self._job = stack.enter_context(Job(ColumnSettings, {**options, "at": (0, 0), "output": IN_MEMORY}))
            self._job.will_write()
            self._land = Landscape(self._job, self._job.settings.dem)
            self._of_dem = list(self._job.warnings)
            self.close = stack.pop_all().close

    def look(self, place: LatLon, date: dt.date) -> dict[str, Any]:
        """What JSON can hold. Where the night cannot be computed, "no_night" says why."""
        job = self._job
        if self._land.grid.cells_at(*place).item() == NOWHERE:
            raise InputError("That place lies outside the DEM.")
        job.assumptions, job.warnings = [], list(self._of_dem)
        found = self._day(place, date)
        try:
            found["night"] = self._night(job.settings.changed(at=place, date=date))
        except InputError as error:
            found["no_night"] = str(error)
        return dict(rounded(plain({**found, "assumptions": job.assumptions, "warnings": job.warnings})))

    def _day(self, place: LatLon, date: dt.date) -> dict[str, Any]:
        land, day = self._land, day_number(date)
        cell = land.cell_at(place, "The place")
        lighting, sensor = Lighting.of(self._job, land, [date]), sensor_in_cell(land, *cell, 0, level=False)
        samples, patch = lighting.days(date, date), patch_of_cell(land, *cell, lighting.albedo, None)
        spells, facets = sensor.spells_of_sun(day), facets_of(patch.relief, patch.block)
        warn_of_horizon(land, sensor, patch, samples, day, np.diff(spells).sum())
        return {
            "place": place_name(sensor.latitude, sensor.longitude),
            "latitude": sensor.latitude,
            "elevation_m": sensor.altitude,
            "slope": facets.slope.item(),
            "aspect": facets.aspect.item(),
            "sky_view": sensor.sky_view,
            "global": light_on(sensor, patch, lighting, samples).total.sum() * samples.weight / WATT_HOURS_PER["Wh/m2"],
            "spells_of_sun": spells,
            "horizon": {"azimuth": sensor.skyline.azimuth, "elevation": sensor.skyline.elevation},
            "sun": _track(sensor, date),
            "solstices": [_track(sensor, date.replace(month=month, day=21)) for month in (6, 12)],
        }

    def _night(self, settings: ColumnSettings) -> dict[str, Any]:
        experiment = prepare(self._job, settings, self._land)
        tell_assumptions(self._job, settings, experiment)
        series = experiment.run()
        curves = {name: series.surface[name] for name in ("surface_temperature", "air_temperature")}
        return {**summarise(series), "hour": series.hour, "height_mm": series.height, **curves}
