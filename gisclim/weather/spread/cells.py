"""The weather in cells, hour by hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.compiled import at, higher, inlined, kernel, lower, single
from gisclim.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.solar.atmosphere import Esra
from gisclim.solar.beam_tables import CLEAR_SKY, TableDays, beam_from
from gisclim.solar.position import solar_hour
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.weather.air import standard_pressure
from gisclim.weather.spread.cold_air import DAMPING, DRIEST_AIR, SKY_SHARE
from gisclim.weather.spread.drift import LEAST_KEPT, beside_stations, drift_gain, drift_terms, held_on
from gisclim.weather.spread.network import STATION_HOUR, Network, from_stations
from gisclim.weather.spread.snowfall import gain_with_height, snow_share
from gisclim.weather.spread.snowline import albedo_around
from gisclim.weather.spread.wind import SIDES, wind_terms

_CLEANEST_SKY, _STRONGEST_BEAM = Sky(Esra((2.0,))), 1.5
_PHASE_REACH = 200.0
"""[m] of height, within which a station's own split into rain and snow counts."""

_HOUR = np.dtype(
    [(name, "f4") for name in ("lapse_excess", "snowline", "later_day", "later_hour")]
    + [(name, "i4") for name in ("row", "hour")]
)
"""What all cells share: the stations' lapse rate beyond the usual one, and the hour's place in the beam tables."""
_FIELDS = (*(STATION_HOUR.names or ()), "strength")
_AIR, _HUMIDITY, _WIND, _PRESSURE, _EMISSIVITY, _PRECIPITATION, _SNOW_EXCESS, _SUNWARD, _EVEN = range(9)
_POOLING, _EAST, _NORTH, _STRENGTH = range(9, 13)


class Cells(NamedTuple):
    """What sets some cells' weather apart from the stations'. Cells are the last axis."""

    stations: IntArray
    weights: FloatArray
    """As in `Neighbours`."""
    height: FloatArray
    cooling: FloatArray
    """[K] from the stations' weighted height, at the usual lapse rate."""
    sounded_rise: FloatArray
    """The part [m] of that rise to which the stations' own lapse rate applies."""
    nearness: FloatArray
    """1 at that height, and 0 where the stations' split into rain and snow says nothing."""
    pressure: FloatArray
    """[Pa] in the standard atmosphere."""
    rain_gain: FloatArray
    snow_gain: FloatArray
    """What a square metre of slope gets, over a level one at the stations, in the usual storms."""
    drift: FloatArray
    """The same for snow in any hour: the least, that without a direction, and what east and north add."""
    pool: FloatArray
    """The index of cold air, less the stations'."""
    exposure: FloatArray
    """`wind_terms`"""
    shedding: FloatArray
    """[1/m of water]"""
    sky_view: FloatArray
    beams: FloatArray
    """A clear sky's direct light [W/m2], shaped (table's day, hour, cell)."""

    def blended(self, values: FloatArray) -> FloatArray:
        """From values whose last axis is the stations."""
        return from_stations(values, self.stations, self.weights)


class CellWeather(NamedTuple):
    """Shaped (hour, cell), in the units that the ground's column takes."""

    air_temperature: FloatArray
    humidity: FloatArray
    pressure: FloatArray
    wind: FloatArray
    longwave: FloatArray
    shortwave: FloatArray
    rain: FloatArray
    snowfall: FloatArray


@inlined
def _blend(stations: FloatArray, cells: Cells, blend: FloatArray) -> None:
    for field in range(len(blend)):
        for cell in range(blend.shape[1]):
            blend[field, cell] = 0
    for index in range(len(cells.stations)):
        if cells.stations.shape[1] == 1:
            for field in range(len(blend)):
                value = stations[at(cells.stations[index, 0]), field]
                for cell in range(blend.shape[1]):
                    blend[field, cell] += cells.weights[index, cell] * value
        else:
            for cell in range(blend.shape[1]):
                weight, own = cells.weights[index, cell], at(cells.stations[index, cell])
                for field in range(len(blend)):
                    blend[field, cell] += weight * stations[own, field]


