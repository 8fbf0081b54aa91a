import datetime as dt
import math
import subprocess

import numpy as np
import pvlib
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from gisclim import map_radiation, point_radiation
from gisclim.solar.atmosphere import Esra, Williams
from gisclim.solar.position import day_number, instant_of, subsolar_point, time_at_solar_hour
from tests import peers
from tests.data import SAMPLES
from tests.landforms import ALPS, dem_of, flat, hill, mountains, place_of_cell, plane, shaped
from tests.misses import missed
from tests.oracle import random_cells

JUNE, DECEMBER = {"date": "2025-06-21", "linke": 3}, {"date": "2025-12-21", "linke": 3}
YEAR = {"date": "2025-01-01", "end": "2025-12-31"}
PARTS = "global", "direct", "diffuse", "reflected", "sunshine"


def at_solar_hour(date, hour, longitude=ALPS[1]):
    return instant_of(float(time_at_solar_hour(day_number(dt.date.fromisoformat(date)), hour, longitude)))


@pytest.mark.parametrize("date", ["2025-12-21", "2025-06-21"])
@pytest.mark.parametrize(
    ("place", "crs", "cell"), [(ALPS, "EPSG:32632", (30, 30)), ((-62, 100), "EPSG:4326", (0.001, 0.0004))]
)
def test_a_day_matches_the_brute_force_march(tmp_path, job, date, place, crs, cell):
    dem = dem_of(tmp_path / "dem.tif", mountains((280, 300), roughness=9, relief=120), place, crs, cell)
    with rasterio.open(dem) as file:
        cells = random_cells(file.read(1), file.transform, crs, 200)
    result, where = (
        job(map_radiation, dem, date=date, linke=3),
        tuple(np.array([(cell.row, cell.column) for cell in cells]).T),
    )
    direct, hours = np.array([cell.day(Esra((3.0,)), dt.date.fromisoformat(date)) for cell in cells]).T
    assert np.abs(result.read("sunshine")[where] - hours).mean() < 0.10
    assert np.abs(result.read("direct")[where] - direct).mean() < 0.01 * direct.mean()


def test_global_is_the_sum_of_its_parts_and_the_extras_follow_from_it(tmp_path, job):
    albedo = np.where(np.indices((41, 41))[1] < 20, 0.2, 0.8)
    dem = shaped(tmp_path / "dem.tif", hill)
    result = job(map_radiation, dem, **JUNE, albedo=dem_of(tmp_path / "albedo.tif", albedo), net_ratio=0.642)
    total, direct, diffuse, reflected, _ = map(result.read, PARTS)
    np.testing.assert_allclose(total, direct + diffuse + reflected, rtol=1e-5)
    np.testing.assert_allclose(result.read("absorbed"), total * (1 - albedo), rtol=1e-4)
    np.testing.assert_allclose(result.read("net"), 0.642 * total * (1 - albedo), rtol=1e-4)
    as_level, white = (
        job(map_radiation, dem, **JUNE, reflection="level", albedo=value).read("reflected")
        for value in (tmp_path / "albedo.tif", 1)
    )
    np.testing.assert_allclose(as_level, white * albedo, rtol=1e-4)


def test_a_slope_gets_its_share_of_the_even_sky_and_of_the_ground(tmp_path, job):
    level = job(map_radiation, shaped(tmp_path / "level.tif", plane(0, 0)), **JUNE, sky="even")
    steep = job(map_radiation, shaped(tmp_path / "steep.tif", plane(60, 90)), **JUNE, sky="even", albedo=0.4)
    assert steep.read("diffuse")[20, 20] == pytest.approx(0.75 * level.read("diffuse")[20, 20], rel=2e-3)
    assert steep.read("reflected")[20, 20] == pytest.approx(0.25 * 0.4 * level.read("global")[20, 20], rel=2e-3)


