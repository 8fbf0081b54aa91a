"""Which sites of a sample lead, by k-means on their features."""

import math

import numpy as np
from scipy.spatial import KDTree

from gisclim.arrays import FloatArray, IntArray

_MOST_ROUNDS, _SETTLED = 15, 1e-4
"""Of k-means, and the share of the sample's variance by which its centres then still move."""


def _first_centres(sample: FloatArray, count: int) -> FloatArray:
    """Greedy k-means++, after Arthur and Vassilvitskii (2007): the best of a few points drawn far from the others."""
    draws, squares = np.random.RandomState(0), np.square(sample).sum(axis=1)
    chosen = [int(draws.uniform() * len(sample))]
    nearest = np.square(sample - sample[chosen]).sum(axis=1)
    for _ in range(count - 1):
        summed = np.cumsum(nearest)
        drawn = np.searchsorted(summed, summed[-1] * draws.uniform(size=2 + int(math.log(count))))
        apart = (-2 * sample[drawn]) @ sample.T
        apart += squares
        apart += squares[drawn, None]
        best = np.minimum(apart, nearest, out=apart).sum(axis=1).argmin()
        nearest = apart[best].clip(0)
        chosen.append(drawn[best])
    return sample[chosen]


def k_means(sample: FloatArray, count: int) -> FloatArray:
    """The centres of a sample shaped (point, feature), by Lloyd's rounds."""
    middle = sample.mean(axis=0)
    sample = np.asfortranarray(sample - middle)
    centres = _first_centres(sample, count)
    for _ in range(_MOST_ROUNDS):
        own = KDTree(centres).query(sample)[1]
        sums, sizes = (
            np.transpose([np.bincount(own, values, count) for values in sample.T]),
            np.bincount(own, None, count),
        )
        before, centres = centres, np.where(sizes[:, None] > 0, sums / np.maximum(sizes, 1)[:, None], centres)
        if np.square(centres - before).sum() <= _SETTLED * sample.var(axis=0).mean():
            break
    return np.asarray(centres + middle)


def choose_leaders(sample: FloatArray, count: int) -> IntArray:
    """The rows of a sample of features that are nearest to k-means centres, with one of every kind of ground."""
    leaders = np.unique(KDTree(sample).query(k_means(sample, min(count, len(np.unique(sample, axis=0)))))[1])
    kinds, firsts = np.unique(sample[:, 0], return_index=True)
    return np.append(leaders, firsts[~np.isin(kinds, sample[leaders, 0])])
