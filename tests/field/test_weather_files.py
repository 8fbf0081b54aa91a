"""Files as their providers deliver them, and what it costs at Hamburg to have less than a full record."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
from pvlib.location import Location

from gisclim import InputError, prepare_weather, simulate_soil
from tests.data import DATA
from tests.misses import missed
from tests.weather.conftest import tidy  # noqa: F401
from tests.weather.station import days_of

pytestmark = pytest.mark.usefixtures("no_figures")

EXPECTED = DATA / "delivered" / "expected.csv"
FILES = list(csv.DictReader(EXPECTED.read_text(encoding="utf-8").splitlines())) if EXPECTED.exists() else []
HAMBURG = {"at": (53.6332, 9.9881), "elevation": 14}
STATIONS = {
    "weather/hamburg.csv": HAMBURG,
    "snow/cdp/weather.csv.gz": {"at": (45.30, 5.77), "elevation": 1325, "timezone": "UTC"},
    "snow/wfj/weather.csv.gz": {"at": (46.83, 9.81), "elevation": 2540, "timezone": "UTC"},
    "snow/swa/weather.csv.gz": {"at": (37.907, -107.711), "elevation": 3371, "timezone": "-07:00"},
    "snow/sod/weather.csv.gz": {"at": (67.362, 26.633), "elevation": 179, "timezone": "UTC"},
    "rofental/proviantdepot.csv": {"at": (46.82847, 10.82747), "elevation": 2659, "timezone": "+01:00"},
}


def options_of(row):
    flags = row["flags"]
    options = {flag: re.findall(rf"--{flag} ([^ ,]+)", flags) or None for flag in ("column", "unit")}
    options["timezone"] = next(iter(re.findall(r"--timezone (\S+)", flags)), None)
    options["at"] = (row["latitude"], row["longitude"]) if "--at" in flags else None
    return options | {"elevation": row["elevation"] if "--elevation" in flags else None}


@pytest.mark.parametrize("row", FILES, ids=lambda row: row["file"].split()[0])
def test_a_delivered_file_is_right_at_the_first_attempt(row, tidy):  # noqa: F811
    table, result = tidy([EXPECTED.with_name(name) for name in row["file"].split(" + ")], **options_of(row))
    first = pd.Timestamp(row["first_time_utc"].split()[0], tz="UTC")
    if row["stamp"] == "day":
        first -= pd.Timedelta(hours=round(float(row["longitude"]) / 15))
    assert 0 <= (table["time"][0] - first) / pd.Timedelta(hours=1) <= 1
    air, mean = table["air_temperature"], float(row["mean_air_temperature_c"])
    for source in result.summary["read"]:
        if "instantaneous" in source["quantities"].get("air_temperature", ""):  # the hours lie half a step before them
            mean += (air.iloc[0] - air.iloc[-1]) / len(air) * int(re.search(r"every (\d+)", source["times"])[1]) / 120
    assert air.mean() == pytest.approx(mean, abs=0.04)
    if row["mean_shortwave_wm2"]:
        assert table["shortwave"].mean() == pytest.approx(float(row["mean_shortwave_wm2"]), abs=0.15)
    if row["total_precipitation_mm"]:
        assert table["precipitation"].sum() == pytest.approx(float(row["total_precipitation_mm"]), abs=0.01)
    if row["latitude"]:
        place = [result.summary[key] for key in ("latitude", "longitude")]
        assert place == pytest.approx([float(row["latitude"]), float(row["longitude"])], abs=0.06)
        assert result.summary["elevation"] == pytest.approx(float(row["elevation"]), abs=1)


def test_fsms_driving_data_needs_no_column_named(data, tidy):  # noqa: F811
    path = data("weather/met_CdP_0506.txt")
    table, _ = tidy(path, at=(45.30, 5.77), elevation=1325, timezone="UTC")
    shortwave, longwave, snow, rain, air = np.loadtxt(path, usecols=range(4, 9)).mean(axis=0)
    found = table[["shortwave", "longwave", "snowfall", "precipitation", "air_temperature"]].mean().tolist()
    assert found == pytest.approx([shortwave, longwave, 3600 * snow, 3600 * (snow + rain), air - 273.15], rel=1e-3)


@pytest.mark.slow
def test_what_less_than_a_full_record_costs_at_hamburg(job, data):
    record = data("weather/hamburg.csv")

    def table_of(weather, **options):
        path = job(prepare_weather, weather, **HAMBURG, **options).files["weather.csv"]
        return path, pd.read_csv(path, parse_dates=["time"], low_memory=False).iloc[:, :8]

    full = table_of(record, wind_height=10)[1]
    days = days_of(full)[1:-1].rename(columns={"time": "date", "lowest": "tmin", "highest": "tmax"})
    records = {
        "hours of everything": (full, 0, 0, 1.8),
        "hours without radiation": (full.drop(columns=["shortwave", "longwave"]), 0, 45, 2.0),
        "days of everything": (days, 1.5, 1, 2.0),
        "days of extremes and precipitation": (days[["date", "tmin", "tmax", "precipitation"]], 1.7, 46, 2.5),
    }
    for name, (weather, most_in_air, most_in_sun, most_in_soil) in records.items():
        path, table = table_of(weather, stamp="end", unit="precipitation=mm")
        errors = (table.set_index("time") - full.set_index("time")).dropna()
        hourly, daily = (np.sqrt(np.square(part).mean()) for part in (errors, errors.resample("D").mean()))
        soil = job(simulate_soil, weather=path, observed=record).summary["errors"]
        print(name, pd.DataFrame({"bias": errors.mean(), "hours": hourly, "days": daily}).round(1), sep="\n")
        print({depth: (round(error["rmse"], 2), round(error["bias"], 2)) for depth, error in soil.items()})
        assert hourly["air_temperature"] <= most_in_air + 1e-3
        assert daily["shortwave"] <= most_in_sun + 0.01
        assert soil["temperature_5cm"]["rmse"] <= most_in_soil


def first_year(tidy, data, name):  # noqa: F811
    table, _ = tidy(pd.read_csv(data(name), nrows=8760), **STATIONS[name])
    return table[["time", "air_temperature", "shortwave", "precipitation"]], {**STATIONS[name], "timezone": None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"),
    [
        *((name, 0.2) for name in STATIONS if "sod" not in name),
        pytest.param("snow/sod/weather.csv.gz", 0.15, marks=missed("38% too much, since trees shade the record")),
        ("snow/sod/weather.csv.gz", 0.40),
    ],
)
def test_the_sun_from_the_range_of_temperature_is_within_a_fifth_over_a_year(name, most, tidy, data):  # noqa: F811
    full, place = first_year(tidy, data, name)
    table, _ = tidy(full.drop(columns="shortwave"), stamp="end", unit="precipitation=mm", **place)
    error, mean = days_of(table)["shortwave"] - days_of(full)["shortwave"], full["shortwave"].mean()
    print(f"{name}: mean {mean:.0f}, bias {error.mean():+.0f}, daily RMSE {np.sqrt(np.square(error).mean()):.0f} W/m2")
    assert abs(error.mean()) < most * mean


@pytest.mark.slow
def test_at_sodankyla_the_sun_is_within_a_sixth_in_the_hours_that_no_tree_shades(tidy, data):  # noqa: F811
    """The record is that of a clearing. Around noon its brightest hours have half the light of a clear sky."""
    full, place = first_year(tidy, data, "snow/sod/weather.csv.gz")
    table, _ = tidy(full.drop(columns="shortwave"), stamp="end", unit="precipitation=mm", **place)
    clear = Location(*place["at"], altitude=place["elevation"]).get_clearsky(
        pd.DatetimeIndex(full["time"] - pd.Timedelta(minutes=30)), linke_turbidity=3
    )["ghi"]
    summer = full.assign(estimate=table["shortwave"], clear=clear.to_numpy())[full["time"].dt.month.between(4, 8)]
    by_hour = summer[summer["clear"] > 100].groupby(summer["time"].dt.hour)
    brightest = by_hour["shortwave"].quantile(0.97) / by_hour["clear"].quantile(0.97)
    open_hours = by_hour[["shortwave", "estimate"]].sum()[brightest > 0.9].sum()
    print(brightest.round(2).to_dict(), f"{open_hours['estimate'] / open_hours['shortwave'] - 1:+.1%}")
    assert brightest[[8, 11]].max() < 0.5
    assert open_hours["estimate"] == pytest.approx(open_hours["shortwave"], rel=0.16)


@pytest.mark.slow
def test_the_checks_pass_real_weeks_and_catch_slips(tidy, data):  # noqa: F811
    outcomes = []
    for name in STATIONS:
        full, place = first_year(tidy, data, name)
        for week in (full[first : first + 168] for first in range(0, 8500, 24 * 45)):
            cases = {
                "right": (week, {}),
                "Fahrenheit": (week.assign(air_temperature=1.8 * week["air_temperature"] + 32), {}),
                "six hours out": (week.assign(time=week["time"] + pd.Timedelta(hours=6)), {}),
            }
            if abs(place["at"][1]) <= 90:
                cases["swapped"] = week, {"at": place["at"][::-1]}
            for case, (record, changes) in cases.items():
                try:
                    tidy(record, unit=["shortwave=W/m2", "precipitation=mm"], **place | changes)
                    outcomes.append((case, False))
                except InputError:
                    outcomes.append((case, True))
    refused = pd.DataFrame(outcomes, columns=["case", "refused"]).groupby("case")["refused"]
    print(refused.agg(["sum", "size"]))
    assert refused.sum()["right"] == 0
    assert refused.mean().drop("right").min() > 0.8
