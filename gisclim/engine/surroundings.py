"""A wider DEM, on any grid, as more ground on the DEM's own. It casts shade and reflects, and gets no results."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.engine.job import Job
from gisclim.errors import InputError
from gisclim.io.block_file import BlockFile, Store
from gisclim.io.dem.reading import Dem, read_dem
from gisclim.io.maps import Map, placed_on_nothing
from gisclim.io.rasters import open_raster
from gisclim.raster_windows import Cuts, inside, overlap, shape_of, shifted, whole, widened
from gisclim.settings.dem import DemReading
from gisclim.terrain.grid import Grid
from gisclim.terrain.relief import COARSENING, LEVELS, Reach

_CONTROL_STEP = 16
"""[cells] between those whose place in the surroundings is worked out, and not interpolated."""
_ALIGNMENT = COARSENING**LEVELS
_MISMATCH, _MISMATCH_A_METRE = 150.0, 0.3
"""[m] Heights that differ from the DEM's by more, and by more for each metre of their cells, are of another place."""
_LEAST_SHIFT = 5.0


@dataclass(frozen=True)
class _Renamed:
    """A store in which what is read is not taken for the DEM."""

    store: Store
    label: str

    def scratch(self, cuts: Cuts, dtype: Any = np.float32) -> BlockFile:
        return self.store.scratch(cuts, dtype)

    def keep(self, values: Map, label: str = "") -> Map:
        return self.store.keep(values, label and f"{self.label}: {label}")

    def depend_on(self, facts: Mapping[str, Any]) -> None:
        self.store.depend_on({f"{self.label} has changed": list(facts.values())})


def _places_in(source: Grid, grid: Grid, row: FloatArray, column: FloatArray) -> FloatArray:
    """Where a grid's positions lie in another, and NaN where it cannot show them."""
    with np.errstate(invalid="ignore"):
        places = np.array(source.position_of(*grid.wgs84(*np.broadcast_arrays(row, column))))
    return np.where(np.isfinite(places), places, np.nan)


def _between_controls(values: FloatArray, axis: int, count: int) -> FloatArray:
    before, past = np.divmod(np.arange(count), _CONTROL_STEP)
    first, share = values.take(before, axis), np.expand_dims(past / _CONTROL_STEP, tuple({0, 1, 2} - {axis}))
    return np.asarray(first + share * (values.take(before + 1, axis) - first))


@dataclass(frozen=True)
class _Source:
    dem: Dem
    shift: float = 0.0

    def at(self, places: FloatArray) -> FloatArray:
        """Bilinear heights at fractional rows and columns."""
        from scipy.ndimage import map_coordinates

        heights, shape = np.full(places.shape[1:], np.nan, np.float32), self.dem.grid.shape
        within = (places[0] >= 0) & (places[0] <= shape[0]) & (places[1] >= 0) & (places[1] <= shape[1])
        if within.any():
            found = np.array([axis[within] - 0.5 for axis in places])
            rows, columns = (
                slice(max(math.floor(a.min()), 0), min(math.floor(a.max()) + 2, n))
                for a, n in zip(found, shape, strict=True)
            )
            found -= [[rows.start], [columns.start]]
            heights[within] = map_coordinates(self.dem.elevation[rows, columns], found, order=1, mode="nearest")
        return heights + np.float32(self.shift)


def _joined(own: FloatArray, around: FloatArray, width: int) -> FloatArray:
    """The surroundings, bent to meet the DEM within `width` cells: a step at its edge would be a cliff."""
    from scipy.ndimage import distance_transform_edt

    is_void = np.isnan(own)
    if is_void.all():
        return around
    distance, nearest = distance_transform_edt(is_void, return_indices=True)
    step = np.nan_to_num(own - around)[*nearest] * np.clip(1 - (distance - 1) / width, 0, 1)
    return np.where(is_void, around + step, np.nan).astype(np.float32)


def _own_or_added(own: FloatArray, added: FloatArray) -> FloatArray:
    return np.where(np.isnan(own), added, own)


def _placed(values: Map, window: Window, shape: tuple[int, int]) -> Map:
    """A map as one window of a larger one, which is NaN around it."""
    return Map(shape, lambda wanted: placed_on_nothing(values, inside(wanted, window)))


