"""A network of stations in the space of what it should cover, and how well it speaks for the ground.

Source: the definitions of standard scores and of Euclidean distance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.compiled import kernel

Variables = dict[str, FloatArray]
"""By name, a value for each of some cells. Aspect is NaN on the flat."""

Classes = Mapping[str, Mapping[int, str]]
"""Of each variable that holds classes, their names by their values."""

_RANDOM_NETWORKS = 101


def _columns(name: str, values: FloatArray, classes: Classes) -> list[FloatArray]:
    if name in classes:  # each is as far from every other
        return [(values == value).astype(np.float32) for value in classes[name]]
    if name == "aspect":  # 359 degrees is beside 1
        return [np.nan_to_num(turn(np.radians(values))) for turn in (np.sin, np.cos)]
    return [values]


@dataclass(frozen=True)
class Scales:
    """What makes each variable's variance over the ground 1. One that does not vary counts for nothing."""

    spreads: dict[str, float]
    means: dict[str, list[float]]
    classes: Classes = field(default_factory=dict)

    @classmethod
    def of(cls, ground: Variables, classes: Classes | None = None) -> "Scales":
        classes = classes or {}
        columns = {name: _columns(name, values, classes) for name, values in ground.items()}
        means = {name: [float(column.mean(dtype=float)) for column in own] for name, own in columns.items()}
        spreads = {
            name: float(np.sqrt(sum(column.var(dtype=float) for column in own))) for name, own in columns.items()
        }
        spreads = {name: spread if spread > 1e-6 * abs(means[name][0]) else np.inf for name, spread in spreads.items()}
        return cls(spreads, means, classes)

    def has_order(self, name: str) -> bool:
        return name != "aspect" and name not in self.classes

    def standardise(self, cells: Variables) -> FloatArray:
        """Shaped (cell, feature)."""
        return np.column_stack(
            [
                (column - mean) / self.spreads[name]
                for name, values in cells.items()
                for column, mean in zip(_columns(name, values, self.classes), self.means[name], strict=True)
            ]
        )

    def chief_differences(self, offsets: FloatArray) -> dict[tuple[str, bool], BoolArray]:
        """Which of some differences in the features are mainly in each variable, and upwards. Some have no down."""
        names = np.array([name for name, means in self.means.items() for _ in means])
        chief = np.argmax([np.square(offsets[:, names == name]).sum(axis=1) for name in self.means], axis=0)
        found: dict[tuple[str, bool], BoolArray] = {}
        for index, name in enumerate(self.means):
            is_up = (offsets[:, np.argmax(names == name)] > 0) | (not self.has_order(name))
            found |= {(name, True): (chief == index) & is_up, (name, False): (chief == index) & ~is_up}
        return found


@kernel
def _find_nearest(cells: FloatArray, sites: FloatArray, distances: FloatArray, owners: IntArray) -> None:
    for cell in range(len(cells)):
        least, owner = math.inf, 0
        for site in range(len(sites)):
            square = 0.0
            for feature in range(cells.shape[1]):
                square += (cells[cell, feature] - sites[site, feature]) ** 2
            least, owner = min(square, least), site if square < least else owner
        distances[cell], owners[cell] = math.sqrt(least), owner


def nearest_sites(cells: FloatArray, sites: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each cell's standardised distance to the site most like it, and which that is."""
    distances, owners = np.empty(len(cells)), np.empty(len(cells), np.int64)
    _find_nearest(np.ascontiguousarray(cells), np.ascontiguousarray(sites, float), distances, owners)
    return distances, owners


def median_of_random_networks(cells: FloatArray, count: int, generator: np.random.Generator) -> float:
    """The mean distance from a cell to its nearest site that chance would give."""
    sample = cells[generator.integers(len(cells), size=4000)]
    networks = cells[generator.integers(len(cells), size=(_RANDOM_NETWORKS, count))]
    return float(np.median([cdist(network, sample).min(axis=0).mean() for network in networks]))
