"""The terrain's effects under a day that repeats."""

import datetime as dt
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray
from gisclim.engine.landscape import Landscape
from gisclim.ground.cycle import STEPS, hold
from gisclim.ground.wetness import water_ratio
from gisclim.io.maps import Map
from gisclim.prepare.terrain_effects import Effects
from gisclim.settings.terrain_effects import TerrainEffects
from gisclim.simulation.substrate import Substrate
from gisclim.solar.position import day_number, sun_direction, time_at_solar_hour
from gisclim.terrain.grid import vertical
from gisclim.terrain.indices import INDICES
from gisclim.weather.clear_day import ClearDay
from gisclim.weather.spread.cold_air import pool_strength
from gisclim.weather.spread.wind import exposure, towards

if TYPE_CHECKING:
    from gisclim.prepare.station import Station

_OVERHEAD_SUN = 1000.0
"""[W/m2] It only sets the hours at which the pools fill and clear."""


def _direction(given: float | None, station: "Station | None", date: dt.date) -> tuple[float, float]:
    if given is None and station is not None:
        hours = station.weather[(station.day + station.weather["solar_hour"] / 24 - 0.5) // 1 == day_number(date)]
        east, north = towards(hours["wind_direction"])
    else:
        east, north = towards(given)
    return float(east.mean()), float(north.mean())


class InCells(NamedTuple):
    columns: AnyArray
    """With their water held."""
    cold: FloatArray | None
    """[K] that pools take from their air, shaped (step, cell)."""
    wind: FloatArray
    """Over that of the weather."""


@dataclass(frozen=True)
class DayEffects:
    """By default there are none."""

    indices: Map | None = None
    place: AnyArray = field(default_factory=lambda: np.zeros(1, INDICES))
    """The record of the place that the weather is of: a station's, or average ground."""
    direction: tuple[float, float] = 0.0, 0.0
    strength: FloatArray | None = None
    """Of the pools [K], in steps from noon."""

    @classmethod
    def of(
        cls,
        land: Landscape,
        settings: TerrainEffects,
        weather: ClearDay,
        wind: float | Map,
        date: dt.date,
        station: "Station | None" = None,
    ) -> "DayEffects":
        """A raster of wind is the user's own word on exposure. The day has no snow to drift."""
        idle = ("drift", "wind") if isinstance(wind, Map) else ("drift",)
        effects = Effects(land, tuple(name for name in settings.effects if name not in idle))
        place = effects.of_stations([station]) if station else effects.average_ground()
        direction, strength = _direction(settings.wind_direction, station, date), None
        if "cold-air" in effects.names:
            latitude, longitude = land.grid.centre
            hours = 12 + 24 * np.arange(1, 2 * STEPS + 1) / STEPS  # The first of two days is the lead-up.
            sun = sun_direction(time_at_solar_hour(day_number(date), hours % 24, longitude)) @ vertical(
                latitude, longitude
            )
            speed = wind.median(land.dem.cells) if isinstance(wind, Map) else wind / exposure(place, *direction).item()
            air, emissivity = weather.air_temperature, weather.sky_emissivity_at(weather.elevation)
            strength = pool_strength(air, emissivity, speed, _OVERHEAD_SUN * sun.clip(0), 24 / STEPS)[STEPS:]
        return cls(effects.indices, place, direction, strength)

    def in_cells(self, substrate: Substrate, indices: AnyArray, air: Field, **ground: Any) -> InCells:
        """`air` is the day's mean at their heights, and `ground` the rest of what `Substrate.columns` takes."""
        cold = None
        if self.strength is not None:
            cold = np.outer(self.strength.astype(np.float32), indices["cold_air"] - self.place["cold_air"])
        mean = np.reshape(air - (0 if cold is None else cold.mean(axis=0)), (-1, 1))
        columns = substrate.columns(len(indices), **ground)
        if indices["wetness"].any():
            substrate.set_wetness(columns, water_ratio(substrate.ground, columns, indices["wetness"]))
        substrate.ground.set_temperature(columns, mean)
        hold(columns, mean[:, 0])
        return InCells(columns, cold, exposure(indices, *self.direction) / exposure(self.place, *self.direction))
