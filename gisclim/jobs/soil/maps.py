"""A season of soil in every cell of a DEM, or in a few that stand for the rest."""

import datetime as dt
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import BoolArray, FloatArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.results.geotiff import MapClass
from gisclim.jobs.soil.diary import DATED, TOTALS, Diary, GroundState, Layer
from gisclim.prepare.winter.clusters import Clusters
from gisclim.prepare.winter.driver import MODEL, Winter, batches_of
from gisclim.prepare.winter.surfaces import LEFT_OUT_CLASSES, Land
from gisclim.prepare.winter.timetable import YEAR
from gisclim.settings.soil import SoilSettings

_RASTERS = {
    "needle_ice_nights": ("Nights on which needles grow by 1 mm or more", "nights"),
    "summed_heave": ("Summed growth of needle ice", "mm"),
    "freeze_thaw_cycles": ("Freeze-thaw cycles at the soil's surface", "cycles"),
    "greatest_frost_depth": ("Greatest depth of frost", "m"),
    "snow_days": ("Time under at least 1 cm of snow", "days"),
    "mean_surface_temperature": ("Mean temperature of the soil's surface", "degC"),
    "active_layer": ("Greatest depth of thaw over permafrost", "m"),
    "ground_state": ("State of the ground", "class"),
    "needle_ice_nights_by_month": ("", "nights"),
    "snow_free_day": ("", "day of the year"),
}
"""With their descriptions, where the bands do not name themselves, and units."""
_DATED_UNITS = dict.fromkeys(DATED, "m") | {"snow_water": "mm", "needle_height": "mm"}
GROUND_CLASSES = (
    *(MapClass("no frost", "#e8dfc8"), MapClass("seasonal frost", "#8fb8de")),
    *(MapClass("permafrost", "#5b3a94"), MapClass("glacier", "#d9f4f7")),
)
CHECKED_CELLS = 60
_BLOCK_SIDE, _BYTES_A_CELL = 32, 20_000
_TIMED_COLUMNS, _TIMED_HOURS = 256, 120
_SOUTH_SLOPES = 15.0, 45.0
"""[degrees] Their least slope, and how far they may turn from the equator."""


class SeasonMaps(NamedTuple):
    rasters: dict[str, Raster]
    summary: dict[str, Any]
    observed: Mapping[dt.date, Map]
    modelled: Mapping[dt.date, Map]
    """Snow cover on the days of --observed-snow."""


def _labels(settings: SoilSettings) -> dict[str, tuple[str, str]]:
    labels = dict(_RASTERS)
    for depth in settings.depths_in_soil:
        labels[f"temperature_{depth}cm"] = f"Mean temperature at {depth} cm", "degC"
        labels[f"water_{depth}cm"] = f"Mean water content, with ice, at {depth} cm", "m3/m3"
    return labels | {name: ("", unit) for name, unit in _DATED_UNITS.items() if settings.maps_on}


def files_of(settings: SoilSettings) -> list[str]:
    return [f"{name}.tif" for name in _labels(settings)]


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def _estimate(job: Job[SoilSettings], land: Landscape, winter: Winter, count: int) -> None:
    """Time some copies of the station's own column in the middle of the period, once the kernels are ready."""
    plots, timetable = winter.open_plot(0).repeat(_TIMED_COLUMNS), winter.timetable
    columns, cells, first = winter.fresh(plots), winter.cells_of(plots), (timetable.first + timetable.end) // 2
    winter.advance(columns, cells, first, first + 1)
    end, started = min(first + _TIMED_HOURS, timetable.end), time.perf_counter()
    winter.run(columns, cells, first, end)
    each = (time.perf_counter() - started) / _TIMED_COLUMNS / (end - first)
    threads = max(land.tiles.cluster.threads, 1) if land.tiles.cluster else land.threads
    seconds = each * count * timetable.hours / threads
    hint = " --clusters 500 gives a quick look." if seconds > 600 and not job.settings.clusters else ""
    job.assume(f"{count:,} columns of {timetable.hours:,} hours will take about {_duration(seconds)}.{hint}")


def _with_a_column(kind: float | Map, patch: Patch) -> BoolArray:
    return np.asarray(patch.wanted & (patch[kind] < Land.WATER))


def _run_block(diary: Diary, patch: Patch) -> list[FloatArray]:
    chosen = _with_a_column(diary.winter.surfaces.land, patch)
    maps = np.full((len(diary.layers), *chosen.shape), np.nan, np.float32)
    if chosen.any():
        plots, values = diary.winter.plots_in(patch, chosen), maps[:, chosen]
        for batch in batches_of(plots["height"]):
            values[:, batch] = diary.of_plots(plots[batch])
        maps[:, chosen] = values
    return list(maps)


def _every_cell(job: Job[SoilSettings], land: Landscape, diary: Diary) -> tuple[list[Map], dict[str, Any]]:
    winter = diary.winter
    work = BlockTask(
        partial(_run_block, diary),
        len(diary.layers),
        winter.needs,
        bytes_a_cell=_BYTES_A_CELL,
        longest_side=_BLOCK_SIDE,
        model=MODEL,
    )
    with job.stage("Soil") as advance:
        _estimate(job, land, winter, land.cells)
        started = time.perf_counter()
        maps = land.fill("soil", work, advance)
    if job.settings.resume or job.settings.scheduler:
        return maps, {}
    cost = (time.perf_counter() - started) * land.threads / land.cells / winter.timetable.hours
    return maps, {"microseconds_a_cell_and_hour": 1e6 * cost}


def _rmse(differences: FloatArray) -> float:
    known = differences[~np.isnan(differences)]
    return float(np.sqrt(np.square(known).mean())) if len(known) else np.nan


