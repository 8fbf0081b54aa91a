"""Cold air, wind, drift and wetness in the jobs that run the ground."""

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, choose_sites, map_needle_ice, run, simulate_soil
from tests.jobs.test_soil import weather
from tests.jobs.test_winter import with_a_snowfall
from tests.landforms import ALPS, dem_of, place_of_cell, plane, shaped
from tests.terrain.test_indices import NAMES, valleys

pytestmark = pytest.mark.usefixtures("no_figures")

ROW, COLUMNS = 10, {"floor": 20, "slope": 27, "lee": 38, "ridge": 35, "windward": 32}
QUICK, WIND = {"deep_soil": "estimate"}, "wind (m/s)"
DAYS = [f"2024-10-{day:02}" for day in range(3, 11)]


@pytest.fixture
def dem(tmp_path):
    return shaped(tmp_path / "dem.tif", valleys, (21, 41), cell=(100, 100))


def station_on(dem, name):
    column = COLUMNS[name]
    return {"at": place_of_cell(dem, ROW, column), "elevation": float(valleys(100.0 * (column - 20), 0))}


def clear_and_calm(days=6):
    return weather(days=days, mean=5, swing=0, rain=0).assign(wind=0.5).rename(columns={"wind": WIND})


@pytest.fixture
def hours(job, saved, dem):
    """Each column of points.csv, as a table of hours and places."""

    def at_the_places(frame, station="floor", **options):
        places = [(name, *place_of_cell(dem, ROW, column)) for name, column in COLUMNS.items()]
        points = pd.DataFrame(places, columns=["name", "latitude", "longitude"])
        record = {"weather": saved(frame), **station_on(dem, station)} if station else {}
        result = job(simulate_soil, dem, points=points, **record, **QUICK | options)
        return result.table("points").pivot(index="time", columns="name")

    return at_the_places


def inversion(hours, frame, **options):
    """[K] by which the ridge is warmer against the floor than the lapse rate says, in each hour."""
    air = hours(frame, **options)["air_temperature"]
    return air["ridge"] - air["floor"] + 6.5 * 0.5


def test_the_pool_fades_with_wind_cloud_and_sun(hours):
    calm = clear_and_calm()
    cloudy = calm.assign(longwave=5.67e-8 * (calm["air_temperature"] + 273.15) ** 4 * 0.99)
    still, windy, overcast = (inversion(hours, frame) for frame in (calm, calm.assign(**{WIND: 12}), cloudy))
    by_hour = still.groupby(still.index.hour).mean()
    assert 4 < by_hour[5] < 10 and by_hour[13] < 0.25 * by_hour[5]
    assert windy.max() < 1 and overcast.max() < 0.5
    assert inversion(hours, calm, terrain_effects="wind,drift,wetness").abs().max() < 0.01


@pytest.mark.parametrize("station", ["floor", "ridge", "lee"])
def test_the_stations_own_cell_has_its_air_wind_and_snow(hours, station):
    frame = with_a_snowfall(mean=-3)
    own, plain = (
        hours(frame, station, wind_direction=270, cliffs=False, terrain_effects=effects)
        for effects in ("cold-air,wind,drift", "none")
    )
    for name in ("air_temperature", "precipitation_mm"):
        assert np.abs(own[name][station] - plain[name][station]).max() < 0.01
    assert np.abs(own["snow_depth"][station] - plain["snow_depth"][station]).max() < 0.005


def test_air_temperature_alone_makes_pools_and_wide_days_make_strong_ones(hours):
    frame = clear_and_calm(12)[["air_temperature"]]
    frame.iloc[: 24 * 6] = 5 + (frame.iloc[: 24 * 6] - 5) / 4
    found = inversion(hours, frame)
    assert found.iloc[24 * 7 :].max() > 2 * found.iloc[: 24 * 5].max() > 0


def test_a_pool_that_two_stations_show_is_not_counted_twice(tmp_path, hours, saved, dem):
    above = clear_and_calm()
    cold = 8.0 * (above["shortwave"] == 0)
    below = above.assign(air_temperature=above["air_temperature"] + 6.5 * 0.5 - cold)
    rows = [
        {"file": saved(frame, f"{name}.csv"), **station_on(dem, name)}
        for name, frame in (("floor", below), ("ridge", above))
    ]
    table = pd.DataFrame(rows).assign(at=["{},{}".format(*row["at"]) for row in rows])
    table.to_csv(tmp_path / "stations.csv", index=False)
    air = hours(None, None, stations=tmp_path / "stations.csv")["air_temperature"]
    assert (air["ridge"] - air["floor"] + 6.5 * 0.5).max() == pytest.approx(8, abs=0.05)
    assert (air["slope"] - air["floor"]).max() > 0.7 * (air["ridge"] - air["floor"]).max()


def test_snow_drifts_with_the_records_wind_unless_the_flag_says(hours):
    def lee_over_windward(frame, **options):
        snow = hours(frame, **options)["snow_water_mm"].max()
        return snow["lee"] / snow["windward"]

    frame = with_a_snowfall(mean=-4)
    turning = frame.assign(wind_direction=np.where(frame["precipitation"] > 0, 270, 90) + np.arange(len(frame)) % 7)
    assert lee_over_windward(frame) == pytest.approx(1, abs=0.06)
    assert lee_over_windward(turning) > 1.4 > 0.7 > lee_over_windward(turning, wind_direction=90)


