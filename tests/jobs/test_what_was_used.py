"""Typed values and those of the stations' files are used, and the record says so."""

import json

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, map_needle_ice, simulate_soil
from gisclim.engine.landscape import Landscape
from tests.jobs.test_soil import STATION, table_of, weather
from tests.landforms import dem_of, place_of_cell

pytestmark = pytest.mark.usefixtures("no_figures")


def record_of(result):
    return json.loads(next(path for name, path in result.files.items() if name.endswith(".json")).read_text())


@pytest.mark.parametrize("has_a_record", [False, True])
def test_a_typed_albedo_holds_under_a_land_cover_though_it_is_the_default(tmp_path, job, saved, level, has_a_record):
    options = {"weather": saved(weather(days=4, rain=0)), **STATION} if has_a_record else {"air_temperature": 3}
    options |= {"date": "2024-10-03", "land_cover": dem_of(tmp_path / "grass.tif", np.full((2, 3), 30, "uint8"))}
    left_out, typed, nearly = (job(map_needle_ice, level, **options, albedo=value) for value in (None, 0.15, 0.1501))
    warmest = [result.read("surface_temperature_max")[0, 0] for result in (left_out, typed, nearly)]
    assert warmest[1] == pytest.approx(warmest[2], abs=0.01) and warmest[1] > warmest[0] + 0.3
    assert ["albedo" in record_of(result)["given"] for result in (left_out, typed)] == [False, True]


@pytest.mark.parametrize("typed", [{"albedo": 0.15}, {"wind": 1.2}])
def test_a_stopped_run_does_not_carry_on_with_a_typed_default(tmp_path, level, monkeypatch, typed):
    def stop(*_):
        raise KeyboardInterrupt

    options = {"date": "2024-10-03", "cover": "grass", "output": tmp_path / "out", "quiet": True}
    monkeypatch.setattr(Landscape, "write", stop)
    with pytest.raises(KeyboardInterrupt):
        map_needle_ice(level, **options)
    with pytest.raises(InputError, match=f"whether --{next(iter(typed))} is given has changed"):
        map_needle_ice(level, **options, **typed, resume=True)


@pytest.mark.parametrize(
    ("heading", "value", "flag"),
    [
        ("air_height", 10, {"air_height": 10}),
        ("Air height (cm)", 150, {"air_height": 1.5}),
        ("wind_height", 10, {"wind_height": 10}),
    ],
)
def test_a_column_of_a_plain_table_gives_a_sensors_height(job, saved, heading, value, flag):
    frame = weather(days=3)
    in_the_file = job(simulate_soil, weather=saved(frame.assign(**{heading: value}), "heights.csv"), **STATION)
    typed, neither = (job(simulate_soil, weather=saved(frame), **STATION, **own) for own in (flag, {}))
    assert table_of(in_the_file).equals(table_of(typed)) and not table_of(typed).equals(table_of(neither))
    assert flag.items() <= in_the_file.summary["used"].items()


@pytest.mark.parametrize(
    ("value", "flag", "said"),
    [(0, {}, "column air_height is not used"), (10, {"air_height": 2}, "at 10 m, but --air-height 2 is used instead")],
)
def test_a_height_in_the_file_that_is_not_used_is_told_of(job, saved, value, flag, said):
    result = job(simulate_soil, weather=saved(weather(days=3).assign(air_height=value)), **STATION, **flag)
    assert any(said in warning for warning in result.warnings) and result.summary["used"]["air_height"] == 2


@pytest.fixture
def stations(tmp_path, saved):
    """Twelve kilometres apart, with a thermometer at 2 m and one at 20 m, and a lapse rate of 5 K/km."""
    dem = dem_of(tmp_path / "dem.tif", np.repeat([[1000.0, 1400.0]], 7, axis=1), cell=(1000, 1000))
    low, rows = weather(days=4, rain=0), []
    for name, column, air_height, cooling in (("low", 0, 2, 0), ("high", 13, 20, 2)):
        path = saved(low.assign(air_temperature=low["air_temperature"] - cooling), f"{name}.csv")
        rows.append((name, path.name, *place_of_cell(dem, 0, column), 1000 + 200 * cooling, air_height, 10))
    headings = ["name", "file", "latitude", "longitude", "elevation", "air_height", "wind_height"]
    return dem, pd.DataFrame(rows, columns=headings), tmp_path / "stations.csv"


def test_each_station_has_its_own_air_height_in_whichever_order_they_are_listed(job, stations):
    dem, rows, path = stations

    def warmth(listed):
        listed.to_csv(path, index=False)
        result = job(simulate_soil, dem, stations=path, spin_up=0, initial_temperature=8)
        return result.read("mean_surface_temperature")[0, [0, 13]]

    mixed, low, high = warmth(rows), warmth(rows.assign(air_height=2)), warmth(rows.assign(air_height=20))
    assert np.abs(high - low).min() > 0.1
    assert mixed == pytest.approx([low[0], high[1]], abs=0.02) and warmth(rows[::-1]) == pytest.approx(mixed, abs=0.02)


@pytest.mark.parametrize(("function", "options"), [(simulate_soil, {}), (map_needle_ice, {"date": "2024-10-02"})])
def test_the_record_has_the_stations_files_heights_and_lapse_rate_beside_the_flags(job, stations, function, options):
    dem, rows, path = stations
    rows.to_csv(path, index=False)
    record = record_of(job(function, dem, stations=path, terrain_effects="none", **options))
    assert (record["parameters"]["wind_height"], record["parameters"]["lapse_rate"]) == (2, 6.5)
    assert (record["used"]["wind_height"], record["used"]["air_height"]) == (10, [2, 20])
    assert record["used"]["lapse_rate"] == pytest.approx(5, abs=0.01)
    assert record["inputs"]["station_files"] == [str(path.with_name(name)) for name in rows["file"]]


def test_points_without_a_dem_take_the_weather_of_their_nearest_stations(job, stations):
    _, rows, path = stations
    rows.assign(air_height=2).to_csv(path, index=False)
    hours = job(simulate_soil, stations=path, points=rows[["name", "latitude", "longitude", "elevation"]]).to_xarray()
    given = weather(days=4, rain=0)["air_temperature"].to_numpy()
    np.testing.assert_allclose(hours["air_temperature"], [given, given - 2], atol=0.01)


def test_what_no_station_has_is_told_once_whatever_other_warnings_say(job, stations, saved):
    dem, rows, path = stations
    saved(pd.read_csv(path.with_name("low.csv"), index_col=0).assign(air_height=0), "has no pressure.csv")
    rows.assign(file=["has no pressure.csv", "high.csv"]).to_csv(path, index=False)
    warnings = job(simulate_soil, dem, stations=path).warnings
    assert any("has no pressure.csv" in text for text in warnings)
    assert sum(text.startswith("No station has pressure") for text in warnings) == 1