@pytest.mark.parametrize(
    ("date", "height", "linke"), [("2025-06-21", 0, 3), ("2025-12-21", 2500, 2), ("2025-12-21", 500, 5)]
)
def test_level_ground_gets_what_r_sun_gives(tmp_path, job, tool, date, height, linke):
    tool("grass")
    dem = dem_of(tmp_path / "dem.tif", np.full((7, 7), float(height)))
    subprocess.run(peers.r_sun(dem, date, linke, "step=0.05", threads=1), cwd=tmp_path, check=True, capture_output=True)
    result = job(map_radiation, dem, date=date, linke=linke)
    for ours, theirs in (("direct", "beam"), ("diffuse", "diffuse")):
        with rasterio.open(tmp_path / f"{theirs}.tif") as file:
            assert result.read(ours)[3, 3] == pytest.approx(file.read(1)[3, 3], rel=0.01)


def test_a_south_slope_in_svalbard_gets_the_same_on_a_polar_grid_and_in_utm(tmp_path, job):
    polar, utm = (
        job(
            map_radiation,
            shaped(tmp_path / f"{code}.tif", plane(25, 180), place=(78, 15), crs=f"EPSG:{code}"),
            date="2025-04-01",
            linke=2,
        )
        for code in (3413, 32633)
    )
    assert polar.read("global")[20, 20] == pytest.approx(utm.read("global")[20, 20], rel=1e-3)


def test_east_face_is_sunnier_at_nine(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1000 - 0.5 * np.maximum(abs(east), abs(north)))
    direct = job(map_radiation, dem, time=at_solar_hour("2025-06-21", 9.0), linke=3).read("direct")
    assert direct[20, 35] > direct[35, 20] > direct[5, 20] > direct[20, 5]


def test_the_north_side_is_sunniest_in_the_southern_winter(tmp_path, job):
    dem = shaped(
        tmp_path / "dem.tif", lambda east, north: 1000 - 0.5 * np.hypot(east, north), place=(-35, 147), crs="EPSG:32755"
    )
    total = job(map_radiation, dem, **JUNE).read("global")
    assert total[5, 20] > 1.3 * total[20, 35] > 1.3 * 1.3 * total[35, 20]


@pytest.mark.parametrize(
    ("place", "crs"),
    [((78, 15), "EPSG:3413"), ((90, 0), "EPSG:3413"), ((-78, 0), "EPSG:3031"), ((-90, 0), "EPSG:3031")],
)
def test_polar_days_last_all_day_or_not_at_all(tmp_path, job, place, crs):
    dem = shaped(tmp_path / "dem.tif", flat, place=place, crs=crs)
    summer, winter = (
        job(map_radiation, dem, **season) for season in ((JUNE, DECEMBER) if place[0] > 0 else (DECEMBER, JUNE))
    )
    np.testing.assert_allclose(summer.read("sunshine"), 24, atol=1e-4)
    assert summer.read("global").min() > 6000
    assert all((winter.read(part) == 0).all() for part in PARTS)


def test_a_steep_north_slope_in_december_gets_only_diffuse_light(tmp_path, job):
    result = job(map_radiation, shaped(tmp_path / "dem.tif", plane(40, 0)), **DECEMBER)
    assert (result.read("direct") == 0).all()
    assert (result.read("sunshine") == 0).all()
    assert result.read("diffuse").min() > 100


