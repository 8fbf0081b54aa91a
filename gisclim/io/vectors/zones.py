"""Glaciers, basins and masks: polygons or a raster of ids, brought on to the DEM's grid."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.features import rasterize

from gisclim.arrays import AnyArray, IntArray, Window
from gisclim.errors import InputError
from gisclim.io.block_file import Store
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map
from gisclim.io.rasters import is_raster, on_grid
from gisclim.io.vectors.features import POLYGONS, Features, Warn, first_texts, footprint, read_features
from gisclim.io.vectors.inventories import is_from_glims, only_ice
from gisclim.io.vectors.placing import on_map
from gisclim.settings.kinds import Box, options_of, path_of
from gisclim.terrain.grid import Grid


@dataclass(frozen=True)
class ZoneGrid:
    """Zones in memory."""

    labels: IntArray
    """0 outside all zones, else a position in `names`, counted from 1."""
    names: list[str]
    counts: dict[str, int] = field(default_factory=dict)
    """What became of the file's zones."""
    ids: list[str] = field(default_factory=list)
    """Beside `names`: from a field such as RGIId, else the feature's number, or a raster's value."""


@dataclass(frozen=True)
class Zones:
    labels: Map
    names: list[str]
    counts: dict[str, int] | None
    """None for a raster, whose zones are counted once they are in memory."""
    ids: list[str]

    @property
    def covered(self) -> Map:
        return Map.of(lambda labels: labels > 0, self.labels)

    def thinned(self, window: Window | None = None, stride: int = 1) -> ZoneGrid:
        labels, names = self.labels.thinned(window, stride), self.names
        if self.counts is not None:
            return ZoneGrid(labels, names, self.counts, self.ids)
        if len(names) == 1:  # a mask of ice and no ice: each patch is a zone
            from scipy import ndimage

            labels, patches = ndimage.label(labels, np.ones((3, 3)))
            names = [str(patch + 1) for patch in range(patches)]
        rim = np.unique(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]))
        return ZoneGrid(labels, names, {"in_file": len(names), "partly_outside": int(np.count_nonzero(rim))}, names)


def _from_polygons(features: Features, shapes: AnyArray, flag: str, grid: Grid, store: Store, unused: int = 0) -> Zones:
    """`shapes` are the features on the grid's map, less some that are `unused`."""
    frame = footprint(grid)
    inside = np.flatnonzero(shapely.intersects(shapes, frame))
    tree, has_cells = shapely.STRtree(shapes[inside]), np.zeros(len(inside) + 1, bool)

    def burn(window: Window) -> IntArray:
        part = grid.part(window)
        labels, found = np.zeros(part.shape, np.int32), np.sort(tree.query(footprint(part)))
        if len(found):
            rasterize(zip(shapes[inside[found]], found + 1, strict=True), out=labels, transform=part.transform)
            has_cells[labels] = True
        return labels

    labels = store.keep(Map(grid.shape, burn), f"the ground of {flag}")
    in_file = len(shapes) + features.unread - unused
    counts = {
        "in_file": in_file,
        "repaired": int(np.sum(~shapely.is_valid(features.shapes[inside]))),
        "outside": in_file - len(inside),
        "partly_outside": int(
            np.sum(shapely.area(shapely.difference(shapes[inside], frame)) > 1e-6 * shapely.area(shapes[inside]))
        ),
        "smaller_than_a_cell": int(np.sum(~has_cells[1:])),
    }
    names, ids = ([own[index] or str(index + 1) for index in inside] for own in (features.names, features.ids))
    return Zones(labels, names, counts, ids)


def _from_raster(name: str, flag: str, grid: Grid, store: Store) -> Zones:
    ids = np.zeros(1)

    def checked(values: AnyArray) -> AnyArray:
        nonlocal ids
        values = np.fmax(values, 0)  # NaN, or an untagged -9999
        ids = np.union1d(ids, values[values > 0])
        if np.any(ids % 1):
            example = ids[ids % 1 > 0][0]
            raise InputError(
                f"{flag} {name} contains fractions such as {example:g}. Give whole numbers as IDs, and 0 where there "
                "is none."
            )
        return values

    with on_grid(name, flag, grid, categories=True) as warped:
        values = store.keep(Map.of(checked, warped), f"the ground of {flag}")
    labels = Map.of(lambda values: np.searchsorted(ids, np.nan_to_num(values)).astype(np.int32), values)
    names = [f"{value:.0f}" for value in ids[1:]]
    return Zones(labels, names, None, names)


def _from_vector_file(name: str, flag: str, grid: Grid, store: Store, warn: Warn, note: Warn) -> Zones:
    features = read_features(name, flag, POLYGONS, grid, warn)
    try:
        shapes = used = on_map(features, grid)
    except ProjError:
        raise InputError(
            f"{flag} {name} has a CRS that cannot be converted to the DEM's. Save the file in the DEM's CRS."
        ) from None
    year = options_of(name).get("year")
    if flag == "--outlines" or year or is_from_glims(features):
        used = only_ice(replace(features, shapes=shapes), f"{flag} {name}", year, note, warn)
    unused = int(shapely.is_missing(used).sum() - shapely.is_missing(shapes).sum())
    return _from_polygons(features, used, flag, grid, store, unused)


