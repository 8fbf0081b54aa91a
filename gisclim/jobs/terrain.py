"""Slope, aspect and sky view."""

from typing import Any, NamedTuple

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.result import Result
from gisclim.io.maps import Map
from gisclim.prepare.terrain_effects import EDGE_FILE, index_maps, write_with_edge_flag
from gisclim.settings.dem import TerrainSettings
from gisclim.settings.terrain_effects import Indices
from gisclim.simulation.variables import INDEX_MAPS

FILES = ("slope.tif", "aspect.tif", "sky_view.tif")


def files_of_terrain(settings: Indices) -> list[str]:
    return [*FILES, *([*(f"{item.name}.tif" for item in INDEX_MAPS), EDGE_FILE] if settings.indices else [])]


class TerrainMaps(NamedTuple):
    slope: Map
    aspect: Map
    sky_view: Map


def slope_and_aspect(patch: Patch) -> list[FloatArray]:
    return [patch.facets.slope, patch.facets.aspect]


def compute_terrain(land: Landscape) -> TerrainMaps:
    with land.job.stage("Slope and sky view") as advance:
        slope, aspect = land.fill("terrain", BlockTask(slope_and_aspect, 2), advance)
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


def write_indices(land: Landscape, maps: TerrainMaps, direction: float | None) -> dict[str, Any]:
    values = index_maps(land, maps.slope, direction)
    if direction is None:
        land.job.assume(
            "For wind_exposure.tif and snow_drift.tif, all wind directions are treated as equally likely "
            "(--wind-direction)."
        )
    rasters = (
        Raster(item.name, {item.text: values[item.name]}, item.unit, about=item.attributes) for item in INDEX_MAPS
    )
    figures, at_the_edge = write_with_edge_flag(land, rasters)
    return {**figures, **at_the_edge}


@takes(TerrainSettings)
def map_terrain(dem: Paths | None = None, **options: Any) -> Result:
    """Write slope.tif, aspect.tif and sky_view.tif, and with `indices` those of cold air, wind, drift and wetness."""
    with Job(TerrainSettings, {"dem": dem, **options}) as job:
        settings, files = job.settings, files_of_terrain(job.settings)
        job.will_write(*files)
        land = Landscape(job, job.settings.dem, needs_crs=False)
        land.tiles.need_room(len(files))
        summary = write_terrain(land, maps := compute_terrain(land))
        return job.finish(summary | (write_indices(land, maps, settings.wind_direction) if settings.indices else {}))
