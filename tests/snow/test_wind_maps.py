import math

import numpy as np
import pytest
import rasterio
from affine import Affine
from scipy.ndimage import gaussian_filter
from scipy.optimize import brentq

import gisclim.figures.snow.wind
from gisclim import choose_sites, map_needle_ice, simulate_katabatic_wind
from tests.landforms import (
    cells_box,
    centred,
    dem_of,
    flat,
    mountains,
    plane,
    read_rows,
    shaped,
    write_raster,
    write_shapes,
)

LAYER = {"inversion": 12, "layer_depth": 450, "drag": 0.0012, "air_temperature": -23.15}
SLOPE = 2.9e-3


@pytest.fixture
def wind(job, monkeypatch):
    """Speed and direction, without the time that the picture takes."""
    monkeypatch.setattr(gisclim.figures.snow.wind, "plot_wind", lambda *_: None)

    def run(dem, **options):
        result = job(simulate_katabatic_wind, dem, **LAYER | options)
        return result.read("katabatic_speed"), result.read("katabatic_direction")

    return run


def balance(slope, latitude):
    """The speed at which the three forces cancel, and how far it turns to the right of downhill."""
    force, coriolis = 9.81 * 12 / 250 * math.sin(math.atan(slope)), 2 * 7.2921e-5 * math.sin(math.radians(latitude))
    speed = brentq(lambda speed: math.hypot(0.0012 * speed**2 / 450, coriolis * speed) - force, 0, 1000)
    return speed, math.degrees(math.atan2(coriolis, 0.0012 * speed / 450))


def assert_bearing(found, wanted, tolerance):
    assert np.abs((found - wanted + 180) % 360 - 180).max() < tolerance


@pytest.mark.parametrize(
    ("place", "crs", "cell"),
    [
        ((47, 9), "EPSG:32632", (100, 300)),
        ((-47, 9), "EPSG:32732", (200, 200)),
        ((0, 9), "EPSG:32632", (200, 200)),
        ((-70.7, 44.3), "EPSG:3031", (200, 200)),
        ((-75, 180), "EPSG:3031", (200, 200)),
        ((78, 15), "EPSG:3413", (200, 200)),
        ((-70.7, 44.3), "EPSG:4326", (0.002, 0.002)),
        ((60, 180), "EPSG:4326", (0.002, 0.002)),
        ((60, 20), "EPSG:3857", (400, 400)),
    ],
)
def test_a_plane_has_the_wind_of_the_force_balance_on_any_grid(tmp_path, wind, place, crs, cell):
    dem = shaped(tmp_path / "dem.tif", plane(math.degrees(SLOPE), 30, 500), place=place, crs=crs, cell=cell)
    (speed, direction), (wanted, turn) = wind(dem), balance(SLOPE, place[0])
    np.testing.assert_allclose(speed, wanted, rtol=0.002)
    assert_bearing(direction, 30 + turn + 180, 0.7)  # meridians converge by half a degree across the polar ones
    assert_bearing(direction[20, 20], 30 + turn + 180, 0.05)
    assert np.sign(turn) == np.sign(place[0])


@pytest.mark.parametrize("turned", [Affine.rotation(30), Affine.rotation(100), Affine.scale(1, -1)])
def test_a_rotated_or_south_up_grid_has_the_same_wind(tmp_path, wind, turned):
    middle = Affine.translation(20.5, 20.5)
    transform = np.linalg.multi_dot(
        [np.reshape(part, (3, 3)) for part in (centred((41, 41), cell=(200, 200)), middle, turned, ~middle)]
    )
    dem = shaped(tmp_path / "dem.tif", plane(math.degrees(SLOPE), 30, 500), transform=Affine(*transform[:2].ravel()))
    (speed, direction), (wanted, turn) = wind(dem), balance(SLOPE, 47)
    np.testing.assert_allclose(speed, wanted, rtol=0.002)
    assert_bearing(direction, 210 + turn, 0.1)


@pytest.mark.parametrize(("pole", "crs"), [(-90, "EPSG:3031"), (90, "EPSG:3413")])
def test_a_dome_on_the_pole_has_easterlies_all_round(tmp_path, job, pole, crs):
    dem = shaped(tmp_path / "dem.tif", lambda e, n: 3000 - 2e-8 * (e**2 + n**2), (101, 101), (pole, 0), crs, (2e3, 2e3))
    result = job(simulate_katabatic_wind, dem, smoothing=6000, **LAYER)
    speed, direction = result.read("katabatic_speed"), result.read("katabatic_direction")
    with rasterio.open(dem) as file:
        radius = np.sqrt((3000 - file.read(1)) / 2e-8)
    ring = (radius > 5000) & (radius < 85_000)
    wanted, turn = np.array([balance(4e-8 * distance, pole) for distance in radius[ring]]).T
    np.testing.assert_allclose(speed[ring], wanted, rtol=0.003)
    assert_bearing(direction[ring], turn + 180 * (pole < 0), 0.1)
    assert speed[50, 50] < 0.01 and not np.isnan(speed).any()
    rows = {row["from"]: float(row["area_percent"]) for row in read_rows(result.files["katabatic.csv"])}
    assert max(rows, key=rows.get) == "E" and sum(rows.values()) == pytest.approx(100, abs=0.05)


def test_a_plane_across_the_pole_has_one_speed(tmp_path, wind):
    heights = 3000 - SLOPE * 1000 * np.indices((41, 41))[1]
    speed, direction = wind(dem_of(tmp_path / "dem.tif", heights, (-90, 0), "EPSG:3031", (1000, 1000)))
    np.testing.assert_allclose(speed, balance(SLOPE * 0.97277, -90)[0], rtol=0.001)  # the grid's scale at the pole
    assert not np.isnan(direction).any()


