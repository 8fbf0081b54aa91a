"""A tile as it is sent to a worker, which reads the near ground from the DEM's own files."""

import socket
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import rasterio

from gisclim.arrays import BoolArray, FloatArray, Window
from gisclim.engine.patch import BlockTask, Inputs
from gisclim.engine.shading_ground import Beyond
from gisclim.errors import InputError
from gisclim.io.dem.layout import Layout
from gisclim.io.dem.mosaic import Mosaic
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map
from gisclim.io.rasters import CACHE_BYTES, open_raster
from gisclim.raster_windows import Cuts, Key, inside, shape_of
from gisclim.terrain.blocks import Block
from gisclim.terrain.relief import VOID, Reach, Relief
from gisclim.version import __version__

_SHARED = "Every worker must be able to read the same DEM at the same path or URL. Put it on a shared file system."


def _checksum(heights: FloatArray) -> int:
    return zlib.crc32(np.ascontiguousarray(np.fmax(heights, np.float32(VOID))).data)


def _unreadable(error: InputError) -> InputError:
    return InputError(
        f"--scheduler: a worker on {socket.gethostname()} cannot read the DEM. {_SHARED} The worker's error is: {error}"
    )


def _check_version(version: str) -> None:
    if version != __version__:
        raise InputError(
            f"--scheduler: a worker on {socket.gethostname()} has gisclim {__version__}, but this machine has "
            f"{version}. Install the same version on all machines."
        )


def check_worker(version: str, path: str) -> None:
    """Refuse, on a worker, what it cannot do."""
    _check_version(version)
    try:
        with open_raster(path, "DEM"):
            pass
    except InputError as error:
        raise _unreadable(error) from None


@dataclass(frozen=True)
class RemoteTile:
    version: str
    mosaic: Mosaic
    layout: Layout
    reach: Reach
    window: Window
    checksum: int
    """Of the heights in `window`, by which a worker knows that it has the same DEM."""
    beyond: Beyond
    task: BlockTask
    blocks: Mapping[Key, tuple[Block, BoolArray, Inputs]]

    @classmethod
    def of(
        cls,
        dem: Dem,
        reach: Reach,
        window: Window,
        beyond: Beyond,
        task: BlockTask,
        blocks: Mapping[Key, tuple[Block, BoolArray, Inputs]],
    ) -> "RemoteTile":
        checksum = _checksum(dem.elevation[window])
        return cls(__version__, dem.mosaic, dem.layout, reach, window, checksum, beyond, task, blocks)

    def _relief(self) -> Relief:
        def read(window: Window) -> FloatArray:
            heights = np.empty(shape_of(window), np.float32)
            for part in Cuts(upright.shape, self.mosaic.reading_cuts.sides).windows(window):
                heights[inside(part, window)] = upright[part]
            return heights

        try:
            with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), self.mosaic.opened() as stored:
                upright = self.layout.upright(stored)
                relief = self.beyond.relief(self.reach, self.window, Map(upright.shape, read))
        except InputError as error:
            raise _unreadable(error) from None
        own = relief.surface or relief
        if _checksum(own.heights[inside(self.window, own.window)]) != self.checksum:
            raise InputError(
                f"--scheduler: a worker on {socket.gethostname()} reads different heights from {self.mosaic.name}. "
                f"{_SHARED}"
            )
        return relief

    def __call__(self) -> dict[Key, FloatArray]:
        _check_version(self.version)
        relief = self._relief()
        return {key: self.task(block, relief, wanted, inputs) for key, (block, wanted, inputs) in self.blocks.items()}
