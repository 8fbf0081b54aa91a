"""Measured spectra of snow and rain [1/m4], by melted diameter [m] and precipitation rate [mm/h of water]."""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.snowflakes.particles import aggregate_speed


def gunn_marshall(diameter: FloatArray, rate: float) -> FloatArray:
    """Snowflakes at the ground, after Gunn and Marshall (1958)."""
    return np.asarray(3.8e6 * rate**-0.87 * np.exp(-2550 * rate**-0.48 * diameter))


def marshall_palmer(diameter: FloatArray, rate: float) -> FloatArray:
    """Raindrops, after Marshall and Palmer (1948)."""
    return np.asarray(8e6 * np.exp(-4100 * rate**-0.21 * diameter))


def marshall_palmer_before_melting(diameter: FloatArray, rate: float) -> FloatArray:
    """The flakes that would each melt to one of those drops. They fall more slowly, and so lie closer together.

    Source: Marshall and Palmer (1948), with the speed of drops of Atlas and Ulbrich (1977).
    """
    drop_speed = 3.78 * (1000 * diameter) ** 0.67  # Atlas and Ulbrich (1977)
    return np.asarray(marshall_palmer(diameter, rate) * drop_speed / aggregate_speed(diameter))
