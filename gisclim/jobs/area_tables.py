"""Each map's mean by height and aspect, and in the user's zones."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import AnyArray, FloatArray, IntArray
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import BlockTask, Patch
from gisclim.errors import InputError
from gisclim.figures.style import round_below
from gisclim.io.class_rasters import names_of_classes, whole_values
from gisclim.io.maps import Map
from gisclim.io.rasters import is_raster, open_raster
from gisclim.io.results.exports import write_csv
from gisclim.jobs.ground_maps import Mapped
from gisclim.prepare.surfaces import LEFT_OUT
from gisclim.raster_windows import Cuts
from gisclim.settings.winter import Tables
from gisclim.simulation.calendar import days_of_snow_year
from gisclim.simulation.declaration import Reduction
from gisclim.threads import stop_if_asked

_ASPECTS = "N", "NE", "E", "SE", "S", "SW", "W", "NW", "flat"
_LEAST_BANDS, _WIDEST_BAND = 10, 100.0
_MOST_CLASSES = 10_000
_NOT_GROUND = {"glacier", "left out", *(name for name, _ in LEFT_OUT)}
_AREAS = "cells", "area_km2", "ground_km2", "glacier_km2"


class Zoning(NamedTuple):
    names: Sequence[str]
    layers: Sequence[Map]
    """Of each cell's zone, counted from 1. A cell may be in a zone of each."""
    values: Sequence[int] = ()
    """Of a raster's classes."""


class _Column(NamedTuple):
    name: str
    values: Map
    counts_on_ice: bool = False
    shown: Callable[[float], float] = float


def files_of_tables(settings: Tables) -> list[str]:
    return ["by_terrain.csv", *(["zones.csv"] if settings.zones else [])]


def read_zoning(land: Landscape, name: str | None) -> Zoning | None:
    if name is None:
        return None
    if not is_raster(name):
        from gisclim.io.vectors.zones import read_areas

        return Zoning(*read_areas(name, "--zones", land.dem, land.job.warn))
    classes = land.raster(name, "--zones", categories=True)
    if (values := whole_values(classes, _MOST_CLASSES)) is None:
        raise InputError(
            f"--zones {name} contains fractions, or over {_MOST_CLASSES:,} values. Give polygons, or a raster of "
            "classes."
        )
    with open_raster(name, "--zones") as raster:
        names = names_of_classes(raster)
    numbers = Map.of(lambda part: (np.searchsorted(values, part) + 1) * ~np.isnan(part), classes)
    return Zoning([names.get(value, str(value)) for value in values], [numbers], values)


def _share(code: int, codes: FloatArray) -> FloatArray:
    return np.where(codes == code, np.float32(100), np.float32(0))


def _day_of_year(eve: dt.date, days: float) -> float:
    return (eve + dt.timedelta(round(days))).timetuple().tm_yday


def _columns(mapped: Mapping[str, Mapped]) -> Iterator[_Column]:
    """A band is named as in points_summary.csv. Times of day have no mean, and classes have their shares."""
    kept = (own for own in mapped.values() if own.variable.ramp != "time of day")
    for item, bands in sorted(kept, key=lambda own: len(own.bands) > 1 or not own.variable.is_of_a_period):
        for label, values in bands.items():
            is_alone = len(bands) == 1 and item.is_of_a_period and not item.is_by_year
            name = item.name if is_alone or not label else f"{item.name}_{label}"
            if item.classes:
                for code, (kind, _) in enumerate(item.classes):
                    if kind and kind not in _NOT_GROUND:
                        yield _Column(f"{name}_{kind.replace(' ', '_')}_percent", Map.of(partial(_share, code), values))
            elif item.reduction is Reduction.SPELL_END and item.unit != "days":
                days = Map.of(lambda part, year=label: days_of_snow_year(year, part)[1], values)
                yield _Column(name, days, True, partial(_day_of_year, days_of_snow_year(label, np.zeros(0))[0]))
            else:
                yield _Column(name, values, item.counts_on_ice)


def _aspect_and_area(patch: Patch) -> list[FloatArray]:
    return [patch.facets.aspect, patch.block.cell_areas.astype(np.float32)]


