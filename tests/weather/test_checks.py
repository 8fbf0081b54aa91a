"""Records that are far off, broken or full of gaps, and what is said of them."""

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, simulate_soil
from tests.weather.station import MEASURED, PLACE, days_of, hours, record, told


def test_radiation_that_is_blank_at_night_stays_dark(tidy):
    light = hours()["shortwave"]
    table, result = tidy(record(shortwave=light.where(light > 5)), **PLACE)
    assert len(table) == len(light)
    np.testing.assert_allclose(table["shortwave"], light, atol=8)
    assert not any("shortwave" in warning for warning in result.warnings)


def test_a_gap_across_dawn_follows_the_sun(tidy):
    light = hours()["shortwave"]
    table, _ = tidy(record(shortwave=light.mask(light.index.isin(range(40, 59)))), **PLACE)
    assert (table["shortwave"][light == 0] < 1).all()
    assert table["filled"][58] == "shortwave"


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({}, {"at": (15.0, 47.5)}, r"latitude and longitude are swapped \(--at 47.5,15\)"),
        ({"time": lambda rows: rows["time"] + pd.Timedelta(hours=7)}, {}, "--timezone"),
        ({"air_temperature": lambda rows: 1.8 * rows["air_temperature"] + 32}, {}, "Fahrenheit"),
        ({"shortwave": lambda rows: 0.36 * rows["shortwave"]}, {}, "--unit shortwave"),
        ({"shortwave": lambda rows: 3.6 * rows["shortwave"]}, {}, "shortwave"),
        ({"precipitation": lambda rows: 100 * rows["precipitation"]}, {}, "running total or a rate"),
        ({}, {"elevation": 1968}, r"feet \(--elevation 600\)|sea level"),
        ({"longwave": 90.0}, {}, "black body"),
    ],
)
def test_a_record_that_is_far_off_is_refused_with_its_likely_cause(tidy, changes, options, cause):
    with pytest.raises(InputError, match=cause):
        tidy(record(**changes), **PLACE | options)


def test_a_daily_record_tells_of_a_wrong_place_by_its_climate(tidy):
    days = days_of(hours())[["time", "lowest", "highest"]].set_axis(["date", "tmin", "tmax"], axis=1)
    with pytest.raises(InputError, match="swapped"):
        tidy(days, at=(15.0, 47.5), elevation=600)
    _, result = tidy(days, at=(15.0, 47.5), elevation=600, climate_check=False)
    assert any("usual climate" in warning and "swapped" in warning for warning in result.warnings)


@pytest.mark.parametrize("rough", [0, 0.4])
def test_three_dull_days_are_not_a_wrong_unit(tidy, rough):
    clear = hours(3)["shortwave"] / np.repeat([0.95, 0.4, 0.8], 24)
    dull = 0.15 * clear * (1 + rough * np.sin(np.arange(72)))
    table, result = tidy(record(3, shortwave=dull), **PLACE)
    assert table["shortwave"].mean() == pytest.approx(dull.mean(), abs=0.01)
    assert not any("shortwave" in warning for warning in result.warnings)


def test_a_dim_fortnight_is_asked_about_under_a_high_sun_and_only_doubted_under_a_low_one(tidy):
    def dimmed(start):
        days = hours(14, start)[MEASURED]
        return days.assign(shortwave=0.3 * days["shortwave"] * (1 + 0.2 * np.sin(np.arange(len(days)))))

    assert any("shortwave is low" in warning for warning in tidy(dimmed("2021-12-10"), **PLACE)[1].warnings)
    with pytest.raises(InputError, match="in which unit is it"):
        tidy(dimmed("2021-03-14"), **PLACE)


@pytest.mark.slow
def test_the_spin_up_does_not_run_on_a_year_that_the_file_lacks(job, tmp_path):
    days = record(12).assign(precipitation=0.0)
    stray = days[:48].assign(
        time=days["time"][:48] - pd.Timedelta(days=365), air_temperature=days["air_temperature"] - 9
    )
    options = {**PLACE, "start": "2021-03-20", "stamp": "end"}
    alone, after = (job(simulate_soil, weather=table, **options) for table in (days, pd.concat([stray, days])))
    assert any("spin-up uses the 6 days before the start" in note for note in after.assumptions)
    soil = [pd.read_csv(result.files["soil.csv"])["temperature_10cm"] for result in (alone, after)]
    np.testing.assert_allclose(*soil, atol=0.02)


def test_two_stations_in_turn_are_not_one_record(tidy):
    moved = record(latitude=np.repeat([47.5, 47.9], 72), longitude=15.0)
    with pytest.raises(InputError, match="places 44 km apart"):
        tidy(moved, elevation=600)
    assert len(tidy(moved, **PLACE)[0]) == 72


def test_light_that_outshines_the_sun_gets_a_warning(tidy):
    assert "more than the sun can give" in told(tidy(record(shortwave=2 * hours()["shortwave"]), **PLACE)[1])


def test_the_zeros_of_a_dead_logger_are_gaps(tidy):
    broken = record(9)
    broken.loc[72:167, ["humidity", "pressure", "shortwave"]] = 0
    table, result = tidy(broken, **PLACE)
    assert table["shortwave"][72:168].mean() == pytest.approx(hours(9)["shortwave"][72:168].mean(), rel=0.4)
    assert table["humidity"].min() > 20
    assert table["pressure"].min() > 930
    assert "stays at 0 W/m2 in daytime" in told(result)
    assert tidy(broken, climate_check=False, **PLACE)[0]["shortwave"][72:168].max() == 0


def test_a_thermometer_that_leaps_gets_a_warning(tidy):
    broken = record()
    broken.loc[50, "air_temperature"] = -39.9
    assert "to -39.9 °C on 2021-03-16" in told(tidy(broken, **PLACE)[1])


def test_a_stuck_thermometer_is_not_blamed_on_the_place(tidy):
    broken = record(21)
    broken.loc[100:400, "air_temperature"] = -39.9
    with pytest.raises(InputError, match="stays the same for 301 hours") as refusal:
        tidy(broken, **PLACE)
    assert "wrong sign" not in str(refusal.value)


def test_a_gap_that_is_left_empty_is_not_said_to_be_filled(tidy):
    table, result = tidy(record(42).drop(range(100, 900)), **PLACE)
    assert table["air_temperature"][100:900].isna().all()
    assert "too long to fill" in told(result)
    assert "is missing from" not in told(result)


def test_a_gauge_that_stays_dry_through_a_wet_season_gets_a_warning(tidy):
    summer = hours(70, "2021-05-10 00:00")[MEASURED]
    summer["air_temperature"] += 12
    assert "gauge was blocked" not in told(tidy(summer, **PLACE)[1])
    summer.loc[24 * 5 :, "precipitation"] = 0
    assert "days from 2021-05-13" in told(tidy(summer, **PLACE)[1])


def test_a_station_in_the_open_ocean_gets_a_warning_and_no_slip_leads_there(tidy):
    without_sun = record().drop(columns=["shortwave", "pressure"])
    assert "47.5,-15 seems to be at sea" in told(tidy(without_sun, at=(47.5, -15), elevation=600)[1])
    too_cold = hours(70, "2021-05-10 00:00")[["time", "air_temperature"]]
    assert "wrong sign" not in told(tidy(too_cold, **PLACE)[1])
