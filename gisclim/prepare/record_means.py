"""A record's precipitation, humidity and wind, held against the usual climate. A wrong unit shows in their means."""

from collections.abc import Mapping

import numpy as np

from gisclim.constants import HOUR
from gisclim.errors import InputError
from gisclim.io.weather.quantities import PRECIPITATION
from gisclim.weather.air import wind_ratio
from gisclim.weather.assembly import Assembly
from gisclim.weather.precipitation import misses_snow
from gisclim.weather.usual import DRIZZLE, UsualClimate

_WETTEST, _SEASON, _TELLING = 5.0, 90, 100.0
"""Times the usual precipitation, or that share of it; and the [days] and usual [mm] from which it is judged."""
_DRIEST_AIR, _DAMPEST_AIR = 0.38, 40.0
"""A share of the usual humidity, and points above it."""
_WINDIEST, _WINDIEST_PEAK, _CALMEST = 2.2, 3.3, 0.05
"""Times the usual wind."""
_LEAST_WIND = 2.2
"""[m/s] at 2 m. Where the usual climate has less, as in Tibet, real stations have far more."""


class FarOffError(InputError):
    """A record that can hardly be right for its place."""


def _doubt(text: str, assumed_in: str | None, cure: str) -> str:
    """A unit that was only assumed gets no benefit of the doubt."""
    if assumed_in:
        raise FarOffError(f"{text} In which unit is {assumed_in}? Give {cure}.")
    return f"{text} If its unit is wrong, give {cure}."


def check_precipitation(hours: Assembly, climate: UsualClimate, height: float, assumed: Mapping[str, str]) -> str:
    """The usual climate is poor in mountains, so only a slip as large as tenths or inches shows."""
    known = hours.known("precipitation")
    days, fell = known.sum() / 24, 1000 * HOUR * hours.weather["precipitation"][known].sum()
    usual = climate.precipitation(hours.time[known], height).sum() / 24
    limit = _WETTEST * (1 + 30 / days)
    most = limit * (usual + DRIZZLE * days)
    if days < _SEASON or not (fell > most or (usual > _TELLING and fell < usual / limit)):
        return ""
    text = (
        f"The precipitation is {fell:,.0f} mm in {days:,.0f} days that usually bring about {round(usual, -1):,.0f} mm."
    )
    if fell == 0:
        return f"{text} If the gauge was not working, give --column precipitation=none to have it estimated."
    name = next((name for name in PRECIPITATION if name in assumed), "precipitation")
    others = f'"{name}=0.1 mm" or {name}=mm/day' if fell > usual else f"{name}=in, cm, m or mm/h"
    return _doubt(text, assumed.get(name), f"--unit {others}, or mm if the values are right")


def check_winter_catch(hours: Assembly, climate: UsualClimate, height: float) -> str:
    known = hours.known("precipitation")
    fallen = np.where(known, 1000 * HOUR * hours.weather["precipitation"], np.nan)
    usual = climate.precipitation(hours.time, height) / 24
    is_live = np.nansum(fallen) > usual[known].sum() / _WETTEST
    if is_live and misses_snow(hours.days, fallen, hours.weather["air_temperature"], usual, _TELLING):
        return (
            "Hardly any precipitation falls on the freezing days. If the gauge is not heated and so misses the snow, "
            "give --column rainfall=NAME to have the snowfall estimated."
        )
    return ""


def check_humidity(hours: Assembly, climate: UsualClimate, height: float, assumed: Mapping[str, str]) -> str:
    known = hours.known("humidity")
    mean, days = 100 * hours.weather["humidity"][known].mean(), known.sum() / 24
    usual = 100 * climate.humidity(hours.time[known], height).mean()
    text = f"The humidity averages {mean:.0f}%, where {usual:.0f}% is usual."
    if mean < usual * _DRIEST_AIR / (1 + 5 / days):
        others = "--column specific_humidity=NAME, vapour_pressure=NAME or dew_point=NAME with --column humidity=none"
        return _doubt(text, assumed.get("humidity"), f"--unit humidity=% or fraction, or {others}")
    is_soaked = days > _SEASON and mean > min(usual + _DAMPEST_AIR, 99)
    return f"{text} If the sensor is wrong, give --column humidity=none." if is_soaked else ""


def check_wind(hours: Assembly, climate: UsualClimate, height: float, assumed: Mapping[str, str]) -> str:
    known = hours.known("wind")
    mean, days = hours.weather["wind"][known].mean(), known.sum() / 24
    usual = climate.wind(hours.time[known], height).mean() / wind_ratio(10)
    text = f"The wind at 2 m averages {mean:.1f} m/s, where {usual:.1f} m/s is usual."
    if mean > max(usual, _LEAST_WIND) * (_WINDIEST_PEAK if height > climate.ceiling else _WINDIEST) * (1 + 5 / days):
        return _doubt(f"{text} Check --wind-height.", assumed.get("wind"), "--unit wind=km/h, knots, mph or m/s")
    is_still = days > _SEASON and mean < _CALMEST * usual
    return f"{text} If the sensor was not working, give --column wind=none." if is_still else ""
