"""A file of points as sites: cells of a DEM, or open planes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray
from gisclim.constants import EARTH_RADIUS
from gisclim.covers import COVER_NAMES, COVERS
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.patch import Patch
from gisclim.errors import InputError
from gisclim.ground.kinds import SOILS
from gisclim.io.maps import Map
from gisclim.io.vectors.logger_rows import LoggerRow, logger_rows
from gisclim.io.vectors.points import Points, names_of, points_of
from gisclim.io.vectors.stations import read_places
from gisclim.prepare.cells import CellSites, Index, sites_at
from gisclim.prepare.sensor import MISPLACED
from gisclim.prepare.substrate import tell_of_trees
from gisclim.prepare.surfaces import Land
from gisclim.settings.declaration import flag_of
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.model import Model
from gisclim.simulation.sites import Sites, fields_of
from gisclim.simulation.stands import OF_TREES, is_forest
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import NOWHERE, vertical
from gisclim.terrain.horizon import Skyline
from gisclim.terrain.slope import Mount

_SWAPPED = "Latitude and longitude, or x and y, are swapped. Exchange them."
_OTHER_WEATHER, _OTHER_SUN = 100.0, 1000.0
"""[km] from the nearest station."""
_OTHER_CLIMATE = 2000.0
"""[m] of height from every station's."""
_OF_MAPS = {"area", "bounds", "clusters", "observed_snow", "scheduler", "zones"}
_SAME_PLANE, _SAME_HEIGHT = 2e-4, 0.06
"""[rad, m] So little from the cell's own is only rounding, as in the files of `sites`."""


def _cells_at(land: Landscape, latitude: FloatArray, longitude: FloatArray) -> IntArray:
    is_place = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    cells = land.grid.cells_at(np.where(is_place, latitude, 0).ravel(), np.where(is_place, longitude, 0).ravel())
    return np.where(is_place, cells.reshape(is_place.shape), NOWHERE)


def _cells_of(land: Landscape, points: Points) -> IntArray:
    return _cells_at(land, points.latitude, points.longitude)


def _on_the_dem(land: Landscape, points: Points) -> Points:
    cells, warn, dem = _cells_of(land, points), land.job.warn, land.dem.name
    heights = np.where(cells == NOWHERE, np.nan, land.elevation.at(cells.clip(0)))
    if (spare := np.isnan(heights) & points.is_elsewhere).any() and not spare.all():
        warn(f"{points.listed(spare)} will be left out, as an existing station that has no cell in {dem}.")
        return _on_the_dem(land, points.only(~spare))
    if (off := cells == NOWHERE).any():
        swapped = off & (_cells_at(land, points.swapped[..., 0], points.swapped[..., 1]) != NOWHERE).any(axis=1)
        if swapped.any():
            raise InputError(f"{points.listed(swapped)} cannot be found on {dem}. {_SWAPPED}")
        first = f"{points.latitude[off][0]:.5f},{points.longitude[off][0]:.5f}"
        raise InputError(
            f"{points.listed(off)} cannot be found on {dem}: {first} is outside the DEM, whose centre is at "
            f"{land.grid.centre[0]:.4f},{land.grid.centre[1]:.4f}. Check the coordinates, or give a wider DEM.".format(
                *land.grid.centre
            )
        )
    if (void := np.isnan(heights)).any():
        raise InputError(
            f"{points.listed(void)} would lie in a void of {dem}. Check the coordinates, or fill the void."
        )
    if land.sea is not None and (wet := land.sea.at(cells)).any():
        warn(
            f"{points.listed(wet)} would lie in the sea, but will be simulated as ground. If that is land, add "
            "--keep-sea."
        )
    if (apart := np.abs(points.elevation - heights) > MISPLACED).any():
        first = f"{points.elevation[apart][0]:.0f} m, where the DEM has {heights[apart][0]:.0f} m"
        warn(
            f"{points.listed(apart)} will be simulated at a height that differs from the DEM's: {first}. Check the "
            "place and the unit."
        )
    return points


