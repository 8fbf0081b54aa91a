"""Smoothing and differentiating fields on the ground, whatever the grid's projection.

Vectors are in Earth-centred axes, along the first axis of an array. NaN marks a void.

Source: geometry, and the definition of a Gaussian mean.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from affine import Affine

from gisclim.arrays import FloatArray, IntArray, Window
from gisclim.terrain.blocks import cuts_of
from gisclim.terrain.grid import UP, Grid

_WIDTH_OVER_SIGMA = math.sqrt(8 * math.log(2))
_CELLS_A_SIGMA, _MOST_CELLS_A_SIGMA, _SIGMAS_REACHED = 3, 16, 4
_LEAST_COARSENING = 1.5
_LEAST_WEIGHT = 1e-9


def differences(values: FloatArray, axis: int) -> FloatArray:
    """Change in a cell: central, or one-sided beside an edge or a void. NaN if neither neighbour has a value."""
    steps = np.moveaxis(np.diff(values, axis=axis, prepend=np.float32(np.nan), append=np.float32(np.nan)), axis, 0)
    behind, ahead = steps[:-1], steps[1:]
    mean: FloatArray = (np.fmin(behind, ahead) + np.fmax(behind, ahead)) / 2  # of the two, or the one that is known
    return np.moveaxis(mean, 0, axis)


def _interpolated(values: FloatArray, positions: FloatArray, axis: int) -> FloatArray:
    """At fractional indices along the last axis (-1) or the one before (-2). The end values hold beyond."""
    last = values.shape[axis] - 1
    positions = np.clip(positions, 0, last)
    below = positions.astype(int)
    share = (positions - below).astype(values.dtype).reshape(-1, *[1] * (-1 - axis))
    lower = values.take(below, axis)
    return np.asarray(lower + share * (values.take(np.minimum(below + 1, last), axis) - lower))


def _indices(side: slice) -> IntArray:
    return np.arange(side.start, side.stop)


class Geometry(NamedTuple):
    """Of each cell of a window."""

    rows_a_metre: FloatArray
    columns_a_metre: FloatArray
    """The gradients of the row and of the column."""
    up: FloatArray

    def gradient(self, in_a_row: FloatArray, in_a_column: FloatArray) -> FloatArray:
        """Change in a metre, from that in a cell."""
        return np.asarray(self.rows_a_metre * in_a_row + self.columns_a_metre * in_a_column)

    def divergence(self, vectors: FloatArray) -> FloatArray:
        """[1/m]"""
        return np.asarray(self.gradient(*(np.nan_to_num(differences(vectors, axis)) for axis in (1, 2))).sum(axis=0))


@dataclass(frozen=True)
class Smoothing:
    """A Gaussian mean. A wide one is taken on a coarser grid of the same extent, so that it costs no more.

    A wave as long as `length` keeps 3% of its slope, and one five times as long keeps 87%. A grid in degrees is not
    joined across its edges. Where its cells are under a fifth as wide as its widest, it is smoothed less from east to
    west.
    """

    fine: Grid
    length: float
    """Its width at half height [m]."""

    @cached_property
    def _spacings(self) -> FloatArray:
        """[m] between the fine rows and columns at many places, shaped (place, 2)."""
        return np.asarray(np.linalg.norm(self.fine.frames(*self.fine.lattice(9))[..., :UP, :], axis=-1).reshape(-1, 2))

    @cached_property
    def coarse(self) -> Grid:
        factors = self.length / _WIDTH_OVER_SIGMA / _CELLS_A_SIGMA / self._spacings.max(axis=0)
        rows, columns = (
            count if factor < _LEAST_COARSENING else max(math.ceil(count / factor), min(count, 2))
            for count, factor in zip(self.fine.shape, factors, strict=True)
        )
        down, across = self.fine.shape[0] / rows, self.fine.shape[1] / columns
        a, b, c, d, e, f = self.fine.transform[:6]
        return Grid((rows, columns), Affine(a * across, b * down, c, d * across, e * down, f), self.fine.crs)

    @property
    def factors(self) -> tuple[float, float]:
        """Fine rows in a coarse row, and columns in a column."""
        return self.fine.shape[0] / self.coarse.shape[0], self.fine.shape[1] / self.coarse.shape[1]

    @cached_property
    def reach(self) -> int:
        """The coarse cells on each side of a cell that its mean takes in."""
        sigma = self.length / _WIDTH_OVER_SIGMA / (self._spacings * self.factors).min()
        return math.ceil(_SIGMAS_REACHED * min(sigma, _MOST_CELLS_A_SIGMA))

    @cached_property
    def _node_steps(self) -> list[int]:
        """Coarse cells between the places whose geometry is worked out in full."""
        return [max(int(side / factor), 1) for side, factor in zip(cuts_of(self.fine).sides, self.factors, strict=True)]

    def geometry(self, window: Window) -> Geometry:
        """Of coarse cells. The nodes are the whole grid's, so that all windows agree."""
        rows, columns = (
            np.unique(np.minimum(np.arange(side.start // step * step, side.stop + step, step), count - 1))
            for side, step, count in zip(window, self._node_steps, self.coarse.shape, strict=True)
        )
        at_nodes = np.linalg.inv(self.coarse.frames(rows[:, None] + 0.5, columns + 0.5)).transpose(3, 2, 0, 1)
        vectors = at_nodes.astype(np.float32)
        for axis, nodes in ((-1, columns), (-2, rows)):
            vectors = _interpolated(vectors, np.interp(_indices(window[axis]), nodes, np.arange(len(nodes))), axis)
        return Geometry(*vectors)

    def fine_under(self, coarse: Window) -> Window:
        rows, columns = (
            slice(math.floor(side.start * factor), min(math.ceil(side.stop * factor), count))
            for side, factor, count in zip(coarse, self.factors, self.fine.shape, strict=True)
        )
        return rows, columns

    def coarse_around(self, fine: Window) -> Window:
        """The coarse cells between whose middles a fine window lies."""
        rows, columns = (
            slice(max(math.floor(side.start / factor - 0.5), 0), min(math.ceil(side.stop / factor + 0.5), count))
            for side, factor, count in zip(fine, self.factors, self.coarse.shape, strict=True)
        )
        return rows, columns

    def coarsened(self, values: FloatArray, fine: Window, coarse: Window) -> FloatArray:
        """What the values of a fine window, which have no voids, add to the means of some coarse cells."""
        if self.coarse.shape == self.fine.shape and fine == coarse:
            return values
        for axis in (-1, -2):
            edges = self.factors[axis] * np.arange(coarse[axis].start, coarse[axis].stop + 1) - fine[axis].start
            totals = np.insert(np.cumsum(values, axis, float), 0, 0, axis)
            values = np.diff(_interpolated(totals, edges, axis), axis=axis) / self.factors[axis]
        return values

    def refined(self, values: FloatArray, coarse: Window, fine: Window) -> FloatArray:
        """Interpolated to a fine window. Voids count as 0: none lies beside a fine cell that has ground."""
        values = np.nan_to_num(values)
        for axis in (-1, -2):
            middles = (_indices(fine[axis]) + 0.5) / self.factors[axis] - 0.5
            values = _interpolated(values, middles - coarse[axis].start, axis)
        return values

    def smoothed(self, weighted: FloatArray, geometry: Geometry) -> FloatArray:
        """From coarse layers of which the first is a weight, and the others are values times that weight."""
        for axis, cells_a_metre in ((1, geometry.rows_a_metre), (2, geometry.columns_a_metre)):
            sigma = np.linalg.norm(cells_a_metre, axis=0) * (self.length / _WIDTH_OVER_SIGMA)
            # Coarsening and refining blur by a quarter of a cell squared themselves.
            variance = np.minimum(sigma, _MOST_CELLS_A_SIGMA) ** 2 - 0.25 * (self.factors[axis - 1] > 1)
            weighted = _blurred(weighted, np.maximum(variance, 1e-6)[None], axis, self.reach)
        return np.asarray(weighted[1:] / np.where(weighted[0] > _LEAST_WEIGHT, weighted[0], np.float32(np.nan)))


def _blurred(layers: FloatArray, variance: FloatArray, axis: int, reach: int) -> FloatArray:
    """Sums along an axis, under a Gaussian of each cell's own variance [cells squared]."""
    layers, falloff = np.moveaxis(layers, axis, 0), np.moveaxis(-0.5 / variance, axis, 0)
    total = np.array(layers, order="K")
    for offset in range(1, min(reach + 1, len(layers))):
        weight = np.exp(np.maximum(offset**2 * falloff, -40))
        total[offset:] += weight[offset:] * layers[:-offset]
        total[:-offset] += weight[:-offset] * layers[offset:]
    return np.moveaxis(total, 0, axis)
