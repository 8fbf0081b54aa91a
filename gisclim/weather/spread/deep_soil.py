"""A first guess at a cell's soil temperatures, from its own year of air, sun and snow, and a loam.

The deep soil is at the temperature at the top of permafrost, or at the foot of seasonal frost (TTOP; Smith and
Riseborough 1996).
"""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import DAY, FUSION_HEAT, WATER_DENSITY
from gisclim.solar.beam_tables import TableDays
from gisclim.weather.spread.cells import Cells
from gisclim.weather.spread.snowline import MELT_FACTOR
from gisclim.weather.spread.year import SPELL, STEP, STEPS, YEAR, Year, daily_beam

_SPELLS = np.array([-SPELL, 0.0, SPELL])[:, None, None]
"""[K] Cold, usual and warm spells, which make snow fall and melt in the same fortnight."""
_SUN_WARMING, _SKY_COOLING = 0.02, 1.0
"""Bare ground is warmer than the air by so much [K for a W/m2 of sunlight], less so much [K]."""
_SUN_MELT = 0.008
"""[K for a W/m2], added to the air's temperature for melt."""
_HALVING_SNOW = 0.06
"""[m of water] that halves the frost which reaches the ground."""
_THAWED_CONDUCTIVITY, _FROZEN_CONDUCTIVITY, _WATER = 1.2, 1.6, 0.25
_DAMPING_DEPTH = 2.3
"""[m] of the yearly wave."""
CLEAR_OF_FREEZING = 0.2
"""[K]"""


def ground_surface(year: Year, cells: Cells, days: TableDays) -> FloatArray:
    """Its temperature through the year, under whatever snow lies, shaped (step, cell).

    Source: gisclim's own scheme, with the degree-day factor of Hock (2003). Its other constants are estimates.
    """
    air, fallen = year.air_in(cells), year.snowfall_in(cells)
    light = cells.blended(year.strength) * daily_beam(days, cells.beams, year.time)
    light += cells.blended(year.even) * cells.sky_view
    melt = MELT_FACTOR * STEP * np.maximum(air + _SUN_MELT * light - _SKY_COOLING + _SPELLS, 0).mean(axis=0)
    packs, pack = np.empty_like(air), np.zeros(air.shape[1])
    summer = int(year.air_temperature.mean(axis=1).argmax()) + STEPS // 9
    for step in np.arange(summer, summer + STEPS) % STEPS:
        kept = fallen[step] * np.maximum(1 - cells.shedding * pack, 0) / (1 + cells.shedding * fallen[step] / 2)
        packs[step] = pack = np.maximum(pack + kept - melt[step], 0)
    bare, covered = air + _SUN_WARMING * light - _SKY_COOLING, np.minimum(3 * packs / _HALVING_SNOW, 1)
    under_snow = np.minimum(air - _SKY_COOLING, 0) / (1 + packs / _HALVING_SNOW)
    return np.asarray(bare + covered * (under_snow - bare))


def deep_temperature(surface: FloatArray) -> FloatArray:
    """The mean below the layer that freezes and thaws. Frozen soil conducts better, so winter counts for more.

    Source: Smith and Riseborough (1996).
    """
    thawing, freezing = np.maximum(surface, 0).mean(axis=0), np.maximum(-surface, 0).mean(axis=0)
    balance = _THAWED_CONDUCTIVITY * thawing - _FROZEN_CONDUCTIVITY * freezing
    return np.asarray(balance / np.where(balance < 0, _FROZEN_CONDUCTIVITY, _THAWED_CONDUCTIVITY))


def first_temperatures(surface: FloatArray, depth: FloatArray) -> FloatArray:
    """At the surface's first step, shaped (cell, depth [m]): its yearly wave, damped, around the deep temperature.

    Source: the textbook solution for a periodic heat wave, with the depth of frost or thaw of Stefan (1891).
    """
    deep, mean = deep_temperature(surface)[:, None], surface.mean(axis=0)[:, None]
    thaw, frost = (np.maximum(sign * surface, 0).mean(axis=0)[:, None] for sign in (1, -1))
    driving = np.where(deep < 0, _THAWED_CONDUCTIVITY * thaw, _FROZEN_CONDUCTIVITY * frost) * YEAR * DAY
    reach = np.sqrt(2 * driving / (FUSION_HEAT * WATER_DENSITY * _WATER)) + 1e-6  # Stefan (1891)
    wave = 2 / STEPS * np.fft.rfft(surface, axis=0)[1][:, None] * np.exp(-(1 + 1j) * depth / _DAMPING_DEPTH)
    profile = mean + (deep - mean) * np.minimum(depth / reach, 1) + wave.real
    # Latent heat keeps the wave from crossing 0 degrees C below the reach of a season.
    held = np.where(deep < 0, np.minimum(profile, -CLEAR_OF_FREEZING), np.maximum(profile, CLEAR_OF_FREEZING))
    return np.asarray(np.where(depth > reach, held, profile))
