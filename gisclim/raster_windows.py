"""Rectangles of a grid, and ways to cut a grid into them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from gisclim.arrays import BoolArray, IntArray, Window

CHUNK = 512
"""The side of the squares in which maps are streamed."""

Key = tuple[int, int]
"""A piece's place among the pieces: down, then across."""


def whole(shape: tuple[int, ...]) -> Window:
    return slice(0, shape[0]), slice(0, shape[1])


def shape_of(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def cell_window(row: int, column: int) -> Window:
    return slice(row, row + 1), slice(column, column + 1)


def shifted(window: Window, down: int, across: int) -> Window:
    rows, columns = window
    return slice(rows.start + down, rows.stop + down), slice(columns.start + across, columns.stop + across)


def inside(window: Window, outer: Window) -> Window:
    """The window as indices into an array that holds `outer`."""
    return shifted(window, -outer[0].start, -outer[1].start)


def overlap(first: Window, second: Window) -> Window | None:
    rows, columns = (slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True))
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def widened(window: Window, cells: int, shape: tuple[int, int]) -> Window:
    """With so many cells more on every side, as far as a grid of `shape` has them."""
    rows, columns = (
        slice(max(side.start - cells, 0), min(side.stop + cells, count))
        for side, count in zip(window, shape, strict=True)
    )
    return rows, columns


def bounds_with(bounds: Window | None, cells: BoolArray, window: Window) -> Window | None:
    """`bounds`, grown to hold the `cells` of a window."""
    found = [np.flatnonzero(cells.any(axis=1 - axis)) + window[axis].start for axis in (0, 1)]
    if not len(found[0]):
        return bounds
    if bounds is not None:
        found = [np.append(ends, [side.start, side.stop - 1]) for ends, side in zip(found, bounds, strict=True)]
    rows, columns = (slice(int(ends.min()), int(ends.max()) + 1) for ends in found)
    return rows, columns


@dataclass(frozen=True)
class Cuts:
    """A grid in pieces of one size, but for those at its far edges."""

    shape: tuple[int, int]
    sides: tuple[int, int] = (CHUNK, CHUNK)

    @property
    def counts(self) -> tuple[int, int]:
        return -(-self.shape[0] // self.sides[0]), -(-self.shape[1] // self.sides[1])

    def lines(self, axis: int, first: int, last: int) -> IntArray:
        """The rows or columns that bound the pieces from `first` to `last`."""
        return np.minimum(np.arange(first, last + 2) * self.sides[axis], self.shape[axis])

    def window(self, key: Key) -> Window:
        rows, columns = (
            slice(index * side, min((index + 1) * side, count))
            for index, side, count in zip(key, self.sides, self.shape, strict=True)
        )
        return rows, columns

    def spans(self, window: Window) -> tuple[range, range]:
        """The places of the pieces that touch a window."""
        down, across = (
            range(cells.start // side, (cells.stop - 1) // side + 1)
            for cells, side in zip(window, self.sides, strict=True)
        )
        return down, across

    def pieces(self, window: Window | None = None) -> Iterator[Key]:
        return product(*self.spans(window or whole(self.shape)))

    def windows(self, window: Window | None = None) -> Iterator[Window]:
        """All the pieces, or the part of each that lies in a window."""
        for key in self.pieces(window):
            if part := overlap(self.window(key), window or whole(self.shape)):
                yield part
