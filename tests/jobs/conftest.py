import numpy as np
import pytest

from tests.landforms import dem_of


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="weather.csv"):
        frame.round(3).to_csv(tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture
def no_figures(monkeypatch):
    """They take longer than these runs, and other tests look at them."""
    for name in ("plot_season", "plot_budgets"):
        monkeypatch.setattr(f"gisclim.figures.soil.{name}", lambda path, *_: path.touch())
    monkeypatch.setattr("gisclim.jobs.soil.report.write_report", lambda job, *_: job.path("soil_report.html").touch())


@pytest.fixture
def level(tmp_path):
    return dem_of(tmp_path / "level.tif", np.full((2, 3), 1000.0))
