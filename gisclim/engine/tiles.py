"""Work on a DEM of any size, a tile at a time.

A tile is the blocks that share one reading of the ground around them. Its size follows the memory
and changes no result, since every block sees the same ground from whichever tile.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gisclim.arrays import IntArray, Window, count_of
from gisclim.engine.checkpoint import Checkpoint
from gisclim.engine.patch import BlockTask, Patch, SkyInputs
from gisclim.engine.shading_ground import Ground
from gisclim.engine.surroundings import Surroundings
from gisclim.io.block_file import BlockFile
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map
from gisclim.raster_windows import Cuts, Key, bounds_with, overlap, whole
from gisclim.terrain.blocks import Block, blocks_in, cuts_of
from gisclim.terrain.relief import Reach, Relief
from gisclim.threads import for_each

if TYPE_CHECKING:
    from gisclim.engine.cluster import Cluster

_TILE_SIDES = 16, 8, 4, 2, 1
"""In the longest sides of a block."""
_USUAL_LEAST_SIDE = 4
"""The least memory holds such a tile, or else dense viewpoints. With less, reading the halo takes most of the time."""
_USUAL_BYTES_A_BLOCK = 120_000_000
"""The least memory holds so much of one thread's task. What a block takes beyond it comes off the tile."""
_MOST_FOR_A_WORKER, _TILES_A_THREAD = 8, 4


