"""Speed and direction over a DEM: of the cold layer's own flow, and of the wind at a mast."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.io.maps import Map
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.jobs.snow.cold_layer import (
    Sketch,
    area_sums,
    land_under_surface_wind,
    slab_of,
    smoothing_of,
    surface_wind_of,
)
from gisclim.jobs.snow.smoothed import Smoothed, SmoothedLand
from gisclim.katabatic.slab import Slab, bearing_of, dot, on_the_level
from gisclim.katabatic.surface_wind import SurfaceWind
from gisclim.settings.kinds import Number
from gisclim.settings.scenario import Weather
from gisclim.settings.snow import KatabaticSettings

FILES = ("katabatic_speed.tif", "katabatic_direction.tif", "katabatic.csv", "katabatic.png")
SURFACE_FILES = ("surface_wind_speed.tif", "surface_wind_direction.tif", "surface_wind.png")
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_CALM = 1e-3
"""[m/s]"""
_STEEP = 0.05
"""The slope beyond which a real flow thins, and mixes with the air above it."""


def _verticals(patch: Patch) -> FloatArray:
    return np.moveaxis(patch.block.between_corners(patch.block.verticals), -1, 0).astype(np.float32, order="C")


def _direction(wind: FloatArray, up: FloatArray) -> FloatArray:
    return np.where(dot(wind, wind) > _CALM**2, bearing_of(wind, up), np.nan)


@dataclass(frozen=True)
class _SlabWind:
    slab: Slab
    gradient: list[Map]

    def __call__(self, patch: Patch) -> list[FloatArray]:
        gradient, up = on_the_level(np.array([patch[part] for part in self.gradient]), _verticals(patch))
        wind = self.slab.wind(gradient, up)
        return [np.sqrt(dot(wind, wind)), _direction(wind, up)]


def _mean_wind(model: SurfaceWind, smoothed: Smoothed) -> list[FloatArray]:
    """The mean speed, and then the mean vector, which can be interpolated where a bearing cannot."""
    speed, vector = model.mean(*on_the_level(smoothed.gradient, smoothed.geometry.up))
    return [speed, *vector]


def _speed_and_direction(mean_wind: list[Map], patch: Patch) -> list[FloatArray]:
    layers = np.array([patch[part] for part in mean_wind])
    return [layers[0], _direction(*on_the_level(layers[1:], _verticals(patch)))]


def _surface_wind(model: SurfaceWind, ground: SmoothedLand) -> list[Map]:
    land, mean_wind = ground.land, ground.maps(partial(_mean_wind, model), 4)
    with land.job.stage("Surface wind") as advance:
        task = BlockTask(partial(_speed_and_direction, mean_wind), 2, mean_wind, sees_sky=False)
        return land.fill("surface_wind", task, advance)


def _write_table(land: Landscape, speed: Map, direction: Map) -> None:
    def parts(window: Window) -> tuple[FloatArray, list[FloatArray]]:
        speeds, point = speed[window], np.round(direction[window] / 45) % len(_POINTS)
        return np.where(speeds <= _CALM, len(_POINTS), point), [speeds]

    area, flow = area_sums(land, parts, len(_POINTS) + 1)
    columns = {
        "from": [*_POINTS, "calm"],
        "area_km2": area.round(4),
        "area_percent": (100 * area / area.sum()).round(2),
        "mean_speed_m_s": (flow / np.where(area > 0, area, np.nan)).round(2),
    }
    write_csv(land.job.path("katabatic.csv"), rows_of(columns))


def _warn_of_speeds(job: Job[KatabaticSettings], slab: Slab, mean: float, fastest: float) -> None:
    on_steep_slope = slab.wind(np.array([0, _STEEP, 0]), np.array([1.0, 0, 0]))
    if mean > np.linalg.norm(on_steep_slope) and "layer_depth" not in job.settings.given:
        job.warn(
            "The slopes are steep. Cold air drains from such ground in a thinner layer than from an ice sheet, so "
            "these speeds are too high. Give a --layer-depth of metres to tens of metres."
        )
    accepted = Weather.parameters()["wind"].kind
    assert isinstance(accepted, Number)
    if fastest > accepted.high:
        job.warn(
            f"The wind reaches {fastest:.1f} m/s, but needle-ice accepts at most {accepted.high:g} m/s. The slopes "
            "are too steep for this layer. Reduce --layer-depth or --inversion, or increase --smoothing."
        )


def map_wind(job: Job[KatabaticSettings]) -> dict[str, Any]:
    job.will_write(*FILES, *SURFACE_FILES)
    land = Landscape(job, job.settings.dem)
    slab, smoothing = slab_of(job), smoothing_of(job, land)
    model, ground = surface_wind_of(job, slab), land_under_surface_wind(job, land)
    gradient = SmoothedLand(land, smoothing).maps(lambda smoothed: list(smoothed.gradient), 3)
    with job.stage("Katabatic wind") as advance:
        speed, direction = land.fill("wind", BlockTask(_SlabWind(slab, gradient), 2, gradient, sees_sky=False), advance)
    mast_speed, mast_direction = _surface_wind(model, ground)
    at_mast = f"{job.settings.mast_height:g} m above the snow"
    about = {"smoothing": str(ground.smoothing.length)}  # the file's own tag is the cold layer's
    written = land.write(
        Raster("katabatic_speed", {"Mean wind speed of the cold layer": speed}, "m/s"),
        Raster("katabatic_direction", {"Where the wind comes from, clockwise from true north": direction}, "degrees"),
        Raster("surface_wind_speed", {f"Mean wind speed in winter, {at_mast}": mast_speed}, "m/s", about=about),
        Raster(
            "surface_wind_direction",
            {"Where the winter's mean wind comes from, clockwise from true north": mast_direction},
            "degrees",
            about=about,
        ),
    )
    figures = written["katabatic_speed"]
    _warn_of_speeds(job, slab, figures["mean"] or 0, figures["max"] or 0)
    with job.stage("Table and map", is_minor=True):
        from gisclim.figures.snow.wind import plot_wind

        _write_table(land, speed, direction)
        sketch = Sketch.of(land)
        base = sketch.base_map()
        for file, title, label, *maps in (
            ("katabatic.png", "Katabatic wind", "Mean speed of the cold layer", speed, direction),
            ("surface_wind.png", "Surface wind in winter", f"Mean speed {at_mast}", mast_speed, mast_direction),
        ):
            plot_wind(job.path(file), title, land.name(), label, base, sketch[maps[0]], sketch[maps[1]])
    return {
        "speed_m_s": figures,
        "surface_speed_m_s": written["surface_wind_speed"],
        "surface_smoothing_m": ground.smoothing.length,
    }