def _sums(
    land: Landscape, zonings: Sequence[Zoning], columns: Sequence[_Column], area: Map, ground: Map, ice: Map | None
) -> list[FloatArray]:
    """For each zoning, shaped (zone, number): the `_AREAS`, then each column's weighted sum and its weight."""
    sums = [np.zeros((len(own.names) + 1, len(_AREAS) + 2 * len(columns))) for own in zonings]
    for window in Cuts(land.grid.shape).windows(land.bounds):
        stop_if_asked()
        if not len(cells := np.flatnonzero(land.wanted[window])):
            continue
        zones = [
            (own, layer[window].ravel()[cells]) for own, its in zip(sums, zonings, strict=True) for layer in its[1]
        ]
        size = area[window].ravel()[cells]
        of_ground, of_ice = (size * own[window].ravel()[cells] if own else 0 * size for own in (ground, ice))

        def add(number: int, weights: AnyArray | None, zones: Sequence[tuple[FloatArray, IntArray]] = zones) -> None:
            for own, labels in zones:
                own[:, number] += np.bincount(labels, weights, len(own))

        for number, weights in enumerate((None, size, of_ground, of_ice)):
            add(number, weights)
        for number, column in enumerate(columns):
            values = column.values[window].ravel()[cells]
            weights = (of_ground + of_ice if column.counts_on_ice else of_ground) * (known := ~np.isnan(values))
            add(len(_AREAS) + 2 * number, np.where(known, values, 0) * weights)
            add(len(_AREAS) + 2 * number + 1, weights)
    return [own[1:] for own in sums]


def _row(sums: FloatArray, columns: Sequence[_Column]) -> dict[str, Any]:
    areas = {name: float(f"{value:.6g}") for name, value in zip(_AREAS, sums, strict=False)} | {"cells": int(sums[0])}
    pairs = zip(columns, sums[len(_AREAS) :].reshape(-1, 2), strict=True)
    means = {own.name: own.shown(total / weight) if weight else np.nan for own, (total, weight) in pairs}
    return areas | {name: round(float(f"{mean:.6g}"), 5) for name, mean in means.items()}


def _by_terrain(land: Landscape, aspect: Map) -> tuple[Zoning, FloatArray]:
    """With the edges of the bands of height [m]."""
    heights = land.figures_of(land.only_wanted(land.elevation))
    low, high = heights["min"] or 0.0, heights["max"] or 0.0
    step = min(round_below(max((high - low) / _LEAST_BANDS, 1)), _WIDEST_BAND)
    edges = step * np.arange(low // step, high // step + 2)

    def numbered(height: FloatArray, aspect: FloatArray) -> IntArray:
        sector = np.nan_to_num(np.floor(aspect / 45 + 0.5) % 8, nan=8)
        band = np.clip(np.nan_to_num(height) // step - low // step, 0, len(edges) - 2)
        return np.asarray(1 + len(_ASPECTS) * band + sector, np.intp)

    return Zoning(_ASPECTS * (len(edges) - 1), [Map.of(numbered, land.elevation, aspect)]), edges


def write_tables(land: Landscape, mapped: Mapping[str, Mapped], ice: Map | None, zoning: Zoning | None) -> None:
    """The first map of classes says which cells are ground."""
    states, columns = next(own for own in mapped.values() if own.variable.classes), list(_columns(mapped))
    codes = [code for code, (kind, _) in enumerate(states.variable.classes) if kind not in _NOT_GROUND]
    with land.job.stage("Tables", is_minor=True):
        aspect, area = land.fill("aspect", BlockTask(_aspect_and_area, 2, sees_sky=False))
        terrain, edges = _by_terrain(land, aspect)
        ground = Map.of(lambda part: np.isin(part, codes), states.last)
        sums, *of_zones = _sums(land, [terrain, *filter(None, [zoning])], columns, area, ground, ice)
    bands, rows = sums.reshape(len(edges) - 1, len(_ASPECTS), -1), []
    for low, high, own in [*zip(edges, edges[1:], bands, strict=False), (np.nan, np.nan, bands.sum(axis=0))]:
        for name, part in [("all", own.sum(axis=0)), *zip(_ASPECTS, own, strict=True)]:
            if part[0]:
                rows.append({"elevation_from": low, "elevation_to": high, "aspect": name} | _row(part, columns))
    write_csv(land.job.path("by_terrain.csv"), rows)
    if zoning:
        rows = [
            {"zone": name} | ({"value": zoning.values[number]} if zoning.values else {}) | _row(own, columns)
            for number, (name, own) in enumerate(zip(zoning.names, of_zones[0], strict=True))
        ]
        write_csv(land.job.path("zones.csv"), rows)
        if empty := sum(not row["cells"] for row in rows):
            land.job.warn(
                f"In {empty:,} of the {len(rows):,} zones there is no centre of a mapped cell, so their rows are empty."
            )
