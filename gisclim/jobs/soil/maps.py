"""A season of soil in every cell of a DEM, or in a few that stand for the rest."""

import datetime as dt
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Figures, Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.io.maps import Map
from gisclim.jobs.area_tables import Zoning, write_tables
from gisclim.jobs.ground_maps import Mapped, mapped_from, shares_of_classes, tell_of_unsettled, write_maps
from gisclim.jobs.soil.change import Earlier, changes_from
from gisclim.jobs.soil.years import in_a_year, summary_of_years
from gisclim.prepare.cells import CellSites, Index, in_batches
from gisclim.prepare.model import Prepared, permafrost_origin
from gisclim.prepare.surfaces import Land, Surfaces
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.calendar import YEAR
from gisclim.simulation.declaration import CHANGE, GroundState, Variable
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.variables import GROUND_STATE, MONTHS, SNOW_COVER, UNSETTLED
from gisclim.words import share

BLOCK_SIDE, _BYTES_A_CELL = 32, 20_000
_SOUTH_SLOPES = 15.0, 45.0
"""[degrees] Their least slope, and how far they may turn from the equator."""


class MapPlan(NamedTuple):
    """All the checked input of the maps."""

    written: Sequence[Variable]
    unchanged: Model
    """In the record's own climate."""
    observed: Mapping[dt.date, Map]
    zoning: Zoning | None
    earlier: Earlier | None


class SeasonMaps(NamedTuple):
    mapped: dict[str, Mapped]
    summary: dict[str, Any]
    observed: Mapping[dt.date, Map]
    modelled: Mapping[dt.date, Map]
    """Snow cover on the days of --observed-snow."""
    in_a_year: Mapping[str, Map]
    """Of the totals, over the whole snow years of a longer period."""
    months: Mapping[str, Sequence[Map]]
    """Of each of `MONTHS`, by its name."""
    changes: Mapping[str, Mapped]

    def usual(self, name: str) -> Map:
        """A map's last band or, over several years, the mean year's."""
        return self.in_a_year.get(name, self.mapped[name].last)


def cells_of_a_season(job: Job[SoilSettings], land: Landscape, prepared: Prepared) -> CellSites:
    """Glaciers are run too."""
    ice = land.zones(job.settings.outlines, "--outlines").covered if job.settings.outlines else None
    return prepared.cells(Surfaces.of(job, land, ice), Land.GLACIER)


def _run_block(cells: CellSites, recording: Recording, patch: Patch, index: Index) -> FloatArray:
    sites = cells.in_block(patch, index, recording.model.days.suns)
    return in_batches(lambda batch: recording(sites[batch]), sites.order)


def _every_cell(
    job: Job[SoilSettings], land: Landscape, cells: CellSites, recording: Recording
) -> tuple[dict[Band, Map], dict[str, Any]]:
    layers, calendar = len(recording.bands), recording.model.calendar
    compute = partial(cells.maps, layers, partial(_run_block, cells, recording))
    task = BlockTask(
        compute, layers, cells.needs, bytes_a_cell=_BYTES_A_CELL, longest_side=BLOCK_SIDE, model=recording.version
    )
    with job.stage("Soil") as advance:
        started = time.perf_counter()
        maps = dict(zip(recording.bands, land.fill("soil", task, advance), strict=True))
    if job.settings.resume or job.settings.scheduler:
        return maps, {}
    cost = (time.perf_counter() - started) * land.threads / land.cells / (calendar.repeated + calendar.end)
    return maps, {"microseconds_a_cell_and_hour": 1e6 * cost}


def _south_slopes(latitude: float, patch: Patch) -> list[FloatArray]:
    east, north, _ = patch.facets.local_normal
    turned = np.degrees(np.arctan2(np.abs(east), -north if latitude >= 0 else north))
    return [((patch.facets.slope > _SOUTH_SLOPES[0]) & (turned < _SOUTH_SLOPES[1])).astype(np.float32)]


def _scores(land: Landscape, cells: CellSites, season: SeasonMaps, dates: Sequence[dt.date]) -> dict[str, Any]:
    from gisclim.prepare.observed_snow import score_snow

    south = land.fill("south", BlockTask(partial(_south_slopes, land.grid.centre[0]), 1, sees_sky=False))[0]
    ice, snow_days = cells.surfaces.where(Land.GLACIER), season.mapped["snow_days"].last
    return score_snow(land, season.observed, season.modelled, snow_days, dates[0], dates[-1], ice, south)


