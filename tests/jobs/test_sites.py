import subprocess
import xml.etree.ElementTree as ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy.spatial.distance import pdist

from gisclim import InputError, choose_sites, map_radiation, map_terrain
from tests.landforms import ALPS, cells_box, dem_of, mountains, place_of_cell, read_rows, write_shapes

DAY = {"date": "2025-07-15", "linke": 3}
NAMES = ["=SUM(A1)", "Hütte \"$a^$\" <b> & 'co'", "Far away"]
HEIGHTS = mountains((80, 80), relief=60)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return dem_of(tmp_path_factory.mktemp("sites") / "dem.tif", HEIGHTS)


@pytest.fixture(scope="module")
def limits(dem):
    places = np.array([place_of_cell(dem, 30, 30), place_of_cell(dem, 50, 45), (48, 9)])
    pd.DataFrame({"name": NAMES, "latitude": places[:, 0], "longitude": places[:, 1]}).to_csv(
        dem.with_name("stations.csv"), index=False
    )
    track = shapely.LineString(shapely.get_coordinates(cells_box(dem, 0, 0, 80, 80))[[0, 2]])
    return {
        "existing": dem.with_name("stations.csv"),
        "max_slope": 20,
        "min_spacing": 250,
        "allowed": write_shapes(dem.with_name("allowed.gpkg"), [cells_box(dem, 5, 5, 75, 75)]),
        "forbidden": write_shapes(dem.with_name("forbidden.geojson"), [cells_box(dem, 35, 0, 45, 80)], to=4326),
        "outlines": dem_of(dem.with_name("ice.tif"), (HEIGHTS > 2050).astype("uint8")),
        "ice": "off",
        "tracks": write_shapes(dem.with_name("tracks.gpkg"), [track], to=4326),
        "max_distance": 400,
    }


@pytest.fixture(scope="module")
def network(dem, limits):
    return choose_sites(dem, stations=4, **DAY, **limits, output=dem.with_name("network"), quiet=True)


@pytest.fixture(scope="module")
def sites(network):
    return geopandas.read_file(network.files["sites.gpkg"]).to_crs(32632)


def test_new_sites_meet_every_limit(limits, sites):
    new = sites[~sites["existing"]]
    area = {
        name: geopandas.read_file(limits[name]).to_crs(32632).geometry[0] for name in ("allowed", "forbidden", "tracks")
    }
    assert len(new) == 4
    assert new["slope"].max() <= 20 and new["elevation_m"].max() <= 2050
    assert new.within(area["allowed"]).all() and not new.within(area["forbidden"]).any()
    assert new.distance(area["tracks"]).max() <= 400
    assert pdist(sites.get_coordinates()).min() >= 249.9


def test_each_site_is_described_by_its_own_cell(job, dem, network, sites):
    rated = sites.dropna(subset="elevation_m")
    with rasterio.open(dem) as file:
        cells = tuple(np.array([file.index(point.x, point.y) for point in rated.geometry]).T)
    terrain, radiation = job(map_terrain, dem), job(map_radiation, dem, **DAY).read("global")
    percentile = [100 * np.mean(radiation <= value) for value in radiation[cells]]
    expected = {
        "elevation_m": HEIGHTS[cells],
        "slope": terrain.read("slope")[cells],
        "aspect": terrain.read("aspect")[cells],
        "radiation_percentile": percentile,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(rated[name], values, atol=0.06)
    np.testing.assert_allclose(sites[["utm_easting", "utm_northing"]], sites.get_coordinates(), atol=0.1)
    assert rated["area_share_percent"].sum() == pytest.approx(100, abs=0.05)
    assert (network.read("representativeness")[cells] == 0).all()
    assert network.read("representativeness").mean() == pytest.approx(network.summary["mean_distance"], rel=1e-4)


def test_a_station_off_the_dem_is_kept_but_not_rated(network, sites):
    assert np.isnan(sites["area_share_percent"][2])
    assert any("Far away" in warning for warning in network.warnings)


def test_names_stay_text_in_every_format(network, sites):
    assert sites["name"].tolist()[:3] == NAMES
    assert [row["name"] for row in read_rows(network.files["sites.csv"])][:2] == ["'" + NAMES[0], NAMES[1]]
    waypoints = ElementTree.parse(network.files["sites.gpx"]).findall("{*}wpt")
    assert [point.findtext("{*}name") for point in waypoints] == sites["name"].tolist()
    x, y = Transformer.from_crs(4326, 32632).transform(float(waypoints[3].get("lat")), float(waypoints[3].get("lon")))
    assert sites.geometry[3].distance(shapely.Point(x, y)) < 0.1


def test_the_pdf_is_an_a4_map_and_a_sheet_for_each_site(network, tool):
    def output(*command):
        return subprocess.run(
            [tool(command[0]), network.files["sites.pdf"], *command[1:]], capture_output=True, text=True, check=True
        ).stdout

    assert "(A4)" in output("pdfinfo")
    pages = output("pdftotext", "-").split("\f")[:-1]
    assert len(pages) == 1 + 6
    assert f"Site 2: {NAMES[1]}" in pages[2] and "Horizon and sun path" in pages[2]


def test_the_written_sites_can_be_rated_again(job, dem, network):
    for name in ("sites.csv", "sites.gpx"):
        rating = job(choose_sites, dem, stations=0, existing=network.files[name], **DAY)
        assert rating.summary["mean_distance"] == pytest.approx(network.summary["mean_distance"], rel=1e-5)
        assert geopandas.read_file(rating.files["sites.gpkg"])["name"].tolist()[:3] == NAMES


@pytest.mark.parametrize("ending", ["", "|classes=no"])
def test_each_class_of_a_raster_gets_a_site_however_rare(tmp_path, job, dem, ending):
    classes = np.tile(np.repeat(np.array([10, 30], "uint8"), 40), (80, 1))
    classes[38:43, 18:23] = 20
    result = job(choose_sites, dem, **DAY, stations=3, by=f"elevation,{dem_of(tmp_path / 'rock.tif', classes)}{ending}")
    sites = result.table("sites")
    assert (sorted(sites["by_rock"]) == [10, 20, 30]) == ("by_rock_class" in sites) == (not ending)
    assert ending or sites["reason"].str.contains(r"rock: class \d0").all()


def test_any_variable_and_a_users_raster_can_be_covered(tmp_path, job, dem):
    snow = dem_of(tmp_path / "snow depth.tif", np.indices((20, 20))[1].astype(float), cell=(120, 120))
    result = job(
        choose_sites, dem, stations=2, by=[snow, "aspect", "needle-height", "sky_view"], strategy="extremes", **DAY
    )
    rows = read_rows(result.files["sites.csv"])
    assert sorted(float(row["by_snow depth"]) for row in rows) == [0, 19]
    assert {row["reason"] for row in rows} == {f"{end} snow depth within the limits" for end in ("lowest", "highest")}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_slope": 0.01, "camp": ALPS, "max_distance": 900}, r"--max-slope 0\.01 is too strict: alone it leaves 0"),
        ({"camp": (47.5, 9), "max_distance": 900, "max_slope": 30}, "--max-distance 900 is too strict"),
        (
            {"camp": ALPS, "max_distance": 100, "max_slope": 3},
            r"--max-slope 3 is too strict: without it, \d+ cells would",
        ),
        ({"min_spacing": 2000}, r"--min-spacing 2000 is too strict: there is room for only 4 of the 8"),
    ],
)
def test_the_limit_that_binds_is_named(job, dem, options, message):
    with pytest.raises(InputError, match=message):
        job(choose_sites, dem, **DAY, **options)
