"""From the settings of a job to its model: the stations, the period, the spin-up and the ground."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.prepare.cells import CellSites
from gisclim.prepare.climate import usual_climate
from gisclim.prepare.network import Networks, Records
from gisclim.prepare.station import Station
from gisclim.prepare.station_list import stations_of
from gisclim.prepare.station_progress import stage_for, timed
from gisclim.prepare.station_remarks import FEW
from gisclim.prepare.substrate import substrate_of, tell_of_the_ground
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.prepare.terrain_effects import Effects
from gisclim.settings.needle_ice import NightMaps
from gisclim.settings.soil import SoilSettings
from gisclim.settings.winter import OverTerrain
from gisclim.simulation.calendar import YEAR, Calendar, days_since_summer, end_of_summer
from gisclim.simulation.model import Model
from gisclim.solar.position import date_of, day_number, solar_day, time_at_solar_hour
from gisclim.weather.hours import ESTIMATED, FILLED
from gisclim.weather.spread.change import Change
from gisclim.weather.spread.network import Network
from gisclim.words import counted

_SNOW_FREE = 60
"""[days] after the end of summer, in which a start without snow needs no remark."""
_SHORT_SPIN_UP = 30
"""[days] With less of the record before it, a night's snow and soil depend much on how they started."""
_LEAST_HOURS = 23
_OF_A_STATION = "wind_height", "air_height", "precipitation_source"


class Prepared(NamedTuple):
    model: Model
    fields: Mapping[str, Map]
    """The soil's parameters that are rasters."""
    stations: Sequence[Station]
    indices: Map | None
    """Of the terrain's effects that act."""
    unchanged: Model
    """In the record's own climate. The clusters come from it, so that they are the same in any other."""
    snowfall_factor: float
    """As used, over all the snow."""
    with_constants: Callable[[Mapping[str, float]], Model]
    """The model with other values of the parameters that can be fitted."""

    def cells(self, surfaces: Surfaces, last_kind: Land, mask: Map | None = None) -> CellSites:
        return CellSites(self.model.substrate, surfaces, self.fields, self.indices, self.model.drifts, last_kind, mask)

    @property
    def used(self) -> dict[str, Any]:
        """For the record: what the stations' files and their own weather put in place of the parameters."""
        stations = [
            {"name": item.name, "latitude": item.sensor.latitude, "longitude": item.sensor.longitude}
            | {"elevation": item.sensor.altitude, **{key: getattr(item, key) for key in _OF_A_STATION}}
            | ({"remarks": [message for _, message in item.remarks]} if len(self.stations) > FEW else {})
            for item in self.stations
        ]
        values = {key: [station[key] for station in stations] for key in _OF_A_STATION}
        first, last = self.model.calendar.time[[0, -1]]
        estimated: dict[str, list[float]] = {}
        for item in self.stations:
            if (used := (item.time > first - 0.01) & (item.time < last + 0.01)).any():
                for name in item.origin.keys() - {"diffuse"}:
                    estimated.setdefault(name, []).append(np.isin(item.origin[name][used], (FILLED, ESTIMATED)).mean())
        shared = {key: own[0] if len(set(own)) == 1 else own for key, own in values.items()}
        return {"lapse_rate": 1000 * self.model.network.lapse_rates.mean(), **shared} | {
            "stations": stations,
            "snowfall_factor": self.snowfall_factor,
            "days_of_spin_up": (self.model.calendar.first + self.model.calendar.repeated) // 24,
            "share_estimated": {name: np.mean(own) for name, own in sorted(estimated.items())},
        }


def permafrost_origin(model: Model) -> str:
    """The end of a sentence that says that there is some."""
    if model.substrate.initial_temperature is not None:
        return ", which depends mostly on --initial-temperature"
    if model.balance:
        return " that is in balance with the climate. Permafrost that remains from a colder past is not shown"
    return ", which depends mostly on the initial state of the soil (--deep-soil)"


def _tell_of_the_change(job: Job[OverTerrain], model: Model) -> None:
    settings, changes = job.settings, []
    if settings.warming:
        changes.append(
            f"The air is made {abs(settings.warming):g} K {'warmer' if settings.warming > 0 else 'colder'} than "
            "measured, at the same relative humidity. Longwave radiation and the share of snow change with it."
        )
    if settings.precipitation_change:
        changes.append(f"The record's precipitation is changed by {settings.precipitation_change:+g}%.")
    if 0 < abs(settings.precipitation_change) <= 1.5:
        job.warn(f"--precipitation-change is in percent, so {settings.precipitation_change:g} is a very small change.")
    if changes and model.substrate.initial_temperature is not None:
        job.warn("--initial-temperature sets the deep soil, so the deep soil does not follow the changed climate.")
    elif changes:
        changes.append(
            "The deep soil and permafrost are shown in balance with the new climate. Real ground takes decades to "
            "centuries to reach that balance."
        )
    job.assume(*filter(None, [" ".join(changes)]))