def _mean_of(*maps: Map) -> Map:
    return Map(maps[0].shape, lambda window: np.asarray(sum(own[window] for own in maps)) / np.float32(len(maps)))


def _on_ground(land: Landscape, ice: Map, item: Variable, values: Map) -> Figures:
    """A glacier has no needles, but is no part of the ground that could have them."""
    if item.counts_on_ice:
        return land.figures_of(values)
    return land.figures_of(Map.of(lambda own, is_ice: np.where(is_ice, np.float32(np.nan), own), values, ice))


def _summary_of_change(land: Landscape, ice: Map, changes: Mapping[str, Mapped]) -> dict[str, Any]:
    """Under the names of the plain maps."""
    found: dict[str, Any] = {}
    for name, (item, bands) in changes.items():
        if "" in bands:
            figures = (
                shares_of_classes(land, item, bands[""]) if item.classes else _on_ground(land, ice, item, bands[""])
            )
            found[name.removesuffix(CHANGE)] = figures
    return found


def map_season(
    job: Job[SoilSettings], land: Landscape, cells: CellSites, recording: Recording, plan: MapPlan
) -> SeasonMaps:
    """Compute the recording's variables, and write the plan's with their tables."""
    settings, variables, calendar, observed = job.settings, plan.written, recording.model.calendar, plan.observed
    unwritten = SNOW_COVER.but(dates=list(observed)), *MONTHS, UNSETTLED
    recording = replace(recording, variables=(*recording.variables, *unwritten))
    land.tiles.need_room(len(recording.bands))
    found = None
    if settings.clusters or (plan.earlier and plan.earlier.clusters):
        from gisclim.jobs.soil.clusters import by_clusters

        found = by_clusters(job, land, cells, recording, plan.unchanged, plan.earlier)
    maps, summary, others = found or (*_every_cell(job, land, cells, recording), [])
    land.tiles.let_go()
    tell_of_unsettled(land, recording, maps)
    mapped = mapped_from(cells.surfaces, variables, maps)
    changes = changes_from(plan.earlier, mapped) if plan.earlier else {}
    rasters = [own.raster for own in (mapped | changes).values()]
    figures, at_the_edge = write_maps(land, rasters + others, bool(cells.indices))
    ice = Map.of(lambda state: state == GroundState.GLACIER, maps[Band(GROUND_STATE.name)])
    write_tables(land, mapped | changes, ice, plan.zoning)
    shares = shares_of_classes(land, mapped[GROUND_STATE.name].variable, mapped[GROUND_STATE.name].last)
    on_ground = partial(_on_ground, land, ice)
    for item in filter(_has_figures, variables):
        is_diluted = item.adds_up and shares["glacier"]
        summary[item.name] = on_ground(item, mapped[item.name].last) if is_diluted else figures[item.name]
    summary |= (
        at_the_edge | {"share_of_cells": shares} | summary_of_years(calendar, variables, maps, _mean_of, on_ground)
    )
    if plan.earlier:
        summary["change"] = {"parameters": plan.earlier.differences} | _summary_of_change(land, ice, changes)
    if shares["permafrost"]:
        is_short = calendar.end - calendar.first < 24 * (YEAR - 31)
        job.assume(
            f"In {share(shares['permafrost'])} of the cells there is permafrost{permafrost_origin(recording.model)}. "
            f"active_layer.tif shows its deepest thaw{', but the thaw may go deeper after this period' * is_short}.",
            matters=is_short,
        )
    summary["maps_on"] = {
        str(date): {item.name: land.figures_of(maps[Band(item.name, str(date))]) for item in variables if item.dates}
        for date in settings.maps_on
    }
    modelled = {date: maps[Band(SNOW_COVER.name, str(date))] for date in observed}
    months = {item.name: [own for band, own in maps.items() if band.name == item.name] for item in MONTHS}
    usual = in_a_year(calendar, variables, maps, _mean_of)
    season = SeasonMaps(mapped, summary, observed, modelled, usual, months, changes)
    if observed:
        summary["observed_snow"] = _scores(land, cells, season, calendar.dates)
    return season


def _has_figures(item: Variable) -> bool:
    return not (item.classes or item.is_by_year) and item.is_of_a_period
