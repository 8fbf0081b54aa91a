"""The room in which the kernel runs a batch of columns: a row of lanes for each of their values."""

import functools

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.ground import state
from gisclim.ground.kernel.needles import FEED_DEPTH
from gisclim.ground.kernel.vectors import LANES


@functools.lru_cache(maxsize=16)
def lay_out(thickness: tuple[float, ...], snow_bases: tuple[tuple[float, float], ...]) -> tuple[FloatArray, IntArray]:
    """The rows with the layers' geometry filled in, and the row of each value of a column's record."""
    counts, kept = (1, len(snow_bases) + 2, len(thickness)), (state.CELL, state.FREE_WATER, state.SOIL)
    others = state.CELL_WORK, state.FREE_WATER_WORK, state.SOIL_WORK
    parts, places, size = [], [], 0
    for count, names, more in zip(counts, kept, others, strict=True):
        numbers = size + np.arange(count * len(names + more)).reshape(count, -1)
        parts.append(dict(zip(names + more, numbers.T, strict=True)))
        places.append(numbers[:, : len(names)].ravel())
        size += numbers.size
    (_, free_water, soil), rows = parts, np.zeros(size, np.float32)
    rows[free_water["depth_share"][1:-1]], rows[free_water["reach"][1:-1]] = np.transpose(snow_bases)
    rows[free_water["base"][-1]] = 1e6
    edges = np.append(0, np.cumsum(thickness))
    feeding = np.diff(np.clip(edges, edges[1], max(FEED_DEPTH, edges[2])))
    rows[soil["thickness"]], rows[soil["top"]], rows[soil["feed_share"]] = (
        thickness,
        edges[:-1],
        feeding / feeding.sum(),
    )
    rows[soil["per_distance"]] = 1 / np.diff((edges[1:] + edges[:-1]) / 2, prepend=0)
    return np.repeat(rows[:, None], LANES, axis=1), np.concatenate(places)
