"""From stations' records to a network: on one clock, with gaps filled, gauges corrected and horizons taken out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, runs_of
from gisclim.constants import EARTH_RADIUS, HOUR, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.progress import Advance
from gisclim.errors import InputError
from gisclim.prepare.record_hours import KEEP_DRY, span_of
from gisclim.prepare.sensor import MISPLACED, sensor_in_cell
from gisclim.prepare.station import Station
from gisclim.prepare.station_remarks import FEW, Said, some_of, tell_of_stations
from gisclim.prepare.terrain_effects import Effects
from gisclim.settings.winter import OverTerrain
from gisclim.solar.measured import split_light
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import NOWHERE, places_over, vertical
from gisclim.weather.air import standard_pressure
from gisclim.weather.gaps import LONGEST_GAP, SHORT_GAP
from gisclim.weather.hours import ESTIMATED, FILLED, MEASURED, is_known
from gisclim.weather.spread.cold_air import as_shown, by_range, pool_strength
from gisclim.weather.spread.network import STATION_HOUR, Network, fill_from_neighbours
from gisclim.weather.spread.snowfall import catch_efficiency, gain_with_height, snow_shares
from gisclim.weather.spread.snowline import albedo_by_hour, snowline_of
from gisclim.weather.spread.wind import towards

_GUESSED, _ABSENT = 1.0, 2.0
"""The penalty for a value that was filled or estimated, and for one outside a station's record."""
_NOTABLE_SHARE = 0.1
"""Of the hours that are filled, or the snowfall that is added. Less than this is routine."""
_GAPS_THAT_LAST = {
    "precipitation": "Those hours are treated as dry, so there may be too little snow and soil water.",
    "air_temperature": "The gaps are filled from the nearby days.",
}
_TOLD_GAPS, _HOURS_AT_ONCE = 48, 4800
"""[h]"""
_LENDERS = 5
"""The nearest stations that may lend a direction of the wind."""
_FAR = 100_000.0
"""[m]"""
_SHARE_OF_HORIZONS, _SHARE_OF_LIGHT = 0.35, 0.4
"""Of the time that a network takes."""
_MAST = 2.0
"""[m] A sensor's least height above the DEM."""