def _by_clusters(
    job: Job[SoilSettings], land: Landscape, diary: Diary, clusters: Clusters
) -> tuple[list[Map], dict[str, Any]]:
    """Maps of each cell's leader's values, and the errors in cells that were also run in full."""
    count = len(clusters.leaders)
    with job.stage("Soil") as advance:
        _estimate(job, land, diary.winter, count + len(clusters.checked))
        values = clusters.run(land, diary.winter, diary.of_plots, len(diary.layers), advance)
        leader = job.store.keep(Map.of(clusters.nearest, *clusters.features))
    errors = dict(zip(diary.layers, values[:, leader.at(clusters.checked) - 1] - values[:, count:], strict=True))
    maps = [Map.of(np.append(np.float32(np.nan), of_leaders).take, leader) for of_leaders in values[:, :count]]
    rmse = {name: _rmse(errors[Layer(name)]) for name in (*TOTALS, *diary.at_depths)}
    return maps, {"clusters": count, "checked_cells": len(clusters.checked), "cluster_rmse": rmse}


def _south_slopes(latitude: float, patch: Patch) -> list[FloatArray]:
    east, north, _ = patch.facets.local_normal
    turned = np.degrees(np.arctan2(np.abs(east), -north if latitude >= 0 else north))
    return [((patch.facets.slope > _SOUTH_SLOPES[0]) & (turned < _SOUTH_SLOPES[1])).astype(np.float32)]


def _scores(land: Landscape, diary: Diary, season: SeasonMaps, snow_days: Map) -> dict[str, Any]:
    from gisclim.prepare.observed_snow import score_snow

    south = land.fill("south", BlockTask(partial(_south_slopes, land.grid.centre[0]), 1, sees_sky=False))[0]
    ice, dates = diary.winter.surfaces.where(Land.GLACIER), diary.dates
    return score_snow(land, season.observed, season.modelled, snow_days, dates[0], dates[-1], ice, south)


def _check_dates(job: Job[SoilSettings], diary: Diary) -> None:
    dates = list(diary.noons.values())
    for date in diary.maps_on:
        if date not in dates:
            span = f"whose noons are those from {dates[0]} to {dates[-1]}" if dates else "which holds no noon"
            raise InputError(f"--maps-on {date} is outside the period, {span}. Change it, or --start and --end.")
        if str(date) not in diary.nights:
            job.warn(f"The record ends within the night after {date}, so that band of needle_height.tif is empty.")


def _share_of_cells(job: Job[SoilSettings], land: Landscape, winter: Winter, state: Raster) -> dict[str, float]:
    (codes,) = state.bands.values()
    shares = {
        item.name: land.count(Map.of(partial(np.equal, code), codes)) / land.cells
        for code, item in enumerate(state.classes)
    }
    if share := shares[GROUND_CLASSES[GroundState.PERMAFROST].name]:
        is_short = winter.timetable.end - winter.timetable.first < 24 * (YEAR - 31)
        job.assume(
            f"{share:.1%} of the cells have permafrost, which follows mostly from the soil's start (--deep-soil). "
            "active_layer.tif has their deepest thaw" + (", which may come after this period." if is_short else ".")
        )
    return shares


def _rasters(settings: SoilSettings, winter: Winter, maps: dict[Layer, Map]) -> dict[str, Raster]:
    rasters = {}
    for name, (description, unit) in _labels(settings).items():
        bands = {layer.band or description: values for layer, values in maps.items() if layer.name == name}
        classes: Sequence[MapClass] = ()
        if name == "ground_state":
            classes = GROUND_CLASSES + LEFT_OUT_CLASSES if winter.surfaces.has_land_cover else GROUND_CLASSES
            bands = {description: winter.surfaces.with_left_out(bands[description], len(GROUND_CLASSES))}
        rasters[name] = Raster(name, bands, unit, classes)
    return rasters


def map_season(job: Job[SoilSettings], land: Landscape, winter: Winter) -> SeasonMaps:
    settings, observed = job.settings, {}
    diary = Diary(winter, settings.depths_in_soil, settings.maps_on, ())
    _check_dates(job, diary)
    if settings.observed_snow:
        from gisclim.prepare.observed_snow import read_observed_snow

        observed = read_observed_snow(land, settings.observed_snow, diary.dates[0], diary.dates[-1])
        diary = Diary(winter, diary.depths, diary.maps_on, list(observed))
    land.tiles.need_room(len(diary.layers))
    clusters = None
    if settings.clusters and settings.clusters < land.cells:
        choose = partial(_with_a_column, winter.surfaces.land)
        clusters = Clusters.of(land, winter, choose, winter.needs, settings.clusters, CHECKED_CELLS)
    layers, summary = _by_clusters(job, land, diary, clusters) if clusters else _every_cell(job, land, diary)
    land.tiles.let_go()
    maps = dict(zip(diary.layers, layers, strict=True))
    winter.tell_of_unsettled(land, maps[Layer("unsettled")])
    rasters = _rasters(settings, winter, maps)
    figures = land.write(*rasters.values())
    summary |= {name: figures[name] for name in (*TOTALS, *diary.at_depths, "active_layer", "snow_free_day")}
    summary["share_of_cells"] = _share_of_cells(job, land, winter, rasters["ground_state"])
    summary["maps_on"] = {
        str(date): {name: land.figures_of(maps[Layer(name, str(date))]) for name in _DATED_UNITS}
        for date in settings.maps_on
    }
    modelled = {date: maps[Layer("snow_cover", str(date))] for date in observed}
    season = SeasonMaps(rasters, summary, observed, modelled)
    if observed:
        summary["observed_snow"] = _scores(land, diary, season, maps[Layer("snow_days")])
    return season
