"""Columns whose quantity or unit can be mistaken without any sign of it."""

import numpy as np
import pytest

from gisclim import InputError
from gisclim.io.weather.depths import thermometer_depths
from tests.weather.station import PLACE, days_of, hours, record, told


@pytest.mark.parametrize("emptied", [False, True])
def test_a_gauges_running_total_is_not_summed(tidy, emptied):
    rain = hours()["precipitation"]
    total = 310 + rain.cumsum()
    total[60:] -= total[59] * emptied
    table, result = tidy(record(precipitation=total), **PLACE)
    np.testing.assert_allclose(table["precipitation"], rain, atol=1e-4)
    assert any("running total" in warning for warning in result.warnings)


def test_steady_rain_is_not_a_running_total(tidy):
    rain = np.tile([0.0] * 12 + [0.2, 0.2, 0.4, 0.4, 0.4, 0.6, 1.0, 1.0, 0.4, 0.2, 0.2, 0.2], 6)
    assert tidy(record(precipitation=rain), **PLACE)[0]["precipitation"].sum() == pytest.approx(rain.sum())


def test_hundredths_that_may_be_inches_are_asked_about(tidy):
    inches = record(precipitation=(hours()["precipitation"] / 25.4).round(2))
    with pytest.raises(InputError, match="in which unit is column 'precipitation'"):
        tidy(inches, **PLACE)
    table, _ = tidy(inches, unit="precipitation=in", **PLACE)
    np.testing.assert_allclose(table["precipitation"], hours()["precipitation"], atol=1e-4)


def test_heights_in_the_air_are_not_depths():
    assert thermometer_depths(["time", "temperature_2m", "temperature_80m", "temperature_120m"]) == {}
    assert thermometer_depths(["time", "T_10cm", "T_2m"]) == {1: 10, 2: 200}


def test_pressure_at_sea_level_is_brought_to_the_station(tidy):
    table, result = tidy(record(pressure=1013.25), **PLACE)
    assert table["pressure"].mean() == pytest.approx(941.5, abs=1)
    assert any("sea-level pressure" in warning for warning in result.warnings)


def test_a_column_that_may_be_the_sun_is_pointed_out(tidy):
    _, result = tidy(record().rename(columns={"shortwave": "Pyrano_up"}), **PLACE)
    assert any("If it is in 'Pyrano_up', give --column shortwave" in warning for warning in result.warnings)


def test_a_refusal_names_all_that_is_missing_and_the_columns(tidy):
    unclear = record(time=hours()["time"].dt.tz_localize(None)).rename(columns={"air_temperature": "probe"})
    with pytest.raises(InputError, match=r"--timezone.*--column air_temperature.*--at.*--elevation.*time, probe, hum"):
        tidy(unclear)


def test_a_gauge_that_only_holds_its_total_brings_no_rain(tidy):
    table, _ = tidy(record(precipitation=2.5).rename(columns={"precipitation": "precip (accumulated) [mm]"}), **PLACE)
    assert table["precipitation"].sum() == 0


def test_a_word_in_brackets_makes_a_usual_name_that_of_something_else(tidy):
    truth = record()
    others = {"Air temperature (internal)": 20.5, "Shortwave (stdev)": 0.1, "Wind speed (max)": 11.5}
    names = {"air_temperature": "Temp (2 m above ground)", "shortwave": "GHI", "wind": "WS"}
    table, _ = tidy(truth.rename(columns=names).assign(**others), **PLACE)
    np.testing.assert_allclose(table[list(names)], truth[list(names)], atol=0.01)


def test_a_days_highest_in_brackets_is_not_its_mean(tidy):
    days = days_of(hours())
    names = {"time": "date", "lowest": "Temperature (min)", "highest": "Temperature (max)"}
    table, _ = tidy(days[list(names)].rename(columns=names), **PLACE)
    np.testing.assert_allclose(days_of(table)["highest"], days["highest"], atol=0.7)


def test_a_days_megajoules_under_a_low_sun_are_not_taken_for_watts(tidy):
    days = days_of(hours(21, "2021-01-10 00:00"))
    daily = days[["time", "air_temperature"]].assign(Rs=days["shortwave"] * 0.0864)
    with pytest.raises(InputError, match=r"'Rs': in which unit is it\?"):
        tidy(daily, **PLACE)
    table, _ = tidy(daily, unit="shortwave=MJ/m2", **PLACE)
    assert table["shortwave"].mean() == pytest.approx(days["shortwave"].mean(), rel=0.01)