def test_a_north_wall_in_june_has_two_spells_of_sun(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", plane(70, 0, 4000), place=(50, 9))
    point = job(point_radiation, dem, at=(50, 9), **JUNE).summary
    (dawn, shade), (again, dusk) = (spell["solar_hours"] for spell in point["spells_of_sun"])
    # The wall is parallel to level ground at 120 N, where the sun is up around midnight.
    half_day, half_shade = (
        math.acos(math.tan(math.radians(latitude)) * math.tan(math.radians(23.44)) * sign) * 12 / math.pi
        for latitude, sign in ((50, -1), (60, 1))
    )
    np.testing.assert_allclose(
        [dawn, shade, again, dusk], 12 + np.array([-half_day, -half_shade, half_shade, half_day]), atol=0.01
    )
    assert job(map_radiation, dem, **JUNE).read("sunshine")[20, 20] == pytest.approx(point["sunshine"], abs=0.1)


@pytest.mark.parametrize("width", [1, 21])
def test_a_spire_and_a_wall_cast_the_shadow_that_geometry_gives(tmp_path, job, width):
    heights = np.zeros((201, 21))
    heights[190, 10 - width // 2 : 11 + width // 2] = 400
    noon = at_solar_hour("2025-12-21", 12.0)
    elevation = pvlib.solarposition.spa_python([noon], 62, 9)["elevation"].item()
    dem = dem_of(tmp_path / "dem.tif", heights, (62.025, 9))
    shaded = np.flatnonzero(job(map_radiation, dem, time=noon, linke=3).read("sunshine")[:190, 10] == 0)
    assert len(shaded) == np.ptp(shaded) + 1
    assert 30 * len(shaded) == pytest.approx(400 / math.tan(math.radians(elevation)), abs=45)


def test_a_long_shadow_is_lengthened_by_the_curve_of_the_earth(tmp_path, job):
    heights = np.zeros((500, 3))
    heights[-1] = 2000
    dem, noon = (dem_of(tmp_path / "dem.tif", heights, (64.5, 9), cell=(200, 200)), at_solar_hour("2025-12-21", 12.0))
    shaded = np.count_nonzero(job(map_radiation, dem, time=noon, linke=3).read("sunshine")[:, 1] == 0)
    sun = math.radians(90 - place_of_cell(dem, 499, 1)[0] - 23.438)
    radius = 6_388_000
    arc = sun - math.acos(math.cos(sun) * (1 + 2000 / radius))
    assert 200 * shaded == pytest.approx(radius * arc, rel=0.01)


def test_an_instant_is_the_same_in_any_zone(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", hill)
    spellings = (
        {"time": "2025-03-01T13:00Z"},
        {"time": "2025-03-01T18:45+05:45"},
        {"time": "2025-03-02T02:00+13:00"},
        {"time": "2025-03-01 14:00", "timezone": "Europe/Vienna"},
    )
    first, *others = (job(map_radiation, dem, **spelling).read("global") for spelling in spellings)
    assert first.mean() > 300
    assert all(np.array_equal(first, other) for other in others)


def test_instants_add_up_to_the_day(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", hill)
    instants = [
        job(map_radiation, dem, time=at_solar_hour("2025-12-21", hour), linke=3).read("global")
        for hour in np.arange(7.625, 16.5, 0.25)
    ]
    day = job(map_radiation, dem, **DECEMBER).read("global")
    assert np.abs(np.sum(instants, axis=0) / 4 - day).mean() < 0.005 * day.mean()


def test_a_year_is_the_sum_of_its_months_and_of_its_days_in_every_cell(tmp_path, job):
    with rasterio.open(SAMPLES / "sierra_nevada.tif") as sample:
        dem = dem_of(tmp_path / "dem.tif", sample.read(1)[500:560, 500:580])
    year, months, days = (job(map_radiation, dem, **YEAR, by=by) for by in ("total", "month", "day"))
    daily = days.read("global")
    np.testing.assert_allclose(year.read("global"), daily.sum(axis=0), rtol=0.005)
    np.testing.assert_allclose(months.read("global").sum(axis=0), daily.sum(axis=0), rtol=0.005)
    assert np.abs(months.read("global")[2] / daily[59:90].sum(axis=0) - 1).mean() < 0.005
    assert year.read("sunshine").mean() == pytest.approx(days.read("sunshine").sum(axis=0).mean(), rel=0.005)


_DARKER_CLEFTS = missed("0.66%: the days are 0.44% off, and the year 0.57%")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sky", "most"), [("even", 0.005), pytest.param("perez", 0.005, marks=_DARKER_CLEFTS), ("perez", 0.007)]
)
def test_among_cliffs_a_year_is_the_sum_of_its_days_in_99_cells_of_100(tmp_path, job, sky, most):
    """In the narrowest clefts the days themselves, at their 6-minute steps, are off by more than 0.5%."""
    dem = dem_of(tmp_path / "dem.tif", mountains())
    year, days = (job(map_radiation, dem, **YEAR, by=by, sky=sky).read("global") for by in ("total", "day"))
    errors = np.abs(year / days.sum(axis=0) - 1)
    print(f"mean {errors.mean():.2%}, worst {errors.max():.2%}")
    assert np.percentile(errors, 99) < most


def test_bands_are_named_for_their_days(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", flat, (5, 5))
    expected = {
        "total": ("2023-12-30/2024-03-01",),
        "month": ("2023-12-30/2023-12-31", "2024-01", "2024-02", "2024-03-01"),
    }
    for by, names in expected.items():
        with rasterio.open(
            job(map_radiation, dem, date="2023-12-30", end="2024-03-01", by=by, units="MJ/m2").files["direct.tif"]
        ) as file:
            assert (file.descriptions, set(file.units)) == (names, {"MJ/m2"})


def test_a_flat_strip_has_the_astronomical_day_length_without_stripes(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", np.zeros((1000, 3)), (60, 9), "EPSG:4326", (0.002, 0.002))
    result, latitude = job(map_radiation, dem, **DECEMBER), np.radians(61 - 0.002 * (np.arange(1000) + 0.5))
    declination = math.radians(subsolar_point(day_number(dt.date(2025, 12, 21)))[0])
    np.testing.assert_allclose(
        result.read("sunshine")[:, 1], np.arccos(-np.tan(latitude) * math.tan(declination)) * 24 / np.pi, atol=0.003
    )
    steps = np.diff(result.read("global")[:, 1])
    assert 0.7 * steps.mean() < steps.min() < steps.max() < 1.3 * steps.mean()


def test_a_ridge_casts_an_even_shadow_across_the_seams_between_blocks(tmp_path, job):
    ridge = np.tile(600 * np.exp(-(((np.arange(320) - 270) / 12.0) ** 2))[:, None], (1, 900))
    direct = job(map_radiation, dem_of(tmp_path / "dem.tif", ridge), **DECEMBER).read("direct")
    assert np.abs(direct[:, 511] - direct[:, 512]).mean() < 0.002 * direct.mean()


@pytest.mark.parametrize("sky", [{"linke": 1}, {"linke": 7}, {"transmissivity": 0.91}])
def test_the_highest_ground_gets_less_than_the_top_of_the_atmosphere(tmp_path, job, sky):
    dem = dem_of(tmp_path / "dem.tif", np.full((3, 3), 8800.0))
    noon = job(map_radiation, dem, time=at_solar_hour("2025-06-21", 12.0), **sky).read("global")
    assert 900 < noon.max() < 1367 / 1.0163**2 * math.cos(math.radians(47 - 23.44))


def test_afternoon_cloud_favours_east_slopes(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1000 - 0.5 * abs(east))
    clear, half, afternoon = (
        job(map_radiation, dem, **JUNE, cloud_factor=factor).read("global")
        for factor in (1, 0.5, "0=1,11.9=1,12.1=0.4,23.9=0.4")
    )
    np.testing.assert_allclose(half, clear / 2, rtol=1e-5)
    assert clear[20, 35] == pytest.approx(clear[20, 5], rel=0.003)
    assert afternoon[20, 35] > 1.2 * afternoon[20, 5]
    assert afternoon[20, 35] + afternoon[20, 5] == pytest.approx(1.4 * clear[20, 35], rel=0.005)


def test_a_point_agrees_with_its_cell_and_a_mast_sees_more(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", mountains(relief=60))
    maps, place = job(map_radiation, dem, date="2025-03-01"), place_of_cell(dem, 22, 31)
    ground, level, mast = (
        job(point_radiation, dem, at=place, date="2025-03-01", **sensor).summary
        for sensor in ({}, {"level": True}, {"level": True, "height": 900})
    )
    assert ground["global"] == pytest.approx(maps.read("global")[22, 31], rel=0.01)
    assert ground["sunshine"] == pytest.approx(maps.read("sunshine")[22, 31], abs=0.12)
    assert level["sunshine"] < mast["sunshine"] == pytest.approx(10.93, abs=0.03)
    assert mast["sunrise"].startswith("2025-03-01T06:08")


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.floats(0.05, 1), st.floats(-400, 8900), st.floats(1, 7), st.floats(0.1, 0.91))
def test_no_atmosphere_makes_light(cos_zenith, altitude, linke, transmissivity):
    for atmosphere in (Esra((linke,)), Williams(transmissivity)):
        beam, diffuse = atmosphere.irradiance(np.array(cos_zenith), altitude, np.array(3.0))
        assert min(beam, diffuse) >= 0
        assert beam * cos_zenith + diffuse < 1415 * cos_zenith
