"""Where the water is, and how long it takes to walk to each cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from gisclim.analysis.walking import Walk, cliffs, level_lakes
from gisclim.arrays import BoolArray, FloatArray, IntArray
from gisclim.engine.overview import Overview
from gisclim.errors import InputError
from gisclim.io.vectors.features import LINES, read_features
from gisclim.io.vectors.placing import on_map
from gisclim.settings.kinds import LatLon
from gisclim.settings.sites import Siting
from gisclim.terrain.grid import NOWHERE, on_ellipsoid, vertical

NO_SAFE_ROUTE = (
    "A route from a DEM may not be safe: it ignores crevasses, rivers, rockfall, avalanches and small cliffs."
)
_SHORE = 2
"""[cells] by which a camp may miss the ground that can be walked."""

Places = tuple[FloatArray, FloatArray]
"""Latitudes and longitudes."""


def places_of(view: Overview, cells: IntArray) -> FloatArray:
    """Earth-centred positions [m] of flat cell indices, between which a chord is a map distance."""
    row, column = np.unravel_index(cells, view.grid.shape)
    return on_ellipsoid(vertical(*view.grid.wgs84(row + 0.5, column + 0.5)))


def _along_tracks(view: Overview, path: str, margin: float) -> Places:
    """Points so close together along the tracks, as far as `margin` [m] from the DEM, that the gaps cannot matter."""
    grid, spacing = view.grid, np.array(view.grid.spacing)
    a, b, c, d, e, f = (~grid.transform)[:6]
    # A long side is straight only on the map, so it is cut and divided there. The margin is doubled for its scale.
    lines = on_map(read_features(path, "--tracks", LINES, grid, view.land.job.warn), grid, 2 * margin)
    lines = shapely.transform(lines, lambda points: (points @ [[d, a], [e, b]] + [f, c]) * spacing)
    cell, points = spacing.min(), []
    passes = [(cell, cell / 2), (cell + 2 * margin, max(margin / 20, cell / 10))]
    for beyond, step in passes if margin else passes[:1]:
        near = shapely.clip_by_rect(lines, -beyond, -beyond, *(np.multiply(grid.shape, spacing) + beyond))
        points.append(shapely.get_coordinates(shapely.segmentize(near, step)))
    latitudes, longitudes = grid.wgs84(*(np.vstack(points) / spacing).T)
    known = np.isfinite(latitudes + longitudes)
    return latitudes[known], longitudes[known]


def bases_of(view: Overview, settings: Siting) -> Places:
    """Where a party sets out from: the camp first, then points along the tracks."""
    parts = [np.empty((2, 0))]
    if settings.camp:
        parts.append(np.reshape(settings.camp, (2, 1)))
    if settings.tracks:
        parts.append(np.array(_along_tracks(view, settings.tracks, settings.max_distance or 0.0)))
    latitudes, longitudes = np.hstack(parts)
    return latitudes, longitudes


def water_of(view: Overview, settings: Siting, mapped: BoolArray | None, bases: Places) -> BoolArray:
    """That of the land cover, or else what the DEM shows. A route may leave the area, where no cover was read."""
    job, lakes = view.land.job, level_lakes(view.elevation, float(np.prod(view.grid.spacing)))
    if mapped is not None:
        return np.where(view.wanted, mapped, lakes > 0)
    cells = view.grid.cells_at(*bases)
    has_camp = bool(settings.camp) and cells[0] != NOWHERE
    if len(cells := cells[cells != NOWHERE]) and lakes.any():
        offshore = np.where(ndimage.minimum_filter(lakes, 2 * _SHORE + 1) > 0, lakes, 0).flat[cells]
        # A party neither camps far out on a lake nor has most of its tracks there.
        for plain in {*np.flatnonzero(np.bincount(offshore) > len(cells) / 2), *offshore[: int(has_camp)]} - {0}:
            job.warn(
                f"The camp or the tracks lie on {view.cell_area[lakes == plain].sum():.3g} km² of exactly level "
                "ground. That ground is therefore treated as land, and is open to sites and routes. If it is a lake, "
                "correct the place, or give --land-cover."
            )
            lakes[lakes == plain] = 0
    if area := float(view.cell_area[lakes > 0].sum()):
        job.assume(
            f"{area:.3g} km² of exactly level ground in hollows is treated as lakes, which get no new site and no "
            "route (--allow-water). A DEM does not show rivers or all lakes. To exclude them, give --land-cover or "
            "--forbidden."
        )
    return lakes > 0


class Route(NamedTuple):
    positions: FloatArray
    """Shaped (point, 2): fractional rows and columns of the overview, from the start."""
    heights: FloatArray


@dataclass(frozen=True)
class Access:
    view: Overview
    out: Walk
    home: Walk

    @classmethod
    def of(cls, view: Overview, settings: Siting, bases: Places, closed: BoolArray) -> "Access | None":
        """None, with a warning, where only --max-distance needs the camp and the tracks, and no walk can start."""
        job, grid = view.land.job, view.grid
        spacing = np.linalg.norm(grid.frames(np.arange(grid.shape[0]) + 0.5, grid.shape[1] / 2)[:, :2], axis=-1)
        steep = cliffs(view.elevation, view.of(view.land.slope), spacing, settings.walk_slope)
        heights, cells = np.where(closed | steep, np.nan, view.elevation), grid.cells_at(*bases)
        cells[(cells != NOWHERE) & np.isnan(view.elevation.flat[cells])] = NOWHERE
        starts, problems = [np.empty(0, int)], []
        if settings.camp:
            starts.append(_open_cell_near(heights, int(cells[0])))
            if not len(starts[-1]):
                problems.append(_why_no_walk_from(settings.camp, int(cells[0]), closed))
        if settings.tracks:
            along = np.setdiff1d(cells[bool(settings.camp) :], NOWHERE)
            starts.append(along[~closed.flat[along]])
            if not len(starts[-1]):
                cure = "Check --forbidden and the water (--allow-water)" if len(along) else "Check the file and its CRS"
                problems.append(
                    f"--tracks {settings.tracks} does not cross any open ground of the DEM, so no walk starts there. "
                    f"{cure}."
                )
        start = np.unique(np.concatenate(starts))
        if not len(start) and (settings.max_walk or not settings.max_distance):
            raise InputError(" ".join(problems))
        job.warn(*problems)
        if not len(start):
            return None
        heights.flat[start] = view.elevation.flat[start]  # a track may be cut into a steep slope
        job.assume(
            f"Walking times follow Tobler's hiking function, at {settings.walk_speed:g} km/h on level ground "
            f"(--walk-speed) and without rests. Routes avoid slopes over {settings.walk_slope:g}° (--walk-slope). "
            + NO_SAFE_ROUTE
        )
        return cls(view, *(Walk.over(heights, spacing, start, settings.walk_speed, home) for home in (False, True)))

    def to(self, latitude: float, longitude: float, ice: BoolArray | None) -> tuple[dict[str, Any], Route | None]:
        """A site's further columns, and its route if it has one."""
        facts = dict.fromkeys(("walk_hours", "return_hours", "route_km", "ascent_m", "route_on_ice_km"), np.nan)
        cell, route = self.view.grid.cells_at(latitude, longitude).item(), None
        if cell != NOWHERE and np.isfinite(self.out.hours.flat[cell]):
            cells = self.out.route_to(cell)
            lengths = np.linalg.norm(np.diff(places_of(self.view, cells), axis=0), axis=1) / 1000
            positions = np.column_stack(np.unravel_index(cells, self.view.grid.shape)) + 0.5
            route = Route(positions, self.view.elevation.flat[cells])
            facts = {
                "walk_hours": round(float(self.out.hours.flat[cell]), 3),
                "return_hours": round(float(self.home.hours.flat[cell]), 3),
                "route_km": round(float(lengths.sum()), 3),
                "ascent_m": round(float(np.diff(route.heights).clip(0).sum()), 0),
                "route_on_ice_km": np.nan if ice is None else round(float(lengths @ ice.flat[cells[1:]]), 3),
            }
        return facts, route


def _why_no_walk_from(camp: LatLon, cell: int, closed: BoolArray) -> str:
    if cell == NOWHERE:
        place, cure = "outside the DEM", "Check the place, and give the latitude first"
    elif closed.flat[cell]:
        place, cure = "on water or on forbidden ground", "Move it, or give --allow-water for a frozen lake"
    else:
        place, cure = "on ground too steep to walk", "Move it, or raise --walk-slope"
    return f"--camp {camp.latitude:g},{camp.longitude:g} lies {place}, so no walk starts there. {cure}."


def _open_cell_near(heights: FloatArray, cell: int) -> IntArray:
    """The cell itself, the nearest open one within `_SHORE`, or none."""
    if cell == NOWHERE:
        return np.empty(0, int)
    offsets = np.indices((2 * _SHORE + 1,) * 2).reshape(2, -1).T - _SHORE
    around = divmod(cell, heights.shape[1]) + offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    cells = np.ravel_multi_index(tuple(around.T), heights.shape, mode="clip")
    return np.asarray(cells[~np.isnan(heights.flat[cells])][:1])