class Records:
    """Stations' hours side by side, from the first hour of any to the last."""

    def __init__(self, job: Job[OverTerrain], stations: Sequence[Station]) -> None:
        self.job, self.stations = job, stations
        first = min(station.time[0] for station in stations)
        starts = [round(24 * (station.time[0] - first)) for station in stations]
        self._spans = [slice(start, start + len(item.time)) for start, item in zip(starts, stations, strict=True)]
        self.time: FloatArray = first + np.arange(max(span.stop for span in self._spans)) / 24
        self.up = np.array([vertical(item.sensor.latitude, item.sensor.longitude) for item in stations])
        self.height = np.array([station.sensor.altitude for station in stations])

    @property
    def span(self) -> str:
        return f"{span_of(self.time[0], self.time[-1])} UTC"

    def tell_of_the_lead_up(self, hours: slice) -> None:
        """A lone station's reader tells only of the gaps within the period."""
        for name, cost in _GAPS_THAT_LAST.items() if len(self.stations) == 1 else ():
            is_missing = self.stations[0].origin[name][hours] == FILLED
            if (count := np.count_nonzero(is_missing)) > _TOLD_GAPS:
                _, first, end = max((end - first, first, end) for first, end in runs_of(is_missing))
                self.job.warn(
                    f"In the spin-up, {name} is missing for {count:,} h. The longest gap is from "
                    f"{span_of(*self.time[hours][[first, end - 1]])} UTC. {cost}"
                )
        if len(self.stations) == 1 and (added := self._estimated_precipitation(hours)) >= 0.5:
            self.job.warn(
                f"In the spin-up, {added:,.0f} mm of precipitation are estimated from the usual climate {KEEP_DRY}."
            )

    def _estimated_precipitation(self, hours: slice) -> float:
        """[mm], as the stations' mean, in the hours that none of them measured."""
        falling = self.of(lambda item: item.weather["precipitation"] * (item.origin["precipitation"] == ESTIMATED), 0)
        return float(1000 * HOUR * falling.mean(axis=1)[hours] @ (self.penalty("precipitation").min(axis=1)[hours] > 0))

    def of(self, values: Callable[[Station], AnyArray], absent: float = np.nan) -> FloatArray:
        table = np.full((len(self.stations), len(self.time)), absent, np.float32)
        for index, station in enumerate(self.stations):
            table[index, self._spans[index]] = values(station)
        return np.ascontiguousarray(table.T)

    def penalty(self, name: str) -> FloatArray:
        return self.of(lambda station: _GUESSED * ~is_known(station.origin[name]), _ABSENT)

    def filled(self, name: str, values: FloatArray, used: slice, scales: bool = False) -> FloatArray:
        """Each station's gaps, and all that it lacks, from the nearest that has them."""
        penalty = self.penalty(name)
        values, left = fill_from_neighbours(values, penalty, self.up, scales)
        if len(self.stations) > 1:
            self._tell_of_gaps(name, (left < penalty)[used], left[used], used)
        return np.nan_to_num(values, nan=float(np.nanmean(values)))

    def tell_of_no_station(self, name: str, how: str) -> None:
        """Unless a station's reader has said so."""
        if not any(name in station.told for station in self.stations):
            self.job.warn(f"No station has {name}, so it is {how}.")

    def _tell_of_gaps(self, name: str, borrowed: AnyArray, left: FloatArray, used: slice) -> None:
        time = self.time[used]
        takers = [(item.name, hours) for item, hours in zip(self.stations, borrowed.sum(0), strict=True) if hours]
        if len(takers) > FEW:
            takers.sort(key=lambda taker: -taker[1])
        if listed := [f"{station} {hours:,} h" for station, hours in takers]:
            whose = some_of(listed) if len(listed) > FEW else ", ".join(listed)
            self.job.assume(
                f"Gaps in {name} were filled from the nearest station that has it: {whose}.",
                matters=borrowed.mean(axis=0).max() > _NOTABLE_SHARE,
            )
        gaps = sorted((end - first, first, end) for first, end in runs_of(left.min(axis=1) >= _GUESSED))
        if not gaps or (gaps[-1][0] <= SHORT_GAP and left.max() < _ABSENT):
            return
        hours, first, end = gaps[-1]
        span = f"from {span_of(time[first], time[end - 1])}"
        if left.max() == _ABSENT or (name == "air_temperature" and hours > LONGEST_GAP):
            raise InputError(
                f"--stations: no station has {name} {span} UTC. Add a station that has it, or choose dates before or "
                "after the gap."
            )
        how = "estimated"
        if name == "precipitation":
            added = self._estimated_precipitation(used)
            how = (
                f"estimated from the usual climate, which adds {added:,.0f} mm {KEEP_DRY}"
                if added
                else "assumed to be 0 mm"
            )
        if hours == len(time):
            self.tell_of_no_station(name, how)
        else:
            self.job.warn(
                f"No station has {name} for {sum(gap[0] for gap in gaps):,} h, so it is {how}. The longest gap is "
                f"{span} UTC."
            )


def _emissivity(records: Records) -> FloatArray:
    """An estimate from a station's own sun and air is better than one from guesses."""

    def emissivity(station: Station) -> FloatArray:
        black_body = STEFAN_BOLTZMANN * (station.weather["air_temperature"] + ZERO_CELSIUS) ** 4
        return np.asarray(station.weather["longwave"] / black_body)

    if len(records.stations) > 1 and records.penalty("longwave").all():
        records.tell_of_no_station(
            "longwave", "estimated from temperature, humidity and the cloudiness that the shortwave shows"
        )
    penalty = records.penalty("longwave") * (1 + records.penalty("shortwave") + records.penalty("air_temperature"))
    values = fill_from_neighbours(records.of(emissivity), penalty, records.up)[0]
    return np.nan_to_num(values, nan=float(np.nanmean(values)))


