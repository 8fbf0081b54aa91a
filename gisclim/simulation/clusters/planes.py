"""Values between the leaders, by Shepard's method with the planes and weights of Franke and Nielson (1980).

Each leader has a plane through its own value, fitted to the leaders around it. A site blends the planes of its nearest
few, with weights that fall to 0 at the next. So a map has no steps, and a leader's cell keeps its value.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.simulation.clusters.features import APART

_BLENDED, _FITTED = 4, 40
"""So many leaders give a site its value, and a leader its plane."""
_RIDGE = 0.05
"""It keeps a plane level in the directions in which the leaders hardly differ. A share of their mean square."""
_NEAREST, _LEAST_WEIGHT = 1e-9, 1e-12


class Around(NamedTuple):
    """The leaders of some sites, shaped (site, leader) with the nearest first."""

    leaders: IntArray
    weights: FloatArray
    """0 for another kind of ground."""
    offsets: FloatArray
    """Of the site's features from each one's."""

    @classmethod
    def of(cls, tree: KDTree, features: FloatArray, count: int = _BLENDED, first: int = 1) -> "Around":
        """Of features shaped (site, feature), from the `first` nearest on."""
        apart, leaders = tree.query(features, np.arange(first, first + count + 1))
        is_alike, nearness = apart[:, :-1] < APART / 2, 1 / np.maximum(apart, _NEAREST)
        weights = is_alike * np.maximum(np.square(nearness[:, :-1] - nearness[:, -1:]), _LEAST_WEIGHT)
        leaders = np.where(is_alike, leaders[:, :-1], leaders[:, :1] % tree.n)
        offsets = (features[:, None, 1:] - tree.data[leaders, 1:]).astype(np.float32)
        return cls(leaders, _shares(weights), offsets)

    def nearest_with(self, is_so: BoolArray, wanted: BoolArray) -> IntArray:
        """Each site's nearest leader that `is_so` if that is `wanted`, and else not. Without one, its very nearest."""
        which = (is_so[self.leaders] == wanted[:, None]).argmax(axis=1)
        return np.asarray(self.leaders[np.arange(len(which)), which])


def _shares(weights: FloatArray) -> FloatArray:
    return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))


def _sums(factors: FloatArray, rows: IntArray, table: AnyArray) -> FloatArray:
    """For each first index, the sum of those `rows` of a table times their `factors`."""
    starts = np.arange(len(factors) + 1) * (factors.size // len(factors))
    matrix = csr_array((factors.astype(table.dtype).ravel(), rows.ravel(), starts), (len(factors), len(table)))
    return np.asarray(matrix @ table)


def _slopes(around: Around, values: FloatArray) -> FloatArray:
    """Shaped (leader, feature, band), of bands that are NaN at the same leaders."""
    is_known, count = ~np.isnan(values[:, 0]), around.offsets.shape[-1]
    weighted = (around.offsets * _shares(around.weights * is_known[around.leaders])[..., None]).swapaxes(1, 2)
    squares = weighted @ around.offsets
    ridge = _RIDGE * np.trace(squares, axis1=1, axis2=2) / count + 1e-6
    factors, values = np.linalg.solve(squares + ridge[:, None, None] * np.eye(count), weighted), np.nan_to_num(values)
    others = _sums(factors.reshape(-1, factors.shape[-1]), around.leaders.repeat(count, axis=0), values.astype(float))
    return np.asarray(factors.sum(axis=2)[..., None] * values[:, None] - others.reshape(len(values), count, -1))


def _is_at_a_bound(values: FloatArray) -> BoolArray:
    """As with no snow, or snow on every day: several leaders share the least or the greatest value."""
    ends = [values == extreme.reduce(values) for extreme in (np.fmin, np.fmax)]
    return np.asarray(np.any([own & (own.sum(axis=0) > 1) for own in ends], axis=0))


@dataclass(frozen=True)
class Planes:
    terms: FloatArray
    """The value and then the slopes, shaped (leader, term, band)."""
    is_known: BoolArray

    @classmethod
    def of(cls, tree: KDTree, values: FloatArray) -> "Planes":
        """From the leaders' features and their values, shaped (leader, band). A leader with NaN has no say."""
        around, is_known = Around.of(tree, tree.data, _FITTED, first=2), ~np.isnan(values)
        terms, alike = np.empty((len(values), tree.m, values.shape[1]), np.float32), dict[bytes, list[int]]()
        for band, own in enumerate(is_known.T):
            alike.setdefault(own.tobytes(), []).append(band)
        for bands in alike.values():
            terms[:, 1:, bands] = _slopes(around, values[:, bands])
        terms[:, 0] = np.nan_to_num(values)
        terms[:, 1:] *= (is_known & ~_is_at_a_bound(values))[:, None]
        return cls(terms, is_known)

    def at(self, around: Around) -> FloatArray:
        """Shaped (site, band). It is 0 where none of a site's leaders has a value."""
        (_, count, bands), weights = self.terms.shape, around.weights[..., None].astype(np.float32)
        factors = np.concatenate([weights, weights * around.offsets], axis=-1)
        values = _sums(factors, count * around.leaders[..., None] + np.arange(count), self.terms.reshape(-1, bands))
        if (has_gaps := ~self.is_known.all(axis=0)).any():
            known = _sums(around.weights, around.leaders, self.is_known[:, has_gaps].astype(np.float32))
            values[:, has_gaps] /= np.maximum(known, 1e-36)
        return values
