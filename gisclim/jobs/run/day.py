"""The day and night of a run: a clear scenario, or those of a record."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.jobs.needle_ice.command import NightPlan, plan_night
from gisclim.prepare.sky import Lighting
from gisclim.settings.run import RunSettings
from gisclim.settings.weather_files import OPEN_METEO
from gisclim.solar.position import day_number
from gisclim.words import place_name

if TYPE_CHECKING:
    from gisclim.prepare.station import Station

_SCENARIOS = {"usual": "the usual climate of the place and date", "outcalt": "Outcalt's standard night"}


def _station_of(job: Job[RunSettings], land: Landscape, plan: NightPlan) -> "Station":
    """The night's own, so that a record is read or fetched once. Of a grid, the one that `radiation` would take."""
    from gisclim.jobs.needle_ice.recorded_night import RecordedNight
    from gisclim.prepare.measured_sky import whole_days_of
    from gisclim.prepare.station import read_station

    settings, day = job.settings, day_number(job.settings.date)
    if isinstance(plan.night, RecordedNight) and len(plan.night.stations) == 1:
        station = plan.night.stations[0]
    else:
        station = read_station(job, settings.at, settings.elevation, land, (day, day), needed=("shortwave",))
    if whole_days_of(station, land.grid.centre[1])[0] > settings.date:
        raise InputError(f"--date {settings.date}: its morning is not in the record, which covers {station.span}.")
    return station


@dataclass(frozen=True)
class Day:
    lighting: Lighting
    night: NightPlan
    station: "Station | None"
    own_values: dict[str, dict[str, Any]]
    """By command, where the record of a step differs from the run's."""

    @classmethod
    def of(cls, job: Job[RunSettings], land: Landscape, ice: Map | None) -> "Day":
        settings, date = job.settings, job.settings.date
        of_night: dict[str, Any] = {"step": settings.step}
        if not settings.weather:
            lighting = Lighting.of(job, land, [date])
            night, job.used["step"] = plan_night(job, land, ice, lighting), lighting.step_for(date, date)
            return cls(lighting, night, None, {"needle-ice": of_night})
        # The glaciers' radiation is always that of a clear sky.
        sky = "cloud_factor" if settings.outlines else "linke transmissivity cloud_factor"
        settings.refuse(sky, "describes a sky, but --weather has a measured one. Give only one of them.")
        night = plan_night(job, land, ice)
        of_night |= night.fitted
        station = _station_of(job, land, night)
        lighting = Lighting.of(job, land, [date], is_clear=False).measured(station, settings.station_horizon)
        measured = dict.fromkeys(("linke", "transmissivity"))
        return cls(lighting, night, station, {"needle-ice": of_night, "radiation": measured, "sites": measured})

    def source(self, job: Job[RunSettings]) -> str:
        """Where the weather came from, in a sentence."""
        settings = job.settings
        if self.station is None:
            sky = "clear day" if settings.cloud_factor is None else "day under the given cloud"
            origin = _SCENARIOS[job.used["climate"]]
            if typed := [flag for flag in settings.typed_weather if flag != "--cloud-factor"]:
                origin = f"your {', '.join(typed)}, and otherwise from {origin}"
            return f"The weather is a scenario, not a record: one repeated {sky}, without snow. It comes from {origin}."
        names = [
            "the weather model of Open-Meteo.com" if name == OPEN_METEO else Path(name).name
            for name in settings.weather
        ]
        sensor = self.station.sensor
        text = (
            f"The weather comes from {', '.join(names)} "
            f"({place_name(sensor.latitude, sensor.longitude)}, {sensor.altitude:.0f} m)."
        )
        return text if settings.follows_a_record else f"{text} For the needle ice, that day was smoothed and repeated."