@pytest.mark.parametrize("length", [0, 500, 2000, 50_000])
def test_cells_at_edges_and_beside_voids_have_the_planes_wind(tmp_path, wind, length):
    def holed(east, north):
        heights = plane(math.degrees(SLOPE), 120, 500)(east, north)
        heights[10:50, 20:60] = heights[:3] = heights[70, 70] = np.nan
        return heights

    speed, _ = wind(shaped(tmp_path / "dem.tif", holed, (80, 90), cell=(50, 50)), smoothing=length)
    assert np.isnan(speed).sum() == 1600 + 270 + 1
    np.testing.assert_allclose(speed[~np.isnan(speed)], balance(SLOPE, 47)[0], rtol=0.002)


@pytest.mark.parametrize("length", [200, 900, 2500])
def test_smoothing_in_pieces_is_one_gaussian_of_the_stated_width(tmp_path, wind, length):
    heights = (mountains((560, 1100), relief=5, roughness=15) - 1900).astype("float32")
    speed, _ = wind(dem_of(tmp_path / "dem.tif", heights, (0, 9)), smoothing=length)
    sigma, cell = length / 2.3548 / (30 / 0.9996), 30 / 0.9996
    down, across, weight = (
        gaussian_filter(values, sigma, mode="constant")
        for values in (*np.gradient(1.0 * heights, cell), 0 * heights + 1)
    )
    slope, found = np.hypot(down, across) / weight, speed**2 * 0.0012 / 450 / (9.81 * 12 / 250)
    margin = math.ceil(sigma / 6)  # beyond the outermost coarse cells' middles the slope is held
    error = np.abs(found - slope)[margin:-margin, margin:-margin] / slope.max()
    print(error.max())
    assert error.max() < 0.02


def test_the_length_is_on_the_ground_at_every_latitude(tmp_path, wind):
    metres = np.cos(np.radians(np.linspace(74.95, 55.05, 200)))[:, None] * 111_600 * 0.02 * (np.arange(300) - 150)
    heights = 1000 - 2e-4 * np.abs(metres)
    dem = dem_of(tmp_path / "dem.tif", heights, (65, 0), "EPSG:4326", (0.02, 0.1))
    speed, _ = wind(dem, smoothing=20_000)
    for row in (15, 185):
        share = speed[row, 150:] / speed[row, 235]
        assert np.interp(0.761, share[:50], metres[row, 150:200]) == pytest.approx(
            10_000, rel=0.03
        )  # erf at half height


def test_memory_threads_tiles_and_an_area_change_nothing(tmp_path, wind):
    heights = mountains((300, 600), relief=20)
    dem, whole = dem_of(tmp_path / "dem.tif", heights), centred(heights.shape)
    halves = [tmp_path / "west.tif", tmp_path / "east.tif"]
    for path, first in zip(halves, (0, 300), strict=True):
        write_raster(
            path, heights[:, first : first + 300], Affine(30, 0, whole.c + 30 * first, 0, -30, whole.f), "EPSG:32632"
        )
    area = write_shapes(tmp_path / "area.gpkg", [cells_box(dem, 100, 270, 200, 300)])
    for length in (100, 1500):
        speed = wind(dem, smoothing=length)[0]
        np.testing.assert_array_equal(wind(halves, smoothing=length, memory="500MB", threads=1)[0], speed)
        part = wind(dem, smoothing=length, area=area)[0]
        np.testing.assert_array_equal(part[~np.isnan(part)], speed[100:200, 270:300].ravel())


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (12, 12)])
def test_level_ground_is_calm(tmp_path, job, undrawn, shape):
    result = job(simulate_katabatic_wind, shaped(tmp_path / "dem.tif", flat, shape))
    assert np.all(result.read("katabatic_speed") == 0) and np.isnan(result.read("katabatic_direction")).all()
    assert read_rows(result.files["katabatic.csv"])[-1]["area_percent"] == "100"


def test_the_default_wind_on_a_cliff_is_one_that_needle_ice_takes(tmp_path, job, undrawn):
    dem = shaped(tmp_path / "dem.tif", plane(80, 0), cell=(10, 10))
    usual, deep = job(simulate_katabatic_wind, dem), job(simulate_katabatic_wind, dem, layer_depth=400)
    assert usual.summary["speed_m_s"]["max"] < 50 and "slopes are steep" in usual.warnings[-1]
    assert "needle-ice accepts at most 50 m/s" in deep.warnings[-1]


@pytest.mark.slow
def test_the_speed_feeds_needle_ice_and_sites(tmp_path, job):
    dem, day = dem_of(tmp_path / "dem.tif", mountains(relief=40)), {"date": "2025-10-20"}
    result = job(simulate_katabatic_wind, dem, smoothing=200, inversion=3, layer_depth=5)
    path, speed = result.files["katabatic_speed.tif"], result.read("katabatic_speed")
    coldest = job(map_needle_ice, dem, wind=path, climate="outcalt", **day).read("surface_temperature_min")
    assert np.corrcoef(speed.ravel(), coldest.ravel())[0, 1] > 0.5  # wind keeps the ground from cooling
    sites = read_rows(job(choose_sites, dem, by=[path], stations=4, **day).files["sites.csv"])
    assert np.ptp([float(row["by_katabatic_speed"]) for row in sites]) > speed.std()