@inlined
def _set_air(hour: np.void, blend: FloatArray, cells: Cells, weather: CellWeather, now: int) -> None:
    """Outside the pools, relative humidity and the sky's emissivity are the same at every height.

    Source: gisclim's own assumption, with the definition of the lapse rate and the textbook Stefan-Boltzmann law.
    """
    excess = hour["lapse_excess"]
    for cell in range(blend.shape[1]):
        air = blend[_AIR, cell] - cells.cooling[cell] - excess * cells.sounded_rise[cell]
        cold = blend[_POOLING, cell] * cells.pool[cell]
        sky = air - single(SKY_SHARE) * cold + single(ZERO_CELSIUS)
        squared = sky * sky
        weather.air_temperature[now, cell] = air - cold
        weather.longwave[now, cell] = blend[_EMISSIVITY, cell] * single(STEFAN_BOLTZMANN) * squared * squared
    for cell in range(blend.shape[1]):
        damper = higher(single(1) + single(DAMPING) * blend[_POOLING, cell] * cells.pool[cell], single(DRIEST_AIR))
        weather.humidity[now, cell] = lower(blend[_HUMIDITY, cell] * damper, single(1))
        weather.pressure[now, cell] = blend[_PRESSURE, cell] * cells.pressure[cell]


@inlined
def _set_wind(blend: FloatArray, cells: Cells, weather: CellWeather, now: int) -> None:
    terms = cells.exposure
    for cell in range(blend.shape[1]):
        side = single(1) + terms[1, cell] * blend[_EAST, cell] + terms[2, cell] * blend[_NORTH, cell]
        side = lower(higher(side, single(SIDES[0])), single(SIDES[1]))
        weather.wind[now, cell] = blend[_WIND, cell] * terms[0, cell] * side


@inlined
def _set_light(hour: np.void, blend: FloatArray, cells: Cells, weather: CellWeather, now: int) -> None:
    """Source: geometry, with the sky-view factor of Dozier and Frew (1990)."""
    row, first, second = at(hour["row"]), at(hour["hour"]), at((hour["hour"] + 1) % 24)
    later_day, later_hour, snowline, next_row = hour["later_day"], hour["later_hour"], hour["snowline"], row + at(1)
    beams = cells.beams
    for cell in range(blend.shape[1]):
        early = beams[row, first, cell] + later_hour * (beams[row, second, cell] - beams[row, first, cell])
        late = beams[next_row, first, cell] + later_hour * (
            beams[next_row, second, cell] - beams[next_row, first, cell]
        )
        reflected = albedo_around(cells.height[cell] - snowline) * (blend[_SUNWARD, cell] + blend[_EVEN, cell])
        scattered = reflected + cells.sky_view[cell] * (blend[_EVEN, cell] - reflected)
        weather.shortwave[now, cell] = blend[_STRENGTH, cell] * (early + later_day * (late - early)) + scattered


@inlined
def _set_precipitation(blend: FloatArray, cells: Cells, weather: CellWeather, now: int) -> None:
    drift, is_wet = cells.drift, False
    for cell in range(blend.shape[1]):
        weather.snowfall[now, cell] = weather.rain[now, cell] = 0
        is_wet |= blend[_PRECIPITATION, cell] > 0
    for cell in range(blend.shape[1] if is_wet else 0):
        falling, share = (
            blend[_PRECIPITATION, cell],
            snow_share(weather.air_temperature[now, cell], blend[_HUMIDITY, cell]),
        )
        share = min(max(share + cells.nearness[cell] * blend[_SNOW_EXCESS, cell], 0.0), 1.0)
        gain = drift[1, cell] + drift[2, cell] * blend[_EAST, cell] + drift[3, cell] * blend[_NORTH, cell]
        weather.snowfall[now, cell] = falling * share * higher(gain, drift[0, cell])
        weather.rain[now, cell] = falling * (1 - share) * cells.rain_gain[cell]


@kernel
def _fill_weather(hours: AnyArray, stations: FloatArray, cells: Cells, weather: CellWeather, blend: FloatArray) -> None:
    for now in range(len(hours)):
        _blend(stations[now], cells, blend)
        _set_air(hours[now], blend, cells, weather, now)
        _set_wind(blend, cells, weather, now)
        _set_light(hours[now], blend, cells, weather, now)
        _set_precipitation(blend, cells, weather, now)