def read_points(job: Job[SoilSettings], land: Landscape | None) -> tuple[Points, list[LoggerRow]]:
    """On a DEM, each is then known to have a cell. Without maps, the landscape is narrowed to those cells."""
    settings, path = job.settings, job.settings.points
    assert path is not None
    places = read_places(path, "--points", land.grid if land else None, job.warn, settings.crs)
    points = points_of(places, f"--points {path}", job.warn)
    if land:
        points = _on_the_dem(land, points)
    if land and not settings.with_maps:
        land.narrow_to(_cells_of(land, points))
        for name in sorted(settings.given & _OF_MAPS):
            job.warn(f"{flag_of(name)} has no effect on points. Add --with-maps to make the maps too.")
    return points, [row for row in logger_rows(places, names_of(places), path, job.warn) if row.name in points.names]


def _with_their_own(job: Job[Any], model: Model, sites: Sites, points: Points) -> Sites:
    """What a row says wins over the DEM, the rasters and the flags. A row with trees and no cover is forest."""

    def codes(words: AnyArray, table: dict[str, Any], others: IntArray) -> IntArray:
        return np.array([list(table).index(word) if word else code for word, code in zip(words, others, strict=True)])

    def is_wooded(cover: IntArray) -> BoolArray:
        return np.array([kind.has_trees for kind in COVERS.values()])[cover]

    substrate, is_own = model.substrate, np.abs(points.elevation - sites.height) > _SAME_HEIGHT
    height = np.where(is_own, points.elevation, sites.height).astype(np.float32)
    has_trees = is_forest({name: getattr(points, name) for name in OF_TREES})
    cover = substrate.covers_on(sites.slope, sites.cover, {})
    cover = codes(points.cover, COVERS, np.where(has_trees & ~is_wooded(cover), COVER_NAMES.index("forest"), cover))
    if (treeless := (has_trees | (points.canopy_height > 0) & np.isnan(points.canopy_cover)) & ~is_wooded(cover)).any():
        job.warn(
            f"{points.listed(treeless)} will be simulated without trees. For trees, set the cover to forest or "
            "broadleaf."
        )
    fields = fields_of(sites.fields)
    for name in OF_TREES:
        is_blank = np.isnan(points.leaf_area if name == "winter_area" else getattr(points, name))
        fields[name] = np.where(is_blank, fields.get(name, substrate.fields.get(name, np.nan)), getattr(points, name))
    if (wooded := is_wooded(cover)).any():
        known = [name for name in OF_TREES if not np.isnan(fields[name][wooded]).any()]
        tell_of_trees(job, substrate, known, model.network.air_height)
    records = np.rec.fromarrays(list(fields.values()), [(name, "f4") for name in fields]).view(np.ndarray)
    return replace(sites, height=height, soil=codes(points.soil, SOILS, sites.soil), cover=cover, fields=records)


def _planes(points: Points, slope: FloatArray | float, aspect: FloatArray | float) -> list[Mount]:
    """From the rows, and where they are blank from the ground's `slope` and `aspect`."""
    slope, aspect = (np.where(np.isnan(own), its, own) for own, its in ((points.slope, slope), (points.aspect, aspect)))
    if (aimless := (slope > 0) & np.isnan(aspect)).any():
        raise InputError(f"{points.listed(aimless)} cannot have a slope without an aspect. Give both, or neither.")
    return [Mount.of(tilt, facing, 0.0) for tilt, facing in zip(slope, np.nan_to_num(aspect), strict=True)]


def _in_block(cells: CellSites, model: Model, points: Points, patch: Patch, own: IntArray, index: Index) -> Sites:
    facets, suns = patch.facets, model.days.suns
    planes = _planes(points.only(own), facets.slope[index], facets.aspect[index])
    normals = np.array([plane.normal for plane in planes])
    differs = np.linalg.norm(normals - facets.local_normal[:, index[0], index[1]].T, axis=1) > _SAME_PLANE
    if not differs.any():
        return cells.in_block(patch, index, suns)
    patches = [patch.tilted(plane) if is_own else patch for plane, is_own in zip(planes, differs, strict=True)]
    return Sites.joined([cells.in_block(one, (index[0][[i]], index[1][[i]]), suns) for i, one in enumerate(patches)])


