"""Sites for weather stations, and the rating of a network."""

import datetime as dt
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gisclim.analysis.network import Scales, Variables, median_of_random_networks, nearest_sites
from gisclim.analysis.site_search import Search, growing_networks
from gisclim.analysis.siting import STRATEGIES, with_every_class
from gisclim.arrays import FloatArray, IntArray
from gisclim.covers import COVERS
from gisclim.engine.job import Job, Paths, takes
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.overview import Overview
from gisclim.engine.progress import Advance
from gisclim.engine.result import Result
from gisclim.figures.style import Drawing, pretty
from gisclim.io.maps import Map
from gisclim.io.results.exports import write_csv
from gisclim.jobs.needle_ice.repeating_day import NeedleScenario
from gisclim.jobs.sites.access import NO_SAFE_ROUTE
from gisclim.jobs.sites.plan import Settings, SitePlan
from gisclim.jobs.sites.rating import UNREPRESENTED, advice_on_size, blind_spots, rating, worth_of_stations
from gisclim.jobs.sites.table import Maps, Site, rows_of_sites, with_new_sites, write_sites
from gisclim.jobs.terrain import TerrainMaps, compute_terrain
from gisclim.prepare.result_names import beside_inputs
from gisclim.prepare.sensor import near_horizon_warning, sensor_in_cell
from gisclim.prepare.sky import Lighting
from gisclim.prepare.surfaces import Surfaces
from gisclim.prepare.terrain_effects import index_maps
from gisclim.settings.sites import SITE_INDICES, SitesSettings
from gisclim.simulation.recorders import Band
from gisclim.solar.position import day_number
from gisclim.solar.sensor import Sensor
from gisclim.terrain.grid import NOWHERE

_FILES = (
    "sites.csv",
    "sites.gpkg",
    "sites.gpx",
    "sites.pdf",
    "sites.png",
    "representativeness.tif",
    "network_size.csv",
    "network_size.png",
)
SENSOR_HEIGHT = 2.0

Horizon = tuple[dict[str, Any], Sensor, str]
"""A site's row, its sensor, and any warning of its horizon."""


class SiteResults(NamedTuple):
    summary: dict[str, Any]
    rows: list[dict[str, Any]]
    variables: list[str]
    """Those of --by that vary."""
    unlikeness: Map
    walk_hours: Map | None
    routes: dict[int, FloatArray]
    """Fractional rows and columns of the overview, by the sites' numbers."""
    draw: Drawing


def files_of(job: Job[Settings]) -> list[str]:
    walks = ("walk_hours.tif", "routes.gpkg") if job.settings.camp or job.settings.tracks else ()
    return [*_FILES, *(beside_inputs(job, name) for name in walks)]


def _values_at(maps: Maps, cells: IntArray) -> Variables:
    return {name: values.at(cells).astype(np.float32) for name, values in maps.items()}


def _unlikeness(maps: Maps, scales: Scales, stations: FloatArray) -> Map:
    """Each cell's standardised distance to the station most like it."""

    def distances(*parts: FloatArray) -> FloatArray:
        cells = dict(zip(maps, parts, strict=True))
        known = ~np.any([np.isnan(part) & (name != "aspect") for name, part in cells.items()], axis=0)
        found = np.full(known.shape, np.nan, np.float32)
        if known.any():
            features = scales.standardise({name: part[known] for name, part in cells.items()})
            found[known] = nearest_sites(features, stations)[0]
        return found

    return Map.of(distances, *maps.values())


def _sizes(search: Search, new: int) -> list[dict[str, Any]]:
    networks = growing_networks(search, max(min(2 * new, new + 10), 12))
    ground = search.scales.standardise(search.ground)
    return worth_of_stations(ground, [search.features[sites] for sites in networks], search.fixed)


def _write_table(plan: SitePlan, rows: list[dict[str, Any]]) -> dict[int, FloatArray]:
    """The rows gain their walks, and the routes are returned."""
    if (access := plan.limits.access) is None:
        write_sites(plan.view, rows, None)
        return {}
    routes = {}
    for row in rows:
        facts, route = access.to(row["latitude"], row["longitude"], plan.ice)
        row |= facts
        if route is not None:
            routes[row["number"]] = route
    if lost := [row["name"] for row in rows if row["number"] not in routes and not np.isnan(row["elevation_m"])]:
        plan.job.warn(f"No route reaches {', '.join(lost)} without crossing cliffs, water or forbidden ground.")
    if icy := {row["name"]: row["route_on_ice_km"] for row in rows if row["route_on_ice_km"] > 0}:
        plan.job.warn(
            f"The route to {', '.join(icy)} crosses glaciers, for up to {max(icy.values()):.2g} km. To keep routes "
            "and sites off glaciers, give the outlines as --forbidden too."
        )
    write_sites(plan.view, rows, routes)
    return {number: route.positions for number, route in routes.items()}


