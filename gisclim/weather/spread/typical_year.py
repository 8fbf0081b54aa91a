"""One year of hours that stands for a record's climate, at the mean of its stations."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import DAY
from gisclim.solar.beam_tables import TableDays
from gisclim.solar.position import solar_hour
from gisclim.weather.air import clear_sky_emissivity, saturation_pressure
from gisclim.weather.clear_day import WARMEST_HOUR
from gisclim.weather.estimates import USUAL_WIND
from gisclim.weather.spread.network import STATION_HOUR, Network
from gisclim.weather.spread.year import SPELL, STEP, YEAR, Year, daily_beam, year_of
from gisclim.weather.usual import UsualClimate

_DAYS, _MONTHS = 365, 12
_SPELL_DAYS, _WET_DAYS = 365 / 30, 5
"""From one warm spell to the next, and from one wet day to the next."""


def _from_the_climate(record: Network, year: Year, usual: UsualClimate, days: TableDays, time: FloatArray) -> AnyArray:
    """Hours with the usual year's means, a daily wave, warm and cold spells, and a wet day now and then.

    Source: gisclim's own scheme. Its constants are estimates, with no recorded calibration.
    """
    hours, height, day = np.zeros(len(time), STATION_HOUR), record.height.mean(), np.arange(len(time)) // 24
    mean, falling, strength, even = (
        year.at(values.mean(axis=1), time)
        for values in (year.air_temperature, year.precipitation, year.strength, year.even)
    )
    clock, is_wet = solar_hour(time, days.longitude), day % _WET_DAYS == 0
    mean = mean + SPELL * np.sin(2 * np.pi * day / _SPELL_DAYS)
    air = mean + usual.daily_cycle(time, height) / 2 * np.cos(np.pi / 12 * (clock - WARMEST_HOUR))
    humidity = np.minimum(usual.humidity(time, height) * saturation_pressure(mean) / saturation_pressure(air), 1)
    clear, cloud = clear_sky_emissivity(air, humidity), np.clip(1 - strength, 0, 1)
    wind = year_of(record.time, record.hours["wind"], lambda time: np.full((len(time), 1), USUAL_WIND), year.time)
    table = days.tables_of(record.sensors[:1])
    beam = table[np.rint(days.rows_of(time)).astype(int), clock.astype(int) % 24, 0]
    hours["air_temperature"], hours["humidity"], hours["wind"] = air, humidity, wind.mean()
    hours["pressure_ratio"], hours["emissivity"] = 1, clear + (1 - clear) * cloud
    hours["precipitation"] = is_wet * falling * _WET_DAYS / (STEP * DAY)
    hours["sunward"], hours["even"] = strength * beam, even * beam / np.maximum(daily_beam(days, table, time)[:, 0], 1)
    return hours


def _most_typical(months: AnyArray) -> AnyArray:
    """Of one month's hours in several years: the nearest to their mean, moved to its warmth and its precipitation.

    Source: gisclim's own simplification of Hall et al. (1978).
    """
    means = np.stack([months[name].mean(axis=1, dtype=float) for name in ("air_temperature", "precipitation")])
    usual = means.mean(axis=1)
    nearest = np.square((means - usual[:, None]) / (means.std(axis=1, keepdims=True) + 1e-30)).sum(axis=0).argmin()
    month = months[nearest].copy()
    month["air_temperature"] += usual[0] - means[0, nearest]
    month["precipitation"] *= usual[1] / max(means[1, nearest], 1e-30)
    return np.asarray(month)


def typical_year(record: Network, year: Year, usual: UsualClimate, days: TableDays) -> Network:
    """It begins when the record does. A month that the record lacks is made from the climate.

    The months are chosen as for a typical meteorological year (Hall et al. 1978).
    """
    time = record.time[0] + np.arange(24 * _DAYS) / 24
    known = unstructured_to_structured(structured_to_unstructured(record.hours).mean(axis=1), STATION_HOUR)
    hours = known[: len(time)].copy() if len(known) >= len(time) else _from_the_climate(record, year, usual, days, time)
    new_years = 24 * np.floor(np.arange(0, len(known) / 24, YEAR)).astype(int)
    for first, end in pairwise(24 * np.linspace(0, _DAYS, _MONTHS + 1).round().astype(int)):
        if len(whole := new_years[new_years + end <= len(known)]):
            hours[first:end] = _most_typical(known[whole[:, None] + np.arange(first, end)])
    station = {"up": record.up[:1], "height": record.height.mean(keepdims=True)}
    air_height = float(np.exp(np.log(record.air_height).mean()))
    return replace(record, time=time, hours=hours[:, None], air_height=air_height, indices=None, **station)
