"""The ground under a record, on terrain: a night with the days before it, and a season."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio

from gisclim import InputError, map_needle_ice, simulate_soil
from gisclim.simulation.model import Model
from gisclim.solar.atmosphere import Esra
from gisclim.solar.position import EPOCH
from gisclim.solar.sensor import Sensor
from gisclim.solar.sky import Sky
from gisclim.terrain.horizon import Skyline
from tests.jobs.test_soil import STATION, table_of, weather
from tests.landforms import ALPS, dem_of, mountains, place_of_cell, plane, shaped

NOON = "11:00"
"""UTC, at 9 E in October."""


pytestmark = pytest.mark.usefixtures("no_figures")


def bands_of(result, name):
    with rasterio.open(result.files[f"{name}.tif"]) as file:
        return dict(zip(file.descriptions, file.read(masked=True).astype(float).filled(np.nan), strict=True))


def with_a_snowfall(days=10, mean=3.0):
    """20 mm in calm, cold air on the second day, between clear ones."""
    frame = weather(days=days, mean=mean, swing=0, rain=0)
    frame.loc["2024-10-02", ["precipitation", "humidity", "wind", "air_temperature"]] = 20 / 24, 98, 0.5, mean - 4
    return frame


def test_a_flat_open_cell_has_the_night_of_the_stations_column(job, saved, level):
    options = {"weather": saved(weather(days=12, mean=3, swing=0)), **STATION}
    night = table_of(job(simulate_soil, **options))[f"2024-10-08 {NOON}" : f"2024-10-09 {NOON}"]
    maps = job(map_needle_ice, level, date="2024-10-08", **options)
    heights = night["needle_height_mm"]
    assert -0.01 < maps.read("needle_height")[0, 0] - heights.max() < 0.6 * heights.diff()[heights.idxmax()], (
        "the peak may come half an hour after the table's"
    )
    assert night["needle_height_mm"].max() > 2
    assert maps.read("surface_temperature_min")[0, 0] == pytest.approx(night["surface_temperature"].min(), abs=0.1)
    assert maps.read("soil_water")[0, 0] == pytest.approx(night["water_5cm"].iloc[0], abs=1e-3)
    standing = night.index[night["needle_height_mm"] > 0]
    solar = (standing.hour + 0.8) % 24
    assert maps.read("needle_onset")[0, 0] == pytest.approx(solar[0] - 0.5, abs=0.6)
    assert maps.read("needle_melt")[0, 0] == pytest.approx(solar[-1] + 0.5, abs=0.6)


def test_the_record_of_a_night_holds_the_soil_that_the_station_starts_with(job, saved, level):
    def recorded(**options):
        result = job(map_needle_ice, level, date="2025-09-20", spin_up=3, **STATION, **options)
        return json.loads(result.files["needle-ice.json"].read_text())["parameters"]

    dry = saved(weather(mean=12, rain=0.1).rename(columns={"precipitation": "precipitation (mm)"}))
    in_balance, at_field_capacity = recorded(weather=dry), recorded(weather=dry, deep_soil="estimate")
    for name in ("wetness", "conductivity", "heat_capacity"):
        assert 0 < in_balance[name] < 0.8 * at_field_capacity[name], name


def test_last_weeks_snow_lies_on_high_ground_and_gets_its_own_class(tmp_path, job, saved):
    dem = shaped(tmp_path / "dem.tif", plane(8, 0, 1200), (12, 1), cell=(1000, 1000))
    result = job(map_needle_ice, dem, date="2024-10-07", weather=saved(with_a_snowfall(mean=5)), **STATION)
    state, depth = result.read("frost_state")[:, 0], result.read("snow_depth")[:, 0]
    assert state[-1] == 5 != state[0] and depth[-1] > 0.05 > 0 == depth[0]
    assert result.summary["share_of_cells"]["snow-covered"] == pytest.approx(np.mean(state == 5), abs=1e-5)


@pytest.mark.slow
def test_clusters_carry_the_history_with_little_error(tmp_path, job, saved):
    dem = dem_of(tmp_path / "dem.tif", mountains((30, 40), relief=200) - 900, cell=(100, 100))
    options = {"date": "2024-10-12", "weather": saved(with_a_snowfall(14)), **STATION}
    full, quick = (job(map_needle_ice, dem, **options, clusters=count) for count in (2000, 120))
    assert len(np.unique(full.read("frost_state"))) >= 3
    assert np.mean(full.read("frost_state") == quick.read("frost_state")) > 0.92
    assert np.nanmean(np.abs(full.read("needle_height") - quick.read("needle_height"))) < 0.5
    assert len(np.unique(quick.read("surface_temperature_min"))) > 1000, "every cell runs the last days"


def test_one_smooth_day_can_still_be_fitted_to_the_night(job, saved, level):
    frame = weather(days=6, mean=4, swing=0, rain=0)
    frame.loc["2024-10-04 12:00":, "wind"] = 9.0
    options = {"weather": saved(frame), **STATION}
    calm, windy = (job(map_needle_ice, level, date=f"2024-10-0{day}", **options, repeat_day=True) for day in (2, 4))
    assert calm.read("needle_height")[0, 0] > windy.read("needle_height")[0, 0] + 2
    assert any("4 °C at 1000 m" in note and "wind 9 m/s" in note for note in windy.assumptions)
    typed = job(map_needle_ice, level, date="2024-10-02", **options, wind=9)
    assert any("--wind, one smooth day is repeated" in warning for warning in typed.warnings)
    assert "snow_depth.tif" not in typed.files
    with pytest.raises(
        InputError, match="--spin-up applies only to a night that follows the weather record, but --repeat-day"
    ):
        job(map_needle_ice, level, date="2024-10-02", **options, repeat_day=True, spin_up=2)


@pytest.mark.parametrize("repeat_day", [False, True])
def test_a_night_that_the_record_lacks_is_refused(job, saved, level, repeat_day):
    with pytest.raises(InputError, match=r"not in the record.*2024-10-07"):
        job(map_needle_ice, level, date="2024-10-06", weather=saved(weather(days=6)), **STATION, repeat_day=repeat_day)


def test_dated_maps_and_months_agree_with_the_stations_table(job, saved, level):
    frame = weather("2024-10-20", days=24, mean=4, swing=0, rain=0)
    frame.loc["2024-11-04", ["precipitation", "humidity", "air_temperature"]] = 0.8, 98, -2
    result = job(simulate_soil, level, weather=saved(frame), **STATION, maps_on="2024-11-05,2024-10-25")
    table = table_of(result)
    for date in ("2024-10-25", "2024-11-05"):
        rest = table[f"{date} {NOON}" :]
        expected = {name: rest[name].iloc[0] for name in ("snow_depth", "frost_depth")}
        expected |= {"snow_water": rest["snow_water_mm"].iloc[0], "needle_height": rest["needle_height_mm"][1:25].max()}
        assert {name: bands_of(result, name)[date][0, 0] for name in expected} == pytest.approx(expected, 2e-3, 1e-3)
    assert list(bands_of(result, "snow_depth")) == ["2024-10-25", "2024-11-05"] and expected["snow_depth"] > 0.02
    months = bands_of(result, "needle_ice_nights_by_month")
    assert list(months) == ["2024-10", "2024-11"] and min(month[0, 0] for month in months.values()) > 0
    np.testing.assert_array_equal(sum(months.values()), result.read("needle_ice_nights"))
    noons = table.at_time(NOON)["snow_depth"]["2024-11-05":]
    assert result.read("snow_free_day")[0, 0] == noons.index[noons < 0.01][0].day_of_year


def test_only_a_raw_gauge_is_corrected_for_the_wind(job, saved, level):
    options = {"weather": saved(with_a_snowfall(5, mean=-6).assign(wind=5.0)), **STATION, "spin_up": 0}
    cases = {}, {"precipitation_source": "corrected"}, {"precipitation_source": "model"}, {"snowfall_factor": 1.2}
    caught = [job(map_needle_ice, level, date="2024-10-02", **options, **case).summary["weather"] for case in cases]
    fallen = np.array([night["precipitation_mm"] for night in caught]) / 10
    assert fallen == pytest.approx([1 / 0.566, 1, 1, 1.2], rel=0.01)


def test_snow_grows_with_height_and_slides_off_cliffs(tmp_path, job, saved):
    options = {"weather": saved(with_a_snowfall(5, mean=-4)), **STATION, "spin_up": 0, "maps_on": "2024-10-03"}
    options |= {"initial_temperature": -5, "snowfall_factor": 10}

    def water(slope, height, **more):
        dem = shaped(tmp_path / "dem.tif", plane(slope, 0, height), (3, 3))
        return job(simulate_soil, dem, **options, **more).read("snow_water")[1, 1]

    at_the_station = water(0, 1000)
    assert water(0, 1200, precipitation_gradient=10) / at_the_station == pytest.approx(1.21, rel=0.02)
    assert water(60, 1000) < 0.1 * at_the_station
    assert water(60, 1000, cliffs=False) / at_the_station == pytest.approx(0.5, rel=0.05)


def test_without_drift_a_ridge_sheds_snow_and_a_hollow_gains_none(tmp_path, job, saved):
    options = {"weather": saved(with_a_snowfall(5, mean=-4)), **STATION, "spin_up": 0, "maps_on": "2024-10-03"}
    options |= {"initial_temperature": -5, "snowfall_factor": 10, "terrain_effects": "none"}

    def water(sides):
        dem = shaped(tmp_path / "dem.tif", lambda east, north: 1000 + sides * abs(east), (5, 9), cell=(50, 50))
        return job(simulate_soil, dem, **options).read("snow_water")[2, 4] / 1000

    # A convexity of 0.25 holds 0.4 m at most, and fills as 1 - exp(-snowfall / 0.4).
    plain = water(0)
    assert water(-0.5) == pytest.approx(0.4 * (1 - np.exp(-plain / 0.4)), rel=0.03)
    assert water(0.5) == pytest.approx(plain, rel=0.02)


def test_the_shade_on_a_station_is_not_spread_to_open_ground(tmp_path, job, saved):
    """A wall to the east hides the sun from the station until ten."""
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 1000 + 600.0 * (east > 450), (41, 41), cell=(100, 100))
    open_sky, shaded = weather(days=4, mean=8, swing=0, rain=0), weather(days=4, mean=8, swing=0, rain=0)
    sky = Sky(Esra((3.0,)))
    time = ((open_sky.index - EPOCH) / pd.Timedelta(days=1)).to_numpy()[:, None] - (np.arange(12) + 0.5) / 288
    azimuth = np.arange(360.0)
    wall = np.degrees(np.arctan(600 / 500 * np.sin(np.radians(azimuth)).clip(0)))
    for frame, horizon in ((open_sky, 0 * wall), (shaded, wall)):
        light = Sensor(*ALPS, 1000, replace(Skyline.open(), azimuth=azimuth, elevation=horizon)).light(sky, 0.15, time)
        frame["shortwave"], frame["diffuse"] = light.total.mean(axis=1), (light.total - light.direct).mean(axis=1)
        frame["longwave"] = 270.0

    def warmth_on_top(frame, horizon):
        options = {"weather": saved(frame), **STATION, "stamp": "end", "station_horizon": horizon, "spin_up": 0}
        return job(simulate_soil, dem, **options, climate_check=False).read("mean_surface_temperature")[20, 35]

    truth = warmth_on_top(open_sky, "open")
    assert abs(warmth_on_top(shaded, None) - truth) < 0.3 * (truth - warmth_on_top(shaded, "open"))


@pytest.mark.slow
def test_a_grid_of_era5_stands_as_stations_and_is_not_corrected(tmp_path, job, data):
    dem = dem_of(tmp_path / "dem.tif", mountains((6, 8), relief=300), (46.8, 9.83), cell=(2500, 2500))
    result = job(map_needle_ice, dem, date="2020-01-30", weather=data("delivered/era5_single_levels.nc"))
    assert any("interpolated between 7 stations" in note for note in result.assumptions)
    assert not any("gauge" in note or "sees" in note for note in result.assumptions)
    heights = mountains((6, 8), relief=300).ravel()
    assert np.corrcoef(heights, result.read("snow_depth").ravel())[0, 1] > 0.7


def test_a_record_of_just_one_night_is_enough(job, saved, level):
    record = saved(weather(days=4, mean=3, swing=0, rain=0)["2024-10-02 12:00":"2024-10-03 11:00"])
    coldest = job(map_needle_ice, level, date="2024-10-02", weather=record, **STATION).read("surface_temperature_min")
    table = table_of(job(simulate_soil, weather=record, **STATION))
    assert coldest[0, 0] == pytest.approx(table["surface_temperature"].min(), abs=0.1)


def test_frost_that_lasts_a_short_run_is_no_permafrost_at_the_station(job, saved):
    record = saved(weather(days=110, rain=0))
    summary = job(simulate_soil, weather=record, **STATION, start="2025-01-10", end="2025-01-15").summary
    assert summary["greatest_frost_depth"] > 0.2
    assert summary["active_layer"] is None


def test_a_dry_gap_before_the_night_is_told_of(job, saved, level):
    frame = weather(days=12)
    frame.loc["2024-10-03":"2024-10-06", "precipitation"] = np.nan
    result = job(map_needle_ice, level, date="2024-10-10", weather=saved(frame), **STATION)
    assert any("In the spin-up, precipitation is missing for 96 h" in warning for warning in result.warnings)


@pytest.fixture
def two_stations(tmp_path, saved):
    """At the foot and the top of a slope, with cold air in the valley. The lower one lacks the fourth day."""
    dem = shaped(tmp_path / "dem.tif", plane(10, 180, 1250), (7, 1), cell=(500, 500))
    low = weather(days=8, mean=-2, swing=0, rain=0)
    saved(low.assign(air_temperature=low["air_temperature"] + 6), "top.csv")
    saved(low.drop(low.loc["2024-10-04":"2024-10-05"].index), "foot.csv")
    rows = [(f"{name}.csv", *place_of_cell(dem, row, 0)) for name, row in (("foot", 6), ("top", 0))]
    pd.DataFrame(rows, columns=["file", "latitude", "longitude"]).to_csv(tmp_path / "stations.csv", index=False)
    return dem, tmp_path / "stations.csv"


def test_two_stations_show_an_inversion_and_fill_each_others_gaps(job, two_stations):
    dem, stations = two_stations
    result = job(map_needle_ice, dem, date="2024-10-04", stations=stations)
    assert (np.diff(result.read("surface_temperature_min")[:, 0]) < 0).all()
    assert any("The wind of top.csv is assumed to be measured at 2 m" in note for note in result.assumptions)
    assert any("inversion in 100% of the hours" in note for note in result.assumptions)
    assert any(
        "air_temperature were filled from the nearest station that has it: foot.csv 48 h" in note
        for note in result.assumptions
    )
    assert result.summary["weather"]["air_temperature_mean"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "needs a header with file"),
        ("file,latitude,longitude\nnone.csv,47,9\n", "line 2: .*none.csv"),
        ('Stations\nfile,lat,lon,elevation\ntop.csv,47,9,"1,500"\n', "line 3: write the elevation 1,500 without"),
        ("file,elevation\ntop.csv,1500\n", "gives a place for top.csv"),
        ("file,latitude,longitude\ntop.csv,47,9\ntop.csv,47.01,9\n", "lists a station twice"),
    ],
)
def test_a_list_of_stations_that_cannot_be_right_is_refused(job, two_stations, text, message):
    dem, stations = two_stations
    stations.write_text(text)
    with pytest.raises(InputError, match=message):
        job(simulate_soil, dem, stations=stations)


def test_land_cover_sets_the_cover_and_names_what_it_leaves_out(tmp_path, job, saved, level):
    cover = dem_of(tmp_path / "cover.tif", np.array([[60, 30, 70], [80, 50, 10]], "uint8"))
    options = {"weather": saved(weather(days=5, mean=3, swing=0, rain=0)), **STATION, "land_cover": cover}
    options["leave_out"] = "forest"
    night, season = job(map_needle_ice, level, date="2024-10-03", **options), job(simulate_soil, level, **options)
    scenario = job(map_needle_ice, level, date="2024-10-03", air_temperature=3, land_cover=cover, leave_out="forest")
    for result in (night, scenario):
        assert result.read("frost_state").tolist() == [[1, 9, 4], [6, 7, 8]]
        assert result.summary["share_of_cells"]["forest"] == pytest.approx(1 / 6, abs=1e-5)
    assert season.read("ground_state")[:, 2].tolist() == [3, 6] and np.isnan(season.read("snow_days")[1]).all()
    assert np.isnan(season.read("water_10cm")[0]).tolist() == [False, False, True], "a glacier has no soil"
    assert season.read("needle_ice_nights")[0, 0] > 0 == season.read("needle_ice_nights")[0, 1:].max()


def test_a_soil_map_gives_each_cell_the_night_of_its_own_soil(tmp_path, job, saved, level):
    soils = dem_of(tmp_path / "soils.tif", np.array([[1, 2, 1]] * 2, "uint8"))
    (tmp_path / "soils.csv").write_text("value,soil\n1,sand\n2,silt\n")
    options = {"date": "2024-10-03", "weather": saved(weather(days=5, mean=3, swing=0, rain=0)), **STATION}
    mixed = job(map_needle_ice, level, **options, soil_map=soils, soil_table=tmp_path / "soils.csv", clusters=2)
    for column, soil in enumerate(("sand", "silt")):
        alone = job(map_needle_ice, level, **options, soil=soil)
        for name in ("needle_height", "soil_water"):
            assert mixed.read(name)[0, column] == pytest.approx(alone.read(name)[0, column], abs=1e-3)


@pytest.mark.slow
def test_permafrost_has_an_active_layer_and_lies_lower_in_the_shade(tmp_path, job, saved):
    dem = shaped(tmp_path / "dem.tif", lambda east, north: 2600 - 0.5 * abs(north), (41, 1), cell=(200, 200))
    result = job(simulate_soil, dem, weather=saved(weather(mean=-0.5, rain=0.5)), **STATION, terrain_effects="none")
    state, active, frost = (
        result.read(name)[:, 0] for name in ("ground_state", "active_layer", "greatest_frost_depth")
    )
    assert np.sum(state[:20] == 2) > np.sum(state[21:] == 2) > 0 and state[-1] == 1
    assert (np.isfinite(active) == (state == 2)).all() and (np.isnan(frost) == (state == 2)).all()
    assert 0.3 < active[19] < active[state == 2][0] and np.nanmax(frost) < 4
    record = saved(weather(days=440, mean=0, rain=0))
    night = job(map_needle_ice, dem, date="2025-12-10", weather=record, **STATION, climate_check=False)
    assert np.isnan(night.read("frost_depth")[20, 0]) and night.summary["frost_depth"]["max"] < 5


@pytest.mark.parametrize("deep_soil", ["climate", "air"])
def test_permafrost_has_no_frost_depth_in_any_map_or_table(tmp_path, job, saved, deep_soil):
    level = dem_of(tmp_path / "dem.tif", np.full((2, 3), 3900.0))
    options = {"weather": saved(weather(days=6, mean=-6, swing=0, rain=0)), **STATION, "deep_soil": deep_soil}
    options["elevation"] = 3900
    night = job(map_needle_ice, level, date="2024-10-04", **options)
    season = job(simulate_soil, level, maps_on="2024-10-04", **options)
    assert (season.read("ground_state") == 2).all() and season.summary["station"]["greatest_frost_depth"] is None
    for values in (night.read("frost_depth"), season.read("frost_depth"), season.read("greatest_frost_depth")):
        assert np.isnan(values).all()
    assert table_of(season)["frost_depth"].isna().all() and table_of(season)["thaw_depth"].notna().all()


def test_the_top_of_the_snow_and_the_ground_under_it_are_both_given_and_told_apart(job, saved, level):
    options = {"weather": saved(with_a_snowfall(6, mean=-5)), **STATION, "spin_up": 0, "snowfall_factor": 3}
    season = job(simulate_soil, level, **options, depths=0)
    night, table = job(map_needle_ice, level, date="2024-10-04", **options | {"spin_up": 4}), table_of(season)
    skin, ground = table["surface_temperature"], table["ground_surface_temperature"]
    assert ground.equals(table["temperature_0cm"]) and ground.mean() > skin.mean() + 3
    assert season.read("mean_skin_temperature")[0, 0] == pytest.approx(skin.mean(), abs=0.02)
    assert season.read("mean_surface_temperature")[0, 0] == pytest.approx(ground.mean(), abs=0.02)
    hours = slice(f"2024-10-04 {NOON}", f"2024-10-05 {NOON}")
    assert night.read("surface_temperature_min")[0, 0] == pytest.approx(skin[hours].min(), abs=0.1)
    assert night.read("ground_surface_temperature_min")[0, 0] == pytest.approx(ground[hours].min(), abs=0.1)
    maps = {**night.to_xarray(), **season.to_xarray()}
    assert {
        name: maps[name].attrs["long_name"].partition(", ")[2] for name in maps if "e_temp" in name or "skin" in name
    } == {
        **dict.fromkeys(
            ("surface_temperature_min", "surface_temperature_max", "mean_skin_temperature"),
            "on top of any snow or plants",
        ),
        **dict.fromkeys(
            ("ground_surface_temperature_min", "ground_surface_temperature_max", "mean_surface_temperature"),
            "under any snow or plants",
        ),
        "least_surface_temperature": "under any snow or plants",
    }


@pytest.mark.parametrize("function", [map_needle_ice, simulate_soil])
def test_clusters_that_were_stopped_carry_on(function, tmp_path, job, saved, monkeypatch):
    dem = dem_of(tmp_path / "dem.tif", mountains((20, 20), relief=100) - 1000)
    options = {"weather": saved(with_a_snowfall(7)), **STATION, "clusters": 200, "threads": 1}
    options |= {"date": "2024-10-06"} if function is map_needle_ice else {}
    whole, spun_up, batches = job(function, dem, **options), Model.spun_up, []

    def stop_at_the_second(model, sites, until):
        batches.append(len(sites))
        if len(batches) == 2:
            raise KeyboardInterrupt
        return spun_up(model, sites, until)

    monkeypatch.setattr(Model, "spun_up", stop_at_the_second)
    with pytest.raises(KeyboardInterrupt):
        function(dem, **options, output=tmp_path / "out", quiet=True)
    resumed = function(dem, **options, output=tmp_path / "out", quiet=True, resume=True)
    assert batches[0] == 128 and 60 < sum(batches[2:]) < 140, "the first batch was kept"
    for name in (name.removesuffix(".tif") for name in whole.files if name.endswith(".tif")):
        np.testing.assert_array_equal(resumed.read(name), whole.read(name), err_msg=name)


@pytest.mark.slow
def test_workers_give_the_local_night_and_season(tmp_path, job, saved):
    from distributed import LocalCluster

    dem = dem_of(tmp_path / "dem.tif", mountains((20, 40), relief=100) - 1000)
    albedo = dem_of(tmp_path / "albedo.tif", np.linspace(0.1, 0.3, 800).reshape(20, 40))
    cover = dem_of(tmp_path / "cover.tif", np.tile(np.array([60, 30, 70, 80], "uint8"), (20, 10)))
    options = {"weather": saved(with_a_snowfall(7)), **STATION, "land_cover": cover}
    cases = (
        (map_needle_ice, {"date": "2024-10-06", "clusters": 150, "albedo": albedo}),
        (simulate_soil, {"maps_on": "2024-10-03", "clusters": 150}),
        (simulate_soil, {"maps_on": "2024-10-03"}),
    )
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=2, **place) as cluster:
        for function, own in cases:
            here, there = (
                job(function, dem, **options, **own, scheduler=to) for to in (None, cluster.scheduler_address)
            )
            for name in (name.removesuffix(".tif") for name in here.files if name.endswith(".tif")):
                np.testing.assert_array_equal(there.read(name), here.read(name), err_msg=name)
