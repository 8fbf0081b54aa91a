"""The weather of a run that was given none."""

import datetime as dt
import json

import numpy as np
import pytest

from gisclim import InputError, column_sensitivity, map_needle_ice, simulate_column
from gisclim.engine.landscape import Landscape
from gisclim.prepare.climate import usual_climate
from gisclim.solar.position import day_number
from tests.landforms import ALPS, centred, read_rows, write_raster

AUTUMN = "2025-10-20"
AIR = "air_temperature", "temperature_range", "humidity"


@pytest.fixture
def plain_at(tmp_path):
    def write(place, height, cell=0.001):
        transform = centred((5, 5), place, "EPSG:4326", (cell, cell))
        return write_raster(tmp_path / "plain.tif", np.full((5, 5), float(height)), transform, "EPSG:4326")

    return write


def used(result):
    (record,) = (path for name, path in result.files.items() if name.endswith(".json"))
    return json.loads(record.read_text(encoding="utf-8"))["parameters"]


def air_of(result):
    return [used(result)[name] for name in AIR]


@pytest.mark.parametrize(("place", "height"), [((-2, 22), 400), ((23, 10), 1000)], ids=["Congo", "Sahara"])
def test_no_needles_grow_in_a_hot_july_unless_outcalts_night_is_asked_for(place, height, plain_at, job):
    dem = plain_at(place, height)
    usual = job(map_needle_ice, dem, date="2025-07-15")
    outcalts = job(map_needle_ice, dem, date="2025-07-15", climate="outcalt", soil="outcalt")
    assert usual.read("surface_temperature_min").min() > 10 and used(usual)["climate"] == "usual"
    assert "likely off by" in " ".join(usual.assumptions) and used(usual)["elevation"] == height
    assert air_of(outcalts) == [7, 0, 50] and outcalts.read("surface_temperature_min").max() < 3


def test_the_recorded_values_repeat_the_map_and_a_column_gets_the_same(plain_at, job):
    dem = plain_at(ALPS, 1500)
    usual = job(map_needle_ice, dem, date=AUTUMN)
    typed = job(map_needle_ice, dem, date=AUTUMN, **{name: used(usual)[name] for name in (*AIR, "elevation")})
    np.testing.assert_array_equal(usual.read("needle_height"), typed.read("needle_height"))
    for column in (
        job(simulate_column, dem, at=ALPS, date=AUTUMN),
        job(simulate_column, at=ALPS, elevation=1500, date=AUTUMN),
    ):
        assert air_of(column) == air_of(usual)
        assert column.summary["surface_temperature_min"] == pytest.approx(
            usual.read("surface_temperature_min")[2, 2], abs=0.01
        )


def test_what_is_given_wins_and_an_air_temperature_brings_back_the_former_defaults(plain_at, job):
    dem = plain_at(ALPS, 1500)
    air, spread, humidity = air_of(job(map_needle_ice, dem, date=AUTUMN))
    assert air_of(job(map_needle_ice, dem, date=AUTUMN, humidity=50)) == [air, spread, 50]
    assert air_of(job(map_needle_ice, dem, date=AUTUMN, air_temperature=3)) == [3, 0, 50]
    assert air_of(job(map_needle_ice, dem, date=AUTUMN, air_temperature=3, climate="usual")) == [3, spread, humidity]
    assert used(job(map_needle_ice, dem, date=AUTUMN, elevation=500))["air_temperature"] == pytest.approx(air + 6.5)


def test_a_column_without_a_place_keeps_outcalts_night_and_one_with_a_place_follows_its_dates(job):
    assert air_of(job(simulate_column)) == [7, 0, 50]
    table = job(column_sensitivity, at=ALPS, vary={"date": ["2025-01-15", "2025-07-15"]}).files["sensitivity.csv"]
    winter, summer = (float(row["surface_temperature_min"]) for row in read_rows(table))
    assert summer > winter + 10


