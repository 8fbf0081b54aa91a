"""What `radiation` does beyond a clear day on the ground: hours, sun times, panels, rasters and a measured sky."""

import datetime as dt
import math
import shutil

import numpy as np
import pandas as pd
import pvlib
import pytest
import rasterio

from gisclim import InputError, map_radiation, point_radiation
from gisclim.engine.patch import BlockTask
from tests.data import ROOT
from tests.landforms import ALPS, dem_of, hill, mountains, place_of_cell, plane, shaped

SPRING = {"date": "2025-03-20", "linke": 3}
PARTS = "global", "direct", "diffuse", "reflected", "sunshine"


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return dem_of(tmp_path_factory.mktemp("hills") / "dem.tif", mountains((40, 50), relief=70))


@pytest.fixture
def plain(tmp_path):
    return dem_of(tmp_path / "plain.tif", np.full((9, 9), 1500.0))


def test_the_parts_of_a_day_add_up_to_it(job, hills):
    day = job(map_radiation, hills, **SPRING)
    parts = [job(map_radiation, hills, **SPRING, hours=hours) for hours in ("8-12", (12, 14.5), "14:30-8")]
    for name in PARTS:
        np.testing.assert_allclose(sum(part.read(name) for part in parts), day.read(name), rtol=1e-3, atol=1e-3)
    assert parts[0].read("sunshine").max() == pytest.approx(4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": "8"}, "not a range"),
        ({"hours": "8-8"}, "is an empty range"),
        ({"hours": "8-25"}, "--hours"),
        ({"aspect": 90}, "--tilt"),
        ({"level": True, "tilt": 30}, "cannot be used together"),
        ({"sun_times": True, "end": "2025-03-22"}, "--by day"),
        ({"at": ALPS}, "Give --weather"),
        ({"scheme": "williams1972", "linke": None, "sky": "perez"}, "even, cloudless sky"),
    ],
)
def test_what_does_not_go_together_is_refused(job, plain, options, message):
    with pytest.raises(InputError, match=message):
        job(map_radiation, plain, **{**SPRING, **options})


def test_sunrise_and_sunset_on_a_plain_are_the_almanacs(job, plain):
    result = job(map_radiation, plain, date="2025-06-21", sun_times=True)
    half_day = math.acos(-math.tan(math.radians(ALPS[0])) * math.tan(math.radians(23.436))) * 12 / math.pi
    np.testing.assert_allclose(result.read("sunrise"), 12 - half_day, atol=0.005)
    np.testing.assert_allclose(result.read("sunset"), 12 + half_day, atol=0.005)


def test_among_hills_they_are_those_of_the_point_and_void_in_all_day_shade(job, hills):
    december = {"date": "2025-12-21", "linke": 3}
    result = job(map_radiation, hills, **december, sun_times=True)
    sunrise, sunset, sunshine = map(result.read, ("sunrise", "sunset", "sunshine"))
    assert (sunshine == 0).any()
    np.testing.assert_array_equal(np.isnan(sunrise), sunshine == 0)
    assert np.nanmin(sunset - sunrise - sunshine) > -1e-3
    cell = np.unravel_index(np.argmin(abs(sunshine[5:-5, 5:-5] - 4)), (30, 40)) + np.array(5)
    spells = job(point_radiation, hills, at=place_of_cell(hills, *cell), **december).summary["spells_of_sun"]
    ends = spells[0]["solar_hours"][0], spells[-1]["solar_hours"][1]
    assert (sunrise[*cell], sunset[*cell]) == pytest.approx(ends, abs=0.11)