def sites_on_the_dem(land: Landscape, cells: CellSites, model: Model, points: Points, side: int) -> Sites:
    """Each as its cell is in a map whose blocks have this `side`."""
    flat, kinds = _cells_of(land, points), cells.surfaces.land
    own = kinds.at(flat) if isinstance(kinds, Map) else np.full(len(flat), kinds)
    for kind in (kind for kind in Land if kind > cells.last_kind):
        if (left_out := (own == kind) & (points.cover == "")).any():
            land.job.warn(
                f"{points.listed(left_out)} would be left out of the maps as {kind.name.lower()}, but will be "
                f"simulated as {'forest' if kind is Land.FOREST else 'bare ground'}. To choose another cover, add a "
                "column called cover."
            )
    sites = sites_at(land, flat, cells.needs, partial(_in_block, cells, model, points), side)
    if (at_the_edge := sites.indices["beyond_edge"] > 0).any():
        land.job.warn(
            f"{points.listed(at_the_edge)} would lie within 1 km of the edge of the elevation data, where cold air, "
            "wind, drift and wetness are less certain. Give a wider DEM with --surroundings."
        )
    return _with_their_own(land.job, model, sites, points)


def _kilometres_to_a_station(model: Model, latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    with np.errstate(invalid="ignore"):
        nearness = (vertical(latitude, longitude) @ model.network.up.T).max(axis=-1)
    return np.where(np.abs(latitude) <= 90, np.arccos(nearness.clip(-1, 1)) * EARTH_RADIUS / 1000, np.inf)


def _check_against_the_stations(job: Job[SoilSettings], model: Model, points: Points) -> None:
    """With no DEM, they are all that can show a slip."""
    distance = _kilometres_to_a_station(model, points.latitude, points.longitude)
    others = _kilometres_to_a_station(model, points.swapped[..., 0], points.swapped[..., 1])

    def away(which: BoolArray) -> str:
        return f"{points.listed(which)} would be {distance[which].min():,.0f} km from the station"

    if (swapped := (distance > _OTHER_WEATHER) & (others <= _OTHER_WEATHER).any(axis=1)).any():
        raise InputError(f"{away(swapped)}. {_SWAPPED}")
    if (far := distance > _OTHER_SUN).any():
        raise InputError(f"{away(far)}, where the sun's path is very different. Check the coordinates and their signs.")
    if (far := distance > _OTHER_WEATHER).any():
        job.warn(f"{away(far)}, so the station's weather may not apply there. Check the coordinates.")
    if (high := np.abs(points.elevation[:, None] - model.network.height).min(axis=1) > _OTHER_CLIMATE).any():
        job.warn(
            f"{points.listed(high)} would be over {_OTHER_CLIMATE:.0f} m above or below the station. Check the unit "
            "of the elevation."
        )


def sites_in_the_open(job: Job[SoilSettings], model: Model, points: Points) -> Sites:
    _check_against_the_stations(job, model, points)
    network = model.network
    of_nearest = network.height[(vertical(points.latitude, points.longitude) @ network.up.T).argmax(axis=1)]
    if (unknown := np.isnan(points.elevation)).any():
        job.warn(
            f"{points.listed(unknown)} will be simulated at the station's height, {of_nearest[unknown][0]:.0f} m. "
            "Give a DEM, or a column called elevation."
        )
    if (level := np.isnan(points.slope) & ~np.isnan(points.aspect)).any():
        job.warn(f"{points.listed(level)} will be simulated as level ground, because an aspect needs a slope.")
    job.assume("There is no DEM, so each point is treated as an open plane without shade from terrain.")
    places = np.column_stack([points.latitude, points.longitude, np.where(unknown, of_nearest, points.elevation)])
    sensors = [
        Sensor(latitude, longitude, height, Skyline.open(), plane.normal or Sensor.normal)
        for (latitude, longitude, height), plane in zip(places.tolist(), _planes(points, 0.0, np.nan), strict=True)
    ]
    return _with_their_own(job, model, Sites.in_the_open(sensors, model.days), points)
