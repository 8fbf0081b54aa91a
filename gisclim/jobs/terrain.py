"""Slope, aspect and sky view."""

from typing import Any, NamedTuple

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.result import Result
from gisclim.io.maps import Map
from gisclim.settings.dem import TerrainSettings

FILES = ("slope.tif", "aspect.tif", "sky_view.tif")


class TerrainMaps(NamedTuple):
    slope: Map
    aspect: Map
    sky_view: Map


def _slope_and_aspect(patch: Patch) -> list[FloatArray]:
    return [patch.facets.slope, patch.facets.aspect]


def compute_terrain(land: Landscape) -> TerrainMaps:
    with land.job.stage("Slope and sky view") as advance:
        slope, aspect = land.fill("terrain", BlockTask(_slope_and_aspect, 2), advance)
    assert land.tiles.sky_view is not None
    return TerrainMaps(slope, aspect, land.tiles.sky_view)


def write_terrain(land: Landscape, maps: TerrainMaps) -> dict[str, Any]:
    north = "true" if land.grid.crs else "grid"
    figures = land.write(
        Raster("slope", {"Slope": maps.slope}, "degrees"),
        Raster("aspect", {f"Aspect, clockwise from {north} north": maps.aspect}, "degrees"),
        Raster("sky_view", {"Sky view factor": maps.sky_view}, "1"),
    )
    return {
        "cells": land.cells,
        "cell_size_m": land.grid.spacing[::-1],
        "elevation_m": land.figures_of(land.only_wanted(land.elevation)),
        "slope_degrees": figures["slope"],
        "sky_view": figures["sky_view"],
    }


@takes(TerrainSettings)
def map_terrain(dem: Paths | None = None, **options: Any) -> Result:
    """Write slope.tif, aspect.tif and sky_view.tif."""
    with Job(TerrainSettings, {"dem": dem, **options}) as job:
        job.will_write(*FILES)
        land = Landscape(job, job.settings.dem, needs_crs=False)
        land.tiles.need_room(len(FILES))
        return job.finish(write_terrain(land, compute_terrain(land)))
