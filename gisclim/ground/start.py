"""A first guess at the soil's temperature."""

import numpy as np

from gisclim.arrays import FloatArray

WARMER_THAN_AIR = 1.0
"""[K] Sun in summer and snow in winter keep the ground about so much warmer than the air."""


def annual_wave(time: FloatArray, air: FloatArray, depth: FloatArray, at_time: float) -> FloatArray:
    """Soil temperatures that fit the air's year. From a short record, the year's swing is guessed to be small.

    Source: the textbook solution for a periodic heat wave. The damping depth and the offset are gisclim's own
    estimates.
    """
    turn, damping = 2 * np.pi / 365.25, 2.3
    terms = np.column_stack([np.ones(len(time)), np.cos(turn * time), np.sin(turn * time)])
    mean, cosine, sine = np.linalg.solve(
        terms.T @ terms / len(time) + np.diag([0, 0.01, 0.01]), terms.T @ air / len(time)
    )
    phase = turn * at_time - depth / damping
    return np.asarray(
        mean + WARMER_THAN_AIR + np.exp(-depth / damping) * (cosine * np.cos(phase) + sine * np.sin(phase))
    )