def place_cells(
    network: Network,
    up: FloatArray,
    height: FloatArray,
    slope: FloatArray,
    sky_view: FloatArray,
    shedding: FloatArray | None,
    indices: AnyArray,
) -> Cells:
    """Cells with no beams yet, from their verticals, heights [m], slopes [degrees] and `INDICES`.

    With no `shedding`, cliffs too keep all their snow.

    Source: geometry, and the functions of this package, which name their own sources.
    """
    stations, weights, _ = near = network.neighbours(up, height)
    base = from_stations(network.height, stations, weights)
    rain_gain = gain_with_height(height - base, network.gradient) * np.cos(np.radians(slope))
    snow_gain = rain_gain if shedding is None else rain_gain * held_on(slope)
    own, of_stations = (drift_terms(places, network.drift_factor) for places in (indices, network.places))
    drift = beside_stations(own, of_stations, near)
    fields = (
        weights,
        height,
        network.usual_lapse_rate * (height - base),
        np.clip(height, *network.sounded) - base,
        np.maximum(1 - np.abs(height - base) / _PHASE_REACH, 0),
        standard_pressure(height),
        rain_gain,
        snow_gain * drift_gain(drift, *network.storms),
        snow_gain * np.array([np.full(len(height), LEAST_KEPT), 1 + drift[0], *drift[1:]]),
        ((indices["cold_air"] - network.places["cold_air"][stations]) * weights).sum(axis=0),
        np.array(wind_terms(indices)),
        np.zeros_like(slope) if shedding is None else shedding,
        sky_view,
        np.empty((0, 24, len(height))),
    )
    return Cells(stations, *(np.ascontiguousarray(field, np.float32) for field in fields))


@dataclass(frozen=True)
class Spread:
    """A network's hours, ready for cells whose beams are tabulated on `days`."""

    days: TableDays
    hours: AnyArray
    stations: FloatArray
    """Shaped (hour, station, field). The wind is that over a plain."""

    @classmethod
    def of(cls, network: Network, snowline: FloatArray, days: TableDays, sensors: Sequence[Sensor]) -> "Spread":
        """`sensors` are the stations', under open skylines.

        Source: the clear sky of Rigollier et al. (2000). The bound on the beam is gisclim's own, and the Rofental's
        scenes of 2019/20 and 2021/22 guided it.
        """
        hours, rows = np.empty(len(network.time), _HOUR), days.rows_of(network.time)
        clock = (solar_hour(network.time, days.longitude) - 0.5) % 24
        hours["lapse_excess"], hours["snowline"] = network.lapse_rates - network.usual_lapse_rate, snowline
        hours["row"], hours["hour"] = np.minimum(rows, len(days.days) - 2), clock.astype(int) % 24
        hours["later_day"], hours["later_hour"] = rows - hours["row"], clock % 1
        place = hours["row"], hours["later_day"], hours["hour"], hours["later_hour"]
        clear, cleanest = (beam_from(days.tables_of(sensors, sky), *place) for sky in (CLEAR_SKY, _CLEANEST_SKY))
        stations = np.empty((*network.hours.shape, len(_FIELDS)), np.float32)
        for index, name in enumerate(_FIELDS[:_STRENGTH]):
            stations[..., index] = network.hours[name]
        stations[..., _WIND] = network.wind_on_a_plain
        # Light that no clear sky could give, as at dawn or among snowy slopes, counts as diffuse.
        sunward = np.minimum(network.hours["sunward"], cleanest)
        stations[..., _STRENGTH] = np.minimum(sunward / np.maximum(clear, 1), _STRONGEST_BEAM)
        stations[..., _SUNWARD] = stations[..., _STRENGTH] * clear
        stations[..., _EVEN] += network.hours["sunward"] - stations[..., _SUNWARD]
        return cls(days, hours, stations)

    def weather(self, cells: Cells, first: int, end: int) -> CellWeather:
        weather = CellWeather(*np.empty((len(CellWeather._fields), end - first, len(cells.height)), np.float32))
        blend = np.empty((len(_FIELDS), len(cells.height)), np.float32)
        _fill_weather(self.hours[first:end], self.stations[first:end], cells, weather, blend)
        return weather
