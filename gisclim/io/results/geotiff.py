"""Results as Cloud Optimized GeoTIFFs, with overviews and statistics, on exactly the DEM's grid."""

import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import MemoryFile

from gisclim.arrays import AnyArray, FloatArray, IntArray, Window
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map, Tally
from gisclim.io.results.tiff_layout import Image, Tags, encoded, tags_of, write_cloud_optimized
from gisclim.raster_windows import Cuts

NODATA = -9999.0
CLASS_NODATA = 255
TILE = 256
_FIRST_OVERVIEW = 4
"""Its cells are so many times as wide. One of twice would take a quarter more time and room, for little."""
_WITHOUT_OVERVIEW = 512
"""The longest side of the smallest level."""
_THREADS_A_COMPRESSOR = 4
"""A job writes about so many rasters side by side."""


class MapClass(NamedTuple):
    name: str
    colour: str
    """#rrggbb"""


def classes_in(raster: Any) -> dict[int, MapClass]:
    """Of an open result, by their numbers."""
    tags = raster.tags(1)
    names = {int(key[6:]): text for key, text in tags.items() if re.fullmatch(r"CLASS_\d+", key)}
    palette = raster.colormap(1) if names and raster.colorinterp[0] == ColorInterp.palette else {}
    colours = {code: f"#{bytes(colour[:3]).hex()}" for code, colour in palette.items()}
    return {code: MapClass(names[code], colours.get(code) or tags.get(f"COLOUR_{code}", "")) for code in sorted(names)}


class _Statistics(Tally):
    """With the spread too, by the pairwise sums of Chan, Golub and LeVeque."""

    def __init__(self) -> None:
        super().__init__()
        self._squares = 0.0

    def add(self, values: AnyArray) -> Tally:
        known, least = values, values.min()
        if np.isnan(least):
            known = values[~np.isnan(values)]
            least = known.min(initial=np.inf)
        if known.size:
            # Sums in single precision are much faster, and those of deviations are exact enough.
            guess = known.mean()
            deviations = known - guess
            mean = float(guess) + float(deviations.mean())
            squares = float(np.square(deviations, out=deviations).sum())
            self._squares += max(squares - known.size * (mean - float(guess)) ** 2, 0.0)
            if self.count:
                self._squares += (mean - self.total / self.count) ** 2 / (1 / self.count + 1 / known.size)
            self.count, self.total = self.count + known.size, self.total + mean * known.size
            self.least, self.greatest = min(self.least, float(least)), max(self.greatest, float(known.max()))
        return self

    def tags(self, cells: int) -> dict[str, str]:
        """Under GDAL's names."""
        figures = {"VALID_PERCENT": 100 * self.count / cells}
        if self.count:
            figures |= {"MINIMUM": self.least, "MAXIMUM": self.greatest, "MEAN": self.total / self.count}
            figures["STDDEV"] = math.sqrt(self._squares / self.count)
        return {f"STATISTICS_{name}": f"{value:.14g}" for name, value in figures.items()}