def _set_precipitation(records: Records, network: Network, used: slice, factor: float | None) -> float:
    """Returns the factor on all the snowfall that was used."""
    job, hours, caught = records.job, network.hours, records.of(lambda station: station.weather["precipitation"])
    predicted = snow_shares(hours["air_temperature"], hours["humidity"])
    share = records.of(lambda station: station.weather["snow_share"])
    share = np.where(np.isnan(share) | ~(caught > 0), predicted, share)
    is_raw = np.array([station.precipitation_source == "gauge" for station in records.stations])
    is_caught = is_raw & (records.of(lambda station: station.origin["precipitation"] != ESTIMATED, 0) > 0)
    gain = np.where(is_caught, 1 / catch_efficiency(hours["air_temperature"], hours["wind"]), 1)
    snow = caught * share * (gain if factor is None else factor)
    falling = snow + caught * (1 - share)
    hours["snow_excess"] = np.divide(snow, falling, out=share.copy(), where=falling > 0) - predicted
    to_level = gain_with_height(records.height.mean() - records.height, network.gradient)
    hours["precipitation"] = records.filled("precipitation", falling * to_level, used, scales=True) / to_level
    before, after = (1000 * HOUR * np.nansum(part[used]) / len(is_raw) for part in (caught * share, snow))
    if factor is None and after - before >= 0.5:
        whose = "the recorded" if len(is_raw) == 1 else "the stations' mean"
        job.assume(
            f"A gauge misses snow in wind, so {whose} snowfall is corrected from {before:,.0f} mm to {after:,.0f} mm "
            "of water (--snowfall-factor 1 turns this off).",
            matters=bool(after > (1 + _NOTABLE_SHARE) * before),
        )
    is_corrected = any(station.precipitation_source == "corrected" for station in records.stations)
    if factor is None and is_corrected and before >= 0.5 and not job.settings.precipitation_source:
        job.assume(
            "The record's snowfall is assumed to be already corrected for undercatch in wind. If it comes from an "
            "uncorrected gauge, give --precipitation-source gauge."
        )
    return float(after / before) if before else 1.0


def _tell_of_distance(records: Records, land: Landscape) -> None:
    over_the_dem = vertical(*map(np.ravel, places_over(land.grid)))
    to_stations = np.linalg.norm(records.up[:, None] - over_the_dem, axis=-1).min()
    across = np.linalg.norm(over_the_dem - over_the_dem.mean(axis=0), axis=-1).max()
    if (distance := EARTH_RADIUS * (to_stations - across)) > _FAR:
        records.job.warn(
            f"The nearest station is about {distance / 1000:,.0f} km from the DEM, so its weather and sun may be "
            "quite different. Check its place (--at)."
        )


def _under_its_skyline(job: Job[OverTerrain], land: Landscape, station: Station) -> Sensor:
    """Models and estimates know of no terrain, so only a sensor on the DEM gets a skyline."""
    sensor, horizon, name = station.sensor, job.settings.station_horizon, station.name
    cell = land.grid.cells_at(sensor.latitude, sensor.longitude).item()
    is_sensor = station.precipitation_source != "model" and np.any(station.origin["shortwave"] == MEASURED)
    if horizon == "dem" and cell == NOWHERE:
        raise InputError(
            f"--station-horizon dem needs stations on the DEM, but {name} lies outside it. Check its place."
        )
    if horizon != "dem" and (horizon == "open" or not is_sensor or cell == NOWHERE or not station.is_placed):
        return sensor
    row, column = divmod(cell, land.grid.shape[1])
    above = sensor.altitude - land.elevation[row, column]
    if abs(above) > MISPLACED:
        job.warn(
            f"The station of {name} is at {sensor.altitude:.0f} m, but the DEM has {sensor.altitude - above:.0f} m "
            "there. Check its place and height. Its horizon is assumed to be open."
        )
    if not abs(above) <= MISPLACED:
        return sensor
    shaded = replace(sensor, skyline=sensor_in_cell(land, row, column, max(above, _MAST), level=True).skyline)
    if shaded.sky_view < 0.995:
        job.explain(
            f"The station of {name} sees {shaded.sky_view:.0%} of the sky. Its sunlight is corrected for the "
            "terrain's shade (--station-horizon)."
        )
    return shaded


def _under_their_skylines(records: Records, land: Landscape, advance: Advance) -> list[Sensor]:
    sensors, said = [], []
    for station in records.stations:
        with records.job.hushed() as remarks:
            sensors.append(_under_its_skyline(records.job, land, station))
        said.append(Said(station.name, remarks))
        advance(_SHARE_OF_HORIZONS / len(records.stations))
    tell_of_stations(records.job, said)
    return sensors


def _open_light(station: Station, sensor: Sensor, albedo: FloatArray) -> FloatArray:
    """The sunward and the even light, worked out in parts so that a long record takes no more memory."""
    light, weather = np.empty((2, len(station.time)), np.float32), station.weather
    for hours in (slice(first, first + _HOURS_AT_ONCE) for first in range(0, len(weather), _HOURS_AT_ONCE)):
        own = weather[hours]
        split = split_light(sensor, station.time[hours], own["shortwave"], own["diffuse"], albedo[hours])
        light[:, hours] = split.sunward, split.even
    return light


