"""Finding the sea in a DEM: water flattened to 0 m, or a sea bed. The world map tells it from low land."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gisclim.arrays import BoolArray, FloatArray, IntArray, Window
from gisclim.io.block_file import Store
from gisclim.io.dem.reading import Dem
from gisclim.io.maps import Map
from gisclim.io.world import coasts_at
from gisclim.raster_windows import Cuts, inside, shape_of, widened
from gisclim.settings.kinds import Box
from gisclim.terrain.grid import place_of

_CASPIAN, _CASPIAN_SHORE = Box(45.5, 36, 56, 48.5), -27.0
_DEPRESSIONS = {
    "Jordan rift": Box(35.15, 30.5, 35.9, 33.1),
    "Qattara and Siwa": Box(24.4, 28.5, 29.4, 30.6),
    "Wadi Natrun and Faiyum": Box(30.0, 29.0, 31.1, 30.6),
    "Ghuzayyil": Box(19.0, 29.3, 20.5, 30.1),
    "Chott el Gharsa": Box(5.8, 33.8, 8.4, 34.6),
    "Sebkha Tah": Box(-12.95, 27.55, -12.7, 27.8),
    "Danakil": Box(39.9, 12.9, 41.1, 14.5),
    "Assal": Box(42.2, 11.55, 42.5, 11.85),
    "Karagiye": Box(51.5, 43.1, 52.2, 43.8),
    "Kaundy": Box(52.6, 42.75, 53.3, 43.1),
    "Salton and Laguna Salada": Box(-116.4, 32.0, -115.2, 33.8),
    "Enriquillo": Box(-72.0, 18.3, -71.2, 18.7),
    "Bayovar": Box(-80.85, -6.2, -80.4, -5.85),
    "Gualicho": Box(-65.8, -40.6, -64.8, -40.1),
    "Valdes": Box(-64.1, -42.75, -63.7, -42.55),
    "San Julian": Box(-68.9, -49.8, -67.95, -49.3),
}
"""Land far below sea level that lies within the sea's reach. The world map does not tell it from a sea bed."""
_SHORE, _POLDER = -0.01, -8.0
"""[m] below which a sea bed starts, and below which no polder lies."""
_LEAST_AREA, _LEAST_CELLS, _LEAST_SURE = 250_000.0, 9, 0.05
"""A body of sea has so many m2, or a hundredth of the DEM, and this share of it is surely sea."""
_STEEPEST_BEACH = math.tan(math.radians(15))
_CELLS_A_LOOK = 16


class _Water(NamedTuple):
    maybe: BoolArray
    surely: BoolArray


def _is_in(box: Box, latitude: ArrayLike, longitude: ArrayLike) -> BoolArray:
    north, east = np.asarray(latitude), np.asarray(longitude)
    return np.asarray((north > box.south) & (north < box.north) & (east > box.west) & (east < box.east))


def _coasts(dem: Dem, window: Window) -> BoolArray:
    """Whether each cell is offshore, and whether the sea may reach it."""
    rows, columns = (np.arange(side.start, side.stop, _CELLS_A_LOOK) + 0.5 for side in window)
    place = place_of(dem.grid.verticals(*np.meshgrid(rows, columns, indexing="ij")))
    coarse = coasts_at(*map(np.nan_to_num, place))
    coarse[1] &= ~np.logical_or.reduce([_is_in(box, *place) for box in _DEPRESSIONS.values()])
    height, width = shape_of(window)
    return coarse.repeat(_CELLS_A_LOOK, 1).repeat(_CELLS_A_LOOK, 2)[:, :height, :width]


def _flattened(dem: Dem, window: Window) -> _Water:
    from scipy import ndimage

    wider = widened(window, 1, dem.grid.shape)
    zero, within = dem.elevation[wider] == 0, inside(window, wider)
    if not zero.any():
        return _Water(zero[within], zero[within])
    _, reached = _coasts(dem, window)
    return _Water(zero[within], ndimage.binary_erosion(zero, np.ones((3, 3)), border_value=1)[within] & reached)


def _bed(dem: Dem, level: float, window: Window) -> _Water:
    depth: FloatArray = dem.elevation[window] - level
    if not (low := depth < _SHORE).any():
        return _Water(low, low)
    offshore, reached = _coasts(dem, window)
    is_deep = depth < (_SHORE if level == _CASPIAN_SHORE else _POLDER)  # the Caspian has no polders
    return _Water(low, low & (offshore | (reached & is_deep)))


