"""Outcalt's (1971) needle-ice simulator, reconstructed from the paper and its printed output.

It is kept as it was, faults and all: it does not conserve energy, and its time step is part of it.
Fluxes are positive towards the surface [W/m2].

Source: Outcalt (1971). The paper gives no equations for radiation, turbulent exchange or the soil, so their forms were
inferred and checked against its printed output. Three constants are fitted to that output.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import (
    AIR_SPECIFIC_HEAT,
    DAY,
    DRY_ADIABATIC_LAPSE,
    FUSION_HEAT,
    HOUR,
    VAPORISATION_HEAT,
    VON_KARMAN,
    WATER_HEAT_CAPACITY,
    ZERO_CELSIUS,
)
from gisclim.ground.kernel.needles import NEEDLE_DENSITY
from gisclim.ground.kernel.surface import CALMEST_WIND
from gisclim.solar.atmosphere import WILLIAMS_SOLAR_CONSTANT
from gisclim.weather.air import saturation_humidity

STEP = 900.0
CAP_THICKNESS = 0.02
NUCLEATION = -1.0
"""[degrees C] at the surface, below which ice can start."""
FIRST_PRINTED_HOUR, LAST_PRINTED_HOUR = 12, 47
WATER_SPEED = 0.02 / HOUR
RADIATION_CONSTANT = 5.676e-8
AIR_DENSITY = 1.0
NEEDLE_HEAT_CAPACITY = 4.18e5
CENTIMETRE = 0.01
"""[m] Two of the original formulas hold only in CGS units."""

# Fitted to the printed output.
EVAPORATION_FACTOR = 1.06
NEEDLE_CONDUCTIVITY = 0.418
STARTING_SOIL_TEMPERATURE = 1.2


class Constants(NamedTuple):
    """All that this scheme knows of a soil."""

    conductivity: float
    heat_capacity: float
    wetness: float


# Table 2.2 of "Transport in the Atmosphere-Vegetation-Soil Continuum" (Moene and van Dam 2014).
TABULATED = {
    "wet-sand": Constants(2.5, 2.96e6, 1.0),
    "sand": Constants(2.1, 2.12e6, 0.5),
    "dry-sand": Constants(0.24, 1.28e6, 0.0),
    "wet-clay": Constants(1.4, 3.10e6, 1.0),
    "clay": Constants(0.9, 2.27e6, 0.5),
    "dry-clay": Constants(0.15, 1.43e6, 0.0),
    "wet-peat": Constants(0.50, 4.01e6, 1.0),
    "peat": Constants(0.27, 2.13e6, 0.5),
    "dry-peat": Constants(0.04, 0.25e6, 0.0),
}


def damping_depth(diffusivity: float) -> float:
    """The depth [m] that the daily wave does not reach, as Outcalt defines it."""
    return math.sqrt(12 * diffusivity * DAY / 2)


@dataclass(frozen=True)
class Boundary:
    """The sixteen boundary conditions, with the appendix's values, and the sky view of the fence."""

    latitude: float = 49.3
    declination: float = -14.9
    dust: float = 0.2
    pressure: float = 1020.0
    """[hPa]"""
    radius_vector: float = 0.98662
    albedo: float = 0.15
    precipitable_water: float = 7.0
    """[mm]"""
    sky_temperature: float = -20.0
    air_temperature: float = 7.0
    humidity: float = 0.5
    wind: float = 1.2
    diffusivity: float = 5.6e-7
    heat_capacity: float = 2.092e6
    roughness: float = 0.02
    wetness: float = 1.0
    shadow_ratio: float = 0.0
    sky_view: float = 1.0

    @property
    def depths(self) -> FloatArray:
        """Of the four soil nodes [m]."""
        return np.asarray(damping_depth(self.diffusivity) / np.array([16, 8, 4, 2]))

    @property
    def advection(self) -> float:
        """The share by which rising water widens the top node's difference from the surface in a step."""
        return float(WATER_SPEED * WATER_HEAT_CAPACITY / self.heat_capacity * STEP / self.depths[0])


class Sunlight(NamedTuple):
    """On level ground [W/m2]."""

    extraterrestrial: float = 0.0
    beam: float = 0.0
    diffuse: float = 0.0
    backscatter: float = 0.0


class Record(NamedTuple):
    hour: float
    """Since the midnight on which the run starts."""
    height: float
    surface_temperature: float
    absorbed_shortwave: float
    net_radiation: float
    sensible_heat: float
    latent_heat: float
    soil_heat: float
    soil_temperatures: FloatArray


def generate_sunlight(given: Boundary, hour: float) -> Sunlight:
    latitude, declination = math.radians(given.latitude), math.radians(given.declination)
    cos_zenith = math.sin(latitude) * math.sin(declination)
    cos_zenith += math.cos(latitude) * math.cos(declination) * math.cos(math.pi * (hour - 12) / 12)
    if cos_zenith <= 0:
        return Sunlight()
    above = WILLIAMS_SOLAR_CONSTANT * cos_zenith / given.radius_vector**2
    dust = 0.083 * (given.dust / cos_zenith) ** 0.9
    air = 0.089 * (given.pressure / 1013 / cos_zenith) ** 0.75
    vapour = 0.174 * (given.precipitable_water / 20 / cos_zenith) ** 0.6
    beam, scattered = above * math.exp(-air - vapour - dust), 0.5 * (1 - math.exp(-dust))
    return Sunlight(above, beam, above * scattered, given.albedo * (beam + above * scattered) * scattered)


