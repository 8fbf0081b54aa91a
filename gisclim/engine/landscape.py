"""A DEM with all that the steps of a job share: its area, the rasters on its grid, and its tiles."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import rasterio

from gisclim.arrays import AnyArray, FloatArray, IntArray, Window, count_of
from gisclim.engine.extent import Extent
from gisclim.engine.job import Job
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.progress import Advance
from gisclim.engine.surroundings import read_surroundings
from gisclim.engine.tiles import Tiler
from gisclim.errors import InputError
from gisclim.io.dem.reading import read_dem
from gisclim.io.maps import Map, Tally, placed_on_nothing
from gisclim.io.rasters import CACHE_BYTES, files_of, is_raster, on_grid, read_window
from gisclim.io.results.geotiff import MapClass, RasterWriter
from gisclim.raster_windows import shape_of
from gisclim.settings.declaration import flag_of
from gisclim.settings.dem import DemReading, Tiling
from gisclim.settings.kinds import Bytes, LatLon, Number
from gisclim.terrain.grid import NOWHERE
from gisclim.threads import available_cores, for_each, stop_if_asked
from gisclim.words import counted

if TYPE_CHECKING:
    from gisclim.engine.terrain_indices import TerrainIndices
    from gisclim.io.vectors.zones import Zones

Figures = dict[str, float | None]
"""A map's "min", "mean" and "max"."""

_BYTES_A_WRITER = 30_000_000
_BYTES_A_WORKER = 700_000_000


class Raster(NamedTuple):
    """What is written as <name>.tif."""

    name: str
    bands: Mapping[str, Map]
    """By their descriptions."""
    unit: str
    classes: Sequence[MapClass] = ()
    about: Mapping[str, str] = {}
    """Tags of each band."""


def _slope(patch: Patch) -> list[FloatArray]:
    return [patch.facets.slope]


def _where_wanted(wanted: Map, values: Map, window: Window) -> FloatArray:
    chosen = wanted[window]
    return np.where(chosen, values[window] if chosen.any() else np.float32(0), np.float32(np.nan))


