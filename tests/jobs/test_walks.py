"""The limits that hold unasked, and the walk to each site."""

import subprocess
import xml.etree.ElementTree as ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod

from gisclim import InputError, choose_sites
from tests.landforms import cells_box, dem_of, mountains, place_of_cell, plane, shaped, write_shapes

DAY = {"date": "2025-07-15", "linke": 3}
ROW, COLUMN = np.indices((70, 90))
LAKE = np.hypot(ROW - 50, COLUMN - 30) < 9
WALL = (COLUMN > 58) & (COLUMN < 62) & (ROW > 12)
HEIGHTS = np.where(LAKE, 1940, mountains((70, 90), relief=12) + 300 * WALL + 14 * (10 - ROW).clip(0))


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    """Rolling ground with a lake, a wall that is open in the north, and a slope of 25 degrees or so beyond that."""
    return dem_of(tmp_path_factory.mktemp("walks") / "dem.tif", HEIGHTS)


@pytest.fixture(scope="module")
def trip(dem):
    beyond = dem.with_name("beyond.csv")
    beyond.write_text("name,latitude,longitude\nEast,{},{}\n".format(*place_of_cell(dem, 60, 80)))
    forbidden = write_shapes(dem.with_name("forbidden.gpkg"), [cells_box(dem, 20, 30, 40, 45)])
    options = {"camp": place_of_cell(dem, 55, 8), "max_walk": 0.8, "existing": beyond, "forbidden": forbidden}
    return choose_sites(dem, stations=3, strategy="extremes", **DAY, **options, output=dem.with_name("out"), quiet=True)


def test_new_sites_are_gentle_dry_and_within_the_walk(dem, trip):
    sites = pd.read_csv(trip.files["sites.csv"])
    with rasterio.open(dem) as file:
        cells = tuple(np.array(rasterio.transform.rowcol(file.transform, sites.utm_easting, sites.utm_northing)))
    np.testing.assert_allclose(sites["walk_hours"], trip.read("walk_hours")[cells], atol=0.001)
    assert sites["walk_hours"][0] > 1.3 and sites["walk_hours"][1:].max() <= 0.8
    assert sites["slope"].max() <= 25 and not LAKE[cells].any()
    assert np.isnan(trip.read("walk_hours")[LAKE | WALL]).all()
    ruled_out = trip.summary["blind_spots"]["share_ruled_out_by"]
    assert ruled_out["water"] == pytest.approx(LAKE.mean(), rel=0.01) and ruled_out["--max-slope 25"] > WALL.mean()
    assert "No new site can stand on" in trip.summary["blind_spots"]["verdict"]


def test_ground_that_no_station_speaks_for_is_told_by_how_it_differs(tmp_path, job):
    """Of an even slope from 1000 to 2000 m, a station at 1400 m speaks for the 290 m on either side of it."""
    dem = dem_of(tmp_path / "dem.tif", np.linspace(2000, 1000, 201)[:, None] + np.zeros(4))
    station = tmp_path / "station.csv"
    station.write_text("latitude,longitude\n{},{}\n".format(*place_of_cell(dem, 120, 1)))
    result = job(choose_sites, dem, stations=0, existing=station, by=["elevation"], **DAY)
    assert result.summary["blind_spots"]["verdict"] == (
        "No station represents 42% of the area. Compared with the most similar station, 74% of that is higher "
        "(mostly 1725 to 1970 m) and 26% is lower (mostly 1010 to 1095 m)."
    )


def test_routes_keep_off_the_lake_the_wall_and_forbidden_ground(dem, trip):
    routes = geopandas.read_file(trip.files["routes.gpkg"])
    closed = cells_box(dem, 20, 30, 40, 45), cells_box(dem, 13, 59, 70, 62), cells_box(dem, 45, 25, 56, 36)
    assert len(routes) == 4 and not any(routes.intersects(area).any() for area in closed)
    np.testing.assert_allclose(routes.length / 1000, routes["route_km"], rtol=0.002, atol=0.001)
    assert routes["caution"].str.contains("may not be safe").all()


def test_each_gpx_track_takes_the_time_that_is_stated_and_is_said_to_be_unsafe(trip):
    sites, tracks = pd.read_csv(trip.files["sites.csv"]), ElementTree.parse(trip.files["sites.gpx"]).findall("{*}trk")
    for site, track in zip(sites.itertuples(), tracks, strict=True):
        points = [(point.get("lon"), point.get("lat"), point.findtext("{*}ele")) for point in track.findall("*/*")]
        longitude, latitude, height = np.array(points, float).T
        metres = np.array(Geod(ellps="WGS84").line_lengths(longitude, latitude))
        speed = 0.6 * 6000 * np.exp(-3.5 * np.abs(np.diff(height) / metres + 0.05))  # Tobler's, off paths
        assert np.sum(metres / speed) == pytest.approx(site.walk_hours, rel=0.03)
        assert (latitude[-1], longitude[-1]) == pytest.approx((site.latitude, site.longitude), abs=1e-6)
        assert "may not be safe" in track.findtext("{*}desc") and track.findtext("{*}name").startswith("Unchecked")


def test_every_sheet_says_that_routes_are_unsafe_and_some_that_their_horizon_is_too_near(trip, tool):
    command = [tool("pdftotext"), trip.files["sites.pdf"], "-"]
    pages = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")[:-1]
    assert len(pages) == 5 and all("may not be safe" in page for page in pages)
    warned = [f"S{number}" for number, page in enumerate(pages) if "only a few cells away" in page]
    assert warned and any(all(name in note for name in warned) for note in trip.assumptions)


