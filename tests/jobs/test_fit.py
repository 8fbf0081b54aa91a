"""--fit on made-up loggers, whose constants are known."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from gisclim import InputError, map_needle_ice, simulate_soil
from tests.jobs.test_points import at_cells
from tests.jobs.test_soil import STATION, weather
from tests.landforms import dem_of, mountains

pytestmark = pytest.mark.usefixtures("no_figures", "no_sheets")
CELLS = [(2, 3), (8, 30), (15, 15), (22, 5), (29, 33), (36, 18)]


@pytest.fixture
def fitted(tmp_path, job, saved):
    """Fit to loggers at 5 cm that the model made, with 0.2 K of noise."""
    dem = dem_of(tmp_path / "dem.tif", mountains((40, 40), relief=120) - 900)

    def run(truth, days=20, cells=CELLS, **fit):
        options = {"weather": saved(weather(days=days, mean=3)), **STATION, "cover": "grass", "deep_soil": "estimate"}
        options |= {"points": at_cells(dem, cells), "spin_up": 0, "wind_direction": 270}
        hours = job(simulate_soil, dem, **options, depths=5, **truth).table("points")[
            ["name", "time", "temperature_5cm"]
        ]
        hours["temperature_5cm"] += np.random.default_rng(0).normal(0, 0.2, len(hours))
        hours.to_csv(tmp_path / "measured.csv", index=False)
        return job(simulate_soil, dem, **options, observed=tmp_path / "measured.csv", fit=True, **fit)

    return run


def constants_of(result):
    return tomllib.loads(result.files["fitted.toml"].read_text(encoding="utf-8"))


@pytest.mark.slow
def test_five_known_constants_are_recovered_within_a_tenth(fitted):
    truth = {
        "snowfall_factor": 0.7,
        "lapse_rate": 5,
        "cold_air_factor": 1.6,
        "drift_factor": 0.5,
        "insulation_factor": 2,
    }
    result = fitted(truth, days=240)
    assert {name: constants_of(result)[name] for name in truth} == pytest.approx(truth, rel=0.1)
    assert result.table("scores")["rmse_left_out"].max() < 0.25


def test_the_fitted_settings_make_the_season_and_the_night_from_any_folder(tmp_path, job, fitted, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    result = fitted({"lapse_rate": 4.5}, fit_only="lapse-rate")
    scores, config = result.table("scores"), result.files["fitted.toml"]
    assert constants_of(result)["lapse_rate"] == pytest.approx(4.5, rel=0.1) and result.summary["fit"]["helped"]
    assert list(scores)[-2:] == ["rmse_fitted", "rmse_left_out"]
    assert scores["rmse_fitted"].mean() <= scores["rmse_left_out"].mean() < 0.21 < scores["rmse"].mean()
    season = job(
        simulate_soil, config=config, points=at_cells(tmp_path / "dem.tif", CELLS), observed=tmp_path / "measured.csv"
    )
    pd.testing.assert_series_equal(season.table("scores")["rmse"], scores["rmse_fitted"], check_names=False, atol=1e-3)
    night = job(map_needle_ice, config=config, date="2024-10-03", clusters=5)
    assert f"{constants_of(result)['lapse_rate']:g}" in night.files["methods.txt"].read_text(encoding="utf-8")


def test_a_fit_to_noise_is_said_not_to_help_and_is_not_used(fitted):
    result = fitted({}, fit_only="lapse-rate,insulation-factor")
    assert "Fitting did not help" in " ".join(result.warnings) and not result.summary["fit"]["helped"]
    assert (constants_of(result)["lapse_rate"], constants_of(result)["insulation_factor"]) == (6.5, 1)


def test_a_constant_stops_at_its_bound_and_says_so(fitted):
    result = fitted({"lapse_rate": 1}, fit_only="lapse-rate")
    assert "ends at a bound, --lapse-rate 2" in " ".join(result.warnings) and constants_of(result)["lapse_rate"] == 2


def test_one_logger_cannot_test_a_fit(fitted):
    result = fitted({"lapse_rate": 1}, cells=CELLS[:1], fit_only="lapse-rate")
    assert "no other logger to test the fit" in " ".join(result.warnings)
    assert result.table("scores")["rmse_left_out"].isna().all()


def test_a_fit_needs_measurements(job, saved, level):
    with pytest.raises(InputError, match="--fit needs measurements"):
        job(simulate_soil, level, weather=saved(weather(days=3)), **STATION, points=at_cells(level, [(0, 0)]), fit=True)
