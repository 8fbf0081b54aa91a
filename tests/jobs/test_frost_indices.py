"""A season's indices of frost, in all and by snow year."""

import numpy as np
import pandas as pd
import pytest

from gisclim import simulate_soil
from gisclim.cli.soil import headline
from gisclim.ground import frost_indices
from tests.jobs.test_soil import STATION, weather
from tests.jobs.test_winter import bands_of
from tests.landforms import ALPS, dem_of

pytestmark = pytest.mark.usefixtures("no_figures")
WAVE = np.cos(2 * np.pi * (np.arange(24) + 0.5) / 24)[:, None]
TOTALS = "snow_days", "freezing_degree_days", "thawing_degree_days", "frost_days", "frost_cracking_hours"


def test_days_with_a_known_wave_have_their_indices():
    hours = np.array([-5.5, -2, 0.1, 2, 5]) + np.array([5, 4, 0.3, 4, 4]) * WAVE
    assert frost_indices.freezing_degrees(hours) == pytest.approx([5.5, 2, 0, 0, 0])
    assert frost_indices.thawing_degrees(hours) == pytest.approx([0, 0, 0.1, 2, 5])
    assert frost_indices.has_frost(hours).tolist() == [True, True, True, True, False]
    assert frost_indices.is_zero_curtain(hours).tolist() == [False, False, True, False, False]
    assert frost_indices.cracking_hours(hours).tolist() == [8, 10, 0, 0, 0], "a cosine is within a half for a third"


def test_a_points_indices_are_those_of_its_own_hours(job, saved):
    points = pd.DataFrame(
        {"name": ["low", "high"], "latitude": ALPS[0], "longitude": ALPS[1], "elevation": [900, 1900]}
    )
    record = saved(weather(days=240, mean=4, rain=0.4).shift(-1, freq="h"))
    result = job(simulate_soil, weather=record, **STATION, points=points, depths=0, spin_up=0)
    summary = result.table("points_summary").set_index("name")
    for name, hours in result.table("points").groupby("name"):
        ground, own = hours["temperature_0cm"], summary.loc[name]
        days = ground.groupby(hours["time"].dt.floor("D"))
        assert own["freezing_degree_days"] == pytest.approx(-days.sum().clip(upper=0).sum() / 24, abs=0.1)
        assert own["thawing_degree_days"] == pytest.approx(days.sum().clip(lower=0).sum() / 24, abs=0.1)
        assert own["frost_days"] == pytest.approx((days.min() < 0).sum(), abs=1)
        assert own["zero_curtain_days"] == ((days.min() >= -0.5) & (days.max() <= 0.5)).sum()
        assert own["frost_cracking_hours"] == pytest.approx(ground.between(-8, -3).sum(), abs=1)
        assert own["least_surface_temperature"] == pytest.approx(ground.min(), abs=0.01)
        assert own["mean_air_temperature"] == pytest.approx(hours["air_temperature"].mean(), abs=0.01)
    assert summary.loc["high", [*TOTALS, "zero_curtain_days"]].min() > 0
    assert "in 240 days (less than a year)" in headline(result.summary)


@pytest.fixture
def years(saved):
    """Two whole snow years, and the start of a third."""
    return {"weather": saved(weather("2022-09-01", days=365 + 366 + 100, mean=4)), **STATION, "spin_up": 0}


def test_the_snow_years_add_up_to_the_whole_run_and_a_part_is_marked(tmp_path, job, years):
    dem = dem_of(tmp_path / "dem.tif", np.array([[1000.0, 1010], [1020, 1030]]))
    result = job(simulate_soil, dem, **years, by_year=True)
    labels = list(bands_of(result, "snow_days_by_year"))
    assert labels == ["2022-09-01/2023-08-31", "2023-09-01/2024-08-31", "2024-09-01/2024-12-09 (part of a year)"]
    for name in TOTALS:
        assert sum(bands_of(result, f"{name}_by_year").values()) == pytest.approx(result.read(name), rel=1e-4)
    deepest = np.max(list(bands_of(result, "greatest_frost_depth_by_year").values()), axis=0)
    assert deepest == pytest.approx(result.read("greatest_frost_depth"))
    usual = np.mean([bands_of(result, "snow_days_by_year")[year] for year in labels[:2]])
    assert 60 < usual < 200 and f"{usual:.0f} days of snow a year (the mean of 2 whole" in headline(result.summary)
    assert result.to_xarray()["frost_days_by_year"].shape == (3, 2, 2)
    assert set(result.table("by_terrain")) >= {f"snow_days_by_year_{year}" for year in labels}


def test_one_column_is_told_by_year_unasked_and_gives_a_table_when_asked(job, years):
    plain, asked = job(simulate_soil, **years), job(simulate_soil, **years, by_year=True)
    table = asked.table("soil_by_year")
    assert table["is_part_of_a_year"].tolist() == [False, False, True] and "soil_by_year.csv" not in plain.files
    assert table["snow_days"].sum() == pytest.approx(plain.summary["snow_days"], abs=0.01)
    assert f"{table['snow_days'][:2].mean():.0f} days of snow a year" in headline(plain.summary)