def test_the_floor_starts_wetter_and_stays_so(hours):
    frame = weather(days=40, mean=10, swing=0)
    water, plain = (hours(frame, terrain_effects=own)["water_10cm"] for own in ("wetness", "none"))
    for part in (np.s_[:1], np.s_[-240:]):
        ratio = water.iloc[part].mean() / plain.iloc[part].mean()
        assert 1.3 < ratio["floor"] < 1.8 and 0.75 < ratio["ridge"] < 0.95


def test_melting_snow_bares_parts_of_a_steep_slope_sooner(tmp_path, job, saved):
    dem = shaped(tmp_path / "dem.tif", plane(38, 0, 1000), (3, 3))
    options = {"weather": saved(with_a_snowfall(mean=5)), "at": ALPS, "elevation": 1000, "snowfall_factor": 3, **QUICK}

    def cover_at_5_cm(effects):
        result = job(simulate_soil, dem, **options, maps_on=DAYS, terrain_effects=effects).to_xarray()
        depth, cover = (result[name].values[::-1, 1, 1] for name in ("snow_depth", "snow_cover_percent"))
        assert cover.max() > 95 and depth.min() < 0.05
        return np.interp(0.05, depth, cover)

    assert 20 < cover_at_5_cm("drift") < cover_at_5_cm("wind") - 5


@pytest.mark.parametrize("options", [{}, {"repeat_day": True}])
def test_a_level_dem_gets_none_of_them(job, saved, level, options):
    record = {"weather": saved(clear_and_calm()), "at": (47, 9), "elevation": 1000} | options
    maps = [job(map_needle_ice, level, date="2024-10-04", **record, terrain_effects=own) for own in ("all", "none")]
    for name in ("needle_height", "surface_temperature_min"):
        assert np.array_equal(maps[0].read(name), maps[1].read(name))
    assert maps[0].warnings == maps[1].warnings and "indices_beyond_edge.tif" not in maps[1].files


def test_the_usual_climate_is_that_of_average_ground(job, dem):
    cold, plain = (
        job(map_needle_ice, dem, date="2024-10-04", terrain_effects=own).read("surface_temperature_min")
        for own in ("cold-air", "none")
    )
    change = cold - plain
    assert change[ROW, COLUMNS["floor"]] < -1.5 and change[ROW, COLUMNS["ridge"]] > 0.1
    assert abs(change.mean()) < 0.2


def test_wet_ground_grows_taller_needles_on_the_repeating_day(job, dem):
    wet, plain = (
        job(map_needle_ice, dem, date="2024-10-20", air_temperature=-0.5, terrain_effects=own).read("needle_height")[
            ROW
        ]
        for own in ("wetness", "none")
    )
    assert wet[COLUMNS["floor"]] > plain[COLUMNS["floor"]] + 1 and wet[COLUMNS["slope"]] < plain[COLUMNS["slope"]]


def test_clusters_tell_the_floor_from_the_slopes(job, saved, dem):
    options = {"weather": saved(clear_and_calm()), **station_on(dem, "ridge"), **QUICK}
    every, few = (job(simulate_soil, dem, **options, clusters=count) for count in (None, 60))
    for name in ("temperature_10cm", "water_10cm"):
        assert np.corrcoef(every.read(name).ravel(), few.read(name).ravel())[0, 1] > 0.95


def test_a_station_off_the_dem_is_said_to_stand_for_its_like(job, saved, dem):
    record = {"weather": saved(clear_and_calm()), "at": (47.1, 9), "elevation": 1500}
    result = job(map_needle_ice, dem, date="2024-10-04", repeat_day=True, **record)
    assert any("lies outside the DEM" in note and "similar height" in note for note in result.assumptions)


@pytest.mark.parametrize(("effects", "words"), [("none,wind", "cannot be combined with"), ("cold", "cold-air")])
def test_wrong_effects_are_refused(job, level, effects, words):
    with pytest.raises(InputError, match=words):
        job(map_needle_ice, level, date="2024-10-04", terrain_effects=effects)


def test_sites_spread_over_the_indices_and_a_raster_of_that_name_stays_apart(tmp_path, job, dem):
    own = dem_of(tmp_path / "wetness.tif", np.indices((21, 41))[0] + 0.0, cell=(100, 100))
    result = job(choose_sites, dem, date="2024-10-04", stations=4, by=["cold-air", "snow-drift", own], max_slope=90)
    sites = result.table("sites")
    assert sites["cold_air"].max() > 0.8 > 0.1 > sites["cold_air"].min()
    assert sites["snow_drift"].max() < 5 < sites["by_wetness"].max()


@pytest.mark.slow
def test_a_run_writes_the_indices_when_asked(job, dem):
    result = job(run, dem, date="2024-10-04", indices=True, stations=0)
    assert {f"{name}.tif" for name in (*NAMES, "indices_beyond_edge")} <= set(result.files)
    assert sum("edge of the elevation data" in warning for warning in result.warnings) == 1
