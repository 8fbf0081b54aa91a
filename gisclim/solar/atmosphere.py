"""Cloudless atmospheres. Each gives beam and diffuse for a sun height and an altitude."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.solar.position import day_of_year, sun_distance

SOLAR_CONSTANT = 1367.0
"""[W/m2] The value that ESRA's coefficients were fitted with."""
WILLIAMS_SOLAR_CONSTANT = 1394.7
PRESSURE_SCALE_HEIGHT = 8434.5
HOMOGENEOUS_HEIGHT = 10_000.0
UNABSORBED = 0.91
"""What water vapour (7%) and ozone (2%) leave of the sun's light, in Williams et al."""
YEAR = 365.2425


class Irradiance(NamedTuple):
    beam: FloatArray
    """On a plane that faces the sun [W/m2]."""
    diffuse: FloatArray
    """On open level ground [W/m2]."""


class Atmosphere(Protocol):
    def irradiance(self, cos_zenith: FloatArray, altitude: Field, time: FloatArray) -> Irradiance:
        """For a sun on or above the horizon and an altitude [m]. The arguments broadcast."""


def kasten_young_air_mass(cos_zenith: FloatArray, altitude: Field) -> FloatArray:
    """Optical air mass along the refracted path, 1 for an overhead sun at sea level.

    References
    ----------
    Kasten and Young (1989), with the refraction and pressure terms of Rigollier et al. (2000).
    """
    true = np.arcsin(np.minimum(cos_zenith, 1))
    refraction = 0.061359 * (0.1594 + 1.123 * true + 0.065656 * true**2) / (1 + 28.9344 * true + 277.3971 * true**2)
    apparent = true + refraction
    at_sea_level = 1 / (np.sin(apparent) + 0.50572 * (np.degrees(apparent) + 6.07995) ** -1.6364)
    return np.asarray(at_sea_level * np.exp(-altitude / PRESSURE_SCALE_HEIGHT))


def homogeneous_air_mass(cos_zenith: FloatArray, altitude: Field) -> FloatArray:
    """Path length through a shell of uniform air 10 km deep (Williams et al., 1972, section 2)."""
    radius = 6_371_000 / HOMOGENEOUS_HEIGHT
    at_sea_level = np.sqrt((radius * cos_zenith) ** 2 + 2 * radius + 1) - radius * cos_zenith
    return np.asarray(at_sea_level * (1 - altitude / HOMOGENEOUS_HEIGHT))


def _polynomial(terms: Sequence[float], x: FloatArray) -> FloatArray:
    """Highest power first. On a block's small arrays, numpy's takes several times as long."""
    value = terms[0] * x + terms[1]
    for term in terms[2:]:
        value = value * x + term
    return value


def _rayleigh_thickness(air_mass: FloatArray) -> FloatArray:
    """Source: Kasten's formula, as the ESRA model uses it (Rigollier et al. 2000)."""
    short_path = _polynomial([-0.00013, 0.0065, -0.1202, 1.7513, 6.6296], np.minimum(air_mass, 20))
    return np.asarray(1 / np.where(air_mass <= 20, short_path, 10.4 + 0.718 * air_mass))


@dataclass(frozen=True)
class Esra:
    """The clear sky of the European Solar Radiation Atlas, as in GRASS r.sun.

    References
    ----------
    Rigollier, Bauer and Wald (2000); Suri and Hofierka (2004).
    """

    linke: tuple[float, ...]
    """Linke turbidity at air mass 2: one value, or one for the middle of each month."""

    def turbidity(self, time: FloatArray) -> FloatArray:
        if len(self.linke) == 1:
            return np.full(np.shape(time), self.linke[0])
        middles = (np.arange(len(self.linke)) + 0.5) / len(self.linke) * YEAR
        return np.asarray(np.interp(time, middles, self.linke, period=YEAR))

    def irradiance(self, cos_zenith: FloatArray, altitude: Field, time: FloatArray) -> Irradiance:
        linke = self.turbidity(time if len(self.linke) > 1 else np.zeros(()))
        above = SOLAR_CONSTANT / sun_distance(time) ** 2
        air_mass = kasten_young_air_mass(cos_zenith, altitude)
        beam = above * np.exp(-0.8662 * linke * air_mass * _rayleigh_thickness(air_mass))
        overhead = _polynomial([0.0003797, 0.030543, -0.015843], linke)
        at_horizon = np.maximum(overhead * _polynomial([0.0031408, -0.061581, 0.26463], linke), 0.0022)
        linear = _polynomial([-0.011161, 0.018945, 2.04020], linke)
        quadratic = _polynomial([0.0085079, 0.039231, -1.3025], linke)
        diffuse = above * (at_horizon + overhead * cos_zenith * (linear + quadratic * cos_zenith))
        return Irradiance(beam, np.broadcast_to(diffuse, beam.shape))


@dataclass(frozen=True)
class Williams:
    """A fixed share of the beam passes each air mass, and half of what is scattered comes down.

    References
    ----------
    Williams, Barry and Andrews (1972), Eqs. 1 and 4. Eq. 4 is printed without the half.
    """

    transmissivity: float
    as_published: bool = False
    """Use the paper's solar constant, radius vector and air mass in place of today's."""

    def irradiance(self, cos_zenith: FloatArray, altitude: Field, time: FloatArray) -> Irradiance:
        if self.as_published:
            distance = 1 - 0.01676 * np.cos(0.0172615 * (day_of_year(np.rint(time).astype(int)) - 3))
            above, air_mass = (WILLIAMS_SOLAR_CONSTANT / distance**2, homogeneous_air_mass(cos_zenith, altitude))
        else:
            above = SOLAR_CONSTANT / sun_distance(time) ** 2
            air_mass = kasten_young_air_mass(cos_zenith, altitude)
        passed = self.transmissivity**air_mass
        return Irradiance(above * passed, 0.5 * above * np.maximum(UNABSORBED - passed, 0) * cos_zenith)
