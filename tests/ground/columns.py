"""Columns and weather for the tests of the ground."""

import numpy as np

from gisclim.constants import HOUR, STEFAN_BOLTZMANN, ZERO_CELSIUS
from gisclim.ground.column import SNOW_BASES, Forcing, Ground, layers_to, stored
from gisclim.ground.kinds import MATERIALS
from gisclim.ground.state import HEAT_TERMS, WATER_TERMS
from gisclim.simulation.substrate import Substrate
from gisclim.weather.air import clear_sky_emissivity


def started(temperature, soil="loam", cover="bare", depth=6.0, fineness=1.0, snow_bases=None, **fields):
    """The ground, and a column for each temperature. `soil` may be horizons."""
    horizons = ((soil, depth),) if isinstance(soil, str) else soil
    ground = Ground(
        layers_to([base for _, base in horizons], fineness),
        tuple(MATERIALS.values()),
        snow_bases=snow_bases or SNOW_BASES,
    )
    return ground, Substrate(ground, horizons, cover, fields).start(np.reshape(temperature, (-1, 1)))


def radiated(temperature):
    return STEFAN_BOLTZMANN * (temperature + ZERO_CELSIUS) ** 4


def steady(hours, air, humidity=0.8, wind=2.0, sky=None, sun=0.0, rain=0.0, snow=0.0):
    """Precipitation is in mm an hour. The sky is as warm as the air unless it is given."""
    longwave = radiated(air if sky is None else sky)
    return Forcing(
        np.zeros((hours, 1)) + air, humidity, 9e4, wind, longwave, sun, rain / 1000 / HOUR, snow / 1000 / HOUR
    )


def forcing_of_frame(frame):
    """From `tests.jobs.test_soil.weather`. The sky is overcast in the share of the time that it rains."""
    air, humidity, wind, sun, falling = (
        frame[[name]].to_numpy(float) for name in ("air_temperature", "humidity", "wind", "shortwave", "precipitation")
    )
    clear = clear_sky_emissivity(air, humidity / 100)
    longwave = radiated(air) * (clear + (1 - clear) * np.clip((humidity - 65) / 35, 0, 1))
    falling, noon = falling / 1000 / HOUR, (frame.index.hour == 11)[:, None]
    return Forcing(
        air, humidity / 100, 9.8e4, wind, longwave, sun, falling * (air > 1), falling * (air <= 1), 1.0, noon
    )


def budgets(ground, columns, forcing, *series, depths=()):
    """Run the columns. Gives the series, and what is lost of water [m] and of heat [as a share of its throughput]."""
    before = columns.copy()
    found = ground.advance(columns, forcing, (*WATER_TERMS, *HEAT_TERMS, *series), depths)
    water = np.tensordot([1.0, -1, -1, -1], [found[name] for name in WATER_TERMS], 1)
    heat = ground.interval * np.sum([found[name] for name in HEAT_TERMS], axis=0, dtype=float)
    water_lost, heat_lost = (
        np.abs(stored(columns, name) - stored(before, name) - net.sum(axis=0))
        for name, net in (("water", water), ("heat", heat))
    )
    return found, water_lost, heat_lost / np.maximum(np.abs(heat).sum(axis=0), 1e4)