def test_the_midnight_sun_is_up_from_0_to_24(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", np.full((5, 5), 300.0), (78.5, 16), "EPSG:32633")
    summer, winter = (job(map_radiation, dem, date=date, sun_times=True) for date in ("2025-06-21", "2025-12-21"))
    assert (set(summer.read("sunrise").flat), set(summer.read("sunset").flat)) == ({0}, {24})
    assert np.isnan(winter.read("sunrise")).all()


def test_a_panel_in_every_cell_gets_what_the_point_gives_and_a_mast_clears_the_hills(job, hills):
    panel = {**SPRING, "tilt": 40, "aspect": 135, "height": 3}
    maps, point = (
        job(map_radiation, hills, **panel),
        job(point_radiation, hills, at=place_of_cell(hills, 22, 31), **panel),
    )
    for name in PARTS:
        assert maps.read(name)[22, 31] == pytest.approx(point.summary[name], rel=0.025), name
    np.testing.assert_allclose(
        job(map_radiation, hills, **SPRING, level=True, height=900).read("sunshine"), 12, atol=0.02
    )


def test_a_panel_faces_the_equator_unless_told(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", np.full((5, 5), 900.0), (-36, 148), "EPSG:32755")
    default, north = (job(map_radiation, dem, **SPRING, tilt=35, aspect=aspect).read("global") for aspect in (None, 0))
    np.testing.assert_array_equal(default, north)


def test_a_series_gets_its_total(job, hills):
    result = job(map_radiation, hills, **SPRING, end="2025-05-02", by="month", absorbed=True)
    for name in (*PARTS, "absorbed"):
        np.testing.assert_allclose(result.read(f"{name}_total"), result.read(name).sum(axis=0), rtol=1e-5)
    with rasterio.open(result.files["global_total.tif"]) as file:
        assert file.descriptions == ("2025-03-20/2025-05-02",)
    assert result.summary["global"]["mean"] == pytest.approx(result.read("global_total").mean(), rel=1e-4)


def test_rasters_of_turbidity_and_cloud_give_each_cell_its_own_sky(tmp_path, job, hills):
    is_west = np.indices((40, 50))[1] < 25
    linke, cloud = (
        dem_of(tmp_path / f"{name}.tif", np.where(is_west, *values))
        for name, values in (("linke", (2.1, 4.6)), ("cloud", (1.0, 0.4)))
    )
    sky = {"linke": linke, "cloud_factor": cloud, "date": SPRING["date"]}
    varied = job(map_radiation, hills, **sky)
    west, east = (
        job(map_radiation, hills, date=SPRING["date"], linke=linke, cloud_factor=cloud)
        for linke, cloud in ((2.1, 1), (4.6, 0.4))
    )
    for name in PARTS:
        expected = np.where(is_west, west.read(name), east.read(name))
        np.testing.assert_allclose(varied.read(name), expected, rtol=0.01 if name == "diffuse" else 0.004, atol=0.5)
    point = job(point_radiation, hills, at=place_of_cell(hills, 22, 31), **sky).summary
    assert point["global"] == pytest.approx(varied.read("global")[22, 31], rel=0.015)
    with pytest.raises(InputError, match=r"--cloud-factor.*out of range"):
        job(map_radiation, hills, date=SPRING["date"], cloud_factor=linke)


@pytest.mark.parametrize(
    ("date", "albedo", "is_told"),
    [("2025-02-01", None, True), ("2025-02-01", 0.15, False), ("2025-08-20", None, False)],
)
def test_the_default_albedo_is_called_too_low_where_snow_is_usual(job, hills, date, albedo, is_told):
    notes = job(map_radiation, hills, date=date, albedo=albedo).assumptions
    assert any("albedo of 0.15 is too low" in note for note in notes) == is_told


@pytest.mark.parametrize(("distance", "is_warned"), [(2, True), (15, False)])
def test_a_point_warns_of_a_horizon_only_a_few_cells_away(tmp_path, job, distance, is_warned):
    heights = np.full((41, 41), 1500.0)
    heights[20 + distance :] += 30 * distance
    result = job(point_radiation, dem_of(tmp_path / "dem.tif", heights), at=ALPS, date="2025-12-21")
    assert any("only a few cells away" in warning for warning in result.warnings) == is_warned


def record(path, days, clearness, start="2025-03-01"):
    """Hourly means of pvlib's clear sky, times `clearness` of the hour's end."""
    minutes = pd.date_range(f"{start} 00:05", periods=days * 144, freq="10min", tz="UTC")
    zenith = pvlib.solarposition.ephemeris(minutes, *ALPS)["zenith"]
    clear = 1.1 * pvlib.clearsky.haurwitz(zenith)["ghi"].resample("h", label="right").mean()
    light = (clear * clearness(clear.index)).round(1)
    pd.DataFrame({"time": light.index.strftime("%Y-%m-%dT%H:%MZ"), "shortwave": light}).to_csv(path, index=False)
    return {"weather": path, "at": ALPS, "stamp": "end"}, light


def changeable(hours):
    return np.random.default_rng(3).choice([0.2, 0.6, 1.0], len(hours) // 6).repeat(6)


@pytest.mark.parametrize(("first", "last", "by"), [(5, 5, "total"), (2, 28, "total"), (3, 6, "day")])
def test_a_level_sensor_at_the_station_gets_the_records_total(tmp_path, job, first, last, by):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1500 + 0.5 * np.maximum(np.hypot(east, north) - 200, 0))
    station, light = record(tmp_path / "station.csv", 30, changeable)
    period = {"date": f"2025-03-{first:02}", "end": f"2025-03-{last:02}", "by": by}
    result = job(map_radiation, dem, **station, **period)
    total = result.read("global_total" if by == "day" else "global")
    assert total[20, 20] == pytest.approx(light[period["date"] : period["end"]].sum(), rel=0.01)
    assert total[2, 20] > 1.15 * total[38, 20]


def test_a_month_under_a_record_is_the_sum_of_its_days(tmp_path, job, hills):
    station, _ = record(tmp_path / "station.csv", 30, changeable)
    month, days = (job(map_radiation, hills, **station, station_horizon="open", by=by) for by in ("total", "day"))
    assert any("2025-03-01 to 2025-03-30" in note for note in month.assumptions)
    errors = month.read("global") / days.read("global_total") - 1
    assert np.abs(errors).mean() < 0.005 and np.abs(errors).max() < 0.03


def test_cloudy_afternoons_favour_east_slopes_and_an_overcast_day_no_slope(tmp_path, job):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1800 - 0.6 * abs(east))
    ratios = []
    for clearness in (lambda hours: np.where(hours.hour <= 11, 1, 0.2), lambda hours: 0.15):
        station, _ = record(tmp_path / "station.csv", 3, clearness)
        total = job(map_radiation, dem, **station, date="2025-03-02").read("global")
        ratios.append(total[20, 35] / total[20, 5])
    assert ratios[0] > 2
    assert ratios[1] == pytest.approx(1, abs=0.02)


def test_a_slope_under_a_record_gets_what_pvlib_makes_of_it(tmp_path, job):
    station, light = record(tmp_path / "station.csv", 12, changeable)
    sun = pvlib.solarposition.ephemeris(light.index - dt.timedelta(minutes=30), *ALPS).set_axis(light.index)
    split = pvlib.irradiance.erbs(light, sun["zenith"], light.index)
    pd.read_csv(station["weather"]).assign(diffuse=split["dhi"].round(1).to_numpy()).to_csv(
        station["weather"], index=False
    )
    for tilt, aspect in ((40, 180), (40, 0), (30, 90)):
        dem = shaped(tmp_path / "dem.tif", plane(tilt, aspect), (9, 9))
        ours = job(map_radiation, dem, **station, station_horizon="open").read("global")[4, 4]
        theirs = pvlib.irradiance.get_total_irradiance(
            tilt,
            aspect,
            sun["zenith"],
            sun["azimuth"],
            split["dni"],
            light,
            split["dhi"],
            1385,
            albedo=0.15,
            model="perez",
        )
        assert ours == pytest.approx(theirs["poa_global"].sum(), rel=0.02)


def test_a_far_station_gets_a_warning_and_a_very_far_one_is_refused(tmp_path, job):
    station = {**record(tmp_path / "station.csv", 3, changeable)[0], "elevation": 1500}
    near, far = (dem_of(tmp_path / f"{north}.tif", np.full((5, 5), 500.0), (north, 9)) for north in (49, 61))
    assert any("222 km" in warning for warning in job(map_radiation, near, **station).warnings)
    with pytest.raises(InputError, match="1,557 km"):
        job(map_radiation, far, **station)


@pytest.mark.parametrize("at", [None, (47.05, 9.0)])
def test_sunlight_needs_no_height_of_a_station_that_is_not_on_the_dem(tmp_path, job, plain, at):
    station, light = record(tmp_path / "station.csv", 3, changeable)
    result = job(map_radiation, plain, **{**station, "at": at})
    assert any("median height, 1500 m" in note for note in result.assumptions)
    assert result.summary["global"]["mean"] == pytest.approx(light.sum(), rel=0.01)


def test_hours_and_instants_of_a_record_are_its_own(tmp_path, job, plain):
    station, light = record(tmp_path / "station.csv", 3, changeable)
    instant = job(map_radiation, plain, **station, time="2025-03-02T10:30Z").read("global")[4, 4]
    assert instant == pytest.approx(light["2025-03-02 11:00"], rel=0.01)
    halves = [job(map_radiation, plain, **station, date="2025-03-02", hours=hours) for hours in ("0-12", "12-24")]
    assert sum(half.read("global")[4, 4] for half in halves) == pytest.approx(light["2025-03-02"].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": "2025-03-02", "end": "2025-03-09"}, "2025-03"),
        ({"linke": 3}, "Give only one"),
        ({"cloud_factor": 0.5}, "Give only one"),
    ],
)
def test_days_beyond_a_record_and_a_second_sky_are_refused(tmp_path, job, plain, options, message):
    with pytest.raises(InputError, match=message):
        job(map_radiation, plain, **record(tmp_path / "station.csv", 3, changeable)[0], **options)


