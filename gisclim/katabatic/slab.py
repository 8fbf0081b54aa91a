"""A layer of cold air on a slope, with buoyancy, friction and the Coriolis force in balance (Ball 1960).

Vectors are in Earth-centred axes, along the first axis of an array, so no hemisphere or pole is a case of its own.
"""

from dataclasses import dataclass

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.constants import GRAVITY, ZERO_CELSIUS

EARTH_ROTATION = 7.292115e-5
"""[rad/s]"""


def coriolis_parameter(sine_of_latitude: Field) -> Field:
    """[1/s], negative in the south.

    Source: its definition.
    """
    return 2 * EARTH_ROTATION * sine_of_latitude


def dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def to_the_left(vector: FloatArray, up: FloatArray) -> FloatArray:
    return np.stack([up[a] * vector[b] - up[b] * vector[a] for a, b in ((1, 2), (2, 0), (0, 1))])


def on_the_level(vector: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A vector's level part, and the vertical as a unit vector. Averaging leaves both a little off.

    Source: geometry.
    """
    up = up / np.sqrt(dot(up, up))
    return vector - dot(vector, up) * up, up


def _east_and_north(up: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At a pole they are those of the Greenwich meridian."""
    x, y = up[0] + 1e-15, up[1]
    east = np.stack([-y, x, np.zeros_like(x)]) / np.hypot(x, y)
    return east, to_the_left(east, up)


def blowing_from(bearing: Field, up: FloatArray) -> FloatArray:
    """The unit vector of a wind from a bearing [degrees clockwise from true north].

    Source: geometry.
    """
    east, north = _east_and_north(up)
    angle = np.radians(bearing)
    return np.asarray(-np.sin(angle) * east - np.cos(angle) * north)


def bearing_of(wind: FloatArray, up: FloatArray) -> FloatArray:
    """Where a wind comes from [degrees clockwise from true north].

    Source: geometry.
    """
    east, north = _east_and_north(up)
    # The second remainder folds back what rounds up to 360.
    return np.asarray(np.degrees(np.arctan2(-dot(wind, east), -dot(wind, north))) % 360 % 360)


@dataclass(frozen=True)
class Slab:
    """Source: Ball (1960)."""

    deficit: float
    """How much colder the layer is than the air above [K]."""
    depth: float
    """[m]"""
    drag: float
    air_temperature: float
    """[degrees C] above the layer."""

    @property
    def reduced_gravity(self) -> float:
        """[m/s2]"""
        return GRAVITY * self.deficit / (self.air_temperature + ZERO_CELSIUS)

    @property
    def resistance(self) -> float:
        """Friction over the speed squared [1/m]."""
        return self.drag / self.depth

    def braking(self, force_squared: FloatArray, turning: Field) -> FloatArray:
        """Friction over the speed [1/s], where it and the Coriolis force balance a force [m/s2]."""
        # The root of (resistance V^2)^2 + (f V)^2 = F^2, in the form that stays exact as F or f goes to nothing.
        root = turning**2 + np.hypot(turning**2, 2 * self.resistance * np.sqrt(force_squared))
        return np.asarray(self.resistance * np.sqrt(2 * force_squared / np.maximum(root, 1e-30)))

    def _buoyancy(self, gradient: FloatArray) -> FloatArray:
        """The downhill acceleration [m/s2], which goes as the sine of the slope."""
        return np.asarray(-self.reduced_gravity * gradient / np.sqrt(1 + dot(gradient, gradient)))

    def wind(self, gradient: FloatArray, up: FloatArray) -> FloatArray:
        """The layer's mean wind [m/s] on ground that rises by `gradient`, where the vertical is `up`."""
        force, turning = self._buoyancy(gradient), coriolis_parameter(up[2])
        braking = self.braking(dot(force, force), turning)
        return np.asarray(
            (braking * force - turning * to_the_left(force, up)) / np.maximum(braking**2 + turning**2, 1e-30)
        )

    def driven_wind(self, gradient: FloatArray, level_wind: FloatArray) -> FloatArray:
        """A wind that keeps its heading. Buoyancy adds to the force that gives `level_wind` on level ground.

        Source: gisclim's own scheme, with no further constant.
        """
        level_speed = np.sqrt(dot(level_wind, level_wind))
        heading = level_wind / np.maximum(level_speed, 1e-9)
        squared = level_speed**2 + dot(self._buoyancy(gradient), heading) * self.depth / self.drag
        return np.asarray(heading * np.sqrt(np.maximum(squared, 0)))
