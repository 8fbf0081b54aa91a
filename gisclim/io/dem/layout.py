"""The way between a file's rows and columns and the grid that is computed on.

That grid has north up, as near as whole cells allow, and no void border. So neither the order in
which a file stores its cells nor a collar can change a result, and nothing is resampled.
"""

from dataclasses import dataclass

import numpy as np
from affine import Affine

from gisclim.arrays import AnyArray, Window
from gisclim.io.maps import Map
from gisclim.raster_windows import inside, overlap, shape_of, shifted, whole


def _mirrored(cells: slice, count: int, order: int) -> slice:
    return cells if order > 0 else slice(count - cells.stop, count - cells.start)


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, int]
    transform: Affine
    ground: Window
    """The file's rows and columns that hold any ground."""

    @property
    def _turns(self) -> tuple[bool, int, int]:
        """Whether rows and columns swap, and then the order of each."""
        a, b, _, d, e, _ = self.transform[:6]
        swapped = abs(a * e) < abs(b * d)
        x_per_column, y_per_row = (b, d) if swapped else (a, e)
        return swapped, -1 if y_per_row > 0 else 1, -1 if x_per_column < 0 else 1

    def upright(self, stored: Map) -> Map:
        """A file's map on the computing grid."""
        swapped, *orders = self._turns
        shape = shape_of(self.ground)[::-1] if swapped else shape_of(self.ground)

        def read(window: Window) -> AnyArray:
            rows, columns = map(_mirrored, window, shape, orders)
            part = (columns, rows) if swapped else (rows, columns)
            values = stored[shifted(part, self.ground[0].start, self.ground[1].start)]
            return (values.T if swapped else values)[:: orders[0], :: orders[1]]

        return Map(shape, read)

    def as_stored(self, upright: Map) -> Map:
        """A map in the file's order and extent, as floats with NaN in the void border."""
        swapped, *orders = self._turns

        def read(window: Window) -> AnyArray:
            stored = np.full(shape_of(window), np.nan, np.float32)
            if part := overlap(window, self.ground):
                within = inside(part, self.ground)
                rows, columns = map(_mirrored, within[::-1] if swapped else within, upright.shape, orders)
                values = upright[rows, columns][:: orders[0], :: orders[1]]
                stored[inside(part, window)] = values.T if swapped else values
            return stored

        return Map(self.shape, read)

    def north_up(self) -> "Layout":
        """That of a file with the same extent and ground, stored as the computing grid is."""
        swapped, corner = self._turns[0], self.upright_transform
        transform = Layout(self.shape, self.transform, whole(self.shape)).upright_transform
        a, b, c, d, e, f = (~transform)[:6]
        top, left = round(d * corner.c + e * corner.f + f), round(a * corner.c + b * corner.f + c)
        ground = shifted(whole(shape_of(self.ground)[:: -1 if swapped else 1]), top, left)
        return Layout(self.shape[::-1] if swapped else self.shape, transform, ground)

    def cropped(self, window: Window) -> "Layout":
        """That of a file which holds only a window of the computing grid."""
        swapped, *orders = self._turns
        rows, columns = map(_mirrored, window, shape_of(self.ground)[:: -1 if swapped else 1], orders)
        part = shifted((columns, rows) if swapped else (rows, columns), self.ground[0].start, self.ground[1].start)
        a, b, c, d, e, f = self.transform[:6]
        top, left = part[0].start, part[1].start
        transform = Affine(a, b, c + a * left + b * top, d, e, f + d * left + e * top)
        return Layout(shape_of(part), transform, inside(self.ground, part))

    @property
    def upright_transform(self) -> Affine:
        swapped, row_order, column_order = self._turns
        a, b, c, d, e, f = self.transform[:6]
        rows, columns = self.ground
        if swapped:
            a, b, d, e, rows, columns = b, a, e, d, columns, rows
        row = rows.start if row_order > 0 else rows.stop
        column = columns.start if column_order > 0 else columns.stop
        x, y = c + a * column + b * row, f + d * column + e * row
        return Affine(a * column_order, b * row_order, x, d * column_order, e * row_order, y)