@pytest.mark.parametrize(
    ("options", "blocks", "same_as"),
    [
        ({}, 1, {"sky": "even"}),
        ({"sky": "even", "edge_flag": "possible"}, 1, {}),
        ({"sky": "perez", "reflection": "level"}, 2, {}),
        ({"sky": "even", "edge_flag": "possible", "hours": "8-12"}, 2, {}),
        ({"sky": "even", "edge_flag": "possible", "tilt": 20}, 2, {}),
    ],
)
def test_a_run_stopped_under_the_first_release_is_never_mixed(tmp_path, job, monkeypatch, options, blocks, same_as):
    stored, out = ROOT / "tests/released/format_1", tmp_path / "resumed"
    settings = {"config": stored / "settings.toml", **options}
    fresh = job(map_radiation, **settings, **same_as)
    shutil.copytree(stored / "stopped", out / ".gisclim-unfinished-radiation-1")
    done, work = [], BlockTask.__call__
    monkeypatch.setattr(BlockTask, "__call__", lambda self, *given: done.append(1) or work(self, *given))
    resumed = map_radiation(**settings, output=out, resume=True, quiet=True)
    assert len(done) == blocks
    np.testing.assert_allclose(resumed.read("global"), fresh.read("global"), rtol=1e-4)
    assert any("continues with it" in note for note in resumed.assumptions) == (not options)


def test_williamss_atmosphere_keeps_the_even_sky(tmp_path, job):
    dem, sky = shaped(tmp_path / "dem.tif", hill), {"date": SPRING["date"], "transmissivity": 0.7}
    default, even, perez = (job(map_radiation, dem, **sky, sky=name).read("global") for name in (None, "even", "perez"))
    np.testing.assert_array_equal(default, even)
    assert perez[25, 22] > 1.03 * even[25, 22]
