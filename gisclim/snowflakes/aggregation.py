"""Crystals joining into flakes in a closed box of air: the equation in the appendix of Lougher (1966)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.sparse import csr_array

from gisclim.arrays import FloatArray, IntArray
from gisclim.constants import HOUR
from gisclim.snowflakes.particles import THESIS_NUMBER, Particles

LARGEST_DROP = 0.02
"""The melted diameter [m] of the last size class, which keeps whatever would outgrow it."""
_WHOLE_SIZES, _WIDENING = 200, 0.025
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Cloud:
    particles: Particles
    number: float = THESIS_NUMBER
    """Crystals at the start [1/m3]."""
    collision_rate: float = 10.0
    """Random collisions [1/m3/s] among `THESIS_NUMBER` particles."""
    efficiency: float = 1.0
    """The share of overtaken particles that stick."""
    reduced: bool = False
    """Keep only what she computed by hand: crystals meeting at random, and flakes overtaking crystals."""

    def kernel(self, smaller: FloatArray, larger: FloatArray) -> FloatArray:
        """[m3/s] for pairs of particles, each given by its number of crystals.

        Source: Lougher (1966). She chose the rate of random collisions, and did not measure it.
        """
        width, speed = self.particles.width, self.particles.speed
        swept = math.pi / 4 * (width(smaller) + width(larger)) ** 2 * np.abs(speed(larger) - speed(smaller))
        random = 2 * self.collision_rate / THESIS_NUMBER**2
        if self.reduced:
            return np.select([larger == 1, smaller == 1], [random, self.efficiency * swept], 0.0)
        return np.asarray(self.efficiency * swept + random)


def size_classes(particles: Particles) -> FloatArray:
    """Crystals in a particle of each class: every number up to 200, then steps that widen gently to 2.5%.

    Source: gisclim's own classes.
    """
    sizes, most = [1.0], (LARGEST_DROP / particles.crystal_drop) ** 3
    while sizes[-1] < most:
        sizes.append(sizes[-1] + 1 + max(sizes[-1] - _WHOLE_SIZES, 0) * _WIDENING)
    return np.array(sizes)


@dataclass(frozen=True)
class History:
    """The spectrum at each whole second."""

    particles: Particles
    sizes: FloatArray
    numbers: FloatArray
    """[1/m3], shaped (second, size)."""

    @property
    def crystals(self) -> FloatArray:
        return self.numbers[:, 0]

    @property
    def flakes(self) -> FloatArray:
        return np.asarray(self.numbers[:, 1:].sum(axis=1))

    @property
    def largest(self) -> FloatArray:
        """The greatest size with a particle in each cubic metre at or above it."""
        at_or_above = np.cumsum(self.numbers[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(self.sizes[np.maximum((at_or_above >= 1).sum(axis=1) - 1, 0)])

    @cached_property
    def mass(self) -> FloatArray:
        """[kg/m3], shaped as `numbers`."""
        return np.asarray(self.numbers * self.sizes * self.particles.crystal_mass)

    @property
    def mass_error(self) -> float:
        """The greatest departure from the mass at the start, as a share of it."""
        total = self.mass.sum(axis=1)
        return float(np.abs(total / total[0] - 1).max())

    @property
    def mean_diameter(self) -> FloatArray:
        """Melted and weighted by mass [m]."""
        return np.asarray(self.mass @ self.particles.melted_diameter(self.sizes) / self.mass.sum(axis=1))

    @property
    def precipitation_rate(self) -> FloatArray:
        """[mm/h of water]"""
        return np.asarray(HOUR * self.mass @ self.particles.speed(self.sizes))

    @property
    def flake_speed(self) -> FloatArray:
        """The mean over the flakes [m/s]. Before there are any, that of the first to come."""
        speeds, flakes = self.particles.speed(self.sizes[1:]), self.flakes
        return np.where(flakes > 0, self.numbers[:, 1:] @ speeds / np.maximum(flakes, 1e-300), speeds[0])

    @property
    def fall_distance(self) -> FloatArray:
        """At the flakes' mean speed [m]."""
        return np.asarray(cumulative_trapezoid(self.flake_speed, initial=0))

    @property
    def spectrum(self) -> FloatArray:
        """Particles for each metre of melted diameter [1/m4], shaped as `numbers`."""
        edges = np.concatenate([[0.5], (self.sizes[1:] + self.sizes[:-1]) / 2, self.sizes[-1:]])
        return np.asarray(self.numbers / np.diff(self.particles.melted_diameter(edges)))


def _outcomes(sizes: FloatArray, smaller: IntArray, larger: IntArray) -> csr_array:
    """What one collision of each pair does to the number in each class, shaped (class, pair).

    A flake that falls between two classes is shared so that both number and mass are kept (the fixed pivot).

    Source: Kumar and Ramkrishna (1996).
    """
    joined = sizes[smaller] + sizes[larger]
    below = np.minimum(np.searchsorted(sizes, joined, "right") - 1, len(sizes) - 2)
    upper_share = (joined - sizes[below]) / (sizes[below + 1] - sizes[below])
    outgrown = joined > sizes[-1]
    gains = np.where(outgrown, 0, 1 - upper_share), np.where(outgrown, joined / sizes[-1], upper_share)
    changes = np.concatenate([*gains, np.full(2 * len(joined), -1.0)])
    places = np.concatenate([below, below + 1, smaller, larger]), np.tile(np.arange(len(joined)), 4)
    return csr_array((changes, places), shape=(len(sizes), len(joined)))


def aggregate(cloud: Cloud, seconds: int) -> History:
    """Follow the spectrum from single crystals.

    Source: the appendix of Lougher (1966). Her random gain lacks a factor of 1/2 and would create mass, so it is
    restored.
    """
    sizes = size_classes(cloud.particles)
    smaller, larger = np.triu_indices(len(sizes))
    # Like particles make half as many pairs as unlike ones.
    kernel = cloud.kernel(sizes[smaller], sizes[larger]) * np.where(smaller == larger, 0.5, 1)
    meeting = kernel > 0
    smaller, larger = smaller[meeting], larger[meeting]
    outcomes = csr_array(_outcomes(sizes, smaller, larger) * kernel[meeting])

    def change(_: float, numbers: FloatArray) -> FloatArray:
        # Rounding leaves traces in the empty classes, and a negative one would grow without bound.
        present = np.where(numbers > 1e-30, numbers, 0)
        return np.asarray(outcomes @ (present[smaller] * present[larger]))

    start = np.where(sizes == 1, cloud.number, 0.0)
    negligible = 1e-4 * _TOLERANCE * cloud.number / sizes
    solution = solve_ivp(change, (0, seconds), start, t_eval=np.arange(seconds + 1), rtol=_TOLERANCE, atol=negligible)
    if not solution.success:
        raise ArithmeticError(f"the aggregation equation could not be solved: {solution.message}")
    return History(cloud.particles, sizes, np.maximum(solution.y.T, 0))
