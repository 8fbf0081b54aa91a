"""The report of `soil DEM`."""

import base64
import datetime as dt
import html
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest

from gisclim import simulate_soil
from gisclim.simulation.calendar import days_of_snow_year
from tests.data import SAMPLES
from tests.landforms import dem_of

PLACE = {"place": (67.0, -63.0), "crs": "EPSG:32620", "cell": (500, 500)}
RECORD = {"weather": SAMPLES / "synthetic_fiord_weather.csv", "elevation": 30, "start": "2025-09-05", "spin_up": 2}
HEIGHTS = np.tile(np.linspace(100, 1900, 10), (4, 1))


def page_of(result):
    page = result.files["soil_report.html"].read_text(encoding="utf-8")
    data = json.loads(re.search(r'<script id="data".*?>(.*?)</script>', page)[1])
    return html.unescape(page), data


def values_of(packed):
    """As the page's script unpacks them."""
    low, high = np.frombuffer(zlib.decompress(base64.b64decode(packed["codes"])), np.uint8).astype(int).reshape(2, -1)
    folded = low | high << 8
    codes = ((folded >> 1) ^ -(folded & 1)).reshape(-1, packed["width"]).cumsum(0).cumsum(1) % 65536
    return np.where(codes, (codes + packed["offset"]) * packed["step"], np.nan)


def layer_named(data, title):
    return next(layer for layer in data["layers"] if layer["title"] == title)


def test_the_report_has_the_maps_the_stations_curves_and_the_scores(tmp_path, job):
    result = job(
        simulate_soil,
        dem_of(tmp_path / "dem.tif", HEIGHTS, **PLACE),
        **RECORD,
        maps_on="2025-09-09",
        outlines=dem_of(tmp_path / "ice.tif", (HEIGHTS > 1800).astype("uint8"), **PLACE),
        observed_snow=dem_of(tmp_path / "2025-09-09.tif", 100 * (HEIGHTS > 200).astype("uint8"), **PLACE),
    )
    (page, data), days = page_of(result), result.read("snow_days")
    assert days.min() == 0 and f"Snow lies for 0 to {days.max():.0f} days" in page
    right = np.mean((result.read("snow_depth") >= 0.01) == (HEIGHTS > 200))
    assert 0.3 < right < 1 and f"{right:.0%} of the cells are right" in page
    assert page.count("<img ") == 3 and "File: soil.png" in page and "File: snow_cover.png" in page
    assert {"Days of snow", "Snow depth, 2025-09-09", "Modelled minus observed snow"} <= {
        layer["title"] for layer in data["layers"]
    }
    assert len(data["stations"]) == len(data["outlines"]) == 1
    top = re.search(r"<td>1800 to 2000</td>(.*?)</tr>", page)[1]
    assert re.findall("<td>(.*?)</td>", top) == ["10.0", f"{np.median(days[:, -1]):.0f}", "–", "–", "–", "0", "100"]
    assert "<h1>Snow and frost from 5 Sep 2025 to" in page and "no warnings" not in page
    for layer in data["layers"]:
        assert 2 <= len(re.findall(r"\.(?: |$)", f"{layer['caption']} {layer['evidence']['sentence']}".strip())) <= 3

    nights = layer_named(data, "Nights of needle ice")
    assert np.isnan(values_of(nights)[:, -1]).all() and nights["blank"] == "glacier"
    mean = result.read("needle_ice_nights")[:, :-1].mean()
    assert mean > 0 and f"On ice-free ground, needle ice grows on a mean of {mean:.1f} nights" in page
    cover = layer_named(data, "Ground cover")
    assert [cover["classes"][int(code)] for code in values_of(cover)[0, -2:]] == ["bare", "glacier"]
    assert "on high ground" in layer_named(data, "Days of snow")["caption"]


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """Of a plain, a slope and a plateau, from an August to the October two years later."""
    folder, rng = tmp_path_factory.mktemp("years"), np.random.default_rng(0)
    dates = pd.date_range("2020-08-01", "2022-10-20")
    warmth = -1 + 11 * np.cos(2 * np.pi * (dates.day_of_year - 200) / 365) + 3 * (dates.year == 2022)
    weather = {"time": dates, "tmin": warmth - 4, "tmax": warmth + 4, "precipitation": rng.exponential(2, len(dates))}
    pd.DataFrame(weather).to_csv(folder / "weather.csv", index=False, float_format="%.1f")
    dem = dem_of(folder / "dem.tif", np.tile([100.0, 100, 300, 500, 500], (3, 1)), **PLACE)
    (folder / "points.csv").write_text("name,latitude,longitude\nmiddle,67,-63\n")
    logged = {"name": "middle", "time": pd.date_range("2021-07-01", periods=99, freq="h", tz="UTC")}
    pd.DataFrame(logged | {"temperature_50cm": rng.normal(6, 0.1, 99)}).to_csv(folder / "logged.csv", index=False)
    options = {"weather": folder / "weather.csv", "elevation": 100, "timezone": "-04:00", "spin_up": 2, "quiet": True}
    options |= {"points": folder / "points.csv", "with_maps": True, "by_year": True}
    before = simulate_soil(dem, **options, observed=folder / "logged.csv", output=folder / "before")
    return before, simulate_soil(dem, **options, warming=2, compare=before.folder, output=folder / "after")


