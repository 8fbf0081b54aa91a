"""Which of a DEM's cells get results, and on what rectangle those are written."""

from dataclasses import dataclass

import numpy as np

from gisclim.arrays import Window, count_of
from gisclim.engine.job import Job
from gisclim.errors import InputError
from gisclim.io.dem.layout import Layout
from gisclim.io.dem.reading import Dem
from gisclim.io.dem.sea import find_sea
from gisclim.io.maps import Map
from gisclim.raster_windows import bounds_with
from gisclim.settings.dem import DemReading, Tiling
from gisclim.words import counted


def _count(dem: Dem, cells: Map) -> int:
    """Of those that have a height."""
    return sum(count_of(part & ~np.isnan(dem.elevation[window])) for window, part in cells.chunks() if part.any())


def _rectangle_around(cells: Map) -> Window:
    bounds = None
    for window, part in cells.chunks():
        bounds = bounds_with(bounds, part, window)
    assert bounds is not None
    return bounds


def _sea(job: Job[DemReading], dem: Dem) -> Map | None:
    if job.settings.keep_sea:
        return None
    if (level := job.settings.sea_level) is not None:
        return Map.of(lambda heights: heights <= level, dem.elevation) if dem.lowest <= level else None
    sea = find_sea(dem, job.store)
    if sea is None and (dem.lowest < 0 or dem.zero_is_a_shore):
        job.assume(
            "Cells at or below 0 m are treated as land. If they are the sea, give --sea-level 0 to leave them out."
        )
    return sea


@dataclass(frozen=True)
class Extent:
    cells: Map | None
    """None for all that have a height."""
    sea: Map | None
    layout_of_results: Layout

    @classmethod
    def of(cls, job: Job[DemReading], dem: Dem, area: Map | None) -> "Extent":
        settings = job.settings
        if settings.bounds:
            from gisclim.io.vectors.zones import cells_in_box

            box = cells_in_box(settings.bounds, dem, job.store)
            job.store.depend_on_new("the box of --bounds has changed", list(settings.bounds))
            area = Map.of(np.logical_and, area, box) if area else box
            if not _count(dem, area):
                raise InputError("--area and --bounds have no cell in common. Give one of them.")
        layout = dem.layout.north_up() if dem.mosaic.files[0].transposed else dem.layout
        if area and isinstance(settings, Tiling) and settings.crop:
            layout = layout.cropped(_rectangle_around(area))
        if (sea := _sea(job, dem)) is None:
            return cls(area, None, layout)
        land = Map.of(lambda sea, area: area & ~sea, sea, area) if area else Map.of(np.logical_not, sea)
        left_out = _count(dem, Map.of(np.logical_and, sea, area) if area else sea)
        if not _count(dem, land):
            raise InputError(
                f"The selected part of {dem.name} is all sea. Check --area, --bounds and --sea-level, or add "
                "--keep-sea."
            )
        job.store.depend_on_new("the sea has changed", left_out)
        if left_out:
            job.assume(
                f"gisclim treats {counted(left_out, 'cell')} as sea, and leaves the sea out. To compute it as ground, "
                "add --keep-sea."
            )
        return cls(land, sea, layout)
