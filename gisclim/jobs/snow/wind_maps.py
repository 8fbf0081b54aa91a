"""Katabatic speed and direction over a DEM."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray, Window
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.io.maps import Map
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.jobs.snow.cold_layer import Sketch, area_sums, slab_of, smoothing_of
from gisclim.jobs.snow.smoothed import SmoothedLand
from gisclim.katabatic.slab import Slab, bearing_of, dot
from gisclim.settings.kinds import Number
from gisclim.settings.scenario import Weather
from gisclim.settings.snow import KatabaticSettings

FILES = ("katabatic_speed.tif", "katabatic_direction.tif", "katabatic.csv", "katabatic.png")
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_CALM = 1e-3
"""[m/s]"""
_STEEP = 0.05
"""The slope beyond which a real flow thins, and mixes with the air above it."""


@dataclass(frozen=True)
class _SlabWind:
    slab: Slab
    gradient: list[Map]

    def __call__(self, patch: Patch) -> list[FloatArray]:
        up = np.moveaxis(patch.block.between_corners(patch.block.verticals), -1, 0).astype(np.float32, order="C")
        up /= np.sqrt(dot(up, up))
        gradient = np.array([patch[part] for part in self.gradient])
        gradient -= dot(gradient, up) * up
        wind = self.slab.wind(gradient, up)
        speed = np.sqrt(dot(wind, wind))
        return [speed, np.where(speed > _CALM, bearing_of(wind, up), np.nan)]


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
            f"The wind reaches {fastest:.1f} m/s, and needle-ice takes at most {accepted.high:g}. The slopes are too "
            "steep for this layer: lessen --layer-depth or --inversion, or lengthen --smoothing."
        )


def map_wind(job: Job[KatabaticSettings]) -> dict[str, Any]:
    job.will_write(*FILES)
    land = Landscape(job, job.settings.dem)
    slab, smoothing = slab_of(job), smoothing_of(job, land)
    gradient = SmoothedLand(land, smoothing).maps(lambda smoothed: list(smoothed.gradient), 3)
    with job.stage("Katabatic wind") as advance:
        speed, direction = land.fill("wind", BlockTask(_SlabWind(slab, gradient), 2, gradient, sees_sky=False), advance)
    figures = land.write(
        Raster("katabatic_speed", {"Mean wind speed of the cold layer": speed}, "m/s"),
        Raster("katabatic_direction", {"Where the wind comes from, clockwise from true north": direction}, "degrees"),
    )["katabatic_speed"]
    _warn_of_speeds(job, slab, figures["mean"] or 0, figures["max"] or 0)
    with job.stage("Table and map"):
        from gisclim.figures.snow.wind import plot_wind

        _write_table(land, speed, direction)
        sketch = Sketch.of(land)
        plot_wind(job.path("katabatic.png"), land.name(), sketch.base_map(), sketch[speed], sketch[direction])
    return {"speed_m_s": figures}