def test_a_cells_months_are_the_means_of_its_hours_in_all_years(years):
    months, hours = page_of(years[0])[1]["months"], years[0].table("points")
    month = (pd.to_datetime(hours["time"]) - pd.Timedelta(hours=16.5)).dt.strftime("%b")  # They end at solar noon.
    means = hours.groupby(month)[["snow_depth", "ground_surface_temperature"]].mean().loc[months["names"]]
    snow, warmth, nights = (values_of(own).reshape(12, 3, 5)[:, 1, 2] for own in months["series"])
    assert "interpolated" not in months["note"]
    assert months["names"][0] == "Aug" and snow.max() > 0.3
    np.testing.assert_allclose(snow, means["snow_depth"], atol=0.01)
    np.testing.assert_allclose(warmth, means["ground_surface_temperature"], atol=0.1)
    summary = years[0].table("points_summary")
    octobers = summary.filter(regex=r"by_month_\d+-10").to_numpy()
    assert octobers.size == 3 and 1 < nights[2] == pytest.approx(octobers.sum() * 31 / (31 + 31 + 20), abs=0.4)


def test_a_point_has_its_days_as_curves_and_leads_to_its_loggers_sheet(years):
    (page, data), hours = page_of(years[0]), years[0].table("points")
    curves = {own["title"]: values_of(own)[0] for own in data["curves"]["series"]}
    days = hours.groupby(hours.index // 24)
    np.testing.assert_allclose(curves["Snow depth"], days["snow_depth"].mean(), atol=0.0051)
    np.testing.assert_allclose(curves["Greatest needle-ice height"], days["needle_height_mm"].max(), atol=0.051)
    (point,), rmse = data["points"], years[0].table("scores")["rmse"][0]
    assert point["at"] == [1.5, 2.5] and f'id="{point["anchor"]}"' in page and "Logger middle: measured" in page
    assert f"Against your 1 logger, the RMSE is {rmse:.2f} K in temperature at 50 cm." in page


def test_the_table_by_elevation_has_the_date_of_the_same_winters_as_its_totals(years):
    page, data = page_of(years[0])
    goes = years[0].read("snow_free_day")[:2, 1, 2]
    assert goes[0] - goes[1] > 4 and layer_named(data, "Snow goes, 2022")["day_zero"] == "2021-12-31"
    date = dt.date(2020, 12, 31) + dt.timedelta(round(goes.mean()))
    assert f"<td>{date.day} {date:%b}</td>" in re.search("<td>300 to 350</td>(.*?)</tr>", page)[1]


def test_the_change_maps_are_layers_whose_colours_turn_at_zero(years):
    page, data = page_of(years[1])
    layer = layer_named(data, "Change: days of snow, in the whole run")
    np.testing.assert_allclose(values_of(layer), years[1].read("snow_days_change"), atol=0.51)
    assert layer["limits"][0] == -layer["limits"][1] < 0 and layer["evidence"]["trust"] == "Not validated"
    assert f"snow cover of {years[1].read('snow_days_change').mean():.0f} days" in page


def test_the_map_reaches_a_point_outside_the_area_and_says_that_months_are_interpolated(tmp_path, job):
    area = dem_of(tmp_path / "area.tif", (HEIGHTS < 200).astype("uint8"), **PLACE)
    points = pd.DataFrame({"latitude": [67.001], "longitude": [-62.95]})
    dem = dem_of(tmp_path / "dem.tif", HEIGHTS, **PLACE)
    _, data = page_of(job(simulate_soil, dem, **RECORD, area=area, points=points, with_maps=True, clusters=2))
    assert "interpolated from clusters" in data["months"]["note"]
    row, column = map(int, data["points"][0]["at"])
    assert values_of(layer_named(data, "Elevation"))[row, column] == 1900


@pytest.mark.slow
def test_a_run_that_leaves_out_every_cell_still_has_a_report(tmp_path, job):
    dem = dem_of(tmp_path / "dem.tif", HEIGHTS[:, :3], **PLACE)
    forest = dem_of(tmp_path / "cover.tif", np.full((4, 3), 10, "uint8"), **PLACE)
    page, data = page_of(job(simulate_soil, dem, **RECORD, land_cover=forest, leave_out="forest"))
    assert "leaves out every cell" in page and "No snow" not in page
    assert [layer["title"] for layer in data["layers"]] == [
        *("State of the ground", "Ground cover", "Slope", "Aspect", "Elevation")
    ]


@pytest.mark.parametrize(
    ("snow_year", "dates"),
    [
        ("2019-09-01/2020-08-31", ["2019-09-02", "2019-12-31", "2020-01-01", "2020-08-30"]),
        ("2020-09-01/2021-08-31", ["2020-09-02", "2020-12-31", "2021-08-31"]),
        ("2020-03-01/2021-02-28", ["2020-03-02", "2020-12-31", "2021-01-01", "2021-02-28"]),
    ],
)
def test_the_days_on_which_the_snow_goes_run_on_through_new_year(snow_year, dates):
    dates = [dt.date.fromisoformat(text) for text in dates]
    eve, days = days_of_snow_year(snow_year, np.array([date.timetuple().tm_yday for date in dates], float))
    assert [eve + dt.timedelta(day) for day in days] == dates
