"""Dates, zones and summer time."""

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError
from tests.weather.station import MEASURED, PLACE, days_of, hours, record, told


def test_a_year_first_date_with_points_is_not_spread_over_thirty_years(tidy):
    dated = record(time=hours()["time"].dt.strftime("%y.%m.%d %H:%M"))
    assert tidy(dated, timezone="UTC", **PLACE)[0]["time"].equals(hours()["time"])
    with pytest.raises(InputError, match="--date-order ymd"):
        tidy(dated, timezone="UTC", date_order="dmy", **PLACE)


@pytest.mark.parametrize(
    ("kept", "given", "cure"),
    [
        ("Europe/Vienna", "+01:00", "as a name"),
        ("Etc/GMT-1", "Europe/Vienna", "as a fixed offset"),
        ("Europe/Vienna", "Europe/Vienna", None),
        ("Etc/GMT-1", "+01:00", None),
    ],
)
def test_a_clock_that_differs_from_its_zone_about_summer_time_gets_a_warning(tidy, kept, given, cure):
    autumn = hours(6, "2021-10-28 00:00")[MEASURED]
    autumn["time"] = autumn["time"].dt.tz_convert(kept).dt.tz_localize(None)
    warnings = told(tidy(autumn, timezone=given, **PLACE)[1])
    assert f"--timezone {cure}" in warnings if cure else "summer time" not in warnings


def test_a_heading_may_join_the_zone_to_the_date(tidy):
    naive = record(time=hours()["time"].dt.tz_localize(None)).rename(columns={"time": "DateUTC"})
    assert tidy(naive, **PLACE)[0]["time"].equals(hours()["time"])


def test_local_midnights_that_are_written_in_utc_keep_their_dates(tidy):
    days = days_of(hours())[["time", "air_temperature"]]
    in_utc = days.assign(time=days["time"].dt.tz_localize("Europe/Vienna").dt.tz_convert("UTC"))
    assert "has daily timestamps at 23:00 UTC" in told(tidy(in_utc, **PLACE)[1])
    assert tidy(in_utc, timezone="Europe/Vienna", **PLACE)[0].equals(tidy(days, **PLACE)[0])


@pytest.mark.parametrize(
    ("kept", "given", "start", "warns"),
    [
        ("Europe/Vienna", "+01:00", "2021-03-25", True),
        ("America/Denver", "-07:00", "2021-03-11", True),
        ("Etc/GMT-1", "+01:00", "2021-03-18", False),
    ],
)
def test_an_hour_that_is_skipped_in_spring_tells_of_summer_time(tidy, kept, given, start, warns):
    spring = hours(6, start)[["time", "air_temperature"]]
    spring = (spring if warns else spring.drop(73)).assign(time=spring["time"].dt.tz_convert(kept).dt.tz_localize(None))
    assert ("start of summer time" in told(tidy(spring, timezone=given, **PLACE)[1])) == warns


@pytest.mark.parametrize("heading", ["Time, GMT+01:00", "Time UTC+1", "Hour (UTC+01:00)"])
def test_the_time_of_day_may_carry_its_zone_beside_a_column_of_dates(tidy, heading):
    local = hours()["time"].dt.tz_convert("+01:00").dt
    split = (
        record().drop(columns="time").assign(Date=local.strftime("%Y-%m-%d"), **{heading: local.strftime("%I:%M %p")})
    )
    assert tidy(split, **PLACE)[0]["time"].equals(hours()["time"])


def test_a_spreadsheets_count_of_days_may_stand_beside_the_time_of_day(tidy):
    times = hours()["time"]
    split = record(time=times.dt.strftime("%H:%M"), date=(times - pd.Timestamp("1899-12-30", tz="UTC")).dt.days)
    assert tidy(split[["date", *MEASURED]], timezone="UTC", **PLACE)[0]["time"].equals(times)


def test_a_bad_time_is_told_of_though_spare_columns_hold_its_date(tidy):
    times = hours()["time"]
    spare = record(time=times.astype(str), year=times.dt.year, month=times.dt.month, day=times.dt.day)
    spare.loc[5, "time"] = "later"
    with pytest.raises(InputError, match="line 7: 'later' is not a date"):
        tidy(spare, **PLACE)


def hours_after_noon(table):
    """By which the light peaks later than the made-up station's."""
    waves = ((own["shortwave"] * np.exp(1j * np.pi / 12 * own["time"].dt.hour)).sum() for own in (table, hours()))
    return np.angle(np.divide(*waves)) * 12 / np.pi


@pytest.mark.parametrize(
    ("heading", "year", "minutes"),
    [("time", 2017, 40), ("reference_timestamp", 2017, -20), ("reference_timestamp", 2017, 40), ("time", 2021, 0)],
)
def test_meteoswiss_hours_ended_at_minute_40_before_2018(tidy, heading, year, minutes):
    truth = hours(6, pd.Timestamp(year, 3, 14) + pd.Timedelta(minutes=minutes))
    labels = (truth["time"] - pd.Timedelta(minutes=minutes)).dt.strftime("%d.%m.%Y %H:%M")
    export = pd.DataFrame({heading: labels, "tre200h0": truth["air_temperature"], "gre000h0": truth["shortwave"]})
    assert hours_after_noon(tidy(export, **PLACE)[0]) == pytest.approx(0, abs=0.05)
    assert hours_after_noon(tidy(export, stamp="end", **PLACE)[0]) == pytest.approx(-minutes / 60, abs=0.05)


@pytest.mark.parametrize(("offset", "labelled"), [(5.5, 5), (5.75, 5), (-3.5, -3), (5.5, 5.5)])
def test_open_meteo_counts_only_the_whole_hours_of_a_zone(tidy, tmp_path, offset, labelled):
    rows = [
        f"{row.time + pd.Timedelta(hours=labelled):%Y-%m-%dT%H:%M},{row.air_temperature},{row.shortwave}"
        for row in hours().itertuples()
    ]
    head = ["latitude,longitude,elevation,utc_offset_seconds", f"47.5,15.0,600.0,{3600 * offset:.0f}"]
    (path := tmp_path / "a.csv").write_text("\n".join([*head, "time,temperature_2m,shortwave_radiation", *rows]))
    np.testing.assert_allclose(tidy(path)[0]["shortwave"], hours()["shortwave"], atol=0.01)
