"""Kernels see the atmosphere only as a table: a polynomial in height for each sample of the sun.

Source: textbook interpolation at Chebyshev nodes.
"""

from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray, aligned
from gisclim.compiled import inlined

TERMS = 5
_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
FIT = np.linalg.inv(np.vander(_NODES)).T
"""Turns values at the nodes into a polynomial's coefficients, highest power first."""
LINE = np.linalg.pinv(np.vander(_NODES, 2)).T
"""The same for the straight line that fits them best."""

Polynomial = tuple[float, float, float, float, float]


class Heights(NamedTuple):
    level: FloatArray
    """Each place's height, from -1 for the lowest to 1 for the highest: the polynomial's variable."""
    nodes: FloatArray
    """The altitudes [m] at which the atmosphere is worked out."""

    @classmethod
    def of(cls, heights: FloatArray, lowest: float, highest: float) -> "Heights":
        middle, half_range = (highest + lowest) / 2, max((highest - lowest) / 2, 1.0)
        level = np.subtract(heights, middle, out=aligned(heights.shape))
        level /= half_range
        return cls(level.clip(-1, 1, out=level), middle + half_range * _NODES)


@inlined
def polynomial(terms: FloatArray) -> Polynomial:
    return terms[0], terms[1], terms[2], terms[3], terms[4]


@inlined
def evaluate(terms: Polynomial, x: float) -> float:
    return (((terms[0] * x + terms[1]) * x + terms[2]) * x + terms[3]) * x + terms[4]