def _tell_of_ice(plan: SitePlan, rows: list[dict[str, Any]]) -> None:
    if plan.ice is None or plan.job.settings.ice != "any":
        return
    new = {row["name"]: (row["latitude"], row["longitude"]) for row in rows if not row["existing"]}
    if names := [name for name, place in new.items() if plan.ice.flat[plan.view.grid.cells_at(*place).item()]]:
        plan.job.assume(
            f"These new sites lie on glaciers: {', '.join(names)}. To keep sites off glaciers, give --ice off."
        )


def _name_the_classes(plan: SitePlan, search: Search, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """In the rows. Returns each class's share of the area and its stations, and tells of those that have none."""
    found: dict[str, Any] = {}
    for name, classes in plan.classes.items():
        for row in rows:
            row[f"by_{name}_class"] = classes.get(row[f"by_{name}"], "")
        found[name], lacking = {}, dict[bool, list[str]]()
        for (value, title), share in zip(classes.items(), search.scales.means[name], strict=True):
            count = sum(row[f"by_{name}"] == value for row in rows)
            found[name][title] = {"share_of_cells": share, "stations": count}
            if share and not count:
                is_open = bool(np.any(search.candidates[name] == value))
                lacking.setdefault(is_open, []).append(f"{title} ({100 * share:.2g}% of the area)")
        cures = {
            True: "Ask for more --stations to cover it.",
            False: "The limits, such as --max-slope, exclude all of its cells.",
        }
        for is_open, titles in lacking.items() if plan.job.settings.strategy != "typical" else ():
            plan.job.warn(f"In {name}, no station lies on {', '.join(titles)}. {cures[is_open]}")
    return found


def _sensors(land: Landscape, rows: list[dict[str, Any]], cells: IntArray, date: dt.date) -> list[Horizon]:
    found = []
    for site, cell in zip(rows, cells.tolist(), strict=True):
        if cell != NOWHERE:
            row, column = divmod(cell, land.grid.shape[1])
            sensor = sensor_in_cell(land, row, column, SENSOR_HEIGHT, level=True)
            found.append((site, sensor, near_horizon_warning(land, sensor, day_number(date))))
    if doubtful := [site["name"] for site, _, warning in found if warning]:
        land.job.explain(
            f"At {', '.join(doubtful)} the sun goes behind a horizon only a few cells away, where a DEM is not "
            "reliable. The site sheets say for how long."
        )
    return found


def _draw(
    plan: SitePlan,
    summary: dict[str, Any],
    rows: list[dict[str, Any]],
    routes: dict[int, FloatArray],
    radiation: tuple[str, FloatArray],
    sensors: list[Horizon],
    advance: Advance,
) -> None:
    """`radiation` is its period in words, and its values."""
    from gisclim.figures.layers import Layer
    from gisclim.figures.network_size import plot_network_size
    from gisclim.figures.site_sheets import SiteMap, print_sites

    settings, path, (period, light) = plan.job.settings, plan.job.path, radiation
    layer = Layer.of_sunlight("", f"Global radiation, {period} ({pretty(settings.units)})", light)
    sheet = SiteMap(
        f"Station sites: {plan.view.land.name(getattr(settings, 'name', None))}",
        (f"Strategy: {settings.strategy}. " if settings.stations else "") + summary["verdict"],
        plan.view.base_map(),
        layer if np.nanmax(light) > 0 else None,
        settings.units,
        plan.ice,
        plan.limits.water,
        rows,
        settings.date,
        routes,
        summary["blind_spots"]["verdict"],
        NO_SAFE_ROUTE if routes else "",
    )
    print_sites(path("sites.pdf"), path("sites.png"), sheet, sensors, advance)
    chosen = summary["new_sites"], summary["mean_distance"]
    plot_network_size(path("network_size.png"), summary["network_size"]["networks"], chosen)


def carry_out(plan: SitePlan, terrain: TerrainMaps, radiation: Map, period: str, needles: Map | None) -> SiteResults:
    """Search, and write all but the figures."""
    job, view, land, settings, ground = plan.job, plan.view, plan.view.land, plan.job.settings, plan.ground
    known = {"elevation": land.elevation, **terrain._asdict(), "radiation": radiation}
    if wanted := set(settings.by) & set(SITE_INDICES):
        known |= {
            name: own
            for name, own in index_maps(land, terrain.slope, settings.wind_direction).items()
            if name in wanted
        }
    if needles is not None and "needle_height" in settings.by:
        job.explain("For choosing sites, glaciers and ground that stays frozen count as having no needle ice.")
        known["needle_height"] = Map.of(np.nan_to_num, needles)
    land.tiles.let_go()
    with job.stage("Sites"):
        rasters = iter(plan.rasters.items())
        maps = dict((item, known[item]) if item in known else next(rasters) for item in settings.by)
        sampled, light = {name: view.of(values) for name, values in maps.items()}, view.of(radiation)
        population = {name: values[ground] for name, values in sampled.items()}
        scales = Scales.of(population, plan.classes)
        if constant := [name for name, spread in scales.spreads.items() if np.isinf(spread)]:
            job.warn(f"Sites cannot be chosen by {' or '.join(constant)}, which is the same in every cell.")
        existing = _values_at(maps, plan.existing_cells[plan.existing_cells != NOWHERE])
        search, pool = plan.search(sampled, existing, scales)
        choices = STRATEGIES[settings.strategy](search) if settings.stations else []
        choices = choices if settings.strategy == "typical" else with_every_class(search, choices)
        stay = list(map(Site, *plan.limits.existing, plan.existing_cells.tolist()))
        sites = with_new_sites(land, stay, [(int(pool[site]), reason) for site, reason in choices])
        cells, shares = np.array([site.cell for site in sites]), np.full(len(sites), np.nan)
        rated, features = np.flatnonzero(cells != NOWHERE), scales.standardise(population)
        stations = scales.standardise(_values_at(maps, cells[rated]))
        distance, owner = nearest_sites(features, stations)
        area = view.cell_area[ground] / view.cell_area[ground].sum(dtype=float)
        shares[rated] = np.bincount(owner, area, len(rated))
        rows = rows_of_sites(sites, shares, known, plan.rasters, light[ground])
        _tell_of_ice(plan, rows)
        of_classes = _name_the_classes(plan, search, rows)
        routes, sizes = _write_table(plan, rows), _sizes(search, settings.stations)
        write_csv(job.path("network_size.csv"), sizes)
        chance = median_of_random_networks(features, len(rated), np.random.default_rng(settings.seed))
        ruled_out = {limit: ~usable[ground] for limit, usable in plan.limits.masks.items() if settings.stations}
        kinds = {
            "elevation_m": view.elevation[ground],
            "slope": view.of(terrain.slope)[ground],
            "radiation": light[ground],
        }
        used, unlike = [name for name in maps if name not in constant] or constant, distance > UNREPRESENTED
        gaps = scales.chief_differences(features[unlike] - stations[owner[unlike]])
        summary = {
            **rating(used, settings.stations, len(rated), distance, area, chance),
            "blind_spots": blind_spots(distance, area, ruled_out, kinds, gaps, pretty(settings.units), plan.classes),
            "network_size": {"verdict": advice_on_size(sizes, settings.stations), "networks": sizes},
            **({"classes": of_classes} if of_classes else {}),
        }
    unlikeness, hours = land.only_wanted(_unlikeness(maps, scales, stations)), None
    description = "Standardised distance to the most similar station (0 is alike)"
    written = [Raster("representativeness", {description: unlikeness}, "standard deviations")]
    if access := plan.limits.access:
        hours = land.only_wanted(view.as_map(np.nan_to_num(access.out.hours, posinf=np.nan)))
        name = beside_inputs(job, "walk_hours.tif").removesuffix(".tif")
        written.append(Raster(name, {"Walking time from the camp or the tracks": hours}, "h"))
    land.write(*written)
    with job.stage("Horizons", is_minor=True):
        sensors = _sensors(land, rows, cells, settings.date)
    draw = partial(_draw, plan, summary, rows, routes, (period, light), sensors)
    return SiteResults(summary, rows, used, unlikeness, hours, routes, draw)


@takes(SitesSettings)
def choose_sites(dem: Paths | None = None, **options: Any) -> Result:
    """Write the sites as CSV, GeoPackage and GPX, their printable sheets, and representativeness.tif."""
    with Job(SitesSettings, {"dem": dem, **options}) as job:
        settings = job.settings
        job.will_write(*files_of(job))
        land = Landscape(job, settings.dem)
        ice = land.zones(settings.outlines, "--outlines").covered if settings.outlines else None
        first, last = settings.date, settings.end or settings.date
        lighting, surfaces, scenario = Lighting.of(job, land, [first, last]), Surfaces.of(job, land, ice), None
        plan = SitePlan.of(job, Overview(land), ice, surfaces)
        if "needle_height" in settings.by:
            scenario = NeedleScenario.of(job, settings, lighting, first, surfaces)
        else:  # The rasters' tags name the ground, whether it is used or not.
            job.used.update(soil=settings.soil_name, roughness=settings.roughness or COVERS[settings.cover].roughness)
        terrain = compute_terrain(land)
        radiation = lighting.global_radiation(first, last, settings.units, "Radiation")
        needles = scenario.compute(land)[0][Band("needle_height")] if scenario else None
        period = f"{first} to {last}" if last > first else str(first)
        found = carry_out(plan, terrain, radiation, period, needles)
        with job.stage("Site sheets") as advance:
            found.draw(advance)
        return job.finish(found.summary)
