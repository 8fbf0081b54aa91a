"""A station's record as the sky over a landscape."""

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.constants import EARTH_RADIUS
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.prepare.sensor import patch_of_cell, sensor_in_cell
from gisclim.prepare.station import Station
from gisclim.solar.measured import OpenLight, split_light, under_measured_sky
from gisclim.solar.position import (
    date_of,
    elevation_and_azimuth,
    instant_of,
    solar_day,
    sun_direction,
    time_at_solar_hour,
)
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.grid import NOWHERE, vertical
from gisclim.terrain.slope import Mount

_MAST = 2.0
"""[m]"""
_FARTHEST = 0.5
"""[h] of solar time between the station and the DEM, beyond which its hours of light are not the DEM's."""
_OTHER_CLOUDS, _OTHER_SUN = 100.0, 1000.0
"""[km]"""
_MOST_SCALING = 2.0
_OFTEN_UNSEEN = 0.15
_LOW_SUN = 2.0
"""[degrees] A record may lack the light of a sun that is lower."""


def _lacking(time: FloatArray, sensor: Sensor, times: FloatArray) -> BoolArray:
    """Which of some times are in daylight, and outside a record whose hours have the middles `time`."""
    elevation, _ = elevation_and_azimuth(sun_direction(times), vertical(sensor.latitude, sensor.longitude))
    return np.asarray(((times < time[0] - 1 / 48) | (times > time[-1] + 1 / 48)) & (elevation > _LOW_SUN))


def check_distance(land: Landscape, sensor: Sensor) -> None:
    if land.grid.cells_at(sensor.latitude, sensor.longitude).item() != NOWHERE:
        return
    here, there = vertical(*land.grid.centre), vertical(sensor.latitude, sensor.longitude)
    kilometres = float(np.arccos(np.clip(here @ there, -1, 1))) * EARTH_RADIUS / 1000
    said = f"The station of --weather lies {kilometres:,.0f} km from the centre of the DEM"
    if abs((sensor.longitude - land.grid.centre[1] + 180) % 360 - 180) > 15 * _FARTHEST or kilometres > _OTHER_SUN:
        raise InputError(
            f"{said}, so the sun rises and sets at other times there. Check --at, or give a record from nearer by."
        )
    if kilometres > _OTHER_CLOUDS:
        land.job.warn(f"{said}, so its clouds may differ from those over the DEM. Check --at.")


def whole_days_of(station: Station, longitude: float) -> list[dt.date]:
    """The first and the last solar day at a longitude whose daylight the record holds."""
    ends = solar_day(station.time[[0, -1]], longitude)
    times = time_at_solar_hour(ends[:, None], (np.arange(1440) + 0.5) / 60, longitude)
    first, last = ends + _lacking(station.time, station.sensor, times).any(axis=1) * np.array([1, -1])
    if first > last:
        raise InputError(f"--weather runs from {station.span}, and contains no whole day. Give --date with --hours.")
    return [date_of(day) for day in (first, last)]


def _cell_of(land: Landscape, station: Station, horizon: str | None) -> tuple[int, int] | None:
    """The station's cell, if the terrain there shaded its record."""
    place = station.sensor.latitude, station.sensor.longitude
    index = land.grid.cells_at(*place).item()
    cell = divmod(index, land.grid.shape[1])
    is_inside = index != NOWHERE and not np.isnan(land.elevation[cell])
    if horizon == "dem" and not is_inside:
        raise InputError(
            "--station-horizon dem needs a station on the DEM. Check --at, or leave out --station-horizon."
        )
    is_assumed = "at" not in land.job.settings.given and np.allclose(place, land.grid.centre, rtol=0, atol=1e-9)
    is_measured_here = is_inside and not is_assumed and station.precipitation_source != "model"
    return cell if horizon == "dem" or (horizon is None and is_measured_here) else None


