"""The tidy table: what it holds, what is estimated in it, and how it is read back."""

import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from gisclim import InputError, prepare_weather
from tests.weather.station import PLACE, days_of, hours

COLUMNS = ["time", "air_temperature", "humidity", "wind", "pressure", "shortwave", "longwave", "precipitation"]


def with_a_gap():
    record = hours().drop(columns=["dew_point", "vapour_pressure"])
    record.loc[50:59, "air_temperature"] = np.nan
    return record


def test_the_table_the_plot_and_the_record_say_what_was_filled_and_estimated(job):
    result = job(prepare_weather, with_a_gap(), wind_height=10, **PLACE)
    table = pd.read_csv(result.files["weather.csv"], keep_default_na=False)
    assert list(table)[:8] == COLUMNS
    assert table["time"][0] == "2021-03-14T00:00Z"
    np.testing.assert_allclose(table["wind"], 0.723 * hours()["wind"], rtol=1e-3)
    assert np.flatnonzero(table["filled"] == "air_temperature").tolist() == list(range(50, 60))
    assert set(table["estimated"]) == {"longwave diffuse"}
    quantities = json.loads(result.files["weather.json"].read_text(encoding="utf-8"))["quantities"]
    assert quantities["air_temperature"]["longest_stretches"] == [
        {"kind": "filled", "first": "2021-03-16T02:00Z", "last": "2021-03-16T11:00Z", "hours": 10}
    ]
    assert quantities["longwave"]["hours"]["estimated"] == 144
    red, green, blue = np.asarray(Image.open(result.files["weather.png"]).convert("RGB"), int).transpose(2, 0, 1)
    rows, columns = np.nonzero(((red > 170) & (green < 80) & (blue < 90))[: len(red) // 4])
    assert 0.33 < columns.mean() / red.shape[1] < 0.47
    assert np.ptp(rows) < 20


def test_the_table_is_read_back_as_it_is(tidy):
    first, result = tidy(with_a_gap(), wind_height=10, precipitation_source="corrected", **PLACE)
    pd.testing.assert_frame_equal(tidy(result.files["weather.csv"])[0], first, atol=0.011)


def test_the_dates_cut_the_table(tidy):
    table, _ = tidy(with_a_gap(), start="2021-03-15", end="2021-03-15", **PLACE)
    assert table["time"].tolist() == hours()["time"][24:48].tolist()
    with pytest.raises(InputError, match="leave no part of the record, which covers 2021-03-13 23:00"):
        tidy(with_a_gap(), start="2022-01-01", **PLACE)


def test_a_gap_of_over_a_month_is_left_empty(tidy):
    record = hours(45)[["time", "air_temperature", "shortwave"]].drop(range(100, 900))
    table, result = tidy(record, **PLACE)
    assert np.flatnonzero(table["air_temperature"].isna()).tolist() == list(range(100, 900))
    assert any("too long to fill" in warning for warning in result.warnings)


def test_a_thermometer_without_a_place_gets_no_estimates(tidy):
    table, _ = tidy(hours()[["time", "air_temperature"]])
    assert table["air_temperature"].notna().all()
    assert table[COLUMNS[2:]].isna().all(axis=None)


def test_a_days_extremes_and_rain_give_its_hours(tidy):
    days = days_of(hours())
    record = days[["time", "lowest", "highest", "precipitation"]].set_axis(["date", "tmin", "tmax", "prcp"], axis=1)
    table, result = tidy(record, **PLACE)
    found = days_of(table)
    np.testing.assert_allclose(found["air_temperature"], (days["lowest"] + days["highest"]) / 2, atol=0.01)
    np.testing.assert_allclose(found["precipitation"], days["precipitation"], atol=1e-3)
    assert (table["air_temperature"] - hours()["air_temperature"]).std() < 1.5
    assert np.corrcoef(found["shortwave"], days["shortwave"])[0, 1] > 0.8
    assert (table["shortwave"][hours()["shortwave"] == 0] < 2).all()
    assert any("hours of air_temperature, precipitation are estimated" in warning for warning in result.warnings)
    assert any("no shortwave, so it is estimated" in warning for warning in result.warnings)


def test_a_daily_gauge_joins_an_hourly_station(tidy):
    gauge = days_of(hours())[["time", "precipitation"]]
    table, _ = tidy([hours()[["time", "air_temperature", "shortwave"]], gauge], **PLACE)
    np.testing.assert_allclose(days_of(table)["precipitation"], gauge["precipitation"], atol=1e-3)
    np.testing.assert_allclose(table["air_temperature"], hours()["air_temperature"], atol=1e-3)


def test_a_frame_may_keep_its_times_in_an_index_with_summer_time(tidy):
    truth = hours(6, "2021-03-25 00:00")
    frame = truth.set_index("time").tz_convert("Europe/Vienna").rename_axis(None)[["air_temperature", "shortwave"]]
    table, _ = tidy(frame.set_axis(["temp_air", "ghi"], axis=1), **PLACE)
    assert table["time"].tolist() == truth["time"].tolist()
    np.testing.assert_allclose(table["shortwave"], truth["shortwave"], atol=0.01)


@pytest.mark.parametrize(("stamp", "minutes"), [("end", 0), ("middle", 30), ("start", 60)])
def test_dawn_and_dusk_tell_where_a_time_lies_in_its_hour_despite_cloudy_mornings(tidy, stamp, minutes):
    truth = hours()[["time", "air_temperature", "shortwave"]]
    truth["shortwave"] *= np.where(truth["time"].dt.hour.isin([9, 10, 11]), 0.3, 1)
    table, result = tidy(truth.assign(time=truth["time"] - pd.Timedelta(minutes=minutes)), **PLACE)
    assert any(f"Each timestamp is read as the {stamp} of its time step" in note for note in result.assumptions)
    assert table["time"].tolist() == truth["time"].tolist()
    np.testing.assert_allclose(table["shortwave"], truth["shortwave"], atol=0.01)


def test_days_before_the_first_shortwave_are_left_out_with_a_word_or_estimated_on_request(tidy):
    record = hours()[["time", "air_temperature", "shortwave"]]
    record.loc[:47, "shortwave"] = np.nan
    table, result = tidy(record, **PLACE)
    assert len(table) == 96
    assert any("give --start and --end" in warning for warning in result.warnings)
    assert len(tidy(record, start="2021-03-14", **PLACE)[0]) == 144


def test_the_command_takes_its_files_without_a_flag(cli):
    with_a_gap().to_csv("station.csv", index=False)
    code, out, _ = cli("weather", "station.csv", "--at", "47.5,15", "--elevation", 600)
    assert code == 0
    assert "144 hours, from 2021-03-14T00:00Z to 2021-03-19T23:00Z" in out
