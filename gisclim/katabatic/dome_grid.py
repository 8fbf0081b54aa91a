"""Mannouji's ice dome, the rings and layers of air over it, and the air at rest."""

from dataclasses import dataclass

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import AIR_SPECIFIC_HEAT, DRY_AIR_GAS_CONSTANT, GRAVITY, SEA_LEVEL_PRESSURE

RADIUS, SUMMIT = 2e6, 4000.0
OUTER_WALL, LID = 3e6, 10_000.0
RINGS, LAYERS = 60, 40
LAPSE_RATE = 0.0065
_STRETCH = 6.5
"""The top layer is e to this power times as thick as the lowest."""


def dome_height(radius: FloatArray) -> FloatArray:
    """[m] of the elliptic dome, and 0 over the sea around it.

    Source: Mannouji (1984).
    """
    return np.asarray(SUMMIT * np.sqrt(np.maximum(1 - (radius / RADIUS) ** 2, 0)))


def radius_of_slope(slope: float) -> float:
    """[m] at which the dome falls so steeply.

    Source: the geometry of that ellipse.
    """
    return float(RADIUS / np.hypot(1, SUMMIT / (RADIUS * slope)))


def halfway(values: FloatArray, axis: int = 0) -> FloatArray:
    """Means of neighbours along the rings (0) or the layers (1)."""
    return np.asarray((values[1:] + values[:-1]) / 2 if axis == 0 else (values[:, 1:] + values[:, :-1]) / 2)


@dataclass(frozen=True)
class RestingAir:
    """A hydrostatic atmosphere that cools steadily with height.

    Source: the textbook hydrostatic equation and the ideal gas law.
    """

    sea_level_temperature: float
    """[K]"""

    def temperature(self, height: Field) -> FloatArray:
        return np.asarray(self.sea_level_temperature - LAPSE_RATE * height)

    def pressure(self, height: Field) -> FloatArray:
        power = GRAVITY / (DRY_AIR_GAS_CONSTANT * LAPSE_RATE)
        return np.asarray(SEA_LEVEL_PRESSURE * (self.temperature(height) / self.sea_level_temperature) ** power)

    def density(self, height: Field) -> FloatArray:
        return np.asarray(self.pressure(height) / (DRY_AIR_GAS_CONSTANT * self.temperature(height)))

    def exner(self, height: Field) -> FloatArray:
        """Temperature over potential temperature."""
        return np.asarray((self.pressure(height) / SEA_LEVEL_PRESSURE) ** (DRY_AIR_GAS_CONSTANT / AIR_SPECIFIC_HEAT))


class DomeGrid:
    """Layers that follow the ground. Temperature belongs to the rings, and wind to the walls between them.

    Arrays are shaped (ring or wall, level). Level 0 is the snow or the sea, and the layers of air follow.

    Source: gisclim's own grid.
    """

    def __init__(self, air: RestingAir, refinement: int) -> None:
        walls = np.linspace(0, OUTER_WALL, RINGS * refinement + 1)[:, None]
        self.ring_width = OUTER_WALL / (RINGS * refinement)
        self.ring_radius, self.wall_radius = halfway(walls), walls[1:-1]
        self.ground = dome_height(self.ring_radius)
        share = np.expm1(_STRETCH * np.linspace(0, 1, LAYERS * refinement + 1)) / np.expm1(_STRETCH)
        faces = self.ground + (LID - self.ground) * share
        self.height = np.hstack([self.ground, halfway(faces, 1)])
        self.clearance = self.height - self.ground
        self.spacing = np.diff(self.height)
        self.mass = -np.diff(air.pressure(faces)) / GRAVITY
        """[kg/m2] of each layer of air."""
        self.mass_above_lid = float(air.pressure(LID)) / GRAVITY
        self.foot_density = air.density(faces[:, :-1])
        self.pressure, self.exner = air.pressure(self.height), air.exner(self.height)
        self.resting_potential = air.temperature(self.height) / self.exner
        """Potential temperature [K]."""