@dataclass(frozen=True)
class MeasuredSky:
    land: Landscape
    sky: Sky
    albedo: float | Map
    sensor: Sensor
    """The station's, with the horizon that shaded it."""
    patch: Patch | None
    span: str
    time: FloatArray
    shortwave: FloatArray
    light: OpenLight
    totals: list[float] = field(default_factory=list)
    """The record's [Wh/m2], for each set of samples so far."""

    @classmethod
    def of(cls, land: Landscape, station: Station, sky: Sky, albedo: float | Map, horizon: str | None) -> "MeasuredSky":
        job, sensor, patch = land.job, station.sensor, None
        check_distance(land, sensor)
        if cell := _cell_of(land, station, horizon):
            sensor = replace(sensor, skyline=sensor_in_cell(land, *cell, _MAST, level=True).skyline)
            patch = patch_of_cell(land, *cell, albedo, Mount(sensor.normal, _MAST))
        job.used["station_horizon"] = "dem" if cell else "open"
        job.explain(
            "The sky conditions come from the record, and are the same over the whole DEM. "
            + (
                "The record is corrected for the DEM's horizon at the station"
                if cell
                else "The station is assumed to have an open horizon"
            )
            + " (--station-horizon)."
        )
        around = albedo if not isinstance(albedo, Map) else albedo[cell] if cell else 0.0
        shortwave = station.weather["shortwave"]
        light = split_light(sensor, station.time, shortwave, station.weather["diffuse"], around, sky.perez)
        return cls(land, sky, albedo, sensor, patch, station.span, station.time, shortwave, light)

    def _check_span(self, times: FloatArray) -> None:
        """Refuse hours of daylight that the record does not have."""
        if len(missing := times[_lacking(self.time, self.sensor, times)]):
            raise InputError(
                f"--weather runs from {self.span}, and lacks daylight hours of {instant_of(missing[0]):%Y-%m-%d}. "
                "Choose dates within the record."
            )

    def _at_station(self, samples: SunSamples) -> float:
        """What the model gives the station's sensor."""
        if self.patch is None:
            return (
                float(self.sensor.light(self.sky, 0.0, samples.time, measured=samples.measured).total.sum())
                * samples.weight
            )
        return float(self.patch.light(self.albedo, self.sky, samples).total.sum())

    def _matched(self, samples: SunSamples, recorded: float) -> SunSamples:
        """Scaled to give the record's total at the station, which undoes the rounding of its hours to samples."""
        assert samples.measured is not None
        self.totals.append(recorded)
        modelled = self._at_station(samples)
        scale = min(recorded / modelled, _MOST_SCALING) if modelled > 0 else 1.0
        return replace(samples, measured=samples.measured * scale)

    def on_days(self, samples: SunSamples, first_day: int, days: int) -> SunSamples:
        longitude, hours = self.land.grid.centre[1], samples.solar_hour
        ends = np.array([first_day, first_day + days - 1])
        self._check_span(time_at_solar_hour(ends[:, None], hours[:: samples.a_step], longitude).ravel())
        samples = under_measured_sky(samples, first_day, days, longitude, self.time, self.light)
        start, end = time_at_solar_hour(ends, np.array([0.0, 24.0]), longitude)
        within = np.clip((np.minimum(self.time + 1 / 48, end) - np.maximum(self.time - 1 / 48, start)) * 24, 0, 1)
        self._tell_of_shade(within)
        # A part of a day may end within one of the record's hours, and so has no recorded total.
        is_whole = len(hours) * samples.slot > 24 - 1e-6
        return self._matched(samples, float(self.shortwave @ within)) if is_whole else samples

    def _tell_of_shade(self, within: FloatArray) -> None:
        clear = self.light.clear_beam * within
        if clear @ self.light.unseen > _OFTEN_UNSEEN * clear.sum():
            self.land.job.warn(
                "The terrain hides the sun from the station for much of this period. Direct radiation on sunlit "
                "slopes is then estimated from the station's nearest sunny hours. A station in the open would give "
                "better results."
            )

    def on_instant(self, samples: SunSamples) -> SunSamples:
        """With the mean sky of its hour."""
        self._check_span(samples.time)
        hour = int(np.clip(np.rint((samples.time[0] - self.time[0]) * 24), 0, len(self.time) - 1))
        return replace(samples, measured=self.light.as_measured[:, hour : hour + 1])
