"""Glazed surfaces and sastrugi, from the divergence of drifting snow."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import Field, FloatArray
from gisclim.engine.job import Job, Paths, plain, rounded, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.engine.result import Result
from gisclim.errors import InputError
from gisclim.io.maps import Map, Tally
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.io.results.geotiff import MapClass
from gisclim.jobs.snow.cold_layer import (
    Sketch,
    area_sums,
    land_under_surface_wind,
    slab_of,
    smoothing_of,
    surface_wind_of,
)
from gisclim.jobs.snow.smoothed import GivenWind, Smoothed, SmoothedLand
from gisclim.jobs.snow.traverse import Traverse
from gisclim.katabatic.drift import SurfaceClass, classify, drift_of
from gisclim.katabatic.slab import Slab, dot, on_the_level
from gisclim.katabatic.surface_wind import SurfaceWind
from gisclim.settings.snow import SurfaceSettings
from gisclim.words import counted

FILES = ("drift_index.tif", "surface_class.tif", "surface.csv", "surface.png")
_COLOURS = ("#e9e6df", "#c8743a", "#3b7fb5")
CLASSES = tuple(MapClass(item.name.lower(), colour) for item, colour in zip(SurfaceClass, _COLOURS, strict=True))


class _Fields(NamedTuple):
    deposition: Map
    drift: Map
    speed: Map
    downwind_slope: Map


def _layers(smoothed: Smoothed, wind: FloatArray, speed: FloatArray, drift: FloatArray) -> list[FloatArray]:
    """Those of `_Fields`."""
    slope = -dot(smoothed.gradient, wind) / np.maximum(np.sqrt(dot(wind, wind)), 1e-9)
    return [-1000 * smoothed.geometry.divergence(drift), np.sqrt(dot(drift, drift)), speed, slope]


def _drifting_in_all_weathers(model: SurfaceWind, threshold: float, smoothed: Smoothed) -> list[FloatArray]:
    ground = on_the_level(smoothed.gradient, smoothed.geometry.up)
    speed, wind = model.mean(*ground)
    return _layers(smoothed, wind, speed, model.mean_drift(*ground, threshold))


@dataclass(frozen=True)
class _Drifting:
    slab: Slab
    threshold: float
    follows_slopes: bool
    """Whether slopes change a given wind."""

    def _wind(self, smoothed: Smoothed) -> FloatArray:
        if not len(smoothed.wind):
            return self.slab.wind(smoothed.gradient, smoothed.geometry.up)
        return self.slab.driven_wind(smoothed.gradient, smoothed.wind) if self.follows_slopes else smoothed.wind

    def __call__(self, smoothed: Smoothed) -> list[FloatArray]:
        wind = self._wind(smoothed)
        return _layers(smoothed, wind, np.sqrt(dot(wind, wind)), drift_of(wind, self.threshold))


@dataclass(frozen=True)
class _Classing:
    fields: _Fields
    neutral: float

    def __call__(self, patch: Patch) -> list[Field]:
        deposition, drift = np.asarray(patch[self.fields.deposition]), np.asarray(patch[self.fields.drift])
        return [deposition, classify(deposition, drift, self.neutral)]


def _given_wind(job: Job[SurfaceSettings], land: Landscape) -> GivenWind | None:
    settings, bearing = job.settings, job.settings.wind_direction
    if bearing is None:
        job.used["wind"] = None
        job.assume("The katabatic wind is used (--wind-model, --wind-direction).")
        return None
    if "wind" not in settings.given:
        job.assume(f"The wind is {settings.wind} m/s on level ground (--wind).")
    if not isinstance(bearing, str):
        return GivenWind(land.field("wind", settings.wind), bearing)
    # From the nearest cell: between 359 and 1 degrees, interpolation would give 180.
    bearings = land.raster(bearing, "--wind-direction", categories=True)
    known = Tally.of(bearings)
    if known.least < 0 or known.greatest > 360:
        raise InputError(
            f"--wind-direction {bearing} has values from {known.least:g} to {known.greatest:g}. They must be 0 to 360 "
            "degrees, and its nodata value must be set."
        )
    if gaps := land.count(Map.of(np.isnan, bearings)):
        job.warn(
            f"--wind-direction {bearing} has no value for {counted(gaps, 'cell')}. The wind is treated as calm there."
        )
    return GivenWind(land.field("wind", settings.wind), bearings)


def _fields_of(job: Job[SurfaceSettings], land: Landscape) -> _Fields:
    settings, count = job.settings, len(_Fields._fields)
    if settings.wind_model == "surface":
        model, ground = surface_wind_of(job, slab_of(job)), land_under_surface_wind(job, land)
        job.used.update(wind=None, smoothing=ground.smoothing.length)
        return _Fields(*ground.maps(partial(_drifting_in_all_weathers, model, settings.threshold), count))
    job.used.update(weather_wind=None, mast_height=None)
    wind, follows_slopes = _given_wind(job, land), not isinstance(settings.wind, str)
    drifting = _Drifting(slab_of(job, follows_slopes), settings.threshold, follows_slopes)
    # A map of the wind may end at the shore, and a calm beyond it would heap snow along the coast.
    without_sea = isinstance(settings.wind_direction, str)
    return _Fields(*SmoothedLand(land, smoothing_of(job, land), wind, without_sea).maps(drifting, count))


def _write_areas(land: Landscape, index: Map, classes: Map) -> dict[str, float]:
    area, total = area_sums(land, lambda window: (classes[window], [index[window]]), len(CLASSES))
    names, percent = [item.name for item in CLASSES], 100 * area / area.sum()
    mean = total / np.where(area > 0, area, np.nan)
    columns = {"class": names, "area_km2": area, "area_percent": percent, "mean_drift_index": mean}
    write_csv(land.job.path("surface.csv"), rounded(plain(rows_of(columns))))
    return dict(zip(names, percent.tolist(), strict=True))


def _write_profile(land: Landscape, traverse: Traverse, fields: _Fields, index: Map, classes: Map) -> None:
    from gisclim.figures.snow.surface import plot_traverse

    maps = {
        "elevation_m": land.elevation,
        "downwind_slope": fields.downwind_slope,
        "wind_m_s": fields.speed,
        "drift_index": index,
    }
    profile = {"distance_km": traverse.distance / 1000} | {name: traverse.sample(item) for name, item in maps.items()}
    codes = traverse.sample(classes)
    plot_traverse(land.job.path("traverse.png"), land.name(), profile, codes, CLASSES)
    places = {"latitude": traverse.latitude.round(6), "longitude": traverse.longitude.round(6)}
    names = ["" if np.isnan(code) else CLASSES[int(code)].name for code in codes]
    write_csv(land.job.path("traverse.csv"), rows_of({**places, **rounded(plain(profile)), "class": names}))


@takes(SurfaceSettings)
def map_snow_surface(dem: Paths | None = None, **options: Any) -> Result:
    """Write drift_index.tif and surface_class.tif, and with a traverse its profile."""
    with Job(SurfaceSettings, {"dem": dem, **options}) as job:
        settings, line = job.settings, job.settings.traverse or job.settings.waypoints
        job.will_write(*FILES, *(("traverse.csv", "traverse.png") if line else ()))
        land = Landscape(job, settings.dem)
        traverse = Traverse.of(land, line) if line else None
        fields = _fields_of(job, land)
        with job.stage("Drift") as advance:
            task = BlockTask(_Classing(fields, settings.neutral / 100), 2, fields[:2], sees_sky=False)
            index, classes = land.fill("drift", task, advance)
        figures = land.write(
            Raster("drift_index", {"Drift index, not a measured rate: deposition +, erosion -": index}, "1/km"),
            Raster("surface_class", {"Snow surface by the drift index": classes}, "class", CLASSES),
        )["drift_index"]
        if settings.threshold and figures["min"] == figures["max"] == 0:
            job.warn(f"The wind nowhere exceeds --threshold {settings.threshold:g}, so no snow drifts.")
        with job.stage("Tables and maps", is_minor=True):
            from gisclim.figures.snow.surface import plot_surface

            areas, sketch = _write_areas(land, index, classes), Sketch.of(land)
            route = (traverse.latitude, traverse.longitude) if traverse else None
            maps = sketch[index], sketch[classes]
            plot_surface(job.path("surface.png"), land.name(), sketch.base_map(), *maps, CLASSES, route)
            if traverse:
                _write_profile(land, traverse, fields, index, classes)
        return job.finish({"drift_index": figures, "area_percent": areas})