def _prepared(job: Job[Any], land: Landscape | None, records: Records, calendar: Calendar) -> Prepared:
    settings, station = job.settings, records.stations[0].sensor
    effects = Effects(land, settings.effects, settings.cliffs) if land else None
    drifts = effects is not None and "drift" in effects.names
    usual = usual_climate(station.latitude, station.longitude)
    with timed(job), stage_for(job, "Network", len(records.stations)) as advance:
        networks = Networks(records, effects, calendar.used, advance)
        network, snowfall_factor = networks.of(settings, advance)
    networks.tell_of(network)
    records.tell_of_the_lead_up(slice(calendar.used.start, calendar.used.start + calendar.first))
    substrate, fields = substrate_of(settings, land)
    tell_of_the_ground(job, settings, substrate, fields, network.air_height)

    def model_of(record: Network, own: OverTerrain, change: Change | None = None) -> Model:
        ground = replace(substrate, insulation=own.insulation_factor)
        return Model.of(record, calendar, ground, usual, own.cliffs, own.deep_soil, drifts, change)

    def with_constants(constants: Mapping[str, float]) -> Model:
        own = replace(settings, **constants)
        return model_of(networks.of(own)[0], own)

    change, day = Change(settings.warming, settings.precipitation_change / 100), round(calendar.time[0])
    with timed(job):
        unchanged = model_of(network, settings)
        model = model_of(network, settings, change) if any(change) else unchanged
    _tell_of_the_change(job, model)
    since_summer = (date_of(day) - end_of_summer(date_of(day), station.latitude)).days
    is_late = since_summer > _SNOW_FREE and since_summer + calendar.first / 24 < YEAR
    is_bare = model.snow_begins == calendar.repeated
    if is_late and is_bare and usual.snow_is_likely(day, land.median_height if land else station.altitude):
        job.warn(
            f"The simulation starts on {date_of(day)} without snow, but there is probably snow on the ground by then. "
            "Give a record and a spin-up that begin before the first lasting snow."
        )
    if model.balance and substrate.initial_temperature is None:
        days = len(records.time) // 24
        source = "the record's climate" if days >= YEAR else f"the usual climate, adjusted to the record's {days} days"
        source += ", including the change of climate" if any(change) else ""
        job.explain(
            f"The initial temperature and water content of the ground are in balance with {source} (--deep-soil)."
        )
    indices = effects.indices if effects else None
    return Prepared(model, fields, records.stations, indices, unchanged, snowfall_factor, with_constants)


def _days_of_spin_up(settings: SoilSettings, land: Landscape | None, first_day: int | None) -> int:
    """Every cell of a DEM runs them, so there they reach back only as far as this winter's snow."""
    if settings.spin_up is not None:
        return settings.spin_up
    if land is None:
        return YEAR
    return 0 if first_day is None else days_since_summer(date_of(first_day), land.grid.centre[0])


def prepare_season(job: Job[SoilSettings], land: Landscape | None) -> Prepared:
    settings = job.settings
    first, last = (day_number(date) if date else None for date in (settings.start, settings.end))
    history = _days_of_spin_up(settings, land, first)
    with timed(job):
        records = Records(job, stations_of(job, land, (first, last), history, settings.stations))
    station = records.stations[0].sensor
    place = station.latitude, land.grid.centre[1] if land else station.longitude
    day = solar_day(records.time, place[1])
    for flag, date in (("--start", settings.start), ("--end", settings.end)):
        if date and not day[0] <= day_number(date) <= day[-1]:
            raise InputError(f"{flag} {date} is outside the record, which covers {records.span}.")
    start, end = np.searchsorted(day, [day[0] if first is None else first, 1 + (day[-1] if last is None else last)])
    spin_up, may_repeat_all = _days_of_spin_up(settings, land, day[start]), not land or settings.spin_up is not None
    calendar = Calendar.of(records.time, place, (int(start), int(end)), spin_up, may_repeat_all)
    before, repeated = calendar.first // 24, calendar.repeated // 24
    job.used.update(spin_up=settings.spin_up or before + repeated, depths=settings.depths_in_soil)
    if before:
        again = f", after an extra pass through the first {counted(repeated, 'day')}" if repeated else ""
        job.explain(f"The spin-up uses the {counted(before, 'day')} before the start{again} (--spin-up).")
    elif repeated:
        job.explain(f"The spin-up uses the first {counted(repeated, 'day')} of the period itself (--spin-up).")
    return _prepared(job, land, records, calendar)


def prepare_night(job: Job[NightMaps], land: Landscape, date: dt.date) -> Prepared:
    settings, day, longitude = job.settings, day_number(date), land.grid.centre[1]
    spin_up = job.used["spin_up"] = YEAR if settings.spin_up is None else settings.spin_up
    last = day_number(settings.end or date)
    with timed(job):
        records = Records(job, stations_of(job, land, (day, last + 1), spin_up, settings.station_list))
    noons = time_at_solar_hour(np.arange(day, last + 2), np.array(12.0), longitude)
    hours = np.rint(24 * (noons - records.time[0]) + 0.5).astype(int).clip(0, len(records.time))
    for night, flag in ((0, f"--date {date}"), (-1, f"--end {settings.end}")):
        if np.diff(hours)[night] < _LEAST_HOURS:
            raise InputError(f"{flag}: the night after this day is not in the record, which covers {records.span}.")
    first, end = hours[[0, -1]].tolist()
    calendar = Calendar.of(records.time, (records.stations[0].sensor.latitude, longitude), (first, end), spin_up)
    days, repeated = calendar.first // 24, calendar.repeated // 24
    again = f", after an extra pass through the first {counted(repeated, 'day')}" if repeated else ""
    span = f"from noon on {date} to noon on {date_of(last + 1)}"
    job.assume(
        f"The weather comes from the record, {span}. The spin-up uses the {counted(days, 'day')} before that{again} "
        "(--spin-up).",
        matters=days < _SHORT_SPIN_UP and settings.spin_up is None,
    )
    return _prepared(job, land, records, calendar)