def _tiles_of(blocks: Cuts, side: int) -> Cuts:
    down, across = (own * (side // own) for own in blocks.sides)
    return Cuts(blocks.shape, (down, across))


class Tiler:
    def __init__(
        self,
        dem: Dem,
        area: Map | None,
        store: Checkpoint,
        threads: int,
        spare: int,
        surroundings: Surroundings | None = None,
    ) -> None:
        """`spare` is the memory [bytes] beyond what one thread takes on the smallest tile."""
        self.dem, self._store, self.threads, self.spare = dem, store, threads, spare
        self._ground = Ground(dem, surroundings, store)
        self.reach = self._ground.reach
        self.sky_inputs = SkyInputs()
        """The job's sky sets it, before any task."""
        self.wanted = Map.of(lambda heights: ~np.isnan(heights), dem.elevation)
        """The cells that get results."""
        self.cells, self.bounds = dem.cells, whole(dem.grid.shape)
        if area is not None:
            self.wanted = store.keep(Map.of(np.logical_and, self.wanted, area))
            self._measure_area()
        self._has_surroundings = surroundings is not None
        self.cluster: Cluster | None = None
        self.sky_view: Map | None = None
        self.beyond_edge: Map | None = None
        self._loaded: tuple[Reach, list[Window], Relief] | None = None

    def _measure_area(self) -> None:
        self.cells, bounds = 0, None
        for window, cells in self.wanted.chunks():
            self.cells, bounds = self.cells + count_of(cells), bounds_with(bounds, cells, window)
        assert bounds is not None
        self.bounds = bounds

    def relief_around(self, window: Window, reach: Reach | None = None) -> Relief:
        reach = reach or self.reach
        windows = [reach.near(window), *reach.far(window)]
        if self._has_surroundings:  # the relief then holds the DEM's own surface, for this window alone
            windows.append(window)
        if self._loaded is None or self._loaded[:2] != (reach, windows):
            self.let_go()
            self._loaded = reach, windows, self._ground.beyond(reach, window).relief(reach, window, self.dem.elevation)
        return self._loaded[2]

    def let_go(self) -> None:
        """Of the last tile's ground, which is kept in case the next step starts there."""
        self._loaded = None

    def need_room(self, layers: int) -> None:
        """For so many values in each cell."""
        self._store.need_room(4 * layers * self.cells - self._store.kept_bytes)

    def fill(self, name: str, task: BlockTask, advance: Callable[[float], None]) -> list[Map]:
        """The maps that `task` gives. Blocks that an earlier attempt stored under this name are not done again."""
        if task.sees_sky:
            model = "+".join(filter(None, [task.model, self.sky_inputs.model]))
            task = replace(task, sky_view=self.sky_view, sky_inputs=self.sky_inputs, model=model)
        reach = self.reach if task.sees_sky else replace(self.reach, cells=0)
        file = self._store.blocks(name, cuts_of(self.dem.grid, task.longest_side), task.stored_layers, task.model)

        def done(cells: int) -> None:
            advance(cells / self.cells)

        if self.cluster is None:
            self._fill_here(task, reach, file, done)
        else:
            self._fill_on_cluster(self.cluster, task, reach, file, done)
        maps = file.maps
        if task.stored_layers > task.layers:
            self.sky_view, self.beyond_edge = maps[task.layers :]
        return maps[: task.layers]

    def _tiles(
        self, file: BlockFile, side: int, done: Callable[[int], None]
    ) -> Iterator[tuple[Window, dict[Key, Block]]]:
        """Each tile with the blocks that remain to be done in it."""
        tiles = _tiles_of(file.cuts, side)
        for tile in map(tiles.window, tiles.pieces(self.bounds)):
            part = overlap(tile, self.bounds)
            assert part is not None
            blocks = {}
            for key, block in blocks_in(self.dem.grid, file.cuts, part).items():
                cells = count_of(self.wanted[block.window])
                if key in file:
                    done(cells)
                elif cells:
                    blocks[key] = block
            if blocks:
                yield tile, blocks

    def threads_for(self, bytes_a_thread: int) -> int:
        return min(self.threads, 1 + int(0.7 * self.spare) // bytes_a_thread)

    def _plan(self, reach: Reach, cuts: Cuts, bytes_a_cell: int, longest: int) -> tuple[int, int]:
        """As many threads as the memory holds, and then the side of the largest tile."""
        cells = math.prod(map(min, cuts.sides, cuts.shape))
        viewpoints = self.sky_inputs.density.bytes_a_cell * cells if reach.cells else 0
        a_thread = bytes_a_cell * cells + viewpoints
        threads = self.threads_for(a_thread)
        room = self.spare - viewpoints - (threads - 1) * a_thread + self.reach.bytes_for(_USUAL_LEAST_SIDE * longest)
        room -= max(bytes_a_cell * cells - _USUAL_BYTES_A_BLOCK, 0)
        fitting = [blocks for blocks in _TILE_SIDES if reach.bytes_for(longest * blocks) <= room]
        return threads, longest * max(fitting, default=1)

    def _fill_here(self, task: BlockTask, reach: Reach, file: BlockFile, done: Callable[[int], None]) -> None:
        threads, side = self._plan(reach, file.cuts, task.bytes_a_cell, task.longest_side)
        for tile, blocks in self._tiles(file, side, done):
            self._fill_tile(task, self.relief_around(tile, reach), blocks, file, threads, done)

    def visit(
        self,
        cells: IntArray,
        look: Callable[[Patch, IntArray, tuple[IntArray, ...]], None],
        needs: Sequence[float | Map],
        bytes_a_cell: int,
        longest_side: int,
    ) -> None:
        """Show `look` each block that holds some cells: which of them, and their rows and columns in it."""
        cuts, (row, column) = cuts_of(self.dem.grid, longest_side), np.unravel_index(cells, self.dem.grid.shape)
        threads, side = self._plan(self.reach, cuts, bytes_a_cell, longest_side)
        task = BlockTask(lambda _: (), 0, needs, sky_view=self.sky_view, sky_inputs=self.sky_inputs)

        def among(window: Window) -> IntArray:
            rows, columns = window
            return np.flatnonzero(
                (row >= rows.start) & (row < rows.stop) & (column >= columns.start) & (column < columns.stop)
            )

        def show(relief: Relief, block: Block) -> None:
            if len(chosen := among(block.window)):
                patch = task.patch(block, relief, self.wanted[block.window], task.inputs_of(block))
                look(patch, chosen, (row[chosen] - block.rows.start, column[chosen] - block.columns.start))

        for tile in _tiles_of(cuts, side).windows():
            if len(among(tile)):
                blocks = list(blocks_in(self.dem.grid, cuts, tile).values())
                for_each(blocks, partial(show, self.relief_around(tile)), threads)

    def _fill_tile(
        self,
        task: BlockTask,
        relief: Relief,
        blocks: dict[Key, Block],
        file: BlockFile,
        threads: int,
        done: Callable[[int], None],
    ) -> None:
        def fill_block(key: Key) -> None:
            wanted = self.wanted[blocks[key].window]
            file.put(key, task(blocks[key], relief, wanted, task.inputs_of(blocks[key])))
            done(count_of(wanted))

        for_each(list(blocks), fill_block, threads)

    def _fill_on_cluster(
        self, cluster: "Cluster", task: BlockTask, reach: Reach, file: BlockFile, done: Callable[[int], None]
    ) -> None:
        from gisclim.engine.remote import RemoteTile

        def suits(side: int) -> bool:
            """Every worker has something to do, and a tile's results fit here as they arrive."""
            enough = self.cells >= side**2 * _TILES_A_THREAD * cluster.threads
            return side == task.longest_side or (enough and 12 * task.stored_layers * side**2 <= self.spare)

        def remote(tile: Window, blocks: dict[Key, Block]) -> RemoteTile:
            inputs = {key: (item, self.wanted[item.window], task.inputs_of(item)) for key, item in blocks.items()}
            return RemoteTile.of(self.dem, reach, tile, self._ground.beyond(reach, tile), task, inputs)

        sides = [task.longest_side * blocks for blocks in _TILE_SIDES if blocks <= _MOST_FOR_A_WORKER]
        tiles = (remote(*tile) for tile in self._tiles(file, next(filter(suits, sides)), done))
        for blocks in cluster.results(tiles):
            while blocks:
                key, layers = blocks.popitem()
                file.put(key, layers)
                done(count_of(self.wanted[file.cuts.window(key)]))
