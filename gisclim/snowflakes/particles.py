"""The size and fall speed of snow crystals and of flakes made of them, after Lougher (1966), chapter IV."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from gisclim.arrays import FloatArray
from gisclim.constants import WATER_DENSITY

CRYSTAL_SPEED = 0.30
"""[m/s], whatever its size."""
WIDTH_OVER_DROP = {"dry": 5.5, "wet": 4.5}
"""A flake's horizontal diameter over that of the drop that it melts to."""
THESIS_NUMBER = 1e4
"""[crystals/m3]"""

_THESIS_CRYSTAL, _THESIS_DROP = 4e-3, 0.5e-3
_OVERTAKING_TIMES = 12.0, 7.0
"""[s] in which her flakes of two and three crystals each meet one more."""
_SMALLEST_TRUE_FLAKE = 11


def aggregate_speed(melted_diameter: FloatArray) -> FloatArray:
    """Terminal speed [m/s] of a flake that melts to a drop of this diameter [m].

    Source: Lougher (1966), chapter IV.
    """
    return np.asarray(1.6 * np.cbrt(melted_diameter / 0.01))


def _shortfall(crystals: FloatArray) -> FloatArray:
    """How far a particle's speed lies from a flake's (0) towards a crystal's (1).

    Her curve for small flakes survives only in two overtaking times. A monotone cubic joins those to the power law.

    Source: the times are from Lougher (1966), and the cubic is gisclim's own.
    """
    known = _THESIS_DROP * np.cbrt([1, 2, 3, _SMALLEST_TRUE_FLAKE, _SMALLEST_TRUE_FLAKE + 1])
    swept_area = math.pi / 4 * (_THESIS_CRYSTAL + WIDTH_OVER_DROP["dry"] * known[1:3]) ** 2
    closing_speed = 1 / (np.array(_OVERTAKING_TIMES) * THESIS_NUMBER * swept_area)
    curve = PchipInterpolator(known, [CRYSTAL_SPEED, *CRYSTAL_SPEED + closing_speed, *aggregate_speed(known[3:])])
    drop = _THESIS_DROP * np.cbrt(np.minimum(crystals, _SMALLEST_TRUE_FLAKE))
    return np.asarray((aggregate_speed(drop) - curve(drop)) / (aggregate_speed(drop) - CRYSTAL_SPEED))


@dataclass(frozen=True)
class Particles:
    """Plane dendrites of one size, and their flakes. Each method takes the number of crystals in a particle.

    Source: Lougher (1966), chapter IV.
    """

    crystal_diameter: float = _THESIS_CRYSTAL
    """[m]"""
    width_over_drop: float = WIDTH_OVER_DROP["dry"]

    @property
    def crystal_drop(self) -> float:
        """A crystal's melted diameter [m]. Its mass goes as its area."""
        return float(_THESIS_DROP * (self.crystal_diameter / _THESIS_CRYSTAL) ** (2 / 3))

    @property
    def crystal_mass(self) -> float:
        """[kg]"""
        return WATER_DENSITY * math.pi / 6 * self.crystal_drop**3

    def melted_diameter(self, crystals: FloatArray) -> FloatArray:
        """[m]"""
        return np.asarray(self.crystal_drop * np.cbrt(crystals))

    def width(self, crystals: FloatArray) -> FloatArray:
        """Horizontal diameter [m]."""
        return np.where(crystals == 1, self.crystal_diameter, self.width_over_drop * self.melted_diameter(crystals))

    def speed(self, crystals: FloatArray) -> FloatArray:
        """Terminal speed [m/s]."""
        free = aggregate_speed(self.melted_diameter(crystals))
        return np.asarray(free - _shortfall(crystals) * (free - CRYSTAL_SPEED))