class _Level:
    """The full raster or an overview, with the place of each of its tiles in the scratch file."""

    def __init__(self, full: tuple[int, int], factor: int, bands: int) -> None:
        self.shape = Cuts(full, (factor, factor)).counts
        self.starts, self.sizes = np.zeros((2, bands, *Cuts(self.shape, (TILE, TILE)).counts), np.int64)
        # The nearest cell, and no mean, which would invent classes and turn a north-facing aspect to the south.
        self._nearest = [
            (2 * np.arange(own) + 1) * cells // (2 * own) for own, cells in zip(self.shape, full, strict=True)
        ]
        self._strips: dict[int, FloatArray] = {}

    def _within(self, axis: int, cells: slice) -> tuple[int, IntArray]:
        first, end = np.searchsorted(self._nearest[axis], [cells.start, cells.stop]).tolist()
        return first, self._nearest[axis][first:end] - cells.start

    def strips_filled_by(self, window: Window, values: FloatArray) -> Iterator[tuple[int, FloatArray]]:
        """Take an overview's cells from the next chunk, and give each row of tiles that is then whole, by its top."""
        (top, rows), (left, columns) = self._within(0, window[0]), self._within(1, window[1])
        for start in range(top // TILE * TILE, top + len(rows), TILE) if len(rows) and len(columns) else ():
            height = min(TILE, self.shape[0] - start)
            if start not in self._strips:
                self._strips[start] = np.empty((height, self.shape[1]), np.float32)
            own, first = rows[max(start - top, 0) : start + TILE - top], max(top - start, 0)
            self._strips[start][first : first + len(own), left : left + len(columns)] = values[own][:, columns]
            if first + len(own) == height and left + len(columns) == self.shape[1]:
                yield start, self._strips.pop(start)


@lru_cache(16)
def _uniform_tile(value: float, dtype: str) -> bytes:
    return encoded(np.full((TILE, TILE), value, dtype))


class RasterWriter:
    """A raster that is filled band by band. Its tiles wait in a scratch file, since the overviews go before them."""

    def __init__(
        self,
        path: Path,
        dem: Dem,
        bands: Sequence[str],
        unit: str,
        tags: Mapping[str, str],
        threads: int,
        classes: Sequence[MapClass] = (),
        band_tags: Mapping[str, str] = {},
    ) -> None:
        self._path, self._dem, self._bands, self._unit = path, dem, bands, unit
        self._tags, self._band_tags, self._classes = tags, band_tags, classes
        self._dtype, self._nodata = "uint8" if classes else "float32", CLASS_NODATA if classes else NODATA
        self._statistics = [_Statistics() for _ in bands]
        self._levels = [_Level(dem.layout.shape, 1, len(bands))]
        while max(self._levels[-1].shape) > _WITHOUT_OVERVIEW:
            self._levels.append(_Level(dem.layout.shape, _FIRST_OVERVIEW << len(self._levels) - 1, len(bands)))
        self._resources, compressors = ExitStack(), threads // _THREADS_A_COMPRESSOR
        self._scratch = self._resources.enter_context(tempfile.TemporaryFile(dir=path.parent))  # noqa: SIM115
        self._map = self._resources.enter_context(ThreadPoolExecutor(compressors)).map if compressors > 1 else map

    @contextmanager
    def _named_on_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                error.errno, f"{self._path.name} could not be written completely ({error.strerror})"
            ) from None

    def _encode(self, values: FloatArray) -> bytes:
        if values[0, 0] == values[-1, -1] and (values == values[0, 0]).all():
            return _uniform_tile(float(values[0, 0]), self._dtype)
        if values.shape == (TILE, TILE):
            return encoded(values.astype(self._dtype, copy=False))
        tile = np.zeros((TILE, TILE), self._dtype)
        tile[: len(values), : values.shape[1]] = values
        return encoded(tile)

    def _store(self, level: _Level, band: int, top: int, left: int, values: FloatArray) -> None:
        tiles = Cuts(values.shape, (TILE, TILE))
        keys = list(tiles.pieces())
        for (down, across), tile in zip(
            keys, self._map(self._encode, [values[tiles.window(key)] for key in keys]), strict=True
        ):
            place = band, top // TILE + down, left // TILE + across
            with self._named_on_failure():
                level.starts[place], level.sizes[place] = self._scratch.tell(), self._scratch.write(tile)

    def write(self, band: int, values: Map, advance: Callable[[float], None]) -> Tally:
        """Store band number `band`, counted from 0. NaN becomes nodata. `advance` hears of each share that is done."""
        stored, statistics = self._dem.layout.as_stored(values), self._statistics[band]
        for window, part in stored.chunks():
            known_before = statistics.count
            if statistics.add(part).count - known_before < part.size:
                part[np.isnan(part)] = self._nodata
            self._store(self._levels[0], band, window[0].start, window[1].start, part)
            for overview in self._levels[1:]:
                for top, strip in overview.strips_filled_by(window, part):
                    self._store(overview, band, top, 0, strip)
            advance(part.size / stored.shape[0] / stored.shape[1])
        return statistics

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self._named_on_failure(), self._resources:
            if failure is None:
                part = self._path.with_name(self._path.name + ".part")
                images = [Image(level.shape, level.sizes, partial(self._tile, level)) for level in self._levels]
                with part.open("wb") as file:
                    write_cloud_optimized(file, self._tiff_tags(), images)
                part.replace(self._path)
                if self._classes:
                    self._write_class_names()

    def _tile(self, level: _Level, index: int) -> bytes:
        self._scratch.seek(level.starts.item(index))
        return self._scratch.read(level.sizes.item(index))

    def _tiff_tags(self) -> Tags:
        """As GDAL writes them for one cell of this raster."""
        with MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                height=1,
                width=1,
                count=len(self._bands),
                dtype=self._dtype,
                nodata=self._nodata,
                crs=self._dem.mosaic.files[0].stored_crs,
                transform=self._dem.layout.transform,
                tiled=True,
                blockxsize=TILE,
                blockysize=TILE,
                interleave="band",
                compress="deflate",
                predictor=1 if self._classes else 3,
                sparse_ok=True,
                bigtiff="no",
                **({"photometric": "minisblack"} if len(self._bands) > 1 else {}),  # or three bytes are a picture
                endianness="little",
            ) as cell:
                cell.descriptions, cell.units = tuple(self._bands), (self._unit,) * len(self._bands)
                cell.update_tags(**self._tags)
                for band, statistics in enumerate(self._statistics, 1):
                    cell.update_tags(band, **self._band_tags, **statistics.tags(math.prod(self._dem.layout.shape)))
                named = {code: item for code, item in enumerate(self._classes) if item.name}
                cell.update_tags(1, **{f"CLASS_{code}": item.name for code, item in named.items()})
                if len(self._bands) > 1:  # A TIFF of several bands has no palette.
                    cell.update_tags(1, **{f"COLOUR_{code}": item.colour for code, item in named.items()})
                elif named:
                    colours = {code: (*bytes.fromhex(item.colour[1:]), 255) for code, item in enumerate(self._classes)}
                    cell.write_colormap(1, {**colours, CLASS_NODATA: (0, 0, 0, 0)})
            return tags_of(bytes(memory.getbuffer()))

    def _write_class_names(self) -> None:
        """A GeoTIFF has no place for class names, so GDAL and QGIS look for them beside it."""
        names = "".join(f"<Category>{item.name}</Category>" for item in self._classes)
        bands = "".join(
            f'<PAMRasterBand band="{band + 1}"><CategoryNames>{names}</CategoryNames></PAMRasterBand>'
            for band in range(len(self._bands))
        )
        with Path(f"{self._path}.aux.xml").open("w", encoding="utf-8") as sidecar:
            sidecar.write(f"<PAMDataset>{bands}</PAMDataset>\n")