class Landscape:
    def __init__(self, job: Job[DemReading], names: Sequence[str], needs_crs: bool = True) -> None:
        self.job, settings = job, job.settings
        job.until_done(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES))
        self.dem = read_dem(names, settings, job.store, job.slow_check, needs_crs)
        job.protect([part for file in self.dem.mosaic.files for part in file.parts])
        job.assume(" ".join(dict.fromkeys([self.dem.whereabouts, *self.dem.notes])))
        job.warn(*self.dem.warnings)
        if self.dem.synthetic:
            job.assume("This DEM is synthetic. It shows what gisclim does, but not a real place.")
        self.grid, self.elevation = self.dem.grid, self.dem.elevation
        self.threads = job.used["threads"] = settings.threads or available_cores()
        extent = Extent.of(job, self.dem, self.zones(settings.area, "--area").covered if settings.area else None)
        self.sea = extent.sea
        """The cells that are left out as sea, if any are. They keep their heights."""
        around = self._around = read_surroundings(job, self.dem) if settings.surroundings else None
        self.tiles = Tiler(self.dem, extent.cells, job.store, self.threads, max(settings.spare_memory, 0), around)
        self.wanted, self.cells, self.bounds = self.tiles.wanted, self.tiles.cells, self.tiles.bounds
        self._is_narrow = False
        self._written = replace(self.dem, layout=extent.layout_of_results)
        if isinstance(settings, Tiling) and settings.scheduler:
            self._connect(settings.scheduler)

    def _connect(self, address: str) -> None:
        from gisclim.engine.cluster import LOCAL, connected

        settings, workers = self.job.settings, 0
        if address == LOCAL:
            room = settings.memory - settings.least_memory
            workers = min(self.threads, room // _BYTES_A_WORKER)
            if workers < 1:
                least = Bytes(settings.least_memory + _BYTES_A_WORKER)
                raise InputError(f"--memory {settings.memory} is too little for a local worker. Give {least} or more.")
            if workers < self.threads:
                self.job.tell(
                    f"--memory {settings.memory} is enough for only {workers} of {self.threads} local workers."
                )
            self.tiles.spare = room - workers * _BYTES_A_WORKER
        self.tiles.cluster = self.job.until_done(connected(address, workers, self.job.tell))
        self.tiles.cluster.check_workers(self.dem.mosaic.files[0].path)

    def narrow_to(self, cells: IntArray) -> None:
        """For a job that makes no map. Only these cells are wanted, by their flat indices."""
        rows, columns = np.unravel_index(np.unique(cells), self.grid.shape)
        self.wanted = Map.of_cells(self.grid.shape, rows, columns, np.ones(len(rows), bool), False)
        self.cells, self._is_narrow = len(rows), True
        self.bounds = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)

    def where_needed(self, values: Map, blank: np.generic) -> Map:
        """After `narrow_to`, a map that is slow to read is read only in the windows that hold a wanted cell."""

        def read(window: Window) -> AnyArray:
            return values[window] if self.wanted[window].any() else np.full(shape_of(window), blank)

        return Map(values.shape, read) if self._is_narrow else values

    @cached_property
    def median_height(self) -> float:
        """Of all the DEM's land, so that --area changes no cell's weather."""
        if self.sea is None:
            return self.elevation.median(self.dem.cells)
        land = Map.of(lambda sea, heights: np.where(sea, np.float32(np.nan), heights), self.sea, self.elevation)
        return land.median(self.dem.cells)

    def name(self, chosen: str | None = None) -> str:
        """What figures call the area."""
        first = self.dem.mosaic.files[0].name
        name = chosen or Path(first).name + self.dem.name.removeprefix(first)
        return f"{name} (synthetic)" if self.dem.synthetic else name

    def fill(self, name: str, task: BlockTask, advance: Advance = lambda _: None) -> list[Map]:
        """Maps of what `task` gives for the wanted cells. No two steps of a job may share a name."""
        return self.tiles.fill(name, task, advance)

    @cached_property
    def slope(self) -> Map:
        """[degrees], without the cost of the sky view."""
        return self.fill("slope", BlockTask(_slope, 1, sees_sky=False))[0]

    @cached_property
    def indices(self) -> "TerrainIndices":
        from gisclim.engine.terrain_indices import TerrainIndices

        return TerrainIndices(self.dem, self.sea, self._around, self.job.store)

    def only_wanted(self, values: Map) -> Map:
        """Far from the area, the values are not even read."""
        return Map(values.shape, partial(_where_wanted, self.wanted, values))

    def figures_of(self, values: Map) -> Figures:
        return Tally.of(values, self.bounds).figures

    def count(self, cells: Map) -> int:
        """Of the wanted cells, those where a map is true."""
        return sum(count_of(part & self.wanted[window]) for window, part in cells.chunks(self.bounds))

    def field(self, name: str, value: float | str, keep_gaps: bool = False) -> float | Map:
        """A parameter that is a number or a raster."""
        if not isinstance(value, str):
            return float(value)
        flag, kind = flag_of(name), self.job.settings.parameters()[name].kind
        assert isinstance(kind, Number)
        values = self.raster(value, flag)
        known = Tally.of(self.only_wanted(values), self.bounds)
        for extreme in (known.least, known.greatest):
            if not kind.low * (1 - 1e-6) <= extreme <= kind.high * (1 + 1e-6):
                raise InputError(
                    f"{flag} {value} contains {extreme:g}, which is out of range. Its values must be {kind.limits()}, "
                    f"and its nodata value must be set.{kind.hint(extreme)}"
                )
        values = values if keep_gaps else self.without_gaps(values, f"{flag} {value}")
        return Map.of(lambda part: part.clip(kind.low, kind.high), values)

    def without_gaps(self, values: Map, label: str) -> Map:
        """A raster's gaps take its median."""
        median = self.only_wanted(values).median(self.cells, self.bounds)
        if gaps := self.count(Map.of(np.isnan, values)):
            self.job.warn(f"{label} has no value for {counted(gaps, 'cell')}. Its median, {median:.4g}, is used there.")
        return Map.of(lambda part: np.nan_to_num(part, nan=median), values)

    def raster(self, name: str, flag: str, categories: bool = False, may_miss: bool = False, role: str = "") -> Map:
        """A `role` tells a second reading of the same file from the first."""
        self.job.protect(files_of(name))
        with on_grid(name, flag, self.grid, categories) as warped:
            values = self.job.store.keep(warped, f"{flag} {Path(name).name}{role}")
        if not self.count(Map.of(lambda part: ~np.isnan(part), values)):
            message = f"{flag} {name} has no values over the DEM. Check its extent and its CRS."
            if not may_miss:
                raise InputError(message)
            self.job.warn(message)
        return values

    def zones(self, name: str, flag: str, may_miss: bool = False) -> "Zones":
        from gisclim.io.vectors.zones import read_zones

        self.job.protect(files_of(name))
        return read_zones(name, flag, self.dem, self.job.store, self.job.warn, self.job.assume, may_miss)

    def mask(self, name: str, flag: str) -> Map:
        """The cells in some polygons, or where a raster is not 0."""
        if is_raster(name):
            values = self.raster(name, flag, categories=True, may_miss=True)
            return Map.of(lambda part: np.nan_to_num(part) != 0, values)
        return self.zones(name, flag, may_miss=True).covered

    def cell_at(self, place: LatLon, flag: str = "--at") -> tuple[int, int]:
        cell = self.grid.cells_at(*place).item()
        if cell == NOWHERE:
            middle = "{:.4f},{:.4f}".format(*self.grid.centre)
            raise InputError(
                f"{flag} {place.latitude:g},{place.longitude:g} lies outside {self.dem.name}, whose centre is at "
                f"{middle}. Give the latitude first."
            )
        row, column = divmod(cell, self.grid.shape[1])
        if np.isnan(self.elevation[row, column]):
            raise InputError(
                f"{flag} {place.latitude:g},{place.longitude:g} lies in a void of {self.dem.name}. Choose a place "
                "where the DEM has a height."
            )
        if self.sea is not None and self.sea[row, column]:
            self.job.warn(
                f"{flag} {place.latitude:g},{place.longitude:g} lies in the sea, but is computed as ground at "
                f"{self.elevation[row, column]:.0f} m. Check the place. If it is land, add --keep-sea."
            )
        return row, column

    def has_the_grid_of(self, raster: Any) -> bool:
        """Whether an open raster lies just as this job's results will."""
        layout = self._written.layout
        is_placed = np.allclose(raster.transform[:6], layout.transform[:6], rtol=1e-9, atol=1e-12)
        return bool(is_placed and raster.shape == layout.shape)

    def read_back(self, raster: Any, band: int, label: str = "") -> Map:
        """A band of such a raster. With a `label`, the stored blocks depend on it."""

        def read(window: Window) -> FloatArray:
            values = read_window(raster, window, band=band)
            return np.where(values == raster.nodata, np.nan, values).astype(np.float32)

        stored = Map(raster.shape, partial(placed_on_nothing, Map(raster.shape, read)))
        return self.job.store.keep(self._written.layout.upright(stored), label)

    def write(self, *rasters: Raster) -> dict[str, Figures]:
        """Write them side by side, and return the figures of each one's last band."""
        tags = self.job.tags() | ({"SYNTHETIC": "yes"} if self.dem.synthetic else {})
        bands, threads = sum(len(raster.bands) for raster in rasters), self.tiles.threads_for(_BYTES_A_WRITER)

        def write(raster: Raster) -> Figures:
            def wrote(share: float) -> None:
                stop_if_asked()
                advance(share / bands)

            path = self.job.path(f"{raster.name}.tif")
            with RasterWriter(
                path, self._written, list(raster.bands), raster.unit, tags, threads, raster.classes, raster.about
            ) as writer:
                tallies = [writer.write(index, values, wrote) for index, values in enumerate(raster.bands.values())]
            return tallies[-1].figures

        with self.job.stage("Writing", is_minor=True) as advance:
            figures = for_each(rasters, write, threads)
        return {raster.name: own for raster, own in zip(rasters, figures, strict=True)}
