"""The manual's tutorials, run as they are printed."""

import json
import re
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from tests.data import ROOT, SAMPLES
from tests.manual import commands_in


@pytest.fixture
def follow(cli, tmp_path):
    """Run a tutorial's commands as in a clone, and find each result that it names. Gives its text."""

    def run(name):
        page = (ROOT / "docs" / f"tutorial-{name}.md").read_text(encoding="utf-8")
        (tmp_path / "sample_dems").symlink_to(SAMPLES)
        for file, settings in re.findall(r"`(\w+\.toml)`:\n\n```toml\n(.*?)```", page, re.DOTALL):
            (tmp_path / file).write_text(settings)
        for arguments in commands_in(page):
            code, _, err = cli(*arguments)
            assert code == 0, err
        named = re.findall(r"`(\w+/[\w.-]+)`", page)
        assert named and [file for file in named if not (tmp_path / file).stat().st_size] == []
        return " ".join(page.replace("−", "-").split())

    return run


def quoted(page, sentence):
    """The numbers that stand in the page where the sentence has a #."""
    return [float(number) for number in re.search(re.escape(sentence).replace(r"\#", r"(-?[\d.]+)"), page).groups()]


def rows_by_elevation(page):
    """Of the printed table: each band's lower and upper elevation, and its other cells."""
    rows = re.findall(r"\| (\d+) to (\d+) m \| (.*?) \|(?= \| | [A-Z])", page)
    return [((int(low), int(high)), cells.split(" | ")) for low, high, cells in rows]


def by_terrain(folder):
    return pd.read_csv(f"{folder}/by_terrain.csv").set_index(["elevation_from", "elevation_to", "aspect"])


@pytest.mark.slow
def test_a_night_is_mapped_from_a_forecast_from_typed_weather_and_from_a_record(follow, service):
    before = pd.Timestamp.today().normalize()
    page = follow("frost")
    assert [path for path, _ in service.requests] == ["/v1/archive", "/v1/forecast"]
    with rasterio.open("tonight/frost_state.tif") as state:
        nights = pd.to_datetime(state.descriptions)
    assert before <= nights[0] <= pd.Timestamp.today() and nights.equals(pd.date_range(nights[0], periods=3))
    assert not Path("typed/report.html").exists()

    table, rows = by_terrain("night"), rows_by_elevation(page)
    columns = [f"frost_state_{name}_percent" for name in ("none", "surface_frost", "needle_ice", "snow-covered")]
    assert len(rows) == 3
    for band, cells in rows:
        assert table.loc[(*band, "all"), columns].tolist() == pytest.approx(list(map(float, cells)), abs=1.5)
    assert table.xs("all", level="aspect")["frost_state_needle_ice_percent"].idxmax() == rows[1][0]
    weather = json.loads(Path("night/needle-ice.json").read_text(encoding="utf-8"))["weather"]
    assert quoted(page, "stays at # °C or above") == [round(weather["air_temperature_min"], 1)]


@pytest.mark.slow
def test_a_winter_goes_from_a_daily_record_to_permafrost_and_its_uncertainty(follow):
    page = follow("winter")
    hours = pd.read_csv("record/weather.csv")
    totals = [round(hours["air_temperature"].mean(), 1), round(hours["precipitation"].sum())]
    assert quoted(page, "air temperature is # °C and the precipitation is # mm") == totals
    assert all(hours["estimated"].str.contains(name).all() for name in ("humidity", "wind", "shortwave", "longwave"))

    table, rows = by_terrain("winter"), rows_by_elevation(page)
    permafrost = "ground_state_permafrost_percent"
    margins = {"snow_days": 1.5, "mean_air_temperature": 0.1, "mean_surface_temperature": 0.15, permafrost: 3}
    assert len(rows) == 4
    for band, (aspect, *cells) in rows:
        for (column, margin), cell in zip(margins.items(), cells, strict=True):
            assert table.loc[(*band, aspect), column] == pytest.approx(float(cell), abs=margin)
    assert table["needle_ice_nights"].max() == 0

    usual, thin = (by_terrain(folder).xs("all", level="aspect").iloc[-1] for folder in ("winter", "thin"))
    found = [usual["snow_days"] - thin["snow_days"], usual[permafrost], thin[permafrost]]
    assert quoted(page, "is # days shorter, and permafrost grows from #% to #%") == pytest.approx(found, abs=1)


@pytest.mark.slow
def test_a_campaign_goes_from_the_plan_to_the_fitted_map(follow):
    page = follow("campaign")
    assert {"permafrost", "seasonal frost"} <= set(pd.read_csv("plan/sites.csv")["by_ground_state_class"])

    scores, fitted = pd.read_csv("fit/scores.csv", index_col="name"), tomllib.loads(Path("fit/fitted.toml").read_text())
    loggers = SAMPLES / "synthetic_fiord_loggers"
    files = pd.read_csv(loggers / "loggers.csv", index_col="name")["file"]
    logged = files.map(lambda file: len(re.findall(r"(?m)^\d+[,;/]", (loggers / file).read_text(encoding="utf-8"))))
    assert scores.index[scores["count"] < logged].tolist() == ["S1", "S2"]
    assert quoted(page, "the RMSE is # to # K") == scores["rmse"].agg(["min", "max"]).round(1).tolist() == [0.5, 1.5]
    assert quoted(page, "Afterwards it is about # K") == [0.15]
    assert scores["rmse_left_out"].to_numpy() == pytest.approx(0.15, abs=0.03)
    truth = runpy.run_path(SAMPLES / "make_synthetic_loggers.py")["TRUE_CONSTANTS"]
    printed = re.findall(r"\| `(\w+)` \| [\d.]+ \| ([\d.]+) \| ([\d.]+) \|", page)
    assert {name: float(put_in) for name, _, put_in in printed} == truth
    for name, found, _ in printed:
        assert pytest.approx(float(found), abs=0.05) == fitted[name] == pytest.approx(truth[name], rel=0.1)
    with rasterio.open("warmer/thawing_degree_days_change.tif") as change:
        assert np.percentile(change.read(1, masked=True).compressed(), 5) > 0


def test_the_winters_record_says_that_it_is_synthetic_and_its_script_makes_it_again(tmp_path):
    runpy.run_path(SAMPLES / "make_synthetic_year.py")["main"](tmp_path)
    made, kept = (folder / "synthetic_fiord_year.csv" for folder in (tmp_path, SAMPLES))
    assert kept.read_text(encoding="utf-8").startswith("# SYNTHETIC")
    pd.testing.assert_frame_equal(pd.read_csv(made, comment="#"), pd.read_csv(kept, comment="#"))
