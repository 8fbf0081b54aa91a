"""Precipitation that a record lacks: all of it, weeks of it, or the snow alone."""

import re

import numpy as np
import pandas as pd
import pytest

from gisclim import simulate_soil
from gisclim.prepare.climate import usual_climate
from gisclim.solar.position import day_number
from tests.weather.station import HEIGHT, LATITUDE, LONGITUDE, PLACE, days_of, hours, told

WINTER = 90, "2020-12-01 00:00"


def usual_mm(first, last):
    days = [day_number(day.date()) for day in pd.date_range(first, last)]
    return usual_climate(LATITUDE, LONGITUDE).precipitation(np.array(days), HEIGHT).sum()


def added_mm(result):
    return float(re.search(r"adds ([\d,]+) mm", told(result))[1].replace(",", ""))


def test_a_record_without_precipitation_gets_each_usual_month_in_storms_on_its_dull_days(tidy):
    truth = hours(*WINTER)
    table, result = tidy(truth.drop(columns="precipitation"), **PLACE)
    days, was_wet = days_of(table).set_index("time")["precipitation"], days_of(truth)["precipitation"].to_numpy() > 0
    for first, last in (("2020-12-01", "2020-12-31"), ("2021-01-01", "2021-01-31"), ("2021-02-01", "2021-02-28")):
        assert days[first:last].sum() == pytest.approx(usual_mm(first, last), rel=0.01)
    assert added_mm(result) == pytest.approx(days.sum(), abs=0.5)
    assert 0.15 < np.mean(days > 0) < 0.45
    assert 0.03 < np.mean(table["precipitation"] > 0) < 0.15
    assert days[was_wet].sum() > 0.9 * days.sum()
    assert table["estimated"].str.contains("precipitation").all()
    pd.testing.assert_frame_equal(tidy(result.files["weather.csv"])[0], table, atol=0.011)


def test_days_that_all_look_alike_get_scattered_storms(tidy):
    record = pd.DataFrame({"date": pd.date_range("2021-01-01", "2021-01-31"), "air_temperature": -3.0})
    days = days_of(tidy(record, **PLACE)[0])["precipitation"]
    assert days.sum() == pytest.approx(usual_mm("2021-01-01", "2021-01-31"), rel=0.01)
    assert np.diff(np.flatnonzero(days)).max() < 9


@pytest.mark.parametrize(("days", "estimates"), [(90, "plain"), (6, "full")])
def test_plain_estimates_and_a_short_record_stay_dry(tidy, days, estimates):
    table, result = tidy(hours(days, WINTER[1])[["time", "air_temperature"]], estimates=estimates, **PLACE)
    assert not table["precipitation"].any()
    assert "no rain or snow falls" in told(result)


def test_fine_days_at_the_end_of_a_wet_record_stay_dry(tidy):
    record = hours(*WINTER)[: 24 * 66].assign(cloud_cover=lambda rows: np.where(rows.index < 24 * 62, 80, 0))
    record.loc[24 * 62 :, "precipitation"] = np.nan
    assert not tidy(record, **PLACE)[0]["precipitation"][24 * 62 :].any()


def test_a_long_gap_is_as_wet_as_the_rest_of_the_record_and_a_short_one_is_dry(tidy):
    truth = hours(*WINTER)
    gap, record = slice(24 * 31, 24 * 62 - 1), truth.copy()
    record.loc[gap, "precipitation"] = record.loc[24:47, "precipitation"] = np.nan
    table, result = tidy(record, **PLACE)
    assert table.loc[gap, "precipitation"].sum() == pytest.approx(truth.loc[gap, "precipitation"].sum(), rel=0.3)
    assert added_mm(result) == pytest.approx(table.loc[gap, "precipitation"].sum(), abs=0.5)
    assert not table.loc[24:47, "precipitation"].any()
    assert "treated as dry" in told(result)


def test_cells_that_are_empty_whenever_nothing_fell_are_dry(tidy):
    truth = hours(*WINTER)
    truth.loc[500:1200, "precipitation"] = 0
    table, _ = tidy(truth.assign(precipitation=truth["precipitation"].replace(0, np.nan)), **PLACE)
    np.testing.assert_allclose(table["precipitation"], truth["precipitation"], atol=1e-4)


def rain_and_snow():
    """The first month is mild, and the others freeze."""
    record = hours(*WINTER)[["time", "air_temperature", "precipitation"]]
    is_cold, falling = record.index >= 24 * 31, record.pop("precipitation") / 2
    record["air_temperature"] += np.where(is_cold, -10, 7)
    return record.assign(rainfall=falling * ~is_cold, snowfall=falling * is_cold)


@pytest.mark.parametrize("lacks", ["cells", "column"])
def test_missing_snowfall_is_estimated_beside_the_measured_rain(tidy, lacks):
    truth = rain_and_snow()
    record = truth.assign(snowfall=truth["snowfall"][: 24 * 31]) if lacks == "cells" else truth.drop(columns="snowfall")
    table, result = tidy(record, **PLACE)
    np.testing.assert_allclose(table["precipitation"][: 24 * 31], truth["rainfall"][: 24 * 31], atol=1e-4)
    assert added_mm(result) == pytest.approx(truth["snowfall"].sum(), rel=0.4)


def test_a_gauge_that_calls_its_snow_rain_gets_nothing_added(tidy):
    truth = rain_and_snow()
    record = truth.assign(rainfall=truth["rainfall"] + truth["snowfall"]).drop(columns="snowfall")
    np.testing.assert_allclose(tidy(record, **PLACE)[0]["precipitation"], record["rainfall"], atol=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_estimated_snow_reaches_the_ground_without_a_correction_for_the_gauge(job):
    record = hours(*WINTER)[["time", "air_temperature", "wind"]].assign(precipitation=np.nan)
    record["air_temperature"] -= 10
    record.loc[:99, "precipitation"] = 0
    estimated, dry = (
        job(simulate_soil, weather=record, spin_up=0, estimates=kind, **PLACE) for kind in ("full", "plain")
    )
    assert estimated.summary["snow_days"] > 60 > 0 == dry.summary["snow_days"]
    assert not any("gauge misses snow" in note for note in estimated.assumptions)