def test_the_unit_of_precipitation_holds_for_a_column_of_rain(tidy):
    rain = hours()["precipitation"]
    table, result = tidy(record().rename(columns={"precipitation": "rain"}), unit="precipitation=cm", **PLACE)
    np.testing.assert_allclose(table["precipitation"], 10 * rain, atol=1e-4)
    assert "not used" not in told(result)


def test_precipitation_that_is_left_out_does_not_return_as_rain(tidy):
    rainy = record().rename(columns={"precipitation": "rain"})
    assert tidy(rainy, column="precipitation=none", **PLACE)[0]["precipitation"].sum() == 0


def test_a_unit_that_no_column_takes_gets_a_warning(tidy):
    at_sea_level = record(pressure=1013.0).rename(columns={"pressure": "slp"})
    assert "--unit pressure=hPa is not used" in told(tidy(at_sea_level, unit="pressure=hPa", **PLACE)[1])


def test_the_cure_for_a_false_running_total_keeps_the_columns_unit(tidy):
    total = record(precipitation=hours()["precipitation"].cumsum() / 25.4)
    _, result = tidy(total.rename(columns={"precipitation": "precipitation (in)"}), **PLACE)
    assert "--unit precipitation=in/step" in told(result)


def test_snowfall_alone_does_not_hide_an_unknown_column_of_precipitation(tidy):
    _, result = tidy(record(snowfall=0.1).rename(columns={"precipitation": "gauge_precip_b"}), **PLACE)
    assert "If it is in 'gauge_precip_b', give --column precipitation=NAME" in told(result)


def test_net_radiation_is_not_offered_as_the_shortwave(tidy):
    others = record(**{"Pyranometer B": 1.0}).rename(columns={"shortwave": "Net radiation (W/m2)"})
    assert "If it is in 'Pyranometer B', give" in told(tidy(others, **PLACE)[1])


def test_the_depth_of_new_snow_does_not_turn_all_rain_into_snow(tidy):
    table, result = tidy(record(snowfall=10 * hours()["precipitation"]), **PLACE)
    assert table["snowfall"].isna().all()
    assert result.summary["precipitation_source"] == "gauge"
    assert "depth of new snow" in told(result)


@pytest.mark.parametrize(("heading", "scale"), [("humidity", 1), ("humidity (g/kg)", 1000), ("humidity (kPa)", None)])
def test_another_measure_of_moisture_may_be_headed_as_humidity(tidy, heading, scale):
    truth = hours()
    vapour = truth["vapour_pressure"]
    values = scale * 0.622 * vapour / (truth["pressure"] - 0.378 * vapour) if scale else vapour / 10
    table, _ = tidy(record().drop(columns="humidity").assign(**{heading: values}), **PLACE)
    np.testing.assert_allclose(table["humidity"], truth["humidity"], atol=0.05)


@pytest.mark.parametrize("heading", ["snowfall (cm)", "Snowfall\uff08cm\uff09"])
def test_snowfall_in_centimetres_is_a_depth_of_new_snow(tidy, heading):
    falling = hours()["precipitation"]
    table, result = tidy(record().drop(columns="precipitation").assign(rain=0.0, **{heading: falling}), **PLACE)
    np.testing.assert_allclose(table[["precipitation", "snowfall"]], np.c_[falling, falling], atol=1e-4)
    assert "--unit snowfall=cm" in told(result)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("shortwave", "CM3_up (W/m²)"),
        ("shortwave", "Globalstr."),
        ("longwave", "LWdn_corr"),
        ("humidity", "HR_sonde_%"),
        ("wind", "Vindhastighet"),
        ("pressure", "Baro_2"),
        ("precipitation", "Geonor (mm)"),
        ("precipitation", "Nedbør"),
    ],
)
def test_a_column_that_looks_like_a_quantity_is_named_before_that_is_estimated(tidy, name, heading):
    _, result = tidy(record(longwave=250.0).rename(columns={name: heading}), **PLACE)
    assert [
        f"If it is in {heading!r}, give --column {name}=NAME" in text for text in result.warnings if "no column" in text
    ] == [True]


def test_a_known_format_does_not_hide_such_a_column_and_any_other_is_listed(tidy):
    names = {"air_temperature": "tre200h0", "shortwave": "globalstr_korr"}
    assert "If it is in 'globalstr_korr'," in told(tidy(record().rename(columns=names), **PLACE)[1])
    notes = tidy(record().rename(columns={"shortwave": "x7"}), **PLACE)[1].assumptions
    assert any(note.endswith("has unused columns: x7.") for note in notes)