def test_antarctica_asks_for_a_temperature_and_a_small_island_does_not(plain_at, job):
    dem = plain_at((-62.2, -58.9), 50)
    with pytest.raises(InputError, match=r"Antarctica\. Give the daily mean --air-temperature"):
        job(map_needle_ice, dem, date="2025-01-15")
    assert job(map_needle_ice, dem, date="2025-01-15", air_temperature=2).read("needle_height").shape == (5, 5)
    marion = job(map_needle_ice, plain_at((-46.9, 37.8), 25), date="2025-08-15")
    assert 2 < used(marion)["air_temperature"] < 7


def test_snow_and_a_dem_of_several_climates_are_warned_of(plain_at, job):
    assert "Snow usually lies" in job(map_needle_ice, plain_at(ALPS, 2500), date="2025-02-15").warnings[0]
    assert job(map_needle_ice, plain_at(ALPS, 2500), date="2025-09-15").warnings == []
    assert "Cut the DEM" in " ".join(job(map_needle_ice, plain_at((50, 60), 200, cell=4), date=AUTUMN).warnings)


def test_the_seasons_are_opposite_across_the_equator_and_the_arctic_has_warmed_most():
    january, july = (day_number(dt.date(2025, month, 15)) for month in (1, 7))
    north, south = (usual_climate(*place).air_temperature([january, july], 1000) for place in (ALPS, (-44, 170)))
    assert np.diff(north) > 12 and np.diff(south) < -8
    arctic, tropics = (usual_climate(latitude, 20).warmed_by([-15_000, july]) for latitude in (78, 0))
    assert arctic[0] == tropics[0] == 0 and 2 < arctic[1] < 3.5 and 0.5 < tropics[1] < 1
    climate, year = usual_climate(*ALPS), july + np.arange(-182, 183)
    days = climate.air_temperature(year, 3000)
    assert climate.annual_mean(july, 3000) == pytest.approx(days.mean(), abs=0.02)
    assert climate.annual_swing(3000) == pytest.approx(np.ptp(days) / 2, abs=0.5)


def test_a_peak_has_a_narrower_daily_range_than_its_valleys_and_larger_likely_errors():
    climate = usual_climate(*ALPS)
    valley, peak, summit = climate.temperature_range(9000, climate.ceiling + np.array([0, 1000, 9000]))
    assert valley > peak > summit == pytest.approx(valley / 2, rel=0.01)
    assert climate.errors_at(3000).air_temperature > climate.errors_at(1000).air_temperature


def test_the_climate_is_possible_everywhere_and_has_no_seam_at_the_date_line():
    day, heights = np.arange(0, 365, 30)[:, None] + 9000, np.array([-400, 0, 3000, 8800])
    for latitude in range(-90, 91, 15):
        for longitude in range(-180, 180, 72):
            air = usual_climate(latitude, longitude).air_temperature(day, heights)
            assert np.all(np.diff(air) < 0) and -75 < air[:, 1:3].min() < air[:, 1:3].max() < 45, (latitude, longitude)
    east, west = (usual_climate(66, longitude).air_temperature(day, 0) for longitude in (179.999, -179.999))
    np.testing.assert_allclose(east, west, atol=0.05)


@pytest.mark.parametrize("climate", [None, "outcalt"])
def test_a_run_stopped_before_there_was_a_usual_climate_resumes_without_mixing(
    climate, plain_at, job, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    dem, options = plain_at(ALPS, 1500), {"date": AUTUMN, "output": tmp_path / "stopped", "quiet": True}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Landscape, "write", interrupt)
        map_needle_ice(dem, **options, climate="outcalt")
    (path,) = options["output"].glob("*/run.json")
    facts = json.loads(path.read_text())["facts"]
    released = {
        name: value
        for name, value in facts.items()
        if name != "--climate" and ("whether" not in name or "--step" in name)
    }
    path.write_text(json.dumps({"facts": released}))
    resumed, fresh = (
        map_needle_ice(dem, **options, climate=climate, resume=True),
        job(map_needle_ice, dem, date=AUTUMN, climate=climate),
    )
    np.testing.assert_array_equal(resumed.read("surface_temperature_min"), fresh.read("surface_temperature_min"))