def _is_a_steep_plane(dem: Dem) -> bool:
    """As a made-up slope through 0 m is, and no coast."""
    rows, columns = (index.ravel().astype(int) for index in dem.grid.lattice(7))
    heights = dem.elevation.at(rows * dem.grid.shape[1] + columns)
    if np.isnan(heights).any():
        return False
    terms = np.column_stack([rows * dem.grid.spacing[0], columns * dem.grid.spacing[1], np.ones(len(rows))])
    fit = np.linalg.lstsq(terms, heights)[0]
    return bool(np.hypot(*fit[:2]) > _STEEPEST_BEACH and np.ptp(heights - terms @ fit) < 0.002 * np.ptp(heights))


def _on_the_rim(dem: Dem, window: Window) -> BoolArray:
    """The cells at the DEM's edge or beside a void, through which the open sea can come in."""
    from scipy import ndimage

    wider = widened(window, 1, dem.grid.shape)
    return np.asarray(ndimage.binary_dilation(np.isnan(dem.elevation[wider]), border_value=1)[inside(window, wider)])


def _bodies(dem: Dem, water_in: Callable[[Window], _Water], store: Store, has_lagoons: bool) -> Map | None:
    """The connected bodies of water that are large and sure enough. They are joined from piece to piece.

    One that land encloses is a pit. With `has_lagoons` it is sea too, if the DEM has open sea elsewhere.
    """
    from scipy import ndimage, sparse

    cuts = Cuts(dem.grid.shape)
    kept = store.scratch(cuts, np.int32)
    tallies, links = [np.zeros((3, 1), int)], [np.zeros((2, 1), int)]
    above, before, total = np.zeros(cuts.shape[1], int), np.zeros(cuts.shape[0], int), 0
    for key in cuts.pieces():
        rows, columns = cuts.window(key)
        water = water_in((rows, columns))
        own, count = ndimage.label(water.maybe)
        labels: IntArray = np.where(own, own + total, 0)
        total += count
        pairs = np.hstack([[above[columns], labels[0]], [before[rows], labels[:, 0]]])
        links.append(np.unique(pairs[:, pairs.all(axis=0)], axis=1))
        above[columns], before[rows] = labels[-1], labels[:, -1]
        if count:
            kept.put(key, labels)
            counted = water.maybe, water.surely, _on_the_rim(dem, (rows, columns))
            tallies.append(np.array([np.bincount(own[cells], minlength=count + 1)[1:] for cells in counted]))
    first, second = np.hstack(links)
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), (total + 1, total + 1))
    body = sparse.csgraph.connected_components(graph, directed=False)[1]
    size, sure, on_the_rim = (np.bincount(body, counts) for counts in np.hstack(tallies))
    least = max(min(_LEAST_AREA / math.prod(dem.grid.spacing), dem.cells / 100), _LEAST_CELLS)
    is_water = (size >= least) & (sure >= _LEAST_SURE * size)
    if not (is_open := is_water & (on_the_rim > 0)).any():
        return None
    is_sea = (is_water if has_lagoons else is_open)[body]
    return Map.of(lambda labels: is_sea[labels], kept.maps[0])


def find_sea(dem: Dem, store: Store) -> Map | None:
    """The cells of sea, or None if there are none."""
    if dem.lowest > 0 or not dem.grid.is_on_earth:
        return None
    on_the_caspian = _is_in(_CASPIAN, *dem.grid.centre)
    level = _CASPIAN_SHORE if on_the_caspian else 0.0
    places = map(np.nan_to_num, place_of(dem.grid.verticals(*dem.grid.lattice(9))))
    if dem.highest <= level or not coasts_at(*places)[1].any() or _is_a_steep_plane(dem):
        return None
    is_flattened = dem.zero_is_a_shore and not on_the_caspian
    flat = is_flattened and _bodies(dem, partial(_flattened, dem), store, has_lagoons=True)
    bed = dem.lowest < level + _SHORE and _bodies(dem, partial(_bed, dem, level), store, has_lagoons=False)
    return Map.of(np.logical_or, flat, bed) if flat and bed else flat or bed or None
