"""All the ground that casts shade on a DEM, cell by cell and in coarser levels, from which tiles take their relief."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.engine.checkpoint import Checkpoint
from gisclim.engine.surroundings import Surroundings
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map
from gisclim.raster_windows import Cuts, whole, widened
from gisclim.terrain.relief import COARSENING, Reach, Relief, coarsened

_COARSE_CHUNK = 256


def _next_level(finer: Map, store: Checkpoint) -> Map:
    def read(window: Window) -> FloatArray:
        rows, columns = (
            slice(side.start * COARSENING, min(side.stop * COARSENING, count))
            for side, count in zip(window, finer.shape, strict=True)
        )
        return coarsened(finer[rows, columns])

    shape = Cuts(finer.shape, (COARSENING, COARSENING)).counts
    return store.keep(Map(shape, read), cuts=Cuts(shape, (_COARSE_CHUNK, _COARSE_CHUNK)))


class Beyond(NamedTuple):
    """What a tile's relief needs besides the DEM's own files."""

    far: Sequence[FloatArray]
    added: FloatArray | None
    """The surroundings' heights in the near window, if they have any there."""

    def relief(self, reach: Reach, window: Window, dem: Map) -> Relief:
        """`dem` gives the DEM's own heights."""
        near = reach.near_ground(window, dem.shape, dem.__getitem__)
        if self.added is None:
            return reach.relief(window, near, self.far)
        ringed = widened(window, 1, dem.shape)
        np.copyto(near, self.added, where=np.isnan(near))
        return reach.relief(window, near, self.far, Relief.of(dem[ringed], ringed))


class Ground:
    def __init__(self, dem: Dem, surroundings: Surroundings | None, store: Checkpoint) -> None:
        self._dem, self._around, self._store = dem, surroundings, store
        self.reach = surroundings.reach if surroundings else Reach.of(dem.grid, dem.lowest, dem.highest)

    @cached_property
    def _levels(self) -> tuple[Map | None, list[Map]]:
        """What the surroundings add cell by cell, and the coarser levels."""
        own = ground = self._dem.elevation
        around, everywhere, levels, added = self._around, whole(own.shape), [], None
        needed = [self.reach.near(everywhere), *self.reach.far(everywhere)]
        for index, window in enumerate(needed):
            factor = COARSENING**index
            if around and around.serves(factor):
                own = _next_level(own, self._store) if index else own
                is_source_of_next = index + 1 < len(needed) and not around.serves(factor * COARSENING)
                ground, beside = around.beside(own, factor, None if is_source_of_next else window, self._store)
                added = added or beside
            elif index:
                ground = _next_level(ground, self._store)
            levels.append(ground)
        return added, levels[1:]

    def beyond(self, reach: Reach, window: Window) -> Beyond:
        """For the blocks in a window. A `reach` of no cells needs nothing."""
        if not reach.cells:
            return Beyond([], None)
        added, levels = self._levels
        far = [levels[index][part] for index, part in enumerate(reach.far(window))]
        near = added[reach.near(window)] if added else None
        return Beyond(far, None if near is None or np.isnan(near).all() else near)