def _names_of_areas(features: Features, label: str, chosen: str | None) -> list[str]:
    """By the chosen field, by a usual one, or by the first that holds text."""
    if chosen and chosen.lower() not in features.fields:
        raise InputError(f"{label} has no field {chosen!r}. Its fields are {', '.join(features.fields) or 'none'}.")
    texts = [name for name, column in features.fields.items() if column.dtype.kind in "OU"]
    order = (chosen.lower(),) if chosen else ("name", "zone", *texts[:1])
    names = first_texts(features.fields, order, len(features.shapes))
    if not chosen and any(features.names) and features.names != features.ids:
        names = features.names
    return [
        name or known or str(number) for number, (name, known) in enumerate(zip(names, features.ids, strict=True), 1)
    ]


def read_areas(name: str, flag: str, dem: Dem, warn: Warn) -> tuple[list[str], list[Map]]:
    """The names of a file's polygons, and maps of their numbers from 1, as many as it takes where they overlap.

    Polygons that share a name are one area.
    """
    features, grid = read_features(name, flag, POLYGONS, dem.grid, warn), dem.grid
    try:
        shapes = on_map(features, grid)
    except ProjError:
        raise InputError(
            f"{flag} {name} has a CRS that cannot be converted to the DEM's. Save the file in the DEM's CRS."
        ) from None
    parts: dict[str, list[Any]] = {}
    names = _names_of_areas(features, f"{flag} {path_of(name)}", options_of(name).get("field"))
    for index in np.flatnonzero(shapely.intersects(shapes, footprint(grid))):
        parts.setdefault(names[index], []).append(shapes[index])
    if not parts:
        raise InputError(f"{_missed(f'{flag} {name}', dem)} Check that it is the right file, and its CRS.")
    if outside := sorted(set(names) - parts.keys()):
        more = f" and {len(outside) - 5:,} more" if len(outside) > 5 else ""
        warn(f"{flag} {name}: these polygons lie outside the DEM, so they get no row: {', '.join(outside[:5])}{more}.")
    areas = np.array([shapely.union_all(shapely.make_valid(own)) for own in parts.values()])
    tree, layers = shapely.STRtree(areas), np.full(len(areas), -1)
    for number, area in enumerate(areas):
        near = tree.query(area, "intersects")
        taken = set(layers[near[~shapely.touches(areas[near], area)]].tolist())
        layers[number] = next(layer for layer in count() if layer not in taken)

    def burn(layer: int, window: Window) -> IntArray:
        part = grid.part(window)
        labels, found = np.zeros(part.shape, np.int32), tree.query(footprint(part))
        if len(found := np.sort(found[layers[found] == layer])):
            rasterize(zip(areas[found], found + 1, strict=True), out=labels, transform=part.transform)
        return labels

    return list(parts), [Map(grid.shape, partial(burn, layer)) for layer in range(layers.max() + 1)]


def _covers_ground(zones: Zones, dem: Dem) -> bool:
    return any(cells.any() and not np.isnan(dem.elevation[part][cells]).all() for part, cells in zones.covered.chunks())


def _missed(label: str, dem: Dem) -> str:
    where = " (which lies around {:.3f},{:.3f})".format(*dem.grid.centre) if dem.grid.crs else ""
    return f"{label} covers no cell of {dem.name}{where}."


def read_zones(name: str, flag: str, dem: Dem, store: Store, warn: Warn, note: Warn, may_miss: bool = False) -> Zones:
    """A cell belongs to the zone that holds its centre. Zones that all miss the DEM are an error."""
    if is_raster(name):
        zones = _from_raster(name, flag, dem.grid, store)
    else:
        zones = _from_vector_file(name, flag, dem.grid, store, warn, note)
    if not _covers_ground(zones, dem):
        message = f"{_missed(f'{flag} {name}', dem)} Check that it is the right file, and its CRS."
        if not may_miss:
            raise InputError(message)
        warn(message)
    return zones


def cells_in_box(box: Box, dem: Dem, store: Store) -> Map:
    if not dem.grid.is_on_earth:
        raise InputError(f"--bounds are in WGS 84, and {dem.name} has no CRS on the Earth. Give --crs, or an --area.")
    east = box.east if box.east > box.west else box.east + 360
    outline = shapely.segmentize(shapely.box(box.west, box.south, east, box.north), 90)
    features = Features(np.array([outline]), [""], CRS(4326))
    zones = _from_polygons(features, on_map(features, dem.grid), "--bounds", dem.grid, store)
    if not _covers_ground(zones, dem):
        given = ",".join(f"{side:g}" for side in box)
        raise InputError(f"{_missed(f'--bounds {given}', dem)} Give W,S,E,N, with the longitude first.")
    return zones.covered
