"""What the maps of katabatic wind and of drift share: the cold layer, their tables' areas and their base map."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, Window
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.io.maps import Map
from gisclim.jobs.snow.smoothed import SmoothedLand
from gisclim.katabatic.fields import Smoothing
from gisclim.katabatic.slab import Slab
from gisclim.katabatic.surface_wind import WEATHER_HEIGHT, SurfaceWind
from gisclim.raster_windows import Cuts, shape_of, widened
from gisclim.settings.snow import SURFACE_SMOOTHING, ColdLayer
from gisclim.terrain.blocks import blocks_in, cuts_of

if TYPE_CHECKING:
    from gisclim.figures.maps import BaseMap

_MOST_PIXELS = 700


def slab_of(job: Job[ColdLayer], is_used: bool = True) -> Slab:
    settings = job.settings
    if is_used and not {"inversion", "layer_depth", "drag"} <= settings.given:
        job.assume(
            f"The cold layer is {settings.inversion:g} K colder than the air above (--inversion) and "
            f"{settings.layer_depth:g} m deep (--layer-depth), with a drag coefficient of {settings.drag:g} (--drag)."
        )
    return Slab(settings.inversion, settings.layer_depth, settings.drag, settings.air_temperature)


def smoothing_of(job: Job[ColdLayer], land: Landscape) -> Smoothing:
    length = job.settings.smoothing
    if "smoothing" not in job.settings.given:
        job.assume(f"Slopes are smoothed over {length:g} m (--smoothing).")
    extent = max(np.multiply(land.grid.shape, land.grid.spacing))
    if length > extent / 2:
        job.warn(
            f"--smoothing {length:g} is over half the DEM's length, {extent:,.0f} m, so almost only the mean slope is "
            "left. Give a shorter length to see more detail."
        )
    return Smoothing(land.grid, length)


def surface_wind_of(job: Job[ColdLayer], slab: Slab) -> SurfaceWind:
    settings = job.settings
    if not {"weather_wind", "mast_height"} <= settings.given:
        job.assume(
            f"The surface wind is given at {settings.mast_height:g} m above the snow (--mast-height). The large-scale "
            f"wind comes equally from all directions, with a mean speed of {settings.weather_wind:g} m/s at "
            f"{WEATHER_HEIGHT:g} m (--weather-wind)."
        )
    return SurfaceWind(slab, settings.weather_wind, settings.mast_height)


def land_under_surface_wind(job: Job[ColdLayer], land: Landscape) -> SmoothedLand:
    """Without the sea, so that a coast has the same wind whether the sea is 0 or nodata."""
    if "smoothing" in job.settings.given:
        smoothing = smoothing_of(job, land)
    else:
        smoothing = Smoothing(land.grid, SURFACE_SMOOTHING)
        job.assume(
            f"For the surface wind, slopes are smoothed over {SURFACE_SMOOTHING:g} m (--smoothing), which suits an "
            "ice sheet."
        )
    return SmoothedLand(land, smoothing, without_sea=True, stages=("Slopes of the land", "Smoothing the land"))


def area_sums(
    land: Landscape, parts: Callable[[Window], tuple[FloatArray, list[FloatArray]]], count: int
) -> FloatArray:
    """The area [km2] of each of `count` labels, and then its sums of some values times area. NaN is no label."""
    sums, cuts = 0.0, cuts_of(land.grid)
    for tile in Cuts(land.grid.shape, (8 * cuts.sides[0], 8 * cuts.sides[1])).windows(land.bounds):
        for block in blocks_in(land.grid, cuts, tile).values():
            labels, values = parts(block.window)
            known = ~np.isnan(labels)
            label, area = labels[known].astype(int), block.cell_areas[known]
            weights = [area, *(area * part[known] for part in values)]
            sums += np.array([np.bincount(label, weight, count) for weight in weights], float)
    return np.asarray(sums)


@dataclass(frozen=True)
class Sketch:
    """As many of a DEM's cells as a figure can show."""

    land: Landscape
    window: Window
    stride: int

    @classmethod
    def of(cls, land: Landscape) -> "Sketch":
        window = widened(land.bounds, max(shape_of(land.bounds)) // 25, land.grid.shape)
        return cls(land, window, math.ceil(max(shape_of(window)) / _MOST_PIXELS))

    def __getitem__(self, values: Map) -> AnyArray:
        return values.thinned(self.window, self.stride)

    def base_map(self) -> "BaseMap":
        from gisclim.figures.maps import BaseMap

        grid = self.land.grid.part(self.window, self.stride)
        rows, columns = map(slice, (0, 0), grid.shape)
        return BaseMap(self[self.land.elevation], grid, rows, columns, self.land.dem.synthetic)
