"""The usual climate of a place, with the world map that it needs."""

import datetime as dt
from functools import lru_cache

from gisclim.arrays import AnyArray, Field
from gisclim.io.world import world_heights
from gisclim.solar.position import day_number
from gisclim.weather.usual import UsualClimate, climate_at


@lru_cache(64)
def usual_climate(latitude: float, longitude: float) -> UsualClimate:
    return climate_at(world_heights(), latitude, longitude)


def usual_foliage(place: tuple[float, float], date: dt.date, columns: AnyArray, height: Field) -> Field:
    """How far the columns' trees are in leaf. Without trees the climate is not read."""
    from gisclim.weather.spread.year import foliage_of

    if not columns["summer_area"].any():
        return 1.0
    return foliage_of(usual_climate(*place).air_temperature(day_number(date), height), day_number(date), place[0])