def _set_light(records: Records, network: Network, sensors: Sequence[Sensor], used: slice, advance: Advance) -> None:
    snowline, light = snowline_of(network), {}
    for station, sensor in zip(records.stations, sensors, strict=True):
        albedo = albedo_by_hour(float(sensor.altitude), np.interp(station.time, network.time, snowline))
        light[id(station)] = _open_light(station, sensor, albedo)
        advance(_SHARE_OF_LIGHT / len(sensors))
    sunward, even = records.of(lambda item: light[id(item)][0]), records.of(lambda item: light[id(item)][1])
    network.hours["sunward"] = records.filled("shortwave", sunward, used, scales=True)
    network.hours["even"] = records.filled("shortwave", even, used, scales=True)


def _set_directions(records: Records, network: Network) -> tuple[float, float]:
    """Returns their mean while snow falls. A station without a direction takes the nearest's."""
    hours, given = network.hours, records.job.settings.wind_direction
    known = records.of(lambda station: station.weather["wind_direction"])
    if given is not None:
        known[:] = given
    if np.isnan(known).all():
        return 0.0, 0.0
    for station, others in enumerate(np.argsort(network.distances(network.up), axis=1)):
        direction = known[:, station]
        for other in others[:_LENDERS]:
            direction = np.where(np.isnan(direction), known[:, other], direction)
        hours["east"][:, station], hours["north"][:, station] = towards(direction)
    snow = hours["precipitation"] * snow_shares(hours["air_temperature"], hours["humidity"]).astype(float) + 1e-30
    return float(np.average(hours["east"], weights=snow)), float(np.average(hours["north"], weights=snow))


def _set_pooling(network: Network, factor: float) -> None:
    hours, cold_air = network.hours, network.places["cold_air"]
    air, wind = hours["air_temperature"], network.wind_on_a_plain
    strength = pool_strength(air, hours["emissivity"], wind, hours["sunward"] + hours["even"]) * by_range(air, cold_air)
    at_one_height = air + network.usual_lapse_rate * network.height
    hours["pooling"] = factor * as_shown(strength, at_one_height, cold_air, network.height)


class Networks:
    """The stations' network under any constants. `effects` are those of a DEM; only the `used` hours are told of."""

    def __init__(
        self, records: Records, effects: Effects | None, used: slice, advance: Advance = lambda _: None
    ) -> None:
        self._records, self._used, self._effects = records, used, effects.names if effects else ()
        self._sensors, self._places = [station.sensor for station in records.stations], None
        if effects:
            self._sensors = _under_their_skylines(records, effects.land, advance)
            _tell_of_distance(records, effects.land)
            self._places = effects.of_stations(records.stations) if effects.names else None

    def of(self, settings: OverTerrain, advance: Advance = lambda _: None) -> tuple[Network, float]:
        """With the factor that its snowfall got."""
        records, used = self._records, self._used
        hours = np.zeros((len(records.time), len(records.stations)), STATION_HOUR)
        lapse_rate, gradient = settings.lapse_rate / 1000, settings.precipitation_gradient / 100
        air_height = np.array([station.air_height for station in records.stations])
        network = Network(records.time, hours, records.up, records.height, lapse_rate, gradient, air_height)

        def filled(name: str, offset: FloatArray | float = 0.0, unit: FloatArray | float = 1.0) -> FloatArray:
            values = (records.of(lambda station: station.weather[name]) + offset) / unit
            return records.filled(name, values, used, scales=name == "wind") - offset

        hours["air_temperature"] = filled("air_temperature", offset=lapse_rate * records.height)
        hours["humidity"], hours["wind"] = filled("humidity").clip(0.01, 1), filled("wind")
        hours["pressure_ratio"] = filled("pressure", unit=standard_pressure(records.height))
        hours["emissivity"] = _emissivity(records)
        snowfall_factor = _set_precipitation(records, network, used, settings.snowfall_factor)
        _set_light(records, network, self._sensors, used, advance)
        if self._effects:
            storms = _set_directions(records, network)
            network = replace(network, indices=self._places, storms=storms, drift_factor=settings.drift_factor)
        if "cold-air" in self._effects:
            _set_pooling(network, settings.cold_air_factor)
        return network, snowfall_factor

    def tell_of(self, network: Network) -> None:
        job, hours = self._records.job, network.hours
        if {"wind", "drift"} & set(self._effects) and not (hours["east"].any() or hours["north"].any()):
            job.explain(
                "The wind direction is unknown, so all directions are treated as equally likely (--wind-direction)."
            )
        if len(network.height) > 1:
            rates = 1000 * network.lapse_rates[self._used]
            job.explain(
                f"The weather is interpolated between {len(network.height)} stations. Their mean lapse rate is "
                f"{rates.mean():.1f} K/km, with an inversion in {np.mean(rates < 0):.0%} of the hours."
            )