def _bisect(falling: Callable[[float], float], low: float, high: float) -> float:
    """The residual has a kink, and is not monotonic everywhere, so Newton's method can miss."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return (low + high) / 2


def air_damping_depth(given: Boundary) -> float:
    """[m]"""
    reach = 12 * DAY / 2 * VON_KARMAN**2 * max(given.wind, CALMEST_WIND) * CENTIMETRE
    return _bisect(lambda depth: reach - depth**2 * math.log(depth / given.roughness), given.roughness, 1000)


class _Surface:
    def __init__(self, given: Boundary) -> None:
        self.given, self.wind, self.air_depth = given, max(given.wind, CALMEST_WIND), air_damping_depth(given)
        self.profile = math.log(self.air_depth / given.roughness)
        self.exchange = AIR_DENSITY * VON_KARMAN**2 * self.wind / self.profile**2
        self.conductivity, self.first_depth = given.diffusivity * given.heat_capacity, float(given.depths[0])
        self.humidity = given.humidity * float(saturation_humidity(given.air_temperature, 100 * given.pressure))

    def fluxes(self, temperature: float, absorbed: float, first_node: float, ice: float | None) -> tuple[float, ...]:
        """Net radiation, sensible, latent and soil heat. `ice` is the needles' height, if there are any."""
        given = self.given
        longwave = (given.sky_temperature + ZERO_CELSIUS) ** 4 - (temperature + ZERO_CELSIUS) ** 4
        warmer = given.air_temperature + DRY_ADIABATIC_LAPSE * self.air_depth - temperature
        mean_kelvin = (given.air_temperature + temperature) / 2 + ZERO_CELSIUS
        richardson = 9.8 * warmer * self.profile * CENTIMETRE / (mean_kelvin * self.wind**2)
        exchange = self.exchange * math.sqrt(abs(1 - 32 * richardson))
        moister = self.humidity - float(saturation_humidity(temperature, 100 * given.pressure))
        if ice is None:
            soil = self.conductivity * (first_node - temperature) / self.first_depth
        elif temperature >= 0:
            soil = -temperature * self.conductivity / CAP_THICKNESS
        else:
            weighted = CAP_THICKNESS * self.conductivity + ice * NEEDLE_CONDUCTIVITY
            soil = -temperature * weighted / (CAP_THICKNESS + ice) ** 2
        latent = given.wetness * exchange * EVAPORATION_FACTOR * VAPORISATION_HEAT * moister
        return (
            absorbed + given.sky_view * RADIATION_CONSTANT * longwave,
            exchange * AIR_SPECIFIC_HEAT * warmer,
            latent,
            soil,
        )

    def equilibrium(self, absorbed: float, first_node: float, ice: float | None) -> float:
        return _bisect(lambda temperature: sum(self.fluxes(temperature, absorbed, first_node, ice)), -120, 120)


def _growth(given: Boundary, height: float, soil_heat: float, temperature: float, before: float) -> float:
    """[m] in a step. The heat that reaches the needles from below is not counted."""
    capacity = CAP_THICKNESS * given.heat_capacity + height * NEEDLE_HEAT_CAPACITY
    stored = capacity * (temperature - min(before, 0)) if temperature < 0 else 0
    return (soil_heat * STEP + stored) / (NEEDLE_DENSITY * FUSION_HEAT)


def _diffuse(given: Boundary, soil: FloatArray, top: float, water_flow: bool) -> FloatArray:
    """Each node diffuses between the surface itself and the next node down."""
    below = np.append(soil[1:], given.air_temperature)
    soil = soil + given.diffusivity * STEP / given.depths**2 * (top - 2 * soil + below)
    if water_flow:
        soil[0] += given.advection * (soil[0] - top)
    return np.asarray(soil)


def simulate(given: Boundary, fusion: bool = True, water_flow: bool = True) -> list[Record]:
    """The printed part of the run, hours 12 to 47, every 15 minutes. It is not a periodic state."""
    surface, soil = _Surface(given), np.full(4, STARTING_SOIL_TEMPERATURE)
    ice: float | None = None
    before, records = STARTING_SOIL_TEMPERATURE, []
    for count in range(round(LAST_PRINTED_HOUR * HOUR / STEP) + 1):
        hour = count * STEP / HOUR
        light = generate_sunlight(given, hour)
        absorbed = (1 - given.albedo) * ((1 - given.shadow_ratio) * light.beam + light.diffuse + light.backscatter)
        temperature = surface.equilibrium(absorbed, soil[0], ice)
        if fusion and ice is None and temperature < NUCLEATION:
            ice = 0.0
            temperature = surface.equilibrium(absorbed, soil[0], ice)
        radiation, sensible, latent, soil_heat = surface.fluxes(temperature, absorbed, soil[0], ice)
        if ice is not None:
            soil[0] = 0
            ice += _growth(given, ice, soil_heat, temperature, before)
            ice = ice if ice > 0 else None
        if hour >= FIRST_PRINTED_HOUR:
            records.append(
                Record(hour, ice or 0.0, temperature, absorbed, radiation, sensible, latent, soil_heat, soil)
            )
        soil = _diffuse(given, soil, temperature if ice is None else 0.0, water_flow)
        if ice is not None:
            soil[0] = 0
        before = temperature
    return records
