"""The table of sites, and the files that hold it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from gisclim.arrays import FloatArray
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.io.maps import Map
from gisclim.io.results.exports import Row, Track, write_csv, write_geopackage, write_gpx
from gisclim.io.vectors.stations import EXISTING
from gisclim.jobs.sites.access import NO_SAFE_ROUTE, Route
from gisclim.prepare.result_names import beside_inputs
from gisclim.terrain.grid import NOWHERE, UtmZone

Maps = dict[str, Map]

_OF_A_ROUTE = "name", "number", "walk_hours", "return_hours", "route_km", "route_on_ice_km"


class Site(NamedTuple):
    name: str
    latitude: float
    longitude: float
    cell: int
    """Its flat index in the DEM, or `NOWHERE` for a station off the mapped ground."""
    reason: str = EXISTING


def with_new_sites(land: Landscape, existing: Sequence[Site], chosen: Sequence[tuple[int, str]]) -> list[Site]:
    """The existing stations first, then the chosen cells from the lowest up."""
    sites, taken = list(existing), {site.name for site in existing}
    for cell, reason in sorted(chosen, key=lambda choice: land.elevation[divmod(choice[0], land.grid.shape[1])]):
        name, (row, column) = f"S{len(sites) + 1}", divmod(cell, land.grid.shape[1])
        while name in taken:
            name += "n"
        latitude, longitude = land.grid.wgs84(row + 0.5, column + 0.5)
        sites.append(Site(name, float(latitude), float(longitude), cell, reason))
    return sites


def _row(number: int, site: Site, share: float, known: Maps, rasters: Maps, radiation: FloatArray) -> dict[str, Any]:
    def exact(values: Map) -> float:
        return np.nan if site.cell == NOWHERE else values[divmod(site.cell, values.shape[1])]

    def value(values: Map) -> float:
        return float(f"{exact(values):.6g}")

    zone = UtmZone.at(site.latitude, site.longitude)
    easting, northing = zone.coordinates(site.latitude, site.longitude)
    darker = np.nan if site.cell == NOWHERE else np.mean(radiation <= exact(known["radiation"]))
    return {
        "name": site.name,
        "latitude": round(site.latitude, 7),
        "longitude": round(site.longitude, 7),
        "number": number,
        "utm_zone": zone.name,
        "utm_easting": round(float(easting), 1),
        "utm_northing": round(float(northing), 1),
        **{"elevation_m" if name == "elevation" else name: value(values) for name, values in known.items()},
        "radiation_percentile": round(100 * float(darker), 1),
        "area_share_percent": round(100 * float(share), 2),
        "existing": site.reason == EXISTING,
        "reason": site.reason,
        **{f"by_{name}": value(values) for name, values in rasters.items()},
    }


def rows_of_sites(
    sites: Sequence[Site], shares: FloatArray, known: Maps, rasters: Maps, radiation: FloatArray
) -> list[dict[str, Any]]:
    """Percentiles are among the values of `radiation`."""
    return [_row(index + 1, site, shares[index], known, rasters, radiation) for index, site in enumerate(sites)]


def write_sites(view: Overview, rows: Sequence[Row], routes: Mapping[int, Route] | None) -> None:
    """sites.csv, .gpx and .gpkg, and routes.gpkg if there is a walk. The routes are by their sites' numbers."""
    path, tracks, facts = view.land.job.path, [], []
    for number, (positions, heights) in (routes or {}).items():
        row, points = rows[number - 1], np.column_stack([*view.grid.wgs84(*positions.T), heights])
        points = points if len(points) > 1 else points[[0, 0]]  # a site at the start
        on_ice = f", {row['route_on_ice_km']:.1f} km on glaciers" if row["route_on_ice_km"] > 0 else ""
        # Many receivers show a track's name alone, and cut it short.
        name, text = f"Unchecked: to {row['name']}", f"{row['walk_hours']:.1f} h{on_ice}. {NO_SAFE_ROUTE}"
        tracks.append(Track(name, text, points))
        facts.append({**{key: row[key] for key in _OF_A_ROUTE}, "caution": NO_SAFE_ROUTE})
    write_csv(path("sites.csv"), rows)
    write_gpx(path("sites.gpx"), rows, tracks)
    places = [shapely.Point(row["longitude"], row["latitude"]) for row in rows]
    write_geopackage(path("sites.gpkg"), rows, places, "EPSG:4326")
    if routes is not None:
        # In the DEM's CRS, where a line across the 180th meridian stays whole.
        on_map = [np.column_stack(view.grid.map_coordinates(*route.positions.T)) for route in routes.values()]
        lines = [shapely.LineString(line if len(line) > 1 else line[[0, 0]]) for line in on_map]
        write_geopackage(path(beside_inputs(view.land.job, "routes.gpkg")), facts, lines, view.grid.crs)