def test_each_further_station_adds_less(trip):
    sizes = pd.read_csv(trip.files["network_size.csv"])
    assert sizes["new_sites"].tolist() == list(range(13)) and sizes["mean_distance"].is_monotonic_decreasing
    assert sizes["gain_percent"][1] > 3 * sizes["gain_percent"][12] > 0


@pytest.mark.slow
def test_the_limits_can_be_lifted(job, dem):
    options = {"stations": 2, "by": ["slope"], "strategy": "extremes", "max_slope": 90, "allow_water": True}
    slopes = sorted(pd.read_csv(job(choose_sites, dem, **DAY, **options).files["sites.csv"])["slope"])
    assert slopes[0] == 0 and slopes[1] > 70


@pytest.mark.slow
def test_on_ground_that_is_all_steep_the_usual_limit_gives_way_as_little_as_it_must(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: plane(28, 90)(east, north) + np.maximum(north, 0))
    result = job(choose_sites, dem, stations=2, by=["slope"], strategy="extremes", **DAY)
    assert pd.read_csv(result.files["sites.csv"])["slope"].max() <= 30
    assert any("on slopes of up to 30°, not 25°" in warning for warning in result.warnings)


def test_the_land_cover_gives_the_water_and_degrees_give_true_hours(tmp_path, job):
    grid = {"place": (60, 9), "crs": "EPSG:4326", "cell": (0.001, 0.001)}
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 500 + 1e-4 * north, **grid)
    cover = np.where(np.indices((41, 41))[0] == 30, 80, 60).astype("uint8")
    river = dem_of(tmp_path / "cover.tif", cover, **grid)
    hours = job(choose_sites, dem, stations=1, camp=(60, 9), land_cover=river, **DAY).read("walk_hours")
    assert (hours[0, 20], hours[20, 0]) == pytest.approx((20 * 111.4 / 3000, 20 * 55.8 / 3000), rel=0.002)
    assert np.isnan(hours[30:]).all()


@pytest.mark.parametrize(
    ("crs", "length"), [("EPSG:32632", 3e6), pytest.param("EPSG:3857", 1.9e7, marks=pytest.mark.slow)]
)
def test_a_straight_track_far_longer_than_the_dem_keeps_its_place(tmp_path, job, crs, length):
    dem = dem_of(tmp_path / "dem.tif", mountains((20, 30), relief=5), crs=crs)
    x, y = cells_box(dem, 7, 0, 8, 1).centroid.coords[0]
    road = write_shapes(tmp_path / "road.gpkg", [shapely.LineString([(x - length, y), (x + length, y)])], crs)
    hours = job(choose_sites, dem, stations=1, tracks=road, **DAY).read("walk_hours")
    np.testing.assert_array_equal(hours == 0, np.indices(hours.shape)[0] == 7)


@pytest.mark.slow
def test_the_distance_to_a_track_beyond_the_edge_is_true(tmp_path, job, dem):
    x, y = cells_box(dem, -1000, 0, -999, 1).centroid.coords[0]
    road = write_shapes(tmp_path / "road.gpkg", [shapely.LineString([(x - 3e6, y), (x + 3e6, y)])])
    result = job(choose_sites, dem, stations=1, tracks=road, max_distance=1034.5 * 30 / 0.9996, **DAY)
    assert result.summary["blind_spots"]["share_ruled_out_by"]["--max-distance 31047.4"] == pytest.approx(0.5, abs=0.01)


def test_a_party_is_warned_of_ice_on_its_way_and_of_a_camp_on_what_may_be_a_lake(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", 2000 + (np.hypot(ROW - 50, COLUMN - 30) - 9).clip(0))
    ice = write_shapes(tmp_path / "ice.gpkg", [cells_box(dem, 20, 0, 30, 58)])
    stations = tmp_path / "stations.csv"
    stations.write_text("name,latitude,longitude\nNorth,{},{}\nAway,50,9\n".format(*place_of_cell(dem, 14, 30)))
    result = job(choose_sites, dem, stations=0, existing=stations, outlines=ice, camp=place_of_cell(dem, 50, 30), **DAY)
    warnings, on_ice = " ".join(result.warnings), geopandas.read_file(result.files["routes.gpkg"])["route_on_ice_km"]
    assert "The route to North crosses glaciers" in warnings and "If it is a lake" in warnings
    assert "No route" not in warnings and on_ice.item() == pytest.approx(0.3, abs=0.04)
    assert "0.3 km on glaciers" in result.files["sites.gpx"].read_text()


def test_a_road_on_the_far_side_of_the_earth_starts_no_walk(tmp_path, job, dem):
    road = write_shapes(tmp_path / "roads.gpkg", [shapely.LineString([(-171.5, -47), (-170.5, -47)])], 4326)
    with pytest.raises(InputError, match="does not cross any open ground"):
        job(choose_sites, dem, **DAY, tracks=road)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_walk": 2}, "--max-walk needs --tracks or --camp"),
        ({"camp": (9, 47)}, "--camp 9,47 lies outside the DEM.*latitude first"),
        ({"camp": (46.9958, 8.99152)}, "lies on water or on forbidden ground.*--allow-water"),
        ({"camp": (47, 9), "max_walk": 0.01}, r"--max-walk 0\.01 is too strict"),
    ],
)
def test_a_walk_that_cannot_be_made_is_explained(job, dem, options, message):
    with pytest.raises(InputError, match=message):
        job(choose_sites, dem, **DAY, **options)