@dataclass(frozen=True)
class Surroundings:
    grid: Grid
    """The DEM's."""
    sources: list[_Source]
    reach: Reach

    @property
    def _coarseness(self) -> float:
        """The DEM's cells along one of the finest source's."""
        return min(math.sqrt(math.prod(item.dem.grid.spacing) / math.prod(self.grid.spacing)) for item in self.sources)

    def serves(self, factor: int) -> bool:
        """Whether cells `factor` times the DEM's are fine enough to be read off directly, and keep their ridges."""
        return factor == 1 or factor <= 1.5 * self._coarseness

    def _resampled(self, window: Window, factors: tuple[int, int], corner: tuple[int, int]) -> FloatArray:
        """In cells of so many of the DEM's rows and columns, counted so that the DEM starts at `corner`."""
        shape = shape_of(window)
        row, column = (
            (np.arange(side.start, side.stop + _CONTROL_STEP, _CONTROL_STEP) + 0.5) * factor - first
            for side, factor, first in zip(window, factors, corner, strict=True)
        )
        heights = np.full(shape, np.nan, np.float32)
        for source in self.sources:
            controls = _places_in(source.dem.grid, self.grid, row[:, None], column)
            ends = np.reshape(source.dem.grid.shape, (2, 1, 1))
            if not ((controls >= 0).any(axis=(1, 2)) & (controls <= ends).any(axis=(1, 2))).all():
                continue
            places = _between_controls(_between_controls(controls, 1, shape[0]), 2, shape[1])
            # Where the longitudes of a source start again, interpolated places would sweep across it.
            torn = np.abs(np.diff(controls[1])) > max(
                ends[1, 0, 0] / 2, 4 * _CONTROL_STEP * factors[1] / self._coarseness
            )
            if torn.any():
                cells = [
                    axis[0] + factor * np.arange(count)
                    for axis, factor, count in zip((row, column), factors, shape, strict=True)
                ]
                places = _places_in(source.dem.grid, self.grid, cells[0][:, None], cells[1])
            heights = np.where(np.isnan(heights), source.at(places), heights)
        return heights

    def filled(self, own: FloatArray, window: Window, factors: tuple[int, int]) -> FloatArray:
        """The DEM's `own` heights in a window of its coarser cells, with the surroundings wherever it has none."""
        width = math.ceil(2 * self._coarseness / min(factors)) + 1
        return _own_or_added(own, _joined(own, self._resampled(window, factors, (0, 0)), width))

    def beside(self, own: Map, factor: int, needed: Window | None, store: Store) -> tuple[Map, Map]:
        """All the ground in cells of `factor` times the DEM's, from the DEM's `own` in such cells; and what is added.

        The surroundings are resampled only in the window that is `needed`, or else everywhere.
        """
        shape = Cuts(self.reach.shape, (factor, factor)).counts
        own = _placed(own, shifted(whole(own.shape), *(first // factor for first in self.reach.corner)), shape)
        window, width = needed or whole(shape), min(math.ceil(2 * self._coarseness) + 1, 64) * (factor == 1)

        def read(part: Window) -> FloatArray:
            part = shifted(part, window[0].start, window[1].start)
            if not np.isnan(own[part]).any():
                return np.full(shape_of(part), np.nan, np.float32)
            wider = widened(part, width + 1, shape)
            around = self._resampled(wider, (factor, factor), self.reach.corner)
            return (_joined(own[wider], around, width) if width else around)[inside(part, wider)]

        added = _placed(store.keep(Map(shape_of(window), read)), window, shape)
        return Map.of(_own_or_added, own, added), added


def _difference(dem: Dem, source: Dem) -> tuple[float, float]:
    """The DEM's heights less the source's where both have them [m]: the median, and the median deviation from it."""
    stride = max(math.ceil(max(dem.grid.shape) / 60), 1)
    row, column = (np.arange(0, count, stride) + 0.5 for count in dem.grid.shape)
    places = _places_in(source.grid, dem.grid, row[:, None], column)
    theirs = np.array([_Source(source).at(line) for line in places.swapaxes(0, 1)])
    differences = (dem.elevation.thinned(stride=stride) - theirs).ravel()
    if len(differences := differences[~np.isnan(differences)]) < 20:
        return 0.0, 0.0
    median = float(np.median(differences))
    return median, float(np.median(np.abs(differences - median)))


def _read_source(job: Job[DemReading], dem: Dem, index: int, name: str) -> _Source:
    """A file with no CRS has the DEM's, and one with no unit of height has the DEM's if metres do not fit."""
    assert dem.grid.crs is not None
    with open_raster(name, "--surroundings") as file:
        crs = None if file.crs else dem.grid.crs.to_wkt()
    for attempt, unit in enumerate(dict.fromkeys([None, job.settings.z_units])):
        store = _Renamed(job.store, f"--surroundings number {index + 1}{' in --z-units' * attempt}")
        try:
            source = read_dem([name], DemReading(crs=crs, z_units=unit), store, job.slow_check)
        except InputError as error:
            raise InputError(f"--surroundings: {error}") from None
        shift, scatter = _difference(dem, source)
        if abs(shift) <= _MISMATCH + _MISMATCH_A_METRE * max(source.grid.spacing):
            break
    else:
        raise InputError(
            f"--surroundings {name} lies {abs(shift):.0f} m {'below' if shift > 0 else 'above'} the DEM where they "
            "overlap. Check the CRS and the height unit of both."
        )
    job.protect([part for file in source.mosaic.files for part in file.parts])
    job.warn(*(f"--surroundings: {warning}" for warning in source.warnings))
    if abs(shift) < max(_LEAST_SHIFT, scatter):
        return _Source(source)
    job.assume(
        f"--surroundings {name} is moved by {shift:+.0f} m in height to match the DEM. It may use another vertical "
        "datum."
    )
    return _Source(source, shift)


def _extent_of(source: Dem, grid: Grid, farthest: int) -> Window | None:
    """The rows and columns of the DEM's grid that a source covers, up to `farthest` beyond its edge."""
    limits = np.array([[-farthest] * 2, [count + farthest for count in grid.shape]]).T
    row, column = (np.linspace(0, count, 33) for count in source.grid.shape)
    outline = _places_in(grid, source.grid, row[:, None], column).reshape(2, -1)
    # A source that spans continents has no sound outline on a local map, so the DEM's far corners are tried too.
    corners = np.array(np.meshgrid(*limits)).reshape(2, -1)
    places = _places_in(source.grid, grid, *corners)
    covered = ((places >= 0) & (places <= np.reshape(source.grid.shape, (2, 1)))).all(axis=0)
    points = np.hstack([outline[:, ~np.isnan(outline).any(axis=0)], corners[:, covered]])
    if not points.size:
        return None
    rows, columns = (slice(math.floor(axis.min()), math.ceil(axis.max())) for axis in points)
    return overlap((rows, columns), (slice(*limits[0].tolist()), slice(*limits[1].tolist())))


def read_surroundings(job: Job[DemReading], dem: Dem) -> Surroundings:
    """Those of --surroundings. Where several have a height, the first counts."""
    if dem.grid.crs is None:
        raise InputError(
            f"--surroundings cannot be placed around {dem.name}, which has no CRS. Give the DEM's CRS with --crs."
        )
    names = job.settings.surroundings
    job.store.depend_on_new("the number of --surroundings", len(names))
    sources = [_read_source(job, dem, index, name) for index, name in enumerate(names)]
    lowest = min(dem.lowest, *(item.dem.lowest + item.shift for item in sources))
    highest = max(dem.highest, *(item.dem.highest + item.shift for item in sources))
    farthest = Reach.longest_shadow(dem.grid, highest - lowest)
    extents = [_extent_of(item.dem, dem.grid, farthest) for item in sources]
    if not (near := [extent for extent in extents if extent]):
        place = "{:.2f},{:.2f}".format(*sources[0].dem.grid.centre)
        raise InputError(
            f"--surroundings {names[0]} lies around {place}, too far from the DEM to shade it. Check its CRS."
        )
    own = slice(-1, dem.grid.shape[0] + 1), slice(-1, dem.grid.shape[1] + 1)
    if all(overlap(extent, own) == extent for extent in near):
        job.warn("--surroundings does not extend beyond the DEM, so it only fills voids. Give a wider DEM.")
    rows, columns = (
        slice(min(side.start for side in sides) // _ALIGNMENT * _ALIGNMENT, max(side.stop for side in sides))
        for sides in zip(*near, whole(dem.grid.shape), strict=True)
    )
    sources = [item for item, extent in zip(sources, extents, strict=True) if extent]
    return Surroundings(dem.grid, sources, Reach.of(dem.grid, lowest, highest, (rows, columns)))
