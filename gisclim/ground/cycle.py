"""Columns under one day that repeats, until their own days do. A day runs from noon to noon.

The day repeats in long steps until the subsoil and the needles stop changing, which takes four or five days. The day
after that is reported. Every cell starts from the air's mean and runs all its own days. Starting from a similar cell's
state would be quicker, but one day more or less already moves the lowest temperature by over 0.1 K in 1 to 7% of the
cells. Where ice never melts out, the surface temperatures are those of the day after that became clear.
"""

from dataclasses import replace

import numpy as np

from gisclim.arrays import AnyArray, Field, FloatArray
from gisclim.constants import DAY, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.ground.column import Forcing, Ground, clear_tallies
from gisclim.ground.night import FrostState, Night, night_of
from gisclim.weather.air import saturation_pressure, standard_pressure
from gisclim.weather.clear_day import WARMEST_HOUR, ClearDay
from gisclim.weather.spread.cold_air import DAMPING, DRIEST_AIR, SKY_SHARE

STEPS = 96
DAILY_DEPTH = 0.6
"""[m] The daily wave does not reach so far, and a little further down the soil is at the air's mean."""
_FOOT_CONTACT = 8.0
"""[W/m2/K] As through 15 cm more of soil: so far down does a spell of five days cool or warm it."""
DAILY_FINENESS = 0.8
"""Of the layers. Without flowing water they can be a little thicker."""
MOST_DAYS = 40
_SPIN_UP_STEPS = 12
"""The days before the last only bring the subsoil into its cycle, and long steps do for that."""


def forcing_of(
    weather: ClearDay,
    wind: Field,
    height: Field,
    sky_view: Field,
    shortwave: FloatArray,
    hours_ahead: Field = 0.0,
    foliage: Field = 1.0,
    cold: FloatArray | None = None,
) -> Forcing:
    """`shortwave` is shaped (steps from midnight, columns). `hours_ahead` is their solar time less the steps'.

    `cold` [K] is what pools take from the air, shaped (steps from noon, columns).

    Source: gisclim's own scenario: a sine wave of temperature at constant vapour pressure. The sky follows Prata
    (1996).
    """
    steps = len(shortwave)
    turn = (np.pi * (1 + 2 * (np.arange(steps)[:, None] + 1) / steps)).astype(np.float32)
    mean = np.asarray(weather.temperature_at(height), np.float32)
    phase = np.asarray((WARMEST_HOUR - hours_ahead) * np.pi / 12, np.float32)
    air: Field = np.atleast_2d(mean)
    humidity: Field = weather.humidity
    if swing := weather.temperature_range / 2:
        air = mean + np.cos(turn) * (swing * np.cos(phase)) + np.sin(turn) * (swing * np.sin(phase))
        humidity = humidity * saturation_pressure(mean) / saturation_pressure(air)
    sky = air
    if cold is not None:
        air, sky, humidity = air - cold, air - SKY_SHARE * cold, humidity * np.maximum(1 + DAMPING * cold, DRIEST_AIR)
    longwave = np.square(np.square(sky + ZERO_CELSIUS)) * np.float32(
        STEFAN_BOLTZMANN * weather.sky_emissivity_at(height)
    )
    pressure, from_noon = weather.pressure or standard_pressure(height), np.roll(shortwave, steps // 2, axis=0)
    return Forcing(air, humidity, pressure, wind, longwave, from_noon, sky_view=sky_view, foliage=foliage)


def hold(columns: AnyArray, deep_temperature: Field) -> None:
    """With no rain the soil would dry for ever, so its water stays as it is. So does the temperature below it.

    Source: gisclim's own boundary condition. Its constants are estimates, with no recorded calibration.
    """
    columns["held"], columns["foot_contact"], columns["foot_temperature"] = 1, _FOOT_CONTACT, deep_temperature


def in_steps(ground: Ground, steps: int) -> Ground:
    return replace(ground, interval=DAY / steps, steps=1, is_seasonal=False)


def _coarser(values: Field | AnyArray) -> Field | AnyArray:
    if np.ndim(values) < 2 or np.shape(values)[0] == 1:
        return values
    return np.asarray(np.reshape(values, (_SPIN_UP_STEPS, -1, np.shape(values)[1])).mean(axis=1))


def spin_up(ground: Ground, columns: AnyArray, day: Forcing, most_days: int = MOST_DAYS) -> None:
    """Bring the columns to the noon at which their last day begins."""
    in_steps(ground, _SPIN_UP_STEPS).repeat(columns, Forcing(*map(_coarser, day)), most_days - 1)
    clear_tallies(columns)


def last_night(columns: AnyArray) -> Night:
    """Needles that still stand at noon melt when yesterday's did."""
    night = night_of(columns)
    is_late = np.isnan(night.melt) & (night.state == FrostState.NEEDLE_ICE)
    return night._replace(melt=np.where(is_late, 24 + columns["last_melt"], night.melt))
